"""The table of formats. It drives detection, `--format`, the help and the manual."""

from importlib import import_module

from . import fences, foreign, tables
from .content import Format, holds
from .formats import npy
from .request import Request
from .source import Source

_MODULES = (
    "npy gdal excel cobra matlab parquet ply stl obj off gltf pcd las pts xyz pdb geojson wkt brackets json "
    "words cdd mps lp"
)
"""Those in `formats`. Where the tests of several formats hold, the first wins."""
_ORDER = [tables.read] + [
    entry
    for module in _MODULES.split()
    for entry in vars(import_module(f".formats.{module}", __package__)).values()
    if isinstance(entry, Format)
]
FORMATS = {entry.name: entry for entry in _ORDER}


def _by_magic(source: Source) -> Format | None:
    if not source.data:
        raise ValueError("it is empty")
    found = next((entry for entry in _ORDER if holds(entry.magic, source)), None)
    if found is None and (name := foreign.binary_name(source)):
        raise ValueError(f"this is {name}; convert it to a format that --help lists")
    return found


def _by_name_or_signature(source: Source, request: Request) -> Format:
    by_suffix = (entry for entry in _ORDER if source.suffix in entry.suffixes.split())
    by_signature = (entry for entry in _ORDER if holds(entry.signature, source))
    if found := next(by_suffix, None) or next(by_signature, None):
        return found
    # Whoever chooses columns has looked at the file.
    if request.columns is None and (name := foreign.text_name(source)):
        raise ValueError(
            f"this looks like {name}, which is not read; convert it, or pass --format table if it is one"
        )
    return tables.read


def detect(source: Source, request: Request) -> tuple[Format, Source]:
    """The format, and the source without skipped lines and a fence."""
    if request.format is not None and request.format not in FORMATS:
        raise ValueError(f"the format must be one of {', '.join(FORMATS)}, not {request.format!r}")
    # This test touches only the first bytes, so that a large array can be mapped instead of read.
    if request.format in (None, "npy") and source.is_on_disk_as(npy.MAGIC):
        return npy.read, source
    found = FORMATS[request.format] if request.format else _by_magic(source)
    if (
        found is not None
        and found.magic is not None
        and (request.format is None or holds(found.magic, source))
    ):
        return found, source
    if request.skip_lines:
        lines = source.text.split("\n")
        kept = lines[request.skip_lines :]
        source = source.with_text("\n" * (len(lines) - len(kept)) + "\n".join(kept))
    source = fences.unfenced(source, request)
    return found or _by_magic(source) or _by_name_or_signature(source, request), source


def as_help(*kinds: str) -> str:
    wanted = ("both", *kinds)
    return "".join(
        f"  {entry.name:12}{entry.about}\n".replace("`", "") for entry in _ORDER if entry.gives in wanted
    )


def as_markdown() -> str:
    rows = ["| `--format` | what is read | gives | extra |", "|---|---|---|---|"]
    for entry in _ORDER:
        extra = entry.extra and f"`{entry.extra}` "
        rows.append(f"| `{entry.name}` | {entry.about} | {entry.gives} | {extra}|")
    return "\n".join(rows)
