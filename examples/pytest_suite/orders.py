"""The code under test: an ordinary PySpark job, which knows nothing of Piezo."""

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F


def tidy_postcode(text: str) -> str:
    compact = "".join(text.split()).upper()
    return f"{compact[:-3]} {compact[-3:]}"


def clean_customers(customers: DataFrame) -> DataFrame:
    tidy = F.udf(lambda text: text and tidy_postcode(text), "string")
    return customers.withColumn("name", F.initcap(F.trim("name"))).withColumn("postcode", tidy("postcode"))


def revenue_by_customer(customers: DataFrame, orders: DataFrame) -> DataFrame:
    revenue = F.coalesce(F.sum(F.col("quantity") * F.col("pence")), F.lit(0)).alias("revenue")
    return customers.join(orders, "customer_id", "left").groupBy("customer_id").agg(revenue)


def latest_orders(orders: DataFrame) -> DataFrame:
    newest_first = Window.partitionBy("customer_id").orderBy(F.col("day").desc())
    return orders.withColumn("rank", F.row_number().over(newest_first)).where("rank = 1").drop("rank")


def orphan_orders(customers: DataFrame, orders: DataFrame) -> DataFrame:
    return orders.join(customers, "customer_id", "left_anti")
