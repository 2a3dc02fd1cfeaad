//! The steps of the paper's accelerated gradient methods, which couple a gradient step with a mirror step.

mod ascent;
mod descent;

pub(crate) use ascent::{Ascent, Gain, soft_minimum};
pub(crate) use descent::Descent;

/// `alpha` and `tau` of step `k`: line 4 of Algorithm 4, and line 6 of Algorithm 6.
pub(crate) fn schedule(k: u64, smoothness: f64) -> (f64, f64) {
    let k = k as f64;
    ((k + 2.0) / (2.0 * smoothness), 2.0 / (k + 2.0))
}
