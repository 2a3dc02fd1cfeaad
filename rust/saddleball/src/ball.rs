//! The answer to both problems.

use std::fmt;

use crate::Method;

/// How a call ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The gap is at most `tol`, or the rest of it is the rounding of the centre to `f64`.
    Optimal,
    /// The polytope has points but no interior, up to the rounding of its data.
    Flat,
    /// The polytope has no point.
    Empty,
    /// The polytope holds balls of any size.
    Unbounded,
    /// The limit on rounds ended the call.
    IterationLimit,
    /// The limit on time ended the call.
    TimeLimit,
    /// The callback ended the call.
    Stopped,
    /// The method could not close the gap.
    Inaccurate,
}

impl Status {
    /// The name in lower case, as Python and the command line spell it.
    pub fn name(self) -> &'static str {
        match self {
            Status::Optimal => "optimal",
            Status::Flat => "flat",
            Status::Empty => "empty",
            Status::Unbounded => "unbounded",
            Status::IterationLimit => "iteration_limit",
            Status::TimeLimit => "time_limit",
            Status::Stopped => "stopped",
            Status::Inaccurate => "inaccurate",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// A ball, with the proof of how far it can be from the best one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ball {
    /// The centre; NaN for an empty polytope.
    pub center: Vec<f64>,
    /// The radius that `center` attains on the input, rounded to the safe side.
    ///
    /// After an early stop, an inscribed radius is negative if no point of the polytope had been found.
    pub radius: f64,
    /// No enclosing ball is smaller, and no inscribed ball is larger.
    pub bound: f64,
    /// The rows that prove `bound`, in rising order.
    pub support: Vec<usize>,
    /// The weights of those rows: positive, with sum 1.
    pub weights: Vec<f64>,
    /// How the call ended.
    pub status: Status,
    /// The dimension of the space that the ball lives in.
    pub dimension: usize,
    /// The method that produced the answer; never [`Method::Auto`].
    pub method: Method,
    /// Rounds of solving and scanning; for the paper's algorithms as printed, their steps.
    pub iterations: u64,
    /// With [`crate::Polytope::relative`]: the inequalities that are tight everywhere, in rising order.
    pub tight: Vec<usize>,
    /// With [`crate::Polytope::basis`]: `dimension` orthonormal rows that span the ball's space.
    pub basis: Option<Vec<f64>>,
    /// A random unit vector orthogonal to the ball's space; empty if that is the whole space.
    /// Almost surely, it tells whether a point lies in that space, without the cost of a basis.
    pub normal: Vec<f64>,
}

impl Ball {
    /// `|radius - bound| / |radius|`: 0 where the two are equal, and infinite where the ratio is undefined.
    pub fn gap(&self) -> f64 {
        relative_gap(self.radius, self.bound)
    }

    /// A ball of which nothing is known yet.
    pub(crate) fn unsolved(dimension: usize, radius: f64, bound: f64, method: Method) -> Ball {
        let (center, support, weights, tight, basis, normal) = Default::default();
        Ball {
            center,
            radius,
            bound,
            support,
            weights,
            status: Status::Inaccurate,
            dimension,
            method,
            iterations: 0,
            tight,
            basis,
            normal,
        }
    }

    /// Becomes `unsolved`, and keeps the memory.
    pub(crate) fn reset(&mut self, dimension: usize, radius: f64, bound: f64, method: Method) {
        self.center.clear();
        self.support.clear();
        self.weights.clear();
        (self.dimension, self.radius, self.bound, self.method) = (dimension, radius, bound, method);
        (self.status, self.iterations) = (Status::Inaccurate, 0);
    }

    /// Takes the rows with a positive weight as the proof.
    pub(crate) fn set_proof(&mut self, rows: &[usize], weights: &[f64]) {
        self.set_proof_at(crate::linalg::positive(weights), rows, weights);
    }

    /// As `set_proof`, given the places of the positive weights.
    pub(crate) fn set_proof_at(
        &mut self,
        places: impl Iterator<Item = usize>,
        rows: &[usize],
        weights: &[f64],
    ) {
        self.support.clear();
        places.for_each(|j| self.support.push(j));
        self.support.sort_unstable_by_key(|&j| rows[j]);
        self.weights.clear();
        self.weights.extend(self.support.iter().map(|&j| weights[j]));
        self.support.iter_mut().for_each(|j| *j = rows[*j]);
    }
}

pub(crate) fn relative_gap(radius: f64, bound: f64) -> f64 {
    match ((radius - bound) / radius).abs() {
        _ if radius == bound => 0.0,
        gap if gap.is_nan() => f64::INFINITY,
        gap => gap,
    }
}
