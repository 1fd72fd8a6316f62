"""Makes `isinstance(x, pyspark.sql.DataFrame)` and the like true of the Connect client's objects."""

from __future__ import annotations

import contextlib
import gc
import importlib
from collections.abc import Callable

_TWINS = {
    "session": ["SparkSession"],
    "dataframe": ["DataFrame", "DataFrameNaFunctions", "DataFrameStatFunctions"],
    "column": ["Column"],
    "group": ["GroupedData"],
    "window": ["WindowSpec"],
    "readwriter": ["DataFrameReader", "DataFrameWriter", "DataFrameWriterV2"],
    "catalog": ["Catalog"],
    "udf": ["UserDefinedFunction", "UDFRegistration"],
}


def pass_for_classic() -> None:
    for module, names in _TWINS.items():
        for name in names:
            classic = getattr(importlib.import_module(f"pyspark.sql.{module}"), name)
            connect = getattr(importlib.import_module(f"pyspark.sql.connect.{module}"), name)
            if not issubclass(connect, classic):
                _claim_class(connect, classic, lambda: True)


def pass_for_jvm_classes(applies: Callable[[], bool]) -> None:
    """In PySpark 4 the two kinds of frame and of column are siblings. pyspark-client has only Connect's."""
    for module, name in (("dataframe", "DataFrame"), ("column", "Column")):
        with contextlib.suppress(ImportError):
            classic = getattr(importlib.import_module(f"pyspark.sql.classic.{module}"), name)
            _claim_class(getattr(importlib.import_module(f"pyspark.sql.connect.{module}"), name), classic, applies)


def _claim_class(connect: type, classic: type, applies: Callable[[], bool]) -> None:
    """isinstance also asks `__class__`. That keeps Connect's module, by which libraries choose their way for Connect."""
    both = type(connect.__name__, (connect, classic), {"__module__": connect.__module__})
    claimed = property(lambda instance: both if type(instance) is connect and applies() else type(instance), _set_class)
    # Assigning to `connect.__class__` would change its metaclass, so this writes to the dictionary behind `vars`.
    gc.get_referents(vars(connect))[0]["__class__"] = claimed
    connect.__doc__ = connect.__doc__  # any assignment clears Python's cache of the class's attributes


def _set_class(instance: object, new: type) -> None:
    vars(object)["__class__"].__set__(instance, new)
