//! What all threads of one scan share: how the rows are cut up, scored and bounded.
//!
//! The kernels give raw scores, which rise with the true ones: scaled squares for distances, and rounded
//! values for slacks. Only the highest of each group is turned into a proven bound.

use super::{Local, Measure, Query};
use crate::Matrix;
use crate::kernels::{self, BLOCK, Floats, Layout, Numbers, Selection, lesser, with_numbers};
use crate::linalg::SparseCenter;
use crate::linalg::rounding::{length, scan_error};

/// The raw score of a row that constrains nothing.
pub(super) const IDLE: f64 = -f64::MAX;
/// A centre of this length covers what underflow can lose in a slack, as the kernel refuses rows shorter than `1e-30`.
const SLACK_UNDERFLOW: f64 = 1e-275;
/// Covers squares that underflowed in a distance; `Local` rescales if it could matter.
const DISTANCE_UNDERFLOW: f64 = 1e-140;
/// From this length on, a row is worth skipping alone.
const LONG_ROW: usize = 32;

/// The way in which the kernels reach the rows.
#[derive(Clone, Copy)]
pub(super) enum Route<'a> {
    /// Long rows, in place. Any list of them can be read at once.
    ByRows(Numbers<'a>, Layout),
    /// Stretches of each column, in place.
    ByColumns(Numbers<'a>, Layout),
    /// Short rows of floats without gaps, in place.
    Packed,
    /// Through a buffer; or, for distances to sparse rows, by their entries.
    Converted,
}

/// How a scan divides the rows.
pub(super) struct Cuts {
    /// This many rows share a key of the screen: skipping less than a few cache lines saves nothing.
    pub group: usize,
    /// This many rows are scored at a time. It is a multiple of `group`.
    pub block: usize,
}

impl<'a> Route<'a> {
    fn to(matrix: &Matrix<'a>) -> Self {
        match matrix.in_place() {
            Some((numbers, layout)) if layout.column_stride == 1 && matrix.columns() >= LONG_ROW => {
                Route::ByRows(numbers, layout)
            }
            Some((numbers, layout)) if layout.row_stride == 1 && matrix.is_converted() => {
                Route::ByColumns(numbers, layout)
            }
            _ if matrix.is_converted() => Route::Converted,
            _ => Route::Packed,
        }
    }

    fn cuts(&self, d: usize) -> Cuts {
        /// The scores of more rows would leave the first cache.
        const MOST_ROWS: usize = 1024;
        /// Rows are read four side by side, and each of the four streams should be long.
        const ENTRIES_BY_ROWS: usize = 1 << 18;
        const LEAST_BY_ROWS: usize = 4;
        /// A stretch of a column should fill some cache lines, however many columns there are.
        const ENTRIES_BY_COLUMNS: usize = 1 << 20;
        const LEAST_BY_COLUMNS: usize = 128;
        /// With many columns, long stretches draw more from memory, which is worth more than that cache.
        const MANY_COLUMNS: usize = 16;
        const MOST_BY_MANY_COLUMNS: usize = 4096;
        /// Converted rows should stay in the first cache until they are read.
        const CONVERTED_ENTRIES: usize = 4096;

        let group = match (self, d) {
            (_, 0..8) => 32,
            (Route::ByColumns(..), _) | (_, 8..16) => 16,
            (_, 16..LONG_ROW) => 8,
            _ => 1,
        };
        let block = match self {
            Route::ByRows(..) => (ENTRIES_BY_ROWS / d).max(LEAST_BY_ROWS),
            Route::ByColumns(..) => (ENTRIES_BY_COLUMNS / d).max(LEAST_BY_COLUMNS),
            Route::Packed => MOST_ROWS,
            Route::Converted => (CONVERTED_ENTRIES / d).max(1),
        };
        let most = match (self, d) {
            (Route::ByColumns(..), MANY_COLUMNS..) => MOST_BY_MANY_COLUMNS,
            _ => MOST_ROWS,
        };
        Cuts { group, block: block.min(most).next_multiple_of(group) }
    }
}

/// Some groups of the block that starts at row `first`. Unless the route is by rows, they are its first ones.
#[derive(Clone, Copy)]
pub(super) struct Groups<'a> {
    pub first: usize,
    /// Their places in the block, in ascending order.
    pub places: &'a [usize],
}

pub(super) struct Plan<'a> {
    pub rows: &'a Local<'a>,
    pub query: &'a Query<'a>,
    pub route: Route<'a>,
    pub cuts: Cuts,
    /// Multiplies differences before they are squared; a power of two.
    scale: f64,
    error: f64,
    /// The part of a slack's error that does not shrink with it.
    pub center_error: f64,
    pub raw_level: f64,
    /// Only distances to sparse rows have this.
    pub sparse_center: Option<SparseCenter<'a>>,
}

impl<'a> Plan<'a> {
    pub fn new(rows: &'a Local<'a>, query: &'a Query<'a>, scale: f64) -> Self {
        let d = query.center.len();
        let is_distance = query.measure == Measure::Distance;
        let sparse_center =
            (is_distance && rows.matrix.is_sparse()).then(|| SparseCenter::new(query.center, scale));
        let route = Route::to(&rows.matrix);
        let error = if sparse_center.is_some() { SparseCenter::ERROR } else { scan_error(d) };
        let center_error = if is_distance { 0.0 } else { error * (length(query.center) + SLACK_UNDERFLOW) };
        let raw_level = if is_distance { (query.level * scale).powi(2) } else { query.level };
        Plan { rows, query, route, cuts: route.cuts(d), scale, error, center_error, raw_level, sparse_center }
    }

    /// Leaves at the start of `offsets` the right-hand sides or radii of the `count` rows in `groups`.
    fn read_offsets(&self, groups: Groups, count: usize, offsets: &mut [f64]) {
        let Some(column) = self.rows.offsets else { return };
        if let (Route::ByRows(..), Some(last)) = (self.route, groups.places.last()) {
            column.read(groups.first, &mut offsets[..=*last]);
            groups.places.iter().enumerate().for_each(|(k, &place)| offsets[k] = offsets[place]);
        } else {
            column.read(groups.first, &mut offsets[..count]);
        }
        if self.query.measure == Measure::Slope {
            offsets[..count].iter_mut().filter(|b| b.is_finite()).for_each(|b| *b = 0.0);
        }
    }

    /// Runs the kernel on the rows from `first` on, which are converted into `spare` unless they are packed floats.
    fn score_packed(&self, first: usize, scores: &mut [f64], [squares, spare]: [&mut [f64]; 2]) {
        let center = self.query.center;
        let is_distance = self.query.measure == Measure::Distance;
        match self.rows.matrix.block(first..first + scores.len(), spare) {
            Floats::F32(block) if is_distance => {
                kernels::squared_distances(block, center, self.scale, scores)
            }
            Floats::F64(block) if is_distance => {
                kernels::squared_distances(block, center, self.scale, scores)
            }
            Floats::F32(block) => kernels::dots_and_squares(block, center, scores, squares),
            Floats::F64(block) => kernels::dots_and_squares(block, center, scores, squares),
        }
    }

    /// Writes the raw scores of the rows in `groups`, and their right-hand sides or radii.
    #[inline]
    pub fn score(
        &self,
        groups: Groups,
        scores: &mut [f64],
        offsets: &mut [f64],
        [squares, spare]: [&mut [f64]; 2],
        widened: &mut Vec<usize>,
    ) {
        let Query { measure, center, .. } = *self.query;
        let is_distance = measure == Measure::Distance;
        let rows = groups.first..groups.first + scores.len();
        self.read_offsets(groups, rows.len(), offsets);

        // The kernels give squared distances, or the products and squared lengths of the normals.
        let in_place = match self.route {
            Route::ByRows(numbers, layout) => {
                Some((numbers, layout, Selection::Listed(groups.places), rows.len()))
            }
            Route::ByColumns(numbers, layout) => {
                Some((numbers, layout, Selection::Leading, rows.len() / BLOCK * BLOCK))
            }
            Route::Packed | Route::Converted => None,
        };
        if let Some((numbers, layout, selection, count)) = in_place {
            let layout = layout.skip(groups.first);
            let outputs = [&mut scores[..count], &mut squares[..count]];
            with_numbers!(numbers, values => if is_distance {
                kernels::strided_distances((values, layout), selection, center, self.scale, outputs)
            } else {
                kernels::strided_dots_and_squares((values, layout), selection, center, outputs)
            });
            // The rows after the last whole block are scored one by one.
            for k in count..rows.len() {
                self.score_packed(rows.start + k, &mut scores[k..=k], [&mut squares[k..], spare]);
            }
        } else if let Some(center) = &self.sparse_center {
            for (score, j) in scores.iter_mut().zip(rows) {
                *score = center.squared_distance(self.rows.matrix.sparse_row(j, widened).unwrap_or_default());
            }
        } else {
            self.score_packed(rows.start, scores, [squares, spare]);
        }

        // Right-hand sides and radii complete the scores.
        if !is_distance {
            kernels::products_to_violations(scores, offsets, squares);
        } else if self.rows.offsets.is_some() {
            let farthest = |square: f64, radius: f64| {
                if radius >= 0.0 { square.sqrt() + radius * self.scale } else { f64::NAN }
            };
            scores
                .iter_mut()
                .zip(&*offsets)
                .for_each(|(score, &radius)| *score = farthest(*score, radius).powi(2));
        }
    }

    /// A number that the exact score is not above. It has no branch on `raw`, so loops over it are vectorised.
    #[inline(always)]
    pub fn upper(&self, raw: f64) -> f64 {
        if self.query.measure == Measure::Distance {
            let distance = (raw.sqrt() + DISTANCE_UNDERFLOW) * (1.0 + self.error) * self.scale.recip();
            // Adding 1 to the bits gives the next number up.
            return f64::from_bits(lesser(f64::MAX, distance).to_bits() + 1);
        }
        let violation = raw + raw.abs() * (2.0 * self.error) + self.center_error;
        if raw == IDLE { f64::NEG_INFINITY } else { violation }
    }
}
