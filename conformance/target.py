"""The server under test."""

from __future__ import annotations

import contextlib
import signal
from collections.abc import Iterator

from pyspark.sql.connect.client.retries import DefaultPolicy
from pyspark.sql.connect.session import SparkSession

import piezo


class Target:
    """The server at `remote`, or else this checkout's Piezo, which is started again if it dies."""

    def __init__(self, remote: str | None) -> None:
        self.remote = remote
        self._server: piezo.Server | None = None

    def _url(self) -> str:
        if self.remote:
            return self.remote
        if not (self._server and self._server.is_running):
            self._server = piezo.Server()
        return self._server.url

    @contextlib.contextmanager
    def session(self, zone: str = "UTC") -> Iterator[SparkSession]:
        """A new session of the stock client, which gives up quickly on a server that has gone."""
        spark = SparkSession.builder.remote(self._url()).create()
        SparkSession._default_session = SparkSession._active_session.session = spark
        spark.client.set_retry_policies([DefaultPolicy(max_retries=2)])
        try:
            spark.conf.set("spark.sql.session.timeZone", zone)
            yield spark
        finally:
            spark.stop()

    def close(self) -> None:
        if self._server:
            self._server.close()


@contextlib.contextmanager
def time_limit(seconds: int) -> Iterator[None]:
    def expire(*_: object) -> None:
        raise TimeoutError(f"no answer in {seconds} s")

    signal.signal(signal.SIGALRM, expire)
    signal.alarm(seconds)
    try:
        yield
    finally:
        signal.alarm(0)


def condition_of(error: Exception) -> str | None:
    condition: str | None = getattr(error, "getCondition", lambda: None)()
    return condition
