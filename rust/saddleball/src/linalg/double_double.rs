//! Double-double numbers: the unevaluated sum of two `f64`, good for about 31 digits (Dekker, 1971).
//!
//! Products use `mul_add`, so hot loops belong inside [`crate::kernels::accelerated`].

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use super::Row;
use crate::linalg::rounding::two_sum;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct DoubleDouble {
    /// The value, rounded to `f64`.
    pub high: f64,
    pub low: f64,
}

impl DoubleDouble {
    pub const ZERO: DoubleDouble = DoubleDouble { high: 0.0, low: 0.0 };
    /// Bounds the error of one operation, relative to its operands.
    pub const EPSILON: f64 = f64::EPSILON * f64::EPSILON;

    #[inline(always)]
    pub fn normalized(high: f64, low: f64) -> DoubleDouble {
        let (high, low) = two_sum(high, low);
        DoubleDouble { high, low }
    }

    pub fn widened(values: &[f64]) -> Vec<DoubleDouble> {
        values.iter().map(|&value| value.into()).collect()
    }

    pub fn rounded(values: &[DoubleDouble]) -> Vec<f64> {
        values.iter().map(|value| value.high).collect()
    }

    /// `row . x`, and `|row| . |x|`. With `n` entries, the error is below `(n + 2)^2 EPSILON` of the latter.
    #[inline(always)]
    pub fn dot((columns, values): Row, x: &[DoubleDouble]) -> (DoubleDouble, f64) {
        let mut sum = 0.0;
        let mut correction = 0.0;
        let mut size = 0.0;
        for (&i, &value) in columns.iter().zip(values) {
            let term = x[i].high * value;
            let lost;
            (sum, lost) = two_sum(sum, term);
            correction += lost + x[i].low.mul_add(value, x[i].high.mul_add(value, -term));
            size += term.abs();
        }
        (DoubleDouble::normalized(sum, correction), size)
    }

    /// `sum += weight * row`.
    #[inline(always)]
    pub fn add_row(sum: &mut [DoubleDouble], weight: DoubleDouble, (columns, values): Row) {
        for (&i, &value) in columns.iter().zip(values) {
            sum[i] += weight * value;
        }
    }
}

impl From<f64> for DoubleDouble {
    #[inline(always)]
    fn from(high: f64) -> DoubleDouble {
        DoubleDouble { high, low: 0.0 }
    }
}

impl Neg for DoubleDouble {
    type Output = DoubleDouble;

    #[inline(always)]
    fn neg(self) -> DoubleDouble {
        DoubleDouble { high: -self.high, low: -self.low }
    }
}

impl Add for DoubleDouble {
    type Output = DoubleDouble;

    #[inline(always)]
    fn add(self, other: DoubleDouble) -> DoubleDouble {
        let (high, lost) = two_sum(self.high, other.high);
        with_correction(high, lost + (self.low + other.low))
    }
}

impl Sub for DoubleDouble {
    type Output = DoubleDouble;

    #[inline(always)]
    fn sub(self, other: DoubleDouble) -> DoubleDouble {
        self + -other
    }
}

impl AddAssign for DoubleDouble {
    #[inline(always)]
    fn add_assign(&mut self, other: DoubleDouble) {
        *self = *self + other;
    }
}

impl SubAssign for DoubleDouble {
    #[inline(always)]
    fn sub_assign(&mut self, other: DoubleDouble) {
        *self = *self - other;
    }
}

/// `high + low`, where `low` is far smaller than the operands that gave both.
#[inline(always)]
fn with_correction(high: f64, low: f64) -> DoubleDouble {
    let sum = high + low;
    DoubleDouble { high: sum, low: low - (sum - high) }
}

impl Mul<f64> for DoubleDouble {
    type Output = DoubleDouble;

    #[inline(always)]
    fn mul(self, factor: f64) -> DoubleDouble {
        let high = self.high * factor;
        with_correction(high, self.low.mul_add(factor, self.high.mul_add(factor, -high)))
    }
}

impl Mul for DoubleDouble {
    type Output = DoubleDouble;

    #[inline(always)]
    fn mul(self, other: DoubleDouble) -> DoubleDouble {
        let high = self.high * other.high;
        let lost = self.high.mul_add(other.high, -high);
        with_correction(high, self.low.mul_add(other.high, self.high.mul_add(other.low, lost)))
    }
}

impl Div for DoubleDouble {
    type Output = DoubleDouble;

    #[inline(always)]
    fn div(self, divisor: DoubleDouble) -> DoubleDouble {
        let quotient = self.high / divisor.high;
        let remainder = self - divisor * quotient;
        with_correction(quotient, remainder.high / divisor.high)
    }
}

impl Sum for DoubleDouble {
    fn sum<I: Iterator<Item = DoubleDouble>>(terms: I) -> DoubleDouble {
        terms.fold(DoubleDouble::ZERO, DoubleDouble::add)
    }
}
