"""Dictionary pages are written where they pay, and decoded only for the rows that a query keeps. Neither may show."""

from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

ROWS = range(30_000)
TABLE = pa.table(
    {
        "a": pa.array([i * 7 % 101 for i in ROWS], pa.int32()),
        "b": [i * 13 % 1000 for i in ROWS],
        "d": pa.array([Decimal(i % 89) / 4 for i in ROWS], pa.decimal128(25, 2)),
        "n": [None if i % 11 == 0 else i // 50 * 0.5 for i in ROWS],
        "s": [f"s{i % 5}" for i in ROWS],
        "t": ["xyz"[i // 20 % 3] for i in ROWS],
    }
)


@pytest.mark.parametrize("page_bytes", [2000, 2**20])
@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM {x} WHERE a % 3 = 0 AND b < 900",
        "SELECT s, t, count(n), sum(d) FROM {x} WHERE b > 50 GROUP BY s, t",
        "SELECT CASE WHEN a < 40 THEN d WHEN b < 500 THEN -d END, s FROM {x} WHERE t <> 'y'",
        "SELECT * FROM {x} JOIN (SELECT id * 3 i FROM range(30)) ON a = i JOIN range(400) ON b = id",
        "SELECT s, n, i FROM {x} FULL JOIN (SELECT id % 300 * 9 i FROM range(600)) ON b = i",
        "SELECT d, s FROM {x} JOIN (SELECT id * 5 i, id % 7 j FROM range(90)) ON b = i AND a % 7 = j",
        "SELECT s, d FROM {x} WHERE a < 50 ORDER BY b DESC, a, d, s LIMIT 700",
    ],
)
def test_a_file_gives_what_its_rows_give(spark, tmp_path, query, page_bytes):
    path = str(tmp_path / "rows.parquet")
    pq.write_table(TABLE, path, data_page_size=page_bytes)
    from_file, from_rows = (
        sorted(map(str, spark.sql(query, x=frame).toArrow().to_pylist()))
        for frame in (spark.read.parquet(path), spark.createDataFrame(TABLE))
    )
    assert from_file
    assert from_file == from_rows


def test_another_reader_gets_back_what_was_written_with_and_without_a_dictionary(spark, tmp_path):
    rows = range(120_000)
    table = pa.table(
        {
            "unique": rows,
            "constant": pa.array([7] * len(rows), pa.int32()),
            "zeros": [[0.0, -0.0, float("nan"), None][i % 4] for i in rows],
            "outgrows": [f"{i // 3:060}" for i in rows],
            "null_later": [f"s{i % 5}" if i < 100 or i > 100_000 else None for i in rows],
            "null_at_first": [i % 3 if i > 50_000 else None for i in rows],
            "wide": pa.array([Decimal(i % 89 - 40) / 4 for i in rows], pa.decimal128(25, 2)),
            "lists": [["a", None, "b"][: i % 4] for i in rows],
        }
    )
    spark.createDataFrame(table).coalesce(1).write.parquet(str(tmp_path / "out"))
    [path] = (tmp_path / "out").glob("*.parquet")
    assert str(pq.read_table(path).to_pydict()) == str(table.to_pydict())
    assert str(spark.read.parquet(str(path)).toArrow().to_pydict()) == str(table.to_pydict())
    group = pq.read_metadata(path).row_group(0)
    chunks = dict(zip(table.column_names, map(group.column, range(group.num_columns)), strict=True))
    assert [name for name, chunk in chunks.items() if not chunk.has_dictionary_page] == ["unique", "null_at_first"]
    assert (chunks["outgrows"].statistics.min, chunks["outgrows"].statistics.max) == (f"{0:060}", f"{39_999:060}")
    assert (chunks["wide"].statistics.min, chunks["wide"].statistics.max) == (-10, 12)
