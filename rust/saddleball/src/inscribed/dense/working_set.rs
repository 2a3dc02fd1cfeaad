//! The halfspaces that a method sees: unit normals, and slacks at the current centre.
//!
//! The centre becomes the origin after every iteration, and the slacks are recomputed from the original rows in
//! twice the precision. So each iteration refines the last, however far away or thin the polytope is.

use super::multipliers::weighted_sum;
use super::region::Region;
use crate::api::error::Result;
use crate::kernels::width::{Width, with_width};
use crate::kernels::{accelerated, accurate_residual, raise_to_sizes};
use crate::linalg::rounding::{BACKWARD_ERROR, length, magnitude, two_sum};
use crate::linalg::{self, Table, lesser, orthonormal_span};
use crate::polytope::is_minute;
use crate::polytope::proof::normals_cancel;
use crate::polytope::tolerances::PLAIN_SUM_ERROR;
use crate::rows::{Halfspace, Measure, Query, Scan, Source};
use crate::runtime::watch::Watch;

/// Above this dimension, with fewer rows than columns, working in the rows' span saves more than its basis costs.
const LEAST_SPAN_DIMENSION: usize = 64;
/// A unit normal this near the span of the others adds nothing to it. The error of its coordinates is twice that.
const IN_SPAN: f64 = 8.0 * f64::EPSILON;
/// After a move, slacks within this share of its terms of the lowest are recomputed. The others cannot be the
/// lowest, and their updates are accurate enough.
const NEAR_SHARE: f64 = 1e-4;
/// From this size on, slacks may have been cut off at [`crate::rows::FARTHEST`].
const LARGEST_UNCUT: f64 = 1e290;
/// A move to a larger coordinate is refused, since sums of such would overflow.
const LARGEST_COORDINATE: f64 = 1e305;
/// A coordinate that cancels to this share of its size is zero; else it would only shrink, iteration after iteration.
const ZERO_COORDINATE: f64 = 16.0 * f64::EPSILON;

/// What a move of the centre has achieved.
pub(crate) struct Moved {
    /// A radius that the centre safely attains on the working set.
    pub radius: f64,
    /// How much of the method's radius the rounding of the centre to `f64` has cost.
    pub rounding: f64,
}

#[derive(Default)]
pub(crate) struct WorkingSet {
    /// Each halfspace's row in the input.
    pub rows: Vec<usize>,
    pub region: Region,
    pub center: Vec<f64>,
    /// The rows as given, but for a power of two.
    pub exact: Table,
    pub halfspaces: Vec<Halfspace>,
    /// With many columns and fewer rows: an orthonormal basis of their span, in which the region then lives.
    span: Option<Table>,
    /// A row `0 . x <= b` with a negative `b`, and that `b`.
    pub contradiction: Option<(usize, f64)>,
    /// Whether any row that has joined may be noise throughout.
    pub has_minute_rows: bool,
    /// The error in the entries of the input's unit normals, if they come from a projection.
    input_noise: f64,
    /// Room for the slacks after a move, as its update gives them.
    estimates: Vec<f64>,
}

/// The unusual rows among some new ones.
#[derive(Default)]
struct Unusual {
    /// An idle row does not depend on `x`. It stays as it is.
    has_idle_rows: bool,
    has_minute_rows: bool,
}

/// Fills in the unit normals, the halfspaces, and the slacks at the origin in place of the right-hand sides.
fn take_rows<W: Width>(
    d: usize,
    rows: &mut [f64],
    normals: &mut [f64],
    halfspaces: &mut [Halfspace],
    sides: &mut [f64],
) -> Unusual {
    accelerated(
        #[inline(always)]
        || {
            let (d, mut unusual) = (W::columns(d), Unusual::default());
            let vectors = rows.chunks_exact_mut(d).zip(normals.chunks_exact_mut(d));
            for ((a, normal), (halfspace, b)) in vectors.zip(halfspaces.iter_mut().zip(sides)) {
                unusual.has_minute_rows |= is_minute(linalg::dot(&a[..d], &a[..d]).sqrt());
                let Some(found) = Halfspace::normalize(&mut a[..d], *b) else {
                    unusual.has_idle_rows = true;
                    continue;
                };
                let shrink = found.length.recip();
                normal[..d].iter_mut().zip(&a[..d]).for_each(|(unit, entry)| *unit = entry * shrink);
                (*halfspace, *b) = (found, found.b * shrink);
            }
            unusual
        },
    )
}

impl WorkingSet {
    pub fn add(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        let (n, d) = source.shape();
        let known = self.rows.len();
        let Region { normals, slacks, column_sizes, .. } = &mut self.region;
        self.exact.resize(known, d)?;
        // The right-hand sides wait in the places of the slacks.
        source.fetch(rows, &mut self.exact, slacks, watch)?;
        self.rows.extend_from_slice(rows);
        self.halfspaces.resize(self.rows.len(), Halfspace { b: 0.0, length: 0.0 });
        normals.resize(self.rows.len(), d)?;
        column_sizes.resize(d, 0.0);

        let rows_as_given = &mut self.exact.values_mut()[known * d..];
        let unit_normals = &mut normals.values_mut()[known * d..];
        let halfspaces = &mut self.halfspaces[known..];
        let sides = &mut slacks[known..];
        let unusual = with_width!(d, W => take_rows::<W>(d, rows_as_given, unit_normals, halfspaces, sides));
        watch.spend(8 * d * rows.len())?;
        self.has_minute_rows |= unusual.has_minute_rows;
        if unusual.has_idle_rows {
            let keep: Vec<bool> = self.halfspaces.iter().map(|halfspace| halfspace.length > 0.0).collect();
            let false_row = (known..keep.len()).find(|&j| !keep[j] && slacks[j] < 0.0);
            self.contradiction = self.contradiction.or(false_row.map(|j| (self.rows[j], slacks[j])));
            self.retain(&keep);
        }
        let Region { normals, slacks, column_sizes, noise } = &mut self.region;
        if self.center.iter().any(|&x| x != 0.0) {
            (known..slacks.len())
                .for_each(|j| slacks[j] = self.halfspaces[j].slack(self.exact.row(j), &self.center).0);
        }
        with_width!(d, W => raise_to_sizes::<W>(&mut column_sizes[..d], &normals.values()[known * d..]));
        if *noise > 0.0 {
            column_sizes.fill(1.0);
        }
        if n < d && d > LEAST_SPAN_DIMENSION && !self.rows.is_empty() {
            self.move_into_span(watch)?;
        }
        Ok(())
    }

    fn move_into_span(&mut self, watch: &Watch) -> Result<()> {
        let Region { normals, column_sizes, noise, .. } = &mut self.region;
        let in_span = watch.unless_stopped(|| {
            let span = orthonormal_span(normals, IN_SPAN, watch)?;
            let mut coordinates = Table::default();
            coordinates.cross(normals.view(), &span, watch)?;
            Ok((span, coordinates))
        })?;
        let Some((span, coordinates)) = in_span else { return Ok(()) };
        *normals = coordinates;
        *noise = noise.max(2.0 * IN_SPAN);
        *column_sizes = vec![1.0; span.rows()];
        self.span = Some(span);
        Ok(())
    }

    pub fn retain(&mut self, keep: &[bool]) {
        self.exact.retain(keep);
        self.region.normals.retain(keep);
        linalg::retain(&mut self.region.slacks, keep);
        linalg::retain(&mut self.rows, keep);
        linalg::retain(&mut self.halfspaces, keep);
    }

    /// Forgets the rows and keeps the memory.
    pub fn clear(&mut self, dimension: usize, input_noise: f64) {
        self.rows.clear();
        self.halfspaces.clear();
        self.region.slacks.clear();
        self.region.column_sizes.clear();
        self.center.clear();
        self.center.resize(dimension, 0.0);
        self.span = None;
        self.contradiction = None;
        self.has_minute_rows = false;
        self.input_noise = input_noise;
        self.region.noise = input_noise;
    }

    /// Moves the centre back to the origin.
    pub fn return_to_origin(&mut self) {
        self.center.fill(0.0);
        for (slack, halfspace) in self.region.slacks.iter_mut().zip(&self.halfspaces) {
            *slack = halfspace.b / halfspace.length;
        }
    }

    /// The error that a projection of the input leaves in the slacks at `x`.
    pub fn projection_noise(&self, x: &[f64]) -> f64 {
        if self.input_noise > 0.0 { self.input_noise * magnitude(x) } else { 0.0 }
    }

    /// Whether weights that are dual feasible for the region also cancel the rows as given. In the rows' span,
    /// they may not.
    pub fn cancel_as_given(&self, weights: &mut [f64]) -> bool {
        if self.span.is_none() || self.input_noise > 0.0 {
            return true;
        }
        weights.iter_mut().filter(|weight| **weight < BACKWARD_ERROR).for_each(|weight| *weight = 0.0);
        let mut sum = self.center.clone();
        let mut sizes = self.center.clone();
        let multipliers = linalg::positive(weights).map(|j| (j, weights[j] / self.halfspaces[j].length));
        weighted_sum(&self.exact, multipliers, &mut sum, &mut sizes);
        normals_cancel(sum.into_iter().zip(sizes), PLAIN_SUM_ERROR) && linalg::normalize(weights)
    }

    /// Takes a vector of the region to the coordinates of the input.
    pub fn lift(&self, vector: &mut Vec<f64>, watch: &Watch) -> Result<()> {
        let Some(span) = &self.span else { return Ok(()) };
        let coordinates = std::mem::replace(vector, self.center.clone());
        span.combine(&coordinates, vector, watch)
    }

    /// The slack of halfspace `j` at `x`, and its magnitude there.
    #[inline(always)]
    pub fn slack(&self, j: usize, x: &[f64]) -> (f64, f64) {
        self.halfspaces[j].scaled(accurate_residual(self.exact.row(j), x, self.halfspaces[j].b))
    }

    /// A scan, for when the working set holds every row.
    pub fn scan(&self, query: &Query) -> Scan {
        let score = |(j, &halfspace): (usize, &Halfspace)| {
            let halfspace =
                if query.measure == Measure::Slope { Halfspace { b: 0.0, ..halfspace } } else { halfspace };
            let (slack, size) =
                halfspace.scaled(accurate_residual(self.exact.row(j), query.center, halfspace.b));
            -halfspace.round_down(slack, size, query.center.len())
        };
        Scan {
            worst: self.halfspaces.iter().enumerate().map(score).fold(query.level, f64::max),
            ..Scan::default()
        }
    }

    /// Moves the centre by `shift`, which it uses up.
    pub fn move_by(&mut self, shift: &mut Vec<f64>, watch: &Watch) -> Result<Moved> {
        self.estimates.resize(self.rows.len(), 0.0);
        self.region.normals.times(shift, &mut self.estimates, watch)?;
        for (estimate, slack) in self.estimates.iter_mut().zip(&mut self.region.slacks) {
            *slack -= *estimate;
            *estimate = *slack;
        }
        let near = linalg::least(&self.estimates) + NEAR_SHARE * (length(shift) + length(&self.center));
        self.lift(shift, watch)?;
        let stays_finite =
            shift.iter().zip(&self.center).all(|(step, x)| (step + x).abs() < LARGEST_COORDINATE);
        if !stays_finite {
            shift.fill(0.0);
        }
        // Nothing is at least NaN, so where the estimates say nothing, all slacks are recomputed.
        let is_sound = stays_finite && near.abs() < LARGEST_UNCUT;
        let near = if is_sound { (near + NEAR_SHARE * near.abs()).next_up() } else { f64::NAN };
        for (x, step) in self.center.iter_mut().zip(&mut *shift) {
            let (sum, lost) = two_sum(*x, *step);
            let has_cancelled = sum.abs() <= ZERO_COORDINATE * x.abs();
            *x = if has_cancelled { 0.0 } else { sum };
            *step = if has_cancelled { 0.0 } else { lost };
        }
        self.recompute_slacks(near, shift, watch)
    }

    /// Those whose estimates are below `near`. `lost` is what the rounding of the centre has lost of the move.
    #[inline(always)]
    fn recompute_slacks(&mut self, near: f64, lost: &[f64], watch: &Watch) -> Result<Moved> {
        // Only rows this near the lowest can have been the lowest before the rounding.
        let margin = 2.0 * length(lost);
        let mut radius = f64::INFINITY;
        let mut lowest = f64::INFINITY;
        let mut lowest_unrounded = f64::INFINITY;
        for j in linalg::below(&self.estimates, near) {
            let halfspace = self.halfspaces[j];
            let (slack, size) = self.slack(j, &self.center);
            self.region.slacks[j] = slack;
            radius = lesser(radius, halfspace.round_down(slack, size, lost.len()));
            if margin > 0.0 && slack <= lowest + margin {
                let change = accurate_residual(self.exact.row(j), lost, 0.0).0 / halfspace.length;
                lowest = lowest.min(slack);
                lowest_unrounded = lowest_unrounded.min(slack + change);
            }
            watch.spend(4 * lost.len().min(4096))?;
        }
        Ok(Moved { radius, rounding: (lowest_unrounded - lowest).max(0.0) })
    }
}
