"""The examples in PySpark's own API documentation.

A docstring passes when all its examples print what it shows. Only those in doctests-scope.json count: the ones that
pass on Spark's own Connect server.
"""

from __future__ import annotations

import doctest
import importlib
import io
import json
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from typing import Any

from pyspark.sql.connect.session import SparkSession

from conformance import catalog
from conformance.outcome import DATA, PASS, Outcome, Selection
from conformance.target import Target, time_limit

Surroundings = Callable[[SparkSession, str], dict[str, Any]]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE | doctest.IGNORE_EXCEPTION_DETAIL | doctest.FAIL_FAST


def run(target: Target, selection: Selection) -> Iterator[Outcome]:
    catalog.require_empty(target)
    for module, names in json.loads((DATA / "doctests-scope.json").read_text()).items():
        found = {test.name: test for test in doctest.DocTestFinder().find(_module(module))}
        for name in (name for name in names if selection.includes(module, name)):
            failure = failure_of(target, found[name]) if name in found else "This client has no such docstring."
            yield Outcome(module, name, "fails" if failure else PASS, failure)


def _module(name: str) -> object:
    return importlib.import_module(f"pyspark.sql.{name}")


def failure_of(target: Target, test: doctest.DocTest, surroundings: Surroundings = lambda *_: {}) -> str:
    """Empty if the examples pass."""
    report, start = io.StringIO(), os.getcwd()
    with target.session() as spark, tempfile.TemporaryDirectory() as folder:
        test.globs |= {"spark": spark, **surroundings(spark, folder)}
        os.chdir(folder)
        try:
            with time_limit(90):
                _runner().run(test, out=report.write)
        except Exception as error:
            return repr(error)
        finally:
            os.chdir(start)
            catalog.empty(spark)
    return report.getvalue()


def _runner() -> doctest.DocTestRunner:
    """Another thread passes on what a private server prints, such as a console sink's rows, which is no answer."""
    runner = doctest.DocTestRunner(optionflags=FLAGS)
    captured = vars(runner)["_fakeout"]
    write, own = captured.write, threading.current_thread()
    captured.write = lambda text: write(text) if threading.current_thread() is own else len(text)
    return runner
