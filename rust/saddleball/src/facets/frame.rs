//! Coordinates in which the polytope is round: the origin at its analytic centre, and its Dikin ellipsoid a unit ball.
//!
//! The polar points `w` then have `sum(w w') = I`, and their sum `g` is nearly zero. If `|g| < 1`, no point of the
//! polytope is farther out than `(m + sqrt(m)) / (1 - |g|)`, since its `m` slacks are positive and sum to `m - g . y`.
//!
//! Cost: each Newton step whitens the points in `m d^2`.

use super::halfspaces::Halfspaces;
use crate::api::error::Result;
use crate::kernels::sum_and_least;
use crate::linalg::rounding::{length, normalizer};
use crate::linalg::{
    Cholesky, Factorization, Table, add_scaled, dot, least, orthonormal_span, retain, scale,
};
use crate::mehrotra::barrier_step;
use crate::runtime::watch::Watch;

/// A polytope that takes more steps is unbounded, and has no analytic centre. It keeps its origin.
const MOST_STEPS: usize = 40;
/// Below this `|g|`, the polytope is bounded, and round enough.
const CENTRED: f64 = 0.2;
/// In so few dimensions, the outer radius spares little work, and it is enough that `|g|^2` is this share of the most
/// that it can be.
const FEW_DIMENSIONS: usize = 12;
const BALANCED: f64 = 0.1;
/// A smaller pivot may be rounding: among unit normals, it shows a line in the polytope.
const LEAST_PIVOT: f64 = 1e-11;
/// Keeps a whitening from magnifying rounding beyond what the next can correct.
const RIDGE: f64 = 1e-13;
/// A normal this near the span of the others adds nothing to it.
const IN_SPAN: f64 = 1e-13;
/// Whitenings without a step, for an unbounded polytope. Each corrects about six decades.
const MOST_WHITENINGS: usize = 4;
/// Rounding changes no polar point's product with a point of the polytope by more than this.
const MOST_DISTORTION: f64 = 0.05;

/// What one whitening has achieved.
#[derive(Clone, Copy, PartialEq)]
enum Whiteness {
    /// The polar points are white up to rounding.
    White,
    /// They are too thin in some direction for one whitening, or do not span their space.
    Rough,
}

#[derive(PartialEq)]
enum Centring {
    Arrived,
    /// The polytope seems to have no analytic centre, or a limit has ended the search.
    GaveUp,
}

pub(super) struct Frame {
    /// The polar point of each halfspace that the frame was made for.
    pub points: Table,
    /// Those halfspaces' slacks at the frame's origin, in the unit of `axes`.
    pub slacks: Vec<f64>,
    /// A polar point is `normal @ axes / slack`.
    pub axes: Table,
    /// The frame's origin, in the same unit. Its point `y` is `origin + axes @ y`.
    pub origin: Vec<f64>,
    unit: f64,
    /// No point of the polytope is farther from the origin; infinite if that is not known.
    pub outer_radius: f64,
}

/// A basis of the normals' span, unless that is clearly the whole space. Whitening the directions that no halfspace
/// sees would only magnify rounding.
fn proper_span(
    halfspaces: &Halfspaces,
    chosen: &[usize],
    factor: &mut Cholesky,
    watch: &Watch,
) -> Result<Option<Table>> {
    let mut normals = halfspaces.normals.gather(chosen)?;
    for k in 0..chosen.len() {
        let unit = normalizer(length(normals.row(k)));
        scale(normals.row_mut(k), unit);
    }
    let is_whole = chosen.len() >= normals.columns()
        && factor.of_table(&normals, &vec![1.0; chosen.len()], 0.0, watch)? == Factorization::Complete
        && factor.least_pivot() > LEAST_PIVOT;
    (!is_whole).then(|| orthonormal_span(&normals, IN_SPAN, watch)).transpose()
}

impl Frame {
    pub fn new(halfspaces: &Halfspaces, chosen: &[usize], watch: &Watch) -> Result<Frame> {
        let factor = &mut Cholesky::default();
        let mut frame = Frame::at_center(halfspaces, chosen, None, watch)?;
        let mut whiteness = frame.whiten(factor, watch)?;

        // A polytope that contains lines is seen in the span of its normals.
        let span = match whiteness {
            Whiteness::White => None,
            Whiteness::Rough => proper_span(halfspaces, chosen, factor, watch)?,
        };
        if span.is_some() {
            frame = Frame::at_center(halfspaces, chosen, span.as_ref(), watch)?;
            whiteness = frame.whiten(factor, watch)?;
        }
        if frame.move_to_analytic_center(whiteness, factor, watch)? == Centring::Arrived {
            // The polytope has no outer radius, and rounding may hide that a halfspace sees one of its lines.
            return Ok(if span.is_some() { Frame { outer_radius: f64::INFINITY, ..frame } } else { frame });
        }

        // Without an analytic centre, the frame stays at the ball's centre.
        let mut frame = Frame::at_center(halfspaces, chosen, span.as_ref(), watch)?;
        for _ in 0..MOST_WHITENINGS {
            if frame.whiten(factor, watch)? == Whiteness::White {
                break;
            }
        }
        Ok(frame)
    }

    /// The frame at the ball's centre, before any whitening. It is in the coordinates of `span`, if there is one.
    fn at_center(
        halfspaces: &Halfspaces,
        chosen: &[usize],
        span: Option<&Table>,
        watch: &Watch,
    ) -> Result<Frame> {
        let d = halfspaces.normals.columns();
        let mut points = halfspaces.normals.gather(chosen)?;
        if let Some(span) = span {
            let normals = std::mem::take(&mut points);
            points.cross(normals.view(), span, watch)?;
        }
        let axes = span.map_or_else(|| Table::identity(d), Table::transposed)?;
        let mut slacks: Vec<f64> = chosen.iter().map(|&j| halfspaces.slacks[j]).collect();
        let unit = normalizer(least(&slacks));
        slacks.iter_mut().for_each(|slack| *slack = (*slack * unit).min(f64::MAX));
        slacks.iter().enumerate().for_each(|(k, slack)| scale(points.row_mut(k), slack.recip()));
        Ok(Frame { points, slacks, axes, origin: vec![0.0; d], unit, outer_radius: f64::INFINITY })
    }

    /// Its origin, in the halfspaces' coordinates.
    pub fn center(&self) -> Vec<f64> {
        self.origin.iter().map(|entry| entry / self.unit).collect()
    }

    fn whiten(&mut self, factor: &mut Cholesky, watch: &Watch) -> Result<Whiteness> {
        /// With no smaller pivot, the rounding of the Gram matrix is harmless.
        const SOUND_PIVOT: f64 = 1e-6;

        if factor.of_table(&self.points, &vec![1.0; self.points.rows()], RIDGE, watch)?
            == Factorization::Breakdown
        {
            return Ok(Whiteness::Rough);
        }
        factor.whiten(&mut self.points, watch)?;
        factor.whiten(&mut self.axes, watch)?;
        let is_white = factor.least_pivot() > SOUND_PIVOT && self.points.rows() >= self.points.columns();
        Ok(if is_white { Whiteness::White } else { Whiteness::Rough })
    }

    /// Runs Newton's method on the logarithmic barrier. In white coordinates, its step is minus the sum of the points.
    fn move_to_analytic_center(
        &mut self,
        mut whiteness: Whiteness,
        factor: &mut Cholesky,
        watch: &Watch,
    ) -> Result<Centring> {
        let ones = vec![1.0; self.points.rows()];
        let mut sum = vec![0.0; self.points.columns()];
        let mut rates = ones.clone();
        for _ in 0..MOST_STEPS {
            self.points.combine(&ones, &mut sum, watch)?;
            let decrement = dot(&sum, &sum).sqrt();
            let is_white = whiteness == Whiteness::White;
            if is_white && decrement < CENTRED {
                self.outer_radius = self.trusted_outer_radius(decrement);
                return Ok(Centring::Arrived);
            }
            if is_white && sum.len() <= FEW_DIMENSIONS && decrement.powi(2) < BALANCED * ones.len() as f64 {
                return Ok(Centring::Arrived);
            }

            // A step that brings no halfspace nearer follows a ray.
            self.points.times(&sum, &mut rates, watch)?;
            if least(&rates) >= 0.0 && decrement >= CENTRED || !decrement.is_finite() || watch.must_stop() {
                break;
            }

            // Move the origin. Each polar point shrinks as its slack grows.
            let step = if decrement < CENTRED { 0.0 } else { barrier_step(&rates, &ones) };
            let mut direction = self.origin.clone();
            self.axes.times(&sum, &mut direction, watch)?;
            add_scaled(&mut self.origin, -step, &direction);
            for (k, rate) in rates.iter().enumerate() {
                let growth = 1.0 + step * rate;
                self.slacks[k] *= growth;
                scale(self.points.row_mut(k), growth.recip());
            }
            whiteness = self.whiten(factor, watch)?;
        }
        Ok(Centring::GaveUp)
    }

    /// A bound on `direction . y` over the polytope. With the slacks `s`, that is `sum((w . direction) (1 - s))`.
    pub fn support_bound(&self, direction: &[f64], slopes: &mut Vec<f64>, watch: &Watch) -> Result<f64> {
        slopes.resize(self.points.rows(), 0.0);
        self.points.times(direction, slopes, watch)?;
        let (sum, lowest) = sum_and_least(slopes);
        // The outer radius also bounds the sum of the slacks.
        Ok(sum - lowest * self.outer_radius)
    }

    /// Drops the halfspaces that are far outside, also from `chosen`, for as long as that makes the frame much tighter.
    pub fn drop_far_halfspaces(&mut self, chosen: &mut Vec<usize>, watch: &Watch) -> Result<()> {
        /// A smaller share of the halfspaces is not worth finding the centre again.
        const LEAST_SHARE: f64 = 0.1;

        while self.outer_radius.is_finite() {
            let is_near = |k| !is_clear(length(self.points.row(k)) * self.outer_radius);
            let keep: Vec<bool> = (0..chosen.len()).map(is_near).collect();
            let far = keep.iter().filter(|&&is_near| !is_near).count();
            if (far as f64) < LEAST_SHARE * chosen.len() as f64 {
                break;
            }
            retain(chosen, &keep);
            retain(&mut self.slacks, &keep);
            self.points.retain(&keep);
            self.outer_radius = f64::INFINITY;
            let factor = &mut Cholesky::default();
            let whiteness = self.whiten(factor, watch)?;
            self.move_to_analytic_center(whiteness, factor, watch)?;
        }
        Ok(())
    }

    /// Infinite if the rounding of the normals could have closed the polytope.
    fn trusted_outer_radius(&self, decrement: f64) -> f64 {
        let m = self.points.rows() as f64;
        let radius = (m + m.sqrt()) / (1.0 - decrement);
        let point_error = f64::EPSILON * length(self.axes.values()) / least(&self.slacks);
        // Errors in the points act on the slacks' sum as a longer `g` would.
        let worst_decrement = decrement + m.sqrt() * point_error;
        if point_error * radius < MOST_DISTORTION {
            (m + m.sqrt()) / (1.0 - worst_decrement)
        } else {
            f64::INFINITY
        }
    }
}

/// Whether a halfspace is clear of the polytope, on which its polar point has products of at most `support_bound`.
#[inline(always)]
pub(super) fn is_clear(support_bound: f64) -> bool {
    support_bound < 1.0 - 2.0 * MOST_DISTORTION
}
