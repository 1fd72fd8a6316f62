"""Has every method that gives a program a frame bind it first, so that a faulty step raises where it is written."""

from __future__ import annotations

import importlib
import inspect
import threading
from collections.abc import Callable
from typing import Any

from pyspark.sql.connect.catalog import Catalog
from pyspark.sql.connect.dataframe import DataFrame

from piezo.classic.binding import bind
from piezo.classic.mode import is_classic
from piezo.classic.patching import wrap

# By module and class, the methods that may give frames. None stands for all the public ones.
_MAKERS: dict[str, dict[str, tuple[str, ...] | None]] = {
    "dataframe": {"DataFrame": None, "DataFrameNaFunctions": None, "DataFrameStatFunctions": None},
    "group": {"GroupedData": None, "PandasCogroupedOps": None},
    "readwriter": {"DataFrameReader": None},
    "streaming.readwriter": {"DataStreamReader": None},
    "tvf": {"TableValuedFunction": None},
    "session": {"SparkSession": ("createDataFrame", "range", "sql", "table", "emptyDataFrame")},
    "udtf": {"UserDefinedTableFunction": ("__call__",)},
}
# These call the program's own code, whose frames are as much the program's as any.
_CALLS_BACK = ("transform", "foreach", "foreachPartition")

_thread = threading.local()


def bind_every_step() -> None:
    for module_name, classes in _MAKERS.items():
        try:
            module = importlib.import_module(f"pyspark.sql.connect.{module_name}")
        except ModuleNotFoundError:
            continue  # it came with a later PySpark
        for class_name, names in classes.items():
            owner = getattr(module, class_name)
            for name, member in list(vars(owner).items()):
                is_chosen = name in names if names else not name.startswith("_") and name not in _CALLS_BACK
                if is_chosen and inspect.isfunction(member):
                    wrap(owner, name, _binding)
    wrap(Catalog, "createTable", _created_table)
    wrap(Catalog, "createExternalTable", _created_table)


def is_inside_step() -> bool:
    """The frames that the client makes for itself inside a call are left unbound."""
    return getattr(_thread, "inside", False)


def _created_table(original: Callable[..., Any], catalog: Any, tableName: str, *arguments: Any, **options: Any) -> Any:
    """Connect's frame is the command itself, which would run again whenever it was used."""
    __tracebackhide__ = True
    command = _unbound(original, catalog, tableName, *arguments, **options)
    return catalog._sparkSession.table(tableName) if is_classic(catalog._sparkSession) else command


def _unbound(original: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    __tracebackhide__ = True
    was_inside = is_inside_step()
    _thread.inside = True
    try:
        return original(*arguments, **options)
    finally:
        _thread.inside = was_inside


def _binding(original: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    __tracebackhide__ = True
    if is_inside_step():
        return original(*arguments, **options)
    result = _unbound(original, *arguments, **options)
    # randomSplit gives several.
    is_several = isinstance(result, list) and result and isinstance(result[0], DataFrame)
    for frame in result if is_several else [result]:
        if isinstance(frame, DataFrame):
            _unbound(bind, frame)
    return result
