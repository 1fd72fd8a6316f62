"""Points PySpark's classic entry points at a Connect server, for the rest of the process."""

from __future__ import annotations

import importlib
import os
import sys
import types
from typing import Any

import pyspark
import pyspark.sql
from pyspark.sql import functions
from pyspark.sql.connect.dataframe import DataFrame

from piezo.classic import sessions
from piezo.classic.connect_classes import extend_connect_classes
from piezo.classic.context import SparkContext
from piezo.classic.eager_analysis import analyze_eagerly
from piezo.classic.frames import frame_to_rdd
from piezo.classic.patching import extend
from piezo.classic.rdd import RDD
from piezo.classic.shared_variables import Broadcast
from piezo.classic.sql_context import SQLContext
from piezo.client import CONNECT_MODE


def install(backend: sessions.Backend) -> None:
    sessions.backend = backend
    os.environ[CONNECT_MODE] = "1"
    extend_connect_classes()
    extend(
        pyspark.sql.SparkSession.Builder,
        getOrCreate=lambda builder: sessions.get_or_create(builder._options),
        create=lambda builder: sessions.create(builder._options),
        # It refuses a master beside a remote.
        _validate_startup_urls=lambda builder: None,
    )
    extend(pyspark.sql.SparkSession, __new__=staticmethod(lambda _, sparkContext: sparkContext._session()))
    analyze_eagerly()
    extend(DataFrame, toJSON=_to_json, foreach=_foreach, foreachPartition=_foreach_partition)
    for module, name, replacement in [
        ("context", "SparkContext", SparkContext),
        ("rdd", "RDD", RDD),
        ("broadcast", "Broadcast", Broadcast),
    ]:
        for holder in (pyspark, _submodule(module)):
            extend(holder, **{name: replacement})
    for holder in (pyspark, pyspark.sql, importlib.import_module("pyspark.sql.context")):
        extend(holder, SQLContext=SQLContext, HiveContext=SQLContext)


def _submodule(name: str) -> types.ModuleType:
    """pyspark-client lacks the modules of the RDD API, so that even importing from them would fail."""
    module = sys.modules.setdefault(f"pyspark.{name}", types.ModuleType(f"pyspark.{name}"))
    setattr(pyspark, name, module)
    return module


def _to_json(frame: Any, use_unicode: bool = True) -> RDD:
    return frame_to_rdd(frame.select(functions.to_json(functions.struct("*")))).map(lambda row: row[0])


# Classic PySpark runs these two on the RDD, where accumulators work.
def _foreach(frame: DataFrame, f: Any) -> None:
    frame_to_rdd(frame).foreach(f)


def _foreach_partition(frame: DataFrame, f: Any) -> None:
    frame_to_rdd(frame).foreachPartition(f)
