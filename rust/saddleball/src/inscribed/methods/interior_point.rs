//! Mehrotra's predictor-corrector method ("On the implementation of a primal-dual interior point method", 1992),
//! for `max r` subject to `a . x + r <= slack`, on dense rows.
//!
//! Invariant: the iterates are strictly primal feasible. Since `r` is free, any `x` is such a start. The weights
//! become dual feasible on the way.
//!
//! Cost: with `m` near rows, a step forms a normal matrix in `m d^2` and factors it in `d^3`.

use super::mehrotra::{STEP_SHARE, centring_target, step_length};
use crate::api::error::Result;
use crate::engine::Goal;
use crate::inscribed::region::{Proposal, Region};
use crate::linalg::rounding::{magnitude, normalizer};
use crate::linalg::{Cholesky, add_scaled, dot, least, normalize, ranked};
use crate::runtime::watch::Watch;

/// Several times what a regular problem takes; the simplex method gets the others.
const MOST_ITERATIONS: usize = 100;
/// The first `Iterate::drop_threshold`. Leaving rows out pays, since their Gram matrix is most of the cost.
const FIRST_DROP_THRESHOLD: f64 = 0.03;
/// A step this short suggests that the rows left out were needed, and lowers the threshold by the factor after it.
const SHORT_STEP: f64 = 0.25;
const THRESHOLD_DECAY: f64 = 0.03;
/// A direction that allows no longer step than this is noise.
const FAILED_STEP: f64 = 1e-3;
/// The regularisation starts at the rounding of the normal matrix, and grows with each failed step until it would
/// take half of the digits.
const FIRST_RIDGE: f64 = 4.0 * f64::EPSILON;
const RIDGE_GROWTH: f64 = 30.0;
const MOST_RIDGE: f64 = 1e-7;
/// The unit of length is at least this share of the lowest slack, so that the start is not squeezed against walls.
const LEAST_UNIT_SHARE: f64 = 0.01;
/// The first radius is this many units below the lowest slack.
const FIRST_CLEARANCE: f64 = 2.0;
/// Walls farther than this many units are moved in to there, so that their weights can be squared.
const HORIZON: f64 = 1e100;
/// A step of more units than this leaves its rounding in the gaps. That is taken out while it is below the share
/// `CORRECTABLE` of them.
const LONG_STEP: f64 = 8.0;
const CORRECTABLE: f64 = 0.1;
/// From a radius of this many units on, the move so far is tried as a ray.
const RAY_RADIUS: f64 = 1e3;
/// At a point of this many units, `f64` no longer resolves the near walls.
const DIVERGED: f64 = 1e14;
/// Below this duality gap, relative to the point, and this dual infeasibility, steps change nothing.
const LEAST_GAP: f64 = 1e-18;
const LEAST_INFEASIBILITY: f64 = 1e-9;
/// Below this relative gap, a row either touches or has next to no weight. It touches if its weight exceeds the
/// share `TOUCHING` of its relative distance. At a wider gap, the heaviest rows of `KEPT_BASES` bases are kept.
const DECIDED_GAP: f64 = 1e-7;
const TOUCHING: f64 = 1e-6;
const KEPT_BASES: usize = 4;

/// A change of `(x, r)`, of the gaps `slack - a . x - r`, and of the weights.
struct Direction {
    point: Vec<f64>,
    gaps: Vec<f64>,
    weights: Vec<f64>,
}

struct Iterate<'a> {
    region: &'a Region,
    /// A power of two by which all distances are multiplied.
    unit: f64,
    point: Vec<f64>,
    gaps: Vec<f64>,
    weights: Vec<f64>,
    /// The share of the weights' first infeasibility that is left.
    dual_infeasibility: f64,
    /// `weights / gaps`, or zero for a row too far away to bend the step.
    scaling: Vec<f64>,
    /// What counts as too far away, relative to the scaling of the rows that a vertex needs.
    drop_threshold: f64,
    /// The share by which the normal matrix's diagonal is raised.
    ridge: f64,
    normal_matrix: Cholesky,
}

impl<'a> Iterate<'a> {
    fn new(region: &'a Region) -> Self {
        let (k, d) = region.shape();
        let lowest = least(&region.slacks);
        // The unit is about the distance of the walls that could hold a centre.
        let near = ranked(region.slacks.iter().copied().filter(|&slack| slack > lowest), (2 * d).min(k / 2));
        let unit = normalizer((near.unwrap_or(lowest) - lowest).max(LEAST_UNIT_SHARE * lowest.abs()));
        let start = lowest * unit - FIRST_CLEARANCE;
        let gaps: Vec<f64> = region.slacks.iter().map(|slack| (slack * unit - start).min(HORIZON)).collect();
        let mut weights: Vec<f64> = gaps.iter().map(|gap| gap.recip()).collect();
        normalize(&mut weights);
        let mut point = vec![0.0; d];
        point.push(start);
        Iterate {
            region,
            unit,
            point,
            gaps,
            weights,
            dual_infeasibility: 1.0,
            scaling: Vec::new(),
            drop_threshold: FIRST_DROP_THRESHOLD,
            ridge: FIRST_RIDGE,
            normal_matrix: Cholesky::default(),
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
        let normals = &self.region.normals;
        let d = self.point.len() - 1;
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
            weights[j] -= self.weights[j] + self.scaling[j] * gaps[j];
        }
        Ok(Direction { point, gaps, weights })
    }

    /// The primal and the dual step length.
    fn step_lengths(&self, direction: &Direction, share: f64) -> (f64, f64) {
        (
            step_length(&self.gaps, &direction.gaps, share),
            step_length(&self.weights, &direction.weights, share),
        )
    }

    /// Returns false, and stays in place, if rounding leaves no step to take.
    fn step(&mut self, watch: &Watch) -> Result<bool> {
        // On a degenerate face the normal matrix turns singular, and noise in its pivots spoils the direction.
        while !self.try_step(watch)? {
            self.ridge *= RIDGE_GROWTH;
            self.drop_threshold = 0.0;
            if self.ridge > MOST_RIDGE {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Factors the normal matrix of the near rows. Returns whether that worked.
    fn factor(&mut self, watch: &Watch) -> Result<bool> {
        self.scaling = self.weights.iter().zip(&self.gaps).map(|(weight, gap)| weight / gap).collect();
        let of_basis = -ranked(self.scaling.iter().map(|value| -value), self.point.len()).unwrap_or(0.0);
        let least = self.drop_threshold * of_basis;
        self.scaling.iter_mut().filter(|value| **value < least).for_each(|value| *value = 0.0);
        self.normal_matrix.compute(&self.region.normals, &self.scaling, true, self.ridge, watch)
    }

    /// The predictor shows how much to centre, and its products are the second-order correction.
    fn corrected_direction(&self, watch: &Watch) -> Result<Direction> {
        let k = self.gaps.len();
        let mu = dot(&self.weights, &self.gaps) / k as f64;
        let predictor = self.direction(&vec![0.0; k], watch)?;
        let (primal, dual) = self.step_lengths(&predictor, 1.0);
        let product = |j: usize| {
            (self.gaps[j] + primal * predictor.gaps[j]) * (self.weights[j] + dual * predictor.weights[j])
        };
        let target = centring_target(mu, (0..k).map(product).sum::<f64>() / k as f64);
        let products: Vec<f64> = (0..k).map(|j| target - predictor.gaps[j] * predictor.weights[j]).collect();
        self.direction(&products, watch)
    }

    fn try_step(&mut self, watch: &Watch) -> Result<bool> {
        if !self.factor(watch)? {
            return Ok(false);
        }
        let direction = self.corrected_direction(watch)?;
        let (primal, dual) = self.step_lengths(&direction, STEP_SHARE);
        let is_finite = direction.point.iter().chain(&direction.weights).sum::<f64>().is_finite();
        if !(is_finite && primal.max(dual) > FAILED_STEP) {
            return Ok(false);
        }
        if primal.min(dual) < SHORT_STEP {
            self.drop_threshold *= THRESHOLD_DECAY;
        }
        add_scaled(&mut self.point, primal, &direction.point);
        add_scaled(&mut self.gaps, primal, &direction.gaps);
        add_scaled(&mut self.weights, dual, &direction.weights);
        self.dual_infeasibility *= 1.0 - dual;
        if magnitude(&direction.point) > LONG_STEP {
            self.measure_gaps(watch)?;
        }
        Ok(true)
    }

    fn measure_gaps(&mut self, watch: &Watch) -> Result<()> {
        let radius = self.radius();
        let mut products = self.gaps.clone();
        self.region.normals.times(&self.point[..self.point.len() - 1], &mut products, watch)?;
        for ((gap, slack), product) in self.gaps.iter_mut().zip(&self.region.slacks).zip(products) {
            let measured = slack * self.unit - product - radius;
            if (measured - *gap).abs() < CORRECTABLE * *gap {
                *gap = measured;
            }
        }
        Ok(())
    }

    /// Whether the move so far leads away from every wall.
    fn is_receding(&self, watch: &Watch) -> Result<bool> {
        let mut slopes = self.gaps.clone();
        self.region.normals.times(&self.shift(), &mut slopes, watch)?;
        Ok(slopes.iter().all(|&slope| slope < 0.0))
    }

    /// The weights of the rows that touch at this relative `gap`, if they can be made dual feasible alone.
    fn touching_weights(&self, gap: f64, watch: &Watch) -> Result<Option<Vec<f64>>> {
        let Iterate { gaps, weights, .. } = self;
        let lightest =
            -ranked(weights.iter().map(|weight| -weight), KEPT_BASES * self.point.len()).unwrap_or(0.0);
        let touches = |j: usize| {
            if gap < DECIDED_GAP {
                weights[j] * self.radius().abs() > TOUCHING * gaps[j]
            } else {
                weights[j] >= lightest
            }
        };
        let mut kept: Vec<f64> =
            (0..weights.len()).map(|j| if touches(j) { weights[j] } else { 0.0 }).collect();
        Ok(self.region.make_dual_feasible(&mut kept, watch)?.then_some(kept))
    }
}

/// Returns none where the region is unbounded or too degenerate, which are cases for the simplex method.
pub(crate) fn improve(region: &Region, goal: &Goal, watch: &Watch) -> Result<Option<Proposal>> {
    let mut iterate = Iterate::new(region);
    for _ in 0..MOST_ITERATIONS {
        if !iterate.step(watch)? {
            break;
        }
        let size = magnitude(&iterate.point).max(1.0);
        if iterate.radius() > RAY_RADIUS && iterate.is_receding(watch)? || size > DIVERGED {
            break;
        }
        let duality_gap = dot(&iterate.weights, &iterate.gaps);
        let gap = (duality_gap / iterate.radius().abs()).max(iterate.dual_infeasibility);
        // Half of the aim is left to the pruning of the weights.
        let aim = 0.5 * if goal.is_complete { goal.final_gap() } else { goal.gap(watch) };
        let is_exhausted = duality_gap < LEAST_GAP * size && iterate.dual_infeasibility < LEAST_INFEASIBILITY;
        if gap <= aim || is_exhausted || watch.expired() {
            let shift = iterate.shift();
            let weights = iterate.touching_weights(gap, watch)?.unwrap_or(iterate.weights);
            return Ok(Some(Proposal { shift, weights, ray: None }));
        }
    }
    Ok(None)
}
