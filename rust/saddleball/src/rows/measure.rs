//! The score of a row, and its rounding error.

use crate::kernels::accurate_residual;
use crate::linalg::rounding::{magnitude, normalizer, scan_error};
use crate::linalg::{dot, scale};

/// What a scan computes. Each score changes by at most the distance that the centre moves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    /// `|p - center|`, plus the radius of a ball.
    Distance,
    /// `(a . center - b) / |a|`: minus the distance to the hyperplane from inside.
    Violation,
    /// `a . center / |a|`, for the rows with a finite `b`: negative if the direction `center` leads inwards.
    Slope,
}

/// Slacks are cut off here, which keeps sums of them finite.
pub(crate) const FARTHEST: f64 = 1e300;

/// Rows with a squared length in this range are near enough to unit length to need no scaling.
const ORDINARY_SQUARES: std::ops::Range<f64> = 1e-6..1e6;

/// A constraint `a . x <= b`, scaled by a power of two if the length of `a` is far from 1.
#[derive(Clone, Copy)]
pub(crate) struct Halfspace {
    pub b: f64,
    pub length: f64,
}

impl Halfspace {
    /// Scales `a` in place. Gives none for a row that does not depend on `x`.
    #[inline(always)]
    pub fn normalize(a: &mut [f64], b: f64) -> Option<Halfspace> {
        let square = dot(a, a);
        if ORDINARY_SQUARES.contains(&square) && b.abs() < FARTHEST {
            return Some(Halfspace { b, length: square.sqrt() });
        }
        let size = magnitude(a);
        if size == 0.0 || b == f64::INFINITY {
            return None;
        }
        let unit = normalizer(size);
        scale(a, unit);
        Some(Halfspace { b: (b * unit).clamp(-f64::MAX, FARTHEST), length: dot(a, a).sqrt() })
    }

    /// Whether `b` is too far out for its slack to be represented.
    pub fn is_cut_off(&self) -> bool {
        self.b.abs() >= FARTHEST
    }

    /// The distance from `x` to the hyperplane in twice the precision, and the size of the terms in it.
    pub fn slack(&self, a: &[f64], x: &[f64]) -> (f64, f64) {
        self.scaled(accurate_residual(a, x, self.b))
    }

    /// What `slack` gives, from `b - a . x` and `|a| . |x|`.
    pub fn scaled(&self, (residual, size): (f64, f64)) -> (f64, f64) {
        (residual / self.length, (size + self.b.abs()) / self.length)
    }

    /// A number that the exact slack is not below.
    pub fn safe_slack(&self, a: &[f64], x: &[f64]) -> f64 {
        let (slack, size) = self.slack(a, x);
        self.round_down(slack, size, a.len())
    }

    /// Takes the error bound from what `slack` gave.
    #[inline]
    pub fn round_down(&self, slack: f64, size: f64, dimension: usize) -> f64 {
        let terms = dimension as f64 + 4.0;
        // The last term covers products and scalings that underflowed.
        let error =
            scan_error(dimension) * slack.abs() + (terms * f64::EPSILON).powi(2) * size + f64::MIN_POSITIVE;
        if slack.is_finite() && self.b > -f64::MAX { slack - error } else { f64::NEG_INFINITY }
    }
}
