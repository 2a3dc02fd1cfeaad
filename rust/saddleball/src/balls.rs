//! The answer for a batch.

use crate::error::Result;
use crate::memory::room;
use crate::{Ball, Method, Status};

/// The answers for a batch, field by field. See [`Ball`] for their meaning.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Balls {
    /// The number of columns.
    pub dimension: usize,
    /// The centres, one after another.
    pub center: Vec<f64>,
    /// Each member's radius.
    pub radius: Vec<f64>,
    /// Each member's bound.
    pub bound: Vec<f64>,
    /// Each member's gap.
    pub gap: Vec<f64>,
    /// Each member's status.
    pub status: Vec<Status>,
    /// Each member's method.
    pub method: Vec<Method>,
    /// Each member's rounds.
    pub iterations: Vec<u64>,
    /// Where each member's part of `support` and `weights` ends.
    pub proof_ends: Vec<usize>,
    /// The rows of the proofs, counted within their members.
    pub support: Vec<usize>,
    /// The weights of the proofs.
    pub weights: Vec<f64>,
    /// The rays of the unbounded members, one after another.
    pub rays: Vec<f64>,
    /// The members that have a ray, in rising order.
    pub ray_members: Vec<usize>,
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

    /// One member's ball.
    pub fn get(&self, member: usize) -> Option<Ball> {
        let (d, end) = (self.dimension, *self.proof_ends.get(member)?);
        let proof = member.checked_sub(1).map_or(0, |before| self.proof_ends[before])..end;
        Some(Ball {
            center: self.center[member * d..][..d].to_vec(),
            support: self.support[proof.clone()].to_vec(),
            weights: self.weights[proof].to_vec(),
            status: self.status[member],
            iterations: self.iterations[member],
            ray: self.ray_members.binary_search(&member).ok().map(|k| self.rays[k * d..][..d].to_vec()),
            ..Ball::unsolved(d, self.radius[member], self.bound[member], self.method[member])
        })
    }

    /// No balls yet, and room for `members` of them with proofs of `rows` rows in all.
    pub(crate) fn with_room(dimension: usize, members: usize, rows: usize) -> Result<Balls> {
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

    pub(crate) fn push(&mut self, ball: &Ball, status: Status) {
        if let Some(ray) = &ball.ray {
            self.ray_members.push(self.len());
            self.rays.extend_from_slice(ray);
        }
        self.center.extend_from_slice(&ball.center);
        self.radius.push(ball.radius);
        self.bound.push(ball.bound);
        self.gap.push(ball.gap());
        self.status.push(status);
        self.method.push(ball.method);
        self.iterations.push(ball.iterations);
        self.support.extend_from_slice(&ball.support);
        self.weights.extend_from_slice(&ball.weights);
        self.proof_ends.push(self.support.len());
    }

    pub(crate) fn append(&mut self, other: &Balls) {
        self.proof_ends.extend(other.proof_ends.iter().map(|end| end + self.support.len()));
        self.ray_members.extend(other.ray_members.iter().map(|member| member + self.radius.len()));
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
    }
}
