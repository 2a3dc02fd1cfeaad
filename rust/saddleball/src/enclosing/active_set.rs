//! The exact method: a dual active-set solver, in the manner of Wolfe's nearest-point algorithm.
//!
//! The weights always prove a bound. Bringing in a point from outside their ball raises it, so no support
//! comes back. The farthest points are taken in batches: one matrix product gives all the dot products that
//! their pivots need, and the working set is read once per batch.

use super::points::Points;
use super::support::Support;
use super::working::Guess;
use crate::engine::Goal;
use crate::error::Result;
use crate::kernels::{accelerated, highest};
use crate::linalg::{Blocks, Table, dot, greater, largest_above, lesser, positive};
use crate::watch::Watch;
use crate::width::Width;

/// Batches in a row without a better bound or gap after which only rounding is left.
const PATIENCE: usize = 40;
/// Below this dimension, a dot product costs too little to gain from a batch.
const BATCH_DIMENSION: usize = 12;

/// Minimise the largest `|c - p|^2 - discount`.
pub(super) struct Task<'a, P> {
    pub points: &'a P,
    /// Empty for none. With discounts the gap has no meaning, and the solver runs to the end.
    pub discounts: &'a [f64],
    pub goal: &'a Goal,
    /// Give up once the support is larger.
    pub most: usize,
}

impl<P> Task<'_, P> {
    fn discount(&self, j: usize) -> f64 {
        self.discounts.get(j).copied().unwrap_or(0.0)
    }
}

#[derive(Default)]
pub(super) struct ActiveSet<W: Width> {
    support: Support<W>,
    /// The working set's places of the batch: first the support, then the candidates.
    places: Vec<usize>,
    /// The dot products of the candidates with the whole batch.
    products: Table,
    scratch: Table,
    blocks: Blocks,
    /// Each point's squared distance from the centre, less its discount.
    powers: Vec<f64>,
    candidates: Vec<usize>,
    spread_weights: Vec<f64>,
}

impl<W: Width> ActiveSet<W> {
    /// Factors the points that have weight, heaviest first, so that any weights serve as a warm start.
    fn start(&mut self, task: &Task<impl Points<Width = W>>, guess: &Guess, watch: &Watch) -> Result<()> {
        let (weights, d) = (&guess.weights, guess.center.len());
        self.places.clear();
        positive(weights).for_each(|j| self.places.push(j));
        self.places.sort_unstable_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        self.places.truncate(d + 1);
        self.support.clear(d, !task.discounts.is_empty());
        if let [j] = self.places[..] {
            return self.pivot(task, j, watch);
        }
        task.points.products(&self.places, 0, &mut self.scratch, &mut self.products, watch)?;
        for (k, &j) in self.places.iter().enumerate() {
            let products = self.products.row(k);
            self.support.append(k, weights[j], products[k] - task.discount(j), |other| products[other])?;
            watch.spend(k * k / 2)?;
        }
        self.support.normalize();
        self.support.settle(watch)?;
        self.support.rename(|_, k| self.places[k]);
        Ok(())
    }

    /// Brings in point `j`.
    #[inline(always)]
    fn pivot(&mut self, task: &Task<impl Points<Width = W>>, j: usize, watch: &Watch) -> Result<()> {
        let product = |other| task.points.product(j, other);
        self.support.enter(j, product(j) - task.discount(j), product)?;
        self.support.settle(watch)
    }

    /// Brings in the candidates, always the farthest one next, while that pays.
    fn pivot_batch(&mut self, task: &Task<impl Points<Width = W>>, watch: &Watch) -> Result<()> {
        let first = self.support.members().len();
        self.support.members().clone_into(&mut self.places);
        self.places.extend(&self.candidates);
        self.support.rename(|k, _| k);
        task.points.products(&self.places, first, &mut self.scratch, &mut self.products, watch)?;

        let height = |k: usize| self.products.row(k - first)[k] - task.discount(self.places[k]);
        let mut waiting: Vec<usize> = (first..self.places.len()).collect();
        let power = |k: usize| self.powers[self.candidates[k]];
        let mut next = (0..waiting.len()).max_by(|&a, &b| power(a).total_cmp(&power(b)));
        while let Some(chosen) = next.map(|k| waiting.swap_remove(k)) {
            let products = self.products.row(chosen - first);
            self.support.enter(chosen, height(chosen), |other| products[other])?;
            self.support.settle(watch)?;

            self.spread_weights.clear();
            self.spread_weights.resize(self.places.len(), 0.0);
            self.support.weighted().for_each(|(k, weight)| self.spread_weights[k] = weight);
            // A power, less a constant. The newest member is on the boundary.
            let reach = |k: usize| height(k) - 2.0 * dot(self.products.row(k - first), &self.spread_weights);
            let boundary = reach(chosen) + 4.0 * f64::EPSILON;
            let outside =
                waiting.iter().map(|&k| reach(k)).enumerate().filter(|&(_, reach)| reach > boundary);
            next = outside.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(k, _)| k).filter(|_| !watch.expired());
        }
        self.support.rename(|_, k| self.places[k]);
        Ok(())
    }

    /// Improves `guess` until the goal is met. Returns false if the support has grown too large first.
    pub fn improve(
        &mut self,
        task: Task<impl Points<Width = W>>,
        guess: &mut Guess,
        watch: &Watch,
    ) -> Result<bool> {
        let is_finished = accelerated(
            #[inline(always)]
            || self.run(&task, guess, watch),
        )?;
        guess.weights.fill(0.0);
        self.support.weighted().for_each(|(j, weight)| guess.weights[j] = weight);
        Ok(is_finished)
    }

    #[inline(always)]
    fn run(&mut self, task: &Task<impl Points<Width = W>>, guess: &mut Guess, watch: &Watch) -> Result<bool> {
        self.start(task, guess, watch)?;
        let narrow = task.points.as_dense().filter(|_| W::LIFTED.is_some() && task.discounts.is_empty());
        let count = narrow.map_or(Ok(guess.weights.len()), |table| self.blocks.copy::<W>(table))?;
        self.powers.resize(count, 0.0);
        let center = &mut guess.center[..];
        let (d, mut best_mean, mut narrowest, mut idle) =
            (W::columns(center.len()), f64::NEG_INFINITY, f64::INFINITY, 0);
        loop {
            task.points.combine(self.support.weighted(), center);
            let (farthest, top) = if narrow.is_some() {
                watch.spend(count * d)?;
                self.blocks.farthest::<W>(center, &mut self.powers)
            } else {
                task.points.squared_distances(center, &mut self.powers, watch)?;
                self.powers.iter_mut().zip(task.discounts).for_each(|(power, discount)| *power -= discount);
                highest(&self.powers)
            };
            // The members' mean power, and a power that rounding cannot explain in a point on their sphere.
            let (mut mean, mut boundary) = (0.0, f64::NEG_INFINITY);
            for (j, weight) in self.support.weighted() {
                let power = self.powers[j];
                mean += weight * power;
                boundary = greater(boundary, power + 4.0 * f64::EPSILON * (power + task.discount(j)));
            }

            idle = if mean > best_mean || top - mean < narrowest { 0 } else { idle + 1 };
            (best_mean, narrowest) = (greater(best_mean, mean), lesser(narrowest, top - mean));
            let size = self.support.members().len();
            let is_met = task.discounts.is_empty() && task.goal.is_polished(1.0 - (mean / top).sqrt(), watch);
            if is_met || idle > PATIENCE || watch.expired() || size > task.most {
                return Ok(is_met || size <= task.most);
            } else if top <= boundary {
                return Ok(true);
            } else if d < BATCH_DIMENSION {
                self.pivot(task, farthest, watch)?;
            } else {
                largest_above(
                    &self.powers,
                    boundary,
                    (8 + size / 2).min(d / 2).min(48),
                    &mut self.candidates,
                );
                self.pivot_batch(task, watch)?;
            }
        }
    }
}
