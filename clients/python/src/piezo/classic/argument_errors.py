"""Bad arguments that the Connect client refuses itself, and classic PySpark leaves to the JVM with its other errors."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from pyspark.errors.exceptions.connect import AnalysisException, IllegalArgumentException
from pyspark.sql.connect.dataframe import DataFrame
from pyspark.sql.connect.group import GroupedData
from pyspark.sql.connect.readwriter import DataFrameReader, DataFrameWriter

from piezo.classic.exceptions import as_classic
from piezo.classic.mode import IS_SPARK_3, is_classic, running_session
from piezo.classic.patching import wrap
from piezo.classic.requests import parse_type

_MISUSE = IllegalArgumentException if IS_SPARK_3 else AnalysisException

# The method, what Connect's raises, and what classic's does.
_TRANSLATIONS: list[tuple[type, str, type[Exception], type[Exception]]] = [
    (DataFrame, "repartition", ValueError, IllegalArgumentException),
    (DataFrame, "coalesce", ValueError, IllegalArgumentException),
    (DataFrameWriter, "save", ValueError, _MISUSE),
    (DataFrameWriter, "saveAsTable", ValueError, _MISUSE),
    (GroupedData, "_numeric_agg", TypeError, AnalysisException),
]


def translate_argument_errors() -> None:
    for owner, name, caught, raised in _TRANSLATIONS:
        wrap(owner, name, functools.partial(_translated, caught, raised))
    wrap(DataFrameReader, "schema", _schema)


def _translated(
    caught: type[Exception], raised: type[Exception], original: Callable[..., Any], /, *arguments: Any, **options: Any
) -> Any:
    __tracebackhide__ = True
    try:
        return original(*arguments, **options)
    except caught as error:
        if not is_classic(running_session()):
            raise
        raise as_classic(raised(str(error))) from None


def _schema(original: Callable[..., Any], reader: DataFrameReader, schema: Any) -> Any:
    """Its text is parsed at once."""
    __tracebackhide__ = True
    is_text = isinstance(schema, str) and is_classic(reader._client)
    return original(reader, parse_type(reader._client, schema) if is_text else schema)
