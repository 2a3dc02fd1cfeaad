//! Titterington's multiplicative steps (1976): each weight is multiplied by a power of its row's variance. In a
//! polytope, Newton steps then move the centre to where the rows balance.
//!
//! That is a gradient method on the weights' logarithms. Here it has Polyak's momentum, and Barzilai and Borwein's step
//! size as the power, which is far above 1 where many rows share the weight.
//!
//! Invariant: the weights sum to the number of columns, and a polytope's rows nearly balance.
//! Cost: a step whitens once, or about twice in a polytope.

use super::design::{Design, Whitening};
use super::{Controls, HANDOVER, newton, system};
use crate::api::error::Result;
use crate::linalg::dot;
use crate::runtime::watch::Watch;

/// Powers that are safe without momentum. A polytope's centre gives way to a heavy row, which triples the response of
/// its variance.
const POWER_FOR_POINTS: f64 = 1.0;
const POWER_FOR_POLYTOPES: f64 = 0.5;
const MOMENTUM: f64 = 0.6;
/// No weight's logarithm falls or rises by more than this in a step, unless the safe power asks for it.
const MOST_FALL: f64 = 2.0;
const MOST_RISE: f64 = 1.0;
/// A run that has overshot its least excess by this factor loses its momentum.
const OVERSHOOT: f64 = 3.0;
/// If `CYCLE_STEPS` steps leave the excess above the share `PROGRESS` of its lowest value, the weights and the centre
/// overshoot each other in turn. The steps are then halved, and so is the imbalance that they accept.
const CYCLE_STEPS: usize = 6;
const PROGRESS: f64 = 0.9;
const LEAST_DAMPING: f64 = 0.125;
/// At the start, every row gets at least this share of the mean weight, from which it grows in a few steps; less if
/// the excess is smaller, so that a good start stays good.
const FIRST_SHARE: f64 = 0.05;
/// A row with less than this share counts as having none, and waits there until its variance is above 1.
const LEAST_SHARE: f64 = 1e-5;
/// With a longer imbalance, the variances are those of a wrong centre, and mislead the weights.
const BALANCED: f64 = 0.5;
const MOST_BALANCING_STEPS: usize = 5;
const MOST_STEPS: usize = 300;
/// Beside its products, a row costs a step `COLUMN_COST` multiply-adds for each column, plus `ROW_COST`.
const COLUMN_COST: f64 = 40.0;
const ROW_COST: f64 = 400.0;

/// What a Newton step would cost now, in multiplicative steps.
pub(super) fn steps_per_newton_step(design: &Design) -> f64 {
    let n = design.columns();
    let step_cost = design.rows.rows() as f64 * (n * n + COLUMN_COST * n + ROW_COST);
    system::cost(newton::near_rows(design).len(), design) / step_cost
}

/// What a row's last step was.
#[derive(Clone, Copy, Default)]
struct Memory {
    /// The logarithms of its variance before, and of its weight's factor.
    slope: f64,
    velocity: f64,
    /// The smaller of its weights before and after.
    weight: f64,
}

/// The power that best explains the last change of the variances by that of the weights.
fn secant_power(memories: &[Memory], slopes: &[f64], log_rescaling: f64) -> f64 {
    let mut product = 0.0;
    let mut square = 0.0;
    for (memory, slope) in memories.iter().zip(slopes).filter(|(memory, _)| memory.weight > 0.0) {
        let change = memory.slope - slope;
        product += memory.weight * change * (memory.velocity + log_rescaling);
        square += memory.weight * change * change;
    }
    product / square
}

/// Whitens the rows, and in a polytope moves the centre until they nearly balance.
fn settle(design: &mut Design, damping: f64, watch: &Watch) -> Result<Whitening> {
    let mut whitening = design.whiten(watch)?;
    for step in 0..MOST_BALANCING_STEPS {
        let is_balanced =
            step > 0 && dot(&design.imbalance, &design.imbalance) < (damping * BALANCED).powi(2);
        if whitening == Whitening::Singular || design.frame.is_none() || is_balanced {
            break;
        }
        design.balance(watch)?;
        whitening = design.whiten(watch)?;
    }
    Ok(whitening)
}

/// Runs until the excess is below [`HANDOVER`], and the steps have cost as much as a Newton step would then.
pub(super) fn run(design: &mut Design, controls: &Controls) -> Result<Whitening> {
    let watch = controls.watch;
    let n = design.columns();
    let mean_weight = n / design.rows.rows() as f64;
    let least_weight = LEAST_SHARE * mean_weight;
    let safe_power = if design.frame.is_some() { POWER_FOR_POLYTOPES } else { POWER_FOR_POINTS };

    // A factor cannot raise a weight of zero, so every row starts with some.
    let first_weight = design.excess().clamp(LEAST_SHARE, FIRST_SHARE) * mean_weight;
    if design.weights.iter().any(|&weight| weight < first_weight) {
        design.weights.iter_mut().for_each(|weight| *weight = weight.max(first_weight));
        design.normalize_weights();
        if settle(design, 1.0, watch)? == Whitening::Singular {
            return Ok(Whitening::Singular);
        }
    }

    let mut memories = vec![Memory::default(); design.weights.len()];
    let mut log_rescaling = 0.0;
    let mut least_excess = f64::INFINITY;
    let mut excess_at_progress = f64::INFINITY;
    let mut last_progress = 0;
    let mut damping = 1.0_f64;
    for step in 0..MOST_STEPS {
        let excess = design.excess();
        if controls.is_done(design) || excess < HANDOVER && step as f64 >= steps_per_newton_step(design) {
            break;
        }

        // An overshoot costs the momentum, and a cycle halves the steps.
        let has_overshot = excess > OVERSHOOT * least_excess.max(HANDOVER);
        least_excess = if has_overshot { excess } else { least_excess.min(excess) };
        if excess < HANDOVER.max(PROGRESS * excess_at_progress) {
            excess_at_progress = excess;
            last_progress = step;
        } else if step >= last_progress + CYCLE_STEPS {
            damping = (0.5 * damping).max(LEAST_DAMPING);
            last_progress = step;
        }

        // The slope is the logarithm of the variance. A row that waits without weight has none.
        let slope = |(&weight, &variance): (&f64, &f64)| {
            if weight > 0.0 || variance > 1.0 { variance.ln() } else { 0.0 }
        };
        let slopes: Vec<f64> = design.weights.iter().zip(&design.variances).map(slope).collect();
        let power = secant_power(&memories, &slopes, log_rescaling).max(safe_power).min(n);

        // Move the logarithm of each weight. Momentum counts only while it agrees with the slope.
        for ((weight, memory), slope) in design.weights.iter_mut().zip(&mut memories).zip(slopes) {
            let before = *weight;
            let carried =
                if memory.velocity * slope > 0.0 && !has_overshot { MOMENTUM * memory.velocity } else { 0.0 };
            let safe = safe_power * slope;
            let velocity =
                damping * (carried + power * slope).max(safe.min(-MOST_FALL)).min(safe.max(MOST_RISE));
            if slope != 0.0 {
                // No weight is above 1 at the optimum.
                let moved = (before.max(least_weight) * velocity.exp()).min(1.0);
                *weight = if moved < least_weight { 0.0 } else { moved };
            }
            *memory = Memory { slope, velocity, weight: before.min(*weight) };
        }
        log_rescaling = -design.variance_unit().ln();
        design.normalize_weights();
        if settle(design, damping, watch)? == Whitening::Singular {
            return Ok(Whitening::Singular);
        }
    }
    Ok(Whitening::White)
}
