"""Tables, views and `spark.catalog`. These pass on Spark too, with --remote."""

import uuid

import pytest
from pyspark.errors import PySparkException


@pytest.fixture
def sql(spark):
    """Runs a statement in a new database, and gives its rows in order."""
    database = f"d{uuid.uuid4().hex}"
    spark.catalog.createDatabase(database)
    spark.catalog.setCurrentDatabase(database)
    yield lambda text: sorted((tuple(row) for row in spark.sql(text).collect()), key=repr)
    spark.catalog.setCurrentDatabase("default")
    spark.catalog.dropDatabase(database, cascade=True)


def condition_of(action):
    with pytest.raises(PySparkException) as raised:
        action()
    return raised.value.getCondition()


def test_insert_fills_defaults_and_pads(sql):
    sql("CREATE TABLE t (a INT, b STRING DEFAULT 'q', c CHAR(3))")
    sql("INSERT INTO t VALUES (1, DEFAULT, 'x')")
    sql("INSERT INTO t BY NAME SELECT 'y    ' AS c, 2L AS a")
    sql("ALTER TABLE t ADD COLUMN d INT DEFAULT 7")
    assert sql("SELECT * FROM t WHERE c IN ('x', 'y')") == [(1, "q", "x  ", 7), (2, "q", "y  ", 7)]


@pytest.mark.parametrize(
    ("values", "condition"),
    [
        ("(1, 'abcd')", "EXCEED_LIMIT_LENGTH"),
        ("('1', 'a')", "INCOMPATIBLE_DATA_FOR_TABLE.CANNOT_SAFELY_CAST"),
        ("(10000000000, 'a')", "CAST_OVERFLOW_IN_TABLE_INSERT"),
        ("(1)", "INSERT_COLUMN_ARITY_MISMATCH.NOT_ENOUGH_DATA_COLUMNS"),
    ],
)
def test_a_refused_insert_adds_nothing(sql, values, condition):
    sql("CREATE TABLE t (a INT, b VARCHAR(3))")
    assert condition_of(lambda: sql(f"INSERT INTO t VALUES {values}")) == condition
    assert sql("SELECT * FROM t") == []


def test_static_and_dynamic_overwrite(sql):
    sql("CREATE TABLE t (a INT, p INT, q STRING) PARTITIONED BY (p, q)")
    sql("INSERT INTO t VALUES (1, 1, 'a/b'), (2, 1, NULL), (3, 2, 'x')")
    sql("INSERT OVERWRITE t PARTITION (p = 1, q) VALUES (4, 'y')")
    assert sql("SHOW PARTITIONS t") == [("p=1/q=y",), ("p=2/q=x",)]
    sql("SET spark.sql.sources.partitionOverwriteMode=dynamic")
    sql("INSERT OVERWRITE t VALUES (5, 2, 'x')")
    assert sql("SELECT * FROM t") == [(4, 1, "y"), (5, 2, "x")]


def test_an_external_table_finds_partitions_by_repair_and_leaves_its_files(spark, sql, tmp_path):
    spark.range(2).selectExpr("id", "id AS p").write.partitionBy("p").parquet(f"{tmp_path}/t")
    spark.range(7, 8).write.parquet(f"{tmp_path}/other")
    sql(f"CREATE TABLE t (id BIGINT, p INT) PARTITIONED BY (p) LOCATION '{tmp_path}/t'")
    assert sql("SELECT * FROM t") == []
    spark.catalog.recoverPartitions("t")
    sql(f"ALTER TABLE t ADD PARTITION (p = 5) LOCATION '{tmp_path}/other'")
    assert sql("SELECT * FROM t") == [(0, 0), (1, 1), (7, 5)]
    sql("DROP TABLE t")
    assert spark.read.parquet(f"{tmp_path}/t").count() == 2


def test_save_as_table_appends_by_name_and_insert_into_by_position(spark, sql):
    swapped = spark.sql("SELECT 3 AS b, 4 AS a")
    spark.sql("SELECT 1 AS a, 2 AS b").writeTo("t").create()
    swapped.write.mode("append").saveAsTable("t")
    swapped.write.insertInto("t")
    swapped.write.mode("ignore").saveAsTable("t")
    assert sql("SELECT * FROM t") == [(1, 2), (3, 4), (4, 3)]
    assert (
        condition_of(lambda: spark.table("t").write.saveAsTable("t", mode="overwrite")) == "UNSUPPORTED_OVERWRITE.TABLE"
    )
    spark.range(1).write.saveAsTable("t", mode="overwrite")
    assert [column.name for column in spark.catalog.listColumns("t")] == ["id"]


def test_a_cached_table_follows_writes(spark, sql):
    sql("CREATE TABLE t AS SELECT 1 AS a")
    sql("CACHE TABLE t")
    sql("INSERT INTO t VALUES (2)")
    assert (sql("SELECT * FROM t"), spark.catalog.isCached("t")) == ([(1,), (2,)], True)


def test_a_frames_view_keeps_what_it_read_and_a_sql_view_does_not(spark, sql):
    spark.range(3).createOrReplaceTempView("base")
    sql("CREATE TEMPORARY VIEW by_text AS SELECT count(*) n FROM base")
    spark.sql("SELECT count(*) n FROM base").createTempView("by_frame")
    spark.table("base").filter("id > 0").createOrReplaceTempView("base")
    assert sql("SELECT * FROM by_text, by_frame") == [(2, 3)]
    assert condition_of(lambda: sql("CREATE VIEW v AS SELECT * FROM base")) == "INVALID_TEMP_OBJ_REFERENCE"
    assert [spark.catalog.dropTempView("base") for _ in range(2)] == [True, False]


def test_variables_and_functions(sql):
    sql("DECLARE least_id = 1")
    sql("CREATE FUNCTION scaled(x INT, factor INT DEFAULT 10) RETURN x * factor")
    sql("CREATE FUNCTION above(n INT) RETURNS TABLE (id INT) RETURN SELECT id FROM range(4) WHERE id > n")
    sql("EXECUTE IMMEDIATE 'SELECT :a + 1' INTO least_id USING least_id AS a")
    assert sql("SELECT scaled(id), scaled(factor => 2, x => id) FROM above(least_id)") == [(30, 6)]
