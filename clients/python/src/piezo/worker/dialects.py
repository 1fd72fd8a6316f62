"""How a function that takes whole columns sees them: as Arrow here, and as pandas in pandas_dialect.py."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

import pyarrow as pa
from pyspark.sql.types import StructField

from piezo.worker.errors import ContractError, RejectedResult, require_names, require_type, require_width
from piezo.worker.task import Target

_TYPES_MISMATCH = "RESULT_COLUMN_TYPES_MISMATCH"


class Dialect(Protocol):
    def column(self, array: pa.Array, field: StructField, *, struct_as_frame: bool = False) -> Any: ...

    def frame(self, batch: pa.RecordBatch, fields: Sequence[StructField], *, whole: bool) -> Any:
        """`whole` says that this is all of a group, and not one of an iterator's batches."""

    def partition(self, batch: pa.RecordBatch, fields: Sequence[StructField]) -> Any:
        """One of a partition's batches."""

    def part(self, column: Any, start: int, end: int, label: int) -> Any: ...

    def first(self, column: Any) -> Any: ...

    def from_column(self, result: Any, target: Target) -> pa.Array: ...

    def from_scalars(self, results: list[Any], target: Target) -> pa.Array: ...

    def from_frame(self, result: Any, target: Target, *, whole: bool, grouped: bool) -> list[pa.Array]: ...


class ArrowDialect:
    def __init__(self, groups_by_name: bool = True) -> None:
        self._groups_by_name = groups_by_name

    def column(self, array: pa.Array, field: StructField, *, struct_as_frame: bool = False) -> Any:
        return array

    def frame(self, batch: pa.RecordBatch, fields: Sequence[StructField], *, whole: bool) -> Any:
        return pa.Table.from_batches([batch]) if whole else batch

    def partition(self, batch: pa.RecordBatch, fields: Sequence[StructField]) -> Any:
        return batch

    def part(self, column: Any, start: int, end: int, label: int) -> Any:
        return column[start:end]

    def first(self, column: Any) -> Any:
        return column[0]

    def from_column(self, result: Any, target: Target) -> pa.Array:
        array = result if isinstance(result, (pa.Array, pa.ChunkedArray)) else pa.array(result)
        try:
            return array.cast(target.arrow)
        except pa.ArrowException as error:
            raise ContractError(_TYPES_MISMATCH, _wrong_type("The result", array, target)) from error

    def from_scalars(self, results: list[Any], target: Target) -> pa.Array:
        return pa.concat_arrays([self.from_column(pa.array([result]), target) for result in results])

    def from_frame(self, result: Any, target: Target, *, whole: bool, grouped: bool) -> list[pa.Array]:
        require_type(result, *((pa.Table, "pyarrow.Table") if whole else (pa.RecordBatch, "pyarrow.RecordBatch")))
        if result.num_columns == 0:
            return []
        names = target.spark.names
        if grouped and self._groups_by_name:
            require_names(result.schema.names, names)
            result = result.select(names)
        # Outside a group, Spark passes over any columns after the schema's.
        require_width(result.num_columns if grouped else min(result.num_columns, len(names)), len(names))
        for name, column, member in zip(names, result.columns, target.members()):
            if _plain(column.type) != _plain(member.arrow):
                problem = _wrong_type(f"The column '{name}'", column, member)
                raise ContractError(_TYPES_MISMATCH, problem) if grouped else RejectedResult(problem)
        return [self.from_column(column, member) for column, member in zip(result.columns, target.members())]


def _plain(arrow_type: pa.DataType) -> Any:
    """A type without what Spark overlooks in a result: the names of members, time zones and the width of offsets."""
    if pa.types.is_timestamp(arrow_type):
        return "timestamp", arrow_type.unit
    if pa.types.is_nested(arrow_type):
        return arrow_type.id, [_plain(arrow_type.field(i).type) for i in range(arrow_type.num_fields)]
    return str(arrow_type).removeprefix("large_")


def _wrong_type(subject: str, array: pa.Array, target: Target) -> str:
    return f"{subject} must be {target.arrow}, but is {array.type}."
