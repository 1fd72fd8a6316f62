"""A typical Delta test, many times over, with the session that a suite builds. Writes each one's seconds as JSON."""

from __future__ import annotations

import json
import sys
import time
from pathlib import Path
from typing import Any

from delta.tables import DeltaTable
from pyspark.sql import SparkSession

from conformance import delta_lake

COLUMNS = "id long, name string, score double"


def delta_test(spark: Any, path: str, number: int) -> None:
    """Create, append, merge, read."""
    table = DeltaTable.create(spark).location(path).addColumn("id", "long").addColumn("name", "string")
    target = table.addColumn("score", "double").execute()
    old = [(i + number, f"old {i}", 1.0) for i in range(20)]
    new = [(i + number, f"new {i}", 2.0) for i in range(10, 25)]
    spark.createDataFrame(old, COLUMNS).write.format("delta").mode("append").save(path)
    merge = target.alias("t").merge(spark.createDataFrame(new, COLUMNS).alias("s"), "t.id = s.id")
    merge.whenMatchedUpdateAll().whenNotMatchedInsertAll().execute()
    found = sorted(map(tuple, spark.read.format("delta").load(path).collect()))
    if found != old[:10] + new:
        raise SystemExit(f"The merge left the wrong rows: {found}")


def main(engine: str, tests: int) -> None:
    settings = delta_lake.spark_settings() if engine == "spark" else delta_lake.SESSION_SETTINGS
    spark = SparkSession.builder.config(map={**settings, "spark.ui.enabled": "false"}).getOrCreate()
    times = []
    for number in range(tests):
        start = time.perf_counter()
        delta_test(spark, str(Path(f"table{number}").absolute()), number)
        times.append(time.perf_counter() - start)
    Path("seconds.json").write_text(json.dumps(times))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
