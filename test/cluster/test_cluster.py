"""Piezo in front of a real Spark cluster. `npm run test:cluster` runs these in order: the last ends the cluster."""

import subprocess
import threading
import time

import pytest
from pyspark.errors import AnalysisException, PySparkException

import piezo
from piezo.command import piezo_command, piezo_environment
from scripts.cluster import cluster as start_cluster


@pytest.fixture(scope="module")
def cluster():
    with start_cluster() as running:
        yield running


@pytest.fixture
def run(cluster, tmp_path):
    def run_program(name, text, *flags):
        (tmp_path / name).write_text(text)
        command = [*piezo_command(), "run", "--upstream", cluster.url, *flags, tmp_path / name, tmp_path]
        return subprocess.run(command, env=piezo_environment(), capture_output=True, text=True, timeout=600)

    return run_program


def test_a_script_outgrows_piezo_and_finishes_on_both_workers(cluster, run, tmp_path):
    (tmp_path / "sales").mkdir()
    for part in range(8):
        (tmp_path / "sales" / f"{part}.csv").write_text("".join(f"{i % 2},{i}\n" for i in range(50_000)))
    script = """
import sys
from pyspark.sql import SparkSession
spark = SparkSession.builder.getOrCreate()
spark.conf.set("spark.sql.files.maxPartitionBytes", "256k")
spark.udf.register("shout", lambda text: text.upper())
spark.createDataFrame([(0, "even"), (1, "odd")], "k int, name string").cache().createTempView("names")
spark.table("names").explain()
sales = spark.read.csv(sys.argv[1] + "/sales", "k int, n long")
totals = sales.groupBy("k").sum("n").join(spark.table("names"), "k").selectExpr("shout(name)", "`sum(n)`")
print(sorted(map(tuple, totals.collect())))
spark.table("names").explain()
"""
    assert cluster.tasks_by_worker() == [0, 0]
    done = run("grow.py", script, "--upstream-above", "1m")
    answer = str([("EVEN", 8 * sum(range(0, 50_000, 2))), ("ODD", 8 * sum(range(1, 50_000, 2)))])
    assert answer in done.stdout, done.stderr
    before, after = done.stdout.split(answer)
    assert "On Piezo" in before
    assert "On the upstream" in after and "--upstream-above" in after and "InMemoryRelation" in after
    assert all(cluster.tasks_by_worker())


def test_a_scala_closure_runs_through_piezo(run):
    script = """
import org.apache.spark.sql.SparkSession
object Closure {
  def main(args: Array[String]): Unit = {
    val spark = SparkSession.builder().getOrCreate()
    import spark.implicits._
    Seq(1, 2, 3).toDF("n").createTempView("numbers")
    val factor = 10
    println(spark.table("numbers").as[Int].map(n => n * factor).collect().sorted.mkString(","))
  }
}
"""
    done = run("closure.scala", script)
    assert "10,20,30" in done.stdout, done.stderr


def test_tables_errors_and_interrupts_pass_through(cluster):
    with piezo.Server(upstream=cluster.url) as server:
        spark = server.session()
        spark.range(5).write.saveAsTable("kept")
        assert server.session().table("kept").count() == 5
        with pytest.raises(AnalysisException, match="JVM stacktrace") as raised:
            spark.sql("SELECT nope FROM kept")
        assert raised.value.getCondition() == "UNRESOLVED_COLUMN.WITH_SUGGESTION"
        threading.Timer(3, spark.interruptAll).start()
        with pytest.raises(PySparkException, match="OPERATION_CANCELED"):
            spark.range(10**13).selectExpr("max(hash(id))").collect()


def test_verify_finds_nothing_where_spark_is_free_to_differ(run):
    script = """
from pyspark.sql import SparkSession, functions as F
spark = SparkSession.builder.getOrCreate()
totals = spark.range(1000).groupBy((F.col("id") % 13).alias("k")).agg(F.stddev(F.col("id") / 7).alias("s"))
totals.collect()
totals.show(3)
totals.orderBy(F.col("k") % 2).select("s").limit(4).collect()
totals.select(F.rand()).collect()
"""
    done = run("free.py", script, "--verify")
    assert " 0 different, 1 skipped" in done.stderr
    assert done.returncode == 0


def test_killing_the_upstream_mid_query_is_a_clear_error(cluster):
    with piezo.Server(upstream=cluster.url) as server:
        spark = server.session({"piezo.route": "upstream"})
        assert spark.range(3).count() == 3
        threading.Timer(3, cluster.connect_server.kill).start()
        started = time.monotonic()
        with pytest.raises(PySparkException, match="PIEZO_UPSTREAM_UNAVAILABLE"):
            spark.range(10**13).selectExpr("max(hash(id))").collect()
        assert time.monotonic() - started < 60, "the client was left to retry"
        assert server.session().range(3).count() == 3
