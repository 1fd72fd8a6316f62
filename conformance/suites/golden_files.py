"""Reads a golden file, and gives a session the settings and tables that it assumes."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pyspark.sql.connect.session import SparkSession

from conformance.spark_tests import resource_text


@dataclass(frozen=True)
class Statement:
    sql: str
    schema: str
    output: str

    @property
    def error(self) -> str | None:
        """The expected error condition; empty where any error will do, None for a result."""
        if not re.match(r"[\w.$]+(Exception|Error)\w*(\n|$)", self.output):
            return None
        condition = re.search(r'"errorClass" : "([A-Z][^"]*)"', self.output)
        return condition[1] if condition else ""

    @property
    def only_reads(self) -> bool:
        return bool(re.match(r"\W*(select|with|values|from)\b", self.sql, re.I))

    @property
    def only_sets_up(self) -> bool:
        return self.schema == "struct<>" and self.error is None

    @property
    def is_ordered(self) -> bool:
        outermost = self.sql
        while (flatter := re.sub(r"\([^()]*\)", " ", outermost)) != outermost:
            outermost = flatter
        return bool(re.search(r"\border\s+by\b", outermost, re.I))


def read_statements(file: str) -> list[Statement]:
    blocks = resource_text(f"sql-tests/results/{file}.out").split("-- !query\n")[1:]
    parts = (re.split(r"\n-- !query (?:schema|output)\n", block) for block in blocks)
    return [Statement(sql, schema, output.rstrip()) for sql, schema, output in parts]


def _sample(file: str, parse: Callable[[str], Any]) -> list[list[Any]]:
    rows = resource_text(f"test-data/postgresql/{file}").splitlines()
    return [[parse(cell) for cell in row.split("\t")] for row in rows]


def _number_or_text(cell: str) -> int | str:
    return int(cell) if cell.isdigit() else cell


_WIDE = (
    "unique1 int, unique2 int, two int, four int, ten int, twenty int, hundred int, thousand int, twothousand int, "
    "fivethous int, tenthous int, odd int, even int, stringu1 string, stringu2 string, string4 string"
)
_TABLES: dict[str, tuple[str, Callable[[], list[Any]]]] = {
    "testdata": ("key int not null, value string", lambda: [(i, str(i)) for i in range(1, 101)]),
    "aggtest": ("a int, b float", lambda: [(int(a), b) for a, b in _sample("agg.data", float)]),
    "onek": (_WIDE, lambda: _sample("onek.data", _number_or_text)),
    "tenk1": (_WIDE, lambda: _sample("tenk.data", _number_or_text)),
}


def prepare(spark: SparkSession, file: str, statements: list[Statement]) -> None:
    """What the server refuses here shows up as failures of the statements that need it."""
    settings = {"spark.sql.ansi.enabled": str(not file.startswith("nonansi/")).lower()}
    if file.startswith("timestampNTZ/"):
        settings["spark.sql.timestampType"] = "TIMESTAMP_NTZ"
    settings |= re.findall(r"^--SET\s+([\w.]+)\s*=\s*([^,\s]+)", resource_text(f"sql-tests/inputs/{file}"), re.M)
    for key, value in settings.items():
        with contextlib.suppress(Exception):
            spark.conf.set(key, value)
    text = "\n".join(statement.sql for statement in statements).lower()
    for table, (schema, rows) in _TABLES.items():
        if table in text:
            with contextlib.suppress(Exception):
                spark.createDataFrame(rows(), schema).createOrReplaceTempView(table)
