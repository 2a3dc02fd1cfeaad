//! The kernels that the paper's algorithms are made of.

use crate::api::error::{Error, Result, require, require_positive};
use crate::kernels::{self, Real};
use crate::runtime::watch::Watch;
use crate::{Float, Options};

/// A task of a transform has about this many entries.
const TASK: usize = 1 << 16;
/// Weights that were normalised in `f32` may miss the sum 1 by this much.
const SIMPLEX_TOLERANCE: f64 = 1e-4;

/// The orthonormal Walsh-Hadamard transform, in natural order, of each `len` consecutive values, in place.
///
/// ```
/// let mut x = [1.0, 1.0, 1.0, 1.0];
/// saddleball::algorithms::fwht(&mut x, 4)?;
/// assert_eq!(x, [2.0, 0.0, 0.0, 0.0]);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// If `len` is not a power of two that divides the number of values.
pub fn fwht<T: Float>(values: &mut [T], len: usize) -> Result<()> {
    require(len.is_power_of_two(), "x", || format!("must have a length that is a power of two, not {len}"))?;
    require(values.len().is_multiple_of(len), "x", || {
        format!("has {} numbers, which do not make rows of {len}", values.len())
    })?;
    Watch::start(&Options::default())?
        .share(2 * values.len(), values.chunks_mut(len.max(TASK)), |rows| kernels::fwht_rows(rows, len))
}

/// Names the first entry that `allowed` refuses. The search runs only once a fast pass has seen one.
fn check<T: Real>(argument: &'static str, values: &[T], allowed: impl Fn(f64) -> bool) -> Result<()> {
    if values.iter().fold(true, |all, value| all & allowed(value.to_f64())) {
        return Ok(());
    }
    let row = values.iter().position(|value| !allowed(value.to_f64())).unwrap_or_default();
    Err(Error::NotFinite { argument, row, column: None, value: values[row].to_f64() })
}

fn require_same_length<T>(argument: &'static str, values: &[T], len: usize) -> Result<()> {
    require(values.len() == len, argument, || format!("must have {len} entries, not {}", values.len()))
}

/// The normalisation in line 7 of Algorithm 1: writes `exp(logs) / sum(exp(logs))`, and returns the logarithm
/// of that sum. Nothing overflows, and `-inf` gives the weight 0.
///
/// # Errors
/// If an entry is NaN or `+inf`, none is finite, or the lengths differ.
pub fn exp_weights<T: Float>(log_weights: &[T], weights: &mut [T]) -> Result<f64> {
    require_same_length("weights", weights, log_weights.len())?;
    let log_sum = kernels::softmax(log_weights, weights);
    if !log_sum.is_finite() {
        check("log_weights", log_weights, |log| log < f64::INFINITY)?;
        return Err(Error::invalid("log_weights", "has no finite entry"));
    }
    Ok(log_sum)
}

/// Lemma E.2: writes to `z` the minimiser of `L/2 |z - v|_1^2 + <xi, z>` over the simplex, in O(n) time.
///
/// # Errors
/// If `v` is not in the simplex, `xi` is not finite, `smoothness` is not positive, or the lengths differ.
pub fn simplex_l1_step<T: Float>(v: &[T], xi: &[T], smoothness: f64, z: &mut [T]) -> Result<()> {
    require_positive("L", smoothness)?;
    require_same_length("xi", xi, v.len())?;
    require_same_length("z", z, v.len())?;
    let (mass, least) = kernels::sum_and_least(v);
    let (total, _) = kernels::sum_and_least(xi);
    if !(mass + total).is_finite() {
        check("v", v, f64::is_finite)?;
        check("xi", xi, f64::is_finite)?;
    }
    require(least >= 0.0 && (mass - 1.0).abs() < SIMPLEX_TOLERANCE, "v", || {
        format!("must be at least 0 with the sum 1, but has the least entry {least} and the sum {mass}")
    })?;
    kernels::simplex_step(v, xi, smoothness, z);
    Ok(())
}
