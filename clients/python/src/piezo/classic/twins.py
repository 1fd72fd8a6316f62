"""The Connect client's classes in the place of their classic twins, for `isinstance`, subclasses and `mock.patch`."""

from __future__ import annotations

import functools
import gc
import importlib
from collections.abc import Callable, Iterator
from typing import Any

import pyspark.sql
from pyspark.sql.connect.column import Column
from pyspark.sql.connect.dataframe import DataFrame

from piezo.classic.jvm.session import JavaColumn, JavaFrame, JavaSession
from piezo.classic.patching import extend, wrap
from piezo.stock_client import ConnectSession, apply_settings

_TWINS = {
    "dataframe": ["DataFrame", "DataFrameNaFunctions", "DataFrameStatFunctions"],
    "column": ["Column"],
    "group": ["GroupedData"],
    "window": ["WindowSpec"],
    "readwriter": ["DataFrameReader", "DataFrameWriter", "DataFrameWriterV2"],
    "streaming.readwriter": ["DataStreamReader", "DataStreamWriter"],
    "streaming.query": ["StreamingQuery", "StreamingQueryManager"],
    "catalog": ["Catalog"],
    "conf": ["RuntimeConfig"],
    "udf": ["UserDefinedFunction", "UDFRegistration"],
}
_CONNECT_NAMES = {"RuntimeConfig": "RuntimeConf"}
_REEXPORTERS = ("pyspark.sql", "pyspark.sql.functions", "pyspark.sql.streaming")

JvmSession: Any = pyspark.sql.SparkSession


class SparkSession(ConnectSession, JvmSession):
    """Not the Connect class itself, whose own builder goes on connecting to the address that it is given."""

    # Libraries choose their way for Connect by it.
    __module__ = ConnectSession.__module__
    Builder = JvmSession.Builder
    builder = vars(JvmSession)["builder"]

    def __new__(cls, sparkContext: Any, jsparkSession: JavaSession | None = None, options: Any = None) -> Any:
        spark = jsparkSession._spark if jsparkSession else sparkContext._session()
        apply_settings(spark, options or {})
        return spark

    def __init__(self, *_: object, **__: object) -> None:
        """It is a session that is running already."""

    @property
    def conf(self) -> Any:
        """One object, so that a test can patch its methods."""
        return self.__dict__.setdefault("_conf", super().conf)


def _pairs() -> Iterator[tuple[str, str, type]]:
    """The classic module, the name there, and the Connect class."""
    for module, names in _TWINS.items():
        for name in names:
            connect = importlib.import_module(f"pyspark.sql.connect.{module}")
            yield module, name, getattr(connect, _CONNECT_NAMES.get(name, name))


def pass_for_classic() -> None:
    """For `isinstance` with the real classic classes, which a program may use beside Piezo or have imported earlier."""
    _claim_class(ConnectSession, SparkSession)
    for module, name, connect in _pairs():
        classic = getattr(importlib.import_module(f"pyspark.sql.{module}"), name)
        if not issubclass(connect, classic):
            _claim_class(connect, type(name, (connect, classic), {"__module__": connect.__module__}))


def _claim_class(connect: type, both: type) -> None:
    """isinstance also asks `__class__`."""
    claimed = property(lambda instance: both if type(instance) is connect else type(instance), _set_class)
    # Assigning to `connect.__class__` would change its metaclass, so this writes to the dictionary behind `vars`.
    gc.get_referents(vars(connect))[0]["__class__"] = claimed
    connect.__doc__ = connect.__doc__  # any assignment clears Python's cache of the class's attributes


def _set_class(instance: object, new: type) -> None:
    vars(object)["__class__"].__set__(instance, new)


def replace_classic_classes() -> None:
    extend(JvmSession, __new__=staticmethod(SparkSession.__new__))
    _replace("pyspark.sql.session", "SparkSession", SparkSession)
    for module, name, connect in _pairs():
        public = getattr(importlib.import_module(f"pyspark.sql.{module}"), name)
        if not issubclass(connect, public):
            _replace(f"pyspark.sql.{module}", name, connect)
            continue
        # In PySpark 4 the public class is the parent of both kinds, and calling it makes the classic one.
        try:
            _replace(f"pyspark.sql.classic.{module}", name, connect)
        except ImportError:
            if connect in (DataFrame, Column):
                extend(public, __new__=staticmethod(functools.partial(_new_instead, connect)))
    wrap(DataFrame, "__init__", _frame_from_java)
    wrap(Column, "__init__", _column_from_java)


def _new_instead(connect: type, *_: object, **__: object) -> object:
    """For pyspark-client, which has no classic kind."""
    return object.__new__(connect)


def _replace(module: str, name: str, replacement: type) -> None:
    classic = getattr(importlib.import_module(module), name)
    for holder in map(importlib.import_module, (module, *_REEXPORTERS)):
        if vars(holder).get(name) is classic:
            extend(holder, **{name: replacement})


def _frame_from_java(original: Callable[..., None], frame: DataFrame, /, *arguments: Any, **options: Any) -> None:
    """`DataFrame(df._jdf, spark)` is the frame again."""
    source = arguments[0] if arguments else options.get("jdf")
    if isinstance(source, JavaFrame):
        vars(frame).update(vars(source._frame))
    else:
        original(frame, *arguments, **options)


def _column_from_java(original: Callable[..., None], column: Column, expr: Any) -> None:
    original(column, expr._column._expr if isinstance(expr, JavaColumn) else expr)
