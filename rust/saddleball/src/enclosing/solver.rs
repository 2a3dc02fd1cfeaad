//! The enclosing ball as a [`Problem`] of the working-set loop.

use super::certificate;
use super::choice::{self, Phase, Run};
use super::methods::active_set::{ActiveSet, Subproblem};
use super::methods::{dinkelbach, projected_gradient, restarts, tuned_saddle, tuned_smooth};
use super::points::Points;
use super::working_set::WorkingSet;
use crate::api::error::Result;
use crate::engine::{self, Goal, Outcome, Problem, Sizes, Wanted};
use crate::kernels::width::Width;
use crate::linalg::ranked;
use crate::rows::Source;
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Status};

/// Keeps its memory from one problem to the next.
pub(crate) struct Enclosing<P: Points> {
    working: WorkingSet<P>,
    best: Ball,
    active_set: ActiveSet<P::Width>,
    phase: Phase,
    /// The bound when rows were last dropped. Dropping only after it has risen rules out cycles.
    bound_at_drop: f64,
}

impl<P: Points> Default for Enclosing<P> {
    fn default() -> Self {
        Enclosing {
            working: WorkingSet::default(),
            best: Ball::unsolved(0, 0.0, 0.0, Method::Exact),
            active_set: ActiveSet::default(),
            phase: Phase::SmallSupport,
            bound_at_drop: 0.0,
        }
    }
}

impl<P: Points> Enclosing<P> {
    pub fn solve(&mut self, source: &mut dyn Source, watch: &Watch) -> Result<&Ball> {
        self.working.clear();
        self.best.reset(source.shape().1, f64::INFINITY, 0.0, watch.options.method.or_exact());
        self.phase = Phase::SmallSupport;
        self.bound_at_drop = 0.0;
        engine::solve(self, source, watch)
    }

    /// The answer for a batch's member without points.
    pub fn without_points(&mut self, dimension: usize, method: Method) -> &Ball {
        self.best.reset(dimension, f64::NEG_INFINITY, f64::NEG_INFINITY, method.or_exact());
        self.best.center.resize(dimension, f64::NAN);
        self.best.status = Status::Empty;
        &self.best
    }

    /// Keeps the points that have weight, and the `spare` farthest.
    fn drop_inner_points(&mut self, spare: usize, watch: &Watch) -> Result<()> {
        self.working.radius_at(&self.working.iterate.center.clone(), watch)?;
        let points = || self.working.scores.iter().zip(&self.working.iterate.weights);
        let unweighted = points().filter(|(_, weight)| **weight == 0.0);
        let cut = -ranked(unweighted.map(|(score, _)| -score), spare).unwrap_or(0.0);
        let keep: Vec<bool> = points().map(|(&score, &weight)| weight > 0.0 || score > cut).collect();
        self.working.retain(&keep);
        Ok(())
    }

    /// Returns false if the support has outgrown `most_support` first.
    fn run_active_set(&mut self, most_support: usize, goal: &Goal, watch: &Watch) -> Result<bool> {
        let WorkingSet { points, iterate, .. } = &mut self.working;
        self.active_set.improve(Subproblem { points, squared_radii: &[], goal, most_support }, iterate, watch)
    }

    fn improve_sparse(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        if self.phase == Phase::SmallSupport
            && self.run_active_set(choice::MOST_FACTORED_SPARSE, goal, watch)?
        {
            return Ok(());
        }
        self.phase = Phase::LargeSupport;
        projected_gradient::improve(&self.working.points, &mut self.working.iterate, goal, watch)
    }
}

impl<P: Points> Problem for Enclosing<P> {
    fn working_set_sizes(&self, rows: usize) -> Sizes {
        choice::working_set_sizes(rows, P::Width::columns(self.best.dimension), self.best.support.len())
    }

    fn admit(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        let spare = rows.len() / 2;
        if self.best.bound > self.bound_at_drop && self.working.rows.len() > spare {
            self.bound_at_drop = self.best.bound;
            self.drop_inner_points(spare, watch)?;
        }
        self.working.add(rows, source, watch)
    }

    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        let asked = watch.options.method;
        if !self.working.radii.is_empty() {
            choice::require_exact(asked, "radii")?;
            return dinkelbach::improve(&mut self.active_set, &mut self.working, goal, watch);
        }
        loop {
            let WorkingSet { points, iterate, .. } = &mut self.working;
            let Some(points) = points.as_dense() else {
                choice::require_exact(asked, "sparse points in so many dimensions")?;
                return self.improve_sparse(goal, watch);
            };
            match self.phase.next_run(asked, self.best.dimension, self.best.gap(), goal) {
                Run::ActiveSet { most_support } => {
                    self.best.method = Method::Exact;
                    if self.run_active_set(most_support, goal, watch)? {
                        return Ok(());
                    }
                    self.phase = Phase::LargeSupport;
                }
                Run::Saddle { tol } => {
                    self.best.method = Method::Saddle;
                    let mut random = watch.random();
                    return restarts::improve(points, iterate, &goal.with_tol(tol), watch, |start| {
                        tuned_saddle::run(&start, &mut random, watch)
                    });
                }
                Run::Smooth => {
                    return restarts::improve(points, iterate, goal, watch, |start| {
                        tuned_smooth::run(&start, watch)
                    });
                }
            }
        }
    }

    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome> {
        certificate::certify(&mut self.working, &mut self.best, wanted, source, watch)
    }

    fn best(&mut self) -> &mut Ball {
        &mut self.best
    }
}
