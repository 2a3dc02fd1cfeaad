//! Balls around balls, by the same active-set solver.
//!
//! For a trial radius `R`, minimising the largest `|c - p|^2 - (R - r)^2` is the problem for points with other
//! constants. Its weights prove a bound above `R` unless `R` is the optimum, and that bound is the next trial:
//! Dinkelbach's iteration, which converges superlinearly.

use super::active_set::{ActiveSet, Task};
use super::certificate::proven_bound;
use super::points::Points;
use super::working::WorkingSet;
use crate::engine::Goal;
use crate::error::Result;
use crate::kernels::largest;
use crate::watch::Watch;

const MOST_TRIALS: usize = 60;

pub(super) fn improve<P: Points>(
    solver: &mut ActiveSet<P::Width>,
    working: &mut WorkingSet<P>,
    goal: &Goal,
    watch: &Watch,
) -> Result<()> {
    let (widest, scale) = (largest(&working.radii), working.scale());
    // The trial is held as its excess over the widest radius, which keeps its digits when that is large.
    let excess_of = |(base, excess): (f64, f64)| (base - widest) + excess;
    let mut trial = excess_of(proven_bound(working, watch)?).max(0.0);
    let mut discounts = working.radii.clone();
    for _ in 0..MOST_TRIALS {
        let WorkingSet { points, radii, guess, .. } = working;
        let discount = |radius: &f64| ((trial + (widest - radius)) * scale).powi(2).min(1e100);
        discounts.iter_mut().zip(&*radii).for_each(|(slot, radius)| *slot = discount(radius));
        // A ball this much smaller lies inside the widest, and its constant would drown the others.
        guess
            .weights
            .iter_mut()
            .zip(&*radii)
            .filter(|(_, radius)| (widest - **radius) * scale > 4.0)
            .for_each(|(weight, _)| *weight = 0.0);
        if guess.weights.iter().all(|&weight| weight == 0.0) {
            guess.weights[radii.iter().position(|&radius| radius == widest).unwrap_or(0)] = 1.0;
        }
        solver.improve(Task { points, discounts: &discounts, goal, most: usize::MAX }, guess, watch)?;

        let next = excess_of(proven_bound(working, watch)?);
        let radius = working.reach_from(&working.guess.center.clone(), watch)?;
        let gap = 1.0 - (widest + next.max(trial)) / radius;
        if next <= trial || goal.is_polished(gap, watch) {
            break;
        }
        trial = next;
    }
    Ok(())
}
