"""The life of an operation: cut connections, interrupts, progress, expiry and shutdown."""

import contextlib
import select
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from pyspark.errors import PySparkException
from pyspark.sql import functions as F
from pyspark.sql.connect.client.retries import DefaultPolicy

HUGE = 10**13


def eventually(condition):
    deadline = time.monotonic() + 30
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


@contextlib.contextmanager
def cutting_proxy(port, budgets):
    """Passes each connection on, and cuts it once the server has sent the next of `budgets` bytes."""

    def relay(client, budget):
        with client, socket.create_connection(("127.0.0.1", port)) as server, contextlib.suppress(OSError):
            while budget > 0:
                source = select.select([client, server], [], [])[0][0]
                if not (data := source.recv(min(budget, 2**16) if source is server else 2**16)):
                    return
                (client if source is server else server).sendall(data)
                budget -= len(data) if source is server else 0

    def accept():
        with contextlib.suppress(OSError):
            while True:
                client = listener.accept()[0]
                threading.Thread(target=relay, args=(client, budgets.pop(0) if budgets else HUGE), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield f"sc://127.0.0.1:{listener.getsockname()[1]}"


def test_a_cut_stream_resumes(servers, connect):
    budgets = [3000, 700_000, 100, 1_200_000, 600_000]
    with cutting_proxy(servers().port, budgets) as url:
        spark = connect(url)
        spark.client.set_retry_policies([DefaultPolicy(backoff_multiplier=1.5)])
        assert spark.range(500_000).toArrow()["id"].to_pylist() == list(range(500_000))
        spark.stop()
    assert not budgets


ENDLESS = {
    "cross join": lambda spark: spark.range(10**6).crossJoin(spark.range(10**6).toDF("b")).where("id + b < 0"),
    "sort": lambda spark: spark.range(HUGE).sort(F.hash("id")).limit(3),
    "lambda": lambda spark: spark.range(HUGE).where("exists(sequence(1, 100000), x -> x + id < 0)"),
    "python": lambda spark: spark.range(1).select(F.udf(lambda _: time.sleep(1000))("id")),
}


@pytest.mark.parametrize("kind", ENDLESS)
def test_an_interrupt_stops_a_query_that_holds_up_no_other(spark, connect, server_url, kind):
    def run():
        spark.addTag("endless")
        return ENDLESS[kind](spark).collect()

    other = connect(server_url)
    with ThreadPoolExecutor() as threads:
        running = threads.submit(run)
        (status,) = eventually(lambda: spark.client._get_operation_statuses().operation_statuses)
        time.sleep(0.3)
        assert other.range(3).count() == 3
        assert other.interruptAll() == other.interruptOperation(status.operation_id) == spark.interruptTag("no") == []
        by = {"cross join": spark.interruptAll, "sort": lambda: spark.interruptTag("endless")}
        assert by.get(kind, lambda: spark.interruptOperation(status.operation_id))() == [status.operation_id]
        with pytest.raises(PySparkException, match="OPERATION_CANCELED"):
            running.result(30)
    assert spark.range(3).count() == 3


def test_a_long_query_reports_progress(spark):
    seen = []

    def handler(stages, done, **_):
        if stages and not done:
            seen.append(sum(stage.num_completed_tasks for stage in stages) / sum(stage.num_tasks for stage in stages))

    @F.pandas_udf("long")
    def slowly(numbers):
        time.sleep(0.05)
        return numbers

    spark.conf.set("spark.connect.progress.reportInterval", "50ms")
    spark.registerProgressHandler(handler)
    assert spark.range(100_000).select(F.max(slowly("id"))).first()[0] == 99_999
    assert seen == sorted(seen)
    assert len({share for share in seen if 0 < share < 1}) > 2


def test_what_a_client_leaves_behind_is_released(servers, connect):
    server = servers("--session-idle-seconds=1", "--operation-idle-seconds=1")
    spark = connect(server.url)
    request = spark.client._execute_plan_request_with_metadata()
    request.plan.CopyFrom(spark.range(HUGE)._plan.to_proto(spark.client))
    request.request_options.add(reattach_options={"reattachable": True})
    stream = spark.client._stub.ExecutePlan(request)
    next(stream)
    stream.cancel()
    eventually(lambda: "Session closed" in server.logged())
    with pytest.raises(PySparkException, match="SESSION_CLOSED"):
        spark.range(1).collect()


def test_sigterm_lets_running_queries_finish(servers, connect, tmp_path):
    def when_told(n):
        (tmp_path / "started").touch()
        while not (tmp_path / "go").exists():
            time.sleep(0.02)
        return n

    server = servers()
    spark = connect(server.url)
    serving, not_serving = b"\x08\x01", b"\x08\x02"
    with grpc.insecure_channel(f"127.0.0.1:{server.port}") as channel, ThreadPoolExecutor() as threads:
        health = channel.unary_stream("/grpc.health.v1.Health/Watch")(b"")
        assert next(health) == channel.unary_unary("/grpc.health.v1.Health/Check")(b"") == serving
        running = threads.submit(spark.range(2).select(F.udf(when_told, "long")("id")).collect)
        eventually((tmp_path / "started").exists)
        server.process.terminate()
        assert next(health) == not_serving
        with pytest.raises(PySparkException, match="shutting down"):
            spark.range(1).collect()
        (tmp_path / "go").touch()
        assert running.result(30) == [(0,), (1,)]
    assert server.process.wait(30) == 0
    spark.release_session_on_close = False
