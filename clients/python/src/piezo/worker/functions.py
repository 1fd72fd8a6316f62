"""Each way of calling a function that is not a table function."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import Any

import pyarrow as pa

from piezo.worker.dialects import Dialect
from piezo.worker.errors import ContractError, require_rows, require_type
from piezo.worker.task import Target, Task
from piezo.worker.values import Packer, row_reader

Span = tuple[int, int, int]
"""A group's first row, the row after its last, and where its pandas index starts."""


def by_row(task: Task, packer: Callable[[Task, Target], Packer]) -> None:
    function, read, pack = task.positional(task.function), row_reader(task), packer(task, task.target)
    for batch in task.inputs():
        task.output([pack([function(*row) for row in read(batch)])])


def by_batch(task: Task, dialect: Dialect) -> None:
    function = task.positional(task.function)
    for batch in task.inputs():
        result = function(*_arguments(task, dialect, batch, struct_as_frame=True))
        require_type(result, Sized, "a column")
        require_rows(len(result), batch.num_rows)
        task.output([dialect.from_column(result, task.target)])


def by_iterator(task: Task, dialect: Dialect) -> None:
    given = returned = 0

    def arguments() -> Iterator[Any]:
        nonlocal given
        for batch in task.inputs():
            given += batch.num_rows
            yield _one_or_tuple(_arguments(task, dialect, batch, struct_as_frame=True))

    inputs = arguments()
    for result in iterated(task.function(inputs)):
        column = dialect.from_column(result, task.target)
        returned += len(column)
        if returned > given:
            raise ContractError("OUTPUT_EXCEEDS_INPUT_ROWS", "The function returned more rows than it has taken.")
        task.output([column])
    require_rows(returned, given)
    if next(inputs, None) is not None:
        raise ContractError("INPUT_NOT_FULLY_CONSUMED", "The function must read all of its input.")


def aggregate(task: Task, dialect: Dialect, *, iterates: bool = False) -> None:
    """Gives one value for each group, or each frame of a window."""
    function = task.positional(task.function)
    for (batch,), spans in groups_of(task):
        columns = _arguments(task, dialect, batch)
        results = []
        for (span,) in spans:
            parts = [dialect.part(column, *span) for column in columns]
            results.append(task.function(iter([_one_or_tuple(parts)])) if iterates else function(*parts))
        task.output([dialect.from_scalars(results, task.target)])


def map_partition(task: Task, dialect: Dialect) -> None:
    frames = (dialect.partition(batch, task.schemas[0].fields) for batch in task.inputs())
    for result in iterated(task.function(frames)):
        _output_frame(task, dialect.from_frame(result, task.target, whole=False, grouped=False))


def map_groups(task: Task, dialect: Dialect, *, iterates: bool = False) -> None:
    """Over one input, or the two of a cogroup. Each has its keys first, and then its own columns."""
    keys = task.request["keyCount"]
    takes_key = len(inspect.getfullargspec(task.function).args) > len(task.schemas)
    for batches, spans in groups_of(task):
        for group in spans:
            sides = [(batch[start:end], schema) for batch, schema, (start, end, _) in zip(batches, task.schemas, group)]
            values = [(side.select(range(keys, len(schema))), schema.fields[keys:]) for side, schema in sides]
            frames = [dialect.frame(batch, fields, whole=not iterates) for batch, fields in values]
            arguments = [iter(frames)] if iterates else frames
            if takes_key:
                side, schema = next(pair for pair in sides if pair[0].num_rows)
                arguments.insert(0, tuple(dialect.first(dialect.column(side[i][:1], schema[i])) for i in range(keys)))
            result = task.function(*arguments)
            for frame in iterated(result) if iterates else [result]:
                _output_frame(task, dialect.from_frame(frame, task.target, whole=not iterates, grouped=True))


def groups_of(task: Task) -> Iterator[tuple[list[pa.RecordBatch], list[tuple[Span, ...]]]]:
    """Groups come many at a time: where each starts and ends in each input, and then the rows of each input."""
    inputs = task.inputs()
    for bounds in inputs:
        edges = [column.to_pylist() for column in bounds.columns]
        spans = [zip(*edges[first : first + 3]) for first in range(0, len(edges), 3)]
        yield [next(inputs) for _ in task.schemas], list(zip(*spans))


def _arguments(task: Task, dialect: Dialect, batch: pa.RecordBatch, *, struct_as_frame: bool = False) -> list[Any]:
    pairs = zip(batch.columns, task.schemas[0])
    return [dialect.column(array, field, struct_as_frame=struct_as_frame) for array, field in pairs]


def _one_or_tuple(columns: list[Any]) -> Any:
    return columns[0] if len(columns) == 1 else tuple(columns)


def iterated(result: Any) -> Any:
    require_type(result, Iterable, "an iterator")
    return result


def _output_frame(task: Task, columns: list[pa.Array]) -> None:
    for column, field in zip(columns, task.target.spark):
        if column.null_count and not field.nullable:
            raise ContractError(
                "NOT_NULL_ASSERT_VIOLATION", f"The column '{field.name}' is not nullable, but has a null."
            )
    task.output(columns)
