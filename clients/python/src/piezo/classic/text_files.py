"""The text files that RDDs are read from and written to."""

from __future__ import annotations

import atexit
import bz2
import contextlib
import functools
import glob
import gzip
import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from piezo.unsupported import unsupported_attribute


def local_path(location: str) -> str:
    if re.match(r"(?!file:)[a-zA-Z][\w+.-]+://", location):
        raise unsupported_attribute(f"RDDs of files at {location.partition(':')[0]}://", "Use a local path.")
    return re.sub(r"^file:(//)?", "", location)


@functools.cache
def folder_of_added_files() -> str:
    folder = tempfile.mkdtemp(prefix="piezo-files-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def list_files(locations: str) -> list[Path]:
    """The files of comma-separated paths, folders and patterns, without those that Hadoop hides."""
    files: list[Path] = []
    for location in locations.split(","):
        matches = sorted(Path(match).absolute() for match in glob.glob(local_path(location)))
        if not matches:
            raise FileNotFoundError(f"No file matches {location}")
        for match in matches:
            files += sorted(match.iterdir()) if match.is_dir() else [match]
    return [file for file in files if not file.name.startswith(("_", "."))]


def read_bytes(file: Path) -> bytes:
    data = file.read_bytes()
    return gzip.decompress(data) if file.suffix == ".gz" else bz2.decompress(data) if file.suffix == ".bz2" else data


def read_lines(file: Path) -> list[bytes]:
    return read_bytes(file).removeprefix(b"\xef\xbb\xbf").splitlines()


def as_text(element: object) -> str:
    return element.decode(errors="replace") if isinstance(element, bytes) else str(element)


def write_parts(location: str, partitions: Iterable[Iterable[object]]) -> None:
    """The folder appears only when it is complete, and never replaces one."""
    target = Path(local_path(location))
    if target.exists():
        raise FileExistsError(f"The output folder {target} already exists.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".piezo-", dir=target.parent) as staging:
        folder = Path(staging, "parts")
        folder.mkdir()
        for index, elements in enumerate(partitions):
            with open(folder / f"part-{index:05}", "w", encoding="utf-8", newline="") as part:
                part.writelines(f"{as_text(element)}\n" for element in elements)
        (folder / "_SUCCESS").touch()
        folder.rename(target)


def temporary_text_file(lines: Iterable[str]) -> str:
    """It lasts as long as the process, since the frame that reads it may be computed at any time."""
    handle, path = tempfile.mkstemp(prefix="piezo-rdd-", suffix=".txt")
    atexit.register(_remove, path)
    with open(handle, "w", encoding="utf-8", newline="") as file:
        file.writelines(f"{line}\n" for line in lines)
    return path


def _remove(path: str) -> None:
    with contextlib.suppress(OSError):
        os.remove(path)
