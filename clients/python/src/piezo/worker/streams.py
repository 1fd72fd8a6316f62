"""A stream's `foreach` and `foreachBatch` functions, and its Python readers. The other side is src/streaming."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa
from pyspark import cloudpickle
from pyspark.sql.types import _create_row
from pyspark.taskcontext import TaskContext

from piezo.worker.task import Task
from piezo.worker.values import row_reader


def _converse(task: Task, answer: Callable[[dict[str, Any]], list[bytes]]) -> None:
    for request in task.inputs():
        task.output([pa.array(answer(json.loads(request[0][0].as_py())), pa.binary())])


def for_each_row(task: Task) -> None:
    context: Any = TaskContext.get()
    context._localProperties["streaming.sql.batchId"] = str(task.request["batchId"])
    names, rows_of = task.schemas[0].names, row_reader(task)
    rows = (_create_row(names, values) for batch in task.inputs() for values in rows_of(batch))
    task.function(task.request["partition"], rows)


def for_each_batch(task: Task) -> None:
    """The function runs as on a driver, with a session of its own."""
    from pyspark.sql.connect.session import SparkSession

    TaskContext._setTaskContext(None)
    environment = dict(os.environ)
    os.environ["SPARK_CONNECT_MODE_ENABLED"] = "1"
    spark: Any = SparkSession(connection=task.request["url"])
    SparkSession._set_default_and_active_session(spark)

    def handle(request: dict[str, Any]) -> list[bytes]:
        task.function(spark._create_remote_dataframe(request["frame"]), request["batchId"])
        return [b""]

    try:
        _converse(task, handle)
    finally:
        SparkSession._default_session = SparkSession._active_session.session = None
        spark.client.close()
        os.environ.clear()
        os.environ.update(environment)


class _Prefetched:
    """Stands for a simple reader, whose partition is the rows themselves."""

    def read(self, rows: list[Any]) -> Iterator[Any]:
        return iter(rows)


class _Reader:
    """Offsets pass as the text of their JSON."""

    def __init__(self, task: Task) -> None:
        from pyspark.sql.datasource_internal import _streamReader

        self._source = task.function
        self._reader: Any = _streamReader(self._source, task.schemas[0])
        self._simple = getattr(self._reader, "simple_reader", None)
        # As on Spark, `read` does not see what the other methods change.
        self._pickled = cloudpickle.dumps([self._source, _Prefetched() if self._simple else self._reader])
        self._initial: Any = None
        self._fetched: tuple[str, list[Any]] | None = None
        self._is_frozen = False
        self._has_moved = False

    def answer(self, request: dict[str, Any]) -> list[bytes]:
        answered: list[bytes] = getattr(self, request["method"])(request)
        return answered

    def freeze(self, _: object) -> list[bytes]:
        """A reader that cannot tell what there is now gets one micro-batch."""
        prepare = getattr(self._simple or self._reader, "prepareForTriggerAvailableNow", None)
        self._is_frozen = prepare is None
        if prepare:
            prepare()
        return [b""]

    def next(self, request: dict[str, Any]) -> list[bytes]:
        if self._is_frozen and self._has_moved:
            return [b"null"]
        end = json.dumps(self._latest(self._start(request), request["isLimited"] and not self._is_frozen))
        self._has_moved = True
        return [json.dumps(None if end == request.get("start") else {"json": end}).encode()]

    def partitions(self, request: dict[str, Any]) -> list[bytes]:
        start, end = self._start(request), json.loads(request["end"])
        if not self._simple:
            parts = self._reader.partitions(start, end)
        elif self._fetched and self._fetched[0] == request["end"]:
            parts = [self._fetched[1]]
        else:
            parts = [list(self._simple.readBetweenOffsets(start, end))]
        return [self._pickled, *map(cloudpickle.dumps, parts)]

    def commit(self, request: dict[str, Any]) -> list[bytes]:
        (self._simple or self._reader).commit(json.loads(request["end"]))
        return [b""]

    def stop(self) -> None:
        self._reader.stop()

    def _start(self, request: dict[str, Any]) -> Any:
        if "start" in request:
            return json.loads(request["start"])
        if self._initial is None:
            self._initial = self._reader.initialOffset()
        return self._initial

    def _latest(self, start: Any, is_limited: bool) -> Any:
        if self._simple:
            rows, end = self._simple.read(start)
            self._fetched = json.dumps(end), list(rows)
            if end == start and self._fetched[1]:
                raise ValueError(
                    f"[SIMPLE_STREAM_READER_OFFSET_DID_NOT_ADVANCE] read() gave rows, but stayed at {end}."
                )
            return end
        # From PySpark 4.2 a reader may take the start and a limit.
        if self._reader.latestOffset.__code__.co_argcount == 1:
            return self._reader.latestOffset()
        from pyspark.sql.streaming.datasource import ReadAllAvailable

        return self._reader.latestOffset(
            start, self._reader.getDefaultReadLimit() if is_limited else ReadAllAvailable()
        )


def read_stream(task: Task) -> None:
    reader = _Reader(task)
    try:
        _converse(task, reader.answer)
    finally:
        reader.stop()


CALLS: dict[str, Callable[[Task], None]] = {
    "streamForeach": for_each_row,
    "streamBatches": for_each_batch,
    "streamReader": read_stream,
}
