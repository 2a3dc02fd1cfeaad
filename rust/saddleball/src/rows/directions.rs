//! Rows as directions: each is divided by its length as it is read.

use crate::api::error::{Result, require};
use crate::linalg::rounding::{length, magnitude, normalizer};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Matrix, ReadRows};

pub(crate) struct UnitRows<'a> {
    rows: Matrix<'a>,
    /// For each row, two factors: its inverse length may be beyond the range of `f64`.
    factors: Vec<[f64; 2]>,
}

impl<'a> UnitRows<'a> {
    /// A row of zeros is an error, which names it by its `number`.
    pub fn new(rows: Matrix<'a>, number: impl Fn(usize) -> usize, watch: &Watch) -> Result<Self> {
        rows.check_shape("points", 1)?;
        let mut factors = memory::room(rows.rows())?;
        rows.each_row(watch, |row, (_, values)| {
            let (mut power, mut size) = (1.0, length(values));
            if !(size.is_normal() && size.recip().is_normal()) {
                power = normalizer(magnitude(values));
                size = length(&values.iter().map(|value| value * power).collect::<Vec<_>>());
            }
            if !size.is_finite() {
                rows.check_finite("points", watch)?;
            }
            require(size > 0.0, "points", || {
                format!("has only zeros in row {}, which is no direction", number(row))
            })?;
            factors.push([power, size.recip()]);
            Ok(())
        })?;
        Ok(UnitRows { rows, factors })
    }

    /// Divides some `values` of this `row` by its length.
    pub fn normalize(&self, row: usize, values: &mut [f64]) {
        let [power, factor] = self.factors[row];
        values.iter_mut().for_each(|value| *value = *value * power * factor);
    }

    pub fn as_matrix(&self) -> Matrix<'_> {
        Matrix::from_reader(self, self.rows.rows(), self.rows.columns())
    }
}

impl ReadRows for UnitRows<'_> {
    fn read(&self, first: usize, out: &mut [f64]) {
        self.rows.read(first, out);
        out.chunks_mut(self.rows.columns())
            .zip(first..)
            .for_each(|(values, row)| self.normalize(row, values));
    }
}
