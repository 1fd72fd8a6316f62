"""For suites that make and drop tables with everyday names, in the catalog that all sessions of a server share."""

from __future__ import annotations

import contextlib

from pyspark.sql.connect.session import SparkSession

from conformance.outcome import CannotRun
from conformance.target import Target


def require_empty(target: Target) -> None:
    with target.session() as spark:
        if _databases(spark) or _tables(spark):
            raise CannotRun("it drops tables and databases, so it needs a server that has none")


def empty(spark: SparkSession) -> None:
    """Does what it can, since the server may lack these commands or may have died."""
    with contextlib.suppress(Exception):
        spark.sql("USE default")
        for database in _databases(spark):
            spark.sql(f"DROP DATABASE {database} CASCADE")
    with contextlib.suppress(Exception):
        for table in _tables(spark):
            for kind in ("TABLE", "VIEW"):
                with contextlib.suppress(Exception):
                    spark.sql(f"DROP {kind} IF EXISTS default.{table}")


def _databases(spark: SparkSession) -> list[str]:
    return [_quoted(row[0]) for row in spark.sql("SHOW DATABASES").collect() if row[0] != "default"]


def _tables(spark: SparkSession) -> list[str]:
    return [_quoted(row.tableName) for row in spark.sql("SHOW TABLES").collect() if not row.isTemporary]


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"
