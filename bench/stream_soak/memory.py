"""A stream with a watermark takes an hour's input as fast as it can, and its server's memory must stay flat."""

from __future__ import annotations

import statistics
import tempfile
import time

from pyspark.sql import functions as F

from bench.servers import serve

PARTS = 6
"""The first is for warming up. The last is compared with the second."""
MOST_GROWTH = 1.2
BATCH_SECONDS = 10


def run(batches: int, rate: int) -> bool:
    samples: list[list[tuple[float, int]]] = [[] for _ in range(PARTS)]
    with serve("piezo") as server, tempfile.TemporaryDirectory() as folder:
        ticks = (
            server.spark.readStream.format("rate-micro-batch")
            .options(rowsPerBatch=rate * BATCH_SECONDS, advanceMillisPerBatch=1000 * BATCH_SECONDS, startTimestamp=1000)
            .load()
        )
        events = ticks.withWatermark("timestamp", "10 seconds").dropDuplicatesWithinWatermark(["value"])
        counts = events.groupBy(F.window("timestamp", "1 minute"), (F.col("value") % 1000).alias("k")).count()
        query = counts.writeStream.format("noop").option("checkpointLocation", folder).start()
        while query.isActive:
            time.sleep(0.1)
            if (progress := query.lastProgress) is None:
                continue
            if progress.batchId >= batches:
                break
            state = sum(operator.numRowsTotal for operator in progress.stateOperators)
            samples[PARTS * progress.batchId // batches].append((server.memory_mib(), state))
        query.stop()
        query.awaitTermination()
    medians = [statistics.median(memory for memory, _ in part) for part in samples]
    print("| Input up to, s | Median memory, MiB | Most rows of state |\n| - | - | - |")
    for number, (median, part) in enumerate(zip(medians, samples), 1):
        print(f"| {number * batches * BATCH_SECONDS // PARTS} | {median:.0f} | {max(state for _, state in part)} |")
    return medians[-1] <= MOST_GROWTH * medians[1]
