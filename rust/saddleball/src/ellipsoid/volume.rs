//! A determinant with its error bound, on which both certificates rest.

use crate::api::error::Result;
use crate::linalg::{Cholesky, Factorization, Table, dot};
use crate::runtime::watch::Watch;

/// What is proven of `C = sum(weights[j] rows[j] rows[j]')`. The bounds are tight if `C` is near the identity.
pub(super) struct Moments {
    /// `log det C` is at least this.
    pub log_determinant: f64,
    /// No eigenvalue is below this.
    pub least_eigenvalue: f64,
}

impl Moments {
    /// `error` bounds the root of the weighted sum of the rows' squared errors. It gives none if `C` may be
    /// singular.
    pub fn of(rows: &Table, weights: &[f64], error: f64, watch: &Watch) -> Result<Option<Moments>> {
        let n = rows.columns() as f64;
        let mut factor = Cholesky::default();
        let outcome = factor.of_table(rows, weights, 0.0, watch)?;
        if outcome == Factorization::Breakdown || factor.least_pivot() <= f64::EPSILON {
            return Ok(None);
        }

        // The traces of `C` and of its inverse bound the norm of the inverse.
        let mut inverse = Table::identity(rows.columns())?;
        factor.whiten(&mut inverse, watch)?;
        let inverse_trace = dot(inverse.values(), inverse.values());
        let trace: f64 =
            weights.iter().enumerate().map(|(j, weight)| weight * dot(rows.row(j), rows.row(j))).sum();
        // Each eigenvalue `x` adds `x + 1 / x - 2`, which is not negative, to `trace + inverse_trace - 2 n`.
        let inverse_norm = inverse_trace.min(2.0 + (trace + inverse_trace - 2.0 * n).abs());

        // Bound the nuclear norm of `C^-1` times the error of `C`, which comes from the rows and from our rounding.
        let of_rows = 2.0 * (n * inverse_norm).sqrt() * error + inverse_norm * error * error;
        let of_rounding = inverse_norm * n.sqrt() * trace * (weights.len() as f64 + n + 4.0) * f64::EPSILON;
        let change = of_rows + of_rounding;
        Ok((change < 0.5).then(|| Moments {
            log_determinant: factor.log_determinant() - change / (1.0 - change),
            least_eigenvalue: (1.0 - change) / inverse_norm,
        }))
    }
}
