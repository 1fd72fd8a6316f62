"""RDDs that are computed in this process, lazily and one partition at a time."""

from __future__ import annotations

from typing import Any, NoReturn

from piezo.classic.rdd.actions import Actions
from piezo.classic.rdd.pairs import Pairs
from piezo.classic.rdd.transformations import Transformations
from piezo.unsupported import missing_member

_DATAFRAME_WAY = {
    "pipe": "df.mapInPandas",
    "barrier": "df.mapInPandas",
    "histogram": "df.groupBy with width_bucket",
    "countApprox": "df.count",
    "countApproxDistinct": "approx_count_distinct",
    "sampleByKey": "df.sampleBy",
    "saveAsPickleFile": "df.write.parquet",
    "saveAsSequenceFile": "df.write.parquet",
    "toDebugString": "df.explain",
}


class RDD(Transformations, Pairs, Actions):
    def __class_getitem__(cls, _: object) -> type[RDD]:
        return cls

    def toDF(self, schema: Any = None, sampleRatio: float | None = None) -> Any:
        return self.context._session().createDataFrame(self, schema, sampleRatio)

    def __getattr__(self, name: str) -> NoReturn:
        way = _DATAFRAME_WAY.get(name, "the DataFrame's methods")
        raise missing_member("RDD", name, f"Call rdd.toDF(), and use {way}.")
