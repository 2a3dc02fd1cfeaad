//! One thread's share of a scan.
//!
//! The kernels give raw scores, which rise with the true ones: scaled squares for distances, and rounded
//! values for slacks. Only the highest of each group is turned into a proven bound.

use std::ops::Range;

use super::screen::Frame;
use super::shortlist::{Shortlist, random_priority};
use super::{Halfspace, Local, Measure, Query};
use crate::api::error::Result;
use crate::kernels::{self, Floats};
use crate::linalg::SparseCenter;
use crate::linalg::rounding::{length, scan_error};
use crate::runtime::memory;

/// The raw score of a row that constrains nothing.
const IDLE: f64 = -f64::MAX;
/// Entries that are scored at a time: converted ones should stay in the fast caches until they are read.
const BLOCK_ENTRIES: usize = 65536;
const CONVERTED_BLOCK_ENTRIES: usize = 8192;
/// The kernel reads four rows side by side, and the scores of more than the second number would leave the cache.
const LEAST_BLOCK_ROWS: usize = 4;
const MOST_BLOCK_ROWS: usize = 512;
/// A centre of this length covers what underflow can lose in a slack, as the kernel refuses rows shorter than `1e-30`.
const SLACK_UNDERFLOW: f64 = 1e-275;
/// Covers squares that underflowed in a distance; `Local` rescales if it could matter.
const DISTANCE_UNDERFLOW: f64 = 1e-140;

/// What all threads of one scan share.
pub(super) struct Plan<'a> {
    rows: &'a Local<'a>,
    query: &'a Query<'a>,
    /// Rows that share a key of the screen.
    pub group: usize,
    /// Rows that are scored at a time; a multiple of `group`.
    pub block: usize,
    /// Multiplies differences before they are squared; a power of two.
    scale: f64,
    error: f64,
    /// The part of a slack's error that does not shrink with it.
    center_error: f64,
    pub raw_level: f64,
    /// For distances to sparse rows.
    pub sparse_center: Option<SparseCenter<'a>>,
}

impl<'a> Plan<'a> {
    pub fn new(rows: &'a Local<'a>, query: &'a Query<'a>, scale: f64) -> Self {
        let d = query.center.len();
        let is_distance = query.measure == Measure::Distance;
        let sparse_center =
            (is_distance && rows.matrix.is_sparse()).then(|| SparseCenter::new(query.center, scale));
        let group = Plan::group_for(d);
        let error = if sparse_center.is_some() { SparseCenter::ERROR } else { scan_error(d) };
        let block = if rows.matrix.is_converted() {
            (CONVERTED_BLOCK_ENTRIES / d).clamp(1, MOST_BLOCK_ROWS)
        } else {
            (BLOCK_ENTRIES / d).clamp(LEAST_BLOCK_ROWS, MOST_BLOCK_ROWS)
        };

        let center_error = if is_distance { 0.0 } else { error * (length(query.center) + SLACK_UNDERFLOW) };
        let raw_level = if is_distance { (query.level * scale).powi(2) } else { query.level };
        Plan {
            rows,
            query,
            group,
            block: block.next_multiple_of(group),
            scale,
            error,
            center_error,
            raw_level,
            sparse_center,
        }
    }

    /// Short rows share a key: skipping less than a few cache lines saves nothing.
    pub fn group_for(dimension: usize) -> usize {
        match dimension {
            0..8 => 32,
            8..16 => 16,
            16..32 => 8,
            _ => 1,
        }
    }

    /// Writes the raw scores of `rows`, and their right-hand sides or radii.
    #[inline]
    fn score(
        &self,
        rows: Range<usize>,
        scores: &mut [f64],
        offsets: &mut [f64],
        [squares, spare]: [&mut [f64]; 2],
    ) {
        let Query { measure, center, .. } = *self.query;
        if let Some(b) = self.rows.offsets {
            b.read(rows.start, offsets);
        }
        if measure == Measure::Slope {
            offsets.iter_mut().filter(|b| b.is_finite()).for_each(|b| *b = 0.0);
        }
        if let Some(center) = &self.sparse_center {
            let sparse_rows = rows.clone().filter_map(|j| self.rows.matrix.sparse_row(j));
            scores.iter_mut().zip(sparse_rows).for_each(|(score, row)| *score = center.squared_distance(row));
        } else {
            match (measure, self.rows.matrix.block(rows.clone(), spare)) {
                (Measure::Distance, Floats::F32(block)) => {
                    kernels::squared_distances(block, center, self.scale, scores)
                }
                (Measure::Distance, Floats::F64(block)) => {
                    kernels::squared_distances(block, center, self.scale, scores)
                }
                (_, Floats::F32(block)) => kernels::violations(block, offsets, center, scores, squares),
                (_, Floats::F64(block)) => kernels::violations(block, offsets, center, scores, squares),
            }
        }
        if measure == Measure::Distance && self.rows.offsets.is_some() {
            let reach = |square: f64, radius: f64| {
                if radius >= 0.0 { square.sqrt() + radius * self.scale } else { f64::NAN }
            };
            scores
                .iter_mut()
                .zip(&*offsets)
                .for_each(|(score, &radius)| *score = reach(*score, radius).powi(2));
        }
    }

    /// A number that the exact score is not above.
    #[inline]
    pub fn upper(&self, raw: f64) -> f64 {
        match self.query.measure {
            Measure::Distance => {
                ((raw.sqrt() + DISTANCE_UNDERFLOW) * (1.0 + self.error) * self.scale.recip()).next_up()
            }
            _ if raw == IDLE => f64::NEG_INFINITY,
            _ => raw + raw.abs() * (2.0 * self.error) + self.center_error,
        }
    }
}

/// What a scan has seen.
pub(super) struct Findings {
    pub worst: f64,
    pub worst_raw: f64,
    pub highest: Shortlist,
    pub random: Shortlist,
    pub contradiction: Option<(usize, f64)>,
    /// Whether a value was not finite, or a squared distance overflowed.
    pub failed: bool,
}

impl Findings {
    pub fn merge(mut self, other: Findings) -> Findings {
        self.worst = self.worst.max(other.worst);
        self.worst_raw = self.worst_raw.max(other.worst_raw);
        self.highest.merge(other.highest);
        self.random.merge(other.random);
        self.contradiction =
            self.contradiction.into_iter().chain(other.contradiction).min_by_key(|&(row, _)| row);
        self.failed |= other.failed;
        self
    }
}

pub(super) struct Reader<'a> {
    plan: &'a Plan<'a>,
    /// Room for scores, maxima, right-hand sides and squared lengths, then for converted rows.
    buffer: Vec<f64>,
    pub found: Findings,
}

impl<'a> Reader<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Result<Self> {
        let matrix = plan.rows.matrix;
        let block = plan.block.min(plan.rows.matrix.rows());
        let converted = if plan.sparse_center.is_some() {
            0
        } else if matrix.is_converted() {
            block
        } else {
            1
        };
        let found = Findings {
            worst: plan.query.level,
            worst_raw: f64::NEG_INFINITY,
            highest: Shortlist::new(plan.query.highest),
            random: Shortlist::new(plan.query.random),
            contradiction: None,
            failed: false,
        };
        Ok(Reader { plan, buffer: memory::filled(4 * block + converted * matrix.columns(), 0.0)?, found })
    }

    /// Reads all of `rows`.
    pub fn read_all(&mut self, rows: Range<usize>) {
        for first in rows.clone().step_by(self.plan.block) {
            self.read(first..rows.end.min(first + self.plan.block), &mut [], Frame::default());
        }
    }

    /// Reads the groups of `rows` whose keys could reach the level, and renews those keys.
    pub fn read_screened(&mut self, rows: Range<usize>, keys: &mut [f32], frame: Frame) {
        let Plan { group, block, .. } = *self.plan;
        let limit = frame.limit(self.plan.query.level);
        let mut start = 0;
        while let Some(skipped) = keys[start..].iter().position(|&key| key >= limit) {
            start += skipped;
            let end =
                start + keys[start..].iter().take(block / group).take_while(|&&key| key >= limit).count();
            self.read(
                rows.start + start * group..rows.end.min(rows.start + end * group),
                &mut keys[start..end],
                frame,
            );
            start = end;
        }
    }

    fn read(&mut self, rows: Range<usize>, keys: &mut [f32], frame: Frame) {
        let plan = self.plan;
        let found = &mut self.found;
        let count = rows.len();
        let Query { measure, center, level, precision, known, .. } = *plan.query;
        let (scores, rest) = self.buffer.split_at_mut(count);
        let (maxima, rest) = rest.split_at_mut(count.div_ceil(plan.group));
        let (offsets, rest) = rest.split_at_mut(count);
        let (squares, spare) = rest.split_at_mut(count);
        plan.score(rows.clone(), scores, offsets, [squares, spare]);

        // The score of a halfspace, slowly: at any scale, and in twice the precision.
        let mut carefully = |k: usize, found: &mut Findings| {
            let a = &mut spare[..center.len()];
            let b = offsets[k];
            plan.rows.matrix.read(rows.start + k, a);
            found.failed |= !(plan.rows.allows_offset(b) && a.iter().all(|value| value.is_finite()));
            match Halfspace::normalize(a, b) {
                Some(halfspace) => (-halfspace.safe_slack(a, center)).min(f64::MAX),
                None => {
                    found.contradiction = found.contradiction.or((b < 0.0).then_some((rows.start + k, b)));
                    IDLE
                }
            }
        };
        if !kernels::group_maxima(scores, plan.group, maxima) {
            if measure == Measure::Distance {
                found.failed = true;
                return;
            }
            for (k, score) in scores.iter_mut().enumerate().filter(|(_, score)| !score.is_finite()) {
                *score = carefully(k, found);
            }
            kernels::group_maxima(scores, plan.group, maxima);
        }

        // Whether the kernel's error is too large for scores near the level.
        let is_coarse = plan.center_error > precision;
        for (g, &top) in maxima.iter().enumerate() {
            let upper = plan.upper(top);
            if let Some(key) = keys.get_mut(g) {
                *key = frame.key(upper);
            }
            found.worst_raw = if top > found.worst_raw { top } else { found.worst_raw };
            if upper <= level && top <= found.highest.floor {
                continue;
            }
            if !is_coarse && upper > found.worst {
                found.worst = upper;
            }
            for (k, &raw) in scores.iter().enumerate().skip(g * plan.group).take(plan.group) {
                let mut raw = raw;
                if is_coarse && plan.upper(raw) > level {
                    let is_near = raw - 2.0 * plan.center_error <= level;
                    raw = if is_near { carefully(k, found) } else { raw };
                    found.worst = found.worst.max(if is_near { raw } else { plan.upper(raw) });
                }
                found.highest.offer(raw, rows.start + k, known);
                if plan.query.random > 0 && raw > plan.raw_level {
                    found.random.offer(
                        random_priority(rows.start + k, level.to_bits()),
                        rows.start + k,
                        known,
                    );
                }
            }
        }
    }
}
