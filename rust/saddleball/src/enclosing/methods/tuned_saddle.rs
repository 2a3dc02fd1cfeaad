//! `method="saddle"` for points: one run of the paper's Algorithm 3, tuned.
//!
//! It takes the steps of Algorithm 1 on (2.1), with the points as the rows of `A`, `b = (1 - |p|^2) / 2` and
//! `gamma = 1 / d`. Then `x` is the move of the centre, and `y` the weights. The tuning: the origin is the current
//! centre, the step sizes come from the weighted size of the columns rather than their largest entry, and `lambda`
//! falls with the measured gap.
//!
//! Invariant: it returns the iterate with the narrowest gap seen. Cost: one transposed copy of the working set, and
//! a pass over it for every `d` steps.

use super::restarts::Restart;
use crate::api::error::Result;
use crate::enclosing::working_set::Iterate;
use crate::first_order::l1l2::{Columns, L1L2Solver, Shuffled, StepSizes};
use crate::kernels::Real;
use crate::linalg::add_scaled;
use crate::runtime::watch::{Random, Watch};

/// Below this gap, `f32` has too few digits.
const SINGLE_PRECISION_GAP: f64 = 3e-6;
/// `q` is this share of the weighted size of the columns, or of the second number if that is larger. The steps are
/// then longer than the theorem allows, and a failed run takes that back.
const Q_SHARE: f64 = 0.6;
const LEAST_TYPICAL_Q: f64 = 0.5;
/// The entropy costs a gap of about `d lambda`, and the larger it is, the faster the steps converge. It gets this
/// share of the gap.
const ENTROPY_SHARE: f64 = 0.2;
/// The step sizes assume this share of `lambda` as the weights' curvature. Below the gap that follows, they assume
/// more, since the support's own curvature then steadies the weights more than the entropy does.
const CURVATURE_SHARE: f64 = 0.5;
const SELF_STEADYING_GAP: f64 = 1e-4;
/// Measuring the gap costs about one epoch of `d` steps.
const EPOCHS_PER_CHECK: usize = 2;
/// A gap below this share of the narrowest is progress.
const PROGRESS_SHARE: f64 = 0.9;
/// Without progress, a run waits this many of Theorem 2.2's lifetimes, each of at most `LONGEST_LIFETIME` epochs, and
/// then `WAITED_EPOCHS` more.
const WAITED_LIFETIMES: f64 = 3.0;
const LONGEST_LIFETIME: f64 = 1e3;
const WAITED_EPOCHS: f64 = 16.0;

pub(crate) fn run(start: &Restart, random: &mut Random, watch: &Watch) -> Result<Iterate> {
    if start.target > SINGLE_PRECISION_GAP {
        run_in::<f32>(start, random, watch)
    } else {
        run_in::<f64>(start, random, watch)
    }
}

fn run_in<T: Real>(start: &Restart, random: &mut Random, watch: &Watch) -> Result<Iterate> {
    let Restart { points, center, evaluation, ref weights, target, failures } = *start;
    let d = points.columns();
    let radius = evaluation.radius;
    let (columns, typical_q) =
        Columns::<T>::rotated_if_uneven(points, center, radius.recip(), weights, random, watch)?;
    let b: Vec<f64> =
        evaluation.squared_distances.iter().map(|square| 0.5 - 0.5 * square / (radius * radius)).collect();
    let logs: Vec<f64> = weights.iter().map(|weight| weight.ln()).collect();
    let mut state = L1L2Solver::new(&columns, &b, &logs, [0, d - 1])?;
    let mut order = Shuffled::new(d);

    // Each failed run falls back towards the steps that Theorem 2.2 proves.
    let mut q = Q_SHARE * typical_q.max(LEAST_TYPICAL_Q);
    if failures > 0 {
        q = (q * f64::from(1 << failures)).min(columns.q());
    }
    let gamma = (d as f64).recip();
    let mut narrowest = evaluation.gap();
    let mut waited = 0.0;
    let mut found = None;
    loop {
        let lambda = ENTROPY_SHARE * narrowest / f64::from(1 + failures) / d as f64;
        let curvature = CURVATURE_SHARE * lambda * (SELF_STEADYING_GAP / narrowest).max(1.0).sqrt();
        let steps = StepSizes { lambda, ..StepSizes::new(d, q, curvature, gamma) };
        for _ in 0..EPOCHS_PER_CHECK {
            order.run_epoch(&mut state, &steps, random, watch)?;
        }
        // The gap on the working set, in units of the radius.
        let gap = state.shortfall() + 0.5 * state.imbalance(gamma);
        let has_advanced = gap < PROGRESS_SHARE * narrowest;
        waited = if has_advanced { 0.0 } else { waited + (EPOCHS_PER_CHECK * d) as f64 };
        if has_advanced || gap <= target {
            narrowest = gap;
            found = Some((state.x(), state.y()));
        }
        let patience =
            WAITED_LIFETIMES * steps.lifetime.min(LONGEST_LIFETIME * d as f64) + WAITED_EPOCHS * d as f64;
        if narrowest <= target || waited > patience || watch.must_stop() {
            break;
        }
    }
    let (x, weights) = found.unwrap_or_else(|| (state.x(), state.y()));
    let mut center = center.to_vec();
    add_scaled(&mut center, radius, &x);
    Ok(Iterate { center, weights })
}
