"""Seeded random queries over a star of Parquet files with NULLs, large enough for every rewrite, against DuckDB."""

import decimal
import random

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

QUERIES = 25


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    numbers = np.random.default_rng(2)

    def with_nulls(values, share=0.05):
        return pa.array(values, mask=numbers.random(len(values)) < share)

    def words(stem, kinds, rows):
        return with_nulls(np.char.add(stem, numbers.integers(0, kinds, rows).astype(str)))

    def sales(rows):
        cents = with_nulls(numbers.integers(-500, 90_000, rows)).cast(pa.decimal128(19, 0))
        return {
            "item": with_nulls(numbers.integers(0, 3300, rows).astype("int32")),
            "buyer": with_nulls(np.repeat(numbers.integers(0, 40_000, rows // 10), 10)),
            "day": with_nulls(np.sort(numbers.integers(0, 900, rows)).astype("int32"), 0.001),
            "units": with_nulls(numbers.integers(0, 60, rows).astype("int32"), 0.3),
            "price": pc.multiply(cents, decimal.Decimal("0.01")).cast(pa.decimal128(9, 2)),
            "note": words("note ", 300_000, rows),
        }

    tables = {
        "shop": sales(330_000),
        "web": sales(260_000),
        "mail": sales(2000),
        "items": {
            "id": np.arange(3000, dtype="int32"),
            "brand": words("b", 40, 3000),
            "title": words("t", 2500, 3000),
            "size": with_nulls(numbers.integers(0, 6, 3000)),
        },
        "buyers": {"id": np.arange(38_000), "name": words("n", 30_000, 38_000), "town": words("é", 25, 38_000)},
        "days": {"id": np.arange(1000, dtype="int32"), "month": np.arange(1000) // 30},
    }
    path = tmp_path_factory.mktemp("star")
    for position, (name, columns) in enumerate(tables.items()):
        pq.write_table(
            pa.table(columns),
            path / f"{name}.parquet",
            row_group_size=90_000,
            data_page_size=[2**14, 2**20][position % 2],
            data_page_version=["1.0", "2.0"][position // 3],
        )
    return path


def random_query(choose):
    def some(*options, most):
        return choose.sample(options, choose.randint(1, most))

    def star():
        channels = " UNION ALL ".join(
            f"SELECT '{name}' AS channel, * FROM {name}" for name in some("shop", "web", "mail", most=3)
        )
        joins = ["items i ON s.item = i.id", "buyers b ON s.buyer = b.id", "days d ON s.day = d.id"]
        choose.shuffle(joins)
        kinds = ["JOIN"] * 6 + ["LEFT JOIN", "RIGHT JOIN", "FULL JOIN"]
        conditions = some(
            "true",
            "d.month BETWEEN 3 AND 9",
            "d.month = (SELECT max(month) - 20 FROM days)",
            "(i.size < 3 OR s.units > 40)",
            "NOT (s.price >= 100 AND s.units < 20)",
            "i.brand IN ('b1', 'b7', 'b22')",
            "s.channel <> 'web'",
            "s.buyer IN (SELECT buyer FROM web WHERE units = 7)",
            "NOT EXISTS (SELECT 1 FROM shop o WHERE o.item = s.item AND o.day < 2)",
            most=2,
        )
        joined = " ".join(f"{choose.choice(kinds)} {join}" for join in joins)
        return f"FROM ({channels}) s {joined} WHERE {' AND '.join(conditions)}"

    keys = some("i.brand", "i.title", "i.size", "b.name", "b.town", "d.month", "s.channel", "s.units", most=3)
    listed = ", ".join(keys)
    named = ", ".join(f"{key} AS k{position}" for position, key in enumerate(keys))
    if choose.random() < 0.25:
        inner = f"SELECT {named} {star()} {choose.choice(['INTERSECT', 'EXCEPT', 'UNION'])} SELECT {named} {star()}"
        values = []
    else:
        calls = some(
            "count(*)",
            "sum(s.price)",
            "sum(CASE WHEN i.size = 2 THEN s.units END)",
            "sum(CASE WHEN s.price < 50 THEN 1 ELSE 0 END)",
            "min(b.name)",
            "max(s.note)",
            "count(DISTINCT s.item)",
            "sum(s.price * s.units)",
            most=3,
        )
        values = [f"v{position}" for position in range(len(calls))]
        grouping = choose.choice([listed, listed, f"ROLLUP({listed})", f"CUBE({listed})"])
        results = ", ".join(f"{call} AS {value}" for call, value in zip(calls, values, strict=True))
        # Over no rows DuckDB gives a grand total, and Spark does not.
        inner = f"SELECT {named}, {results} {star()} GROUP BY {grouping} HAVING count(*) > 0"
    # A digest of each row, summed, spares both engines the sending of many groups.
    cells = ", ".join(
        f"coalesce(CAST({name} AS STRING), '-')" for name in [*(f"k{n}" for n in range(len(keys))), *values]
    )
    digest = f"md5(concat_ws('|', {cells}))"
    total = "sum(ascii(h) * ascii(substr(h, 2)) * ascii(substr(h, 3)))"
    return f"SELECT count(*), {total} FROM (SELECT {digest} AS h FROM ({inner}))"


def with_tables(spark, folder):
    duck = duckdb.connect()
    for file in folder.iterdir():
        spark.read.parquet(str(file)).createOrReplaceTempView(file.stem)
        duck.read_parquet(str(file)).create(file.stem)
    return duck


@pytest.mark.parametrize(("seed", "flags"), [(1, ["--threads=3"]), (2, ["--threads=1", "--memory=48m"])])
def test_star_queries_give_the_rows_that_duckdb_gives(servers, connect, folder, seed, flags):
    spark = connect(servers(*flags).url)
    duck = with_tables(spark, folder)
    choose = random.Random(seed)
    for _ in range(QUERIES):
        query = random_query(choose)
        assert [tuple(row) for row in spark.sql(query).collect()] == duck.sql(query).fetchall(), query


ITEMS = "shop s JOIN items i ON s.item = i.id"

# Whether the sales are grouped before they are joined.
GROUPED_EARLY = {
    f"SELECT i.title, count(*), sum(s.price), count(s.units), min(s.note) FROM {ITEMS} GROUP BY 1": True,
    f"SELECT i.size + 1, round(avg(s.units), 6), count(*) FILTER (WHERE s.day > 9) FROM {ITEMS} GROUP BY 1": True,
    "SELECT i.brand, sum(s.units), count(*) FROM items i RIGHT JOIN shop s ON s.item = i.id GROUP BY 1": True,
    "SELECT i.brand, sum(s.price), max(s.day) FROM shop s JOIN items i ON s.units = i.size GROUP BY 1": True,
    f"SELECT count(*), sum(s.price) FROM {ITEMS} JOIN days d ON d.month = i.size": True,
    "SELECT count(*), sum(s.price) FROM shop s JOIN items i ON s.day = i.size AND i.title <> s.note": False,
    "SELECT i.brand, count(*), sum(s.units) FROM items i LEFT JOIN shop s ON s.item = i.id GROUP BY 1": False,
    f"SELECT i.title, sum(s.units) FROM {ITEMS} WHERE i.brand = 'b7' GROUP BY 1": False,
    f"SELECT i.title, sum(s.units * i.size) FROM {ITEMS} GROUP BY 1": False,
    # This would divide by zero on a row that has no item.
    f"SELECT i.title, round(sum(1 / (3100 - s.item)), 6) FROM {ITEMS} GROUP BY 1": False,
}


@pytest.mark.parametrize("flags", [["--threads=3"], ["--threads=1", "--memory=2m"]], ids=" ".join)
def test_aggregates_go_below_joins_where_that_is_right_and_pays(servers, connect, folder, flags):
    spark = connect(servers(*flags).url)
    duck = with_tables(spark, folder)
    for query, is_early in GROUPED_EARLY.items():
        plan = spark.sql(f"EXPLAIN {query}").first()[0]
        assert (plan.rindex("HashAggregate") > plan.index("HashJoin")) == is_early, plan
        rows = [tuple(row) for row in spark.sql(query).collect()]
        assert sorted(rows, key=str) == sorted(duck.sql(query).fetchall(), key=str), query
        spark.conf.set("piezo.optimizer.enabled", "false")
        if "RIGHT" not in query:
            assert [tuple(row) for row in spark.sql(query).collect()] == rows, query
        spark.conf.unset("piezo.optimizer.enabled")


@pytest.mark.parametrize(
    "ending",
    [
        "ORDER BY day DESC LIMIT 7",
        "ORDER BY day NULLS FIRST, price LIMIT 200",
        "WHERE units > 57 ORDER BY buyer DESC NULLS LAST, note LIMIT 30 OFFSET 5",
        "WHERE day > 898 AND units = 3 ORDER BY day LIMIT 100",
        "WHERE day > 5000 ORDER BY price LIMIT 3",
    ],
)
@pytest.mark.parametrize("columns", ["*", "note, item AS thing, price, buyer, units IS NULL"])
def test_the_first_wide_rows_are_found_by_their_key_alone(spark, folder, columns, ending):
    with_tables(spark, folder)
    query = f"SELECT {columns} FROM shop {ending}"
    assert "LeftSemi" in spark.sql(f"EXPLAIN {query}").first()[0]
    rows = spark.sql(query).collect()
    spark.conf.set("piezo.optimizer.enabled", "false")
    assert spark.sql(query).collect() == rows
