"""Where classic PySpark builds a column otherwise than the Connect client does."""

from __future__ import annotations

import decimal
import sys
from collections.abc import Callable
from typing import Any

from pyspark.sql import types
from pyspark.sql.connect import functions
from pyspark.sql.connect.column import Column
from pyspark.sql.connect.expressions import LiteralExpression, UnresolvedExtractValue
from pyspark.sql.connect.udf import UserDefinedFunction

from piezo.classic.column_text import column_text
from piezo.classic.jvm.session import JavaColumn
from piezo.classic.mode import classic_state, is_classic, running_session
from piezo.classic.patching import wrap

Original = Callable[..., Any]


def extend_columns() -> None:
    wrap(Column, "__getattr__", _attribute)
    wrap(Column, "__getitem__", _item)
    wrap(Column, "__repr__", _text)
    wrap(LiteralExpression, "to_plan", _literal_to_plan)
    wrap(functions, "lit", _lit)
    wrap(UserDefinedFunction, "_build_common_inline_user_defined_function", _call_of_function)


def _attribute(original: Original, column: Column, name: str) -> Any:
    return JavaColumn(column) if name == "_jc" and is_classic(running_session()) else original(column, name)


def _item(original: Original, column: Column, key: Any) -> Any:
    """The 3.5 client takes only a constant."""
    return Column(UnresolvedExtractValue(column._expr, key._expr)) if isinstance(key, Column) else original(column, key)


def _text(original: Original, column: Column) -> Any:
    return f"Column<'{column_text(column._expr)}'>" if is_classic(running_session()) else original(column)


def _literal_to_plan(original: Original, literal: LiteralExpression, client: Any) -> Any:
    """A decimal has just the digits that it needs, and not ten at the least."""
    expression = original(literal, client)
    if isinstance(literal._value, decimal.Decimal) and client is not None and classic_state(client):
        expression.literal.decimal.precision = 1
    return expression


def _lit(original: Original, col: Any) -> Any:
    """A NumPy array is one literal, and not a call of `array`."""
    numpy = sys.modules.get("numpy")
    element = numpy and isinstance(col, numpy.ndarray) and col.ndim == 1 and types._from_numpy_type(col.dtype)
    if not element or not is_classic(running_session()):
        return original(col)
    # Py4J has no arrays of bytes that are numbers.
    stored = types.ShortType() if isinstance(element, types.ByteType) else element
    return Column(LiteralExpression(col.tolist(), types.ArrayType(stored)))


def _call_of_function(original: Original, function: UserDefinedFunction, /, *arguments: Any, **options: Any) -> Any:
    """A function is pickled once, at its first call, with the values that its closure has then."""
    call = original(function, *arguments, **options)
    spark = running_session()
    if spark and is_classic(spark):
        if "_piezo_pickled" not in vars(function):
            vars(function)["_piezo_pickled"] = _Pickled(call._function.to_plan(spark.client))
        call._function.to_plan = vars(function)["_piezo_pickled"]
    return call


class _Pickled:
    def __init__(self, message: Any) -> None:
        self._message = message

    def __call__(self, _: object) -> Any:
        return self._message
