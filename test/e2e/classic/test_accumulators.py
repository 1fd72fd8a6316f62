"""Accumulators in each kind of Python function. These pass on real Spark with plain `pytest`."""

import pytest
from pyspark.accumulators import AccumulatorParam
from pyspark.sql import SparkSession
from pyspark.sql import functions as F


@pytest.fixture
def spark():
    builder = SparkSession.builder.master("local[2]").config("spark.sql.shuffle.partitions", 2)
    return builder.config("spark.driver.memory", "1g").config("spark.ui.enabled", False).getOrCreate()


@pytest.mark.parametrize("arrow", [False, True])
def test_by_row(spark, arrow):
    seen = spark.sparkContext.accumulator(100)
    count = F.udf(lambda n: seen.add(1) or n, "long", useArrow=arrow)
    frame = spark.range(0, 6, 1, 3).select(count("id"))
    frame.collect()
    assert seen.value == 106
    frame.collect()
    assert seen.value == 112


def test_by_column_partition_and_group(spark):
    rows = spark.sparkContext.accumulator(0)

    def counted(values):
        rows.add(len(values))
        return values

    frame = spark.range(0, 4, 1, 2)
    steps = [
        frame.select(F.pandas_udf(counted, "long")("id")),
        frame.mapInPandas(lambda parts: map(counted, parts), "id long"),
        frame.mapInArrow(lambda parts: map(counted, parts), "id long"),
        frame.groupBy(F.col("id") % 2).applyInPandas(counted, "id long"),
        frame.agg(F.pandas_udf(lambda ids: counted(ids).sum(), "long", F.PandasUDFType.GROUPED_AGG)("id")),
    ]
    for number, step in enumerate(steps, 1):
        step.collect()
        assert rows.value == 4 * number


def test_table_function(spark):
    total = spark.sparkContext.accumulator(0.0)

    @F.udtf(returnType="n int")
    class Twice:
        def eval(self, n):
            total.add(n / 2)
            yield from [(n,), (n,)]

    assert len(Twice(F.lit(3)).collect()) == 2
    assert total.value == 1.5


def test_own_adder_in_a_write(spark, tmp_path):
    class Lists(AccumulatorParam):
        def zero(self, _):
            return []

        def addInPlace(self, first, second):
            first.extend(second)
            return first

    seen = spark.sparkContext.accumulator([-1], Lists())
    note = F.udf(lambda n: seen.add([n]) or n, "long")
    spark.range(0, 3, 1, 2).select(note("id").alias("n")).write.parquet(str(tmp_path / "out"))
    assert sorted(seen.value) == [-1, 0, 1, 2]


def test_a_failed_task_adds_nothing(spark):
    seen = spark.sparkContext.accumulator(0)
    inverse = F.udf(lambda n: seen.add(1) or 1 // n, "long")
    with pytest.raises(Exception, match="ZeroDivisionError"):
        spark.range(-2, 1, 1, 1).select(inverse("id")).collect()
    spark.range(1, 2, 1, 1).select(inverse("id")).collect()
    assert seen.value == 1
