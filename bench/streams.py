"""Streams: a test of a few micro-batches, and a large aggregate with state."""

from __future__ import annotations

import functools
import statistics
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import functions as F
from pyspark.sql.connect.session import SparkSession

from bench.measuring import Options, Table, best_of, with_ratios
from bench.servers import serve
from conformance.spark_tests import data_folder

BATCHES = ["x,101\ny,103\nx,109", "x,112\ny,104", "y,125\nx,90", "x,140"]
CLOSED_COUNTS = [1, 1, 2, 2]
WARM_UPS = 3
FILES = 10
KEYS = 20_000


def windowed_test(spark: SparkSession) -> None:
    """Four micro-batches with rows, each followed by one that closes windows."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "in")
        folder.mkdir()
        events = spark.readStream.schema("k string, s long").csv(str(folder)).withColumn("t", F.timestamp_seconds("s"))
        counts = events.withWatermark("t", "5 seconds").groupBy(F.window("t", "10 seconds"), "k").count()
        query = counts.writeStream.format("memory").queryName("counts").start()
        for number, text in enumerate(BATCHES):
            Path(name, "next").write_text(text)
            Path(name, "next").rename(folder / f"{number}.csv")
            query.processAllAvailable()
        query.stop()
        found = sorted(row["count"] for row in spark.table("counts").collect())
    if found != CLOSED_COUNTS:
        raise SystemExit(f"The windowed test gave the counts {found}, not {CLOSED_COUNTS}.")


def _fill(rows: int, folder: Path) -> None:
    """Each file is a minute of events, and they are written in order."""
    random, size = np.random.default_rng(1), rows // FILES
    for minute in range(FILES):
        micros = (minute + 1) * 60_000_000 + np.sort(random.integers(0, 60_000_000, size))
        columns = {"k": random.integers(0, KEYS, size), "v": random.integers(0, 100, size)}
        pq.write_table(
            pa.table({**columns, "t": pa.array(micros, pa.timestamp("us", "UTC"))}), folder / f"{minute}.parquet"
        )


def large_aggregate(spark: SparkSession, folder: Path) -> list[Any]:
    """A file a micro-batch, from Parquet into Parquet, with a checkpoint. Gives a digest of the result."""
    events = spark.readStream.schema("k long, v long, t timestamp").option("maxFilesPerTrigger", 1).parquet(str(folder))
    groups = events.withWatermark("t", "10 seconds").groupBy(F.window("t", "2 minutes"), "k")
    totals = groups.agg(F.count("*").alias("n"), F.sum("v").alias("total"), F.max("v").alias("most"))
    with tempfile.TemporaryDirectory() as out:
        writer = totals.writeStream.option("checkpointLocation", f"{out}/state").trigger(availableNow=True)
        writer.start(f"{out}/rows").awaitTermination()
        return list(
            spark.read.parquet(f"{out}/rows").agg(F.count("*"), *map(F.sum, ["n", "total", "most"])).collect()[0]
        )


def run(options: Options) -> Table:
    rows = options.rows(20_000_000)
    folder = data_folder(f"streams-{rows}", functools.partial(_fill, rows))
    figures, digests = {}, {}
    # Sail has no watermarks.
    for engine in (engine for engine in options.engines if engine != "sail"):
        with serve(engine) as server:
            test = functools.partial(windowed_test, server.spark)
            first = [best_of(1, test)[0] for _ in range(WARM_UPS)][0]
            times = [best_of(1, test)[0] for _ in range(3 * options.repeats)]
            cpu = server.cpu_seconds()
            seconds, digests[engine] = best_of(
                options.repeats, functools.partial(large_aggregate, server.spark, folder)
            )
            figures[engine] = {
                "Four-batch windowed test, the first, ms": first * 1000,
                "Four-batch windowed test, median, ms": statistics.median(times) * 1000,
                "Large aggregate, thousand rows a second": rows / seconds / 1000,
                "Large aggregate, server's CPU, s": (server.cpu_seconds() - cpu) / options.repeats,
            }
    faults = [f"the large aggregate differs from {peer}'s" for peer in digests if digests[peer] != digests["piezo"]]
    return with_ratios("Streams", figures, faults)
