"""Recognises the names of coordinates, such as `x`, `Y (m)`, `pos_z` and `longitude`."""

import re
from collections.abc import Sequence

_LONGEST_NAME = 60
UNIT = r"(?:\s*[\[(].*[\])]|[ _](?:[mcku]?m|ft|px|[mun]?s|deg|dd|degrees|pos|position)|[ _]?coord(?:inate)?)?"
_PREFIX = r"(?:(?:pos|position|point|coord|coords|coordinate|center|centre|centroid|location)[ _.:]?|c)?"
_ANY_PREFIX = r"(?:.*[ _.:]|decimal)?"


def _named(words: str, prefix: str = _PREFIX) -> re.Pattern[str]:
    return re.compile(f"{prefix}(?:{words}){UNIT}", re.IGNORECASE)


_GEOGRAPHIC = (_named("lon|lng|long|longitude", _ANY_PREFIX), _named("lat|latitude", _ANY_PREFIX))
_HEIGHT = _named("z|alt|altitude|elev|elevation|height")
# A height in metres is no third axis beside degrees.
_SYSTEMS = [
    (_named("x"), _named("y"), _named("z")),
    (_named("east|easting"), _named("north|northing"), _HEIGHT),
    _GEOGRAPHIC,
]
_LETTERS = [_named(f"{letter}(?:[ _.].*)?", _ANY_PREFIX) for letter in "xyz"]
_FURTHER_AXIS = _named("w|[xyz][ _]?[0-9]+")
_THIRD_AXIS = _named("z|alt|altitude|ele|elev|elevation|h|height|depth", _ANY_PREFIX)


def _places(axis: re.Pattern[str], names: Sequence[str]) -> list[int]:
    return [k for k, name in enumerate(names) if len(name) <= _LONGEST_NAME and axis.fullmatch(name.strip())]


def _find(axes: Sequence[re.Pattern[str]], names: Sequence[str]) -> list[int]:
    places = [_places(axis, names) for axis in axes]
    return [own[0] for own in places if own] if places[0] and places[1] else []


def position(names: Sequence[str]) -> list[int]:
    """The places of the two or three names that make up a position; none if there is no such pair."""
    return next((places for axes in _SYSTEMS if (places := _find(axes, names))), [])


def rivals(names: Sequence[str]) -> list[int]:
    """The places of the other names that may belong to the position, or give a second one."""
    systems = [axes for axes in _SYSTEMS if _find(axes, names)]
    patterns = [axis for axes in systems for axis in axes] + [_FURTHER_AXIS]
    own = position(names)
    if len(own) == 2 and own != longitude_and_latitude(names):
        patterns.append(_THIRD_AXIS)
    return sorted({k for axis in patterns for k in _places(axis, names)} - set(own))


def longitude_and_latitude(names: Sequence[str]) -> list[int]:
    return _find(_GEOGRAPHIC, names)


def lettered(names: Sequence[str]) -> list[int]:
    """The places of all names such as `utm_x` and `y_left`, by their letters. They need not be a position."""
    return [k for axis in _LETTERS for k in _places(axis, names)] if _find(_LETTERS, names) else []


def position_by_letter(names: Sequence[str]) -> list[int]:
    """For formats that call their axes `x`, `y` and `z`, though some writers use capitals."""
    found = [
        next((names.index(letter) for letter in axis if letter in names), None) for axis in ("xX", "yY", "zZ")
    ]
    return [] if None in found[:2] else [k for k in found if k is not None]
