"""Picks the columns of a table where the caller names none, or refuses it if it has two readings."""

import re
import string
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import axes, columns, regions
from .._input.columns import AmbiguityError, Column
from .._input.places import abridged
from .._input.polytope import sides_by_name
from .content import Field
from .numbers import is_missing, may_stand_for_a_number
from .request import Request

RIGHT_SIDE = re.compile(r"b|b_ub|rhs", re.IGNORECASE)
_MAY_BE_RIGHT_SIDE = re.compile(r"offset|bound|limit|const(?:ant)?", re.IGNORECASE)
_LIMIT = re.compile(r"(?:min|max|lower|upper).+|.+(?:min|max|lower|upper)", re.IGNORECASE)
_REMARKS = re.compile(r"(?:note|comment|remark|description|name|label)s?|", re.IGNORECASE)
"""Columns that are often empty, and those without a name."""
_OTHER_RELATIONS = {">=", "=>", ">", "\u2265", "=", "==", "G", "E", "ge", "eq"}
_RELATIONS = _OTHER_RELATIONS | {"<=", "=<", "<", "\u2264", "L", "le"}
_CELLS_SEEN = 200


def _numbers(field: Field) -> NDArray[Any] | None:
    try:
        return np.asarray(field.read(), float) if field.kind == "numbers" else None
    except ValueError:
        return None


def described(fields: Sequence[Field]) -> list[Column]:
    return [
        Column(field.name, field.cells, partial(_numbers, field), field.kind == "vectors") for field in fields
    ]


def _distinct(field: Field) -> list[str]:
    texts = dict.fromkeys(str(cell).strip() for cell in field.cells())
    return [text for text in list(texts)[:_CELLS_SEEN] if not is_missing(text)]


def _check_left_out(field: Field, name: str, request: Request) -> None:
    """A column of text is a label, unless it stands for numbers, or gives the rows their relations."""
    cells = _distinct(field)
    if (
        request.wants_polytope
        and set(cells) <= _RELATIONS
        and (others := _OTHER_RELATIONS.intersection(cells))
    ):
        raise ValueError(
            f"column {name} has {min(others)!r}, but a table's rows mean <=; write an LP file instead"
        )
    if not cells and not _REMARKS.fullmatch(field.name):
        raise AmbiguityError(f"column {name} has no values, so it may be a coordinate that was lost")
    if 2 * len(numeric := [*filter(may_stand_for_a_number, cells)]) > len(cells):
        raise AmbiguityError(
            f"column {name} is text such as {abridged(numeric[:1])!r}, but may be a coordinate"
        )


def _numeric(fields: Sequence[Field], request: Request) -> list[int]:
    """The places of the columns of numbers, with any ids among them."""
    places = [k for k, field in enumerate(fields) if field.kind != "other"]
    if request.wants_polytope or not any(field.kind == "vectors" for field in fields):
        for k, field in enumerate(fields):
            if field.kind == "other" and not columns.is_id(described([field])[0]):
                _check_left_out(field, abridged([field.name or str(k + 1)]), request)
    return places


def _for_points(fields: Sequence[Field], request: Request) -> list[int]:
    if position := columns.position(described(fields)):
        refuse_radii(fields, request)
        return position
    numeric = _numeric(fields, request)
    return [numeric[k] for k in columns.unnamed_coordinates(described([fields[k] for k in numeric]))]


def _corners(fields: Sequence[Field], request: Request) -> list[int]:
    """The places of a position that gives the corners of a polygon; none if the rows are halfspaces."""
    names = [field.name for field in fields]
    has_right_side = any(RIGHT_SIDE.fullmatch(name) or _MAY_BE_RIGHT_SIDE.fullmatch(name) for name in names)
    if request.rows is None and axes.position(names) and not has_right_side:
        numeric = [k for k in columns.without_ids(described(fields)) if fields[k].kind == "numbers"]
        last = next((k for k in reversed(numeric) if not columns.TIME.fullmatch(names[k])), None)
        if last is not None and last not in axes.position(names):
            if names[last].lower() in ("c", "d"):
                return []
            raise AmbiguityError(
                f"column {abridged([names[last]])} may be b, or describe the corners of a polygon"
            )
    elif request.rows != "corners":
        return []
    places = columns.position(described(fields)) or _for_points(fields, request)
    others = {field.name: field.cells() for k, field in enumerate(fields) if k not in places}
    if request.group_by is None and (name := regions.column_of_parts(others)):
        raise AmbiguityError(
            f"column {name} may divide the corners into polygons, for which there is --group-by"
        )
    return places


def _right_side(fields: Sequence[Field]) -> int:
    """Its place among the columns of numbers."""
    names = [field.name.lower() for field in fields]
    last = len(names) - 1
    # In `a, b, c`, the letters are the coefficients of `a x + b y <= c`.
    if names == list(string.ascii_lowercase[: len(names)]):
        return last
    if "rhs" in names or RIGHT_SIDE.fullmatch(names[last]):
        return names.index("rhs") if "rhs" in names else last
    named = [k for k, name in enumerate(names) if RIGHT_SIDE.fullmatch(name)]
    if len(named) == 1 and not {"a", "b", "c"} <= set(names):
        return named[0]
    named += [k for k, name in enumerate(names) if _MAY_BE_RIGHT_SIDE.fullmatch(name)]
    if named and last not in named:
        raise AmbiguityError(
            f"the right-hand side may be column {abridged([names[named[0]]])}, or the last one"
        )
    return last


def _for_a_polytope(fields: Sequence[Field], request: Request) -> list[int]:
    """Picks a polygon's corners, the two sides of bounds, or the columns of `A` followed by `b`."""
    if corners := _corners(fields, request):
        return corners
    numeric = _numeric(fields, request)
    kept = columns.without_ids(described([fields[k] for k in numeric]), are_variables=True)
    places = [numeric[k] for k in kept]
    used = [fields[k] for k in places]
    if request.rows != "halfspaces" and (sides := sides_by_name([field.name for field in used])):
        if len(used) > 2:
            raise AmbiguityError(
                "it has a lower and an upper bound beside other numbers, but a row has one b"
            )
        return [places[k] for k in sides]
    if len(places) < 2:
        return places
    if request.rows is None and all(_LIMIT.fullmatch(field.name) for field in used):
        raise AmbiguityError(
            "all its columns are named as limits, but bounds have the columns lower and upper"
        )
    places.append(places.pop(_right_side(used)))
    is_list_and_side = len(used) == 2 and fields[places[1]].kind == "numbers"
    if any(field.kind == "vectors" for field in used) and not is_list_and_side:
        raise AmbiguityError(f"the columns {abridged([field.name for field in used])} may be joined, or not")
    if len(places) > 3:
        columns.refuse_a_count(described(fields), places[0], places[1])
    return places


def refuse_radii(fields: Sequence[Field], request: Request) -> None:
    if request.radius_column is None and not request.wants_polytope:
        columns.refuse_radii([field.name for field in fields if field.kind != "vectors"])


def refuse_to_merge(fields: Sequence[Field], request: Request) -> None:
    """A column may say that the rows are in several reference systems, or that they are several frames."""
    scalars = [field for field in fields if field.kind in ("numbers", "other")]
    if systems := columns.several_systems(described(scalars)):
        request.refuse_to_merge(systems[1], systems[0])
    for field in scalars:
        # With one point in each frame, the rows are a single track.
        if field.name.lower() == "frame":
            cells = field.cells().tolist()
            if 1 < (frames := len(set(cells))) < len(cells):
                request.refuse_to_merge(f"{frames} frames", field.name)


def pick(fields: Sequence[Field], request: Request) -> list[int]:
    """The places of a geometry, or of the coordinates. For halfspaces, the last is that of `b`."""
    geometries = [k for k, field in enumerate(fields) if field.kind == "geometries"]
    if len(geometries) > 1:
        raise AmbiguityError(f"it has the geometries {abridged([fields[k].name for k in geometries])}")
    return geometries or (_for_a_polytope if request.wants_polytope else _for_points)(fields, request)
