from __future__ import annotations

import argparse
import logging
import os
import platform
import subprocess
import sys

import psutil

from bench import (
    analytics,
    delta_log,
    delta_merge,
    delta_tests,
    formats,
    forwarding,
    growth,
    joins,
    latency,
    layouts,
    operations,
    s3,
    scala_tests,
    small_suites,
    spill,
    streams,
    threads,
    tpcds,
    tpch,
    transfer,
)
from bench.measuring import Options

BENCHMARKS = {
    "latency": latency.run,
    "pytest": small_suites.run,
    "tpch": tpch.run,
    "tpcds": tpcds.run,
    "s3": s3.run,
    "joins": joins.run,
    "operations": operations.run,
    "analytics": analytics.run,
    "layouts": layouts.run,
    "transfer": transfer.run,
    "formats": formats.run,
    "forwarding": forwarding.run,
    "threads": threads.run,
    "spill": spill.run,
    "streams": streams.run,
    "growth": growth.run,
    "delta-log": delta_log.run,
    "delta-merge": delta_merge.run,
    "delta-tests": delta_tests.run,
    "scala-tests": scala_tests.run,
}
PEERS = ["sail", "spark"]


def parse_arguments() -> tuple[list[str], Options]:
    parser = argparse.ArgumentParser(prog="npm run bench --", description="Prints tables in Markdown.")
    parser.add_argument("benchmarks", nargs="*", metavar="BENCHMARK", help=f"{', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS, help="the servers beside Piezo")
    parser.add_argument("--scale", type=float, default=1, help="the size of the data; default: %(default)s")
    parser.add_argument("--repeats", type=int, default=2, help="default: %(default)s")
    parser.add_argument("--seconds-allowed", type=int, default=60, help="for one query; default: %(default)s")
    parser.add_argument("--only", default="", metavar="PATTERN", help="the cases of `growth` or `pytest` to run")
    given = parser.parse_args()
    if unknown := set(given.benchmarks) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    if min(given.scale, given.repeats, given.seconds_allowed) <= 0:
        parser.error("--scale, --repeats and --seconds-allowed must be positive")
    options = Options(["piezo", *given.peers], given.scale, given.repeats, given.seconds_allowed, given.only)
    return given.benchmarks or list(BENCHMARKS), options


def machine() -> str:
    node = subprocess.check_output(["node", "--version"], text=True).strip()
    memory = psutil.virtual_memory().total / 2**30
    load = f"load average {os.getloadavg()[0]:.1f} at the start"
    return f"{os.cpu_count()} {platform.machine()} cores, {memory:.0f} GiB, Node {node}; {load}.\n"


def main() -> int:
    names, options = parse_arguments()
    os.environ["SPARK_CONNECT_MODE_ENABLED"] = "1"
    logging.disable(logging.ERROR)  # the client logs every error that it raises
    print(machine(), flush=True)
    faults = []
    for name in names:
        table = BENCHMARKS[name](options)
        print(table.markdown(), flush=True)
        faults += [f"{name}, {fault}" for fault in table.faults]
    for fault in faults:
        print(f"Piezo: {fault}", file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
