"""The same rows in several layouts of Parquet, since the other benchmarks read only DuckDB's."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from bench.measuring import Options, Table
from bench.queries import Workload
from conformance.spark_tests import data_folder

TRIPS = 3_000_000
ENCODINGS = {"zone": "DELTA_BINARY_PACKED", "began": "DELTA_BINARY_PACKED", "rider": "DELTA_BYTE_ARRAY"}
LAYOUTS: dict[str, dict[str, Any]] = {
    "usual": {},
    "one_row_group": {"row_group_size": 10**9},
    "int96": {"use_deprecated_int96_timestamps": True},
    "deltas": {"use_dictionary": False, "column_encoding": {**ENCODINGS, "distance": "BYTE_STREAM_SPLIT"}},
    "zstd": {"compression": "zstd"},
    "gzip": {"compression": "gzip"},
}
QUERIES = {
    name: f"""SELECT zone, count(began), min(began) = max(began), sum(fare), max(distance), max(rider)
              FROM {name} GROUP BY zone ORDER BY zone"""
    for name in LAYOUTS
}


def _write(trips: int, folder: Path) -> None:
    table = pa.table(
        duckdb.sql(f"""
            SELECT (hash(i, 1) % 265)::INT AS zone, TIMESTAMP '2024-01-01' + to_seconds(i + hash(i, 2) % 3000) AS began,
                   (hash(i, 3) % 9000 / 100)::DECIMAL(9, 2) AS fare, hash(i, 4) % 1000000 / 1e4 AS distance,
                   md5((hash(i, 5) % 200000)::VARCHAR) AS rider
            FROM range({trips}) r(i)""")
    )
    for name, layout in LAYOUTS.items():
        pq.write_table(table, folder / f"{name}.parquet", **layout)


def run(options: Options) -> Table:
    trips = options.rows(TRIPS)
    folder = data_folder(f"layouts-{trips}", lambda folder: _write(trips, folder))
    return Workload(folder, QUERIES, options).compared(f"Grouping {trips:,} trips that pyarrow wrote, seconds")
