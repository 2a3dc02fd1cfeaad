//! The answer for a batch.

use crate::{Ball, Method, Status};

/// The answers for a batch, field by field. See [`Ball`] for their meaning.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Balls {
    /// The number of columns.
    pub dimension: usize,
    /// The centres, one after another.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub center: Vec<f64>,
    /// Each member's radius.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub radius: Vec<f64>,
    /// Each member's bound.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub bound: Vec<f64>,
    /// Each member's gap.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub gap: Vec<f64>,
    /// Each member's status.
    pub status: Vec<Status>,
    /// Each member's method.
    pub method: Vec<Method>,
    /// Each member's iterations.
    pub iterations: Vec<u64>,
    /// Where each member's part of `support` and `weights` ends.
    pub proof_ends: Vec<usize>,
    /// The rows of the proofs, counted within their members.
    pub support: Vec<usize>,
    /// The weights of the proofs.
    pub weights: Vec<f64>,
    /// The rays of the unbounded members, one after another.
    pub rays: Vec<f64>,
    /// The members that have a ray, in ascending order.
    pub ray_members: Vec<usize>,
    /// The member, the row and the column of each entry in a [`Ball::noise`], in ascending order.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub noise: Vec<[usize; 3]>,
}

impl Balls {
    /// The number of members.
    pub fn len(&self) -> usize {
        self.radius.len()
    }

    /// Whether there are no members.
    pub fn is_empty(&self) -> bool {
        self.radius.is_empty()
    }

    /// One member's ball; none if there is no such member.
    pub fn get(&self, member: usize) -> Option<Ball> {
        let d = self.dimension;
        let end = *self.proof_ends.get(member)?;
        let start = member.checked_sub(1).map_or(0, |before| self.proof_ends[before]);
        let row = |values: &[f64], k: usize| Some(values.get(k.checked_mul(d)?..)?.get(..d)?.to_vec());
        let later_noise = &self.noise[self.noise.partition_point(|entry| entry[0] < member)..];
        let noise = later_noise.iter().take_while(|entry| entry[0] == member);
        Some(Ball {
            noise: noise.map(|&[_, row, column]| [row, column]).collect(),
            center: row(&self.center, member)?,
            support: self.support.get(start..end)?.to_vec(),
            weights: self.weights.get(start..end)?.to_vec(),
            status: *self.status.get(member)?,
            iterations: *self.iterations.get(member)?,
            ray: self.ray_members.binary_search(&member).ok().and_then(|k| row(&self.rays, k)),
            ..Ball::unsolved(
                d,
                *self.radius.get(member)?,
                *self.bound.get(member)?,
                *self.method.get(member)?,
            )
        })
    }
}
