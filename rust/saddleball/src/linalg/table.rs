//! An owned row-major matrix.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::{add_scaled, dot};
use crate::api::error::Result;
use crate::kernels;
use crate::kernels::width::Width;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Entries in one task of a product with a vector.
const TASK: usize = 1 << 16;
/// Multiply-adds in one task of a product with a matrix.
const PRODUCT_TASK: usize = 1 << 22;
/// Rows in such a task are a multiple of this, which faer's register blocks divide.
const PRODUCT_ROWS: usize = 48;
/// From this many entries on, a weighted sum of rows is worth its partial sums.
const LEAST_SHARED_SUM: usize = 8 * TASK;
/// Fewer rows than this do not fill a register in the kernel for products.
const FEW_ROWS: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct Table {
    values: Vec<f64>,
    rows: usize,
    columns: usize,
}

impl Table {
    pub fn zeros(rows: usize, columns: usize) -> Result<Table> {
        let mut table = Table::default();
        table.resize(rows, columns)?;
        Ok(table)
    }

    pub fn identity(size: usize) -> Result<Table> {
        let mut table = Table::zeros(size, size)?;
        table.values.iter_mut().step_by(size + 1).for_each(|entry| *entry = 1.0);
        Ok(table)
    }

    /// A copy of `rows` rows.
    pub fn from_values(rows: usize, columns: usize, values: &[f64]) -> Result<Table> {
        let mut table = Table::zeros(0, columns)?;
        table.append(rows, values)?;
        Ok(table)
    }

    pub fn transposed(&self) -> Result<Table> {
        let mut flipped = Table::zeros(self.columns, self.rows)?;
        MatMut::from_row_major_slice_mut(&mut flipped.values, self.columns, self.rows)
            .copy_from(self.view().transpose());
        Ok(flipped)
    }

    /// Changes the shape and keeps the memory. Entries stay in place only if the columns do.
    #[inline]
    pub fn resize(&mut self, rows: usize, columns: usize) -> Result<()> {
        memory::resize(&mut self.values, rows.saturating_mul(columns))?;
        self.rows = rows;
        self.columns = columns;
        Ok(())
    }

    /// Makes room for `rows` more rows.
    pub fn reserve(&mut self, rows: usize) -> Result<()> {
        memory::reserve(&mut self.values, rows.saturating_mul(self.columns))
    }

    /// Adds `count` rows at the end.
    #[inline]
    pub fn append(&mut self, count: usize, values: &[f64]) -> Result<()> {
        memory::reserve(&mut self.values, values.len())?;
        self.values.extend_from_slice(values);
        self.rows += count;
        Ok(())
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    #[inline]
    pub fn row(&self, j: usize) -> &[f64] {
        &self.values[j * self.columns..][..self.columns]
    }

    /// As `row`, with a length that the compiler may know.
    #[inline(always)]
    pub fn row_of<W: Width>(&self, j: usize) -> &[f64] {
        let d = W::columns(self.columns);
        &self.values[j * d..][..d]
    }

    #[inline]
    pub fn row_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.values[j * self.columns..][..self.columns]
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.values, self.rows, self.columns)
    }

    /// Becomes the dot products of the rows `listed[first..]` of `from` with all those `listed`. If `first` is zero,
    /// only the lower triangle is right.
    pub fn listed_products(
        &mut self,
        from: &Table,
        listed: &[usize],
        first: usize,
        watch: &Watch,
    ) -> Result<()> {
        /// Rows in a task. Each task reads all the rows on the other side.
        const TASK_ROWS: usize = 8 * kernels::LEFT_ROWS;

        let width = listed.len();
        self.values.clear();
        self.resize(width - first, width)?;
        let work = self.values.len().saturating_mul(from.columns) / 4;
        let tasks = listed[first..].chunks(TASK_ROWS).zip(self.values.chunks_mut(TASK_ROWS * width.max(1)));
        watch.share(work, tasks.enumerate().rev(), |(k, (left, out))| {
            let right = if first == 0 { &listed[..k * TASK_ROWS + left.len()] } else { listed };
            kernels::add_listed_products((&from.values, from.columns), left, right, out, width);
        })
    }

    /// Becomes a copy of some rows of `from`.
    pub fn gather(&mut self, from: &Table, rows: &[usize]) -> Result<()> {
        self.values.clear();
        memory::reserve(&mut self.values, rows.len() * from.columns)?;
        rows.iter().for_each(|&j| self.values.extend_from_slice(from.row(j)));
        self.rows = rows.len();
        self.columns = from.columns;
        Ok(())
    }

    /// Keeps the rows whose flag is set.
    pub fn retain(&mut self, keep: &[bool]) {
        let width = self.columns;
        let mut kept = 0;
        for j in (0..self.rows).filter(|&j| keep[j]) {
            self.values.copy_within(j * width..(j + 1) * width, kept * width);
            kept += 1;
        }
        self.values.truncate(kept * width);
        self.rows = kept;
    }

    /// `out = self @ x`.
    #[inline]
    pub fn times(&self, x: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        times(&self.values, x, out, watch)
    }

    /// `out = sides - self @ x`.
    pub fn slacks(&self, sides: &[f64], x: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        self.times(x, out, watch)?;
        out.iter_mut().zip(sides).for_each(|(product, side)| *product = side - *product);
        Ok(())
    }

    #[inline]
    pub fn squared_distances(&self, center: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        map_rows(&self.values, out, watch, |rows, out| kernels::squared_distances(rows, center, 1.0, out))
    }

    /// `out = weights @ self`.
    pub fn combine(&self, weights: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        out.fill(0.0);
        let work = weights.iter().filter(|&&weight| weight != 0.0).count() * self.columns;
        if work < LEAST_SHARED_SUM {
            kernels::add_rows(out, weights, &self.values);
            return watch.spend(work);
        }
        let rows = (2 * TASK / self.columns).max(32);
        let mut parts = Table::zeros(self.rows.div_ceil(rows), self.columns)?;
        let pieces = weights.chunks(rows).zip(self.values.chunks(rows * self.columns));
        let tasks = parts.values.chunks_mut(self.columns).zip(pieces);
        watch.share(work, tasks, |(part, (weights, rows))| kernels::add_rows(part, weights, rows))?;
        (0..parts.rows).for_each(|k| add_scaled(out, 1.0, parts.row(k)));
        Ok(())
    }

    /// `out = weights @ self`, as if in twice the precision. Each weight comes with its row, in two parts.
    ///
    /// With `n` weights, an entry's error is below `EPSILON |entry| + ((n + 4) EPSILON)^2 (|weights| @ |self|)`.
    pub fn combine_accurately(&self, weights: impl Iterator<Item = (usize, (f64, f64))>, out: &mut [f64]) {
        let mut low = vec![0.0; out.len()];
        out.fill(0.0);
        for (j, (weight, rest)) in weights.filter(|&(_, (weight, _))| weight != 0.0) {
            kernels::add_scaled_accurately(out, &mut low, weight, self.row(j));
            if rest != 0.0 {
                add_scaled(&mut low, rest, self.row(j));
            }
        }
        add_scaled(out, 1.0, &low);
    }

    /// `self += factor * left @ right`.
    pub fn add_product(
        &mut self,
        factor: f64,
        left: MatRef<f64>,
        right: MatRef<f64>,
        watch: &Watch,
    ) -> Result<()> {
        let width = self.columns;
        let depth = left.ncols();
        if self.values.is_empty() {
            return Ok(());
        }
        let rows = (PRODUCT_TASK / (width * depth).max(1)).max(1).next_multiple_of(PRODUCT_ROWS);
        let work = self.values.len().saturating_mul(depth) / 4;
        watch.share(work, self.values.chunks_mut(rows * width).enumerate(), |(k, out)| {
            let height = out.len() / width;
            let out = MatMut::from_row_major_slice_mut(out, height, width);
            matmul(out, Accum::Add, left.subrows(k * rows, height), right, factor, Par::Seq);
        })
    }

    /// Becomes the dot products of the rows of `left` with those of `right`.
    pub fn cross(&mut self, left: MatRef<f64>, right: &Table, watch: &Watch) -> Result<()> {
        self.values.clear();
        self.resize(left.nrows(), right.rows)?;
        self.add_product(1.0, left, right.view().transpose(), watch)
    }
}

/// Runs `kernel` on stretches of rows and the matching stretches of `out`.
#[inline(always)]
fn map_rows(
    rows: &[f64],
    out: &mut [f64],
    watch: &Watch,
    kernel: impl Fn(&[f64], &mut [f64]) + Sync,
) -> Result<()> {
    if rows.len() <= TASK {
        kernel(rows, out);
        return watch.spend(rows.len());
    }
    share_rows(rows, out, watch, &kernel)
}

fn share_rows(
    rows: &[f64],
    out: &mut [f64],
    watch: &Watch,
    kernel: &(dyn Fn(&[f64], &mut [f64]) + Sync),
) -> Result<()> {
    let columns = rows.len() / out.len();
    let count = (TASK / columns).next_multiple_of(4).max(4);
    watch.share(rows.len(), rows.chunks(count * columns).zip(out.chunks_mut(count)), |(rows, out)| {
        kernel(rows, out)
    })
}

/// `out = rows @ x`.
#[inline(always)]
pub(crate) fn times(rows: &[f64], x: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
    if out.len() < FEW_ROWS {
        for (j, out) in out.iter_mut().enumerate() {
            *out = dot(&rows[j * x.len()..][..x.len()], x);
        }
        return watch.spend(rows.len());
    }
    map_rows(rows, out, watch, |rows, out| kernels::dots(rows, x, out))
}
