from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).parent / "data"
PASS = "pass"


@dataclass(frozen=True)
class Outcome:
    area: str
    name: str
    """Unique in its suite, and the same in every run."""
    verdict: str
    detail: str = ""

    @property
    def passed(self) -> bool:
        return self.verdict == PASS


@dataclass(frozen=True)
class Selection:
    only: Sequence[str] = ()

    def includes(self, area: str, name: str) -> bool:
        return not self.only or any(wanted == area or wanted in name for wanted in self.only)


class CannotRun(Exception):
    """A suite lacks what it needs. The message says what."""
