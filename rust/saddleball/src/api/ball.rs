//! A ball and its certificate.

use super::method::Method;
use super::progress::{Progress, relative_gap};
use super::status::Status;

/// Multipliers of some rows as they were given, under which their normals cancel.
///
/// The rows are numbered as in [`Ball::support`], and the equalities follow the bounds: with `m` rows in `A` and
/// `d` columns, equality `i` is row `m + 2 d + i`, whether or not there are bounds.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Combination {
    /// The rows, in ascending order.
    pub rows: Vec<usize>,
    /// They are positive, except for equalities and for rows that are known to be tight.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub multipliers: Vec<f64>,
}

/// Independent rows whose normals span the directions that a ball does not have.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Equations {
    /// Their numbers, as in [`Combination`], in ascending order.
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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Ball {
    /// The centre; NaN for an empty polytope.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite::list"))]
    pub center: Vec<f64>,
    /// The radius that `center` attains on the input, rounded to the safe side.
    ///
    /// After an early stop, an inscribed radius is negative if no point of the polytope had been found.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite"))]
    pub radius: f64,
    /// No enclosing ball is smaller, and no inscribed ball is larger.
    #[cfg_attr(feature = "serde", serde(with = "super::non_finite"))]
    pub bound: f64,
    /// The rows that prove `bound`, in ascending order.
    pub support: Vec<usize>,
    /// The dual multipliers of those rows: positive, with sum 1.
    pub weights: Vec<f64>,
    /// How the call ended.
    pub status: Status,
    /// The dimension of the space that the ball lives in.
    pub dimension: usize,
    /// The method that produced the answer; never [`Method::Auto`].
    pub method: Method,
    /// The number of iterations of the outer loop; for the paper's algorithms as printed, their steps.
    pub iterations: u64,
    /// With [`crate::Polytope::relative`]: the inequalities that are tight everywhere, in ascending order.
    pub tight: Vec<usize>,
    /// With [`crate::Polytope::basis`]: `dimension` orthonormal rows that span the ball's space, unless a limit came
    /// first.
    pub basis: Option<Vec<f64>>,
    /// The rows that define the ball's space; none if that is the whole space.
    pub equations: Option<Equations>,
    /// For [`Status::Unbounded`]: a recession direction in the ball's space, which leads away from every hyperplane.
    pub ray: Option<Vec<f64>>,
    /// The proof of `bound` with the equalities' and the tight rows' multipliers; the weighted right-hand sides
    /// sum to it. It may be missing where `support` and `weights` say it all.
    pub proof: Option<Combination>,
    /// The proofs of `tight`, in order. Each may give any sign to the rows that those before it proved tight.
    pub tight_proofs: Vec<Combination>,
    /// The entries that the proofs may take as zero, since they are rounding noise. Each has its row, numbered as in
    /// [`Combination`], and its column. They are in ascending order.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub noise: Vec<[usize; 2]>,
}

impl Ball {
    /// `|radius - bound| / |radius|`: 0 where the two are equal, and infinite where the ratio is undefined.
    pub fn gap(&self) -> f64 {
        relative_gap(self.radius, self.bound)
    }

    /// A ball of which nothing is known yet.
    pub(crate) fn unsolved(dimension: usize, radius: f64, bound: f64, method: Method) -> Ball {
        Ball {
            center: Vec::new(),
            radius,
            bound,
            support: Vec::new(),
            weights: Vec::new(),
            status: Status::Inaccurate,
            dimension,
            method,
            iterations: 0,
            tight: Vec::new(),
            basis: None,
            equations: None,
            ray: None,
            proof: None,
            tight_proofs: Vec::new(),
            noise: Vec::new(),
        }
    }

    /// Becomes `unsolved`, and keeps the memory.
    pub(crate) fn reset(&mut self, dimension: usize, radius: f64, bound: f64, method: Method) {
        self.center.clear();
        self.radius = radius;
        self.bound = bound;
        self.clear_support();
        self.status = Status::Inaccurate;
        self.dimension = dimension;
        self.method = method;
        self.iterations = 0;
        self.tight.clear();
        self.basis = None;
        self.equations = None;
        self.ray = None;
        self.proof = None;
        self.tight_proofs.clear();
        self.noise.clear();
    }

    pub(crate) fn progress(&self) -> Progress {
        Progress::new(self.iterations, self.radius, self.bound)
    }

    pub(crate) fn clear_support(&mut self) {
        self.support.clear();
        self.weights.clear();
    }

    /// Takes the `rows` and `weights` at `places` as the proof of the bound.
    pub(crate) fn set_support(
        &mut self,
        places: impl Iterator<Item = usize>,
        rows: &[usize],
        weights: &[f64],
    ) {
        self.support.clear();
        places.for_each(|j| self.support.push(j));
        self.number_support(rows, weights);
    }

    /// Not generic, so that its sort is compiled once.
    fn number_support(&mut self, rows: &[usize], weights: &[f64]) {
        self.support.sort_unstable_by_key(|&j| rows[j]);
        self.weights.clear();
        self.weights.extend(self.support.iter().map(|&j| weights[j]));
        self.support.iter_mut().for_each(|j| *j = rows[*j]);
    }
}
