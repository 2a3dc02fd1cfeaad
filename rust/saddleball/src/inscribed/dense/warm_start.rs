//! Finds the rows of an earlier optimum again.

use super::working_set::WorkingSet;
use crate::Start;
use crate::api::error::Result;
use crate::linalg::rounding::{BACKWARD_ERROR, length};
use crate::linalg::{below, ranked_from_top};
use crate::runtime::watch::Watch;

/// A row touches a ball if its distance is within this share of the radius, beside rounding.
const TOUCHING: f64 = 1e-8;
/// A degenerate support may be far larger than a basis. No more than this many bases of it are taken.
const MOST_BASES: usize = 4;
/// This many bases of a rough ball's rows nearly always hold the optimal one.
const GUIDING_BASES: usize = 2;
/// New rows, such as cuts, mostly come last.
const NEWEST_ROWS: usize = 8;

/// The support and the newest rows. The last `bound_rows` are bounds, whose numbers shift with the count of the
/// others, so all of them are taken.
pub(super) fn seeds(start: &Start, rows: usize, bound_rows: usize) -> Vec<usize> {
    let support = start.weighted(rows).map(|(row, _)| row).take(MOST_BASES * (start.center.len() + 1));
    support.chain(rows.saturating_sub(bound_rows + NEWEST_ROWS)..rows).collect()
}

/// The rows with the most weight in a rough ball.
pub(super) fn heaviest(start: &Start, rows: usize) -> Vec<usize> {
    let weights = start.weighted(rows).map(|(_, weight)| weight);
    let least = ranked_from_top(weights, GUIDING_BASES * (start.center.len() + 1)).unwrap_or(0.0);
    start.weighted(rows).filter(|&(_, weight)| weight >= least).map(|(row, _)| row).collect()
}

pub(super) struct Guess {
    /// Places in the working set.
    pub basis: Vec<usize>,
    /// The number of rows that cut into the earlier ball.
    pub cuts: usize,
}

/// The rows with the numbers of the support; or, if the numbers have shifted, those that touch the earlier ball.
pub(super) fn guess_basis(start: &Start, working: &WorkingSet, watch: &Watch) -> Result<Option<Guess>> {
    let region = &working.region;
    let (k, d) = region.shape();
    let size = start.support.len();
    if d != start.center.len() || size == 0 || size > d + 1 || !start.radius.is_finite() {
        return Ok(None);
    }
    let mut clearances = vec![0.0; k];
    region.normals.slacks(&region.slacks, start.center, &mut clearances, watch)?;
    clearances.iter_mut().for_each(|clearance| *clearance -= start.radius);
    let margin = TOUCHING * start.radius.abs() + BACKWARD_ERROR * length(start.center);
    let mut basis: Vec<usize> =
        start.weighted(usize::MAX).filter_map(|(row, _)| working.rows.binary_search(&row).ok()).collect();
    if basis.len() < size || basis.iter().any(|&j| clearances[j].abs() > margin) {
        let touching: Vec<usize> = below(&clearances, margin).filter(|&j| clearances[j] > -margin).collect();
        if (size..=d + 1).contains(&touching.len()) {
            basis = touching;
        }
    }
    Ok((basis.len() >= size).then(|| Guess { basis, cuts: below(&clearances, -margin).count() }))
}
