"""Helper threads do their share, and one that fails is noticed."""

import re
import time
import urllib.request
from pathlib import Path

import pytest

PRELOAD = f'--require "{Path(__file__).parents[2] / "support/break-helpers.cjs"}"'
ROWS = 2_000_000
QUERY = f"SELECT count_if(sqrt(id) >= 1000) FROM range({ROWS})"


def counter(server, name):
    with urllib.request.urlopen(f"{server.ui_url}/metrics") as response:
        return int(re.search(rf"^piezo_helper_{name}_total (\d+)", response.read().decode(), re.MULTILINE)[1])


def run_until(spark, condition):
    """A helper takes a while to start, and until then the server's own thread does everything."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        assert spark.sql(QUERY).first()[0] == ROWS - 1000**2


def test_helpers_compute_morsels(servers, connect):
    server = servers("--threads=2", "--ui-port=0")
    run_until(connect(server.url), lambda: counter(server, "morsels") > 0)
    assert counter(server, "failures") == 0


@pytest.mark.parametrize("when", ["start", "work"])
def test_a_failure_is_logged_and_counted_and_the_answer_stays_right(servers, connect, when):
    server = servers("--threads=2", "--ui-port=0", NODE_OPTIONS=PRELOAD, BREAK_HELPERS=when, PIEZO_STRICT_THREADS="")
    run_until(connect(server.url), lambda: "A helper thread failed" in server.logged())
    assert "broken on purpose" in server.logged()
    assert counter(server, "failures") > 0


def test_under_these_tests_a_failure_fails_the_query(servers, connect):
    spark = connect(servers("--threads=2", NODE_OPTIONS=PRELOAD, BREAK_HELPERS="work").url)
    with pytest.raises(Exception, match=r"A helper thread failed.*broken on purpose"):
        run_until(spark, lambda: False)
