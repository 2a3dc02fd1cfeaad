//! The largest ellipsoid inside a polytope.
//!
//! The largest ball comes first. It settles whether the polytope is empty or flat, finds its hull, and is the first
//! valid ellipsoid. The [`solver`] goes on from there, and the [`certificate`] judges what it proposes.

mod certificate;
mod recession;
mod solver;
mod working_set;

use certificate::Certificate;
use solver::Solver;

use super::{Best, require_practical};
use crate::api::error::Result;
use crate::engine::{self, Wanted};
use crate::inscribed::{self, GivenRows, HullOfBall, Projector, with_source};
use crate::linalg::{Shape, Table};
use crate::rows::{Local, Source};
use crate::runtime::watch::{TIME_BETWEEN_POLLS, Watch};
use crate::{Ball, Ellipsoid, Matrix, Options, Polytope, Progress, Status};

/// Runs `solve` with a watch whose rounds are not the ellipsoid's. The callback hears only of a slow ball.
pub(crate) fn first_ball(watch: &Watch, solve: impl FnOnce(&Watch) -> Result<Ball>) -> Result<Ball> {
    let callback = watch.options.callback;
    let report = |progress: &Progress| {
        let unproven = Progress {
            iterations: 0,
            bound: f64::INFINITY,
            gap: f64::INFINITY,
            estimated_gap: f64::INFINITY,
            ..*progress
        };
        let is_slow = progress.seconds > TIME_BETWEEN_POLLS.as_secs_f64();
        is_slow && callback.is_some_and(|callback| callback(&unproven))
    };
    let options =
        Options { tol: None, max_iter: None, callback: callback.and(Some(&report)), ..watch.options };
    solve(&watch.with_options(&options))
}

/// Whether the ball leaves the ellipsoid to be found.
fn is_a_start(ball: &Ball) -> bool {
    ball.radius > 0.0 && matches!(ball.status, Status::Optimal | Status::Inaccurate)
}

/// The ball with these `axes`, which are all of its space or none.
fn as_shape(ball: &Ball, axes: Table) -> Shape {
    Shape { center: ball.center.clone(), radii: vec![ball.radius; axes.columns()], axes }
}

/// What the ball alone says of the ellipsoid.
fn without_search(ball: &Ball, axes: Table, status: Status) -> Best {
    let has_axes = axes.columns() == ball.dimension;
    let radius = if has_axes || status == Status::Unbounded { ball.radius } else { ball.radius.min(0.0) };
    let mut best = Best::new(as_shape(ball, axes), radius, f64::INFINITY);
    best.summary.status = status;
    if status.is_settled() {
        best.summary.bound = ball.bound;
        best.summary.support.clone_from(&ball.support);
        best.summary.weights.clone_from(&ball.weights);
        best.summary.ray.clone_from(&ball.ray);
    }
    best
}

fn without_axes(ball: &Ball, status: Status) -> Result<Best> {
    Ok(without_search(ball, Table::zeros(ball.center.len(), 0)?, status))
}

fn finish(best: Best, ball: Ball) -> Result<Ellipsoid> {
    Ok(Ellipsoid { tight: ball.tight.clone(), ball: Some(ball), ..best.into_ellipsoid()? })
}

pub(crate) fn solve_in_whole_space(ball: Ball, source: &mut dyn Source, watch: &Watch) -> Result<Ellipsoid> {
    if ball.status == Status::Empty {
        return finish(without_axes(&ball, ball.status)?, ball);
    }
    let axes = Table::identity(ball.center.len())?;
    if !is_a_start(&ball) {
        return finish(without_search(&ball, axes, ball.status), ball);
    }
    let best = without_search(&ball, axes, Status::Inaccurate);
    let first = best.shape.clone();
    let mut solver = Solver::new(Certificate { best, equations: GivenRows::default() }, first, None);
    engine::solve(&mut solver, source, watch)?;
    finish(solver.certificate.best, ball)
}

/// Runs `work`, unless a control ends it first, or rounding defeats it.
fn or_status<T>(
    ball: &Ball,
    watch: &Watch,
    work: impl FnOnce() -> Result<Option<T>>,
) -> Result<std::result::Result<T, Status>> {
    let outcome = watch.long_work(&without_axes(ball, Status::Inaccurate)?.summary, work)?;
    Ok(outcome.and_then(|found| found.ok_or(Status::Inaccurate)))
}

fn search_in_subspace(
    ball: &Ball,
    hull: &HullOfBall,
    projector: &Projector,
    axes: Table,
    watch: &Watch,
) -> Result<Best> {
    let walls = hull.walls(ball)?;
    let mut source = Local::halfspaces(walls.normals.as_matrix()?, Matrix::column(&walls.sides))?;
    // The rounding of the basis may take the ball across a wall, so it too goes through the certificate.
    let first = as_shape(ball, axes);
    let point = Shape { radii: vec![0.0; first.dimension()], ..first.clone() };
    let mut certificate =
        Certificate { best: Best::new(point, 0.0, f64::INFINITY), equations: hull.equations(ball)? };
    certificate.try_ellipsoid(
        first.clone(),
        (&GivenRows::default(), &[]),
        Wanted::default(),
        &mut source,
        watch,
    )?;
    let mut solver = Solver::new(certificate, first, Some(projector));
    engine::solve(&mut solver, &mut source, watch)?;
    let mut best = solver.certificate.best;
    best.summary.support.iter_mut().for_each(|row| *row = walls.numbers[*row]);
    Ok(best)
}

fn solve_in_subspace(ball: &Ball, polytope: &Polytope, watch: &Watch) -> Result<Best> {
    let unsettled = |status| without_axes(ball, if is_a_start(ball) { status } else { ball.status });
    let hull = match or_status(ball, watch, || HullOfBall::new(polytope, ball, watch))? {
        Ok(hull) => hull,
        Err(status) => return unsettled(status),
    };
    let find_basis = || {
        let projector = hull.projector(watch)?;
        Ok(projector.basis(watch)?.map(|basis| (projector, basis)))
    };
    match or_status(ball, watch, find_basis)? {
        Ok((projector, basis)) if is_a_start(ball) => {
            search_in_subspace(ball, &hull, &projector, basis.transposed()?, watch)
        }
        Ok((_, basis)) => Ok(without_search(ball, basis.transposed()?, ball.status)),
        Err(status) => unsettled(status),
    }
}

pub(super) fn solve(polytope: &Polytope, watch: &Watch) -> Result<Ellipsoid> {
    polytope.check()?;
    let polytope = &Polytope { max_radius: None, unique: false, wants_basis: false, ..*polytope };
    if !polytope.relative {
        let equalities = polytope.equalities.map_or(0, |(a_eq, _)| a_eq.rows());
        require_practical("the polytope", polytope.inequalities.dimension().saturating_sub(equalities))?;
    }
    let ball = first_ball(watch, |watch| inscribed::solve(polytope, watch))?;

    let may_have_hull = polytope.relative || polytope.has_equalities();
    if ball.status == Status::Empty || ball.dimension == 0 || ball.status.is_limit() && may_have_hull {
        return finish(without_axes(&ball, ball.status)?, ball);
    }
    require_practical("the polytope", ball.dimension)?;
    if ball.equations.is_none() {
        return with_source(polytope, |source| solve_in_whole_space(ball, source, watch));
    }
    finish(solve_in_subspace(&ball, polytope, watch)?, ball)
}
