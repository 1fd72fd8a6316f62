"""Written for classic Spark. `pytest` runs it there, and `pytest --piezo` on Piezo."""

from datetime import date

import pytest
from chispa import assert_column_equality, assert_df_equality
from pyspark.errors import AnalysisException
from pyspark.testing import assertDataFrameEqual

from orders import clean_customers, latest_orders, orphan_orders, revenue_by_customer


@pytest.fixture
def customers(spark):
    rows = [(1, " harbour books ", "ab12cd"), (2, "HILLSIDE CAFE", "ef3 4gh"), (3, "mill bakery", None)]
    return spark.createDataFrame(rows, "customer_id int, name string, postcode string")


@pytest.fixture
def orders(spark):
    rows = [
        (10, 1, date(2024, 3, 1), 2, 450),
        (11, 1, date(2024, 3, 9), 1, 1200),
        (12, 2, date(2024, 2, 29), 5, 99),
        (13, 7, date(2024, 1, 5), 1, 300),
    ]
    return spark.createDataFrame(rows, "order_id int, customer_id int, day date, quantity int, pence int")


def test_customers_are_cleaned(spark, customers):
    expected = [(1, "Harbour Books", "AB1 2CD"), (2, "Hillside Cafe", "EF3 4GH"), (3, "Mill Bakery", None)]
    assert_df_equality(clean_customers(customers), spark.createDataFrame(expected, customers.schema))


@pytest.mark.parametrize(("raw", "tidy"), [("n1 9gu", "N1 9GU"), (" zz99 9zz ", "ZZ99 9ZZ"), ("", "")])
def test_postcodes(spark, raw, tidy):
    frame = spark.createDataFrame([("x", raw, tidy)], ["name", "postcode", "expected"])
    assert_column_equality(clean_customers(frame), "postcode", "expected")


def test_customers_without_orders_have_no_revenue(spark, customers, orders):
    expected = spark.createDataFrame([(1, 2100), (2, 495), (3, 0)], "customer_id int, revenue bigint")
    assertDataFrameEqual(revenue_by_customer(customers, orders), expected)


def test_latest_order_of_each_customer(orders):
    latest = latest_orders(orders).rdd.map(lambda row: (row.customer_id, row.order_id)).collectAsMap()
    assert latest == {1: 11, 2: 12, 7: 13}


def test_orphans(customers, orders):
    assert [row.order_id for row in orphan_orders(customers, orders).collect()] == [13]


def test_no_orders(spark, customers, orders):
    none = spark.createDataFrame(spark.sparkContext.emptyRDD(), orders.schema)
    assert orphan_orders(customers, none).rdd.isEmpty()


def test_orders_survive_parquet(spark, orders, tmp_path):
    orders.write.parquet(str(tmp_path / "orders"))
    assert_df_equality(spark.read.parquet(str(tmp_path / "orders")), orders, ignore_row_order=True)


def test_a_missing_column_is_an_error(customers, orders):
    with pytest.raises(AnalysisException, match="pence"):
        revenue_by_customer(customers, orders.drop("pence")).collect()
