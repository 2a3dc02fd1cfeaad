//! The exact method: a dual active-set solver, after Wolfe ("Finding the nearest point in a polytope", 1976).
//!
//! It minimises the largest *power* `|c - p|^2 - r^2` over the working set; for points, `r = 0`.
//!
//! Invariant: the weights are dual feasible, and optimal for their support, so they always prove a bound. A pivot
//! brings in a point from outside their ball, which raises the bound, so no support comes back.
//!
//! Cost: with `s` points in the support, a pivot takes `s d + s^2`. The farthest points are taken in batches: one
//! matrix product gives all the dot products that their pivots need, and the working set is read once per batch.

use super::support::Support;
use crate::api::error::Result;
use crate::enclosing::points::Points;
use crate::enclosing::working_set::Iterate;
use crate::engine::Goal;
use crate::kernels::width::{Width, with_width};
use crate::kernels::{accelerated, highest};
use crate::linalg::{
    Blocks, Table, ascending, dot, greater, largest_above, lesser, places_once_retained, positive,
    sort_by_key,
};
use crate::runtime::watch::Watch;

/// Batches in a row without a better bound or gap after which only rounding is left.
const PATIENCE: usize = 40;
/// Below this dimension, a dot product costs too little to gain from a batch.
const BATCH_DIMENSION: usize = 12;
/// A batch has this many candidates, and half as many more as the support has members, up to the second number.
/// Later ones are mostly inside by the time of their turn.
const LEAST_CANDIDATES: usize = 8;
const MOST_CANDIDATES: usize = 48;

/// From this many entries on, the support's mean is worth the table's own sum, which threads share.
const LARGE_SUPPORT_ENTRIES: usize = 1 << 16;
/// The relative error of a power. A point that is outside by less could leave and enter for ever.
const POWER_ROUNDING: f64 = 4.0 * f64::EPSILON;

pub(crate) struct Subproblem<'a> {
    pub points: &'a Points,
    /// This is empty for points. With radii, the gap has no meaning, and the solver runs to the end.
    pub squared_radii: &'a [f64],
    pub goal: &'a Goal,
    /// The method gives up once the support is larger.
    pub most_support: usize,
    /// Whether to go on with the factor of the last run: the caller vouches for the points and the weights.
    pub resumes: bool,
}

impl Subproblem<'_> {
    fn squared_radius(&self, j: usize) -> f64 {
        self.squared_radii.get(j).copied().unwrap_or(0.0)
    }
}

/// How a run of pivots has ended.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum End {
    /// The goal is met, or only rounding is left, or a limit has been reached.
    Finished,
    /// The support has outgrown [`Subproblem::most_support`].
    SupportTooLarge,
}

/// The method, whatever its width.
pub(crate) trait ActiveSet: Send {
    /// Marks the support as kept, and gives it the places that it has once the other points are gone.
    fn retain(&mut self, keep: &mut [bool]);

    /// Improves `iterate` until the goal is met.
    fn improve(&mut self, problem: Subproblem, iterate: &mut Iterate, watch: &Watch) -> Result<End>;
}

pub(crate) fn for_dimension(dimension: usize) -> Box<dyn ActiveSet> {
    with_width!(dimension, W => Box::new(Solver::<W>::default()))
}

/// Lists the `count` heaviest of the points that have weight, in descending order.
fn list_heaviest(weights: &[f64], count: usize, places: &mut Vec<usize>) {
    places.clear();
    positive(weights).for_each(|j| places.push(j));
    sort_by_key(places, |&j| !ascending(weights[j]));
    places.truncate(count);
}

#[derive(Default)]
struct Solver<W: Width> {
    support: Support<W>,
    /// The working set's places of the batch: first the support, then the candidates.
    places: Vec<usize>,
    /// The dot products of the candidates with the whole batch.
    products: Table,
    scratch: Table,
    blocks: Blocks,
    /// Each point's power at the centre.
    powers: Vec<f64>,
    candidates: Vec<usize>,
    /// The support's weights, at their places in the batch.
    batch_weights: Vec<f64>,
}

impl<W: Width> ActiveSet for Solver<W> {
    fn retain(&mut self, keep: &mut [bool]) {
        self.support.members().iter().for_each(|&j| keep[j] = true);
        let places = places_once_retained(keep);
        self.support.rename(|_, j| places[j]);
    }

    fn improve(&mut self, problem: Subproblem, iterate: &mut Iterate, watch: &Watch) -> Result<End> {
        let end = accelerated(
            #[inline(always)]
            || self.run(&problem, iterate, watch),
        )?;
        iterate.weights.fill(0.0);
        self.support.weighted().for_each(|(j, weight)| iterate.weights[j] = weight);
        Ok(end)
    }
}

impl<W: Width> Solver<W> {
    /// Factors the points that have weight, heaviest first, so that any weights serve as a warm start.
    fn start(&mut self, problem: &Subproblem, iterate: &Iterate, watch: &Watch) -> Result<()> {
        let weights = &iterate.weights;
        let d = iterate.center.len();
        list_heaviest(weights, d + 1, &mut self.places);
        self.support.clear(d, !problem.squared_radii.is_empty());
        let is_single = self.places.len() == 1;
        // A single point needs only its own square, which spares the matrix product.
        if !is_single {
            problem.points.products(&self.places, 0, &mut self.scratch, &mut self.products, watch)?;
        }
        for (k, &j) in self.places.iter().enumerate() {
            let own = [if is_single { problem.points.product::<W>(j, j) } else { 0.0 }];
            let products = if is_single { &own } else { self.products.row(k) };
            self.support
                .append(k, weights[j], products[k] - problem.squared_radius(j), |other| products[other])?;
            watch.spend(k * k / 2)?;
        }
        if !is_single {
            self.support.normalize();
        }
        self.support.settle(watch)?;
        self.support.rename(|_, k| self.places[k]);
        Ok(())
    }

    /// Brings in point `j`.
    #[inline(always)]
    fn pivot(&mut self, problem: &Subproblem, j: usize, watch: &Watch) -> Result<()> {
        let product = |other| problem.points.product::<W>(j, other);
        self.support.enter(j, product(j) - problem.squared_radius(j), product)?;
        self.support.settle(watch)
    }

    /// Brings in the candidates, always the farthest one next, while that pays.
    fn pivot_batch(&mut self, problem: &Subproblem, watch: &Watch) -> Result<()> {
        // Within the batch, a point is named by its place in that.
        let first = self.support.members().len();
        self.support.members().clone_into(&mut self.places);
        self.places.extend(&self.candidates);
        self.support.rename(|k, _| k);
        problem.points.products(&self.places, first, &mut self.scratch, &mut self.products, watch)?;

        // A point's height is its power at the origin.
        let height = |k: usize| self.products.row(k - first)[k] - problem.squared_radius(self.places[k]);
        let mut waiting: Vec<usize> = (first..self.places.len()).collect();
        let power = |k: usize| self.powers[self.candidates[k]];
        let mut next = (0..waiting.len()).max_by(|&a, &b| power(a).total_cmp(&power(b)));
        while let Some(chosen) = next.map(|k| waiting.swap_remove(k)) {
            let products = self.products.row(chosen - first);
            self.support.enter(chosen, height(chosen), |other| products[other])?;
            self.support.settle(watch)?;

            self.batch_weights.clear();
            self.batch_weights.resize(self.places.len(), 0.0);
            self.support.weighted().for_each(|(k, weight)| self.batch_weights[k] = weight);
            // The products give each power up to a constant. The newest member is on the boundary, which shows who is outside.
            let shifted_power =
                |k: usize| height(k) - 2.0 * dot(self.products.row(k - first), &self.batch_weights);
            let boundary = shifted_power(chosen) + POWER_ROUNDING;
            let outside = waiting
                .iter()
                .map(|&k| shifted_power(k))
                .enumerate()
                .filter(|&(_, shifted_power)| shifted_power > boundary);
            next = outside.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(k, _)| k).filter(|_| !watch.must_stop());
        }
        self.support.rename(|_, k| self.places[k]);
        Ok(())
    }

    #[inline(always)]
    fn run(&mut self, problem: &Subproblem, iterate: &mut Iterate, watch: &Watch) -> Result<End> {
        if !problem.resumes {
            self.start(problem, iterate, watch)?;
        }
        let has_radii = !problem.squared_radii.is_empty();
        // In a few dimensions, the scans read a copy that is stored by columns.
        let narrow = problem.points.as_dense().filter(|_| W::IS_FIXED && !has_radii);
        let count = narrow.map_or(Ok(iterate.weights.len()), |table| self.blocks.copy::<W>(table))?;
        self.powers.resize(count, 0.0);
        let center = &mut iterate.center[..];
        let d = W::columns(center.len());
        let mut best_dual = f64::NEG_INFINITY;
        let mut narrowest = f64::INFINITY;
        let mut stalls = 0;
        loop {
            // The centre is the weighted mean of the support.
            let is_large = !W::IS_FIXED && self.support.members().len() * d >= LARGE_SUPPORT_ENTRIES;
            if let Some(table) = problem.points.as_dense().filter(|_| is_large) {
                iterate.weights.fill(0.0);
                self.support.weighted().for_each(|(j, weight)| iterate.weights[j] = weight);
                table.combine(&iterate.weights, center, watch)?;
            } else {
                problem.points.combine::<W>(self.support.weighted(), center);
            }

            // The primal value is the largest power at that centre.
            let (farthest, primal) = if narrow.is_some() {
                watch.spend(count * d)?;
                self.blocks.farthest::<W>(center, &mut self.powers)
            } else {
                problem.points.squared_distances(center, &mut self.powers, watch)?;
                self.powers
                    .iter_mut()
                    .zip(problem.squared_radii)
                    .for_each(|(power, square)| *power -= square);
                highest(&self.powers)
            };

            // The dual value is the members' mean power. Up to `boundary`, a point may be on their sphere.
            let mut dual = 0.0;
            let mut boundary = f64::NEG_INFINITY;
            for (j, weight) in self.support.weighted() {
                let power = self.powers[j];
                dual += weight * power;
                boundary = greater(boundary, power + POWER_ROUNDING * (power + problem.squared_radius(j)));
            }
            stalls = if dual > best_dual || primal - dual < narrowest { 0 } else { stalls + 1 };
            best_dual = greater(best_dual, dual);
            narrowest = lesser(narrowest, primal - dual);

            let size = self.support.members().len();
            if !has_radii && problem.goal.is_polished(1.0 - (dual / primal).sqrt(), watch) {
                return Ok(End::Finished);
            }
            if size > problem.most_support {
                return Ok(End::SupportTooLarge);
            }
            if primal <= boundary || stalls > PATIENCE || watch.must_stop() {
                return Ok(End::Finished);
            }

            // The farthest point enters the support. In many dimensions, a batch of far points shares its dot products.
            if W::IS_FIXED || d < BATCH_DIMENSION {
                self.pivot(problem, farthest, watch)?;
            } else {
                let wanted = (LEAST_CANDIDATES + size / 2).min(d / 2).min(MOST_CANDIDATES);
                largest_above(&self.powers, boundary, wanted, &mut self.candidates);
                self.pivot_batch(problem, watch)?;
            }
        }
    }
}
