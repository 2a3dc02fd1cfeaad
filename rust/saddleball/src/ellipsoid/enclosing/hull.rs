//! Coordinates of some points in their affine hull, in which they are neither long nor thin.
//!
//! Each column is measured against its own spread and rounding, so the hull does not depend on the columns' units.

use crate::api::error::Result;
use crate::kernels::raise_to_sizes;
use crate::kernels::width::Any;
use crate::linalg::rounding::{BACKWARD_ERROR, normalizer, two_sum};
use crate::linalg::{Cholesky, Factorization, Pivoted, Table, greater, lesser, pivoted_gram_schmidt, scale};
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
        && factor.of_table(offsets, &vec![1.0; offsets.rows()], 0.0, watch)? == Factorization::Complete
        && factor.least_pivot() > CLEARLY_WIDE * CLEARLY_WIDE)
}

/// Orthogonal directions of the offsets' span, scaled so that no offset has a coordinate above 1 along any.
fn scaled_directions(mut offsets: Table, watch: &Watch) -> Result<Table> {
    let d = offsets.columns();
    let Pivoted { mut directions, distances, .. } =
        pivoted_gram_schmidt(offsets.values_mut(), d, IN_HULL, watch)?;
    for (k, distance) in distances.iter().enumerate() {
        scale(directions.row_mut(k), distance.recip());
    }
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

    // The offset from the first point is exact as the sum of two numbers.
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
        // A thin direction is a small difference of large entries, so its coordinates need both of those numbers.
        let directions = scaled_directions(offsets, watch)?.transposed()?;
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
