//! Ends the interior-point method early: solves for the vertex of the `d + 1` rows that it has singled out.
//!
//! Cost: one factorisation, in place of the last three or so and of the one that makes the weights dual feasible.

use crate::api::error::Result;
use crate::inscribed::dense::region::{Proposal, Region};
use crate::linalg::rounding::magnitude;
use crate::linalg::{Cholesky, Factorization, Shifted, Table, add_scaled, at_least, least, ranked_from_top};
use crate::mehrotra::Pairs;
use crate::runtime::watch::Watch;

/// Rows are singled out if their ratio of weight to slack is this many times that of any other.
const LEAST_SEPARATION: f64 = 10.0;
/// The factor squares the condition of the rows. Below this pivot, corrections would converge slowly.
const LEAST_PIVOT: f64 = 1e-10;
/// The first solve gives the vertex, and the others are iterative refinement.
const SOLVES: usize = 3;

/// The rows that seem to be the optimal basis, if any stand out.
pub(super) fn singled_out(pairs: &Pairs, size: usize) -> Option<Vec<usize>> {
    let ratios: Vec<f64> =
        pairs.weights.iter().zip(&pairs.slacks).map(|(weight, slack)| weight / slack).collect();
    let next = ranked_from_top(ratios.iter().copied(), size)?;
    let rows: Vec<usize> = at_least(&ratios, LEAST_SEPARATION * next).collect();
    (rows.len() == size).then_some(rows)
}

/// The vertex of `basis`, if it is optimal up to the relative gap `aim`.
pub(super) fn solve(region: &Region, basis: &[usize], aim: f64, watch: &Watch) -> Result<Option<Proposal>> {
    let (k, d) = region.shape();
    let mut rows = Table::default();
    rows.gather(&region.normals, basis)?;
    let lifted = Shifted { points: &rows, origin: &vec![0.0; d], lifted: true };
    let mut factor = Cholesky::<f64>::default();
    let outcome = factor.of_columns(lifted, &vec![1.0; d + 1], 0.0, &[], watch)?;
    if outcome == Factorization::Breakdown || factor.least_pivot() < LEAST_PIVOT {
        return Ok(None);
    }
    let mut point = vec![0.0; d + 1];
    let mut weights = vec![0.0; d + 1];
    let mut residual = vec![0.0; d + 1];
    let mut change = vec![0.0; d + 1];
    for _ in 0..SOLVES {
        // The rows hold with equality.
        lifted.times(&point, &mut residual, watch)?;
        residual.iter_mut().zip(basis).for_each(|(product, &j)| *product = region.slacks[j] - *product);
        lifted.combine(&residual, &mut change, watch)?;
        factor.solve(&mut change);
        add_scaled(&mut point, 1.0, &change);

        // Their normals cancel, under weights that sum to 1.
        lifted.combine(&weights, &mut residual, watch)?;
        residual[d] -= 1.0;
        factor.solve(&mut residual);
        lifted.times(&residual, &mut change, watch)?;
        add_scaled(&mut weights, -1.0, &change);
    }
    // The vertex is optimal if it meets all other rows, and no weight is negative.
    let mut slacks = vec![0.0; k];
    Shifted { points: &region.normals, ..lifted }.times(&point, &mut slacks, watch)?;
    slacks.iter_mut().zip(&region.slacks).for_each(|(product, slack)| *product = slack - *product);
    let is_feasible = magnitude(&point).is_finite() && least(&slacks) >= -aim * point[d].abs();
    if !is_feasible || !weights.iter().all(|&weight| weight > 0.0) {
        return Ok(None);
    }
    let mut all_weights = vec![0.0; k];
    basis.iter().zip(weights).for_each(|(&j, weight)| all_weights[j] = weight);
    point.truncate(d);
    Ok(Some(Proposal { shift: point, weights: all_weights, ray: None }))
}
