from __future__ import annotations

import copy
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from pyspark.storagelevel import StorageLevel

if TYPE_CHECKING:
    from piezo.classic.context import SparkContext

Self = TypeVar("Self", bound="Partitioned")
Function = Callable[..., Any]

_LARGEST_BATCH = 1024

_ids = itertools.count()


def slices(elements: Sequence[Any], count: int) -> list[Sequence[Any]]:
    """Runs of nearly equal length, in order."""
    return [elements[len(elements) * i // count : len(elements) * (i + 1) // count] for i in range(count)]


def batched_slices(elements: Sequence[Any], count: int) -> list[Sequence[Any]]:
    """PySpark sends a list in batches, and it is the batches that are dealt out evenly."""
    size = max(1, min(len(elements) // count, _LARGEST_BATCH))
    runs = slices(range(0, len(elements), size), count)
    return [elements[run[0] : run[-1] + size] if run else [] for run in runs]


class Partitioned:
    """What every RDD is: a number of partitions, and the way to compute each."""

    def __init__(self, context: SparkContext, count: int, compute: Callable[[int], Iterable[Any]]) -> None:
        self.context = self.ctx = context
        self.is_cached = False
        self._count = count
        self._compute = compute
        self._id = next(_ids)
        self._name: str | None = None
        self._level = StorageLevel(False, False, False, False)
        self._checkpointed = False
        self._kept: dict[int, list[Any]] = {}

    @classmethod
    def _stored(cls: type[Self], context: SparkContext, count: int, load: Callable[[], Sequence[Any]]) -> Self:
        """An RDD whose partitions are all made at once, on first use."""
        partitions = functools.cache(load)
        # Spark hands out copies, so a function that changes its argument does not change the next run's input.
        return cls(context, count, lambda index: copy.deepcopy(partitions()[index]))

    def _regrouped(self: Self, count: int | None, arrange: Callable[[Iterator[Any]], Iterable[Any]]) -> Self:
        """The result of a step that needs all elements at once, where Spark would shuffle."""
        parts = count or self._count or 1
        return self._stored(self.context, parts, lambda: slices(list(arrange(self.toLocalIterator())), parts))

    def _partition(self, index: int) -> Iterator[Any]:
        if not (self.is_cached or self._checkpointed):
            return iter(self._compute(index))
        if index not in self._kept:
            self._kept[index] = list(self._compute(index))
        return iter(copy.deepcopy(self._kept[index]))

    def _partitions(self) -> Iterator[Iterator[Any]]:
        return (self._partition(index) for index in range(self._count))

    def toLocalIterator(self, prefetchPartitions: bool = False) -> Iterator[Any]:
        return (element for partition in self._partitions() for element in partition)

    def mapPartitionsWithIndex(self: Self, f: Function, preservesPartitioning: bool = False) -> Self:
        return type(self)(self.context, self._count, lambda index: f(index, self._partition(index)))

    def mapPartitions(self: Self, f: Function, preservesPartitioning: bool = False) -> Self:
        return self.mapPartitionsWithIndex(lambda _, elements: f(elements))

    def map(self: Self, f: Function, preservesPartitioning: bool = False) -> Self:
        return self.mapPartitions(lambda elements: (f(element) for element in elements))

    def flatMap(self: Self, f: Function, preservesPartitioning: bool = False) -> Self:
        return self.mapPartitions(lambda elements: (item for element in elements for item in f(element)))

    def filter(self: Self, f: Function) -> Self:
        return self.mapPartitions(lambda elements: (element for element in elements if f(element)))

    def getNumPartitions(self) -> int:
        return self._count

    def persist(self: Self, storageLevel: StorageLevel = StorageLevel.MEMORY_ONLY) -> Self:
        self.is_cached, self._level = True, storageLevel
        return self

    def cache(self: Self) -> Self:
        return self.persist()

    def unpersist(self: Self, blocking: bool = False) -> Self:
        self.is_cached, self._level = False, StorageLevel(False, False, False, False)
        if not self._checkpointed:
            self._kept.clear()
        return self

    def getStorageLevel(self) -> StorageLevel:
        return self._level

    def checkpoint(self) -> None:
        self._checkpointed = True

    localCheckpoint = checkpoint

    def isCheckpointed(self) -> bool:
        return self._checkpointed and bool(self._kept)

    def id(self) -> int:
        return self._id

    def name(self) -> str | None:
        return self._name

    def setName(self: Self, name: str) -> Self:
        self._name = name
        return self

    def __repr__(self) -> str:
        return f"RDD[{self._id}] with {self._count} partitions, in the client"

    def __reduce__(self) -> NoReturn:
        raise TypeError("An RDD cannot be sent to a UDF or put into another RDD. Collect it first.")
