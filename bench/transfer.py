"""Getting data in and out: createDataFrame, toPandas, and files."""

from __future__ import annotations

import functools
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import duckdb
from pyspark.sql import functions as F
from pyspark.sql.connect.dataframe import DataFrame
from pyspark.sql.connect.session import SparkSession

from bench.measuring import Options, Table, best_of, with_ratios
from bench.servers import serve
from conformance.spark_tests import data_folder

SCHEMA = "id bigint, price double, day date, note string, quantity int"
WRITTEN = ["parquet", "csv", "json"]
CSV_ROWS_IN_500_MB = 9_000_000


def _sales(rows: int) -> duckdb.DuckDBPyRelation:
    return duckdb.sql(f"""
        SELECT i AS id, (hash(i) % 100000) / 100 AS price, DATE '2020-01-01' + (i % 1500)::INT AS day,
               'order ' || hash(i) % 1000000 || ', second class' AS note, (i % 7)::INT AS quantity
        FROM range({rows}) r(i)""")


def _tasks(spark: SparkSession, pandas_frame: Any, csv: Path, scratch: Path) -> dict[str, Callable[[], object]]:
    """Each gives a number, which must be the same for every engine."""
    rows = len(pandas_frame)
    made = spark.range(rows).selectExpr("id", "id / 4 AS price", "concat('order ', CAST(id AS STRING)) AS note")

    def total(sales: DataFrame) -> object:
        return sales.agg(F.sum("quantity"), *(F.max(name) for name in ("id", "price", "day", "note"))).collect()[0][0]

    def write(kind: str) -> object:
        spark.read.parquet(str(scratch / "sales.parquet")).write.save(
            str(scratch / kind), kind, "overwrite", header=True
        )
        return duckdb.sql(f"SELECT count(*) FROM '{scratch / kind}/*.{kind}'").fetchall()[0][0]

    return {
        f"createDataFrame, {rows:,} rows": lambda: spark.createDataFrame(pandas_frame).agg(F.sum("id")).collect()[0][0],
        f"toPandas, {rows:,} rows": lambda: int(cast(Any, made.toPandas())["id"].sum()),
        f"Read {csv.stat().st_size / 1e6:,.0f} MB of CSV": lambda: total(spark.read.csv(str(csv), SCHEMA, header=True)),
        **{f"Write {rows:,} rows of {kind}, and count them": functools.partial(write, kind) for kind in WRITTEN},
        f"Read {rows:,} rows of json, with no schema": lambda: total(spark.read.json(str(scratch / "sales.json"))),
    }


def run(options: Options) -> Table:
    rows, csv_rows = options.rows(1_000_000), options.rows(CSV_ROWS_IN_500_MB)
    folder = data_folder(f"csv-{csv_rows}", lambda folder: _sales(csv_rows).write_csv(str(folder / "sales.csv")))
    pandas_frame = _sales(rows).df()
    quantities = [sum(i % 7 for i in range(count)) for count in (csv_rows, rows)]
    expected = [sum(range(rows)), sum(range(rows)), quantities[0], *(rows for _ in WRITTEN), quantities[1]]
    figures: dict[str, dict[str, float | str]] = {engine: {} for engine in options.engines}
    for engine in options.engines:
        with serve(engine) as server, tempfile.TemporaryDirectory() as scratch:
            _sales(rows).write_parquet(f"{scratch}/sales.parquet")
            _sales(rows).query("sales", f"COPY sales TO '{scratch}/sales.json'")
            tasks = _tasks(server.spark, pandas_frame, folder / "sales.csv", Path(scratch))
            for (name, task), right in zip(tasks.items(), expected):
                try:
                    seconds, answer = best_of(options.repeats, task)
                    figures[engine][name] = seconds if answer == right else "wrong answer"
                except Exception as error:
                    figures[engine][name] = f"failed ({type(error).__name__})"
    faults = [f"{name}: {figure}" for name, figure in figures["piezo"].items() if isinstance(figure, str)]
    return with_ratios("Data in and out, seconds", figures, faults)
