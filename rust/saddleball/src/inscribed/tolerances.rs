//! The numbers on which a status or an answer depends. Those that only steer a method stay with that method.
//!
//! A row's *magnitude* at `x` is `|b| + |a| . |x|`. A slack divided by it is the componentwise backward error.

pub(crate) use crate::linalg::rounding::BACKWARD_ERROR;

/// The backward error with which a point may meet an equality. Files often keep only 12 digits.
pub(crate) const EQUALITY_ERROR: f64 = 1e-11;

/// The relative error that the data are taken to have: a few roundings. `flat` allows it, and `empty` must exceed it.
pub(crate) const DATA_ERROR: f64 = 16.0 * f64::EPSILON;
/// The relative error of entries that a program has computed. Their absolute errors are alike, and so are larger
/// relative to the small ones. It takes the place of `DATA_ERROR` for normals if any entry has been rounded, and also
/// for slacks if any is rounding noise.
pub(super) const COMPUTED_ERROR: f64 = 1e-13;
/// The same for an entry that is far smaller than the others of its row. No proof may rest on it: it only confirms
/// a dependence that whole rows have shown.
pub(super) const SMALL_ENTRY_ERROR: f64 = 1e-9;
/// A number whose last so many bits are zero, as those of an integer are, shows no sign of having been rounded.
pub(super) const SPARE_BITS: u32 = 3;

/// Normals cancel if each entry of their weighted sum is at most this share of the sum of its terms' sizes. Where an
/// elimination or a projection has magnified the error of the data, or the presolve finds them rounded, it is
/// `BACKWARD_ERROR`.
pub(super) fn cancellation_error(dimension: usize) -> f64 {
    DATA_ERROR + (dimension as f64).sqrt() * f64::EPSILON
}

/// An entry is *tiny* if it is at most this share of the largest in its vector. Rounding leaves that in place of zero.
pub(super) const TINY: f64 = 1e-14;
/// A tiny entry above this share of the largest in its column is tiny only through the units of another column.
pub(super) const TINY_IN_COLUMN: f64 = 1e-9;
/// Rounding does not leave a whole column below this share of its rows.
pub(super) const BELOW_ROUNDING: f64 = 1e-18;
/// For facets, a whole column of more tiny entries than this is data. Such columns are seldom unused.
pub(super) const MOST_NOISE_FOR_FACETS: usize = 24;
/// A tiny entry is data if its term can exceed this share of its row's magnitude.
pub(super) const SIGNIFICANT_TERM: f64 = 1e-6;
/// No variable is meant to get this large, unless other rows say so.
pub(super) const ABSURD: f64 = 1e12;
/// Tiny entries cannot change the first nine digits of a distance that is above this share of the coordinates.
pub(super) const CLEAR_OF_NOISE: f64 = 1e-5;

/// Centres tie if their slacks differ by at most this share of the row's magnitude, and `BACKWARD_ERROR` of the radius.
pub(super) const TIE_ERROR: f64 = 1e-14;
/// The gap of each ball on the way to the middle centre, since it becomes an error in the rows of the next.
pub(super) const MIDDLE_TOL: f64 = 1e-9;

/// A centre is needlessly far if it is this many times `sqrt(d)` farther from the origin than the nearest may be.
pub(super) const NEEDLESSLY_FAR: f64 = 100.0;
/// At a point this many times farther still, the magnitudes are too inflated to show that a row is met or tight.
pub(super) const INFLATED: f64 = 100.0;
/// Slacks do not cancel if their weighted sum keeps this share of the sum of their absolute values.
pub(super) const UNCANCELLED: f64 = 1e-6;

/// A method aims this share past a radius that must be reached, so that it still is after rounding.
pub(super) const OVERSHOOT: f64 = 1e-9;
