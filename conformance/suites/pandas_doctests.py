"""The examples in the documentation of the pandas API on Spark, with pandas 2.

Every docstring with an example to run counts, except those in pandas-doctests-left-out.txt, which fail on Spark's own
Connect server too.
"""

from __future__ import annotations

import doctest
import importlib
from collections.abc import Iterator
from typing import Any

from pyspark.sql.connect.session import SparkSession

from conformance import catalog
from conformance.outcome import DATA, PASS, Outcome, Selection
from conformance.suites.doctests import failure_of
from conformance.target import Target

MODULES = """
accessors base categorical config datetimes extensions frame generic groupby indexes.base indexes.category
indexes.datetimes indexes.multi indexing internal namespace resample series spark.accessors spark.utils sql_formatter
sql_processor strings typedef.typehints utils window
""".split()  # noqa: SIM905


def run(target: Target, selection: Selection) -> Iterator[Outcome]:
    catalog.require_empty(target)
    left_out = set((DATA / "pandas-doctests-left-out.txt").read_text().split())
    for module in MODULES:
        for test in doctest.DocTestFinder().find(importlib.import_module(f"pyspark.pandas.{module}")):
            runs = any(not example.options.get(doctest.SKIP) for example in test.examples)
            if runs and test.name not in left_out and selection.includes(module, test.name):
                failure = failure_of(target, test, _surroundings)
                yield Outcome(module, test.name, "fails" if failure else PASS, failure)


def _surroundings(spark: SparkSession, folder: str) -> dict[str, Any]:
    """What the modules' own test runners give their examples."""
    spark.conf.set("spark.sql.leafNodeDefaultParallelism", "4")
    spark.sql("CREATE DATABASE examples")
    modules = {"ps": "pyspark.pandas", "sf": "pyspark.sql.functions", "np": "numpy", "pd": "pandas"}
    return {"db": "examples", "path": folder} | {name: importlib.import_module(path) for name, path in modules.items()}
