//! The rules that give an inscribed ball its status. They see only what was measured on the rows as given.

use crate::Status;
use crate::api::ball::relative_gap;

/// Right-hand sides that keep this share of their sizes in their weighted sum do not cancel.
pub(super) const UNCANCELLED: f64 = 1e-6;
/// A walk along a ray goes this share past its aim, so that rounding seldom asks for a second.
pub(super) const OVERSHOOT: f64 = 1e-9;
/// A centre is needlessly far if it is this many times `sqrt(d)` farther from the origin than the nearest may be.
const NEEDLESSLY_FAR: f64 = 100.0;
/// A centre this many times farther still is no witness at all.
const INFLATION: f64 = 100.0;

/// Whether a centre of length `distance` is needlessly far away, where no optimal one is nearer than `least`.
/// The cost of rounding such a centre excuses no gap.
pub(super) fn is_needlessly_far(distance: f64, least: f64, dimension: usize) -> bool {
    distance > NEEDLESSLY_FAR * (dimension as f64).sqrt() * least
}

/// As `is_needlessly_far`, by so much that the centre's terms could hide a violation or an interior. Then no row
/// counts as met or as tight by them.
pub(super) fn inflates_terms(distance: f64, least: f64, dimension: usize) -> bool {
    is_needlessly_far(distance, INFLATION * least, dimension)
}

pub(super) struct Evidence {
    /// What the best centre safely attains; negative outside the polytope.
    pub radius: f64,
    /// The value of the best dual multipliers at that centre; infinite without any.
    pub bound: f64,
    /// How far the rounding of the data can move `bound`.
    pub noise: f64,
    /// The radius that rounding the centre to `f64` has cost, unless the centre is needlessly far.
    pub rounding: f64,
    /// Whether the multipliers give the right-hand sides a negative sum, as a Farkas certificate does.
    pub sides_are_negative: bool,
    /// Whether a point meets every row, and lies on those of the multipliers, up to each row's own terms.
    pub touches: bool,
    /// Whether a recession direction leads away from every wall.
    pub has_ray: bool,
}

impl Evidence {
    /// Nothing is known.
    pub const NONE: Evidence = Evidence {
        radius: f64::NEG_INFINITY,
        bound: f64::INFINITY,
        noise: 0.0,
        rounding: 0.0,
        sides_are_negative: false,
        touches: false,
        has_ray: false,
    };

    /// The status that the evidence proves, if any. Balls above `max_radius` are of no interest.
    #[inline]
    pub fn status(&self, tol: f64, max_radius: f64) -> Option<Status> {
        let Evidence { radius, bound, noise, rounding, .. } = *self;
        if radius >= max_radius && max_radius.is_finite() {
            Some(Status::Optimal)
        } else if self.has_ray {
            (radius >= 0.0 && max_radius.is_infinite()).then_some(Status::Unbounded)
        } else if self.touches && bound.abs() <= noise {
            Some(Status::Flat)
        } else if radius > 0.0 {
            let is_closed =
                relative_gap(radius, bound.max(radius)) <= tol || bound - radius <= tol * radius + rounding;
            is_closed.then_some(Status::Optimal)
        } else {
            (bound < -noise && self.sides_are_negative).then_some(Status::Empty)
        }
    }
}
