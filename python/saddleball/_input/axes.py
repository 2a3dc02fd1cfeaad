"""Recognises the names of coordinates, such as `x`, `Y (m)`, `pos_z` and `longitude`."""

import re
from collections.abc import Sequence

_LONGEST_NAME = 60
_UNIT = r"(?:\s*[\[(].*[\])]|[ _](?:[mcku]?m|ft|deg|dd|degrees|coord|coordinate|pos|position))?"
_PREFIX = r"(?:(?:pos|position|point|coord|coords|coordinate|center|centre|centroid|location)[ _.:]?)?"


def _named(words: str, prefix: str = _PREFIX) -> re.Pattern[str]:
    return re.compile(f"{prefix}(?:{words}){_UNIT}", re.IGNORECASE)


_ANY_PREFIX = r"(?:.*[ _.:]|decimal)?"
_LONGITUDE = _named("lon|lng|long|longitude", _ANY_PREFIX)
_LATITUDE = _named("lat|latitude", _ANY_PREFIX)
_HEIGHT = _named("z|alt|altitude|elev|elevation|height")
_SYSTEMS = [
    (_named("x"), _named("y"), _named("z")),
    (_named("east|easting"), _named("north|northing"), _HEIGHT),
    (_LONGITUDE, _LATITUDE, _HEIGHT),
]


def _find(axes: Sequence[re.Pattern[str]], names: Sequence[str]) -> list[int]:
    short = [(k, name) for k, name in enumerate(names) if len(name) <= _LONGEST_NAME]
    places = [next((k for k, name in short if axis.fullmatch(name)), None) for axis in axes]
    return [] if None in places[:2] else [k for k in places if k is not None]


def position(names: Sequence[str]) -> list[int]:
    """The places of the two or three names that make up a position; none if there is no such pair."""
    return next((places for axes in _SYSTEMS if (places := _find(axes, names))), [])


def longitude_and_latitude(names: Sequence[str]) -> list[int]:
    return _find((_LONGITUDE, _LATITUDE), names)


def position_by_letter(names: Sequence[str]) -> list[int]:
    """For formats that call their axes `x`, `y` and `z`, though some writers use capitals."""
    found = [
        next((names.index(letter) for letter in axis if letter in names), None) for axis in ("xX", "yY", "zZ")
    ]
    return [] if None in found[:2] else [k for k in found if k is not None]
