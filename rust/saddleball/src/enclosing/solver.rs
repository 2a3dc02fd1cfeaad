//! The enclosing ball as a [`Problem`] of the working-set loop.

use super::certificate;
use super::choice::{self, Phase, Run};
use super::first_center::shrink_to_mean;
use super::methods::active_set::{self, ActiveSet, End, Subproblem};
use super::methods::{dinkelbach, interior_point, projected_gradient, restarts, tuned_saddle, tuned_smooth};
use super::warm_start::outer_support;
use super::working_set::WorkingSet;
use crate::api::error::Result;
use crate::engine::{self, Goal, Outcome, Problem, Sizes, Wanted};
use crate::kernels::width::Any;
use crate::linalg::{dot, normalize, positive, ranked_from_top};
use crate::rows::Source;
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Start, Status};

/// The number of points that would have these weights' sum of squares if theirs were exponentially distributed, as
/// those of a large support nearly are.
fn effective_support(weights: &[f64]) -> usize {
    ((2.0 / dot(weights, weights)) as usize).min(weights.len())
}

/// The solver keeps its memory from one problem to the next.
pub(crate) struct Enclosing {
    working: WorkingSet,
    best: Ball,
    active_set: Box<dyn ActiveSet>,
    /// The dimension for which that method is made.
    dimension: usize,
    phase: Phase,
    /// The bound when rows were last dropped. Dropping only after it has risen rules out cycles.
    bound_at_drop: f64,
    /// About the size of the support, if the interior-point method ran last. It leaves weight on other points too.
    interior_support: Option<usize>,
    /// The scale of the points in the active-set method's factor, if that method ran last.
    factored_at: Option<f64>,
    /// Whether the support of a warm start is taken up.
    is_seeded: bool,
}

impl Default for Enclosing {
    fn default() -> Self {
        Enclosing {
            working: WorkingSet::default(),
            best: Ball::unsolved(0, 0.0, 0.0, Method::Exact),
            active_set: active_set::for_dimension(0),
            dimension: 0,
            phase: Phase::SmallSupport,
            bound_at_drop: 0.0,
            interior_support: None,
            factored_at: None,
            is_seeded: false,
        }
    }
}

impl Enclosing {
    pub fn solve(&mut self, source: &mut dyn Source, watch: &Watch) -> Result<&Ball> {
        let d = source.shape().1;
        if std::mem::replace(&mut self.dimension, d) != d {
            self.active_set = active_set::for_dimension(d);
        }
        self.working.reset(source);
        self.best.reset(d, f64::INFINITY, 0.0, watch.options.method.or_exact());
        self.phase = Phase::SmallSupport;
        self.bound_at_drop = 0.0;
        self.interior_support = None;
        self.factored_at = None;
        self.is_seeded = false;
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
        let cut = ranked_from_top(unweighted.map(|(&score, _)| score), spare).unwrap_or(0.0);
        let mut keep: Vec<bool> = points().map(|(&score, &weight)| weight > 0.0 || score > cut).collect();
        if self.factored_at.is_some() {
            self.active_set.retain(&mut keep);
        }
        self.working.retain(&keep);
        Ok(())
    }

    /// Keeps about `count` points: the heaviest, and then the farthest.
    fn drop_light_points(&mut self, count: usize, watch: &Watch) -> Result<()> {
        let weights = &mut self.working.iterate.weights;
        let lightest = ranked_from_top(weights.iter().copied(), count).unwrap_or(0.0);
        weights.iter_mut().filter(|weight| **weight < lightest).for_each(|weight| *weight = 0.0);
        normalize(weights);
        let spare = count.saturating_sub(positive(weights).count());
        self.drop_inner_points(spare, watch)
    }

    fn run_active_set(&mut self, most_support: usize, goal: &Goal, watch: &Watch) -> Result<End> {
        let scale = self.working.scale();
        // After a stall, a fresh factor may have less rounding in it.
        let resumes = self.factored_at.take() == Some(scale) && goal.stalls == 0;
        let WorkingSet { points, iterate, .. } = &mut self.working;
        let problem = Subproblem { points, squared_radii: &[], goal, most_support, resumes };
        let end = self.active_set.improve(problem, iterate, watch)?;
        self.factored_at = (end == End::Finished).then_some(scale);
        Ok(end)
    }

    fn improve_sparse(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        if self.phase == Phase::SmallSupport
            && self.run_active_set(choice::MOST_FACTORED_SPARSE, goal, watch)? == End::Finished
        {
            return Ok(());
        }
        self.phase = Phase::LargeSupport;
        projected_gradient::improve(&self.working.points, &mut self.working.iterate, goal, watch)
    }
}

impl Problem for Enclosing {
    fn working_set_sizes(&self, rows: usize) -> Sizes {
        let d = self.best.dimension;
        let Some(support) = self.interior_support else {
            return choice::working_set_sizes(rows, d, self.best.support.len());
        };
        let sizes = choice::working_set_sizes(rows, d, support);
        Sizes { batch: sizes.batch.max(choice::interior_batch(d, support, self.working.rows.len())), ..sizes }
    }

    fn seeds(&mut self, start: &Start, source: &mut dyn Source, watch: &Watch) -> Result<Vec<usize>> {
        let support = outer_support(start, source, watch)?;
        self.is_seeded = !support.is_empty();
        Ok(support)
    }

    fn begin_at(&mut self, start: &Start, _: &Watch) -> Result<()> {
        let WorkingSet { rows, points, iterate, radii, .. } = &mut self.working;
        if !self.is_seeded || !radii.is_empty() {
            return Ok(());
        }
        // The old weights carry over to the rows that the working set holds, and their mean is the first centre.
        iterate.weights.fill(0.0);
        let held = start
            .weighted(usize::MAX)
            .filter_map(|(row, weight)| Some((rows.binary_search(&row).ok()?, weight)));
        // The limit keeps their sum and its inverse finite.
        held.for_each(|(j, weight)| iterate.weights[j] = weight.clamp(f64::EPSILON, 1.0));
        normalize(&mut iterate.weights);
        points
            .combine::<Any>(positive(&iterate.weights).map(|j| (j, iterate.weights[j])), &mut iterate.center);
        if points.as_dense().is_some() {
            self.phase = Phase::for_support(positive(&iterate.weights).count(), iterate.center.len());
        }
        Ok(())
    }

    fn completion(&mut self, rows: usize) -> Option<Vec<usize>> {
        self.interior_support?;
        if !choice::takes_all_rows(rows, self.working.rows.len(), self.working_set_sizes(rows).batch) {
            return None;
        }
        // No bound is above this, so no row is dropped from now on.
        self.bound_at_drop = f64::INFINITY;
        let mut is_missing = vec![true; rows];
        self.working.rows.iter().for_each(|&j| is_missing[j] = false);
        Some((0..rows).filter(|&j| is_missing[j]).collect())
    }

    fn admit(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        let spare = rows.len() / 2;
        if self.best.bound > self.bound_at_drop && self.working.rows.len() > spare {
            self.bound_at_drop = self.best.bound;
            match self.interior_support {
                Some(support) => {
                    let count =
                        choice::interior_kept(self.best.dimension, support, &self.working.iterate.weights);
                    self.drop_light_points(count, watch)?
                }
                None => self.drop_inner_points(spare, watch)?,
            }
        }
        self.working.add(rows, source, watch)
    }

    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        let asked = watch.options.method;
        self.interior_support = None;
        if !self.working.radii.is_empty() {
            choice::require_exact(asked, "radii")?;
            return dinkelbach::improve(&mut *self.active_set, &mut self.working, goal, watch);
        }
        // A method that cannot finish moves the phase on, and the next one takes over from its iterate.
        loop {
            let WorkingSet { points, iterate, .. } = &mut self.working;
            let Some(points) = points.as_dense() else {
                choice::require_exact(asked, "sparse points in this many dimensions")?;
                return self.improve_sparse(goal, watch);
            };
            match self.phase.next_run(asked, points.rows(), points.columns(), goal) {
                Run::ActiveSet { most_support } => {
                    self.best.method = Method::Exact;
                    if self.run_active_set(most_support, goal, watch)? == End::Finished {
                        return Ok(());
                    }
                    self.phase = Phase::LargeSupport;
                }
                Run::InteriorPoint(form) => {
                    if interior_point::improve(points, form, iterate, goal, watch)?
                        == interior_point::End::Finished
                    {
                        self.interior_support = Some(effective_support(&iterate.weights));
                        return Ok(());
                    }
                    self.phase = Phase::Finishing;
                }
                Run::Saddle => {
                    self.best.method = Method::Saddle;
                    let mut random = watch.random();
                    return restarts::improve(points, iterate, goal, watch, &mut |start| {
                        tuned_saddle::run(&start, &mut random, watch)
                    });
                }
                Run::Smooth => {
                    return restarts::improve(points, iterate, goal, watch, &mut |start| {
                        tuned_smooth::run(&start, watch)
                    });
                }
            }
        }
    }

    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome> {
        // The first scan may start from a better centre than that of the sample's ball.
        let has_plain_sample = self.best.iterations == 0 && !self.is_seeded && self.working.radii.is_empty();
        let has_small_support = self.phase == Phase::SmallSupport && self.factored_at.is_some();
        if has_plain_sample && has_small_support && wanted.highest > 0 && choice::tests_first_center(source) {
            shrink_to_mean(&mut self.working, source, watch)?;
        }
        certificate::certify(&mut self.working, &mut self.best, wanted, source, watch)
    }

    fn best(&mut self) -> &mut Ball {
        &mut self.best
    }
}
