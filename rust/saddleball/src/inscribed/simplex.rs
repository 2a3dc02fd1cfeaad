//! A dense dual simplex method.
//!
//! The weights of the basis always prove a bound, and each pivot brings in the most violated row. A pivot either
//! lowers the bound, or removes a pin for good, or lowers a second, generic objective that breaks the ties
//! (Wolfe's rule). So no basis comes back.

use super::basis::{Basis, Slot};
use super::working::{Region, Step};
use crate::engine::Goal;
use crate::error::Result;
use crate::kernels::{accelerated, highest, largest};
use crate::linalg::{Blocks, add_scaled, greater, lesser, ranked};
use crate::rounding::magnitude;
use crate::watch::Watch;
use crate::width::{Buffer, Width};

/// Weights below this are ties at zero.
const ZERO_WEIGHT: f64 = 8.0 * f64::EPSILON;
/// A coefficient below this, relative to the terms in it, is refined before it is trusted as a pivot.
const DOUBTFUL: f64 = 1e-8;
/// A refined coefficient below this is rounding.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

#[derive(Default)]
pub(super) struct Simplex<W: Width> {
    basis: Basis<W>,
    has_basis: bool,
    cap: f64,
    /// `(x, r)`.
    point: W::Vector<f64>,
    /// For each slot: its weight, and its weight in the objective that breaks ties.
    weights: W::Vector<f64>,
    tie_weights: W::Vector<f64>,
    /// Whether they are still as drawn. Then they serve any basis.
    has_fresh_ties: bool,
    /// For each row: `a . x + r - slack`.
    violations: Vec<f64>,
    /// The most violated row, and its violation.
    worst: (usize, f64),
    blocks: Blocks,
    slopes: Vec<f64>,
    draws: u32,
    /// The first cap, if the caller knows the scale of the radius.
    first_cap: Option<f64>,
    /// A cap at which to stop, since the caller wants no ball that large.
    last_cap: f64,
}

impl<W: Width> Simplex<W> {
    /// Forgets the basis and keeps the memory.
    pub fn clear(&mut self, max_radius: f64) {
        self.basis.slots.fill(Slot::Pin);
        self.has_basis = false;
        self.draws = 0;
        self.first_cap = None;
        self.last_cap = 2.0 * max_radius;
    }

    /// As `clear`. With a cap this low, far walls never enter the basis unless the radius needs them.
    pub fn start_again_below(&mut self, cap: f64) {
        self.clear(0.5 * self.last_cap);
        self.first_cap = Some(cap);
    }

    /// Marks the rows of the basis as kept, and gives them the places that they have once the others are gone.
    pub fn retain(&mut self, keep: &mut [bool]) {
        self.basis.rows().for_each(|(_, j)| keep[j] = true);
        let places: Vec<usize> = keep
            .iter()
            .scan(0, |kept, &flag| Some(std::mem::replace(kept, *kept + usize::from(flag))))
            .collect();
        for slot in self.basis.slots.iter_mut() {
            if let Slot::Row(j) = slot {
                *j = places[*j];
            }
        }
    }

    /// Positive numbers in general position, from the golden-ratio sequence.
    #[inline(always)]
    fn renew_ties(&mut self) {
        if std::mem::replace(&mut self.has_fresh_ties, true) {
            return;
        }
        for tie in self.tie_weights.iter_mut() {
            self.draws = self.draws.wrapping_add(0x9e37_79b9);
            *tie = 1.0 + (f64::from(self.draws) * f64::from(u32::MAX).recip()).powi(2);
        }
    }

    /// Starts from the artificial basis, with a cap somewhat above the nearest walls.
    #[inline(always)]
    fn start(&mut self, region: &Region) -> Result<()> {
        self.basis.reset(region)?;
        let d = self.basis.columns();
        for vector in [&mut self.point, &mut self.weights, &mut self.tie_weights] {
            vector.fit(d + 1)?;
            vector.fill(0.0);
        }
        self.has_fresh_ties = false;
        self.renew_ties();
        // A dozen rows show the scale well enough.
        let stride = 1 + region.slacks.len() / 12;
        let sizes = region.slacks.iter().map(|slack| slack.abs()).filter(|&size| size > 0.0);
        let near = ranked(sizes.clone().step_by(stride), (region.slacks.len() / 4).min(d) / stride);
        // Too low a cap is soon raised. One at the scale of far walls can lead to a centre too far out to round.
        let cap = near.map_or(1.0, |near| 4.0 * near.min(1e6 * sizes.fold(1e284, lesser)));
        let cap = self.first_cap.unwrap_or(cap).min(self.last_cap);
        self.violations
            .iter_mut()
            .zip(&region.slacks)
            .for_each(|(violation, slack)| *violation = cap - slack);
        self.worst = highest(&self.violations);
        (self.cap, self.point[d], self.weights[d], self.has_basis) = (cap, cap, 1.0, true);
        Ok(())
    }

    /// Recomputes the point, the weights and the violations from the basis.
    fn refresh(&mut self, region: &Region, watch: &Watch) -> Result<()> {
        for attempt in 0..2 {
            self.point.fill(0.0);
            let size = self.basis.correct(region, self.cap, &mut self.point);
            let error = self.basis.correct(region, self.cap, &mut self.point);
            self.basis.express(region, None, watch)?;
            let drift = self.basis.refine(region);
            if drift < 1e-9 && error <= 1e-9 * size {
                break;
            } else if attempt == 0 {
                self.basis.rebuild(region, watch)?;
                self.renew_ties();
            } else {
                self.basis.correct(region, self.cap, &mut self.point);
                self.basis.refine(region);
            }
        }
        let d = self.basis.columns();
        for (i, weight) in self.weights.iter_mut().enumerate() {
            let coefficient = self.basis.coefficients[i];
            *weight = if self.basis.slots[i] == Slot::Pin || coefficient <= ZERO_WEIGHT {
                0.0
            } else {
                coefficient
            };
        }
        let radius = self.point[d];
        region.normals.times(&self.point[..d], &mut self.violations[..region.slacks.len()], watch)?;
        self.violations
            .iter_mut()
            .zip(&region.slacks)
            .for_each(|(violation, slack)| *violation += radius - slack);
        self.basis.rows().for_each(|(_, j)| self.violations[j] = 0.0);
        self.worst = highest(&self.violations);
        Ok(())
    }

    /// The slot that the row expressed last should take: a pin if it can, else by the ratio test.
    #[inline(always)]
    fn leaving(&self) -> Option<usize> {
        let (slots, alphas) = (&*self.basis.slots, &*self.basis.coefficients);
        let (n, mut steepest) = (slots.len(), (slots.len(), 0.0));
        for i in 0..n {
            if slots[i] == Slot::Pin && alphas[i].abs() > steepest.1 {
                steepest = (i, alphas[i].abs());
            }
        }
        if steepest.0 < n {
            return Some(steepest.0);
        }
        // A slot that loses no weight gets an infinite ratio, which spares a branch that nothing could predict.
        let per_loss = |i: usize| greater(0.0, alphas[i]).recip();
        let limit = (0..n).map(|i| (self.weights[i] + ZERO_WEIGHT) * per_loss(i)).fold(f64::INFINITY, lesser);
        let mut first = (n, f64::INFINITY);
        for (i, alpha) in alphas.iter().enumerate() {
            let is_tied = self.weights[i] <= limit * alpha;
            let ratio = if is_tied { self.tie_weights[i] * per_loss(i) } else { f64::INFINITY };
            first = (std::hint::select_unpredictable(ratio < first.1, i, first.0), lesser(first.1, ratio));
        }
        (first.0 < n).then_some(first.0)
    }

    /// Brings in row `j`. Returns whether the pivot was so small that the basis needs a refresh.
    #[inline(always)]
    fn pivot(&mut self, region: &Region, j: usize, watch: &Watch) -> Result<bool> {
        self.basis.express(region, Some(j), watch)?;
        let mut refined = false;
        let (place, doubtful) = loop {
            let Some(place) = self.leaving() else { return Ok(true) };
            let (alphas, terms) = (&self.basis.coefficients, self.basis.size(self.basis.edge(place)));
            let spread = || alphas.iter().map(|alpha| alpha.abs()).sum::<f64>().min(1e3);
            if alphas[place].abs() > DOUBTFUL * terms {
                break (place, false);
            } else if !std::mem::replace(&mut refined, true) {
                self.basis.refine(region);
            } else if alphas[place].abs() > (ROUNDING + region.noise) * terms * spread() {
                break (place, true);
            } else {
                self.basis.coefficients[place] = 0.0;
            }
        };

        let (alphas, d) = (&*self.basis.coefficients, self.basis.columns());
        let inverse = alphas[place].recip();
        if self.basis.slots[place] == Slot::Pin {
            self.renew_ties();
        } else if self.weights[place] <= ZERO_WEIGHT {
            let step = self.tie_weights[place] * inverse;
            self.tie_weights
                .iter_mut()
                .zip(alphas)
                .for_each(|(tie, alpha)| *tie = (*tie - step * alpha).abs());
            (self.tie_weights[place], self.weights[place], self.has_fresh_ties) = (step, 0.0, false);
        } else {
            let step = self.weights[place] * inverse;
            self.weights
                .iter_mut()
                .zip(alphas)
                .for_each(|(weight, alpha)| *weight = greater(0.0, *weight - step * alpha));
            self.weights[place] = step;
            self.renew_ties();
        }

        self.basis.exchange(place, j, watch)?;
        let (edge, violation) = (self.basis.edge(place), self.violations[j]);
        add_scaled(&mut self.point, -violation, edge);
        self.worst = if W::LIFTED.is_some() {
            watch.spend(self.violations.len() * d)?;
            self.blocks.move_along::<W>(edge, violation, j, &mut self.violations)
        } else {
            region.normals.times(&edge[..d], &mut self.slopes, watch)?;
            self.violations
                .iter_mut()
                .zip(&self.slopes)
                .for_each(|(other, slope)| *other -= violation * (slope + edge[d]));
            self.violations[j] = 0.0;
            highest(&self.violations)
        };
        Ok(doubtful)
    }

    /// The cap's edge, if it leads away from every hyperplane.
    fn ray(&mut self, region: &Region, watch: &Watch) -> Result<Option<Vec<f64>>> {
        let d = self.basis.columns();
        let ray = &self.basis.edge(d)[..d];
        region.normals.times(ray, &mut self.slopes, watch)?;
        Ok((largest(&self.slopes) < -0.25 && ray.iter().all(|x| x.is_finite())).then(|| ray.to_vec()))
    }

    pub fn improve(&mut self, region: &Region, goal: &Goal, step: &mut Step, watch: &Watch) -> Result<()> {
        accelerated(
            #[inline(always)]
            || self.run(region, goal, step, watch),
        )
    }

    #[inline(always)]
    fn run(&mut self, region: &Region, goal: &Goal, step: &mut Step, watch: &Watch) -> Result<()> {
        let (k, d) = (region.normals.rows(), W::columns(region.normals.columns()));
        let padded = if W::LIFTED.is_some() { self.blocks.copy::<W>(&region.normals)? } else { k };
        self.violations.resize(padded, 0.0);
        self.violations[k..].fill(f64::NEG_INFINITY);
        self.slopes.resize(k, 0.0);
        // A basis that has got nowhere twice has lost its way to rounding.
        if self.has_basis && goal.stalls < 2 {
            self.refresh(region, watch)?
        } else {
            self.start(region)?
        }
        let (mut growth, mut since_refresh, mut largest_size) = (2.0f64, 0, 0.0);
        step.ray = None;
        // Only rounding can use up this many pivots; the next round then starts from a fresh origin.
        for _ in 0..200 + 20 * (k + d) {
            let (radius, size) = (self.point[d].abs(), self.basis.size(&self.point));
            largest_size = greater(largest_size, size);
            let floor = greater(1e-3 * lesser(1e-3, goal.tol) * radius, 4.0 * f64::EPSILON * size);
            let (entering, worst) = self.worst;
            let met = watch.expired()
                || !self.basis.is_capped() && goal.is_polished(worst / greater(0.0, radius - worst), watch);
            let goes_on = worst > floor && !met;
            // Updates keep the absolute error of the largest point that they have passed through.
            if since_refresh > 0 && (largest_size > 1e4 * size || since_refresh > 50 + d || !goes_on) {
                self.refresh(region, watch)?;
                (since_refresh, largest_size) = (0, 0.0);
            } else if goes_on {
                since_refresh += if self.pivot(region, entering, watch)? { 51 + d } else { 1 };
            } else if met || !self.basis.is_capped() || self.cap >= self.last_cap && goal.stalls == 0 {
                break;
            } else {
                step.ray = self.ray(region, watch)?;
                if step.ray.is_some() || self.cap > 1e300 {
                    break;
                }
                growth *= growth.min(1e4);
                let highest = if self.cap < self.last_cap { self.last_cap.min(2e300) } else { 2e300 };
                self.cap = (self.cap.max(f64::EPSILON * magnitude(&self.point)) * growth).min(highest);
                self.refresh(region, watch)?;
            }
        }

        self.point[..d].clone_into(&mut step.shift);
        step.weights.clear();
        if !self.basis.is_capped() {
            step.weights.resize(k, 0.0);
            self.basis.rows().for_each(|(i, j)| step.weights[j] = self.weights[i]);
        }
        Ok(())
    }
}
