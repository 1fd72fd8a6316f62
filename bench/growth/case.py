from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

from pyspark.sql.connect.session import SparkSession

Work = Callable[[SparkSession, int], object]


@dataclass(frozen=True)
class Case:
    name: str
    size: int
    """N. It is also run at ten times this."""
    work: Work
    forced: str = ""
    """Why it must take more than linear time, if it must."""
    prepare: Callable[[int], object] | None = None
    """Writes the input of a size, before the clock starts."""


def run_script(script: str, spark: SparkSession, size: int) -> None:
    for statement in script.replace("$N", str(size)).split("; "):
        spark.sql(statement).collect()


def sql_case(name: str, size: int, script: str, forced: str = "") -> Case:
    """`$N` in the statements stands for the size."""
    return Case(name, size, functools.partial(run_script, script), forced)
