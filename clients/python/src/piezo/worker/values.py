"""Between Arrow columns and the plain Python values of functions that are called once a row."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa

from piezo.worker.pickled import lenient_converter
from piezo.worker.task import Target, Task, with_known_options

try:
    from pyspark.sql import conversion
except ImportError:  # PySpark 3.5
    from pyspark.sql.connect import conversion  # type: ignore[no-redef]

Packer = Callable[[Sequence[Any]], pa.Array]


def row_reader(task: Task, schema: Any = None) -> Callable[[pa.RecordBatch], list[tuple[Any, ...]]]:
    create = conversion.ArrowTableToRowsConversion._create_converter
    options = {"none_on_identity": True, "binary_as_bytes": task.settings["binaryAsBytes"]}
    fields = task.schemas[0] if schema is None else schema
    converters = [with_known_options(create, field.dataType, **options) for field in fields]

    def read(batch: pa.RecordBatch) -> list[tuple[Any, ...]]:
        columns = [column.to_pylist() for column in batch.columns]
        converted = [map(convert, values) if convert else values for convert, values in zip(converters, columns)]
        return list(zip(*converted)) if columns else [()] * int(batch.num_rows)

    return read


def strict_packer(task: Task, target: Target) -> Packer:
    """For `useArrow=True`: a value of another type is cast if Arrow can cast it, and is otherwise an error."""
    create = conversion.LocalDataToArrowConversion._create_converter
    options = {"none_on_identity": True, "int_to_decimal_coercion_enabled": task.settings["intToDecimal"]}
    convert = with_known_options(create, target.spark, **options)

    def pack(values: Sequence[Any]) -> pa.Array:
        converted = list(map(convert, values)) if convert else values
        try:
            return pa.array(converted, target.arrow)
        except pa.ArrowInvalid:
            return pa.array(converted).cast(target.arrow, safe=task.settings["safeCasts"])

    return pack


def lenient_packer(_: Task, target: Target) -> Packer:
    """For `useArrow=False`: a value of another type is NULL."""
    convert, internal = lenient_converter(target.spark), target.spark.toInternal
    return lambda values: pa.array([convert(internal(value)) for value in values], target.arrow)
