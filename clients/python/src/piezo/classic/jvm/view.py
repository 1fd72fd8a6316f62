"""`_jvm` and `_jsc`."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pyspark.sql.types import _parse_datatype_json_string

from piezo.classic.jvm import hadoop, log4j, streams
from piezo.classic.jvm.members import JavaMap, JavaObject, JavaPackage
from piezo.classic.jvm.session import JavaType
from piezo.classic.requests import parse_type

if TYPE_CHECKING:
    from piezo.classic.context import SparkContext


class System(JavaObject):
    java_name = "java.lang.System"

    @staticmethod
    def gc() -> None:
        """There is no heap to sweep."""


class TypeUtil(JavaObject):
    java_name = "py4j.reflection.TypeUtil"

    @staticmethod
    def isInstanceOf(java_name: str, instance: object) -> bool:
        known = _CLASSES.get(java_name)
        return known is not None and isinstance(instance, known)


_STAND_INS: list[type[JavaObject]] = [
    *(hadoop.Configuration, hadoop.Path, hadoop.FileSystem, hadoop.Uri),
    *(log4j.Level, log4j.Logger, log4j.Configurator),
    *(streams.IOUtils, streams.Source, System, TypeUtil),
]
_CLASSES: dict[str, type] = {
    **{each.java_name: each for each in _STAND_INS},
    "org.apache.hadoop.fs.ChecksumFileSystem": hadoop.FileSystem,
    "org.apache.hadoop.fs.LocalFileSystem": hadoop.FileSystem,
    "org.apache.log4j.LogManager": log4j.Logger,
    "org.apache.logging.log4j.LogManager": log4j.Logger,
    "org.apache.logging.log4j.Level": log4j.Level,
    "org.slf4j.LoggerFactory": log4j.Logger,
    "System": System,
}


class Gateway(JavaObject):
    java_name = "py4j.java_gateway.JavaGateway"

    def __init__(self, context: SparkContext) -> None:
        self.jvm = jvm_of(context)

    def shutdown_callback_server(self) -> None:
        """None was started."""

    shutdown = close = shutdown_callback_server


def jvm_of(context: SparkContext) -> JavaPackage:
    def parser(java_name: str) -> Callable[[], type]:
        def from_text(text: str) -> JavaType:
            return JavaType(context._session(), parse_type(context._session(), text))

        def from_json(text: str) -> JavaType:
            return JavaType(context._session(), _parse_datatype_json_string(text))

        members = {"fromDDL": from_text, "parseDataType": from_text, "fromJson": from_json}
        static = {name: staticmethod(member) for name, member in members.items()}
        return lambda: type("Parser", (JavaObject,), {"java_name": java_name, **static})

    makers: dict[str, Callable[[], Any]] = {name: functools.partial(_CLASSES.get, name) for name in _CLASSES}
    for name in ("types.StructType", "types.DataType", "api.python.PythonSQLUtils"):
        makers[f"org.apache.spark.sql.{name}"] = parser(f"org.apache.spark.sql.{name}")
    makers["java.util.HashMap"] = lambda: JavaMap
    makers["io.delta.tables.DeltaTable"] = lambda: importlib.import_module("piezo.classic.delta.table").DeltaTable
    return JavaPackage(makers)


class JavaContext(JavaObject):
    java_name = "org.apache.spark.api.java.JavaSparkContext"

    def __init__(self, context: SparkContext) -> None:
        self._context = context

    def hadoopConfiguration(self) -> hadoop.Configuration:
        return self._context._hadoop

    def sc(self) -> JavaContext:
        return self

    def isStopped(self) -> bool:
        return self._context._session().is_stopped

    def isLocal(self) -> bool:
        return True

    def __getattr__(self, name: str) -> Any:
        if name in ("applicationId", "appName", "master", "version", "defaultParallelism", "startTime"):
            return lambda: getattr(self._context, name)
        if name in ("setLogLevel", "setJobDescription", "setLocalProperty", "getLocalProperty", "getConf", "stop"):
            return getattr(self._context, name)
        return super().__getattr__(name)
