"""Starts Piezo, Sail or Spark on a free loopback port."""

from __future__ import annotations

import contextlib
import functools
import os
import signal
import socket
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

CHECKOUT = Path(__file__).resolve().parent.parent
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

    def cpu_seconds(self) -> float:
        return sum(sum(process.cpu_times()[:2]) for process in self._family())


@functools.cache
def _sail_python() -> str:
    """Sail is tied to an older PySpark, so it has an environment of its own."""
    command = ["node_modules/.bin/tsx", "scripts/python.ts", "sail", "-c", "import sys; print(sys.executable)"]
    return subprocess.check_output(command, cwd=CHECKOUT, text=True).strip()


def _command(engine: str, port: int) -> list[str]:
    if engine == "piezo":
        return ["node", str(CHECKOUT / "dist/piezo.js"), "serve", "--port", str(port)]
    if engine == "sail":
        return [str(Path(_sail_python()).with_name("sail")), "spark", "server", "--port", str(port)]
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
    python = _sail_python() if engine == "sail" else sys.executable
    return {
        **{key: value for key, value in os.environ.items() if not key.startswith("SPARK_")},
        "PYSPARK_PYTHON": python,
        "PATH": os.pathsep.join([os.path.dirname(python), os.environ["PATH"]]),
        "SPARK_LOCAL_IP": "127.0.0.1",
    }


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def serve(engine: str, flags: Sequence[str] = ()) -> Iterator[Server]:
    port = _free_port()
    command, environment = [*_command(engine, port), *flags], _environment(engine)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        environment["TMPDIR"] = folder  # the server is killed, so it cannot clear up after itself
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log, start_new_session=True)
        try:
            while not _is_listening(port):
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
