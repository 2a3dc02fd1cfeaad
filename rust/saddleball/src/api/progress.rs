//! What a callback receives.

/// What a callback receives: the best ball so far.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Progress {
    /// Iterations done.
    pub iterations: u64,
    /// See [`crate::Ball::radius`].
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite"))]
    pub radius: f64,
    /// See [`crate::Ball::bound`].
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite"))]
    pub bound: f64,
    /// See [`crate::Ball::gap`].
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite"))]
    pub gap: f64,
    /// Time since the call began.
    pub seconds: f64,
    /// The method's own estimate of the gap, which moves also while nothing is proven.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite"))]
    pub estimated_gap: f64,
}

impl Progress {
    /// The progress after these `iterations`. The watch adds the time.
    pub(crate) fn new(iterations: u64, radius: f64, bound: f64) -> Progress {
        let gap = relative_gap(radius, bound);
        Progress { iterations, radius, bound, gap, seconds: 0.0, estimated_gap: gap }
    }
}

pub(crate) fn relative_gap(radius: f64, bound: f64) -> f64 {
    match ((radius - bound) / radius).abs() {
        _ if radius == bound => 0.0,
        gap if gap.is_nan() => f64::INFINITY,
        gap => gap,
    }
}
