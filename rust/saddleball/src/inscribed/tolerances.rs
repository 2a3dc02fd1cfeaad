//! The numbers on which only a ball's status or centre depends. [`crate::polytope::tolerances`] has those of the rows.

/// Tiny entries cannot change the first nine digits of a distance that is above this share of the coordinates.
pub(super) const CLEAR_OF_NOISE: f64 = 1e-5;

/// Centres tie if their slacks differ by at most this share of the row's magnitude, and `BACKWARD_ERROR` of the radius.
pub(super) const TIE_ERROR: f64 = 1e-14;
/// The gap of each ball on the way to the middle centre, since it becomes an error in the rows of the next.
pub(super) const MIDDLE_TOL: f64 = 1e-9;

/// A centre is too far out if it is this many times `sqrt(d)` farther from the origin than the nearest may be.
pub(super) const FAR_FACTOR: f64 = 100.0;
/// At a point this many times farther still, the magnitudes are too inflated to show that a row is met or tight.
pub(super) const INFLATED: f64 = 100.0;
/// Slacks do not cancel if their weighted sum keeps this share of the sum of their absolute values.
pub(super) const UNCANCELLED: f64 = 1e-6;

/// A method aims this share past a radius that must be reached, so that it still is after rounding.
pub(super) const OVERSHOOT: f64 = 1e-9;
