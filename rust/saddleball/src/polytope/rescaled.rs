//! A copy of a polytope in even units, for what does not depend on the units: its hull, its facets, its rounding.
//!
//! Variable `i` is `units[i]` times that of the copy. The units are powers of two, so the copy is exact. Its rows keep
//! their numbers, their slacks and their multipliers.

use super::noise::Noise;
use super::survey::Survey;
use crate::api::error::Result;
use crate::api::polytope::Inequalities;
use crate::linalg::Sparse;
use crate::linalg::rounding::{length, normalizer};
use crate::runtime::watch::Watch;
use crate::{Ball, Combination, Matrix, Polytope, Status};

pub(crate) struct Rescaled<'a> {
    given: &'a Polytope<'a>,
    units: Vec<f64>,
    a: Sparse,
    a_eq: Option<Sparse>,
    bounds: Option<[Vec<f64>; 2]>,
    /// It has the noise that was found in the given units.
    pub survey: Survey,
}

impl<'a> Rescaled<'a> {
    /// There is no copy if the units are even already, or if `flat_tol` measures in the given ones.
    pub fn new(given: &'a Polytope, survey: &Survey, watch: &Watch) -> Result<Option<Rescaled<'a>>> {
        let Some(sizes) = survey.uneven_sizes.as_ref().filter(|_| given.flat_tol.is_none()) else {
            return Ok(None);
        };
        let units: Vec<f64> = sizes.iter().map(|&size| normalizer(size).recip()).collect();
        let mut is_exact = true;
        let mut times = |value: f64, factor: f64| {
            is_exact &= value * factor / factor == value;
            value * factor
        };
        let mut copy = |matrix: Matrix| -> Result<Sparse> {
            let mut rows = Sparse::new(units.len());
            matrix.each_row(watch, |_, (columns, values)| {
                rows.push_entries(columns.iter().zip(values).map(|(&i, &value)| (i, times(value, units[i]))))
            })?;
            Ok(rows)
        };
        let a = copy(given.inequalities.a)?;
        let a_eq = given.equalities.map(|(a_eq, _)| copy(a_eq)).transpose()?;
        let bounds = given.inequalities.bounds.map(|sides| {
            sides.map(|side| {
                side.iter().zip(&units).map(|(&bound, unit)| times(bound, unit.recip())).collect()
            })
        });
        let survey = Survey { least_size: 1.0, uneven_sizes: None, ..survey.clone() };
        // At the ends of the range of `f64`, a power of two may round too.
        Ok(is_exact.then_some(Rescaled { given, units, a, a_eq, bounds, survey }))
    }

    pub fn polytope(&self) -> Result<Polytope<'_>> {
        let bounds = self.bounds.as_ref().map(|[lower, upper]| [&lower[..], &upper[..]]);
        let inequalities = Inequalities { a: self.a.as_matrix()?, bounds, ..self.given.inequalities };
        let a_eq = self.a_eq.as_ref().map(Sparse::as_matrix).transpose()?;
        let equalities = a_eq.zip(self.given.equalities.map(|(_, b_eq)| b_eq));
        Ok(Polytope { inequalities, equalities, ..*self.given })
    }

    /// Takes linear functions of the given variables to those of the copy.
    pub fn convert_rows(&self, rows: &mut Sparse) {
        rows.values.iter_mut().zip(&rows.indices).for_each(|(value, &i)| *value *= self.units[i]);
    }

    /// Takes a point or a direction to the given units.
    pub fn restore_vector(&self, vector: &mut [f64]) {
        vector.iter_mut().zip(&self.units).for_each(|(entry, unit)| *entry *= unit);
    }

    /// Takes a matrix with one row of `width` entries for each variable to the given units.
    pub fn restore_rows(&self, rows: &mut [f64], width: usize) {
        rows.iter_mut().enumerate().for_each(|(place, entry)| *entry *= self.units[place / width]);
    }

    /// The factor by which the slack of a row is larger as given. It is 1 except for bounds, whose entry stays 1.
    pub fn row_unit(&self, number: usize) -> f64 {
        let first_bound = self.given.inequalities.a.rows();
        let is_bound = (first_bound..self.given.first_equality()).contains(&number);
        if is_bound { self.units[(number - first_bound) % self.units.len()] } else { 1.0 }
    }

    pub fn restore_multipliers(&self, proof: &mut Combination) {
        for (multiplier, &row) in proof.multipliers.iter_mut().zip(&proof.rows) {
            *multiplier /= self.row_unit(row);
        }
    }

    /// The weights belong to normals of length 1, without their noise. Unlike them, multipliers hold in any units.
    fn multipliers_of_weights(&self, ball: &Ball) -> Combination {
        let noise = Noise { entries: ball.noise.clone() };
        let row_length = |row: usize| {
            let data: Vec<f64> = noise.data_of(row, self.a.row(row)).map(|(_, entry)| entry).collect();
            if data.is_empty() { 1.0 } else { length(&data) }
        };
        let multiplier =
            |(&row, &weight)| if row < self.a.rows() { weight / row_length(row) } else { weight };
        Combination {
            rows: ball.support.clone(),
            multipliers: ball.support.iter().zip(&ball.weights).map(multiplier).collect(),
        }
    }

    /// Keeps what does not depend on the units: the hull with its proofs, a point in it, and a ray or the proof that
    /// there is no point. In the given units, nothing is known about the largest radius.
    pub fn restore_ball(&self, ball: &mut Ball) {
        self.restore_vector(&mut ball.center);
        if ball.status == Status::Empty && ball.proof.is_none() {
            ball.proof = Some(self.multipliers_of_weights(ball));
        }
        ball.ray.iter_mut().for_each(|ray| self.restore_vector(ray));
        ball.proof.iter_mut().chain(&mut ball.tight_proofs).for_each(|proof| self.restore_multipliers(proof));
        if let Some(equations) = &mut ball.equations {
            equations
                .values
                .iter_mut()
                .zip(&equations.indices)
                .for_each(|(value, &i)| *value /= self.units[i]);
        }
        if !matches!(ball.status, Status::Empty | Status::Unbounded) && ball.dimension > 0 {
            ball.radius = if ball.radius >= 0.0 { 0.0 } else { f64::NEG_INFINITY };
            (ball.bound, ball.proof) = (f64::INFINITY, None);
            ball.clear_support();
            if ball.status.is_settled() {
                ball.status = Status::Inaccurate;
            }
        }
    }
}
