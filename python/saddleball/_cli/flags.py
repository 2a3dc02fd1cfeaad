"""The commands and flags of the command line, and their help."""

import argparse
from typing import Any

from .. import __version__
from .._readers import registry
from .._readers.request import MAX_EXPANSION

_EXAMPLES = {
    "enclose": """\
  saddleball enclose points.csv
  saddleball enclose wells.csv --columns x,y --radius-column r --plot ball.png
  saddleball enclose embeddings.npy --method saddle --tol 1e-4 --json
  saddleball enclose wells.csv --group-by site
  saddleball enclose points.csv --ellipsoid
  saddleball enclose countries.geojson --each --out caps.csv
""",
    "inscribe": """\
  saddleball inscribe halfspaces.csv          (the column b, or the last, is b in A x <= b)
  saddleball inscribe parcels.gpkg --each --out labels.geojson
  saddleball inscribe model.mps --relative
  saddleball inscribe model.xml --relative --ellipsoid --json
""",
    "empty": """\
  saddleball empty probes.csv
  saddleball empty roads.gpkg --within county.geojson --out remotest.gpkg --outlines
""",
    "reduce": """\
  saddleball reduce region.ine --out facets.ine
  saddleball reduce model.mps --verify
""",
    "box": """\
  saddleball box region.ine
  saddleball box model.xml --variables PGI,PFK --verify
  saddleball box model.xml --out ranges.csv
""",
    "round": """\
  saddleball round model.xml --out sampler.npz
""",
    "bench": """\
  saddleball bench --list
  saddleball bench --data gaussian,shell --solver auto,miniball --out results
""",
}
_ROWS = "what the rows of a table are, where its names do not say"
_INPUTS = {
    "enclose": ["points", "geometries"],
    "empty": ["points", "geometries"],
    "inscribe": ["polytope", "geometries"],
}
_EXIT_STATUSES = """
exit status: 0 for a final answer (optimal, flat, empty, unbounded),
1 for an early stop, an inaccurate answer or a failed --verify or --check,
2 for bad input, 130 after Ctrl-C"""


def _add_shared_flags(
    parser: argparse.ArgumentParser, gives_ball: bool = True, has_batches: bool = True
) -> None:
    """Adds the flags for output, solving and reading that several commands have."""
    parser.add_argument("file", help="the input, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--verify", action="store_true", help="check the result with independent code")
    parser.add_argument(
        "--check",
        metavar="RESULT",
        help="verify that a result from --json answers this command, without solving",
    )
    if has_batches:
        parser.add_argument(
            "--each", action="store_true", help="give a result for each feature of a map layer"
        )
        parser.add_argument("--ellipsoid", action="store_true", help="find an ellipsoid in place of the ball")
    if gives_ball:
        parser.add_argument(
            "-o", "--out", metavar="OUT", help="write the centres to a .geojson, .gpkg or .csv file"
        )
        parser.add_argument(
            "--outlines", action="store_true", help="with --out: write the circles as polygons"
        )
        parser.add_argument("--plot", metavar="OUT", help="save a picture, such as ball.png")
    add = parser.add_argument_group("solving").add_argument
    add("--method", default="auto", choices=["auto", "exact", "saddle", "smooth"], help="for balls (auto)")
    add(
        "--tol",
        type=float,
        help="the relative gap at which to stop (1e-9; ellipsoids: 1e-7; "
        "inside and among shapes on the globe: 1e-6; saddle, smooth: 1e-3)",
    )
    add("--seed", type=int, default=0, help="the seed of all random choices (0)")
    add("--threads", type=int, help="the most threads to use (all cores)")
    add("--max-iter", type=int, metavar="COUNT", help="end early, with the best answer so far")
    add("--time-limit", type=float, metavar="SECONDS", help="end early, with the best answer so far")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a bar (for long work on a terminal)")
    add = parser.add_argument_group("reading; by default, all of this is inferred from the file").add_argument
    add("--columns", metavar="LIST", help="names, or numbers from 1: x,y,z or 2-4")
    if gives_ball:
        add(
            "--degrees",
            choices=["plane", "sphere"],
            help="take the coordinates as a plane, or as longitude and latitude on the globe",
        )
    if has_batches:
        add("--group-by", metavar="COLUMN", help="give a result for each label in this column")
    add(
        "--merge-frames",
        action="store_true",
        help="take several frames, models or reference systems together",
    )
    add("--format", choices=list(registry.FORMATS), metavar="NAME", help="one of the formats below")
    add("--delimiter", help="one character, or tab, or space for any white space")
    add("--decimal", choices=".,", metavar="MARK", help="the decimal mark: . or ,")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a first line of numbers is a header")
    add("--comments", action=argparse.BooleanOptionalAction, help="whether # and // start comments")
    add("--skip-lines", type=int, default=0, metavar="COUNT", help="skip this many lines at the top")
    add("--sheet", "--layer", help="a sheet, a layer or a scene: its name, or a number from 1")
    add("--encoding", help="such as cp1250; it matters only for names")
    add("--lenient", action="store_true", help="accept the reading that a refusal offers")
    add(
        "--max-expansion",
        type=float,
        default=MAX_EXPANSION,
        metavar="FACTOR",
        help=f"how far a compressed file may expand, beyond 128 MiB ({MAX_EXPANSION:g})",
    )


def parser() -> argparse.ArgumentParser:
    """Gives the parser of all commands."""

    def described(text: str, examples: str, formats: str = "") -> dict[str, Any]:
        epilog = f"{formats}examples:\n{examples}{_EXIT_STATUSES}"
        return {
            "description": text,
            "epilog": epilog,
            "formatter_class": argparse.RawDescriptionHelpFormatter,
        }

    purpose = (
        "The smallest ball around points, or the largest inside a polytope or a polygon, with a certificate."
    )
    top = argparse.ArgumentParser("saddleball", **described(purpose, "".join(_EXAMPLES.values())))
    top.add_argument("--version", action="version", version=f"saddleball {__version__}")
    commands = top.add_subparsers(dest="command", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        formats = (
            "" if name == "bench" else f"formats:\n{registry.as_help(*_INPUTS.get(name, ['polytope']))}\n"
        )
        return commands.add_parser(name, help=text, **described(text, _EXAMPLES[name], formats))

    enclose = command("enclose", "find the smallest ball around the points in a file")
    _add_shared_flags(enclose)
    enclose.add_argument("--radius-column", metavar="COLUMN", help="enclose balls with these radii")
    enclose.add_argument(
        "--flat-tol", type=float, help="with --ellipsoid: points this near a subspace count as lying in it"
    )

    inscribe = command(
        "inscribe", "find the largest ball inside the polytope A x <= b, or the polygons, in a file"
    )
    _add_shared_flags(inscribe)
    inscribe.add_argument("--rows", choices=["halfspaces", "bounds", "corners"], help=_ROWS)
    inscribe.add_argument("--relative", action="store_true", help="measure in the polytope's own affine hull")
    inscribe.add_argument("--flat-tol", type=float, help="with --relative: a width up to this counts as zero")
    inscribe.add_argument("--max-radius", type=float, help="an upper limit on the radius")
    inscribe.add_argument("--unique", action="store_true", help="of all optimal centres, give the middle one")

    empty = command("empty", "find the largest circle among the points, lines and polygons in a file")
    _add_shared_flags(empty, has_batches=False)
    empty.add_argument(
        "--within", metavar="FILE", help="polygons for the centre (the convex hull; on the globe, anywhere)"
    )
    empty.set_defaults(group_by=None, each=False, ellipsoid=False, flat_tol=None)

    for name, purpose in [
        ("reduce", "find the rows of the polytope in a file that are facets"),
        ("round", "transform the polytope in a file so that it is nearly round, for a sampler"),
    ]:
        rewrite = command(name, purpose)
        _add_shared_flags(rewrite, gives_ball=False, has_batches=False)
        rewrite.add_argument("--rows", choices=["halfspaces", "bounds"], help=_ROWS)
        rewrite.add_argument("--flat-tol", type=float, help="a width up to this counts as zero")
        rewrite.add_argument(
            "-o", "--out", "--output", metavar="OUT", help="write A z <= b to an .ine or .npz file"
        )
        rewrite.set_defaults(group_by=None, each=False, degrees=None)
        if name == "reduce":
            rewrite.add_argument(
                "--cut-tol",
                type=float,
                help="also drop rows that cut off less than this share of their slack",
            )

    box = command("box", "find the range of each variable over the polytope in a file")
    _add_shared_flags(box, gives_ball=False, has_batches=False)
    box.add_argument("--rows", choices=["halfspaces", "bounds"], help=_ROWS)
    box.add_argument("--variables", metavar="LIST", help="names, or numbers from 1: PGI,PFK or 2-4 (all)")
    box.add_argument("-o", "--out", metavar="OUT", help="write the ranges to a .csv file")
    box.set_defaults(group_by=None, each=False, degrees=None, flat_tol=None)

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
    return top
