"""What becomes of Python's values in a JVM, where a program can see it: their text, and the order of a dict's keys."""

from __future__ import annotations

import datetime
import decimal
import math
import struct
from collections.abc import Callable, Mapping
from typing import Any

from pyspark.sql.types import DataType, FloatType, LongType

from piezo.classic.mode import IS_SPARK_3

_WORD = 0xFFFFFFFF
_LOAD_FACTOR = 0.75
_USUAL_CAPACITY = 16
_PAIRS_IN_A_PICKLED_BATCH = 1000


def java_text(value: Any) -> str:
    if isinstance(value, str):
        return str.__str__(value)
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, float):
        return _double_text(value)
    if isinstance(value, (int, decimal.Decimal)):
        return str(value)
    if isinstance(value, list):
        return f"[{', '.join(map(java_text, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{java_text(key)}={java_text(value[key])}" for key in keys_as_sent(value)) + "}"
    if isinstance(value, datetime.date):
        return f"java.util.GregorianCalendar[YEAR={value.year},MONTH={value.month - 1},DAY_OF_MONTH={value.day}]"
    if isinstance(value, (tuple, bytes, bytearray)):
        return f"{'[Ljava.lang.Object;' if isinstance(value, tuple) else '[B'}@{id(value) & _WORD:x}"
    raise TypeError(f"A {type(value).__name__} cannot go into a string column. Convert it with str().")


def _double_text(value: float) -> str:
    if not math.isfinite(value):
        return {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}[repr(value)]
    if value == 0 or 1e-3 <= abs(value) < 1e7:
        return repr(value)
    digits, _, exponent = f"{decimal.Decimal(repr(value)).normalize():E}".partition("E")
    return f"{digits if '.' in digits else digits + '.0'}E{int(exponent)}"


def keys_as_sent(mapping: Mapping[Any, Any]) -> list[Any]:
    """The JVM unpickles a batch of pairs backwards into one hash table, and then copies that into the dict's own."""
    keys = list(mapping)
    if len(keys) < 2:
        return keys
    arrived: list[Any] = []
    for start in range(0, len(keys), _PAIRS_IN_A_PICKLED_BATCH):
        arrived += _table_order(keys[start : start + _PAIRS_IN_A_PICKLED_BATCH][::-1], _USUAL_CAPACITY)
    return _table_order(arrived, int(min(len(keys), _PAIRS_IN_A_PICKLED_BATCH) / _LOAD_FACTOR + 1))


def keys_as_collected(mapping: Mapping[Any, Any], key_type: DataType) -> list[Any]:
    """The JVM holds a date, for one, as its number of days."""
    if isinstance(key_type, FloatType):
        return _table_order(list(mapping), len(mapping), lambda key: struct.unpack("<I", struct.pack("<f", key))[0])
    if isinstance(key_type, LongType):
        return _table_order(list(mapping), len(mapping), _long_hash)
    return _table_order(list(mapping), len(mapping), lambda key: _hash_code(key_type.toInternal(key)))


def keys_as_scala_map(mapping: Mapping[str, Any]) -> list[str]:
    """Py4J fills a hash table, and Scala copies it: up to four keys in order, and more into a trie."""
    keys = _table_order(list(mapping), _USUAL_CAPACITY)
    return keys if len(keys) <= 4 else _trie_order(keys, 0)


def _trie_order(keys: list[str], shift: int) -> list[str]:
    if shift >= 32:
        return keys
    slots: dict[int, list[str]] = {}
    for key in keys:
        slots.setdefault(_scala_hash(key) >> shift & 31, []).append(key)
    # Since Scala 2.13, which Spark 4 uses, a node's own keys come before its branches.
    ordered = sorted(slots, key=lambda slot: (not IS_SPARK_3 and len(slots[slot]) > 1, slot))
    return [key for slot in ordered for key in _trie_order(slots[slot], shift + 5)]


def _scala_hash(key: str) -> int:
    code = _hash_code(key)
    code = (code + ~(code << 9)) & _WORD
    code ^= code >> 14
    code = (code + (code << 4)) & _WORD
    return code ^ code >> 10


def _table_order(keys: list[Any], least_capacity: int, hash_of: Callable[[Any], int] | None = None) -> list[Any]:
    """The order of a java.util.HashMap: by bucket, and within one by arrival."""
    capacity = 1
    while capacity < least_capacity or len(keys) > capacity * _LOAD_FACTOR:
        capacity *= 2

    def bucket(key: Any) -> int:
        code = (hash_of or _hash_code)(key)
        return (code ^ code >> 16) & (capacity - 1)

    return sorted(keys, key=bucket)


def _hash_code(key: Any) -> int:
    """Unsigned. A key that Java hashes by its address has no order to keep, and gets 0."""
    if isinstance(key, str):
        code = 0
        for unit in memoryview(key.encode("utf-16", "surrogatepass")).cast("H")[1:]:
            code = (31 * code + unit) & _WORD
        return code
    if isinstance(key, bool):
        return 1231 if key else 1237
    if isinstance(key, float):
        return _long_hash(*struct.unpack("<Q", struct.pack("<d", key)))
    if isinstance(key, int):
        return key & _WORD if -(2**31) <= key < 2**31 else _long_hash(key)
    if isinstance(key, decimal.Decimal) and key.is_finite():
        sign, digits, exponent = key.as_tuple()
        code = 0
        unscaled = int("".join(map(str, digits)))
        for shift in range(unscaled.bit_length() // 32 * 32, -1, -32):
            code = 31 * code + (unscaled >> shift & _WORD)
        return (31 * (-code if sign else code) - int(exponent)) & _WORD
    return 0


def _long_hash(number: int) -> int:
    return (number ^ number >> 32) & _WORD
