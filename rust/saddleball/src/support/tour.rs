//! Orders directions so that each is near the one before it. Their optimal vertices are then few pivots apart.

use crate::api::error::Result;
use crate::kernels::highest;
use crate::linalg::rounding::length;
use crate::linalg::{Sparse, Table, scale};
use crate::lp::{Objective, Program};
use crate::runtime::watch::Watch;

/// Directions that store fewer than one entry in this many are mostly orthogonal, and keep their order.
const DENSE: usize = 4;

/// The nearest-neighbour tour of the `chosen` directions, by their angles in the program's units.
pub(super) fn tour(
    directions: &Sparse,
    mut chosen: Vec<usize>,
    program: &Program,
    watch: &Watch,
) -> Result<Vec<usize>> {
    let n = program.size();
    if n == 0 || DENSE * directions.values.len() < directions.rows() * directions.columns {
        return Ok(chosen);
    }
    let mut left = Table::zeros(chosen.len(), n)?;
    let mut objective = Objective::default();
    for (place, &k) in chosen.iter().enumerate() {
        program.read_objective(directions.row(k), &mut objective);
        let (columns, values) = objective.row();
        let unit = left.row_mut(place);
        columns.iter().zip(values).for_each(|(&i, &value)| unit[i] = value);
        scale(unit, length(values).max(f64::MIN_POSITIVE).recip());
    }

    let (mut order, mut cosines) = (Vec::with_capacity(chosen.len()), vec![0.0; chosen.len()]);
    let (mut last, mut next) = (vec![0.0; n], 0);
    while !chosen.is_empty() {
        // The last of the directions that are left takes the place of the one that is visited.
        order.push(chosen.swap_remove(next));
        last.copy_from_slice(left.row(next));
        left.values_mut().copy_within(chosen.len() * n.., next * n);
        left.resize(chosen.len(), n)?;
        cosines.pop();
        left.times(&last, &mut cosines, watch)?;
        next = highest(&cosines).0;
    }
    Ok(order)
}
