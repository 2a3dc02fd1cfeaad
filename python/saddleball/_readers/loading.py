"""Turns what a format's reader finds into the arguments of a solver."""

from dataclasses import replace

from .._input.columns import AmbiguityError, RadiusError
from .._input.places import printable
from . import degrees, named, polytopes, registry
from .content import Arrays, Format, Table
from .fields import NOT_HALFSPACES
from .request import Request
from .source import Source


def _from_table(table: Table, request: Request) -> Arrays:
    """Gives a polytope or points from the chosen columns, with any groups."""
    if request.wants_polytope:
        loaded = polytopes.from_table(table, request)
    else:
        degrees.settle_points(table, request)
        has_radii = request.radius_column is not None
        arguments = (
            polytopes.split_last(table.values, "points", "radii") if has_radii else {"points": table.values}
        )
        names = table.names and table.names[: arguments["points"].shape[1]]
        on_globe = bool(table.degrees) and not request.wants_rows
        loaded = Arrays(arguments, names, table.layer, table.system, on_globe=on_globe)
        if on_globe and table.layer is not None:
            loaded.named["points"] = table.layer.paths
        elif request.each and table.layer is not None:
            loaded.named["offsets"] = table.layer.paths.vertex_offsets
    if table.groups is not None:
        loaded.named["groups"] = table.groups
    return loaded


def _from_arrays(content: Arrays, request: Request) -> Arrays:
    """Gives a polytope or points from arrays that have names, as in `.npz`, MATLAB and JSON files."""
    rest = dict(content.named)
    if request.wants_polytope:
        found, radii = named.take_polytope(rest, request), None
    else:
        found, radii = named.take_points(rest, request)
    named.account_for(rest, request)
    loaded = _from_table(found, request) if isinstance(found, Table) else replace(content, named=found.named)
    if radii is not None and (loaded.on_globe or request.degrees == "sphere"):
        raise ValueError(degrees.NO_UNIT)
    if radii is not None:
        loaded.named["radii"] = radii
    return loaded


def _require_fit(found: Format, request: Request) -> None:
    if request.wants_polytope and found.gives == "points":
        raise ValueError(
            f"the format {found.name} gives vertices, but inscribe needs halfspaces; try enclose"
        )
    if request.wants_polytope and found.gives == "geometries" and not request.takes_polygons:
        raise ValueError(NOT_HALFSPACES)
    if not request.wants_polytope and found.gives == "polytope":
        raise ValueError(f"the format {found.name} has no points to enclose; try inscribe")
    if request.sheet is not None and found.name not in ("excel", "shapefile", "geopackage", "gltf"):
        raise ValueError(f"the format {found.name} has no sheets or layers to choose from")


def load(source: Source, request: Request) -> Arrays:
    """The keyword arguments of a solver. Any complaint starts with the file's name."""
    try:
        found, inner = registry.detect(source, request)
        _require_fit(found, request)
        request.notes.insert(0, f"format: {found.name}")
        content = found.read(inner, request)
        loaded = (
            _from_table(content, request) if isinstance(content, Table) else _from_arrays(content, request)
        )
        if loaded.on_globe:
            request.notes.append("on the globe, without heights; a radius is in metres along the ground")
        if request.each and loaded.layer is None:
            raise ValueError("--each is for features, but it has no geometries; see --group-by")
    except RecursionError:
        raise ValueError(f"{source.name}: it is nested too deeply") from None
    except ValueError as error:
        advice = "; choose the coordinates with --columns" if isinstance(error, AmbiguityError) else ""
        if isinstance(error, RadiusError):
            advice += ", or the radii with --radius-column"
        raise ValueError(f"{source.name}: {printable(str(error))}{advice}") from None
    request.notes[:] = map(printable, request.notes)
    request.warnings[:] = map(printable, request.warnings)
    return loaded
