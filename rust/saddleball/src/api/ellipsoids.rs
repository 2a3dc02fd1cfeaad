//! The ellipsoids of a batch.

use crate::{Balls, Ellipsoid};

/// The ellipsoids of a batch, field by field. See [`Ellipsoid`] for their meaning.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Ellipsoids {
    /// The balls with the same centres and volumes. They hold the mean radii, the bounds, the statuses and the proofs.
    pub balls: Balls,
    /// For each member, `d` axes of `d` entries, which form a rotation.
    pub axes: Vec<f64>,
    /// For each member, `d` radii in descending order. Those beyond its dimension are zero.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub radii: Vec<f64>,
    /// The dimension of each member's affine hull.
    pub dimension: Vec<usize>,
}

impl Ellipsoids {
    /// The number of members.
    pub fn len(&self) -> usize {
        self.balls.len()
    }

    /// Whether there are no members.
    pub fn is_empty(&self) -> bool {
        self.balls.is_empty()
    }

    /// One member's ellipsoid, with only the axes of its affine hull; none if there is no such member.
    pub fn get(&self, member: usize) -> Option<Ellipsoid> {
        let d = self.balls.dimension;
        let k = *self.dimension.get(member)?;
        let part = |values: &[f64], width: usize| {
            let start = member.checked_mul(d)?.checked_mul(width)?;
            Some(values.get(start..)?.get(..k.checked_mul(width)?)?.to_vec())
        };
        Some(Ellipsoid::from_ball(self.balls.get(member)?, part(&self.axes, d)?, part(&self.radii, 1)?))
    }
}
