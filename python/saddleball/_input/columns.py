"""Decides which named columns are coordinates, for files and for data frames alike.

Columns with one likely reading get it. Where there are two, an `AmbiguityError` names the cause, and the caller adds
how to settle it.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import axes
from .places import abridged

_ID = re.compile(
    r"(?i:(?:.*[ _.-])?(?:[fgou]?id|uuid|idx)|id[ _.-].*|index|nr\.?|no\.|level_0|unnamed: ?0(?:\.[0-9]+)?"
    r"|(?:object|geo|user|item|sample|point|row|node|station|site|patient)id)|#|.*[a-z]I[dD]"
)
_ID_OR_QUANTITY = re.compile(r"(?:.*[ _.-])?(?:index|no|nr|num|number|row|key)\.?", re.IGNORECASE)
"""Such as `sample_number` and `mach_number`. Only the values tell them apart."""
_RADIUS = re.compile(rf"(?:r|rad|diam|(?:.*[ _.:])?(?:radius|radii|diameter)){axes.UNIT}", re.IGNORECASE)
_POSITION_VECTOR = re.compile(r"pos|position|xyz?|coord(?:inate)?s?|location|cent(?:er|re)", re.IGNORECASE)
TIME = re.compile(
    r"(?:t|(?:(?:gps|unix|utc|start|end)[ _]?)?time|(?:.*[ _.])?(?:time[ _]?stamp|date(?:time)?)|.*ed_at|epoch|frame)"
    + axes.UNIT,
    re.IGNORECASE,
)
_COLOUR_OR_LABEL = re.compile(
    r"red|green|blue|rgba?|colou?r(?:[ _.][rgba])?|intensity|label|class|target|cluster|category|group|species|zip"
    r"|(?:.*[ _.]|post|zip)?code",
    re.IGNORECASE,
)
_FEWEST_COUNTED_ROWS = 3
_FEWEST_COUNTED_PAIRS = 10
"""Few points in the plane often have `x = 0, 1, 2`. An id beside a single coordinate is much rarer."""
_SYSTEM = re.compile(r"crs|srid|epsg(?:[ _]?code)?|utm[ _]?zone", re.IGNORECASE)


class AmbiguityError(ValueError):
    """The columns have two readings."""


class RadiusError(AmbiguityError):
    """One of the readings takes a column for radii."""


class Column(NamedTuple):
    """One column of a table. Its cells are read only if its name leaves a doubt."""

    name: str
    """Empty if it has none."""
    cells: Callable[[], NDArray[Any]]
    """Reads whatever it holds."""
    values: Callable[[], NDArray[Any] | None]
    """Reads its numbers; None if it holds something else."""
    is_vector: bool = False


def listed(names: Sequence[str], places: Sequence[int]) -> str:
    """For a message. A column without a name goes by its number."""
    return abridged([names[k] or str(k + 1) for k in places])


def _colour_letters(names: Sequence[str]) -> list[int]:
    places = [k for k, name in enumerate(names) if name.lower() in ("r", "g", "b")]
    return places if len(places) == 3 else []


def radii(names: Sequence[str]) -> list[int]:
    """The places of the names that stand for a radius."""
    return [k for k, name in enumerate(names) if _RADIUS.fullmatch(name) and k not in _colour_letters(names)]


def are_well_known(names: Sequence[str]) -> bool:
    """Whether the names say anything about which columns are coordinates."""
    return bool(axes.position(names) or radii(names) or any(map(_ID.fullmatch, names)))


def refuse_radii(names: Sequence[str]) -> None:
    if found := radii(names):
        raise RadiusError(
            f"column {abridged([names[found[0]]])} may hold the radii of balls around the points"
        )


def several_systems(columns: Sequence[Column]) -> tuple[str, str] | None:
    """The name of a column that gives the rows different reference systems, and those in words."""
    has_eastings = any(column.name.lower().startswith("easting") for column in columns)
    for column in columns:
        is_system = _SYSTEM.fullmatch(column.name) or (has_eastings and column.name.lower() == "zone")
        if is_system and len(systems := dict.fromkeys(str(cell) for cell in column.cells() if cell)) > 1:
            return column.name, f"the reference systems {abridged(list(systems))}"
    return None


def is_id(column: Column, are_variables: bool = False) -> bool:
    """Tells whether the column numbers the rows. With `are_variables`, the other columns are those of a matrix `A`."""
    is_sure = _ID.fullmatch(column.name) is not None
    if column.is_vector or not (is_sure or _ID_OR_QUANTITY.fullmatch(column.name)):
        return False
    values = column.values()
    if values is None:
        return True
    values = values[np.isfinite(values)]
    if (values % 1 == 0).all():
        # The id of a point may repeat, as that of a track does. Whole coefficients of a variable repeat too.
        if (is_sure and not are_variables) or ((values >= 0).all() and len(np.unique(values)) == len(values)):
            return True
    elif not is_sure:
        return False
    raise AmbiguityError(f"column {abridged([column.name])} is named like an id, but may be a coordinate")


def refuse_a_count(columns: Sequence[Column], place: int, neighbour: int) -> None:
    """A column that runs 1, 2, 3 may number the rows, unless its name is of a series such as `f1`, `f2`."""
    stem, other = (columns[k].name.rstrip("0123456789") for k in (place, neighbour))
    values = None if (stem and stem == other) or columns[place].is_vector else columns[place].values()
    fewest = _FEWEST_COUNTED_ROWS if len(columns) > 2 else _FEWEST_COUNTED_PAIRS
    if values is not None and len(values) >= fewest and values[0] in (0, 1) and (np.diff(values) == 1).all():
        names = [column.name for column in columns]
        raise AmbiguityError(f"column {listed(names, [place])} counts the rows, so it may be an id")


def without_ids(columns: Sequence[Column], are_variables: bool = False) -> list[int]:
    """The places of the columns that are not named as ids. A single column is always meant."""
    is_grid = any(column.name.lower() in ("col", "column") for column in columns)
    return [
        k
        for k, column in enumerate(columns)
        if len(columns) == 1 or (is_grid and column.name.lower() == "row") or not is_id(column, are_variables)
    ]


def position(columns: Sequence[Column]) -> list[int]:
    """The places of the columns that are named as a position, in the order of its axes; or none."""
    names = ["" if column.is_vector else column.name for column in columns]
    if not (places := axes.position(names)):
        vectors = [
            k for k, own in enumerate(columns) if own.is_vector and _POSITION_VECTOR.fullmatch(own.name)
        ]
        return vectors[:1]
    if others := axes.rivals(names):
        raise AmbiguityError(
            f"column {listed(names, others[:1])} may belong to the position {listed(names, places)}, "
            "or replace it"
        )
    return places


def unnamed_coordinates(columns: Sequence[Column]) -> list[int]:
    """The places of the coordinates among columns of numbers that have no `position`."""
    places = without_ids(columns)
    names = [columns[k].name for k in places]
    if len(places) < 2:
        return places
    refuse_radii(names)

    # Each of these is a reason to think that only some of the columns are meant.
    if any(columns[k].is_vector for k in places):
        raise AmbiguityError(
            f"the columns {abridged(names)} may be joined into one row, or only a list be meant"
        )
    attributes = [
        k for k, name in enumerate(names) if TIME.fullmatch(name) or _COLOUR_OR_LABEL.fullmatch(name)
    ]
    attributes += _colour_letters(names)
    if 0 < len(attributes) < len(names):
        raise AmbiguityError(
            f"column {abridged([names[attributes[0]]])} may be a coordinate, or describe the points"
        )
    if 0 < len(lettered := axes.lettered(names)) < len(names):
        raise AmbiguityError(
            f"the columns {abridged([names[k] for k in lettered])} may be the whole position"
        )
    if not lettered:
        refuse_a_count(columns, places[0], places[1])
        refuse_a_count(columns, places[-1], places[-2])
    return places
