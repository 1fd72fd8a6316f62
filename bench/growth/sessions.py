"""What grows with the number of clients, queries and tables."""

from __future__ import annotations

import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import pyspark.sql.connect.proto as proto
from pyspark.sql.connect.session import SparkSession

from bench.growth.case import Case

CONCURRENT_QUERIES = 16
STALLED_CLIENTS = 12


def _concurrent_groups(spark: SparkSession, size: int) -> None:
    query = (
        f"SELECT count(*), max(n) FROM (SELECT string(id * 7919 % {size}) k, sum(id) n FROM range({size}) GROUP BY k)"
    )
    with ThreadPoolExecutor(CONCURRENT_QUERIES) as pool:
        list(pool.map(lambda _: spark.sql(query).collect(), range(CONCURRENT_QUERIES)))


def _stalled_clients(spark: SparkSession, size: int) -> None:
    """Each takes so many rows without acknowledging any, and then stops reading."""
    client = spark.client
    query = proto.SQL(query="SELECT id, repeat(string(id), 30) FROM range(1e10) WHERE id % 9 > 0")
    plan = proto.Plan(root=proto.Relation(sql=query))
    streams = []
    for _ in range(STALLED_CLIENTS):
        request = client._execute_plan_request_with_metadata(str(uuid.uuid4()))
        request.plan.CopyFrom(plan)
        request.request_options.append(
            proto.ExecutePlanRequest.RequestOption(reattach_options=proto.ReattachOptions(reattachable=True))
        )
        stream = client._stub.ExecutePlan(request)
        rows = 0
        while rows < size:
            rows += next(stream).arrow_batch.row_count
        streams.append((request.operation_id, stream))
    time.sleep(2)
    for operation_id, stream in streams:
        stream.cancel()
        release = proto.ReleaseExecuteRequest(session_id=request.session_id, operation_id=operation_id)
        release.user_context.CopyFrom(request.user_context)
        release.release_all.SetInParent()
        client._stub.ReleaseExecute(release)


def _tables_and_views(spark: SparkSession, size: int) -> None:
    for i in range(size):
        spark.sql(f"CREATE TABLE t{size}_{i} (a INT, b STRING) USING parquet")
        spark.sql(f"CREATE VIEW v{size}_{i} AS SELECT a FROM t{size}_{i}")


def _many_caches(spark: SparkSession, size: int) -> None:
    for i in range(size):
        spark.sql(f"CACHE TABLE c{size}_{i} AS SELECT repeat(string(id), 150) FROM range(100000, 110000)")


def cases() -> list[Case]:
    return [
        Case(f"{CONCURRENT_QUERIES} group-bys at once", 200_000, _concurrent_groups),
        Case(f"{STALLED_CLIENTS} clients that stop reading", 50_000, _stalled_clients),
        Case("tables and views", 100, _tables_and_views),
        Case("caches", 10, _many_caches),
    ]
