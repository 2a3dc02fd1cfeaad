//! Algorithm 3, tuned: the origin at the current centre, steps from the weighted size of the columns rather
//! than their largest entry, and `lambda` lowered with the measured gap.

use super::restarts::Start;
use super::working::Guess;
use crate::error::Result;
use crate::kernels::Real;
use crate::linalg::add_scaled;
use crate::saddle::{Columns, SaddlePoint, Shuffled, Steps};
use crate::watch::{Random, Watch};

/// Below this gap, `f32` has too few digits.
const SINGLE_PRECISION_GAP: f64 = 3e-6;

pub(super) fn run(start: &Start, random: &mut Random, watch: &Watch) -> Result<Guess> {
    if start.target > SINGLE_PRECISION_GAP {
        run_in::<f32>(start, random, watch)
    } else {
        run_in::<f64>(start, random, watch)
    }
}

fn run_in<T: Real>(start: &Start, random: &mut Random, watch: &Watch) -> Result<Guess> {
    let Start { points, center, appraisal, ref weights, target, failures } = *start;
    let (d, radius) = (points.columns(), appraisal.radius);
    let columns = Columns::<T>::rotated_if_uneven(points, center, radius.recip(), weights, random, watch)?;
    let b: Vec<f64> =
        appraisal.squared_distances.iter().map(|square| 0.5 - 0.5 * square / (radius * radius)).collect();
    let logs: Vec<f64> = weights.iter().map(|weight| weight.ln()).collect();
    let (mut state, mut order) = (SaddlePoint::new(&columns, &b, &logs, [0, d - 1])?, Shuffled::new(d));

    // Each failed run falls back towards the steps that Theorem 2.2 proves.
    let mut q = 0.6 * columns.typical_q(weights).max(0.5);
    if failures > 0 {
        q = (q * f64::from(1 << failures)).min(columns.q());
    }
    let (gamma, mut narrowest, mut waited) = ((d as f64).recip(), appraisal.gap(), 0.0);
    let mut found = None;
    loop {
        // The entropy costs a gap of about `d lambda`, and the larger it is, the faster the steps converge.
        let lambda = 0.2 * narrowest / f64::from(1 + failures) / d as f64;
        // Near the optimum, the support's own curvature steadies the weights more than the entropy does.
        let curvature = 0.5 * lambda * (1e-4 / narrowest).max(1.0).sqrt();
        let steps = Steps { lambda, ..Steps::new(d, q, curvature, gamma) };
        for _ in 0..2 {
            order.run_epoch(&mut state, &steps, random, watch)?;
        }
        // The gap on the working set, in units of the radius.
        let gap = state.shortfall() + 0.5 * state.imbalance(gamma);
        waited = if gap < 0.9 * narrowest { 0.0 } else { waited + 2.0 * d as f64 };
        if gap < 0.9 * narrowest || gap <= target {
            (narrowest, found) = (gap, Some((state.x(), state.y())));
        }
        if narrowest <= target
            || waited > 3.0 * steps.lifetime.min(1e3 * d as f64) + 16.0 * d as f64
            || watch.expired()
        {
            break;
        }
    }
    let (x, weights) = found.unwrap_or_else(|| (state.x(), state.y()));
    let mut center = center.to_vec();
    add_scaled(&mut center, radius, &x);
    Ok(Guess { center, weights })
}
