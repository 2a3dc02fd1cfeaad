//! Whether other centres may tie with the one found. The search for their middle is in [`super::general`].

use super::rows::Side;
use crate::api::error::Result;
use crate::linalg::rounding::length;
use crate::linalg::{Cholesky, Table, scale};
use crate::runtime::watch::Watch;
use crate::{Ball, Polytope, ReadRows, Status};

/// A lighter row is in a proof only to cancel rounding, and need not touch every optimal ball.
pub(super) const LEAST_WEIGHT: f64 = 1e-12;
/// Rows with no smaller pivot in their Gram matrix span the space beyond doubt.
const CLEAR_PIVOT: f64 = 1e-10;

/// Whether the `rows` leave no direction orthogonal to them all. It scales them.
pub(super) fn span_clearly(rows: &mut Table, watch: &Watch) -> Result<bool> {
    for j in 0..rows.rows() {
        let shrink = length(rows.row(j)).recip();
        scale(rows.row_mut(j), shrink);
    }
    let mut factor = Cholesky::<f64>::default();
    Ok(factor.of_table(rows, &vec![1.0; rows.rows()], 0.0, watch)? && factor.least_pivot() > CLEAR_PIVOT)
}

/// The rows of the proof touch every optimal ball, so if they span the space, there is only one.
pub(super) fn may_tie(ball: &Ball, polytope: &Polytope, watch: &Watch) -> Result<bool> {
    let d = ball.center.len();
    if !matches!(ball.status, Status::Optimal | Status::Flat) || ball.dimension == 0 {
        return Ok(false);
    }
    let heavy = || ball.support.iter().zip(&ball.weights).filter(|&(_, &weight)| weight >= LEAST_WEIGHT);
    if heavy().count() <= d || ball.dimension < d {
        return Ok(true);
    }
    let mut rows = Table::zeros(heavy().count(), d)?;
    for (k, (&row, _)) in heavy().enumerate() {
        Side::Normals(&polytope.inequalities).read(row, rows.row_mut(k));
    }
    Ok(!span_clearly(&mut rows, watch)?)
}
