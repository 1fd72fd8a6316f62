"""Transformations of any elements."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pyspark.rddsampler import RDDRangeSampler, RDDSampler

from piezo.classic.rdd.base import Function, Partitioned, Self, slices


class Transformations(Partitioned):
    def glom(self: Self) -> Self:
        return self.mapPartitions(lambda elements: [list(elements)])

    def keyBy(self: Self, f: Function) -> Self:
        return self.map(lambda element: (f(element), element))

    def distinct(self: Self, numPartitions: int | None = None) -> Self:
        return self._regrouped(numPartitions, dict.fromkeys)

    def sortBy(self: Self, keyfunc: Function, ascending: bool = True, numPartitions: int | None = None) -> Self:
        return self._regrouped(numPartitions, lambda elements: sorted(elements, key=keyfunc, reverse=not ascending))

    def repartition(self: Self, numPartitions: int) -> Self:
        _require_positive(numPartitions)
        return self._regrouped(numPartitions, list)

    def coalesce(self: Self, numPartitions: int, shuffle: bool = False) -> Self:
        _require_positive(numPartitions)
        if shuffle:
            return self._regrouped(numPartitions, list)
        groups = slices(range(self._count), min(numPartitions, self._count))
        return type(self)(self.context, len(groups), lambda i: (x for part in groups[i] for x in self._partition(part)))

    def union(self: Self, other: Partitioned) -> Self:
        def compute(index: int) -> Iterator[Any]:
            return self._partition(index) if index < self._count else other._partition(index - self._count)

        return type(self)(self.context, self._count + other._count, compute)

    __add__ = union

    def intersection(self: Self, other: Partitioned) -> Self:
        def common(elements: Iterator[Any]) -> Iterable[Any]:
            others = set(other.toLocalIterator())
            return dict.fromkeys(element for element in elements if element in others)

        return self._regrouped(self._count + other._count, common)

    def subtract(self: Self, other: Partitioned, numPartitions: int | None = None) -> Self:
        def remaining(elements: Iterator[Any]) -> Iterable[Any]:
            others = set(other.toLocalIterator())
            return (element for element in elements if element not in others)

        return self._regrouped(numPartitions or self._count + other._count, remaining)

    def cartesian(self: Self, other: Partitioned) -> Self:
        def compute(index: int) -> Iterable[Any]:
            left, right = divmod(index, other._count)
            return itertools.product(self._partition(left), other._partition(right))

        return type(self)(self.context, self._count * other._count, compute)

    def zip(self: Self, other: Partitioned) -> Self:
        if self._count != other._count:
            raise ValueError("Only RDDs with the same number of partitions can be zipped.")

        def pairs(index: int, elements: Iterator[Any]) -> Iterable[Any]:
            left, right = list(elements), list(other._partition(index))
            if len(left) != len(right):
                raise ValueError("Only RDDs with the same number of elements in each partition can be zipped.")
            return zip(left, right)

        return self.mapPartitionsWithIndex(pairs)

    def zipWithIndex(self: Self) -> Self:
        starts = [0, *itertools.accumulate(sum(1 for _ in self._partition(i)) for i in range(self._count - 1))]
        return self.mapPartitionsWithIndex(lambda index, elements: zip(elements, itertools.count(starts[index])))

    def zipWithUniqueId(self: Self) -> Self:
        return self.mapPartitionsWithIndex(lambda index, elements: zip(elements, itertools.count(index, self._count)))

    def sample(self: Self, withReplacement: bool, fraction: float, seed: int | None = None) -> Self:
        if fraction < 0:
            raise ValueError("The fraction to sample cannot be negative.")
        return self.mapPartitionsWithIndex(RDDSampler(withReplacement, fraction, seed).func)

    def randomSplit(self: Self, weights: Sequence[float], seed: int | None = None) -> list[Self]:
        bounds = [0.0, *itertools.accumulate(weight / sum(weights) for weight in weights)]
        seed = random.getrandbits(32) if seed is None else seed
        samplers = (RDDRangeSampler(low, high, seed) for low, high in zip(bounds, bounds[1:]))
        return [self.mapPartitionsWithIndex(sampler.func) for sampler in samplers]


def _require_positive(partitions: int) -> None:
    if partitions < 1:
        raise ValueError(f"The number of partitions must be positive, not {partitions}.")
