//! The exact method for supports too large to factor, as sparse points of equal length have.
//!
//! It maximises the variance over the simplex by accelerated projected gradients (Beck and Teboulle's FISTA), with
//! backtracking and the adaptive restart of O'Donoghue and Candes. Such points are nearly orthogonal, so the
//! problem is well conditioned and the convergence is linear.
//!
//! Invariant: `best` holds the feasible weights with the narrowest gap. Cost: a step reads the working set twice.

use crate::api::error::Result;
use crate::enclosing::points::Points;
use crate::enclosing::working_set::Iterate;
use crate::engine::Goal;
use crate::kernels::largest;
use crate::kernels::width::Any;
use crate::linalg::{blend, dot, positive};
use crate::runtime::watch::Watch;

/// Steps without a narrower gap after which only rounding is left.
const PATIENCE: usize = 500;
/// The first curvature is that of orthogonal points with the first one's squared length, or at least this one.
const LEAST_SQUARE: f64 = 1e-2;
/// After a good step, the curvature falls by this factor, so that it follows the support's.
const CURVATURE_DECAY: f64 = 0.95;

/// The nearest point of the simplex, by Michelot's method.
fn project(values: &mut [f64]) {
    let mut shift = f64::NEG_INFINITY;
    let mut before = usize::MAX;
    loop {
        let (sum, count) = values
            .iter()
            .filter(|&&value| value > shift)
            .fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
        if count >= before || count == 0 {
            return values.iter_mut().for_each(|value| *value = (*value - shift).max(0.0));
        }
        shift = (sum - 1.0) / count as f64;
        before = count;
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub(crate) fn improve(points: &Points, best: &mut Iterate, goal: &Goal, watch: &Watch) -> Result<()> {
    let mut center = best.center.clone();
    // The squared distances from the mean are the gradient, up to a constant.
    let mut gradient_at = |weights: &[f64]| -> Result<(Vec<f64>, f64)> {
        let mut squares = weights.to_vec();
        points.combine::<Any>(positive(weights).map(|j| (j, weights[j])), &mut center);
        points.squared_distances(&center, &mut squares, watch)?;
        let variance = dot(weights, &squares);
        let gap = 1.0 - (variance / largest(&squares)).sqrt();
        squares.iter_mut().for_each(|square| *square -= variance);
        Ok((squares, gap))
    };
    let mut weights = best.weights.clone();
    let (mut gradient, mut narrowest) = gradient_at(&best.weights)?;
    let mut ahead = weights.clone();
    let mut gradient_ahead = gradient.clone();
    let mut curvature = 2.0 * points.product::<Any>(0, 0).max(LEAST_SQUARE);
    let mut streak = 0.0;
    let mut stalls = 0;
    while !goal.is_met(narrowest, watch) && stalls < PATIENCE {
        let mut next: Vec<f64> =
            ahead.iter().zip(&gradient_ahead).map(|(weight, slope)| weight + slope / curvature).collect();
        project(&mut next);
        let (next_gradient, gap) = gradient_at(&next)?;
        let step = difference(&next, &ahead);
        stalls += 1;
        if gap < narrowest {
            narrowest = gap;
            stalls = 0;
            best.weights.copy_from_slice(&next);
        }
        let is_too_long =
            dot(&step, &difference(&gradient_ahead, &next_gradient)) > curvature * dot(&step, &step);
        if is_too_long {
            curvature *= 2.0;
            continue;
        }
        let momentum_points_back = dot(&step, &difference(&next, &weights)) < 0.0;
        streak = if momentum_points_back { 0.0 } else { streak + 1.0 };
        // The gradient is affine in the weights, so it is extrapolated with them.
        let extrapolation = 1.0 + streak / (streak + 3.0);
        blend(&mut ahead, extrapolation, &next, &weights);
        blend(&mut gradient_ahead, extrapolation, &next_gradient, &gradient);
        weights = next;
        gradient = next_gradient;
        curvature *= CURVATURE_DECAY;
    }
    points.combine::<Any>(positive(&best.weights).map(|j| (j, best.weights[j])), &mut best.center);
    Ok(())
}
