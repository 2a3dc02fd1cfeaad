//! Orthogonal projection into a subspace, through the factor of `[I, E'; E, 0]`.
//!
//! A constraint's *length* is that of its normal's projection. Its slack divided by its length is its distance.

use std::sync::Arc;

use super::constraints::Constraints;
use super::presolve::Subspace;
use super::tolerances::TINY;
use crate::api::error::Result;
use crate::linalg::rounding::{length, magnitude, normalizer, scan_error};
use crate::linalg::{DoubleDouble, Kkt, Row, Sparse, Widening};
use crate::runtime::watch::Watch;

/// An `f64` factor is kept if its pivots have this accuracy. Each refinement then gains about as many digits.
const PLAIN_PIVOT_ERROR: f64 = 1e-9;
/// A refinement that gains under three digits each time still reaches those of double-double in this many steps.
const MOST_REFINEMENTS: usize = 10;
/// Factoring and inverting again in double-double costs about this many times the inversion in `f64`.
const WIDENING_COST: u64 = 12;
/// Lengths are sought to this share of the caller's tolerance, and never to less than the second number.
const LENGTH_SHARE: f64 = 0.05;
const LEAST_LENGTH_ACCURACY: f64 = 5e-11;
/// A solve's error is taken as twice its last correction, and rounding adds to it, so it aims at this share.
const SOLVE_SHARE: f64 = 0.25;
/// This absolute error covers squares that have underflowed.
const UNDERFLOW: f64 = 1e-150;

#[derive(Clone, Copy, Default)]
pub(crate) struct Length {
    pub value: f64,
    pub error: f64,
}

/// `x`, with zeros for the entries that are within the rounding of `computed`.
pub(crate) fn without_noise(x: &[DoubleDouble], computed: &[DoubleDouble]) -> Vec<DoubleDouble> {
    let noise = TINY * magnitude(&DoubleDouble::rounded(computed));
    x.iter().map(|&value| if value.high.abs() < noise { DoubleDouble::ZERO } else { value }).collect()
}

impl Length {
    /// The length of a row in the whole space.
    pub fn of_row(values: &[f64]) -> Length {
        let value = length(values);
        Length { value, error: scan_error(values.len()) * value }
    }

    pub fn upper(self) -> f64 {
        self.value + self.error
    }

    pub fn lower(self) -> f64 {
        (self.value - self.error).max(0.0)
    }

    fn from_square((square, error): (f64, f64)) -> Length {
        let value = square.max(0.0).sqrt();
        let error = if square > error { error / value } else { f64::INFINITY };
        Length { value, error: error + f64::EPSILON * value + UNDERFLOW }
    }
}

pub(crate) struct Projector {
    kkt: Kkt,
    pub space: Arc<Subspace>,
    pub constraints: Arc<Constraints>,
    /// The relative error of a length that is good enough.
    accuracy: f64,
    /// The constraints' distinct normals, and each constraint's among them with its factor. Only `lengths` needs them.
    normals: Sparse,
    normal_of: Vec<(usize, f64)>,
}

impl Projector {
    pub fn new(
        space: &Arc<Subspace>,
        constraints: &Arc<Constraints>,
        for_lengths: bool,
        watch: &Watch,
    ) -> Result<Self> {
        let d = constraints.columns();
        let mut normals = Sparse::new(d);
        let mut normal_of = Vec::new();
        // All bounds on one variable share their normal.
        let mut axis_of = vec![None; d];
        for &row in space.halfspaces.iter().filter(|_| for_lengths) {
            if let Some((variable, coefficient)) = constraints.as_bound(row) {
                let axis = *axis_of[variable].get_or_insert(normals.rows());
                if axis == normals.rows() {
                    normals.push((&[variable], &[1.0]))?;
                }
                normal_of.push((axis, coefficient.abs()));
            } else {
                normal_of.push((normals.rows(), 1.0));
                normals.push_entries(constraints.rows.entries(row).filter(|&(i, _)| !space.is_fixed(i)))?;
            }
        }
        let equalities = space.presolved_equalities(constraints)?;
        let count = equalities.rows();
        let mut diagonal = vec![1.0; d];
        diagonal.resize(d + count, 0.0);
        let mut kkt = Kkt::new(equalities, count, diagonal, &normals, watch)?;
        if kkt.pivot_error() > PLAIN_PIVOT_ERROR {
            kkt.widen(watch)?;
        }
        let accuracy =
            (LENGTH_SHARE * watch.options.tolerance()).clamp(4.0 * f64::EPSILON, LEAST_LENGTH_ACCURACY);
        Ok(Projector {
            kkt,
            space: space.clone(),
            constraints: constraints.clone(),
            accuracy,
            normals,
            normal_of,
        })
    }

    /// Solves until the variables' part has the relative `accuracy`. Returns the solution and that part's error.
    fn refined(
        &self,
        sides: &[DoubleDouble],
        accuracy: f64,
        watch: &Watch,
    ) -> Result<(Vec<DoubleDouble>, f64)> {
        let d = self.constraints.columns();
        let size = |vector: &[DoubleDouble]| length(&DoubleDouble::rounded(&vector[..d]));
        let mut solution = self.kkt.solve(sides, watch)?;
        let mut error = f64::INFINITY;
        for _ in 0..MOST_REFINEMENTS {
            let before = error;
            error = size(&self.kkt.refine(sides, &mut solution, watch)?);
            if error <= accuracy * size(&solution) || error > 0.5 * before {
                break;
            }
        }
        // A lost pivot hides its direction from the corrections.
        let is_blind = self.kkt.pivot_error() == 1.0;
        let residual_rounding = 16.0 * DoubleDouble::EPSILON * length(&DoubleDouble::rounded(&solution[d..]));
        Ok((solution, if is_blind { f64::INFINITY } else { 2.0 * error + residual_rounding }))
    }

    fn sides(&self, entries: impl Iterator<Item = (usize, DoubleDouble)>) -> Vec<DoubleDouble> {
        let mut sides = vec![DoubleDouble::ZERO; self.constraints.columns() + self.space.presolved.len()];
        entries.filter(|&(i, _)| !self.space.is_fixed(i)).for_each(|(i, value)| sides[i] = value);
        sides
    }

    /// The projection of a vector, and a bound on the length of its error.
    pub fn project(
        &self,
        entries: impl Iterator<Item = (usize, impl Into<DoubleDouble>)>,
        watch: &Watch,
    ) -> Result<(Vec<f64>, f64)> {
        let sides = self.sides(entries.map(|(i, value)| (i, value.into())));
        let (solution, error) = self.refined(&sides, SOLVE_SHARE * self.accuracy, watch)?;
        Ok((DoubleDouble::rounded(&solution[..self.constraints.columns()]), error))
    }

    /// The multipliers of the presolved equalities that cancel the most of `normal`.
    pub fn multipliers(&self, normal: &[DoubleDouble], watch: &Watch) -> Result<Vec<DoubleDouble>> {
        let sides = self.sides(normal.iter().map(|&value| -value).enumerate());
        Ok(self.refined(&sides, 1.0, watch)?.0.split_off(normal.len()))
    }

    /// The point of the subspace that is nearest to the smallest point within the bounds.
    pub fn origin(&self, watch: &Watch) -> Result<Vec<DoubleDouble>> {
        // The fixed variables take their values at once, and the others get the shortest shift onto the equalities.
        let mut x = DoubleDouble::widened(&self.constraints.smallest_within_bounds());
        let inside = self.space.point(&x, watch);
        (0..x.len()).filter(|&i| self.space.is_fixed(i)).for_each(|i| x[i] = inside[i]);
        let mut sides = vec![DoubleDouble::ZERO; x.len()];
        // A residual that is only the error of the data would give a shift of nothing but noise.
        let error = |row: usize| self.constraints.data_error * self.constraints.slack(row, &x).magnitude;
        let residuals = self.space.residuals(&x, &self.constraints).zip(self.space.presolved_rows());
        sides.extend(residuals.map(|(residual, row)| residual * f64::from(residual.high.abs() > error(row))));
        let (shift, _) = self.refined(&sides, DoubleDouble::EPSILON.sqrt(), watch)?;
        let moved: Vec<DoubleDouble> = x.iter().zip(&shift).map(|(&x, &shift)| x + shift).collect();
        // Noise where a zero belongs would be all of some row's magnitude.
        let nearest = self.space.point(&without_noise(&moved, &shift[..x.len()]), watch);
        Ok(if nearest.iter().all(|value| value.high.is_finite()) { nearest } else { inside })
    }

    /// Projects a vector that is nearly a direction of the subspace already. Only the small correction is solved
    /// for, so each entry keeps its own digits.
    pub fn straighten(&self, direction: &mut [f64], watch: &Watch) -> Result<()> {
        let widened = DoubleDouble::widened(direction);
        let mut sides = vec![DoubleDouble::ZERO; direction.len()];
        sides.extend(self.kkt.rows().iter().map(|row| -DoubleDouble::dot(row, &widened).0));
        let shift = self.kkt.solve(&sides, watch)?;
        for (i, (entry, shift)) in direction.iter_mut().zip(shift).enumerate() {
            *entry = if self.space.is_fixed(i) { 0.0 } else { *entry + shift.high };
        }
        Ok(())
    }

    pub fn is_doubtful(&self, length: Length) -> bool {
        !(0.0..=self.accuracy * length.value).contains(&length.error)
    }

    /// The projection of a row and its length, by a solve of its own.
    pub fn measure(&self, (columns, values): Row, watch: &Watch) -> Result<(Vec<f64>, Length)> {
        let (projection, error) = self.project(columns.iter().copied().zip(values.iter().copied()), watch)?;
        let unit = normalizer(magnitude(&projection));
        let square: DoubleDouble =
            projection.iter().map(|&value| DoubleDouble::from(value * unit) * (value * unit)).sum();
        let value = square.high.sqrt() / unit;
        let error = error + 2.0 * f64::EPSILON * value + 16.0 * DoubleDouble::EPSILON * length(values);
        // No projection is longer than its row.
        let whole = length(values) * (1.0 + scan_error(values.len()));
        let is_sound = value > 0.0 && value + error <= 2.0 * whole;
        Ok((
            projection,
            if is_sound { Length { value, error } } else { Length { value: whole, error: whole } },
        ))
    }

    fn inverted_lengths(&self, watch: &Watch) -> Result<Vec<Length>> {
        Ok(self.kkt.inverse_forms(&self.normals, watch)?.into_iter().map(Length::from_square).collect())
    }

    fn doubtful(&self, lengths: &[Length]) -> Vec<usize> {
        (0..lengths.len()).filter(|&k| self.is_doubtful(lengths[k])).collect()
    }

    /// The constraints' lengths from a selected inversion. Short ones cancel there, and get a solve each, or if that is
    /// cheaper, an inversion in double-double.
    pub fn lengths(&mut self, watch: &Watch) -> Result<Vec<Length>> {
        let start = watch.work();
        let mut lengths = self.inverted_lengths(watch)?;
        let mut inversion_work = watch.work() - start;
        let mut doubtful = self.doubtful(&lengths);
        while let Some(k) = doubtful.pop() {
            let start = watch.work();
            lengths[k] = self.measure(self.normals.row(k), watch)?.1;
            let work_left = (watch.work() - start).saturating_mul(doubtful.len() as u64);
            // The cost of this solve predicts that of the others.
            let is_unsound = self.is_doubtful(lengths[k]);
            if (is_unsound || work_left / WIDENING_COST > inversion_work)
                && self.kkt.widen(watch)? == Widening::Done
            {
                lengths = self.inverted_lengths(watch)?;
                doubtful = self.doubtful(&lengths);
                inversion_work = u64::MAX;
            }
        }
        let of_halfspace = |&(k, factor): &(usize, f64)| {
            let Length { value, error } = lengths[k];
            Length { value: factor * value, error: factor * (error + f64::EPSILON * value) }
        };
        Ok(self.normal_of.iter().map(of_halfspace).collect())
    }
}
