"""Each operator over many narrow rows, and over wide ones that come to three times the memory."""

from __future__ import annotations

import functools
import tempfile

from pyspark.sql import functions as F
from pyspark.sql.connect.dataframe import DataFrame
from pyspark.sql.connect.session import SparkSession

from bench.growth.case import Case, sql_case

_COLUMNS = "id, id * 7919 % $N AS k, id % 1000 AS g, id / 7D AS x"
TABLES = {
    "narrow": (100_000, f"(SELECT {_COLUMNS}, string(id * 31) AS s FROM range($N))"),
    "wide": (100_000, f"(SELECT {_COLUMNS}, repeat(string(id + 1000000000), 80) AS s FROM range($N))"),
}

QUERIES = {
    "filter and project": "SELECT upper(s) s FROM $T WHERE k % 3 > 0",
    "hash join": "SELECT greatest(a.s, b.s) s FROM $T a JOIN $T b ON a.k = b.id",
    "full join": "SELECT nvl(a.s, b.s) s FROM $T a FULL JOIN $T b ON a.k = b.id",
    "semi join on text": "SELECT s FROM $T a SEMI JOIN $T b USING (s)",
    "NOT IN": "SELECT s FROM $T WHERE k NOT IN (SELECT nullif(id * 2, -1) FROM $T)",
    "range join": "SELECT a.s FROM $T a JOIN $T b ON b.id BETWEEN a.k - 1 AND a.k",
    "OR join": "SELECT a.s FROM $T a JOIN $T b ON a.id = b.k OR a.k = b.id",
    "cross join": "SELECT concat(s, b.id) s FROM $T a CROSS JOIN range(2) b",
    "correlated subquery": "SELECT s FROM $T a WHERE x >= (SELECT max(x) FROM $T b WHERE b.g = a.g AND b.g + a.g > 1)",
    "lateral limit": "SELECT s FROM range(20) a, LATERAL (SELECT s FROM $T b WHERE g = a.id ORDER BY k LIMIT 2)",
    "group by text": "SELECT concat(s, count(*)) s FROM $T GROUP BY s",
    "group with text states": "SELECT max(s) s FROM $T GROUP BY k",
    "collect_list": "SELECT array_max(collect_list(s)) s FROM $T GROUP BY g",
    "collect_set": "SELECT array_max(collect_set(s)) s FROM $T GROUP BY g",
    "count distinct": "SELECT string(count(DISTINCT s)) s FROM $T",
    "median": "SELECT concat(median(x), max(s)) s FROM $T GROUP BY g",
    "rollup": "SELECT max(s) s FROM $T GROUP BY ROLLUP (g, k)",
    "pivot": "SELECT concat(a, b) s FROM (SELECT g, id % 2 AS p, s FROM $T) PIVOT (max(s) FOR p IN (0 a, 1 b))",
    "distinct": "SELECT DISTINCT s FROM $T",
    "union": "SELECT s FROM $T UNION SELECT s FROM $T",
    "except all": "SELECT s FROM $T EXCEPT ALL SELECT s FROM $T WHERE g > 500",
    "intersect": "SELECT s FROM $T INTERSECT SELECT s FROM $T",
    "sort": "SELECT s FROM $T ORDER BY k LIMIT 2000000000",
    "sort by text": "SELECT s FROM $T ORDER BY s LIMIT 2000000000",
    "top": "SELECT s FROM $T ORDER BY k LIMIT 1000",
    "offset": "SELECT s FROM $T OFFSET 1000",
    "sample": "SELECT s FROM $T TABLESAMPLE (50 PERCENT)",
    "explode": "SELECT explode(array(s, s)) s FROM $T",
    "repartition by key": "SELECT concat(s, spark_partition_id()) s FROM (SELECT /*+ REPARTITION(8, k) */ * FROM $T)",
    "round robin": "SELECT concat(s, spark_partition_id()) s FROM (SELECT /*+ REPARTITION(8) */ * FROM $T)",
    "repartition by range": "SELECT concat(s, spark_partition_id()) s FROM "
    "(SELECT /*+ REPARTITION_BY_RANGE(8, k) */ * FROM $T)",
    "window, many partitions": "SELECT concat(s, rank() OVER (PARTITION BY g ORDER BY k)) s FROM $T",
    "window, two partitions": "SELECT concat(lag(s) OVER w, rank() OVER w, sum(x) OVER w) s FROM $T "
    "WINDOW w AS (PARTITION BY id % 2 ORDER BY k)",
    "window over all": "SELECT least(s, max(s) OVER ()) s FROM $T",
    "sliding window": "SELECT concat(max(s) OVER w, avg(x) OVER w) s FROM $T "
    "WINDOW w AS (ORDER BY id ROWS 5000 PRECEDING)",
    "shared subplan": "WITH t AS (SELECT k, max(s) s FROM $T GROUP BY k) SELECT s FROM t UNION ALL SELECT s FROM t",
    "recursion": "WITH RECURSIVE r(n, s) AS (SELECT 0, s FROM $T UNION ALL SELECT n + 1, s FROM r WHERE n < 1) "
    "SELECT s FROM r LIMIT ALL",
}


def _cache(frame: DataFrame) -> DataFrame:
    frame.sparkSession.catalog.clearCache()
    frame.cache().count()
    return frame


def _write(frame: DataFrame) -> None:
    with tempfile.TemporaryDirectory() as folder:
        frame.withColumn("p", F.col("id") % 8).write.partitionBy("p").parquet(f"{folder}/rows")


def _read_all(frame: DataFrame) -> None:
    for _ in frame.sparkSession.client.to_table_as_iterator(frame._plan.to_proto(frame.sparkSession.client), {}):
        pass


STEPS = {
    "cache": _cache,
    "checkpoint": lambda frame: frame.localCheckpoint(),
    "tail": lambda frame: frame.tail(1000),
    "observe": lambda frame: frame.observe("seen", F.max("s")),
    "Python function": lambda frame: frame.select(F.udf(lambda text: text[:9])("s").alias("s")),
    "mapInPandas": lambda frame: frame.mapInPandas(lambda parts: parts, frame.schema),
    "applyInPandas": lambda frame: frame.groupBy("g").applyInPandas(lambda group: group.head(1), frame.schema),
    "write": _write,
    "result": _read_all,
}


def _run_step(name: str, table: str, spark: SparkSession, size: int) -> None:
    result = STEPS[name](spark.sql(f"SELECT * FROM {table.replace('$N', str(size))}"))
    if isinstance(result, DataFrame):
        result.select(F.max(F.length("s"))).collect()


def cases() -> list[Case]:
    found = []
    for shape, (size, table) in TABLES.items():
        for name, query in QUERIES.items():
            script = f"SELECT count(*), max(length(s)) FROM ({query.replace('$T', table)})"
            found.append(sql_case(f"{name}, {shape}", size, script))
        found += [Case(f"{name}, {shape}", size, functools.partial(_run_step, name, table)) for name in STEPS]
    return found


_ARRAY = "(SELECT sequence(id, id + $N) a FROM range(1))"
_MAP = f"(SELECT a, map_from_arrays(a, a) m FROM {_ARRAY})"
_LISTS = "SELECT max(size(c)) FROM (SELECT collect_list(id) OVER ({}) c FROM range($N))"
_TEXTS = "(SELECT repeat(string(id), 20000) s FROM range(10, 10 + $N))"
_EACH_SEES_ALL = "every row reads the whole value"
_ANSWER = "the answer grows by the square"


def shared_value_cases() -> list[Case]:
    """One large value that many rows or elements read."""
    return [
        sql_case("array in its own lambda", 50_000, f"SELECT size(filter(a, x -> x > size(a))) FROM {_ARRAY}"),
        sql_case("index in a lambda", 50_000, f"SELECT size(transform(a, (x, i) -> x * a[i])) FROM {_ARRAY}"),
        sql_case(
            "fold in a lambda",
            10_000,
            f"SELECT size(transform(a, x -> x / aggregate(a, 1L, (s, y) -> s + y))) FROM {_ARRAY}",
        ),
        sql_case("slice in a lambda", 5000, f"SELECT size(transform(a, (x, i) -> slice(a, i + 1, 3))) FROM {_ARRAY}"),
        sql_case(
            "array beside its explode", 50_000, f"SELECT sum(e / size(a)) FROM (SELECT a, explode(a) e FROM {_ARRAY})"
        ),
        sql_case(
            "maximum beside an explode",
            50_000,
            f"SELECT sum(e / array_max(a)) FROM (SELECT a, explode(a) e FROM {_ARRAY})",
        ),
        sql_case(
            "text beside its words",
            20_000,
            "SELECT sum(length(w) / length(s)) FROM "
            "(SELECT s, explode(split(s, ' ')) w FROM (SELECT repeat('word ', id + $N) s FROM range(1)))",
        ),
        sql_case("list over a partition", 40_000, _LISTS.format("PARTITION BY id % 2")),
        sql_case("sliding list", 40_000, _LISTS.format("ORDER BY id ROWS 50 PRECEDING")),
        sql_case(
            "large constant", 2000, "SELECT count(*) FROM range($N) WHERE array_contains(sequence(0, 9999), id % 9)"
        ),
        sql_case("running list", 1000, _LISTS.format("ORDER BY id"), _ANSWER),
        sql_case(
            "search in a lambda",
            2000,
            f"SELECT size(filter(a, x -> array_contains(a, x * 2))) FROM {_ARRAY}",
            _EACH_SEES_ALL,
        ),
        sql_case("look-up in a lambda", 2000, f"SELECT size(transform(a, x -> m[x])) FROM {_MAP}", _EACH_SEES_ALL),
        sql_case(
            "union in a lambda",
            300,
            f"SELECT size(filter(a, x -> size(array_union(a, array(-x))) > 9)) FROM {_ARRAY}",
            _EACH_SEES_ALL,
        ),
        sql_case(
            "wide strings paired", 20, f"SELECT max(length(concat(a.s, b.s))) FROM {_TEXTS} a, {_TEXTS} b", _ANSWER
        ),
        sql_case(
            "wide strings compared",
            20,
            f"SELECT count(*) FROM {_TEXTS} a, {_TEXTS} b WHERE contains(a.s, b.s)",
            _ANSWER,
        ),
        sql_case(
            "sliding mean of doubles",
            10_000,
            "SELECT max(m) FROM (SELECT avg(id / 7D) OVER (ORDER BY id ROWS $N PRECEDING) m FROM range(2 * $N))",
            "Spark's rounding adds each frame anew",
        ),
    ]
