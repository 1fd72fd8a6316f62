"""The ways in which suites ask for a session. These pass on real Spark, which `hive` takes some time to start."""

from unittest import mock

import pyspark
import pytest
from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame, Observation, SparkSession
from pyspark.sql import functions as F


@pytest.fixture
def hive(spark, tmp_path):
    spark.stop()
    builder = SparkSession.builder.master("local[1]").config("spark.sql.warehouse.dir", str(tmp_path / "warehouse"))
    builder.config("javax.jdo.option.ConnectionURL", "jdbc:derby:memory:metastore;create=true")
    with builder.config("hive.exec.dynamic.partition.mode", "nonstrict").enableHiveSupport().getOrCreate() as session:
        yield session


def test_hive_tables_of_parquet(hive):
    assert hive.conf.get("spark.sql.catalogImplementation") == "hive"
    hive.sql("CREATE TABLE days (n INT) PARTITIONED BY (day INT) STORED AS PARQUET")
    hive.sql("INSERT INTO days VALUES (1, 1), (2, 2)")
    hive.sql("INSERT OVERWRITE days VALUES (3, 2)")
    more = hive.createDataFrame([(4, 3)], "n int, day int").write.mode("append").partitionBy("day")
    with pytest.raises(AnalysisException, match="format"):
        more.saveAsTable("days")
    more.format("hive").saveAsTable("days")
    assert sorted(hive.table("days").collect()) == [(1, 1), (3, 2), (4, 3)]


def test_hive_tables_need_hive_support(spark):
    with pytest.raises(AnalysisException, match="Hive"):
        spark.sql("CREATE TABLE plain (n INT) STORED AS PARQUET")


def test_a_catalog_plug_in_fails_when_it_is_needed(spark):
    other = spark.newSession()
    other.conf.set("spark.sql.catalog.lake", "com.example.LakeCatalog")
    assert other.range(2).count() == 2
    with pytest.raises(Exception, match="com.example.LakeCatalog"):
        other.table("lake.shop.orders")


def test_the_builder_has_its_exact_type(spark):
    assert type(SparkSession.builder.appName("any")) is SparkSession.Builder
    assert type(spark) is SparkSession and SparkSession._instantiatedSession is spark
    assert pyspark.SparkContext._active_spark_context is spark._sc


def test_log4j_and_the_gateway(spark):
    for jvm in (spark._jvm, spark.sparkContext._gateway.jvm):
        log4j = jvm.org.apache.log4j
        logger = log4j.LogManager.getLogger("job")
        logger.setLevel(log4j.Level.ERROR)
        assert not logger.isInfoEnabled() and logger.getEffectiveLevel().toString() == "ERROR"


def test_hadoop_streams(spark, tmp_path):
    path = spark._jvm.org.apache.hadoop.fs.Path(str(tmp_path / "new" / "note.txt"))
    files = path.getFileSystem(spark._jsc.hadoopConfiguration())
    stream = files.create(path)
    stream.write(bytearray("é".encode()))
    stream.close()
    stream = files.open(path)
    assert spark._jvm.org.apache.commons.io.IOUtils.toString(stream, "UTF-8") == "é"
    stream.close()


def test_patches_reach_the_session(spark):
    with mock.patch.object(SparkSession, "version", new_callable=mock.PropertyMock, return_value="0.1"):
        assert spark.version == "0.1"
    with mock.patch.object(spark.conf, "set") as setter:
        spark.conf.set("a", "b")
    setter.assert_called_once_with("a", "b")


def test_a_subclass_made_from_the_jvm_column(spark):
    class Doubled(type(F.col("id"))):
        def twice(self):
            return self * 2

    column = Doubled(F.col("id")._jc)
    assert isinstance(column, Column) and spark.range(2).select(column.twice()).collect() == [(0,), (2,)]
    assert DataFrame(spark.range(3)._jdf, spark).count() == 3


def test_answers_are_plain_python(spark):
    assert type(spark.range(2).count()) is int
    assert spark.catalog.tableExists("absent") is False
    frame = spark.range(1)
    frame.columns.remove("id")
    assert frame.columns == ["id"]


def test_what_the_3_5_connect_client_lacks(spark):
    observation = Observation()
    frame = spark.range(3).observe(observation, F.count("*").alias("n"))
    assert spark.sql("SELECT max({id}) FROM {frame}", frame=frame, id=frame.id).first()[0] == 2
    assert frame.count() == 3 and observation.get == {"n": 3}
    assert spark.range(1).select(F.create_map(F.col("id"), F.lit("x"))[F.col("id")]).first()[0] == "x"
    assert spark.sql("SELECT make_interval(1) span").selectExpr("string(span)").first()[0] == "1 years"
    assert frame.join(spark.range(1).toDF("other")).select(frame["*"]).columns == ["id"]


def test_plans_and_schemas_as_text(spark):
    frame = spark.range(10).filter("id > 1")._jdf
    assert frame.schema().treeString() == "root\n |-- id: long (nullable = false)\n"
    assert frame.schema().toDDL() == "id BIGINT NOT NULL"
    query = frame.queryExecution()
    assert query.toString().startswith("== Parsed Logical Plan ==\n")
    assert query.optimizedPlan().toString().startswith("Filter (id#")
    assert query.optimizedPlan().stats().sizeInBytes() == 80
