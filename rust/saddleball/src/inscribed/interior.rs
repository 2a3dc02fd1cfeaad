//! Mehrotra's predictor-corrector method for `max r` subject to `a . x + r <= slack`.
//!
//! Since `r` is free, any `x` is a strictly feasible start, and the iterates stay feasible.

use super::working::{Region, Step};
use crate::engine::Goal;
use crate::error::Result;
use crate::linalg::{Cholesky, add_scaled, dot, least, normalize, ranked};
use crate::rounding::{magnitude, normalizer};
use crate::watch::Watch;

const MOST_ITERATIONS: usize = 80;

/// A change of `(x, r)`, of the gaps `slack - a . x - r`, and of the weights.
struct Direction {
    point: Vec<f64>,
    gaps: Vec<f64>,
    weights: Vec<f64>,
}

/// The longest step, up to `limit`, that keeps `values` positive.
fn room(values: &[f64], changes: &[f64], limit: f64) -> f64 {
    values.iter().zip(changes).fold(limit, |step, (value, change)| if value + step * change < 0.0 { -value / change } else { step })
}

struct Iterate<'a> {
    region: &'a Region,
    point: Vec<f64>,
    gaps: Vec<f64>,
    weights: Vec<f64>,
    /// `weights / gaps`, or zero for a row too far away to bend the step.
    stiffness: Vec<f64>,
    normal_matrix: Cholesky,
}

impl Iterate<'_> {
    /// The Newton step towards `weights * gaps = products`.
    fn direction(&self, products: &[f64], watch: &Watch) -> Result<Direction> {
        let (normals, d) = (&self.region.normals, self.region.normals.columns());
        let mut weights: Vec<f64> = products.iter().zip(&self.gaps).map(|(product, gap)| product / gap).collect();
        let mut point = self.point.clone();
        normals.combine(&weights, &mut point[..d], watch)?;
        point[d] = weights.iter().sum::<f64>() - 1.0;
        self.normal_matrix.solve(&mut point);
        crate::linalg::scale(&mut point, -1.0);
        let mut gaps = self.gaps.clone();
        normals.times(&point[..d], &mut gaps, watch)?;
        for j in 0..gaps.len() {
            gaps[j] = -gaps[j] - point[d];
            weights[j] -= self.weights[j] + self.stiffness[j] * gaps[j];
        }
        Ok(Direction { point, gaps, weights })
    }

    fn lengths(&self, direction: &Direction, share: f64) -> (f64, f64) {
        let length = |values, changes| share * room(values, changes, share.recip());
        (length(&self.gaps, &direction.gaps), length(&self.weights, &direction.weights))
    }

    /// Returns the length of the step in the weights, or none if the normal matrix is of no use.
    fn step(&mut self, watch: &Watch) -> Result<Option<f64>> {
        let (k, n) = (self.gaps.len(), self.point.len());
        self.stiffness = self.weights.iter().zip(&self.gaps).map(|(weight, gap)| weight / gap).collect();
        let faint = crate::knob("FAINT", 0.0) * -ranked(self.stiffness.iter().map(|value| -value), n).unwrap_or(0.0);
        self.stiffness.iter_mut().filter(|value| **value < faint).for_each(|value| *value = 0.0);
        if !self.normal_matrix.compute(&self.region.normals, &self.stiffness, true, 4.0 * f64::EPSILON, watch)? {
            return Ok(None);
        }
        let mean = dot(&self.weights, &self.gaps) / k as f64;
        let predictor = self.direction(&vec![0.0; k], watch)?;
        let (primal, dual) = self.lengths(&predictor, 1.0);
        let product = |direction: &Direction, j: usize, primal: f64, dual: f64| {
            (self.gaps[j] + primal * direction.gaps[j]) * (self.weights[j] + dual * direction.weights[j])
        };
        let predicted = (0..k).map(|j| product(&predictor, j, primal, dual)).sum::<f64>() / k as f64;
        let target = mean * (predicted / mean).powi(3).clamp(1e-6, 1.0);
        let mut products: Vec<f64> = (0..k).map(|j| target - predictor.gaps[j] * predictor.weights[j]).collect();
        let mut direction = self.direction(&products, watch)?;
        let (mut primal, mut dual) = self.lengths(&direction, 0.995);

        // Gondzio's correctors: a solve is cheap beside the factorisation, and evens out the products.
        for _ in 0..crate::knob("GONDZIO", 2.0) as usize {
            let (longer_primal, longer_dual) = ((primal + 0.25).min(1.0), (dual + 0.25).min(1.0));
            for (j, wanted) in products.iter_mut().enumerate() {
                let reached = product(&direction, j, longer_primal, longer_dual);
                *wanted += (reached.clamp(0.1 * target, 10.0 * target) - reached).max(-10.0 * target);
            }
            let evened = self.direction(&products, watch)?;
            let lengths = self.lengths(&evened, 0.995);
            if lengths.0 + lengths.1 < primal + dual + 0.02 {
                break;
            }
            (direction, (primal, dual)) = (evened, lengths);
        }
        add_scaled(&mut self.point, primal, &direction.point);
        add_scaled(&mut self.gaps, primal, &direction.gaps);
        add_scaled(&mut self.weights, dual, &direction.weights);
        Ok(Some(dual))
    }
}

/// Gives none where the region is unbounded or too degenerate: cases for the simplex method.
pub(super) fn improve(region: &Region, goal: &Goal, watch: &Watch) -> Result<Option<Step>> {
    let (k, d) = (region.normals.rows(), region.normals.columns());
    let lowest = least(&region.slacks);
    let spread = (ranked(region.slacks.iter().copied(), k / 2).unwrap_or(lowest) - lowest).max(0.05 * lowest.abs());
    let unit = normalizer(spread);
    let start = lowest * unit - crate::knob("START", 0.5);
    let gaps: Vec<f64> = region.slacks.iter().map(|slack| (slack * unit - start).min(1e100)).collect();
    let mut weights: Vec<f64> = gaps.iter().map(|gap| gap.recip()).collect();
    normalize(&mut weights);
    let point = (0..d).map(|_| 0.0).chain([start]).collect();
    let mut iterate = Iterate { region, point, gaps, weights, stiffness: Vec::new(), normal_matrix: Cholesky::default() };

    // The part of the weights' first imbalance that is left.
    let mut imbalance = 1.0;
    for it in 0..MOST_ITERATIONS {
        let Some(length) = iterate.step(watch)? else { break };
        imbalance *= 1.0 - length;
        let Iterate { point, gaps, weights, .. } = &iterate;
        let (radius, duality_gap) = (point[d], dot(weights, gaps));
        let size = magnitude(point).max(1.0);
        if size > 1e14 || !duality_gap.is_finite() {
            break;
        }
        let gap = (duality_gap / radius.abs()).max(imbalance);
        if crate::knob("V", 0.0) > 1.0 { eprintln!("    {it} gap={gap:.2e} imb={imbalance:.1e} used={}", iterate.stiffness.iter().filter(|v| **v > 0.0).count()); }
        if goal.is_met(4.0 * gap, watch) || duality_gap < 1e-15 * size && imbalance < 1e-9 {
            if crate::knob("V", 0.0) > 0.0 { eprintln!("  ipm k={k} its={it} gap={gap:.2e}"); }
            // Near the optimum, a row either touches or has next to no weight.
            let negligible = |j: usize| gap < 1e-7 && weights[j] * radius.abs().max(1e-6) < 1e-2 * gaps[j];
            let weights = (0..k).map(|j| if negligible(j) { 0.0 } else { weights[j] }).collect();
            return Ok(Some(Step { shift: point[..d].iter().map(|x| x / unit).collect(), weights, ray: None }));
        }
    }
    Ok(None)
}
