from __future__ import annotations

import itertools
import types
from typing import Any, NoReturn

from pyspark import accumulators

from piezo.unsupported import unsupported_attribute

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
    """It counts what RDD functions and `df.foreach` add, since those run in this process."""

    def __init__(self, value: Any, adder: accumulators.AccumulatorParam[Any] | None) -> None:
        if adder is None and not isinstance(value, (int, float, complex)):
            raise TypeError(f"An accumulator of {type(value).__name__} needs an AccumulatorParam.")
        super().__init__(next(_ids), value, adder or accumulators.AddingAccumulatorParam(type(value)(0)))

    def __reduce__(self) -> NoReturn:
        raise unsupported_attribute("accumulators in UDFs", "Count with df.observe() or an aggregate.")
