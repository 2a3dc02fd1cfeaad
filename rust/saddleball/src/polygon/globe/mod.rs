//! Circles on the globe, for shapes in longitude and latitude.
//!
//! The search keeps its cells on the map, where edges are straight and the inside of a polygon is exact. Only its
//! distances are those of the [`sphere`], measured to each [`arc`]. So a polygon's largest circle is the largest one
//! among its edges, with the polygon as the region. [`enclosing`] finds the cap around some shapes.

mod arc;
pub(super) mod enclosing;
mod sines;
pub(super) mod sphere;

use std::f64::consts::PI;
use std::ops::Range;

use sphere::Sphere;

use super::empty::scene::Region;
use super::empty::{self, CircleProof, EmptySolver, make_empty};
use super::outline::Surface;
use crate::api::error::Result;
use crate::api::shapes::Shapes;
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Options, Status};

/// The default gap of inscribed and empty circles: a metre in a thousand kilometres. The Earth is no sphere to more
/// than three digits.
pub const DEFAULT_TOL: f64 = 1e-6;

pub(crate) fn search_options<'a>(options: &Options<'a>) -> Options<'a> {
    Options { tol: options.tol.or(Some(DEFAULT_TOL)), ..options.without_method() }
}

/// Brings a centre into the usual range. The search's map may reach past 180 degrees, and by rounding past a pole.
fn normalize_center(ball: &mut Ball) {
    let [longitude, latitude] = &mut ball.center[..] else { return };
    if longitude.abs() > 180.0 {
        *longitude -= 360f64.copysign(*longitude);
    }
    *latitude = latitude.clamp(-90.0, 90.0);
}

pub(crate) struct InscribedSolver {
    empty: EmptySolver<Sphere>,
    ball: Ball,
}

impl Default for InscribedSolver {
    fn default() -> Self {
        InscribedSolver { empty: EmptySolver::default(), ball: Ball::unsolved(2, 0.0, 0.0, Method::Exact) }
    }
}

impl InscribedSolver {
    fn load(&mut self, polygon: Shapes, rows: Range<usize>) -> Result<()> {
        self.empty.obstacles().load(polygon, rows, Surface::Globe, "polygon")?;
        self.empty.prepare(Region::Interior)
    }

    /// For the polygon whose vertices are these `rows`.
    pub fn solve(&mut self, polygon: Shapes, rows: Range<usize>, watch: &Watch) -> Result<&Ball> {
        if rows.is_empty() {
            make_empty(&mut self.ball);
            return Ok(&self.ball);
        }
        self.load(polygon, rows)?;
        self.ball.reset(2, PI, PI, Method::Exact);
        if self.empty.obstacles().edges.is_empty() {
            // With nothing but seams, the polygon is the whole globe.
            self.ball.center.resize(2, 0.0);
            self.ball.status = Status::Optimal;
        } else {
            self.empty.solve(std::convert::identity, watch, &mut self.ball)?;
            normalize_center(&mut self.ball);
        }
        Ok(&self.ball)
    }
}

/// The largest circle on the globe inside a polygon; see [`crate::max_inscribed_circle`].
///
/// ```
/// use saddleball::{Matrix, Options, globe};
///
/// let arctic = [[-180.0, 70.0], [180.0, 70.0], [180.0, 90.0], [-180.0, 90.0]];
/// let cap = globe::max_inscribed_circle(Matrix::from_rows(&arctic), &[0, 4], &Options::default())?;
/// assert!((cap.radius.to_degrees() - 20.0).abs() < 1e-4);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`crate::max_inscribed_circle`]; if a vertex is no longitude and latitude; and if an edge spans more than 180
/// degrees of longitude but not 360, since it may then go either way round.
pub fn max_inscribed_circle(vertices: crate::Matrix, rings: &[usize], options: &Options) -> Result<Ball> {
    let watch = Watch::start(&search_options(options))?;
    let polygon = Shapes::polygon(vertices, rings);
    polygon.check("vertices")?;
    InscribedSolver::default().solve(polygon, polygon.all_rows(), &watch).cloned()
}

/// The largest circle on the globe that overlaps no obstacle; see [`crate::max_empty_circle`]. By default, its centre
/// may be anywhere.
///
/// # Errors
/// As for [`crate::max_empty_circle`] and [`max_inscribed_circle`].
pub fn max_empty_circle(obstacles: Shapes, within: Option<Shapes>, options: &Options) -> Result<Ball> {
    let mut ball = empty::solve::<Sphere>(obstacles, within, &Watch::start(&search_options(options))?)?;
    normalize_center(&mut ball);
    Ok(ball)
}

/// The smallest circle on the globe that holds the shapes, with the areas of their polygons. It may be wider than a
/// hemisphere.
///
/// ```
/// use saddleball::{Matrix, Options, Shapes, globe};
///
/// let places = [[179.0, 0.0], [-177.0, 0.0]];
/// let cap = globe::min_enclosing_circle(Shapes::points(Matrix::from_rows(&places)), &Options::default())?;
/// assert!((cap.center[0] + 179.0).abs() < 1e-9 && (cap.radius.to_degrees() - 2.0).abs() < 1e-9);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`max_inscribed_circle`].
pub fn min_enclosing_circle(shapes: Shapes, options: &Options) -> Result<Ball> {
    let watch = Watch::start(&options.without_method())?;
    shapes.check("points")?;
    enclosing::CapSolver::default().solve(shapes, shapes.all_rows(), &watch).cloned()
}

/// For the Python package's `verify`: the proof of a result of [`max_inscribed_circle`].
pub(super) fn prove_inscribed(
    polygon: Shapes,
    radius: f64,
    bound: f64,
    watch: &Watch,
) -> Result<CircleProof> {
    let mut solver = InscribedSolver::default();
    solver.load(polygon, polygon.all_rows())?;
    solver.empty.prove(radius, bound, watch)
}
