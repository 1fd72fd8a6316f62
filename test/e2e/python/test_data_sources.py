"""What the recorded cases on Python data sources cannot ask of Spark."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from pyspark.errors import PySparkException
from pyspark.sql.datasource import DataSource, DataSourceReader, DataSourceWriter


def reading(rows):
    class Rows(DataSource, DataSourceReader):
        def schema(self):
            return "n int, s string, r struct<x: int>"

        def reader(self, schema):
            return self

        def read(self, partition):
            yield from rows()

    return Rows


def test_a_server_without_python_refuses_them(servers, connect):
    spark = connect(servers("--no-python").url)
    with pytest.raises(PySparkException, match="PIEZO_PYTHON_DISABLED"):
        spark.dataSource.register(reading(list))


def test_a_source_belongs_to_its_session(spark, server_url, connect):
    spark.dataSource.register(reading(list))
    assert spark.read.format("rows").load().count() == 0
    with pytest.raises(PySparkException, match="DATA_SOURCE_NOT_FOUND"):
        connect(server_url).read.format("rows").load().count()
    with pytest.raises(PySparkException, match="DATA_SOURCE_NOT_FOUND"):
        spark.sql("CREATE TABLE never (n INT) USING unregistered")


def test_an_endless_reader_is_stopped_by_a_limit(spark):
    spark.dataSource.register(reading(lambda: iter(lambda: (1, "a", None), None)))
    assert len(spark.read.format("rows").load().take(3)) == 3


def test_a_reader_that_dies_fails_only_its_query(spark):
    spark.dataSource.register(reading(lambda: os._exit(3)))
    with pytest.raises(PySparkException, match="status 3"):
        spark.read.format("rows").load().collect()
    assert spark.range(1).count() == 1


def test_filters_that_the_reader_gives_back_are_applied(spark):
    rows = [(1, "abc", (1,)), (2, "", (None,)), (0, "b", (0,)), (None, None, None)]

    class Declining(reading(lambda: rows)):
        def pushFilters(self, filters):
            return filters

    spark.conf.set("spark.sql.python.filterPushdown.enabled", True)
    spark.dataSource.register(Declining)
    pushed, local = spark.read.format("declining").load(), spark.createDataFrame(rows, Declining({}).schema())
    tests = ["n < 1", "1 <= n", "n <=> 1", "n IN (0, 2)", "n IN (1, NULL)", "r.x = 0", "r.x IS NULL", "s = ''"]
    for test in [*tests, "s LIKE 'a%c'", "s LIKE '%b%'", "s LIKE 'b%b'", "n BETWEEN 1 AND 2", "n = 1 OR s = 'b'"]:
        for condition in test, f"NOT ({test})":
            assert pushed.where(condition).select("s").collect() == local.where(condition).select("s").collect()


def test_an_interrupted_write_is_aborted(spark, tmp_path):
    class Stuck(DataSource, DataSourceWriter):
        def writer(self, schema, overwrite):
            return self

        def write(self, rows):
            (tmp_path / "started").touch()
            time.sleep(600)

        def abort(self, messages):
            (tmp_path / "aborted").touch()

    def wait_for(name):
        deadline = time.monotonic() + 60
        while not (tmp_path / name).exists():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    spark.dataSource.register(Stuck)
    with ThreadPoolExecutor() as pool:
        written = pool.submit(spark.range(1).write.format("stuck").mode("append").save)
        wait_for("started")
        spark.interruptAll()
        with pytest.raises(PySparkException, match="OPERATION_CANCELED"):
            written.result(60)
    wait_for("aborted")
