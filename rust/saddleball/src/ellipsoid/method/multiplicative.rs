//! Titterington's multiplicative steps (1976), with Polyak's momentum: each weight is multiplied by a power of its
//! row's variance. In a polytope, each is followed by a Newton step towards the centre at which the rows balance.
//!
//! Invariant: the weights sum to the number of columns.
//! Cost: a step whitens once, or twice in a polytope. The excess falls like `1 / steps^2` or faster.

use super::design::Design;
use super::{Controls, newton, system};
use crate::api::error::Result;

/// A polytope's centre gives way to a heavy row, which triples the variance's response. So its power is lower.
const POWER_FOR_POINTS: f64 = 1.0;
const POWER_FOR_POLYTOPES: f64 = 0.5;
const MOMENTUM: f64 = 0.6;
/// A run that has overshot to so many times its least excess loses its momentum, and this share of its power.
const OVERSHOOT: f64 = 3.0;
const POWER_DECAY: f64 = 0.8;
/// At the start, every row gets at least this share of the mean weight, from which it grows in a few steps;
/// less if the excess is smaller, so that a good start stays good.
const FIRST_SHARE: f64 = 0.05;
/// A row with less than this share counts as having none, and waits there until its variance is above 1.
const LEAST_SHARE: f64 = 1e-5;
const MOST_STEPS: usize = 300;
/// Beside its products, a row costs a step about so many multiply-adds for each column, and so many in all.
const COLUMN_COST: f64 = 40.0;
const ROW_COST: f64 = 400.0;

/// What a Newton step would cost now, in multiplicative steps.
pub(super) fn steps_per_newton_step(design: &Design) -> f64 {
    let n = design.columns();
    let step_cost = design.rows.rows() as f64 * (n * n + COLUMN_COST * n + ROW_COST);
    system::cost(newton::near_rows(design).len(), design) / step_cost
}

/// Runs until the excess is below `handover`, and the steps have cost as much as a Newton step would then. Returns
/// whether the design is white.
pub(super) fn run(design: &mut Design, handover: f64, controls: &mut Controls) -> Result<bool> {
    let watch = controls.watch;
    let has_center = design.frame.is_some();
    let (m, n) = (design.rows.rows() as f64, design.columns());
    let least_weight = LEAST_SHARE * n / m;
    let mut power = if has_center { POWER_FOR_POLYTOPES } else { POWER_FOR_POINTS };
    let first_weight = FIRST_SHARE.min(design.excess()).max(LEAST_SHARE) * n / m;
    if design.weights.iter().any(|&weight| weight < first_weight) {
        design.weights.iter_mut().for_each(|weight| *weight = weight.max(first_weight));
        design.normalize_weights();
        if !design.whiten(watch)? {
            return Ok(false);
        }
    }

    // The logarithm of each weight's last factor.
    let mut velocities = vec![0.0; design.weights.len()];
    let mut least_excess = f64::INFINITY;
    for step in 0..MOST_STEPS {
        let excess = design.excess();
        if controls.is_done(design) || excess < handover && step as f64 >= steps_per_newton_step(design) {
            break;
        }
        if excess > OVERSHOOT * least_excess.max(handover) {
            velocities.fill(0.0);
            power *= POWER_DECAY;
            least_excess = excess;
        }
        least_excess = least_excess.min(excess);

        for ((weight, velocity), &variance) in
            design.weights.iter_mut().zip(&mut velocities).zip(&design.variances)
        {
            if *weight > 0.0 || variance > 1.0 {
                *velocity = MOMENTUM * *velocity + power * variance.ln();
                // No weight is above 1 at the optimum.
                *weight = (weight.max(least_weight) * velocity.exp()).min(1.0);
            }
            if *weight < least_weight {
                (*weight, *velocity) = (0.0, 0.0);
            }
        }
        design.normalize_weights();
        if has_center && design.whiten(watch)? {
            design.balance(watch)?;
        }
        if !design.whiten(watch)? {
            return Ok(false);
        }
    }
    Ok(true)
}
