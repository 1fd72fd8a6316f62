"""How CPU time and peak memory grow from a size N to 10 N, for every operator, reader and function of large values."""

from __future__ import annotations

import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pyspark.errors import PySparkException

from bench.growth import functions, operators, readers, sessions
from bench.growth.case import Case
from bench.measuring import Options, Table
from bench.servers import Server, serve

MEMORY_MIB = 256
MOST_MIB = MEMORY_MIB + 250
MOST_GROWTH = 15
LEAST_SECONDS = 0.02
"""The clock's grain: a shorter time counts as this."""

GROUPS = {
    "Operators": operators.cases,
    "Shared values": operators.shared_value_cases,
    "Sessions": sessions.cases,
    "Functions": functions.cases,
    "Readers": readers.cases,
}


@dataclass(frozen=True)
class Measure:
    case: Case
    small: float
    large: float
    peak_mib: float
    error: str

    @property
    def growth(self) -> float:
        return self.large / max(self.small, LEAST_SECONDS)

    @property
    def is_refused(self) -> bool:
        return "PIEZO_LIMIT_EXCEEDED" in self.error

    def fault(self) -> str:
        if self.error and not self.is_refused:
            return self.error
        if self.peak_mib > MOST_MIB:
            return f"{self.peak_mib:.0f} MiB"
        is_slow = self.growth > MOST_GROWTH and not self.case.forced and not self.is_refused
        return f"{self.small:.2f} s became {self.large:.2f} s" if is_slow else ""


@contextmanager
def _cpu_limit(server: Server, seconds: int) -> Iterator[None]:
    """Kills a server that runs away, which the query then reports."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.2):
            if server.cpu_seconds() > seconds or server.memory_mib() > 8 * MOST_MIB:
                return server.kill()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def _measure(case: Case, options: Options) -> Measure:
    size = max(10, round(case.size * options.scale))
    sizes = [size // 10, size, 10 * size]  # the first only warms the server up
    for each in sizes if case.prepare else []:
        assert case.prepare
        case.prepare(each)
    seconds = [0.0] * len(sizes)
    error = ""
    with serve("piezo", ["--memory", f"{MEMORY_MIB}m"]) as server, _cpu_limit(server, 5 * options.seconds_allowed):
        try:
            for i, each in enumerate(sizes):
                before = server.cpu_seconds()
                case.work(server.spark, each)
                time.sleep(0.02)
                seconds[i] = server.cpu_seconds() - before
        except PySparkException as failure:
            error = str(failure).split("\n")[0][:200]
        peak = server.peak_mib() if server.is_alive() else float("inf")
    return Measure(case, seconds[1], seconds[2], peak, error)


def _summary(group: str, measures: list[Measure]) -> list[object]:
    linear = [each for each in measures if not each.case.forced and not each.error] or measures
    steepest = max(linear, key=lambda each: each.growth)
    largest = max(measures, key=lambda each: each.peak_mib)
    return [
        group,
        len(measures),
        sum(not each.fault() for each in measures),
        sum(each.is_refused for each in measures),
        f"{steepest.growth:.1f} ({steepest.case.name})",
        f"{largest.peak_mib:.0f} ({largest.case.name})",
    ]


def run(options: Options) -> Table:
    rows = []
    faults = []
    for group, cases in GROUPS.items():
        measures = []
        for case in cases():
            if not re.search(options.only, f"{group}: {case.name}"):
                continue
            each = _measure(case, options)
            measures.append(each)
            figures = f"{each.small:.2f} s, {each.large:.2f} s, {each.growth:.1f} times, {each.peak_mib:.0f} MiB"
            note = each.fault() and f"FAULT {each.fault()}" or each.is_refused and "refused" or case.forced
            print(f"{case.name}: {figures} {note}", file=sys.stderr, flush=True)
        faults += [f"{each.case.name}: {each.fault()}" for each in measures if each.fault()]
        rows += [_summary(group, measures)] if measures else []
    header = ["", "Cases", "Within bounds", "Of these, a limit error", "Most growth of CPU time", "Highest peak, MiB"]
    return Table(f"From N to 10 N, with --memory {MEMORY_MIB}m", header, rows, faults)
