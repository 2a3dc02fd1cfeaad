"""Tells whether a coordinate reference system is in degrees."""

import json
import re
from contextlib import suppress
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

from .._input.arrays import Floats

_WKT = re.compile(r"\b(PROJ(?:ECTED)?CR?S|GEOCCS|LOCAL_CS|ENGCRS|GEOG(?:RAPHIC)?CR?S|CS\[\w+)", re.IGNORECASE)
_PROJJSON = re.compile(r'"type": *"(Projected|Engineering|Geographic|Geodetic)CRS"')
_CODE = re.compile(r"EPSG\b.*?([0-9]+)(?:\+[0-9]+)?\W*$", re.IGNORECASE)
_LAST_CODE = re.compile(r'(?:ID|AUTHORITY)\["(\w+)", ?"?(\w+)"?\]\]$')
_PROJECTED_CODES = (range(3857, 3858), range(20_100, 33_000))
"""Web Mercator, and the block of EPSG that holds UTM and most national grids."""


def _by_its_text(system: str) -> bool | None:
    """The first horizontal system that is named decides, since a projected one names its geographic base later."""
    if kind := _WKT.search(system) or _PROJJSON.search(system):
        return kind[1].lower().startswith(("geog", "cs[ellipsoidal"))
    if re.search("CRS(?:84|83|27)", system):
        return True
    code = _CODE.search(system[:200])
    return False if code and any(int(code[1]) in block for block in _PROJECTED_CODES) else None


@lru_cache(maxsize=16)
def _ask(system: str) -> bool | None:
    # PROJ would open a file that `init=` names.
    if find_spec("pyproj") and "init=" not in system:
        import pyproj

        try:
            return bool(pyproj.CRS.from_user_input(system).is_geographic)
        except pyproj.exceptions.CRSError:
            pass
    return _by_its_text(system)


def as_text(system: Any) -> str:
    text = system if isinstance(system, str) else json.dumps(system)
    return re.sub(r"(?i)^srid:", "EPSG:", text.strip("\0 \n"))


def short_name(system: str) -> str:
    """As an authority and a code, such as `EPSG:32633`, if the text gives those for the whole system."""
    code = re.fullmatch(r"(?i)(?:urn:ogc:def:crs:)?(\w+):(?:[0-9.]*:)?(\w+)", system) or _LAST_CODE.search(
        system
    )
    if code:
        return f"{code[1].upper()}:{code[2]}"
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        return "{authority}:{code}".format(**json.loads(system)["id"])
    return system


def is_geographic(system: Any) -> bool | None:
    """For a name, a code such as `EPSG:4326`, WKT or PROJJSON. None if it is unknown."""
    return _ask(as_text(system).encode("ascii", "replace").decode())


def are_degrees(points: Floats, is_geographic: bool | None) -> bool:
    """Where the system does not say, coordinates in the range of longitude and latitude count as those."""
    if is_geographic is not None:
        return is_geographic
    sizes = abs(points[:, :2])
    return bool((sizes <= [360, 90]).all() or (sizes <= 181).all())
