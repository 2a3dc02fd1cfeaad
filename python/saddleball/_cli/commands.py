"""Runs a command: reads the file, solves, and reports."""

import argparse
import json
import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._input.constraints import dimension_of
from .._input.degrees import Reading, agreed
from .._output import check_destination, replacing
from .._readers.columns import places_of
from .._readers.content import Arrays
from .._readers.loading import load
from .._readers.request import Options, Request
from .._readers.source import Source
from .._results.ellipsoid import DEFAULT_TOL
from .._results.progress import Progress
from .._results.status import Status
from .._results.stored import with_system
from .._results.support import BoundingBox
from .._solvers.balls import max_inscribed_ball, min_enclosing_ball
from .._solvers.batches import max_inscribed_balls, min_enclosing_balls, min_enclosing_ellipsoids
from .._solvers.controls import FACTORIZATIONS_DONE, PROGRAMS_DONE, ROWS_DECIDED, Bar
from .._solvers.ellipsoids import max_inscribed_ellipsoid, min_enclosing_ellipsoid
from .._solvers.empty import max_empty_circle
from .._solvers.polygons import max_inscribed_circle, max_inscribed_circles
from .._solvers.polytopes import reduce_polytope, round_polytope
from .._solvers.support import bounding_box
from . import centers, checking, summary, writers
from .flags import parser

_SETTLED = {Status.OPTIMAL, Status.FLAT, Status.EMPTY, Status.UNBOUNDED}
_BAD_INPUT = 2
_INTERRUPTED = 130
_CONTROLS = ("tol", "seed", "threads", "max_iter", "time_limit")
_SHAPING = ("relative", "flat_tol", "max_radius", "unique")
_READING = Options.__optional_keys__ | {"group_by", "each", "degrees", "radius_column", "rows"}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _refuse_to_replace(source: Source, flags: argparse.Namespace) -> None:
    """An output must not be the input under any name, nor the file whose content came on standard input."""
    for name in filter(None, (flags.out, getattr(flags, "plot", None))):
        if not (path := Path(name)).is_file():
            continue
        if source.path is not None and source.path.is_file():
            is_input = path.samefile(source.path)
        else:
            is_input = path.stat().st_size == len(source.stored) and path.read_bytes() == source.stored
        if is_input:
            raise ValueError(f"{name} would replace the input; give it another name")


def _read(name: str, request: Request, flags: argparse.Namespace) -> Arrays:
    source = Source(name, request)
    _refuse_to_replace(source, flags)
    loaded = load(source, request)
    for message in request.warnings:
        print(f"saddleball: warning: {message}", file=sys.stderr)
    return loaded


def _as_obstacles(loaded: Arrays, flags: argparse.Namespace) -> Arrays:
    """With the polygons of `--within`. What one file says of the coordinates holds for both."""
    named = {"obstacles": loaded.named["points"] if loaded.layer is None else loaded.layer.paths}
    if "radii" in loaded.named:
        raise ValueError("obstacles have no radii, but the input has")
    if flags.within is None:
        return replace(loaded, named=named)
    request = Request(wants_polytope=True, takes_polygons=True, wants_rows=False, degrees=flags.degrees)
    region = _read(flags.within, request, flags)
    if "polygon" not in region.named:
        raise ValueError(f"{flags.within} must hold polygons, or the corners of one in the columns x and y")
    readings = {
        name: Reading(own.on_globe, own.system)
        for name, own in [(flags.file, loaded), (flags.within, region)]
    }
    found = agreed(None if flags.degrees is None else flags.degrees == "sphere", readings)
    named["within"] = region.named["polygon"]
    return replace(loaded, named=named, system=found.system, on_globe=found.on_globe)


def _load(flags: argparse.Namespace, wants_rows: bool = False) -> tuple[Arrays, list[str]]:
    """The arguments of a solver, and notes on how they were read."""
    options: dict[str, Any] = {name: getattr(flags, name, None) for name in _READING}
    options["delimiter"] = _DELIMITERS.get(flags.delimiter, flags.delimiter)
    request = Request(
        wants_polytope=flags.command not in ("enclose", "empty"),
        takes_polygons=flags.command == "inscribe",
        wants_rows=wants_rows,
        **options,
    )
    loaded = _read(flags.file, request, flags)
    return _as_obstacles(loaded, flags) if flags.command == "empty" else loaded, request.notes


def _write(name: str, writers_by_suffix: Mapping[str, Callable[[BinaryIO, Any], None]], content: Any) -> None:
    with replacing(name) as file:
        writers_by_suffix[Path(name).suffix.lower()](file, content)


def _bar(flags: argparse.Namespace, share: str = "") -> Bar:
    is_hidden = not (sys.stderr.isatty() if flags.progress is None else flags.progress)
    return Bar(flags.method, flags.tol, share=share, delay=0 if flags.progress else 0.5, hidden=is_hidden)


def _print(
    flags: argparse.Namespace, result: summary.Result, loaded: Arrays, notes: list[str], seconds: float
) -> None:
    more = {} if (feature := centers.feature_of(result, loaded)) is None else {"feature": feature}
    if flags.json:
        print(json.dumps(result.to_dict() | more, allow_nan=False), flush=True)
    else:
        print(summary.text(result, loaded, notes, seconds, more), flush=True)


def _verifies(flags: argparse.Namespace, result: summary.Result, loaded: Arrays) -> bool:
    return not flags.verify or checking.verify(result, loaded.named, sys.stderr if flags.json else sys.stdout)


def _refuse(flags: argparse.Namespace, names: Sequence[str], purpose: str, other: str) -> None:
    for name in names:
        value = getattr(flags, name, None)
        if value and (name, value) != ("method", "auto"):
            raise ValueError(f"--{name.replace('_', '-')} is for {purpose}, so it does not go with {other}")


def _check(flags: argparse.Namespace) -> int:
    """Verifies a stored result against the input, for `--check`. Returns the exit status."""
    _refuse(flags, ("out", "plot", "json"), "a new result", "--check")
    result, is_in_space = checking.read(flags)
    if is_in_space:
        flags.degrees = flags.degrees or "sphere"
    loaded, _ = _load(flags, wants_rows=is_in_space)
    checking.require_same_surface(flags, result, loaded)
    print(summary.line("result", repr(result)), flush=True)
    # The tight rows are those of a relative ball, which says nothing of the one in the whole space.
    if flags.command == "inscribe" and not flags.relative and len(getattr(result, "tight", ())):
        print("saddleball: verification failed: the result is one for --relative", file=sys.stderr)
        return 1
    if isinstance(result, BoundingBox):
        names, variables = _variables(flags, loaded)
        chosen = tuple(names[i] for i in variables)
        if result.variables.tolist() != variables or result.names not in (None, chosen):
            print("saddleball: verification failed: the result is one for other variables", file=sys.stderr)
            return 1
    if not checking.verify(checking.as_answer_to(flags, result, loaded), loaded.named, sys.stdout):
        return 1
    if unsettled := set(np.ravel(result.status)) - _SETTLED:
        print(
            f"saddleball: its claims hold, but its status is {min(unsettled)}, so it is no answer",
            file=sys.stderr,
        )
    return int(bool(unsettled))


def _rewrite(flags: argparse.Namespace) -> int:
    """The commands that give a polytope back."""
    if flags.out is not None:
        check_destination(Path(flags.out), writers.POLYTOPE_WRITERS)
    loaded, notes = _load(flags)
    arguments = loaded.named | {name: getattr(flags, name) for name in (*_CONTROLS, "method", "flat_tol")}
    if flags.command == "reduce":
        arguments["cut_tol"] = flags.cut_tol
    start = time.perf_counter()
    solve, share = (
        (reduce_polytope, ROWS_DECIDED)
        if flags.command == "reduce"
        else (round_polytope, FACTORIZATIONS_DONE)
    )
    with _bar(flags, share) as bar:
        result = solve(**arguments, callback=bar.show)
    _print(flags, result, loaded, notes, time.perf_counter() - start)
    if not _verifies(flags, result, loaded):
        return 1
    if flags.out is not None and result.A is None:
        print(f"saddleball: {flags.out} is not written, since there is no A z <= b", file=sys.stderr)
        return 1
    if flags.out is not None:
        _write(flags.out, writers.POLYTOPE_WRITERS, writers.in_given_coordinates(result, loaded.named))
    return 0 if result.status in _SETTLED else 1


def _variables(flags: argparse.Namespace, loaded: Arrays) -> tuple[list[str], list[int]]:
    """The names of all variables, which may be empty, and the numbers of those that are asked for."""
    d = dimension_of(loaded.named)
    names = [*loaded.names] if loaded.names is not None and len(loaded.names) == d else [""] * d
    if flags.variables is None:
        return names, list(range(d))
    return names, [i for word in flags.variables.split(",") for i in places_of(word, names, "variable")]


def _box(flags: argparse.Namespace) -> int:
    """Runs the command `box`. Returns the exit status."""
    _refuse(flags, ("method",), "balls", "the command box")
    if flags.out is not None:
        check_destination(Path(flags.out), writers.BOX_WRITERS)
    loaded, notes = _load(flags)
    names, variables = _variables(flags, loaded)
    controls = {name: getattr(flags, name) for name in _CONTROLS}
    start = time.perf_counter()
    with _bar(flags, PROGRAMS_DONE) as bar:
        box = bounding_box(**loaded.named, **controls, variables=variables, callback=bar.show)
    box = replace(box, names=tuple(names[i] for i in variables) if any(names) else None)
    _print(flags, box, loaded, notes, time.perf_counter() - start)
    if not _verifies(flags, box, loaded):
        return 1
    if flags.out is not None:
        _write(flags.out, writers.BOX_WRITERS, box)
    return 0 if box.status in _SETTLED else 1


def _solver(
    flags: argparse.Namespace, loaded: Arrays, is_batch: bool
) -> tuple[Callable[..., centers.Centered], Sequence[str]]:
    """The function for this input, and the flags that it takes beside the controls."""
    if flags.command == "empty":
        _refuse(flags, ("method",), "balls", "the command empty")
        return max_empty_circle, []
    if flags.command == "enclose" and flags.ellipsoid:
        if loaded.on_globe:
            raise ValueError(
                "the input is in degrees, but there are no ellipsoids on the globe; project it onto a local map "
                "first, or take the degrees as a plane with --degrees plane"
            )
        if "radii" in loaded.named:
            raise ValueError("--ellipsoid is for points, but the input has radii")
        return min_enclosing_ellipsoids if is_batch else min_enclosing_ellipsoid, ["flat_tol"]
    if flags.command == "enclose":
        return min_enclosing_balls if is_batch else min_enclosing_ball, ["method"]
    if loaded.layer is not None:
        _refuse(flags, ("ellipsoid", "method", *_SHAPING), "halfspaces", "polygons")
        return max_inscribed_circles if is_batch else max_inscribed_circle, []
    if is_batch:
        _refuse(flags, ("ellipsoid", "relative", "flat_tol", "unique"), "a single polytope", "--group-by")
        return max_inscribed_balls, ["method", "max_radius"]
    if flags.ellipsoid:
        return max_inscribed_ellipsoid, ["relative", "flat_tol"]
    return max_inscribed_ball, ["method", *_SHAPING]


def _run(flags: argparse.Namespace, loaded: Arrays, history: list[Progress]) -> centers.Centered:
    """Calls the solver. For one result, it notes each iteration in `history`, which a picture shows."""
    is_batch = flags.each or flags.group_by is not None
    solve, names = _solver(flags, loaded, is_batch)
    arguments = loaded.named | {name: getattr(flags, name) for name in (*_CONTROLS, *names)}
    if loaded.on_globe:
        arguments["degrees"] = True
    elif flags.degrees == "sphere":
        raise ValueError("--degrees sphere is for points and polygons, but the input is a polytope")
    if is_batch or ("polygon" in arguments and arguments["polygon"].count > 1):
        return solve(**arguments, progress=bool(flags.progress))
    with _bar(flags) as bar:

        def record(progress: Progress) -> None:
            # Long work also reports between its iterations.
            if history and history[-1].iterations == progress.iterations:
                history.pop()
            history.append(progress)
            bar.show(progress)

        return solve(**arguments, callback=record)


def _solve(flags: argparse.Namespace) -> int:
    """Runs a command that gives balls or ellipsoids. Returns the exit status."""
    # Flags and destinations are checked before any long work.
    if flags.ellipsoid:
        _refuse(flags, ("method", "radius_column", "max_radius", "unique"), "balls", "--ellipsoid")
        flags.tol = DEFAULT_TOL if flags.tol is None else flags.tol
    elif flags.command == "enclose" and flags.flat_tol is not None:
        raise ValueError(
            "--flat-tol needs --ellipsoid, since a ball does not depend on how flat the points are"
        )
    if flags.out is not None:
        check_destination(Path(flags.out), centers.WRITERS)
    elif flags.outlines:
        raise ValueError("--outlines says what --out writes, so it needs --out")
    if flags.plot:
        from .. import plot

        check_destination(Path(flags.plot), plot._suffixes())

    loaded, notes = _load(flags)
    history: list[Progress] = []
    start = time.perf_counter()
    result = with_system(_run(flags, loaded, history), centers.system_of(loaded))
    _print(flags, result, loaded, notes, time.perf_counter() - start)
    is_true = _verifies(flags, result, loaded)
    if flags.out is not None and is_true:
        found = centers.collect(result, loaded, flags.group_by, flags.outlines)
        _write(flags.out, centers.WRITERS, found)
    if flags.plot:
        data = loaded.named
        # The picture of a map shows the outlines of its features, and not only their vertices.
        is_planar = not loaded.on_globe and result.center.shape[-1] == 2
        if loaded.layer is not None and is_planar and "points" in data and "radii" not in data:
            data = {"points": loaded.layer.paths}
        plot.save(flags.plot, result, history=history, names=loaded.names, **data)
    return 0 if set(np.ravel(result.status)) <= _SETTLED and is_true else 1


def main(words: Sequence[str] | None = None) -> int:
    """Runs the command in `words`, or in the arguments of the process. Returns the exit status."""
    flags = parser().parse_args(words)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        if flags.command == "bench":
            from ..bench._command import run

            return run(flags)
        if flags.check is not None:
            return _check(flags)
        if flags.command == "box":
            return _box(flags)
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
