"""Coordinate reference systems, which pyproj identifies."""

import json
import math
import re
from functools import lru_cache
from typing import Any

from .extras import require

WGS_84 = "EPSG:4326"
LONGITUDE_AND_LATITUDE = ("OGC:CRS84", WGS_84)
"""GeoJSON and GeoParquet are in these unless they say otherwise."""
_CODE = re.compile(r"(?:urn:ogc:def:crs:)?([a-z_]++):(?:[0-9.]*+:)?(\w++)", re.IGNORECASE)
_EARTH_AXES = (6.3e6, 6.4e6)
"""In metres. Every model of the Earth lies between these."""


def as_text(system: Any) -> str:
    """From a name, a code, WKT or PROJJSON. A code gets the form `EPSG:32633`."""
    text = (system if isinstance(system, str) else json.dumps(system)).strip("\0 \n")
    code = _CODE.fullmatch(text)
    return f"{code[1].upper().replace('SRID', 'EPSG')}:{code[2]}" if code else text


def of_object(system: Any) -> str:
    """From pyproj's `CRS`, as GeoPandas has it."""
    text = as_text(getattr(system, "srs", None) or str(system))
    return text if _CODE.fullmatch(text) or not hasattr(system, "to_wkt") else str(system.to_wkt())


@lru_cache
def _identified(system: str) -> Any:
    """Gives pyproj's `CRS` for the system, or None if it is unknown."""
    pyproj = require("pyproj", "files")
    try:
        # PROJ would open a file that `init=` names.
        return None if "init=" in system else pyproj.CRS(system.encode("utf-8", "replace").decode())
    except pyproj.exceptions.CRSError:
        return None


def short_name(system: str) -> str:
    """As an authority and a code, if one stands for exactly this system."""
    found = None if _CODE.fullmatch(system) else _identified(system)
    code = found and found.to_authority(min_confidence=100)
    return ":".join(code) if code else system


def is_known(system: str) -> bool:
    return system in LONGITUDE_AND_LATITUDE or _identified(system) is not None


def are_same(first: str, second: str) -> bool:
    """Tells whether two systems are the same, apart from the order of their axes."""
    if first == second or {first, second} == set(LONGITUDE_AND_LATITUDE):
        return True
    found = [_identified(first), _identified(second)]
    return None not in found and bool(found[0].equals(found[1], ignore_axis_order=True))


@lru_cache
def degrees_per_unit(system: str | None) -> float | None:
    """Gives the system's unit in degrees, or None unless it is known to be geographic."""
    if system is None or system in LONGITUDE_AND_LATITUDE:
        return None if system is None else 1.0
    found = _identified(system)
    if found is None or not found.is_geographic:
        return None
    # Files give the unit in radians, to fewer digits than a float has.
    return float(f"{math.degrees(found.axis_info[0].unit_conversion_factor):.12g}")


def require_earth(system: str | None) -> None:
    """A radius on the globe is in metres on the Earth."""
    found = None if system is None or system in LONGITUDE_AND_LATITUDE else _identified(system)
    if found and found.ellipsoid and not _EARTH_AXES[0] < found.ellipsoid.semi_major_metre < _EARTH_AXES[1]:
        raise ValueError(
            f"the reference system is on {found.ellipsoid.name!r:.40}, but a radius is measured on the Earth; "
            "pass degrees=True or --degrees sphere, and use the result's angle"
        )
