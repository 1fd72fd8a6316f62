"""`_jdf`, `_jc`, `_jsparkSession` and `_jconf`."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Callable
from typing import Any

from pyspark.sql.connect import proto
from pyspark.sql.types import _parse_datatype_json_string

from piezo.classic.column_text import column_text
from piezo.classic.jvm.members import JavaList, JavaObject, missing
from piezo.classic.requests import attached

_ARROW = "spark.sql.execution.arrow.pyspark"
_FLAGS = {
    "arrowPySparkEnabled": f"{_ARROW}.enabled",
    "arrowPySparkFallbackEnabled": f"{_ARROW}.fallback.enabled",
    "arrowPySparkSelfDestructEnabled": f"{_ARROW}.selfDestruct.enabled",
    "arrowUseLargeVarTypes": "spark.sql.execution.arrow.useLargeVarTypes",
    "arrowSafeTypeConversion": "spark.sql.execution.pandas.convertToArrowArraySafely",
    "inferDictAsStruct": "spark.sql.pyspark.inferNestedDictAsStruct.enabled",
    "legacyInferArrayTypeFromFirstElement": "spark.sql.pyspark.legacy.inferArrayTypeFromFirstElement.enabled",
    "legacyInferMapStructTypeFromFirstItem": "spark.sql.pyspark.legacy.inferMapTypeFromFirstPair.enabled",
    "caseSensitiveAnalysis": "spark.sql.caseSensitive",
    "ansiEnabled": "spark.sql.ansi.enabled",
}
_TEXTS = {
    "sessionLocalTimeZone": "spark.sql.session.timeZone",
    "pandasStructHandlingMode": "spark.sql.execution.pandas.structHandlingMode",
}
_UNITS = ("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")


def _printed(action: Callable[[], None]) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as output:
        action()
    return output.getvalue().removesuffix("\n")


class SqlConf(JavaObject):
    java_name = "org.apache.spark.sql.internal.SQLConf"

    def __init__(self, spark: Any) -> None:
        self._spark = spark

    def getConfs(self, keys: list[str]) -> list[str | None]:
        operation = proto.ConfigRequest.Operation(get_option=proto.ConfigRequest.GetOption(keys=keys))
        return [value for _, value in self._spark.client.config(operation).pairs]

    def getConfString(self, key: str, *default: str) -> Any:
        return self._spark.conf.get(key, *default)

    def setConfString(self, key: str, value: str) -> None:
        self._spark.conf.set(key, value)

    def contains(self, key: str) -> bool:
        return self._spark.conf.get(key, None) is not None

    get = getConfString
    set = setConfString

    def __getattr__(self, name: str) -> Any:
        if name in _FLAGS:
            return lambda: str(self.getConfs([_FLAGS[name]])[0]).lower() == "true"
        if name in _TEXTS:
            return lambda: self.getConfs([_TEXTS[name]])[0]
        return super().__getattr__(name)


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
        return _printed(lambda: self._spark.createDataFrame([], self._type).printSchema(level))

    def toDDL(self) -> Any:
        empty = self._spark.createDataFrame([], self._type)._plan.to_proto(self._spark.client)
        with attached("ddl"):
            return self._spark.client._analyze(method="tree_string", plan=empty).tree_string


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


class QueryExecution(JavaObject):
    java_name = "org.apache.spark.sql.execution.QueryExecution"

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def explained(self, mode: str) -> str:
        return _printed(lambda: self._frame.explain(mode=mode))

    def toString(self) -> str:
        return self.explained("extended").removesuffix("\n")

    __str__ = toString

    def simpleString(self) -> str:
        return self.explained("simple")

    def logical(self) -> PlanText:
        return PlanText(self, "Parsed Logical")

    def analyzed(self) -> PlanText:
        return PlanText(self, "Analyzed Logical")

    def optimizedPlan(self) -> PlanText:
        return PlanText(self, "Optimized Logical")

    def executedPlan(self) -> PlanText:
        return PlanText(self, "Physical")

    sparkPlan = executedPlan


class PlanText(JavaObject):
    java_name = "org.apache.spark.sql.catalyst.plans.QueryPlan"

    def __init__(self, query: QueryExecution, title: str) -> None:
        self._query = query
        self._title = title

    def toString(self) -> str:
        section = self._query.toString().partition(f"== {self._title} Plan ==\n")[2].partition("\n== ")[0]
        # The analyzed plan's section starts with the schema.
        return section.partition("\n")[2] if self._title == "Analyzed Logical" else section

    treeString = __str__ = toString

    def stats(self) -> Statistics:
        size = re.search(r"sizeInBytes=([\d.]+) (\w+)", self._query.explained("cost"))
        if not size:
            raise missing(f"{self.java_name}.stats")
        return Statistics(round(float(size[1]) * 1024 ** _UNITS.index(size[2])))


class Statistics(JavaObject):
    java_name = "org.apache.spark.sql.catalyst.plans.logical.Statistics"

    def __init__(self, size: int) -> None:
        self._size = size

    def sizeInBytes(self) -> int:
        return self._size
