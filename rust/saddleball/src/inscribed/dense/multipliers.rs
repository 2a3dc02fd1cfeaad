//! Makes nearly feasible dual multipliers feasible: weights under which the normals cancel.
//!
//! They cancel when each entry of `sum(w[j] a[j])` is within the rounding of its terms. The proof is then
//! exact for rows that differ from the given ones only in the last digits of each entry, so even a wedge with
//! an angle of `1e-20` is not taken for a strip.

use super::region::Region;
use crate::api::error::Result;
use crate::linalg::{
    Cholesky, Factorization, SHORT, Table, greater, least, lesser, normalize, positive, ranked,
};
use crate::polytope::tolerances::cancellation_error;
use crate::runtime::watch::Watch;

/// Each new factor follows the weights that the last one's corrections left. The limit caps the cost of a failure.
const FACTORISATIONS: usize = 4;
/// Corrections with one factor. They end sooner at `AMPLY_FEASIBLE`, or once one leaves more than `SLOW_SHARE`.
const CORRECTIONS: usize = 12;
const AMPLY_FEASIBLE: f64 = 0.25;
const SLOW_SHARE: f64 = 0.5;
/// The rounding of the Gram matrix's unit diagonal.
const RIDGE: f64 = 4.0 * f64::EPSILON;
/// What a correction cancels to this share is rounding: that row has no place in the proof.
const REMOVED_WEIGHT: f64 = 1e-6;
/// If a correction takes the weights' sum out of this range, no feasible ones are near.
const NEAR_SUMS: std::ops::Range<f64> = 0.2..5.0;
/// A smaller share of the added weight changes no sum.
const NEGLIGIBLE: f64 = 1e-17;
/// The far constraints get at most one part in this many of the weight, so the near ones still decide the proof.
const LEAST_WIDENING_RATIO: f64 = 1e3;

/// How an attempt to correct some weights has ended.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Weights {
    /// The normals cancel under them.
    Feasible,
    Infeasible,
}

/// Far constraints have no weight of their own, but they still limit how far the centre can go.
pub(super) fn least_weight(height: f64, rows: usize) -> f64 {
    (rows as f64 * (1.0 + height).powi(2)).recip()
}

/// Gives every row a little weight, which costs the bound less than `share * unit`. Without the far ones, a
/// slope too faint for the method to follow could not be cancelled.
pub(crate) fn widen(weights: &mut [f64], slacks: &[f64], unit: f64, share: f64) {
    let lowest = least(slacks);
    for (weight, slack) in weights.iter_mut().zip(slacks) {
        let widened = *weight + share * least_weight((slack - lowest) / unit, slacks.len());
        *weight = if widened > NEGLIGIBLE * share { widened } else { 0.0 };
    }
}

/// Writes `sum(w[j] a[j])` and the sizes of its terms. Returns the work.
pub(super) fn weighted_sum(
    rows: &Table,
    weights: impl Iterator<Item = (usize, f64)>,
    sum: &mut [f64],
    sizes: &mut [f64],
) -> usize {
    sum.fill(0.0);
    sizes.fill(0.0);
    let mut work = 0;
    for (j, weight) in weights {
        for ((sum, size), a) in sum.iter_mut().zip(&mut *sizes).zip(rows.row(j)) {
            *sum += weight * a;
            *size += (weight * a).abs();
        }
        work += 2 * rows.columns();
    }
    work
}

impl Region {
    /// Writes `sum(w[j] a[j])`, and returns its largest entry in units of what rounding explains.
    fn infeasibility(
        &self,
        weights: &[f64],
        sum: &mut [f64],
        sizes: &mut [f64],
        watch: &Watch,
    ) -> Result<f64> {
        watch.spend(weighted_sum(&self.normals, positive(weights).map(|j| (j, weights[j])), sum, sizes))?;
        let error = cancellation_error(sum.len());
        let ratios = sum
            .iter()
            .zip(&*sizes)
            .map(|(sum, size)| sum.abs() / (error * size + self.noise + f64::MIN_POSITIVE));
        Ok(ratios.map(|ratio| lesser(f64::INFINITY, ratio)).fold(0.0, greater))
    }

    /// Corrects the weights by weighted least squares, `w (1 - A z)`, dropping those that turn negative.
    pub fn make_dual_feasible(&self, weights: &mut [f64], watch: &Watch) -> Result<Weights> {
        let d = self.normals.columns();
        // Short vectors stay on the stack, which matters to tiny problems.
        let mut few = [0.0; 2 * SHORT];
        let mut many = Vec::new();
        let room = few.get_mut(..2 * d).unwrap_or_else(|| {
            many.resize(2 * d, 0.0);
            &mut many
        });
        let (sum, sizes) = room.split_at_mut(d);
        if !normalize(weights) {
            return Ok(Weights::Infeasible);
        }
        let mut infeasibility = self.infeasibility(weights, sum, sizes, watch)?;
        let mut gram = Cholesky::<f64>::default();
        for _ in 0..FACTORISATIONS {
            if infeasibility <= 1.0
                || gram.of_table(&self.normals, weights, RIDGE, watch)? == Factorization::Breakdown
            {
                break;
            }
            // The corrections are iterative refinement with the factor of these weights.
            let base = weights.to_vec();
            let mut losses = weights.to_vec();
            for correction in 0..CORRECTIONS {
                gram.solve(sum);
                self.normals.times(sum, &mut losses, watch)?;
                for ((weight, base), loss) in
                    weights.iter_mut().zip(&base).zip(&losses).filter(|((weight, _), _)| **weight > 0.0)
                {
                    let corrected = *weight - base * loss;
                    *weight = if corrected > REMOVED_WEIGHT * *weight { corrected } else { 0.0 };
                }
                if !NEAR_SUMS.contains(&weights.iter().sum::<f64>()) {
                    return Ok(Weights::Infeasible);
                }
                normalize(weights);
                let before = infeasibility;
                infeasibility = self.infeasibility(weights, sum, sizes, watch)?;
                if infeasibility <= AMPLY_FEASIBLE || infeasibility > SLOW_SHARE * before && correction > 0 {
                    break;
                }
            }
        }
        Ok(if infeasibility <= 1.0 { Weights::Feasible } else { Weights::Infeasible })
    }

    /// Seeks feasible `weights` near the given ones whose bound is at most `spare` higher.
    pub fn dual_feasible_near(
        &self,
        given: &[f64],
        spare: f64,
        weights: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<Weights> {
        given.clone_into(weights);
        if self.make_dual_feasible(weights, watch)? == Weights::Feasible {
            return Ok(Weights::Feasible);
        }

        // The given rows alone cannot cancel, so all rows get a little weight.
        let spread =
            ranked(self.slacks.iter().copied(), self.slacks.len() / 2).unwrap_or(0.0) - least(&self.slacks);
        let unit = spread.max(LEAST_WIDENING_RATIO * spare).max(f64::MIN_POSITIVE);
        weights.copy_from_slice(given);
        widen(weights, &self.slacks, unit, (spare / unit).max(f64::EPSILON));
        self.make_dual_feasible(weights, watch)
    }
}
