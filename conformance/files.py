"""Compares Piezo with a running Spark on files: the samples in Spark's test jar, and round trips of every type."""

from __future__ import annotations

import argparse
import contextlib
import logging
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

warnings.simplefilter("ignore")  # before PySpark is imported, which warns too

from pyspark.sql.connect.session import SparkSession  # noqa: E402

from conformance.spark_tests import resource_bytes, resource_names  # noqa: E402
from conformance.target import Target, condition_of  # noqa: E402

Options = dict[str, str]
Comparison = tuple[str, object, object]

FORMATS = {
    ".csv": "csv",
    ".tsv": "csv",
    ".json": "json",
    ".orc": "orc",
    ".parquet": "parquet",
    ".parq": "parquet",
    ".txt": "text",
}
READINGS: dict[str, list[Options]] = {
    "csv": [
        {},
        {"header": "true", "inferSchema": "true"},
        {"header": "true", "multiLine": "true", "escape": '"'},
        {"comment": "#", "mode": "DROPMALFORMED", "nullValue": "null"},
    ],
    "json": [{}, {"multiLine": "true"}],
    "orc": [{}],
    "parquet": [{}],
    "text": [{}, {"wholetext": "true"}],
}

FLAT_VALUES = {
    "boolean": ["true", "false"],
    "tinyint": ["-128", "127"],
    "smallint": ["-32768", "32767"],
    "int": ["-2147483648", "2147483647"],
    "bigint": ["-9223372036854775808", "9223372036854775807"],
    "float": ["0.1", "'NaN'", "'-Infinity'", "1e-40"],
    "double": ["0.1", "'NaN'", "'Infinity'", "'-0.0'", "1e300"],
    "decimal(9,2)": ["-9999999.99", "0.01"],
    "decimal(18,9)": ["-999999999.999999999", "0.000000001"],
    "decimal(38,10)": ["-9999999999999999999999999999.9999999999", "1"],
    "string": ["''", "' é😀 '", r"'a,\"b\"\\c\nd'", "'#'"],
    "binary": ["''", "x'00ff80'"],
    "date": ["'0001-01-01'", "'1582-10-10'", "'9999-12-31'"],
    "timestamp": ["'0001-01-01 00:00:00'", "'1969-12-31 23:59:59.999999'", "'9999-12-31 23:59:59.999999'"],
    "timestamp_ntz": ["'0001-01-01 00:00:00'", "'2024-03-10 02:30:00.000001'"],
    "time": ["'00:00:00'", "'23:59:59.999999'"],
    "interval year to month": ["'-1-2'"],
    "interval day to second": ["'-1 02:03:04.000005'"],
}
NESTED_VALUES = {
    "array<int>": ["array()", "array(1, NULL)"],
    "array<array<string>>": ["array(NULL, array(), array('a', NULL))"],
    "map<string,struct<a:int,b:date>>": ["map()", "map('k', struct(1, NULL), 'l', NULL)"],
    "struct<a:array<decimal(20,2)>,b:struct<c:string>>": ["struct(NULL, NULL)", "struct(array(1.5), struct('x'))"],
    "variant": ["""parse_json('{"a": [1, 2.5, null], "b": "x"}')""", "parse_json('null')"],
}
WRITINGS: list[tuple[str, Options]] = [
    *[("parquet", {"compression": codec}) for codec in ("snappy", "none", "gzip", "zstd")],
    *[("orc", {"compression": codec}) for codec in ("zstd", "none", "zlib", "snappy", "lz4")],
    *[("avro", {"compression": codec}) for codec in ("snappy", "uncompressed", "deflate", "zstandard", "bzip2")],
    ("json", {}),
    ("json", {"compression": "gzip"}),
    ("csv", {"header": "true", "multiLine": "true"}),
]

LONG_QUERY = """
    SELECT id, -id * id * 977 falling, if(id % 97 = 0, xxhash64(id), id % 50) outliers, tinyint(id div 5 % 100) bytes,
      if(id % 5 = 0, NULL, concat('v', id div 999)) repeated, md5(string(id)) unique, id % 3 = 0 flag,
      if(id = 77777, double('nan'), id / 8) real, cast(id / 100 AS decimal(12, 2)) narrow,
      cast(xxhash64(id) AS decimal(38, 10)) wide, date_from_unix_date(int(id) - 200000) day,
      timestamp_micros((id - 200000) * 43200123456) moment, if(id % 4 = 0, NULL, sequence(0, id % 3)) list
    FROM range(0, 300000, 1, 1)"""
LONG_FILTERS = [
    "true",
    "id = 150000",
    "real > 1e9",
    "repeated >= 'v98'",
    "narrow < 0.01",
    "day < '1500-01-01'",
    "moment > '2100-01-01'",
    "list IS NULL",
]
DIGEST = ["count(*)", "bit_xor(xxhash64(*))"]


def read(spark: SparkSession, path: Path, name: str, options: Options, schema: str | None = None) -> object:
    """The schema and the rows as text, or the condition of the error."""
    try:
        reader = spark.read.format(name).options(**options)
        frame = (reader.schema(schema) if schema else reader).load(str(path))
        numbered = frame.toDF(*[f"c{i}" for i in range(len(frame.columns))])
        rows = numbered.selectExpr("hex(cast(struct(*) AS string))").collect()
        return frame.schema.json(), [bytes.fromhex(row[0]) for row in rows]
    except Exception as error:
        return condition_of(error)


def samples(spark: SparkSession, piezo: SparkSession, folder: Path) -> Iterator[Comparison]:
    for resource in resource_names("test-data"):
        path = folder / Path(resource).name
        name = next((FORMATS[suffix] for suffix in path.suffixes if suffix in FORMATS), None)
        if name is None or "/" in resource:
            continue
        path.write_bytes(resource_bytes(f"test-data/{resource}"))
        for options in READINGS[name]:
            yield f"{resource} {options}", read(spark, path, name, options), read(piezo, path, name, options)


def round_trips(spark: SparkSession, piezo: SparkSession, folder: Path) -> Iterator[Comparison]:
    """Whichever engine writes and whichever reads, the rows must be those that Spark reads from its own files."""
    for number, (name, options) in enumerate(WRITINGS):
        types = FLAT_VALUES if name == "csv" else FLAT_VALUES | NESTED_VALUES
        if name in ("orc", "avro"):
            del types["variant"]
        selects = [
            ", ".join(
                f"cast({values[row] if row < len(values) else 'NULL'} AS {type_name}) AS c{i}"
                for i, (type_name, values) in enumerate(types.items())
            )
            for row in range(1 + max(map(len, types.values())))
        ]
        query = " UNION ALL ".join(f"SELECT {select}" for select in selects)
        columns = ", ".join(f"c{i} {type_name}" for i, type_name in enumerate(types))
        schema = columns if name in ("csv", "json") else None
        by_spark, by_piezo = folder / f"spark-{number}", folder / f"piezo-{number}"
        for engine, path in ((spark, by_spark), (piezo, by_piezo)):
            engine.sql(query).coalesce(1).write.format(name).options(**options).save(str(path))
        expected = read(spark, by_spark, name, options, schema)
        if not isinstance(expected, tuple):
            sys.exit(f"Spark cannot read its own {name} files: {expected}")
        yield f"{name} {options} from Spark", expected, read(piezo, by_spark, name, options, schema)
        yield f"{name} {options} to Spark", expected, read(spark, by_piezo, name, options, schema)


def long_files(spark: SparkSession, piezo: SparkSession, folder: Path) -> Iterator[Comparison]:
    """Runs, dictionaries and statistics show only in many rows. Each engine reads the other's file, with filters."""
    for name in ("orc", "avro"):
        by_spark, by_piezo = folder / f"spark-long-{name}", folder / f"piezo-long-{name}"
        for engine, path in ((spark, by_spark), (piezo, by_piezo)):
            engine.sql(LONG_QUERY).write.format(name).option("orc.stripe.row.count", 50_000).save(str(path))
        for test in LONG_FILTERS:
            expected, *others = (
                engine.read.format(name).load(str(path)).where(test).selectExpr(*DIGEST).collect()
                for engine, path in ((spark, by_spark), (piezo, by_spark), (spark, by_piezo), (piezo, by_piezo))
            )
            yield f"{name} where {test}", [expected] * len(others), others


def first_difference(expected: object, actual: object) -> tuple[object, object]:
    if isinstance(expected, (tuple, list)) and isinstance(actual, (tuple, list)) and len(expected) == len(actual):
        return next(first_difference(a, b) for a, b in zip(expected, actual) if a != b)
    return expected, actual


def main() -> int:
    parser = argparse.ArgumentParser(prog="npm run conformance:files --", description=__doc__)
    parser.add_argument("spark", metavar="sc://HOST:PORT", help="a Spark Connect server that sees this machine's files")
    logging.disable(logging.ERROR)  # the client logs every error that it raises
    differences = 0
    with contextlib.ExitStack() as stack:
        targets = [stack.enter_context(contextlib.closing(Target(url))) for url in (parser.parse_args().spark, None)]
        spark, piezo = (stack.enter_context(target.session("America/Los_Angeles")) for target in targets)
        spark.conf.set("spark.sql.timeType.enabled", "true")
        piezo.conf.set("spark.sql.timeType.enabled", "true")
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for check in (round_trips, long_files, samples):
            comparisons = list(check(spark, piezo, folder))
            different = [(name, *first_difference(a, b)) for name, a, b in comparisons if a != b]
            for name, expected, actual in different:
                print(f"--- {name}\nSpark: {str(expected)[:600]}\nPiezo: {str(actual)[:600]}")
            print(f"{check.__name__}: {len(comparisons) - len(different)} of {len(comparisons)} are as in Spark")
            differences += len(different)
    return int(differences > 0)


if __name__ == "__main__":
    sys.exit(main())
