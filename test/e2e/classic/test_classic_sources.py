import pytest


def test_a_python_source_has_the_partitions_of_its_reader(spark):
    datasource = pytest.importorskip("pyspark.sql.datasource")

    class Three(datasource.DataSource, datasource.DataSourceReader):
        def schema(self):
            return "n int"

        def reader(self, schema):
            return self

        def partitions(self):
            return [datasource.InputPartition(n) for n in range(3)]

        def read(self, partition):
            yield (partition.value,)

    spark.dataSource.register(Three)
    frame = spark.read.format("three").load()
    assert frame.rdd.getNumPartitions() == 3
    assert frame.union(frame).rdd.glom().map(len).collect() == [1] * 6


def test_a_partitioned_jdbc_read(spark, tmp_path):
    url = f"jdbc:sqlite:{tmp_path}/a.db"
    spark.range(8).write.jdbc(url, "t")
    frame = spark.read.jdbc(url, "t", column="id", lowerBound=0, upperBound=8, numPartitions=4)
    assert frame.rdd.getNumPartitions() == 4
    assert spark.read.jdbc(url, "t", predicates=["id < 1", "id > 5"]).count() == 3
