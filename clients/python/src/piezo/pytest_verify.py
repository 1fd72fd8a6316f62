"""`pytest --piezo-verify`: shows the reports of the suite's servers, and fails the run if one has a difference."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from piezo.classic.clean_servers import CleanServers

NAME = "piezo-verification"


class Verification:
    def __init__(self) -> None:
        self.servers: list[CleanServers] = []
        self._reports: list[tuple[str, bool]] = []

    @classmethod
    def of(cls, config: pytest.Config) -> Verification:
        verification: Verification | None = config.pluginmanager.get_plugin(NAME)
        if verification is None:
            verification = cls()
            config.pluginmanager.register(verification, NAME)
        return verification

    # A server reports as it stops, which has to wait for the last fixture's tear-down.
    @pytest.hookimpl(trylast=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        for servers in self.servers:
            servers.close()
            self._reports += servers.reports
        if hasattr(session.config, "workeroutput"):
            session.config.workeroutput[NAME] = self._reports
        elif session.exitstatus == pytest.ExitCode.OK and not all(passed for _, passed in self._reports):
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        self._reports += getattr(node, "workeroutput", {}).get(NAME, [])

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        terminalreporter.section("Piezo against Spark")
        for text, passed in self._reports or [("No test used Spark, so nothing was verified.\n", True)]:
            terminalreporter.write(text, red=not passed)
