"""The checks that Piezo is known to fail. Any other failure fails the run, and the lists only shrink by themselves."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from conformance.outcome import Outcome

FOLDER = Path(__file__).parent / "known-failures"


class Ratchet:
    def __init__(self, file: Path, outcomes: Sequence[Outcome]) -> None:
        self._file = file
        self._known = set(file.read_text().splitlines()) if file.exists() else set()
        self.regressions = [outcome for outcome in outcomes if not outcome.passed and outcome.name not in self._known]
        self.mended = {outcome.name for outcome in outcomes if outcome.passed} & self._known

    def tighten(self) -> None:
        self._known -= self.mended
        self._save()

    def accept_regressions(self) -> None:
        self._known |= {outcome.name for outcome in self.regressions}
        self.regressions = []
        self._save()

    def _save(self) -> None:
        if self._known:
            self._file.parent.mkdir(exist_ok=True)
            self._file.write_text("".join(f"{name}\n" for name in sorted(self._known)))
        else:
            self._file.unlink(missing_ok=True)
