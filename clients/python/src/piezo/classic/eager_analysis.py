"""Makes a faulty step raise where it is written, as classic Spark does. The Connect client waits for an action."""

from __future__ import annotations

import inspect
import os
import threading
from collections.abc import Callable
from typing import Any

import pyspark
from pyspark.errors import AnalysisException
from pyspark.sql.connect.column import Column
from pyspark.sql.connect.dataframe import DataFrame, DataFrameNaFunctions
from pyspark.sql.connect.group import GroupedData
from pyspark.sql.connect.readwriter import DataFrameReader
from pyspark.sql.connect.session import SparkSession

from piezo.classic.patching import wrap

# The client sends the whole plan each time, so checking every step of a longer chain would be quadratic.
_LONGEST_CHECKED_CHAIN = 50

_calls = threading.local()
_outer_names: set[str] = set()


def analyze_eagerly() -> None:
    os.environ.setdefault("PYSPARK_VALIDATE_COLUMN_NAME_LEGACY", "1")  # for df.name and df["name"]
    for owner in (DataFrame, DataFrameNaFunctions, GroupedData, DataFrameReader):
        for name, member in list(vars(owner).items()):
            if inspect.isfunction(member) and not name.startswith("_") and name != "transform":
                wrap(owner, name, _checked)
    wrap(SparkSession, "table", _checked)
    if pyspark.__version__.startswith("3."):
        wrap(DataFrame, "__getitem__", _checked_column)
    if hasattr(Column, "outer"):
        wrap(Column, "outer", _note_outer)


def _checked(original: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """The frames that the client makes for itself inside a call are left alone."""
    __tracebackhide__ = True
    if getattr(_calls, "inside", False):
        return original(*arguments, **options)
    _calls.inside = True
    try:
        result = original(*arguments, **options)
        if isinstance(result, DataFrame) and _is_short(result._plan):
            _analyze(result)
        return result
    finally:
        _calls.inside = False


def _checked_column(original: Callable[..., Any], frame: DataFrame, item: Any) -> Any:
    if isinstance(item, str) and item not in frame.columns:
        frame.select(item)
    return original(frame, item)


def _is_short(step: Any) -> bool:
    for _ in range(_LONGEST_CHECKED_CHAIN):
        step = step._child
        if step is None:
            return True
    return False


def _analyze(frame: DataFrame) -> None:
    try:
        frame.schema  # noqa: B018 - asking for it is the check
    except AnalysisException as error:
        # A subquery means nothing until it is inside the query whose columns it reads.
        if not any(f"`{name}`" in str(error) or f'"{name}"' in str(error) for name in _outer_names):
            raise


def _note_outer(original: Callable[[Column], Column], column: Column) -> Column:
    _outer_names.add(str(column._expr).rpartition(".")[2].strip("`"))
    return original(column)
