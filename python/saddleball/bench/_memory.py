"""The resident memory of this process, on Linux."""

import ctypes
from contextlib import suppress
from pathlib import Path


def resident(key: str) -> int:
    """Bytes of this process, by their name in Linux's status file."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(key)).split()[1])


def reset_peak() -> int | None:
    with suppress(AttributeError, OSError):
        # Else freed memory, still resident, would hide new allocations.
        ctypes.CDLL(None).malloc_trim(0)
    try:
        Path("/proc/self/clear_refs").write_text("5")
        return resident("VmRSS")
    except OSError:
        return None
