"""Eight writers race to make 200 commits while their servers are killed, and no row may be lost or doubled."""

from __future__ import annotations

import contextlib
import os
import random
import signal
import tempfile
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
from deltalake import CommitProperties, DeltaTable, write_deltalake
from pyspark.sql.connect.client.retries import DefaultPolicy
from pyspark.sql.connect.session import SparkSession

import piezo
from conformance import object_stores
from conformance.delta_tables.engines import delta_rs_rows
from conformance.target import condition_of

#: How each writer adds its batches. Those of Piezo can repeat one without doubling it.
WRITERS = ["append", "append", "append", "append and optimize", "merge", "broad merge", "replace", "delta-rs"]
BATCHES = 25
ROWS = 6
KILL_CHANCE = 0.25
MOST_ATTEMPTS = 200


@dataclass
class Race:
    path: str
    settings: dict[str, str]
    #: The same for delta-rs.
    storage: dict[str, str]
    events: list[str] = field(default_factory=list)

    def connect(self, server: piezo.Server) -> Any:
        spark = SparkSession.builder.remote(server.url).create()
        spark.client.set_retry_policies([DefaultPolicy(max_retries=0)])
        spark.release_session_on_close = False
        for key, value in self.settings.items():
            spark.conf.set(key, value)
        return spark

    def write(self, spark: Any, writer: int, batch: int) -> None:
        how = WRITERS[writer]
        query = f"SELECT {writer}L writer, {batch}L batch, id FROM range(0, {ROWS}, 1, 2)"
        rows = spark.sql(query).write.format("delta")
        if how.endswith("merge"):
            # A broad one reads every partition, so that it conflicts with all the other writers.
            keys = f"t.writer = {writer if how == 'merge' else 's.writer'} AND t.batch = s.batch AND t.id = s.id"
            spark.sql(f"MERGE INTO delta.`{self.path}` t USING ({query}) s ON {keys} WHEN NOT MATCHED THEN INSERT *")
        elif how == "replace":
            rows.mode("overwrite").option("replaceWhere", f"writer = {writer} AND batch = {batch}").save(self.path)
        else:
            rows.mode("append").options(txnAppId=f"writer {writer}", txnVersion=batch).save(self.path)
        if how.endswith("optimize") and batch % 4 == 3:
            spark.sql(f"OPTIMIZE delta.`{self.path}`")

    def run_piezo(self, writer: int, dice: random.Random) -> None:
        batch = 0
        for _ in range(MOST_ATTEMPTS):
            with contextlib.closing(piezo.Server()) as server:
                batch = self.write_until_killed(server, writer, batch, dice)
            if batch == BATCHES:
                return
        raise RuntimeError(f"Writer {writer} never finished.")

    def write_until_killed(self, server: piezo.Server, writer: int, batch: int, dice: random.Random) -> int:
        """Gives the first batch that is not known to be committed."""
        spark = self.connect(server)
        killed = threading.Event()

        def kill() -> None:
            killed.set()
            self.events.append("kills")
            os.kill(server.pid, signal.SIGKILL)

        while batch < BATCHES and not killed.is_set():
            killer = threading.Timer(dice.expovariate(1 / 0.08), kill)
            if dice.random() < KILL_CHANCE:
                killer.start()
            try:
                self.write(spark, writer, batch)
                batch += 1
            except Exception as error:
                if (condition_of(error) or "").startswith("DELTA_CONCURRENT_"):
                    self.events.append("conflicts")
                elif not killed.is_set():
                    raise
            finally:
                killer.cancel()
                if killer.is_alive():
                    killer.join()
        return batch

    def run_delta_rs(self, writer: int, dice: random.Random) -> None:
        for batch in range(BATCHES):
            rows = pa.table({"writer": [writer] * ROWS, "batch": [batch] * ROWS, "id": range(ROWS)})
            patience = CommitProperties(max_commit_retries=1000)
            write_deltalake(self.path, rows, mode="append", storage_options=self.storage, commit_properties=patience)
            threading.Event().wait(dice.random())

    def faults(self, spark: Any) -> list[str]:
        keys = [(writer, batch) for writer in range(len(WRITERS)) for batch in range(BATCHES)]
        expected = Counter((*key, row) for key in keys for row in range(ROWS))
        table = DeltaTable(self.path, storage_options=self.storage)
        found = {
            "Piezo": Counter(map(tuple, spark.read.format("delta").load(self.path).collect())),
            "delta-rs": Counter(delta_rs_rows(table, "SELECT writer, batch, id FROM t")),
        }
        faults = [
            f"{engine} lacks {list(expected - rows)[:5]} and adds {list(rows - expected)[:5]}"
            for engine, rows in found.items()
            if rows != expected
        ]
        for version in range(table.version()):
            source = f"delta.`{self.path}` VERSION AS OF {version}"
            query = f"SELECT writer, batch FROM {source} GROUP BY ALL HAVING count(*) != {ROWS}"
            if torn := spark.sql(query).collect():
                faults.append(f"Version {version} has the batches {torn} in part, or twice")
        events = Counter(self.events)
        print(f"{table.version()} commits, {events['kills']} kills, {events['conflicts']} conflicts.")
        return faults


def race_on(store: object_stores.ObjectStore) -> Race:
    storage = {
        "AWS_ENDPOINT_URL": store.endpoint,
        "AWS_ACCESS_KEY_ID": object_stores.ACCESS_KEY,
        "AWS_SECRET_ACCESS_KEY": object_stores.SECRET_KEY,
        "AWS_REGION": "us-east-1",
        "AWS_ALLOW_HTTP": "true",
    }
    return Race(f"s3://{object_stores.BUCKET}/table", store.settings, storage)


def check(seed: int, on_s3: bool) -> list[str]:
    with contextlib.ExitStack() as stack:
        if on_s3:
            race = race_on(stack.enter_context(object_stores.seaweedfs()))
        else:
            race = Race(f"{stack.enter_context(tempfile.TemporaryDirectory())}/table", {}, {})
        spark = race.connect(stack.enter_context(contextlib.closing(piezo.Server())))
        columns = "writer long, batch long, id long"
        spark.sql(f"CREATE TABLE delta.`{race.path}` ({columns}) USING delta PARTITIONED BY (writer)")
        with ThreadPoolExecutor(len(WRITERS)) as pool:
            runs = [
                pool.submit(race.run_delta_rs if how == "delta-rs" else race.run_piezo, i, random.Random(f"{seed} {i}"))
                for i, how in enumerate(WRITERS)
            ]
            for run in runs:
                run.result()
        return race.faults(spark)
