"""ORC beside PyArrow's library and Avro beside fastavro, in seconds of CPU, so that threads do not count for either."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import fastavro
from pyarrow import compute, orc
from pyspark.sql.connect.session import SparkSession

from bench.measuring import Options, Table, with_ratios
from bench.servers import serve

COLUMNS = [
    "id",
    "pmod(hash(id), 100000) / 100 price",
    "date_add(date'2020-01-01', int(id % 1500)) day",
    "concat('order ', pmod(hash(id), 1000000), ', second class') note",
    "if(id % 10 = 0, NULL, concat('shop ', id % 40)) shop",
    "int(id % 7) quantity",
]

Tasks = dict[str, Callable[[], object]]


def _least_cpu(repeats: int, task: Callable[[], object], clock: Callable[[], float]) -> tuple[float, object]:
    """The first run warms up."""
    answer = task()
    costs = []
    for _ in range(repeats):
        before = clock()
        task()
        costs.append(clock() - before)
    return min(costs), answer


def _piezo_tasks(spark: SparkSession, folder: Path) -> Tasks:
    def read(kind: str) -> object:
        frame = spark.read.load(str(folder / kind), kind)
        return frame.selectExpr("sum(quantity)", *(f"max({name})" for name in frame.columns)).collect()[0][0]

    def copy(kind: str) -> None:
        spark.read.load(str(folder / kind), kind).write.save(str(folder / "copy"), kind, "overwrite")

    return {
        "Read ORC": lambda: read("orc"),
        "Copy ORC": lambda: copy("orc"),
        "Read Avro": lambda: read("avro"),
        "Copy Avro": lambda: copy("avro"),
    }


def _library_tasks(folder: Path) -> Tasks:
    (orc_file,) = folder.glob("orc/part*")
    (avro_file,) = folder.glob("avro/part*")

    def read_orc() -> object:
        table = orc.read_table(orc_file)
        for column in table.columns:
            compute.max(column)
        return compute.sum(table["quantity"]).as_py()

    def read_avro() -> object:
        with avro_file.open("rb") as file:
            return sum(record["quantity"] for record in fastavro.reader(file) if isinstance(record, dict))

    def copy_avro() -> None:
        with avro_file.open("rb") as source, (folder / "copy.avro").open("wb") as target:
            reader = fastavro.reader(source)
            fastavro.writer(target, reader.writer_schema, reader, codec="snappy")

    return {
        "Read ORC": read_orc,
        "Copy ORC": lambda: orc.write_table(orc.read_table(orc_file), folder / "copy.orc", compression="zstd"),
        "Read Avro": read_avro,
        "Copy Avro": copy_avro,
    }


def run(options: Options) -> Table:
    rows = options.rows(1_000_000)
    figures: dict[str, dict[str, float | str]] = {"piezo": {}, "library": {}}
    with serve("piezo") as server, tempfile.TemporaryDirectory() as scratch:
        for kind in ("orc", "avro"):
            server.spark.range(0, rows, 1, 1).selectExpr(*COLUMNS).write.save(f"{scratch}/{kind}", kind)
        theirs = _library_tasks(Path(scratch))
        for name, task in _piezo_tasks(server.spark, Path(scratch)).items():
            seconds, answer = _least_cpu(options.repeats, task, server.cpu_seconds)
            figures["library"][name], expected = _least_cpu(options.repeats, theirs[name], time.process_time)
            figures["piezo"][name] = seconds if answer == expected else "wrong answer"
    faults = [f"{name}: {figure}" for name, figure in figures["piezo"].items() if isinstance(figure, str)]
    return with_ratios(f"ORC and Avro, {rows:,} rows, seconds of CPU", figures, faults)
