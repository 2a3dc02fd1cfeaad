//! The dense methods, run in an orthonormal basis of the subspace.
//!
//! This costs a `dimension` by `d` basis and a copy of the constraints in it. It pays for dense rows and in few
//! dimensions, and it is the only form that the paper's methods take.

use super::certificate::Certificate;
use super::crossover::Proposal;
use super::proposals::{Outcome, judge};
use crate::api::error::Result;
use crate::inscribed::dense::DenseSolver;
use crate::inscribed::tolerances::OVERSHOOT;
use crate::polytope::tolerances::DATA_ERROR;
use crate::polytope::{Coordinates, ReducedProblem};

use crate::linalg::rounding::PROJECTION_NOISE;
use crate::linalg::{DoubleDouble, Table};
use crate::rows::{FARTHEST, Local};
use crate::runtime::watch::Watch;
use crate::{Matrix, Options, Start, Status};

/// The centre, the support and the weights of `start`, for the constraints in the basis.
fn in_coordinates(
    start: &Start,
    basis: &Table,
    problem: &ReducedProblem,
    watch: &Watch,
) -> Result<(Vec<f64>, Vec<usize>, Vec<f64>)> {
    let offset: Vec<f64> =
        start.center.iter().zip(&problem.origin).map(|(x, origin)| x - origin.high).collect();
    let mut center = vec![0.0; basis.rows()];
    basis.times(&offset, &mut center, watch)?;

    let (support, weights) = start
        .weighted(usize::MAX)
        .filter_map(|(number, weight)| Some((problem.halfspace_place(number)?, weight)))
        .unzip();
    Ok((center, support, weights))
}

pub(crate) fn solve_in_basis(
    problem: &mut ReducedProblem,
    certificate: &mut Certificate,
    iterations: &mut u64,
    watch: &Watch,
) -> Result<Outcome> {
    problem.find_coordinates(watch)?;
    let ReducedProblem { constraints, space, request, origin, coordinates, .. } = &*problem;
    let Some(Coordinates { basis, normals }) = coordinates else { return Ok(Outcome::Open) };
    let slack = |&row: &usize| constraints.slack(row, origin).value.high.clamp(-FARTHEST, FARTHEST);
    let slacks: Vec<f64> = space.halfspaces.iter().map(slack).collect();
    let mut source =
        Local::halfspaces(Matrix::new(normals.values(), normals.columns())?, Matrix::column(&slacks))?;

    let start = watch.options.start;
    let (center, support, weights) =
        start.map(|start| in_coordinates(&start, basis, problem, watch)).transpose()?.unwrap_or_default();
    let start = start.map(|start| Start::new(&center, start.radius, &support, &weights));
    // The dense methods return what they have at a stop, so this watch abandons nothing.
    let inner = &watch.part(&Options { start, ..watch.options });
    let is_exact = space.presolved.is_empty() && constraints.data_error == DATA_ERROR;
    let noise = if is_exact { 0.0 } else { PROJECTION_NOISE };
    let mut solver = DenseSolver::default();
    let ball = solver.solve(&mut source, noise, request.max_radius * (1.0 + OVERSHOOT), inner)?.clone();
    let position = if ball.status == Status::Empty { solver.last_center() } else { &ball.center };
    *iterations += ball.iterations;

    let lifted = |vector: &[f64]| -> Result<Vec<DoubleDouble>> {
        let mut full = vec![0.0; constraints.columns()];
        basis.combine(vector, &mut full, inner)?;
        Ok(DoubleDouble::widened(&full))
    };
    let multiplier = |(&k, weight): (&usize, &f64)| {
        (space.halfspaces[k], weight / problem.length(space.halfspaces[k]).value)
    };
    let proposal = Proposal {
        center: lifted(position)?.iter().zip(origin).map(|(&shift, &origin)| origin + shift).collect(),
        active: ball.support.iter().zip(&ball.weights).map(multiplier).collect(),
        ray: ball.ray.as_deref().map(lifted).transpose()?,
        ..Proposal::default()
    };
    judge(&proposal, problem, certificate, watch)
}
