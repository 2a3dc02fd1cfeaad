//! The two number types of a sparse factor, each with its dense product.

use std::ops::{Add, AddAssign, Div, Mul, Neg, SubAssign};

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::panels::WIDEST;
use crate::kernels::accelerated;
use crate::linalg::DoubleDouble;
use crate::linalg::rounding::two_sum;

/// Below this many multiply-adds, plain loops beat the set-up of faer's product.
const SMALL_PRODUCT: usize = 512;
/// Rows of a double-double product that are summed side by side.
const LANES: usize = 8;

/// Part of a matrix that is stored by columns, `stride` apart.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a, T> {
    pub values: &'a [T],
    pub rows: usize,
    pub stride: usize,
}

pub(crate) trait Scalar:
    Copy
    + Default
    + Send
    + Sync
    + From<f64>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
    + AddAssign
    + SubAssign
{
    const EPSILON: f64;
    /// Multiply-adds in `f64` that take as long as one in this type.
    const COST: usize;

    fn from_double_double(value: DoubleDouble) -> Self;

    fn to_double_double(self) -> DoubleDouble;

    /// `self + a * b`, which must be `settled` before it is used as anything but such a sum.
    fn plus_product(self, a: Self, b: Self) -> Self;

    fn settled(self) -> Self;

    /// `out = left @ right'`, by columns. Both have `depth` columns, at most [`WIDEST`].
    fn product(left: Block<Self>, right: Block<Self>, depth: usize, out: &mut [Self]);

    #[inline(always)]
    fn rounded(self) -> f64 {
        self.to_double_double().high
    }
}

/// `sum -= factor * terms`.
#[inline(always)]
pub(super) fn subtract_scaled<T: Scalar>(sum: &mut [T], factor: T, terms: &[T]) {
    for (sum, &term) in sum.iter_mut().zip(terms) {
        *sum -= factor * term;
    }
}

/// `sum += factor * terms`, leaving the sums to be settled.
#[inline(always)]
pub(super) fn accumulate<T: Scalar>(sum: &mut [T], factor: T, terms: &[T]) {
    for (sum, &term) in sum.iter_mut().zip(terms) {
        *sum = sum.plus_product(factor, term);
    }
}

/// The dot product, in several sums so that no addition waits for the last.
#[inline(always)]
pub(super) fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    let mut sums = [T::default(); 4];
    let (a_fours, a_rest) = a.as_chunks::<4>();
    let (b_fours, b_rest) = b[..a.len()].as_chunks::<4>();
    for (a, b) in a_fours.iter().zip(b_fours) {
        for lane in 0..4 {
            sums[lane] = sums[lane].plus_product(a[lane], b[lane]);
        }
    }
    let mut total = if a_fours.is_empty() { sums[0] } else { (sums[0] + sums[1]) + (sums[2] + sums[3]) };
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        total = total.plus_product(a, b);
    }
    total.settled()
}

#[inline(always)]
fn plain_product<T: Scalar>(left: Block<T>, right: Block<T>, depth: usize, out: &mut [T]) {
    out.fill(T::default());
    for (j, out) in out.chunks_exact_mut(left.rows).enumerate() {
        for k in 0..depth {
            subtract_scaled(out, -right.values[k * right.stride + j], &left.values[k * left.stride..]);
        }
    }
}

impl Scalar for f64 {
    const EPSILON: f64 = f64::EPSILON;
    const COST: usize = 1;

    #[inline(always)]
    fn from_double_double(value: DoubleDouble) -> f64 {
        value.high
    }

    #[inline(always)]
    fn to_double_double(self) -> DoubleDouble {
        self.into()
    }

    #[inline(always)]
    fn plus_product(self, a: f64, b: f64) -> f64 {
        self + a * b
    }

    #[inline(always)]
    fn settled(self) -> f64 {
        self
    }

    #[inline(always)]
    fn product(left: Block<f64>, right: Block<f64>, depth: usize, out: &mut [f64]) {
        if depth < 3 || out.len() * depth < SMALL_PRODUCT {
            return plain_product(left, right, depth, out);
        }
        let [left, right] = [left, right].map(|block| {
            MatRef::from_column_major_slice_with_stride(block.values, block.rows, depth, block.stride)
        });
        let out = MatMut::from_column_major_slice_mut(out, left.nrows(), right.nrows());
        matmul(out, Accum::Replace, left, right.transpose(), 1.0, Par::Seq);
    }
}

/// The high and the low parts of [`LANES`] numbers, apart, as vector registers take them.
type Lanes = [[f64; LANES]; 2];

/// `sum += terms * factor`, with the low parts left to be normalised at the end.
#[inline(always)]
fn add_product([sum_high, sum_low]: &mut Lanes, [high, low]: &Lanes, factor: DoubleDouble) {
    for lane in 0..LANES {
        let sum = DoubleDouble { high: sum_high[lane], low: sum_low[lane] };
        let sum = sum.plus_product(DoubleDouble { high: high[lane], low: low[lane] }, factor);
        sum_high[lane] = sum.high;
        sum_low[lane] = sum.low;
    }
}

#[inline(always)]
fn double_double_product(
    left: Block<DoubleDouble>,
    right: Block<DoubleDouble>,
    depth: usize,
    out: &mut [DoubleDouble],
) {
    let mut packed = [Lanes::default(); WIDEST];
    for first in (0..left.rows).step_by(LANES) {
        let count = LANES.min(left.rows - first);
        for (k, [high, low]) in packed[..depth].iter_mut().enumerate() {
            for (lane, value) in left.values[k * left.stride + first..][..count].iter().enumerate() {
                high[lane] = value.high;
                low[lane] = value.low;
            }
        }
        for j in 0..right.rows {
            let mut sum = Lanes::default();
            for (k, terms) in packed[..depth].iter().enumerate() {
                add_product(&mut sum, terms, right.values[k * right.stride + j]);
            }
            for (lane, out) in out[j * left.rows + first..][..count].iter_mut().enumerate() {
                *out = DoubleDouble::normalized(sum[0][lane], sum[1][lane]);
            }
        }
    }
}

impl Scalar for DoubleDouble {
    const EPSILON: f64 = DoubleDouble::EPSILON;
    const COST: usize = 16;

    #[inline(always)]
    fn from_double_double(value: DoubleDouble) -> DoubleDouble {
        value
    }

    #[inline(always)]
    fn to_double_double(self) -> DoubleDouble {
        self
    }

    #[inline(always)]
    fn plus_product(self, a: DoubleDouble, b: DoubleDouble) -> DoubleDouble {
        let product = a.high * b.high;
        let lost = a.high.mul_add(b.high, -product);
        let small = a.low.mul_add(b.high, a.high.mul_add(b.low, lost));
        let (high, carried) = two_sum(self.high, product);
        DoubleDouble { high, low: self.low + (carried + small) }
    }

    #[inline(always)]
    fn settled(self) -> DoubleDouble {
        DoubleDouble::normalized(self.high, self.low)
    }

    #[inline(always)]
    fn product(
        left: Block<DoubleDouble>,
        right: Block<DoubleDouble>,
        depth: usize,
        out: &mut [DoubleDouble],
    ) {
        if depth < 3 || out.len() * depth < SMALL_PRODUCT / 4 {
            return plain_product(left, right, depth, out);
        }
        accelerated(
            #[inline(always)]
            || double_double_product(left, right, depth, out),
        );
    }
}
