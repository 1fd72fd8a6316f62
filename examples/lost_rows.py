"""Joins that go wrong in the usual ways. Run it with `piezo run --explain-joins examples/lost_rows.py`."""

from pyspark.sql import functions as F

numbers = F.col("id")
address = F.format_string("user%d@example.com", numbers % 400)

orders = spark.range(1200).select(
    numbers.alias("order_id"),
    F.when(numbers % 13 == 0, None).when(numbers % 11 == 0, F.initcap(address)).otherwise(address).alias("email"),
    (numbers * 37 % 90 + 10).alias("amount"),
)
customers = spark.range(60, 520).select(
    F.format_string("user%d@example.com", F.when(numbers < 480, numbers).otherwise(numbers - 300)).alias("email"),
    F.elt(numbers % 3 + 1, F.lit("north"), F.lit("south"), F.lit("west")).alias("region"),
)

orders.select("email").subtract(customers.select("email")).count()

# The filter makes an inner join of the left join.
orders.join(customers, "email", "left").filter(F.col("region") != "west").count()

# Guests have no address, some addresses have a capital letter, and some customers are listed twice.
orders.join(customers, "email").groupBy("region").agg(F.sum("amount").alias("sales")).show()
