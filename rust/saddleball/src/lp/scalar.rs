//! The two number types in which the simplex method runs, and the tolerances that follow from their precision.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::kernels;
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
    /// Whether no other precision can follow.
    const IS_FINEST: bool;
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

    /// `ratios = rates / slacks`. Returns the [`Scalar::highest`] of those, and the largest absolute rate.
    fn divide_rates(rates: &[Self], slacks: &[Self], ratios: &mut [Self]) -> (Option<usize>, f64);

    /// `slacks = max(slacks - step * rates, share * moves)`.
    fn use_up(slacks: &mut [Self], step: Self, rates: &[Self], share: f64, moves: &[f64]);

    /// Makes `squares` the squared length of each column of `rows`.
    fn column_squares(squares: &mut [f64], rows: &[Self]);

    /// `rates = edge @ columns`, where each of the `columns` is as long as `rates`.
    fn rates_along(rates: &mut [Self], edge: &[Self], columns: &[f64]);

    /// `sum += factors @ rows`, where what cancels becomes zero.
    fn add_rows_or_cancel(sum: &mut [Self], factors: &[Self], rows: &[Self]);

    /// `rows[i] -= factors[i] * terms` for every `i`, where what cancels becomes zero.
    fn subtract_outer(rows: &mut [Self], factors: &[Self], terms: &[Self]);
}

impl Scalar for f64 {
    const IS_FINEST: bool = false;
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
        let (place, value) = kernels::highest(values);
        (value > 0.0).then_some(place)
    }

    #[inline(always)]
    fn divide_rates(rates: &[f64], slacks: &[f64], ratios: &mut [f64]) -> (Option<usize>, f64) {
        let (place, fastest) = kernels::divide_rates(rates, slacks, ratios);
        (ratios.get(place).is_some_and(|&ratio| ratio > 0.0).then_some(place), fastest)
    }

    #[inline(always)]
    fn use_up(slacks: &mut [f64], step: f64, rates: &[f64], share: f64, moves: &[f64]) {
        kernels::use_up(slacks, step, rates, share, moves);
    }

    #[inline(always)]
    fn column_squares(squares: &mut [f64], rows: &[f64]) {
        kernels::column_squares(squares, rows);
    }

    #[inline(always)]
    fn rates_along(rates: &mut [f64], edge: &[f64], columns: &[f64]) {
        kernels::rates_along(rates, edge, columns);
    }

    #[inline(always)]
    fn add_rows_or_cancel(sum: &mut [f64], factors: &[f64], rows: &[f64]) {
        kernels::add_rows_or_cancel(sum, factors, rows, CANCELLED);
    }

    #[inline(always)]
    fn subtract_outer(rows: &mut [f64], factors: &[f64], terms: &[f64]) {
        kernels::subtract_outer(rows, factors, terms, CANCELLED);
    }
}

impl Scalar for DoubleDouble {
    const IS_FINEST: bool = true;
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

    #[inline(always)]
    fn divide_rates(rates: &[Self], slacks: &[Self], ratios: &mut [Self]) -> (Option<usize>, f64) {
        for ((ratio, &rate), &slack) in ratios.iter_mut().zip(rates).zip(slacks) {
            *ratio = if rate.high > 0.0 { rate / slack } else { DoubleDouble::ZERO };
        }
        (Self::highest(ratios), rates.iter().map(|rate| rate.size()).fold(0.0, f64::max))
    }

    #[inline(always)]
    fn use_up(slacks: &mut [Self], step: Self, rates: &[Self], share: f64, moves: &[f64]) {
        for ((slack, &rate), shift) in slacks.iter_mut().zip(rates).zip(moves) {
            let (left, least) = (*slack - step * rate, share * shift);
            *slack = if left.high > least { left } else { least.into() };
        }
    }

    #[inline(always)]
    fn add_rows_or_cancel(sum: &mut [Self], factors: &[Self], rows: &[Self]) {
        for (&factor, row) in factors.iter().zip(rows.chunks(sum.len().max(1))) {
            Self::subtract_outer(sum, &[-factor], row);
        }
    }

    #[inline(always)]
    fn subtract_outer(rows: &mut [Self], factors: &[Self], terms: &[Self]) {
        for (row, &factor) in
            rows.chunks_mut(terms.len().max(1)).zip(factors).filter(|pair| pair.1.high != 0.0)
        {
            row.iter_mut().zip(terms).for_each(|(entry, &term)| *entry = entry.minus(factor * term));
        }
    }

    fn column_squares(squares: &mut [f64], rows: &[Self]) {
        squares.fill(0.0);
        for row in rows.chunks(squares.len().max(1)) {
            squares.iter_mut().zip(row).for_each(|(square, entry)| *square += entry.high * entry.high);
        }
    }

    #[inline(always)]
    fn rates_along(rates: &mut [Self], edge: &[Self], columns: &[f64]) {
        rates.fill(DoubleDouble::ZERO);
        for (&factor, column) in edge.iter().zip(columns.chunks(rates.len().max(1))) {
            rates.iter_mut().zip(column).for_each(|(rate, &entry)| *rate += factor * entry);
        }
    }
}
