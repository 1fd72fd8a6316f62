"""The 22 queries derived from TPC-H, over Parquet."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from bench.measuring import Options, Table, with_ratios
from bench.queries import Workload
from conformance.spark_tests import data_folder, resource_text


def tables(scale: float) -> Path:
    def generate(folder: Path) -> None:
        generator = Path(sys.executable).with_name("tpchgen-cli")
        subprocess.run([generator, "parquet", "-s", str(scale), "--output-dir", folder], check=True)

    return data_folder(f"tpch-{scale:g}", generate)


def workload(scale: float, options: Options) -> Workload:
    queries = {f"Q{number}": resource_text(f"tpch/q{number}.sql") for number in range(1, 23)}
    return Workload(tables(scale), queries, options)


def run(options: Options) -> Table:
    tpch = workload(options.scale, options)
    timings = {engine: tpch.run(engine) for engine in options.engines}
    figures = {
        **{
            name: {"All": one.total(), "Peak memory, MiB": one.peak_mib, **one.seconds} for name, one in timings.items()
        },
        "duckdb": {"All": tpch.duckdb.total(), **tpch.duckdb.seconds},
    }
    return with_ratios(f"TPC-H at scale {options.scale:g}, seconds", figures, timings["piezo"].faults())
