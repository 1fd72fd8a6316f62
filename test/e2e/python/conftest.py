"""Fixtures for tests through the stock PySpark client, without Piezo's classic layer.

`--remote sc://...` runs the same tests on another server, which shows whether they expect what Spark does.
"""

import contextlib
import os
import subprocess
import tempfile
import time
from types import SimpleNamespace

import pytest
from pyspark.sql.connect.client.retries import DefaultPolicy
from pyspark.sql.connect.session import SparkSession

import piezo
from piezo.command import piezo_command, piezo_environment

os.environ["TZ"] = "UTC"
time.tzset()


def pytest_addoption(parser):
    parser.addoption("--remote", help="test the server at this sc:// address")


@pytest.fixture(scope="session")
def server_url(request):
    if remote := request.config.getoption("remote"):
        yield remote
    else:
        with piezo.Server() as server:
            yield server.url


@pytest.fixture
def connect():
    """Opens sessions at any address, and stops them after the test."""
    with contextlib.ExitStack() as sessions:

        def open_session(url):
            spark = SparkSession.builder.remote(url).create()
            spark.client.set_retry_policies([DefaultPolicy(max_retries=2)])
            sessions.callback(spark.stop)
            return spark

        yield open_session


@pytest.fixture
def spark(server_url, connect):
    """A new session in UTC. Tables are shared by all tests, so drop those that you make."""
    session = connect(server_url)
    session.conf.set("spark.sql.session.timeZone", "UTC")
    return session


@pytest.fixture
def servers():
    """Before `connect` among a test's fixtures, so that its sessions stop before these servers do."""
    with contextlib.ExitStack() as started:

        def serve(*flags, **variables):
            command = [
                *piezo_command(),
                "serve",
                "--port=0",
                "--log-level=debug",
                "--stop-with-stdin",
                *map(str, flags),
            ]
            log = started.enter_context(tempfile.TemporaryFile("w+"))
            pipe = subprocess.PIPE
            env = {**piezo_environment(), **variables}
            process = subprocess.Popen(command, env=env, stdin=pipe, stdout=pipe, stderr=log, text=True)
            started.enter_context(process)
            printed = process.stdout.readline()

            def logged():
                return os.pread(log.fileno(), 2**24, 0).decode()

            assert printed, logged()
            port = int(printed.rsplit(":", 1)[1])
            server = SimpleNamespace(url=f"sc://localhost:{port}", port=port, process=process, logged=logged)
            if "--ui-port=0" in flags:
                process.stdout.readline()
                server.ui_url = process.stdout.readline().split()[-1]
            return server

        yield serve
