//! What the two first-order methods share: short runs from the best iterate so far, until the goal is met.
//!
//! Invariant: the centre and the weights are each replaced only by better ones. Cost: beside its steps, a run reads
//! the working set twice.

use crate::api::error::Result;
use crate::api::progress::relative_gap;
use crate::enclosing::working_set::Iterate;
use crate::engine::Goal;
use crate::kernels::largest;
use crate::linalg::{Table, add_scaled, dot, normalize};
use crate::runtime::watch::Watch;

/// Runs in a row without progress before the method hands back what it has.
const PATIENCE: u32 = 4;
/// A run ends once it has narrowed the gap by this factor, so that the next is centred and scaled afresh.
const NARROWING: f64 = 0.02;
/// A run has failed if it leaves more than this share of the gap.
const FAILED_SHARE: f64 = 0.8;
/// A run starts with the share `sqrt(gap)` of the weight spread evenly, and at most with this.
const MOST_UNIFORM_SHARE: f64 = 0.5;
/// Points leave the proof if together they hold less than this many times `sqrt(target)` of the weight. The bound
/// is flat at its maximum, so it loses only about the square of that.
const NEGLIGIBLE_WEIGHT: f64 = 0.3;

/// What an iterate achieves on the working set.
pub(crate) struct Evaluation {
    /// These are measured from the centre to each point.
    pub squared_distances: Vec<f64>,
    pub radius: f64,
    /// The standard deviation of the points under the weights.
    pub bound: f64,
}

impl Evaluation {
    pub fn of(iterate: &Iterate, points: &Table, watch: &Watch) -> Result<Evaluation> {
        let mut squared_distances = iterate.weights.clone();
        let mut mean = iterate.center.clone();
        points.squared_distances(&iterate.center, &mut squared_distances, watch)?;
        points.combine(&iterate.weights, &mut mean, watch)?;
        add_scaled(&mut mean, -1.0, &iterate.center);
        let variance = dot(&iterate.weights, &squared_distances) - dot(&mean, &mean);
        let radius = largest(&squared_distances).sqrt();
        Ok(Evaluation { squared_distances, radius, bound: variance.max(0.0).sqrt() })
    }

    pub fn gap(&self) -> f64 {
        relative_gap(self.radius, self.bound)
    }
}

/// The start of a run.
pub(crate) struct Restart<'a> {
    pub points: &'a Table,
    pub center: &'a [f64],
    pub evaluation: &'a Evaluation,
    /// All positive, since a multiplicative update cannot revive a zero.
    pub weights: Vec<f64>,
    /// The gap at which the run may end.
    pub target: f64,
    /// Runs in a row that have failed; the method should be the more careful.
    pub failures: u32,
}

pub(crate) fn improve(
    points: &Table,
    best: &mut Iterate,
    goal: &Goal,
    watch: &Watch,
    run: &mut dyn FnMut(Restart) -> Result<Iterate>,
) -> Result<()> {
    let count = points.rows() as f64;

    // A single point with weight proves nothing, so the first run starts from the mean.
    if best.weights.iter().filter(|&&weight| weight > 0.0).count() == 1 {
        best.weights.fill(count.recip());
        points.combine(&best.weights, &mut best.center, watch)?;
    }
    let mut evaluation = Evaluation::of(best, points, watch)?;
    let mut failures = 0;
    while !goal.is_met(evaluation.gap(), watch) && failures < PATIENCE {
        // A multiplicative method cannot raise a weight of zero, so each run starts with a share spread evenly.
        let gap = evaluation.gap();
        let share = gap.sqrt().min(MOST_UNIFORM_SHARE);
        let weights = best.weights.iter().map(|weight| (1.0 - share) * weight + share / count).collect();
        let target = goal.gap(watch).max(gap * NARROWING);
        let mut found = run(Restart {
            points,
            center: &best.center,
            evaluation: &evaluation,
            weights,
            target,
            failures,
        })?;

        // Drop what is left of that share. The weights and the centre are each kept only if they are better.
        let negligible = NEGLIGIBLE_WEIGHT * target.sqrt() / count;
        found.weights.iter_mut().filter(|weight| **weight < negligible).for_each(|weight| *weight = 0.0);
        normalize(&mut found.weights);
        let new = Evaluation::of(&found, points, watch)?;
        if new.bound > evaluation.bound && found.weights.iter().all(|weight| weight.is_finite()) {
            best.weights = found.weights;
            evaluation.bound = new.bound;
        }
        if new.radius < evaluation.radius && found.center.iter().all(|x| x.is_finite()) {
            best.center = found.center;
            evaluation = Evaluation { bound: evaluation.bound, ..new };
        }
        failures = if evaluation.gap() < FAILED_SHARE * gap { 0 } else { failures + 1 };
    }
    Ok(())
}
