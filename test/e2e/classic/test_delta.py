"""The stock delta-spark package: release 3 with PySpark 3.5, and 4 with the others."""

import json
import pathlib

import pytest
from pyspark.errors import AnalysisException
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

from conformance import delta_lake

delta_lake.make_importable()

from delta import DeltaTable, configure_spark_with_delta_pip, exceptions  # noqa: E402


@pytest.fixture
def table(spark, tmp_path):
    spark.createDataFrame([(1, "a"), (2, "b")], "id int, v string").write.format("delta").save(str(tmp_path))
    return DeltaTable.forPath(spark, str(tmp_path))


def rows(table):
    return sorted(map(tuple, table.toDF().select("*").collect()))


def test_the_usual_builder_gives_a_session():
    builder = SparkSession.builder.config(map=delta_lake.SESSION_SETTINGS)
    spark = configure_spark_with_delta_pip(builder).getOrCreate()
    assert "io.delta:delta-spark" in spark.conf.get("spark.jars.packages")


def test_a_table_is_of_the_classic_class_and_is_looked_for_at_once(spark, table, tmp_path):
    assert type(table) is DeltaTable
    assert DeltaTable.isDeltaTable(spark, str(tmp_path)) is True
    with pytest.raises(AnalysisException, match="is not a Delta table"):
        DeltaTable.forPath(spark, str(tmp_path / "none"))


def test_rows_change(spark, table):
    source = spark.createDataFrame([(2, "x"), (3, "y")], "id int, v string")
    merge = table.alias("t").merge(source.alias("s"), "t.id = s.id").whenMatchedUpdate(set={"v": F.upper("s.v")})
    merge.whenNotMatchedInsertAll().execute()
    table.update(F.col("id") == 3, {"id": "id * 10"})
    table.delete(table.toDF().id == 1)
    assert rows(table) == [(2, "X"), (30, "y")]
    assert [commit.operation for commit in table.history(3).collect()] == ["DELETE", "UPDATE", "MERGE"]
    table.restoreToVersion(0)
    assert rows(table) == [(1, "a"), (2, "b")]


def test_the_table_and_optimize_builders(spark, tmp_path):
    builder = DeltaTable.createIfNotExists().location(str(tmp_path)).addColumn("id", "INT", nullable=False)
    table = builder.addColumn("odd", "INT", generatedAlwaysAs="id % 2").partitionedBy("odd").execute()
    for number in (1, 2, 3):
        spark.createDataFrame([(number,)], "id int").write.format("delta").mode("append").save(str(tmp_path))
    assert table.optimize().where("odd = 1").executeZOrderBy("id").first().metrics.numFilesRemoved == 2
    assert table.detail().select("partitionColumns", "numFiles").first() == (["odd"], 2)
    assert rows(table) == [(1, 1), (2, 0), (3, 1)]


def test_a_conflict_has_its_own_class(table, tmp_path):
    log = str(tmp_path / "_delta_log")

    @F.udf("string")
    def commit_meanwhile(value):
        first = pathlib.Path(log, f"{0:020}.json").read_text().splitlines()
        metadata = next(line for line in first if "metaData" in json.loads(line))
        pathlib.Path(log, f"{1:020}.json").write_text(metadata)
        return value

    with pytest.raises(exceptions.MetadataChangedException, match="DELTA_METADATA_CHANGED"):
        table.update(set={"v": commit_meanwhile("v")})


def test_each_batch_of_a_stream_is_merged(spark, table, tmp_path_factory):
    updates = str(tmp_path_factory.mktemp("updates"))
    spark.createDataFrame([(2, "x")], "id int, v string").write.format("delta").save(updates)

    def upsert(batch, _):
        table.alias("t").merge(batch.alias("s"), "t.id = s.id").whenMatchedUpdateAll().execute()

    stream = spark.readStream.format("delta").load(updates)
    stream.writeStream.foreachBatch(upsert).trigger(availableNow=True).start().awaitTermination()
    assert rows(table) == [(1, "a"), (2, "x")]
