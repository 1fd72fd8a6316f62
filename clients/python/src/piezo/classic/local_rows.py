"""Turns rows in PySpark's internal form into Arrow, converting each value as classic Spark's JVM does.

A value of the wrong kind becomes NULL there. Only a program that has turned `verifySchema` off gets that far.
"""

from __future__ import annotations

import array
import decimal
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa
from pyspark.errors import ArithmeticException
from pyspark.sql import types
from pyspark.sql.pandas.types import to_arrow_type

from piezo.classic.exceptions import java_error
from piezo.classic.java_values import java_text, keys_as_sent

Convert = Callable[[Any], Any]

_BITS = {"byte": 8, "short": 16, "integer": 32, "long": 64}
_LONG_DIGITS = 18
_EXACT = decimal.Context(prec=decimal.MAX_PREC, rounding=decimal.ROUND_HALF_UP)


class MalformedRow(ValueError):
    """Classic Spark finds one only when a query reads it."""


def table_of(rows: Sequence[Any], schema: types.StructType) -> pa.Table:
    for row in rows:
        _checked_length(row, schema)
    if not schema.fields:
        return pa.table([pa.nulls(len(rows))], ["none"]).select([])
    columns = []
    for position, field in enumerate(schema.fields):
        arrow_type, convert = _conversion(field.dataType)
        column = pa.array([convert(row[position]) for row in rows], arrow_type)
        columns.append(column if field.nullable or not column.null_count else _read_as_not_null(column, field))
    return pa.table(columns, [str(position) for position in range(len(columns))])


def _read_as_not_null(column: pa.Array, field: types.StructField) -> pa.Array:
    """The JVM does not look for NULL in such a column: it unboxes one as zero, and passes a wide decimal on."""
    if isinstance(field.dataType, (types.IntegralType, types.FloatType, types.DoubleType, types.BooleanType)):
        return column.fill_null(pa.scalar(0).cast(column.type))
    if isinstance(field.dataType, types.DecimalType) and field.dataType.precision > _LONG_DIGITS:
        return column
    raise MalformedRow(f"The column `{field.name}` is declared NOT NULL, but a value is None or of another type.")


def _checked_length(row: Any, schema: types.StructType) -> Any:
    if row is None:
        raise MalformedRow("A row is None. Give a None for each of its fields instead.")
    if len(row) == len(schema):
        return row
    raise MalformedRow(f"A row has {len(row)} values, and its schema has {len(schema)} fields.")


def _conversion(data_type: types.DataType) -> tuple[pa.DataType, Convert]:
    if isinstance(data_type, types.ArrayType):
        element_type, element = _conversion(data_type.elementType)
        return pa.list_(element_type), _only((list, tuple, array.array), lambda items: list(map(element, items)))
    if isinstance(data_type, types.MapType):
        key_type, key = _conversion(data_type.keyType)
        value_type, value = _conversion(data_type.valueType)
        pairs = _only(dict, lambda mapping: [(key(k), value(mapping[k])) for k in keys_as_sent(mapping)])
        return pa.map_(key_type, value_type), pairs
    if isinstance(data_type, types.StructType):
        return _struct_conversion(data_type)
    if isinstance(data_type, (types.CharType, types.VarcharType)):
        raise java_error(
            "org.apache.spark.SparkException", f"Local rows cannot be {data_type.simpleString()}. Use string."
        )
    if isinstance(data_type, types.StringType):
        return pa.string(), lambda value: value if value is None or type(value) is str else java_text(value)
    if isinstance(data_type, types.UserDefinedType):
        return _conversion(data_type.sqlType())
    if isinstance(data_type, types.TimestampType):
        return pa.timestamp("us", "UTC"), _atom(data_type)
    return to_arrow_type(data_type), _atom(data_type)


def _struct_conversion(struct: types.StructType) -> tuple[pa.DataType, Convert]:
    members = [_conversion(field.dataType) for field in struct.fields]

    def convert(row: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(member(value) for (_, member), value in zip(members, _checked_length(row, struct)))

    return pa.struct([(str(i), arrow_type) for i, (arrow_type, _) in enumerate(members)]), _only(tuple, convert)


def _atom(data_type: types.DataType) -> Convert:
    if bits := _BITS.get(data_type.typeName()):
        half = 2 ** (bits - 1)
        return lambda value: (value + half) % (2 * half) - half if _is_long(value) else None
    if isinstance(data_type, (types.FloatType, types.DoubleType)):
        return _only(float, float)
    if isinstance(data_type, types.BooleanType):
        return _only(bool, bool)
    if isinstance(data_type, types.DecimalType):
        return _only(decimal.Decimal, lambda value: _rounded(value, data_type))
    if isinstance(data_type, types.BinaryType):
        return _only((bytes, bytearray, str), lambda value: value.encode() if isinstance(value, str) else bytes(value))
    if isinstance(data_type, types.NullType):
        return lambda _: None
    return lambda value: value  # `toInternal` has made a number of each date and time


def _only(kinds: type | tuple[type, ...], convert: Convert) -> Convert:
    return lambda value: convert(value) if isinstance(value, kinds) else None


def _is_long(value: Any) -> bool:
    return isinstance(value, int) and not isinstance(value, bool) and -(2**63) <= value < 2**63


def _rounded(value: decimal.Decimal, data_type: types.DecimalType) -> decimal.Decimal:
    whole_digits = data_type.precision - data_type.scale
    if value.is_finite() and (not value or value.adjusted() < whole_digits):
        rounded = value.quantize(decimal.Decimal(1).scaleb(-data_type.scale), context=_EXACT)
        if not rounded or rounded.adjusted() < whole_digits:
            return rounded
    condition = "NUMERIC_VALUE_OUT_OF_RANGE.WITHOUT_SUGGESTION"
    raise ArithmeticException(f"[{condition}] {value} cannot be represented as {data_type.simpleString()}.")
