"""What a test suite feels: start-up, small queries, and memory."""

from __future__ import annotations

import functools
import statistics
import time

from pyspark.sql import functions as F
from pyspark.sql.connect.session import SparkSession

from bench.measuring import Options, Table, best_of, with_ratios
from bench.servers import serve

ROWS_BY_JOIN = {"inner": 10, "left": 20, "right": 15, "full": 25, "left_semi": 10, "left_anti": 10}


def small_test(spark: SparkSession, number: int) -> None:
    """A typical unit test: two frames, a join, a derived column, a collect."""
    left = spark.createDataFrame([(i + number, f"n{i}") for i in range(20)], "id long, name string")
    right = spark.createDataFrame([(i + number, i * 1.5) for i in range(10, 25)], ["id", "score"])
    how = list(ROWS_BY_JOIN)[number % len(ROWS_BY_JOIN)]
    rows = left.join(right, "id", how).withColumn("next", F.col("id") + number).collect()
    if len(rows) != ROWS_BY_JOIN[how]:
        raise SystemExit(f"A {how} join gave {len(rows)} rows, not {ROWS_BY_JOIN[how]}.")


def _measure(engine: str, tests: int) -> dict[str, float]:
    with serve(engine) as server:
        small_test(server.spark, 0)
        first = time.perf_counter() - server.started
        memory, cpu = server.memory_mib(), server.cpu_seconds()
        times = [best_of(1, functools.partial(small_test, server.spark, n + 1))[0] for n in range(tests)]
        return {
            "Start to first result, ms": first * 1000,
            "Median test, ms": statistics.median(times) * 1000,
            f"{tests} tests from cold, s": first + sum(times),
            "Server's CPU a test, ms": (server.cpu_seconds() - cpu) * 1000 / tests,
            "Memory after one test, MiB": memory,
            "Memory after them all, MiB": server.memory_mib(),
        }


def run(options: Options) -> Table:
    tests = max(6, round(200 * options.scale))
    _measure("piezo", tests)  # so that no engine pays for the client's lazy imports
    rounds = [{engine: _measure(engine, tests) for engine in options.engines} for _ in range(options.repeats)]
    medians = {
        engine: {measure: statistics.median(one[engine][measure] for one in rounds) for measure in figures}
        for engine, figures in rounds[0].items()
    }
    return with_ratios("Small tests", medians)
