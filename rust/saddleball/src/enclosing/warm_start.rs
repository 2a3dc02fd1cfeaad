//! Whether an earlier support still says something about the points.

use crate::Start;
use crate::api::error::Result;
use crate::engine::sample;
use crate::linalg::{Table, ranked};
use crate::rows::Source;
use crate::runtime::watch::Watch;

/// This many points of the support are compared with as many others. A support no larger costs too little to test.
const PROBES: usize = 16;
/// Squared distances within this share of each other are those of points on one sphere.
const ON_SPHERE: f64 = 1e-6;

/// The squared distance from `center` that a quarter of the `rows` stay below, and the one for three quarters.
fn quartiles(rows: &[usize], center: &[f64], source: &mut dyn Source, watch: &Watch) -> Result<[f64; 2]> {
    let mut points = Table::zeros(0, center.len())?;
    source.fetch(rows, &mut points, &mut Vec::new(), watch)?;
    let mut squares = vec![0.0; rows.len()];
    points.squared_distances(center, &mut squares, watch)?;
    Ok([1, 3].map(|quarters| ranked(squares.iter().copied(), quarters * rows.len() / 4).unwrap_or(0.0)))
}

/// The rows of the support, in ascending order; none if they are no longer outer points.
pub(super) fn outer_support(start: &Start, source: &mut dyn Source, watch: &Watch) -> Result<Vec<usize>> {
    let n = source.shape().0;
    let mut support: Vec<usize> = start.weighted(n).map(|(row, _)| row).collect();
    support.sort_unstable();
    support.dedup();
    // Sparse rows would be copied as dense ones, and remote ones would cost an iteration.
    let is_cheap_to_probe = source.as_local().is_some_and(|local| !local.is_sparse());
    if support.len() <= PROBES || !is_cheap_to_probe {
        return Ok(support);
    }
    let probes: Vec<usize> = sample(support.len(), PROBES, watch).into_iter().map(|k| support[k]).collect();
    let [of_support, _] = quartiles(&probes, start.center, source, watch)?;
    let [lower, upper] = quartiles(&sample(n, PROBES, watch), start.center, source, watch)?;
    let is_on_sphere = (of_support - start.radius.powi(2)).abs() <= ON_SPHERE * of_support;
    if !(is_on_sphere || of_support >= upper && upper > lower) {
        support.clear();
    }
    Ok(support)
}
