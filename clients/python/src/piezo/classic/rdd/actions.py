"""The methods that compute an RDD."""

from __future__ import annotations

import copy
import functools
import heapq
import itertools
import operator
import random
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from typing import Any

from pyspark.statcounter import StatCounter

from piezo.classic.rdd.base import Function, Partitioned
from piezo.classic.text_files import write_parts


class Actions(Partitioned):
    def collect(self) -> list[Any]:
        return list(self.toLocalIterator())

    def take(self, num: int) -> list[Any]:
        return list(itertools.islice(self.toLocalIterator(), max(num, 0)))

    def first(self) -> Any:
        for element in self.toLocalIterator():
            return element
        raise ValueError("RDD is empty")

    def isEmpty(self) -> bool:
        return not self.take(1)

    def count(self) -> int:
        return sum(1 for _ in self.toLocalIterator())

    def countByValue(self) -> dict[Any, int]:
        return defaultdict(int, Counter(self.toLocalIterator()))

    def top(self, num: int, key: Function | None = None) -> list[Any]:
        return heapq.nlargest(num, self.toLocalIterator(), key)

    def takeOrdered(self, num: int, key: Function | None = None) -> list[Any]:
        return heapq.nsmallest(num, self.toLocalIterator(), key)

    def takeSample(self, withReplacement: bool, num: int, seed: int | None = None) -> list[Any]:
        elements, generator = self.collect(), random.Random(seed)
        if withReplacement and elements:
            return generator.choices(elements, k=num)
        return generator.sample(elements, min(num, len(elements)))

    def foreach(self, f: Function) -> None:
        deque(self.map(f).toLocalIterator(), maxlen=0)

    def foreachPartition(self, f: Function) -> None:
        for partition in self._partitions():
            if isinstance(result := f(partition), Iterator):
                deque(result, maxlen=0)  # a generator does its work only when it is read

    def reduce(self, f: Function) -> Any:
        partial = [functools.reduce(f, elements) for elements in map(list, self._partitions()) if elements]
        if not partial:
            raise ValueError("An empty RDD cannot be reduced.")
        return functools.reduce(f, partial)

    def treeReduce(self, f: Function, depth: int = 2) -> Any:
        return self.reduce(f)

    def aggregate(self, zeroValue: Any, seqOp: Function, combOp: Function) -> Any:
        partial = [functools.reduce(seqOp, elements, copy.deepcopy(zeroValue)) for elements in self._partitions()]
        return functools.reduce(combOp, partial, zeroValue)

    def fold(self, zeroValue: Any, op: Function) -> Any:
        return self.aggregate(zeroValue, op, op)

    def sum(self) -> Any:
        return self.fold(0, operator.add)

    def max(self, key: Function | None = None) -> Any:
        return max(self.toLocalIterator(), key=key)

    def min(self, key: Function | None = None) -> Any:
        return min(self.toLocalIterator(), key=key)

    def stats(self) -> StatCounter:
        counters = [StatCounter(elements) for elements in self._partitions()]
        return functools.reduce(StatCounter.mergeStats, counters or [StatCounter()])

    def mean(self) -> float:
        return self.stats().mean()

    def variance(self) -> float:
        return self.stats().variance()

    def stdev(self) -> float:
        return self.stats().stdev()

    def sampleVariance(self) -> float:
        return self.stats().sampleVariance()

    def sampleStdev(self) -> float:
        return self.stats().sampleStdev()

    def saveAsTextFile(self, path: str) -> None:
        write_parts(path, self._partitions())
