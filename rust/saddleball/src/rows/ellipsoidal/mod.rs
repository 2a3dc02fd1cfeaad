//! Scans in the norm of an ellipsoid.
//!
//! A [`Scorer`] gives each row of a block a number that its exact score is not above. Where rounding leaves that in
//! doubt near the level, it gives NaN, and the row is scored again in twice the precision.
//!
//! Cost: `d k` multiply-adds for each row, with `d` columns and `k` axes. No row is skipped.

mod halfspaces;
mod points;

use std::ops::Range;

use halfspaces::{Extent, Recession};
pub(crate) use points::{Gauge, point_gauges, points_inside};

use super::Local;
use super::findings::Findings;
use super::shortlist::random_priority;
use crate::Matrix;
use crate::api::error::Result;
use crate::kernels::sum_and_least;
use crate::kernels::tiles::PANEL;
use crate::linalg::{Lines, Shape, at_least};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Entries that are converted and scored at a time; they stay in the first cache.
const BLOCK_ENTRIES: usize = 2048;
/// Multiply-adds in one task.
const TASK: usize = 1 << 19;
/// A score that is above the level by this many times its error gains nothing from more digits.
const DOUBTFUL_ERRORS: f64 = 100.0;

/// What a scan computes, with the ellipsoid `center + F u`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ShapeMeasure {
    /// For points: the square of the factor by which the ellipsoid must grow to hold one, or else `OffHull`.
    Gauge,
    /// For points: the squared offset from the ellipsoid's affine hull, in units of what rounding explains.
    OffHull,
    /// For halfspaces: `(a . center - b) / |F' a|`, minus the factor by which the ellipsoid may grow.
    Extent,
    /// For halfspaces: `a . center / (|a| . |center|)`, positive if the direction `center` leads out.
    Recession,
}

/// As [`super::Query`].
#[derive(Clone, Copy)]
pub(crate) struct ShapeQuery<'a> {
    pub measure: ShapeMeasure,
    pub shape: &'a Shape,
    pub level: f64,
    pub precision: f64,
    pub highest: usize,
    pub random: usize,
    pub known: &'a [usize],
}

/// A panel of rows by columns, and their products with the axes.
struct Panels {
    entries: Lines<f64>,
    products: Lines<f64>,
}

trait Scorer: Sync {
    /// Whether `score` pays on this matrix.
    fn scores_blocks(&self, _matrix: &Matrix) -> bool {
        true
    }

    /// `sides` are the rows' right-hand sides, if they have any. By default, every row is left in doubt.
    fn score(&self, _rows: &[f64], _sides: &[f64], _panels: &mut Panels, scores: &mut [f64]) {
        scores.fill(f64::NAN);
    }

    /// For a row of finite numbers, which it may scale. Never NaN.
    fn score_carefully(&self, row: &mut [f64], side: f64) -> f64;
}

/// One thread's memory.
struct Room {
    converted: Vec<f64>,
    sides: Vec<f64>,
    scores: Vec<f64>,
    panels: Panels,
}

impl Room {
    fn new(shape: &Shape, rows: usize) -> Result<Room> {
        let d = shape.center.len();
        let block = (BLOCK_ENTRIES / d).min(rows).max(1).next_multiple_of(PANEL);
        let mut panels = Panels { entries: Lines::default(), products: Lines::default() };
        panels.entries.resize(d.next_multiple_of(PANEL))?;
        panels.products.resize((shape.dimension() + 1).next_multiple_of(PANEL))?;
        let converted = memory::filled(block.saturating_mul(d), 0.0)?;
        Ok(Room { converted, sides: vec![0.0; block], scores: vec![0.0; block], panels })
    }

    fn block(&self) -> usize {
        self.scores.len()
    }

    /// The scores of up to a block of rows, and whether all of their values are allowed. The others score infinity.
    fn score(&mut self, scorer: &impl Scorer, source: &Local, rows: Range<usize>) -> (&[f64], bool) {
        let matrix = source.matrix;
        let scores = &mut self.scores[..rows.len()];
        let sides = &mut self.sides[..rows.len()];
        source.offsets.inspect(|column| column.read(rows.start, sides));
        if scorer.scores_blocks(&matrix) {
            scorer.score(matrix.doubles(rows.clone(), &mut self.converted), sides, &mut self.panels, scores);
        } else {
            scores.fill(f64::NAN);
        }
        let mut are_allowed = true;
        if !sum_and_least(scores).0.is_finite() {
            let row = &mut self.converted[..matrix.columns()];
            for (k, score) in scores.iter_mut().enumerate().filter(|(_, score)| !score.is_finite()) {
                matrix.read(rows.start + k, row);
                let is_allowed = source.allows_offset(sides[k]) && row.iter().all(|entry| entry.is_finite());
                *score = if is_allowed { scorer.score_carefully(row, sides[k]) } else { f64::INFINITY };
                are_allowed &= is_allowed;
            }
        }
        (scores, are_allowed)
    }
}

fn scan_with(scorer: &impl Scorer, source: &Local, query: &ShapeQuery, watch: &Watch) -> Result<Findings> {
    let ShapeQuery { shape, level, highest, random, known, .. } = *query;
    let n = source.matrix.rows();
    let row_work = (shape.center.len() + 4).saturating_mul(shape.dimension() / 4 + 1);
    let task = (TASK / row_work).max(1).next_multiple_of(PANEL);
    let new_state = || Ok((Room::new(shape, n)?, Findings::new(level, highest, random)));
    let read = |(room, found): &mut (Room, Findings), start: usize| {
        let end = n.min(start + task);
        let block = room.block();
        for first in (start..end).step_by(block) {
            let (scores, are_allowed) = room.score(scorer, source, first..end.min(first + block));
            found.failed |= !are_allowed;
            let least_random = if random > 0 { level } else { f64::INFINITY };
            for k in at_least(scores, found.highest.floor.min(found.worst).min(least_random)) {
                found.worst = found.worst.max(scores[k]);
                found.highest.offer(scores[k], first + k, known);
                if scores[k] > least_random {
                    found.random.offer(random_priority(first + k, known.len() as u64), first + k, known);
                }
            }
        }
    };
    let states = watch.share_with(n.saturating_mul(row_work), (0..n).step_by(task), new_state, read)?;
    Ok(states.into_iter().map(|(_, found)| found).reduce(Findings::merge).expect("the caller reads too"))
}

pub(super) fn scan(source: &Local, query: &ShapeQuery, watch: &Watch) -> Result<Findings> {
    match query.measure {
        ShapeMeasure::Gauge | ShapeMeasure::OffHull => {
            scan_with(&points::Points::new(query, watch)?, source, query, watch)
        }
        ShapeMeasure::Extent => scan_with(&Extent::new(query)?, source, query, watch),
        ShapeMeasure::Recession => scan_with(&Recession(&query.shape.center), source, query, watch),
    }
}
