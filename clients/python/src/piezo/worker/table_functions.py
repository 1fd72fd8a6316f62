"""Runs a `udtf` class. Each row of output goes back with the number of the input row that it belongs to."""

from __future__ import annotations

import copy
import inspect
import pickle
from base64 import b64decode
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import Any

import pyarrow as pa
from pyspark.sql import functions

from piezo.worker.dialects import ArrowDialect
from piezo.worker.errors import ContractError, require_names, require_width
from piezo.worker.task import Target, Task
from piezo.worker.values import Packer, row_reader, strict_packer

_OUTPUT_ROWS = 8192
_SKIP_REST: Any = getattr(functions, "SkipRestOfInputTableException", ())  # not in PySpark 3.5


class _Instances:
    """The class's instances: one for the task, or one for each partition of a TABLE argument."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._current: Any = None
        self._partition: Any = None
        self._skipping = False

    def evaluate(self, arguments: Iterable[Any], partition: Any) -> Iterator[Any]:
        if self._current is None or partition != self._partition:
            yield from self.terminate()
            self.cleanup()
            self._current, self._partition, self._skipping = self._create(), partition, False
        if not self._skipping:
            try:
                yield from _results("eval", self._task.positional(self._current.eval), *arguments)
            except _SKIP_REST:
                self._skipping = True

    def terminate(self) -> Iterator[Any]:
        if hasattr(self._current, "terminate"):
            yield from _results("terminate", self._current.terminate)

    def cleanup(self) -> None:
        finished, self._current = self._current, None
        if hasattr(finished, "cleanup"):
            finished.cleanup()

    def _create(self) -> Any:
        handler, analysis = self._task.function, self._task.request.get("analysis")
        if analysis and len(inspect.getfullargspec(handler).args) == 2:
            return _call("__init__", handler, copy.copy(pickle.loads(b64decode(analysis))))
        return _call("__init__", handler)


def _call(method: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except _SKIP_REST:
        raise
    except Exception as error:
        raise ContractError("UDTF_EXEC_ERROR", f"The table function failed in '{method}': {error}") from error


def _results(method: str, function: Callable[..., Any], *arguments: Any) -> Iterable[Any]:
    results = _call(method, function, *arguments)
    if results is not None and not isinstance(results, Iterable):
        problem = f"'{method}' must yield its rows, but returned {type(results).__name__}."
        raise ContractError("UDTF_RETURN_NOT_ITERABLE", problem)
    return () if results is None else results


def by_row(task: Task, packer: Callable[[Task, Target], Packer]) -> None:
    read, pack, instances = row_reader(task), packer(task, task.target), _Instances(task)
    width = len(task.target.spark)
    sources: list[int] = []
    rows: list[Any] = []

    def add(results: Iterator[Any], source: int) -> None:
        for row in results:
            sources.append(source)
            rows.append(_checked_row(row, width, wraps=packer is strict_packer))
            if len(rows) == _OUTPUT_ROWS:
                flush()

    def flush() -> None:
        _output(task, sources, pack(rows).flatten())
        del sources[:], rows[:]

    try:
        number = 0
        for batch in task.inputs():
            for number, (*arguments, partition) in enumerate(read(batch)):
                add(instances.evaluate(arguments, partition), number)
            flush()
        add(instances.terminate(), number)
        flush()
    finally:
        instances.cleanup()


def _checked_row(row: Any, width: int, *, wraps: bool) -> Any:
    if wraps and width == 1 and not isinstance(row, tuple):
        return (row,)
    if isinstance(row, (tuple, list)):
        require_width(len(row), width, "UDTF_RETURN_SCHEMA_MISMATCH")
        return tuple(row)
    if row is None or isinstance(row, dict) or hasattr(row, "__dict__"):
        return row
    raise ContractError("UDTF_INVALID_OUTPUT_ROW_TYPE", f"A row must be a tuple or a dict, not {type(row).__name__}.")


def by_batch(task: Task) -> None:
    """For `arrow_udtf`, which takes columns and yields tables."""
    instances, dialect, table = _Instances(task), ArrowDialect(), task.request.get("tableArgument")

    def add(results: Iterator[Any]) -> None:
        for result in results:
            if not isinstance(result, (pa.Table, pa.RecordBatch)):
                problem = f"The function must yield Arrow tables or batches, but gave {type(result).__name__}."
                raise ContractError("UDTF_ARROW_TYPE_CONVERSION_ERROR", problem)
            names, members = task.target.spark.names, task.target.members()
            require_width(result.num_columns, len(names), "UDTF_RETURN_SCHEMA_MISMATCH")
            require_names(result.schema.names, names)
            columns = [dialect.from_column(result[name], member) for name, member in zip(names, members)]
            _output(task, [0] * result.num_rows, columns)

    try:
        for batch in task.inputs():
            start = 0
            for partition, run in groupby(batch.columns[-1].to_pylist()):
                length = len(list(run))
                arguments = batch.slice(start, length).columns[:-1]
                if table is not None:
                    arguments[table] = pa.RecordBatch.from_struct_array(arguments[table])
                add(instances.evaluate(arguments, partition))
                start += length
        add(instances.terminate())
    finally:
        instances.cleanup()


def _output(task: Task, sources: list[int], columns: list[pa.Array]) -> None:
    for column, field in zip(columns, task.target.spark):
        if column.null_count and not field.nullable:
            raise ContractError("UDTF_EXEC_ERROR", f"The column '{field.name}' is not nullable, but a row has None.")
    task.output([pa.array(sources, pa.int32()), *columns])
