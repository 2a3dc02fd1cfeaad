//! Makes the weights of a low temperature dual feasible, with the help of those of the higher ones.
//!
//! For any weights `u` that nearly cancel, and `z` with `A' U A z = A' w`, the weights `w + u (t - A z)` cancel far
//! better than `w`. The lift `t` keeps them from turning negative, and raises the bound by `t` times the gap of `u`.
//! At a low temperature that gap is small, but conjugate gradients converge slowly. So each level takes only a few of
//! their steps, and leaves the rest to a hotter one, which needs a much smaller lift by then.

use super::ascent::Point;
use super::rows::WorkingSet;
use super::scaling::{FLOOR, Scaling};
use crate::api::error::Result;
use crate::inscribed::choice::ENTRY_WORK;
use crate::linalg::rounding::{magnitude, two_sum};
use crate::linalg::{add_scaled, dot, greater, positive};
use crate::polytope::proof::normals_cancel;
use crate::polytope::tolerances::CANCELLED;
use crate::polytope::{Multipliers, ReducedProblem};
use crate::runtime::watch::Watch;

/// Weights below this share of the largest are left out.
const NEGLIGIBLE: f64 = 1e-6;
/// How far conjugate gradients go.
#[derive(Clone, Copy)]
struct Effort {
    /// They end at this `share` of the first residual, or after these `steps`.
    share: f64,
    steps: usize,
    /// The share by which the diagonal is raised. Flatter directions would need changes that no lift pays for.
    damping: f64,
}

const ON_THE_WAY: Effort = Effort { share: 1e-2, steps: 60, damping: 3e-3 };
const AT_THE_LAST_LEVEL: Effort = Effort { share: 1e-5, steps: 1000, damping: 1e-10 };
/// The lifts on the way may add this share of the gap in all, and each at the last level the share after it.
const LIFT_SHARE: f64 = 0.15;
const LAST_LIFT_SHARE: f64 = 0.02;
/// At the last level, the weights themselves are added with this share, so that all their rows can be corrected.
const OWN_SHARE: f64 = 0.1;
/// The second half of them lifts by as much as it needs, since a weak bound is better than none.
const MOST_CORRECTIONS: usize = 20;
/// Newton's method makes the last level's weights cancel, in at most `MOST_NEWTON_STEPS`. It is done once a step changes
/// none by more than `SETTLED`, and no step leaves less than `LEAST_KEPT` of a weight.
const MOST_NEWTON_STEPS: usize = 30;
const SETTLED: f64 = 0.5;
const LEAST_KEPT: f64 = 0.03;

/// Where the ascent ended at a temperature. The weights follow from that, and take more room.
pub(super) struct Level {
    pub x: Vec<f64>,
    pub temperature: f64,
}

fn without_the_negligible(mut weights: Vec<f64>) -> Vec<f64> {
    let least = NEGLIGIBLE * magnitude(&weights);
    weights.iter_mut().for_each(|weight| *weight = if *weight < least { 0.0 } else { *weight });
    weights
}

pub(super) struct Repair<'a> {
    pub problem: &'a ReducedProblem,
    pub scaling: &'a mut Scaling,
    pub watch: &'a Watch<'a>,
}

impl Repair<'_> {
    fn weights_of(&self, level: &Level) -> Result<Vec<f64>> {
        let point = Point::new(level.x.clone(), self.problem, self.watch)?;
        Ok(without_the_negligible(point.soften(level.temperature).0))
    }

    /// The weighted sum of the normals as given, and the size of its terms.
    fn residual(&self, weights: &[f64], of_equalities: &[f64]) -> Result<(Vec<f64>, Vec<f64>)> {
        let ReducedProblem { constraints, space, .. } = self.problem;
        let mut sums = vec![[0.0; 3]; constraints.columns()];
        let term =
            |j: usize| (space.halfspaces[j], weights[j] / self.problem.length(space.halfspaces[j]).value);
        for (row, multiplier) in
            positive(weights).map(term).chain(space.presolved_rows().zip(of_equalities.iter().copied()))
        {
            for (i, value) in constraints.rows.entries(row) {
                let [sum, lost, size] = sums[i];
                let (sum, error) = two_sum(sum, multiplier * value);
                sums[i] = [sum, lost + error, size + (multiplier * value).abs()];
            }
            self.watch.spend(2 * ENTRY_WORK * constraints.rows.row(row).0.len())?;
        }
        Ok(sums.into_iter().map(|[sum, lost, size]| (sum + lost, size)).unzip())
    }

    /// Gives `A z` on the `rows`. Preconditioned conjugate gradients find a `z` with `A' U A z` near `residual`.
    fn solve(
        &self,
        rows: &mut WorkingSet,
        u: &[f64],
        mut residual: Vec<f64>,
        Effort { share, steps, damping }: Effort,
    ) -> Result<Vec<f64>> {
        let mut z = vec![0.0; residual.len()];
        let (mut scaled, mut product) = (z.clone(), z.clone());
        self.scaling.apply(&mut residual, &mut scaled, self.watch)?;
        let mut direction = scaled.clone();
        let mut square = dot(&residual, &scaled);
        let enough = share * share * square;

        // Each step takes one product with the damped matrix, and one with the preconditioner.
        for _ in 0..steps {
            rows.sum(
                u,
                |rows, u, sum| rows.add_normal_product_to(u, &direction, sum),
                &mut product,
                self.watch,
            )?;
            self.scaling.add_times(damping, &direction, &mut product);
            let step = square / dot(&direction, &product);
            if !step.is_normal() {
                break;
            }
            add_scaled(&mut z, step, &direction);
            add_scaled(&mut residual, -step, &product);
            self.scaling.apply(&mut residual, &mut scaled, self.watch)?;
            let before = std::mem::replace(&mut square, dot(&residual, &scaled));
            if square <= enough {
                break;
            }
            let kept = square / before;
            direction.iter_mut().zip(&scaled).for_each(|(along, scaled)| *along = kept * *along + scaled);
        }
        let mut changes = u.to_vec();
        rows.times(&z, &mut changes, self.watch)?;
        Ok(changes)
    }

    /// `weights += lift u - v changes`, with the least lift up to `most` that keeps them from turning negative. Where
    /// that is not enough, the weight becomes zero, and its `v` shrinks. Returns the lift.
    fn correct(
        weights: &mut [f64],
        rows: &WorkingSet,
        u: &[f64],
        v: &mut [f64],
        changes: &[f64],
        most: f64,
    ) -> f64 {
        let lack = |k: usize| (v[k] * changes[k] - weights[rows.places[k]]) / u[k];
        let lift = positive(u).map(lack).fold(0.0, greater).min(most);
        for k in positive(u) {
            let weight = weights[rows.places[k]] + lift * u[k] - v[k] * changes[k];
            weights[rows.places[k]] = greater(0.0, weight);
            v[k] *= if weight < 0.0 && lift == most { LEAST_KEPT } else { 1.0 };
        }
        lift
    }

    /// Multipliers near the weights of `point` under which the normals cancel, if it finds any. `levels` are hotter
    /// than `temperature`, with the hottest last.
    pub fn multipliers(
        &mut self,
        point: &Point,
        temperature: f64,
        levels: &[&Level],
    ) -> Result<Option<Multipliers>> {
        let gap_of = |weights: &[f64]| -> f64 {
            positive(weights).map(|j| weights[j] * (point.distances[j] - point.radius)).sum()
        };
        let mut weights = without_the_negligible(point.soften(temperature).0);

        // The hottest level comes last, and must cancel by itself.
        let (mut last, on_the_way) = match levels.split_last() {
            Some((hottest, others)) => (self.weights_of(hottest)?, others),
            None => (weights.clone(), levels),
        };
        add_scaled(&mut last, OWN_SHARE, &weights);
        let Some(last) = self.balanced(last)? else { return Ok(None) };

        // A row that has no weight at the last level can have none at all.
        let keep_possible = |weights: &mut [f64]| {
            weights
                .iter_mut()
                .zip(&last)
                .for_each(|(weight, &last)| *weight = if last > 0.0 { *weight } else { 0.0 });
        };
        keep_possible(&mut weights);

        // Each level on the way takes out the part of the residual that its conjugate gradients find quickly.
        let spare = LIFT_SHARE * gap_of(&weights) / levels.len() as f64;
        for level in on_the_way {
            let mut all = self.weights_of(level)?;
            keep_possible(&mut all);
            let mut rows = WorkingSet::new(self.problem, &|j| all[j] > 0.0, self.watch)?;
            let u = rows.gather(&all);
            self.scaling.update(&mut rows, &u, FLOOR, self.watch)?;
            let changes = self.solve(&mut rows, &u, self.residual(&weights, &[])?.0, ON_THE_WAY)?;
            Repair::correct(&mut weights, &rows, &u, &mut u.clone(), &changes, spare / gap_of(&all));
        }
        let most_lift = LAST_LIFT_SHARE * gap_of(&weights) / gap_of(&last);
        self.finish(weights, last, most_lift)
    }

    /// Makes the weights `all` cancel, by Newton's steps `u (1 - A z)`. Where the polytope never ends, the rows that a
    /// ray leaves can have no weight at all; they fade, and are dropped. It gives none if the steps do not settle.
    fn balanced(&mut self, mut all: Vec<f64>) -> Result<Option<Vec<f64>>> {
        let rows = &mut WorkingSet::new(self.problem, &|j| all[j] > 0.0, self.watch)?;
        let u = &mut rows.gather(&all);
        let mut residual = vec![0.0; self.problem.constraints.columns()];
        let least = NEGLIGIBLE * magnitude(u);
        for _ in 0..MOST_NEWTON_STEPS {
            self.scaling.update(rows, u, 0.0, self.watch)?;
            rows.combine(u, &mut residual, self.watch)?;
            let changes = self.solve(rows, u, residual.clone(), AT_THE_LAST_LEVEL)?;
            let mut is_settled = true;
            for (u, change) in u.iter_mut().zip(changes).filter(|(u, _)| **u > 0.0) {
                is_settled &= change.abs() <= SETTLED;
                *u *= greater(LEAST_KEPT, 1.0 - change);
                *u = if *u < least && change > SETTLED { 0.0 } else { *u };
            }
            if is_settled || u.iter().sum::<f64>() < LEAST_KEPT {
                rows.places.iter().zip(&*u).for_each(|(&j, &u)| all[j] = u);
                return Ok(is_settled.then_some(all));
            }
        }
        Ok(None)
    }

    /// Corrects with the weights `all`, which cancel, until every column cancels.
    fn finish(
        &mut self,
        mut weights: Vec<f64>,
        all: Vec<f64>,
        most_lift: f64,
    ) -> Result<Option<Multipliers>> {
        let Repair { problem, watch, .. } = *self;
        let mut rows = WorkingSet::new(problem, &|j| all[j] > 0.0, watch)?;
        let u = rows.gather(&all);
        drop(all);
        let mut v = u.clone();
        self.scaling.update(&mut rows, &v, 0.0, watch)?;
        let cancel = |(sums, sizes): &(Vec<f64>, Vec<f64>)| {
            let moving = (0..sums.len()).filter(|&i| !problem.space.is_fixed(i));
            normals_cancel(moving.map(|i| (sums[i], sizes[i])), CANCELLED)
        };
        for correction in 0..MOST_CORRECTIONS {
            let mut residual = self.residual(&weights, &[])?;
            let mut of_equalities = Vec::new();
            // The equalities take what they can of the residual, in two passes against rounding.
            if !cancel(&residual) && !problem.space.presolved.is_empty() {
                of_equalities = self.scaling.project(&mut residual.0, watch)?;
                add_scaled(&mut of_equalities, 1.0, &self.scaling.project(&mut residual.0, watch)?);
                residual = self.residual(&weights, &of_equalities)?;
            }
            if cancel(&residual) {
                drop((rows, u, v));
                return problem.multipliers_of(&weights, &of_equalities, watch).map(Some);
            }
            let changes = self.solve(&mut rows, &v, residual.0, AT_THE_LAST_LEVEL)?;
            let most = if 2 * correction < MOST_CORRECTIONS { most_lift } else { f64::INFINITY };
            if Repair::correct(&mut weights, &rows, &u, &mut v, &changes, most) == most {
                self.scaling.update(&mut rows, &v, 0.0, watch)?;
            }
        }
        Ok(None)
    }
}
