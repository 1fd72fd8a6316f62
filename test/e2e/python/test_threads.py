"""Inputs that are large enough to be shared out among threads, against what pandas works out."""

import re

import numpy as np
import pandas as pd
import pytest

ROWS = 400_000


@pytest.fixture(scope="module")
def facts():
    random = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "id": np.arange(ROWS),
            "shop": random.integers(-3000, 3000, ROWS),
            "kind": random.choice(["a", "b", "é", ""], ROWS),
            "code": [f"item-{number:x}" for number in random.integers(0, 2**20, ROWS)],
            "price": random.integers(0, 5000, ROWS) / 4,
        }
    )


def by_shop(facts):
    return facts.groupby("shop", sort=False)


def with_windows(facts):
    ordered = facts.sort_values(["shop", "price"], kind="stable")
    shops = by_shop(ordered)
    columns = [ordered.id, shops.cumcount() + 1, shops.price.rank(method="dense"), shops.code.shift(fill_value="-")]
    return pd.concat(columns, axis=1)


def ranked(facts, key, method, most):
    ordered = facts.sort_values([key, "price"], ascending=[True, False], kind="stable")
    ranks = ordered.assign(n=ordered.groupby(key).price.rank(method=method, ascending=False))
    return ranks[ranks.n <= most][["id", "n"]]


QUERIES = {
    "SELECT * FROM facts ORDER BY code DESC, shop": lambda facts: facts.sort_values(
        ["code", "shop"], ascending=[False, True], kind="stable"
    ),
    "SELECT id FROM facts ORDER BY kind, price": lambda facts: facts.sort_values(["kind", "price"], kind="stable")[
        ["id"]
    ],
    "SELECT * FROM facts ORDER BY price LIMIT 300": lambda facts: facts.sort_values("price", kind="stable").head(300),
    "SELECT DISTINCT kind, shop FROM facts": lambda facts: facts[["kind", "shop"]].drop_duplicates(),
    "SELECT kind, median(price), count(DISTINCT shop) FROM facts GROUP BY kind": lambda facts: facts.groupby(
        "kind", sort=False, as_index=False
    ).agg({"price": "median", "shop": "nunique"}),
    "SELECT id, count(*) FROM (SELECT id FROM range(-30000, 0) UNION ALL SELECT id FROM facts) GROUP BY id": lambda _: (
        pd.DataFrame({"id": np.arange(-30_000, ROWS), "count": 1})
    ),
    """SELECT (SELECT count(*) FROM facts WHERE shop > 5), (SELECT max(code) FROM facts WHERE shop > 6),
       (SELECT sum(price) FROM facts WHERE shop > 5)""": lambda facts: pd.DataFrame(
        [[(facts.shop > 5).sum(), facts.code[facts.shop > 6].max(), facts.price[facts.shop > 5].sum()]]
    ),
    """SELECT count(DISTINCT kind), max(code), count(DISTINCT shop), bit_xor(id * 3), sum(DISTINCT shop),
       count(DISTINCT code) FILTER (WHERE id < 9) FROM facts WHERE id > 4""": lambda facts: pd.DataFrame(
        [
            [
                *(facts.kind.nunique(), facts.code[5:].max(), facts.shop[5:].nunique()),
                *(np.bitwise_xor.reduce(facts.id[5:].to_numpy() * 3), facts.shop[5:].unique().sum(), 4),
            ]
        ]
    ),
    "SELECT id, rank() OVER (ORDER BY code DESC) FROM facts": lambda facts: pd.concat(
        [facts.id, facts.code.rank(method="min", ascending=False).rename("rank")], axis=1
    ).sort_values("rank", kind="stable"),
    """SELECT id, n FROM (SELECT *, row_number() OVER (PARTITION BY shop ORDER BY price DESC) n FROM facts)
       WHERE n < 3""": lambda facts: ranked(facts, "shop", "first", 2),
    """SELECT id, n FROM (SELECT *, rank() OVER (PARTITION BY kind ORDER BY price DESC) n FROM facts)
       WHERE 30 >= n""": lambda facts: ranked(facts, "kind", "min", 30),
    "SELECT id, n FROM (SELECT *, dense_rank() OVER (ORDER BY price DESC) n FROM facts) WHERE n <= 4": lambda facts: (
        ranked(facts.assign(all=0), "all", "dense", 4)
    ),
    "SELECT DISTINCT code FROM facts": lambda facts: facts[["code"]].drop_duplicates(),
    "SELECT code, sum(price), last(id) FROM facts GROUP BY code": lambda facts: facts.groupby(
        "code", sort=False, as_index=False
    ).agg({"price": "sum", "id": "last"}),
    "SELECT shop, first(code), max_by(price, id), count(*) FROM facts GROUP BY shop": lambda facts: (
        by_shop(facts).agg({"code": "first", "price": "last", "id": "count"}).reset_index()
    ),
    """SELECT id, row_number() OVER w, dense_rank() OVER w, lag(code, 1, '-') OVER w FROM facts
       WINDOW w AS (PARTITION BY shop ORDER BY price)""": with_windows,
    "SELECT l.id, r.code FROM facts l JOIN facts r ON r.id = l.shop + 3000 AND r.id < 6000": lambda facts: pd.DataFrame(
        {"id": facts.id, "code": facts.code.to_numpy()[facts.shop + 3000]}
    ),
}


@pytest.mark.parametrize("flags", [["--threads=1"], ["--threads=3"], ["--threads=2", "--memory=32m"]], ids=" ".join)
def test_rows_and_their_order_do_not_depend_on_threads_or_memory(servers, connect, facts, tmp_path, flags):
    facts.to_parquet(tmp_path / "facts.parquet", row_group_size=70_000)
    spark = connect(servers(*flags).url)
    spark.read.parquet(str(tmp_path / "facts.parquet")).createOrReplaceTempView("facts")
    for query, expected in QUERIES.items():
        actual = [column.to_pylist() for column in spark.sql(query).toArrow().columns]
        same = actual == [column.tolist() for _, column in expected(facts).items()]
        assert same, query


# Nothing shows the order of the inner rows here, so it is that of an exchange's buckets.
REGROUPED = {
    """SELECT n, count(*), sum(total) FROM (SELECT count(*) n, sum(price) total FROM facts GROUP BY code)
       GROUP BY n ORDER BY n""": lambda facts: (
        facts.groupby("code")
        .price.agg(["count", "sum"])
        .groupby("count")["sum"]
        .agg(["count", "sum"])
        .reset_index(names="n")
    ),
    """SELECT id, row_number() OVER (PARTITION BY shop ORDER BY price), count(*) OVER (PARTITION BY kind, shop)
       FROM facts ORDER BY id""": lambda facts: pd.concat(
        [facts.id, by_shop(facts).price.rank(method="first"), facts.groupby(["kind", "shop"]).id.transform("count")],
        axis=1,
    ),
    """SELECT shop, round(var_samp(price), 3), round(corr(price, id), 6) FROM facts
       GROUP BY shop ORDER BY shop""": lambda facts: pd.concat(
        [facts.groupby("shop").price.var().round(3), facts.groupby("shop").price.corr(facts.id).round(6)],
        axis=1,
        keys="vc",
    ).reset_index(),
}


def test_exchanges_give_the_same_with_any_threads_and_memory(servers, connect, facts, tmp_path):
    facts.to_parquet(tmp_path / "facts.parquet", row_group_size=70_000)
    tied = []
    for flags in [["--threads=1"], ["--threads=3"], ["--threads=2", "--memory=32m"]]:
        spark = connect(servers(*flags).url)
        spark.read.parquet(str(tmp_path / "facts.parquet")).createOrReplaceTempView("facts")
        for query, expected in REGROUPED.items():
            np.testing.assert_allclose(
                spark.sql(query).toPandas().to_numpy(float), expected(facts).to_numpy(float), atol=2e-3
            )
        tied.append(spark.sql("SELECT code, sum(price / 7) FROM facts GROUP BY code ORDER BY count(*)").toArrow())
    assert tied[0] == tied[1] == tied[2]


REPARTITIONED = [
    lambda frame: frame.repartition(5),
    lambda frame: frame.repartition(40),
    lambda frame: frame.repartition(3, "shop").where("price > 9").sortWithinPartitions("code").drop("shop"),
]


def test_a_repartition_leaves_the_same_files_with_any_threads_and_memory(servers, connect, facts, tmp_path):
    facts.to_parquet(tmp_path / "facts.parquet", row_group_size=70_000)
    for i, repartitioned in enumerate(REPARTITIONED):
        written = []
        for flags in [["--threads=1"], ["--threads=3"], ["--threads=2", "--memory=32m"]]:
            frame = repartitioned(connect(servers(*flags).url).read.parquet(str(tmp_path / "facts.parquet")))
            frame.write.parquet(str(tmp_path / "out"), mode="overwrite")
            files = sorted((tmp_path / "out").glob("part-*"))
            written.append([pd.read_parquet(file).id.tolist() for file in files])
        same = written[0] == written[1] == written[2]
        assert same and len(written[0]) == [5, 40, 3][i]
        assert sorted(id for ids in written[0] for id in ids) == facts.id[(facts.price > 9) | (i < 2)].tolist()


def test_groups_reach_a_python_function_whole_and_in_order_from_disk(servers, connect):
    spark = connect(servers("--memory=1m").url)
    left = spark.range(40_000).selectExpr("id * 7 % 13 AS k", "id")
    right = spark.range(30_000).selectExpr("id % 5 + 11 AS k", "string(id) AS text")

    def describe(key, ours, theirs):
        import pandas

        in_order = ours.id.is_monotonic_increasing and theirs.text.astype(int).is_monotonic_increasing
        return pandas.DataFrame([(*key, int(ours.id.sum()), len(theirs), in_order)])

    both = left.groupBy("k").cogroup(right.groupBy("k"))
    rows = both.applyInPandas(describe, "k long, total long, texts long, in_order boolean").collect()
    totals = [sum(i for i in range(40_000) if i * 7 % 13 == k) for k in range(16)]
    assert [tuple(row) for row in rows] == [(k, totals[k], 6000 if k >= 11 else 0, True) for k in range(16)]


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_a_schema_is_inferred_from_every_part_of_large_files(spark, tmp_path, kind):
    padding = "x" * 60
    rows = [{"a": n, "b": n, "c": None, "d": n, "e": None, "pad": padding} for n in range(ROWS)]
    rows[100_000] |= {"b": 2**40, "e": True}
    rows[200_000] |= {"b": 0.5, "c": True}
    rows[-1] |= {"d": "none", "e": 1}
    for name, some in {"large": rows[:-10], "small": rows[-10:]}.items():
        frame = pd.DataFrame(some, dtype=object)
        if kind == "csv":
            frame.to_csv(tmp_path / name, index=False)
        else:
            frame.to_json(tmp_path / name, orient="records", lines=True)
    read = spark.read.load(str(tmp_path), kind, header=True, inferSchema=True)
    whole = "int" if kind == "csv" else "bigint"
    assert [name for _, name in read.dtypes] == [whole, "double", "boolean", "string", "string", "string"]
    assert read.count() == ROWS


def test_inference_on_threads_fails_fast(spark, tmp_path):
    (tmp_path / "a.json").write_text('{"number": 123456789, "word": "abcdefghij"}\n' * ROWS + '{"number": oops}\n')
    with pytest.raises(Exception, match="oops"):
        _ = spark.read.json(str(tmp_path), mode="FAILFAST").schema
    assert spark.read.json(str(tmp_path)).columns == ["_corrupt_record", "number", "word"]


JOIN_KEYS = {
    "l.id * 1000003 = r.id * 3000009": ("l.id", "r.id * 3"),
    "l.code = r.code": ("l.code", "r.code"),
    "l.shop = r.shop AND l.price = r.price": ("l.shop + l.price * 40000", "r.shop + r.price * 40000"),
}


@pytest.mark.parametrize(
    "flags", [["--threads=3"], ["--threads=1", "--memory=16m"], ["--threads=3", "--memory=16m"]], ids=" ".join
)
def test_large_build_sides_are_indexed_or_spilled_on_all_threads(servers, connect, facts, tmp_path, flags):
    facts.to_parquet(tmp_path / "facts.parquet", row_group_size=70_000)
    spark = connect(servers(*flags).url)
    spark.read.parquet(str(tmp_path / "facts.parquet")).createOrReplaceTempView("facts")
    for condition, keys in JOIN_KEYS.items():
        left, right = (pd.DataFrame({"id": facts.id, "key": facts.eval(re.sub(r"\b[lr]\.", "", key))}) for key in keys)
        pairs = left.merge(right, on="key").sort_values(["id_x", "id_y"])
        rows = spark.sql(f"SELECT l.id, r.id FROM facts l JOIN facts r ON {condition}").toArrow()
        same = [column.to_pylist() for column in rows.columns] == [pairs.id_x.tolist(), pairs.id_y.tolist()]
        assert same, condition
        outer = left.merge(right, on="key", how="outer")
        totals = spark.sql(
            f"SELECT count(*), sum(l.id - r.id), count(l.id) FROM facts l FULL JOIN facts r ON {condition}"
        )
        assert tuple(totals.first()) == (len(outer), (outer.id_x - outer.id_y).sum(), outer.id_x.count()), condition


@pytest.mark.parametrize("flags", [["--threads=3"], ["--threads=2", "--memory=48m"]], ids=" ".join)
def test_groups_keep_their_order_through_long_morsels(servers, connect, flags):
    rows, keys = 4_100_000, 3_000_017
    groups = connect(servers(*flags).url).sql(
        f"SELECT id * 7919 % {keys}, count(*), sum(id), avg(id / 2) FROM range({rows}) GROUP BY 1"
    )
    firsts = np.arange(keys)
    counts = np.where(firsts + keys < rows, 2, 1)
    sums = counts * firsts + (counts - 1) * keys
    expected = [firsts * 7919 % keys, counts, sums, sums / 2 / counts]
    for column, right in zip(groups.toArrow().columns, expected, strict=True):
        assert np.array_equal(column.to_numpy(), right)
