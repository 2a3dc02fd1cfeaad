//! A spherical cap and its certificate.

use super::progress::relative_gap;
use super::status::Status;

/// All directions within `angle` of `axis`, with the proof of how far it can be from the smallest such cap.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Cap {
    /// A unit vector; NaN if the status is [`Status::Unbounded`].
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub axis: Vec<f64>,
    /// In radians, rounded up.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite"))]
    pub angle: f64,
    /// No enclosing cap has a smaller angle.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite"))]
    pub bound: f64,
    /// The rows that prove `bound`, in ascending order.
    pub support: Vec<usize>,
    /// Positive, with sum 1. The weighted mean of those rows' unit vectors is no longer than the cosine of `bound`.
    pub weights: Vec<f64>,
    /// [`Status::Unbounded`] if the directions lie in no open hemisphere. They then cancel under the weights.
    pub status: Status,
    /// The number of iterations of the outer loop.
    pub iterations: u64,
}

impl Cap {
    /// As [`crate::Ball::gap`], for the angle.
    pub fn gap(&self) -> f64 {
        relative_gap(self.angle, self.bound)
    }
}
