//! Orthonormal bases of the span of some rows, by Gram-Schmidt: in blocks and in their order, or with pivoting.

use super::{Table, add_scaled, dot, scale};
use crate::api::error::Result;
use crate::runtime::watch::Watch;

/// Rows that are projected in one matrix product.
const BLOCK: usize = 48;
/// A row that keeps this share of its squared length in a projection is then orthogonal up to rounding, and needs no
/// second one (Daniel, Gragg, Kaufman and Stewart, 1976).
const KEPT_SQUARE: f64 = 0.5;

/// Takes from each row of `block` its part in the span of `basis`.
fn project_out(block: &mut Table, basis: &Table, watch: &Watch) -> Result<()> {
    let mut parts = Table::default();
    parts.cross(block.view(), basis, watch)?;
    block.add_product(-1.0, parts.view(), basis.view(), watch)
}

/// Makes the rows orthonormal, and drops those of which less than `floor` is left.
fn orthonormalize(block: &mut Table, floor: f64, watch: &Watch) -> Result<()> {
    let d = block.columns();
    let mut keep = Vec::new();
    for j in 0..block.rows() {
        let (done, rest) = block.values_mut().split_at_mut(j * d);
        let row = &mut rest[..d];
        let mut square = dot(row, row);
        // Twice is enough, and once is if little of the row has cancelled.
        for _ in 0..2 {
            for (other, _) in done.chunks(d).zip(&keep).filter(|(_, kept)| **kept) {
                add_scaled(row, -dot(row, other), other);
                watch.spend(2 * d)?;
            }
            let before = std::mem::replace(&mut square, dot(row, row));
            if square >= KEPT_SQUARE * before {
                break;
            }
        }
        let left = square.sqrt();
        keep.push(left > floor);
        scale(row, left.max(floor).recip());
    }
    block.retain(&keep);
    Ok(())
}

/// The basis for `rows` of length 1. A row within `floor` of the span of those before it adds nothing.
pub(crate) fn orthonormal_span(rows: &Table, floor: f64, watch: &Watch) -> Result<Table> {
    let mut basis = Table::zeros(0, rows.columns())?;
    let mut block = Table::default();
    for places in (0..rows.rows()).collect::<Vec<_>>().chunks(BLOCK) {
        block.gather(rows, places)?;
        project_out(&mut block, &basis, watch)?;
        if (0..block.rows()).any(|j| dot(block.row(j), block.row(j)) < KEPT_SQUARE) {
            project_out(&mut block, &basis, watch)?;
        }
        orthonormalize(&mut block, floor, watch)?;
        // Normalising a nearly dependent row magnifies what rounding left of the basis in it.
        project_out(&mut block, &basis, watch)?;
        orthonormalize(&mut block, 0.5, watch)?;
        basis.append(block.rows(), block.values())?;
    }
    Ok(basis)
}

/// What [`pivoted_gram_schmidt`] has chosen, in the order of its steps.
pub(crate) struct Pivoted {
    /// The rows that were the pivots.
    pub places: Vec<usize>,
    /// The distance of each from the span of those before it.
    pub distances: Vec<f64>,
    /// An orthonormal basis of their span.
    pub directions: Table,
}

/// Each step takes the row that is farthest from the span so far, until none is farther than `floor`.
///
/// The rows have `d` entries each, and are overwritten. Where `d` is a constant, the loops are compiled for it.
#[inline(always)]
pub(crate) fn pivoted_gram_schmidt(rows: &mut [f64], d: usize, floor: f64, watch: &Watch) -> Result<Pivoted> {
    /// A task has about this many entries.
    const TASK_ENTRIES: usize = 1 << 15;

    let mut squares: Vec<f64> = rows.chunks_exact(d).map(|row| dot(row, row)).collect();
    let most = d.min(squares.len());
    let mut found = Pivoted {
        places: Vec::with_capacity(most),
        distances: Vec::with_capacity(most),
        directions: Table::zeros(0, d)?,
    };
    let mut direction = vec![0.0; d];
    while found.places.len() < d {
        let farthest = (0..squares.len()).max_by(|&a, &b| squares[a].total_cmp(&squares[b]));
        let Some(pivot) = farthest.filter(|&j| squares[j] > floor * floor) else { break };

        // Rounding has left a little of the earlier directions in the pivot, which a second projection removes.
        direction.copy_from_slice(&rows[pivot * d..][..d]);
        for earlier in found.directions.values().chunks_exact(d) {
            let part = dot(&direction, earlier);
            add_scaled(&mut direction, -part, earlier);
        }
        let distance = dot(&direction, &direction).sqrt();
        scale(&mut direction, distance.recip());

        // Every row loses its part in the new direction.
        let work = 3 * rows.len();
        let task_rows = TASK_ENTRIES.div_ceil(d);
        let tasks = rows.chunks_mut(task_rows * d).zip(squares.chunks_mut(task_rows));
        watch.share(work, tasks, |(rows, squares)| {
            for (row, square) in rows.chunks_exact_mut(d).zip(squares) {
                add_scaled(row, -dot(row, &direction[..d]), &direction[..d]);
                *square = dot(row, row);
            }
        })?;
        found.directions.append(1, &direction)?;
        found.places.push(pivot);
        found.distances.push(distance);
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    #[test]
    fn a_row_in_the_span_of_earlier_ones_adds_nothing() {
        let rows = [[1.0, 0.0, 0.0], [0.6, 0.8, 0.0], [0.8, -0.6, 0.0], [0.0, 0.6, 0.8]];
        let rows = Table::from_values(4, 3, rows.as_flattened()).unwrap();
        let basis = orthonormal_span(&rows, 1e-13, &Watch::start(&Options::default()).unwrap()).unwrap();
        let identity = Table::identity(3).unwrap();
        assert_eq!(basis.rows(), 3);
        assert!(basis.values().iter().zip(identity.values()).all(|(a, b)| (a - b).abs() < 1e-15));
    }

    #[test]
    fn pivoting_takes_the_farthest_row_and_not_the_longest() {
        // The second row is longer than the last, but it is only 1 away from the line of the first.
        let mut rows = [[0.0, 5.0, 0.0], [1.0, 4.0, 0.0], [2.0, 0.0, 0.0]];
        let watch = Watch::start(&Options::default()).unwrap();
        let found = pivoted_gram_schmidt(rows.as_flattened_mut(), 3, 1e-13, &watch).unwrap();
        assert_eq!((found.places, found.distances), (vec![0, 2], vec![5.0, 2.0]));
        assert_eq!(found.directions.values(), [0.0, 1.0, 0.0, 1.0, 0.0, 0.0]);
    }
}
