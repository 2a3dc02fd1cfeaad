"""The claims of a reduced polytope: each dropped row follows from the kept ones, and each kept row is a facet.

The result is too small to hold those proofs, so the crate finds them again. Nothing that it says is trusted.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _native
from .._results.fields import NO_ENTRIES
from .._results.reduced import ReducedPolytope
from .._results.status import Status
from .._solvers.balls import max_inscribed_ball
from .._solvers.polytopes import in_memory
from . import exact as ex
from .claims import BACKWARD_ERROR, Claims, require
from .combinations import Combinations, check_normals
from .exact import EPS
from .frame import EQUALITY_TERMS, Frame
from .inscribed import BASIS_ERROR, check_basis, check_inscribed, check_tight
from .noise import with_or_without_noise
from .polytope import Polytope
from .witnesses import check_witnesses, exact_slacks


def check_reduced(reduced: ReducedPolytope, given: dict[str, Any]) -> dict[str, float]:
    """Checks the fields, and then the proofs that the crate proposes for the rows of the result."""
    polytope = Polytope(len(reduced.origin), **given)
    require(reduced.status in list(Status), "status", f"{reduced.status!r} is unknown")
    is_possible = reduced.status not in (Status.FLAT, Status.UNBOUNDED)
    require(is_possible, "status", f"a reduced polytope is never {reduced.status}")
    require(0 <= reduced.dimension <= polytope.d, "dimension", f"the polytope has {polytope.d} variables")
    for name in ("rows", "tight"):
        numbers = getattr(reduced, name)
        is_rising = (np.diff(numbers, prepend=-1, append=polytope.first_equality) > 0).all()
        require(is_rising, name, "they are not inequalities in ascending order")
    may_be_undecided = np.zeros(0, np.intp) if reduced.status == Status.OPTIMAL else reduced.rows
    are_open = np.isin(reduced.undecided, may_be_undecided).all()
    require(are_open, "undecided", "they are not among the rows of an unfinished result")
    if reduced.status == Status.EMPTY:
        margins: dict[str, float] = {}
        with_or_without_noise(
            lambda rows: margins.update(_check_empty(reduced, rows)), reduced.noise, polytope
        )
        return margins

    asked = (reduced._asked or {}) | {"relative": 1.0}
    A, b, A_eq, b_eq, bounds = map(given.get, ("A", "b", "A_eq", "b_eq", "bounds"))
    parts = in_memory(A, b, A_eq, b_eq, bounds, asked.get("flat_tol"))
    proofs = _native.prove_facets(
        *parts, reduced.rows.tolist(), reduced.undecided.tolist(), asked.get("cut_tol", 0.0)
    )
    claims = Claims(proofs["ball"], asked)
    require(claims.ball.status != Status.EMPTY or reduced.status != Status.OPTIMAL, "status", "it is empty")
    with_or_without_noise(
        lambda rows: _check_rows(reduced, proofs, Frame(claims, rows)), reduced.noise, polytope
    )
    return claims.margins


def _check_empty(reduced: ReducedPolytope, polytope: Polytope) -> dict[str, float]:
    """No point meets the equalities and the kept rows."""
    require(not len(reduced.rows) and reduced.A is None, "empty", "it has rows")
    m, first_equality = polytope.A.shape[0], polytope.first_equality
    is_kept = np.isin(
        np.arange(first_equality), reduced.kept if reduced.kept is not None else range(first_equality)
    )
    b, lower, upper = np.split(
        np.where(is_kept, polytope.sides[:first_equality], np.inf), [m, m + polytope.d]
    )
    kept = {"A": polytope.A, "b": b, "bounds": np.c_[-lower, upper]}
    kept |= {"A_eq": polytope.A_eq, "b_eq": polytope.sides[first_equality:]}
    ball = max_inscribed_ball(**kept, relative=True)
    # It may rely on no noise but that which the result has named.
    ball = replace(ball, noise=NO_ENTRIES)
    require(ball.status == Status.EMPTY, "empty", f"the kept rows are {ball.status}")
    claims = Claims(ball, {})
    check_inscribed(claims, Polytope(polytope.d, **kept))
    return claims.margins


def _check_rows(reduced: ReducedPolytope, proofs: "_native.FacetProofs", frame: Frame) -> None:
    """Checks that the kept rows give the same polytope, and that none of them could be dropped."""
    ball = frame.claims.ball
    is_decided = reduced.status == Status.OPTIMAL
    if ball.status == Status.EMPTY:
        is_all = np.isin(
            np.flatnonzero(frame.polytope.is_on & ~frame.is_tight), np.r_[reduced.rows, reduced.tight]
        )
        require(is_all.all(), "rows", "a row is dropped without a proof")
        return
    frame.check_space()

    # The ball proves the tight rows, and multipliers prove that the dropped ones follow from the others.
    kept = np.union1d(reduced.rows, reduced.tight)
    require(reduced.kept is None or np.array_equal(reduced.kept, kept), "kept", "it is not rows and tight")
    require(np.isin(reduced.tight, ball.tight).all(), "tight", "not all of them are proven tight")
    require(np.isin(ball.tight, kept).all(), "tight", f"it lacks the rows {np.setdiff1d(ball.tight, kept)}")
    halfspaces = np.union1d(frame.halfspaces(), reduced.rows)
    unproven = np.setdiff1d(np.setdiff1d(halfspaces, reduced.rows), proofs["redundant"])
    require(not len(unproven), "rows", f"the rows {unproven} are dropped, but do not follow from the others")
    _check_multipliers(proofs, reduced, frame)

    # A point strictly inside all other rows shows that the hull is no smaller.
    require(reduced.dimension >= ball.dimension, "dimension", f"it is at least {ball.dimension}")
    if is_decided:
        check_tight(ball, frame)
        require(reduced.dimension == ball.dimension, "dimension", f"it is {ball.dimension}")
        doubtful = halfspaces[~(frame.slacks > frame.errors)[halfspaces]]
        is_inside = all(slack > 0 for slack in exact_slacks(frame.polytope, doubtful, ball.center))
        require(is_inside, "dimension", "no inner point shows it")

    # Each facet has a point that meets all kept rows but that one.
    facets = np.setdiff1d(reduced.rows, reduced.undecided)
    unproven = np.setdiff1d(facets, proofs["facets"])
    require(not len(unproven), "rows", f"the rows {unproven} are kept, but are no facets")
    is_due = np.isin(proofs["facets"], facets)
    points, rests = (
        values.reshape(-1, frame.polytope.d)[is_due] for values in (proofs["points"], proofs["rests"])
    )
    check_witnesses(frame, reduced.rows, facets, points, rests)
    _check_coordinates(reduced, frame)


def _check_multipliers(proofs: "_native.FacetProofs", reduced: ReducedPolytope, frame: Frame) -> None:
    """The normals cancel, and the right-hand sides sum to at most zero, each up to the rounding of its terms.

    With `cut_tol`, they may sum to that share of the row's slack at the origin.
    """
    polytope = frame.polytope
    dropped = proofs["redundant"]
    starts = proofs["starts"]
    rows, multipliers = proofs["terms"], proofs["multipliers"]
    if not len(dropped):
        return
    owners = np.repeat(np.arange(len(dropped)), np.diff(starts))
    is_own = rows == dropped[owners]
    has_sign = np.where(
        is_own, multipliers < 0, frame.is_tight[rows] | (np.isin(rows, reduced.rows) & (multipliers >= 0))
    )
    require(
        has_sign.all() and np.array_equal(rows[is_own], dropped), "rows", "a multiplier has the wrong sign"
    )

    # The hull may be off its rows by rounding or by `flat_tol`, as much as the centre shows.
    terms = multipliers * polytope.sides[rows]
    offsets = np.where(frame.is_tight, abs(frame.slacks) + frame.errors, 0)
    rooms = np.bincount(owners, BACKWARD_ERROR * abs(terms) + abs(multipliers) * offsets[rows] - terms)
    if cut_tol := (reduced._asked or {}).get("cut_tol"):
        slacks = (polytope.sides - polytope.products(reduced.origin)[0])[dropped]
        rooms -= multipliers[is_own] * cut_tol * np.fmax(slacks, 0)
    is_harmless = (rooms >= 0) | np.isin(dropped, reduced.rows)
    require(
        is_harmless.all(),
        "rows",
        f"row {dropped[is_harmless.argmin()]} is dropped, but cuts what the others allow",
    )
    check_normals(
        frame.claims,
        polytope,
        Combinations(starts, rows, multipliers),
        None,
        "rows",
        lambda k: f"the normals that should prove row {dropped[k]} do not cancel",
    )


def _check_coordinates(reduced: ReducedPolytope, frame: Frame) -> None:
    """`A` and `b` are the rows in the coordinates of `basis`, around an `origin` in the hull."""
    polytope = frame.polytope
    is_decided = reduced.status == Status.OPTIMAL
    if reduced.basis is None or reduced.A is None or reduced.b is None:
        require(not is_decided, "basis", "an optimal result has one")
        return
    ball = replace(frame.claims.ball, center=reduced.origin, basis=reduced.basis, dimension=reduced.dimension)
    at_origin = Frame(Claims(ball, {}), polytope)
    at_origin.check_center(np.flatnonzero(polytope.is_equality), "origin", on_row=True)
    at_origin.check_center(reduced.tight, "origin", on_row=True, width=frame.claims.flat_tol)
    check_basis(ball, frame if reduced.dimension == frame.claims.ball.dimension else at_origin)
    rows = reduced.rows
    has_shapes = reduced.A.shape == (len(rows), reduced.dimension) and reduced.b.shape == rows.shape
    require(has_shapes, "A", "it or b does not have one row for each of rows")
    errors = ex.row_norms(reduced.A - polytope.times(rows, reduced.basis))
    require(
        (errors <= BASIS_ERROR * polytope.norms_at_most[rows]).all(), "A", "it is not the rows times basis"
    )
    errors = abs(reduced.b - at_origin.slacks[rows])
    allowed = (
        EQUALITY_TERMS * at_origin.terms[rows]
        + EPS * polytope.norms_at_most[rows] * abs(reduced.origin).max()
    )
    require((errors <= allowed).all(), "b", "it is not the slacks at origin")
    require(not is_decided or (reduced.b > 0).all(), "origin", "it is not inside")
