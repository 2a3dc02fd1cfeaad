//! The smallest ellipsoid around points, and the largest inside a polytope: those of Loewner and John.
//!
//! Both have one dual, the D-optimal design problem, on rows `q[j]`:
//!
//! ```text
//! maximise log det M  with  M = sum(w[j] q[j] q[j]'),  w >= 0,  sum(w) = 1
//! ```
//!
//! For points, `q[j] = (1, p[j])`. For a polytope, `q[j] = a[j] / (b[j] - a[j] . center)`, and the centre is where
//! `sum(w[j] q[j]) = 0`. So one [`method`] proposes for both. [`enclosing`] and [`inscribed`] each have a working
//! set for the loop in [`crate::engine`], and a certificate. [`rounding`] stops at a rough ellipsoid, which is all
//! that a sampler needs.

pub(crate) mod enclosing;
pub(crate) mod inscribed;
mod method;
mod rounding;
mod volume;

pub use rounding::round_polytope;

use crate::api::error::{Result, require};
use crate::engine::{self, Problem, Sizes};
use crate::linalg::Shape;
use crate::linalg::rounding::{length, two_sum};
use crate::rows::{Local, Source};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Ellipsoid, Matrix, Method, Options, Polytope};

/// Plain arithmetic serves wherever its error bound is below this share of the tolerance.
const PRECISION_SHARE: f64 = 0.02;
/// The time grows with the cube of the dimension, or faster.
const MOST_DIMENSION: usize = 1500;
/// From this dimension on, the axes take so long that a limit does not wait for them.
const SLOW_DIMENSION: usize = 200;

/// The ellipsoid of least volume that contains every row of `points`, in their affine hull.
///
/// The default tolerance is [`Ellipsoid::DEFAULT_TOL`]. The options' method and start are for balls, and are ignored.
///
/// ```
/// use saddleball::{Matrix, Options, min_enclosing_ellipsoid};
///
/// let rectangle = [[0.0, 0.0], [4.0, 0.0], [0.0, 2.0], [4.0, 2.0]];
/// let found = min_enclosing_ellipsoid(Matrix::from_rows(&rectangle), &Options::default())?;
/// assert!((found.radii[0] - 8f64.sqrt()).abs() < 1e-6 && (found.radii[1] - 2f64.sqrt()).abs() < 1e-6);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`crate::min_enclosing_ball`]; and if the points could span more than 1,500 dimensions.
pub fn min_enclosing_ellipsoid(points: Matrix, options: &Options) -> Result<Ellipsoid> {
    let watch = start_watch(options)?;
    enclosing::solve(&mut Local::points(points, None)?, None, &watch)
}

/// As [`min_enclosing_ellipsoid`], for points that may have been rounded off their affine hull.
///
/// The ellipsoid lies in the first principal subspace that all points are within the distance `flat_tol` of, and it
/// contains their orthogonal projections into that.
///
/// ```
/// use saddleball::{Matrix, Options, min_enclosing_flat_ellipsoid};
///
/// let line = [[0.0, 0.0], [1.0, 0.333333], [3.0, 1.0]];
/// assert_eq!(min_enclosing_flat_ellipsoid(Matrix::from_rows(&line), 1e-5, &Options::default())?.dimension, 1);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`min_enclosing_ellipsoid`]; and if `flat_tol` is not positive and finite.
pub fn min_enclosing_flat_ellipsoid(points: Matrix, flat_tol: f64, options: &Options) -> Result<Ellipsoid> {
    let watch = start_watch(options)?;
    enclosing::solve(&mut Local::points(points, None)?, Some(flat_tol), &watch)
}

/// The ellipsoid of greatest volume inside `polytope`. One that is not bounded is [`crate::Status::Unbounded`].
///
/// The options are those of [`min_enclosing_ellipsoid`]. The polytope's settings that only shape a ball are ignored.
///
/// ```
/// use saddleball::{Matrix, Options, Polytope, max_inscribed_ellipsoid};
///
/// // The triangle x >= 0, y >= 0, x + 2 y <= 6. The centre is its centroid.
/// let (a, b) = ([[-1.0, 0.0], [0.0, -1.0], [1.0, 2.0]], [0.0, 0.0, 6.0]);
/// let found = max_inscribed_ellipsoid(&Polytope::from_slice(Matrix::from_rows(&a), &b), &Options::default())?;
/// assert!((found.center[0] - 2.0).abs() < 1e-3 && (found.center[1] - 1.0).abs() < 1e-3);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`crate::max_inscribed_ball`]; and if the ellipsoid would have more than 1,500 dimensions.
pub fn max_inscribed_ellipsoid(polytope: &Polytope, options: &Options) -> Result<Ellipsoid> {
    inscribed::solve(polytope, &start_watch(options)?)
}

/// The options with the ellipsoids' default tolerance, and without those that only balls have.
pub(crate) fn own_options<'a>(options: &Options<'a>) -> Options<'a> {
    Options { tol: options.tol.or(Some(Ellipsoid::DEFAULT_TOL)), ..options.without_method() }
}

pub(crate) fn start_watch<'a>(options: &Options<'a>) -> Result<Watch<'a>> {
    Watch::start(&own_options(options))
}

/// Fails if `argument` would give the ellipsoid too many dimensions.
pub(crate) fn require_practical(argument: &'static str, dimension: usize) -> Result<()> {
    /// The axes and the method together hold this many square matrices.
    const SQUARES: usize = 8;

    if dimension > MOST_DIMENSION {
        memory::ensure_room::<f64>(dimension.saturating_mul(dimension).saturating_mul(SQUARES))?;
    }
    require(dimension <= MOST_DIMENSION, argument, || {
        format!(
            "would give an ellipsoid of {dimension} dimensions, but at most {MOST_DIMENSION} are practical"
        )
    })
}

/// Runs the iterations of an ellipsoid of this `dimension`. Each leaves the best one valid, also if it is abandoned.
fn run_iterations(
    problem: &mut dyn Problem,
    dimension: usize,
    source: &mut dyn Source,
    watch: &Watch,
) -> Result<()> {
    let mut run = || engine::solve(problem, source, watch).map(drop);
    if dimension < SLOW_DIMENSION {
        run()?;
    } else if let (None, Some(limit)) = (watch.unless_stopped(run)?, watch.stop()) {
        problem.best().status = limit;
    }
    Ok(())
}

/// The sizes of the working set in this `dimension`, if the last proof had `support` rows.
fn working_set_sizes(dimension: usize, support: usize) -> Sizes {
    /// A sample needs some rows for each dimension to show the shape, and a polytope's to be bounded.
    const ROWS_PER_DIMENSION: usize = 16;
    const SPARE_ROWS: usize = 256;
    const BATCH_PER_SUPPORT: usize = 2;

    let first = SPARE_ROWS + ROWS_PER_DIMENSION * dimension;
    let full_support = (dimension + 1) * (dimension + 2) / 2;
    Sizes { first, batch: first.max(BATCH_PER_SUPPORT * support.min(full_support)) }
}

/// The gap that the centre of `shape` causes by being the rounded sum of `origin` and `shift`.
fn cost_of_rounding(shape: &Shape, origin: &[f64], shift: &[f64], watch: &Watch) -> Result<f64> {
    /// If the centre is off by more than this share of the ellipsoid, float64 cannot show the answer.
    const MOST_SHARE: f64 = 0.1;

    let lost: Vec<f64> = origin.iter().zip(shift).map(|(&origin, &shift)| two_sum(origin, shift).1).collect();
    let mut along_axes = shape.radii.clone();
    shape.axes.combine(&lost, &mut along_axes, watch)?;
    along_axes.iter_mut().zip(&shape.radii).for_each(|(entry, radius)| *entry /= radius);
    let share = length(&along_axes);
    Ok(if share <= MOST_SHARE { share / (1.0 - share) } else { 0.0 })
}

/// An ellipsoid that a method proposes to a certificate.
#[derive(Default)]
struct Candidate {
    shape: Shape,
    /// This is the [`cost_of_rounding`] its centre, which the gap may have beyond the tolerance.
    rounding: f64,
}

/// The best ellipsoid so far, which is valid for all rows.
struct Best {
    shape: Shape,
    /// Its mean radius, the bound, and their proof, as the loop and the callback read them.
    summary: Ball,
}

impl Best {
    fn new(shape: Shape, radius: f64, bound: f64) -> Best {
        Best { summary: Ball::unsolved(shape.dimension(), radius, bound, Method::Exact), shape }
    }

    /// Whether to take another ellipsoid, which has this `gap`, together with its proof.
    fn should_be_replaced(&self, has_better_radius: bool, gap: f64, tol: f64) -> bool {
        /// Below this gap, a radius that is worse by rounding is still the better answer if it has the better proof.
        const TIED_GAP: f64 = 1e-4;

        has_better_radius || gap < self.summary.gap() && gap <= tol.max(TIED_GAP)
    }

    /// The share by which to move the radii further to the safe side, so that a check in plain float64, whose error
    /// is about `noise`, finds them safe too. It takes at most half of what is left of the tolerance.
    fn spare_share(noise: f64, gap: f64, tol: f64) -> f64 {
        if gap < tol { noise.min(0.5 * (tol - gap) / (1.0 + tol)) } else { noise.min(gap).min(1.0) }
    }

    fn into_ellipsoid(self) -> Result<Ellipsoid> {
        let Shape { center, axes, radii, .. } = self.shape;
        Ok(Ellipsoid::from_ball(Ball { center, ..self.summary }, axes.transposed()?.into_values(), radii))
    }
}
