"""Every join type and set operation, through the Python client."""

from collections import Counter

import pytest
from pyspark.errors import AnalysisException
from pyspark.sql import functions as F

MATCHED = [(2, "oak", "north"), (2, "oak", "south"), (3, "elm", "east")]
TREES_ALONE = [(1, "ash", None), (None, "yew", None)]
SITES_ALONE = [(4, None, "west"), (None, None, "far")]
USING = {
    ("inner", "cross"): MATCHED,
    ("left", "leftouter", "left_outer"): MATCHED + TREES_ALONE,
    ("right", "rightouter", "right_outer"): MATCHED + SITES_ALONE,
    ("full", "outer", "fullouter", "full_outer"): MATCHED + TREES_ALONE + SITES_ALONE,
    ("semi", "leftsemi", "left_semi"): [(2, "oak"), (3, "elm")],
    ("anti", "leftanti", "left_anti"): [(1, "ash"), (None, "yew")],
}


@pytest.fixture
def trees(spark):
    return spark.createDataFrame([(1, "ash"), (2, "oak"), (3, "elm"), (None, "yew")], "id int, tree string")


@pytest.fixture
def sites(spark):
    rows = [(2, "north"), (2, "south"), (3, "east"), (4, "west"), (None, "far")]
    return spark.createDataFrame(rows, "id int, site string")


def bag(frame):
    return Counter(tuple(row) for row in frame.collect())


@pytest.mark.parametrize(("spellings", "expected"), USING.items())
def test_join_using_a_column(trees, sites, spellings, expected):
    for how in spellings:
        assert bag(trees.join(sites, "id", how)) == Counter(expected), how


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ("inner", [("elm", "north"), ("elm", "south")]),
        ("left", [("elm", "north"), ("elm", "south"), ("ash", None), ("oak", None), ("yew", None)]),
        ("right", [("elm", "north"), ("elm", "south"), (None, "east"), (None, "west"), (None, "far")]),
    ],
)
def test_join_on_an_inequality(trees, sites, how, expected):
    assert bag(trees.join(sites, trees.id > sites.id, how).select("tree", "site")) == Counter(expected)


def test_cross_join_pairs_all_rows(trees, sites):
    joined = trees.crossJoin(sites)
    assert joined.columns == ["id", "tree", "id", "site"]
    assert joined.select("tree", "site").distinct().count() == 20


def test_null_safe_equality_matches_null_keys(trees, sites):
    joined = trees.join(sites, trees.id.eqNullSafe(sites.id)).where(trees.id.isNull())
    assert bag(joined) == Counter([(None, "yew", None, "far")])


def test_self_join_by_alias(trees):
    pairs = trees.alias("a").join(trees.alias("b"), F.col("a.id") + 1 == F.col("b.id")).select("a.tree", "b.tree")
    assert bag(pairs) == Counter([("ash", "oak"), ("oak", "elm")])


def test_outer_join_makes_the_other_side_nullable(spark):
    joined = spark.range(2).join(spark.range(1).select("id", F.lit(1).alias("one")), "id", "left")
    assert [field.nullable for field in joined.schema] == [False, True]


@pytest.mark.parametrize(
    ("operation", "expected"),
    [
        ("subtract", [3]),
        ("exceptAll", [1, 3, None]),
        ("intersect", [1, 2, None]),
        ("intersectAll", [1, 1, 2, None]),
        ("union", [1, 1, 1, 1, 1, 2, 2, 3, 4, None, None, None]),
    ],
)
def test_set_operation(spark, operation, expected):
    left = spark.createDataFrame([1, 1, 1, 2, 3, None, None], "int")
    right = spark.createDataFrame([1, 1, 2, 4, None], "int")
    assert bag(getattr(left, operation)(right)) == Counter((value,) for value in expected)


def test_sql_over_views(spark, trees, sites):
    trees.createOrReplaceTempView("trees")
    sites.createOrReplaceTempView("sites")
    query = "SELECT tree, count(site) n FROM trees t LEFT JOIN sites s ON t.id = s.id GROUP BY tree ORDER BY n DESC, 1"
    assert spark.sql(query).collect() == [("oak", 2), ("elm", 1), ("ash", 0), ("yew", 0)]


def test_show(trees, sites, capsys):
    trees.join(sites, "id", "anti").orderBy("tree").show()
    assert capsys.readouterr().out.split() == [
        "+----+----+",
        *("|", "id|tree|"),
        "+----+----+",
        *("|", "1|", "ash|"),
        *("|NULL|", "yew|"),
        "+----+----+",
    ]


@pytest.mark.parametrize(
    ("mistake", "condition"),
    [
        (lambda a, b: a.join(b, a.id == b.id).select("id"), "AMBIGUOUS_REFERENCE"),
        (lambda a, b: a.join(b, "tree"), "UNRESOLVED_USING_COLUMN_FOR_JOIN"),
        (lambda a, b: a.join(b, "id").select("sight"), "UNRESOLVED_COLUMN.WITH_SUGGESTION"),
        (lambda a, b: a.subtract(b.select("id")), "NUM_COLUMNS_MISMATCH"),
    ],
)
def test_mistake_raises_sparks_condition(trees, sites, mistake, condition):
    with pytest.raises(AnalysisException) as raised:
        mistake(trees, sites).collect()
    assert raised.value.getCondition() == condition
