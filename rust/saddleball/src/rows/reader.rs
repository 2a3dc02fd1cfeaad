//! One thread's share of a scan.

use std::ops::Range;

use super::findings::Findings;
use super::plan::{Cuts, Groups, IDLE, Plan, Route};
use super::screen::Frame;
use super::shortlist::random_priority;
use super::{Halfspace, Measure, Query};
use crate::api::error::Result;
use crate::kernels::{self, accelerated};
use crate::linalg::{at_least, lesser};
use crate::runtime::memory;

/// By columns, up to this many groups between two that are needed are read too: a jump costs more.
const BRIDGED_GROUPS: usize = 8;

pub(super) struct Reader<'a> {
    plan: &'a Plan<'a>,
    /// Room for scores, the groups' maxima and their bounds, right-hand sides and squared lengths; then for
    /// converted rows.
    buffer: Vec<f64>,
    /// The length of each of the first five parts.
    block: usize,
    /// The groups to read; see [`Groups`].
    places: Vec<usize>,
    /// Room for the columns of a sparse row.
    widened: Vec<usize>,
    pub found: Findings,
}

impl<'a> Reader<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Result<Self> {
        let matrix = plan.rows.matrix;
        let block = plan.cuts.block.min(matrix.rows());
        let converted = match plan.route {
            _ if plan.sparse_center.is_some() => 0,
            Route::Converted => block,
            _ => 1,
        };
        let found = Findings::new(plan.query.level, plan.query.highest, plan.query.random);
        let buffer = memory::filled(5 * block + converted * matrix.columns(), 0.0)?;
        Ok(Reader { plan, buffer, block, places: Vec::new(), widened: Vec::new(), found })
    }

    /// Reads all of `rows`.
    pub fn read_all(&mut self, rows: Range<usize>) {
        let block = self.plan.cuts.block;
        for first in rows.clone().step_by(block) {
            self.read_stretch(first..rows.end.min(first + block), &mut [], Frame::default());
        }
    }

    /// Reads the groups of `rows` whose keys could reach the level, and renews those keys.
    pub fn read_screened(&mut self, rows: Range<usize>, keys: &mut [f32], frame: Frame) {
        let Cuts { group, block } = self.plan.cuts;
        let limit = frame.limit(self.plan.query.level);
        let is_needed = |key: &f32| *key >= limit;
        let mut start = 0;
        while let Some(skipped) = keys[start..].iter().position(is_needed) {
            start += skipped;
            let first = rows.start + start * group;
            let end = keys.len().min(start + block / group);
            let keys = &mut keys[start..end];
            if let Route::ByRows(..) = self.plan.route {
                self.list_needed(keys, limit);
                self.read(first, self.places.len(), keys, frame);
                start = end;
            } else {
                // The stretch goes on for as long as the next needed group is near.
                let lookahead =
                    if let Route::ByColumns(..) = self.plan.route { BRIDGED_GROUPS + 1 } else { 1 };
                let mut count = 1;
                while let Some(bridged) = keys[count..].iter().take(lookahead).position(is_needed) {
                    count += bridged + 1;
                }
                self.read_stretch(first..rows.end.min(first + count * group), keys, frame);
                start += count;
            }
        }
    }

    /// Lists the groups whose keys reach the limit. It uses no branch, since nothing could predict one.
    fn list_needed(&mut self, keys: &[f32], limit: f32) {
        self.places.resize(keys.len(), 0);
        let mut count = 0;
        for (place, &key) in keys.iter().enumerate() {
            self.places[count] = place;
            count += usize::from(key >= limit);
        }
        self.places.truncate(count);
    }

    fn read_stretch(&mut self, rows: Range<usize>, keys: &mut [f32], frame: Frame) {
        self.places.clear();
        self.places.extend(0..rows.len().div_ceil(self.plan.cuts.group));
        self.read(rows.start, rows.len(), keys, frame);
    }

    /// Reads the `count` rows of the groups in `places`, which count from row `first`, as `keys` do if there are any.
    fn read(&mut self, first: usize, count: usize, keys: &mut [f32], frame: Frame) {
        let Reader { plan, buffer, block, places, widened, found } = self;
        let Query { measure, center, level, precision, known, .. } = *plan.query;
        let group = plan.cuts.group;
        let (parts, spare) = buffer.split_at_mut(5 * *block);
        let mut parts = parts.chunks_exact_mut(*block);
        let [scores, maxima, uppers, offsets, squares] =
            std::array::from_fn(|_| parts.next().unwrap_or_default());
        let scores = &mut scores[..count];
        let maxima = &mut maxima[..places.len()];

        // The kernels give each row a raw score.
        plan.score(Groups { first, places }, scores, offsets, [squares, spare], widened);
        let row_of = |k: usize| first + if group == 1 { places[k] } else { k };

        // This scores a halfspace slowly: at any scale, and in twice the precision.
        let mut carefully = |k: usize, found: &mut Findings| {
            let a = &mut spare[..center.len()];
            let b = offsets[k];
            plan.rows.matrix.read(row_of(k), a);
            found.failed |= !(plan.rows.allows_offset(b) && a.iter().all(|value| value.is_finite()));
            match Halfspace::normalize(a, b) {
                Some(halfspace) => (-halfspace.safe_slack(a, center)).min(f64::MAX),
                None => {
                    found.contradiction = found.contradiction.or((b < 0.0).then_some((row_of(k), b)));
                    IDLE
                }
            }
        };

        // Where a kernel has given up, a halfspace is scored again. Distances need another scale for the whole scan.
        if !kernels::group_maxima(scores, group, maxima) {
            if measure == Measure::Distance {
                found.failed = true;
                return;
            }
            for (k, score) in scores.iter_mut().enumerate().filter(|(_, score)| !score.is_finite()) {
                *score = carefully(k, found);
            }
            kernels::group_maxima(scores, group, maxima);
        }

        // The screen remembers a bound for each group.
        let top = kernels::largest(maxima);
        found.worst_raw = found.worst_raw.max(top);
        if !keys.is_empty() {
            bound_groups(plan, maxima, uppers);
            frame.renew(keys, places, uppers);
        }

        // If the kernel's error is too large for scores near the level, those rows are scored carefully.
        let is_coarse = plan.center_error > precision;
        if !is_coarse {
            found.worst = found.worst.max(plan.upper(top));
        }

        // Offer the high rows to the shortlists.
        let random_floor = if plan.query.random > 0 { plan.raw_level } else { f64::INFINITY };
        // Lower scores change nothing below.
        let least = if is_coarse { f64::NEG_INFINITY } else { lesser(found.highest.floor, random_floor) };
        for g in at_least(maxima, least) {
            if is_coarse && plan.upper(maxima[g]) <= level && maxima[g] <= found.highest.floor {
                continue;
            }
            let start = g * group;
            for k in at_least(&scores[start..count.min(start + group)], least).map(|k| start + k) {
                let mut raw = scores[k];
                if is_coarse && plan.upper(raw) > level {
                    let is_near = raw - 2.0 * plan.center_error <= level;
                    raw = if is_near { carefully(k, found) } else { raw };
                    found.worst = found.worst.max(if is_near { raw } else { plan.upper(raw) });
                }
                found.highest.offer(raw, row_of(k), known);
                if plan.query.random > 0 && raw > plan.raw_level {
                    found.random.offer(random_priority(row_of(k), level.to_bits()), row_of(k), known);
                }
            }
        }
    }
}

fn bound_groups(plan: &Plan, maxima: &[f64], uppers: &mut [f64]) {
    accelerated(
        #[inline(always)]
        || {
            for (upper, &top) in uppers.iter_mut().zip(maxima) {
                *upper = plan.upper(top);
            }
        },
    )
}
