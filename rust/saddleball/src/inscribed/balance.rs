//! Turns weights under which the normals nearly cancel into weights under which they do.

use super::working::Region;
use crate::error::Result;
use crate::linalg::{Cholesky, normalize};
use crate::watch::Watch;

const FACTORISATIONS: usize = 4;
const CORRECTIONS: usize = 12;

impl Region {
    /// The most by which an entry of `sum(w[j] a[j])` may miss zero, relative to the size of its terms.
    pub fn cancellation_error(&self) -> f64 {
        (8.0 + (self.normals.columns() as f64).sqrt()) * f64::EPSILON
    }

    /// Writes `sum(w[j] a[j])`, and returns its size in units of what rounding explains.
    fn imbalance(&self, weights: &[f64], sum: &mut [f64], watch: &Watch) -> Result<f64> {
        self.normals.combine(weights, sum, watch)?;
        let relative = sum
            .iter()
            .zip(&self.column_sizes)
            .filter(|(_, size)| **size > 0.0)
            .map(|(sum, size)| (sum / size).powi(2));
        Ok(relative.sum::<f64>().sqrt() / self.cancellation_error())
    }

    /// Corrects the weights by weighted least squares, `w (1 - A z)`, dropping those that turn negative.
    /// Returns whether the normals now cancel up to rounding.
    pub fn balance(&self, weights: &mut [f64], watch: &Watch) -> Result<bool> {
        let mut sum = vec![0.0; self.normals.columns()];
        normalize(weights);
        let mut imbalance = self.imbalance(weights, &mut sum, watch)?;
        let mut gram = Cholesky::default();
        for _ in 0..FACTORISATIONS {
            if imbalance <= 1.0
                || imbalance.is_nan()
                || !gram.compute(&self.normals, weights, false, 4.0 * f64::EPSILON, watch)?
            {
                break;
            }
            let (base, mut losses) = (weights.to_vec(), weights.to_vec());
            for _ in 0..CORRECTIONS {
                gram.solve(&mut sum);
                self.normals.times(&sum, &mut losses, watch)?;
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
                let before = std::mem::replace(&mut imbalance, self.imbalance(weights, &mut sum, watch)?);
                if imbalance <= 0.25 || imbalance > 0.5 * before {
                    break;
                }
            }
        }
        Ok(imbalance <= 1.0)
    }
}
