"""Fits the `delta-spark` package to the classic layer, whenever a program imports it."""

from __future__ import annotations

import importlib
import importlib.machinery
import sys
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

from piezo.classic.mode import is_classic, running_session
from piezo.classic.patching import extend, wrap
from piezo.stock_client import ConnectSession

_MODULE = "delta.tables"
_ENTRY_POINTS = (
    *("forPath", "forName", "isDeltaTable", "convertToDelta"),
    *("create", "createIfNotExists", "replace", "createOrReplace"),
)


def adapt_when_imported() -> None:
    if _MODULE in sys.modules:
        _adapt(sys.modules[_MODULE])
    else:
        sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, _: object = None) -> Any:
        spec = importlib.machinery.PathFinder.find_spec(name, path) if name == _MODULE else None
        if spec:
            wrap(spec.loader, "exec_module", _execute_and_adapt)
        return spec


def _execute_and_adapt(original: Callable[[ModuleType], None], module: ModuleType) -> None:
    original(module)
    _adapt(module)


def _adapt(module: ModuleType) -> None:
    # Its builders look here first for the function that makes a Scala sequence.
    extend(importlib.import_module("pyspark.sql.column"), _to_seq=lambda _, items: list(items))
    if hasattr(module, "is_remote"):
        # delta-spark 4 would take every session for a remote one, and give tables of another class.
        extend(module, is_remote=lambda: False)
        extend(module.DeltaTable, **{name: _by_session(module.DeltaTable, name) for name in _ENTRY_POINTS})


def _by_session(table_class: type, name: str) -> Any:
    classic = vars(table_class)[name].__func__

    def entry_point(cls: type, sparkSession: Any = None, *arguments: Any, **options: Any) -> Any:
        __tracebackhide__ = True
        spark = running_session() if sparkSession is None else sparkSession
        if isinstance(spark, ConnectSession) and not is_classic(spark):
            remote = importlib.import_module("delta.connect.tables").DeltaTable
            return getattr(remote, name)(spark, *arguments, **options)
        return classic(cls, spark, *arguments, **options)

    return classmethod(entry_point)
