//! An owned matrix in compressed sparse rows.

use crate::Matrix;
use crate::api::error::Result;
use crate::kernels::dots;
use crate::runtime::memory;

/// A row's columns, in ascending order, and its values.
pub(crate) type Row<'a> = (&'a [usize], &'a [f64]);

pub(crate) fn sparse_dot((columns, values): Row, x: &[f64]) -> f64 {
    columns.iter().zip(values).map(|(&i, value)| value * x[i]).sum()
}

#[derive(Clone)]
pub(crate) struct Sparse {
    pub starts: Vec<usize>,
    pub indices: Vec<usize>,
    pub values: Vec<f64>,
    pub columns: usize,
}

impl Default for Sparse {
    fn default() -> Self {
        Sparse::new(0)
    }
}

impl Sparse {
    pub fn new(columns: usize) -> Sparse {
        Sparse { starts: vec![0], indices: Vec::new(), values: Vec::new(), columns }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn row(&self, j: usize) -> Row<'_> {
        let entries = self.starts[j]..self.starts[j + 1];
        (&self.indices[entries.clone()], &self.values[entries])
    }

    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.rows()).map(|j| self.row(j))
    }

    /// The columns and values of row `j`, in pairs.
    #[inline(always)]
    pub fn entries(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        let (columns, values) = self.row(j);
        columns.iter().copied().zip(values.iter().copied())
    }

    /// Adds a row, without its zeros.
    pub fn push(&mut self, (columns, values): Row) -> Result<()> {
        self.push_entries(columns.iter().copied().zip(values.iter().copied()))
    }

    /// As `push`, from pairs of a column and a value.
    pub fn push_entries(&mut self, entries: impl Iterator<Item = (usize, f64)>) -> Result<()> {
        let most = entries.size_hint().1.unwrap_or(self.columns);
        memory::reserve_amortized(&mut self.indices, most)?;
        memory::reserve_amortized(&mut self.values, most)?;
        for (i, value) in entries.filter(|&(_, value)| value != 0.0) {
            self.indices.push(i);
            self.values.push(value);
        }
        memory::push(&mut self.starts, self.values.len())
    }

    /// Keeps the rows whose flag is set.
    pub fn retain(&mut self, keep: &[bool]) {
        let starts = std::mem::replace(&mut self.starts, vec![0]);
        let mut end = 0;
        for entries in (0..keep.len()).filter(|&j| keep[j]).map(|j| starts[j]..starts[j + 1]) {
            self.indices.copy_within(entries.clone(), end);
            self.values.copy_within(entries.clone(), end);
            end += entries.len();
            self.starts.push(end);
        }
        self.indices.truncate(end);
        self.values.truncate(end);
    }

    pub fn as_matrix(&self) -> Result<Matrix<'_>> {
        Matrix::sparse(&self.starts, &self.indices, &self.values, self.columns)
    }

    pub fn transposed(&self) -> Result<Sparse> {
        let mut starts = memory::filled(self.columns + 1, 0)?;
        self.indices.iter().for_each(|&i| starts[i + 1] += 1);
        (0..self.columns).for_each(|i| starts[i + 1] += starts[i]);
        let mut indices = memory::filled(self.values.len(), 0)?;
        let mut values = memory::filled(self.values.len(), 0.0)?;
        let mut next = starts.clone();
        for j in 0..self.rows() {
            for (&i, &value) in std::iter::zip(self.row(j).0, self.row(j).1) {
                indices[next[i]] = j;
                values[next[i]] = value;
                next[i] += 1;
            }
        }
        Ok(Sparse { starts, indices, values, columns: self.rows() })
    }

    /// `out = self @ x`.
    pub fn times(&self, x: &[f64], out: &mut [f64]) {
        // Leading rows that store every entry form a dense matrix.
        let is_full = |&j: &usize| self.starts[j + 1] == (j + 1) * self.columns;
        let full = match self.values.len() {
            0 => 0,
            stored if stored == self.rows().saturating_mul(self.columns) => self.rows(),
            _ => (0..self.rows()).take_while(is_full).count(),
        };
        if full > 0 {
            dots(&self.values[..full * self.columns], x, &mut out[..full]);
        }
        (full..self.rows()).for_each(|j| out[j] = sparse_dot(self.row(j), x));
    }

    /// `sum += weight * row j`.
    pub fn add_row(&self, j: usize, weight: f64, sum: &mut [f64]) {
        std::iter::zip(self.row(j).0, self.row(j).1).for_each(|(&i, value)| sum[i] += weight * value);
    }
}
