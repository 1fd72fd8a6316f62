"""Makes the server's errors instances of classic PySpark's exception classes as well as of the Connect client's."""

from __future__ import annotations

import functools
import re
import sys
from collections.abc import Callable
from typing import Any, NoReturn

from pyspark.errors import PySparkException
from pyspark.errors.exceptions import captured
from pyspark.errors.exceptions.connect import SparkConnectGrpcException

from piezo.classic.jvm.members import JavaObject
from piezo.classic.mode import IS_SPARK_3, classic_state

# Spark 3 wraps what a task throws, so that of these a program gets a Py4JJavaError or the class itself.
_THROWN_BY_TASKS = re.compile("Arithmetic|NumberFormat|ArrayIndex|DateTime|SparkRuntime|SparkUpgrade")
# Classic PySpark's versions of these ask the JVM.
_ACCESSORS = ("getMessageParameters", "getQueryContext")


def raise_as_classic(original: Callable[..., NoReturn], client: Any, *arguments: Any, **options: Any) -> NoReturn:
    __tracebackhide__ = True
    try:
        original(client, *arguments, **options)
    except SparkConnectGrpcException as converted:
        if classic_state(client):
            as_classic(converted)
        raise


def as_classic(error: Exception) -> Exception:
    if not isinstance(error, _Classic):
        vars(error)["desc"] = str(error).partition("\n\nJVM stacktrace:")[0]
        connect: type = type(error)
        error.__class__ = _twin_of(connect, _delta_conflict(str(error)))
    return error


def _delta_conflict(message: str) -> type | None:
    """The class of `delta.exceptions` for a conflict between writers, if the program has imported that package."""
    condition = re.search(r"\[DELTA_(CONCURRENT_\w+|METADATA_CHANGED|PROTOCOL_CHANGED)", message)
    module = sys.modules.get("delta.exceptions")
    return getattr(module, f"{condition[1].title().replace('_', '')}Exception", None) if condition else None


def java_error(class_name: str, message: str) -> Exception:
    """What Py4J raises for an exception in the JVM."""
    return as_classic(SparkConnectGrpcException(f"{class_name}: {message}"))


class _Throwable(JavaObject):
    java_name = "java.lang.Throwable"

    def __init__(self, message: str) -> None:
        self._text = message

    def getMessage(self) -> str:
        return self._text

    toString = __str__ = getMessage

    def getCause(self) -> None:
        return None


class _Classic:
    desc: str
    cause = None
    stackTrace = ""

    def __str__(self) -> str:
        return self.desc

    errmsg = _desc = property(__str__)

    @property
    def java_exception(self) -> _Throwable:
        return _Throwable(str(self))

    def getSqlState(self) -> str | None:
        state = re.search(r"SQLSTATE: (\w{5})", str(self))
        return state and state[1]

    def getCondition(self) -> str | None:
        """The client does not keep the condition of a Python function's error, nor in 3.5 that of any."""
        in_text = re.search(r"\[([A-Z_][A-Z_.\d]+)\]", str(self))
        return vars(self).get("_errorClass") or (in_text and in_text[1])

    getErrorClass = getCondition


@functools.cache
def _twin_of(connect: type, conflict: type | None) -> type:
    named = getattr(captured, connect.__name__, None) if connect.__name__ != "UnknownException" else None
    if conflict and not issubclass(connect, conflict):
        named = conflict
    is_wrapped = named is None or (IS_SPARK_3 and _THROWN_BY_TASKS.match(connect.__name__))
    classics = [*([named] if named else []), *(_java_error() if is_wrapped else [])]
    members = {name: getattr(PySparkException, name) for name in _ACCESSORS if hasattr(PySparkException, name)}
    shown = classics[0] if classics else connect
    members |= {"__module__": shown.__module__, "__reduce__": _reduce_to(connect)}
    return type(shown.__name__, (_Classic, connect, *classics), members)


def _java_error() -> list[type]:
    try:
        from py4j.protocol import Py4JJavaError
    except ImportError:
        return []  # pyspark-client has no Py4J, so no program of its can name the class
    return [Py4JJavaError]


def _reduce_to(connect: type) -> Callable[[Exception], tuple[Any, ...]]:
    """Another process could not find the twin by its name."""
    return lambda error: (connect, (str(error),))
