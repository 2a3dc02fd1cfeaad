//! A copy of some halfspaces that live in other processes.

use crate::api::error::{Error, Result};
use crate::linalg::Table;
use crate::rows::Source;
use crate::runtime::watch::Watch;
use crate::{Matrix, Polytope};

pub(crate) struct Excerpt<'a> {
    /// These are the rows' numbers in their source, in ascending order.
    numbers: &'a [usize],
    normals: Table,
    sides: Vec<f64>,
}

impl<'a> Excerpt<'a> {
    pub fn fetch(numbers: &'a [usize], source: &mut dyn Source, watch: &Watch) -> Result<Self> {
        let (mut normals, mut sides) = (Table::zeros(0, source.shape().1)?, Vec::new());
        source.fetch(numbers, &mut normals, &mut sides, watch)?;
        Ok(Excerpt { numbers, normals, sides })
    }

    /// Lends the rows to `work` as a polytope. An error names a row by its number in the source.
    pub fn lend<T>(&self, work: impl FnOnce(Polytope) -> Result<T>) -> Result<T> {
        let normals = Matrix::new(self.normals.values(), self.normals.columns())?;
        work(Polytope::from_slice(normals, &self.sides)).map_err(|error| match error {
            Error::RowOfNoise { argument, row } => Error::RowOfNoise { argument, row: self.numbers[row] },
            other => other,
        })
    }
}
