//! The numbers on which a proof about the rows depends. Those that only steer a method stay with that method.
//!
//! A row's *magnitude* at `x` is `|b| + |a| . |x|`. A slack divided by it is the componentwise backward error.

pub(crate) use crate::linalg::rounding::BACKWARD_ERROR;

/// A sum in plain `f64` may show only this much of the backward error. The rest is left to its own rounding.
pub(crate) const PLAIN_SUM_ERROR: f64 = 0.5 * BACKWARD_ERROR;
/// A method takes a sum below this share of its magnitude for zero. A proof that rests on that still passes.
pub(crate) const CANCELLED: f64 = 0.2 * BACKWARD_ERROR;

/// A row that cuts off at most this share of its slack is dropped. Each stage that drops such rows lets the polytope grow by
/// that much, and all of them together stay within the backward error.
pub(crate) const NEGLIGIBLE_CUT: f64 = BACKWARD_ERROR / 8.0;

/// The backward error with which a point may meet an equality. Files often keep only 12 digits.
pub(crate) const EQUALITY_ERROR: f64 = 1e-11;

/// The relative error that the data are taken to have: a few roundings. `flat` allows it, and `empty` must exceed it.
pub(crate) const DATA_ERROR: f64 = 16.0 * f64::EPSILON;
/// The relative error of entries that a program has computed. Their absolute errors are alike, and so are larger
/// relative to the small ones. It takes the place of `DATA_ERROR` for normals if any entry has been rounded, and also
/// for slacks if any is rounding noise.
pub(crate) const COMPUTED_ERROR: f64 = 1e-13;
/// The same for an entry that is far smaller than the others of its row. No proof may rest on it: it only confirms
/// a dependence that whole rows have shown.
pub(crate) const SMALL_ENTRY_ERROR: f64 = 1e-9;

/// Whether a number may have been rounded. One whose last bits are zero, as those of an integer are, shows no sign of it.
pub(super) fn may_be_rounded(value: f64) -> bool {
    const SPARE_BITS: u32 = 3;

    value.to_bits().trailing_zeros() < SPARE_BITS
}

/// Normals cancel if each entry of their weighted sum is at most this share of the sum of its terms' sizes. Where an
/// elimination or a projection has magnified the error of the data, or the presolve finds them rounded, it is
/// `BACKWARD_ERROR`.
pub(crate) fn cancellation_error(dimension: usize) -> f64 {
    DATA_ERROR + (dimension as f64).sqrt() * f64::EPSILON
}

/// An entry is *tiny* if it is at most this share of the largest in its vector. Rounding leaves that in place of zero.
pub(crate) const TINY: f64 = 1e-14;
/// The term of a tiny entry is negligible up to this share of its row's magnitude. Noise has about `1e-16`, which
/// leaves room for sizes that come from loose bounds, such as 999999.
pub(super) const NEGLIGIBLE_TERM: f64 = 1e-8;
/// If a term exceeds this share of its row's magnitude at the answer, the sizes were wrong, and the entry is data.
pub(super) const SIGNIFICANT_TERM: f64 = 1e-6;
/// No variable is meant to get this large, unless other rows say so.
pub(super) const ABSURD: f64 = 1e12;
/// A bound is loose if it exceeds both 1 and its variable's size by this factor. Below that, it cannot hide noise.
pub(super) const LOOSE: f64 = 1e6;
/// From here on, a bound says nothing of its variable's size. It is how many programs write infinity.
pub(super) const NO_BOUND: f64 = 1e30;
/// Rounding does not leave a whole row or column below this share of the other entries.
pub(super) const BELOW_ROUNDING: f64 = 1e-18;
/// A whole column may be noise if its largest entry is this share of its row's: at most a few roundings.
pub(super) const UNUSED_SHARES: std::ops::RangeInclusive<f64> = BELOW_ROUNDING..=2e-15;
/// The noise in this many entries of one column hardly ever gives an interior to a polytope that has none.
pub(super) const TOO_MANY_FOR_CHANCE: usize = 10;
