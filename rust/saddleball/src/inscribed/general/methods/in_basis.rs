//! Proposals from the working-set methods, run in an orthonormal basis of the subspace.
//!
//! This costs a `dimension` by `d` basis and a copy of the walls in it. It pays for dense rows and in few
//! dimensions, and it is the only form that the paper's methods take.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::crossover::Proposal;
use crate::api::error::Result;
use crate::inscribed::general::setting::Setting;
use crate::inscribed::general::subspace::coordinates::Coordinates;
use crate::inscribed::solver::Inscribed;
use crate::kernels::width::with_width;
use crate::linalg::rounding::PROJECTION_NOISE;
use crate::linalg::{DoubleDouble, Table};
use crate::rows::{FARTHEST, Local};
use crate::runtime::watch::Watch;
use crate::{Matrix, Options, Progress, Start, Status};

/// The methods aim this share past `max_radius`, so that it is still attained on the rows as given.
const CAP_MARGIN: f64 = 1e-9;

pub(crate) struct Run {
    pub proposal: Proposal,
    pub rounds: u64,
    /// The control that ended it, if one did.
    pub limit: Option<Status>,
}

/// The centre, the support and the weights of `start`, for the walls in the basis.
fn in_coordinates(
    start: &Start,
    basis: &Table,
    setting: &Setting,
    watch: &Watch,
) -> Result<(Vec<f64>, Vec<usize>, Vec<f64>)> {
    let offset: Vec<f64> =
        start.center.iter().zip(&setting.origin).map(|(x, origin)| x - origin.high).collect();
    let mut center = vec![0.0; basis.rows()];
    basis.times(&offset, &mut center, watch)?;

    let (support, weights) = start
        .weighted(usize::MAX)
        .filter_map(|(number, weight)| Some((setting.wall_place(number)?, weight)))
        .unzip();
    Ok((center, support, weights))
}

/// `done` is the number of rounds before this run.
pub(crate) fn run(coordinates: &Coordinates, setting: &Setting, done: u64, watch: &Watch) -> Result<Run> {
    let Setting { constraints, space, polytope, .. } = *setting;
    let Coordinates { basis, walls } = coordinates;
    let slack = |&row: &usize| constraints.slack(row, &setting.origin).value.high.clamp(-FARTHEST, FARTHEST);
    let slacks: Vec<f64> = space.walls.iter().map(slack).collect();
    let mut source =
        Local::halfspaces(Matrix::new(walls.values(), walls.columns())?, Matrix::column(&slacks))?;

    let is_stopped = AtomicBool::new(false);
    let Options { callback, max_iter, .. } = watch.options;
    let is_relative = polytope.relative;
    let flat_tol = polytope.flat_width();
    let report = |progress: &Progress| {
        let progress = Progress { iterations: done + progress.iterations, ..*progress };
        let progress = if is_relative { progress.in_open_hull(flat_tol) } else { progress };
        is_stopped.store(callback.is_some_and(|callback| callback(&progress)), Relaxed);
        is_stopped.load(Relaxed)
    };
    let max_iter = max_iter.map(|most| most.saturating_sub(done));
    let (center, support, weights) = watch
        .options
        .start
        .map(|start| in_coordinates(&start, basis, setting, watch))
        .transpose()?
        .unwrap_or_default();
    let start = watch.options.start.map(|start| Start::new(&center, start.radius, &support, &weights));
    let inner = watch.with_options(&Options { callback: Some(&report), max_iter, start, ..watch.options });
    let noise = if space.presolved.is_empty() { 0.0 } else { PROJECTION_NOISE };
    let max_radius = polytope.cap() * (1.0 + CAP_MARGIN);
    let (ball, position) = with_width!(walls.columns(), W => {
        let mut solver = Inscribed::<W>::default();
        let ball = solver.solve(&mut source, noise, max_radius, &inner)?.clone();
        let position = if ball.status == Status::Empty { solver.last_center() } else { &ball.center }.to_vec();
        (ball, position)
    });

    let lifted = |vector: &[f64]| -> Result<Vec<DoubleDouble>> {
        let mut full = vec![0.0; constraints.columns()];
        basis.combine(vector, &mut full, &inner)?;
        Ok(DoubleDouble::widened(&full))
    };
    let multiplier =
        |(&k, weight): (&usize, &f64)| (space.walls[k], weight / setting.length(space.walls[k]).value);
    let proposal = Proposal {
        center: lifted(&position)?
            .iter()
            .zip(&setting.origin)
            .map(|(&shift, &origin)| origin + shift)
            .collect(),
        active: ball.support.iter().zip(&ball.weights).map(multiplier).collect(),
        equality_multipliers: None,
        ray: ball.ray.as_deref().map(lifted).transpose()?,
    };
    let is_limit = matches!(ball.status, Status::IterationLimit | Status::TimeLimit);
    let limit = if is_stopped.into_inner() { Some(Status::Stopped) } else { is_limit.then_some(ball.status) };
    Ok(Run { proposal, rounds: ball.iterations, limit })
}
