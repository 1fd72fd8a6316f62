"""Spark's own golden SQL files.

Only the statements in golden-scope.json.gz count: those whose golden answer Spark's own Connect server reproduces. The
scope also holds the nullability that it reported. Statements that only set things up are run, and do not count.
"""

from __future__ import annotations

import gzip
import json
import math
import re
from collections.abc import Iterator

from pyspark.sql.connect.session import SparkSession

from conformance import catalog
from conformance.outcome import DATA, PASS, Outcome, Selection
from conformance.suites import golden_text
from conformance.suites.golden_files import Statement, prepare, read_statements
from conformance.target import Target, condition_of, time_limit

# A file belongs to the first area whose pattern is in its name.
AREAS = {
    "scripts": r"^scripting/",
    "extras": r"collat|sketch|hll|kll|^st-|avro|xml|variant|vector|^time\.|nearest|bin-by"
    r"|counter-diff|sql-udf|session-variable|execute-immediate|identifier-clause|view-schema",
    "joins": r"join|except|intersect|union|set-operations",
    "subqueries": r"^subquery/|cte|/with\.",
    "commands": r"describe|show|view|change-column|columnresolution|charvarchar|insert|on-files",
    "types": r"typeCoercion|coercion|cast|decimal|literals|numeric|int[248]|float[48]|boolean"
    r"|date|time|interval|try_arithmetic|operators\.(?<!pipe-operators\.)|comparator",
    "functions": r"function|array|map|math|string|text|like|extract|struct|bitwise|binary|ceil|try_",
    "queries": r"",
}
READS_THE_WEB = re.compile(r"\.`https?://")
NUMBER = re.compile(r"(-?\d+\.\d+(?:E-?\d+)?)")


def run(target: Target, selection: Selection) -> Iterator[Outcome]:
    catalog.require_empty(target)
    for file, scope in json.loads(gzip.decompress((DATA / "golden-scope.json.gz").read_bytes())).items():
        area = next(area for area, pattern in AREAS.items() if re.search(pattern, file))
        if scope and selection.includes(area, file):
            with target.session("America/Los_Angeles") as spark:
                try:
                    yield from _run_file(spark, area, file, scope)
                finally:
                    catalog.empty(spark)


def _run_file(spark: SparkSession, area: str, file: str, scope: dict[str, str]) -> Iterator[Outcome]:
    statements = read_statements(file)
    prepare(spark, file, statements)
    zone = ""
    for index, statement in enumerate(statements):
        nullability = scope.get(str(index))
        if (nullability is None and statement.only_reads) or READS_THE_WEB.search(statement.sql):
            continue
        try:
            zone = zone or str(spark.conf.get("spark.sql.session.timeZone"))
        except Exception as error:
            verdict, detail = "refused", repr(error)
        else:
            verdict, detail = _judge(spark, statement, zone, nullability)
        if re.match(r"\s*(re)?set\b", statement.sql, re.I):
            zone = ""
        if nullability is not None and not statement.only_sets_up:
            yield Outcome(area, f"{file}:{index}", verdict, f"{statement.sql}\n{detail}")


def _judge(spark: SparkSession, statement: Statement, zone: str, nullability: str | None) -> tuple[str, str]:
    try:
        with time_limit(30):
            table, schema = spark.sql(statement.sql)._to_table()  # type: ignore[operator]
    except Exception as error:
        detail = f"{condition_of(error)}: {str(error)[:200]}"
        if statement.error is None:
            return "refused", detail
        return (PASS, "") if statement.error in ("", condition_of(error)) else ("wrong error", detail)
    if statement.error is not None:
        return "should fail", statement.error
    try:
        text = "\n".join(golden_text.lines(table, schema, zone))
    except Exception as error:
        return "wrong schema", f"Arrow data unlike its declared type: {error!r}"
    actual, expected = (
        [line.rstrip() for line in side.split("\n") if line.strip()] for side in (text, statement.output)
    )
    floats = bool(re.search(r"[:<,](double|float)", statement.schema))
    if not _same_lines(sorted(actual), sorted(expected), floats):
        return "wrong rows", f"{actual[:5]} instead of {expected[:5]}"[:400]
    if schema.simpleString() != statement.schema:
        return "wrong schema", f"{schema.simpleString()} instead of {statement.schema}"[:400]
    if statement.is_ordered and not _same_lines(actual, expected, floats):
        return "other order", "Ties may fall either way: check that the keys are in order."
    reported = "".join("ny"[field.nullable] for field in schema)
    return (PASS, "") if reported == nullability else ("wrong nullability", f"{reported} instead of {nullability}")


def _same_lines(actual: list[str], expected: list[str], floats: bool) -> bool:
    return actual == expected or (floats and len(actual) == len(expected) and all(map(_close, actual, expected)))


def _close(actual: str, expected: str) -> bool:
    left, right = NUMBER.split(actual), NUMBER.split(expected)
    numbers = zip(map(float, left[1::2]), map(float, right[1::2]))
    return left[::2] == right[::2] and all(math.isclose(*pair, rel_tol=1e-12) for pair in numbers)
