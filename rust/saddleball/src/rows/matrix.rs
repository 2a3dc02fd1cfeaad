//! Borrowed input.

use std::fmt;
use std::ops::Range;

use crate::error::{Error, Result, require};
use crate::kernels::{Floats, Real};
use crate::linalg::Table;
use crate::watch::Watch;

/// `f32` or `f64`. This trait is sealed.
pub trait Float: Real {}

impl Float for f32 {}
impl Float for f64 {}

/// Rows in any layout or number type, converted a few at a time.
pub trait ReadRows: Sync {
    /// Fills `out` with whole rows, one after another, from row `first` on.
    fn read(&self, first: usize, out: &mut [f64]);
}

#[derive(Clone, Copy)]
enum Storage<'a> {
    Slice(Floats<'a>),
    Reader(&'a dyn ReadRows),
}

/// A borrowed matrix with one point, or one constraint, in each row. It is never copied whole unless small.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Matrix<'a> {
    storage: Storage<'a>,
    rows: usize,
    columns: usize,
}

impl<'a> Matrix<'a> {
    /// Rows of `columns` numbers, one after another.
    ///
    /// # Errors
    /// If `columns` is zero or does not divide the number of values.
    pub fn new<T: Float>(values: &'a [T], columns: usize) -> Result<Self> {
        require(columns > 0 && values.len().is_multiple_of(columns), "values", || {
            format!("has {} numbers, which do not make rows of {columns}", values.len())
        })?;
        Ok(Matrix { storage: Storage::Slice(T::slice(values)), rows: values.len() / columns, columns })
    }

    /// A single column.
    pub fn column<T: Float>(values: &'a [T]) -> Self {
        Matrix { storage: Storage::Slice(T::slice(values)), rows: values.len(), columns: 1 }
    }

    /// A matrix whose rows `reader` supplies.
    pub fn from_reader(reader: &'a dyn ReadRows, rows: usize, columns: usize) -> Self {
        Matrix { storage: Storage::Reader(reader), rows, columns }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Whether reading needs a buffer.
    pub(crate) fn is_converted(&self) -> bool {
        matches!(self.storage, Storage::Reader(_))
    }

    /// Fills `out` with whole rows from row `first` on.
    #[inline]
    pub(crate) fn read(&self, first: usize, out: &mut [f64]) {
        let start = first * self.columns;
        match self.storage {
            Storage::Slice(Floats::F64(all)) => out.copy_from_slice(&all[start..start + out.len()]),
            Storage::Slice(Floats::F32(all)) => {
                out.iter_mut().zip(&all[start..]).for_each(|(out, &x)| *out = x.into())
            }
            Storage::Reader(reader) => reader.read(first, out),
        }
    }

    /// Some rows: borrowed if possible, else converted into `buffer`.
    #[inline]
    pub(crate) fn block<'b>(&'b self, rows: Range<usize>, buffer: &'b mut [f64]) -> Floats<'b> {
        let entries = rows.start * self.columns..rows.end * self.columns;
        match self.storage {
            Storage::Slice(Floats::F32(all)) => Floats::F32(&all[entries]),
            Storage::Slice(Floats::F64(all)) => Floats::F64(&all[entries]),
            Storage::Reader(reader) => {
                reader.read(rows.start, &mut buffer[..entries.len()]);
                Floats::F64(&buffer[..entries.len()])
            }
        }
    }

    /// Calls `visit` on stretches of rows in order, with the number of the first.
    pub(crate) fn visit(
        &self,
        watch: &Watch,
        mut visit: impl FnMut(usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        let step = (4096 / self.columns).clamp(1, self.rows.max(1));
        let mut buffer = crate::memory::filled(step * self.columns, 0.0)?;
        for first in (0..self.rows).step_by(step) {
            let block = &mut buffer[..step.min(self.rows - first) * self.columns];
            self.read(first, block);
            visit(first, block)?;
            watch.spend(block.len())?;
        }
        Ok(())
    }

    /// An error that names the first entry that `allowed` refuses. A vector's error names no column.
    pub(crate) fn check(
        &self,
        argument: &'static str,
        is_vector: bool,
        allowed: fn(f64) -> bool,
        watch: &Watch,
    ) -> Result<()> {
        self.visit(watch, |first, block| match block.iter().position(|&value| !allowed(value)) {
            None => Ok(()),
            Some(k) => {
                let column = (!is_vector).then_some(k % self.columns);
                Err(Error::NotFinite { argument, row: first + k / self.columns, column, value: block[k] })
            }
        })
    }

    pub(crate) fn check_shape(&self, argument: &'static str, least_rows: usize) -> Result<()> {
        require(self.rows >= least_rows, argument, || "has no rows".into())?;
        require(self.columns > 0, argument, || "has no columns".into())?;
        crate::memory::ensure_room_for_vectors(self.columns)
    }

    /// A copy, checked to have rows and to be finite.
    pub(crate) fn to_table(self, argument: &'static str, watch: &Watch) -> Result<Table> {
        self.check_shape(argument, 1)?;
        let mut table = Table::zeros(0, self.columns)?;
        table.reserve(self.rows)?;
        self.check(argument, false, f64::is_finite, watch)?;
        self.visit(watch, |_, block| table.append(block))?;
        Ok(table)
    }
}

impl fmt::Debug for Matrix<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Matrix({} x {})", self.rows, self.columns)
    }
}
