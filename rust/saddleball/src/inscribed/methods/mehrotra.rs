//! The rules of Mehrotra's step that the dense and the sparse interior-point method share.

/// The share of the way to the boundary that a step goes.
pub(crate) const STEP_SHARE: f64 = 0.995;
/// The centring target is at least this share of `mu`, so that no product falls to rounding in one step.
const LEAST_CENTRING: f64 = 1e-6;

/// The ratio test: the `share` of the longest step that keeps `values` positive, and at most 1.
pub(crate) fn step_length(values: &[f64], changes: &[f64], share: f64) -> f64 {
    let shorten = |step: f64, (value, change): (&f64, &f64)| {
        if value + step * change < 0.0 { -value / change } else { step }
    };
    share * values.iter().zip(changes).fold(share.recip(), shorten)
}

/// The mean product to aim at, if the predictor would take it from `mu` to `predicted`.
pub(crate) fn centring_target(mu: f64, predicted: f64) -> f64 {
    mu * (predicted / mu).powi(3).clamp(LEAST_CENTRING, 1.0)
}
