from __future__ import annotations

import argparse
import contextlib
import logging
import os
import statistics
import sys
import threading
import time
from collections import Counter
from random import Random
from urllib.parse import urlsplit

import psutil
from pyspark.sql.connect.client.core import DefaultChannelBuilder
from pyspark.sql.connect.client.retries import DefaultPolicy
from pyspark.sql.connect.session import SparkSession

import piezo
from bench.soak.proxy import CuttingProxy
from bench.soak.tasks import WEIGHTS

TASKS_IN_A_SESSION = 25
SECONDS_BETWEEN_CUTS = 0.5
SECONDS_TO_FINISH = 60
SECONDS_TO_JUDGE_MEMORY = 120
GROWTH_ALLOWED = 1.2


def run_client(url: str, seed: int, deadline: float, outcomes: list[tuple[str, str]]) -> None:
    random = Random(seed)
    while time.monotonic() < deadline:
        # Without this option, gRPC would put all clients on one connection.
        spark = SparkSession(DefaultChannelBuilder(url, [("grpc.use_local_subchannel_pool", 1)]))
        spark.client.set_retry_policies([DefaultPolicy(max_retries=6)])
        for task in random.choices(list(WEIGHTS), list(WEIGHTS.values()), k=TASKS_IN_A_SESSION):
            if time.monotonic() >= deadline:
                break
            try:
                outcomes.append((task.__name__, "right" if task(spark, random) else "WRONG"))
            except Exception as error:
                outcomes.append((task.__name__, f"FAILED: {str(error).strip()[:150]!r}"))
        spark.stop()
        outcomes.append(("session", "closed"))


def soak(server: piezo.Server, clients: int, seconds: int, seed: int) -> list[str]:
    """Prints the counts, and gives what went wrong."""
    port = urlsplit(server.url).port or 0
    outcomes: list[tuple[str, str]] = []
    memory, cuts, random = [], 0, Random(seed)
    with contextlib.closing(CuttingProxy(port)) as proxy:
        url, deadline = server.url.replace(f":{port}/", f":{proxy.port}/"), time.monotonic() + seconds
        threads = [
            threading.Thread(target=run_client, args=(url, random.getrandbits(32), deadline, outcomes), daemon=True)
            for _ in range(clients)
        ]
        for thread in threads:
            thread.start()
        while time.monotonic() < deadline and server.is_running:
            memory.append(psutil.Process(server.pid).memory_info().rss / 2**20)
            cuts += proxy.cut_one(random)
            time.sleep(SECONDS_BETWEEN_CUTS)
        for thread in threads:
            thread.join(max(0, deadline + SECONDS_TO_FINISH - time.monotonic()))

    counts = Counter(outcomes)
    for (task, outcome), count in sorted(counts.items()):
        print(f"{count:>8} {task}: {outcome}")
    print(f"{cuts:>8} connections cut")
    quarters = [memory[len(memory) * i // 4 : len(memory) * (i + 1) // 4] or [0] for i in range(4)]
    medians = [statistics.median(quarter) for quarter in quarters]
    print(f"The server's median memory in each quarter of the run: {', '.join(f'{mib:.0f}' for mib in medians)} MiB")
    checks = {
        "the server died": not server.is_running,
        "a client hangs": any(thread.is_alive() for thread in threads),
        "a task failed or was wrong": any(outcome not in ("right", "closed") for _, outcome in counts),
        "no task finished": not any(outcome == "right" for _, outcome in counts),
        "memory grew after warm-up": seconds >= SECONDS_TO_JUDGE_MEMORY and medians[3] > medians[1] * GROWTH_ALLOWED,
    }
    return [fault for fault, found in checks.items() if found]


def main() -> int:
    parser = argparse.ArgumentParser(prog="npm run soak --", description="Soaks a private server on loopback.")
    parser.add_argument("--clients", type=int, default=32, help="default: %(default)s")
    parser.add_argument("--seconds", type=int, default=600, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    options = parser.parse_args()
    os.environ["SPARK_CONNECT_MODE_ENABLED"] = "1"
    logging.disable(logging.ERROR)  # the client logs every error that it raises
    with piezo.Server() as server:
        faults = soak(server, options.clients, options.seconds, options.seed)
        for warning, count in Counter(server.warnings).most_common(5):
            print(f"The server warned {count} times: {warning}")
    print(f"Failed: {'; '.join(faults)}." if faults else "Passed.")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
