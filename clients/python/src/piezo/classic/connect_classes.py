"""Gives the Connect client's classes the members that only their classic twins have."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable, Iterator
from typing import Any

from pyspark.sql.connect.client import core
from pyspark.sql.connect.dataframe import DataFrame
from pyspark.sql.connect.readwriter import DataFrameReader
from pyspark.sql.connect.session import SparkSession

from piezo.classic.context import SparkContext
from piezo.classic.frames import frame_to_rdd, rdd_to_frame
from piezo.classic.patching import extend, wrap
from piezo.classic.rdd import RDD
from piezo.classic.text_files import temporary_text_file
from piezo.unsupported import notice_server_error

_TWINS = {
    "session": ["SparkSession"],
    "dataframe": ["DataFrame"],
    "column": ["Column"],
    "group": ["GroupedData"],
    "window": ["WindowSpec"],
    "readwriter": ["DataFrameReader", "DataFrameWriter"],
}


@functools.cache
def extend_connect_classes() -> None:
    extend(SparkSession, sparkContext=property(SparkContext._of_session))
    wrap(SparkSession, "createDataFrame", _create_data_frame)
    if not hasattr(SparkSession, "newSession"):
        extend(SparkSession, newSession=lambda spark: SparkSession(spark.client._builder))
    extend(DataFrame, rdd=property(frame_to_rdd), foreach=_foreach, foreachPartition=_foreach_partition)
    wrap(DataFrameReader, "json", _read_json)
    wrap(DataFrameReader, "csv", _read_csv)
    wrap(core, "convert_exception", _convert_exception)
    _pass_for_classic()


def _pass_for_classic() -> None:
    """Makes `isinstance(x, pyspark.sql.SparkSession)` and the like true: isinstance also asks `__class__`."""
    for module, names in _TWINS.items():
        for name in names:
            classic = getattr(importlib.import_module(f"pyspark.sql.{module}"), name)
            connect = getattr(importlib.import_module(f"pyspark.sql.connect.{module}"), name)
            if not issubclass(connect, classic):
                _claim_class(connect, classic)


def _claim_class(connect: type, classic: type) -> None:
    # Assigning to `connect.__class__` would change its metaclass, so the property goes on a base.
    claim = property(lambda _: classic)
    _set_class_attribute(connect, "__class__", claim)


def _create_data_frame(
    original: Callable[..., DataFrame],
    spark: SparkSession,
    data: Any,
    schema: Any = None,
    samplingRatio: float | None = None,
    verifySchema: bool | None = None,
) -> DataFrame:
    if isinstance(data, RDD):
        return rdd_to_frame(functools.partial(original, spark), data, schema, samplingRatio)
    # The client cannot tell that an iterator is empty.
    return original(spark, list(data) if isinstance(data, Iterator) else data, schema)


# Classic PySpark runs these two on the RDD, where accumulators work.
def _foreach(frame: DataFrame, f: Callable[[Any], object]) -> None:
    frame_to_rdd(frame).foreach(f)


def _foreach_partition(frame: DataFrame, f: Callable[[Iterator[Any]], object]) -> None:
    frame_to_rdd(frame).foreachPartition(f)


def _read_json(original: Callable[..., DataFrame], reader: DataFrameReader, path: Any, *rest: Any, **named: Any) -> Any:
    if isinstance(path, RDD):
        # Each element is one document, and a line break in JSON is only white space.
        documents = (" ".join(_text(element).replace("\r", "\n").split("\n")) for element in path.toLocalIterator())
        path = temporary_text_file(documents)
        named["multiLine"] = False
    return original(reader, path, *rest, **named)


def _read_csv(original: Callable[..., DataFrame], reader: DataFrameReader, path: Any, *rest: Any, **named: Any) -> Any:
    if isinstance(path, RDD):
        path = temporary_text_file(map(_text, path.toLocalIterator()))
    return original(reader, path, *rest, **named)


def _text(element: object) -> str:
    return element.decode() if isinstance(element, bytes) else str(element)


def _convert_exception(original: Callable[..., Exception], *arguments: Any, **options: Any) -> Exception:
    error = original(*arguments, **options)
    notice_server_error(error)
    return error
