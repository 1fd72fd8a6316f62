"""What Spark makes of a pickled function's result, which reaches it as the nearest Java object."""

from __future__ import annotations

import array
import decimal
import math
from collections.abc import Callable
from typing import Any

from pyspark.sql import types

from piezo.worker.errors import ContractError, require_width

Converter = Callable[[Any], Any]

_INTEGER_BITS = {
    "ByteType": 8,
    "ShortType": 16,
    "IntegerType": 32,
    "DateType": 32,
    "LongType": 64,
    "TimeType": 64,
    "TimestampType": 64,
    "TimestampNTZType": 64,
    "DayTimeIntervalType": 64,
}


def lenient_converter(data_type: Any, nullable: bool = True) -> Converter:
    """Takes a value in PySpark's internal form, and gives one that Arrow can store as the type."""
    accepted, convert = _conversion(data_type)

    def converted(value: Any) -> Any:
        if type(value).__module__ == "numpy":
            raise ContractError("UDF_RETURN_TYPE", f"Return a plain Python value, not a numpy.{type(value).__name__}.")
        result = convert(value) if value is not None and isinstance(value, accepted) else None
        if result is None and not nullable:
            raise ContractError("NOT_NULL_ASSERT_VIOLATION", f"{value!r} stands where the return type allows no NULL.")
        return result

    return converted


def _conversion(data_type: Any) -> tuple[type | tuple[type, ...], Converter]:
    """The classes that the type takes, and what becomes of their instances."""
    if isinstance(data_type, types.UserDefinedType):
        return _conversion(data_type.sqlType())
    if bits := _INTEGER_BITS.get(type(data_type).__name__):
        return int, lambda value: _wrapped(value, bits)
    if isinstance(data_type, types.BooleanType):
        return bool, bool
    if isinstance(data_type, (types.FloatType, types.DoubleType)):
        return float, float
    if isinstance(data_type, types.DecimalType):
        step, context = decimal.Decimal(1).scaleb(-data_type.scale), decimal.Context(prec=100)
        return decimal.Decimal, lambda value: value.quantize(step, decimal.ROUND_HALF_UP, context)
    if isinstance(data_type, types.StringType):
        return object, _java_text
    if isinstance(data_type, types.BinaryType):
        return (str, bytes, bytearray), lambda value: value.encode() if isinstance(value, str) else bytes(value)
    if isinstance(data_type, types.ArrayType):
        element = lenient_converter(data_type.elementType, data_type.containsNull)
        return (list, tuple, array.array), lambda values: [element(value) for value in values]
    if isinstance(data_type, types.MapType):
        key = lenient_converter(data_type.keyType, nullable=False)
        item = lenient_converter(data_type.valueType, data_type.valueContainsNull)
        return dict, lambda entries: [(key(name), item(value)) for name, value in entries.items()]
    if isinstance(data_type, types.StructType):
        return tuple, _struct_converter(data_type)
    return (dict if type(data_type).__name__ == "VariantType" else ()), dict


def _struct_converter(data_type: types.StructType) -> Converter:
    members = [lenient_converter(field.dataType, field.nullable) for field in data_type]

    def convert(values: tuple[Any, ...]) -> tuple[Any, ...]:
        require_width(len(values), len(members), "STRUCT_ARRAY_LENGTH_MISMATCH")
        return tuple(member(value) for member, value in zip(members, values))

    return convert


def _wrapped(value: int, bits: int) -> int | None:
    if isinstance(value, bool) or not -(2**63) <= value < 2**63:
        return None
    half = 1 << (bits - 1)
    return (value + half) % (2 * half) - half


def _java_text(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, str):
        return value
    if isinstance(value, (int, decimal.Decimal)):
        return str(value)
    if isinstance(value, float):
        return _java_double(value)
    if isinstance(value, list):
        return f"[{', '.join(map(_java_text, value))}]"
    if isinstance(value, dict):
        keys = sorted(value, key=lambda key: _hash_bucket(key, len(value)))
        return "{" + ", ".join(f"{_java_text(key)}={_java_text(value[key])}" for key in keys) + "}"
    # Spark would give the address of a Java object, or a dump of its fields.
    raise ContractError(
        "UDF_RETURN_TYPE", f"The function is declared to give a string, but gave {type(value).__name__}."
    )


def _java_double(value: float) -> str:
    if not math.isfinite(value):
        return {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}[repr(value)]
    if value == 0 or 1e-3 <= abs(value) < 1e7:
        return repr(value)
    digits, exponent = f"{decimal.Decimal(repr(value)).normalize():E}".split("E")
    return f"{digits if '.' in digits else digits + '.0'}E{int(exponent)}"


def _hash_bucket(key: Any, size: int) -> int:
    """A dict prints in the order of a Java HashMap that has grown to hold it."""
    code = key if isinstance(key, int) else 0
    for character in key if isinstance(key, str) else "":
        code = 31 * code + ord(character)
    code %= 2**32
    buckets = 2
    while size > 0.75 * buckets:
        buckets *= 2
    return (code ^ code >> 16) % buckets
