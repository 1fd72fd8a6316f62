"""Delta's Connect messages, written by field number, since delta-spark 3 has no classes for them."""

from __future__ import annotations

import struct
from collections.abc import Mapping
from typing import Any

from pyspark.sql.connect import plan, proto
from pyspark.sql.connect.dataframe import DataFrame

from piezo.classic.binding import bind
from piezo.classic.creation import frame_of
from piezo.classic.mode import IS_SPARK_3

Message = Mapping[int, Any]
"""By field number: a number, a text, a message of either kind, a list of them, or None to leave the field out."""

_VARINT, _FIXED_64, _DELIMITED = 0, 1, 2


def _varint(number: int) -> bytes:
    number %= 1 << 64
    low, rest = number & 0x7F, number >> 7
    return bytes([low | 0x80]) + _varint(rest) if rest else bytes([low])


def _field(number: int, value: Any) -> bytes:
    if value is None:
        return b""
    if isinstance(value, list):
        return b"".join(_field(number, item) for item in value)
    if isinstance(value, int):
        return _varint(number << 3 | _VARINT) + _varint(value)
    if isinstance(value, float):
        return _varint(number << 3 | _FIXED_64) + struct.pack("<d", value)
    if isinstance(value, str):
        content = value.encode()
    else:
        content = _encoded(value) if isinstance(value, Mapping) else value.SerializeToString()
    return _varint(number << 3 | _DELIMITED) + _varint(len(content)) + content


def _encoded(message: Message) -> bytes:
    return b"".join(_field(number, value) for number, value in message.items())


def entries(pairs: Mapping[str, str] | None) -> list[Message]:
    """A field of the type `map`."""
    return [{1: key, 2: value} for key, value in (pairs or {}).items()]


class _DeltaRelation(plan.LogicalPlan):
    def __init__(self, message: Message) -> None:
        super().__init__(None)
        self._content = _encoded(message)

    def plan(self, session: Any) -> proto.Relation:
        relation = self._create_proto_relation()
        relation.extension.type_url = "type.googleapis.com/delta.connect.DeltaRelation"
        relation.extension.value = self._content
        return relation


def query(spark: Any, relation: Message) -> DataFrame:
    __tracebackhide__ = True
    return bind(frame_of(_DeltaRelation(relation), spark))


def _executed(spark: Any, relation: Message, observations: Mapping[str, Any] | None) -> tuple[Any, Any]:
    """The rows as an Arrow table, and their schema."""
    __tracebackhide__ = True
    request = _DeltaRelation(relation).to_proto(spark.client)
    table, schema, *_ = spark.client.to_table(request, *([] if IS_SPARK_3 else [observations or {}]))
    return table, schema


def run(spark: Any, relation: Message, observations: Mapping[str, Any] | None = None) -> DataFrame:
    """Runs a relation that changes a table, once, and gives its rows."""
    __tracebackhide__ = True
    table, schema = _executed(spark, relation, observations)
    return frame_of(plan.LocalRelation(table, schema=schema.json()), spark)


def answer(spark: Any, relation: Message) -> Any:
    """The one value that a relation gives."""
    __tracebackhide__ = True
    table, _ = _executed(spark, relation, None)
    return table[0][0].as_py()


def command(spark: Any, message: Message) -> None:
    __tracebackhide__ = True
    request = proto.Command()
    request.extension.type_url = "type.googleapis.com/delta.connect.DeltaCommand"
    request.extension.value = _encoded(message)
    spark.client.execute_command(request)
