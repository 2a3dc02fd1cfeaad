//! Reads a borrowed [`Matrix`], whatever its storage.

use std::ops::Range;

use crate::api::error::{Error, Result, require};
use crate::api::matrix::{Indices, Matrix, Storage};
use crate::kernels::{Element, Floats, Layout, Numbers, convert, prefetch, with_numbers};
use crate::linalg::{Row, Table};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Entries that are converted at a time; they stay in the first cache.
const BUFFER_ENTRIES: usize = 4096;

impl<'a> Matrix<'a> {
    /// Row `j`, if the matrix is sparse. Narrow indices are copied to `widened`.
    #[inline]
    pub(crate) fn sparse_row<'b>(&'b self, j: usize, widened: &'b mut Vec<usize>) -> Option<Row<'b>> {
        let Storage::Sparse { starts, indices, values } = self.storage else { return None };
        let entries = starts[j]..starts[j + 1];
        let columns = match indices {
            Indices::Wide(indices) => &indices[entries.clone()],
            Indices::Narrow(indices) => {
                widened.clear();
                widened.extend(indices[entries.clone()].iter().map(|&i| i as usize));
                widened
            }
        };
        Some((columns, &values[entries]))
    }

    /// Some consecutive rows.
    #[inline]
    pub(crate) fn part(&self, rows: Range<usize>) -> Self {
        let entries = rows.start.saturating_mul(self.columns)..rows.end.saturating_mul(self.columns);
        let storage = match self.storage {
            Storage::Slice(Floats::F32(all)) => Storage::Slice(Floats::F32(&all[entries])),
            Storage::Slice(Floats::F64(all)) => Storage::Slice(Floats::F64(&all[entries])),
            Storage::Strided(numbers, layout) => Storage::Strided(numbers, layout.skip(rows.start)),
            Storage::Reader(reader, offset) => Storage::Reader(reader, offset + rows.start),
            Storage::Sparse { starts, indices, values } => {
                Storage::Sparse { starts: &starts[rows.start..=rows.end], indices, values }
            }
        };
        Matrix { storage, rows: rows.len(), columns: self.columns }
    }

    /// Lets the memory start on rows that are needed soon.
    #[inline]
    pub(crate) fn prefetch(&self, rows: Range<usize>) {
        match self.part(rows).storage {
            Storage::Slice(Floats::F32(values)) => prefetch(values),
            Storage::Slice(Floats::F64(values)) => prefetch(values),
            _ => {}
        }
    }

    /// The entries and their layout, if the matrix is dense and lies in memory.
    pub(crate) fn in_place(&self) -> Option<(Numbers<'a>, Layout)> {
        match self.storage {
            Storage::Slice(Floats::F32(values)) => Some((f32::numbers(values), Layout::packed(self.columns))),
            Storage::Slice(Floats::F64(values)) => Some((f64::numbers(values), Layout::packed(self.columns))),
            Storage::Strided(numbers, layout) => Some((numbers, layout)),
            _ => None,
        }
    }

    /// Whether reading needs a buffer.
    pub(crate) fn is_converted(&self) -> bool {
        !matches!(self.storage, Storage::Slice(_))
    }

    /// Fills `out` with whole rows from row `first` on.
    #[inline]
    pub(crate) fn read(&self, first: usize, out: &mut [f64]) {
        let start = first * self.columns;
        match self.storage {
            Storage::Slice(Floats::F64(all)) => out.copy_from_slice(&all[start..start + out.len()]),
            Storage::Slice(Floats::F32(all)) => {
                convert(all, Layout::packed(self.columns).skip(first), self.columns, out)
            }
            Storage::Strided(numbers, layout) => {
                with_numbers!(numbers, values => convert(values, layout.skip(first), self.columns, out))
            }
            Storage::Reader(reader, offset) => reader.read(offset + first, out),
            Storage::Sparse { .. } => self.read_sparse(first, out),
        }
    }

    fn read_sparse(&self, first: usize, out: &mut [f64]) {
        out.fill(0.0);
        let mut widened = Vec::new();
        for (out, j) in out.chunks_mut(self.columns.max(1)).zip(first..self.rows) {
            let (columns, values) = self.sparse_row(j, &mut widened).unwrap_or_default();
            columns.iter().zip(values).for_each(|(&i, &value)| out[i] = value);
        }
    }

    /// Adds some rows at the end of `table`.
    #[inline]
    pub(crate) fn append_to(&self, rows: Range<usize>, table: &mut Table) -> Result<()> {
        if let Storage::Slice(Floats::F64(values)) = self.part(rows.clone()).storage {
            return table.append(rows.len(), values);
        }
        let known = table.rows();
        table.resize(known + rows.len(), self.columns)?;
        self.read(rows.start, &mut table.values_mut()[known * self.columns..]);
        Ok(())
    }

    /// Some rows: borrowed if possible, else converted into `buffer`.
    #[inline]
    pub(crate) fn block<'b>(&'b self, rows: Range<usize>, buffer: &'b mut [f64]) -> Floats<'b> {
        let entries = rows.start * self.columns..rows.end * self.columns;
        match self.storage {
            Storage::Slice(Floats::F32(all)) => Floats::F32(&all[entries]),
            Storage::Slice(Floats::F64(all)) => Floats::F64(&all[entries]),
            _ => {
                self.read(rows.start, &mut buffer[..entries.len()]);
                Floats::F64(&buffer[..entries.len()])
            }
        }
    }

    /// As `block`, in double precision.
    pub(crate) fn doubles<'b>(&'b self, rows: Range<usize>, buffer: &'b mut [f64]) -> &'b [f64] {
        let entries = rows.start * self.columns..rows.end * self.columns;
        if let Storage::Slice(Floats::F64(all)) = self.storage {
            return &all[entries];
        }
        self.read(rows.start, &mut buffer[..entries.len()]);
        &buffer[..entries.len()]
    }

    /// Calls `visit` on the stored entries of each row, in order.
    pub(crate) fn each_row(
        &self,
        watch: &Watch,
        mut visit: impl FnMut(usize, Row) -> Result<()>,
    ) -> Result<()> {
        // Sparse rows are visited where they lie, and need no buffer.
        let d = if self.is_sparse() { 0 } else { self.columns };
        let step = (BUFFER_ENTRIES / d.max(1)).max(1);
        let columns = memory::counting(d)?;
        let mut buffer = memory::filled(step.min(self.rows) * d, 0.0)?;
        let mut widened = Vec::new();
        for first in (0..self.rows).step_by(step) {
            let count = step.min(self.rows - first);
            self.read(first, &mut buffer[..count * d]);
            for k in 0..count {
                let row =
                    self.sparse_row(first + k, &mut widened).unwrap_or((&columns, &buffer[k * d..][..d]));
                visit(first + k, row)?;
                watch.spend(4 * row.0.len() + 16)?;
            }
        }
        Ok(())
    }

    /// Fails at the first entry that `allowed` refuses, and names its row and column.
    fn check_entries(
        &self,
        argument: &'static str,
        allowed: impl Fn(f64) -> bool,
        watch: &Watch,
    ) -> Result<()> {
        self.each_row(watch, |row, (columns, values)| {
            match values.iter().position(|&value| !allowed(value)) {
                None => Ok(()),
                Some(k) => {
                    Err(Error::NotFinite { argument, row, column: Some(columns[k]), value: values[k] })
                }
            }
        })
    }

    pub(crate) fn check_finite(&self, argument: &'static str, watch: &Watch) -> Result<()> {
        self.check_entries(argument, f64::is_finite, watch)
    }

    /// Checks a single column that stands for a vector, so its error names only a row.
    pub(crate) fn check_vector(
        &self,
        argument: &'static str,
        allowed: impl Fn(f64) -> bool,
        watch: &Watch,
    ) -> Result<()> {
        self.check_entries(argument, allowed, watch).map_err(|error| match error {
            Error::NotFinite { argument, row, value, .. } => {
                Error::NotFinite { argument, row, column: None, value }
            }
            other => other,
        })
    }

    pub(crate) fn check_shape(&self, argument: &'static str, least_rows: usize) -> Result<()> {
        require(self.rows >= least_rows, argument, || "has no rows".into())?;
        require(self.columns > 0, argument, || "has no columns".into())?;
        memory::ensure_room_for_vectors(self.columns)
    }

    /// A copy, checked to have rows and to be finite.
    pub(crate) fn to_table(self, argument: &'static str, watch: &Watch) -> Result<Table> {
        self.check_shape(argument, 1)?;
        let mut table = Table::zeros(self.rows, self.columns)?;
        self.check_finite(argument, watch)?;
        self.read(0, table.values_mut());
        Ok(table)
    }
}
