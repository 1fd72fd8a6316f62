"""Opens sessions with the stock Spark Connect client, of PySpark 3.5 or 4."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from piezo.command import PiezoError
from piezo.server import setting_text

try:
    from pyspark.sql.connect.session import SparkSession as ConnectSession
except ImportError as error:
    raise PiezoError(
        f"PySpark's Connect client cannot be imported: {error}\n"
        'If you have pyspark, run: pip install "pyspark[connect]". If not, run: pip install pyspark-client'
    ) from error

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

CONNECT_MODE = "SPARK_CONNECT_MODE_ENABLED"
"""While this variable is set, pyspark.sql.functions makes Connect columns and needs no JVM."""

_RETRIES = 4


def connect(url: str, settings: Mapping[str, object]) -> SparkSession:
    """A new session, which becomes the active one if there is none."""
    from piezo.classic.connect_classes import extend_connect_classes

    os.environ[CONNECT_MODE] = "1"
    extend_connect_classes()
    spark = ConnectSession.builder.remote(url).create()
    _give_up_early(spark.client)
    try:
        apply_settings(spark, settings)
    except BaseException:
        spark.stop()
        raise
    return cast("SparkSession", spark)


def _give_up_early(client: Any) -> None:
    """The default is to retry for ten minutes, but a private server that has gone does not come back."""
    if hasattr(client, "set_retry_policies"):
        from pyspark.sql.connect.client.retries import DefaultPolicy

        client.set_retry_policies([DefaultPolicy(max_retries=_RETRIES)])
    else:
        client._retry_policy["max_retries"] = _RETRIES


def apply_settings(spark: SparkSession | ConnectSession, settings: Mapping[str, object]) -> None:
    """Unlike the client's builder, lets a refused value raise. Only settings for starting a JVM are skipped."""
    from pyspark.errors import AnalysisException

    for key, value in settings.items():
        try:
            if value is not None:
                spark.conf.set(key, setting_text(value))
        except AnalysisException as error:
            if "CANNOT_MODIFY" not in str(error):
                raise


def activate(spark: SparkSession | ConnectSession | None) -> ConnectSession | None:
    """Makes a session this thread's active one, and returns the one that was."""
    earlier = ConnectSession.getActiveSession()
    ConnectSession._active_session.session = spark
    return earlier
