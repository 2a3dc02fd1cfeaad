"""The one place where bytes are opened, unpacked and decoded."""

import codecs
import importlib
import os
import sys
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import IO, Any, TypeAlias

File: TypeAlias = str | os.PathLike[str] | IO[Any]

_PACKED = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_START_BYTES = 2**17
"""Enough for a few rows of the widest embeddings."""
_BYTES_FOR_ENCODING = 4000
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _guess_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of a digit is zero.
    start = data[:_BYTES_FOR_ENCODING]
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    if 4 * max(even, odd) > len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _tidy(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a")


def _unpacked(data: bytes) -> bytes:
    for magic, name in _PACKED.items():
        if data.startswith(magic):
            module = importlib.import_module(name)
            errors = (OSError, EOFError, ValueError, zlib.error, getattr(module, "LZMAError", OSError))
            try:
                return bytes(module.decompress(data))
            except errors as error:
                raise ValueError(f"the {name} data is damaged ({error})") from None
    return data


@dataclass
class Source:
    """A path, an open file, or "-" for standard input."""

    file: File
    encoding: str | None = None

    @cached_property
    def path(self) -> Path | None:
        return Path(self.file) if isinstance(self.file, str | os.PathLike) and self.file != "-" else None

    @property
    def name(self) -> str:
        name = self.file if self.path else getattr(self.file, "name", "the file")
        return "standard input" if self.file == "-" else str(name)

    @cached_property
    def suffix(self) -> str:
        """In lower case, without the dot, and under any suffix of a packer."""
        suffixes = [s for s in Path(self.name.lower()).suffixes if s not in (".gz", ".bz2", ".xz")]
        return suffixes[-1][1:] if suffixes else ""

    def is_on_disk_as(self, magic: bytes) -> bool:
        """Whether this is a regular file that starts so. A pipe can be read only once, so none is touched."""
        if self.path is None or not self.path.is_file():
            return False
        with self.path.open("rb") as file:
            return file.read(len(magic)) == magic

    @cached_property
    def data(self) -> bytes:
        if isinstance(self.file, str | os.PathLike):
            return _unpacked(self.path.read_bytes() if self.path else sys.stdin.buffer.read())
        content = self.file.read()
        return content.encode(self.encoding or "utf-8") if isinstance(content, str) else _unpacked(content)

    @cached_property
    def text(self) -> str:
        """With no byte-order mark, and with line feeds as the only line ending."""
        encoding = self.encoding or _guess_encoding(self.data)
        try:
            text = self.data.decode(encoding)
        except LookupError:
            raise ValueError(f"the encoding {encoding!r} is unknown") from None
        except UnicodeDecodeError as error:
            if self.encoding or encoding != "utf-8":
                raise ValueError(f"byte {error.start} is not valid {encoding}") from None
            # Digits are the same in every Windows code page, so a wrong guess garbles only names.
            text = self.data.decode("cp1252", "replace")
        if "\0" in text:
            raise ValueError("this is not text, nor a format that saddleball knows; see --format")
        return _tidy(text)

    @cached_property
    def start(self) -> str:
        """The beginning of `text`, for recognising a format. It is empty for binary data."""
        data = self.data[:_START_BYTES]
        try:
            text = data.decode(self.encoding or _guess_encoding(data), "replace")
        except LookupError:
            return ""
        return "" if "\0" in text else _tidy(text)

    def starts_with(self, magic: bytes) -> bool:
        return self.is_on_disk_as(magic) or self.data.startswith(magic)

    def with_text(self, text: str, suffix: str = "") -> "Source":
        """The same file with other content, and with another suffix if one is given."""
        other = replace(self, encoding="utf-8")
        vars(other).update(data=text.encode(), text=text, suffix=suffix or self.suffix)
        return other
