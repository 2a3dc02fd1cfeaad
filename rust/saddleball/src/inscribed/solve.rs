//! The ways into the [`Stages`]: for a ball, for a ball with its subspace, and for rows that live elsewhere.

use super::dense::DenseSolver;
use super::driver::{Driver, Wanted, unsolved};
use super::stages::Stages;
use super::tolerances::MIDDLE_TOL;
use super::{choice, verdict};
use crate::api::error::Result;
use crate::polytope::{Excerpt, Noise, ReducedProblem, RemotePolytope, Survey};
use crate::rows::{Measure, Query, Source};
use crate::runtime::watch::Watch;
use crate::{Ball, Options, Polytope, Status};

/// Facets and ellipsoids start from this.
pub(crate) struct Solved {
    pub ball: Ball,
    /// There is none if the dense methods have found the ball, or if the polytope is a point or empty.
    pub subspace: Option<Box<ReducedProblem>>,
}

#[inline]
pub(crate) fn solve(polytope: &Polytope, watch: &Watch) -> Result<Ball> {
    Ok(solve_for(Wanted::Ball, polytope, None, watch)?.ball)
}

/// Finds the ball and its subspace. Without a `survey`, it makes its own if it needs one.
pub(crate) fn solve_with_subspace(
    polytope: &Polytope,
    survey: Option<&Survey>,
    watch: &Watch,
) -> Result<Solved> {
    solve_for(Wanted::BallAndSubspace, polytope, survey, watch)
}

#[inline]
fn solve_for(wanted: Wanted, polytope: &Polytope, survey: Option<&Survey>, watch: &Watch) -> Result<Solved> {
    polytope.check()?;
    let rows = &polytope.inequalities;
    watch.options.start.map_or(Ok(()), |start| start.check(rows.dimension()))?;

    // The middle centre needs tight balls on the way, whatever gap the caller asks for.
    let for_middle;
    let watch = if polytope.unique {
        choice::require_exact_for_unique(watch.options.method)?;
        let tol = Some(watch.options.tolerance().min(MIDDLE_TOL));
        for_middle = watch.part(&Options { tol, ..watch.options });
        &for_middle
    } else {
        watch
    };
    DenseSolver::lend((rows.count(), rows.dimension()), |solver| {
        let subspace = Stages::new(polytope, wanted, survey, solver).run(watch)?.map(|proven| proven.problem);
        let ball = solver.best();
        // A small ball leaves its memory to the next call.
        let is_small = subspace.is_none() && ball.basis.is_none() && ball.proof.is_none();
        let ball = if is_small { ball.clone() } else { std::mem::replace(ball, unsolved(polytope, watch)) };
        Ok(Solved { ball, subspace })
    })
}

/// Solves a member of a batch, which has been checked and has no options but bounds and `max_radius`.
#[inline]
pub(crate) fn solve_member<'a>(
    solver: &'a mut DenseSolver,
    polytope: &Polytope,
    watch: &Watch,
) -> Result<&'a Ball> {
    Stages::new(polytope, Wanted::Ball, None, solver).run(watch)?;
    Ok(solver.best())
}

impl Solved {
    /// The largest ball of the same polytope, in the same subspace, under the `max_radius` that it has now.
    pub fn again(mut self, polytope: &Polytope, survey: &Survey, watch: &Watch) -> Result<Solved> {
        let Some(mut problem) = self.subspace else {
            return solve_with_subspace(polytope, Some(survey), watch);
        };
        problem.request.max_radius = polytope.cap();
        verdict::withdraw_bound(&mut self.ball);
        let noise = std::mem::take(&mut self.ball.noise);
        let mut proven = None;
        Driver::new(polytope, &mut self.ball, &mut proven, watch).run_subspaces(Some(problem), survey)?;
        Ok(Solved { subspace: proven.map(|proven| proven.problem), ball: Ball { noise, ..self.ball } })
    }
}

/// The dense methods scan the rows where they live. The other stages need a copy, so where those have a reason to run,
/// they get the working set, and then any rows that cut into their answer.
pub(crate) fn solve_remote(source: &mut RemotePolytope, watch: &Watch) -> Result<Ball> {
    let mut solver = DenseSolver::default();
    let caveats = solver.solve_remote(source, watch)?;
    let mut best = solver.best().clone();
    let is_in_doubt = best.status == Status::Inaccurate
        || caveats.may_be_flat
        || caveats.may_rest_on_noise
        || caveats.has_minute_rows;
    let mut rows = if is_in_doubt && !best.status.is_limit() { solver.working_rows() } else { Vec::new() };
    while !rows.is_empty() {
        // The answer for the copy is the answer if no other row cuts into it.
        let mut ball = solve_copy(&rows, source, watch)?;
        ball.iterations += best.iterations;
        let cutting = rows_that_cut(&ball, &rows, source, watch)?;
        if cutting.is_empty() && (ball.status.is_settled() || !best.status.is_settled()) {
            verdict::keep_best(&mut ball, best);
            return Ok(ball);
        }
        best.iterations = ball.iterations;
        if let Some(limit) = watch.limit_after(best.iterations) {
            verdict::give_up(&mut best, Some(limit));
            break;
        } else if cutting.is_empty() {
            break;
        }

        // Otherwise those rows join the copy.
        rows.extend(cutting);
        rows.sort_unstable();
    }
    Ok(best)
}

/// Runs all stages on a copy of some `rows`. The ball has the numbers of the source.
fn solve_copy(rows: &[usize], source: &mut RemotePolytope, watch: &Watch) -> Result<Ball> {
    // The callback hears of no ball until it has been tried on all rows.
    let mut quiet = watch.auxiliary();
    quiet.options.tol = watch.options.tol;
    let frame = source.frame;
    let excerpt = Excerpt::fetch(rows, source, frame, watch)?;
    let mut ball = excerpt.lend(|copy| solve(copy, &quiet))?;
    let of_proof = ball.proof.iter_mut().flat_map(|proof| &mut proof.rows);
    ball.support.iter_mut().chain(of_proof).for_each(|row| *row = excerpt.number(*row));
    ball.noise = Noise { entries: ball.noise }.renumbered(|row| Some(excerpt.number(row))).entries;
    Ok(ball)
}

/// Some rows, apart from the `known` ones, that `ball` crosses or that its ray meets.
fn rows_that_cut(ball: &Ball, known: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<Vec<usize>> {
    if ball.status == Status::Empty || ball.radius == f64::NEG_INFINITY {
        return Ok(Vec::new());
    }
    let radius = if ball.status == Status::Unbounded { 0.0 } else { ball.radius };
    let at_center = Query::plain(Measure::Violation, &ball.center, -radius);
    let along_ray = ball.ray.as_ref().map(|ray| Query::plain(Measure::Slope, ray, -f64::MIN_POSITIVE));
    for query in [at_center].into_iter().chain(along_ray) {
        let scan = source.scan(&Query { highest: known.len(), known, ..query }, watch)?;
        if !scan.rows.is_empty() {
            return Ok(scan.rows);
        }
    }
    Ok(Vec::new())
}
