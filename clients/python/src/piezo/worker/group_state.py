"""Functions with state for each group. The other side is src/streaming/operators/group-state.ts.

They run as a cogroup. The first side is the new rows, and the second the groups' states, or else their initial rows.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import pyarrow as pa
from pyspark.sql.streaming.state import GroupState
from pyspark.sql.types import StructType, _create_row

from piezo.worker.errors import ContractError
from piezo.worker.functions import groups_of, iterated
from piezo.worker.pandas_dialect import PandasDialect
from piezo.worker.processor_state import Handle
from piezo.worker.task import Task
from piezo.worker.values import lenient_packer, row_reader, strict_packer

_TIMEOUTS = {"none": "NoTimeout", "processing": "ProcessingTimeTimeout", "event": "EventTimeTimeout"}
_NEVER = GroupState.NO_TIMESTAMP


class Group(NamedTuple):
    keys: pa.RecordBatch
    rows: pa.RecordBatch
    second: pa.RecordBatch


class Exchange:
    """Hands out the groups, and sends their results and states back many at a time."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.clock = task.request["microBatch"]
        self.dialect = PandasDialect(task.settings)
        count = self._count = task.request["keyCount"]
        self.key_fields = task.schemas[0].fields[:count]
        self.fields = [schema.fields[count:] for schema in task.schemas]
        _, self.result, self._state = task.target.members()
        self.value = self._state.members()[-2]
        self._pack_values = lenient_packer(task, self.value)
        self._results: list[list[pa.Array]] = []
        self._states: list[tuple[pa.RecordBatch, Any, int | None]] = []

    def groups(self) -> Iterator[Group]:
        for batches, spans in groups_of(self.task):
            for group in spans:
                sides = [batch[start:end] for batch, (start, end, _) in zip(batches, group)]
                keys = next(side for side in sides if side.num_rows)[:1].select(range(self._count))
                yield Group(keys, *(side.select(range(self._count, side.num_columns)) for side in sides))
            self.flush()

    def reader(self, fields: Sequence[Any]) -> Callable[[pa.RecordBatch], list[tuple[Any, ...]]]:
        return row_reader(self.task, StructType(list(fields)))

    def frames(self, rows: pa.RecordBatch, side: int = 0) -> Iterator[Any]:
        """At least one, and none longer than Spark's batches."""
        size = self.clock["batchRows"] if self.clock["batchRows"] > 0 else rows.num_rows + 1
        for start in range(0, max(1, rows.num_rows), size):
            yield self.dialect.frame(rows[start : start + size], self.fields[side], whole=True)

    def give_frames(self, frames: Any) -> None:
        for frame in iterated(frames):
            self.give(self.dialect.from_frame(frame, self.result, whole=True, grouped=True))

    def give(self, columns: list[pa.Array]) -> None:
        if columns and len(columns[0]):
            self._results.append(columns)

    def keep(self, keys: pa.RecordBatch, value: Any, due: int | None) -> None:
        self._states.append((keys, value, due))

    def flush(self) -> None:
        if self._results:
            columns = [_joined(parts) for parts in zip(*self._results)]
            count = len(columns[0])
            self.task.output([pa.array([False] * count), *columns, *_nulls(self._state.arrow, count)])
        if self._states:
            keys, values, dues = zip(*self._states)
            state = [*pa.Table.from_batches(keys).combine_chunks().columns, self._pack_values(values)]
            blanks = _nulls(self.result.arrow, len(dues))
            self.task.output([pa.array([True] * len(dues)), *blanks, *state, pa.array(dues, pa.int64())])
        self._results, self._states = [], []


def _joined(parts: Sequence[Any]) -> pa.Array:
    return pa.concat_arrays([chunk for part in parts for chunk in getattr(part, "chunks", [part])])


def _nulls(struct: pa.DataType, count: int) -> list[pa.Array]:
    return [pa.nulls(count, field.type) for field in struct]


def apply_with_state(task: Task) -> None:
    exchange = Exchange(task)
    clock, dialect, read_state = exchange.clock, exchange.dialect, exchange.reader(exchange.fields[1])
    for keys, rows, stored in exchange.groups():
        value, due = read_state(stored)[0] if stored.num_rows else (None, None)
        state = GroupState(
            optionalValue=value,
            batchProcessingTimeMs=clock["timestamp"],
            eventTimeWatermarkMs=clock["watermark"] if clock["hasWatermark"] else _NEVER,
            timeoutConf=_TIMEOUTS[clock["time"]],
            hasTimedOut=rows.num_rows == 0,
            watermarkPresent=clock["hasWatermark"],
            defined=value is not None,
            updated=False,
            removed=False,
            timeoutTimestamp=_NEVER,
            keyAsUnsafe=b"",
            valueSchema=exchange.value.spark,
        )
        state._old_timeout_timestamp = _NEVER if due is None else due
        key = tuple(dialect.first(dialect.column(*pair)) for pair in zip(keys.columns, exchange.key_fields))
        exchange.give_frames(task.function(key, exchange.frames(rows), state))
        due = None if state._timeout_timestamp == _NEVER else int(state._timeout_timestamp)
        if state.exists or due is not None:
            exchange.keep(keys, state.getOption, due)


def transform_with_state(task: Task, *, in_pandas: bool) -> None:
    from pyspark.sql.streaming.stateful_processor import ExpiredTimerInfo, TimerValues

    processor = getattr(getattr(task.function, "__self__", None), "_stateful_processor", None)
    if processor is None:
        raise ContractError("PIEZO_NOT_SUPPORTED", "Piezo runs transformWithState from PySpark 4.1 on.")
    exchange = Exchange(task)
    clock, read_keys = exchange.clock, exchange.reader(exchange.key_fields)
    inputs, give = (exchange.frames, exchange.give_frames) if in_pandas else _in_rows(exchange)
    times = TimerValues(*((-1, -1) if clock["time"] == "none" else (clock["timestamp"], clock["watermark"])))
    handle = Handle(clock["time"], clock["timestamp"], task.parse_type)
    processor.init(handle)
    for keys, rows, second in exchange.groups():
        (key,) = read_keys(keys)
        handle.enter(second[0][0].as_py() if second.num_rows and not clock["isInitial"] else None)
        if second.num_rows and clock["isInitial"]:
            for initial in inputs(second, 1):
                processor.handleInitialState(key, initial, times)
        if rows.num_rows:
            give(processor.handleInputRows(key, inputs(rows, 0), times))
        for timer in handle.timers_up_to(clock["watermark" if clock["time"] == "event" else "timestamp"]):
            give(processor.handleExpiredTimer(key=key, timerValues=times, expiredTimerInfo=ExpiredTimerInfo(timer)))
            handle.deleteTimer(timer)
        if stored := handle.leave():
            exchange.keep(keys, *stored)
    processor.close()


def _in_rows(exchange: Exchange) -> tuple[Callable[..., Iterator[Any]], Callable[[Any], None]]:
    readers = [exchange.reader(fields) for fields in exchange.fields]
    pack = strict_packer(exchange.task, exchange.result)

    def inputs(rows: pa.RecordBatch, side: int) -> Iterator[Any]:
        names = [field.name for field in exchange.fields[side]]
        return (_create_row(names, values) for values in readers[side](rows))

    return inputs, lambda rows: exchange.give(pack([row.asDict(True) for row in iterated(rows)]).flatten())
