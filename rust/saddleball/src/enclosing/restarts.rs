//! What the two first-order methods share: short runs from the best guess so far, until the goal is met.

use super::working::Guess;
use crate::engine::Goal;
use crate::error::Result;
use crate::linalg::{Table, add_scaled, dot, normalize};
use crate::watch::Watch;

/// Runs in a row without progress before the method hands back what it has.
const PATIENCE: u32 = 4;
/// A run ends once it has narrowed the gap by this factor, so that the next is centred and scaled afresh.
const NARROWING: f64 = 0.02;

/// What a guess achieves on the working set.
pub(super) struct Appraisal {
    /// From the centre to each point.
    pub squared_distances: Vec<f64>,
    pub radius: f64,
    /// The standard deviation of the points under the weights.
    pub bound: f64,
}

impl Appraisal {
    pub fn of(guess: &Guess, points: &Table, watch: &Watch) -> Result<Appraisal> {
        let (mut squared_distances, mut mean) = (guess.weights.clone(), guess.center.clone());
        points.squared_distances(&guess.center, &mut squared_distances, watch)?;
        points.combine(&guess.weights, &mut mean, watch)?;
        add_scaled(&mut mean, -1.0, &guess.center);
        let variance = dot(&guess.weights, &squared_distances) - dot(&mean, &mean);
        let radius = crate::kernels::largest(&squared_distances).sqrt();
        Ok(Appraisal { squared_distances, radius, bound: variance.max(0.0).sqrt() })
    }

    pub fn gap(&self) -> f64 {
        crate::ball::relative_gap(self.radius, self.bound)
    }
}

/// The start of a run.
pub(super) struct Start<'a> {
    pub points: &'a Table,
    pub center: &'a [f64],
    pub appraisal: &'a Appraisal,
    /// All positive, since a multiplicative update cannot revive a zero.
    pub weights: Vec<f64>,
    /// The gap at which the run may end.
    pub target: f64,
    /// Runs in a row that have failed; the method should be the more careful.
    pub failures: u32,
}

pub(super) fn improve(
    points: &Table,
    best: &mut Guess,
    goal: &Goal,
    watch: &Watch,
    mut run: impl FnMut(Start) -> Result<Guess>,
) -> Result<()> {
    let count = points.rows() as f64;
    if best.weights.iter().filter(|&&weight| weight > 0.0).count() == 1 {
        best.weights.fill(count.recip());
        points.combine(&best.weights, &mut best.center, watch)?;
    }
    let (mut appraisal, mut failures) = (Appraisal::of(best, points, watch)?, 0);
    while !goal.is_met(appraisal.gap(), watch) && failures < PATIENCE {
        let gap = appraisal.gap();
        let share = gap.sqrt().min(0.5);
        let weights = best.weights.iter().map(|weight| (1.0 - share) * weight + share / count).collect();
        let target = goal.gap(watch).max(gap * NARROWING);
        let mut found =
            run(Start { points, center: &best.center, appraisal: &appraisal, weights, target, failures })?;

        // Dead rows leave the proof: together they hold too little weight to move the bound.
        let negligible = 0.3 * target.sqrt() / count;
        found.weights.iter_mut().filter(|weight| **weight < negligible).for_each(|weight| *weight = 0.0);
        normalize(&mut found.weights);
        let new = Appraisal::of(&found, points, watch)?;
        if new.bound > appraisal.bound && found.weights.iter().all(|weight| weight.is_finite()) {
            (best.weights, appraisal.bound) = (found.weights, new.bound);
        }
        if new.radius < appraisal.radius && found.center.iter().all(|x| x.is_finite()) {
            best.center = found.center;
            appraisal = Appraisal { bound: appraisal.bound, ..new };
        }
        failures = if appraisal.gap() < 0.8 * gap { 0 } else { failures + 1 };
    }
    Ok(())
}
