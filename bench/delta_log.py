"""Opening a Delta table of 10,000 commits, and making one small commit, beside delta-rs."""

from __future__ import annotations

import functools
import json
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa
from deltalake import DeltaTable, write_deltalake

from bench.measuring import Options, Table, with_ratios
from bench.servers import Server, serve
from conformance.spark_tests import data_folder

SMALL_COMMITS = 50


def _fill(commits: int, folder: Path) -> None:
    """Each commit repeats the first one's file under another name. The second table has a checkpoint near its end."""
    plain = folder / "commits"
    write_deltalake(plain, pa.table({"id": [1, 2], "name": ["a", "b"], "score": [0.5, None]}))
    first = [json.loads(line) for line in (plain / f"_delta_log/{0:020}.json").read_text().splitlines()]
    [info] = [action for action in first if "commitInfo" in action]
    [add] = [action["add"] for action in first if "add" in action]
    for version in range(1, commits):
        name = f"{version}-{add['path']}"
        (plain / name).hardlink_to(plain / add["path"])
        lines = [json.dumps(info), json.dumps({"add": {**add, "path": name}})]
        (plain / f"_delta_log/{version:020}.json").write_text("\n".join(lines))
    checkpointed = shutil.copytree(plain, folder / "checkpoint")
    DeltaTable(checkpointed, version=commits - 6).create_checkpoint()


def _medians(runs: int, task: Callable[[int], object], cpu_seconds: Callable[[], float]) -> tuple[float, float]:
    """The median milliseconds of a run, and the mean milliseconds of CPU. A first run warms up."""
    task(0)
    times = []
    cpu_start = cpu_seconds()
    for number in range(1, runs + 1):
        start = time.perf_counter()
        task(number)
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times), 1000 * (cpu_seconds() - cpu_start) / runs


def _open(server: Server | None, table: Path, links: Path, commits: int, number: int) -> None:
    """Under a new name each time, so that no state of the table is found in a cache."""
    link = links / f"{table.name}-{number}"
    link.symlink_to(table)
    if server:
        is_whole = server.spark.read.format("delta").load(str(link)).columns == ["id", "name", "score"]
    else:
        is_whole = len(DeltaTable(link).file_uris()) == commits
    if not is_whole:
        raise SystemExit(f"{link} was opened wrongly.")


def _commit(server: Server | None, table: Path, number: int) -> None:
    if server:
        server.spark.range(number, number + 10, 1, 1).write.format("delta").mode("append").save(str(table))
    else:
        write_deltalake(table, pa.table({"id": range(number, number + 10)}), mode="append")


def run(options: Options) -> Table:
    commits = options.rows(10_000)
    folder = data_folder(f"delta-log-{commits}", functools.partial(_fill, commits))
    figures: dict[str, dict[str, float | str]] = {"piezo": {}, "delta-rs": {}}
    with serve("piezo") as piezo:
        for engine, server in (("piezo", piezo), ("delta-rs", None)):
            with tempfile.TemporaryDirectory() as scratch:
                opening = functools.partial(_open, server)
                tasks = {
                    "Open with no checkpoint": functools.partial(opening, folder / "commits", Path(scratch), commits),
                    "Open with a checkpoint": functools.partial(opening, folder / "checkpoint", Path(scratch), commits),
                    "Append 10 rows": functools.partial(_commit, server, Path(scratch, "small")),
                }
                for name, task in tasks.items():
                    runs = SMALL_COMMITS if name.startswith("Append") else 2 * options.repeats + 1
                    wall, cpu = _medians(runs, task, server.cpu_seconds if server else time.process_time)
                    figures[engine] |= {name: wall, f"{name}, CPU": cpu}
        listed = piezo.spark.read.format("delta").load(str(folder / "checkpoint")).inputFiles()
    faults = [] if len(listed) == commits else [f"{len(listed)} files of {commits}"]
    return with_ratios(f"A Delta table of {commits:,} commits, milliseconds", figures, faults)
