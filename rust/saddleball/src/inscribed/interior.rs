//! Mehrotra's predictor-corrector method for `max r` subject to `a . x + r <= slack`.
//!
//! Since `r` is free, any `x` is a strictly feasible start, and the iterates stay feasible.

use super::working::{Region, Step};
use crate::engine::Goal;
use crate::error::Result;
use crate::linalg::{Cholesky, add_scaled, dot, least, normalize, ranked};
use crate::rounding::{magnitude, normalizer};
use crate::watch::Watch;

const MOST_ITERATIONS: usize = 100;
/// The first value of `Iterate::faint`. Leaving rows out pays, since their Gram matrix is most of the cost.
const FAINT: f64 = 0.03;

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

struct Iterate<'a> {
    region: &'a Region,
    /// A power of two by which all distances are multiplied.
    unit: f64,
    point: Vec<f64>,
    gaps: Vec<f64>,
    weights: Vec<f64>,
    /// The part of the weights' first imbalance that is left.
    imbalance: f64,
    /// `weights / gaps`, or zero for a row too far away to bend the step.
    stiffness: Vec<f64>,
    /// What counts as too far away, relative to the stiffness of the rows that a vertex needs.
    faint: f64,
    /// The share by which the normal matrix's diagonal is raised.
    ridge: f64,
    normal_matrix: Cholesky,
}

impl<'a> Iterate<'a> {
    fn new(region: &'a Region) -> Self {
        let ((k, d), lowest) = (region.shape(), least(&region.slacks));
        let near = ranked(region.slacks.iter().copied().filter(|&slack| slack > lowest), (2 * d).min(k / 2));
        let unit = normalizer((near.unwrap_or(lowest) - lowest).max(0.01 * lowest.abs()));
        let start = lowest * unit - 2.0;
        let gaps: Vec<f64> = region.slacks.iter().map(|slack| (slack * unit - start).min(1e100)).collect();
        let mut weights: Vec<f64> = gaps.iter().map(|gap| gap.recip()).collect();
        normalize(&mut weights);
        let (point, (stiffness, normal_matrix)) =
            ((0..d).map(|_| 0.0).chain([start]).collect(), Default::default());
        Iterate {
            region,
            unit,
            point,
            gaps,
            weights,
            imbalance: 1.0,
            stiffness,
            faint: FAINT,
            ridge: 4.0 * f64::EPSILON,
            normal_matrix,
        }
    }

    /// `x`, in the region's units.
    fn shift(&self) -> Vec<f64> {
        self.point[..self.point.len() - 1].iter().map(|x| x / self.unit).collect()
    }

    /// `r`, times `unit`.
    fn radius(&self) -> f64 {
        self.point[self.point.len() - 1]
    }

    /// The Newton step towards `weights * gaps = products`.
    fn direction(&self, products: &[f64], watch: &Watch) -> Result<Direction> {
        let (normals, d) = (&self.region.normals, self.point.len() - 1);
        let mut weights: Vec<f64> =
            products.iter().zip(&self.gaps).map(|(product, gap)| product / gap).collect();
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

    /// Returns false, and stays in place, if rounding leaves no step to take.
    fn step(&mut self, watch: &Watch) -> Result<bool> {
        // On a degenerate face the normal matrix turns singular, and noise in its pivots spoils the direction.
        while !self.try_step(watch)? {
            (self.ridge, self.faint) = (30.0 * self.ridge, 0.0);
            if self.ridge > 1e-7 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn try_step(&mut self, watch: &Watch) -> Result<bool> {
        let (k, n) = (self.gaps.len(), self.point.len());
        self.stiffness = self.weights.iter().zip(&self.gaps).map(|(weight, gap)| weight / gap).collect();
        let faint = self.faint * -ranked(self.stiffness.iter().map(|value| -value), n).unwrap_or(0.0);
        self.stiffness.iter_mut().filter(|value| **value < faint).for_each(|value| *value = 0.0);
        if !self.normal_matrix.compute(&self.region.normals, &self.stiffness, true, self.ridge, watch)? {
            return Ok(false);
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
        if !(direction.point.iter().chain(&direction.weights).sum::<f64>().is_finite()
            && primal.max(dual) > 1e-3)
        {
            return Ok(false);
        }
        // A short step suggests that the rows left out were needed.
        if primal.min(dual) < 0.25 {
            self.faint *= 0.03;
        }
        add_scaled(&mut self.point, primal, &direction.point);
        add_scaled(&mut self.gaps, primal, &direction.gaps);
        add_scaled(&mut self.weights, dual, &direction.weights);
        // A long step leaves its rounding in the gaps. Take that out while they are still large.
        if magnitude(&direction.point) > 8.0 {
            let mut products = direction.gaps;
            self.region.normals.times(&self.point[..n - 1], &mut products, watch)?;
            for ((gap, slack), product) in self.gaps.iter_mut().zip(&self.region.slacks).zip(products) {
                let measured = slack * self.unit - product - self.point[n - 1];
                *gap = if (measured - *gap).abs() < 0.1 * *gap { measured } else { *gap };
            }
        }
        self.imbalance *= 1.0 - dual;
        Ok(true)
    }
}

/// Returns where the method ended, and whether it converged. It does not where the region is unbounded or
/// too degenerate, which are cases for the simplex method.
pub(super) fn improve(region: &Region, goal: &Goal, watch: &Watch) -> Result<(Step, bool)> {
    let ((k, d), mut iterate) = (region.shape(), Iterate::new(region));
    let (mut gap, mut converged, mut slopes) = (f64::INFINITY, false, region.slacks.clone());
    for _ in 0..MOST_ITERATIONS {
        if converged || !iterate.step(watch)? {
            break;
        }
        let (duality_gap, size) = (dot(&iterate.weights, &iterate.gaps), magnitude(&iterate.point).max(1.0));
        if iterate.radius() > 1e3 {
            let shift = iterate.shift();
            region.normals.times(&shift, &mut slopes, watch)?;
            if slopes.iter().all(|&slope| slope < 0.0) {
                return Ok((Step { shift: vec![0.0; d], weights: Vec::new(), ray: Some(shift) }, false));
            }
        }
        if size > 1e14 {
            break;
        }
        gap = (duality_gap / iterate.radius().abs()).max(iterate.imbalance);
        let aim = if goal.complete { goal.last_gap() } else { goal.gap(watch) };
        converged =
            2.0 * gap <= aim || watch.expired() || duality_gap < 1e-18 * size && iterate.imbalance < 1e-9;
    }
    // Near the optimum, a row either touches or has next to no weight.
    let Iterate { gaps, weights, .. } = &iterate;
    let light = -ranked(weights.iter().map(|weight| -weight), 4 * (d + 1)).unwrap_or(0.0);
    let touches = |j: usize| {
        if gap < 1e-7 { weights[j] * iterate.radius().abs() > 1e-6 * gaps[j] } else { weights[j] >= light }
    };
    let mut pruned: Vec<f64> = (0..k).map(|j| if touches(j) { weights[j] } else { 0.0 }).collect();
    let is_pruned = converged && region.balance(&mut pruned, watch)?;
    Ok((
        Step { shift: iterate.shift(), weights: if is_pruned { pruned } else { weights.clone() }, ray: None },
        converged,
    ))
}
