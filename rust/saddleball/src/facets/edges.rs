//! The inverse of a simplex basis. It stays sparse, since an entry that has cancelled becomes zero.

use crate::api::error::Result;
use crate::linalg::{Sparse, Table};
use crate::polytope::tolerances::CANCELLED;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Products with the edges, and the sizes of their terms.
pub(super) struct Slopes {
    pub values: Vec<f64>,
    terms: Vec<f64>,
}

impl Slopes {
    pub fn new(len: usize) -> Result<Slopes> {
        Ok(Slopes { values: memory::filled(len, 0.0)?, terms: memory::filled(len, 0.0)? })
    }

    /// By how much the rounding of its terms is magnified in slope `t`.
    pub fn magnification(&self, t: usize) -> f64 {
        self.terms[t] / self.values[t].abs()
    }

    #[inline(always)]
    fn clear(&mut self) {
        self.values.fill(0.0);
        self.terms.fill(0.0);
    }

    #[inline(always)]
    fn drop_cancelled(&mut self) {
        for (value, terms) in self.values.iter_mut().zip(&self.terms) {
            *value = if value.abs() > CANCELLED * terms { *value } else { 0.0 };
        }
    }
}

/// Column `t` is an edge, and row `i` belongs to a variable.
pub(super) struct Edges {
    table: Table,
}

impl Edges {
    pub fn new(d: usize) -> Result<Edges> {
        Ok(Edges { table: Table::zeros(d, d)? })
    }

    /// They become the axes.
    pub fn reset(&mut self) {
        self.table.values_mut().fill(0.0);
        (0..self.table.rows()).for_each(|i| self.table.row_mut(i)[i] = 1.0);
    }

    /// The slopes of one row along all edges.
    #[inline(always)]
    pub fn slopes(
        &self,
        row: impl Iterator<Item = (usize, f64)>,
        slopes: &mut Slopes,
        watch: &Watch,
    ) -> Result<()> {
        slopes.clear();
        let mut count = 2;
        for (i, entry) in row {
            for ((sum, terms), value) in
                slopes.values.iter_mut().zip(&mut slopes.terms).zip(self.table.row(i))
            {
                *sum += entry * value;
                *terms += (entry * value).abs();
            }
            count += 1;
        }
        slopes.drop_cancelled();
        watch.spend(2 * count * slopes.values.len())
    }

    /// Writes edge `t` times `sign` to `edge`, and the slopes along it of all rows, which are given by `columns`.
    #[inline(always)]
    pub fn rates(
        &self,
        (t, sign): (usize, f64),
        columns: &Sparse,
        (edge, rates): (&mut [f64], &mut Slopes),
        watch: &Watch,
    ) -> Result<()> {
        rates.clear();
        let mut work = 4 * (rates.values.len() + edge.len());
        for (i, entry) in edge.iter_mut().enumerate() {
            *entry = sign * self.table.row(i)[t];
            if *entry != 0.0 {
                for (k, value) in columns.entries(i) {
                    rates.values[k] += *entry * value;
                    rates.terms[k] += (*entry * value).abs();
                }
                work += 8 * columns.row(i).0.len();
            }
        }
        rates.drop_cancelled();
        watch.spend(work)
    }

    /// Makes the row with these `slopes` fall at the rate 1 along edge `t`, and stay level along all others.
    #[inline(always)]
    pub fn pivot(&mut self, t: usize, slopes: &[f64], watch: &Watch) -> Result<()> {
        let mut count = 1;
        for row in self.table.values_mut().chunks_exact_mut(slopes.len()).filter(|row| row[t] != 0.0) {
            let factor = row[t] / slopes[t];
            for (old, slope) in row.iter_mut().zip(slopes) {
                let new = *old - factor * slope;
                *old = if new.abs() > CANCELLED * old.abs() { new } else { 0.0 };
            }
            row[t] = -factor;
            count += 1;
        }
        watch.spend(2 * count * slopes.len())
    }
}
