"""The state variables and timers of a `StatefulProcessor`, with PySpark's methods.

One key's state is stored as JSON: its timers, and for each variable its declaration and its entries. An entry is a
key (for a map), a value, and the time at which it expires. Checkpoints hold this, so it never changes.
"""

from __future__ import annotations

import base64
import decimal
import json
from collections.abc import Callable, Iterator
from typing import Any

from pyspark.sql import types

from piezo.worker.errors import ContractError
from piezo.worker.pickled import lenient_converter


def _encoded(value: Any, kind: Any) -> Any:
    """From Spark's internal form."""
    if value is None:
        return None
    if isinstance(kind, types.StructType):
        members = [value[name] for name in kind.names] if isinstance(value, dict) else value
        return [_encoded(member, field.dataType) for member, field in zip(members, kind)]
    if isinstance(kind, types.ArrayType):
        return [_encoded(element, kind.elementType) for element in value]
    if isinstance(kind, types.MapType):
        return [[_encoded(key, kind.keyType), _encoded(member, kind.valueType)] for key, member in dict(value).items()]
    if isinstance(kind, types.BinaryType):
        return base64.b64encode(value).decode()
    return str(value) if isinstance(kind, types.DecimalType) else value


def _decoded(value: Any, kind: Any) -> Any:
    if value is None:
        return None
    if isinstance(kind, types.StructType):
        return tuple(_decoded(member, field.dataType) for member, field in zip(value, kind))
    if isinstance(kind, types.ArrayType):
        return [_decoded(element, kind.elementType) for element in value]
    if isinstance(kind, types.MapType):
        return {_decoded(key, kind.keyType): _decoded(member, kind.valueType) for key, member in value}
    if isinstance(kind, types.BinaryType):
        return base64.b64decode(value)
    return decimal.Decimal(value) if isinstance(kind, types.DecimalType) else value


def _plain(value: Any) -> Any:
    """Without the types of NumPy and pandas."""
    if isinstance(value, dict):
        return {_plain(key): _plain(member) for key, member in value.items()}
    if isinstance(value, (list, tuple)):
        return (list if isinstance(value, list) else tuple)(map(_plain, value))
    for method in ("to_pydatetime", "to_pytimedelta", "tolist"):
        if hasattr(value, method):
            return getattr(value, method)()
    return value


class _Codec:
    def __init__(self, schema: types.StructType) -> None:
        self.schema = schema
        self._convert = lenient_converter(self.schema)

    def encode(self, value: Any) -> Any:
        return _encoded(self._convert(self.schema.toInternal(_plain(value))), self.schema)

    def decode(self, stored: Any) -> tuple[Any, ...]:
        return tuple(self.schema.fromInternal(_decoded(stored, self.schema)))


class _Variable:
    def __init__(self, handle: Handle, name: str, ttl: int | None, *schemas: types.StructType | str) -> None:
        if ttl is not None and handle.time != "processing":
            raise ContractError("STATEFUL_PROCESSOR_INCORRECT_TIME_MODE_TO_ASSIGN_TTL", "A TTL needs ProcessingTime.")
        self._handle, self._name = handle, name
        self._expiry = handle.now + ttl if ttl else None
        *self._key, self._value = (_Codec(handle.parse_type(it) if isinstance(it, str) else it) for it in schemas)
        shapes = [[field.dataType.simpleString() for field in codec.schema] for codec in (*self._key, self._value)]
        self.declaration = [type(self).__name__, *shapes]

    @property
    def _entries(self) -> dict[str, list[Any]]:
        return self._handle.entries_of(self._name)

    def _put(self, key: str, value: Any) -> None:
        if value is None:
            raise ContractError("ILLEGAL_STATE_STORE_VALUE.NULL_VALUE", f"The state {self._name} cannot hold None.")
        self._entries[key] = [self._value.encode(value), self._expiry]

    def _get(self, key: str) -> Any:
        return self._value.decode(self._entries[key][0]) if key in self._entries else None

    def _values(self) -> Iterator[Any]:
        return iter([self._get(key) for key in self._entries])

    def exists(self) -> bool:
        return bool(self._entries)

    def clear(self) -> None:
        self._entries.clear()


class ValueState(_Variable):
    def get(self) -> Any:
        return self._get("")

    def update(self, newValue: Any) -> None:
        self._put("", newValue)


class ListState(_Variable):
    def get(self) -> Iterator[Any]:
        return self._values()

    def put(self, newState: list[Any]) -> None:
        self.clear()
        self.appendList(newState)

    def appendValue(self, newState: Any) -> None:
        self._put(str(int(next(reversed(self._entries), "-1")) + 1), newState)

    def appendList(self, newState: list[Any]) -> None:
        if not newState:
            raise ContractError("ILLEGAL_STATE_STORE_VALUE.EMPTY_LIST_VALUE", f"The state {self._name} got no values.")
        for value in newState:
            self.appendValue(value)


class MapState(_Variable):
    def _text_of(self, key: Any) -> str:
        return json.dumps(self._key[0].encode(key))

    def getValue(self, key: Any) -> Any:
        return self._get(self._text_of(key))

    def containsKey(self, key: Any) -> bool:
        return self._text_of(key) in self._entries

    def updateValue(self, key: Any, value: Any) -> None:
        self._put(self._text_of(key), value)

    def removeKey(self, key: Any) -> None:
        self._entries.pop(self._text_of(key), None)

    def keys(self) -> Iterator[Any]:
        return iter([self._key[0].decode(json.loads(key)) for key in self._entries])

    def values(self) -> Iterator[Any]:
        return self._values()

    def iterator(self) -> Iterator[tuple[Any, Any]]:
        return zip(self.keys(), self.values())


class Handle:
    """A `StatefulProcessorHandle`, which stands at one key at a time."""

    def __init__(self, time: str, now: int, parse_type: Callable[[str], Any]) -> None:
        self.time, self.now, self.parse_type = time, now, parse_type
        self._declarations: dict[str, list[Any]] = {}
        self._variables: dict[str, dict[str, Any]] | None = None
        self._deleted: set[str] = set()
        self._timers: set[int] = set()

    def getValueState(self, stateName: str, schema: Any, ttlDurationMs: int | None = None) -> Any:
        return self._declare(stateName, ValueState(self, stateName, ttlDurationMs, schema))

    def getListState(self, stateName: str, schema: Any, ttlDurationMs: int | None = None) -> Any:
        return self._declare(stateName, ListState(self, stateName, ttlDurationMs, schema))

    def getMapState(
        self, stateName: str, userKeySchema: Any, valueSchema: Any, ttlDurationMs: int | None = None
    ) -> Any:
        return self._declare(stateName, MapState(self, stateName, ttlDurationMs, userKeySchema, valueSchema))

    def deleteIfExists(self, stateName: str) -> None:
        self._deleted.add(stateName)

    def registerTimer(self, expiryTimestampMs: int) -> None:
        self._timers_of_key().add(int(expiryTimestampMs))

    def deleteTimer(self, expiryTimestampMs: int) -> None:
        self._timers_of_key().discard(int(expiryTimestampMs))

    def listTimers(self) -> Iterator[int]:
        return iter(sorted(self._timers_of_key()))

    def timers_up_to(self, time: int) -> list[int]:
        return sorted(timer for timer in self._timers if timer <= time)

    def entries_of(self, name: str) -> dict[str, list[Any]]:
        if self._variables is None:
            raise _out_of_turn("State can be used only while a key is being handled.")
        variable = self._variables.setdefault(name, {"declaration": self._declarations[name], "entries": {}})
        if variable["declaration"] != self._declarations[name]:
            problem = f"The state {name} was {variable['declaration']}, and is now {self._declarations[name]}."
            raise ContractError("STATE_STORE_VALUE_SCHEMA_NOT_COMPATIBLE", problem)
        entries: dict[str, list[Any]] = variable["entries"]
        return entries

    def enter(self, stored: str | None) -> None:
        state = json.loads(stored) if stored else {"timers": [], "variables": {}}
        self._timers = set(state["timers"])
        self._variables = {name: variable for name, variable in state["variables"].items() if name not in self._deleted}
        for variable in self._variables.values():
            entries = variable["entries"].items()
            variable["entries"] = {key: entry for key, entry in entries if entry[1] is None or entry[1] > self.now}

    def leave(self) -> tuple[str, int | None] | None:
        """The key's state, and when its first timer fires or its first entry expires. Nothing if it has none."""
        variables = {name: variable for name, variable in (self._variables or {}).items() if variable["entries"]}
        self._variables = None
        if not variables and not self._timers:
            return None
        expiries = [expiry for variable in variables.values() for _, expiry in variable["entries"].values() if expiry]
        state = {"timers": sorted(self._timers), "variables": variables}
        return json.dumps(state), min([*self._timers, *expiries], default=None)

    def _declare(self, name: str, variable: _Variable) -> _Variable:
        if self._variables is not None:
            raise _out_of_turn("State is declared in init().")
        if name in self._declarations:
            raise ContractError("STATEFUL_PROCESSOR_DUPLICATE_STATE_VARIABLE_DEFINED", f"{name} is declared twice.")
        self._declarations[name] = variable.declaration
        return variable

    def _timers_of_key(self) -> set[int]:
        if self.time == "none":
            condition = "STATEFUL_PROCESSOR_CANNOT_PERFORM_OPERATION_WITH_INVALID_TIME_MODE"
            raise ContractError(condition, "Timers need the time mode ProcessingTime or EventTime.")
        if self._variables is None:
            raise _out_of_turn("Timers can be used only while a key is being handled.")
        return self._timers


def _out_of_turn(problem: str) -> ContractError:
    return ContractError("STATEFUL_PROCESSOR_CANNOT_PERFORM_OPERATION_WITH_INVALID_HANDLE_STATE", problem)
