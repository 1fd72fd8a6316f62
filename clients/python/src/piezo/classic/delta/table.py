"""`io.delta.tables.DeltaTable`. The numbers are those of the fields in `proto/delta`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

from pyspark.sql.connect.types import pyspark_types_to_proto_types
from pyspark.sql.types import StructType

from piezo.classic.delta import messages
from piezo.classic.delta.creation import ColumnBuilder, TableBuilder
from piezo.classic.delta.merge import MergeBuilder, assignments, expression
from piezo.classic.delta.messages import Message
from piezo.classic.jvm.members import JavaObject
from piezo.classic.jvm.session import JavaColumn, JavaFrame, JavaSession, JavaType

Properties = Mapping[str, str] | None


def _open(spark: Any, table: Message) -> DeltaTable:
    __tracebackhide__ = True
    return DeltaTable(messages.query(spark, {1: {1: table}}), table)


class DeltaTable(JavaObject):
    java_name = "io.delta.tables.DeltaTable"

    def __init__(self, frame: Any, table: Message) -> None:
        self._frame = frame
        self._spark = frame.sparkSession
        self._table = table

    @staticmethod
    def forPath(session: JavaSession, path: str, hadoop_conf: Properties = None) -> DeltaTable:
        return _open(session._spark, {1: {1: os.fspath(path), 2: messages.entries(hadoop_conf)}})

    @staticmethod
    def forName(session: JavaSession, name: str) -> DeltaTable:
        return _open(session._spark, {2: name})

    @staticmethod
    def isDeltaTable(session: JavaSession, path: str) -> Any:
        return messages.answer(session._spark, {6: {1: os.fspath(path)}})

    @staticmethod
    def convertToDelta(session: JavaSession, name: str, partitions: JavaType | str | None = None) -> DeltaTable:
        given = (
            {3: pyspark_types_to_proto_types(partitions._type)} if isinstance(partitions, JavaType) else {2: partitions}
        )
        return _open(session._spark, {2: messages.answer(session._spark, {4: {1: name, **given}})})

    @staticmethod
    def create(session: JavaSession) -> TableBuilder:
        return TableBuilder(session._spark, 1, _open)

    @staticmethod
    def createIfNotExists(session: JavaSession) -> TableBuilder:
        return TableBuilder(session._spark, 2, _open)

    @staticmethod
    def replace(session: JavaSession) -> TableBuilder:
        return TableBuilder(session._spark, 3, _open)

    @staticmethod
    def createOrReplace(session: JavaSession) -> TableBuilder:
        return TableBuilder(session._spark, 4, _open)

    @staticmethod
    def columnBuilder(session: JavaSession, name: str) -> ColumnBuilder:
        return ColumnBuilder(name)

    def toDF(self) -> JavaFrame:
        return JavaFrame(self._frame)

    def alias(self, name: str) -> DeltaTable:
        return DeltaTable(self._frame.alias(name), self._table)

    def history(self, limit: int | None = None) -> JavaFrame:
        commits = messages.query(self._spark, {2: {1: self._table}})
        return JavaFrame(commits if limit is None else commits.limit(limit))

    def detail(self) -> JavaFrame:
        return JavaFrame(messages.query(self._spark, {3: {1: self._table}}))

    def delete(self, condition: JavaColumn | None = None) -> None:
        messages.run(self._spark, {7: self._rows_where(condition)})

    def update(self, *arguments: Any) -> None:
        """The new values, after a condition if there is one."""
        *conditions, values = arguments
        messages.run(self._spark, {8: {**self._rows_where(*conditions), 3: assignments(self._spark, values)}})

    def _rows_where(self, condition: JavaColumn | None = None) -> Message:
        return {1: self._frame._plan.plan(self._spark.client), 2: expression(self._spark, condition)}

    def merge(self, source: JavaFrame, condition: JavaColumn) -> MergeBuilder:
        return MergeBuilder(self._frame, source._frame, {3: expression(self._spark, condition)})

    def restoreToVersion(self, version: int) -> JavaFrame:
        return JavaFrame(messages.run(self._spark, {5: {1: self._table, 2: version}}))

    def restoreToTimestamp(self, timestamp: str) -> JavaFrame:
        return JavaFrame(messages.run(self._spark, {5: {1: self._table, 3: timestamp}}))

    def optimize(self) -> OptimizeBuilder:
        return OptimizeBuilder(self)

    def vacuum(self, hours: float | None = None) -> JavaFrame:
        messages.command(self._spark, {2: {1: self._table, 2: None if hours is None else float(hours)}})
        return JavaFrame(self._spark.createDataFrame([], StructType()))

    def upgradeTableProtocol(self, reader: int, writer: int) -> None:
        messages.command(self._spark, {3: {1: self._table, 2: reader, 3: writer}})

    def generate(self, mode: str) -> None:
        messages.command(self._spark, {4: {1: self._table, 2: mode}})

    def addFeatureSupport(self, feature: str) -> None:
        messages.command(self._spark, {6: {1: self._table, 2: feature}})

    def dropFeatureSupport(self, feature: str, truncate_history: bool | None = None) -> None:
        messages.command(self._spark, {7: {1: self._table, 2: feature, 3: truncate_history}})

    def clone(self, *arguments: Any) -> DeltaTable:
        return self._clone({}, *arguments)

    def cloneAtVersion(self, version: int, *arguments: Any) -> DeltaTable:
        return self._clone({3: version}, *arguments)

    def cloneAtTimestamp(self, timestamp: str, *arguments: Any) -> DeltaTable:
        return self._clone({4: timestamp}, *arguments)

    def _clone(self, as_of: Message, target: str, shallow: bool, replace: bool, properties: Properties) -> DeltaTable:
        clone = {1: self._table, 2: target, **as_of, 5: shallow, 6: replace, 7: messages.entries(properties)}
        messages.command(self._spark, {1: clone})
        return _open(self._spark, {2: target})


class OptimizeBuilder(JavaObject):
    java_name = "io.delta.tables.DeltaOptimizeBuilder"

    def __init__(self, table: DeltaTable) -> None:
        self._table = table
        self._filters: list[str] = []

    def where(self, condition: str) -> OptimizeBuilder:
        self._filters.append(condition)
        return self

    def executeZOrderBy(self, columns: Sequence[str]) -> JavaFrame:
        optimize = {1: self._table._table, 2: self._filters, 3: list(columns)}
        return JavaFrame(messages.run(self._table._spark, {10: optimize}))

    def executeCompaction(self) -> JavaFrame:
        return self.executeZOrderBy([])
