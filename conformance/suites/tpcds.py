"""The statements derived from TPC-DS, at a tenth of scale 1: each must give Spark's columns and rows."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator

from pyspark.sql.connect.session import SparkSession

from conformance import tpcds_data
from conformance.outcome import DATA, PASS, Outcome, Selection
from conformance.target import Target, time_limit

AREA = "tpcds"
SCALE = 0.1
ANSWERS = DATA / "tpcds.json"

Answer = dict[str, object]


def run(target: Target, selection: Selection) -> Iterator[Outcome]:
    expected = json.loads(ANSWERS.read_text())
    queries = {name: text for name, text in tpcds_data.queries().items() if selection.includes(AREA, name)}
    with target.session() as spark:
        if queries:
            _prepare(spark)
        for name, text in queries.items():
            yield Outcome(AREA, name, *_judge(spark, text, expected[name]))


def record(target: Target) -> int:
    """Asks the target, unless there are answers already. Says how many it has recorded."""
    if ANSWERS.exists():
        return 0
    with target.session() as spark:
        _prepare(spark)
        lines = [
            f"{json.dumps(name)}: {json.dumps(_answer(spark, text))}" for name, text in tpcds_data.queries().items()
        ]
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    return len(lines)


def _prepare(spark: SparkSession) -> None:
    for name, value in tpcds_data.SETTINGS.items():
        spark.conf.set(name, value)
    for file in tpcds_data.tables(SCALE).glob("*.parquet"):
        spark.read.parquet(str(file)).createOrReplaceTempView(file.stem)


def _answer(spark: SparkSession, query: str) -> Answer:
    """The rows count in any order, since many of the statements leave ties."""
    result = spark.sql(query)
    rows = sorted(map(tpcds_data.row_text, result.collect()))
    return {"columns": _digest(result.schema.simpleString()), "count": len(rows), "rows": _digest("\n".join(rows))}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _judge(spark: SparkSession, query: str, expected: Answer) -> tuple[str, str]:
    try:
        with time_limit(60):
            actual = _answer(spark, query)
    except Exception as error:
        return "refused", str(error)[:300]
    if actual == expected:
        return PASS, ""
    return "wrong rows" if actual["columns"] == expected[
        "columns"
    ] else "wrong schema", f"{actual}\ninstead of\n{expected}"
