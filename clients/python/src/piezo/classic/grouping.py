"""`agg` with a dict, whose columns classic Spark names and orders in its own way."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyspark.sql import functions

from piezo.classic.java_values import keys_as_scala_map
from piezo.classic.mode import is_classic

_SYNONYMS = {"average": "avg", "mean": "avg", "std": "stddev", "size": "count"}


def aggregate(original: Callable[..., Any], target: Any, *expressions: Any) -> Any:
    """For a frame, or for its groups."""
    __tracebackhide__ = True
    frame = vars(target).get("_df", target)
    if len(expressions) != 1 or not isinstance(expressions[0], dict) or not is_classic(frame._session):
        return original(target, *expressions)
    (wanted,) = expressions
    calls = []
    for column in keys_as_scala_map(wanted):
        name = wanted[column].lower()
        operand = functions.col("*") if column == "*" else frame[column]
        calls.append(functions.call_function(_SYNONYMS.get(name, name), operand))
    return original(target, *calls)
