"""Each reader, with its schema inferred: over many small records, over wide ones, and over many files."""

from __future__ import annotations

import functools
from pathlib import Path

from pyspark.sql import functions as F
from pyspark.sql.connect.session import SparkSession

from bench.growth.case import Case
from bench.servers import serve
from conformance.spark_tests import data_folder

FORMATS: dict[str, tuple[str, dict[str, str]]] = {
    "Parquet": ("parquet", {}),
    "ORC": ("orc", {}),
    "Avro": ("avro", {}),
    "CSV": ("csv", {"header": "true", "inferSchema": "true"}),
    "multi-line CSV": ("csv", {"header": "true", "inferSchema": "true", "multiLine": "true"}),
    "gzipped CSV": ("csv", {"header": "true", "compression": "gzip"}),
    "JSON": ("json", {}),
    "JSON array": ("json", {"multiLine": "true"}),
    "XML": ("xml", {"rowTag": "row"}),
    "text": ("text", {}),
}

SHAPES = {
    "small records": (200_000, "SELECT string(id) value, id n, id / 7D x FROM range(0, $N, 1, 1)"),
    "wide records": (1000, "SELECT repeat(md5(string(id)), 1000) value, id n FROM range(0, $N, 1, 1)"),
    "repeated wide records": (2000, "SELECT repeat(md5(string(id % 9)), 500) value, id n FROM range(0, $N, 1, 1)"),
    "files": (200, "SELECT string(id) value, id n FROM range(0, $N, 1, $N)"),
}


def _as_array(path: Path) -> None:
    array = path.with_suffix(".array")
    with path.open() as lines, array.open("w") as written:
        for i, line in enumerate(lines):
            written.write(("," if i else "[") + line)
        written.write("]")
    array.replace(path)


def _write(reader: str, query: str, folder: Path) -> None:
    name, options = FORMATS[reader]
    with serve("piezo") as server:
        frame = server.spark.sql(query)
        frame = frame.select("value") if name == "text" else frame
        frame.write.format(name).options(**options).save(str(folder / "data"))
    for path in (folder / "data").glob("*.json") if reader == "JSON array" else []:
        _as_array(path)


def _input(reader: str, shape: str, size: int) -> str:
    query = SHAPES[shape][1].replace("$N", str(size))
    label = f"growth-{reader}-{shape}-{size}".replace(" ", "-")
    return str(data_folder(label, functools.partial(_write, reader, query)) / "data")


def _read(reader: str, shape: str, spark: SparkSession, size: int) -> None:
    name, options = FORMATS[reader]
    frame = spark.read.format(name).options(**options).load(_input(reader, shape, size))
    [(rows, _)] = frame.select(F.count("value"), F.max(F.hash("*"))).collect()
    assert rows == size, f"{reader} gave {rows} of {size} {shape}"


def _read_binary(spark: SparkSession, size: int) -> None:
    spark.read.format("binaryFile").load(_input("text", "files", size)).select(F.max(F.length("content"))).collect()


def cases() -> list[Case]:
    found = [
        Case(
            f"{reader}, {shape}",
            size,
            functools.partial(_read, reader, shape),
            prepare=functools.partial(_input, reader, shape),
        )
        for reader in FORMATS
        for shape, (size, _) in SHAPES.items()
    ]
    return [*found, Case("binary files", 200, _read_binary, prepare=functools.partial(_input, "text", "files"))]
