"""The 103 statements derived from TPC-DS, over Parquet. With Spark among the peers, the others must give its rows."""

from __future__ import annotations

import functools

from bench.measuring import Options, Rows, Table, best_of, same_rows, with_ratios
from bench.queries import Timings, add_views, collect
from bench.servers import serve
from conformance import tpcds_data
from conformance.target import time_limit


def _run(engine: str, options: Options) -> tuple[Timings, dict[str, Rows]]:
    timings = Timings()
    answers = {}
    with serve(engine) as server:
        for name, value in tpcds_data.SETTINGS.items():
            server.spark.conf.set(name, value)
        add_views(server.spark, tpcds_data.tables(options.scale))
        for name, query in tpcds_data.queries().items():
            with time_limit(options.repeats * options.seconds_allowed):
                timings.seconds[name], rows = best_of(options.repeats, functools.partial(collect, server.spark, query))
            answers[name] = sorted(rows, key=tpcds_data.row_text)
        timings.peak_mib = server.peak_mib()
    return timings, answers


def run(options: Options) -> Table:
    runs = {engine: _run(engine, options) for engine in options.engines}
    figures = {
        engine: {"All": one.total(), "Geometric mean": one.mean(), "Peak memory, MiB": one.peak_mib, **one.seconds}
        for engine, (one, _) in runs.items()
    }
    expected = runs["spark"][1] if "spark" in runs else {}
    faults = [f"{name}: wrong answer" for name, rows in expected.items() if not same_rows(runs["piezo"][1][name], rows)]
    checked = "" if expected else ", rows unchecked"
    return with_ratios(f"TPC-DS at scale {options.scale:g}, seconds{checked}", figures, faults)
