"""The command line."""

import argparse
import json
import os
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, TextIO

from . import __version__, _summary
from ._ball import Ball, Status
from ._batch import Balls, max_inscribed_balls, min_enclosing_balls
from ._controls import Bar, Progress
from ._readers import registry
from ._readers.loading import load
from ._readers.request import Request
from ._readers.source import Source
from ._solve import max_inscribed_ball, min_enclosing_ball

_SETTLED = {Status.OPTIMAL, Status.FLAT, Status.EMPTY, Status.UNBOUNDED}
_BAD_INPUT = 2
_INTERRUPTED = 130
_CONTROLS = ("method", "tol", "seed", "threads", "max_iter", "time_limit")
_SHAPING = ("relative", "flat_tol", "max_radius")
_READING = ("format", "group_by", "decimal", "header", "comments", "skip_lines", "sheet")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_EXAMPLES = {
    "enclose": """\
  saddleball enclose points.csv
  saddleball enclose wells.csv --columns x,y --radius-column r --plot ball.png
  saddleball enclose embeddings.npy --method saddle --tol 1e-4 --json
  saddleball enclose wells.csv --group-by site
""",
    "inscribe": """\
  saddleball inscribe halfspaces.csv          (the last column is b in A x <= b)
  saddleball inscribe model.mps --relative
""",
    "bench": """\
  saddleball bench --list
  saddleball bench --data gaussian,shell --solver auto,miniball --out results
""",
}
_EXIT_STATUSES = """
exit status: 0 for a settled answer (optimal, flat, empty, unbounded),
1 for an early stop, an inaccurate answer or a failed --verify, 2 for bad input, 130 after Ctrl-C"""


def _add_shared_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="the input, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--verify", action="store_true", help="check the result with independent code")
    parser.add_argument("--plot", metavar="OUT", help="save a picture, such as ball.png")
    add = parser.add_argument_group("solving").add_argument
    add("--method", default="auto", choices=["auto", "exact", "saddle", "smooth"])
    add("--tol", type=float, help="the relative gap at which to stop (1e-9; 1e-3 for saddle and smooth)")
    add("--seed", type=int, default=0, help="the seed of all random choices (0)")
    add("--threads", type=int, help="the most threads to use (all cores)")
    add("--max-iter", type=int, metavar="ROUNDS", help="end early, with the best ball so far")
    add("--time-limit", type=float, metavar="SECONDS", help="end early, with the best ball so far")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a bar (for long work on a terminal)")
    add = parser.add_argument_group("reading; all of this is worked out if left open").add_argument
    add("--columns", metavar="LIST", help="names, or numbers from 1: x,y,z or 2-4")
    add("--group-by", metavar="COLUMN", help="give a ball for each label in this column")
    add("--format", choices=list(registry.FORMATS), metavar="NAME", help="one of the formats below")
    add("--delimiter", help="one character, or tab, or space for any white space")
    add("--decimal", choices=".,", metavar="MARK", help="the decimal mark: . or ,")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a first line of numbers is a header")
    add("--comments", action=argparse.BooleanOptionalAction, help="whether # and // start comments")
    add("--skip-lines", type=int, default=0, metavar="COUNT", help="pass over this many lines at the top")
    add("--sheet", help="of a workbook: a name, or a number from 1")
    add("--encoding", help="such as cp1250; it matters only for names")


def _parser() -> argparse.ArgumentParser:
    def described(text: str, examples: str, formats: str = "") -> dict[str, Any]:
        epilog = f"{formats}examples:\n{examples}{_EXIT_STATUSES}"
        return {
            "description": text,
            "epilog": epilog,
            "formatter_class": argparse.RawDescriptionHelpFormatter,
        }

    purpose = "The smallest ball around points, or the largest inside a polytope, with a certificate."
    parser = argparse.ArgumentParser("saddleball", **described(purpose, "".join(_EXAMPLES.values())))
    parser.add_argument("--version", action="version", version=f"saddleball {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        formats = "" if name == "bench" else f"formats:\n{registry.as_help(name == 'inscribe')}\n"
        return commands.add_parser(name, help=text, **described(text, _EXAMPLES[name], formats))

    enclose = command("enclose", "find the smallest ball around the points in a file")
    _add_shared_flags(enclose)
    enclose.add_argument("--radius-column", metavar="COLUMN", help="enclose balls with these radii")
    enclose.add_argument(
        "--degrees", choices=["plane", "sphere"], help="keep longitude and latitude, or put them on the Earth"
    )

    inscribe = command("inscribe", "find the largest ball inside the polytope A x <= b in a file")
    _add_shared_flags(inscribe)
    inscribe.add_argument("--relative", action="store_true", help="measure in the polytope's own affine hull")
    inscribe.add_argument("--flat-tol", type=float, help="with --relative: the width that counts as none")
    inscribe.add_argument("--max-radius", type=float, help="ask for no larger ball than this")

    add = command("bench", "compare solvers on data sets").add_argument
    add("--list", action="store_true", help="name every plugin, and exit")
    add("--solver", metavar="LIST", help="only solvers whose names contain one of these words")
    add("--data", metavar="LIST", help="only data sets whose names contain one of these words")
    add("--size", choices=["toy", "small", "full"], default="small", help="of the data sets (small)")
    add("--tol", metavar="LIST", default="1e-3,1e-9", help="the gaps to reach (1e-3,1e-9)")
    add("--threads", metavar="LIST", help="thread counts to compare, such as 1,2 (all cores)")
    add("--timeout", type=float, default=30, metavar="SECONDS", help="cut a solver off after this long (30)")
    add("--budget", type=float, default=0.5, metavar="SECONDS", help="repeat each solve for this long (0.5)")
    add("--out", metavar="FOLDER", default="bench-results", help="for the JSON and the plots (bench-results)")
    return parser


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


def _solve_one(flags: argparse.Namespace, arguments: dict[str, Any], history: list[Progress]) -> Ball:
    is_hidden = not (sys.stderr.isatty() if flags.progress is None else flags.progress)
    with Bar(flags.method, flags.tol, delay=0 if flags.progress else 0.5, hidden=is_hidden) as bar:

        def record(progress: Progress) -> None:
            # Long work also reports between its rounds.
            is_same_round = bool(history) and history[-1].iterations == progress.iterations
            history[len(history) - is_same_round :] = [progress]
            bar.show(progress)

        if flags.command == "enclose":
            return min_enclosing_ball(**arguments, callback=record)
        return max_inscribed_ball(
            **arguments, **{name: getattr(flags, name) for name in _SHAPING}, callback=record
        )


def _solve_groups(flags: argparse.Namespace, arguments: dict[str, Any]) -> Balls:
    solver: Callable[..., Balls] = min_enclosing_balls if flags.command == "enclose" else max_inscribed_balls
    return solver(**arguments, progress=bool(flags.progress))


def _solve(flags: argparse.Namespace) -> int:
    if flags.group_by is not None:
        for name in ("plot", *_SHAPING):
            if getattr(flags, name, None):
                raise ValueError(
                    f"--{name.replace('_', '-')} is for a single ball, so it does not go with --group-by"
                )
    if flags.plot:
        from . import plot

        plot._check_destination(flags.plot)
    loaded = load(Source(flags.file, flags.encoding), _request(flags))
    for message in loaded.warnings:
        print(f"saddleball: warning: {message}", file=sys.stderr)

    arguments = loaded.named | {name: getattr(flags, name) for name in _CONTROLS}
    history: list[Progress] = []
    start = time.perf_counter()
    result = (
        _solve_one(flags, arguments, history) if flags.group_by is None else _solve_groups(flags, arguments)
    )
    seconds = time.perf_counter() - start

    text = (
        json.dumps(result.to_dict(), allow_nan=False)
        if flags.json
        else _summary.text(result, loaded, seconds)
    )
    print(text, flush=True)
    if flags.plot and isinstance(result, Ball):
        plot.save(flags.plot, result, history=history, names=loaded.names, **loaded.named)
    is_true = not flags.verify or _verify(result, loaded.named, sys.stderr if flags.json else sys.stdout)
    statuses = {result.status} if isinstance(result, Ball) else set(result.status)
    return 0 if statuses <= _SETTLED and is_true else 1


def _verify(result: Ball | Balls, data: dict[str, Any], out: TextIO) -> bool:
    from ._verify import VerificationError, verify

    try:
        print(_summary.line("verified", f"margins: {verify(result, **data)}"), file=out)
    except VerificationError as error:
        print(f"saddleball: verification failed: {error}", file=sys.stderr)
        return False
    return True


def main(words: Sequence[str] | None = None) -> int:
    flags = _parser().parse_args(words)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        if flags.command == "bench":
            from .bench._command import run

            return run(flags)
        return _solve(flags)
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
