"""ORC against PyArrow's library and Avro against fastavro, each in both directions."""

import io
import json
import random
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import fastavro
import pyarrow as pa
import pytest
from pyarrow import orc
from pyspark.errors import PySparkException
from pyspark.sql.connect.avro.functions import from_avro, to_avro

COUNT = 25_000


def made_table():
    """Longer than a batch, with integers that call for each kind of run."""
    chance = random.Random(1)

    def column(make, arrow_type):
        return pa.array([None if chance.random() < 0.1 else make(i) for i in range(COUNT)], arrow_type)

    point = pa.struct([("x", pa.float64()), ("tags", pa.list_(pa.string()))])
    start = datetime(1905, 1, 1, tzinfo=timezone.utc)
    return pa.table(
        {
            "id": pa.array(range(COUNT), pa.int64()),
            "flag": column(lambda i: i % 3 == 0, pa.bool_()),
            "repeats": column(lambda i: i // 5 % 7 - 3, pa.int32()),
            "falling": column(lambda i: -i * i * 977, pa.int64()),
            "outliers": column(lambda i: 2**50 + i if i % 97 == 0 else chance.randrange(-20, 20), pa.int64()),
            "widths": column(lambda i: chance.randrange(-(2 ** (i // 390 % 64)), 2 ** (i // 390 % 64)), pa.int64()),
            "single": column(lambda i: i / 4, pa.float32()),
            "narrow": column(lambda i: Decimal(i - 5000).scaleb(-2), pa.decimal128(9, 2)),
            "wide": column(lambda i: Decimal(f"{chance.randrange(-(10**38) + 1, 10**38)}e-10"), pa.decimal128(38, 10)),
            "few": column(lambda i: ["", "é😀", "abc"][i % 3], pa.string()),
            "many": column(lambda i: f"{chance.random()}", pa.string()),
            "raw": column(lambda i: chance.randbytes(i % 4), pa.binary()),
            "day": column(lambda i: date(1900, 1, 1) + timedelta(days=3 * i), pa.date32()),
            "moment": column(lambda i: start + timedelta(days=3 * i, microseconds=i * i), pa.timestamp("us", "UTC")),
            "points": column(lambda i: [None, {"x": i / 3, "tags": ["a", None][: i % 3]}][: i % 4], pa.list_(point)),
            "counts": column(lambda i: [(f"k{i % 5}", i or None)][: i % 2], pa.map_(pa.string(), pa.int32())),
        }
    )


def optional(schema):
    return ["null", schema]


def record(name, **fields):
    return {"type": "record", "name": name, "fields": [{"name": key, "type": value} for key, value in fields.items()]}


POINT = record("point", x=optional("double"), tags=optional({"type": "array", "items": optional("string")}))
SCHEMA = record(
    "row",
    id="long",
    flag=optional("boolean"),
    repeats=optional("int"),
    falling=optional("long"),
    outliers=["long", "null"],
    widths=optional("long"),
    single=optional("float"),
    narrow=optional({"type": "bytes", "logicalType": "decimal", "precision": 9, "scale": 2}),
    wide=optional({"type": "fixed", "name": "w", "size": 16, "logicalType": "decimal", "precision": 38, "scale": 10}),
    few=optional("string"),
    many=optional("string"),
    raw=optional("bytes"),
    day=optional({"type": "int", "logicalType": "date"}),
    moment=optional({"type": "long", "logicalType": "timestamp-micros"}),
    points=optional({"type": "array", "items": optional(POINT)}),
    counts=optional({"type": "map", "values": optional("int")}),
)


@pytest.fixture(scope="module")
def table():
    return made_table()


@pytest.fixture(scope="module")
def records(table):
    return table.to_pylist(maps_as_pydicts="strict")


def assert_same(actual, expected):
    assert actual.column_names == expected.column_names
    for name in expected.column_names:
        assert actual[name].cast(expected[name].type).equals(expected[name]), name


def only_file(folder):
    (path,) = folder.glob("part-*")
    return path


@pytest.mark.parametrize("version", ["0.11", "0.12"])
@pytest.mark.parametrize("codec", ["uncompressed", "zlib", "snappy", "lz4", "zstd"])
def test_reads_orc_of_pyarrow(spark, table, tmp_path, codec, version):
    options = {"dictionary_key_size_threshold": 0.5, "stripe_size": 2**20 if codec == "zlib" else 2**26}
    orc.write_table(table, tmp_path / "t.orc", compression=codec, file_version=version, **options)
    assert_same(spark.read.orc(str(tmp_path)).toArrow(), table)


@pytest.mark.parametrize("codec", ["none", "zlib", "snappy", "lz4", "zstd"])
def test_pyarrow_reads_orc(spark, table, tmp_path, codec):
    writer = spark.createDataFrame(table).coalesce(1).write.option("orc.stripe.row.count", 10_000)
    writer.orc(str(tmp_path / "out"), compression=codec)
    written = orc.ORCFile(only_file(tmp_path / "out"))
    assert written.compression == codec.upper().replace("NONE", "UNCOMPRESSED")
    assert written.nstripes > 1
    assert_same(written.read(), table)


@pytest.mark.parametrize("codec", ["null", "deflate", "snappy", "zstandard", "bzip2", "xz"])
def test_reads_avro_of_fastavro(spark, table, records, tmp_path, codec):
    count = COUNT if codec == "null" else 2000
    with (tmp_path / "t.avro").open("wb") as file:
        fastavro.writer(file, SCHEMA, records[:count], codec=codec)
    frame = spark.read.format("avro").load(str(tmp_path))
    assert_same(frame.toArrow(), table[:count])
    assert_same(frame.select("day").toArrow(), table[:count].select(["day"]))


@pytest.mark.parametrize("codec", ["uncompressed", "deflate", "snappy", "zstandard", "bzip2"])
def test_fastavro_reads_avro(spark, table, records, tmp_path, codec):
    count = COUNT if codec == "uncompressed" else 2000
    writer = spark.createDataFrame(table[:count]).coalesce(1).write.format("avro")
    writer.save(str(tmp_path / "out"), compression=codec)
    with only_file(tmp_path / "out").open("rb") as file:
        reader = fastavro.reader(file)
        assert reader.codec == codec.replace("uncompressed", "null")
        assert list(reader) == records[:count]


def test_functions_agree_with_fastavro(spark, table, records):
    schema = fastavro.parse_schema(SCHEMA)
    datums = []
    for each in records[:2000]:
        fastavro.schemaless_writer(output := io.BytesIO(), schema, each)
        datums.append(output.getvalue())
    text = json.dumps(SCHEMA)
    frame = spark.createDataFrame(pa.table({"datum": datums})).select(from_avro("datum", text).alias("row"))
    assert_same(frame.select("row.*").toArrow(), table[:2000])
    written = frame.select(to_avro("row", text)).collect()
    assert [fastavro.schemaless_reader(io.BytesIO(datum), schema) for (datum,) in written] == records[:2000]


@pytest.mark.parametrize("codec", ["zstandard", "bzip2", "xz"])
def test_a_damaged_block_names_the_file_and_spares_the_next_query(spark, records, tmp_path, codec):
    fastavro.writer(output := io.BytesIO(), SCHEMA, records[:50], codec=codec)
    whole = output.getvalue()
    (tmp_path / "good.avro").write_bytes(whole)
    (tmp_path / "bad.avro").write_bytes(whole[:-900] + bytes(884) + whole[-16:])
    with pytest.raises(PySparkException, match=r"FAILED_READ_FILE.*bad\.avro"):
        spark.read.format("avro").load(str(tmp_path / "bad.avro")).collect()
    assert spark.read.format("avro").load(str(tmp_path / "good.avro")).count() == 50
