"""Fetching a large result through Piezo from an upstream Spark, beside fetching it from that Spark directly."""

from __future__ import annotations

import functools
import statistics

from pyspark.sql.connect.session import SparkSession

from bench.measuring import Options, Table, best_of
from bench.servers import serve

ROUNDS_A_REPEAT = 3


def _fetch(spark: SparkSession, rows: int) -> int:
    table = spark.range(rows).selectExpr("id", "id * 0.5d AS half", "concat('row ', id) AS name").toArrow()
    return int(table.num_rows)


def run(options: Options) -> Table:
    rows = options.rows(5_000_000)
    title, header = "Forwarding, seconds", ["", "direct", "through piezo", "ratio"]
    if "spark" not in options.engines:
        return Table(title, header, [["Needs the peer spark", "", "", ""]])
    with (
        serve("spark") as direct,
        serve("piezo", ["--route=upstream", f"--upstream={direct.url}"]) as front,
    ):
        fetches = [functools.partial(_fetch, server.spark, rows) for server in (direct, front)]
        faults = ["rows were lost" for fetch in fetches if fetch() != rows]  # this also warms the JVM
        # Taking turns spreads any other load on the machine over both.
        rounds = [[best_of(1, fetch)[0] for fetch in fetches] for _ in range(ROUNDS_A_REPEAT * options.repeats)]
    without, through = (statistics.median(times) for times in zip(*rounds))
    return Table(title, header, [[f"toArrow, {rows:,} rows", without, through, through / without]], faults)
