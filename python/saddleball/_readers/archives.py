"""ZIP archives, for the formats that are built on them."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from .source import Source

BEST_DEFLATE_RATIO = 1032


@contextmanager
def opened(source: Source) -> Iterator[zipfile.ZipFile]:
    """Also names the damage that shows only when a member is read."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise ValueError(f"the archive is damaged ({error})") from None


def members(source: Source) -> list[str]:
    """Their names; none if this is no archive."""
    if not source.data.startswith(b"PK\x03\x04"):
        return []
    with opened(source) as archive:
        return archive.namelist()
