"""Moves a DataFrame's rows into an RDD of the client's."""

from __future__ import annotations

from typing import Any

from pyspark.sql import functions, types
from pyspark.sql.connect import plan
from pyspark.sql.connect.dataframe import DataFrame

from piezo.classic.binding import BoundPlan
from piezo.classic.context import SparkContext
from piezo.classic.rdd import RDD
from piezo.classic.requests import attached


def frame_to_rdd(frame: DataFrame) -> RDD:
    count = _partition_count(frame)

    def fetch() -> list[list[types.Row]]:
        if count <= 1:
            return [frame.collect()]
        partitions: list[list[types.Row]] = [[] for _ in range(count)]
        named = types.Row(*frame.columns)
        for *cells, index in frame.select("*", functions.spark_partition_id()).collect():
            partitions[index % count].append(named(*cells))
        return partitions

    return RDD._stored(SparkContext._of_session(frame.sparkSession), count, fetch)


def _partition_count(frame: DataFrame) -> int:
    if not isinstance(frame._plan, BoundPlan):
        return _declared_partitions(frame._plan)
    with attached("partitions"):
        return frame.semanticHash()


def _declared_partitions(node: Any) -> int:
    """The protocol has no call for the number of partitions, so this is the number that the program asked for."""
    most: list[int] = []
    while node is not None and not isinstance(node, (plan.Aggregate, plan.Sort, plan.Limit, plan.Deduplicate)):
        if isinstance(node, plan.Repartition) and not node._shuffle:
            most.append(node._num_partitions)
        elif isinstance(node, (plan.Repartition, plan.Range)):
            return min([node._num_partitions or 1, *most])
        elif isinstance(node, plan.RepartitionByExpression):
            return min([node.num_partitions or 1, *most])
        node = node._child
    return 1
