"""`DeltaTable.create` and its like."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from typing import Any

from pyspark.sql.connect import proto
from pyspark.sql.connect.types import pyspark_types_to_proto_types

from piezo.classic.delta import messages
from piezo.classic.delta.messages import Message
from piezo.classic.jvm.members import JavaObject
from piezo.classic.jvm.session import JavaType


class ColumnBuilder(JavaObject):
    java_name = "io.delta.tables.DeltaColumnBuilder"

    def __init__(self, name: str) -> None:
        self._message: dict[int, Any] = {1: name, 3: True}

    def _set(self, field: int, value: object) -> ColumnBuilder:
        self._message[field] = value
        return self

    def dataType(self, given: JavaType | str) -> ColumnBuilder:
        if isinstance(given, str):
            return self._set(2, proto.DataType(unparsed=proto.DataType.Unparsed(data_type_string=given)))
        return self._set(2, pyspark_types_to_proto_types(given._type))

    def nullable(self, nullable: bool) -> ColumnBuilder:
        return self._set(3, nullable)

    def generatedAlwaysAs(self, expression: str) -> ColumnBuilder:
        return self._set(4, expression)

    def comment(self, comment: str) -> ColumnBuilder:
        return self._set(5, comment)

    def generatedAlwaysAsIdentity(self, start: int = 1, step: int = 1) -> ColumnBuilder:
        return self._set(6, {1: start, 2: step})

    def generatedByDefaultAsIdentity(self, start: int = 1, step: int = 1) -> ColumnBuilder:
        return self._set(6, {1: start, 2: step, 3: True})

    def build(self) -> Message:
        return dict(self._message)


class TableBuilder(JavaObject):
    java_name = "io.delta.tables.DeltaTableBuilder"

    def __init__(self, spark: Any, mode: int, open_table: Callable[[Any, Message], object]) -> None:
        self._spark = spark
        self._open_table = open_table
        self._message: dict[int, Any] = {1: mode, 5: []}
        self._properties: dict[str, str] = {}

    def _set(self, field: int, value: object) -> TableBuilder:
        self._message[field] = value
        return self

    def tableName(self, name: str) -> TableBuilder:
        return self._set(2, name)

    def location(self, location: str) -> TableBuilder:
        return self._set(3, location)

    def comment(self, comment: str) -> TableBuilder:
        return self._set(4, comment)

    def addColumn(self, column: Message) -> TableBuilder:
        return self._set(5, [*self._message[5], column])

    def addColumns(self, schema: JavaType) -> TableBuilder:
        for field in schema._type:
            data_type = pyspark_types_to_proto_types(field.dataType)
            metadata = json.dumps(field.metadata) if field.metadata else None
            self.addColumn({1: field.name, 2: data_type, 3: field.nullable, 1000: metadata})
        return self

    def partitionedBy(self, columns: Sequence[str]) -> TableBuilder:
        return self._set(6, list(columns))

    def clusterBy(self, columns: Sequence[str]) -> TableBuilder:
        return self._set(8, list(columns))

    def property(self, key: str, value: str) -> TableBuilder:
        self._properties[key] = value
        return self

    def execute(self) -> object:
        messages.command(self._spark, {5: {**self._message, 7: messages.entries(self._properties)}})
        name = self._message.get(2)
        return self._open_table(self._spark, {1: {1: self._message[3]}} if name is None else {2: name})
