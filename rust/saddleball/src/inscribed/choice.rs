//! Which method, and which form of the rows, takes a polytope.

use super::polytope::Polytope;
use crate::Method;
use crate::error::{Result, require};
use crate::watch::Watch;

/// From this dimension on, the dense interior-point method is faster than the simplex method.
pub(super) const INTERIOR_DIMENSION: usize = 64;
/// Up to this many columns, the working-set methods are faster than the sparse one on any rows.
const ALWAYS_DENSE: usize = 100;
/// Rows are sparse if at most one entry in this many is stored.
const SPARSE: usize = 10;
/// Up to this dimension, a basis of the subspace costs less than the steps of the sparse method.
const SMALL_SUBSPACE: usize = 16;
/// Up to this dimension, the working-set methods try what the sparse one could not settle.
pub(super) const MOST_FALLBACK_DIMENSIONS: usize = 300;
/// Up to this many entries, the general form tries what the working-set methods could not settle. It copies them.
pub(super) const MOST_FALLBACK_ENTRIES: usize = 1 << 22;
/// The first-order methods hold a dense `d` by `d` metric.
const MOST_FIRST_ORDER_DIMENSIONS: usize = 3000;

/// The numbers that are not zero.
pub(super) struct Entries {
    pub inequalities: usize,
    pub equalities: usize,
}

fn is_sparse(entries: usize, rows: usize, columns: usize) -> bool {
    entries < rows.saturating_mul(columns) / SPARSE
}

/// Whether the method is a first-order one, and so needs dense rows; an error if those would be too large.
fn needs_dense_rows(polytope: &Polytope, dimension: usize, watch: &Watch) -> Result<bool> {
    let method = watch.options.method;
    if !matches!(method, Method::Saddle | Method::Smooth) {
        return Ok(false);
    }
    let (rows, entries) = polytope.inequalities.stored();
    let fits = dimension <= MOST_FIRST_ORDER_DIMENSIONS
        || !is_sparse(entries, rows, polytope.inequalities.dimension());
    require(fits, "method", || {
        format!(
            "'{method}' would make a sparse polytope in {dimension} dimensions dense; use 'exact' or 'auto'"
        )
    })?;
    Ok(true)
}

/// Whether the working-set loop takes the rows as they are, with no equalities and no hull.
pub(super) fn suits_working_set(polytope: &Polytope, watch: &Watch) -> Result<bool> {
    let d = polytope.inequalities.dimension();
    if d <= ALWAYS_DENSE || needs_dense_rows(polytope, d, watch)? {
        return Ok(true);
    }
    let (rows, entries) = polytope.inequalities.stored();
    Ok(!is_sparse(entries, rows, d))
}

/// Whether to work in an orthonormal basis of a subspace of this dimension. Beyond a few dimensions, that is only
/// where the basis and the walls in it are about as large as the input: if the inequalities are dense, or dense
/// equalities leave fewer dimensions than they take.
pub(super) fn suits_basis(
    polytope: &Polytope,
    dimension: usize,
    entries: Entries,
    watch: &Watch,
) -> Result<bool> {
    let (rows, _) = polytope.inequalities.stored();
    let d = polytope.inequalities.dimension();
    let counted = entries.inequalities + if 2 * dimension < d { entries.equalities } else { 0 };
    Ok(needs_dense_rows(polytope, dimension, watch)?
        || dimension <= SMALL_SUBSPACE
        || !is_sparse(counted, rows + d, dimension))
}
