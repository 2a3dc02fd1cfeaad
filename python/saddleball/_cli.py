"""The command line."""

import argparse
import json
import os
import sys
import time
from collections.abc import Sequence
from typing import Any, TextIO

from . import __version__, _summary
from ._ball import Ball, Status
from ._controls import Bar, Progress
from ._readers import FORMATS, load_points, load_polytope
from ._readers.columns import Request
from ._readers.source import Source
from ._solve import max_inscribed_ball, min_enclosing_ball

_SETTLED = {Status.OPTIMAL, Status.FLAT, Status.EMPTY, Status.UNBOUNDED}
_BAD_INPUT = 2
_INTERRUPTED = 130
_CONTROLS = ("method", "tol", "seed", "threads", "max_iter", "time_limit")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_EXAMPLES = {
    "enclose": """\
  saddleball enclose points.csv
  saddleball enclose wells.csv --columns x,y --radius-column r --plot ball.png
  saddleball enclose embeddings.npy --method saddle --tol 1e-4 --json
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
    add("--format", choices=FORMATS)
    add("--delimiter", help="one character, or tab, or space for any white space")
    add("--decimal", choices=".,", metavar="MARK", help="the decimal mark: . or ,")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a first line of numbers is a header")
    add("--encoding", help="such as cp1250; it matters only for names")


def _parser() -> argparse.ArgumentParser:
    def described(text: str, examples: str) -> dict[str, Any]:
        epilog = f"examples:\n{examples}{_EXIT_STATUSES}"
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
        return commands.add_parser(name, help=text, **described(text, _EXAMPLES[name]))

    enclose = command("enclose", "find the smallest ball around the points in a file")
    _add_shared_flags(enclose)
    enclose.add_argument("--radius-column", metavar="COLUMN", help="enclose balls with these radii")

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


def _solve(flags: argparse.Namespace) -> int:
    if flags.plot:
        from . import plot

        plot._check_destination(flags.plot)
    is_enclosing = flags.command == "enclose"
    request = Request(
        columns=None if flags.columns is None else flags.columns.split(","),
        radius_column=flags.radius_column if is_enclosing else None,
        delimiter=_DELIMITERS.get(flags.delimiter, flags.delimiter),
        decimal=flags.decimal,
        header=flags.header,
    )
    load = load_points if is_enclosing else load_polytope
    loaded = load(Source(flags.file, flags.encoding), flags.format, request)
    for message in loaded.warnings if flags.json else []:
        print(f"saddleball: warning: {message}", file=sys.stderr)

    keywords = {name: getattr(flags, name) for name in _CONTROLS}
    if not is_enclosing:
        keywords |= {name: getattr(flags, name) for name in ("relative", "flat_tol", "max_radius")}
    history: list[Progress] = []
    is_hidden = not (sys.stderr.isatty() if flags.progress is None else flags.progress)
    with Bar(flags.method, flags.tol, delay=0 if flags.progress else 0.5, hidden=is_hidden) as bar:

        def record(progress: Progress) -> None:
            # Long work also reports between its rounds.
            is_same_round = bool(history) and history[-1].iterations == progress.iterations
            history[len(history) - is_same_round :] = [progress]
            bar.show(progress)

        solver: Any = min_enclosing_ball if is_enclosing else max_inscribed_ball
        start = time.perf_counter()
        ball = solver(**loaded.arguments, **keywords, callback=record)
        seconds = time.perf_counter() - start

    print(
        json.dumps(ball.to_dict(), allow_nan=False) if flags.json else _summary.text(ball, loaded, seconds),
        flush=True,
    )
    if flags.plot:
        plot.save(flags.plot, ball, history=history, names=loaded.names, **loaded.arguments)
    is_true = not flags.verify or _verify(ball, loaded.arguments, sys.stderr if flags.json else sys.stdout)
    return 0 if ball.status in _SETTLED and is_true else 1


def _verify(ball: Ball, data: dict[str, Any], out: TextIO) -> bool:
    from ._verify import VerificationError, verify

    try:
        print(_summary.line("verified", f"margins: {verify(ball, **data)}"), file=out)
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
