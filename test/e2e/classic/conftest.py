import pytest
from pyspark.sql import SparkSession


@pytest.fixture
def spark():
    builder = SparkSession.builder.master("local[2]").appName("classic").config("spark.sql.shuffle.partitions", 2)
    return builder.config("spark.driver.memory", "1g").config("spark.ui.enabled", False).getOrCreate()


@pytest.fixture
def sc(spark):
    return spark.sparkContext
