"""Large row groups, the encodings that other writers use, and files that several threads write. None of it may show."""

import datetime
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

ROWS = 620_000


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(2)
    ids = np.arange(ROWS)
    gaps = random.random(ROWS) < 0.1
    return pa.table(
        {
            "id": ids,
            "few": pa.array(random.integers(-9, 9, ROWS, np.int32), mask=gaps),
            # Its dictionary fills up part of the way.
            "text": pc.binary_join_element_wise("name", pa.array(ids // 2).cast(pa.string()), " "),
            "pair": pa.StructArray.from_arrays([ids % 7, ids / 4], ["a", "b"], mask=pa.array(gaps)),
        }
    )


def assert_same(read, expected):
    same = read.equals(expected.cast(read.schema))
    assert same


@pytest.mark.parametrize(
    "layout", [{}, {"data_page_size": 30_011, "write_batch_size": 777, "data_page_version": "2.0"}]
)
def test_a_large_row_group_is_read_in_stretches(spark, table, tmp_path, layout):
    path = str(tmp_path / "one.parquet")
    pq.write_table(table, path, row_group_size=ROWS, **layout)
    frame = spark.read.parquet(path)
    assert_same(frame.toArrow(), table)
    assert frame.where("id <> _metadata.row_index").count() == 0
    assert frame.count() == ROWS


def test_damage_in_a_large_row_group_is_named(spark, table, tmp_path):
    path = tmp_path / "one.parquet"
    pq.write_table(table.select(["id"]), path, row_group_size=ROWS, use_dictionary=False)
    stored = bytearray(path.read_bytes())
    stored[len(stored) // 2 : len(stored) // 2 + 200_000] = b"\xff" * 200_000
    path.write_bytes(stored)
    with pytest.raises(Exception, match="FAILED_READ_FILE"):
        spark.read.parquet(str(path)).selectExpr("sum(id)").collect()


def encoded_columns(rows):
    random = np.random.default_rng(rows)
    # Deltas of every width, up to ones that wrap around.
    longs = random.integers(-(2**63), 2**63, rows) >> (np.arange(rows) // 32 % 64)
    texts = [None if n % 13 == 0 else "é" * int(n % 40) + str(n) for n in np.sort(random.integers(0, 99, rows))]
    decimals = {
        f"decimal{digits}": pa.array(
            [Decimal(f"{int(n) * 10**19 // 10 ** (38 - digits)}e-1") for n in longs], pa.decimal128(digits, 1)
        )
        for digits in (2, 9, 17, 18, 19, 25, 38)
    }
    start = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
    return {
        "long": (longs, "DELTA_BINARY_PACKED"),
        "int": (longs.astype(np.int32), "DELTA_BINARY_PACKED"),
        "short": (longs.astype(np.int16), "PLAIN"),
        "flag": (longs % 3 == 0, "PLAIN"),
        "prefixed": (pa.array(texts, pa.string()), "DELTA_BYTE_ARRAY"),
        "sized": (pa.array(texts, pa.string()), "DELTA_LENGTH_BYTE_ARRAY"),
        "double": (longs / 7, "BYTE_STREAM_SPLIT"),
        "float": ((longs / 7).astype(np.float32), "BYTE_STREAM_SPLIT"),
        "split": (decimals["decimal25"], "BYTE_STREAM_SPLIT"),
        "moment": (pa.array([start + datetime.timedelta(microseconds=int(n) >> 12) for n in longs]), "PLAIN"),
        **{name: (values, "PLAIN") for name, values in decimals.items()},
    }


@pytest.mark.parametrize("rows", [1, 2, 129, 5000])
def test_every_encoding_gives_its_values(spark, tmp_path, rows):
    columns = encoded_columns(rows)
    table = pa.table({name: values for name, (values, _) in columns.items()})
    encodings = {name: encoding for name, (_, encoding) in columns.items()}
    path = str(tmp_path / "encoded.parquet")
    pq.write_table(table, path, use_dictionary=False, column_encoding=encodings, use_deprecated_int96_timestamps=True)
    frame = spark.read.parquet(path)
    assert_same(frame.toArrow(), table)
    frame.write.parquet(str(tmp_path / "again"))
    assert pq.read_table(tmp_path / "again", columns=["moment"], coerce_int96_timestamp_unit="us")[0].cast(
        pa.int64()
    ) == table["moment"].cast(pa.int64())


@pytest.mark.parametrize(
    ("kind", "options"),
    [("parquet", {}), ("delta", {}), ("csv", {"header": True, "compression": "gzip"}), ("json", {})],
)
def test_threads_write_one_file_together(servers, connect, table, tmp_path, kind, options):
    spark = connect(servers("--threads=3").url)
    flat = table.drop_columns("pair")
    pq.write_table(flat, tmp_path / "one.parquet", row_group_size=ROWS)
    frame = spark.read.parquet(str(tmp_path / "one.parquet"))
    for name, written, expected in [("plain", frame, flat), ("sorted", frame.sort(-frame.id), flat[::-1])]:
        written.write.save(str(tmp_path / name), kind, **options)
        assert len([file for file in (tmp_path / name).glob("part-*") if file.stat().st_size > 10_000]) == 1
        reader = spark.read if kind == "delta" else spark.read.schema(frame.schema)
        assert_same(reader.load(str(tmp_path / name), kind, **options).toArrow(), expected)
        if kind == "parquet":
            assert_same(pq.read_table(tmp_path / name), expected)
