//! An orthonormal basis of the span of some rows, by blocked Gram-Schmidt with reorthogonalisation.

use super::{Table, add_scaled, dot, scale};
use crate::api::error::Result;
use crate::runtime::watch::Watch;

/// Rows that are projected in one matrix product.
const BLOCK: usize = 48;
/// A row that keeps this share of its squared length in a projection is then orthogonal up to rounding, and needs no
/// second one (Daniel, Gragg, Kaufman and Stewart, 1976).
const KEPT_SQUARE: f64 = 0.5;

/// Takes from each row of `block` its part in the span of `basis`. Returns whether that is enough for rows of length 1.
fn project_out(block: &mut Table, basis: &Table, watch: &Watch) -> Result<bool> {
    let mut parts = Table::default();
    parts.cross(block.view(), basis, watch)?;
    block.add_product(-1.0, parts.view(), basis.view(), watch)?;
    Ok((0..block.rows()).all(|j| dot(block.row(j), block.row(j)) >= KEPT_SQUARE))
}

/// Makes the rows orthonormal, and drops those of which less than `floor` is left.
fn orthonormalize(block: &mut Table, floor: f64, watch: &Watch) -> Result<()> {
    let d = block.columns();
    let mut keep = Vec::new();
    for j in 0..block.rows() {
        let (done, rest) = block.values_mut().split_at_mut(j * d);
        let row = &mut rest[..d];
        let mut square = dot(row, row);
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
        if !project_out(&mut block, &basis, watch)? {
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
}
