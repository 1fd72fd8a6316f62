"""`DeltaTable.merge`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyspark.sql.connect.expressions import ColumnReference

from piezo.classic.delta import messages
from piezo.classic.delta.messages import Message
from piezo.classic.jvm.members import JavaObject
from piezo.classic.jvm.session import JavaColumn, JavaFrame

_MATCHED, _NOT_MATCHED, _NOT_MATCHED_BY_SOURCE = 4, 5, 6


def expression(spark: Any, column: JavaColumn | None) -> Any:
    return None if column is None else column._column.to_plan(spark.client)


def assignments(spark: Any, values: Mapping[str, JavaColumn]) -> list[Message]:
    return [
        {1: ColumnReference(name).to_plan(spark.client), 2: expression(spark, value)} for name, value in values.items()
    ]


class MergeBuilder(JavaObject):
    """Each call gives a new builder, and leaves this one as it is."""

    java_name = "io.delta.tables.DeltaMergeBuilder"

    def __init__(self, target: Any, source: Any, message: Message) -> None:
        # Holding the frames keeps them on the server.
        self._target = target
        self._source = source
        self._message = message

    def _with(self, fields: Message) -> MergeBuilder:
        return MergeBuilder(self._target, self._source, {**self._message, **fields})

    def whenMatched(self, condition: JavaColumn | None = None) -> Clause:
        return Clause(self, _MATCHED, condition)

    def whenNotMatched(self, condition: JavaColumn | None = None) -> Clause:
        return Clause(self, _NOT_MATCHED, condition)

    def whenNotMatchedBySource(self, condition: JavaColumn | None = None) -> Clause:
        return Clause(self, _NOT_MATCHED_BY_SOURCE, condition)

    def withSchemaEvolution(self) -> MergeBuilder:
        return self._with({7: True})

    def execute(self) -> JavaFrame:
        spark = self._target.sparkSession
        sides = {1: self._target._plan.plan(spark.client), 2: self._source._plan.plan(spark.client)}
        observations = getattr(self._source._plan, "observations", None)
        return JavaFrame(messages.run(spark, {9: {**sides, **self._message}}, observations))


class Clause(JavaObject):
    java_name = "io.delta.tables.DeltaMergeMatchedActionBuilder"

    def __init__(self, merge: MergeBuilder, field: int, condition: JavaColumn | None) -> None:
        self._merge = merge
        self._spark = merge._target.sparkSession
        self._field = field
        self._condition = condition

    def _added(self, action: Message) -> MergeBuilder:
        clause = {1: expression(self._spark, self._condition), **action}
        return self._merge._with({self._field: [*self._merge._message.get(self._field, []), clause]})

    def delete(self) -> MergeBuilder:
        return self._added({2: {}})

    def update(self, values: Mapping[str, JavaColumn]) -> MergeBuilder:
        return self._added({3: {1: assignments(self._spark, values)}})

    def updateAll(self) -> MergeBuilder:
        return self._added({4: {}})

    def insert(self, values: Mapping[str, JavaColumn]) -> MergeBuilder:
        return self._added({5: {1: assignments(self._spark, values)}})

    def insertAll(self) -> MergeBuilder:
        return self._added({6: {}})
