"""`_jsparkSession`, `_jdf` and `_jc`."""

from __future__ import annotations

from typing import Any

from pyspark.sql.types import _parse_datatype_json_string

from piezo.classic.column_text import column_text
from piezo.classic.jvm.conf import SqlConf
from piezo.classic.jvm.members import JavaList, JavaObject
from piezo.classic.jvm.plans import QueryExecution
from piezo.classic.requests import attached


class JavaSession(JavaObject):
    java_name = "org.apache.spark.sql.SparkSession"

    def __init__(self, spark: Any) -> None:
        self._spark = spark

    def sql(self, text: str) -> JavaFrame:
        return JavaFrame(self._spark.sql(text))

    def table(self, name: str) -> JavaFrame:
        return JavaFrame(self._spark.table(name))

    def parseDataType(self, json: str) -> JavaType:
        return JavaType(self._spark, _parse_datatype_json_string(json))

    def catalog(self) -> JavaCatalog:
        return JavaCatalog(self._spark.catalog)

    def conf(self) -> SqlConf:
        return SqlConf(self._spark)

    def sessionState(self) -> JavaSession:
        return self

    def version(self) -> Any:
        return self._spark.version

    def sparkContext(self) -> Any:
        return self._spark.sparkContext._jsc

    def __eq__(self, other: object) -> bool:
        return isinstance(other, JavaSession) and other._spark is self._spark

    def __hash__(self) -> int:
        return id(self._spark)

    equals = __eq__


class JavaCatalog(JavaObject):
    java_name = "org.apache.spark.sql.catalog.Catalog"

    def __init__(self, catalog: Any) -> None:
        self._catalog = catalog

    def tableExists(self, *name: str) -> Any:
        """Python's method takes the database last, and Scala's first."""
        return self._catalog.tableExists(*reversed(name))

    def __getattr__(self, name: str) -> Any:
        if name in ("databaseExists", "currentDatabase", "dropTempView", "clearCache", "refreshTable", "isCached"):
            return getattr(self._catalog, name)
        return super().__getattr__(name)


class JavaType(JavaObject):
    java_name = "org.apache.spark.sql.types.DataType"

    def __init__(self, spark: Any, data_type: Any) -> None:
        self._spark = spark
        self._type = data_type

    def json(self) -> Any:
        return self._type.json()

    def simpleString(self) -> Any:
        return self._type.simpleString()

    catalogString = simpleString

    def fieldNames(self) -> JavaList:
        return JavaList(self._type.fieldNames())

    def treeString(self, level: int | None = None) -> str:
        return self._described(self._empty_frame(), level)

    def toDDL(self) -> str:
        empty = self._empty_frame()
        with attached("ddl"):
            return self._described(empty, None)

    def _empty_frame(self) -> Any:
        return self._spark.createDataFrame([], self._type)

    def _described(self, frame: Any, level: int | None) -> str:
        client = self._spark.client
        return str(client._analyze(method="tree_string", plan=frame._plan.to_proto(client), level=level).tree_string)


class JavaColumn(JavaObject):
    java_name = "org.apache.spark.sql.Column"

    def __init__(self, column: Any) -> None:
        self._column = column

    def toString(self) -> str:
        return column_text(self._column._expr)

    __str__ = toString

    def expr(self) -> JavaColumn:
        return self

    def sql(self) -> str:
        return column_text(self._column._expr, quotes_strings=True)


class JavaFrame(JavaObject):
    java_name = "org.apache.spark.sql.Dataset"

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def schema(self) -> JavaType:
        return JavaType(self._frame.sparkSession, self._frame.schema)

    def showString(self, rows: int, truncate: int = 20, vertical: bool = False) -> Any:
        return self._frame._show_string(rows, truncate or False, vertical)

    def sparkSession(self) -> JavaSession:
        return JavaSession(self._frame.sparkSession)

    def queryExecution(self) -> QueryExecution:
        return QueryExecution(self._frame)

    def columns(self) -> JavaList:
        return JavaList(self._frame.columns)

    def count(self) -> Any:
        return self._frame.count()

    def isEmpty(self) -> Any:
        return self._frame.isEmpty()

    def toString(self) -> str:
        return repr(self._frame).removeprefix("DataFrame")
