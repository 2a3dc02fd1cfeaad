//! The exact method for supports too large to factor, as sparse points of equal length have.
//!
//! This is accelerated projected ascent on the variance, restarted when the momentum points backwards. Such
//! points are nearly orthogonal, so the problem is well conditioned and the convergence is linear.

use super::points::Points;
use super::working::Guess;
use crate::engine::Goal;
use crate::error::Result;
use crate::kernels::largest;
use crate::linalg::{blend, dot, positive};
use crate::watch::Watch;

/// Steps without a narrower gap after which only rounding is left.
const PATIENCE: usize = 500;

/// The nearest point of the simplex, by Michelot's method.
fn project(values: &mut [f64]) {
    let (mut shift, mut before) = (f64::NEG_INFINITY, usize::MAX);
    loop {
        let (sum, count) = values
            .iter()
            .filter(|&&value| value > shift)
            .fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
        if count >= before || count == 0 {
            return values.iter_mut().for_each(|value| *value = (*value - shift).max(0.0));
        }
        (shift, before) = ((sum - 1.0) / count as f64, count);
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub(super) fn improve(points: &impl Points, best: &mut Guess, goal: &Goal, watch: &Watch) -> Result<()> {
    let mut center = best.center.clone();
    // The squared distances from the mean are the gradient, up to a constant.
    let mut gradient_at = |weights: &[f64]| -> Result<(Vec<f64>, f64)> {
        let mut squares = weights.to_vec();
        points.combine(positive(weights).map(|j| (j, weights[j])), &mut center);
        points.squared_distances(&center, &mut squares, watch)?;
        let variance = dot(weights, &squares);
        let gap = 1.0 - (variance / largest(&squares)).sqrt();
        squares.iter_mut().for_each(|square| *square -= variance);
        Ok((squares, gap))
    };
    let (mut weights, (mut gradient, mut narrowest)) = (best.weights.clone(), gradient_at(&best.weights)?);
    let (mut ahead, mut gradient_ahead) = (weights.clone(), gradient.clone());
    let (mut curvature, mut run, mut idle) = (2.0 * points.product(0, 0).max(1e-2), 0.0, 0);
    while !goal.is_met(narrowest, watch) && idle < PATIENCE {
        let mut next: Vec<f64> =
            ahead.iter().zip(&gradient_ahead).map(|(weight, slope)| weight + slope / curvature).collect();
        project(&mut next);
        let ((next_gradient, gap), step) = (gradient_at(&next)?, difference(&next, &ahead));
        idle += 1;
        if gap < narrowest {
            (narrowest, idle) = (gap, 0);
            best.weights.copy_from_slice(&next);
        }
        if dot(&step, &difference(&gradient_ahead, &next_gradient)) > curvature * dot(&step, &step) {
            curvature *= 2.0;
            continue;
        }
        run = if dot(&step, &difference(&next, &weights)) < 0.0 { 0.0 } else { run + 1.0 };
        // The gradient is affine in the weights, so it is extrapolated with them.
        let reach = 1.0 + run / (run + 3.0);
        blend(&mut ahead, reach, &next, &weights);
        blend(&mut gradient_ahead, reach, &next_gradient, &gradient);
        (weights, gradient, curvature) = (next, next_gradient, 0.95 * curvature);
    }
    points.combine(positive(&best.weights).map(|j| (j, best.weights[j])), &mut best.center);
    Ok(())
}
