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
    /// Whether it says what the geometry is, and not why the call gave up.
    pub(crate) fn is_settled(self) -> bool {
        matches!(self, Status::Optimal | Status::Flat | Status::Empty | Status::Unbounded)
    }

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

/// Multipliers of some rows as they were given, under which their normals cancel.
///
/// The rows are numbered as in [`Ball::support`], and the equalities follow the bounds: with `m` rows in `A` and
/// `d` columns, equality `i` is row `m + 2 d + i`, whether or not there are bounds.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Combination {
    /// In rising order.
    pub rows: Vec<usize>,
    /// Positive, except for equalities and for rows that are known to be tight.
    pub multipliers: Vec<f64>,
}

/// Independent rows whose normals span the directions that a ball does not have.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Equations {
    /// Their numbers, as in [`Combination`], in rising order.
    pub rows: Vec<usize>,
    /// Where each row's entries start, and where the last one's end.
    pub starts: Vec<usize>,
    /// The column of each entry.
    pub indices: Vec<usize>,
    /// The entries. Each row is scaled by a power of two.
    pub values: Vec<f64>,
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
    /// To tell whether a point lies in that space, prefer [`equations`](Self::equations).
    pub normal: Vec<f64>,
    /// The rows that define the ball's space; none if that is the whole space.
    pub equations: Option<Equations>,
    /// For [`Status::Unbounded`]: a direction of the ball's space that leads away from every hyperplane.
    pub ray: Option<Vec<f64>>,
    /// The proof of `bound` with the equalities' and the tight rows' multipliers; the weighted right-hand sides
    /// sum to it. It may be missing where `support` and `weights` say it all.
    pub proof: Option<Combination>,
    /// The proofs of `tight`, in order. Each may give any sign to the rows that those before it proved tight.
    pub tight_proofs: Vec<Combination>,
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
            equations: None,
            ray: None,
            proof: None,
            tight_proofs: Vec::new(),
        }
    }

    /// Becomes `unsolved`, and keeps the memory. It must be a ball of the whole space.
    pub(crate) fn reset(&mut self, dimension: usize, radius: f64, bound: f64, method: Method) {
        self.center.clear();
        self.support.clear();
        self.weights.clear();
        self.ray = None;
        (self.dimension, self.radius, self.bound, self.method) = (dimension, radius, bound, method);
        (self.status, self.iterations) = (Status::Inaccurate, 0);
    }

    /// Gives an inscribed ball the radius, bound and centre that its status stands for.
    pub(crate) fn apply_status(&mut self) {
        match self.status {
            Status::Flat => {
                self.radius = 0.0;
                self.bound = 0.0;
            }
            Status::Unbounded => self.radius = f64::INFINITY,
            Status::Empty => {
                self.radius = f64::NEG_INFINITY;
                self.center.fill(f64::NAN);
                self.tight.clear();
            }
            _ => {}
        }
    }

    /// Keeps an inscribed ball's centre, and claims nothing about larger balls.
    pub(crate) fn withdraw_bound(&mut self) {
        if matches!(self.status, Status::Optimal | Status::Flat | Status::Unbounded) {
            self.status = Status::Inaccurate;
        }
        self.radius = self.radius.min(0.0);
        self.bound = f64::INFINITY;
        self.set_proof(&[], &[]);
        self.proof = None;
        self.ray = None;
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
