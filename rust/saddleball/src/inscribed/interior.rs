//! Mehrotra's predictor-corrector method for `max r` subject to `a . x + r <= slack`.
//!
//! Since `r` is free, any `x` is a strictly feasible start, and the iterates stay feasible.

use super::normals::Normals;
use super::working::{Region, Step};
use crate::engine::Goal;
use crate::error::Result;
use crate::linalg::{add_scaled, dot, least, normalize, ranked};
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
    values
        .iter()
        .zip(changes)
        .fold(limit, |step, (value, change)| if value + step * change < 0.0 { -value / change } else { step })
}

struct Iterate<'a, N: Normals> {
    region: &'a Region<N>,
    point: Vec<f64>,
    gaps: Vec<f64>,
    weights: Vec<f64>,
    /// `weights / gaps`, or zero for a row too far away to bend the step.
    stiffness: Vec<f64>,
    /// What counts as too far away, relative to the stiffness of the rows that a vertex needs.
    faint: f64,
    normal_matrix: N::Factor,
}

impl<N: Normals> Iterate<'_, N> {
    /// The Newton step towards `weights * gaps = products`.
    fn direction(&self, products: &[f64], watch: &Watch) -> Result<Direction> {
        let (normals, d) = (&self.region.normals, self.point.len() - 1);
        let mut weights: Vec<f64> =
            products.iter().zip(&self.gaps).map(|(product, gap)| product / gap).collect();
        let mut point = self.point.clone();
        normals.combine(&weights, &mut point[..d], watch)?;
        point[d] = weights.iter().sum::<f64>() - 1.0;
        N::solve(&self.normal_matrix, &mut point);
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
        let faint = self.faint * -ranked(self.stiffness.iter().map(|value| -value), n).unwrap_or(0.0);
        self.stiffness.iter_mut().filter(|value| **value < faint).for_each(|value| *value = 0.0);
        if !self.region.normals.factor(&mut self.normal_matrix, &self.stiffness, true, watch)? {
            return Ok(None);
        }
        let mean = dot(&self.weights, &self.gaps) / k as f64;
        let predictor = self.direction(&vec![0.0; k], watch)?;
        let (primal, dual) = self.lengths(&predictor, 1.0);
        let product = |j: usize| {
            (self.gaps[j] + primal * predictor.gaps[j]) * (self.weights[j] + dual * predictor.weights[j])
        };
        let predicted = (0..k).map(product).sum::<f64>() / k as f64;
        let target = mean * (predicted / mean).powi(3).clamp(1e-6, 1.0);
        let products: Vec<f64> = (0..k).map(|j| target - predictor.gaps[j] * predictor.weights[j]).collect();
        let direction = self.direction(&products, watch)?;
        let (primal, dual) = self.lengths(&direction, 0.995);
        // A short step suggests that the rows left out were needed.
        if primal.min(dual) < 0.25 {
            self.faint *= 0.03;
        }
        add_scaled(&mut self.point, primal, &direction.point);
        add_scaled(&mut self.gaps, primal, &direction.gaps);
        add_scaled(&mut self.weights, dual, &direction.weights);
        Ok(Some(dual))
    }
}

/// Gives none where the region is unbounded or too degenerate: cases for the simplex method.
pub(super) fn improve(region: &Region<impl Normals>, goal: &Goal, watch: &Watch) -> Result<Option<Step>> {
    let (k, d) = region.normals.shape();
    let lowest = least(&region.slacks);
    let spread = (ranked(region.slacks.iter().copied(), (2 * d).min(k / 2)).unwrap_or(lowest) - lowest)
        .max(0.01 * lowest.abs());
    let unit = normalizer(spread);
    let start = lowest * unit - 2.0;
    let gaps: Vec<f64> = region.slacks.iter().map(|slack| (slack * unit - start).min(1e100)).collect();
    let mut weights: Vec<f64> = gaps.iter().map(|gap| gap.recip()).collect();
    normalize(&mut weights);
    let point = (0..d).map(|_| 0.0).chain([start]).collect();
    let mut iterate = Iterate {
        region,
        point,
        gaps,
        weights,
        stiffness: Vec::new(),
        faint: 0.03,
        normal_matrix: Default::default(),
    };

    // The part of the weights' first imbalance that is left.
    let mut imbalance = 1.0;
    for _ in 0..MOST_ITERATIONS {
        let Some(length) = iterate.step(watch)? else { break };
        imbalance *= 1.0 - length;
        let Iterate { point, gaps, weights, .. } = &iterate;
        let (radius, duality_gap) = (point[d], dot(weights, gaps));
        let size = magnitude(point).max(1.0);
        if size > 1e14 || !duality_gap.is_finite() {
            break;
        }
        let gap = (duality_gap / radius.abs()).max(imbalance);
        let aim = if goal.complete { goal.last_gap() } else { goal.gap(watch) };
        if 2.0 * gap <= aim || watch.expired() || duality_gap < 1e-15 * size && imbalance < 1e-9 {
            // Near the optimum, a row either touches or has next to no weight.
            let light = -ranked(weights.iter().map(|weight| -weight), 4 * (d + 1)).unwrap_or(0.0);
            let touches = |j: usize| {
                if gap < 1e-7 {
                    weights[j] * radius.abs().max(1e-6) > 1e-6 * gaps[j]
                } else {
                    weights[j] >= light
                }
            };
            let mut pruned: Vec<f64> = (0..k).map(|j| if touches(j) { weights[j] } else { 0.0 }).collect();
            let weights = if region.balance(&mut pruned, watch)? { pruned } else { weights.clone() };
            return Ok(Some(Step {
                shift: point[..d].iter().map(|x| x / unit).collect(),
                weights,
                ray: None,
            }));
        }
    }
    Ok(None)
}
