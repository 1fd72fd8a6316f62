"""What the benchmarks share: their options, timing, checking answers, and printing tables."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar

Result = TypeVar("Result")
Rows = list[tuple[Any, ...]]


@dataclass(frozen=True)
class Options:
    engines: Sequence[str]
    """The Spark Connect servers, Piezo first."""
    scale: float
    """1 is the full size."""
    repeats: int
    seconds_allowed: int
    only: str = ""
    """A regular expression for the names of cases."""

    def rows(self, at_full_size: int) -> int:
        return max(100, round(at_full_size * self.scale))


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    faults: Sequence[str] = ()
    """Piezo's wrong answers and failures."""

    def markdown(self) -> str:
        lines = [self.header, ["-"] * len(self.header), *([_cell(cell) for cell in row] for row in self.rows)]
        return "\n".join([f"### {self.title}", "", *(f"| {' | '.join(line)} |" for line in lines), ""])


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "" if math.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def with_ratios(title: str, figures: Mapping[str, Mapping[str, float | str]], faults: Iterable[str] = ()) -> Table:
    """A row a measure and a column an engine, then Piezo's figure over each peer's."""
    peers = [engine for engine in figures if engine != "piezo"]

    def ratio(ours: float | str, theirs: float | str | None) -> float:
        return ours / theirs if isinstance(ours, float) and isinstance(theirs, float) and theirs else math.nan

    rows = [
        [
            measure,
            ours,
            *(figures[peer].get(measure, "") for peer in peers),
            *(ratio(ours, figures[peer].get(measure)) for peer in peers),
        ]
        for measure, ours in figures["piezo"].items()
    ]
    return Table(title, ["", "piezo", *peers, *(f"piezo / {peer}" for peer in peers)], rows, list(faults))


def best_of(repeats: int, action: Callable[[], Result]) -> tuple[float, Result]:
    """The shortest time in seconds, and the last result."""
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = action()
        best = min(best, time.perf_counter() - start)
    return best, result


def same_rows(actual: Rows, expected: Rows) -> bool:
    def close(a: Any, b: Any) -> bool:
        if a is None or b is None or isinstance(b, (str, date, int)):
            return bool(a == b)
        return math.isclose(float(a), float(b), rel_tol=1e-9, abs_tol=1e-5)

    return len(actual) == len(expected) and all(
        len(ours) == len(theirs) and all(map(close, ours, theirs)) for ours, theirs in zip(actual, expected)
    )
