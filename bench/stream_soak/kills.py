"""Two streams with state run into Delta and into Parquet, and their server is killed at random moments."""

from __future__ import annotations

import random
import tempfile
import time
from pathlib import Path
from typing import Any

from pyspark.sql import functions as F
from pyspark.sql.connect.session import SparkSession

from bench.servers import serve

FORMATS = ["delta", "parquet"]
SCHEMA = "id long, k int, s long"
ROWS_A_FILE = 200
FILES_A_RUN = 4


def _totals(events: Any) -> Any:
    """Every row counts once towards `n` and `ids`, although the input has each twice, in two files."""
    timed = (
        events.withColumn("t", F.timestamp_seconds("s")).withWatermark("t", "30 seconds").dropDuplicates(["id", "t"])
    )
    return timed.groupBy(F.window("t", "20 seconds"), "k").agg(F.count("*").alias("n"), F.sum("id").alias("ids"))


def _start(spark: SparkSession, folder: Path, **trigger: Any) -> list[Any]:
    totals = _totals(spark.readStream.schema(SCHEMA).option("maxFilesPerTrigger", 1).csv(str(folder / "in")))
    writers = {name: totals.writeStream.option("checkpointLocation", str(folder / f"{name}-state")) for name in FORMATS}
    return [writer.trigger(**trigger).start(str(folder / name), format=name) for name, writer in writers.items()]


def _feed(folder: Path, number: int) -> None:
    ids = range(max(0, number - 1) * ROWS_A_FILE, (number + 1) * ROWS_A_FILE)
    (folder / "in" / f"{number:06}.csv").write_text(
        "".join(f"{i},{i % 7},{100 + 10 * i // ROWS_A_FILE}\n" for i in ids)
    )


def _count(folder: Path) -> int:
    return sum(name.name.isdigit() for name in folder.iterdir()) if folder.exists() else 0


def run(kills: int, seed: int) -> bool:
    chance, files, cut_short = random.Random(seed), 0, 0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in").mkdir()
        logs = [(folder / f"{name}-state/offsets", folder / f"{name}-state/commits") for name in FORMATS]
        for _ in range(kills):
            for _ in range(FILES_A_RUN):
                _feed(folder, files)
                files += 1
            with serve("piezo", ["--conf", "spark.sql.streaming.minBatchesToRetain=1000000"]) as server:
                before, started = _count(logs[0][1]), time.perf_counter()
                queries = _start(server.spark, folder, processingTime="0 seconds")
                # The time to a first commit tells how long micro-batches take on this machine.
                while _count(logs[0][1]) == before and all(query.isActive for query in queries):
                    time.sleep(0.005)
                if failures := [query.exception() for query in queries if not query.isActive]:
                    raise SystemExit(f"A stream has failed: {failures}")
                time.sleep(chance.uniform(0, (time.perf_counter() - started) / 2))
                server.kill()
            cut_short += any(_count(offsets) > _count(commits) for offsets, commits in logs)
        print(f"{kills} kills, {cut_short} of them inside a micro-batch.")
        return _is_whole(folder)


def _is_whole(folder: Path) -> bool:
    with serve("piezo") as server:
        spark = server.spark
        expected = sorted(_totals(spark.read.schema(SCHEMA).csv(str(folder / "in"))).collect())
        (folder / "in" / "last.csv").write_text(f"-1,0,{10**8}")
        for query in _start(spark, folder, availableNow=True):
            query.awaitTermination()
        found = {name: sorted(spark.read.format(name).load(str(folder / name)).collect()) for name in FORMATS}
    for name, rows in found.items():
        verdict = "as the batch query has them" if rows == expected else f"NOT the batch query's {len(expected)}"
        print(f"{name}: {len(rows)} groups of {sum(row.n for row in rows)} rows, {verdict}.")
    return all(rows == expected for rows in found.values())
