"""Runs a command: reads the file, solves, and reports."""

import argparse
import json
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

from .._readers.content import Arrays
from .._readers.loading import load
from .._readers.request import Request
from .._readers.source import Source
from .._results.ball import Ball, Status
from .._results.batch import Balls
from .._results.ellipsoid import DEFAULT_TOL, Ellipsoid
from .._results.progress import Progress
from .._solvers.balls import max_inscribed_ball, min_enclosing_ball
from .._solvers.batches import max_inscribed_balls, min_enclosing_balls
from .._solvers.controls import ROUNDS_TAKEN, ROWS_DECIDED, Bar, Callback
from .._solvers.ellipsoids import max_inscribed_ellipsoid, min_enclosing_ellipsoid
from .._solvers.polytopes import reduce_polytope, round_polytope
from . import summary, writers
from .flags import parser

_SETTLED = {Status.OPTIMAL, Status.FLAT, Status.EMPTY, Status.UNBOUNDED}
_BAD_INPUT = 2
_INTERRUPTED = 130
_CONTROLS = ("method", "tol", "seed", "threads", "max_iter", "time_limit")
_SHAPING = ("relative", "flat_tol", "max_radius", "unique")
_READING = ("format", "group_by", "decimal", "header", "comments", "skip_lines", "sheet")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _request(flags: argparse.Namespace) -> Request:
    is_enclosing = flags.command == "enclose"
    return Request(
        wants_polytope=not is_enclosing,
        columns=None if flags.columns is None else flags.columns.split(","),
        radius_column=flags.radius_column if is_enclosing else None,
        degrees=flags.degrees if is_enclosing else None,
        delimiter=_DELIMITERS.get(flags.delimiter, flags.delimiter),
        **{name: getattr(flags, name) for name in _READING},
    )


def _load(flags: argparse.Namespace) -> Arrays:
    loaded = load(Source(flags.file, flags.encoding), _request(flags))
    for message in loaded.warnings:
        print(f"saddleball: warning: {message}", file=sys.stderr)
    return loaded


def _bar(flags: argparse.Namespace, share: str = "") -> Bar:
    is_hidden = not (sys.stderr.isatty() if flags.progress is None else flags.progress)
    return Bar(flags.method, flags.tol, share=share, delay=0 if flags.progress else 0.5, hidden=is_hidden)


def _print(flags: argparse.Namespace, result: summary.Result, loaded: Arrays, seconds: float) -> None:
    if flags.json:
        print(json.dumps(result.to_dict(), allow_nan=False), flush=True)
    else:
        print(summary.text(result, loaded, seconds), flush=True)


def _rewrite(flags: argparse.Namespace) -> int:
    """The commands that give a polytope back."""
    if flags.out is not None:
        writers.check_destination(Path(flags.out), flags.file)
    loaded = _load(flags)
    arguments = loaded.named | {name: getattr(flags, name) for name in (*_CONTROLS, "flat_tol")}
    start = time.perf_counter()
    solve, share = (
        (reduce_polytope, ROWS_DECIDED) if flags.command == "reduce" else (round_polytope, ROUNDS_TAKEN)
    )
    with _bar(flags, share) as bar:
        result = solve(**arguments, callback=bar.show)
    _print(flags, result, loaded, time.perf_counter() - start)
    if flags.verify and not _verify(result, loaded.named, sys.stderr if flags.json else sys.stdout):
        return 1
    if flags.out is not None and result.A is None:
        print(f"saddleball: {flags.out} is not written, since there is no A z <= b", file=sys.stderr)
        return 1
    if flags.out is not None:
        writers.write(Path(flags.out), result)
    return 0 if result.status in _SETTLED else 1


def _solve_ellipsoid(flags: argparse.Namespace, arguments: dict[str, Any], callback: Callback) -> Ellipsoid:
    if arguments.get("radii") is not None:
        raise ValueError("--ellipsoid is for points, but the input has radii")
    arguments = {name: value for name, value in arguments.items() if name not in ("method", "radii")}
    if flags.command == "enclose":
        return min_enclosing_ellipsoid(**arguments, flat_tol=flags.flat_tol, callback=callback)
    return max_inscribed_ellipsoid(
        **arguments, relative=flags.relative, flat_tol=flags.flat_tol, callback=callback
    )


def _solve_one(
    flags: argparse.Namespace, arguments: dict[str, Any], history: list[Progress]
) -> Ball | Ellipsoid:
    with _bar(flags) as bar:

        def record(progress: Progress) -> None:
            # Long work also reports between its rounds.
            if history and history[-1].iterations == progress.iterations:
                history.pop()
            history.append(progress)
            bar.show(progress)

        if flags.ellipsoid:
            return _solve_ellipsoid(flags, arguments, record)
        if flags.command == "enclose":
            return min_enclosing_ball(**arguments, callback=record)
        return max_inscribed_ball(
            **arguments, **{name: getattr(flags, name) for name in _SHAPING}, callback=record
        )


def _solve_groups(flags: argparse.Namespace, arguments: dict[str, Any]) -> Balls:
    if flags.command == "enclose":
        return min_enclosing_balls(**arguments, progress=bool(flags.progress))
    return max_inscribed_balls(**arguments, max_radius=flags.max_radius, progress=bool(flags.progress))


def _refuse(flags: argparse.Namespace, names: Sequence[str], purpose: str, other: str) -> None:
    for name in names:
        value = getattr(flags, name, None)
        if value and (name, value) != ("method", "auto"):
            raise ValueError(f"--{name.replace('_', '-')} is for {purpose}, so it does not go with {other}")


def _solve(flags: argparse.Namespace) -> int:
    if flags.ellipsoid:
        _refuse(
            flags, ("group_by", "method", "radius_column", "max_radius", "unique"), "balls", "--ellipsoid"
        )
        flags.tol = DEFAULT_TOL if flags.tol is None else flags.tol
    elif flags.command == "enclose" and flags.flat_tol is not None:
        raise ValueError(
            "--flat-tol needs --ellipsoid, since a ball does not depend on how flat the points are"
        )
    if flags.group_by is not None:
        _refuse(flags, ("plot", "relative", "flat_tol", "unique"), "a single ball", "--group-by")
    if flags.plot:
        from .. import plot

        plot._check_destination(flags.plot)
    loaded = _load(flags)
    arguments = loaded.named | {name: getattr(flags, name) for name in _CONTROLS}
    history: list[Progress] = []
    start = time.perf_counter()
    result = (
        _solve_one(flags, arguments, history) if flags.group_by is None else _solve_groups(flags, arguments)
    )
    _print(flags, result, loaded, time.perf_counter() - start)
    if flags.plot and not isinstance(result, Balls):
        plot.save(flags.plot, result, history=history, names=loaded.names, **loaded.named)
    is_true = not flags.verify or _verify(result, loaded.named, sys.stderr if flags.json else sys.stdout)
    statuses = set(result.status) if isinstance(result, Balls) else {result.status}
    return 0 if statuses <= _SETTLED and is_true else 1


def _verify(result: summary.Result, data: dict[str, Any], out: TextIO) -> bool:
    from .._verify import VerificationError, verify

    try:
        print(summary.line("verified", f"margins: {verify(result, **data)}"), file=out)
    except VerificationError as error:
        print(f"saddleball: verification failed: {error}", file=sys.stderr)
        return False
    return True


def main(words: Sequence[str] | None = None) -> int:
    flags = parser().parse_args(words)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        if flags.command == "bench":
            from ..bench._command import run

            return run(flags)
        return _rewrite(flags) if flags.command in ("reduce", "round") else _solve(flags)
    except KeyboardInterrupt:
        print("saddleball: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone; keep Python from complaining again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError as error:
        message = f"out of memory: {error}"
    except (ValueError, TypeError, ImportError) as error:
        message = str(error)
    print(f"saddleball: error: {message}", file=sys.stderr)
    return _BAD_INPUT
