"""Matches the members of a batch with their data, and checks each."""

import math
from typing import Any

import numpy as np

from .._input import members, objects
from .._input import polygons as shapes
from .._input.geometries import Paths
from .._input.offsets import from_counts, select
from .._results.ball import Ball
from .._results.balls import Balls, of_one
from .._results.batch import Batch, plain_label
from .._results.ellipsoids import Ellipsoids
from .._results.status import Status
from .._results.stored import Stored
from .batches import BatchClaims
from .bulk import settled_members
from .claims import Claims, VerificationError, require
from .exact import Floats, Numbers, as_matrix, as_vector
from .inscribed import BASIS_ERROR
from .polygons import check_circles
from .polytope import Polytope
from .single import check_one


def matching_members(result: Batch[Any], count: int, labels: Any, name: str) -> Numbers:
    """For each member of the result, that of the data. A selection may have put groups in another order."""
    if labels is None:
        if count != len(result):
            raise VerificationError(f"the result has {len(result)} members, but {name} has {count}")
        return np.arange(count)
    places = {repr(plain_label(label)): k for k, label in enumerate(labels)}
    own = [] if result.groups is None else [repr(plain_label(label)) for label in result.groups]
    require(
        len(own) == len(result) and sorted(own) == sorted(places),
        "groups",
        "the result's labels are not those of the data",
    )
    return np.array([places[label] for label in own], np.intp)


def grouped_polygons(
    result: Batch[Any], polygons: Any, groups: Any, is_map: bool = False
) -> tuple[Paths, Numbers]:
    """The polygons in the order of the result's members, and the offsets of those among them."""
    polygons = objects.matched(polygons, "polygons", groups=groups)
    rings = shapes.rings_of(polygons, "polygons", is_batch=True, is_map=is_map)
    labels, places = (
        (None, np.arange(rings.count)) if groups is None else members.numbered(groups, rings.count, "polygon")
    )
    counts = np.bincount(places)
    chosen, starts = select(from_counts(counts), matching_members(result, len(counts), labels, "polygons"))
    return rings.select(np.argsort(places, kind="stable")[chosen]), starts


def check_in_polygons(
    result: Stored, polygons: Any, groups: Any, asked: dict[str, float]
) -> dict[str, float]:
    """Checks the circles of a layer in the plane. One circle is checked as a batch of one."""
    if isinstance(result, Ball):
        rings = shapes.rings_of(polygons, "polygon", is_batch=False)
        single = Claims(result, asked)
        require(
            result.center.shape == (2,) and result.dimension == 2, "center", "a polygon has two dimensions"
        )
        single.check_fields(len(rings.vertices))
        single.check_has_no_polytope_fields()
        claims = BatchClaims(of_one(result), asked, is_single=True)
        starts = np.array([0, rings.count])
    elif isinstance(result, Balls):
        claims = BatchClaims(result, asked)
        rings, starts = grouped_polygons(result, polygons, groups)
    else:
        raise TypeError(f"a polygon has circles, but result is {type(result).__name__}")
    check_circles(claims, rings, starts)
    return claims.margins


def _check_flat_members(claims: BatchClaims, found: Ellipsoids) -> None:
    """A member's own check sees only the radii and the axes within its dimension."""
    is_beyond = np.arange(found.radii.shape[1]) >= found.dimension[:, None]
    claims.require(
        ((found.radii == 0) | ~is_beyond).all(axis=1), "radii", "those beyond the dimension are not zero"
    )
    skew = found.axes.transpose(0, 2, 1) @ found.axes - np.eye(found.radii.shape[1])
    is_rotation = (abs(skew) <= BASIS_ERROR).all(axis=(1, 2))
    claims.require(is_rotation | (found.status == Status.EMPTY), "axes", "they are not orthonormal")


def _rows_of_bounds(d: int, shared: dict[str, Any]) -> Floats:
    """Each row is a normal and then its right-hand side."""
    if not shared:
        return np.zeros((0, d + 1))
    return np.column_stack([np.r_[-np.eye(d), np.eye(d)], Polytope(d, **shared).sides])


def _names_a_bound(claims: BatchClaims, counts: Numbers) -> bool:
    """Whether any support has a row beyond its member's own `counts` rows."""
    return bool((claims.balls._support >= np.repeat(counts, np.diff(claims.proof_offsets))).any())


def check_batch(
    result: Batch[Any], given: dict[str, Any], offsets: Any, groups: Any, asked: dict[str, float]
) -> dict[str, float]:
    """Checks each member against its own rows. Returns the least margin of each claim."""
    is_polytope = "points" not in given
    names = ("A", "b") if is_polytope else ("points", "radii")
    shared = {"bounds": given.pop("bounds")} if "bounds" in given else {}
    if given.keys() - set(names) or (is_polytope and (len(given) < 2 or isinstance(result, Ellipsoids))):
        raise TypeError("a batch needs points, with any radii, or for balls also A and b, with any bounds")
    rows, column, starts, labels = members.arrange(
        given[names[0]], given.get(names[1]), offsets, groups, names
    )
    rows = as_matrix(rows, names[0])
    starts = np.asarray(starts, np.intp)
    column = None if column is None else as_vector(column, names[1], rows.shape[0])
    if not len(starts) or starts[0] or starts[-1] != rows.shape[0] or (np.diff(starts) < 0).any():
        raise ValueError(f"offsets must be in ascending order, from 0 to the number of rows, {rows.shape[0]}")
    # The members are checked in the order of the data.
    order = np.argsort(matching_members(result, len(starts) - 1, labels, names[0]))
    claims = BatchClaims(result if labels is None else result[order], asked)
    d = result.center.shape[1]
    if isinstance(found := claims.balls, Ellipsoids):
        _check_flat_members(claims, found)
    counts = np.diff(starts)
    claims.check_fields(counts + 2 * d if is_polytope else counts)

    # The ordinary members are settled all at once, and the rest one by one.
    is_settled = np.zeros(len(result), bool)
    if isinstance(rows, np.ndarray) and rows.shape[1] == d and len(result):
        if column is None:
            is_settled = settled_members(claims, rows, starts, None)
        elif is_polytope and (shared or not _names_a_bound(claims, counts)):
            is_settled = settled_members(claims, rows, starts, (column, _rows_of_bounds(d, shared)))
            is_settled &= claims.balls.radius <= asked.get("max_radius", math.inf)
    for k in np.flatnonzero(~is_settled):
        span = slice(starts[k], starts[k + 1])
        own = {names[0]: rows[span]} | ({} if column is None else {names[1]: column[span]})
        try:
            for claim, margin in check_one(claims.balls[k], own | shared, asked).items():
                claims.note(claim, np.array([margin]))
        except VerificationError as error:
            raise VerificationError(f"member {order[k]}: {error}") from None
    return claims.margins
