from __future__ import annotations

import functools
import itertools
import pickle
import types
from collections.abc import Callable
from typing import Any

from pyspark import accumulators
from pyspark.sql.connect.client import SparkConnectClient

from piezo.classic.patching import wrap

_ids = itertools.count()


class Broadcast:
    def __init__(self, value: Any) -> None:
        self.value = value

    def __class_getitem__(cls, _: object) -> type[Broadcast]:
        return cls

    def unpersist(self, blocking: bool = False) -> None:
        """There are no copies on executors to drop."""

    def destroy(self, blocking: bool = False) -> None:
        del self.value

    def __reduce__(self) -> tuple[Any, ...]:
        # The value travels with each UDF that uses it, in a class that any worker can import.
        return types.SimpleNamespace, (), {"value": self.value}


class Accumulator(accumulators.Accumulator[Any]):
    """RDD functions add to it in this process. What a UDF adds comes back with its query's last response."""

    def __init__(self, value: Any, adder: accumulators.AccumulatorParam[Any] | None) -> None:
        if adder is None and not isinstance(value, (int, float, complex)):
            raise TypeError(f"An accumulator of {type(value).__name__} needs an AccumulatorParam.")
        super().__init__(next(_ids), value, adder or accumulators.AddingAccumulatorParam(type(value)(0)))
        _listen_for_updates()


@functools.cache
def _listen_for_updates() -> None:
    """The Connect client drops these updates. It shows each response to one of two methods, by its version."""
    if hasattr(SparkConnectClient, "_verify_response_integrity"):
        wrap(SparkConnectClient, "_verify_response_integrity", _on_response)
    else:
        wrap(SparkConnectClient, "_build_observed_metrics", _on_metrics)


def _on_response(original: Callable[..., Any], client: Any, response: Any) -> None:
    original(client, response)
    _take_updates(getattr(response, "observed_metrics", []))


def _on_metrics(original: Callable[..., Any], client: Any, metrics: Any) -> Any:
    _take_updates(metrics)
    return original(client, metrics)


def _take_updates(metrics: Any) -> None:
    for metric in metrics:
        if metric.name != "__python_accumulator__":
            continue
        for value in metric.values:
            number, update = pickle.loads(value.binary)
            # A function that runs on an upstream Spark may also report its profiler's figures.
            if accumulator := accumulators._accumulatorRegistry.get(number):
                accumulator.add(update)
        del metric.values[:]
