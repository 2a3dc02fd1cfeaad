//! A polytope in coordinates in which it is nearly round.

use super::ball::Ball;
use super::status::Status;

/// A polytope as all `origin + transform z` with `a z <= b`, which contains the unit ball and lies within
/// `outer_radius` of zero.
///
/// If the polytope is empty or unbounded, or if a limit came too early, there is no `transform`, and `rows`, `a`,
/// `b` and `weights` are empty.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct RoundedPolytope {
    /// For each of `rows`, its `dimension` products with the columns of `transform`.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub a: Vec<f64>,
    /// For each of `rows`, its slack at the origin.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub b: Vec<f64>,
    /// The point `z = 0`. Without a `transform`, the centre of `ball`.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub origin: Vec<f64>,
    /// For each variable, a row of `dimension` entries.
    pub transform: Option<Vec<f64>>,
    /// The inequalities in ascending order, numbered as in [`Ball::support`]. Copies and constant rows are left out.
    pub rows: Vec<usize>,
    /// Infinite if none is proven.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite"))]
    pub outer_radius: f64,
    /// One for each of `rows`, with the sum 1. With `r[j] = a[j] / b[j]`, the weighted sum of the `r[j]` is zero,
    /// and that of the `r[j] r[j]'` has no eigenvalue below `1 / outer_radius`.
    pub weights: Vec<f64>,
    /// The dimension of the affine hull.
    pub dimension: usize,
    /// The inequalities that are tight everywhere, in ascending order.
    pub tight: Vec<usize>,
    /// [`Status::Optimal`] once `outer_radius` is at most `2 dimension`; else `Empty`, `Unbounded`, a limit, or
    /// `Inaccurate`.
    pub status: Status,
    /// If it is unbounded, a direction in which it never ends.
    pub ray: Option<Vec<f64>>,
    /// The largest ball in the affine hull. It holds the proofs of `tight`, and of [`Status::Empty`]. If the
    /// variables' sizes differ by more than `1e10`, it is only an inner point with those proofs.
    pub ball: Ball,
}

impl RoundedPolytope {
    /// `origin + transform z`. None if there is no `transform`, or if `z` does not have `dimension` entries.
    pub fn to_original(&self, z: &[f64]) -> Option<Vec<f64>> {
        let transform = self.transform.as_ref().filter(|_| z.len() == self.dimension)?;
        let k = self.dimension;
        let shift = |i: usize| transform[i * k..][..k].iter().zip(z).map(|(entry, z)| entry * z).sum::<f64>();
        Some(self.origin.iter().enumerate().map(|(i, origin)| origin + shift(i)).collect())
    }
}
