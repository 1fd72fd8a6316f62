"""Private servers for a test suite."""

from __future__ import annotations

from collections.abc import Mapping
from typing import cast

from piezo.classic.sessions import WAREHOUSE
from piezo.classic.text_files import local_path
from piezo.client import ConnectSession, apply_settings, builder_settings
from piezo.server import Server


class CleanServers:
    """Opens sessions on one server, and replaces it when a stopped session has left something in its catalog.

    Classic Spark's catalog ends with its SparkContext, and suites count on that.
    """

    def __init__(self) -> None:
        self._server: Server | None = None
        self._warehouse: str | None = None
        self._sessions: list[ConnectSession] = []

    def open(self, settings: Mapping[str, object]) -> ConnectSession:
        self._sessions = [spark for spark in self._sessions if not spark.is_stopped]
        warehouse = local_path(str(settings[WAREHOUSE])) if settings.get(WAREHOUSE) else None
        if self._server and not self._sessions and (warehouse != self._warehouse or _has_leftovers(self._server)):
            self.close()
        if self._server is None:
            self._server, self._warehouse = Server(warehouse=warehouse), warehouse
        spark = cast(ConnectSession, self._server.session())
        if warehouse and warehouse == self._warehouse:
            builder_settings(spark.client)[WAREHOUSE] = str(settings[WAREHOUSE])
        try:
            apply_settings(spark, settings)
        except BaseException:
            spark.stop()
            raise
        self._sessions.append(spark)
        return spark

    def close(self) -> None:
        if self._server:
            self._server.close()
        self._server = None


def _has_leftovers(server: Server) -> bool:
    if not server.is_running:
        return True
    spark = server.session()
    try:
        catalog = spark.catalog
        return len(catalog.listDatabases()) > 1 or bool(catalog.listTables() or catalog.listTables("global_temp"))
    finally:
        spark.stop()
