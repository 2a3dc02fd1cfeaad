//! Numbers that know how far the rounding of the data can move them.
//!
//! Each datum is given two random relative perturbations, and the arithmetic carries the derivatives along both.
//! So a sum that has cancelled to the rounding of its data is told from one that was always small, at any scale.
//! Unlike a running error bound, the derivatives do not grow where errors cancel.

use std::ops::{Div, Mul, Neg};

use rand::RngExt;

use super::DoubleDouble;
use crate::runtime::watch::Random;

/// A sum below this share of its sensitivity is zero for the data as they are, up to double-double rounding.
pub(crate) const ARITHMETIC_NOISE: f64 = 1024.0 * DoubleDouble::EPSILON;

#[derive(Clone, Copy, Default)]
pub(crate) struct Traced {
    pub value: DoubleDouble,
    derivatives: [f64; 2],
}

impl Traced {
    /// A number that the rounding of the data does not move.
    pub fn exact(value: impl Into<DoubleDouble>) -> Traced {
        Traced { value: value.into(), derivatives: [0.0; 2] }
    }

    /// A number of the input.
    #[inline(always)]
    pub fn datum(value: impl Into<DoubleDouble>, random: &mut Random) -> Traced {
        let value = value.into();
        Traced::with_sensitivity(value, value.high, random)
    }

    /// A number that the rounding of the data moves as it would a datum of the size `sensitivity`.
    #[inline(always)]
    pub fn with_sensitivity(value: DoubleDouble, sensitivity: f64, random: &mut Random) -> Traced {
        let shares: [i32; 2] = random.random();
        let unit = -1.5 * sensitivity / f64::from(i32::MIN);
        Traced { value, derivatives: shares.map(|share| f64::from(share) * unit) }
    }

    #[inline(always)]
    pub fn size(&self) -> f64 {
        self.value.high.abs()
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.value.high == 0.0
    }

    /// `self + term`, or zero if that is below the share `noise` of its sensitivity.
    #[inline(always)]
    pub fn plus(self, term: Traced, noise: f64) -> Traced {
        let mut sum = TracedSum::from(self);
        sum.add(term);
        sum.total(noise)
    }
}

impl Neg for Traced {
    type Output = Traced;

    #[inline(always)]
    fn neg(self) -> Traced {
        Traced { value: -self.value, derivatives: [-self.derivatives[0], -self.derivatives[1]] }
    }
}

impl Mul for Traced {
    type Output = Traced;

    #[inline(always)]
    #[allow(clippy::suspicious_arithmetic_impl, reason = "the product rule")]
    fn mul(self, other: Traced) -> Traced {
        let along =
            |k: usize| self.derivatives[k] * other.value.high + self.value.high * other.derivatives[k];
        Traced { value: self.value * other.value, derivatives: [along(0), along(1)] }
    }
}

impl Div for Traced {
    type Output = Traced;

    #[inline(always)]
    #[allow(clippy::suspicious_arithmetic_impl, reason = "the quotient rule")]
    fn div(self, divisor: Traced) -> Traced {
        let value = self.value / divisor.value;
        let along =
            |k: usize| (self.derivatives[k] - value.high * divisor.derivatives[k]) / divisor.value.high;
        Traced { value, derivatives: [along(0), along(1)] }
    }
}

/// A sum whose cancellation is judged once, when all its terms are in.
#[derive(Clone, Copy, Default)]
pub(crate) struct TracedSum {
    sum: Traced,
    largest_term: f64,
}

impl From<Traced> for TracedSum {
    #[inline(always)]
    fn from(first: Traced) -> TracedSum {
        TracedSum { sum: first, largest_term: first.size() }
    }
}

impl TracedSum {
    #[inline(always)]
    pub fn add(&mut self, term: Traced) {
        self.sum.value += term.value;
        self.sum.derivatives[0] += term.derivatives[0];
        self.sum.derivatives[1] += term.derivatives[1];
        self.largest_term = super::greater(self.largest_term, term.size());
    }

    /// The sum, or zero if it is below the share `noise` of its sensitivity.
    #[inline(always)]
    pub fn total(&self, noise: f64) -> Traced {
        let [first, second] = self.sum.derivatives;
        let sensitivity = super::greater(self.largest_term, super::greater(first.abs(), second.abs()));
        if self.sum.size() < noise * sensitivity { Traced::default() } else { self.sum }
    }
}
