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
use crate::kernels::largest;
use crate::linalg::{Table, dot, largest_above, normalize};
use crate::watch::Watch;

/// Batches in a row without a better bound or gap after which only rounding is left.
const PATIENCE: usize = 40;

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
pub(super) struct ActiveSet {
    support: Support,
    /// The working set's places of the batch: first the support, then the candidates.
    places: Vec<usize>,
    /// The dot products of the candidates with the whole batch.
    products: Table,
    scratch: Table,
    /// Each point's squared distance from the centre, less its discount.
    powers: Vec<f64>,
    candidates: Vec<usize>,
    spread_weights: Vec<f64>,
}

impl ActiveSet {
    /// Factors the points that have weight, heaviest first, so that any weights serve as a warm start.
    fn start(&mut self, task: &Task<impl Points>, guess: &Guess, watch: &Watch) -> Result<()> {
        let (weights, d) = (&guess.weights, guess.center.len());
        self.places.clear();
        self.places.extend((0..weights.len()).filter(|&j| weights[j] > 0.0));
        self.places.sort_unstable_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        self.places.truncate(d + 1);
        self.support.clear(d);
        task.points.products(&self.places, 0, &mut self.scratch, &mut self.products, watch)?;
        for (k, &j) in self.places.iter().enumerate() {
            let products = self.products.row(k);
            self.support.append(k, weights[j], products[k] - task.discount(j), |other| products[other])?;
            watch.spend(k * k / 2)?;
        }
        normalize(&mut self.support.weights);
        self.support.settle(|work| watch.spend(work))?;
        self.support.members.iter_mut().for_each(|member| *member = self.places[*member]);
        Ok(())
    }

    /// Brings in the candidates, always the farthest one next, while that pays.
    fn pivot_batch(&mut self, task: &Task<impl Points>, watch: &Watch) -> Result<()> {
        let points = task.points;
        if let [j] = self.candidates[..] {
            self.support
                .enter(j, points.product(j, j) - task.discount(j), |other| points.product(j, other))?;
            return self.support.settle(|work| watch.spend(work));
        }
        let first = self.support.members.len();
        self.places.clone_from(&self.support.members);
        self.places.extend(&self.candidates);
        self.support.members.iter_mut().enumerate().for_each(|(k, member)| *member = k);
        points.products(&self.places, first, &mut self.scratch, &mut self.products, watch)?;

        let height = |k: usize| self.products.row(k - first)[k] - task.discount(self.places[k]);
        let mut waiting: Vec<usize> = (first..self.places.len()).collect();
        let power = |k: usize| self.powers[self.candidates[k]];
        let mut next = (0..waiting.len()).max_by(|&a, &b| power(a).total_cmp(&power(b)));
        while let Some(chosen) = next.map(|k| waiting.swap_remove(k)) {
            let products = self.products.row(chosen - first);
            self.support.enter(chosen, height(chosen), |other| products[other])?;
            self.support.settle(|work| watch.spend(work))?;

            self.spread_weights.clear();
            self.spread_weights.resize(self.places.len(), 0.0);
            let Support { members, weights, .. } = &self.support;
            members.iter().zip(weights).for_each(|(&k, &weight)| self.spread_weights[k] = weight);
            // A power, less a constant. The newest member is on the boundary.
            let reach = |k: usize| height(k) - 2.0 * dot(self.products.row(k - first), &self.spread_weights);
            let boundary = reach(chosen) + 4.0 * f64::EPSILON;
            let outside =
                waiting.iter().map(|&k| reach(k)).enumerate().filter(|&(_, reach)| reach > boundary);
            next = outside.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(k, _)| k).filter(|_| !watch.expired());
        }
        self.support.members.iter_mut().for_each(|member| *member = self.places[*member]);
        Ok(())
    }

    /// Improves `guess` until the goal is met. Returns false if the support has grown too large first.
    pub fn improve(&mut self, task: Task<impl Points>, guess: &mut Guess, watch: &Watch) -> Result<bool> {
        let is_finished = self.run(&task, guess, watch)?;
        guess.weights.fill(0.0);
        self.support
            .members
            .iter()
            .zip(&self.support.weights)
            .for_each(|(&j, &weight)| guess.weights[j] = weight);
        Ok(is_finished)
    }

    fn run(&mut self, task: &Task<impl Points>, guess: &mut Guess, watch: &Watch) -> Result<bool> {
        self.start(task, guess, watch)?;
        self.powers.resize(guess.weights.len(), 0.0);
        let (d, mut highest, mut narrowest, mut idle) =
            (guess.center.len(), f64::NEG_INFINITY, f64::INFINITY, 0);
        loop {
            let Support { members, weights, .. } = &self.support;
            guess.center.fill(0.0);
            members
                .iter()
                .zip(weights)
                .for_each(|(&j, &weight)| task.points.add_point(j, weight, &mut guess.center));
            task.points.squared_distances(&guess.center, &mut self.powers, watch)?;
            self.powers.iter_mut().zip(task.discounts).for_each(|(power, discount)| *power -= discount);
            let mean: f64 = members.iter().zip(weights).map(|(&j, weight)| weight * self.powers[j]).sum();
            let top = largest(&self.powers);

            idle = if mean > highest || top - mean < narrowest { 0 } else { idle + 1 };
            (highest, narrowest) = (mean.max(highest), narrowest.min(top - mean));
            let is_met = task.discounts.is_empty() && task.goal.is_polished(1.0 - (mean / top).sqrt(), watch);
            if is_met || idle > PATIENCE || watch.expired() || members.len() > task.most {
                return Ok(is_met || members.len() <= task.most);
            }
            let with_error =
                |&j: &usize| self.powers[j] + 4.0 * f64::EPSILON * (self.powers[j] + task.discount(j));
            let boundary = members.iter().map(with_error).fold(f64::NEG_INFINITY, f64::max);
            if top <= boundary {
                return Ok(true);
            } else if d < 12 {
                self.candidates.clear();
                self.candidates.extend(self.powers.iter().position(|&power| power == top));
            } else {
                largest_above(
                    &self.powers,
                    boundary,
                    (8 + members.len() / 2).min(d / 2).min(48),
                    &mut self.candidates,
                );
            }
            self.pivot_batch(task, watch)?;
        }
    }
}
