"""Gives the Connect client's classes the members that only their classic twins have."""

from __future__ import annotations

import functools
import gc
import importlib
from collections.abc import Callable, Iterator
from typing import Any

from pyspark.sql.connect.client import core
from pyspark.sql.connect.conf import RuntimeConf
from pyspark.sql.connect.dataframe import DataFrame
from pyspark.sql.connect.readwriter import DataFrameReader
from pyspark.sql.connect.session import SparkSession

from piezo.classic.context import SparkContext
from piezo.classic.frames import frame_to_rdd, rdd_to_frame
from piezo.classic.patching import extend, wrap
from piezo.classic.rdd import RDD
from piezo.classic.text_files import as_text, temporary_text_file
from piezo.client import builder_settings, connect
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
        extend(SparkSession, newSession=_new_session)
    if not hasattr(SparkSession, "__enter__"):
        extend(SparkSession, __enter__=lambda spark: spark, __exit__=lambda spark, *_: spark.stop())
    extend(DataFrame, rdd=property(frame_to_rdd))
    wrap(RuntimeConf, "get", _get_setting)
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
    # Assigning to `connect.__class__` would change its metaclass, so this writes to the dictionary behind `vars`.
    gc.get_referents(vars(connect))[0]["__class__"] = property(lambda _: classic)
    connect.__doc__ = connect.__doc__  # any assignment clears Python's cache of the class's attributes


def _new_session(spark: SparkSession) -> SparkSession:
    return connect(spark.client._builder, builder_settings(spark.client))


def _get_setting(original: Callable[..., Any], conf: RuntimeConf, key: str, *rest: Any, **named: Any) -> Any:
    given = builder_settings(conf._client)
    if key in ("spark.master", "spark.app.name") and key in given:
        return given[key]
    return original(conf, key, *rest, **named)


def _create_data_frame(
    original: Callable[..., DataFrame],
    spark: SparkSession,
    data: Any,
    schema: Any = None,
    samplingRatio: float | None = None,
    verifySchema: bool | None = None,
) -> Any:
    if isinstance(data, RDD):
        return rdd_to_frame(functools.partial(original, spark), data, schema, samplingRatio)
    # The client cannot tell that an iterator is empty.
    return original(spark, list(data) if isinstance(data, Iterator) else data, schema)


def _read_json(original: Callable[..., DataFrame], reader: DataFrameReader, path: Any, *rest: Any, **named: Any) -> Any:
    if isinstance(path, RDD):
        # Each element is one document, and a line break in JSON is only white space.
        documents = (" ".join(as_text(element).replace("\r", "\n").split("\n")) for element in path.toLocalIterator())
        path = temporary_text_file(documents)
        named["multiLine"] = False
    return original(reader, path, *rest, **named)


def _read_csv(original: Callable[..., DataFrame], reader: DataFrameReader, path: Any, *rest: Any, **named: Any) -> Any:
    if isinstance(path, RDD):
        path = temporary_text_file(map(as_text, path.toLocalIterator()))
    return original(reader, path, *rest, **named)


def _convert_exception(original: Callable[..., Exception], *arguments: Any, **options: Any) -> Exception:
    error = original(*arguments, **options)
    notice_server_error(error)
    return error
