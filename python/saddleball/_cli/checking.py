"""Verifies a result on the command line: a new one, or one that `--json` stored."""

import json
import sys
from pathlib import Path
from typing import Any, TextIO

from .._input.places import printable
from .._results.ball import Ball
from .._results.balls import Balls
from .._results.ellipsoid import Ellipsoid
from .._results.ellipsoids import Ellipsoids
from .._results.reduced import ReducedPolytope
from .._results.rounded import RoundedPolytope
from . import summary

_COMMANDS: dict[type, tuple[str, ...]] = {ReducedPolytope: ("reduce",), RoundedPolytope: ("round",)}


def verify(result: summary.Result, data: dict[str, Any], out: TextIO) -> bool:
    from .. import _verify

    try:
        print(summary.line("verified", f"margins: {_verify.verify(result, **data)}"), file=out)
    except _verify.VerificationError as error:
        print(f"saddleball: verification failed: {error}", file=sys.stderr)
        return False
    return True


def _kind(fields: dict[str, Any]) -> type[summary.Result]:
    if "origin" in fields:
        return RoundedPolytope if "transform" in fields else ReducedPolytope
    if isinstance(fields.get("status"), list):
        return Ellipsoids if "axes" in fields else Balls
    return Ellipsoid if "axes" in fields else Ball


def read(path: str, command: str) -> summary.Result:
    try:
        fields = json.loads(Path(path).read_bytes())
        kind = _kind(fields) if isinstance(fields, dict) else Ball
        if command not in _COMMANDS.get(kind, ("enclose", "inscribe")):
            raise ValueError(f"it holds a {kind.__name__}, which {command} does not give")
        return kind.from_dict(fields)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: {printable(str(error))}") from None
