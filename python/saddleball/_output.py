"""The one writer of files. A failure leaves an earlier file whole, and success changes nothing but its content."""

import errno
import io
import os
import secrets
import stat
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def check_destination(path: Path, suffixes: Collection[str]) -> None:
    """Fails before the work where writing would fail after it."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"the name {path.name} must end in {' or '.join(suffixes)}")
    if not Path(os.path.realpath(path)).parent.is_dir():
        raise ValueError(f"the folder for {path} does not exist")
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))


def _replace(target: Path, content: memoryview, earlier: os.stat_result | None) -> None:
    """Writes a file beside the target, gives it the `earlier` one's owner and permissions, and renames it."""
    unfinished = target.with_name(f".{secrets.token_hex(8)}.unfinished")
    try:
        # Nobody else may read the new file before it has the permissions of the earlier one.
        unfinished.touch(0o666 if earlier is None else 0o600, exist_ok=False)
        unfinished.write_bytes(content)
        if earlier is not None:
            mode = stat.S_IMODE(earlier.st_mode)
            if hasattr(os, "chown"):
                # Only the system's administrator can give a file away, but the group is the user's to choose.
                for owner in (earlier.st_uid, -1):
                    with suppress(PermissionError):
                        os.chown(unfinished, owner, earlier.st_gid)
            unfinished.chmod(mode if unfinished.stat().st_gid == earlier.st_gid else mode & ~stat.S_IRWXG)
        unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file in memory, which becomes the content at `path` if the block ends without an error."""
    content = io.BytesIO()
    yield content
    target = Path(os.path.realpath(path))
    try:
        earlier = os.stat(path) if os.path.lexists(target) or os.path.exists(path) else None
        if earlier is not None and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if earlier is None or (stat.S_ISREG(earlier.st_mode) and earlier.st_nlink == 1):
            _replace(target, content.getbuffer(), earlier)
        else:
            # A new file would cut off a pipe or a device, or the other names of a file with hard links.
            Path(path).write_bytes(content.getbuffer())
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
