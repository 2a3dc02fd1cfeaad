"""ZIP archives, for the formats that are built on them."""

import io
import zipfile
import zlib

from .source import Source

BEST_DEFLATE_RATIO = 1032
ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError)


def members(source: Source) -> list[str]:
    """Their names; none if this is no archive."""
    if not source.data.startswith(b"PK\x03\x04"):
        return []
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            return archive.namelist()
    except ERRORS as error:
        raise ValueError(f"the archive is damaged ({error})") from None
