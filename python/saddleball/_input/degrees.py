"""Decides whether what users hold is longitude and latitude, and finds its reference system."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from . import axes, frames, geojson, globe, objects, systems
from .geometries import Paths, is_geometry


class Reading(NamedTuple):
    """What the coordinates of some input mean."""

    on_globe: bool = False
    system: str | None = None

    def in_degrees(self, paths: Paths) -> Paths:
        """A system may have other angles, such as grads."""
        factor = systems.degrees_per_unit(self.system) if self.on_globe else None
        return paths if factor in (None, 1) else replace(paths, vertices=paths.vertices * factor)


PLAIN = Reading()
_DEEPEST_LIST = 4
"""No input has names or a system deeper within lists, and a list may contain itself."""


def _of_system(system: str) -> Reading:
    return Reading(systems.degrees_per_unit(system) is not None, system)


def _of_geojson(document: Any) -> Reading:
    """Only a feature is GeoJSON for certain. Libraries of plane geometry give bare geometries in the same form."""
    if (system := geojson.system(document)) is not None:
        return _of_system(system)
    if document.get("type") not in ("Feature", "FeatureCollection"):
        return PLAIN
    try:
        paths = (path for own in geojson.features(document) for path in geojson.paths(own.get("geometry")))
        return Reading(all(globe.fit(path.vertices) for path in paths))
    except (ValueError, OverflowError):
        # The damage is reported where the geometries are read.
        return PLAIN


def _of_entries(entries: Any, name: str, depth: int) -> Reading:
    first = next((entry for entry in entries if entry is not None), None)
    is_table = hasattr(first, "crs") or bool(frames.labels(first))
    if not (is_table or isinstance(first, Mapping)):
        return _declared(first, name, depth)
    found = {_declared(entry, name, depth) for entry in entries if entry is not None}
    if isinstance(first, Mapping) and PLAIN in found and not any(own.system for own in found):
        # Features that name no system are in degrees only if all of them fit.
        return PLAIN
    if len({(own.on_globe, systems.degrees_per_unit(own.system) or 1) for own in found}) > 1:
        raise ValueError(f"only some parts of {name} are in degrees; convert them to one reference system")
    return found.pop() if len(found) == 1 else Reading(found.pop().on_globe)


def _declared(value: Any, name: str, depth: int = 0) -> Reading:
    """What the value itself says."""
    value = objects.unlabelled(value)
    # In a plain frame, `crs` may be a column.
    if isinstance(system := getattr(value, "crs", None), str) or hasattr(system, "to_wkt"):
        return _of_system(systems.of_object(system))
    if hasattr(type(value), "crs") and hasattr(type(value), "geom_type"):
        return PLAIN
    if is_geometry(value):
        code = sys.modules["shapely"].get_srid(value)
        return _of_system(f"EPSG:{code}") if code > 0 else PLAIN
    if hasattr(value, "struct") and hasattr(getattr(value, "dtype", None), "fields"):
        value = value.struct.unnest()
    if names := getattr(value, "_fields", None) or frames.names_of(value):
        return Reading(bool(axes.longitude_and_latitude([*map(str, names)])))
    if isinstance(document := getattr(value, "__geo_interface__", value), Mapping):
        return _of_geojson(document)
    is_column = getattr(value, "ndim", 0) == 1 and getattr(value, "dtype", None) == np.dtype(object)
    has_entries = is_column or isinstance(value, list | tuple)
    return _of_entries(value, name, depth + 1) if has_entries and depth < _DEEPEST_LIST else PLAIN


def kept(value: Any) -> Any:
    """An iterator becomes a list, since it is looked at before it is read."""
    return list(value) if isinstance(value, Iterator) else value


def reading(degrees: bool | None, **values: Any) -> Reading:
    """For the arguments of one call. What one of them says holds for all, unless `degrees` decides."""
    if degrees is not None and not isinstance(degrees, bool | np.bool_):
        raise TypeError(f"degrees must be True, False or None, not {degrees!r:.40}")
    return agreed(degrees, {name: _declared(value, name) for name, value in values.items()})


def agreed(degrees: bool | None, readings: dict[str, Reading]) -> Reading:
    """The one reading of several arguments, by their names."""
    declared = [own for own in readings.values() if own != PLAIN]
    named = [own.system for own in declared if own.system is not None]
    are_mixed = degrees is None and len({own.on_globe for own in declared}) > 1
    if are_mixed or not all(systems.are_same(named[0], other) for other in named[1:]):
        raise ValueError(f"{' and '.join(readings)} are in different reference systems; convert one of them")
    found = Reading(any(own.on_globe for own in declared), next(iter(named), None))
    if degrees is None and found.on_globe:
        systems.require_earth(found.system)
    if degrees and not found.on_globe:
        return Reading(on_globe=True)
    return found if degrees is None else found._replace(on_globe=bool(degrees))


def in_the_plane(degrees: bool | None, what: str, **values: Any) -> Reading:
    """For a result that the globe does not have."""
    if (found := reading(degrees, **values)).on_globe:
        raise ValueError(
            f"{' and '.join(values)} is in degrees, but there are no {what} on the globe; project it onto a local "
            "map first, as with .to_crs, or pass degrees=False to take the degrees as a plane"
        )
    return found
