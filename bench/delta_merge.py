"""An upsert of 100,000 rows into a Delta table of 6 million, beside delta-rs."""

from __future__ import annotations

import functools
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import duckdb
import pyarrow.parquet
from deltalake import DeltaTable, write_deltalake

from bench.measuring import Options, Rows, Table, with_ratios
from bench.servers import Server, serve
from conformance.spark_tests import data_folder

FILES = 6
COLUMNS = """i AS id, (hash(i, {seed}) % 100000)::INT AS customer, (hash(i, {seed}) % 99999 / 100)::DOUBLE AS amount,
    ['new', 'paid', 'sent', 'returned'][1 + (hash(i, {seed}, 1) % 4)::INT] AS status,
    DATE '2024-01-01' + (i % 365)::INT AS day, md5((i + {seed})::VARCHAR) AS note"""
CHECKSUM = "SELECT count(*), sum(hash(id, customer, amount, status, day, note)::HUGEINT) FROM {}"


def _fill(rows: int, changes: int, folder: Path) -> None:
    """Of each source's rows, four in five update and the others insert."""
    for part in range(FILES):
        query = f"SELECT {COLUMNS.format(seed=0)} FROM range({part * rows // FILES}, {(part + 1) * rows // FILES}) r(i)"
        write_deltalake(folder / "table", duckdb.execute(query).to_arrow_table(), mode="append")
    updates = changes * 4 // 5
    keys = {"every": f"range(0, {rows}, {rows // updates})", "one": f"range({rows - updates}, {rows})"}
    for name, old in keys.items():
        both = f"(FROM {old} UNION ALL FROM range({rows}, {rows + changes - updates})) r(i)"
        duckdb.execute(f"COPY (SELECT {COLUMNS.format(seed=1)} FROM {both}) TO '{folder}/{name}.parquet'")


def _rows_of(table: Path) -> str:
    return f"read_parquet({DeltaTable(table).file_uris()})"


def _with_piezo(server: Server, table: Path, source: Path) -> None:
    server.spark.sql(
        f"""MERGE INTO delta.`{table}` t USING parquet.`{source}` s ON t.id = s.id
            WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *"""
    ).collect()


def _with_delta_rs(table: Path, source: Path) -> None:
    merge = DeltaTable(table).merge(pyarrow.parquet.read_table(source), "t.id = s.id", "s", "t")
    merge.when_matched_update_all().when_not_matched_insert_all().execute()


def _measure(
    merge: Callable[[Path], None], cpu_seconds: Callable[[], float], original: Path
) -> tuple[float, float, Rows]:
    """The seconds, the seconds of CPU, and a checksum of the table afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(shutil.copytree(original, Path(folder) / "table"))
        start = time.perf_counter()
        cpu_start = cpu_seconds()
        merge(table)
        seconds = time.perf_counter() - start
        return seconds, cpu_seconds() - cpu_start, duckdb.execute(CHECKSUM.format(_rows_of(table))).fetchall()


def run(options: Options) -> Table:
    rows = options.rows(6_000_000)
    changes = options.rows(100_000)
    folder = data_folder(f"delta-merge-{rows}", functools.partial(_fill, rows, changes))
    figures: dict[str, dict[str, float | str]] = {"piezo": {}, "delta-rs": {}}
    faults = []
    with serve("piezo") as server:
        for name in ("every", "one"):
            source = folder / f"{name}.parquet"
            merged = f"(FROM '{source}' UNION ALL FROM {_rows_of(folder / 'table')} ANTI JOIN '{source}' USING (id))"
            expected = duckdb.execute(CHECKSUM.format(merged)).fetchall()
            engines = {
                "piezo": (functools.partial(_with_piezo, server, source=source), server.cpu_seconds),
                "delta-rs": (functools.partial(_with_delta_rs, source=source), time.process_time),
            }
            for engine, (merge, cpu_seconds) in engines.items():
                runs = [_measure(merge, cpu_seconds, folder / "table") for _ in range(options.repeats)]
                figures[engine][f"Keys in {name} file, s"] = min(seconds for seconds, _, _ in runs)
                figures[engine][f"Keys in {name} file, s of CPU"] = min(cpu for _, cpu, _ in runs)
                if any(checksum != expected for _, _, checksum in runs):
                    faults.append(f"keys in {name} file: {engine} leaves wrong rows")
    return with_ratios(f"A merge of {changes:,} rows into {rows:,}", figures, faults)
