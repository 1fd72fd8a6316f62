"""The classic layer's own questions to the server. What the protocol lacks travels as an extension of another."""

from __future__ import annotations

import contextlib
import json
import threading
from collections.abc import Callable, Iterator
from typing import Any

from pyspark.sql.types import DataType

_thread = threading.local()


@contextlib.contextmanager
def attached(kind: str, content: object = None) -> Iterator[None]:
    _thread.extension = f"piezo/{kind}", json.dumps(content).encode()
    try:
        yield
    finally:
        _thread.extension = None


def with_extension(original: Callable[[Any], Any], client: Any) -> Any:
    request = original(client)
    if extension := getattr(_thread, "extension", None):
        request.user_context.extensions.add(type_url=extension[0], value=extension[1])
    return request


def parse_type(spark: Any, text: str) -> DataType:
    parsed: DataType = spark.client._analyze(method="ddl_parse", ddl_string=text).parsed
    return parsed
