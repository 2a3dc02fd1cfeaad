//! Where the rows live. The solvers see them only through [`Source`].
//!
//! A *scan* gives each row a *score*, which says how far it is from being satisfied at a centre (see [`Measure`]),
//! and names the highest rows.

mod access;
mod cluster;
mod device;
mod directions;
mod ellipsoidal;
mod findings;
mod local;
mod local_source;
mod measure;
mod plan;
mod reader;
mod screen;
mod shortlist;

pub use cluster::{Answer, Candidates, Cluster, Question};
pub(crate) use cluster::{Remote, answer_question};
pub use device::{Arithmetic, Device, Formula, Visitor};
pub(crate) use device::{Content, OnDevice, for_gauges};
pub(crate) use directions::UnitRows;
pub(crate) use ellipsoidal::{Gauge, ShapeMeasure, ShapeQuery, point_gauges, points_inside};
pub(crate) use local::Local;
pub(crate) use measure::{FARTHEST, Halfspace, Measure};

use crate::api::error::Result;
use crate::linalg::{Table, ascending, sort_by_key};
use crate::runtime::watch::Watch;

/// A question to all rows: what are their scores at `center`?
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
    /// Rows not to name, in ascending order.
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
    /// The rows named, in ascending order. Empty unless one of them is above the level.
    pub rows: Vec<usize>,
    /// Their scores, by which the lists of several scans can be merged.
    pub scores: Vec<f64>,
    /// The first row `0 . x <= b` with a negative `b`, and that `b`.
    pub contradiction: Option<(usize, f64)>,
}

impl Scan {
    /// The scan of a copy of some rows, with the `number` that each has in the input. They keep their order.
    pub fn renumbered(mut self, number: impl Fn(usize) -> usize) -> Scan {
        self.rows.iter_mut().for_each(|row| *row = number(*row));
        self.contradiction = self.contradiction.map(|(row, b)| (number(row), b));
        self
    }

    /// Adds the scan of other rows, and keeps at most `most` of the rows that the two name.
    pub fn merge(&mut self, other: Scan, most: usize) {
        self.worst = self.worst.max(other.worst);
        self.contradiction =
            self.contradiction.into_iter().chain(other.contradiction).min_by_key(|&(row, _)| row);
        let rows = self.rows.iter().chain(&other.rows).copied();
        let mut named: Vec<(usize, f64)> =
            rows.zip(self.scores.iter().chain(&other.scores).copied()).collect();
        if named.len() > most {
            sort_by_key(&mut named, |&(_, score)| !ascending(score));
            named.truncate(most);
        }
        sort_by_key(&mut named, |&(row, _)| row as u64);
        named.dedup_by_key(|&mut (row, _)| row);
        (self.rows, self.scores) = named.into_iter().unzip();
    }
}

/// What a scan costs. The loop spends about as much between two of them.
#[derive(Clone, Copy)]
pub(crate) struct ScanCost {
    /// The working set and its batches are this many times larger than for local rows.
    pub size_factor: usize,
    /// The rows are read this many times as fast as this process reads its own.
    pub speedup: u64,
    /// A scan counts as at least this many multiply-adds, for its set-up and that of its certificate.
    pub least_work: u64,
}

pub(crate) trait Source {
    /// The numbers of rows and of columns.
    fn shape(&self) -> (usize, usize);

    fn scan_cost(&self) -> ScanCost;

    /// Appends checked copies of `rows`, which are sorted, to `table`, and their right-hand sides or radii to
    /// `offsets`.
    fn fetch(
        &mut self,
        rows: &[usize],
        table: &mut Table,
        offsets: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()>;

    /// The rows in this process, if that is where they are. Sparse rows always are.
    fn as_local(&self) -> Option<&Local<'_>> {
        None
    }

    fn scan(&mut self, query: &Query, watch: &Watch) -> Result<Scan>;

    /// As `scan`, with the scores that an ellipsoid gives.
    fn scan_shape(&mut self, query: &ShapeQuery, watch: &Watch) -> Result<Scan>;
}
