//! What the two first-order methods share: restarts that stand in for the paper's `alpha`, `beta` and inner point.
//!
//! Each run climbs the soft minimum of the slacks at a temperature `mu`, from the current centre. The temperature
//! falls whenever the weights nearly cancel the normals. The problem keeps its form under a linear change of `x`, so
//! each run gets *whitened* coordinates, in which the nearby constraints look round. The whitening matrix is nearly the
//! soft minimum's Hessian, so a run with its line search is close to a damped Newton step. The bound does not come
//! from the run either: least squares makes the soft minimum's weights dual feasible.
//!
//! Invariant: the soft minimum never falls in a run. Cost: with `m` rows in the working set, the Gram matrix and the
//! whitening take `m d^2` per run, and so does each attempt at a bound.

use crate::api::error::Result;
use crate::engine::Goal;
use crate::first_order::accelerated::soft_minimum;
use crate::inscribed::dense::multipliers::{Weights, least_weight, widen};
use crate::inscribed::dense::region::{Proposal, Region};
use crate::linalg::rounding::magnitude;
use crate::linalg::{Cholesky, Factorization, Table, add_scaled, dot, least, ranked};
use crate::runtime::watch::Watch;

/// After this many runs, a scan and a fresh origin come first.
const MOST_RUNS: usize = 100;
/// After this many runs in a row without a gain, the method hands back what it has.
const PATIENCE: u32 = 5;
/// The factor by which the temperature changes. It is small enough for the next maximum to be near.
const COOLING: f64 = 3.0;
/// After this many runs without a maximum, the hyperplanes are much farther than the temperature suggests.
const LONG_CLIMB: u32 = 4;
/// The first temperature is at least this share of the lowest slack, and after a scan, of the slack that it took.
const FIRST_SHARE: f64 = 0.1;
const REHEATING_SHARE: f64 = 0.125;
/// Heights are cut off here, far beyond where their weights vanish, so that they stay small in `f32`.
const MOST_HEIGHT: f64 = 1e9;
/// Keeps directions that no near constraint sees from taking over the whitened coordinates.
const RIDGE: f64 = 1e-13;
/// The maximum counts as reached below this squared Newton decrement, the whitened gradient's squared length.
const SMALL_DECREMENT: f64 = 0.01;
/// A bound costs a factorisation, so unless it could end the iteration, it is tried once in this many runs.
const BOUND_INTERVAL: usize = 4;
/// The share of the temperature that the far constraints' weights may cost a bound.
const WIDENING_SHARE: f64 = 0.1;
/// Below this share of the terms, or near underflow, the rounding of the slacks exceeds the temperature.
const RESOLUTION: f64 = 1e-13;
const LEAST_TEMPERATURE: f64 = 1e-290;
/// The line search looks this many powers of two to either side; beyond that, the temperature is at fault.
const MOST_DOUBLINGS: usize = 12;

/// Climb the soft minimum of `heights - rows . z`, at temperature 1, from `z = 0`.
pub(crate) struct Stage<'a> {
    /// Under `weights`, the columns are uncorrelated, with a mean square of at most 1.
    pub rows: &'a Table,
    /// Each slack's excess over the lowest, in temperatures.
    pub heights: &'a [f64],
    /// Proportional to `exp(-heights)`.
    pub weights: &'a [f64],
    /// Runs in a row that have failed; the method should be the more careful.
    pub failures: u32,
}

#[derive(PartialEq)]
enum Advance {
    Moved,
    /// No step along the direction gains anything.
    Stuck,
}

/// Where an iteration has got to.
struct Climb {
    proposal: Proposal,
    slacks: Vec<f64>,
    lowest: f64,
    mu: f64,
    /// The proposal's weights prove this bound.
    bound: f64,
}

impl Climb {
    /// The soft minimum's gradient with respect to the slacks.
    fn weights(&self) -> Vec<f64> {
        let mut weights = self.slacks.clone();
        soft_minimum(&mut self.slacks.clone(), self.mu, &mut weights);
        weights
    }

    fn gap_to(&self, bound: f64) -> f64 {
        (bound - self.lowest) / self.lowest.abs()
    }

    /// Moves along `direction` as far as pays.
    fn advance(
        &mut self,
        direction: Vec<f64>,
        heights: &[f64],
        region: &Region,
        watch: &Watch,
    ) -> Result<Advance> {
        let mut drops = self.slacks.clone();
        region.normals.times(&direction, &mut drops, watch)?;
        let Some(length) = line_search(heights, &drops) else { return Ok(Advance::Stuck) };
        add_scaled(&mut self.proposal.shift, length * self.mu, &direction);
        add_scaled(&mut self.slacks, -length * self.mu, &drops);
        self.lowest = least(&self.slacks);
        // A step, or the whole climb, that leaves every hyperplane is a ray.
        if drops.iter().all(|&drop| drop < 0.0) {
            self.proposal.ray = Some(direction);
        } else if self.slacks.iter().zip(&region.slacks).all(|(new, old)| new > old) {
            self.proposal.ray = Some(self.proposal.shift.clone());
        }
        Ok(Advance::Moved)
    }

    /// Makes `weights` dual feasible, and keeps them if their bound is the best.
    fn try_bound(&mut self, mut weights: Vec<f64>, region: &Region, watch: &Watch) -> Result<Weights> {
        widen(&mut weights, &self.slacks, self.mu, WIDENING_SHARE);
        let outcome = region.make_dual_feasible(&mut weights, watch)?;
        let bound = dot(&weights, &self.slacks);
        if outcome == Weights::Feasible && bound < self.bound {
            self.bound = bound;
            self.proposal.weights = weights;
        }
        Ok(outcome)
    }

    fn has_ended(&self, goal: &Goal, watch: &Watch) -> bool {
        let terms = magnitude(&self.proposal.shift).max(self.lowest.abs());
        let is_unresolved = self.mu < RESOLUTION * terms || self.mu < LEAST_TEMPERATURE;
        let is_empty = self.bound < -self.mu;
        is_unresolved
            || is_empty
            || self.proposal.ray.is_some()
            || goal.is_met(self.gap_to(self.bound), watch)
    }
}

/// The power of two that serves best as the length of a step which lowers the heights by `drops`, if any gains.
fn line_search(heights: &[f64], drops: &[f64]) -> Option<f64> {
    let mut moved = heights.to_vec();
    let mut weights = heights.to_vec();
    let mut value = |length: f64| {
        for ((moved, height), drop) in moved.iter_mut().zip(heights).zip(drops) {
            *moved = height - length * drop;
        }
        soft_minimum(&mut moved, 1.0, &mut weights)
    };
    let start = value(0.0);
    let mut length = 1.0;
    let mut best = value(length);
    let factor = if best > start { 2.0 } else { 0.5 };
    for _ in 0..MOST_DOUBLINGS {
        let next = value(length * factor);
        if next <= best && best > start {
            break;
        }
        length *= factor;
        best = next;
    }
    (best > start && drops.iter().all(|drop| drop.is_finite())).then_some(length)
}

#[derive(Default)]
pub(crate) struct Continuation {
    /// The temperature and the lowest slack at the end of the last iteration.
    last: Option<(f64, f64)>,
    gram: Cholesky,
    whitened: Table,
}

impl Continuation {
    /// Forgets the temperature and keeps the memory.
    pub fn clear(&mut self) {
        self.last = None;
    }

    /// In the first iteration, a temperature at which enough constraints have weight to hold the centre.
    fn first_temperature(&self, region: &Region, lowest: f64) -> f64 {
        let mu = match self.last {
            Some((mu, level)) if level.is_finite() => mu.max(REHEATING_SHARE * (level - lowest)),
            _ => {
                let (rows, d) = region.shape();
                let holding = ranked(region.slacks.iter().copied(), (2 * d).min(rows / 4).max(1));
                (holding.unwrap_or(lowest) - lowest).max(FIRST_SHARE * lowest.abs())
            }
        };
        if mu > 0.0 { mu } else { 1.0 }
    }

    /// Whitens the normals under `weights`, and a little weight for each far constraint.
    fn whiten(
        &mut self,
        region: &Region,
        heights: &[f64],
        weights: &[f64],
        watch: &Watch,
    ) -> Result<Factorization> {
        let rows = heights.len();
        let with_least = |(weight, &height): (&f64, &f64)| weight + least_weight(height, rows);
        let metric: Vec<f64> = weights.iter().zip(heights).map(with_least).collect();
        if self.gram.of_table(&region.normals, &metric, RIDGE, watch)? == Factorization::Breakdown {
            return Ok(Factorization::Breakdown);
        }
        self.whitened.resize(0, region.normals.columns())?;
        self.whitened.append(rows, region.normals.values())?;
        self.gram.whiten(&mut self.whitened, watch)?;
        Ok(Factorization::Complete)
    }

    pub fn improve(
        &mut self,
        region: &Region,
        goal: &Goal,
        watch: &Watch,
        run: &mut dyn FnMut(Stage) -> Result<Vec<f64>>,
    ) -> Result<Proposal> {
        let d = region.normals.columns();
        let lowest = least(&region.slacks);
        let mut climb = Climb {
            proposal: Proposal { shift: vec![0.0; d], ..Proposal::default() },
            slacks: region.slacks.clone(),
            lowest,
            mu: self.first_temperature(region, lowest),
            bound: f64::INFINITY,
        };
        // The climb is valid between any two steps.
        watch.unless_stopped(|| self.climb(&mut climb, region, goal, watch, run))?;
        self.last = Some((climb.mu, climb.lowest));
        Ok(climb.proposal)
    }

    fn climb(
        &mut self,
        climb: &mut Climb,
        region: &Region,
        goal: &Goal,
        watch: &Watch,
        run: &mut dyn FnMut(Stage) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let d = region.normals.columns();
        let mut failures = 0;
        let mut runs_since_maximum = 0;
        for runs in 1..=MOST_RUNS {
            // One run of the method, in whitened coordinates and at temperature 1, gives a direction.
            let height = |slack: &f64| ((slack - climb.lowest) / climb.mu).min(MOST_HEIGHT);
            let heights: Vec<f64> = climb.slacks.iter().map(height).collect();
            let mut weights = heights.clone();
            soft_minimum(&mut heights.clone(), 1.0, &mut weights);
            if self.whiten(region, &heights, &weights, watch)? == Factorization::Breakdown {
                break;
            }
            let mut direction =
                run(Stage { rows: &self.whitened, heights: &heights, weights: &weights, failures })?;
            self.gram.backward(&mut direction);
            let has_moved = climb.advance(direction, &heights, region, watch)? == Advance::Moved;

            // At the maximum for this temperature, the weights nearly cancel the normals, and may give a bound.
            let weights = climb.weights();
            let mut gradient = vec![0.0; d];
            self.whitened.combine(&weights, &mut gradient, watch)?;
            let is_at_maximum = dot(&gradient, &gradient) < SMALL_DECREMENT;
            let estimate = dot(&weights, &climb.slacks);
            let could_end = estimate < 0.0 || goal.is_met(climb.gap_to(estimate), watch);
            let tries_bound = could_end || runs % BOUND_INTERVAL == 0;
            let cools = is_at_maximum
                && (!tries_bound || climb.try_bound(weights, region, watch)? == Weights::Feasible);

            // The temperature falls after a maximum, and rises if none comes near.
            failures = if cools || has_moved { 0 } else { failures + 1 };
            runs_since_maximum = if is_at_maximum { 0 } else { runs_since_maximum + 1 };
            if climb.has_ended(goal, watch) || failures >= PATIENCE {
                break;
            }
            if cools {
                climb.mu *= COOLING.recip();
            } else if runs_since_maximum > LONG_CLIMB {
                climb.mu *= COOLING;
            }
        }
        Ok(())
    }
}
