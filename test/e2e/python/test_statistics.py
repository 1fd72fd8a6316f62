"""`df.na`, `df.stat` and their like. With `--remote`, these pass on Spark too."""

import math

import pytest
from pyspark.errors import AnalysisException, IllegalArgumentException


@pytest.fixture
def frame(spark):
    return spark.sql("FROM VALUES (1, double('nan'), '1'), (2, 2.5d, 'b'), (NULL, NULL, NULL) t(i, x, s) SELECT *")


def rows(frame):
    return [tuple(row) for row in frame.collect()]


def test_one_value_fills_only_columns_of_its_kind_and_counts_nan_as_missing(frame):
    filled = frame.fillna(7)
    assert rows(filled) == [(1, 7.0, "1"), (2, 2.5, "b"), (7, 7.0, None)]
    assert [field.nullable for field in filled.schema] == [False, False, True]
    assert rows(frame.fillna({"i": "5", "s": 3}).select("i", "s"))[2] == (5, "3")


def test_dropna(frame):
    assert rows(frame.dropna()) == [(2, 2.5, "b")]
    assert frame.dropna("all").count() == frame.dropna(thresh=2).count() == frame.dropna(subset=["s"]).count() == 2


def test_replace_swaps_at_once_and_does_not_round_what_it_seeks(frame):
    assert rows(frame.replace({1: 2, 2: 1}).select("i")) == [(2,), (1,), (None,)]
    assert rows(frame.replace(2.5, 9.0).select("i", "x"))[1] == (2, 9.0)


def test_summary_reads_strings_as_numbers_where_it_can(frame):
    assert rows(frame.select("i", "s").summary("count", "mean", "50%", "max")) == [
        ("count", "2", "2"),
        ("mean", "1.5", "1.0"),
        ("50%", "1", "1.0"),
        ("max", "2", "b"),
    ]
    with pytest.raises(IllegalArgumentException, match="UNRECOGNIZED_STATISTIC"):
        frame.summary("middle").collect()


def test_pair_statistics_count_null_as_zero(frame):
    assert frame.stat.cov("i", "i") == pytest.approx(1.0)
    assert math.isnan(frame.limit(0).stat.corr("i", "i"))
    with pytest.raises(IllegalArgumentException):
        frame.stat.cov("i", "s")


def test_quantiles_and_frequent_items(frame):
    assert frame.stat.approxQuantile(["i", "x"], [0.0, 1.0], 0.0) == [[1.0, 2.0], [2.5, 2.5]]
    assert rows(frame.stat.freqItems(["i", "s"])) == [([None, 1, 2], [None, "1", "b"])]


def test_sample_by_leaves_out_the_strata_that_it_is_not_given(frame):
    assert rows(frame.sampleBy("i", {2: 1.0}, seed=1).select("s")) == [("b",)]


def test_crosstab_and_transpose_are_named_by_the_data(frame):
    table = frame.crosstab("i", "s")
    assert table.columns == ["i_s", "1", "b", "null"]
    assert sorted(rows(table)) == [("1", 1, 0, 0), ("2", 0, 1, 0), ("null", 0, 0, 1)]
    turned = frame.select("s", "i").transpose()
    assert (turned.columns, rows(turned)) == (["key", "1", "b"], [("i", 1, 2)])
    with pytest.raises(AnalysisException, match="TRANSPOSE_NO_LEAST_COMMON_TYPE"):
        frame.transpose().collect()
