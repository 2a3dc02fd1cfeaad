//! The rules that give an inscribed ball its status. They see only what a certificate has measured.

use super::tolerances::{FAR_FACTOR, INFLATED};
use crate::api::progress::relative_gap;
use crate::linalg::rounding::length;
use crate::polytope::tolerances::BACKWARD_ERROR;
use crate::{Ball, Status};

/// Whether a centre of length `distance` is more than `100 sqrt(d)` times as far out as an optimal one must be,
/// which is `least`.
/// The cost of rounding such a centre excuses no gap.
pub(super) fn is_too_far(distance: f64, least: f64, dimension: usize) -> bool {
    distance > FAR_FACTOR * (dimension as f64).sqrt() * least
}

/// As `is_too_far`, by so much that the rows' magnitudes there could hide a violation or an interior.
pub(super) fn inflates_magnitudes(distance: f64, least: f64, dimension: usize) -> bool {
    is_too_far(distance, INFLATED * least, dimension)
}

/// Whether a ball of this radius shows that no row of this `magnitude` is tight on the whole polytope.
pub(super) fn rules_out_tight_rows(radius: f64, magnitude: f64, flat_tol: f64) -> bool {
    radius > flat_tol.max(2.0 * BACKWARD_ERROR * magnitude)
}

/// What dual feasible multipliers prove.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    /// Their weighted slack at the centre.
    pub value: f64,
    /// How far the error of the data can move it.
    pub error: f64,
}

impl Bound {
    pub const NONE: Bound = Bound { value: f64::INFINITY, error: 0.0 };

    pub fn may_be_zero(self) -> bool {
        self.value.abs() <= self.error
    }

    pub fn is_negative(self) -> bool {
        self.value < -self.error
    }
}

pub(super) struct Evidence {
    /// What the best centre safely attains; negative outside the polytope.
    pub radius: f64,
    pub bound: Bound,
    /// The radius that rounding has cost, unless the centre [`is_too_far`].
    pub rounding: f64,
    /// Whether the multipliers give the right-hand sides a negative sum, as a Farkas certificate does.
    pub sides_are_negative: bool,
    /// Whether a point meets every row, and lies on those of the multipliers, up to the backward error.
    pub touches: bool,
    /// Whether a recession direction leads away from every hyperplane.
    pub has_ray: bool,
    /// Whether the equalities and the tight rows leave one point, which meets every row.
    pub is_single_point: bool,
}

impl Evidence {
    /// Nothing is known.
    pub const NONE: Evidence = Evidence {
        radius: f64::NEG_INFINITY,
        bound: Bound::NONE,
        rounding: 0.0,
        sides_are_negative: false,
        touches: false,
        has_ray: false,
        is_single_point: false,
    };

    /// The status that the evidence proves, if any. Balls above `max_radius` are of no interest.
    #[inline]
    pub fn status(&self, tol: f64, max_radius: f64) -> Option<Status> {
        let Evidence { radius, bound: Bound { value: bound, .. }, rounding, .. } = *self;
        if self.is_single_point || radius >= max_radius && max_radius.is_finite() {
            Some(Status::Optimal)
        } else if self.has_ray {
            (radius >= 0.0 && max_radius.is_infinite()).then_some(Status::Unbounded)
        } else if self.touches && self.bound.may_be_zero() {
            Some(Status::Flat)
        } else if radius > 0.0 {
            let is_closed =
                relative_gap(radius, bound.max(radius)) <= tol || bound - radius <= tol * radius + rounding;
            is_closed.then_some(Status::Optimal)
        } else {
            (self.bound.is_negative() && self.sides_are_negative).then_some(Status::Empty)
        }
    }
}

/// The bound to report beside `radius`, which rounding may have left above the proven value.
pub(super) fn reported_bound(proven: f64, radius: f64) -> f64 {
    if radius > 0.0 { proven.max(radius) } else { proven }
}

/// Gives `ball` a proven status, and the radius, bound and centre that go with it.
#[inline]
pub(super) fn settle(ball: &mut Ball, status: Status, max_radius: f64) {
    ball.status = status;
    match status {
        Status::Optimal if ball.radius >= max_radius => {
            ball.radius = max_radius;
            ball.bound = max_radius;
            ball.proof = None;
            ball.clear_support();
        }
        Status::Flat => (ball.radius, ball.bound) = (0.0, 0.0),
        Status::Unbounded => ball.radius = f64::INFINITY,
        Status::Empty => {
            ball.radius = f64::NEG_INFINITY;
            ball.center.fill(f64::NAN);
            ball.tight.clear();
        }
        _ => {}
    }
}

/// Marks `ball` as less than what was asked for: because of a `limit`, or else of rounding. It keeps its radius and
/// bound, unless only its old status gave them a meaning.
pub(super) fn give_up(ball: &mut Ball, limit: Option<Status>) {
    if matches!(ball.status, Status::Flat | Status::Unbounded | Status::Empty) {
        withdraw_bound(ball);
    }
    ball.status = limit.unwrap_or(Status::Inaccurate);
}

/// Gives an unsettled `ball` whatever is better in `other`, an earlier ball in the same space: its centre, or its bound.
pub(super) fn keep_best(ball: &mut Ball, mut other: Ball) {
    if ball.status.is_settled() || ball.dimension != other.dimension {
        return;
    }
    let (status, iterations) = (ball.status, ball.iterations);
    if other.radius > ball.radius {
        std::mem::swap(ball, &mut other);
        (ball.status, ball.iterations) = (status, iterations);
    }
    // A bound is measured at its own centre. Its unit normals cancel up to the backward error, which limits what it
    // can change on the way to another. Equalities may have multipliers of any size, so their bounds stay behind.
    let way = length(&ball.center) + length(&other.center);
    let bound = other.bound + BACKWARD_ERROR * way;
    if bound < ball.bound && ball.equations.is_none() && other.equations.is_none() {
        ball.bound = reported_bound(bound, ball.radius);
        ball.support = other.support;
        ball.weights = other.weights;
        ball.proof = other.proof;
    }
}

/// Keeps the centre, if there is one, and claims nothing about larger balls.
pub(super) fn withdraw_bound(ball: &mut Ball) {
    if ball.status == Status::Empty {
        ball.center.fill(0.0);
    }
    if ball.status.is_settled() {
        ball.status = Status::Inaccurate;
    }
    ball.radius = ball.radius.min(0.0);
    ball.bound = f64::INFINITY;
    ball.proof = None;
    ball.ray = None;
    ball.clear_support();
}
