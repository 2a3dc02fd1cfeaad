//! Balls around balls, by the same active-set solver.
//!
//! For a trial radius `R`, minimising the largest `|c - p|^2 - (R - r)^2` is the problem for points with other
//! constants. Its weights prove a bound above `R` unless `R` is the optimum, and that bound is the next trial:
//! Dinkelbach's iteration ("On nonlinear fractional programming", 1967), which converges superlinearly.
//!
//! Invariant: each trial is a proven bound, above the last. Cost: one warm-started active-set solve per trial.

use super::active_set::{ActiveSet, Subproblem};
use crate::api::error::Result;
use crate::enclosing::certificate::{Bound, proven_bound};

use crate::enclosing::working_set::WorkingSet;
use crate::engine::Goal;
use crate::kernels::largest;
use crate::runtime::watch::Watch;

/// Even at a linear rate, this many trials would use up the digits of `f64`.
const MOST_TRIALS: usize = 60;
/// The working set's points are less than this far apart, so a ball that is this much smaller lies in the widest.
const DIAMETER: f64 = 4.0;
/// Keeps sums of squared radii finite.
const MOST_SQUARE: f64 = 1e100;

pub(crate) fn improve(
    solver: &mut dyn ActiveSet,
    working: &mut WorkingSet,
    goal: &Goal,
    watch: &Watch,
) -> Result<()> {
    let widest = largest(&working.radii);
    let scale = working.scale();
    // The trial is held as its excess over the widest radius, which keeps its digits when that is large.
    let excess_of = |Bound { base, excess }| (base - widest) + excess;
    let mut trial = excess_of(proven_bound(working, watch)?).max(0.0);
    let mut squared_radii = working.radii.clone();
    for _ in 0..MOST_TRIALS {
        let WorkingSet { points, radii, iterate, .. } = working;
        let squared_radius = |radius: &f64| ((trial + (widest - radius)) * scale).powi(2).min(MOST_SQUARE);
        squared_radii.iter_mut().zip(&*radii).for_each(|(slot, radius)| *slot = squared_radius(radius));
        // The constant of a ball inside the widest would drown the others.
        for (weight, radius) in iterate.weights.iter_mut().zip(&*radii) {
            if (widest - radius) * scale > DIAMETER {
                *weight = 0.0;
            }
        }
        if iterate.weights.iter().all(|&weight| weight == 0.0) {
            iterate.weights[radii.iter().position(|&radius| radius == widest).unwrap_or(0)] = 1.0;
        }
        let problem = Subproblem {
            points,
            squared_radii: &squared_radii,
            goal,
            most_support: usize::MAX,
            resumes: false,
        };
        solver.improve(problem, iterate, watch)?;

        let next = excess_of(proven_bound(working, watch)?);
        let radius = working.radius_at(&working.iterate.center.clone(), watch)?;
        let gap = 1.0 - (widest + next.max(trial)) / radius;
        if next <= trial || goal.is_polished(gap, watch) {
            break;
        }
        trial = next;
    }
    Ok(())
}
