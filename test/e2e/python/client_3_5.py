"""Run by test/e2e/client-3-5.test.ts under PySpark 3.5, with the server's address."""

import datetime
import sys
from decimal import Decimal

import pandas as pd
import pytest
from pyspark.errors import AnalysisException, ParseException, PythonException
from pyspark.sql import Observation, Row, SparkSession, Window
from pyspark.sql import functions as F

spark = SparkSession.builder.remote(sys.argv[1]).getOrCreate()
assert spark.sql("SELECT 1 / 0, int('x')").first() == (None, None)

moment = datetime.datetime(2024, 2, 29, 1, 2, 3, 4)
row = (1, "é", bytearray(b"\0"), Decimal("1.50"), moment, moment.date(), [1, None], {"k": 1.5}, Row(x=1))
schema = "n int, s string, b binary, d decimal(4, 2), t timestamp, day date, "
schema += "a array<int>, m map<string, double>, r struct<x: int>"
frame = spark.createDataFrame([row, (2, *[None] * 8)], schema)
assert frame.first() == row
assert frame.toPandas()["t"][0] == moment
assert frame.select(F.lit([1, 2]), F.lit(Decimal("0.10")), F.lit(None)).first() == ([1, 2], Decimal("0.10"), None)
assert frame.withColumnsRenamed({"n": "k"}).dropDuplicates(["k"]).sample(1.0, 3).count() == 2
assert spark.sql("SELECT :a + 1", {"a": 1}).first()[0] == spark.sql("SELECT ?", [2]).first()[0] == 2
assert frame.select("n")._show_string(1) == "+---+\n|  n|\n+---+\n|  1|\n+---+\nonly showing top 1 row\n"
assert frame.cache().storageLevel.useMemory
assert frame.observe(Observation("o"), F.count("n")).count() == 2

spark.conf.set("spark.sql.session.localRelationCacheThreshold", 1024)
assert spark.createDataFrame(pd.DataFrame({"n": range(50_000)})).agg(F.max("n")).first()[0] == 49_999

for arrow in False, True:
    names = ["n", "s", "d", "t", "a", "m"]
    same = [F.udf(lambda value: value, frame.schema[name].dataType, useArrow=arrow)(name) for name in names]
    assert frame.select(*same).collect() == frame.select(*names).collect()
assert frame.select(F.udf(lambda b: type(b).__name__)("b"), F.udf(lambda n: str(n), "int")("n")).first() == (
    "bytearray",
    None,
)


@F.pandas_udf("double")
def mean(values: pd.Series) -> float:
    return values.mean()


@F.udtf(returnType="i int")
class Upto:
    def eval(self, n):
        yield from ((i,) for i in range(n))


assert frame.select(mean("n").over(Window.partitionBy())).first()[0] == 1.5
assert frame.select("n", "t").groupBy("n").applyInPandas(lambda part: part, "n int, t timestamp").sort("n").first() == (
    1,
    moment,
)
assert Upto(F.lit(2)).collect() == [(0,), (1,)]

with pytest.raises(AnalysisException, match="UNRESOLVED_COLUMN"):
    frame.select("nope").collect()
with pytest.raises(ParseException):
    spark.sql("SELEC")
with pytest.raises(PythonException, match="(?s)Traceback.*the end"):
    frame.select(F.udf(lambda _: {}["long " * 5000 + "the end"])("n")).collect()
spark.stop()
