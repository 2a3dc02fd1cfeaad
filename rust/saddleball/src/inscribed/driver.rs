//! The driver of the stages that work on a copy of the rows: it presolves, runs the methods in each subspace, and
//! keeps the best ball.

use std::sync::Arc;

use log::debug;

use super::matrix_free::{self, Budget};
use super::middle::{self, Ties};
use super::subspace::{self, Certificate, Outcome};
use super::{choice, sparse, verdict};
use crate::api::error::Result;
use crate::linalg::Table;
use crate::polytope::{Constraints, Hull, Noise, Presolved, ReducedProblem, Request, Subspace, Survey};
use crate::runtime::watch::{Iterations, Watch};
use crate::{Ball, Polytope, Status};

/// What may run in a subspace. Each step is a method, with the certificate of what it proposes.
#[derive(Clone, Copy)]
enum Step {
    FreeDirection,
    MatrixFree,
    HullSearch,
    InBasis,
    Barrier,
    NearerBarrier,
    LateInBasis,
}

const STEPS: [Step; 7] = {
    use Step::*;
    [FreeDirection, MatrixFree, HullSearch, InBasis, Barrier, NearerBarrier, LateInBasis]
};

/// Whether the centre has become the middle one.
#[derive(PartialEq)]
enum Middle {
    Reached,
    /// A limit or rounding has come first, and the centre is as it was.
    Missed,
}

/// The kind of method that the call may use.
#[derive(Clone, Copy, PartialEq)]
enum Family {
    Exact,
    FirstOrder,
    MatrixFree,
}

impl Step {
    /// Its name and the reason to run it, if there is one. The steps before it have left `best`, which may be
    /// `settled`.
    fn reason(
        self,
        problem: &ReducedProblem,
        best: &Certificate,
        settled: Option<Status>,
        family: Family,
    ) -> Option<&'static str> {
        let has_basis = problem.coordinates.is_some();
        let is_exact = family == Family::Exact;
        let is_matrix_free = family == Family::MatrixFree;
        let (is_due, reason) = match (self, settled) {
            (Step::FreeDirection, _) => {
                (problem.space.halfspaces.is_empty(), "any direction as a ray: no inequality is left")
            }
            _ if problem.space.halfspaces.is_empty() => return None,
            (Step::MatrixFree, _) => (is_matrix_free, "matrix-free method: it needs no factor"),
            _ if is_matrix_free => return None,
            (Step::HullSearch, None) => (
                !is_exact && problem.request.relative,
                "search for tight rows: a first-order method needs an interior",
            ),
            (Step::InBasis, None) => (has_basis, "dense methods in a basis: the subspace is small or dense"),
            _ if !is_exact => return None,
            (Step::Barrier, None) if has_basis => {
                (true, "sparse interior-point method: the dense methods did not settle")
            }
            (Step::Barrier, None) => (true, "sparse interior-point method: the subspace is large and sparse"),
            (Step::NearerBarrier, None) => {
                (true, "sparse interior-point method, near the origin: the first run did not settle")
            }
            (Step::NearerBarrier, Some(status)) => (
                status != Status::Empty && best.is_too_far(problem),
                "sparse interior-point method, near the origin: the centre is too far out",
            ),
            (Step::LateInBasis, None) => (
                !has_basis && choice::falls_back_to_basis(problem.space.dimension),
                "dense methods in a basis: the sparse method did not settle",
            ),
            _ => return None,
        };
        is_due.then_some(reason)
    }
}

/// What a call must deliver.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Ball,
    /// The ball comes with its presolved subspace, unless that is the whole space.
    BallAndSubspace,
}

/// The subspace in which a method has found the best ball, and that ball's certificate.
pub(super) struct Proven {
    pub problem: Box<ReducedProblem>,
    certificate: Box<Certificate>,
}

/// A ball of which nothing is known yet.
pub(super) fn unsolved(polytope: &Polytope, watch: &Watch) -> Ball {
    let d = polytope.inequalities.dimension();
    let method = watch.options.method.or_exact();
    Ball { center: polytope.nearest_to_zero(), ..Ball::unsolved(d, f64::NEG_INFINITY, f64::INFINITY, method) }
}

/// A watch for a stage that follows earlier iterations. Until there is an interior, a smaller hull may hold a larger ball.
pub(super) fn counting_from<'a>(earlier: u64, request: Request, watch: &'a Watch) -> Watch<'a> {
    let least_radius = if request.relative { request.flat_width() } else { f64::NEG_INFINITY };
    watch.part(&watch.options).counting(Iterations::Counted { earlier, least_radius })
}

pub(super) struct Driver<'a> {
    polytope: &'a Polytope<'a>,
    watch: &'a Watch<'a>,
    /// It counts the iterations of all stages.
    best: &'a mut Ball,
    proven: &'a mut Option<Proven>,
    /// With one, the matrix-free method is the only one that runs.
    budget: Option<Budget<'a>>,
}

impl<'a> Driver<'a> {
    pub fn new(
        polytope: &'a Polytope,
        best: &'a mut Ball,
        proven: &'a mut Option<Proven>,
        watch: &'a Watch,
    ) -> Self {
        Driver { polytope, watch, best, proven, budget: None }
    }

    pub fn within(self, budget: Budget<'a>) -> Self {
        Driver { budget: Some(budget), ..self }
    }

    pub fn status(&self) -> Status {
        self.best.status
    }

    /// The limit that forbids another stage. The first iteration always runs.
    pub fn limit(&self) -> Option<Status> {
        if self.best.iterations == 0 { None } else { self.watch.limit_after(self.best.iterations) }
    }

    pub fn give_up(&mut self) {
        verdict::give_up(self.best, self.limit().or(self.watch.stop()));
    }

    /// Returns the ball that was the best.
    fn replace(&mut self, ball: Ball, proven: Option<Proven>) -> Ball {
        *self.proven = proven;
        std::mem::replace(self.best, Ball { iterations: self.best.iterations, ..ball })
    }

    /// Solves on a copy of the rows, under the reading of their tiny entries that the answer bears out.
    pub fn solve_in_subspace(&mut self, reason: &str, survey: &Survey, wanted: Wanted) -> Result<()> {
        debug!("presolve: {reason}");
        self.watch.publish(self.best.progress());
        let mut noise = survey.unused.as_ref().map_or(&survey.noise, |unused| &unused.noise);
        self.solve_rows(noise, survey)?;
        if let Some(unused) = survey.unused.as_ref().filter(|_| self.limit().is_none()) {
            // A ball inside needs no such variable, but all else about the polytope does.
            let has_interior =
                !matches!(self.best.status, Status::Empty | Status::Flat) && self.best.tight.is_empty();
            let are_needed = if has_interior { wanted != Wanted::Ball } else { unused.may_give_interior };
            if are_needed {
                debug!("presolve, with all variables: one that has only tiny entries is in other units");
                noise = &survey.noise;
                self.start_afresh(noise, survey)?;
            }
        }

        // If an entry that was taken for noise has a large term at the centre, it was data after all.
        let floor = survey.least_size.max(if self.best.radius.is_finite() { self.best.radius } else { 0.0 });
        let has_large_noise =
            |proven: &Proven| proven.problem.constraints.has_large_noise(&self.best.center, floor);
        if !noise.is_empty() && self.proven.as_ref().is_some_and(has_large_noise) {
            debug!("presolve, with all entries as data: tiny entries have large terms at the centre");
            self.start_afresh(&Noise::default(), survey)?;
        } else {
            noise.name_in(&mut self.best.noise)?;
        }
        self.watch.report(self.best.progress());
        Ok(())
    }

    fn start_afresh(&mut self, noise: &Noise, survey: &Survey) -> Result<()> {
        (*self.best, *self.proven) = (unsolved(self.polytope, self.watch), None);
        self.solve_rows(noise, survey)
    }

    /// Copies the rows, without their `noise`, and solves on those.
    fn solve_rows(&mut self, noise: &Noise, survey: &Survey) -> Result<()> {
        let Driver { polytope, watch, .. } = *self;
        let copy = || Constraints::new(polytope, noise, watch).map(Arc::new);
        let Some(constraints) = (if self.limit().is_none() { watch.unless_stopped(copy)? } else { None })
        else {
            self.give_up();
            return Ok(());
        };
        self.solve_constraints(&constraints, Request::of(polytope), survey)?;
        if self.best.status == Status::Empty && !self.best.tight_proofs.is_empty() {
            debug!("presolve, without tight rows: they hold only to a tolerance, so they prove no emptiness");
            self.replace(unsolved(polytope, watch), None);
            self.solve_constraints(
                &constraints,
                Request { relative: false, ..Request::of(polytope) },
                survey,
            )?;
            if self.best.status == Status::Flat || !self.best.status.is_settled() {
                verdict::withdraw_bound(self.best);
            }
        }
        Ok(())
    }

    fn solve_constraints(
        &mut self,
        constraints: &Arc<Constraints>,
        request: Request,
        survey: &Survey,
    ) -> Result<()> {
        let first = self.presolve(Hull::new(constraints, request.relative), constraints, request)?;
        self.run_subspaces(first, survey)
    }

    /// None if the presolve has decided the ball, or if a limit has ended it.
    fn presolve(
        &mut self,
        hull: Hull,
        constraints: &Arc<Constraints>,
        request: Request,
    ) -> Result<Option<Box<ReducedProblem>>> {
        let Driver { polytope, watch, .. } = *self;
        match watch.unless_stopped(|| {
            let space = Subspace::new(hull, constraints, watch)?;
            let is_dense = self.budget.is_none()
                && choice::suits_basis(polytope, space.dimension, constraints.entries(), watch)?;
            ReducedProblem::presolve(space, constraints, request, is_dense, watch)
        })? {
            Some(Presolved::Reduced(problem)) => return Ok(Some(problem)),
            Some(decided) => self.offer(subspace::ball_of(&decided, constraints, request, watch)?, None),
            None => self.give_up(),
        }
        Ok(None)
    }

    /// Runs the methods in one subspace after another, for as long as they find more tight rows.
    pub fn run_subspaces(&mut self, mut next: Option<Box<ReducedProblem>>, survey: &Survey) -> Result<()> {
        let mut history = sparse::History::new(survey.uneven_sizes.as_deref().unwrap_or_default());
        while let Some(problem) = next {
            let constraints = problem.constraints.clone();
            let request = problem.request;
            let Some(hull) = self.run_methods(problem, &mut history)? else { break };
            debug!("presolve: more inequalities are tight everywhere");
            next = self.presolve(hull, &constraints, request)?;
        }
        Ok(())
    }

    /// Returns a smaller hull, if a method shows one.
    fn run_methods(
        &mut self,
        mut problem: Box<ReducedProblem>,
        history: &mut sparse::History,
    ) -> Result<Option<Hull>> {
        let family = match self.budget {
            Some(_) => Family::MatrixFree,
            None if self.watch.options.method.is_first_order() => Family::FirstOrder,
            None => Family::Exact,
        };
        let mut best = Certificate::new(&problem);
        let mut settled = None;
        let mut smaller_hull = None;
        for step in STEPS {
            let Some(reason) = step.reason(&problem, &best, settled, family) else {
                continue;
            };
            if self.limit().is_some() {
                break;
            }
            debug!("{reason} (dimension {})", problem.space.dimension);
            // Each step starts from the origin, since the centres so far may be far away.
            let mut trial = best.without_centers(&problem);
            let watch = &counting_from(self.best.iterations, problem.request, self.watch);
            let iterations = &mut self.best.iterations;
            let budget = &mut self.budget;
            let outcome = watch.unless_stopped(|| match step {
                Step::FreeDirection => subspace::try_free_direction(&problem, &mut trial, iterations, watch),
                Step::MatrixFree => budget.as_mut().map_or(Ok(Outcome::Open), |budget| {
                    matrix_free::solve(&problem, &mut trial, budget, iterations, watch)
                }),
                Step::HullSearch => sparse::search_hull(&problem, &trial, history, watch),
                Step::InBasis | Step::LateInBasis => {
                    subspace::solve_in_basis(&mut problem, &mut trial, iterations, watch)
                }
                Step::Barrier => sparse::solve(&problem, &mut trial, history, None, iterations, watch),
                Step::NearerBarrier => {
                    sparse::solve(&problem, &mut trial, history, Some(&best), iterations, watch)
                }
            })?;
            // A trial replaces the best ball if it settles the problem, shows a smaller hull, or is larger.
            match outcome {
                Some(Outcome::Settled(status)) => (best, settled) = (trial, Some(status)),
                Some(Outcome::Narrowed(hull)) => (best, settled, smaller_hull) = (trial, None, Some(hull)),
                _ if settled.is_none() && trial.radius() >= best.radius() => best = trial,
                _ => {}
            }
            if smaller_hull.is_some() {
                break;
            }
        }
        let mut ball = subspace::unsolved(&problem, self.watch)?;
        best.describe(&mut ball, settled, &problem);
        self.offer(ball, Some(Proven { problem, certificate: Box::new(best) }));
        Ok(smaller_hull.filter(|_| self.limit().is_none()))
    }

    /// Takes `ball` as the best, unless it is unsettled and the one at hand is settled, or larger in the same space.
    fn offer(&mut self, ball: Ball, proven: Option<Proven>) {
        let is_larger = self.best.dimension == ball.dimension && self.best.radius > ball.radius;
        let is_cut_short = !ball.status.is_settled() && self.limit().is_some();
        if ball.status.is_settled() || !(self.best.status.is_settled() || is_larger) {
            let earlier = self.replace(ball, proven);
            verdict::keep_best(self.best, earlier);
        } else {
            verdict::keep_best(self.best, ball);
        }
        if is_cut_short || !self.best.status.is_settled() {
            self.give_up();
        }
    }

    pub fn may_tie(&self) -> Result<bool> {
        let (ball, rows) = (&*self.best, &self.polytope.inequalities);
        if !self.polytope.unique
            || !matches!(ball.status, Status::Optimal | Status::Flat)
            || ball.dimension == 0
        {
            return Ok(false);
        }
        match &*self.proven {
            None => middle::may_tie(ball, |row, normal| rows.read_normals(row, normal), self.watch),
            Some(Proven { problem, .. }) if problem.coordinates.is_some() => {
                middle::may_tie(ball, |row, normal| problem.read_normal(row, normal), self.watch)
            }
            Some(_) => Ok(true),
        }
    }

    pub fn find_middle(&mut self) -> Result<()> {
        let watch = self.watch;
        if watch.unless_stopped(|| self.move_to_middle())? != Some(Middle::Reached) {
            self.give_up();
        }
        Ok(())
    }

    /// Solves for the centre of the centres that tie, level by level. Each level is an iteration.
    fn move_to_middle(&mut self) -> Result<Middle> {
        let Driver { polytope, watch, .. } = *self;
        watch.publish(self.best.progress());
        if self.proven.is_none() {
            let problem = ReducedProblem::of_whole_space(polytope, &Noise::default(), watch)?;
            let certificate = Certificate::of_ball(self.best, &problem);
            *self.proven = Some(Proven { problem, certificate: Box::new(certificate) });
        }
        let Some(Proven { problem, certificate }) = &*self.proven else { return Ok(Middle::Missed) };
        let mut center = certificate.unrounded_center().to_vec();
        let mut next = Ties::new(self.best, &center, problem, None, watch)?;
        if next.is_none() {
            return Ok(Middle::Reached);
        }
        while let Some(ties) = next.take() {
            if self.limit().is_some() {
                return Ok(Middle::Missed);
            }
            debug!("middle centre: others tie (dimension {})", ties.dimension());

            // The moves that keep the radius form a polytope of their own, whose largest ball is the next level.
            let moves = &ties.polytope()?;
            let auxiliary = &watch.auxiliary();
            let mut level = unsolved(moves, auxiliary);
            let mut proven = None;
            let constraints = Arc::new(ties.constraints(auxiliary)?);
            let mut driver = Driver::new(moves, &mut level, &mut proven, auxiliary);
            driver.solve_constraints(&constraints, Request::of(moves), &Survey::default())?;
            self.best.iterations += 1;
            watch.report(self.best.progress());
            let is_unbounded = level.status == Status::Unbounded;
            let Some(Proven { problem, certificate }) =
                proven.filter(|_| is_unbounded || ties.is_solved_by(&level))
            else {
                return Ok(Middle::Missed);
            };
            if is_unbounded {
                break;
            }

            // Each level must lose a dimension, or the levels would never end.
            let step = certificate.unrounded_center();
            center.iter_mut().zip(step).for_each(|(x, &step)| *x += step);
            next = Ties::new(&level, step, &problem, Some(&ties), watch)?;
            if next.as_ref().is_some_and(|next| next.dimension() >= ties.dimension()) {
                return Ok(Middle::Missed);
            }
        }
        // The certificate judges the middle as it does any centre. It must have the status of the first.
        let middle = certificate.moved_to(&center, self.best.status, problem, watch)?;
        let status = middle.verdict(problem, watch.options.tolerance());
        if status != Some(self.best.status) {
            return Ok(Middle::Missed);
        }
        middle.describe(self.best, status, problem);
        Ok(Middle::Reached)
    }

    pub fn find_basis(&mut self) -> Result<()> {
        let Driver { watch, best: &mut Ball { dimension, status, .. }, .. } = *self;
        if status == Status::Empty {
            return Ok(());
        }
        debug!("basis: it was asked for (dimension {dimension})");
        watch.publish(self.best.progress());
        let basis = match &*self.proven {
            Some(Proven { problem, .. }) => watch.unless_stopped(|| problem.basis(watch))?.flatten(),
            // The presolve has not ended, or has found no point.
            None if dimension > 0 && (self.polytope.has_equalities() || self.best.equations.is_some()) => {
                None
            }
            None => Some(Table::identity(dimension)?),
        };
        self.best.basis = basis.map(Table::into_values);
        if self.best.basis.is_none() && status.is_settled() && watch.stop().is_some() {
            verdict::give_up(self.best, watch.stop());
        }
        Ok(())
    }
}
