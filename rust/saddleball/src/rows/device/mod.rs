//! Rows in the memory of a GPU or another device, as a [`Source`].
//!
//! The device filters, and this process measures. A scan hands the device a [`Formula`], which gives each row a *raw
//! score*, and gets back the highest rows. An [`ErrorBound`] turns the highest raw score into a proven one. Where that
//! is too coarse, or the formula has given up on a row, the rows in doubt are copied and scanned as local ones.
//!
//! Cost: one pass on the device for each scan. Rows in doubt are few, unless they tie within the device's rounding
//! and the caller needs more digits than that leaves.

mod error_bound;
mod formula;

pub use error_bound::Arithmetic;
use error_bound::ErrorBound;
pub use formula::Formula;
pub(crate) use formula::for_gauges;

use super::{Local, Query, Scan, ScanCost, ShapeQuery, Source, UnitRows};
use crate::Matrix;
use crate::api::error::{Error, Result};
use crate::linalg::Table;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Rows in doubt are copied this many entries at a time.
const COPIED_ENTRIES: usize = 1 << 22;
/// A score that is above the level gains nothing from an error below this share of its excess.
const EXCESS_SHARE: f64 = 0.01;
/// A GPU reads its memory some tens of times as fast as a processor does. A scan's round trips take about a millisecond,
/// which larger batches of rows make rarer.
const SCAN_COST: ScanCost = ScanCost { size_factor: 2, speedup: 64, least_work: 1 << 23 };

/// What receives a copy of some rows, and of their right-hand sides or radii.
pub type Visitor<'a> = dyn FnMut(Matrix, Option<Matrix>) -> Result<()> + 'a;

/// The caller's view of the rows. An error of the device's own is [`Error::Interrupted`].
pub trait Device {
    /// The numbers of rows and of columns.
    fn shape(&self) -> (usize, usize);

    /// How it computes.
    fn arithmetic(&self) -> Arithmetic;

    /// Lends a copy of `rows` to `visit`.
    fn lend(&mut self, rows: &[usize], visit: &mut Visitor) -> Result<()>;

    /// Scores all rows, and gives up to `count` high ones with their raw scores, in descending order. The first is the
    /// highest of all. A row on which the formula gives up scores infinity.
    fn rank(&mut self, formula: &Formula, count: usize) -> Result<Vec<(usize, f64)>>;

    /// All rows whose raw score under the last formula may be above `limit`, in ascending order.
    fn rows_above(&mut self, limit: f64) -> Result<Vec<usize>>;
}

/// What the rows stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Content {
    Points,
    /// The points are the rows divided by their lengths.
    Directions,
    Halfspaces,
}

/// What [`Query`] and [`ShapeQuery`] have in common.
struct Request<'a> {
    level: f64,
    precision: f64,
    highest: usize,
    known: &'a [usize],
    /// Asks the same of a copy of some rows, of which the given ones are known.
    scan_copy: &'a dyn Fn(&mut Local, &[usize]) -> Result<Scan>,
}

pub(crate) struct OnDevice<'a> {
    device: &'a mut dyn Device,
    content: Content,
}

impl<'a> OnDevice<'a> {
    pub fn new(device: &'a mut dyn Device, content: Content) -> Self {
        OnDevice { device, content }
    }

    /// Runs `work` on a copy of `rows`. An error names a row by its number on the device.
    fn with_copy(
        &mut self,
        rows: &[usize],
        watch: &Watch,
        mut work: impl FnMut(&mut Local) -> Result<()>,
    ) -> Result<()> {
        let content = self.content;
        let outcome = self.device.lend(rows, &mut |copy, offsets| match (content, offsets) {
            (Content::Halfspaces, Some(b)) => work(&mut Local::halfspaces(copy, b)?),
            (Content::Directions, _) => {
                let units = UnitRows::new(copy, |row| rows[row], watch)?;
                work(&mut Local::points(units.as_matrix(), None)?)
            }
            (_, radii) => work(&mut Local::points(copy, radii)?),
        });
        outcome.map_err(|error: Error| error.renumbered(|row| rows[row]))
    }

    /// Scans copies of `rows`, which are in ascending order.
    fn measure(&mut self, rows: &[usize], request: &Request, watch: &Watch) -> Result<Scan> {
        let mut found = Scan { worst: request.level, ..Scan::default() };
        for part in rows.chunks(COPIED_ENTRIES.div_ceil(self.shape().1)) {
            let is_known = |place: &usize| request.known.binary_search(&part[*place]).is_ok();
            let known: Vec<usize> = (0..part.len()).filter(is_known).collect();
            self.with_copy(part, watch, |copy| {
                let scan = (request.scan_copy)(copy, &known)?;
                found.merge(scan.renumbered(|place| part[place]), request.highest);
                Ok(())
            })?;
            watch.poll()?;
        }
        Ok(found)
    }

    /// Without a formula, every row is in doubt.
    fn filter(
        &mut self,
        plan: Option<(Formula, ErrorBound)>,
        request: &Request,
        watch: &Watch,
    ) -> Result<Scan> {
        let Request { level, precision, highest, known, .. } = *request;
        let Some((formula, error)) = plan else {
            return self.measure(&memory::counting(self.shape().0)?, request, watch);
        };
        let ranked = self.device.rank(&formula, (highest + known.len()).max(1))?;
        watch.poll()?;
        let is_known = |row: usize| known.binary_search(&row).is_ok();

        // No row with a raw score up to `limit` scores above `worst`.
        let mut worst = level;
        let mut limit = error.raw_limit(level);
        let top = ranked.iter().find(|(_, raw)| *raw < f64::INFINITY);
        if let Some(&(row, raw)) = top.filter(|(_, raw)| *raw > limit) {
            // The highest row shows how much the device's bound gives away.
            let attained = if is_known(row) { level } else { self.measure(&[row], request, watch)?.worst };
            let bound = error.upper(raw);
            if bound - attained <= precision.max(EXCESS_SHARE * (attained - level)) {
                (worst, limit) = (bound.max(attained), raw);
            } else {
                (worst, limit) = (attained, error.raw_limit(attained));
            }
        }

        let mut found = Scan { worst, ..Scan::default() };
        let is_new = |&&(row, raw): &&(usize, f64)| raw <= limit && raw > f64::NEG_INFINITY && !is_known(row);
        let (rows, scores): (Vec<usize>, Vec<f64>) =
            ranked.iter().filter(is_new).map(|&(row, raw)| (row, error.estimate(raw))).unzip();
        let has_violation = scores.iter().any(|&score| score > level);
        if ranked.first().is_some_and(|&(_, raw)| raw > limit) {
            let in_doubt = self.device.rows_above(limit)?;
            found.merge(self.measure(&in_doubt, request, watch)?, highest);
        }
        if has_violation || !found.rows.is_empty() {
            found.merge(Scan { worst, rows, scores, contradiction: None }, highest);
        }
        Ok(found)
    }
}

impl Source for OnDevice<'_> {
    fn shape(&self) -> (usize, usize) {
        self.device.shape()
    }

    fn scan_cost(&self) -> ScanCost {
        SCAN_COST
    }

    fn fetch(
        &mut self,
        rows: &[usize],
        table: &mut Table,
        offsets: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let places = memory::counting(rows.len())?;
        self.with_copy(rows, watch, |copy| copy.fetch(&places, table, offsets, watch))
    }

    fn scan(&mut self, query: &Query, watch: &Watch) -> Result<Scan> {
        let Query { level, precision, highest, known, .. } = *query;
        let scan_copy = &|copy: &mut Local, known: &[usize]| copy.scan(&Query { known, ..*query }, watch);
        let plan = formula::for_ball(query, self.content, self.device.arithmetic());
        self.filter(Some(plan), &Request { level, precision, highest, known, scan_copy }, watch)
    }

    fn scan_shape(&mut self, query: &ShapeQuery, watch: &Watch) -> Result<Scan> {
        let ShapeQuery { level, precision, highest, known, .. } = *query;
        let scan_copy =
            &|copy: &mut Local, known: &[usize]| copy.scan_shape(&ShapeQuery { known, ..*query }, watch);
        let plan = formula::for_ellipsoid(query, self.device.arithmetic(), watch)?;
        self.filter(plan, &Request { level, precision, highest, known, scan_copy }, watch)
    }
}
