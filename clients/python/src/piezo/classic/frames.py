"""Moves rows between the server's DataFrames and the client's RDDs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyspark.sql import functions, types
from pyspark.sql.connect import plan
from pyspark.sql.connect.dataframe import DataFrame

from piezo.classic.context import SparkContext
from piezo.classic.rdd import RDD

_ROWS_TO_INFER_FROM = 100


def frame_to_rdd(frame: DataFrame) -> RDD:
    count = _declared_partitions(frame._plan)

    def fetch() -> list[list[types.Row]]:
        if count == 1:
            return [frame.collect()]
        partitions: list[list[types.Row]] = [[] for _ in range(count)]
        named = types.Row(*frame.columns)
        for *cells, index in frame.select("*", functions.spark_partition_id()).collect():
            partitions[index % count].append(named(*cells))
        return partitions

    return RDD._stored(SparkContext._of_session(frame.sparkSession), count, fetch)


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


def rdd_to_frame(create: Callable[..., Any], rdd: RDD, schema: Any, sampling_ratio: float | None) -> Any:
    elements = rdd.collect()
    if isinstance(schema, (str, types.DataType)):
        return create(elements, schema)
    if not elements:
        raise ValueError("RDD is empty, so it has no schema to infer. Give one.")
    names = list(schema or ())
    inferred = _infer(elements, names, every_row=sampling_ratio is not None)
    if len(names) > len(inferred):
        raise ValueError(f"There are {len(names)} names for the RDD's {len(inferred)} columns.")
    frame = create(elements, inferred)
    # Rows and dictionaries bring names of their own, which the given ones replace by position.
    wanted = [*names, *inferred.names[len(names) :]]
    return frame if wanted == inferred.names else frame.toDF(*wanted)


def _infer(elements: list[Any], names: list[str], every_row: bool) -> types.StructType:
    """Unlike a list's schema, an RDD's comes from the first rows that give every column a type."""
    inferred = types._infer_schema(elements[0], names[:] or None)
    for element in elements[1 : None if every_row else _ROWS_TO_INFER_FROM]:
        if not every_row and not types._has_nulltype(inferred):
            break
        inferred = types._merge_type(inferred, types._infer_schema(element, names[:] or None))
    if types._has_nulltype(inferred):
        raise ValueError("The type of a column cannot be inferred from the RDD's first rows. Give a schema.")
    return inferred
