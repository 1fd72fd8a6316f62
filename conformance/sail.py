"""Sail, another Spark Connect server, as a peer on loopback."""

from __future__ import annotations

import functools
import os
import socket
import subprocess
import tempfile
import time
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent


@functools.cache
def environment_python(name: str) -> str:
    """The interpreter of one of the environments in `scripts/python-environments.ts`."""
    command = ["node_modules/.bin/tsx", "scripts/python.ts", name, "-c", "import sys; print(sys.executable)"]
    return subprocess.check_output(command, cwd=CHECKOUT, text=True).strip()


def sail_python() -> str:
    """Sail is tied to an older PySpark, so it has an environment of its own."""
    return environment_python("sail")


def sail_command(port: int) -> list[str]:
    return [str(Path(sail_python()).with_name("sail")), "spark", "server", "--port", str(port)]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class SailServer:
    def __init__(self) -> None:
        port = free_port()
        self.url = f"sc://127.0.0.1:{port}"
        self._folder = tempfile.TemporaryDirectory()
        environment = {key: value for key, value in os.environ.items() if not key.startswith(("SPARK_", "PYTHON"))}
        quiet = subprocess.DEVNULL
        self._process = subprocess.Popen(
            sail_command(port), cwd=self._folder.name, env=environment, stdout=quiet, stderr=quiet
        )
        while not is_listening(port):
            if not self.is_running:
                raise SystemExit("Sail did not start.")
            time.sleep(0.05)

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._folder.cleanup()
