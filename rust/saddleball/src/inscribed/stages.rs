//! Every stage that a ball can take, in order, with the reason to run it.
//!
//! A stage returns to this list, and calls no other. The best ball is valid at all times, and a stage starts only
//! while no limit has been reached, so the call can end anywhere.

use std::borrow::Cow;

use log::debug;

use super::dense::{Caveats, DenseSolver, few_equalities};
use super::driver::{Driver, Proven, Wanted, counting_from, unsolved};
use super::factor_cost::FactorCost;
use super::{choice, verdict};
use crate::api::error::{Error, Result};
use crate::linalg::rounding::length;
use crate::polytope::{Request, Survey};
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Options, Polytope, Status};

#[derive(Clone, Copy)]
enum Stage {
    /// The matrix-free method needs no factor. If it gives way, its rough ball guides the later stages.
    MatrixFree,
    /// The dense methods run in a basis of a few equalities, without a presolve.
    FewEqualities,
    /// The dense methods run on the inequalities and bounds as they are.
    Dense,
    /// The presolve and the [`super::driver`]'s methods take turns, until no more rows turn out tight.
    Subspace,
    /// The centre moves to the middle of those that tie.
    Middle,
    Basis,
}

const STAGES: [Stage; 6] =
    [Stage::MatrixFree, Stage::FewEqualities, Stage::Dense, Stage::Subspace, Stage::Middle, Stage::Basis];

/// How far the stages have come.
#[derive(Clone, Copy)]
enum State {
    Unsolved,
    /// The dense methods have run on the rows as they are.
    Dense(Caveats),
    /// The rows have gone to the presolve at once.
    Presolved,
    /// A stage before the dense one has given the final centre.
    Answered,
}

pub(super) struct Stages<'a> {
    polytope: &'a Polytope<'a>,
    wanted: Wanted,
    /// It holds the best ball, whichever stage has found that.
    solver: &'a mut DenseSolver,
    /// Most calls never need it.
    survey: Option<Cow<'a, Survey>>,
    /// Only sparse rows have one.
    factor_cost: Option<FactorCost<'a>>,
    state: State,
    /// This is the ball of the matrix-free method, once that has given way.
    rough: Option<Box<Ball>>,
    proven: Option<Proven>,
    /// This is known once it has been asked of the best ball.
    may_tie: Option<bool>,
}

/// The watch under which the matrix-free method runs.
fn smooth_watch<'a>(watch: &'a Watch) -> Watch<'a> {
    watch.part(&Options { method: Method::Smooth, tol: Some(watch.options.tolerance()), ..watch.options })
}

impl<'a> Stages<'a> {
    #[inline]
    pub fn new(
        polytope: &'a Polytope,
        wanted: Wanted,
        survey: Option<&'a Survey>,
        solver: &'a mut DenseSolver,
    ) -> Self {
        Stages {
            polytope,
            wanted,
            solver,
            survey: survey.map(Cow::Borrowed),
            factor_cost: polytope.has_sparse_rows().then(|| FactorCost::new(polytope.inequalities.a)),
            state: State::Unsolved,
            rough: None,
            proven: None,
            may_tie: None,
        }
    }

    /// Leaves the ball with the solver, and returns its subspace if a method in one has found it.
    #[inline]
    pub fn run(mut self, watch: &Watch) -> Result<Option<Proven>> {
        for (place, &stage) in STAGES.iter().enumerate() {
            self.run_if_due(stage, watch)?;
            if let Some(rough) = self.rough.take() {
                self.run_after(*rough, &STAGES[place + 1..], watch)?;
                break;
            }
        }
        let best = self.solver.best();
        if matches!(self.state, State::Dense(_)) && best.equations.is_none() {
            // The weights are the whole proof, whichever stage found them.
            best.proof = None;
        }
        debug!("the ball is {}, after {} iterations", best.status, best.iterations);
        Ok(self.proven)
    }

    /// Runs the `later` stages from a `rough` ball, which stays the answer unless they do better.
    fn run_after(&mut self, mut rough: Ball, later: &[Stage], watch: &Watch) -> Result<()> {
        // The rows that have weight in the rough ball make a good first working set.
        self.solver.is_guided = self.suits_dense_methods(watch)? && !rough.support.is_empty();
        let start = if self.solver.is_guided { Some((&rough).into()) } else { watch.options.start };
        let before = rough.progress();
        let guided = watch.part(&Options { start, ..watch.options }).after(&before);
        let outcome = later.iter().try_for_each(|&stage| self.run_if_due(stage, &guided));
        self.solver.is_guided = false;
        let best = self.solver.best();
        if matches!(outcome, Err(Error::OutOfMemory { .. })) && rough.gap().is_finite() {
            debug!("the factor does not fit in memory, so the gap of {:.1e} is within reach", rough.gap());
            verdict::give_up(&mut rough, None);
            (*best, self.proven, self.state) = (rough, None, State::Answered);
            return Ok(());
        }
        best.iterations += rough.iterations;
        verdict::keep_best(best, rough);
        outcome
    }

    #[inline]
    fn run_if_due(&mut self, stage: Stage, watch: &Watch) -> Result<()> {
        let polytope = self.polytope;
        let may_skip_presolve = self.wanted == Wanted::Ball;
        match (stage, self.state) {
            (Stage::Basis, _) if polytope.wants_basis => self.driver(watch).find_basis(),
            (_, State::Answered) => Ok(()),
            (Stage::MatrixFree, _) if self.factor_cost.is_some() => {
                watch.publish(unsolved(polytope, watch).progress());
                let is_due = may_skip_presolve && self.cost_rule(choice::starts_matrix_free, watch)?;
                if is_due { self.run_matrix_free(watch) } else { Ok(()) }
            }
            (Stage::FewEqualities, _) if may_skip_presolve && choice::has_few_equalities(polytope, watch) => {
                self.run_with_few_equalities(watch)
            }
            (Stage::Dense, _) => self.run_dense(watch),
            (Stage::Subspace, State::Dense(caveats)) => self.run_subspace_after_dense(caveats, watch),
            (Stage::Subspace, _) => self.run_subspace_at_once(watch),
            (Stage::Middle, _) if polytope.unique && self.may_tie(watch)? => self.driver(watch).find_middle(),
            _ => Ok(()),
        }
    }

    fn driver<'b>(&'b mut self, watch: &'b Watch) -> Driver<'b> {
        Driver::new(self.polytope, self.solver.best(), &mut self.proven, watch)
    }

    fn may_tie(&mut self, watch: &Watch) -> Result<bool> {
        if self.may_tie.is_none() {
            self.may_tie = Some(self.driver(watch).may_tie()?);
        }
        Ok(self.may_tie == Some(true))
    }

    fn take_survey(&mut self, watch: &Watch) -> Result<Cow<'a, Survey>> {
        self.survey.take().map_or_else(|| Survey::of(self.polytope, watch).map(Cow::Owned), Ok)
    }

    /// Whether a rule about the factor of sparse rows holds. None does once a limit has been reached.
    fn cost_rule(&mut self, rule: choice::CostRule, watch: &Watch) -> Result<bool> {
        let Some(cost) = &mut self.factor_cost else { return Ok(false) };
        Ok(watch.unless_stopped(|| rule(self.polytope, cost, watch))? == Some(true))
    }

    fn suits_dense_methods(&mut self, watch: &Watch) -> Result<bool> {
        Ok(self.factor_cost.is_none()
            || self.wanted == Wanted::Ball && self.cost_rule(choice::has_small_dense_factor, watch)?)
    }

    fn run_matrix_free(&mut self, watch: &Watch) -> Result<()> {
        let polytope = self.polytope;
        let survey = self.take_survey(watch)?;
        let Some(cost) = &mut self.factor_cost else { return Ok(()) };
        let budget = &mut |work| {
            Ok(watch.unless_stopped(|| choice::keeps_matrix_free(work, polytope, cost, watch))? == Some(true))
        };
        let smooth = &smooth_watch(watch);
        let mut rough = unsolved(polytope, smooth);
        let mut driver = Driver::new(polytope, &mut rough, &mut self.proven, smooth).within(budget);
        driver.solve_in_subspace("the rows are sparse, and their factor is costly", &survey, self.wanted)?;
        if polytope.unique && matches!(driver.status(), Status::Optimal | Status::Flat) {
            // This method cannot tell which centres tie.
            driver.give_up();
        }
        let is_final = driver.status().is_settled() || driver.limit().is_some();
        if is_final || !choice::follows_matrix_free(polytope, watch) {
            (*self.solver.best(), self.state) = (rough, State::Answered);
        } else {
            self.rough = Some(Box::new(rough));
            self.proven = None;
            self.survey = Some(survey);
        }
        Ok(())
    }

    fn run_with_few_equalities(&mut self, watch: &Watch) -> Result<()> {
        debug!("dense methods in a basis: the polytope is tiny, and has few equalities");
        if few_equalities::solve(self.polytope, self.solver, watch)? == few_equalities::Outcome::Settled {
            watch.report(self.solver.best().progress());
            self.state = State::Answered;
        }
        Ok(())
    }

    #[inline]
    fn reason_to_skip_dense(&mut self, watch: &Watch) -> Result<Option<&'static str>> {
        let is_sparse = !self.suits_dense_methods(watch)?;
        choice::reason_to_skip_dense(self.polytope, is_sparse, watch)
    }

    #[inline]
    fn run_dense(&mut self, watch: &Watch) -> Result<()> {
        let polytope = self.polytope;
        if self.reason_to_skip_dense(watch)?.is_none() {
            debug!("dense methods: there are only inequalities and bounds");
            let in_open_hull = polytope.relative.then(|| counting_from(0, Request::of(polytope), watch));
            let caveats = self.solver.solve_polytope(polytope, in_open_hull.as_ref().unwrap_or(watch))?;
            self.state = State::Dense(caveats);
        }
        Ok(())
    }

    fn run_subspace_at_once(&mut self, watch: &Watch) -> Result<()> {
        let reason = self.reason_to_skip_dense(watch)?.unwrap_or("the rows are sparse");
        (*self.solver.best(), self.state) = (unsolved(self.polytope, watch), State::Presolved);
        let (survey, wanted) = (self.take_survey(watch)?, self.wanted);
        self.driver(watch).solve_in_subspace(reason, &survey, wanted)?;
        self.list_zero_rows(watch)
    }

    #[inline]
    fn run_subspace_after_dense(&mut self, caveats: Caveats, watch: &Watch) -> Result<()> {
        let mut reason = self.reason_to_presolve(caveats);
        // In other units, noise need not look tiny, but there the survey is at hand.
        let may_rest_on_noise = reason.is_some()
            || caveats.may_rest_on_noise
            || self.survey.as_ref().is_some_and(|survey| caveats.is_fine_grained || survey.unused.is_some())
            || self.polytope.unique && self.may_tie(watch)?;
        if may_rest_on_noise || caveats.has_minute_rows {
            let (survey, wanted) = (self.take_survey(watch)?, self.wanted);
            let best = self.solver.best();
            if may_rest_on_noise && survey.has_noise() && !best.status.is_limit() {
                // Without its noise, it is another problem, so the iterations start again.
                (reason, best.iterations) = (Some("some entries are rounding noise"), 0);
            }
            if let Some(reason) = reason {
                self.driver(watch).solve_in_subspace(reason, &survey, wanted)?;
                self.may_tie = None;
            }
        }
        self.list_zero_rows(watch)
    }

    /// Why the ball of the dense methods is not the answer, if it is not.
    #[inline]
    fn reason_to_presolve(&mut self, caveats: Caveats) -> Option<&'static str> {
        let (polytope, best) = (self.polytope, self.solver.best());
        let status = best.status;
        if polytope.relative {
            let magnitude = 2.0 * length(&best.center);
            let is_full = verdict::rules_out_tight_rows(best.radius, magnitude, polytope.flat_width());
            if !(is_full || status == Status::Empty && polytope.flat_tol.is_none()) {
                verdict::withdraw_bound(best);
                return (!status.is_limit()).then_some("some inequalities may be tight everywhere");
            }
        }
        let reason = match status {
            Status::Inaccurate => "the dense methods did not settle",
            _ if caveats.may_be_flat => "the radius is within the error of the data",
            _ => return None,
        };
        choice::falls_back_to_subspace(best.method, polytope).then_some(reason)
    }

    /// In the whole space, only the rows `0 <= 0` are tight.
    #[inline]
    fn list_zero_rows(&mut self, watch: &Watch) -> Result<()> {
        let best = self.solver.best();
        if self.polytope.relative && best.equations.is_none() && best.status != Status::Empty {
            best.tight = self.polytope.inequalities.zero_rows(watch)?;
        }
        Ok(())
    }
}
