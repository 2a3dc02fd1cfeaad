//! The largest ellipsoid inside a polytope.
//!
//! The largest ball comes first. It settles whether the polytope is empty or flat, finds its hull, and is the first
//! valid ellipsoid. The [`solver`] goes on from there, and the [`certificate`] judges what it proposes.

mod certificate;
mod recession;
mod solver;
mod working_set;

use certificate::Certificate;
pub(super) use recession::find_ray;
use solver::{Input, Solver};
use working_set::GivenRows;

use super::{Best, Candidate, require_practical, run_iterations};
use crate::api::error::Result;
use crate::engine::Wanted;
use crate::inscribed::{self, Solved};
use crate::linalg::{Shape, Table};
use crate::polytope::{Noise, ReducedProblem, RemotePolytope};
use crate::rows::{Local, Source};
use crate::runtime::watch::Watch;
use crate::{Ball, Ellipsoid, Matrix, Polytope, Progress, Status};

/// The watch for the largest ball, whose iterations are not the ellipsoid's. The callback hears only of a slow one.
pub(crate) fn watch_for_ball<'a>(watch: &'a Watch) -> Watch<'a> {
    watch.publish(Progress::new(0, f64::NEG_INFINITY, f64::INFINITY));
    watch.auxiliary()
}

/// Whether the ball leaves the ellipsoid to be found.
fn is_a_start(ball: &Ball) -> bool {
    ball.radius > 0.0 && matches!(ball.status, Status::Optimal | Status::Inaccurate)
}

/// The ball with these `axes`, which are all of its space or none.
fn as_shape(ball: &Ball, axes: Table) -> Shape {
    Shape { center: ball.center.clone(), radii: vec![ball.radius; axes.columns()], axes, flat_tol: 0.0 }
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

fn solve_in_whole_space(
    mut ball: Ball,
    source: &mut dyn Source,
    input: Input,
    watch: &Watch,
) -> Result<Ellipsoid> {
    if ball.status == Status::Empty {
        return finish(without_axes(&ball, ball.status)?, ball);
    }
    let axes = Table::identity(ball.center.len())?;
    if !is_a_start(&ball) {
        return finish(without_search(&ball, axes, ball.status), ball);
    }
    let best = without_search(&ball, axes, Status::Inaccurate);
    let first = best.shape.clone();
    let mut solver = Solver::new(Certificate { best, equations: GivenRows::default() }, first, None, input);
    run_iterations(&mut solver, ball.dimension, source, watch)?;
    if solver.certificate.best.summary.status == Status::Unbounded {
        solver.noise.name_in(&mut ball.noise)?;
    }
    finish(solver.certificate.best, ball)
}

fn search_in_subspace(ball: &Ball, problem: &ReducedProblem, axes: Table, watch: &Watch) -> Result<Best> {
    let halfspaces = GivenRows::halfspaces_of(problem)?;
    let mut source = Local::halfspaces(halfspaces.normals.as_matrix()?, Matrix::column(&halfspaces.sides))?;
    // The rounding of the basis may take the ball across a halfspace, so it too goes through the certificate.
    let first = as_shape(ball, axes);
    let point = Shape { radii: vec![0.0; first.dimension()], ..first.clone() };
    let mut certificate = Certificate {
        best: Best::new(point, 0.0, f64::INFINITY),
        equations: GivenRows::equations_of(problem, ball)?,
    };
    certificate.try_ellipsoid(
        Candidate { shape: first.clone(), rounding: 0.0 },
        &GivenRows::default(),
        &[],
        Wanted::default(),
        &mut source,
        watch,
    )?;
    let mut solver = Solver::new(certificate, first, Some(&problem.projector), Input::Surveyed);
    solver.noise = Noise { entries: ball.noise.clone() }.renumbered(|row| problem.halfspace_place(row));
    run_iterations(&mut solver, ball.dimension, &mut source, watch)?;
    let mut best = solver.certificate.best;
    best.summary.support.iter_mut().for_each(|row| *row = halfspaces.numbers[*row]);
    Ok(best)
}

fn solve_in_subspace(ball: &Ball, problem: &ReducedProblem, watch: &Watch) -> Result<Best> {
    match watch.unless_stopped(|| problem.basis(watch))?.flatten() {
        Some(basis) if is_a_start(ball) => search_in_subspace(ball, problem, basis.transposed()?, watch),
        Some(basis) => Ok(without_search(ball, basis.transposed()?, ball.status)),
        None if is_a_start(ball) => without_axes(ball, watch.stop().unwrap_or(Status::Inaccurate)),
        None => without_axes(ball, ball.status),
    }
}

pub(crate) fn solve_remote(polytope: &mut RemotePolytope, watch: &Watch) -> Result<Ellipsoid> {
    require_practical("the polytope", polytope.shape().1)?;
    let ball = inscribed::solve_remote(polytope, &watch_for_ball(watch))?;
    let input = Input::Remote(polytope.frame);
    solve_in_whole_space(ball, polytope, input, watch)
}

pub(super) fn solve(polytope: &Polytope, watch: &Watch) -> Result<Ellipsoid> {
    polytope.check()?;
    let polytope = &Polytope { max_radius: None, unique: false, wants_basis: false, ..*polytope };
    if !polytope.relative {
        let equalities = polytope.equalities.map_or(0, |(a_eq, _)| a_eq.rows());
        require_practical("the polytope", polytope.inequalities.dimension().saturating_sub(equalities))?;
    }
    let Solved { ball, subspace } = inscribed::solve_with_subspace(polytope, None, &watch_for_ball(watch))?;

    let may_have_hull = polytope.relative || polytope.has_equalities();
    // An empty polytope and a point have no axes. After a limit, those of a hull may not be known.
    if ball.status == Status::Empty || ball.dimension == 0 || ball.status.is_limit() && may_have_hull {
        return finish(without_axes(&ball, ball.status)?, ball);
    }
    require_practical("the polytope", ball.dimension)?;
    match subspace.filter(|_| ball.equations.is_some()) {
        Some(problem) => finish(solve_in_subspace(&ball, &problem, watch)?, ball),
        None if ball.equations.is_some() => finish(without_axes(&ball, ball.status)?, ball),
        None => polytope
            .inequalities
            .with_source(|source| solve_in_whole_space(ball, source, Input::Unsurveyed(polytope), watch)),
    }
}
