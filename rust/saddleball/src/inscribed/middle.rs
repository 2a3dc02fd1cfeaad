//! The centres that tie with a given one.
//!
//! They form a polytope: the hyperplanes move in by the radius, and the rows of the proof become equalities. The
//! middle centre is the Chebyshev centre of that polytope, and so on. Each *level* has fewer dimensions than the last.
//!
//! Centres tie if their radii differ only by the error of the data. So each row is relaxed by that error, and a row
//! whose weight is too light to matter beyond it stays an inequality. A level is stated around the centre of the one
//! before, so its right-hand sides are small and not negative.

use super::tolerances::TIE_ERROR;
use crate::api::error::Result;
use crate::kernels::raise_to_sizes;
use crate::kernels::width::Any;
use crate::linalg::rounding::length;
use crate::linalg::{
    Cholesky, DoubleDouble, Factorization, Priority, Sparse, Table, ascending, least, scale, sort_by_key,
};
use crate::polytope::tolerances::BACKWARD_ERROR;
use crate::polytope::{Constraints, Member, Noise, ReducedProblem, eliminate};
use crate::runtime::watch::Watch;
use crate::{Ball, Polytope, Status};

/// A row with the weight `w` is within `gap / w` of touching every ball that ties, where the gap includes the error
/// of the data. It counts as touching if that is below this share of the radius, or if it has the weight `HEAVY`.
const TOUCHING_SHARE: f64 = 0.01;
const HEAVY: f64 = 1e-6;
/// Below this share, and with that weight, it does so beyond doubt.
const CLEAR_SHARE: f64 = 1e-7;
/// Rows with no smaller pivot in their Gram matrix span the space beyond doubt.
const CLEAR_PIVOT: f64 = 1e-10;

/// Returns false if the ball's centre is clearly the only one, because the heavy rows of its proof span its space.
/// `read` gives the normal of a row in that space.
pub(super) fn may_tie(ball: &Ball, mut read: impl FnMut(usize, &mut [f64]), watch: &Watch) -> Result<bool> {
    let least_weight = HEAVY.max(ball.gap() / CLEAR_SHARE);
    let heavy = || ball.support.iter().zip(&ball.weights).filter(|&(_, &weight)| weight >= least_weight);
    if heavy().count() <= ball.dimension {
        return Ok(true);
    }
    let mut rows = Table::zeros(heavy().count(), ball.dimension)?;
    for (k, (&row, _)) in heavy().enumerate() {
        read(row, rows.row_mut(k));
        let shrink = length(rows.row(k)).recip();
        scale(rows.row_mut(k), shrink);
    }
    // The factor's pivots are relative to their columns, so they skip a column of noise.
    let mut sizes = vec![0.0; ball.dimension];
    raise_to_sizes::<Any>(&mut sizes, rows.values());
    let mut factor = Cholesky::<f64>::default();
    let is_factored = factor.of_table(&rows, &vec![1.0; rows.rows()], 0.0, watch)? == Factorization::Complete;
    Ok(!(is_factored && factor.least_pivot() > CLEAR_PIVOT && least(&sizes).powi(2) > CLEAR_PIVOT))
}

/// The moves `z` from a centre to the others: `equalities z = 0` and `normals z <= slacks`.
pub(super) struct Ties {
    normals: Sparse,
    slacks: Vec<f64>,
    equalities: Sparse,
    zeros: Vec<f64>,
    /// How far the error of the data can move each slack.
    errors: Vec<f64>,
    /// The largest radius so far.
    scale: f64,
    data_error: f64,
    is_computed: bool,
}

impl Ties {
    /// Finds the ties of a `ball` with a bound, whose centre is `center` before its rounding. The ball solves the level
    /// `before`, if that is not the polytope itself. It gives none if no other centre ties.
    pub fn new(
        ball: &Ball,
        center: &[DoubleDouble],
        problem: &ReducedProblem,
        before: Option<&Ties>,
        watch: &Watch,
    ) -> Result<Option<Ties>> {
        let ReducedProblem { constraints, space, .. } = problem;
        let radius = ball.radius.max(0.0);

        // A centre that ties may use up what each slack has beyond the radius.
        let mut slacks = Vec::new();
        let mut errors = Vec::new();
        let mut support = Vec::new();
        for &row in &space.halfspaces {
            let slack = constraints.slack(row, center);
            let length = problem.length(row).value;
            let inherited = match before {
                Some(ties) => ties.errors[constraints.number(row)] * constraints.unit(row),
                None => BACKWARD_ERROR * radius * constraints.norm(row),
            };
            let error = inherited.max(TIE_ERROR * slack.magnitude);
            let excess = (slack.value.high - radius * length).max(0.0);
            if let Ok(k) = ball.support.binary_search(&constraints.number(row)) {
                // An interior-point method leaves a little weight on rows that do not touch.
                let touches = excess <= ball.weights[k] * radius * length + error;
                support.extend(touches.then_some((row, ball.weights[k], error / length)));
            }
            slacks.push(excess + error);
            errors.push(error);
        }

        // The rows with enough weight touch every ball that ties, so they become equalities.
        let scale = before.map_or(radius, |ties| ties.scale.max(radius));
        let gap =
            ball.bound - ball.radius + support.iter().map(|(_, weight, error)| weight * error).sum::<f64>();
        let least_weight = HEAVY.min(gap / (TOUCHING_SHARE * scale)).max(BACKWARD_ERROR);
        support.retain(|&(_, weight, _)| weight >= least_weight);

        // The normals cancel, so the one with the largest multiplier follows from the rest. Others may nearly do so.
        let multiplier = |&(row, weight, _): &(usize, f64, f64)| weight / problem.length(row).value;
        sort_by_key(&mut support, |member| !ascending(multiplier(member)));
        let mut members: Vec<Member> =
            space.independent().map(|k| Member::exact(space.hull.members[k].row, constraints)).collect();
        members.extend(support.iter().skip(1).map(|&(row, ..)| {
            let negligible = least_weight * problem.length(row).value;
            Member { priority: Priority::Late { negligible }, ..Member::exact(row, constraints) }
        }));
        // A single new row is independent, since no halfspace is constant on the subspace.
        let mut independent: Vec<usize> = (0..members.len()).collect();
        if support.len() > 2 {
            let elimination = eliminate(&members, constraints, watch)?;
            independent.retain(|&k| elimination.is_independent(k));
        }
        if independent.len() == constraints.columns() {
            return Ok(None);
        }
        Ok(Some(Ties {
            normals: constraints.gather(space.halfspaces.iter().copied())?,
            slacks,
            equalities: constraints.gather(independent.iter().map(|&k| members[k].row))?,
            zeros: vec![0.0; independent.len()],
            errors,
            scale,
            data_error: constraints.data_error,
            is_computed: constraints.is_computed,
        }))
    }

    pub fn dimension(&self) -> usize {
        self.equalities.columns - self.equalities.rows()
    }

    pub fn polytope(&self) -> Result<Polytope<'_>> {
        Ok(Polytope::from_slice(self.normals.as_matrix()?, &self.slacks)
            .equalities_from_slice(self.equalities.as_matrix()?, &self.zeros))
    }

    pub fn constraints(&self, watch: &Watch) -> Result<Constraints> {
        let mut constraints = Constraints::new(&self.polytope()?, &Noise::default(), watch)?;
        (constraints.data_error, constraints.is_computed) = (self.data_error, self.is_computed);
        constraints.cancels_closely = false;
        Ok(constraints)
    }

    /// Whether `ball` is the largest among the ties, up to the error of their rows.
    pub fn is_solved_by(&self, ball: &Ball) -> bool {
        let error: f64 =
            ball.support.iter().zip(&ball.weights).map(|(&j, weight)| weight * self.errors[j]).sum();
        matches!(ball.status, Status::Optimal | Status::Flat) || ball.bound - ball.radius <= error
    }
}
