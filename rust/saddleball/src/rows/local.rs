//! Rows that this process can read.

use super::reader::{Findings, Plan, Reader};
use super::screen::Screen;
use super::{Matrix, Measure, Query, Scan, Source};
use crate::error::{Result, require};
use crate::linalg::Table;
use crate::rounding::normalizer;
use crate::watch::Watch;

/// Entries in one task of a scan.
const TASK: usize = 1 << 17;
/// Inputs with fewer entries are simply read again.
const LEAST_SCREENED: usize = 1 << 15;

pub(crate) struct Local<'a> {
    pub(super) matrix: Matrix<'a>,
    /// The right-hand sides, if the rows are constraints.
    pub(super) offsets: Option<Matrix<'a>>,
    screen: Screen,
}

impl<'a> Local<'a> {
    pub fn points(points: Matrix<'a>) -> Result<Self> {
        points.check_shape("points", 1)?;
        Ok(Local { matrix: points, offsets: None, screen: Screen::default() })
    }

    pub fn halfspaces(a: Matrix<'a>, b: Matrix<'a>) -> Result<Self> {
        a.check_shape("A", 0)?;
        require((b.rows(), b.columns()) == (a.rows(), 1), "b", || {
            format!(
                "must have one entry for each of the {} rows of A, not {}",
                a.rows(),
                b.rows() * b.columns()
            )
        })?;
        Ok(Local { matrix: a, offsets: Some(b), screen: Screen::default() })
    }

    /// Names the first bad value. Scans only notice that there is one, at no cost.
    fn check_values(&self, watch: &Watch) -> Result<()> {
        self.matrix.check(
            if self.offsets.is_some() { "A" } else { "points" },
            false,
            f64::is_finite,
            watch,
        )?;
        self.offsets.map_or(Ok(()), |b| b.check("b", true, |value| value > f64::NEG_INFINITY, watch))
    }

    /// The largest difference between a coordinate of a point and that of `center`.
    fn spread(&self, center: &[f64], watch: &Watch) -> Result<f64> {
        let mut spread = 0.0;
        self.matrix.visit(watch, |_, block| {
            let differences = block.iter().zip(center.iter().cycle()).map(|(p, c)| (p - c).abs());
            spread = differences.fold(spread, f64::max);
            Ok(())
        })?;
        require(spread.is_finite(), "points", || "lie too far apart for float64".into())?;
        Ok(spread)
    }

    fn sweep(&mut self, query: &Query, scale: f64, watch: &Watch) -> Result<(Findings, f64)> {
        let ((n, d), mut screen) = (self.shape(), std::mem::take(&mut self.screen));
        let plan = Plan::new(self, query, scale);
        let task = (TASK / d).max(1).next_multiple_of(plan.block);
        let stretches = (0..n).step_by(task).map(|first| first..n.min(first + task));
        let (work, new_reader) = (n.saturating_mul(d), || Reader::new(&plan));
        let found = if work < LEAST_SCREENED {
            let mut reader = new_reader()?;
            reader.read_all(0..n);
            reader.found
        } else {
            let readers = if query.measure == Measure::Slope {
                watch.share_with(work, stretches, new_reader, Reader::read_all)?
            } else {
                let frame = screen.advance(query.center, query.level, n.div_ceil(plan.group))?;
                let tasks = stretches.zip(screen.keys.chunks_mut(task / plan.group));
                watch.share_with(work, tasks, new_reader, |reader, (rows, keys)| {
                    reader.read_screened(rows, keys, frame)
                })?
            };
            readers
                .into_iter()
                .map(|reader| reader.found)
                .reduce(Findings::merge)
                .expect("the caller reads too")
        };
        let raw_level = plan.raw_level;
        self.screen = screen;
        Ok((found, raw_level))
    }
}

impl Source for Local<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.matrix.rows(), self.matrix.columns())
    }

    fn fetch(
        &mut self,
        rows: &[usize],
        table: &mut Table,
        offsets: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        let (d, known) = (self.matrix.columns(), offsets.len());
        table.reserve(rows.len())?;
        let mut finite = true;
        for run in rows.chunks((TASK / d).max(1)).flat_map(|rows| rows.chunk_by(|a, b| a + 1 == *b)) {
            let start = table.rows();
            table.resize(start + run.len(), d)?;
            let copy = &mut table.values_mut()[start * d..];
            self.matrix.read(run[0], copy);
            finite &= copy.iter().fold(true, |finite, value| finite & value.is_finite());
            if let Some(b) = self.offsets {
                let start = offsets.len();
                offsets.resize(start + run.len(), 0.0);
                b.read(run[0], &mut offsets[start..]);
            }
            watch.spend(copy.len())?;
        }
        if finite && offsets[known..].iter().all(|&b| b > f64::NEG_INFINITY) {
            Ok(())
        } else {
            self.check_values(watch)
        }
    }

    fn scan(&mut self, query: &Query, watch: &Watch) -> Result<Scan> {
        let (mut found, mut raw_level) = self.sweep(query, normalizer(query.level), watch)?;
        if found.failed {
            self.check_values(watch)?;
        }
        // The level was no guide to the scale of the distances: squares overflowed, or may all have vanished.
        if query.measure == Measure::Distance && (found.failed || found.worst_raw.max(raw_level) < 1e-200) {
            let spread = self.spread(query.center, watch)?;
            if spread == 0.0 {
                return Ok(Scan::default());
            }
            self.screen = Screen::default();
            (found, raw_level) = self.sweep(query, normalizer(spread), watch)?;
        }
        let mut named = found.highest.finish();
        if !named.iter().any(|&(raw, _)| raw > raw_level) {
            named.clear();
        }
        let mut rows: Vec<usize> =
            named.into_iter().chain(found.random.finish()).map(|(_, row)| row).collect();
        rows.sort_unstable();
        rows.dedup();
        Ok(Scan { worst: found.worst, rows, contradiction: found.contradiction })
    }
}
