"""PySpark 3.5's Connect client reads small answers through pandas, so that even `count()` gives a NumPy number."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy
from pyspark.sql.connect.catalog import Catalog
from pyspark.sql.connect.dataframe import DataFrame

from piezo.classic.patching import wrap


def return_plain_values() -> None:
    for name in ("count", "cov", "corr", "approxQuantile"):
        wrap(DataFrame, name, _with_plain_result)
    for name, member in list(vars(Catalog).items()):
        if inspect.isfunction(member) and not name.startswith("_"):
            wrap(Catalog, name, _with_plain_result)


def _with_plain_result(original: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    __tracebackhide__ = True
    return _plain(original(*arguments, **options))


def _plain(value: Any) -> Any:
    if isinstance(value, (numpy.generic, numpy.ndarray)):
        return value.tolist()
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(_plain, value))
    return value
