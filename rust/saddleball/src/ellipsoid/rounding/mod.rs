//! Coordinates in which a polytope is nearly round, for samplers.
//!
//! They are those of an ellipsoid that is within a constant factor of John's. [`weights`] finds it in a few
//! factorisations: [`sparse`] ones first if the rows suit them, and then dense ones, which also give the coordinates.
//! The [`certificate`] computes the result from the rows as given, and proves its radii.

mod certificate;
mod sparse;
mod weights;

use std::sync::Arc;

use sparse::SparseBarrier;
use weights::{End, Iteration};

use super::inscribed::find_ray;
use super::method::Design;
use crate::api::error::Result;
use crate::facets::{self, Certificate, Halfspaces, drop_copies};
use crate::inscribed::{self, Solved};
use crate::kernels::raise_to_sizes;
use crate::kernels::width::Any;
use crate::linalg::rounding::normalizer;
use crate::linalg::{DoubleDouble, Sparse, scale};
use crate::polytope::{Noise, ReducedProblem, Rescaled, Survey};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Options, Polytope, Progress, RoundedPolytope, Status};

/// In fewer dimensions, dense factorisations cost next to nothing.
const LEAST_SPARSE_DIMENSION: usize = 100;

/// The polytope in coordinates of its affine hull, in which it contains the unit ball and lies within a ball of at
/// most twice its dimension.
///
/// It always finds the affine hull, as [`Polytope::relative`] does, and ignores the settings that only shape
/// a ball. `max_iter` counts factorisations. The callback is told the estimated outer radius as `bound`, and as `gap`
/// the share by which that must still shrink.
///
/// ```
/// use saddleball::{Matrix, Options, Polytope, round_polytope};
///
/// // The thin triangle x >= 0, y >= 0, x + 1000 y <= 1.
/// let (a, b) = ([[-1.0, 0.0], [0.0, -1.0], [1.0, 1000.0]], [0.0, 0.0, 1.0]);
/// let rounded = round_polytope(&Polytope::from_slice(Matrix::from_rows(&a), &b), &Options::default())?;
/// assert!(rounded.outer_radius <= 4.0);
/// assert!(rounded.to_original(&[0.6, -0.8]).is_some_and(|x| x[0] + 1000.0 * x[1] < 1.0));
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`crate::max_inscribed_ball`].
pub fn round_polytope(polytope: &Polytope, options: &Options) -> Result<RoundedPolytope> {
    let watch = &Watch::start(options)?;
    let polytope = &inscribed::in_its_hull(polytope)?;
    watch.publish(Progress { gap: 1.0, estimated_gap: 1.0, ..Progress::new(0, 1.0, f64::INFINITY) });
    let survey = Survey::of(polytope, watch)?;
    let Some(rescaled) = Rescaled::new(polytope, &survey, watch)? else {
        return round_in_these_units(polytope, &survey, watch);
    };
    let mut rounded = round_in_these_units(&rescaled.polytope()?, &rescaled.survey, watch)?;
    restore_units(&mut rounded, &rescaled);
    Ok(rounded)
}

/// The coordinates `z` stay as they are, and so does the polytope in them.
fn restore_units(rounded: &mut RoundedPolytope, rescaled: &Rescaled) {
    let k = rounded.dimension;
    rescaled.restore_ball(&mut rounded.ball);
    rescaled.restore_vector(&mut rounded.origin);
    rounded.ray.iter_mut().for_each(|ray| rescaled.restore_vector(ray));
    rounded.transform.iter_mut().for_each(|transform| rescaled.restore_rows(transform, k));
    for (place, &row) in rounded.rows.iter().enumerate() {
        scale(&mut rounded.a[place * k..][..k], rescaled.row_unit(row));
        rounded.b[place] *= rescaled.row_unit(row);
    }
}

fn round_in_these_units(polytope: &Polytope, survey: &Survey, watch: &Watch) -> Result<RoundedPolytope> {
    let mut for_ball = watch.auxiliary();
    for_ball.options = watch.options;
    let mut solved = inscribed::solve_with_subspace(polytope, Some(survey), &for_ball)?;
    let mut rounded = without_coordinates(&solved.ball);
    if matches!(solved.ball.status, Status::Optimal | Status::Inaccurate) {
        // The transform has an entry for each variable and dimension. If it cannot fit, no work should go into it.
        memory::ensure_room::<f64>(rounded.origin.len().saturating_mul(rounded.dimension))?;
        rounded.status = Status::Inaccurate;
        watch.unless_stopped(|| round(&mut rounded, &mut solved, polytope, &survey.noise, watch))?;
    }
    if rounded.status == Status::Inaccurate {
        rounded.status = watch.stop().unwrap_or(Status::Inaccurate);
    }
    Ok(rounded)
}

fn without_coordinates(ball: &Ball) -> RoundedPolytope {
    RoundedPolytope {
        a: Vec::new(),
        b: Vec::new(),
        origin: ball.center.clone(),
        transform: None,
        rows: Vec::new(),
        outer_radius: f64::INFINITY,
        weights: Vec::new(),
        dimension: ball.dimension,
        tight: ball.tight.clone(),
        status: ball.status,
        ray: ball.ray.clone(),
        ball: ball.clone(),
    }
}

/// The halfspaces that are no copies, with their given rows if they lie in a subspace.
#[derive(Clone, Copy)]
struct LiveHalfspaces<'a> {
    all: &'a Halfspaces,
    live: &'a [usize],
    problem: Option<&'a ReducedProblem>,
}

impl LiveHalfspaces<'_> {
    /// `x`, moved by `steps` of the free variables.
    fn moved(self, x: &[DoubleDouble], steps: &[f64], watch: &Watch) -> Vec<DoubleDouble> {
        match self.problem {
            Some(problem) => problem.space.moved(x, steps, watch),
            None => x.iter().zip(steps).map(|(&x, &step)| x + step.into()).collect(),
        }
    }

    /// Halfspace `j` in the variables as given.
    fn given(&self, j: usize) -> crate::linalg::Row<'_> {
        self.problem.map_or(self.all.normals.row(j), |problem| {
            problem.constraints.rows.row(problem.space.halfspaces[j])
        })
    }

    fn slack(self, j: usize, x: &[DoubleDouble]) -> f64 {
        (DoubleDouble::from(self.all.sides[j]) - DoubleDouble::dot(self.given(j), x).0).high
    }

    /// A direction in which the polytope never ends.
    fn ray(self, watch: &Watch) -> Result<Option<Vec<f64>>> {
        let d = self.all.center.len();
        let mut normals = Sparse::new(d);
        let mut equations = Sparse::new(d);
        self.live.iter().try_for_each(|&j| normals.push(self.given(j)))?;
        if let Some(ReducedProblem { constraints, space, .. }) = self.problem {
            equations = constraints.gather(space.independent().map(|k| space.hull.members[k].row))?;
        }
        find_ray(&normals, &equations, d, watch)
    }

    /// The design at `center`, with columns of about equal size.
    fn design(self, center: &[DoubleDouble], weights: &[f64]) -> Result<Design> {
        let mut rows = self.all.normals.gather(self.live)?;
        self.live
            .iter()
            .enumerate()
            .for_each(|(k, &j)| scale(rows.row_mut(k), self.slack(j, center).recip()));
        let mut sizes = vec![0.0; rows.columns()];
        raise_to_sizes::<Any>(&mut sizes, rows.values());
        let units: Vec<f64> = sizes.into_iter().map(normalizer).collect();
        let mut design = Design::of_polytope(rows, weights)?;
        for table in [&mut design.rows].into_iter().chain(design.frame.as_mut().map(|frame| &mut frame.axes))
        {
            table.values_mut().iter_mut().zip(units.iter().cycle()).for_each(|(entry, unit)| *entry *= unit);
        }
        Ok(design)
    }
}

/// Fills in `rounded`, starting from the ball. Its status stays `Inaccurate` unless something is proven.
fn round(
    rounded: &mut RoundedPolytope,
    solved: &mut Solved,
    polytope: &Polytope,
    noise: &Noise,
    watch: &Watch,
) -> Result<()> {
    let found = facets::around(solved, polytope, noise, watch)?;
    if solved.subspace.is_none() {
        noise.name_in(&mut rounded.ball.noise)?;
    }
    let Some(mut all) = found.filter(|halfspaces| facets::is_inside(&solved.ball, halfspaces)) else {
        return Ok(());
    };
    if rounded.dimension == 0 {
        rounded.transform = Some(Vec::new());
        rounded.outer_radius = 0.0;
        rounded.status = Status::Optimal;
        return Ok(());
    }

    // Copies of a row would only pull the centre aside, and an unbounded polytope cannot be rounded.
    let problem = solved.subspace.as_deref();
    let mut live = memory::counting(all.len())?.into_owned();
    drop_copies(&Certificate::new(&all, problem), &mut live, watch)?;
    let halfspaces = LiveHalfspaces { all: &all, live: &live, problem };
    if !polytope.is_boxed()
        && let Some(ray) = halfspaces.ray(watch)?
    {
        rounded.ray = Some(ray);
        rounded.status = Status::Unbounded;
        return Ok(());
    }

    // A large sparse model takes its first iterations on sparse factors.
    let mut iteration = Iteration::new(rounded.dimension, watch);
    let mut center = all.center.clone();
    let mut weights = vec![rounded.dimension as f64 / live.len() as f64; live.len()];
    if let Some(problem) =
        problem.filter(|p| p.coordinates.is_none() && rounded.dimension >= LEAST_SPARSE_DIMENSION)
    {
        let mut barrier = SparseBarrier::new(halfspaces, problem, weights);
        iteration.run(&mut barrier)?;
        (center, weights) = (barrier.center, barrier.weights);
    }

    // The slacks now show which variables are narrow, and those become the coordinates.
    let slacks: Vec<f64> = (0..all.len()).map(|j| halfspaces.slack(j, &center)).collect();
    if let Some(problem) = &mut solved.subspace
        && let Some(space) =
            problem.space.with_narrow_variables_free(slacks.into_iter(), &problem.constraints, watch)?
    {
        problem.space = Arc::new(space);
        all = Halfspaces::in_subspace(problem, &solved.ball.center, watch)?;
    } else if solved.subspace.is_none() && !noise.is_empty() {
        // The polytope is bounded and has an interior, so real noise is harmless. The rows count as they are given.
        all = Halfspaces::in_whole_space(polytope, &Noise::default(), &solved.ball.center, watch)?;
    }

    // Dense iterations finish the work, and their whitening gives the coordinates.
    let halfspaces = LiveHalfspaces { all: &all, live: &live, problem: solved.subspace.as_deref() };
    let mut design = halfspaces.design(&center, &weights)?;
    if iteration.run(&mut design)? == End::Factored {
        certificate::describe(rounded, halfspaces, &center, design, watch)?;
    }
    if rounded.status != Status::Optimal {
        rounded.status = iteration.limit().unwrap_or(Status::Inaccurate);
    }
    Ok(())
}
