//! The driver: it owns the best ball so far, and runs the stages in this order, each only where it has a reason to.
//!
//! 1. The matrix-free method, on sparse rows whose factor would be costly; or, for a tiny polytope with a few
//!    equalities, the dense methods without a presolve.
//! 2. The dense methods, on inequalities and bounds as they are.
//! 3. For each subspace, until no more rows turn out tight: presolve, and then the [`METHODS`].
//! 4. With `unique`, the middle of the centres that tie.
//! 5. With `basis`, that basis.
//!
//! A stage returns to the driver, and calls no other. The best ball is valid at all times, and a stage starts only
//! while no limit has been reached, so the call can end anywhere.

use std::sync::Arc;

use log::debug;

use super::dense::{Caveats, DenseSolver, few_equalities};
use super::factor_cost::FactorCost;
use super::matrix_free::{self, Budget};
use super::middle::{self, Ties};
use super::noise::Noise;
use super::subspace::{
    self, Certificate, Constraints, Hull, Outcome, Presolved, ReducedProblem, Request, Subspace,
};
use super::tolerances::MIDDLE_TOL;
use super::{choice, sparse, verdict};
use crate::api::error::{Error, Result};
use crate::linalg::Table;
use crate::linalg::rounding::length;
use crate::runtime::watch::{Rounds, Watch};
use crate::{Ball, Method, Options, Polytope, Status};

/// What may run in a subspace.
#[derive(Clone, Copy)]
enum Stage {
    FreeDirection,
    MatrixFree,
    HullSearch,
    InBasis,
    Barrier,
    NearerBarrier,
    LateInBasis,
}

/// In their order.
const METHODS: [Stage; 7] = {
    use Stage::*;
    [FreeDirection, MatrixFree, HullSearch, InBasis, Barrier, NearerBarrier, LateInBasis]
};

impl Stage {
    /// Its name and the reason to run it, if there is one. The stages before it have left `best`, which may be
    /// `settled`.
    fn reason(
        self,
        problem: &ReducedProblem,
        (best, settled): (&Certificate, Option<Status>),
        (is_exact, is_matrix_free): (bool, bool),
    ) -> Option<&'static str> {
        let has_basis = problem.coordinates.is_some();
        let (is_due, reason) = match (self, settled) {
            (Stage::FreeDirection, _) => {
                (problem.space.halfspaces.is_empty(), "any direction as a ray: no inequality is left")
            }
            _ if problem.space.halfspaces.is_empty() => return None,
            (Stage::MatrixFree, _) => (is_matrix_free, "matrix-free method: it needs no factor"),
            _ if is_matrix_free => return None,
            (Stage::HullSearch, None) => (
                !is_exact && problem.request.relative,
                "search for tight rows: a first-order method needs an interior",
            ),
            (Stage::InBasis, None) => (has_basis, "dense methods in a basis: the subspace is small or dense"),
            _ if !is_exact => return None,
            (Stage::Barrier, None) if has_basis => {
                (true, "sparse interior-point method: the dense methods did not settle")
            }
            (Stage::Barrier, None) => {
                (true, "sparse interior-point method: the subspace is large and sparse")
            }
            (Stage::NearerBarrier, None) => {
                (true, "sparse interior-point method, near the origin: the first run did not settle")
            }
            (Stage::NearerBarrier, Some(status)) => (
                status != Status::Empty && best.is_needlessly_far(problem),
                "sparse interior-point method, near the origin: the centre is needlessly far",
            ),
            (Stage::LateInBasis, None) => (
                !has_basis && choice::falls_back_to_basis(problem.space.dimension),
                "dense methods in a basis: the sparse method did not settle",
            ),
            _ => return None,
        };
        is_due.then_some(reason)
    }
}

/// The subspace of a ball. It has none if the dense methods found it, or if it is a point or empty.
type InSubspace = Option<Box<ReducedProblem>>;

/// Where facets and ellipsoids start.
pub(crate) struct Solved {
    pub ball: Ball,
    pub subspace: InSubspace,
}

pub(crate) fn solve(polytope: &Polytope, watch: &Watch) -> Result<Solved> {
    polytope.check()?;
    let rows = &polytope.inequalities;
    watch.options.start.map_or(Ok(()), |start| start.check(rows.dimension()))?;
    DenseSolver::lend((rows.count(), rows.dimension()), |solver| {
        let (subspace, ball) = (solve_with(solver, polytope, watch)?, solver.best());
        // A small ball leaves its memory to the next call.
        let is_small = subspace.is_none() && ball.basis.is_none() && ball.proof.is_none();
        let ball = if is_small { ball.clone() } else { std::mem::replace(ball, polytope.unsolved(watch)) };
        Ok(Solved { ball, subspace })
    })
}

/// As `solve`, for a checked polytope. The ball is the best one of `solver`.
pub(crate) fn solve_with(solver: &mut DenseSolver, polytope: &Polytope, watch: &Watch) -> Result<InSubspace> {
    let for_middle;
    let watch = if polytope.unique {
        choice::require_exact_for_unique(watch.options.method)?;
        let tol = Some(watch.options.tolerance().min(MIDDLE_TOL));
        for_middle = watch.part(&Options { tol, ..watch.options });
        &for_middle
    } else {
        watch
    };
    if choice::has_sparse_rows(polytope) {
        return solve_sparse(solver, polytope, watch);
    } else if choice::has_few_equalities(polytope, watch) {
        debug!("dense methods in a basis: the polytope is tiny, and has few equalities");
        if few_equalities::solve(polytope, solver, watch)? {
            watch.report(solver.best().progress());
            return Ok(None);
        }
    }
    solve_by_factors(solver, polytope, false, watch)
}

/// Sparse rows get their methods by the predicted cost of their factor.
fn solve_sparse(solver: &mut DenseSolver, polytope: &Polytope, watch: &Watch) -> Result<InSubspace> {
    let cost = &mut FactorCost::new(polytope.inequalities.a);
    let mut holds = |rule: &dyn Fn(&Polytope, &mut FactorCost, &Watch) -> Result<bool>| {
        Ok(watch.unless_stopped(|| rule(polytope, cost, watch))? == Some(true))
    };
    watch.publish(polytope.unsolved(watch).progress());
    if !holds(&choice::starts_matrix_free)? {
        return solve_by_factors(solver, polytope, !holds(&choice::has_small_dense_factor)?, watch);
    }
    let tol = Some(watch.options.tolerance());
    let smooth = &watch.part(&Options { method: Method::Smooth, tol, ..watch.options });
    let mut rough = polytope.unsolved(smooth);
    let budget =
        &mut |work| holds(&|polytope, cost, watch| choice::keeps_matrix_free(work, polytope, cost, watch));
    let driver = Driver { budget: Some(budget), ..Driver::new(polytope, &mut rough, smooth) };
    if driver.run_matrix_free(choice::follows_matrix_free(polytope, watch))? {
        *solver.best() = rough;
        return Ok(None);
    }

    // The rows that have weight in the rough ball make a good first working set.
    let (is_dense, before) = (holds(&choice::has_small_dense_factor)?, rough.progress());
    solver.is_guided = is_dense && !rough.support.is_empty();
    let start = if solver.is_guided { Some((&rough).into()) } else { watch.options.start };
    let later = watch.part(&Options { start, ..watch.options }).after(&before);
    let outcome = solve_by_factors(solver, polytope, !is_dense, &later);
    solver.is_guided = false;
    let best = solver.best();
    match outcome {
        Err(Error::OutOfMemory { .. }) if rough.gap().is_finite() => {
            debug!("the factor does not fit in memory, so the gap of {:.1e} is within reach", rough.gap());
            verdict::give_up(&mut rough, None);
        }
        outcome => {
            best.iterations += rough.iterations;
            verdict::keep_best(best, rough);
            return outcome;
        }
    }
    *best = rough;
    Ok(None)
}

/// The stages from the dense methods on.
fn solve_by_factors(
    solver: &mut DenseSolver,
    polytope: &Polytope,
    is_sparse: bool,
    watch: &Watch,
) -> Result<InSubspace> {
    let skips_dense = choice::reason_to_skip_dense(polytope, is_sparse, watch)?;
    let mut caveats = Caveats::default();
    if skips_dense.is_none() {
        debug!("dense methods: there are only inequalities and bounds");
        let in_open_hull = polytope.relative.then(|| counting_from(0, Request::of(polytope), watch));
        caveats = solver.solve_polytope(polytope, in_open_hull.as_ref().unwrap_or(watch))?;
    } else {
        *solver.best() = polytope.unsolved(watch);
    }
    let mut driver = Driver::new(polytope, solver.best(), watch);
    let mut reason = skips_dense.or_else(|| driver.reason_to_presolve(caveats));
    let mut may_tie = reason.is_none() && driver.may_tie()?;
    let may_have_noise = reason.is_some() || caveats.may_rest_on_noise || may_tie;
    let noise = if may_have_noise { Noise::find(polytope, watch)? } else { None };
    if noise.is_some() && skips_dense.is_none() && !driver.best.status.is_limit() {
        // Without its noise, it is another problem, so the rounds start again.
        (reason, driver.best.iterations) = (Some("some entries are rounding noise"), 0);
    }
    if let Some(reason) = reason {
        driver.solve_in_subspace(reason, noise.as_ref())?;
        may_tie = driver.may_tie()?;
    }
    if polytope.relative && driver.best.equations.is_none() && driver.best.status != Status::Empty {
        driver.best.tight = polytope.inequalities.zero_rows(watch)?;
    }
    if may_tie && watch.unless_stopped(|| driver.move_to_middle())? != Some(true) {
        driver.give_up();
    }
    if skips_dense.is_none() && driver.best.equations.is_none() {
        // The weights are the whole proof, whichever stage found them.
        driver.best.proof = None;
    }
    driver.finish()
}

impl Solved {
    /// The largest ball of the same polytope, in the same subspace, under the `max_radius` that it has now.
    pub fn again(mut self, polytope: &Polytope, watch: &Watch) -> Result<Solved> {
        let Some(mut problem) = self.subspace else { return solve(polytope, watch) };
        problem.request.max_radius = polytope.cap();
        verdict::withdraw_bound(&mut self.ball);
        let mut driver = Driver::new(polytope, &mut self.ball, watch);
        driver.run_subspaces(Some(problem))?;
        Ok(Solved { subspace: driver.finish()?, ball: self.ball })
    }
}

/// A watch for a stage that follows so many rounds. Until there is an interior, a smaller hull may hold a larger ball.
fn counting_from<'a>(earlier: u64, request: Request, watch: &'a Watch) -> Watch<'a> {
    let least_radius = if request.relative { request.flat_width() } else { f64::NEG_INFINITY };
    watch.part(&watch.options).counting(Rounds::Counted { earlier, least_radius })
}

struct Driver<'a> {
    polytope: &'a Polytope<'a>,
    watch: &'a Watch<'a>,
    /// Its iterations are the rounds of all stages.
    best: &'a mut Ball,
    /// The subspace and the certificate of the best ball, if a method in a subspace found it.
    proven: Option<(Box<ReducedProblem>, Box<Certificate>)>,
    /// With one, the matrix-free method is the only one that runs.
    budget: Option<Budget<'a>>,
}

impl<'a> Driver<'a> {
    fn new(polytope: &'a Polytope, best: &'a mut Ball, watch: &'a Watch) -> Self {
        Driver { polytope, watch, best, proven: None, budget: None }
    }

    /// The limit that forbids another stage. The first round always runs.
    fn limit(&self) -> Option<Status> {
        if self.best.iterations == 0 { None } else { self.watch.limit_after(self.best.iterations) }
    }

    fn give_up(&mut self) {
        verdict::give_up(self.best, self.limit().or(self.watch.stop()));
    }

    /// Returns the ball that was the best.
    fn replace(&mut self, ball: Ball, proven: Option<(Box<ReducedProblem>, Box<Certificate>)>) -> Ball {
        self.proven = proven;
        std::mem::replace(self.best, Ball { iterations: self.best.iterations, ..ball })
    }

    /// Returns whether its ball is final. It is unless another method can follow, and should.
    fn run_matrix_free(mut self, can_be_followed: bool) -> Result<bool> {
        self.polytope.inequalities.check_values(self.watch)?;
        let noise = Noise::find(self.polytope, self.watch)?;
        self.solve_in_subspace("the rows are sparse, and their factor is costly", noise.as_ref())?;
        if self.polytope.unique && matches!(self.best.status, Status::Optimal | Status::Flat) {
            self.give_up();
        }
        let is_final = self.best.status.is_settled() || self.limit().is_some() || !can_be_followed;
        if is_final { self.finish().map(|_| true) } else { Ok(false) }
    }

    fn finish(mut self) -> Result<InSubspace> {
        if self.polytope.wants_basis && self.best.status != Status::Empty {
            self.find_basis()?;
        }
        debug!("the ball is {}, after {} iterations", self.best.status, self.best.iterations);
        Ok(self.proven.map(|(problem, _)| problem))
    }

    /// Why the ball of the dense methods is not the answer, if it is not.
    fn reason_to_presolve(&mut self, caveats: Caveats) -> Option<&'static str> {
        let Driver { polytope, best: &mut Ball { radius, status, .. }, .. } = *self;
        if polytope.relative {
            let magnitude = 2.0 * length(&self.best.center);
            let is_full = verdict::rules_out_tight_rows(radius, magnitude, polytope.flat_width());
            if !(is_full || status == Status::Empty && polytope.flat_tol.is_none()) {
                verdict::withdraw_bound(self.best);
                return (!status.is_limit()).then_some("some inequalities may be tight everywhere");
            }
        }
        let reason = match status {
            Status::Inaccurate => "the dense methods did not settle",
            _ if caveats.may_be_flat => "the radius is within the error of the data",
            _ => return None,
        };
        choice::falls_back_to_subspace(self.best.method, polytope).then_some(reason)
    }

    fn solve_in_subspace(&mut self, reason: &str, noise: Option<&Noise>) -> Result<()> {
        debug!("presolve: {reason}");
        self.watch.publish(self.best.progress());
        self.solve_rows(noise)?;
        if let Some((noise, (problem, _))) = noise.zip(self.proven.as_ref())
            && problem.constraints.has_large_noise(self.best, noise)
        {
            debug!("presolve, with all entries as data: tiny entries have large terms at the centre");
            (*self.best, self.proven) = (self.polytope.unsolved(self.watch), None);
            self.solve_rows(None)?;
        }
        self.watch.report(self.best.progress());
        Ok(())
    }

    /// Copies the rows, without their `noise`, and solves on those.
    fn solve_rows(&mut self, noise: Option<&Noise>) -> Result<()> {
        let Driver { polytope, watch, .. } = *self;
        let copy = || Constraints::new(polytope, noise, watch).map(Arc::new);
        let Some(constraints) = (if self.limit().is_none() { watch.unless_stopped(copy)? } else { None })
        else {
            self.give_up();
            return Ok(());
        };
        self.solve_constraints(&constraints, Request::of(polytope))?;
        if self.best.status == Status::Empty && !self.best.tight_proofs.is_empty() {
            debug!("presolve, without tight rows: they hold only to a tolerance, so they prove no emptiness");
            self.replace(polytope.unsolved(watch), None);
            self.solve_constraints(&constraints, Request { relative: false, ..Request::of(polytope) })?;
            if self.best.status == Status::Flat || !self.best.status.is_settled() {
                verdict::withdraw_bound(self.best);
            }
        }
        Ok(())
    }

    fn solve_constraints(&mut self, constraints: &Arc<Constraints>, request: Request) -> Result<()> {
        let first = self.presolve(Hull::new(constraints, request.relative), constraints, request)?;
        self.run_subspaces(first)
    }

    /// None if the presolve has decided the ball, or if a limit has ended it.
    fn presolve(
        &mut self,
        hull: Hull,
        constraints: &Arc<Constraints>,
        request: Request,
    ) -> Result<InSubspace> {
        let Driver { polytope, watch, .. } = *self;
        match watch.unless_stopped(|| {
            let space = Subspace::new(hull, constraints, watch)?;
            let is_dense = self.budget.is_none()
                && choice::suits_basis(polytope, space.dimension, constraints.entries(), watch)?;
            ReducedProblem::presolve(space, constraints, request, is_dense, watch)
        })? {
            Some(Presolved::Reduced(problem)) => return Ok(Some(problem)),
            Some(Presolved::Decided(ball)) => self.offer(*ball, None),
            None => self.give_up(),
        }
        Ok(None)
    }

    /// Runs the methods in one subspace after another, for as long as they find more tight rows.
    fn run_subspaces(&mut self, mut next: InSubspace) -> Result<()> {
        let mut history = sparse::History::default();
        while let Some(problem) = next {
            let (constraints, request) = (problem.constraints.clone(), problem.request);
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
        let is_exact = !self.watch.options.method.is_first_order();
        let (mut best, mut settled, mut smaller_hull) = (Certificate::new(&problem), None, None);
        for stage in METHODS {
            let Some(reason) = stage.reason(&problem, (&best, settled), (is_exact, self.budget.is_some()))
            else {
                continue;
            };
            if self.limit().is_some() {
                break;
            }
            debug!("{reason} (dimension {})", problem.space.dimension);
            // Each stage starts from the origin, since the centres so far may be far away.
            let mut trial = best.without_centers(&problem);
            let watch = &counting_from(self.best.iterations, problem.request, self.watch);
            let (rounds, budget) = (&mut self.best.iterations, &mut self.budget);
            let outcome = watch.unless_stopped(|| match stage {
                Stage::FreeDirection => subspace::try_free_direction(&problem, &mut trial, rounds, watch),
                Stage::MatrixFree => budget.as_mut().map_or(Ok(Outcome::Open), |budget| {
                    matrix_free::solve(&problem, &mut trial, budget, rounds, watch)
                }),
                Stage::HullSearch => sparse::search_hull(&problem, &trial, watch),
                Stage::InBasis | Stage::LateInBasis => {
                    subspace::solve_in_basis(&mut problem, &mut trial, rounds, watch)
                }
                Stage::Barrier => sparse::solve(&problem, &mut trial, history, None, rounds, watch),
                Stage::NearerBarrier => {
                    sparse::solve(&problem, &mut trial, history, Some(&best), rounds, watch)
                }
            })?;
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
        let mut ball = problem.unsolved(self.watch)?;
        best.describe(&mut ball, settled, &problem);
        self.offer(ball, Some((problem, Box::new(best))));
        Ok(smaller_hull.filter(|_| self.limit().is_none()))
    }

    /// Takes `ball` as the best, unless it is unsettled and the one at hand is settled, or larger in the same space.
    fn offer(&mut self, ball: Ball, proven: Option<(Box<ReducedProblem>, Box<Certificate>)>) {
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

    fn may_tie(&self) -> Result<bool> {
        let (ball, rows) = (&*self.best, &self.polytope.inequalities);
        if !self.polytope.unique
            || !matches!(ball.status, Status::Optimal | Status::Flat)
            || ball.dimension == 0
        {
            return Ok(false);
        }
        match &self.proven {
            None => middle::may_tie(ball, |row, normal| rows.read_normals(row, normal), self.watch),
            Some((problem, _)) if problem.coordinates.is_some() => {
                middle::may_tie(ball, |row, normal| problem.read_normal(row, normal), self.watch)
            }
            Some(_) => Ok(true),
        }
    }

    /// Returns whether the centre is now the middle one. Each level is a round.
    fn move_to_middle(&mut self) -> Result<bool> {
        let Driver { polytope, watch, .. } = *self;
        watch.publish(self.best.progress());
        if self.proven.is_none() {
            let problem = ReducedProblem::of_whole_space(polytope, None, watch)?;
            let certificate = Certificate::of_ball(self.best, &problem);
            self.proven = Some((problem, Box::new(certificate)));
        }
        let Some((problem, certificate)) = &self.proven else { return Ok(false) };
        let mut center = certificate.unrounded_center().to_vec();
        let mut next = Ties::new((self.best, &center), problem, None, watch)?;
        if next.is_none() {
            return Ok(true);
        }
        while let Some(ties) = next.take() {
            if self.limit().is_some() {
                return Ok(false);
            }
            debug!("middle centre: others tie (dimension {})", ties.dimension());
            let (moves, auxiliary) = (&ties.polytope()?, &watch.auxiliary());
            let mut level = moves.unsolved(auxiliary);
            let mut driver = Driver::new(moves, &mut level, auxiliary);
            driver.solve_constraints(&Arc::new(ties.constraints(auxiliary)?), Request::of(moves))?;
            let proven = driver.proven;
            self.best.iterations += 1;
            watch.report(self.best.progress());
            let is_unbounded = level.status == Status::Unbounded;
            let Some((problem, certificate)) = proven.filter(|_| is_unbounded || ties.is_solved_by(&level))
            else {
                return Ok(false);
            };
            if is_unbounded {
                break;
            }
            let step = certificate.unrounded_center();
            center.iter_mut().zip(step).for_each(|(x, &step)| *x += step);
            next = Ties::new((&level, step), &problem, Some(&ties), watch)?;
            if next.as_ref().is_some_and(|next| next.dimension() >= ties.dimension()) {
                return Ok(false);
            }
        }
        // The certificate judges the middle as it does any centre. It must have the status of the first.
        let middle = certificate.moved_to(&center, self.best.status, problem, watch)?;
        let status = middle.verdict(problem, watch.options.tolerance());
        let holds = status == Some(self.best.status);
        if holds {
            middle.describe(self.best, status, problem);
        }
        Ok(holds)
    }

    fn find_basis(&mut self) -> Result<()> {
        let Driver { watch, best: &mut Ball { dimension, status, .. }, .. } = *self;
        debug!("basis: it was asked for (dimension {dimension})");
        watch.publish(self.best.progress());
        let basis = match &self.proven {
            Some((problem, _)) => watch.unless_stopped(|| problem.basis(watch))?.flatten(),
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
