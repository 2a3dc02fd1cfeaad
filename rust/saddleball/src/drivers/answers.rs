//! Stacks the answers of a batch's members.

use crate::api::error::Result;
use crate::linalg::{add_scaled, dot, scale};
use crate::runtime::memory::{reserve_amortized, room};
use crate::{Ball, Balls, Ellipsoid, Ellipsoids, Method};

pub(super) trait Answers: Sized + Send + 'static {
    type Member;

    /// None yet, and room for those of the members between `offsets`.
    fn with_room(offsets: &[usize], dimension: usize) -> Result<Self>;
    fn push(&mut self, member: &Self::Member) -> Result<()>;
    fn append(&mut self, other: &Self) -> Result<()>;
    /// What the callback reports on.
    fn balls(&self) -> &Balls;
}

impl Answers for Balls {
    type Member = Ball;

    fn with_room(offsets: &[usize], dimension: usize) -> Result<Balls> {
        let members = offsets.len() - 1;
        // An exact proof has at most `d + 1` rows.
        let rows = (offsets[members] - offsets[0]).min(members.saturating_mul(dimension + 1));
        Ok(Balls {
            dimension,
            center: room(members.saturating_mul(dimension))?,
            radius: room(members)?,
            bound: room(members)?,
            gap: room(members)?,
            status: room(members)?,
            method: room(members)?,
            iterations: room(members)?,
            proof_ends: room(members)?,
            support: room(rows)?,
            weights: room(rows)?,
            ..Balls::default()
        })
    }

    fn push(&mut self, ball: &Ball) -> Result<()> {
        if let Some(ray) = &ball.ray {
            self.ray_members.push(self.len());
            self.rays.extend_from_slice(ray);
        }
        let member = self.len();
        self.noise.extend(ball.noise.iter().map(|&[row, column]| [member, row, column]));
        self.center.extend_from_slice(&ball.center);
        self.radius.push(ball.radius);
        self.bound.push(ball.bound);
        self.gap.push(ball.gap());
        self.status.push(ball.status);
        self.method.push(ball.method);
        self.iterations.push(ball.iterations);
        self.support.extend_from_slice(&ball.support);
        self.weights.extend_from_slice(&ball.weights);
        self.proof_ends.push(self.support.len());
        Ok(())
    }

    fn append(&mut self, other: &Balls) -> Result<()> {
        reserve_amortized(&mut self.ray_members, other.ray_members.len())?;
        reserve_amortized(&mut self.rays, other.rays.len())?;
        reserve_amortized(&mut self.support, other.support.len())?;
        reserve_amortized(&mut self.weights, other.weights.len())?;
        self.proof_ends.extend(other.proof_ends.iter().map(|end| end + self.support.len()));
        self.ray_members.extend(other.ray_members.iter().map(|member| member + self.radius.len()));
        reserve_amortized(&mut self.noise, other.noise.len())?;
        let earlier = self.len();
        self.noise.extend(other.noise.iter().map(|&[member, row, column]| [earlier + member, row, column]));
        self.rays.extend_from_slice(&other.rays);
        self.center.extend_from_slice(&other.center);
        self.radius.extend_from_slice(&other.radius);
        self.bound.extend_from_slice(&other.bound);
        self.gap.extend_from_slice(&other.gap);
        self.status.extend_from_slice(&other.status);
        self.method.extend_from_slice(&other.method);
        self.iterations.extend_from_slice(&other.iterations);
        self.support.extend_from_slice(&other.support);
        self.weights.extend_from_slice(&other.weights);
        Ok(())
    }

    fn balls(&self) -> &Balls {
        self
    }
}

/// Fills `rows`, which are zero, with a rotation that starts with `axes`, by Householder reflections of the identity.
/// Only the last row may be reversed.
fn complete_rotation(axes: &[f64], d: usize, rows: &mut [f64]) {
    rows.iter_mut().step_by(d + 1).for_each(|entry| *entry = 1.0);
    let mut determinant = 1.0;
    for (k, axis) in axes.chunks(d).enumerate() {
        let (own, later) = rows[k * d..].split_at_mut(d);
        // The reflection along `own + sign * axis` takes `own` to `-sign * axis`.
        let cosine = dot(own, axis);
        let sign = 1f64.copysign(cosine);
        add_scaled(own, sign, axis);
        later.chunks_mut(d).for_each(|row| add_scaled(row, -dot(row, own) / (1.0 + cosine.abs()), own));
        own.copy_from_slice(axis);
        determinant *= sign;
    }
    scale(&mut rows[(d - 1) * d..], determinant);
}

impl Answers for Ellipsoids {
    type Member = Ellipsoid;

    fn with_room(offsets: &[usize], d: usize) -> Result<Self> {
        let members = offsets.len() - 1;
        Ok(Ellipsoids {
            balls: Balls::with_room(offsets, d)?,
            axes: room(members.saturating_mul(d).saturating_mul(d))?,
            radii: room(members.saturating_mul(d))?,
            dimension: room(members)?,
        })
    }

    fn push(&mut self, found: &Ellipsoid) -> Result<()> {
        let Ellipsoid { center, support, weights, status, iterations, .. } = found.clone();
        let d = center.len();
        let summary = Ball::unsolved(found.dimension, found.radius, found.bound, Method::Exact);
        self.balls.push(&Ball { center, support, weights, status, iterations, ..summary })?;
        let start = self.axes.len();
        self.axes.resize(start + d * d, 0.0);
        complete_rotation(&found.axes, d, &mut self.axes[start..]);
        self.radii.extend(found.radii.iter().copied().chain(std::iter::repeat(0.0)).take(d));
        self.dimension.push(found.dimension);
        Ok(())
    }

    fn append(&mut self, other: &Self) -> Result<()> {
        self.axes.extend_from_slice(&other.axes);
        self.radii.extend_from_slice(&other.radii);
        self.dimension.extend_from_slice(&other.dimension);
        self.balls.append(&other.balls)
    }

    fn balls(&self) -> &Balls {
        &self.balls
    }
}
