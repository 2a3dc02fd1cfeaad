//! What the two first-order methods share: restarts that stand in for the paper's `alpha`, `beta` and inner point.
//!
//! Each run climbs the soft minimum of the slacks at a temperature `mu`, from the current centre. The
//! temperature falls whenever the weights are balanced enough to prove a bound. The problem keeps its form
//! under a linear change of `x`, so each run gets coordinates in which the nearby walls look round: that
//! takes the aspect ratio out of the step count, for one weighted Gram matrix per run.

use super::balance::{wall_weight, widen};
use super::working::{Region, Step};
use crate::engine::Goal;
use crate::error::Result;
use crate::linalg::{Cholesky, Table, add_scaled, dot, least, ranked};
use crate::smooth::soft_minimum;
use crate::watch::Watch;

const MOST_RUNS: usize = 100;
/// Runs in a row without a gain before the method hands back what it has.
const PATIENCE: u32 = 5;
const COOLING: f64 = 3.0;

/// Climb the soft minimum of `heights - rows . z`, at temperature 1, from `z = 0`.
pub(super) struct Stage<'a> {
    /// Under `weights`, the columns are uncorrelated, with a mean square of at most 1.
    pub rows: &'a Table,
    pub heights: &'a [f64],
    /// Proportional to `exp(-heights)`.
    pub weights: &'a [f64],
    /// Runs in a row that have failed; the method should be the more careful.
    pub failures: u32,
}

#[derive(Default)]
pub(super) struct Continuation {
    /// The temperature and the lowest slack at the end of the last round.
    last: Option<(f64, f64)>,
    gram: Cholesky,
    whitened: Table,
}

/// The power of two that serves best as the length of a step which lowers the heights by `drops`; or zero.
fn step_length(heights: &[f64], drops: &[f64]) -> f64 {
    let (mut moved, mut weights) = (heights.to_vec(), heights.to_vec());
    let mut value = |length: f64| {
        moved
            .iter_mut()
            .zip(heights)
            .zip(drops)
            .for_each(|((moved, height), drop)| *moved = height - length * drop);
        soft_minimum(&mut moved, 1.0, &mut weights)
    };
    let (start, mut length, mut best) = (value(0.0), 1.0, value(1.0));
    let factor = if best > start { 2.0 } else { 0.5 };
    for _ in 0..12 {
        let next = value(length * factor);
        if next <= best && best > start {
            break;
        }
        (length, best) = (length * factor, next);
    }
    if best > start && drops.iter().all(|drop| drop.is_finite()) { length } else { 0.0 }
}

impl Continuation {
    /// Forgets the temperature and keeps the memory.
    pub fn clear(&mut self) {
        self.last = None;
    }

    pub fn improve(
        &mut self,
        region: &Region,
        goal: &Goal,
        watch: &Watch,
        mut run: impl FnMut(Stage) -> Result<Vec<f64>>,
    ) -> Result<Step> {
        let (k, d) = (region.normals.rows(), region.normals.columns());
        let (mut slacks, mut step) = (region.slacks.clone(), Step { shift: vec![0.0; d], ..Step::default() });
        let mut lowest = least(&slacks);
        let mut mu = match self.last {
            Some((mu, level)) if level.is_finite() => mu.max((level - lowest) / 8.0),
            _ => (ranked(slacks.iter().copied(), (2 * d).min(k / 4).max(1)).unwrap_or(lowest) - lowest)
                .max(0.1 * lowest.abs()),
        };
        mu = if mu > 0.0 { mu } else { 1.0 };
        let (mut bound, mut failures, mut climbs) = (f64::INFINITY, 0, 0);
        let (mut weights, mut drops, mut gradient) = (slacks.clone(), slacks.clone(), vec![0.0; d]);
        let everything: Vec<usize> = (0..k).collect();

        for runs in 0..MOST_RUNS {
            let heights: Vec<f64> = slacks.iter().map(|slack| ((slack - lowest) / mu).min(1e9)).collect();
            soft_minimum(&mut heights.clone(), 1.0, &mut weights);
            let metric: Vec<f64> = weights
                .iter()
                .zip(&heights)
                .map(|(weight, height)| weight + wall_weight(*height, k))
                .collect();
            if !self.gram.compute(&region.normals, &metric, false, 1e-13, watch)? {
                break;
            }
            self.whitened.gather(&region.normals, &everything)?;
            self.gram.whiten(&mut self.whitened, watch)?;
            let mut shift =
                run(Stage { rows: &self.whitened, heights: &heights, weights: &weights, failures })?;
            self.gram.backward(&mut shift);
            region.normals.times(&shift, &mut drops, watch)?;
            let length = step_length(&heights, &drops);
            if length > 0.0 {
                add_scaled(&mut step.shift, length * mu, &shift);
                add_scaled(&mut slacks, -length * mu, &drops);
                lowest = least(&slacks);
                step.ray = if drops.iter().all(|&drop| drop < 0.0) {
                    Some(shift)
                } else {
                    slacks.iter().zip(&region.slacks).all(|(new, old)| new > old).then(|| step.shift.clone())
                };
            }

            soft_minimum(&mut slacks.clone(), mu, &mut weights);
            self.whitened.combine(&weights, &mut gradient, watch)?;
            let balanced = dot(&gradient, &gradient) < 0.01;
            let mut cools = balanced;
            // A proof costs a factorisation, so try one only if it could end the round, or rule the region out.
            let estimate = dot(&weights, &slacks);
            if balanced
                && (estimate < 0.0 || goal.is_met((estimate - lowest) / lowest.abs(), watch) || runs % 4 == 3)
            {
                widen(&mut weights, &slacks, mu, 0.1);
                cools = region.balance(&mut weights, watch)?;
                if cools && dot(&weights, &slacks) < bound {
                    (bound, step.weights) = (dot(&weights, &slacks), weights.clone());
                }
            }
            failures = if cools || length > 0.0 { 0 } else { failures + 1 };
            climbs = if balanced { 0 } else { climbs + 1 };
            let resolved =
                mu < 1e-13 * crate::rounding::magnitude(&step.shift).max(lowest.abs()) || mu < 1e-290;
            let met = bound < -mu || goal.is_met((bound - lowest) / lowest.abs(), watch);
            if met || resolved || step.ray.is_some() || failures >= PATIENCE {
                break;
            }
            // A long climb means that the walls are much farther away than the temperature suggests.
            mu *= if cools {
                COOLING.recip()
            } else if climbs > 4 {
                COOLING
            } else {
                1.0
            };
        }
        self.last = Some((mu, lowest));
        Ok(step)
    }
}
