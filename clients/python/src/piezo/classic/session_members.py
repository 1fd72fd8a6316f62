"""The members that only a classic SparkSession has."""

from __future__ import annotations

import re
import string
import uuid
from collections.abc import Callable
from typing import Any

from pyspark.sql.connect.column import Column
from pyspark.sql.connect.dataframe import DataFrame

from piezo.classic.binding import bind
from piezo.classic.jvm.conf import SqlConf
from piezo.classic.jvm.session import JavaSession
from piezo.classic.mode import IS_SPARK_3, is_classic
from piezo.classic.patching import wrap
from piezo.classic.sql_context import SQLContext
from piezo.stock_client import ConnectSession

_MEMBERS: dict[str, Callable[[Any], object]] = {
    "_sc": lambda spark: spark.sparkContext,
    "_jvm": lambda spark: spark.sparkContext._jvm,
    "_jsc": lambda spark: spark.sparkContext._jsc,
    "_wrapped": lambda spark: SQLContext(spark.sparkContext, spark),
    "_jsparkSession": JavaSession,
    "_jconf": SqlConf,
}


def extend_sessions() -> None:
    wrap(ConnectSession, "__getattr__", _attribute)
    if IS_SPARK_3:
        wrap(ConnectSession, "sql", _formatted_sql)


def _attribute(original: Callable[..., Any], spark: ConnectSession, name: str) -> Any:
    return _MEMBERS[name](spark) if name in _MEMBERS and is_classic(spark) else original(spark, name)


def _formatted_sql(original: Callable[..., Any], spark: Any, sqlQuery: str, args: Any = None, **values: Any) -> Any:
    """`spark.sql("SELECT * FROM {df}", df=df)`, which the 3.5 Connect client lacks."""
    __tracebackhide__ = True
    formatter = _SqlFormatter()
    try:
        return bind(original(spark, formatter.format(sqlQuery, **values) if values else sqlQuery, args))
    finally:
        for name in formatter.views.values():
            spark.catalog.dropTempView(name)


class _SqlFormatter(string.Formatter):
    def __init__(self) -> None:
        self.views: dict[int, str] = {}

    def get_field(self, field_name: str, args: Any, kwargs: Any) -> Any:
        value, first = super().get_field(field_name, args, kwargs)
        return self._spelled(value), first

    def _spelled(self, value: Any) -> Any:
        if isinstance(value, DataFrame):
            if id(value) not in self.views:
                self.views[id(value)] = f"_pyspark_{uuid.uuid4().hex}"
                value.createOrReplaceTempView(self.views[id(value)])
            return self.views[id(value)]
        if isinstance(value, Column):
            if not hasattr(value._expr, "_unparsed_identifier"):
                raise ValueError(f"Only a plain column can stand in SQL text, and not {value}.")
            return value._expr._unparsed_identifier
        return "'" + re.sub(r"[\\']", r"\\\g<0>", value) + "'" if isinstance(value, str) else value
