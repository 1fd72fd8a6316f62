"""Dictionary pages are decoded only for the rows that a query keeps, which must not show in its answer."""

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
