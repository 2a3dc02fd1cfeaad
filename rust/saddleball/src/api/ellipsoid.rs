//! An ellipsoid and its certificate.

use super::ball::Ball;
use super::progress::relative_gap;
use super::status::Status;

/// All `center + sum(u[k] radii[k] axes[k])` with `|u| <= 1`, with the proof of how far it can be from the best one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Ellipsoid {
    /// The centre; NaN for an empty polytope.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub center: Vec<f64>,
    /// `dimension` orthonormal rows, one after another.
    pub axes: Vec<f64>,
    /// For each axis, in descending order, and rounded to the safe side.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub radii: Vec<f64>,
    /// Their geometric mean: the radius of the ball with the same volume.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite"))]
    pub radius: f64,
    /// No enclosing ellipsoid has a smaller `radius`, and no inscribed one a larger.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite"))]
    pub bound: f64,
    /// The rows that prove `bound`, in ascending order.
    pub support: Vec<usize>,
    /// The dual multipliers of those rows: positive, with sum 1.
    pub weights: Vec<f64>,
    /// How the call ended.
    pub status: Status,
    /// Of the space that the ellipsoid lives in. It is 0 where that has no basis: for an empty polytope, or if the
    /// call ended before its hull was known.
    pub dimension: usize,
    /// The number of iterations of the outer loop.
    pub iterations: u64,
    /// As [`Ball::tight`].
    pub tight: Vec<usize>,
    /// For [`Status::Unbounded`]: a direction of the ellipsoid's space that leads towards no hyperplane.
    pub ray: Option<Vec<f64>>,
    /// In a polytope: the largest ball, from which the search began. It holds the proofs of `Flat`, `Empty` and
    /// `tight`.
    pub ball: Option<Ball>,
}

impl Ellipsoid {
    /// The gap at which a search for an ellipsoid stops, unless the options give another.
    pub const DEFAULT_TOL: f64 = 1e-7;

    /// With the centre, the mean radius and the certificate of `ball`.
    pub(crate) fn from_ball(ball: Ball, axes: Vec<f64>, radii: Vec<f64>) -> Ellipsoid {
        let Ball { center, radius, bound, support, weights, status, iterations, ray, .. } = ball;
        let (dimension, tight) = (radii.len(), Vec::new());
        Ellipsoid {
            center,
            axes,
            radii,
            radius,
            bound,
            support,
            weights,
            status,
            dimension,
            iterations,
            tight,
            ray,
            ball: None,
        }
    }

    /// As [`Ball::gap`].
    pub fn gap(&self) -> f64 {
        relative_gap(self.radius, self.bound)
    }
}
