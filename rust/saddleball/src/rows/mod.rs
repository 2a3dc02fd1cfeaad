//! Where the rows live. The solvers see them only through [`Source`].

mod local;
mod matrix;
mod measure;
mod reader;
mod screen;
mod shortlist;

pub(crate) use local::Local;
pub use matrix::{Float, Matrix, ReadRows};
pub(crate) use measure::{FARTHEST, Halfspace, Measure};

use crate::error::Result;
use crate::linalg::{Sparse, Table};
use crate::watch::Watch;

/// A question to all rows: how far does each reach, seen from `center`?
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub measure: Measure,
    pub center: &'a [f64],
    /// A score that the caller has already met. Rows that provably stay below it need not be read.
    pub level: f64,
    /// Scores near `level` are wanted to this accuracy.
    pub precision: f64,
    /// How many of the highest rows to name.
    pub highest: usize,
    /// How many rows above `level` to name at random, against runs of near copies among the highest.
    pub random: usize,
    /// Rows not to name, in rising order.
    pub known: &'a [usize],
}

impl<'a> Query<'a> {
    /// Asks only for the highest score.
    pub fn plain(measure: Measure, center: &'a [f64], level: f64) -> Self {
        Query { measure, center, level, precision: 0.0, highest: 0, random: 0, known: &[] }
    }
}

/// The answer to a [`Query`].
#[derive(Default)]
pub(crate) struct Scan {
    /// No row's score is higher, in exact arithmetic; and it is at least the level.
    pub worst: f64,
    /// The rows named, in rising order. Empty unless one of them is above the level.
    pub rows: Vec<usize>,
    /// Their scores, by which the lists of several scans can be merged.
    pub scores: Vec<f64>,
    /// The first row `0 . x <= b` with a negative `b`, and that `b`.
    pub contradiction: Option<(usize, f64)>,
}

pub(crate) trait Source {
    /// Rows and columns.
    fn shape(&self) -> (usize, usize);

    /// Appends checked copies of `rows`, which rise, to `table`, and their right-hand sides or radii to `offsets`.
    fn fetch(
        &mut self,
        rows: &[usize],
        table: &mut Table,
        offsets: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()>;

    /// As `fetch`, into sparse rows.
    fn fetch_sparse(
        &mut self,
        rows: &[usize],
        out: &mut Sparse,
        offsets: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        let (mut table, columns) = (Table::zeros(0, out.columns)?, crate::memory::counting(out.columns)?);
        self.fetch(rows, &mut table, offsets, watch)?;
        (0..rows.len()).try_for_each(|j| out.push((&columns, table.row(j))))
    }

    /// Whether the rows are in other processes.
    fn is_far(&self) -> bool {
        false
    }

    /// The first halfspace that `point` is outside by more than the rounding of the row's own terms.
    /// Rows in other processes are only scanned, which measures them all against the length of the point.
    fn first_missed(&self, _point: &[f64], _watch: &Watch) -> Result<Option<usize>> {
        Ok(None)
    }

    fn scan(&mut self, query: &Query, watch: &Watch) -> Result<Scan>;
}
