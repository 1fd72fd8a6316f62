"""Files are cut into Spark's partitions. The expected values are Spark's, and with `--remote` these pass there too."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.errors import IllegalArgumentException
from pyspark.sql import functions as F


@pytest.fixture
def spark(spark):
    spark.conf.set("spark.sql.leafNodeDefaultParallelism", "2")
    return spark


@pytest.fixture
def three_files(spark, tmp_path):
    for name, ids in {"a": range(100, 110), "b": range(200, 240), "c": range(300, 320)}.items():
        (tmp_path / f"{name}.csv").write_text("".join(f"{id}\n" for id in ids))
    return spark.read.csv(str(tmp_path), "id int")


def partitions(frame):
    groups = frame.select("id", F.spark_partition_id().alias("number")).groupBy("number")
    return sorted(map(tuple, groups.agg(F.min("id"), F.max("id")).collect()))


def ids(frame):
    return [row.id for row in frame.collect()]


def test_the_largest_file_comes_first(three_files):
    assert ids(three_files) == [*range(200, 240), *range(300, 320), *range(100, 110)]
    assert partitions(three_files) == [(0, 200, 319), (1, 100, 109)]
    assert [number for number, *_ in partitions(three_files.union(three_files))] == [0, 1, 2, 3]


def test_seeded_draws_keep_sparks_rows(three_files):
    assert ids(three_files.sample(fraction=0.15, seed=7)) == [
        208,
        211,
        213,
        220,
        225,
        227,
        239,
        300,
        302,
        304,
        316,
        318,
        107,
    ]
    assert ids(three_files.randomSplit([0.85, 0.15], seed=42)[1]) == [206, 208, 223, 235, 306, 307, 309, 311, 315, 105]
    assert ids(three_files.where(F.rand(1) < 0.1)) == [203, 218, 220, 224, 310, 109]


def test_a_line_that_starts_where_a_block_ends_belongs_to_it(spark, tmp_path):
    (tmp_path / "a.csv").write_text("".join(f"{id}\n" for id in range(100, 125)))
    spark.conf.set("spark.sql.files.maxPartitionBytes", "40b")
    frame = spark.read.csv(str(tmp_path), "id int")
    assert partitions(frame) == [(0, 100, 110), (1, 111, 120), (2, 121, 124)]
    blocks = frame.select("_metadata.file_block_start", "_metadata.file_block_length").distinct()
    assert sorted(map(tuple, blocks.collect())) == [(0, 40), (40, 40), (80, 20)]
    by_functions = [F.input_file_block_start(), F.input_file_block_length()]
    assert sorted(map(tuple, frame.select(by_functions).distinct().collect())) == [(0, 40), (40, 40), (80, 20)]
    assert spark.range(1).select(by_functions).first().asDict() == {
        "input_file_block_start()": -1,
        "input_file_block_length()": -1,
    }
    assert partitions(spark.read.csv(str(tmp_path), "id int", multiLine=True)) == [(0, 100, 124)]
    spark.conf.set("spark.sql.files.maxPartitionNum", "1")
    assert partitions(spark.read.csv(str(tmp_path), "id int")) == [(0, 100, 124)]


def test_a_row_group_belongs_to_the_block_that_holds_its_middle(spark, tmp_path):
    table = pa.table({"id": range(5000)})
    pq.write_table(table, tmp_path / "a.parquet", row_group_size=1000, use_dictionary=False, compression="none")
    spark.conf.set("spark.sql.files.maxPartitionBytes", "14k")
    assert partitions(spark.read.parquet(str(tmp_path))) == [(0, 0, 1999), (1, 2000, 3999), (2, 4000, 4999)]


def test_a_write_leaves_a_file_for_each_partition(three_files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("written") / "out"
    three_files.write.csv(str(folder))
    assert [len(file.read_text().split()) for file in sorted(folder.glob("part-*"))] == [60, 10]


def test_a_size_must_be_one(spark):
    with pytest.raises(IllegalArgumentException, match="INVALID_CONF_VALUE.TYPE_MISMATCH"):
        spark.conf.set("spark.sql.files.maxPartitionBytes", "1.5g")
