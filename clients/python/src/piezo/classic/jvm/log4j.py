"""log4j, whose messages go to Python's loggers under `log4j`."""

from __future__ import annotations

import logging
from typing import Any, ClassVar

from piezo.classic.jvm.members import JavaObject

_SEVERITIES = {"ALL": 1, "TRACE": 5, "DEBUG": 10, "INFO": 20, "WARN": 30, "ERROR": 40, "FATAL": 50, "OFF": 100}
LEVEL_NAMES = sorted(_SEVERITIES)


class Level(JavaObject):
    java_name = "org.apache.log4j.Level"

    def __init__(self, name: str) -> None:
        self._name = name

    @classmethod
    def toLevel(cls, name: str, default: Level | None = None) -> Any:
        return getattr(cls, name.upper()) if name.upper() in _SEVERITIES else default or cls.toLevel("DEBUG")

    valueOf = getLevel = toLevel

    def toString(self) -> str:
        return self._name

    name = __str__ = toString


for _name in _SEVERITIES:
    setattr(Level, _name, Level(_name))


class Logger(JavaObject):
    java_name = "org.apache.log4j.Logger"
    _levels: ClassVar[dict[str, str]] = {"": "WARN"}

    def __init__(self, name: str) -> None:
        self._name = name

    @classmethod
    def getLogger(cls, name: str = "") -> Logger:
        return Logger(str(name))

    getRootLogger = getLogger

    def getName(self) -> str:
        return self._name or "root"

    def setLevel(self, level: Level) -> None:
        self._levels[self._name] = level.toString()

    def getEffectiveLevel(self) -> Any:
        name = self._name
        while name not in self._levels:
            name = name.rpartition(".")[0]
        return Level.toLevel(self._levels[name])

    getLevel = getEffectiveLevel

    def isEnabledFor(self, level: Level) -> bool:
        return _SEVERITIES[level.toString()] >= _SEVERITIES[self.getEffectiveLevel().toString()]

    def log(self, level: Level, *parts: object) -> None:
        if self.isEnabledFor(level):
            logger = logging.getLogger(f"log4j.{self.getName()}")
            logger.log(_SEVERITIES[level.toString()], "%s", " ".join(map(str, parts)))


def _add_methods(level: Level) -> None:
    name = level.toString()
    setattr(Logger, name.lower(), lambda logger, *parts: logger.log(level, *parts))
    setattr(Logger, f"is{name.title()}Enabled", lambda logger: logger.isEnabledFor(level))


for _name in ("TRACE", "DEBUG", "INFO", "WARN", "ERROR", "FATAL"):
    _add_methods(Level.toLevel(_name))


class Configurator(JavaObject):
    java_name = "org.apache.logging.log4j.core.config.Configurator"

    @staticmethod
    def setLevel(name: str, level: Level) -> None:
        Logger(name).setLevel(level)

    @staticmethod
    def setRootLevel(level: Level) -> None:
        Logger("").setLevel(level)
