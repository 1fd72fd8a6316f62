"""What the clients do. Each task works out the right answer itself, and says whether it got it."""

from __future__ import annotations

import os
import signal
import threading
from collections import Counter
from collections.abc import Callable
from random import Random

from pyspark.errors import PySparkException
from pyspark.sql import functions as F
from pyspark.sql.connect.session import SparkSession
from pyspark.sql.types import LongType


def join(spark: SparkSession, random: Random) -> bool:
    left, right = ([(random.randrange(12), random.randrange(1000)) for _ in range(30)] for _ in range(2))
    spark.createDataFrame(left, "k int, a int").createOrReplaceTempView("mine")  # every session uses this name
    joined = spark.table("mine").join(spark.createDataFrame(right, "k int, b int"), "k", "left")
    matched = [(k, a, b) for k, a in left for key, b in right if key == k]
    expected = [*matched, *((k, a, None) for k, a in left if k not in dict(right))]
    return Counter(map(tuple, joined.collect())) == Counter(expected)


def aggregate(spark: SparkSession, random: Random) -> bool:
    rows, groups = random.randrange(50_000, 200_000), random.randrange(2, 50)
    sums = spark.range(rows).groupBy(F.col("id") % groups).sum("id").collect()
    return {row[0]: row[1] for row in sums} == {key: sum(range(key, rows, groups)) for key in range(groups)}


def long_stream(spark: SparkSession, random: Random) -> bool:
    rows = random.randrange(200_000, 600_000)
    ids = spark.range(rows).withColumn("text", F.col("id").cast("string")).toArrow()["id"].to_numpy()
    return bool(len(ids) == rows and ids[0] == 0 and (ids[1:] - ids[:-1] == 1).all())


def udf(spark: SparkSession, random: Random) -> bool:
    factor = random.randrange(1000)
    rows = spark.range(100).select(F.udf(lambda n: n * factor, LongType())("id")).collect()
    return sorted(row[0] for row in rows) == [n * factor for n in range(100)]


def killed_worker(spark: SparkSession, _: Random) -> bool:
    try:
        spark.range(1).select(F.udf(lambda _: os.kill(os.getpid(), signal.SIGKILL))("id")).collect()
    except PySparkException as error:
        if "SIGKILL" not in str(error):
            raise
        return True
    return False


def interrupt(spark: SparkSession, random: Random) -> bool:
    endless = spark.range(10**7).crossJoin(spark.range(10**5).toDF("other")).where("(id * other) % 7 = 8")
    over, delay = threading.Event(), random.uniform(0.02, 0.3)

    def keep_interrupting() -> None:
        # The query may not have reached the server the first time.
        while not over.wait(delay):
            spark.interruptAll()

    interrupter = threading.Thread(target=keep_interrupting, daemon=True)
    interrupter.start()
    try:
        endless.count()
    except PySparkException as error:
        if "OPERATION_CANCELED" not in str(error):
            raise
        return True
    finally:
        over.set()
        interrupter.join()
    return False


WEIGHTS: dict[Callable[[SparkSession, Random], bool], int] = {
    join: 60,
    aggregate: 14,
    udf: 12,
    long_stream: 7,
    interrupt: 6,
    killed_worker: 1,
}
