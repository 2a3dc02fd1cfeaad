"""The one place where bytes are opened, unpacked and decoded."""

import io
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any, TypeAlias

import chardet
from xopen import xopen

from .._input.sparse import check_structure
from .request import Request

File: TypeAlias = str | os.PathLike[str] | IO[Any]

_START_BYTES = 2**17
"""Enough for a few rows of the widest embeddings."""
_ALWAYS_UNPACKED = 2**27
"""In bytes. A small file may expand further than a large one, since zeros pack well and this much does no harm."""
_TOO_LARGE = (
    "it promises to expand more than {:g} times, which is the limit; if you trust it, raise --max-expansion"
)
_ENCODINGS = ["utf_8", "utf_8_sig", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
"""Digits are the same in every code page, so another one garbles only names."""


def encoding_of(data: bytes) -> str:
    """Binary data has none. In Latin-1 it keeps its zero bytes, by which it is told from text."""
    seen = _START_BYTES if data.isascii() else len(data)
    return chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=seen)["encoding"] or "latin_1"


def _tidy(text: str) -> str:
    text = re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text
    return text.replace("\ufeff", "").rstrip("\x1a")


@dataclass
class Source:
    """A path, an open file, or "-" for standard input."""

    file: File
    request: Request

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
        suffixes = [s for s in Path(self.name.lower()).suffixes if s not in (".gz", ".bz2", ".xz", ".zst")]
        return suffixes[-1][1:] if suffixes else ""

    def is_on_disk_as(self, magic: bytes) -> bool:
        """Whether this is a regular file that starts so. A pipe can be read only once, so none is touched."""
        if self.path is None or not self.path.is_file():
            return False
        with self.path.open("rb") as file:
            return file.read(len(magic)) == magic

    @cached_property
    def stored(self) -> bytes:
        """The bytes as they come."""
        if isinstance(self.file, str | os.PathLike):
            return self.path.read_bytes() if self.path else sys.stdin.buffer.read()
        content = self.file.read()
        if isinstance(content, str):
            self.request.encoding = "utf_8"
        return content.encode() if isinstance(content, str) else bytes(content)

    def _limit(self, packed: int) -> int:
        return int(min(max(self.request.max_expansion * packed, _ALWAYS_UNPACKED), sys.maxsize // 2))

    @property
    def most_bytes(self) -> int:
        """How much the whole file may unpack to."""
        return self._limit(len(self.stored))

    def check_expansion(self, size: int) -> None:
        if size > self.most_bytes:
            raise ValueError(_TOO_LARGE.format(self.request.max_expansion))

    def check_sparse(self, matrix: Any, name: str) -> None:
        """Before anything walks through it. Its shape costs the file nothing, but the solver a vector for each axis."""
        self.check_expansion(max(matrix.shape))
        try:
            check_structure(matrix, name)
        except TypeError as error:
            raise ValueError(str(error)) from None

    @cached_property
    def data(self) -> bytes:
        """The bytes of the file, unpacked if they are compressed."""
        packed = io.BytesIO(self.stored)
        try:
            with xopen(packed, "rb", threads=0) as file:
                if file is packed:
                    return self.stored
                data = bytearray()
                # The limit holds for the part that has been read, so that a large file is refused as early.
                while (block := file.read(_START_BYTES)) and len(data) <= self._limit(packed.tell()):
                    data += block
        except MemoryError:
            raise
        except Exception as error:  # Each packer has its own types.
            raise ValueError(f"the compressed data is damaged ({error!s:.80})") from None
        if block:
            raise ValueError(_TOO_LARGE.format(self.request.max_expansion))
        return bytes(data)

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        """The file as a ZIP archive. This also names the damage that shows only when a member is read."""
        try:
            with zipfile.ZipFile(io.BytesIO(self.data)) as archive:
                self.check_expansion(sum(member.file_size for member in archive.infolist()))
                yield archive
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
            raise ValueError(f"the archive is damaged ({error})") from None

    @cached_property
    def members(self) -> list[str]:
        """Their names; none if this is no archive."""
        if not self.data.startswith(b"PK\x03\x04"):
            return []
        with self.archive() as archive:
            return archive.namelist()

    def _decoded(self, data: bytes, errors: str) -> str:
        encoding = self.request.encoding or encoding_of(data)
        try:
            return _tidy(data.decode(encoding, errors))
        except LookupError:
            raise ValueError(f"the encoding {encoding!r} is unknown") from None
        except UnicodeDecodeError as error:
            raise ValueError(f"byte {error.start} is not valid {encoding}; see --encoding") from None

    @cached_property
    def text(self) -> str:
        """With no byte-order mark, and with line feeds as the only line ending."""
        if "\0" in (text := self._decoded(self.data, "strict")):
            raise ValueError("this is not text, nor a format that saddleball knows; see --format")
        return text

    @cached_property
    def start(self) -> str:
        """The beginning of `text`, for recognising a format. It is empty for binary data."""
        return "" if "\0" in (text := self._decoded(self.data[:_START_BYTES], "replace")) else text

    def with_text(self, text: str, suffix: str = "") -> "Source":
        """The same file with other content, and with another suffix if one is given."""
        other = copy(self)
        vars(other).update(
            data=text.encode(), text=text, start=text[:_START_BYTES], suffix=suffix or self.suffix
        )
        return other
