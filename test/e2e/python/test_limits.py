"""Each limit lets through what is under it, and refuses what is over it with its flag."""

import functools
import os
import subprocess
import time
from select import select as wait_to_read

import pytest
from pyspark.errors import PySparkException
from pyspark.sql import functions as F
from pyspark.sql import types as T

from piezo.command import piezo_command


def repeated(step, start, count):
    return functools.reduce(lambda value, _: step(value), range(count), start)


def compressed(spark, size):
    spark.client._plan_compression_threshold, spark.client._plan_compression_algorithm = 0, "ZSTD"
    try:
        return spark.range(1).select(F.length(F.lit("x" * size))).collect()
    finally:
        spark.client._plan_compression_threshold = -1


def test_sizes_and_depths(servers, connect, tmp_path):
    def upload(size):
        (tmp_path / str(size)).write_bytes(bytes(size))
        spark.addArtifact(str(tmp_path / str(size)), file=True)

    def select(column):
        return spark.range(1).select(column).collect()

    cases = [
        ("--max-message-bytes", 100_000, lambda n: select(F.length(F.lit("x" * n)))),
        ("--max-plan-bytes", 1_000_000, lambda n: compressed(spark, n)),
        ("--max-plan-depth", 20, lambda n: repeated(lambda frame: frame.where("true"), spark.range(1), n).collect()),
        ("--max-expression-depth", 12, lambda n: select(repeated(F.abs, F.lit(1), n))),
        ("--max-expression-depth", 12, lambda n: spark.sql(f"SELECT {'abs(' * n}1{')' * n}").collect()),
        ("--max-type-depth", 8, lambda n: select(F.lit(None).cast(repeated(T.ArrayType, T.LongType(), n)))),
        ("--max-type-depth", 8, lambda n: select(F.lit(None).cast(f"{'array<' * n}int{'>' * n}"))),
        ("--max-json-depth", 10, lambda n: select(F.to_json(F.parse_json(F.lit("[" * n + "]" * n))))),
        ("--max-artifact-bytes", 50_000, upload),
        ("--max-value-bytes", 2_000_000, lambda n: select(F.length(F.repeat(F.lit("x"), n)))),
        ("--max-value-bytes", 2_000_000, lambda n: select(F.size(F.sequence(F.lit(1), F.lit(n // 32))))),
        ("--max-pattern-length", 900, lambda n: select(F.lit("a").rlike("b" * n))),
        ("--max-regex-milliseconds", 300, lambda n: select(F.lit("a" * (n // 10) + "!").rlike("^(a+)+$"))),
    ]
    spark = connect(servers(*(f"{flag}={limit}" for flag, limit, _ in cases)).url)
    for flag, limit, attempt in cases:
        attempt(limit // 3)
        with pytest.raises(PySparkException, match=f" {limit} .*{flag}"):
            attempt(limit * 2)


def test_sessions_and_operations(servers, connect):
    url = servers("--max-sessions=2", "--max-operations=1").url
    first, second, third = connect(url), connect(url), connect(url)
    rows = first.range(10**12).toLocalIterator()
    next(rows)
    with pytest.raises(PySparkException, match="--max-operations"):
        second.range(1).collect()
    with pytest.raises(PySparkException, match="--max-sessions"):
        third.conf.getAll  # noqa: B018
    first.interruptAll()
    assert second.range(1).count() == 1
    second.stop()
    assert third.range(1).count() == 1
    rows.close()


def test_a_query_that_outgrows_memory_fails_alone(servers, connect, monkeypatch):
    monkeypatch.setenv("NODE_OPTIONS", "--max-old-space-size=300")
    spark = connect(servers("--memory=64m").url)
    spark.range(3).createTempView("kept")
    with pytest.raises(PySparkException, match="--memory"):
        spark.sql("SELECT collect_list(array(id, id)) FROM range(1e10)").collect()
    # Far more than the heap for one batch, but little for one row.
    assert spark.sql("SELECT max(length(upper(repeat('x', 2000000 + id)))) FROM range(200)").first()[0] == 2_000_199
    assert spark.table("kept").count() == 3


def test_endless_work_on_one_value_ends_and_others_are_served(servers, connect):
    url = servers("--max-stall-seconds=1").url
    with pytest.raises(PySparkException, match=" 1 .*--max-stall-seconds"):
        connect(url).sql("SELECT levenshtein(repeat('a', 9000000), repeat('b', 9000000))").collect()
    assert connect(url).sql("SELECT levenshtein(repeat('a', 900), repeat('b', 900))").first()[0] == 900


def test_a_value_that_would_fill_the_heap_fails_alone(servers, connect):
    spark = connect(servers(NODE_OPTIONS="--max-old-space-size=128").url)
    for call in ["sequence(1L, 8000000L)", "parse_json('[' || repeat('[],', 9000000) || '1]')"]:
        with pytest.raises(PySparkException, match="PIEZO_LIMIT_EXCEEDED.*heap"):
            spark.sql(f"SELECT {call}").collect()
    assert spark.range(3).count() == 3


@pytest.mark.skipif(os.name == "nt", reason="needs a terminal")
def test_ctrl_c_at_the_prompt_reaches_the_work_on_one_value(tmp_path):
    ours, theirs = os.openpty()
    env = {**os.environ, "PIEZO_HISTORY": str(tmp_path / "history")}
    prompt = subprocess.Popen([*piezo_command(), "sql"], stdin=theirs, stdout=theirs, stderr=theirs, env=env)

    def read_until(wanted):
        seen = b""
        while wanted not in seen:
            assert wait_to_read([ours], [], [], 60)[0], seen
            seen += os.read(ours, 4096)

    try:
        read_until(b"piezo> ")
        os.write(ours, b"SELECT levenshtein(repeat('a', 9000000), repeat('b', 9000000));\r")
        time.sleep(1)
        os.write(ours, b"\x03")
        read_until(b"Cancelled.")
    finally:
        prompt.kill()
        prompt.wait()
        os.close(ours)
        os.close(theirs)
