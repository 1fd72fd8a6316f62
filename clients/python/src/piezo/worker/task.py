"""One request from the server: the user's function, its types, its input, and where its output goes."""

from __future__ import annotations

import inspect
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import pyarrow as pa
from pyspark.sql.types import StructType, _parse_datatype_json_string

from piezo.worker.accumulators import load_watching
from piezo.worker.channel import OUTPUT, WANT_CODE, WANT_INPUT, WANT_TYPE, Channel

_KEPT_FUNCTIONS = 16


class Target(NamedTuple):
    """The type that a result must have, as Spark and as Arrow know it."""

    spark: Any
    arrow: pa.DataType

    def members(self) -> list[Target]:
        return [Target(ours.dataType, theirs.type) for ours, theirs in zip(self.spark, self.arrow)]


# A scalar function gets a task for each batch, and keeps its state from one to the next.
_loaded: OrderedDict[int, tuple[Any, pa.DataType]] = OrderedDict()


class Task:
    def __init__(self, request: dict[str, Any], channel: Channel) -> None:
        self.request = request
        self.name: str = request["name"]
        self.settings: dict[str, Any] = request["settings"]
        self.schemas: list[StructType] = [spark_type(text) for text in request["schemas"]]
        self._keywords: list[str] = request["keywords"]
        self._channel = channel
        self.function, arrow_type = self._load(request["codeId"])
        self.target = Target(spark_type(request["returnType"]), arrow_type)

    def _load(self, code_id: int) -> tuple[Any, pa.DataType]:
        if code_id not in _loaded:
            chain = [self._function(position) for position in range(self.request["chainLength"])]
            schema = pa.ipc.open_stream(self._channel.ask(WANT_CODE, b"type")).schema
            _loaded[code_id] = (reduce(_composed, chain), schema[0].type)
            if len(_loaded) > _KEPT_FUNCTIONS:
                _loaded.popitem(last=False)
        _loaded.move_to_end(code_id)
        return _loaded[code_id]

    def _function(self, position: int) -> Any:
        code = load_watching(self._channel.ask(WANT_CODE, str(position).encode()) or b"")
        # A table function comes alone, and any other with its return type.
        return code[0] if isinstance(code, tuple) else code

    def positional(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """The function, taking by position the last arguments, which the query passed by keyword."""
        keywords, count = self._keywords, len(self._keywords)
        if not keywords:
            return function
        return lambda *values: function(*values[:-count], **dict(zip(keywords, values[-count:])))

    def parse_type(self, text: str) -> Any:
        """Has the server read a schema in DDL."""
        return spark_type((self._channel.ask(WANT_TYPE, text.encode()) or b"").decode())

    def inputs(self) -> Iterator[pa.RecordBatch]:
        while (stream := self._channel.ask(WANT_INPUT)) is not None:
            yield pa.ipc.open_stream(stream).read_next_batch()

    def output(self, columns: Sequence[pa.Array]) -> None:
        if not columns or len(columns[0]) == 0:
            return
        table = pa.Table.from_arrays(columns, names=[""] * len(columns))
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)
        self._channel.ask(OUTPUT, memoryview(sink.getvalue()))


def _composed(first: Callable[..., Any], second: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: second(first(*arguments))


def spark_type(json: str) -> Any:
    return _parse_datatype_json_string(json)


def with_known_options(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Calls one of PySpark's converters, which gain options from release to release."""
    known = inspect.signature(function).parameters
    return function(*arguments, **{name: value for name, value in options.items() if name in known})
