"""Calls the methods of a user's data source, reader or writer. The other side is src/executor/python/source."""

from __future__ import annotations

import json
import pickle
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import pyarrow as pa
from pyspark import cloudpickle
from pyspark.sql import datasource
from pyspark.sql.types import _create_row

from piezo.worker.errors import ContractError
from piezo.worker.task import Task
from piezo.worker.values import row_reader

_FILTERS = {
    "=": "EqualTo",
    "<=>": "EqualNullSafe",
    "<": "LessThan",
    "<=": "LessThanOrEqual",
    ">": "GreaterThan",
    ">=": "GreaterThanOrEqual",
    "in": "In",
    "isNull": "IsNull",
    "isNotNull": "IsNotNull",
    "startsWith": "StringStartsWith",
    "endsWith": "StringEndsWith",
    "contains": "StringContains",
}

# The second came with PySpark 4.1.
_ARROW_WRITERS = (datasource.DataSourceArrowWriter, getattr(datasource, "DataSourceStreamArrowWriter", ()))


def _answer(task: Task, *parts: bytes) -> None:
    task.output([pa.array(parts, pa.binary())])


def _require(value: Any, expected: type, origin: str) -> None:
    if not isinstance(value, expected):
        problem = f"{origin} must give an instance of {expected.__name__}, but gave {type(value).__name__}."
        raise ContractError("DATA_SOURCE_TYPE_MISMATCH", problem)


def _instance(task: Task) -> Any:
    if not (isinstance(task.function, type) and issubclass(task.function, datasource.DataSource)):
        raise ContractError("DATA_SOURCE_TYPE_MISMATCH", f"{task.name} must be a subclass of DataSource.")
    return task.function(options=datasource.CaseInsensitiveDict(task.request["options"]))


def create(task: Task) -> None:
    source = _instance(task)
    answer: dict[str, object] = {}
    if task.request["asksForSchema"]:
        schema = source.schema()
        if schema is None:
            raise ContractError("DATA_SOURCE_TYPE_MISMATCH", "schema() must give a StructType or a string, not None.")
        answer = {"ddl": schema} if isinstance(schema, str) else {"json": schema.json()}
    _answer(task, json.dumps(answer).encode(), cloudpickle.dumps(source))


def plan(task: Task) -> None:
    source = task.function
    reader = source.reader(schema=task.schemas[0])
    _require(reader, datasource.DataSourceReader, "reader()")
    remaining = _push_filters(task, reader)
    # As on Spark, `read` does not see what `partitions` changes.
    state = cloudpickle.dumps([source, reader])
    try:
        partitions = reader.partitions()
    except NotImplementedError:
        partitions = None
    if partitions is not None:
        _require(partitions, list, "partitions()")
        for partition in partitions:
            _require(partition, datasource.InputPartition, "Each element of partitions()")
    pickled = [cloudpickle.dumps(partition) for partition in partitions or [_only_partition()]]
    _answer(task, json.dumps(remaining).encode(), state, *pickled)


def _only_partition() -> Any:
    """PySpark used None for it for as long as a reader's own `partitions` raised an error."""
    try:
        return datasource.DataSourceReader.partitions(None)[0]  # type: ignore[arg-type]
    except NotImplementedError:
        return None


def _push_filters(task: Task, reader: Any) -> list[int]:
    """Gives the positions of the filters that the reader leaves to the query."""
    offered = task.request["filters"]
    usual = getattr(datasource.DataSourceReader, "pushFilters", None)  # from PySpark 4.1
    if usual is None or getattr(reader.pushFilters, "__func__", None) is usual:
        return list(range(len(offered)))
    if not task.request["pushdown"]:
        problem = (
            f"{type(reader).__name__} has pushFilters(), which needs spark.sql.python.filterPushdown.enabled=true."
        )
        raise ContractError("DATA_SOURCE_PUSHDOWN_DISABLED", problem)
    if not offered:
        return []
    (constants,) = task.inputs()
    filters = [_filter(given, column[0].as_py()) for given, column in zip(offered, constants.columns)]
    positions = {id(given): position for position, given in enumerate(filters)}
    returned = list(reader.pushFilters(list(filters)))
    if strangers := [given for given in returned if id(given) not in positions]:
        problem = f"pushFilters() may only give back the very filters that it got, but gave {strangers}."
        raise ContractError("DATA_SOURCE_EXTRANEOUS_FILTERS", problem)
    return sorted({positions[id(given)] for given in returned})


def _filter(given: dict[str, Any], constants: list[Any]) -> Any:
    values = [
        value.astimezone(ZoneInfo("UTC")) if isinstance(value, datetime) and value.tzinfo else value
        for value in constants
    ]
    arguments = [values] if given["operator"] == "in" else values
    made = getattr(datasource, _FILTERS[given["operator"]])(tuple(given["attribute"]), *arguments)
    return datasource.Not(made) if given["negated"] else made


def read(task: Task) -> None:
    # PySpark's own conversion, which differs from release to release in what it accepts.
    from pyspark.sql.worker.plan_data_source_read import records_to_arrow_batches

    source, reader = task.function
    (given,) = task.inputs()
    records = reader.read(pickle.loads(given[0][0].as_py()))
    if not isinstance(records, Iterator):
        problem = f"read() must give an iterator, but gave {type(records).__name__}."
        raise ContractError("DATA_SOURCE_INVALID_RETURN_TYPE", problem)
    batch_rows = task.request["batchRows"] if task.request["batchRows"] > 0 else 2**31 - 1
    schema = None
    for batch in records_to_arrow_batches(records, batch_rows, task.schemas[0], source):
        _require(batch, pa.RecordBatch, "After its first batch, read()")
        schema = schema or batch.schema
        if not batch.schema.equals(schema):
            problem = f"The first batch had the columns\n{schema}\nand a later one has\n{batch.schema}"
            raise ContractError("DATA_SOURCE_RETURN_SCHEMA_MISMATCH", problem)
        task.output([_checked(column, field) for column, field in zip(batch.columns, task.target.arrow)])


def _checked(column: pa.Array, field: pa.Field) -> pa.Array:
    if column.null_count and not field.nullable:
        raise ContractError("NOT_NULL_ASSERT_VIOLATION", f"The column {field.name} allows no NULL, but has one.")
    # PySpark 4.0 checks only the names of a batch's columns.
    if column.type.id != field.type.id and column.type not in (pa.large_string(), pa.large_binary()):
        problem = f"The column {field.name} must be of Arrow's type {field.type}, but is {column.type}."
        raise ContractError("DATA_SOURCE_RETURN_SCHEMA_MISMATCH", problem)
    return column if column.type == field.type else column.cast(field.type)


def make_writer(task: Task) -> None:
    if "microBatch" in task.request:
        writer = _instance(task).streamWriter(task.schemas[0], task.request["overwrite"])
        _require(writer, datasource.DataSourceStreamWriter, "streamWriter()")
    else:
        writer = _instance(task).writer(task.schemas[0], task.request["overwrite"])
        _require(writer, datasource.DataSourceWriter, "writer()")
    _answer(task, cloudpickle.dumps(writer))


def write(task: Task) -> None:
    writer, names, rows_of = task.function, task.schemas[0].names, row_reader(task)
    if isinstance(writer, _ARROW_WRITERS):
        message = writer.write(task.inputs())
    else:
        message = writer.write(_create_row(names, values) for batch in task.inputs() for values in rows_of(batch))
    _require(message, datasource.WriterCommitMessage, "write()")
    _answer(task, cloudpickle.dumps(message))


def finish(task: Task) -> None:
    (given,) = task.inputs()
    messages = [None if pickled is None else pickle.loads(pickled) for pickled in given[0].to_pylist()]
    batch_id = task.request.get("microBatch", {}).values()
    getattr(task.function, task.request["method"])(messages, *batch_id)


CALLS: dict[str, Callable[[Task], None]] = {
    "sourceCreate": create,
    "sourcePlan": plan,
    "sourceRead": read,
    "sourceWriter": make_writer,
    "sourceWrite": write,
    "sourceFinish": finish,
}
