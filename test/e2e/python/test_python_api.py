"""`piezo.Server` and `piezo.session()`."""

import subprocess
import sys

import psutil
import pytest

import piezo


def test_server_starts_with_its_settings_and_ends_with_the_block(connect):
    with piezo.Server({"spark.sql.ansi.enabled": False}) as server:
        spark = connect(server.url)
        assert spark.sql("SELECT 1 / 0").first()[0] is None
        spark.stop()
    assert not psutil.pid_exists(server.pid)
    with pytest.raises(piezo.PiezoError, match="has stopped"):
        server.session()


def test_server_is_closed_to_those_without_its_token(connect):
    with piezo.Server() as server, pytest.raises(Exception, match="UNAUTHENTICATED"):
        connect(server.url.partition("/;")[0]).range(1).count()


def test_a_bad_setting_is_explained():
    with pytest.raises(piezo.PiezoError, match="Mars/Olympus"):
        piezo.Server({"spark.sql.session.timeZone": "Mars/Olympus"})


def test_server_ends_when_its_parent_is_killed():
    program = "import piezo; print(piezo.session().range(3).count(), flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"3\n"
        (server,) = psutil.Process(parent.pid).children()
        parent.kill()
    _, alive = psutil.wait_procs([server], timeout=30)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
