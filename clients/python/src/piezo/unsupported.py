"""Keeps count of the features that this process asked for and Piezo lacks."""

from __future__ import annotations

import re
from collections.abc import Callable

listeners: list[Callable[[str], None]] = []
"""Each is called with the name of every such feature."""

_REFUSAL = re.compile(r"\[PIEZO_NOT_SUPPORTED\] Piezo does not support (.*?)\.(?:\s|$)")


class UnsupportedAttribute(AttributeError, NotImplementedError):
    """A part of the classic API that Piezo lacks. `hasattr` reports it as absent."""


def _notify(feature: str) -> None:
    for listener in listeners:
        listener(feature)


def unsupported_attribute(feature: str, advice: str) -> UnsupportedAttribute:
    _notify(feature)
    return UnsupportedAttribute(f"Piezo does not support {feature}. {advice}")


def missing_member(owner: str, name: str, advice: str) -> AttributeError:
    """For `__getattr__`, which also hears of the names that debuggers and notebooks look for on any object."""
    if name.startswith("_j"):
        return unsupported_attribute(f"{owner}.{name}", "There is no JVM to call.")
    if name.startswith("_"):
        return AttributeError(f"'{owner}' object has no attribute '{name}'")
    return unsupported_attribute(f"{owner}.{name}", advice)


def notice_server_error(error: Exception) -> None:
    # A 3.5 client keeps nothing of an error but its text.
    if refusal := _REFUSAL.search(str(error)):
        _notify(refusal[1])
