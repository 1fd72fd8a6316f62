"""Hadoop's configuration, paths and local file system."""

from __future__ import annotations

import glob
import os
import posixpath
import re
import shutil
from collections.abc import Callable
from pathlib import Path as LocalPath
from typing import Any

from piezo.classic.exceptions import java_error
from piezo.classic.jvm.members import JavaList, JavaObject, missing
from piezo.classic.jvm.streams import InputStream, OutputStream

_URI = re.compile(r"(?:([A-Za-z][\w+.-]+):)?(?://([^/]*))?(.*)", re.DOTALL)


class Configuration(JavaObject):
    java_name = "org.apache.hadoop.conf.Configuration"

    def __init__(
        self, other: Configuration | None = None, on_change: Callable[[str, str | None], None] | None = None
    ) -> None:
        self._values: dict[str, str] = dict(other._values) if other else {}
        self._on_change = on_change or (lambda key, value: None)

    def set(self, key: str, value: str) -> None:
        self._on_change(key, value)
        self._values[key] = value

    def get(self, key: str, default: str | None = None) -> str | None:
        return self._values.get(key, "file:///" if key == "fs.defaultFS" else default)

    def unset(self, key: str) -> None:
        self._on_change(key, None)
        self._values.pop(key, None)

    def setBoolean(self, key: str, value: object) -> None:
        self.set(key, str(value).lower())

    setInt = setLong = setBoolean

    def getBoolean(self, key: str, default: bool) -> bool:
        return {"true": True, "false": False}.get(self._values.get(key, "").strip().lower(), default)

    def getInt(self, key: str, default: int) -> int:
        return int(self._values.get(key, default))

    getLong = getInt


class Uri(JavaObject):
    java_name = "java.net.URI"

    def __init__(self, text: str) -> None:
        parts = _URI.fullmatch(text)
        assert parts, "the pattern matches any text"
        self._text = text
        self._scheme, self._authority, self._path = parts.groups()

    @classmethod
    def create(cls, text: str) -> Uri:
        return cls(text)

    def getScheme(self) -> str | None:
        return self._scheme

    def getAuthority(self) -> str | None:
        return self._authority or None

    def getPath(self) -> str:
        return self._path

    def toString(self) -> str:
        return self._text

    __str__ = toString


class Path(JavaObject):
    java_name = "org.apache.hadoop.fs.Path"

    def __init__(self, parent: object, child: object = None) -> None:
        if not str(parent):
            raise java_error("java.lang.IllegalArgumentException", "A Path cannot be made from an empty string.")
        uri = Uri(str(parent))
        path = posixpath.normpath(re.sub("/+", "/", posixpath.join(uri.getPath(), str(child or ""))))
        scheme = f"{uri.getScheme()}:" if uri.getScheme() else ""
        self._root = scheme + (f"//{uri.getAuthority()}" if uri.getAuthority() else "")
        self._path = path

    def toString(self) -> str:
        return self._root + self._path

    __str__ = toString

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Path) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    equals = __eq__

    def getName(self) -> str:
        return posixpath.basename(self._path)

    def getParent(self) -> Path | None:
        return None if self._path == "/" else Path(self._root + (posixpath.dirname(self._path) or "."))

    def suffix(self, suffix: str) -> Path:
        return Path(f"{self}{suffix}")

    def isAbsolute(self) -> bool:
        return self._path.startswith("/")

    def toUri(self) -> Uri:
        return Uri(str(self))

    def getFileSystem(self, _: Configuration) -> FileSystem:
        return FileSystem.get(self.toUri(), _)


def _local(path: Path) -> str:
    if path._root not in ("", "file:"):
        raise missing(f"the file system of {path}")
    return os.path.abspath(path._path)


class FileStatus(JavaObject):
    java_name = "org.apache.hadoop.fs.FileStatus"

    def __init__(self, file: str) -> None:
        if not os.path.exists(file):
            raise java_error("java.io.FileNotFoundException", f"File file:{file} does not exist")
        self._file = file
        self._facts = os.stat(file)
        self._is_folder = os.path.isdir(file)

    def getPath(self) -> Path:
        return Path(f"file:{self._file}")

    def isDirectory(self) -> bool:
        return self._is_folder

    isDir = isDirectory

    def isFile(self) -> bool:
        return not self._is_folder

    def getLen(self) -> int:
        return self._facts.st_size

    def getModificationTime(self) -> int:
        return self._facts.st_mtime_ns // 1_000_000


class FileSystem(JavaObject):
    java_name = "org.apache.hadoop.fs.FileSystem"

    @classmethod
    def get(cls, *place: Any) -> FileSystem:
        _local(Path(place[0] if isinstance(place[0], Uri) else place[0].get("fs.defaultFS")))
        return cls()

    @classmethod
    def getLocal(cls, _: Configuration) -> FileSystem:
        return cls()

    def getScheme(self) -> str:
        return "file"

    def getUri(self) -> Uri:
        return Uri("file:///")

    def makeQualified(self, path: Path) -> Path:
        return Path(f"file:{_local(path)}")

    def exists(self, path: Path) -> bool:
        return os.path.exists(_local(path))

    def isDirectory(self, path: Path) -> bool:
        return os.path.isdir(_local(path))

    def isFile(self, path: Path) -> bool:
        return os.path.isfile(_local(path))

    def getFileStatus(self, path: Path) -> FileStatus:
        return FileStatus(_local(path))

    def listStatus(self, path: Path) -> JavaList:
        folder = _local(path)
        if not FileStatus(folder).isDirectory():
            return JavaList([FileStatus(folder)])
        return _statuses([os.path.join(folder, name) for name in os.listdir(folder)])

    def listFiles(self, path: Path, recursive: bool) -> JavaList:
        found = JavaList([])
        for status in self.listStatus(path):
            if status.isFile() or recursive:
                found += [status] if status.isFile() else self.listFiles(status.getPath(), True)
        return found

    def globStatus(self, pattern: Path) -> JavaList | None:
        if "{" in _local(pattern):
            raise missing(f"{self.java_name}.globStatus with braces")
        found = _statuses(glob.glob(_local(pattern)))
        return found if found or glob.escape(_local(pattern)) != _local(pattern) else None

    def mkdirs(self, path: Path) -> bool:
        if self.isFile(path):
            raise java_error("org.apache.hadoop.fs.FileAlreadyExistsException", f"{path} is a file")
        os.makedirs(_local(path), exist_ok=True)
        return True

    def createNewFile(self, path: Path) -> bool:
        if self.exists(path):
            return False
        os.makedirs(os.path.dirname(_local(path)), exist_ok=True)
        LocalPath(_local(path)).touch()
        return True

    def create(self, path: Path, overwrite: bool = True) -> OutputStream:
        if self.exists(path) and not overwrite:
            raise java_error("org.apache.hadoop.fs.FileAlreadyExistsException", f"File already exists: {path}")
        self.createNewFile(path)
        return OutputStream(LocalPath(_local(path)).open("wb"))

    def append(self, path: Path) -> OutputStream:
        return OutputStream(LocalPath(FileStatus(_local(path))._file).open("ab"))

    def open(self, path: Path) -> InputStream:
        return InputStream(LocalPath(FileStatus(_local(path))._file).open("rb"))

    def copyToLocalFile(self, *arguments: Any) -> None:
        """A flag before the two paths says whether to delete the source."""
        source, target = (argument for argument in arguments if isinstance(argument, Path))
        into = Path(target, source.getName()) if self.isDirectory(target) else target
        os.makedirs(os.path.dirname(_local(into)), exist_ok=True)
        if self.getFileStatus(source).isDirectory():
            shutil.copytree(_local(source), _local(into), dirs_exist_ok=True)
        else:
            shutil.copy(_local(source), _local(into))
        if arguments[0] is True:
            self.delete(source)

    copyFromLocalFile = copyToLocalFile

    def getRawFileSystem(self) -> FileSystem:
        return self

    def delete(self, path: Path, recursive: bool = True) -> bool:
        file = _local(path)
        if not os.path.exists(file):
            return False
        if os.path.islink(file) or not os.path.isdir(file):
            os.remove(file)
        elif recursive or not os.listdir(file):
            shutil.rmtree(file)
        else:
            raise java_error("java.io.IOException", f"Directory {file} is not empty")
        return True

    def rename(self, source: Path, target: Path) -> bool:
        old, new = _local(source), _local(target)
        FileStatus(old)
        if os.path.isfile(new) and old != new:
            return False
        is_replaceable = os.path.isdir(old) and os.path.isdir(new) and not os.listdir(new)
        if os.path.isdir(new) and not is_replaceable and old != new:
            new = os.path.join(new, os.path.basename(old))
        os.makedirs(os.path.dirname(new), exist_ok=True)
        os.replace(old, new) if is_replaceable else shutil.move(old, new)
        return True

    def close(self) -> None:
        """Nothing is held open."""


def _statuses(files: list[str]) -> JavaList:
    """Hadoop hides its checksum files."""
    return JavaList(
        FileStatus(file) for file in sorted(files) if not re.fullmatch(r"\..*\.crc", os.path.basename(file))
    )
