//! Takes a polytope that was reduced in other units back to the given ones.
//!
//! Its facets stay. But a basis is orthonormal only in its own units, so the hull needs a new one.

use crate::api::error::Result;
use crate::linalg::{Table, sparse_dot};
use crate::polytope::{Noise, Rescaled, basis_of_hull};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Polytope, ReducedPolytope, Status};

pub(super) fn restore(
    reduced: &mut ReducedPolytope,
    given: &Polytope,
    rescaled: &Rescaled,
    watch: &Watch,
) -> Result<()> {
    rescaled.restore_vector(&mut reduced.origin);
    if reduced.basis.take().is_none() {
        return Ok(());
    }
    let noise = Noise { entries: reduced.noise.clone() };
    let found = watch.unless_stopped(|| basis_of_hull(given, &noise, &reduced.tight, watch))?.flatten();
    let Some(basis) = found.filter(|basis| basis.rows() == reduced.dimension) else {
        (reduced.a, reduced.b) = (Vec::new(), Vec::new());
        reduced.status = watch.stop().unwrap_or(Status::Inaccurate);
        return Ok(());
    };
    reduced.a = times_basis(given, &reduced.rows, &basis, watch)?;
    reduced.b.iter_mut().zip(&reduced.rows).for_each(|(slack, &row)| *slack *= rescaled.row_unit(row));
    reduced.basis = Some(basis.into_values());
    Ok(())
}

/// The products of some `rows`, which are in ascending order, with each row of the basis.
fn times_basis(polytope: &Polytope, rows: &[usize], basis: &Table, watch: &Watch) -> Result<Vec<f64>> {
    let mut products = memory::room(rows.len().saturating_mul(basis.rows()))?;
    polytope.inequalities.each_row(watch, &mut |number, row, _| {
        if rows.binary_search(&number).is_ok() {
            products.extend((0..basis.rows()).map(|k| sparse_dot(row, basis.row(k))));
        }
        Ok(())
    })?;
    Ok(products)
}
