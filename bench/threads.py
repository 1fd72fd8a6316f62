"""How Piezo's time on TPC-H changes with the number of threads, and with the size of the data."""

from __future__ import annotations

import math

from bench import tpch
from bench.measuring import Options, Table


def run(options: Options) -> Table:
    full, tenth = options.scale, options.scale / 10
    two, one = tpch.workload(full, options).run_in_turns(["--threads", "2"], ["--threads", "1"])
    small = tpch.workload(tenth, options).run("piezo", ["--threads", "2"])
    runs = {(full, 2): two, (full, 1): one, (tenth, 2): small}
    totals = {key: sum(timings.complete() or [math.nan]) for key, timings in runs.items()}
    rows = [[f"{scale:g}", threads, total, total / totals[full, 2]] for (scale, threads), total in totals.items()]
    faults = [fault for timings in runs.values() for fault in timings.faults()]
    return Table("Threads and scale, on TPC-H", ["Scale", "Threads", "Seconds", "Over the first row"], rows, faults)
