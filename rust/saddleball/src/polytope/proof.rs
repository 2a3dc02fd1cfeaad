//! The two tests on which every proof about a polytope rests: normals cancel, and a point meets a row.
//!
//! Both compare a sum with its *magnitude*, which is the sum of its terms' absolute values. So neither depends on the
//! units of a row or a column. The `tolerance` is one of those in [`super::tolerances`].

use super::tolerances::PLAIN_SUM_ERROR;
use crate::Matrix;
use crate::api::error::Result;
use crate::linalg::Row;
use crate::linalg::Table;
use crate::linalg::rounding::{magnitude, normalizer};
use crate::rows::{Local, Measure, Query, Source};
use crate::runtime::watch::Watch;

/// Whether a sum is zero up to the error of its terms. For a slack, the point then lies on the row's hyperplane.
#[inline(always)]
pub(crate) fn is_zero(sum: f64, magnitude: f64, tolerance: f64) -> bool {
    sum.abs() <= tolerance * magnitude
}

/// Whether a point with this slack meets the row, up to the error of its terms.
#[inline(always)]
pub(crate) fn is_feasible(slack: f64, magnitude: f64, tolerance: f64) -> bool {
    slack >= -tolerance * magnitude
}

/// Whether some normals cancel under their multipliers. Each column gives its sum and that sum's magnitude.
#[inline(always)]
pub(crate) fn normals_cancel(mut columns: impl Iterator<Item = (f64, f64)>, tolerance: f64) -> bool {
    columns.all(|(sum, magnitude)| is_zero(sum, magnitude, tolerance))
}

/// Whether `x` meets `row . x <= b`, summed in plain arithmetic. With `b = 0`, it tests a ray.
pub(crate) fn meets_row((columns, values): Row, b: f64, x: &[f64]) -> bool {
    // A power of two keeps the terms in range.
    let unit = normalizer(magnitude(values));
    let terms = columns.iter().zip(values).map(|(&i, value)| -value * unit * x[i]).chain([b * unit]);
    is_feasible(terms.clone().sum(), terms.map(f64::abs).sum(), PLAIN_SUM_ERROR)
}

/// A row of `source` that `x` does not meet, if there is one.
pub(crate) fn missed_row(x: &[f64], source: &mut dyn Source, watch: &Watch) -> Result<Option<usize>> {
    /// A scan gives a row through `x` a score of about the least normal number.
    const LEVEL: f64 = 4.0 * f64::MIN_POSITIVE;
    const FIRST_BATCH: usize = 256;

    let misses = |row: Row, b: f64| !meets_row(row, b, x);
    if let Some(local) = source.as_local() {
        return local.first_halfspace(watch, misses);
    }
    // Of rows that live elsewhere, only those that `x` violates are copied, in batches that double.
    let mut known = Vec::new();
    loop {
        let highest = FIRST_BATCH + known.len();
        let query = Query { highest, known: &known, ..Query::plain(Measure::Violation, x, LEVEL) };
        let rows = source.scan(&query, watch)?.rows;
        if rows.is_empty() {
            return Ok(None);
        }
        let mut normals = Table::zeros(0, x.len())?;
        let mut sides = Vec::new();
        source.fetch(&rows, &mut normals, &mut sides, watch)?;
        let copy = Local::halfspaces(Matrix::new(normals.values(), x.len())?, Matrix::column(&sides))?;
        if let Some(place) = copy.first_halfspace(watch, misses)? {
            return Ok(Some(rows[place]));
        }
        known.extend(rows);
        known.sort_unstable();
    }
}
