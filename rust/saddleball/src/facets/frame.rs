//! Coordinates in which the polytope is round: the origin at its analytic centre, and its Dikin ellipsoid a unit ball.
//!
//! The polar points `w` then have `sum(w w') = I`, and their sum `g` is nearly zero. If `|g| < 1`, no point of the
//! polytope is farther out than `(m + sqrt(m)) / (1 - |g|)`, since its `m` slacks are positive and sum to `m - g . y`.
//!
//! Cost: each Newton step whitens the points in `m d^2`.

use crate::api::error::Result;
use crate::inscribed::Walls;
use crate::kernels::largest;
use crate::linalg::rounding::{length, normalizer};
use crate::linalg::{Cholesky, Table, dot, least, orthonormal_span, scale};
use crate::runtime::watch::Watch;

/// A polytope that takes more steps is unbounded, and has no analytic centre. It keeps its origin.
const MOST_STEPS: usize = 40;
/// Below this `|g|`, the polytope is bounded, and round enough.
const CENTRED: f64 = 0.7;
/// A step goes at most this share of the way to the nearest wall, and multiplies no slack by more than the next.
const STEP_SHARE: f64 = 0.9;
const MOST_GROWTH: f64 = 1e3;
/// A smaller pivot may be rounding: among unit normals, it shows a line in the polytope.
const LEAST_PIVOT: f64 = 1e-11;
/// Keeps a whitening from magnifying rounding beyond what the next can mend.
const RIDGE: f64 = 1e-13;
/// A normal this near the span of the others adds nothing to it.
const IN_SPAN: f64 = 1e-13;
/// Whitenings without a step, for an unbounded polytope. Each mends about six decades.
const MOST_WHITENINGS: usize = 4;

pub(super) struct Frame {
    /// The polar point of each wall that the frame was made for.
    pub points: Table,
    /// Those walls' slacks at the frame's origin, in the unit of `axes`.
    pub slacks: Vec<f64>,
    /// A polar point is `normal @ axes / slack`.
    pub axes: Table,
    /// No point of the polytope is farther from the origin; infinite if that is not known.
    pub outer_radius: f64,
}

/// The step `t` that about maximises `sum(log(1 + t rates))`, by Newton's method.
fn step_length(rates: &[f64]) -> f64 {
    const ITERATIONS: usize = 3;

    let longest =
        (STEP_SHARE / -least(rates).min(-f64::MIN_POSITIVE)).min(MOST_GROWTH / largest(rates).abs());
    let mut step = longest.min(1.0);
    for _ in 0..ITERATIONS {
        let terms = rates.iter().map(|rate| rate / (1.0 + step * rate));
        let (slope, curvature) =
            terms.fold((0.0, 0.0), |(sum, squares), term| (sum + term, squares + term * term));
        step = (step + slope / curvature).max(0.5 * step).min(longest);
    }
    step
}

impl Frame {
    pub fn new(walls: &Walls, chosen: &[usize], watch: &Watch) -> Result<Frame> {
        let mut frame = Frame::at_center(walls, chosen, watch)?;
        if frame.move_to_analytic_center(watch)? {
            return Ok(frame);
        }
        let mut frame = Frame::at_center(walls, chosen, watch)?;
        for _ in 0..MOST_WHITENINGS {
            if frame.whiten(watch)? {
                break;
            }
        }
        Ok(frame)
    }

    /// Without the directions that no wall sees, in which whitening would only magnify rounding.
    fn at_center(walls: &Walls, chosen: &[usize], watch: &Watch) -> Result<Frame> {
        let d = walls.normals.columns();
        let mut points = Table::default();
        points.gather(&walls.normals, chosen)?;
        let mut factor = Cholesky::<f64>::default();
        let is_pointed = chosen.len() >= d
            && factor.of_table(&points, &vec![1.0; chosen.len()], 0.0, watch)?
            && factor.least_pivot() > LEAST_PIVOT;
        let mut axes;
        if is_pointed {
            axes = Table::zeros(d, d)?;
            (0..d).for_each(|i| axes.row_mut(i)[i] = 1.0);
        } else {
            let span = orthonormal_span(&points, IN_SPAN, watch)?;
            let normals = std::mem::take(&mut points);
            points.cross(normals.view(), &span, watch)?;
            axes = Table::zeros(d, span.rows())?;
            (0..d).for_each(|i| (0..span.rows()).for_each(|k| axes.row_mut(i)[k] = span.row(k)[i]));
        }
        let mut slacks: Vec<f64> = chosen.iter().map(|&j| walls.slacks[j]).collect();
        let unit = normalizer(least(&slacks));
        slacks.iter_mut().for_each(|slack| *slack = (*slack * unit).min(f64::MAX));
        slacks.iter().enumerate().for_each(|(k, slack)| scale(points.row_mut(k), slack.recip()));
        Ok(Frame { points, slacks, axes, outer_radius: f64::INFINITY })
    }

    /// Returns whether the points are now white up to rounding.
    fn whiten(&mut self, watch: &Watch) -> Result<bool> {
        /// With no smaller pivot, the rounding of the Gram matrix is harmless.
        const SOUND_PIVOT: f64 = 1e-6;

        let mut factor = Cholesky::<f64>::default();
        if !factor.of_table(&self.points, &vec![1.0; self.points.rows()], RIDGE, watch)? {
            return Ok(false);
        }
        factor.whiten(&mut self.points, watch)?;
        factor.whiten(&mut self.axes, watch)?;
        Ok(factor.least_pivot() > SOUND_PIVOT)
    }

    /// Returns whether it has arrived.
    fn move_to_analytic_center(&mut self, watch: &Watch) -> Result<bool> {
        let ones = vec![1.0; self.points.rows()];
        let mut sum = vec![0.0; self.points.columns()];
        let mut rates = ones.clone();
        for _ in 0..MOST_STEPS {
            let is_white = self.whiten(watch)?;
            self.points.combine(&ones, &mut sum, watch)?;
            let decrement = dot(&sum, &sum).sqrt();
            if is_white && decrement < CENTRED {
                self.outer_radius = self.trusted_outer_radius(decrement);
                return Ok(true);
            }
            self.points.times(&sum, &mut rates, watch)?;
            if least(&rates) >= 0.0 && decrement >= CENTRED || !decrement.is_finite() || watch.expired() {
                break;
            }
            let step = if decrement < CENTRED { 0.0 } else { step_length(&rates) };
            for (k, rate) in rates.iter().enumerate() {
                let growth = 1.0 + step * rate;
                self.slacks[k] *= growth;
                scale(self.points.row_mut(k), growth.recip());
            }
        }
        Ok(false)
    }

    /// Whether a wall is clear of the polytope if its point is within `distance` of a combination of others whose
    /// weights have this `total`.
    #[inline(always)]
    pub fn is_deep_inside(&self, total: f64, distance: f64) -> bool {
        total + distance * self.outer_radius < 1.0 - 2.0 * MOST_DISTORTION
    }

    /// Infinite if the rounding of the normals could have closed the polytope.
    fn trusted_outer_radius(&self, decrement: f64) -> f64 {
        let m = self.points.rows() as f64;
        let radius = (m + m.sqrt()) / (1.0 - decrement);
        let point_error = f64::EPSILON * length(self.axes.values()) / least(&self.slacks);
        // Errors in the points act on the slacks' sum as a longer `g` would.
        let worst_decrement = decrement + m.sqrt() * point_error;
        if std::env::var("LOG").is_ok() {
            eprintln!("frame {radius} {point_error} {decrement}");
        }
        if point_error * radius < MOST_DISTORTION {
            (m + m.sqrt()) / (1.0 - worst_decrement)
        } else {
            f64::INFINITY
        }
    }
}

/// Rounding changes no polar point's product with a point of the polytope by more than this.
const MOST_DISTORTION: f64 = 0.05;
