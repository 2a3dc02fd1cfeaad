//! Coordinates of some points in their affine hull, in which they are neither long nor thin.
//!
//! Each column is measured against its own spread and rounding, so the hull does not depend on the columns' units.

use crate::api::error::Result;
use crate::kernels::raise_to_sizes;
use crate::kernels::width::Any;
use crate::linalg::rounding::{BACKWARD_ERROR, normalizer, two_sum};
use crate::linalg::{Cholesky, Table, add_scaled, dot, greater, lesser, scale};
use crate::runtime::watch::Watch;

/// A point this near the hull of others adds no dimension. It is well within what the certificate allows.
const IN_HULL: f64 = 0.2 * BACKWARD_ERROR;
/// Points that are wider than this in every direction keep enough digits in plain arithmetic.
const CLEARLY_WIDE: f64 = 1e-3;

/// Whether the offsets span all columns beyond doubt, and need no other coordinates than those.
fn are_clearly_wide(offsets: &Table, watch: &Watch) -> Result<bool> {
    let mut spreads = vec![0.0; offsets.columns()];
    raise_to_sizes::<Any>(&mut spreads, offsets.values());
    let mut factor = Cholesky::<f64>::default();
    Ok(offsets.rows() > offsets.columns()
        && spreads.iter().all(|&spread| spread > CLEARLY_WIDE * CLEARLY_WIDE)
        && factor.of_table(offsets, &vec![1.0; offsets.rows()], 0.0, watch)?
        && factor.least_pivot() > CLEARLY_WIDE * CLEARLY_WIDE)
}

/// Gram-Schmidt with the longest row as each pivot. Returns orthogonal rows, each as long as its pivot's inverse.
fn pivoted_directions(mut offsets: Table, watch: &Watch) -> Result<Table> {
    /// Entries in one task.
    const TASK: usize = 1 << 15;

    let d = offsets.columns();
    let mut directions = Table::zeros(0, d)?;
    let mut pivots = Vec::new();
    let mut squares = vec![0.0; offsets.rows()];
    offsets.squared_distances(&vec![0.0; d], &mut squares, watch)?;
    while pivots.len() < d {
        let longest = (0..squares.len()).max_by(|&a, &b| squares[a].total_cmp(&squares[b]));
        let Some(j) = longest.filter(|&j| squares[j] > IN_HULL * IN_HULL) else { break };
        let mut direction = offsets.row(j).to_vec();
        for k in 0..pivots.len() {
            let part = dot(&direction, directions.row(k));
            add_scaled(&mut direction, -part, directions.row(k));
        }
        let pivot = dot(&direction, &direction).sqrt();
        scale(&mut direction, pivot.recip());
        let work = 3 * offsets.values().len();
        let count = TASK.div_ceil(d);
        let tasks = offsets.values_mut().chunks_mut(count * d).zip(squares.chunks_mut(count));
        watch.share(work, tasks, |(rows, squares)| {
            for (row, square) in rows.chunks_mut(d).zip(squares) {
                add_scaled(row, -dot(row, &direction), &direction);
                *square = dot(row, row);
            }
        })?;
        directions.append(1, &direction)?;
        pivots.push(pivot);
    }
    pivots.iter().enumerate().for_each(|(k, pivot)| scale(directions.row_mut(k), pivot.recip()));
    Ok(directions)
}

/// For each column, the power of two that brings to about 1 its spread, or else a share of its largest entry.
fn units(points: &Table) -> Vec<f64> {
    /// With this share for each root of the columns, `IN_HULL` is a few roundings of each entry.
    const OFFSET_SHARE: f64 = 1.0 / 128.0;

    let share = (OFFSET_SHARE * (points.columns() as f64).sqrt()).min(1.0);
    let mut lows = points.row(0).to_vec();
    let mut highs = lows.clone();
    for j in 1..points.rows() {
        for ((low, high), &entry) in lows.iter_mut().zip(&mut highs).zip(points.row(j)) {
            (*low, *high) = (lesser(*low, entry), greater(*high, entry));
        }
    }
    let unit = |(low, high): (&f64, &f64)| {
        normalizer((0.5 * high - 0.5 * low).max(share * high.abs().max(low.abs())))
    };
    lows.iter().zip(&highs).map(unit).collect()
}

/// For each point, a 1 and then its coordinates.
pub(super) fn lifted_coordinates(points: &Table, watch: &Watch) -> Result<Table> {
    let (m, d) = (points.rows(), points.columns());
    let units = units(points);
    let offset = |j: usize| {
        let entries = points.row(j).iter().zip(points.row(0)).zip(&units);
        entries.map(|((entry, origin), unit)| two_sum(entry * unit, -origin * unit))
    };
    let mut offsets = Table::zeros(m, d)?;
    for j in 0..m {
        offsets.row_mut(j).iter_mut().zip(offset(j)).for_each(|(out, (high, _))| *out = high);
    }

    let mut lifted;
    if are_clearly_wide(&offsets, watch)? {
        lifted = Table::zeros(m, d + 1)?;
        (0..m).for_each(|j| lifted.row_mut(j)[1..].copy_from_slice(offsets.row(j)));
    } else {
        let directions = pivoted_directions(offsets, watch)?.transposed()?;
        let n = directions.columns() + 1;
        lifted = Table::zeros(m, n)?;
        let tasks = lifted.values_mut().chunks_mut(n).enumerate();
        watch.share(4 * m * d * n, tasks, |(j, row)| {
            directions.combine_accurately(offset(j).enumerate(), &mut row[1..])
        })?;
    }
    (0..m).for_each(|j| lifted.row_mut(j)[0] = 1.0);
    Ok(lifted)
}
