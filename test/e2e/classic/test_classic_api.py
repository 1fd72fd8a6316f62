"""Classic PySpark's API. These pass on real Spark with plain `pytest`, and must pass with `--piezo`."""

import gzip
import operator
import unittest

import pytest
from pyspark import RDD, SparkConf, SparkContext
from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame, Row, SparkSession, SQLContext
from pyspark.sql import functions as F


def test_classes(spark, sc):
    frame = spark.range(1)
    assert isinstance(spark, SparkSession) and isinstance(sc, SparkContext)
    assert isinstance(frame, DataFrame) and isinstance(frame.id, Column) and isinstance(frame.rdd, RDD)
    assert SparkSession.getActiveSession() is spark and SparkContext.getOrCreate() is sc


def test_settings(spark, sc):
    assert (sc.master, sc.appName, sc.defaultParallelism) == ("local[2]", "classic", 2)
    assert sc.getConf().get("spark.driver.memory") == "1g"
    assert spark.conf.get("spark.app.name") == "classic"
    assert spark.conf.get("spark.sql.shuffle.partitions") == "2"


def test_transformations(sc):
    numbers = sc.parallelize(range(1, 8), 3)
    assert numbers.glom().collect() == [[1, 2], [3, 4], [5, 6, 7]]
    assert numbers.map(lambda n: n * n).filter(lambda n: n % 2).flatMap(lambda n: [n, -n]).take(3) == [1, -1, 9]
    assert numbers.mapPartitions(lambda part: [sum(part)]).collect() == [3, 7, 18]
    assert numbers.zipWithIndex().collect()[-1] == (7, 6)
    assert numbers.zipWithUniqueId().values().collect() == [0, 3, 1, 4, 2, 5, 8]
    assert sorted(numbers.map(lambda n: n % 3).distinct().collect()) == [0, 1, 2]
    assert numbers.sortBy(lambda n: -n).first() == 7
    assert sorted(numbers.subtract(sc.parallelize([2, 3, 9])).collect()) == [1, 4, 5, 6, 7]
    assert (numbers + numbers).getNumPartitions() == 6 and numbers.coalesce(2).count() == 7


def test_actions(sc):
    numbers = sc.parallelize([3, 1, 4, 1, 5], 2)
    assert (numbers.sum(), numbers.max(), numbers.mean(), numbers.reduce(operator.mul)) == (14, 5, 2.8, 60)
    assert numbers.fold(10, operator.add) == 44  # the zero counts once a partition, and once more
    assert numbers.top(2) == [5, 4] and numbers.takeOrdered(2) == [1, 1]
    assert numbers.countByValue() == {3: 1, 1: 2, 4: 1, 5: 1}
    assert sc.emptyRDD().isEmpty() and not numbers.isEmpty()
    with pytest.raises(ValueError):
        sc.emptyRDD().first()


def test_pairs(sc):
    left, right = sc.parallelize([("a", 1), ("b", 2), ("a", 3)]), sc.parallelize([("a", "x"), ("c", "y")])
    assert left.reduceByKey(operator.add).collectAsMap() == {"a": 4, "b": 2}
    assert left.groupByKey().mapValues(sorted).collectAsMap() == {"a": [1, 3], "b": [2]}
    assert left.aggregateByKey([], lambda all, n: all + [n], operator.add).mapValues(len).lookup("a") == [2]
    matched = {("a", (1, "x")), ("a", (3, "x"))}
    assert set(left.join(right).collect()) == matched
    assert set(left.leftOuterJoin(right).collect()) == matched | {("b", (2, None))}
    assert set(left.rightOuterJoin(right).collect()) == matched | {("c", (None, "y"))}
    assert left.fullOuterJoin(right).count() == 4 and left.subtractByKey(right).collect() == [("b", 2)]


def test_a_function_cannot_change_its_input(sc):
    lists = sc.parallelize([[1], [2]])
    lists.foreach(lambda items: items.append(0))
    assert lists.collect() == [[1], [2]]


def test_rdd_to_frame(spark, sc):
    assert sc.parallelize([(1, None), (2, "b")]).toDF(["n"]).dtypes == [("n", "bigint"), ("_2", "string")]
    assert sc.parallelize([Row(b=1, a=2)]).toDF(["x", "y"]).collect() == [Row(x=1, y=2)]
    assert spark.createDataFrame(sc.parallelize([{"b": 1, "a": "x"}])).collect()[0].asDict() == {"a": "x", "b": 1}
    assert spark.createDataFrame(sc.parallelize([1, 2]), "int").dtypes == [("value", "int")]
    assert spark.read.json(sc.parallelize(['{"a":\n 1}', '{"a": 2}'])).collect() == [Row(a=1), Row(a=2)]


def test_frame_to_rdd(spark):
    frame = spark.range(6).withColumn("odd", F.col("id") % 2)
    assert frame.rdd.map(lambda row: row.id).sum() == 15
    assert frame.repartition(3).rdd.getNumPartitions() == 3
    groups = frame.repartition(4, "odd").rdd.mapPartitions(lambda rows: {row.odd for row in rows}).collect()
    assert sorted(groups) == [0, 1]
    assert frame.limit(1).toJSON().collect() == ['{"id":0,"odd":0}']


def test_shared_variables(spark, sc):
    names, seen = sc.broadcast({0: "zero"}), sc.accumulator(0)
    assert sc.parallelize([0]).map(lambda n: names.value[n]).collect() == ["zero"]
    assert spark.range(1).select(F.udf(lambda n: names.value[n])("id")).first()[0] == "zero"
    spark.range(4).foreach(lambda row: seen.add(row.id))
    assert seen.value == 6


def test_text_files(sc, tmp_path):
    (tmp_path / "in.gz").write_bytes(gzip.compress("é\r\n\nlast".encode()))
    lines = sc.textFile(str(tmp_path / "in.gz"))
    assert lines.collect() == ["é", "", "last"]
    lines.saveAsTextFile(str(tmp_path / "out"))
    assert sorted(sc.textFile(str(tmp_path / "out")).collect()) == ["", "last", "é"]


def test_checkpoint(spark, sc, tmp_path):
    sc.setCheckpointDir(str(tmp_path))
    assert spark.range(3).checkpoint().count() == 3


def test_sql_context(sc):
    context = SQLContext(sc)
    context.registerDataFrameAsTable(context.createDataFrame([(1,)], ["a"]), "legacy")
    assert context.sql("SELECT a + 1 FROM legacy").first()[0] == 2
    assert "legacy" in context.tableNames()


def test_new_session_has_its_own_views(spark):
    spark.range(1).createOrReplaceTempView("mine")
    assert not spark.newSession().catalog.tableExists("mine")


def test_stopping_forgets_the_catalog(spark, tmp_path):
    spark.stop()
    for run in ("first", "second"):
        builder = SparkSession.builder.master("local[1]").config("spark.sql.warehouse.dir", str(tmp_path / run))
        with builder.getOrCreate() as session:
            session.range(2).write.saveAsTable("kept")
            session.range(2).createGlobalTempView("shared")
            assert (tmp_path / run / "kept").is_dir()


class ContextFirst(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        SparkSession.builder.master("local[1]").getOrCreate().stop()
        cls.sc = SparkContext(conf=SparkConf().setMaster("local[3]").setAppName("first"))

    @classmethod
    def tearDownClass(cls):
        cls.sc.stop()

    def test_session_from_context(self):
        spark = SparkSession(self.sc)
        self.assertEqual((spark.sparkContext.appName, spark.range(5).count()), ("first", 5))
        self.assertEqual(self.sc.parallelize("abc").getNumPartitions(), 3)


@pytest.mark.parametrize(
    "step",
    [
        lambda frame: frame.select("absent"),
        lambda frame: frame["absent"],
        lambda frame: frame.groupBy("id").agg(F.sum("absent")),
        lambda frame: frame.transform(lambda inner: inner.withColumn("a", F.col("absent")) and inner),
        lambda frame: frame.sparkSession.table("absent"),
        lambda frame: frame.sparkSession.read.parquet("absent"),
    ],
)
def test_a_faulty_step_raises_at_once(step):
    frame = SparkSession.builder.master("local[1]").getOrCreate().range(1)
    with pytest.raises(AnalysisException, match="absent"):
        step(frame)


def test_a_subquery_waits_for_its_outer_columns():
    spark = SparkSession.builder.master("local[1]").getOrCreate()
    if not hasattr(type(F.col("n")), "outer"):
        pytest.skip("The 3.5 client has no subqueries")
    smaller = spark.range(5).filter(F.col("id") < F.col("n").outer()).select(F.count("*"))
    assert spark.range(3).toDF("n").select(smaller.scalar()).collect() == [(0,), (1,), (2,)]
