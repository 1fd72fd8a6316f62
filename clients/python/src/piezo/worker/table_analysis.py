"""Asks a `udtf` class's `analyze` method for its columns, and for how its TABLE argument is to be arranged."""

from __future__ import annotations

import json
from base64 import b64encode
from typing import Any

import pyarrow as pa
from pyspark import cloudpickle

from piezo.worker.errors import require_type
from piezo.worker.task import Task
from piezo.worker.values import row_reader


def analyze(task: Task) -> None:
    from pyspark.sql.types import StructType
    from pyspark.sql.udtf import AnalyzeArgument, AnalyzeResult

    (batch,) = task.inputs()
    (values,) = row_reader(task)(batch)
    table, constant = task.request.get("tableArgument"), task.request["constant"]
    arguments = [
        AnalyzeArgument(field.dataType, value, isTable=i == table, isConstantExpression=constant[i])
        for i, (field, value) in enumerate(zip(task.schemas[0], values))
    ]
    result = task.positional(task.function.analyze)(*arguments)
    require_type(result, AnalyzeResult, "an AnalyzeResult from analyze")
    require_type(result.schema, StructType, "a StructType as its schema")
    answer = {
        "schema": result.schema.json(),
        "state": b64encode(cloudpickle.dumps(result)).decode(),
        "singlePartition": result.withSinglePartition,
        "partitionBy": [column.name for column in result.partitionBy],
        "orderBy": [_ordering(column) for column in result.orderBy],
        "select": [{"text": column.name, "alias": column.alias} for column in result.select],
    }
    task.output([pa.array([json.dumps(answer)])])


def _ordering(column: Any) -> dict[str, Any]:
    nulls_first = column.ascending if column.overrideNullsFirst is None else column.overrideNullsFirst
    return {"text": column.name, "descending": not column.ascending, "nullsFirst": nulls_first}
