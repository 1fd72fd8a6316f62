"""Real databases for the JDBC cases and tests. Each starts on first use, on loopback, and ends with this process."""

from __future__ import annotations

import atexit
import contextlib
import functools
import glob
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from conformance.sail import free_port

HOST = "127.0.0.1"
USER = "tester"
PASSWORD = "s3cr3t-w0rd"
SECONDS_TO_START = 120

#: By kind, a program that shows its server to be installed, and where Debian puts it.
PROGRAMS = {"postgresql": ("initdb", "/usr/lib/postgresql/*/bin"), "mysql": ("mariadbd", "/usr/sbin")}


class Failed(BaseException):
    """Not an Exception, so that a case which expects an error cannot pass by it."""


@dataclass(frozen=True)
class Database:
    url: str
    properties: dict[str, str]
    #: Runs statements through the database's own client, and gives the rows that they print.
    run: Callable[[str], list[str]]

    @property
    def options(self) -> dict[str, str]:
        return {"url": self.url, **self.properties}


def database(kind: str, setup: str = "") -> Database:
    """The one database of its kind (postgresql, mysql or sqlite), emptied, and then filled by `setup`."""
    if kind == "sqlite":
        found, emptying = _sqlite(), ""
    elif kind == "postgresql":
        found, emptying = _postgresql(), "DROP SCHEMA public CASCADE; CREATE SCHEMA public;"
    else:
        found, emptying = _mysql(), "DROP DATABASE shop; CREATE DATABASE shop; USE shop;"
    found.run(emptying + setup)
    return found


@functools.cache
def is_installed(kind: str) -> bool:
    """Says so once if it is not. In CI that ends the run."""
    if kind == "sqlite" or _find(*PROGRAMS[kind]):
        return True
    notice = f"*** What needs a {kind} server is SKIPPED, since {PROGRAMS[kind][0]} is not installed. ***"
    if os.environ.get("CI"):
        raise SystemExit(notice)
    print(notice, file=sys.stderr)
    return False


def _sqlite() -> Database:
    file = _folder() / "shop.db"

    def run(statements: str) -> list[str]:
        with contextlib.closing(sqlite3.connect(file)) as connection:
            if statements.startswith("SELECT"):
                return ["|".join(map(repr, row)) for row in connection.execute(statements)]
            connection.executescript(statements)
            return []

    return Database(f"jdbc:sqlite:{file}", {"driver": "org.sqlite.JDBC"}, run)


@functools.cache
def _postgresql() -> Database:
    folder, port = _folder(), free_port()
    programs = Path(_find(*PROGRAMS["postgresql"])).resolve().parent
    # PostgreSQL refuses to run as root.
    account: dict[str, Any] = {"user": "nobody"} if os.geteuid() == 0 else {}
    (folder / "password").write_text(PASSWORD)
    if account:
        shutil.chown(folder, **account)
    data = f"--pgdata={folder}/data"
    access = [f"--username={USER}", f"--pwfile={folder}/password", "--auth=scram-sha-256"]
    _output([programs / "initdb", data, *access, "--encoding=UTF8", "--no-locale", "--no-sync"], cwd=folder, **account)
    client = [programs / "psql", "-qAtX", "-v", "ON_ERROR_STOP=1", "-h", HOST, "-p", str(port), "-U", USER, "postgres"]
    environment = {"PGPASSWORD": PASSWORD, "PGTZ": "UTC", "PGCLIENTENCODING": "UTF8"}

    def run(statements: str) -> list[str]:
        return _output(client, input=statements, env=environment)

    server = [programs / "postgres", "-D", folder / "data", "-F", "-h", HOST, "-p", str(port), "-k", ""]
    _serve(server, folder, run, signal.SIGQUIT, **account)
    properties = {"user": USER, "password": PASSWORD, "driver": "org.postgresql.Driver"}
    return Database(f"jdbc:postgresql://{HOST}:{port}/postgres", properties, run)


@functools.cache
def _mysql() -> Database:
    """MariaDB, unless MYSQLD names MySQL's server."""
    folder, port = _folder(), free_port()
    common = ["--no-defaults", f"--datadir={folder}/data", *(["--user=root"] if os.geteuid() == 0 else [])]
    if mysqld := os.environ.get("MYSQLD"):
        _output([mysqld, *common, "--initialize-insecure"])
        server, client = [mysqld, *common, "--mysqlx=OFF"], str(Path(mysqld).with_name("mysql"))
    else:
        common += ["--innodb-log-file-size=4M", "--character-set-server=utf8mb4"]
        _output(["mariadb-install-db", *common, "--skip-test-db", "--auth-root-authentication-method=normal"])
        server, client = [_find(*PROGRAMS["mysql"]), *common], "mariadb"
    local = f"--socket={folder}/socket"

    def run(statements: str, *name: str) -> list[str]:
        command = [client, "--no-defaults", local, "--user=root", "--default-character-set=utf8mb4", "-NB", *name]
        return _output(command, input=statements)

    settings = ["--default-time-zone=+00:00", "--innodb-flush-log-at-trx-commit=0", "--skip-name-resolve"]
    _serve([*server, local, f"--bind-address={HOST}", f"--port={port}", *settings], folder, run, signal.SIGKILL)
    run(f"CREATE DATABASE shop; CREATE USER {USER} IDENTIFIED BY '{PASSWORD}'; GRANT ALL ON shop.* TO {USER};")
    properties = {"user": USER, "password": PASSWORD, "driver": "com.mysql.cj.jdbc.Driver"}
    return Database(f"jdbc:mysql://{HOST}:{port}/shop", properties, lambda statements: run(statements, "shop"))


def _folder() -> Path:
    folder = tempfile.mkdtemp(prefix="piezo-database-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _find(name: str, elsewhere: str) -> str:
    return shutil.which(name) or max(glob.glob(f"{elsewhere}/{name}"), default="")


def _output(command: list[Any], **options: Any) -> list[str]:
    ended = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    if ended.returncode:
        raise Failed(f"{command[0]} failed: {ended.stderr}")
    return list(ended.stdout.splitlines())


def _serve(command: list[Any], folder: Path, run: Callable[[str], object], ending: int, **options: Any) -> None:
    log = folder / "log"
    with log.open("wb") as output:
        server = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output, **options)
    atexit.register(server.wait)
    atexit.register(server.send_signal, ending)
    deadline = time.monotonic() + SECONDS_TO_START
    while server.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(Failed):
            run("SELECT 1")
            return
        time.sleep(0.05)
    raise Failed(f"{command[0]} did not start. The end of its log:\n{log.read_text()[-2000:]}")
