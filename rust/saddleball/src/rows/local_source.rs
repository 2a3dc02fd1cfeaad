//! Fetches and scans of the rows that this process can read.

use super::findings::Findings;
use super::plan::Plan;
use super::reader::Reader;
use super::screen::Screen;
use super::{Local, Measure, Query, Scan, ScanCost, ShapeQuery, Source, ellipsoidal};
use crate::Matrix;
use crate::api::error::{Result, require};
use crate::kernels::sum_and_least;
use crate::linalg::rounding::{SAFE_SQUARES, normalizer};
use crate::linalg::{Row, Sparse, Table};
use crate::runtime::watch::Watch;

/// A task of a scan has about this many entries.
const TASK: usize = 1 << 17;
/// Inputs with fewer entries are simply read again.
const LEAST_SCREENED: usize = 1 << 15;

/// A task of a fetch has about this many entries.
const LEAST_SHARED_FETCH: usize = 1 << 14;
/// A copy from scattered rows into new memory takes about as long as this many multiply-adds for each entry.
const FETCH_WORK: usize = 8;

/// The stretches of consecutive numbers among sorted ones.
fn runs(mut rows: &[usize]) -> impl Iterator<Item = &[usize]> {
    std::iter::from_fn(move || {
        let first = *rows.first()?;
        let is_one_run = *rows.last()? - first < rows.len();
        let len = if is_one_run { rows.len() } else { (0..).take_while(|&k| rows[k] == first + k).count() };
        rows.split_off(..len)
    })
}

/// Fills `out` with `rows`, which are sorted.
fn read_rows(matrix: &Matrix, rows: &[usize], out: &mut [f64]) {
    let mut start = 0;
    for run in runs(rows) {
        let len = run.len() * matrix.columns();
        matrix.read(run[0], &mut out[start..][..len]);
        start += len;
    }
}

impl Local<'_> {
    /// As [`Source::fetch`], into sparse rows.
    pub fn fetch_sparse(
        &self,
        rows: &[usize],
        out: &mut Sparse,
        offsets: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        rows.iter().try_for_each(|&j| self.matrix.part(j..j + 1).each_row(watch, |_, row| out.push(row)))?;
        self.finish_fetch(rows, out.values.iter().all(|value| value.is_finite()), offsets, watch)
    }

    /// The first halfspace whose normal and right-hand side pass `test`.
    pub fn first_halfspace(&self, watch: &Watch, test: impl Fn(Row, f64) -> bool) -> Result<Option<usize>> {
        let mut first = None;
        self.matrix.each_row(watch, |j, row| {
            let mut offset = [0.0];
            self.offsets.inspect(|column| column.read(j, &mut offset));
            first = first.or_else(|| test(row, offset[0]).then_some(j));
            Ok(())
        })?;
        Ok(first)
    }

    /// The largest radius, or difference between a coordinate of a point and that of `center`.
    fn spread(&self, center: &[f64], watch: &Watch) -> Result<f64> {
        let mut spread = 0.0;
        let mut uses = vec![0; center.len()];
        self.matrix.each_row(watch, |_, (columns, values)| {
            columns.iter().for_each(|&i| uses[i] += 1);
            spread = columns.iter().zip(values).map(|(&i, p)| (p - center[i]).abs()).fold(spread, f64::max);
            Ok(())
        })?;
        // A column that a sparse row leaves out has a zero there.
        spread = center
            .iter()
            .zip(uses)
            .filter(|&(_, uses)| uses < self.matrix.rows())
            .map(|(c, _)| c.abs())
            .fold(spread, f64::max);
        if let Some(radii) = self.offsets {
            radii.each_row(watch, |_, (_, radius)| {
                spread = radius.iter().copied().fold(spread, f64::max);
                Ok(())
            })?;
        }
        Ok(spread)
    }

    /// Appends the offsets of `rows`, and names a bad value if there is one among them or `are_finite` is false.
    fn finish_fetch(
        &self,
        rows: &[usize],
        are_finite: bool,
        offsets: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        let known = offsets.len();
        if let Some(column) = self.offsets {
            offsets.resize(known + rows.len(), 0.0);
            read_rows(&column, rows, &mut offsets[known..]);
        }
        // Anything else, which may still be allowed, gets a closer look.
        let is_plain = |(sum, least): (f64, f64)| sum.is_finite() && (self.are_constraints || least == 0.0);
        let new = &offsets[known..];
        let are_allowed = new.is_empty()
            || is_plain(sum_and_least(new))
            || new.iter().all(|&value| self.allows_offset(value));
        if are_finite && are_allowed { Ok(()) } else { self.check_values(watch) }
    }

    /// Reads the rows that may matter, on all threads. Returns what it has found, and the level as a raw score.
    fn sweep(&mut self, query: &Query, scale: f64, watch: &Watch) -> Result<(Findings, f64)> {
        let (n, d) = self.shape();
        let mut screen = std::mem::take(&mut self.screen);
        let plan = Plan::new(self, query, scale);
        let work = if plan.sparse_center.is_some() {
            8 * self.matrix.stored_entries() + n
        } else {
            n.saturating_mul(d)
        };
        let work_per_row = (work / n.max(1)).max(1);
        let task = (TASK / work_per_row).max(1).next_multiple_of(plan.cuts.block);
        let stretches = (0..n).step_by(task).map(|first| first..n.min(first + task));
        let new_reader = || Reader::new(&plan);

        // A small input is read whole. Otherwise the screen skips rows, unless the centre is a direction.
        let mut found = if work < LEAST_SCREENED {
            let mut reader = new_reader()?;
            reader.read_all(0..n);
            reader.found
        } else {
            let readers = if query.measure == Measure::Slope {
                watch.share_with(work, stretches, new_reader, Reader::read_all)?
            } else {
                let frame = screen.advance(query.center, query.level, n.div_ceil(plan.cuts.group))?;
                let tasks = stretches.zip(screen.keys.chunks_mut(task / plan.cuts.group));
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
        screen.contradiction = screen.contradiction.or(found.contradiction);
        found.contradiction = screen.contradiction;
        self.screen = screen;
        Ok((found, raw_level))
    }
}

impl Source for Local<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.matrix.rows(), self.matrix.columns())
    }

    fn scan_cost(&self) -> ScanCost {
        ScanCost { size_factor: 1, speedup: 1, least_work: 1 << 20 }
    }

    fn fetch(
        &mut self,
        rows: &[usize],
        table: &mut Table,
        offsets: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        let d = self.matrix.columns();
        let known = table.values().len();
        if rows.len().saturating_mul(d) <= LEAST_SHARED_FETCH {
            table.reserve(rows.len())?;
            runs(rows).try_for_each(|run| self.matrix.append_to(run[0]..run[0] + run.len(), table))?;
            let are_finite = sum_and_least(&table.values()[known..]).0.is_finite();
            return self.finish_fetch(rows, are_finite, offsets, watch);
        }

        // A large fetch is shared among the threads.
        table.resize(table.rows() + rows.len(), d)?;
        let count = LEAST_SHARED_FETCH.div_ceil(d);
        let tasks = rows.chunks(count).zip(table.values_mut()[known..].chunks_mut(count * d));
        let copy = |are_finite: &mut bool, (rows, out): (&[usize], &mut [f64])| {
            read_rows(&self.matrix, rows, out);
            *are_finite &= sum_and_least(out).0.is_finite();
        };
        let verdicts = watch.share_with(FETCH_WORK * rows.len() * d, tasks, || Ok(true), copy)?;
        self.finish_fetch(rows, !verdicts.contains(&false), offsets, watch)
    }

    fn as_local(&self) -> Option<&Local<'_>> {
        Some(self)
    }

    fn scan(&mut self, query: &Query, watch: &Watch) -> Result<Scan> {
        let mut scale = normalizer(query.level);
        let (mut found, mut raw_level) = self.sweep(query, scale, watch)?;
        if found.failed {
            self.check_values(watch)?;
        }
        // The level was no guide to the scale of the distances: squares overflowed, or may all have vanished.
        let is_out_of_range = found.failed || found.worst_raw.max(raw_level) < SAFE_SQUARES.start;
        if query.measure == Measure::Distance && is_out_of_range {
            let spread = self.spread(query.center, watch)?;
            if spread == 0.0 {
                return Ok(Scan::default());
            }
            self.screen = Screen::default();
            scale = normalizer(spread);
            (found, raw_level) = self.sweep(query, scale, watch)?;
        }
        require(!found.failed, "points", || "lie too far apart for float64".into())?;
        let is_squared = query.measure == Measure::Distance;
        Ok(found.into_scan(raw_level, query.level, |raw| if is_squared { raw.sqrt() / scale } else { raw }))
    }

    fn scan_shape(&mut self, query: &ShapeQuery, watch: &Watch) -> Result<Scan> {
        let found = ellipsoidal::scan(self, query, watch)?;
        if found.failed {
            self.check_values(watch)?;
        }
        Ok(found.into_scan(query.level, query.level, |score| score))
    }
}
