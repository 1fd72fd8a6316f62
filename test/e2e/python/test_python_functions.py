import datetime
import os
import sys
import zipfile
from collections.abc import Iterator
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from pyspark.errors import AnalysisException, PythonException
from pyspark.sql import Row, Window
from pyspark.sql import functions as F
from pyspark.sql import types as T

both_forms = pytest.mark.parametrize("arrow", [True, False])


def cells(frame):
    return [row[0] for row in frame.collect()]


def tuples(frame):
    return [tuple(row) for row in frame.collect()]


@pytest.fixture
def scores(spark):
    return spark.createDataFrame([("b", 1), ("a", 2), ("b", 3), (None, 4), ("a", 6)], "k string, v long").coalesce(1)


@both_forms
def test_every_type_passes_through(spark, arrow):
    schema = (
        "a boolean, b byte, c long, d float, e decimal(20, 2), f string, g binary, h date, i timestamp, "
        "j timestamp_ntz, k interval day to second, l array<int>, m map<string, date>, "
        "n struct<x: int, y: array<string>>"
    )
    moment = datetime.datetime(2024, 2, 29, 1, 2, 3, 4)
    full = (True, -1, 2**62 + 1, 1.5, Decimal("1.25"), "é", b"\0", moment.date(), moment, moment)
    full += (datetime.timedelta(1, 2, 3), [1, None], {"k": moment.date()}, Row(x=1, y=["z"]))
    frame = spark.createDataFrame([full, (None,) * len(full)], schema)
    same = [F.udf(lambda value: value, field.dataType, useArrow=arrow)(field.name) for field in frame.schema]
    assert tuples(frame.select(*same)) == tuples(frame)


@pytest.mark.parametrize(
    ("value", "declared", "expected"),
    [
        ("1", "int", None),
        (1.0, "int", None),
        (1, "double", None),
        (True, "int", None),
        (1, "boolean", None),
        (300, "byte", 44),
        (Decimal("1.005"), "decimal(5, 2)", Decimal("1.01")),
        (True, "string", "true"),
        (1e10, "string", "1.0E10"),
        ([1, None, "a"], "string", "[1, null, a]"),
        ({"b": 1, "a": 2.5, "zz": None}, "string", "{zz=null, a=2.5, b=1}"),
        ((1, "x"), "array<int>", [1, None]),
    ],
)
def test_a_pickled_result_of_another_type(spark, value, declared, expected):
    assert cells(spark.range(1).select(F.udf(lambda: value, declared, useArrow=False)())) == [expected]


def test_an_arrow_result_of_another_type_is_cast_or_fails(spark):
    assert cells(spark.range(1).select(F.udf(lambda _: "12", "int", useArrow=True)("id"))) == [12]
    with pytest.raises(PythonException):
        spark.range(1).select(F.udf(lambda _: "twelve", "int", useArrow=True)("id")).collect()


@both_forms
def test_calls_nest_and_stand_in_any_clause(spark, scores, arrow):
    add = spark.udf.register("plus", F.udf(lambda a, b=1: a + b, "long", useArrow=arrow))
    assert cells(scores.where(add("v") > 4).select(add(add("v"), b=F.lit(10))).sort(F.lit(1))) == [15, 17]
    assert cells(spark.sql("SELECT sum(plus(id)) FROM range(4) GROUP BY plus(id, 0) % 2 ORDER BY 1")) == [4, 6]
    left, right = spark.range(3).toDF("a"), spark.range(3).toDF("b")
    assert tuples(left.join(right, add("a", "b") == 4)) == [(2, 2)]


def test_an_exception_brings_the_users_traceback(spark):
    def reciprocal(n):
        return 1 / n

    with pytest.raises(PythonException, match=r"(?s)in reciprocal.*ZeroDivisionError"):
        spark.range(2).select(F.udf(reciprocal, "double")("id")).collect()


def test_pandas_scalar_forms(spark):
    @F.pandas_udf("n long, text string")
    def described(numbers: pd.Series) -> pd.DataFrame:
        return pd.DataFrame({"text": numbers.astype(str), "n": numbers * 2})

    @F.pandas_udf("long")
    def regrouped(pairs: Iterator[tuple[pd.Series, pd.Series]]) -> Iterator[pd.Series]:
        whole = pd.concat([a + b for a, b in pairs])
        yield from (whole[:7], whole[7:])

    assert cells(spark.range(2).select(described("id"))) == [Row(n=0, text="0"), Row(n=2, text="1")]
    many = spark.range(0, 20_000, 1, 2).select("id", regrouped("id", "id").alias("twice"))
    assert many.where("twice = 2 * id").count() == 20_000


def test_a_pandas_function_must_keep_the_length(spark):
    with pytest.raises(PythonException, match="RESULT_ROWS_MISMATCH"):
        spark.range(0, 3, 1, 1).select(F.pandas_udf(lambda s: s[:1], "long")("id")).collect()


def test_pandas_sees_timestamps_in_the_sessions_zone(spark):
    spark.conf.set("spark.sql.session.timeZone", "Asia/Tokyo")
    hour = F.pandas_udf(lambda moments: moments.dt.hour, "int")
    later = F.pandas_udf(lambda moments: moments + pd.Timedelta(hours=1), "timestamp")
    epoch = F.timestamp_seconds("id")
    assert tuples(spark.range(1).select(hour(epoch), later(epoch).cast("long"))) == [(9, 3600)]


def test_aggregates_over_groups_and_windows(scores):
    @F.pandas_udf("double")
    def mean(values: pd.Series) -> float:
        return values.mean()

    @F.arrow_udf("long")
    def total(values: pa.Array) -> int:
        return pc.sum(values)

    assert tuples(scores.groupBy("k").agg(mean("v")).sort("k")) == [(None, 4.0), ("a", 4.0), ("b", 2.0)]
    assert cells(scores.agg(total("v"))) == [16]
    assert cells(scores.select(total("v").over(Window.orderBy("v").rowsBetween(-1, 0)))) == [1, 3, 5, 7, 10]
    assert cells(scores.select(mean("v").over(Window.partitionBy("k")), "v").sort("v")) == [2.0, 4.0, 2.0, 4.0, 4.0]


def test_arrow_scalar_forms(spark):
    @F.arrow_udf("int")
    def doubled(batches: Iterator[pa.Array]) -> Iterator[pa.Array]:
        return (pc.multiply(batch, 2) for batch in batches)

    assert cells(spark.range(3).select(doubled(F.arrow_udf(lambda a: pc.add(a, 1), "long")("id")))) == [2, 4, 6]


def test_maps_get_one_call_for_each_partition(spark):
    def sizes(frames):
        yield pd.DataFrame({"sizes": [[len(frame) for frame in frames]]})

    spark.conf.set("spark.sql.execution.arrow.maxRecordsPerBatch", 3)
    assert cells(spark.range(0, 8, 1, 2).mapInPandas(sizes, "sizes array<int>")) == [[3, 1], [3, 1]]
    assert cells(spark.range(3).mapInArrow(lambda batches: batches, "id long")) == [0, 1, 2]


def test_a_limit_stops_an_endless_map(spark):
    def endless(_):
        while True:
            yield pd.DataFrame({"n": range(1000)})

    assert cells(spark.range(0, 1, 1, 1).mapInPandas(endless, "n long").limit(2)) == [0, 1]


def test_grouped_maps(scores):
    def summary(key, frame):
        return pd.DataFrame({"values": [frame.v.tolist()], "odd": key[0]})

    by_parity = scores.groupBy(F.col("v") % 2).applyInPandas(summary, "odd long, values array<long>")
    assert tuples(by_parity.sort("odd")) == [(0, [2, 4, 6]), (1, [1, 3])]
    firsts = scores.groupBy("k").applyInArrow(lambda table: table.slice(0, 1), scores.schema)
    assert tuples(firsts.sort("k")) == [(None, 4), ("a", 2), ("b", 1)]
    with pytest.raises(PythonException, match=r"RESULT_COLUMN_NAMES_MISMATCH.*Missing: w"):
        scores.groupBy("k").applyInPandas(lambda frame: frame, "k string, w long").collect()


def test_cogrouped_maps(spark, scores):
    def sizes(key, left, right):
        return pd.DataFrame([(key[0], len(left), len(right))], dtype=object)

    other = spark.createDataFrame([("c",), ("a",)], "k string")
    paired = scores.groupBy("k").cogroup(other.groupBy("k")).applyInPandas(sizes, "k string, l int, r int")
    assert tuples(paired.sort("k")) == [(None, 1, 0), ("a", 2, 1), ("b", 2, 0), ("c", 0, 1)]
    itself = scores.groupBy("k").cogroup(scores.groupBy("k")).applyInArrow(lambda _, right: right, scores.schema)
    assert len(itself.collect()) == 5


def test_foreach(scores, tmp_path):
    scores.foreach(lambda row: (tmp_path / str(row.v)).touch())
    scores.foreachPartition(lambda rows: (tmp_path / str(sum(row.v for row in rows))).touch())
    assert sorted(map(int, os.listdir(tmp_path))) == [1, 2, 3, 4, 6, 16]


@both_forms
def test_table_functions(spark, arrow):
    class Upto:
        def eval(self, n, step=1):
            yield from ((i,) for i in range(0, n, step))

        def terminate(self):
            yield (-1,)

    upto = spark.udtf.register("upto", F.udtf(Upto, returnType="i int", useArrow=arrow))
    assert cells(upto(F.lit(5), step=F.lit(2))) == [0, 2, 4, -1]
    assert tuples(spark.sql("SELECT * FROM range(0, 3, 1, 1), LATERAL upto(id)")) == [(1, 0), (2, 0), (2, 1), (2, -1)]


def test_a_table_argument_in_partitions(spark, scores):
    @F.udtf(returnType="k string, values array<long>")
    class Gather:
        def __init__(self):
            self.rows = []

        def eval(self, row):
            self.rows.append(row)

        def terminate(self):
            yield self.rows[0].k, [row.v for row in self.rows]

    expected = [(None, [4]), ("a", [6, 2]), ("b", [3, 1])]
    assert tuples(Gather(scores.asTable().partitionBy("k").orderBy(F.desc("v"))).sort("k")) == expected
    spark.udtf.register("gather", Gather)
    scores.createOrReplaceTempView("scores")
    assert (
        tuples(spark.sql("SELECT * FROM gather(TABLE(scores) PARTITION BY k ORDER BY v DESC) ORDER BY k")) == expected
    )
    whole = spark.sql("SELECT values FROM gather(TABLE(SELECT * FROM scores) WITH SINGLE PARTITION ORDER BY v)")
    assert cells(whole) == [[1, 2, 3, 4, 6]]


def test_analyze_decides_columns_and_partitions(scores):
    @F.udtf
    class Count:
        def __init__(self, analysis):
            self.count = len(analysis.schema)

        @staticmethod
        def analyze(name, table):
            assert (name.isConstantExpression, table.isTable, table.dataType.names) == (True, True, ["k", "v"])
            schema = T.StructType().add(name.value, T.IntegerType())
            return F.AnalyzeResult(schema, partitionBy=[F.PartitioningColumn("v > 1")], select=[F.SelectedColumn("v")])

        def eval(self, _, row):
            self.count += 10 * len(row)

        def terminate(self):
            yield (self.count,)

    assert Count(F.lit("n"), scores.asTable()).sort("n").collect() == [Row(n=11), Row(n=41)]


def test_an_arrow_table_function(scores):
    @F.arrow_udtf(returnType="v long")
    class Large:
        def eval(self, batch):
            yield pa.table({"v": pc.filter(batch["v"], pc.greater(batch["v"], 3))})

    assert cells(Large(scores.asTable())) == [4, 6]


def test_artifacts_reach_only_their_own_session(spark, connect, server_url, tmp_path):
    (tmp_path / "loose.py").write_text("VALUE = 1")
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as packed:
        packed.writestr("zipped.py", "VALUE = 20")
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as packed:
        packed.writestr("number", "300")
    spark.addArtifacts(str(tmp_path / "loose.py"), str(tmp_path / "packed.zip"), pyfile=True)
    spark.addArtifacts(f"{tmp_path / 'data.zip'}#data", archive=True)

    @F.udf("int")
    def total(_):
        import loose
        import zipped

        with open("data/number") as number:
            return loose.VALUE + zipped.VALUE + int(number.read())

    assert cells(spark.range(1).select(total("id"))) == [321]
    with pytest.raises(PythonException, match="No module named 'loose'"):
        connect(server_url).range(1).select(total("id")).collect()


def test_a_crash_fails_only_its_query(spark):
    with pytest.raises(Exception, match="exited unexpectedly"):
        spark.range(1).select(F.udf(lambda _: os._exit(3))("id")).collect()
    assert cells(spark.range(1).select(F.udf(lambda n: n + 1, "long")("id"))) == [1]


def test_a_version_mismatch_is_named(spark):
    call = F.udf(lambda _: "")("id")
    call._expr._function._python_ver = "3.1"
    with pytest.raises(PythonException, match=rf"PYTHON_VERSION_MISMATCH.*3\.{sys.version_info.minor}"):
        spark.range(1).select(call).collect()


def test_rules_of_aggregates(spark, scores):
    def first_label(a: pd.Series, b: pd.Series) -> int:
        return 100 * a.index[0] + b.iloc[0]

    label = spark.udf.register("label", F.pandas_udf(first_label, "long"))
    sliding = Window.orderBy("v").rowsBetween(-1, 0)
    assert cells(scores.select(label(b=F.col("v"), a=F.col("k")).over(sliding))) == [1, 1, 102, 203, 304]
    assert scores.where("v > 9").agg(label("k", "v")).collect() == []
    with pytest.raises(AnalysisException, match="INVALID_PANDAS_UDF_PLACEMENT"):
        scores.agg(label("k", "v"), F.sum("v")).collect()
    with pytest.raises(AnalysisException, match="FUNCTION_WITH_UNSUPPORTED_SYNTAX"):
        spark.sql("SELECT label(DISTINCT id, id) FROM range(2)")


def test_names(spark):
    mine = spark.udf.register("upper", F.udf(lambda *_, **__: "mine"))
    assert cells(spark.sql("SELECT upper('a')")) == ["A"]
    spark.udf.register("product", lambda a, b: a * b, "int")
    assert cells(spark.sql("SELECT product(2, 3)")) == [6]
    named = spark.range(1).select(mine(F.struct("id"), x=F.col("id").cast("int")))
    assert named.columns == ["<lambda>(struct(id, id), x => cast(id as int))"]


def test_batches_are_cut_where_spark_cuts_them(spark):
    size = F.pandas_udf(lambda numbers: numbers * 0 + len(numbers), "long")
    sizes = spark.range(0, 50_000, 1, 2).where("id % 2 = 0").select(size("id").alias("n"))
    assert tuples(sizes.groupBy("n").count().sort("n")) == [(2500, 5000), (10_000, 20_000)]
