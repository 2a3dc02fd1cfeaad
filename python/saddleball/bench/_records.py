"""Benchmark results as versioned JSON."""

import json
import os
import platform
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from .. import instruction_set
from .._output import replacing
from ._harness import Measurement

FORMAT = 1
_PACKAGES = (
    "saddleball",
    "numpy",
    "scipy",
    "dask",
    "clarabel",
    "daqp",
    "fht-cpu",
    "highspy",
    "miniballcpp",
    "opencv-python-headless",
    "piqp",
    "PolyRound",
    "shapely",
)


def _processor() -> str:
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        return next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    return platform.processor()


def save(path: Path, measurements: Sequence[Measurement], size: str) -> None:
    """Writes the measurements, with the machine and the versions that they were taken on."""
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    machine = {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "simd": instruction_set(),
        "system": platform.system(),
    }
    record = {"format": FORMAT, "date": datetime.now(UTC).date().isoformat(), "size": size}
    record |= {"machine": machine, "versions": versions, "measurements": [asdict(m) for m in measurements]}
    with replacing(path) as file:
        file.write(json.dumps(record, indent=1, allow_nan=False).encode() + b"\n")


def load(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A saved record, with its "measurements" as `Measurement` objects."""
    record = json.loads(Path(path).read_text())
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ValueError(f"{path} is no benchmark record of format {FORMAT}")
    return record | {"measurements": [Measurement(**fields) for fields in record["measurements"]]}
