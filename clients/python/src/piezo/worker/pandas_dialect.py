"""Columns as pandas Series and DataFrames, converted by the same PySpark code that Spark's own worker calls."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa
from pyspark.sql import types
from pyspark.sql.pandas.types import _create_converter_from_pandas, _create_converter_to_pandas

from piezo.worker.errors import require_names, require_type, require_width
from piezo.worker.task import Target, with_known_options

_NEWER_CONVERSION = re.compile(
    "(Null|Binary|Boolean|Float|Double|Byte|Short|Integer|Long|Date|Time|Timestamp|TimestampNTZ|Variant)Type"
)


def _nullable_integers(array: pa.Array, field: types.StructField) -> Any:
    dtype = pd.api.types.pandas_dtype(f"Int{array.type.bit_width}")
    return array.to_pandas(types_mapper=lambda _: dtype).rename(field.name)


class PandasDialect:
    def __init__(self, settings: dict[str, Any]) -> None:
        self._settings = settings
        self._converters: dict[tuple[bool, str], Any] = {}

    def column(self, array: pa.Array, field: types.StructField, *, struct_as_frame: bool = False) -> Any:
        data_type = field.dataType
        if struct_as_frame and isinstance(data_type, types.StructType):
            return self._frame_of_struct(array.flatten(), data_type.fields)
        if pa.types.is_integer(array.type) and self._settings["nullableIntegers"]:
            return _nullable_integers(array, field)
        nested = pa.types.is_nested(array.type)
        series = array.to_pandas(date_as_object=True, coerce_temporal_nanoseconds=True, integer_object_nulls=nested)
        if not pa.types.is_integer(array.type):
            series = self._converter(data_type, inward=True)(series)
        return series.rename(field.name)

    def frame(self, batch: pa.RecordBatch, fields: Sequence[types.StructField], *, whole: bool) -> Any:
        return self._frame_of([self.column(array, field) for array, field in zip(batch.columns, fields)])

    def partition(self, batch: pa.RecordBatch, fields: Sequence[types.StructField]) -> Any:
        return self._frame_of_struct(batch.columns, fields)

    def part(self, column: Any, start: int, end: int, label: int) -> Any:
        return column.iloc[start:end].set_axis(pd.RangeIndex(label, label + end - start))

    def first(self, column: Any) -> Any:
        return column.iloc[0]

    def from_column(self, result: Any, target: Target) -> pa.Array:
        if not isinstance(target.spark, types.StructType):
            require_type(result, pd.Series, "pandas.Series")
            return self._array_of(result, target)
        columns = self.from_frame(result, target, whole=False, grouped=False)
        if not columns:
            return pa.array([{}] * len(result), target.arrow)
        flat = [column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column for column in columns]
        return pa.StructArray.from_arrays(flat, fields=list(target.arrow))

    def from_scalars(self, results: list[Any], target: Target) -> pa.Array:
        # Left to itself, pandas would turn integers beside a None into floats, and lose digits.
        return self._array_of(pd.Series(results, dtype=object if any(r is None for r in results) else None), target)

    def from_frame(self, result: Any, target: Target, *, whole: bool, grouped: bool) -> list[pa.Array]:
        require_type(result, pd.DataFrame, "pandas.DataFrame")
        if len(result.columns) == 0:
            return []
        names = target.spark.names
        # Outside a group, Spark passes over any columns after the schema's.
        labels = list(result.columns if grouped else result.columns[: len(names)])
        by_name = self._settings["groupsByName"] or not grouped
        if by_name and any(isinstance(label, str) for label in result.columns):
            require_names(labels, names)
            result = result[names]
        else:
            require_width(len(labels), len(names))
        return [self._array_of(result.iloc[:, i], member) for i, member in enumerate(target.members())]

    def _frame_of_struct(self, arrays: Sequence[pa.Array], fields: Sequence[types.StructField]) -> Any:
        """Spark has two conversions. One field of a type that the newer lacks sends the whole struct to the older."""
        older = not all(_NEWER_CONVERSION.fullmatch(type(field.dataType).__name__) for field in fields)

        def convert(array: pa.Array, field: types.StructField) -> Any:
            if older and pa.types.is_integer(array.type):
                return _nullable_integers(array, field) if array.null_count else array.to_pandas().rename(field.name)
            return self.column(array, field)

        return self._frame_of([convert(array, field) for array, field in zip(arrays, fields)])

    def _frame_of(self, columns: list[Any]) -> Any:
        return pd.concat(columns, axis=1) if columns else pd.DataFrame()

    def _array_of(self, series: Any, target: Target) -> pa.Array:
        if isinstance(series.dtype, pd.CategoricalDtype):
            series = series.astype(series.dtype.categories.dtype)
        series = self._converter(target.spark, inward=False)(series)
        nulls = None if hasattr(series.array, "__arrow_array__") else series.isna()
        safe = self._settings["safeCasts"]
        try:
            array = pa.Array.from_pandas(series, nulls, target.arrow, safe)
        except pa.ArrowInvalid:
            array = pa.Array.from_pandas(series, nulls)
        return array.cast(target.arrow, safe=safe)

    def _converter(self, data_type: types.DataType, *, inward: bool) -> Any:
        key = (inward, repr(data_type))
        if key not in self._converters:
            self._converters[key] = with_known_options(
                _create_converter_to_pandas if inward else _create_converter_from_pandas,
                data_type,
                timezone=self._settings["timeZone"],
                struct_in_pandas="dict",
                integer_object_nulls=True,
                error_on_duplicated_field_names=inward,
                int_to_decimal_coercion_enabled=self._settings["intToDecimal"],
            )
        return self._converters[key]
