"""Routing, with a second Piezo as the upstream. It stamps its sessions with a setting, which tells where one is."""

import socket
import threading
import uuid

import pytest
from pyspark.errors import AnalysisException, PySparkException
from pyspark.sql import functions as F

import piezo


@pytest.fixture(scope="module")
def upstream():
    with piezo.Server({"place": "upstream"}) as server:
        yield server


@pytest.fixture(scope="module")
def front(upstream):
    with piezo.Server(upstream=upstream.url) as server:
        yield server


@pytest.fixture
def spark(front, connect):
    return connect(front.url)


def place(spark):
    return spark.conf.get("place", "local")


def move(spark):
    spark.conf.set("piezo.route", "upstream")
    assert place(spark) == "upstream"


def test_queries_views_and_mistakes_stay_local(spark, capsys):
    spark.sql("CREATE TEMP VIEW v AS SELECT 1 AS a")
    spark.sql("CACHE TABLE v")
    assert spark.catalog.tableExists("v")
    assert spark.sql("DESCRIBE v").count() == 1
    with pytest.raises(AnalysisException, match="UNRESOLVED_COLUMN"):
        spark.sql("SELECT b FROM v")
    spark.sql("DROP VIEW v")
    spark.range(1).explain()
    assert "On Piezo, because nothing" in capsys.readouterr().out
    assert place(spark) == "local"


def test_a_write_moves_the_session_with_its_state_in_order(spark, tmp_path, capsys):
    (tmp_path / "helper.py").write_text("def twice(n): return 2 * n")
    spark.addArtifact(str(tmp_path / "helper.py"), pyfile=True)
    spark.udf.register("twice", lambda n: __import__("helper").twice(n), "long")
    spark.conf.set("spark.sql.ansi.enabled", "false")
    spark.range(3).createTempView("v")
    spark.table("v").selectExpr("id + 10 AS id").createOrReplaceTempView("v")
    spark.sql("CREATE TEMP VIEW w AS SELECT twice(id) AS n, 1 / 0 AS z FROM v")
    spark.range(1).createTempView("gone")
    spark.catalog.dropTempView("gone")
    spark.sql("SET mine = 7")
    spark.conf.set("spark.sql.session.localRelationCacheThreshold", "1")
    uploaded = spark.createDataFrame([("x",)], "s string").cache()
    assert place(spark) == "local"

    spark.table("w").write.json(str(tmp_path / "out"))
    assert place(spark) == "upstream"
    assert sorted(row.n for row in spark.read.json(str(tmp_path / "out")).collect()) == [20, 22, 24]
    assert spark.conf.get("mine") == "7"
    assert not spark.catalog.tableExists("gone")
    assert uploaded.storageLevel.useMemory and uploaded.first().s == "x"
    uploaded.explain()
    assert "moved there because it writes files" in capsys.readouterr().out


def test_permanent_tables_are_the_upstreams(front, upstream, connect):
    name = f"t{uuid.uuid4().hex}"
    connect(front.url).sql(f"CREATE TABLE {name} USING parquet AS SELECT 1 AS a")
    connect(front.url).sql(f"INSERT INTO {name} VALUES (2)")
    assert connect(upstream.url).table(name).count() == 2
    assert connect(front.url).catalog.tableExists(name)
    reader = connect(front.url)
    assert reader.table(name).count() == 2
    assert place(reader) == "upstream"


def test_what_piezo_lacks_gets_the_upstreams_own_answer(spark):
    with pytest.raises(PySparkException, match="kafka"):
        spark.readStream.format("kafka").load().printSchema()
    assert place(spark) == "upstream"
    with pytest.raises(PySparkException, match="x{5000}"):
        spark.range(1).select(F.raise_error(F.lit("x" * 5000))).collect()


def test_only_input_above_the_threshold_moves(servers, connect, upstream, tmp_path, capsys):
    server = servers("--upstream", upstream.url, "--upstream-above", "1k")
    (tmp_path / "small").write_text("a\n" * 100)
    (tmp_path / "large").write_text("a\n" * 1000)
    spark, pinned = connect(server.url), connect(server.url)
    pinned.conf.set("piezo.route", "local")
    assert (pinned.read.text(str(tmp_path)).count(), place(pinned)) == (1100, "local")
    with pytest.raises(PySparkException, match="PIEZO_ROUTE_IS_LOCAL"):
        pinned.range(1).write.saveAsTable("t")

    spark.read.text(str(tmp_path)).explain()
    assert "will move" in capsys.readouterr().out
    assert (spark.read.text(str(tmp_path / "small")).count(), place(spark)) == (100, "local")
    assert (spark.read.text(str(tmp_path)).count(), place(spark)) == (1100, "upstream")
    assert "its input of 2200 bytes" in server.logged()
    assert upstream.url.rsplit("%20", 1)[1] not in server.logged()


def test_inferring_a_schema_from_large_files_is_the_upstreams_work(servers, connect, upstream, tmp_path):
    spark = connect(servers("--upstream", upstream.url, "--upstream-above", "1k").url)
    (tmp_path / "large.json").write_text('{"a": 1}\n' * 1000)
    assert (spark.read.json(str(tmp_path)).columns, place(spark)) == (["a"], "upstream")


def test_state_that_cannot_move_is_named_and_the_session_goes_on(front, connect, tmp_path):
    spark = connect(front.url)
    kept = spark.range(3).localCheckpoint()
    with pytest.raises(PySparkException, match="PIEZO_CANNOT_MOVE.*checkpoints"):
        kept.write.json(str(tmp_path / "out"))
    assert (kept.count(), place(spark)) == (3, "local")

    spark = connect(front.url)
    (tmp_path / "brief").write_text("a")
    spark.read.text(str(tmp_path / "brief")).createTempView("brief")
    (tmp_path / "brief").unlink()
    with pytest.raises(PySparkException, match="PIEZO_CANNOT_MOVE.*the view `brief`"):
        spark.catalog.listTables()


def test_a_query_that_has_run_python_or_sent_rows_is_not_run_again(spark):
    unsupported = F.date_format(F.timestamp_seconds("id"), F.when(F.col("id") < 200_000, "y").otherwise("v"))
    with pytest.raises(PySparkException, match="PIEZO_NOT_SUPPORTED"):
        spark.range(200_001).select(unsupported).collect()
    with pytest.raises(PySparkException, match="PIEZO_NOT_SUPPORTED"):
        spark.range(200_000, 200_001).select(F.udf(lambda n: n, "long")("id").alias("id")).select(unsupported).collect()
    assert place(spark) == "local"


def test_the_move_is_for_good_and_a_clone_follows(spark):
    spark.range(2).createTempView("v")
    early = spark.cloneSession()
    move(spark)
    late = spark.cloneSession()
    assert (place(early), place(late)) == ("local", "upstream")
    move(early)
    assert early.table("v").count() == late.table("v").count() == 2
    with pytest.raises(PySparkException, match="for good"):
        spark.conf.set("piezo.route", "local")
    with pytest.raises(PySparkException, match="auto, local, upstream"):
        spark.conf.set("piezo.route", "sideways")
    early.stop()
    late.stop()


def test_large_results_and_interrupts_pass_through(spark):
    move(spark)
    assert spark.range(1_000_000).toArrow().num_rows == 1_000_000
    endless = spark.range(10**12).toLocalIterator()
    assert next(endless).id == 0
    assert len(spark.interruptAll()) == 1
    threading.Timer(0.5, spark.interruptAll).start()
    with pytest.raises(PySparkException, match="OPERATION_CANCELED"):
        spark.range(10**12).selectExpr("max(hash(id))").collect()


def test_a_broken_stream_is_resumed_on_the_upstream_without_loss(spark):
    move(spark)
    stub, execute = spark.client._stub, spark.client._stub.ExecutePlan

    def first_response_only(*arguments, **options):
        call = execute(*arguments, **options)
        yield next(call)
        call.cancel()

    stub.ExecutePlan = first_response_only
    assert spark.range(300_000).toArrow()["id"].to_pylist() == list(range(300_000))


def test_an_upstream_that_dies_gives_a_clear_error_and_local_sessions_carry_on(servers, connect):
    doomed = servers("--conf", "place=upstream")
    server = servers("--upstream", doomed.url)
    spark = connect(server.url)
    move(spark)
    threading.Timer(0.3, doomed.process.kill).start()
    with pytest.raises(PySparkException, match=f"PIEZO_UPSTREAM_UNAVAILABLE.*{doomed.port}"):
        spark.range(10**12).selectExpr("max(hash(id))").collect()
    assert connect(server.url).range(3).count() == 3


def test_an_upstream_that_never_answers_leaves_the_session_local(servers, connect):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        spark = connect(servers("--upstream", f"sc://127.0.0.1:{silent.getsockname()[1]}").url)
        with pytest.raises(PySparkException, match="does not answer"):
            spark.catalog.listTables()
    assert spark.range(3).count() == 3


def test_the_clients_token_is_not_sent_on(servers, connect, tmp_path):
    (tmp_path / "token").write_text("same")
    guarded = servers("--token-file", tmp_path / "token")
    server = servers("--token-file", tmp_path / "token", "--upstream", guarded.url)
    with pytest.raises(PySparkException, match="refused Piezo's credentials"):
        connect(f"{server.url}/;token=same").catalog.listTables()
