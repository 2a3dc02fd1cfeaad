//! The preconditioner: the diagonal of `A' W A`, within the subspace.

use super::rows::WorkingSet;
use crate::api::error::Result;
use crate::linalg::rounding::magnitude;
use crate::linalg::{DoubleDouble, Kkt, Sparse};
use crate::polytope::ReducedProblem;
use crate::runtime::watch::Watch;

/// A column whose rows have next to no weight counts as if they had this share of the mean. Else its variable would
/// take steps that only rows outside the working set limit.
pub(super) const FLOOR: f64 = 1e-2;

/// A column without weight has this share of the largest, so the equalities alone must cancel there.
const WITHOUT_ROWS: f64 = 1e-14;

pub(super) struct Scaling {
    /// The mean of the squares in each column; zero for a variable that cannot move.
    column_squares: Vec<f64>,
    diagonal: Vec<f64>,
    inverse: Vec<f64>,
    /// The factor of `[D, E'; E, 0]`, if equalities `E` are left after the presolve.
    projection: Option<Kkt>,
}

impl Scaling {
    pub fn new(problem: &ReducedProblem, watch: &Watch) -> Result<Scaling> {
        let ReducedProblem { constraints, space, .. } = problem;
        let d = constraints.columns();
        let (mut column_squares, mut counts) = (vec![0.0; d], vec![0.0; d]);
        let equalities = space.presolved_equalities(constraints)?;

        // Find the mean square of each column, over the rows scaled to length 1.
        let halfspaces = space.halfspaces.iter().map(|&row| (row, problem.length(row).value.recip()));
        for (row, shrink) in
            halfspaces.chain(space.presolved_rows().map(|row| (row, constraints.norm(row).recip())))
        {
            for (i, value) in constraints.rows.entries(row) {
                column_squares[i] += (value * shrink).powi(2);
                counts[i] += 1.0;
            }
        }
        for (i, (square, count)) in column_squares.iter_mut().zip(counts).enumerate() {
            *square = if space.is_fixed(i) || count == 0.0 { 0.0 } else { *square / count };
        }
        let count = equalities.rows();
        let diagonal = [vec![1.0; d], vec![0.0; count]].concat();
        let projection = (count > 0)
            .then(|| Kkt::new(equalities, count, diagonal, &Sparse::default(), watch))
            .transpose()?;
        Ok(Scaling { column_squares, diagonal: vec![0.0; d], inverse: vec![0.0; d], projection })
    }

    /// Computes the diagonal for these `weights` of the `rows`, with each column's weight raised by the share `floor` of the mean.
    pub fn update(
        &mut self,
        rows: &mut WorkingSet,
        weights: &[f64],
        floor: f64,
        watch: &Watch,
    ) -> Result<()> {
        rows.sum(weights, |rows, weights, sum| rows.add_squares_to(weights, sum), &mut self.diagonal, watch)?;
        let added = floor * self.diagonal.iter().sum::<f64>() / self.column_squares.iter().sum::<f64>();
        for ((entry, inverse), square) in
            self.diagonal.iter_mut().zip(&mut self.inverse).zip(&self.column_squares)
        {
            *entry += added * square;
            *inverse = if *square > 0.0 && entry.is_normal() { entry.recip() } else { 0.0 };
        }

        // The projection onto the equalities is in the metric of this diagonal, which must be positive.
        let Some(kkt) = &mut self.projection else { return Ok(()) };
        let least = WITHOUT_ROWS * magnitude(&self.diagonal).max(f64::EPSILON);
        let positive = self.diagonal.iter().map(|&entry| if entry.is_normal() { entry } else { least });
        kkt.refactor(positive.chain(vec![0.0; kkt.rows().rows()]).collect(), watch)
    }

    /// `sum += factor * D x`.
    pub fn add_times(&self, factor: f64, x: &[f64], sum: &mut [f64]) {
        sum.iter_mut().zip(&self.diagonal).zip(x).for_each(|((sum, entry), x)| *sum += factor * entry * x);
    }

    /// Takes out of `residual` what the equalities can cancel, and returns their multipliers.
    pub fn project(&self, residual: &mut [f64], watch: &Watch) -> Result<Vec<f64>> {
        let Some(kkt) = &self.projection else { return Ok(Vec::new()) };
        let mut sides = DoubleDouble::widened(residual);
        sides.resize(residual.len() + kkt.rows().rows(), DoubleDouble::ZERO);
        let multipliers: Vec<f64> =
            kkt.solve(&sides, watch)?[residual.len()..].iter().map(|value| -value.high).collect();
        multipliers
            .iter()
            .enumerate()
            .for_each(|(k, &multiplier)| kkt.rows().add_row(k, multiplier, residual));
        Ok(multipliers)
    }

    /// Projects `residual`, and writes the `step` that the diagonal gives for it.
    pub fn apply(&self, residual: &mut [f64], step: &mut [f64], watch: &Watch) -> Result<()> {
        self.project(residual, watch)?;
        step.iter_mut()
            .zip(&*residual)
            .zip(&self.inverse)
            .for_each(|((step, value), inverse)| *step = value * inverse);
        Ok(())
    }
}
