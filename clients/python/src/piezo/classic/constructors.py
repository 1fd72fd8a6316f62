"""Calling one of classic PySpark's classes gives the Connect client's object."""

from __future__ import annotations

import copy
from typing import Any

import pyspark.sql
from pyspark.sql import udf
from pyspark.sql.connect import udf as connect_udf

from piezo.classic.jvm.session import JavaColumn, JavaFrame, JavaSession
from piezo.classic.patching import extend
from piezo.client import apply_settings


def extend_constructors() -> None:
    extend(pyspark.sql.SparkSession, __new__=staticmethod(_session))
    extend(udf.UserDefinedFunction, __new__=staticmethod(_function))
    _unwrap(pyspark.sql.DataFrame, JavaFrame, lambda java: copy.copy(java._frame))
    _unwrap(pyspark.sql.Column, JavaColumn, lambda java: java._column)


def _session(_: type, sparkContext: Any, jsparkSession: JavaSession | None = None, options: Any = None) -> Any:
    spark = jsparkSession._spark if jsparkSession else sparkContext._session()
    apply_settings(spark, options or {})
    return spark


def _function(_: type, *arguments: Any, **options: Any) -> Any:
    return connect_udf.UserDefinedFunction(*arguments, **options)


def _unwrap(classic: type, java_class: type, unwrapped: Any) -> None:
    """`DataFrame(df._jdf, spark)` is the frame again."""
    original: Any = classic.__new__

    def new(cls: type, *arguments: Any, **options: Any) -> Any:
        if cls is classic and arguments and isinstance(arguments[0], java_class):
            return unwrapped(arguments[0])
        return original(cls) if original is object.__new__ else original(cls, *arguments, **options)

    extend(classic, __new__=staticmethod(new))
