//! The largest circle inside a polygon, which need not be convex.
//!
//! ```text
//! maximise min(distance(c, edge) over all edges)  over all c inside an odd number of rings
//! ```
//!
//! [`search`] finds the global maximum and the bound, with the help of a local [`ascent`]. [`middle`] chooses among
//! centres that tie, and [`certificate`] gives the status. For `verify`, the search also records a [`cover`].

mod ascent;
mod boundary;
mod certificate;
mod convex;
mod cover;
mod middle;
mod overlap;
mod point;
mod scan;
mod search;

use std::ops::Range;

pub use cover::Cover;
use search::{Goal, Search};

use crate::api::error::{Result, require, require_offsets};
use crate::runtime::watch::Watch;
use crate::{Ball, Matrix, Method, Options, Progress, Status};

/// A round takes as many steps as there are open cells, and at least so many.
const LEAST_STEPS_PER_ROUND: usize = 32;
/// A step costs about so many multiply-adds, and so many more for each run of its cell.
const WORK_PER_STEP: usize = 1000;
const WORK_PER_RUN: usize = 100;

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

    fn load(&self, rows: Range<usize>, search: &mut Search) -> Result<()> {
        let ends = &self.offsets[self.offsets.partition_point(|&end| end <= rows.start)..];
        let own = ends.iter().take_while(|&&end| end <= rows.end).map(|end| end - rows.start);
        search.boundary.load(self.vertices.part(rows.clone()), own)
    }
}

/// Runs rounds until the search is finished, or until a limit, which it returns.
fn run(search: &mut Search, rounds: &mut u64, watch: &Watch) -> Result<Option<Status>> {
    loop {
        for _ in 0..search.open_cells().max(LEAST_STEPS_PER_ROUND) {
            if search.is_finished() || *rounds > 0 && watch.must_stop() {
                break;
            }
            watch.spend(WORK_PER_STEP + WORK_PER_RUN * search.step()?)?;
        }
        *rounds += 1;
        if watch.options.callback.is_some() {
            let scale = search.boundary.scale;
            watch.report(Progress::new(
                *rounds,
                search.best.nearest.distance / scale,
                search.bound() / scale,
            ));
        }
        match watch.limit_after(*rounds) {
            _ if search.is_finished() => return Ok(None),
            None => {}
            limit => return Ok(limit),
        }
    }
}

pub(crate) struct PolygonSolver {
    search: Search,
    ball: Ball,
}

impl Default for PolygonSolver {
    fn default() -> Self {
        PolygonSolver { search: Search::default(), ball: Ball::unsolved(2, 0.0, 0.0, Method::Exact) }
    }
}

impl PolygonSolver {
    /// For the polygon whose vertices are these `rows`.
    pub fn solve(&mut self, rings: Rings, rows: Range<usize>, watch: &Watch) -> Result<&Ball> {
        let PolygonSolver { search, ball } = self;
        ball.reset(2, f64::NEG_INFINITY, f64::NEG_INFINITY, Method::Exact);
        if rows.is_empty() {
            ball.center.resize(2, f64::NAN);
            ball.status = Status::Empty;
            return Ok(ball);
        }
        rings.load(rows, search)?;
        let tol = watch.options.tolerance();
        // The other half is left to the choice among ties.
        search.start(Goal {
            gap: 0.5 * tol.min(1.0),
            least_level: certificate::flat_radius(&search.boundary),
        })?;
        let limit = run(search, &mut ball.iterations, watch)?;

        let Search { boundary, best, .. } = &*search;
        let slack = certificate::tie_slack(boundary, best.nearest.distance, tol);
        let middle = if limit.is_none() { middle::middle(boundary, best, slack) } else { None };
        for center in middle.into_iter().chain([best.center]) {
            certificate::certify(boundary, (center, best.nearest.edge), search.bound(), tol, ball);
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
/// centres form a line segment, the result is its midpoint. A polygon without area is [`Status::Flat`], and one without
/// vertices is [`Status::Empty`]. The options' method and start are ignored.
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

/// For the Python package's `verify`: the triangles that prove each polygon's bound, if that is true.
///
/// # Errors
/// As for [`crate::max_inscribed_circles`]; and if a polygon has no vertices.
pub fn cover_polygons(
    vertices: Matrix,
    (rings, polygons): (&[usize], &[usize]),
    bounds: &[f64],
    options: &Options,
) -> Result<Cover> {
    let watch = Watch::start(&options.without_method())?;
    let rings = Rings::new(vertices, rings)?;
    let (mut search, mut cover) = (Search::default(), Cover::default());
    for (ends, bound) in rings.vertex_offsets(polygons)?.windows(2).zip(bounds) {
        require(ends[0] < ends[1], "polygons", || "must all have vertices".into())?;
        rings.load(ends[0]..ends[1], &mut search)?;
        let least_level = certificate::flat_radius(&search.boundary).max(bound * search.boundary.scale);
        search.triangles = Some(Default::default());
        search.start(Goal { gap: 0.0, least_level })?;
        run(&mut search, &mut 0, &watch)?;
        let triangles = search.triangles.take().unwrap_or_default();
        cover.add(&search.boundary, search.box_corners(), triangles)?;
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
    let (mut search, mut own_parts, mut found) = (Search::default(), Vec::new(), Vec::new());
    for (polygon, ends) in polygons.windows(2).enumerate() {
        // The boundary leaves out rings without vertices.
        let filled = (ends[0]..ends[1]).filter(|&ring| rings.offsets[ring] < rings.offsets[ring + 1]);
        own_parts.clear();
        own_parts.extend(filled.map(|ring| parts[ring]));
        if own_parts.first() != own_parts.last() {
            rings.load(starts[polygon]..starts[polygon + 1], &mut search)?;
            if overlap::parts_overlap(&search.boundary, &own_parts, &watch)? {
                found.push(polygon);
            }
        }
    }
    Ok(found)
}
