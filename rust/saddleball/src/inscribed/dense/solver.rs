//! The inscribed ball as a [`Problem`] of the working-set loop.

#[cfg(test)]
mod ablation;

use super::certificate::Certificate;
use super::methods::WarmStart;
use super::methods::continuation::Continuation;
use super::methods::simplex::{self, Simplex};
use super::methods::{interior_point, small_support, tuned_saddle, tuned_smooth};
use super::region::Proposal;
use super::warm_start;
use super::working_set::WorkingSet;
use crate::api::error::Result;
use crate::engine::{self, Goal, Outcome, Problem, Sizes, Wanted};
use crate::inscribed::choice;
use crate::inscribed::tolerances::CLEAR_OF_NOISE;
use crate::inscribed::verdict;
use crate::linalg::rounding::length;
use crate::linalg::{self, ranked};
use crate::polytope::{RemotePolytope, has_tiny_entries};
use crate::rows::{FARTHEST, Measure, Query, Source};
use crate::runtime::reuse::{Kept, with_solver};
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Polytope, Progress, Start, Status};

/// A bound that has fallen by less than this share may only have been rounded otherwise.
const LEAST_FALL: f64 = 1e-9;

/// Why a settled answer may deserve a second look.
#[derive(Clone, Copy)]
pub(crate) struct Caveats {
    /// The answer is unsettled, or so small beside its coordinates that noise could change it.
    pub is_fine_grained: bool,
    /// It is, and its rows have tiny entries; or its ray barely leaves a row.
    pub may_rest_on_noise: bool,
    /// A row may be noise throughout.
    pub has_minute_rows: bool,
    /// The radius is within the error of the data, but its centre does not lie on the rows of its proof.
    pub may_be_flat: bool,
}

/// Keeps its memory from one problem to the next.
pub(crate) struct DenseSolver {
    working: WorkingSet,
    certificate: Certificate,
    proposal: Proposal,
    /// Whether the exact method is still the interior-point one.
    uses_interior_point: bool,
    /// Whether it first looks for a small support. It does until that has failed once.
    tries_small_support: bool,
    simplex: Box<dyn Simplex>,
    continuation: Continuation,
    /// The bound when rows were last dropped. Dropping only after it has fallen rules out cycles.
    bound_at_drop: f64,
    /// What is left of the pivots that a warm start gets before the interior-point method takes over.
    warm_pivots: usize,
    /// How many of the last rows are bounds.
    bound_rows: usize,
    /// Whether the rows are stored as sparse ones, with few entries.
    is_sparse: bool,
    /// Whether the warm start is a rough ball of this very polytope. Its heaviest rows then replace the sample.
    pub is_guided: bool,
}

impl Default for DenseSolver {
    fn default() -> Self {
        DenseSolver {
            working: WorkingSet::default(),
            certificate: Certificate::new(0, Method::Exact, 0.0),
            proposal: Proposal::default(),
            uses_interior_point: false,
            tries_small_support: false,
            simplex: simplex::for_dimension(0),
            continuation: Continuation::default(),
            bound_at_drop: 0.0,
            warm_pivots: 0,
            bound_rows: 0,
            is_sparse: false,
            is_guided: false,
        }
    }
}

impl DenseSolver {
    /// Lends a solver for an input of this shape. A small one is kept for the thread's next call.
    pub fn lend<T>(shape: (usize, usize), work: impl FnOnce(&mut DenseSolver) -> T) -> T {
        thread_local!(static SOLVER: Kept<DenseSolver> = const { Kept::new(None) });
        with_solver(&SOLVER, shape, work)
    }

    /// `noise` is the error in the entries of the unit normals, if they come from a projection.
    pub fn solve(
        &mut self,
        source: &mut dyn Source,
        noise: f64,
        max_radius: f64,
        watch: &Watch,
    ) -> Result<&mut Ball> {
        self.reset(source.shape().1, noise, max_radius, watch);
        engine::solve(self, source, watch)?;
        if let Some(far) = self.certificate.set_aside.take() {
            verdict::keep_best(&mut self.certificate.best, far);
        }
        Ok(&mut self.certificate.best)
    }

    #[inline]
    pub fn solve_polytope(&mut self, polytope: &Polytope, watch: &Watch) -> Result<Caveats> {
        let rows = &polytope.inequalities;
        self.bound_rows = rows.count() - rows.a.rows();
        // With fewer rows than columns, the method works in their span, where they are dense.
        self.is_sparse = polytope.has_sparse_rows() && rows.count() >= rows.dimension();
        watch.publish(Progress::new(0, f64::NEG_INFINITY, f64::INFINITY));
        rows.with_source(|source| self.solve(source, 0.0, polytope.cap(), watch).map(drop))?;
        Ok(self.caveats())
    }

    pub fn solve_remote(&mut self, polytope: &mut RemotePolytope, watch: &Watch) -> Result<Caveats> {
        self.bound_rows = polytope.frame.inequalities.count();
        let max_radius = polytope.frame.cap();
        self.solve(polytope, 0.0, max_radius, watch)?;
        Ok(self.caveats())
    }

    pub fn best(&mut self) -> &mut Ball {
        &mut self.certificate.best
    }

    #[inline]
    pub fn caveats(&self) -> Caveats {
        let Ball { radius, bound, status, ref center, .. } = self.certificate.best;
        let (value, point) =
            if status == Status::Empty { (-bound, self.last_center()) } else { (radius, &center[..]) };
        let is_clear = status.is_settled() && value > CLEAR_OF_NOISE * length(point);
        let rows = &self.working.exact;
        let has_tiny_entries = || (0..self.working.rows.len()).any(|j| has_tiny_entries(rows.row(j)));
        Caveats {
            is_fine_grained: !is_clear,
            may_rest_on_noise: self.certificate.has_shallow_ray || !is_clear && has_tiny_entries(),
            has_minute_rows: self.working.has_minute_rows,
            may_be_flat: self.certificate.may_be_flat && status == Status::Optimal,
        }
    }

    /// The rows of the working set, in ascending order.
    pub fn working_rows(&self) -> Vec<usize> {
        let mut rows = self.working.rows.clone();
        rows.sort_unstable();
        rows
    }

    fn reset(&mut self, d: usize, noise: f64, max_radius: f64, watch: &Watch) {
        let method = watch.options.method.or_exact();
        if self.working.center.len() != d {
            self.simplex = simplex::for_dimension(d);
        }
        self.working.clear(d, noise);
        self.simplex.clear(max_radius);
        self.certificate.reset(d, method, max_radius);
        self.continuation.clear();
        self.uses_interior_point = choice::starts_with_interior_point(method, d);
        self.tries_small_support = watch.options.start.is_none() && choice::tries_small_support(method, d);
        self.bound_at_drop = f64::INFINITY;
        self.warm_pivots = 0;
    }

    /// Where the method ended, even if that is no point of the polytope.
    pub fn last_center(&self) -> &[f64] {
        &self.working.center
    }

    /// Keeps the rows of the proof and of the basis, and the `count` nearest.
    fn drop_far_rows(&mut self, count: usize) {
        let slacks = &self.working.region.slacks;
        let weights = &mut self.certificate.weights;
        let cut = ranked(slacks.iter().copied(), count).unwrap_or(f64::INFINITY);
        let mut keep: Vec<bool> =
            slacks.iter().zip(&*weights).map(|(&slack, &weight)| slack < cut || weight > 0.0).collect();
        self.simplex.retain(&mut keep);
        linalg::retain(weights, &keep);
        self.working.retain(&keep);
    }

    /// After a centre that is too far out, this runs the simplex method from the origin, with a cap just above the radius.
    fn start_again(&mut self) {
        let Ball { radius, bound, .. } = self.certificate.best;
        let distances = self.working.region.slacks.iter().map(|slack| slack.abs());
        let nearest = distances.filter(|&distance| distance > 0.0).reduce(f64::min).unwrap_or(1.0);
        let scale = if radius > 0.0 { bound.min(2.0 * radius) } else { nearest };
        self.simplex.start_again_below(2.0 * scale);
        (self.uses_interior_point, self.tries_small_support) = (false, false);
    }

    fn propose(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        if std::mem::take(&mut self.certificate.has_started_again) {
            self.start_again();
        }
        let region = &self.working.region;
        self.proposal = match self.certificate.best.method {
            _ if region.slacks.is_empty() => Proposal::unconstrained(self.certificate.best.dimension),
            Method::Saddle => {
                let mut random = watch.random();
                self.continuation.improve(region, goal, watch, &mut |stage| {
                    tuned_saddle::run(&stage, &mut random, watch)
                })?
            }
            Method::Smooth => self
                .continuation
                .improve(region, goal, watch, &mut |stage| tuned_smooth::run(&stage, watch))?,
            Method::Exact | Method::Auto => return self.improve_exactly(goal, watch),
        };
        Ok(())
    }

    fn improve_exactly(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        let region = &self.working.region;

        // The search for a small support comes first, for as long as it succeeds.
        if std::mem::take(&mut self.tries_small_support)
            && goal.stalls == 0
            && let Some(proposal) = small_support::solve(region, goal, watch)?
        {
            (self.proposal, self.tries_small_support) = (proposal, true);
            return Ok(());
        }

        // After a warm start, a few pivots may spare the interior-point method.
        if self.uses_interior_point && self.warm_pivots > 0 {
            let pivots = self.simplex.improve(region, goal, self.warm_pivots, &mut self.proposal, watch)?;
            self.warm_pivots -= pivots;
            if self.warm_pivots > 0 {
                return Ok(());
            }
        }
        if self.uses_interior_point
            && choice::keeps_interior_point(goal)
            && let Some(proposal) = interior_point::improve(region, self.is_sparse, goal, watch)?
        {
            self.proposal = proposal;
            return Ok(());
        }

        // The simplex method takes all that is left, now and in later iterations.
        self.uses_interior_point = false;
        self.simplex.improve(region, goal, usize::MAX, &mut self.proposal, watch).map(drop)
    }
}

impl Problem for DenseSolver {
    fn working_set_sizes(&self, rows: usize) -> Sizes {
        if self.is_guided {
            return choice::guided_sizes(self.certificate.best.dimension);
        }
        choice::working_set_sizes(rows, self.certificate.best.dimension, self.uses_interior_point)
    }

    /// A small support is among the rows that are nearest to the origin, if the centre is found from there.
    fn likely_rows(&mut self, source: &mut dyn Source, watch: &Watch) -> Result<Vec<usize>> {
        let (rows, d) = source.shape();
        if !(self.tries_small_support && source.as_local().is_some() && choice::affords_first_scan(rows, d)) {
            return Ok(Vec::new());
        }
        let query = Query::plain(Measure::Violation, &self.working.center, -FARTHEST);
        Ok(source.scan(&Query { highest: d, ..query }, watch)?.rows)
    }

    fn seeds(&mut self, start: &Start, source: &mut dyn Source, _: &Watch) -> Result<Vec<usize>> {
        let rows = source.shape().0;
        Ok(if self.is_guided {
            warm_start::heaviest(start, rows)
        } else {
            warm_start::seeds(start, rows, self.bound_rows)
        })
    }

    fn begin_at(&mut self, start: &Start, watch: &Watch) -> Result<()> {
        let Ball { method, dimension, .. } = self.certificate.best;
        let Some(guess) =
            warm_start::guess_basis(start, &self.working, watch)?.filter(|_| method == Method::Exact)
        else {
            return Ok(());
        };
        let pivots =
            if self.uses_interior_point { choice::warm_pivots(dimension, guess.cuts) } else { Some(0) };
        if let Some(pivots) = pivots
            && self.simplex.start_from(&self.working.region, &guess.basis, watch)? == WarmStart::Accepted
        {
            self.warm_pivots = pivots;
        }
        Ok(())
    }

    fn admit(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        let Ball { bound, dimension, .. } = self.certificate.best;
        let spare = rows.len() + dimension;
        if bound < self.bound_at_drop - LEAST_FALL * bound.abs() && self.working.rows.len() > spare {
            self.bound_at_drop = bound;
            self.drop_far_rows(spare);
        }
        self.working.add(rows, source, watch)?;
        if !self.certificate.weights.is_empty() {
            self.certificate.weights.resize(self.working.rows.len(), 0.0);
        }
        Ok(())
    }

    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        if watch.unless_stopped(|| self.propose(goal, watch))?.is_none() {
            self.proposal =
                Proposal { shift: vec![0.0; self.working.region.shape().1], ..Proposal::default() };
        }
        Ok(())
    }

    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome> {
        self.certificate.certify(&mut self.working, &mut self.proposal, wanted, source, watch)
    }

    fn best(&mut self) -> &mut Ball {
        &mut self.certificate.best
    }
}
