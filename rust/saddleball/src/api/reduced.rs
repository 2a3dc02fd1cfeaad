//! A polytope without its redundant rows.

use super::status::Status;

/// The facets of a polytope, and the polytope in coordinates of its affine hull: all `origin + z basis` with
/// `a z <= b`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ReducedPolytope {
    /// The inequalities that are facets or undecided, in ascending order, numbered as in [`crate::Ball::support`].
    /// Of rows that give the same facet, the first.
    pub rows: Vec<usize>,
    /// The inequalities that are tight everywhere, in ascending order.
    pub tight: Vec<usize>,
    /// The inequalities that describe the same set together with the equalities: `rows` and `tight`, or those that
    /// prove the polytope empty. In ascending order.
    pub kept: Vec<usize>,
    /// The dimension of the affine hull.
    pub dimension: usize,
    /// A Chebyshev centre. It is only an inner point if balls of any size fit, or if the variables' sizes differ by more
    /// than `1e10`. It is NaN for an empty polytope.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub origin: Vec<f64>,
    /// `dimension` orthonormal rows that span the hull. None for an empty polytope, or if the call ended before the
    /// equalities had a basis; `a` and `b` are then empty.
    pub basis: Option<Vec<f64>>,
    /// For each of `rows`, its `dimension` products with the basis.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub a: Vec<f64>,
    /// For each of `rows`, its slack at the origin.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub b: Vec<f64>,
    /// [`Status::Optimal`] once every row is decided; else `Empty`, a limit, or `Inaccurate`.
    pub status: Status,
    /// The entries that were taken as zero, as in [`crate::Ball::noise`].
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub noise: Vec<[usize; 2]>,
    /// Those of `rows` that a limit has left open, in ascending order. A result that was stored without this has none
    /// listed, whatever its status.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub undecided: Vec<usize>,
}
