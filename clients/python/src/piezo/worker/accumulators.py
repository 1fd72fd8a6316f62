"""Gathers what a task adds to the accumulators that came pickled with its function."""

from __future__ import annotations

import pickle
from base64 import b64encode
from copy import deepcopy
from typing import Any

_changed: set[_Watch] = set()


class _Watch:
    """Stands in for an accumulator's AccumulatorParam, to hear of each addition."""

    def __init__(self, accumulator: Any) -> None:
        self._accumulator = accumulator
        self._adder = accumulator.accum_param
        self._zero = deepcopy(accumulator._value)

    def addInPlace(self, total: Any, term: Any) -> Any:
        _changed.add(self)
        return self._adder.addInPlace(total, term)

    def take(self) -> tuple[int, Any]:
        total = self._accumulator._value
        self._accumulator._value = deepcopy(self._zero)
        return self._accumulator.aid, total


def load_watching(code: bytes) -> Any:
    """Unpickles a function with accumulators of its own, since two clients may give theirs the same number."""
    from pyspark.accumulators import _accumulatorRegistry as registry

    registry.clear()
    loaded = pickle.loads(code)
    for accumulator in registry.values():
        accumulator.accum_param = _Watch(accumulator)  # type: ignore[assignment]
    return loaded


def take_updates() -> list[tuple[int, Any]]:
    """Each changed accumulator's number and total. It then starts again from zero."""
    updates = [watch.take() for watch in _changed]
    _changed.clear()
    return updates


def encoded_updates() -> bytes:
    """A line of base64 for each."""
    updates = take_updates()
    if not updates:
        return b""
    from pyspark import cloudpickle

    return b"\n".join(b64encode(cloudpickle.dumps(update)) for update in updates)
