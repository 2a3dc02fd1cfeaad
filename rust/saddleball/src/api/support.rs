//! The greatest values of linear functions over a polytope, and its bounding box.

use super::ball::{Ball, Combination};
use super::status::Status;

/// For each direction: the greatest `direction . x` over a polytope, between a point and a proof.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SupportValues {
    /// No point of the polytope has a greater value. It is infinite without a proof, and `-inf` if there is no point.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub bound: Vec<f64>,
    /// The value of each point; `-inf` without one.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub value: Vec<f64>,
    /// A point of the polytope for each direction, one after another; NaN if none was found.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub points: Vec<f64>,
    /// For each: `Optimal`, `Unbounded`, `Empty`, a limit or `Inaccurate`.
    pub status: Vec<Status>,
    /// For each finite bound: multipliers under which the rows add up to the direction, and their right-hand sides to the
    /// bound.
    pub proofs: Vec<Combination>,
    /// For each unbounded direction, in their order: a ray of the polytope along which the value rises.
    pub rays: Vec<f64>,
    /// It proves the affine hull, or that the polytope is empty, and names the entries that were taken as zero.
    pub ball: Ball,
}

/// The range of some variables over a polytope.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct BoundingBox {
    /// The variables, from 0.
    pub variables: Vec<usize>,
    /// The least value of each, rounded down; `-inf` if there is no limit, and `inf` if the polytope is empty.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub lower: Vec<f64>,
    /// The greatest value of each, likewise.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub upper: Vec<f64>,
    /// Whether each is constant on the polytope. Both ends are then its value.
    pub fixed: Vec<bool>,
    /// `Optimal` once every end is proven and attained; else `Empty`, a limit or `Inaccurate`. The box holds the polytope
    /// in any case.
    pub status: Status,
    /// The entries that were taken as zero, as in [`Ball::noise`].
    pub noise: Vec<[usize; 2]>,
}
