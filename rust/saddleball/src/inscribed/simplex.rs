//! A dense dual simplex method.
//!
//! The weights of the basis always prove a bound, and each pivot brings in the most violated row. A pivot either
//! lowers the bound, or removes a pin for good, or lowers a second, generic objective that breaks the ties
//! (Wolfe's rule). So no basis comes back.

use super::basis::{Basis, Slot};
use super::working::{Region, Step};
use crate::engine::Goal;
use crate::error::Result;
use crate::linalg::{add_scaled, ranked};
use crate::rounding::magnitude;
use crate::watch::Watch;

/// Weights below this are ties at zero.
const ZERO_WEIGHT: f64 = 8.0 * f64::EPSILON;
/// A coefficient below this, relative to the terms in it, is refined before it is trusted as a pivot.
const DOUBTFUL: f64 = 1e-8;
/// A refined coefficient below this is rounding.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

#[derive(Default)]
pub(super) struct Simplex {
    basis: Basis,
    cap: f64,
    /// `(x, r)`.
    point: Vec<f64>,
    /// For each slot: its weight, and its weight in the objective that breaks ties.
    weights: Vec<f64>,
    tie_weights: Vec<f64>,
    /// For each row: `a . x + r - slack`.
    violations: Vec<f64>,
    slopes: Vec<f64>,
    draws: u32,
}

impl Simplex {
    /// Forgets the basis and keeps the memory.
    pub fn clear(&mut self) {
        self.basis.slots.clear();
        self.draws = 0;
    }

    /// Marks the rows of the basis.
    pub fn protect(&self, keep: &mut [bool]) {
        self.basis.slots.iter().for_each(|&slot| {
            if let Slot::Row(j) = slot {
                keep[j] = true
            }
        });
    }

    pub fn retain(&mut self, keep: &[bool]) {
        let places: Vec<usize> = keep
            .iter()
            .scan(0, |kept, &flag| Some(std::mem::replace(kept, *kept + usize::from(flag))))
            .collect();
        self.basis.slots.iter_mut().for_each(|slot| {
            if let Slot::Row(j) = slot {
                *j = places[*j]
            }
        });
    }

    /// Positive numbers in general position, from the golden-ratio sequence.
    fn redraw_ties(&mut self) {
        self.tie_weights.clear();
        self.tie_weights.extend(self.weights.iter().map(|_| {
            self.draws = self.draws.wrapping_add(0x9e37_79b9);
            1.0 + (f64::from(self.draws) / f64::from(u32::MAX)).powi(2)
        }));
    }

    /// Recomputes the point, the weights and the violations from the basis.
    fn refresh(&mut self, region: &Region, watch: &Watch) -> Result<()> {
        let d = region.normals.columns();
        for attempt in 0..2 {
            self.point.clear();
            self.point.resize(d + 1, 0.0);
            let size = self.basis.correct(region, self.cap, &mut self.point);
            let error = self.basis.correct(region, self.cap, &mut self.point);
            self.basis.express(region, None, watch)?;
            let drift = self.basis.refine(region);
            if drift < 1e-9 && error <= 1e-9 * size {
                break;
            } else if attempt == 0 {
                self.basis.rebuild(region, watch)?;
                self.tie_weights.clear();
            } else {
                self.basis.correct(region, self.cap, &mut self.point);
                self.basis.refine(region);
            }
        }
        let weights = self.basis.slots.iter().zip(&self.basis.coefficients);
        self.weights.clear();
        self.weights.extend(
            weights.map(
                |(&slot, &weight)| if slot == Slot::Pin || weight <= ZERO_WEIGHT { 0.0 } else { weight },
            ),
        );
        region.normals.times(&self.point[..d], &mut self.violations, watch)?;
        self.violations
            .iter_mut()
            .zip(&region.slacks)
            .for_each(|(violation, slack)| *violation += self.point[d] - slack);
        self.basis.slots.iter().for_each(|&slot| {
            if let Slot::Row(j) = slot {
                self.violations[j] = 0.0
            }
        });
        Ok(())
    }

    /// The slot that the row expressed last should take: a pin if it can, else by the ratio test.
    fn leaving(&self) -> Option<usize> {
        let slots = || self.basis.slots.iter().zip(&self.basis.coefficients).enumerate();
        let pins = slots().filter(|(_, (slot, alpha))| **slot == Slot::Pin && **alpha != 0.0);
        if let Some((place, _)) = pins.max_by(|a, b| a.1.1.abs().total_cmp(&b.1.1.abs())) {
            return Some(place);
        }
        let losing = || slots().filter(|(_, (_, alpha))| **alpha > 0.0).map(|(i, (_, &alpha))| (i, alpha));
        let limit =
            losing().map(|(i, alpha)| (self.weights[i] + ZERO_WEIGHT) / alpha).fold(f64::INFINITY, f64::min);
        let tied = losing().filter(|&(i, alpha)| self.weights[i] <= limit * alpha);
        tied.map(|(i, alpha)| (i, self.tie_weights[i] / alpha))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(i, _)| i)
    }

    /// Brings in row `j`. Returns whether the pivot was so small that the basis needs a refresh.
    fn pivot(&mut self, region: &Region, j: usize, watch: &Watch) -> Result<bool> {
        let d = region.normals.columns();
        self.basis.express(region, Some(j), watch)?;
        if self.tie_weights.is_empty() {
            self.redraw_ties();
        }
        let mut refined = false;
        let (place, doubtful) = loop {
            let Some(place) = self.leaving() else { return Ok(true) };
            let terms = self.basis.size(self.basis.edges.row(place));
            let alpha = self.basis.coefficients[place].abs();
            if alpha > DOUBTFUL * terms {
                break (place, false);
            } else if !std::mem::replace(&mut refined, true) {
                self.basis.refine(region);
            } else if alpha
                > (ROUNDING + region.noise)
                    * terms
                    * self.basis.coefficients.iter().map(|alpha| alpha.abs()).sum::<f64>().min(1e3)
            {
                break (place, true);
            } else {
                self.basis.coefficients[place] = 0.0;
            }
        };

        let (alphas, leaver) = (&self.basis.coefficients, self.basis.slots[place]);
        let pivot = alphas[place];
        if leaver != Slot::Pin && self.weights[place] <= ZERO_WEIGHT {
            let step = self.tie_weights[place] / pivot;
            self.tie_weights
                .iter_mut()
                .zip(alphas)
                .for_each(|(tie, alpha)| *tie = (*tie - step * alpha).abs());
            (self.tie_weights[place], self.weights[place]) = (step, 0.0);
        } else {
            let step = self.weights[place] / pivot;
            self.weights
                .iter_mut()
                .zip(alphas)
                .for_each(|(weight, alpha)| *weight = (*weight - step * alpha).max(0.0));
            self.weights[place] = step;
            self.tie_weights.clear();
        }

        self.basis.exchange(place, j, watch)?;
        let (edge, violation) = (self.basis.edges.row(place), self.violations[j]);
        add_scaled(&mut self.point, -violation, edge);
        region.normals.times(&edge[..d], &mut self.slopes, watch)?;
        self.violations
            .iter_mut()
            .zip(&self.slopes)
            .for_each(|(other, slope)| *other -= violation * (slope + edge[d]));
        self.violations[j] = 0.0;
        Ok(doubtful)
    }

    /// The cap's edge, if it leads away from every hyperplane.
    fn ray(&mut self, region: &Region, watch: &Watch) -> Result<Option<Vec<f64>>> {
        let d = region.normals.columns();
        let ray = &self.basis.edges.row(d)[..d];
        region.normals.times(ray, &mut self.slopes, watch)?;
        Ok(self.slopes.iter().all(|&slope| slope < -0.25).then(|| ray.to_vec()))
    }

    pub fn improve(&mut self, region: &Region, goal: &Goal, watch: &Watch) -> Result<Step> {
        let (k, d) = (region.normals.rows(), region.normals.columns());
        // A basis that has got nowhere twice has lost its way to rounding.
        if self.basis.slots.is_empty() || goal.stalls >= 2 {
            self.basis.reset(region)?;
            self.tie_weights.clear();
            let sizes = region.slacks.iter().map(|slack| slack.abs()).filter(|&size| size > 0.0);
            self.cap = ranked(sizes, (k / 4).min(d)).map_or(1.0, |typical| 4.0 * typical.min(1e290));
        }
        [&mut self.violations, &mut self.slopes].into_iter().for_each(|vector| vector.resize(k, 0.0));
        let (mut ray, mut growth, mut since_refresh, mut largest_size) = (None, 2.0f64, 0, 0.0f64);
        self.refresh(region, watch)?;
        // Only rounding can use up this many pivots; the next round then starts from a fresh origin.
        for _ in 0..200 + 20 * (k + d) {
            let (radius, size) = (self.point[d], self.basis.size(&self.point));
            largest_size = largest_size.max(size);
            let floor = (1e-3 * goal.tol.min(1e-3) * radius.abs()).max(4.0 * f64::EPSILON * size);
            let worst = crate::kernels::largest(&self.violations);
            let entering =
                self.violations.iter().position(|&violation| violation == worst).filter(|_| worst > floor);
            let gap = worst / (radius.abs() - worst).max(0.0);
            let met = watch.expired() || !self.basis.is_capped() && goal.is_polished(gap, watch);
            // Updates keep the absolute error of the largest point that they have passed through.
            let stale = since_refresh > 0
                && (largest_size > 1e4 * size || since_refresh > 50 + d || entering.is_none() || met);
            if stale {
                self.refresh(region, watch)?;
                (since_refresh, largest_size) = (0, 0.0);
            } else if let Some(j) = entering.filter(|_| !met) {
                since_refresh += if self.pivot(region, j, watch)? { 51 + d } else { 1 };
            } else if met || !self.basis.is_capped() {
                break;
            } else {
                ray = self.ray(region, watch)?;
                if ray.is_some() || self.cap > 1e300 {
                    break;
                }
                growth *= growth.min(1e4);
                self.cap = (self.cap.max(f64::EPSILON * magnitude(&self.point)) * growth).min(2e300);
                self.refresh(region, watch)?;
            }
        }

        let mut weights = vec![0.0; if self.basis.is_capped() { 0 } else { k }];
        for (&slot, &weight) in self.basis.slots.iter().zip(&self.weights).filter(|_| !self.basis.is_capped())
        {
            if let Slot::Row(j) = slot {
                weights[j] = weight;
            }
        }
        Ok(Step { shift: self.point[..d].to_vec(), weights, ray })
    }
}
