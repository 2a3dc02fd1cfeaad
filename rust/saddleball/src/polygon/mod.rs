//! Circles in the plane and on the globe: the largest inside a polygon, which need not be convex, and the largest among
//! obstacles.
//!
//! ```text
//! maximise min(distance(c, edge) over all edges)  over all c where the centre may lie
//! ```
//!
//! One [`search`] finds the global maximum and the bound, with the help of a local [`ascent`]. For `verify`, it also
//! records a [`cover`]. In the [`interior`] of a polygon of the plane, [`middle`] chooses among centres that tie, and
//! [`certificate`] gives the status. [`empty`] has the search among obstacles, which also serves the [`globe`].

pub(crate) mod globe;

mod empty;
mod outline;
mod seams;

mod certificate;
mod interior;
mod middle;
mod overlap;

mod ascent;
mod boundary;
mod convex;
mod cover;
mod point;
mod scan;
mod search;

use std::ops::Range;

use boundary::Boundary;
pub use cover::Cover;
pub use empty::CircleProof;
use empty::plane::Plane;
use empty::{EmptySolver, make_empty};
pub(crate) use globe::enclosing::CapSolver;
use globe::sphere::Sphere;
use interior::Interior;
pub use outline::{Polygons, Surface};
use search::{Goal, Scene, Search};

use crate::api::error::{Result, require, require_offsets};
use crate::api::shapes::Shapes;
use crate::runtime::watch::Watch;
use crate::{Ball, Matrix, Method, Options};

/// Testing the parts of a polygon for overlap costs about this many multiply-adds for each vertex.
const WORK_PER_VERTEX: usize = 200;

/// The vertices of some polygons, and the offsets of their rings.
#[derive(Clone, Copy)]
pub(crate) struct Rings<'a> {
    vertices: Matrix<'a>,
    offsets: &'a [usize],
}

impl<'a> Rings<'a> {
    pub fn new(vertices: Matrix<'a>, offsets: &'a [usize]) -> Result<Self> {
        let d = vertices.columns();
        require(d == 2, "vertices", || format!("must have 2 columns, not {d}"))?;
        require_offsets("rings", offsets, vertices.rows(), "vertices")?;
        Ok(Rings { vertices, offsets })
    }

    /// The offsets among the vertices of polygons that have these offsets among the rings.
    pub fn vertex_offsets(&self, polygons: &[usize]) -> Result<Vec<usize>> {
        require_offsets("polygons", polygons, self.offsets.len() - 1, "rings")?;
        let mut offsets = crate::runtime::memory::room(polygons.len())?;
        offsets.extend(polygons.iter().map(|&ring| self.offsets[ring]));
        Ok(offsets)
    }

    fn load(&self, rows: Range<usize>, boundary: &mut Boundary) -> Result<()> {
        let ends = &self.offsets[self.offsets.partition_point(|&end| end <= rows.start)..];
        let own = ends.iter().take_while(|&&end| end <= rows.end).map(|end| end - rows.start);
        boundary.load(self.vertices.part(rows.clone()), own, &[])
    }
}

pub(crate) struct PolygonSolver {
    search: Search<Interior>,
    ball: Ball,
}

impl Default for PolygonSolver {
    fn default() -> Self {
        PolygonSolver { search: Search::default(), ball: Ball::unsolved(2, 0.0, 0.0, Method::Exact) }
    }
}

impl PolygonSolver {
    /// Solves for the polygon whose vertices are these `rows`.
    pub fn solve(&mut self, rings: Rings, rows: Range<usize>, watch: &Watch) -> Result<&Ball> {
        let PolygonSolver { search, ball } = self;
        if rows.is_empty() {
            make_empty(ball);
            return Ok(ball);
        }
        ball.reset(2, 0.0, 0.0, Method::Exact);
        rings.load(rows, &mut search.scene.boundary)?;
        let tol = watch.options.tolerance();
        // The search closes half of the gap, and leaves the other half to the choice among ties.
        search.start(Goal {
            gap: 0.5 * tol.min(1.0),
            least_level: certificate::flat_radius(&search.scene.boundary),
        })?;
        let radii = |search: &Search<Interior>| {
            [search.state.best.nearest.distance, search.bound()]
                .map(|radius| radius / search.scene.boundary.scale)
        };
        let limit = search.run(&mut ball.iterations, &radii, watch)?;

        // The middle of the centres that tie is preferred, if its certificate holds.
        let boundary = &search.scene.boundary;
        let best = &search.state.best;
        let slack = certificate::tie_slack(boundary, best.nearest.distance, tol);
        let middle = if limit.is_none() { middle::middle(boundary, best, slack) } else { None };
        for center in middle.into_iter().chain([best.center]) {
            certificate::certify(boundary, center, best.nearest.edge, search.bound(), tol, ball);
            if ball.status.is_settled() {
                return Ok(ball);
            }
        }
        ball.status = limit.unwrap_or(ball.status);
        Ok(ball)
    }
}

/// The largest circle inside a polygon. Ring `k` has the rows `rings[k]..rings[k + 1]` of `vertices`.
///
/// Rings may be open or closed, in either direction, and may cross. A point is inside if it is inside an odd number of
/// them. [`Ball::support`] holds the edges that the circle touches, each numbered by its first vertex. Where the best
/// centres form a line segment, the result is its midpoint. A polygon without area is [`crate::Status::Flat`], and one without
/// vertices is [`crate::Status::Empty`]. The options' method and start are ignored.
///
/// ```
/// use saddleball::{Matrix, Options, max_inscribed_circle};
///
/// let shape = [[0.0, 0.0], [9.0, 0.0], [9.0, 2.0], [2.0, 2.0], [2.0, 9.0], [0.0, 9.0]];
/// let circle = max_inscribed_circle(Matrix::from_rows(&shape), &[0, 6], &Options::default())?;
/// assert!((circle.radius - (4.0 - 8f64.sqrt())).abs() < 1e-12);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// If `vertices` does not have two columns or is not finite, `rings` does not divide its rows, an option is out of
/// range, or memory runs out.
pub fn max_inscribed_circle(vertices: Matrix, rings: &[usize], options: &Options) -> Result<Ball> {
    let watch = Watch::start(&options.without_method())?;
    PolygonSolver::default().solve(Rings::new(vertices, rings)?, 0..vertices.rows(), &watch).cloned()
}

/// The largest circle that overlaps no obstacle, with its centre in the polygon `within`. By default, that is the
/// obstacles' convex hull.
///
/// [`Ball::support`] holds the edges that the circle touches, each numbered by its first vertex; a point is an edge
/// without length. If the obstacles cover all of `within`, the status is [`crate::Status::Flat`].
///
/// ```
/// use saddleball::{Matrix, Options, Shapes, max_empty_circle};
///
/// let posts = [[0.0, 0.0], [8.0, 0.0], [8.0, 6.0], [0.0, 6.0]];
/// let circle = max_empty_circle(Shapes::points(Matrix::from_rows(&posts)), None, &Options::default())?;
/// assert!((circle.radius - 5.0).abs() < 1e-8);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`max_inscribed_circle`]; if there is no obstacle; and if `within` is not one polygon.
pub fn max_empty_circle(obstacles: Shapes, within: Option<Shapes>, options: &Options) -> Result<Ball> {
    empty::solve::<Plane>(obstacles, within, &Watch::start(&options.without_method())?)
}

/// The question that a circle answers.
#[derive(Clone, Copy)]
pub enum CircleProblem<'a> {
    /// The largest one inside this polygon on the globe.
    Inscribed(Shapes<'a>),
    /// The smallest one around these shapes on the globe.
    Enclosing(Shapes<'a>),
    /// The largest one among obstacles.
    Empty {
        /// They must have a vertex.
        obstacles: Shapes<'a>,
        /// Where its centre must lie.
        within: Option<Shapes<'a>>,
        /// What their coordinates mean.
        surface: Surface,
    },
}

/// For the Python package's `verify`: the proof of a result with this radius and this bound, if that is true.
///
/// # Errors
/// As for the problem's solver; and if its shapes have no vertices.
pub fn prove_circle(
    problem: CircleProblem,
    radius: f64,
    bound: f64,
    options: &Options,
) -> Result<CircleProof> {
    let watch = Watch::start(&options.without_method())?;
    let (CircleProblem::Inscribed(shapes)
    | CircleProblem::Enclosing(shapes)
    | CircleProblem::Empty { obstacles: shapes, .. }) = problem;
    shapes.check("shapes")?;
    require(!shapes.all_rows().is_empty(), "shapes", || "must have a vertex".into())?;
    match problem {
        CircleProblem::Inscribed(_) => globe::prove_inscribed(shapes, radius, bound, &watch),
        CircleProblem::Enclosing(_) => CapSolver::default().prove(shapes, radius, bound, &watch),
        CircleProblem::Empty { within, surface: Surface::Plane, .. } => {
            EmptySolver::<Plane>::loaded(shapes, within)?.prove(radius, bound, &watch)
        }
        CircleProblem::Empty { within, surface: Surface::Globe, .. } => {
            EmptySolver::<Sphere>::loaded(shapes, within)?.prove(radius, bound, &watch)
        }
    }
}

/// For the Python package's `verify`: the triangles that prove each polygon's bound, if that is true.
///
/// # Errors
/// As for [`crate::max_inscribed_circles`]; and if a polygon has no vertices.
pub fn cover_polygons(
    vertices: Matrix,
    rings: &[usize],
    polygons: &[usize],
    bounds: &[f64],
    options: &Options,
) -> Result<Cover> {
    let watch = Watch::start(&options.without_method())?;
    let rings = Rings::new(vertices, rings)?;
    let mut search = Search::<Interior>::default();
    let mut cover = Cover::default();
    for (ends, bound) in rings.vertex_offsets(polygons)?.windows(2).zip(bounds) {
        require(ends[0] < ends[1], "polygons", || "must all have vertices".into())?;
        let boundary = &mut search.scene.boundary;
        rings.load(ends[0]..ends[1], boundary)?;
        let level = certificate::flat_radius(boundary).max(bound * boundary.scale);
        let triangles = search.cover(level, &watch)?;
        cover.add(&search.scene.boundary, search.scene.bounding_box(), triangles)?;
    }
    Ok(cover)
}

/// For the Python package: the polygons whose parts overlap. `parts` has the number of each ring's part.
///
/// # Errors
/// As for [`crate::max_inscribed_circles`].
pub fn overlapping_polygons(
    vertices: Matrix,
    rings: &[usize],
    polygons: &[usize],
    parts: &[usize],
    options: &Options,
) -> Result<Vec<usize>> {
    let watch = Watch::start(&options.without_method())?;
    require(parts.len() + 1 == rings.len(), "parts", || "must have an entry for each ring".into())?;
    let rings = Rings::new(vertices, rings)?;
    let starts = rings.vertex_offsets(polygons)?;
    let overlaps = |polygon: usize, boundary: &mut Boundary, watch: &Watch| {
        // The boundary leaves out rings without vertices.
        let own = polygons[polygon]..polygons[polygon + 1];
        let filled = own.filter(|&ring| rings.offsets[ring] < rings.offsets[ring + 1]);
        let own_parts: Vec<usize> = filled.map(|ring| parts[ring]).collect();
        if own_parts.first() == own_parts.last() {
            return Ok(false);
        }
        rings.load(starts[polygon]..starts[polygon + 1], boundary)?;
        overlap::parts_overlap(boundary, &own_parts, watch)
    };

    // Only a polygon with several parts needs the test.
    let has_parts = |&polygon: &usize| {
        let own = &parts[polygons[polygon]..polygons[polygon + 1]];
        own.first() != own.last()
    };
    let suspects: Vec<usize> = (0..polygons.len() - 1).filter(has_parts).collect();
    let count: usize = suspects.iter().map(|&polygon| starts[polygon + 1] - starts[polygon]).sum();
    let mut findings: Vec<Result<bool>> = suspects.iter().map(|_| Ok(false)).collect();
    watch.share_with(
        count.saturating_mul(WORK_PER_VERTEX),
        suspects.iter().zip(&mut findings),
        || Ok((Boundary::default(), watch.for_thread())),
        |(boundary, watch), (&polygon, finding)| *finding = overlaps(polygon, boundary, watch),
    )?;
    let found = suspects.into_iter().zip(findings).map(|(polygon, finding)| Ok(finding?.then_some(polygon)));
    found.filter_map(Result::transpose).collect()
}
