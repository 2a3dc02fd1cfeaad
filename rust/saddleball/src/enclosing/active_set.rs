//! The exact method: a dual active-set solver, in the manner of Wolfe's nearest-point algorithm.
//!
//! The weights always prove a bound. Bringing in a point from outside their ball raises it, so no support
//! comes back. The farthest points are taken in batches: one matrix product gives all the dot products that
//! their pivots need, and the working set is read once per batch.

use super::support::Support;
use super::working::Guess;
use crate::engine::Goal;
use crate::error::Result;
use crate::kernels::{dots, largest};
use crate::linalg::{Table, dot, largest_above, normalize};
use crate::watch::Watch;

/// Batches in a row without a better bound or gap after which only rounding is left.
const PATIENCE: usize = 40;

#[derive(Default)]
pub(super) struct ActiveSet {
    support: Support,
    /// The working set's places of the batch: first the support, then the candidates.
    places: Vec<usize>,
    /// Copies of those points, and the dot products of the candidates with all of them.
    batch: Table,
    products: Table,
    squares: Vec<f64>,
    candidates: Vec<usize>,
    spread_weights: Vec<f64>,
}

impl ActiveSet {
    /// Factors the points that have weight, heaviest first, so that any weights serve as a warm start.
    fn start(&mut self, points: &Table, weights: &[f64], watch: &Watch) -> Result<()> {
        self.places.clear();
        self.places.extend((0..weights.len()).filter(|&j| weights[j] > 0.0));
        self.places.sort_unstable_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        self.places.truncate(points.columns() + 1);
        self.support.clear(points.columns());
        self.multiply(points, 0, watch)?;
        for (k, &j) in self.places.iter().enumerate() {
            let products = self.products.row(k);
            self.support.append(k, weights[j], products[k], |other| products[other])?;
            watch.spend(k * k / 2)?;
        }
        normalize(&mut self.support.weights);
        self.support.settle(|work| watch.spend(work))?;
        self.support.members.iter_mut().for_each(|member| *member = self.places[*member]);
        Ok(())
    }

    /// Fills `products` for the places from `first` on.
    fn multiply(&mut self, points: &Table, first: usize, watch: &Watch) -> Result<()> {
        let (size, count) = (self.places.len(), self.places.len() - first);
        self.batch.gather(points, &self.places)?;
        if count > 4 && size > 16 {
            return self.products.cross(self.batch.view().subrows(first, count), &self.batch, watch);
        }
        self.products.resize(count, size)?;
        (0..count)
            .for_each(|k| dots(self.batch.values(), self.batch.row(first + k), self.products.row_mut(k)));
        watch.spend(count * self.batch.values().len())
    }

    /// Brings in the candidates, always the farthest one next, while that pays.
    fn pivot_batch(&mut self, points: &Table, watch: &Watch) -> Result<()> {
        if let [j] = self.candidates[..] {
            let point = points.row(j);
            self.support.enter(j, dot(point, point), |other| dot(point, points.row(other)))?;
            return self.support.settle(|work| watch.spend(work));
        }
        let first = self.support.members.len();
        self.places.clone_from(&self.support.members);
        self.places.extend(&self.candidates);
        self.support.members.iter_mut().enumerate().for_each(|(k, member)| *member = k);
        self.multiply(points, first, watch)?;

        let mut waiting: Vec<usize> = (first..self.places.len()).collect();
        let mut next = (0..waiting.len())
            .max_by(|&a, &b| self.squares[self.candidates[a]].total_cmp(&self.squares[self.candidates[b]]));
        while let Some(chosen) = next.map(|k| waiting.swap_remove(k)) {
            let products = self.products.row(chosen - first);
            self.support.enter(chosen, products[chosen], |other| products[other])?;
            self.support.settle(|work| watch.spend(work))?;

            self.spread_weights.clear();
            self.spread_weights.resize(self.places.len(), 0.0);
            self.support
                .members
                .iter()
                .zip(&self.support.weights)
                .for_each(|(&k, &weight)| self.spread_weights[k] = weight);
            // A squared distance from the centre, less a constant. The newest member is on the boundary.
            let reach = |k: usize| {
                let products = self.products.row(k - first);
                products[k] - 2.0 * dot(products, &self.spread_weights)
            };
            let boundary = reach(chosen) + 4.0 * f64::EPSILON;
            let outside =
                waiting.iter().map(|&k| reach(k)).enumerate().filter(|&(_, reach)| reach > boundary);
            next = outside.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(k, _)| k).filter(|_| !watch.expired());
        }
        self.support.members.iter_mut().for_each(|member| *member = self.places[*member]);
        Ok(())
    }

    /// Improves `guess` until the goal is met, or the support has more than `most` points.
    /// Returns whether the support stayed that small.
    pub fn improve(
        &mut self,
        points: &Table,
        guess: &mut Guess,
        goal: &Goal,
        most: usize,
        watch: &Watch,
    ) -> Result<bool> {
        self.start(points, &guess.weights, watch)?;
        self.squares.resize(points.rows(), 0.0);
        // The last digits cost few pivots, and make the answer independent of the order of the points.
        let fine = goal.tol < 1e-6;
        let (mut highest, mut narrowest, mut idle) = (0.0, f64::INFINITY, 0);
        loop {
            let Support { members, weights, .. } = &self.support;
            guess.weights.fill(0.0);
            members.iter().zip(weights).for_each(|(&j, &weight)| guess.weights[j] = weight);
            points.combine(&guess.weights, &mut guess.center, watch)?;
            points.squared_distances(&guess.center, &mut self.squares, watch)?;
            let variance: f64 =
                members.iter().zip(weights).map(|(&j, weight)| weight * self.squares[j]).sum();
            let boundary = members.iter().fold(0.0, |most: f64, &j| most.max(self.squares[j]));
            let gap = 1.0 - (variance / largest(&self.squares)).sqrt();

            idle = if variance > highest || gap < narrowest { 0 } else { idle + 1 };
            (highest, narrowest) = (variance.max(highest), gap.min(narrowest));
            let polishing = fine && gap <= goal.last_gap() && gap > 1e-3 * goal.tol && !watch.expired();
            if goal.is_met(gap, watch) && !polishing || idle > PATIENCE || members.len() > most {
                return Ok(members.len() <= most);
            }
            let count = if points.columns() < 12 {
                1
            } else {
                (8 + members.len() / 2).min(points.columns() / 2).min(48)
            };
            largest_above(&self.squares, boundary * (1.0 + 4.0 * f64::EPSILON), count, &mut self.candidates);
            if self.candidates.is_empty() {
                return Ok(true);
            }
            self.pivot_batch(points, watch)?;
        }
    }
}
