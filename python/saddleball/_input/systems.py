"""Coordinate reference systems, which pyproj identifies."""

import json
import re
from typing import Any

from .arrays import Floats
from .extras import require

LONGITUDE_AND_LATITUDE = ("OGC:CRS84", "EPSG:4326")
"""GeoJSON and GeoParquet are in these unless they say otherwise."""
_CODE = re.compile(r"(?:urn:ogc:def:crs:)?([a-z_]++):(?:[0-9.]*+:)?(\w++)", re.IGNORECASE)


def as_text(system: Any) -> str:
    """From a name, a code, WKT or PROJJSON. A code gets the form `EPSG:32633`."""
    text = (system if isinstance(system, str) else json.dumps(system)).strip("\0 \n")
    code = _CODE.fullmatch(text)
    return f"{code[1].upper().replace('SRID', 'EPSG')}:{code[2]}" if code else text


def _identified(system: str) -> Any:
    """None if it is unknown."""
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


def are_degrees(points: Floats, system: str | None) -> bool:
    """Whether the coordinates are in the range of longitude and latitude, and the system does not deny it."""
    sizes = abs(points[:, :2])
    if not ((sizes <= [360, 90]).all() or (sizes <= 181).all()):
        return False
    found = None if system in (None, *LONGITUDE_AND_LATITUDE) else _identified(str(system))
    return found is None or bool(found.is_geographic)
