"""The three programs that share a table."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from deltalake import DeltaTable, QueryBuilder
from pyspark.sql import SparkSession

from conformance import delta_lake
from conformance.target import Target

#: The golden tables are years old, and Delta would refuse their earlier versions.
ANY_AGE = "spark.databricks.delta.vacuum.enforceTimeTravelWithinDeletedFileRetentionDuration"


@contextlib.contextmanager
def delta_on_spark() -> Iterator[Any]:
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    with tempfile.TemporaryDirectory() as warehouse:
        settings = {
            **delta_lake.spark_settings(),
            ANY_AGE: "false",
            "spark.sql.session.timeZone": "UTC",
            "spark.sql.warehouse.dir": warehouse,
            "spark.sql.codegen.wholeStage": "false",
            "spark.sql.codegen.factoryMode": "NO_CODEGEN",
            "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.log.level": "OFF",
        }
        spark = SparkSession.builder.config(map=dict(settings)).getOrCreate()
        try:
            yield spark
        finally:
            spark.stop()


@contextlib.contextmanager
def piezo_session() -> Iterator[Any]:
    with contextlib.closing(Target(None)) as target, target.session() as spark:
        spark.conf.set(ANY_AGE, "false")
        yield spark


def delta_rs_rows(table: DeltaTable, query: str) -> list[tuple[Any, ...]]:
    """The query names the table `t`."""
    found = pa.table(QueryBuilder().register("t", table).execute(query).read_all())
    return list(zip(*(column.to_pylist() for column in found.columns)))
