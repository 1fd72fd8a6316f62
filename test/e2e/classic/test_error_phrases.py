"""The phrases and values by which suites recognise errors. These pass on real Spark too."""

import pyspark
import pytest
from pyspark.sql import functions as F

pytestmark = pytest.mark.skipif(pyspark.__version__ < "4", reason="Spark 3 words some of them otherwise")

STATEMENTS = [
    ("SELECT absent FROM range(1)", ["with name `absent` cannot be resolved", "Did you mean", "[`id`]"]),
    ("SELECT absent", ["`absent` cannot be resolved"]),
    ("SELECT * FROM absent", ["table or view `absent` cannot be found"]),
    ("DROP TABLE absent", ["`absent` cannot be found"]),
    ("USE absent", ["`absent` cannot be found"]),
    ("CREATE DATABASE default", ["`default`", "already exists"]),
    ("SELECT absent(1)", ["Cannot resolve routine `absent`"]),
    ("SELECT id FROM range(1) a, range(1) b", ["Reference `id` is ambiguous"]),
    ("SELECT * FROM range(1) a JOIN range(1) b USING (k)", ["`k` cannot be resolved", "left side"]),
    ("SELECT struct(1 a).b", ["No such struct field `b`"]),
    ("SELECT id.a FROM range(1)", ["Can't extract a value"]),
    ("SELECT 1 + true", ["Cannot resolve", "data type mismatch"]),
    ("SELECT explode(1)", ["data type mismatch", "INT"]),
    ("SELECT CAST(array(1) AS INT)", ["data type mismatch", "cannot cast"]),
    ("SELECT * FROM range(1) WHERE id", ["data type mismatch"]),
    ("SELECT upper()", ["`upper` requires 1 parameters"]),
    ("SELECT 1 UNION SELECT 1, 2", ["same number of columns"]),
    ("SELECT 1 UNION SELECT array(1)", ["compatible column types"]),
    ("SELECT id, count(*) FROM range(1)", ["GROUP BY"]),
    ("SELECT id, count(*) FROM range(1) GROUP BY id + 1", ["non-aggregating expression", '"id"']),
    ("SELECT rank() OVER () FROM range(1)", ["window to be ordered"]),
    ("SELEC 1", ["Syntax error at or near 'SELEC'"]),
    ("SELECT CAST(1 AS absent)", ['Unsupported data type "ABSENT"']),
    ("SELECT 1 / 0", ["Division by zero"]),
    ("SELECT 2147483647 + 1", ["overflow"]),
    ("SELECT CAST('x' AS INT)", ["'x'", 'cannot be cast to "INT"', "malformed"]),
    ("SELECT CAST(300 AS TINYINT)", ["300", 'cannot be cast to "TINYINT"', "overflow"]),
    ("SELECT CAST(1234 AS DECIMAL(2, 0))", ["1234", "cannot be represented as Decimal(2, 0)"]),
    ("SELECT to_date('x', 'yyyy')", ["'x' could not be parsed"]),
    ("SELECT array(1)[3]", ["index 3 is out of bounds"]),
    ("SELECT element_at(array(1), 3)", ["index 3 is out of bounds"]),
    ("SELECT map(1, 1, 1, 2)", ["Duplicate map key 1"]),
    ("SELECT map(NULL, 1)", ["null as map key"]),
    ("SELECT assert_true(1 > 2)", ["is not true"]),
    ("SELECT from_json('{', 'a INT', map('mode', 'FAILFAST'))", ["Malformed records", "FAILFAST"]),
    ("SELECT (SELECT id FROM range(2))", ["More than one row"]),
]


def twice(action):
    action()
    action()


CALLS = [
    (lambda spark, path: spark.read.parquet(f"{path}/absent"), ["Path does not exist", "absent"]),
    (lambda spark, path: spark.read.parquet(path), ["Unable to infer schema"]),
    (lambda spark, path: spark.range(1).write.parquet(path), ["already exists"]),
    (lambda spark, path: spark.read.format("absent").load(path), ["Failed to find the data source: absent"]),
    (lambda spark, path: spark.range(1).select("id", "id").write.json(f"{path}/a"), ["`id` already exists"]),
    (lambda spark, path: spark.range(1).select(F.array("id")).write.csv(f"{path}/a"), ["doesn't support the column"]),
    (lambda spark, _: spark.range(1).unionByName(spark.range(1).toDF("a")), ['Cannot resolve column name "id"']),
    (lambda spark, _: spark.range(1).select(spark.range(1).id), ['"id" missing from']),
    (lambda spark, _: spark.range(1).join(spark.range(1), "id", "absent"), ["Unsupported join type", "'absent'"]),
    (lambda spark, _: twice(lambda: spark.range(1).createTempView("twice")), ["`twice`", "already exists"]),
    (lambda spark, _: spark.conf.get("absent"), ['"absent" cannot be found']),
]


def assert_says(error, phrases):
    for phrase in phrases:
        assert phrase in str(error.value)


@pytest.mark.parametrize(("statement", "phrases"), STATEMENTS)
def test_statements(spark, statement, phrases):
    with pytest.raises(Exception) as error:  # noqa: B017 - the words are the subject
        spark.sql(statement).collect()
    assert_says(error, phrases)


@pytest.mark.parametrize(("call", "phrases"), CALLS)
def test_calls(spark, tmp_path, call, phrases):
    with pytest.raises(Exception) as error:  # noqa: B017 - the words are the subject
        call(spark, str(tmp_path))
    assert_says(error, phrases)
