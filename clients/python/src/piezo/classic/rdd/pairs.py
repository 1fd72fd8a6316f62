"""Operations on RDDs of (key, value). Keys come out in the order of their first appearance."""

from __future__ import annotations

import copy
import itertools
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from pyspark.resultiterable import ResultIterable

from piezo.classic.rdd.base import Function, Partitioned

Self = TypeVar("Self", bound="Pairs")


def _same(value: Any) -> Any:
    return value


def _stable_hash(key: object) -> int:
    """Unlike `hash` of a string, the same in every run."""
    if isinstance(key, tuple):
        return hash(tuple(_stable_hash(part) for part in key))
    if isinstance(key, (int, float)):
        return hash(key)
    return 0 if key is None else zlib.crc32(str(key).encode(errors="replace"))


class Pairs(Partitioned):
    def keys(self: Self) -> Self:
        return self.map(lambda pair: pair[0])

    def values(self: Self) -> Self:
        return self.map(lambda pair: pair[1])

    def mapValues(self: Self, f: Function) -> Self:
        return self.map(lambda pair: (pair[0], f(pair[1])))

    def flatMapValues(self: Self, f: Function) -> Self:
        return self.flatMap(lambda pair: ((pair[0], value) for value in f(pair[1])))

    def partitionBy(self: Self, numPartitions: int | None, partitionFunc: Function = _stable_hash) -> Self:
        count = numPartitions or self._count or 1

        def place() -> list[list[Any]]:
            partitions: list[list[Any]] = [[] for _ in range(count)]
            for key, value in self.toLocalIterator():
                partitions[partitionFunc(key) % count].append((key, value))
            return partitions

        return self._stored(self.context, count, place)

    def combineByKey(
        self: Self,
        createCombiner: Function,
        mergeValue: Function,
        mergeCombiners: Function,
        numPartitions: int | None = None,
        partitionFunc: Function | None = None,
    ) -> Self:
        def combine(pairs: Iterator[Any], start: Function, add: Function) -> Iterable[Any]:
            combined: dict[Any, Any] = {}
            for key, value in pairs:
                combined[key] = add(combined[key], value) if key in combined else start(value)
            return combined.items()

        partial = self.mapPartitions(lambda pairs: combine(pairs, createCombiner, mergeValue))
        merged = partial._regrouped(numPartitions, lambda pairs: combine(pairs, _same, mergeCombiners))
        return merged.partitionBy(numPartitions, partitionFunc) if partitionFunc else merged

    def reduceByKey(
        self: Self, func: Function, numPartitions: int | None = None, partitionFunc: Function | None = None
    ) -> Self:
        return self.combineByKey(_same, func, func, numPartitions, partitionFunc)

    def aggregateByKey(
        self: Self,
        zeroValue: Any,
        seqFunc: Function,
        combFunc: Function,
        numPartitions: int | None = None,
        partitionFunc: Function | None = None,
    ) -> Self:
        def start(value: Any) -> Any:
            return seqFunc(copy.deepcopy(zeroValue), value)

        return self.combineByKey(start, seqFunc, combFunc, numPartitions, partitionFunc)

    def foldByKey(
        self: Self,
        zeroValue: Any,
        func: Function,
        numPartitions: int | None = None,
        partitionFunc: Function | None = None,
    ) -> Self:
        return self.aggregateByKey(zeroValue, func, func, numPartitions, partitionFunc)

    def groupByKey(self: Self, numPartitions: int | None = None, partitionFunc: Function | None = None) -> Self:
        groups = self.groupWith(numPartitions=numPartitions).mapValues(lambda sides: sides[0])
        return groups.partitionBy(numPartitions, partitionFunc) if partitionFunc else groups

    def groupBy(
        self: Self, f: Function, numPartitions: int | None = None, partitionFunc: Function | None = None
    ) -> Self:
        return self.map(lambda element: (f(element), element)).groupByKey(numPartitions, partitionFunc)

    def groupWith(self: Self, *others: Partitioned, numPartitions: int | None = None) -> Self:
        def group(own: Iterator[Any]) -> Iterable[Any]:
            sides = [own, *(other.toLocalIterator() for other in others)]
            groups: dict[Any, list[list[Any]]] = defaultdict(lambda: [[] for _ in sides])
            for side, pairs in enumerate(sides):
                for pair in pairs:
                    groups[pair[0]][side].append(pair[1])
            return ((key, tuple(ResultIterable(values) for values in lists)) for key, lists in groups.items())

        return self._regrouped(numPartitions or self._count + sum(other._count for other in others), group)

    def cogroup(self: Self, other: Partitioned, numPartitions: int | None = None) -> Self:
        return self.groupWith(other, numPartitions=numPartitions)

    def _join(self: Self, other: Partitioned, partitions: int | None, keep_left: bool, keep_right: bool) -> Self:
        def pairs(sides: Any) -> Iterable[Any]:
            left, right = sides
            return itertools.product(list(left) or [None] * keep_right, list(right) or [None] * keep_left)

        return self.cogroup(other, partitions).flatMapValues(pairs)

    def join(self: Self, other: Partitioned, numPartitions: int | None = None) -> Self:
        return self._join(other, numPartitions, keep_left=False, keep_right=False)

    def leftOuterJoin(self: Self, other: Partitioned, numPartitions: int | None = None) -> Self:
        return self._join(other, numPartitions, keep_left=True, keep_right=False)

    def rightOuterJoin(self: Self, other: Partitioned, numPartitions: int | None = None) -> Self:
        return self._join(other, numPartitions, keep_left=False, keep_right=True)

    def fullOuterJoin(self: Self, other: Partitioned, numPartitions: int | None = None) -> Self:
        return self._join(other, numPartitions, keep_left=True, keep_right=True)

    def subtractByKey(self: Self, other: Partitioned, numPartitions: int | None = None) -> Self:
        return self.cogroup(other, numPartitions).flatMapValues(lambda sides: () if len(sides[1]) else sides[0])

    def sortByKey(
        self: Self, ascending: bool = True, numPartitions: int | None = None, keyfunc: Function = _same
    ) -> Self:
        def order(pairs: Iterator[Any]) -> Iterable[Any]:
            return sorted(pairs, key=lambda pair: keyfunc(pair[0]), reverse=not ascending)

        return self._regrouped(numPartitions, order)

    def collectAsMap(self) -> dict[Any, Any]:
        return dict(self.toLocalIterator())

    def reduceByKeyLocally(self, func: Function) -> dict[Any, Any]:
        return self.reduceByKey(func).collectAsMap()

    def countByKey(self) -> dict[Any, int]:
        return defaultdict(int, Counter(self.keys().toLocalIterator()))

    def lookup(self, key: Any) -> list[Any]:
        return [value for candidate, value in self.toLocalIterator() if candidate == key]
