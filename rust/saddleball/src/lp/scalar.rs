//! The two number types in which the simplex method runs, and the tolerances that follow from their precision.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::kernels::{add_rows, highest, largest};
use crate::linalg::DoubleDouble;
use crate::polytope::tolerances::CANCELLED;

pub(crate) trait Scalar:
    Copy
    + Default
    + Send
    + Sync
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// A sum below this share of its terms is taken for zero.
    const CANCELLED: f64;
    /// Each halfspace moves inward by once to twice this share of its slack at the centre. That is far above the
    /// rounding of the slacks, and below the gap that a caller accepts.
    const PERTURBATION: f64;
    /// Refinement ends after a correction below this share of its scale, since the next would be rounding.
    const LAST_CORRECTION: f64;
    /// After refinement, an entry below this share of its scale is the rounding of a zero.
    const REFINED_ZERO: f64;
    /// An entry is taken for zero if changing the data by this share could make it so.
    const DATA_CHANGE: f64;

    fn rounded(self) -> f64;
    fn widened(self) -> DoubleDouble;
    fn narrowed(value: DoubleDouble) -> Self;

    #[inline(always)]
    fn size(self) -> f64 {
        self.rounded().abs()
    }

    /// `self - term`, or zero if they cancel.
    #[inline(always)]
    fn minus(self, term: Self) -> Self {
        let difference = self - term;
        if difference.size() > Self::CANCELLED * term.size() { difference } else { Self::default() }
    }

    /// The first place of the largest value, if that is positive.
    fn highest(values: &[Self]) -> Option<usize>;

    /// The largest absolute value. It may overwrite `room`.
    fn magnitude(values: &[Self], room: &mut [Self]) -> f64;

    /// `sum += factors @ rows`, for a matrix that is stored by rows.
    fn add_rows(sum: &mut [Self], factors: &[Self], rows: &[f64]);
}

impl Scalar for f64 {
    const CANCELLED: f64 = CANCELLED;
    const PERTURBATION: f64 = 1e-10;
    const LAST_CORRECTION: f64 = 1e-13;
    const REFINED_ZERO: f64 = 1e-22;
    const DATA_CHANGE: f64 = 1e-14;

    #[inline(always)]
    fn rounded(self) -> f64 {
        self
    }
    #[inline(always)]
    fn widened(self) -> DoubleDouble {
        self.into()
    }
    #[inline(always)]
    fn narrowed(value: DoubleDouble) -> f64 {
        value.high
    }

    #[inline(always)]
    fn highest(values: &[f64]) -> Option<usize> {
        let (place, value) = highest(values);
        (value > 0.0).then_some(place)
    }

    #[inline(always)]
    fn magnitude(values: &[f64], room: &mut [f64]) -> f64 {
        room.iter_mut().zip(values).for_each(|(size, value)| *size = value.abs());
        largest(room).max(0.0)
    }

    #[inline(always)]
    fn add_rows(sum: &mut [f64], factors: &[f64], rows: &[f64]) {
        add_rows(sum, factors, rows);
    }
}

impl Scalar for DoubleDouble {
    const CANCELLED: f64 = 1e-27;
    const PERTURBATION: f64 = 1e-19;
    const LAST_CORRECTION: f64 = 1e-22;
    const REFINED_ZERO: f64 = 1e-29;
    const DATA_CHANGE: f64 = 1e-29;

    #[inline(always)]
    fn rounded(self) -> f64 {
        self.high
    }
    #[inline(always)]
    fn widened(self) -> DoubleDouble {
        self
    }
    #[inline(always)]
    fn narrowed(value: DoubleDouble) -> DoubleDouble {
        value
    }

    fn highest(values: &[Self]) -> Option<usize> {
        let (mut place, mut top) = (None, DoubleDouble::ZERO);
        for (k, &value) in values.iter().enumerate() {
            if (value.high, value.low) > (top.high, top.low) {
                (place, top) = (Some(k), value);
            }
        }
        place
    }

    fn magnitude(values: &[Self], _: &mut [Self]) -> f64 {
        values.iter().map(|value| value.size()).fold(0.0, f64::max)
    }

    #[inline(always)]
    fn add_rows(sum: &mut [Self], factors: &[Self], rows: &[f64]) {
        for (&factor, row) in factors.iter().zip(rows.chunks(sum.len().max(1))) {
            sum.iter_mut().zip(row).for_each(|(sum, &entry)| *sum += factor * entry);
        }
    }
}
