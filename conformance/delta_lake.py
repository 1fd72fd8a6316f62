"""The stock `delta-spark` package, and the jars that make Spark a Delta Lake. Both are fetched, never committed."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pyspark

from conformance.spark_tests import cache_folder, maven_jar

VERSION = "4.4.1"
VERSION_FOR_SPARK_3 = "3.3.2"

SESSION_SETTINGS = {
    "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
    "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
    # The number of a table's files follows from these.
    "spark.master": "local[1]",
    "spark.sql.shuffle.partitions": "1",
}


def make_importable() -> None:
    """Installs the package apart from its environment, whose PySpark may be newer than it asks for."""
    if importlib.util.find_spec("delta"):
        return
    version = VERSION_FOR_SPARK_3 if pyspark.__version__.startswith("3.") else VERSION
    folder = cache_folder() / f"delta-spark-{version}"
    if not folder.exists():
        with tempfile.TemporaryDirectory(dir=folder.parent) as staging:
            target = Path(staging, "packages")
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
            packages = [f"delta-spark=={version}", "importlib_metadata<=8.7.1", "zipp"]
            subprocess.run([*pip, "--target", target, *packages], check=True)
            with contextlib.suppress(OSError):  # another process was first
                target.rename(folder)
    sys.path.append(str(folder))


def delta_jars() -> list[Path]:
    return [maven_jar("io.delta", name, VERSION) for name in ("delta-spark_4.2_2.13", "delta-storage")]


def spark_settings() -> dict[str, str]:
    """For a real Spark, tuned for small tables as Delta's users tune their tests."""
    return {
        **SESSION_SETTINGS,
        "spark.driver.extraClassPath": os.pathsep.join(map(str, delta_jars())),
        "spark.databricks.delta.snapshotPartitions": "1",
        "spark.sql.sources.parallelPartitionDiscovery.parallelism": "1",
    }
