"""`Observation` for PySpark 3.5, whose Connect client gives the metrics of `observe` to no one."""

from __future__ import annotations

import threading
import uuid
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import pyspark.sql
from pyspark.sql import observation
from pyspark.sql.connect.client import SparkConnectClient
from pyspark.sql.connect.dataframe import DataFrame
from pyspark.sql.connect.expressions import LiteralExpression

from piezo.classic.patching import extend, wrap

_waiting: weakref.WeakValueDictionary[str, Observation] = weakref.WeakValueDictionary()


class Observation:
    def __init__(self, name: str | None = None) -> None:
        if name is not None and not isinstance(name, str):
            raise TypeError("An observation's name must be a string.")
        if name == "":
            raise ValueError("An observation's name must not be empty.")
        self._name = name or str(uuid.uuid4())
        self._keys: list[str] | None = None
        self._metrics: dict[str, Any] = {}
        self._arrived = threading.Event()

    @property
    def get(self) -> dict[str, Any]:
        """Waits for the frame's first action."""
        assert self._keys is not None, "An observation must be given to DataFrame.observe first."
        self._arrived.wait()
        return dict(self._metrics)


def supply_observations() -> None:
    for holder in (pyspark.sql, observation):
        extend(holder, Observation=Observation)
    wrap(DataFrame, "observe", _observe)
    wrap(SparkConnectClient, "_build_observed_metrics", _receive)


def _observe(original: Callable[..., DataFrame], frame: DataFrame, observation: Any, *exprs: Any) -> DataFrame:
    if not isinstance(observation, Observation):
        return original(frame, observation, *exprs)
    assert observation._keys is None, "An observation can be used with only one DataFrame."
    observation._keys = frame.select(*exprs).columns
    _waiting[observation._name] = observation
    return original(frame, observation._name, *exprs)


def _receive(original: Callable[..., Iterator[Any]], client: SparkConnectClient, metrics: Any) -> Iterator[Any]:
    for metric in metrics:
        if waiting := _waiting.pop(metric.name, None):
            waiting._metrics = dict(zip(waiting._keys or (), map(LiteralExpression._to_value, metric.values)))
            waiting._arrived.set()
    return original(client, metrics)
