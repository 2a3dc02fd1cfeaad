//! Borrowed input.

use std::fmt;

use crate::api::error::{Error, Result, require, require_offsets};
use crate::kernels::{Element, Floats, Layout, Numbers, Real};

/// `f32` or `f64`. This trait is sealed.
pub trait Float: Real {}

impl Float for f32 {}
impl Float for f64 {}

/// `f32`, `f64`, the `f16` of the crate `half`, or an integer of up to 64 bits. This trait is sealed.
///
/// Integers beyond `2^53` are rounded to `f64`.
pub trait Number: Element {}

impl<T: Element> Number for T {}

/// Rows in any layout or number type, converted a few at a time.
pub trait ReadRows: Sync {
    /// Fills `out` with whole rows, one after another, from row `first` on.
    fn read(&self, first: usize, out: &mut [f64]);
}

#[derive(Clone, Copy)]
pub(crate) enum Storage<'a> {
    Slice(Floats<'a>),
    Strided(Numbers<'a>, Layout),
    /// With the number that it gives the first row.
    Reader(&'a dyn ReadRows, usize),
    Sparse {
        starts: &'a [usize],
        indices: Indices<'a>,
        values: &'a [f64],
    },
}

#[derive(Clone, Copy)]
pub(crate) enum Indices<'a> {
    Wide(&'a [usize]),
    Narrow(&'a [u32]),
}

/// A borrowed matrix with one point, or one constraint, in each row. It is never copied whole unless small.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Matrix<'a> {
    pub(crate) storage: Storage<'a>,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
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

    /// Rows that are arrays.
    ///
    /// ```
    /// let corners = saddleball::Matrix::from_rows(&[[0.0, 0.0], [4.0, 0.0], [0.0, 3.0]]);
    /// assert_eq!((corners.rows(), corners.columns()), (3, 2));
    /// ```
    pub fn from_rows<T: Float, const COLUMNS: usize>(rows: &'a [[T; COLUMNS]]) -> Self {
        Matrix { storage: Storage::Slice(T::slice(rows.as_flattened())), rows: rows.len(), columns: COLUMNS }
    }

    /// A single column.
    pub fn column<T: Float>(values: &'a [T]) -> Self {
        Matrix { storage: Storage::Slice(T::slice(values)), rows: values.len(), columns: 1 }
    }

    /// A matrix of any number type and layout, which is scanned where it lies.
    ///
    /// `shape` counts rows and columns. `strides` are the steps in `values` from one row to the next, and from one
    /// column to the next. They may be negative; `values` starts with the entry that lies first.
    ///
    /// ```
    /// use saddleball::{Matrix, Options, min_enclosing_ball};
    ///
    /// let by_columns: [u8; 6] = [0, 4, 0, 0, 0, 3];
    /// let ball = min_enclosing_ball(Matrix::strided(&by_columns, [3, 2], [1, 3])?, &Options::default())?;
    /// assert_eq!(ball.center, [2.0, 1.5]);
    /// # Ok::<(), saddleball::Error>(())
    /// ```
    ///
    /// # Errors
    /// If an entry would lie beyond `values`.
    pub fn strided<T: Number>(values: &'a [T], shape: [usize; 2], strides: [isize; 2]) -> Result<Self> {
        let [rows, columns] = shape;
        let extents =
            [0, 1].map(|axis| shape[axis].saturating_sub(1).saturating_mul(strides[axis].unsigned_abs()));
        let is_empty = shape.contains(&0);
        require(is_empty || extents[0].saturating_add(extents[1]) < values.len(), "values", || {
            format!(
                "has {} numbers, too few for the shape {shape:?} with the strides {strides:?}",
                values.len()
            )
        })?;
        // The stride of an axis with one entry means nothing.
        let packed = Layout::packed(columns);
        let layout = Layout {
            first: (0..2).filter(|&axis| strides[axis] < 0 && !is_empty).map(|axis| extents[axis]).sum(),
            row_stride: if rows > 1 && !is_empty { strides[0] } else { packed.row_stride },
            column_stride: if columns > 1 && !is_empty { strides[1] } else { 1 },
        };
        let is_packed = layout.column_stride == 1 && layout.row_stride == packed.row_stride;
        let storage = match T::numbers(values) {
            Numbers::F64(values) if is_packed => Storage::Slice(Floats::F64(&values[..rows * columns])),
            Numbers::F32(values) if is_packed => Storage::Slice(Floats::F32(&values[..rows * columns])),
            numbers => Storage::Strided(numbers, layout),
        };
        Ok(Matrix { storage, rows, columns })
    }

    /// A matrix whose rows `reader` supplies.
    pub fn from_reader(reader: &'a dyn ReadRows, rows: usize, columns: usize) -> Self {
        Matrix { storage: Storage::Reader(reader, 0), rows, columns }
    }

    /// Compressed sparse rows: row `j` has `values[k]` in column `indices[k]`, for `k` in `starts[j]..starts[j + 1]`.
    ///
    /// # Errors
    /// If `starts` does not divide the entries, or a row's columns are not in ascending order or are out of range.
    pub fn sparse(
        starts: &'a [usize],
        indices: &'a [usize],
        values: &'a [f64],
        columns: usize,
    ) -> Result<Self> {
        check_sparse(starts, indices, values.len(), columns)?;
        let storage = Storage::Sparse { starts, indices: Indices::Wide(indices), values };
        Ok(Matrix { storage, rows: starts.len() - 1, columns })
    }

    /// As [`sparse`](Self::sparse), for column indices of 32 bits, which most libraries store.
    ///
    /// # Errors
    /// As for [`sparse`](Self::sparse).
    pub fn sparse_u32(
        starts: &'a [usize],
        indices: &'a [u32],
        values: &'a [f64],
        columns: usize,
    ) -> Result<Self> {
        check_sparse(starts, indices, values.len(), columns)?;
        let storage = Storage::Sparse { starts, indices: Indices::Narrow(indices), values };
        Ok(Matrix { storage, rows: starts.len() - 1, columns })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self.storage, Storage::Sparse { .. })
    }

    pub(crate) fn stored_entries(&self) -> usize {
        match self.storage {
            Storage::Sparse { starts, .. } => starts[self.rows] - starts[0],
            _ => self.rows.saturating_mul(self.columns),
        }
    }

    pub(crate) fn check_is_column(&self, argument: &'static str, rows: usize, of: &str) -> Result<()> {
        require((self.rows, self.columns) == (rows, 1), argument, || {
            format!(
                "must have one entry for each of the {rows} rows of {of}, not {}",
                self.rows * self.columns
            )
        })
    }
}

fn check_sparse<I: Copy + Ord + TryInto<usize>>(
    starts: &[usize],
    indices: &[I],
    entries: usize,
    columns: usize,
) -> Result<()> {
    require_offsets("starts", starts, entries, "entries")?;
    require(indices.len() == entries, "indices", || format!("must be as many as the values, {entries}"))?;
    let is_in_range = |&last: &I| last.try_into().is_ok_and(|last| last < columns);
    let is_sound = |row: &[I]| row.is_sorted_by(|a, b| a < b) && row.last().is_none_or(is_in_range);
    starts.windows(2).position(|ends| !is_sound(&indices[ends[0]..ends[1]])).map_or(Ok(()), |row| {
        let problem = format!("must be in ascending order and below {columns}, but are not in row {row}");
        Err(Error::invalid("indices", problem))
    })
}

/// A vector, such as radii or right-hand sides, as a single column.
impl<'a, T: Float> From<&'a [T]> for Matrix<'a> {
    fn from(values: &'a [T]) -> Self {
        Matrix::column(values)
    }
}

impl fmt::Debug for Matrix<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Matrix({} x {})", self.rows, self.columns)
    }
}
