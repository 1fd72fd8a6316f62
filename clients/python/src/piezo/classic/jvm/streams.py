"""The streams of Hadoop's file system, and the usual ways to read one whole."""

from __future__ import annotations

from typing import BinaryIO

from piezo.classic.jvm.members import JavaObject


class OutputStream(JavaObject):
    java_name = "org.apache.hadoop.fs.FSDataOutputStream"

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def write(self, data: bytes | int) -> None:
        self._file.write(bytes([data & 0xFF]) if isinstance(data, int) else data)

    def writeBytes(self, text: str) -> None:
        """Java keeps the low byte of each character."""
        self._file.write(text.encode("utf-16-le")[::2])

    def flush(self) -> None:
        self._file.flush()

    hflush = hsync = flush

    def close(self) -> None:
        self._file.close()


class InputStream(JavaObject):
    java_name = "org.apache.hadoop.fs.FSDataInputStream"

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def read(self) -> int:
        byte = self._file.read(1)
        return byte[0] if byte else -1

    def readAllBytes(self) -> bytes:
        return self._file.read()

    def close(self) -> None:
        self._file.close()


class IOUtils(JavaObject):
    java_name = "org.apache.commons.io.IOUtils"

    @staticmethod
    def toByteArray(stream: InputStream) -> bytes:
        return stream.readAllBytes()

    @staticmethod
    def toString(stream: InputStream, encoding: str = "UTF-8") -> str:
        return stream.readAllBytes().decode(encoding, "replace")


class Source(JavaObject):
    java_name = "scala.io.Source$.MODULE$"

    def __init__(self, text: str) -> None:
        self._text = text

    @classmethod
    def fromInputStream(cls, stream: InputStream, encoding: str) -> Source:
        return cls(stream.readAllBytes().decode(encoding))

    def mkString(self) -> str:
        return self._text

    def close(self) -> None:
        """It has been read whole."""
