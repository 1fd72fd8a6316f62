"""Piezo, a Spark Connect server with no JVM, started from Python."""

from piezo.command import PiezoError
from piezo.server import Server, session

__all__ = ["PiezoError", "Server", "session"]
