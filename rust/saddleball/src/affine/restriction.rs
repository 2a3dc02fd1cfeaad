//! The inequalities as seen from inside a subspace.

use super::subspace::{Subspace, Sums};
use crate::error::Result;
use crate::inscribed::polytope::Inequalities;
use crate::linalg::{Row, Sparse, Table, add_scaled, scale, sparse_residual};
use crate::rounding::{length, magnitude, normalizer};
use crate::watch::Watch;

/// The error of a projected row, relative to its length. A row that keeps less is constant on the subspace.
pub(super) const NOISE: f64 = 1e-13;
const BLOCK: usize = 256;

pub(super) enum Rows {
    /// In the coordinates of an orthonormal basis, which is the second table.
    Dense(Table, Table),
    /// In the free variables.
    Sparse(Sparse),
}

/// A row that does not vary on the subspace.
pub(super) struct Constant {
    pub row: usize,
    pub slack: f64,
    /// How far rounding can have moved the slack.
    pub noise: f64,
}

/// `rows @ z <= slacks`, with each row divided by the length that it had in the whole space.
pub(super) struct Restriction {
    pub rows: Rows,
    pub slacks: Vec<f64>,
    /// Each row's number in the input.
    pub numbers: Vec<usize>,
    pub constants: Vec<Constant>,
}

/// Calls `visit` with each row that can bind, scaled by a power of two, its right-hand side and its length.
pub(super) fn each_scaled(
    inequalities: &Inequalities,
    watch: &Watch,
    mut visit: impl FnMut(usize, Row, f64, f64) -> Result<()>,
) -> Result<()> {
    let mut scaled = Vec::new();
    inequalities.each_row(watch, |number, (columns, values), b| {
        let unit = normalizer(magnitude(values));
        scaled.clear();
        scaled.extend(values.iter().map(|value| value * unit));
        visit(number, (columns, &scaled), (b * unit).clamp(-1e300, 1e300), length(&scaled))
    })
}

impl Restriction {
    pub fn new(
        inequalities: &Inequalities,
        subspace: &Subspace,
        dense: bool,
        watch: &Watch,
    ) -> Result<Restriction> {
        let (d, k, origin) = (subspace.origin.len(), subspace.dimension, &subspace.origin);
        let (mut sparse, mut sums) = (Sparse::new(k), Sums::new(k));
        let basis = if dense { subspace.basis(watch)? } else { Table::default() };
        let (mut table, mut block, mut projected) =
            (Table::zeros(0, k)?, Table::zeros(0, d)?, Table::default());
        table.reserve(if dense { inequalities.count() } else { 0 })?;
        let mut flush = |block: &mut Table| -> Result<()> {
            projected.cross(block.view(), &basis, watch)?;
            block.resize(0, d)?;
            table.append(projected.rows(), projected.values())
        };
        block.reserve(if dense { BLOCK.min(inequalities.count()) } else { 0 })?;

        let (mut all, floor) = (Vec::new(), magnitude(origin));
        each_scaled(inequalities, watch, |row, (columns, values), b, norm| {
            let ((slack, size), shrink) =
                (sparse_residual((columns, values), origin, b), if norm > 0.0 { norm.recip() } else { 1.0 });
            let noise =
                if norm > 0.0 { 100.0 * NOISE * (size + b.abs()) * shrink + NOISE * floor } else { 0.0 };
            all.push(Constant { row, slack: slack * shrink, noise });
            if k == 0 {
                return Ok(());
            } else if !dense {
                subspace.restrict((columns, values), &mut sums, &mut sparse, watch)?;
                scale(sparse.row_mut(all.len() - 1), shrink);
                return Ok(());
            }
            let place = block.rows();
            block.resize(place + 1, d)?;
            columns.iter().zip(values).for_each(|(&i, value)| block.row_mut(place)[i] = value * shrink);
            if place + 1 == BLOCK { flush(&mut block) } else { Ok(()) }
        })?;
        if block.rows() > 0 {
            flush(&mut block)?;
        }

        let values = |j: usize| if dense { table.row(j) } else { sparse.row(j).1 };
        let is_projected = k < d;
        let varies: Vec<bool> = (0..all.len())
            .map(|j| k > 0 && length(values(j)) > if is_projected { NOISE } else { 0.0 })
            .collect();
        let rows = if dense {
            table.retain(&varies);
            Rows::Dense(table, basis)
        } else {
            sparse.retain(&varies);
            Rows::Sparse(sparse)
        };
        let mut restriction =
            Restriction { rows, slacks: Vec::new(), numbers: Vec::new(), constants: Vec::new() };
        for (row, varies) in all.into_iter().zip(varies) {
            if varies {
                restriction.slacks.push(row.slack);
                restriction.numbers.push(row.row);
            } else {
                restriction.constants.push(row);
            }
        }
        Ok(restriction)
    }

    /// The point of the whole space at `z`.
    pub fn point(&self, subspace: &Subspace, z: &[f64], watch: &Watch) -> Result<Vec<f64>> {
        let mut x = subspace.origin.clone();
        match &self.rows {
            Rows::Dense(_, basis) => basis.combine(z, &mut x, watch)?,
            Rows::Sparse(_) => x = subspace.displacement(z),
        }
        add_scaled(&mut x, 1.0, &subspace.origin);
        Ok(subspace.repaired(x))
    }

    /// The share of each row's length that is left in the subspace.
    pub fn lengths(&self, subspace: &Subspace, watch: &Watch) -> Result<Vec<f64>> {
        match &self.rows {
            Rows::Dense(rows, _) => Ok((0..rows.rows()).map(|j| length(rows.row(j))).collect()),
            Rows::Sparse(rows) => subspace.projected_lengths(rows, watch),
        }
    }
}
