//! Solves the design problem on a working set.
//!
//! [`multiplicative`] steps are cheap, and show which rows may matter. [`newton`] steps on those rows alone then give
//! the digits. Both act on a [`Design`], whose rows are whitened again after each step, so neither sees the aspect
//! ratio. Points in few dimensions have so small a support that an [`active_set`] method is faster than both.

mod active_set;
mod design;
mod multiplicative;
mod newton;
mod system;

pub(super) use design::{Centring, Design, Whitening};

use super::SLOW_DIMENSION;
use crate::api::error::Result;
use crate::engine::Goal;
use crate::runtime::watch::Watch;
use crate::{Ball, Progress};

/// The method aims at this share of the goal, which leaves the rest to the rounding of the axes.
const AIMED_SHARE: f64 = 0.1;
/// A smaller estimate of the gap is rounding.
const LEAST_GAP: f64 = 2e-14;
/// Newton's method takes over below this excess.
const HANDOVER: f64 = 0.1;
/// From a good start, a Newton step that costs fewer multiplicative ones is taken at once.
const CHEAP_NEWTON_STEP: f64 = 10.0;

/// Tells the steps when to end.
pub(super) struct Controls<'a> {
    pub goal: &'a Goal,
    /// What the callback receives beside the method's estimate.
    pub best: &'a Ball,
    pub watch: &'a Watch<'a>,
}

impl Controls<'_> {
    /// Publishes the `gap`, and returns whether a control ends the call.
    fn must_end(&self, gap: f64) -> bool {
        self.watch.publish(Progress { estimated_gap: gap, ..self.best.progress() });
        self.watch.must_stop()
    }

    /// The estimated gap at which to end.
    fn aim(&self) -> f64 {
        let aim = self.goal.gap(self.watch);
        (if aim > self.goal.final_gap() { aim } else { AIMED_SHARE * aim }).max(LEAST_GAP)
    }

    fn is_done(&self, design: &Design) -> bool {
        let gap = design.estimated_gap();
        // An iteration that a limit abandons is lost, so the first ends in time to be certified.
        let is_half_time = self.best.iterations == 0
            && design.rows.columns() >= SLOW_DIMENSION
            && self.watch.options.time_limit.is_some_and(|limit| self.watch.elapsed() > limit / 2);
        self.must_end(gap) || is_half_time || gap <= self.aim()
    }
}

/// Improves the weights of `design`, which must be white, and a polytope's centre.
pub(super) fn optimize(design: &mut Design, controls: &Controls) -> Result<()> {
    if controls.is_done(design) {
        return Ok(());
    }

    // Points in at most three dimensions seldom need more than the active-set method.
    let aim = (AIMED_SHARE * controls.goal.final_gap()).max(LEAST_GAP);
    if design.frame.is_none()
        && let Some(weights) = active_set::solve(&design.rows, 0.5 * aim, controls.watch)?
    {
        design.weights = weights;
        if design.whiten(controls.watch)? == Whitening::Singular || controls.is_done(design) {
            return Ok(());
        }
    }

    // Multiplicative steps bring the weights within the reach of Newton's method, unless a warm start has.
    let is_warm =
        design.excess() < HANDOVER && multiplicative::steps_per_newton_step(design) < CHEAP_NEWTON_STEP;
    if !is_warm && multiplicative::run(design, controls)? == Whitening::Singular {
        return Ok(());
    }
    if !controls.is_done(design) {
        newton::run(design, controls)?;
    }
    Ok(())
}
