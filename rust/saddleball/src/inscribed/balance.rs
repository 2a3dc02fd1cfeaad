//! Turns weights under which the normals nearly cancel into weights under which they do.
//!
//! They cancel when each entry of `sum(w[j] a[j])` is within the rounding of its own terms. The proof is then
//! exact for rows that differ from the given ones only in the last digits of each entry, so even a wedge with
//! an angle of `1e-20` is not taken for a strip.

use super::working::Region;
use crate::error::Result;
use crate::linalg::{Cholesky, SHORT, Table, greater, least, lesser, normalize, positive, ranked};
use crate::watch::Watch;

const FACTORISATIONS: usize = 4;
const CORRECTIONS: usize = 12;

/// Far walls have no weight of their own, but they still limit how far the centre can go.
pub(super) fn wall_weight(height: f64, rows: usize) -> f64 {
    (rows as f64 * (1.0 + height).powi(2)).recip()
}

/// Gives every wall a little weight, which costs the bound less than `share * unit`. Without the far ones, a
/// slope too faint for the method to follow could not be balanced.
pub(crate) fn widen(weights: &mut [f64], slacks: &[f64], unit: f64, share: f64) {
    let lowest = least(slacks);
    for (weight, slack) in weights.iter_mut().zip(slacks) {
        let widened = *weight + share * wall_weight((slack - lowest) / unit, slacks.len());
        *weight = if widened > 1e-17 * share { widened } else { 0.0 };
    }
}

/// The share of its terms that rounding leaves of an entry of normals that cancel.
pub(super) fn cancellation_error(dimension: usize) -> f64 {
    (16.0 + (dimension as f64).sqrt()) * f64::EPSILON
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
    fn imbalance(&self, weights: &[f64], sum: &mut [f64], sizes: &mut [f64], watch: &Watch) -> Result<f64> {
        watch.spend(weighted_sum(&self.normals, positive(weights).map(|j| (j, weights[j])), sum, sizes))?;
        let error = cancellation_error(sum.len());
        let ratios = sum
            .iter()
            .zip(&*sizes)
            .map(|(sum, size)| sum.abs() / (error * size + self.noise + f64::MIN_POSITIVE));
        Ok(ratios.map(|ratio| lesser(f64::INFINITY, ratio)).fold(0.0, greater))
    }

    /// Corrects the weights by weighted least squares, `w (1 - A z)`, dropping those that turn negative.
    /// Returns whether the normals now cancel.
    pub fn balance(&self, weights: &mut [f64], watch: &Watch) -> Result<bool> {
        let (d, mut few, mut many) = (self.normals.columns(), [0.0; 2 * SHORT], Vec::new());
        let room = few.get_mut(..2 * d).unwrap_or_else(|| {
            many.resize(2 * d, 0.0);
            &mut many
        });
        let (sum, sizes) = room.split_at_mut(d);
        if !normalize(weights) {
            return Ok(false);
        }
        let mut imbalance = self.imbalance(weights, sum, sizes, watch)?;
        let mut gram = Cholesky::default();
        for _ in 0..FACTORISATIONS {
            if imbalance <= 1.0 || !gram.compute(&self.normals, weights, false, 4.0 * f64::EPSILON, watch)? {
                break;
            }
            let (base, mut losses) = (weights.to_vec(), weights.to_vec());
            for correction in 0..CORRECTIONS {
                gram.solve(sum);
                self.normals.times(sum, &mut losses, watch)?;
                for ((weight, base), loss) in
                    weights.iter_mut().zip(&base).zip(&losses).filter(|((weight, _), _)| **weight > 0.0)
                {
                    // What a correction all but cancels is rounding: that row has no place in the proof.
                    *weight =
                        Some(*weight - base * loss).filter(|&left| left > 1e-6 * *weight).unwrap_or(0.0);
                }
                if !(0.2..5.0).contains(&weights.iter().sum::<f64>()) {
                    return Ok(false);
                }
                normalize(weights);
                let before = std::mem::replace(&mut imbalance, self.imbalance(weights, sum, sizes, watch)?);
                if imbalance <= 0.25 || imbalance > 0.5 * before && correction > 0 {
                    break;
                }
            }
        }
        Ok(imbalance <= 1.0)
    }

    /// Seeks balanced `weights` near the given ones whose bound is at most `spare` higher. Returns whether it found any.
    pub fn balance_near(
        &self,
        given: &[f64],
        spare: f64,
        weights: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<bool> {
        given.clone_into(weights);
        if self.balance(weights, watch)? {
            return Ok(true);
        }
        let reach =
            ranked(self.slacks.iter().copied(), self.slacks.len() / 2).unwrap_or(0.0) - least(&self.slacks);
        let unit = reach.max(1e3 * spare).max(f64::MIN_POSITIVE);
        weights.copy_from_slice(given);
        widen(weights, &self.slacks, unit, (spare / unit).max(f64::EPSILON));
        self.balance(weights, watch)
    }
}
