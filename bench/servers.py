"""Starts Piezo, Sail or Spark on a free loopback port."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil
import pyspark
from pyspark.sql.connect.client.retries import DefaultPolicy
from pyspark.sql.connect.session import SparkSession

from conformance.sail import CHECKOUT, free_port, is_listening, sail_command, sail_python

SECONDS_TO_START = 120


@dataclass(frozen=True)
class Server:
    spark: SparkSession
    url: str
    pid: int
    started: float
    """When its process was started, by `time.perf_counter`."""

    def _family(self) -> list[psutil.Process]:
        root = psutil.Process(self.pid)
        return [root, *root.children(recursive=True)]

    def memory_mib(self) -> float:
        return sum(process.memory_info().rss for process in self._family()) / 2**20

    def peak_mib(self) -> float:
        return int(Path(f"/proc/{self.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024

    def is_alive(self) -> bool:
        return bool(psutil.Process(self.pid).status() != psutil.STATUS_ZOMBIE)

    def kill(self) -> None:
        os.killpg(self.pid, signal.SIGKILL)

    def cpu_seconds(self) -> float:
        return sum(sum(process.cpu_times()[:2]) for process in self._family())


def _command(engine: str, port: int) -> list[str]:
    if engine == "piezo":
        return ["node", str(CHECKOUT / "dist/piezo.js"), "serve", "--port", str(port)]
    if engine == "sail":
        return sail_command(port)
    settings = {
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": port,
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": "6g",
        "spark.ui.enabled": "false",
        "spark.sql.shuffle.partitions": os.cpu_count(),
    }
    return [
        str(Path(pyspark.__file__).parent / "bin/spark-submit"),
        *("--class", "org.apache.spark.sql.connect.service.SparkConnectServer"),
        *(part for key, value in settings.items() for part in ("--conf", f"{key}={value}")),
        "spark-internal",
    ]


def _environment(engine: str) -> dict[str, str]:
    python = sail_python() if engine == "sail" else sys.executable
    return {
        **{key: value for key, value in os.environ.items() if not key.startswith("SPARK_")},
        "PYSPARK_PYTHON": python,
        "PATH": os.pathsep.join([os.path.dirname(python), os.environ["PATH"]]),
        "SPARK_LOCAL_IP": "127.0.0.1",
    }


@contextlib.contextmanager
def serve(engine: str, flags: Sequence[str] = ()) -> Iterator[Server]:
    port = free_port()
    command, environment = [*_command(engine, port), *flags], _environment(engine)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        environment["TMPDIR"] = folder  # the server is killed, so it cannot clear up after itself
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log, start_new_session=True)
        try:
            while not is_listening(port):
                if process.poll() is not None or time.perf_counter() - started > SECONDS_TO_START:
                    log.seek(0)
                    raise SystemExit(f"{engine} did not start:\n{log.read()[-2000:]}")
                time.sleep(0.005)
            url = f"sc://127.0.0.1:{port}"
            spark = SparkSession.builder.remote(url).create()
            spark.client.set_retry_policies([DefaultPolicy(max_retries=2)])
            spark.release_session_on_close = False
            try:
                yield Server(spark, url, process.pid, started)
            finally:
                spark.stop()
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
