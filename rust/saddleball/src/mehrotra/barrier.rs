//! The line search of Newton's method for a weighted analytic centre.

use crate::kernels::largest;
use crate::linalg::least;

/// A step goes at most this share of the way to the nearest halfspace, and multiplies no slack by more than the next.
const STEP_SHARE: f64 = 0.9;
const MOST_GROWTH: f64 = 1e3;
const ITERATIONS: usize = 3;

/// The step `t` that about maximises `sum(weights log(1 + t rates))`, by Newton's method.
pub(crate) fn barrier_step(rates: &[f64], weights: &[f64]) -> f64 {
    let longest =
        (STEP_SHARE / -least(rates).min(-f64::MIN_POSITIVE)).min(MOST_GROWTH / largest(rates).abs());
    let mut step = longest.min(1.0);
    for _ in 0..ITERATIONS {
        let mut slope = 0.0;
        let mut curvature = 0.0;
        for (rate, weight) in rates.iter().zip(weights) {
            let term = rate / (1.0 + step * rate);
            slope += weight * term;
            curvature += weight * term * term;
        }
        step = (step + slope / curvature).max(0.5 * step).min(longest);
    }
    step
}
