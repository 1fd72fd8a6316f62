from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, NoReturn

from piezo.unsupported import unsupported_attribute


def missing(name: str) -> AttributeError:
    return unsupported_attribute(name, "There is no JVM to call.")


class _JavaClass(type):
    java_name: str

    @property  # type: ignore[misc]
    def __class__(cls) -> type:
        """Py4J's `is_instance_of` takes only its own classes."""
        gateway = sys.modules.get("py4j.java_gateway")
        return gateway.JavaClass if gateway else type(cls)

    @property
    def _fqn(cls) -> str:
        return cls.java_name

    def __getattr__(cls, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("_") else missing(f"{cls.java_name}.{name}")


class JavaObject(metaclass=_JavaClass):
    java_name: ClassVar[str] = "java.lang.Object"

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("_") else missing(f"{self.java_name}.{name}")


class JavaPackage:
    """As in Py4J, any name can be reached. One that leads to no stand-in fails when it is called."""

    def __init__(self, classes: Mapping[str, Callable[[], Any]], path: str = "") -> None:
        self._classes = classes
        self._path = path

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        path = f"{self._path}.{name}" if self._path else name
        return self._classes[path]() if path in self._classes else JavaPackage(self._classes, path)

    def __call__(self, *_: object) -> NoReturn:
        raise missing(f"_jvm.{self._path}")


class JavaList(list[Any]):
    """A Java array, list or iterator, or a Scala sequence."""

    def __init__(self, items: Iterable[Any]) -> None:
        super().__init__(items)
        self._next = 0

    def size(self) -> int:
        return len(self)

    def isEmpty(self) -> bool:
        return not self

    def get(self, index: int) -> Any:
        return self[index]

    length = size
    apply = get

    def iterator(self) -> JavaList:
        return JavaList(self)

    def hasNext(self) -> bool:
        return self._next < len(self)

    def next(self) -> Any:
        self._next += 1
        return self[self._next - 1]


class JavaMap(dict[Any, Any]):
    def put(self, key: object, value: object) -> None:
        self[key] = value
