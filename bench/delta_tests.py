"""What a suite of Delta tests feels. The same program runs on classic Spark with Delta Lake, and under `piezo run`."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from bench.measuring import Options, Table, with_ratios
from conformance.sail import CHECKOUT, environment_python


def _measure(engine: str, tests: int) -> dict[str, float | str]:
    python = environment_python("delta")
    launcher = ["node", str(CHECKOUT / "dist/piezo.js"), "run"] if engine == "piezo" else [python]
    environment = {key: value for key, value in os.environ.items() if not key.startswith("SPARK_")}
    environment |= {"PYSPARK_PYTHON": python, "SPARK_LOCAL_IP": "127.0.0.1"}
    command = [*launcher, str(CHECKOUT / "bench/delta_suite.py"), engine, str(tests)]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        ended = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        whole = time.perf_counter() - start
        if ended.returncode:
            raise SystemExit(f"The Delta tests failed on {engine}:\n{ended.stderr[-2000:]}")
        times = json.loads(Path(folder, "seconds.json").read_text())
    return {
        "First test, ms": times[0] * 1000,
        "Median test, ms": statistics.median(times) * 1000,
        f"{tests} tests, the whole process, s": whole,
    }


def run(options: Options) -> Table:
    tests = max(3, round(40 * options.scale))
    engines = [engine for engine in options.engines if engine != "sail"]
    return with_ratios("Delta tests", {engine: _measure(engine, tests) for engine in engines})
