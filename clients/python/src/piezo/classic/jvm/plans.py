"""`_jdf.queryExecution()`, as text."""

from __future__ import annotations

import re
from typing import Any

from piezo.classic.jvm.members import JavaObject, missing

_UNITS = ("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")


class QueryExecution(JavaObject):
    java_name = "org.apache.spark.sql.execution.QueryExecution"

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def explained(self, mode: str) -> str:
        return str(self._frame._explain_string(mode=mode))

    def toString(self) -> str:
        return self.explained("extended").removesuffix("\n")

    __str__ = toString

    def simpleString(self) -> str:
        return self.explained("simple")

    def logical(self) -> PlanText:
        return PlanText(self, "Parsed Logical")

    def analyzed(self) -> PlanText:
        return PlanText(self, "Analyzed Logical")

    def optimizedPlan(self) -> PlanText:
        return PlanText(self, "Optimized Logical")

    def executedPlan(self) -> PlanText:
        return PlanText(self, "Physical")

    sparkPlan = executedPlan


class PlanText(JavaObject):
    java_name = "org.apache.spark.sql.catalyst.plans.QueryPlan"

    def __init__(self, query: QueryExecution, title: str) -> None:
        self._query = query
        self._title = title

    def toString(self) -> str:
        section = self._query.toString().partition(f"== {self._title} Plan ==\n")[2].partition("\n== ")[0]
        # The analyzed plan's section starts with the schema.
        return section.partition("\n")[2] if self._title == "Analyzed Logical" else section

    treeString = __str__ = toString

    def stats(self) -> Statistics:
        size = re.search(r"sizeInBytes=([\d.]+) (\w+)", self._query.explained("cost"))
        if not size:
            raise missing(f"{self.java_name}.stats")
        return Statistics(round(float(size[1]) * 1024 ** _UNITS.index(size[2])))


class Statistics(JavaObject):
    java_name = "org.apache.spark.sql.catalyst.plans.logical.Statistics"

    def __init__(self, size: int) -> None:
        self._size = size

    def sizeInBytes(self) -> int:
        return self._size
