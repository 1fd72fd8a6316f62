from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any


def extend(target: object, **members: object) -> None:
    """Changes a class or module in place, so that references taken earlier see the change too."""
    for name, member in members.items():
        setattr(target, name, member)


def wrap(target: object, name: str, wrapper: Callable[..., Any]) -> None:
    """Replaces a function by `wrapper`, which gets the original before the call's own arguments."""
    original = getattr(target, name)

    @functools.wraps(original)
    def wrapped(*arguments: Any, **options: Any) -> Any:
        __tracebackhide__ = True
        return wrapper(original, *arguments, **options)

    setattr(target, name, wrapped)
