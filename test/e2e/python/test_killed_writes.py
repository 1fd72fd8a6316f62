"""A server is killed before each of its changes to the disk in turn, and another then reads the folder."""

import itertools
from pathlib import Path

import pytest
from pyspark.errors import PySparkException
from pyspark.sql.connect.client.retries import DefaultPolicy
from pyspark.sql.connect.session import SparkSession

import piezo

KILLER = Path(__file__).parents[2] / "support" / "kill-at-change.cjs"
OLD = [(1, 0), (2, 1)]
WRITTEN = [(8, 1), (9, 2)]


def overwrite(spark, rows, folder, mode):
    frame = spark.createDataFrame(rows, "a int, p int").coalesce(1)
    frame.write.option("partitionOverwriteMode", mode).parquet(str(folder), mode="overwrite", partitionBy="p")


@pytest.mark.parametrize(("mode", "new"), [("static", WRITTEN), ("dynamic", [(1, 0), *WRITTEN])])
def test_a_killed_overwrite_leaves_the_old_or_the_new(spark, tmp_path, monkeypatch, mode, new):
    folder = tmp_path.resolve() / "out"
    monkeypatch.setenv("NODE_OPTIONS", f'--require "{KILLER}"')
    monkeypatch.setenv("KILL_UNDER", str(folder.parent))
    found = []
    for point in itertools.count(1):
        overwrite(spark, OLD, folder, "static")
        monkeypatch.setenv("KILL_AT", str(point))
        with piezo.Server() as server:
            doomed = SparkSession.builder.remote(server.url).create()
            doomed.client.set_retry_policies([DefaultPolicy(max_retries=0)])
            try:
                overwrite(doomed, WRITTEN, folder, mode)
                doomed.stop()
                break
            except PySparkException:
                doomed.client.close()
        found.append(sorted(map(tuple, spark.read.parquet(str(folder)).collect())))
    kept = found.count(OLD)
    assert found == [OLD] * kept + [new] * (len(found) - kept)
    assert kept >= 5
    assert len(found) - kept >= 4
