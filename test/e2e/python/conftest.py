"""Fixtures for tests through the stock PySpark client, without Piezo's classic layer.

`--remote sc://...` runs the same tests on another server, which shows whether they expect what Spark does.
"""

import contextlib
import os
import time

import pytest
from pyspark.sql.connect.client.retries import DefaultPolicy
from pyspark.sql.connect.session import SparkSession

import piezo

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
