//! Sparse KKT systems `[H, C'; C, -D]`, with diagonals `H > 0` and `D >= 0`.
//!
//! The first rows of `C` are independent equalities, with `D = 0`. The factor is in `f64` while its pivots keep
//! enough digits, and in double-double from then on. Residuals are always in double-double.

mod numeric;
mod structure;

use numeric::Numeric;
use structure::{Graph, Structure};

use super::{DoubleDouble, Sparse};
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::runtime::watch::Watch;

enum Precision {
    Plain(Numeric<f64>),
    DoubleDouble(Numeric<DoubleDouble>),
}

/// Runs `$body` with `$numeric` as the factor, whatever its number type.
macro_rules! with_numeric {
    ($precision:expr, $numeric:ident => $body:expr) => {
        match $precision {
            Precision::Plain($numeric) => $body,
            Precision::DoubleDouble($numeric) => $body,
        }
    };
}

/// What came of asking for a factor in double-double.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Widening {
    /// The factor is new, and what failed before may now succeed.
    Done,
    AlreadyWide,
}

pub(crate) struct Kkt {
    graph: Graph,
    structure: Structure,
    /// `H`, then `-D`.
    diagonal: Vec<f64>,
    precision: Precision,
}

impl Kkt {
    /// Analyses and factors the matrix. `vectors` are those that `inverse_forms` will be given.
    pub fn new(
        rows: Sparse,
        equalities: usize,
        diagonal: Vec<f64>,
        vectors: &Sparse,
        watch: &Watch,
    ) -> Result<Kkt> {
        let graph = Graph { columns: rows.transposed()?, rows, equalities };
        let structure = Structure::new(&graph, vectors, &[], watch)?;
        let mut kkt = Kkt { graph, structure, diagonal, precision: Precision::Plain(Numeric::default()) };
        kkt.compute(watch)?;

        // Without their dense columns, the equalities may depend on each other. Those that do must wait for them.
        let Kkt { graph, structure, precision, .. } = &kkt;
        let lost = with_numeric!(precision, numeric => &numeric.factor.lost);
        let last_variable = structure.core.iter().rposition(|&node| node < graph.variables());
        let too_early = lost.iter().filter(|&&place| Some(place) < last_variable);
        let postponed: Vec<usize> =
            too_early.map(|&place| structure.core[place]).filter(|&node| graph.is_equality(node)).collect();
        if !postponed.is_empty() {
            kkt.structure = Structure::new(graph, vectors, &postponed, watch)?;
            kkt.compute(watch)?;
        }
        Ok(kkt)
    }

    /// The multiply-adds that each factorisation would take, if all `rows` were inequalities.
    pub fn factor_work(rows: Sparse, watch: &Watch) -> Result<f64> {
        Structure::factor_work(&Graph { columns: rows.transposed()?, rows, equalities: 0 }, watch)
    }

    fn compute(&mut self, watch: &Watch) -> Result<()> {
        with_numeric!(&mut self.precision, numeric => numeric.compute(&self.structure, &self.diagonal, watch))
    }

    /// Factors the matrix again, with another diagonal.
    pub fn refactor(&mut self, diagonal: Vec<f64>, watch: &Watch) -> Result<()> {
        self.diagonal = diagonal;
        self.compute(watch)
    }

    /// Factors the matrix in double-double from now on.
    pub fn widen(&mut self, watch: &Watch) -> Result<Widening> {
        if matches!(self.precision, Precision::DoubleDouble(_)) {
            return Ok(Widening::AlreadyWide);
        }
        self.precision = Precision::DoubleDouble(Numeric::default());
        self.compute(watch)?;
        Ok(Widening::Done)
    }

    /// The relative error of the least accurate pivot, as far as its own cancellation shows; at most 1.
    pub fn pivot_error(&self) -> f64 {
        let error = match &self.precision {
            Precision::Plain(numeric) => f64::EPSILON / numeric.factor.least_share,
            Precision::DoubleDouble(numeric) => DoubleDouble::EPSILON / numeric.factor.least_share,
        };
        error.min(1.0)
    }

    /// `C`.
    pub fn rows(&self) -> &Sparse {
        &self.graph.rows
    }

    /// One solve, without refinement.
    pub fn solve(&self, sides: &[DoubleDouble], watch: &Watch) -> Result<Vec<DoubleDouble>> {
        let mut solution = sides.to_vec();
        with_numeric!(&self.precision, numeric => numeric.solve(&self.structure, &mut solution, watch))?;
        Ok(solution)
    }

    /// One step of iterative refinement. Returns the correction that it made.
    pub fn refine(
        &self,
        sides: &[DoubleDouble],
        solution: &mut [DoubleDouble],
        watch: &Watch,
    ) -> Result<Vec<DoubleDouble>> {
        let Graph { rows, columns, .. } = &self.graph;
        let (variables, multipliers) = solution.split_at(rows.columns);
        let mut residual = sides.to_vec();
        accelerated(
            #[inline(always)]
            || {
                for (node, residual) in residual.iter_mut().enumerate() {
                    let linked = match node.checked_sub(rows.columns) {
                        None => DoubleDouble::dot(columns.row(node), multipliers).0,
                        Some(row) => DoubleDouble::dot(rows.row(row), variables).0,
                    };
                    *residual -= linked + solution[node] * self.diagonal[node];
                }
            },
        );
        watch.spend(32 * rows.values.len())?;
        let correction = self.solve(&residual, watch)?;
        solution.iter_mut().zip(&correction).for_each(|(value, &change)| *value += change);
        Ok(correction)
    }

    /// `[g; 0]' K^-1 [g; 0]` for each row `g` of `vectors`, and an estimate of its error, from one selected
    /// inversion. The error is infinite for a row that reaches too many constraints.
    pub fn inverse_forms(&self, vectors: &Sparse, watch: &Watch) -> Result<Vec<(f64, f64)>> {
        if self.pivot_error() == 1.0 {
            return Ok(vec![(0.0, f64::INFINITY); vectors.rows()]);
        }
        with_numeric!(&self.precision, numeric => numeric.inverse_forms(&self.graph, &self.structure, vectors, watch))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    /// With `H = I` and the equality `x + y + z = 0`, the system projects onto that plane. It also gets the first axis.
    fn projection(watch: &Watch) -> (Kkt, Sparse) {
        let (mut rows, mut axis) = (Sparse::new(3), Sparse::new(3));
        rows.push((&[0, 1, 2], &[1.0; 3])).unwrap();
        axis.push((&[0], &[1.0])).unwrap();
        (Kkt::new(rows, 1, vec![1.0, 1.0, 1.0, 0.0], &axis, watch).unwrap(), axis)
    }

    #[test]
    fn a_solve_gives_the_projection_and_its_multiplier_in_both_precisions() {
        let watch = &Watch::start(&Options::default()).unwrap();
        let (mut kkt, _) = projection(watch);
        for error in [1e-15, 1e-30] {
            let solution = kkt.solve(&DoubleDouble::widened(&[3.0, 0.0, 0.0, 0.0]), watch).unwrap();
            let errors = solution.into_iter().zip([2.0, -1.0, -1.0, 1.0]).map(|(x, truth)| x - truth.into());
            assert!(errors.map(|miss| miss.high.abs()).all(|miss| miss < error));
            kkt.widen(watch).unwrap();
        }
    }

    #[test]
    fn a_selected_inversion_gives_the_squared_length_of_a_projection() {
        let watch = &Watch::start(&Options::default()).unwrap();
        let (kkt, axis) = projection(watch);
        let (square, _) = kkt.inverse_forms(&axis, watch).unwrap()[0];
        assert!((square - 2.0 / 3.0).abs() < 1e-15);
    }
}
