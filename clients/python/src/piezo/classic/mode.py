"""Which sessions the program built as classic ones. The others keep the Connect client's ways."""

from __future__ import annotations

import collections
import dataclasses
from typing import Any

import pyspark
from pyspark.sql.connect import proto

from piezo.stock_client import ConnectSession

IS_SPARK_3 = pyspark.__version__.startswith("3.")


@dataclasses.dataclass
class ClassicState:
    binds_frames: bool
    """False if the server is Spark, or may hand the session to one."""

    released: collections.deque[int] = dataclasses.field(default_factory=collections.deque)
    """The frames that the program has let go of since the server last heard."""


def make_classic(spark: ConnectSession, beside: ConnectSession | None = None) -> ConnectSession:
    """`beside` is another session of the same SparkContext."""
    # The class that it claims to be, so that a test which patches `pyspark.sql.SparkSession` reaches it.
    spark.__class__ = spark.__class__
    vars(spark.client)["_piezo_classic"] = (
        classic_state(beside.client) if beside else ClassicState(_binds_frames(spark))
    )
    return spark


def _binds_frames(spark: ConnectSession) -> bool:
    question = proto.ConfigRequest.GetOption(keys=["piezo.bindsFrames"])
    ((_, answer),) = spark.client.config(proto.ConfigRequest.Operation(get_option=question)).pairs
    return answer == "true"


def classic_state(client: Any) -> ClassicState | None:
    state: ClassicState | None = vars(client).get("_piezo_classic")
    return state


def is_classic(spark: Any) -> bool:
    return spark is not None and classic_state(spark.client) is not None


def running_session() -> ConnectSession | None:
    for spark in (ConnectSession.getActiveSession(), ConnectSession._default_session):
        if spark is not None and not spark.is_stopped:
            return spark
    return None
