"""The 99 queries derived from TPC-DS (103 statements), on empty tables: each must run, and have Spark's columns."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pyspark.sql.connect.session import SparkSession

from conformance.outcome import PASS, CannotRun, Outcome, Selection
from conformance.spark_tests import resource_bytes, resource_names, resource_text
from conformance.target import Target, time_limit

AREA = "tpcds"
RESULTS = "tpcds-query-results/v1_4"
TABLE_COUNT = 24


def run(target: Target, selection: Selection) -> Iterator[Outcome]:
    names = [name for name in resource_names("tpcds") if selection.includes(AREA, name)]
    with target.session() as spark:
        spark.conf.set("spark.sql.ansi.enabled", False)  # one query divides by a count
        for table, columns in _tables().items() if names else ():
            spark.createDataFrame([], columns).createOrReplaceTempView(table)
        for name in names:
            yield Outcome(AREA, name, *_judge(spark, name))


def _tables() -> dict[str, str]:
    """The jar has the tables' columns only as constants of a class, where each follows its table's name."""
    tables, name = {}, ""
    for text in _text_constants(resource_bytes("org/apache/spark/sql/TPCDSSchema.class")):
        if re.fullmatch(r"[a-z_]+", text):
            name = text
        elif re.match(r"\s*\|`", text):
            tables[name] = re.sub(r"(VAR)?CHAR\(\d+\)", "STRING", text.replace("|", ""))
    if len(tables) != TABLE_COUNT:
        raise CannotRun(f"Spark's test jar describes {len(tables)} tables, not {TABLE_COUNT}")
    return tables


def _text_constants(class_file: bytes) -> Iterator[str]:
    """The Utf8 entries of the constant pool: JVM specification, section 4.4."""
    sizes = {5: 8, 6: 8, 7: 2, 8: 2, 15: 3, 16: 2, 19: 2, 20: 2}
    remaining, at = int.from_bytes(class_file[8:10], "big") - 1, 10
    while remaining > 0:
        tag = class_file[at]
        size = 2 + int.from_bytes(class_file[at + 1 : at + 3], "big") if tag == 1 else sizes.get(tag, 4)
        if tag == 1:
            yield class_file[at + 3 : at + 1 + size].decode(errors="replace")
        at += 1 + size
        remaining -= 2 if tag in (5, 6) else 1


def _judge(spark: SparkSession, name: str) -> tuple[str, str]:
    try:
        with time_limit(60):
            result = spark.sql(resource_text(f"tpcds/{name}"))
            result.collect()
    except Exception as error:
        return "refused", str(error)[:300]
    if f"{name}.out" not in resource_names(RESULTS):
        return PASS, ""  # Spark publishes no result for a few
    expected = resource_text(f"{RESULTS}/{name}.out").split("-- !query schema\n")[1].split("\n")[0]
    actual = result.schema.simpleString()
    return (PASS, "") if actual == expected else ("wrong schema", f"{actual}\ninstead of\n{expected}")
