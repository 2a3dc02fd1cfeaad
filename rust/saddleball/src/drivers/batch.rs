//! Many problems in one call, shared between threads.

use std::ops::Range;
use std::sync::mpsc::sync_channel;

use super::answers::Answers;
use super::collector::Collector;
use crate::api::error::{Result, require, require_offsets, require_positive};
use crate::api::polytope::Inequalities;
use crate::ellipsoid::{enclosing, own_options};
use crate::enclosing::Enclosing;
use crate::inscribed::{DenseSolver, solve_member};

use crate::polygon::globe::{InscribedSolver, search_options};
use crate::polygon::{CapSolver, PolygonSolver, Rings};
use crate::rows::Local;
use crate::runtime::watch::{Message, Watch};
use crate::{Ball, Balls, Ellipsoid, Ellipsoids, Matrix, Method, Options, Polytope, Shapes, Status};

/// Entries in one task: enough to hide the cost of handing it over.
const TASK: usize = 1 << 14;
/// A member costs about this many multiply-adds for each of its entries.
const WORK_PER_ENTRY: usize = 64;
/// An entry of a polygon or of an ellipsoid costs as much as this many of a ball's.
const HIGH_COST: usize = 32;
/// And one of a cap on the globe as much as this many, for its sines and cosines.
const CAP_COST: usize = 8;

/// Runs of members with about `TASK` entries each. A member counts one row more, for its answer.
fn tasks(offsets: &[usize], columns: usize) -> Vec<Range<usize>> {
    let mut tasks = Vec::new();
    let mut first = 0;
    for end in 1..offsets.len() {
        let rows = offsets[end] - offsets[first] + (end - first);
        if rows.saturating_mul(columns) >= TASK || end + 1 == offsets.len() {
            tasks.push(first..end);
            first = end;
        }
    }
    tasks
}

/// Each thread keeps one `Solver`, and so its memory, for all its members. An entry costs as much as `cost` of a
/// ball's.
fn solve_all<Solver: Default + Send, A: Answers>(
    matrix: Matrix,
    cost: usize,
    offsets: &[usize],
    options: &Options,
    solve: impl for<'a> Fn(&'a mut Solver, Range<usize>, &Watch) -> Result<&'a A::Member> + Sync,
) -> Result<A> {
    share_members(matrix, cost, offsets, options, &|| {
        let (mut solver, solve) = (Solver::default(), &solve);
        Box::new(move |rows, watch, part: &mut A| part.push(solve(&mut solver, rows, watch)?))
    })
}

/// Solves the member with these rows, and appends its answer.
type MemberSolver<'a, A> = Box<dyn FnMut(Range<usize>, &Watch, &mut A) -> Result<()> + Send + 'a>;

/// The part of `solve_all` that is compiled once for all solvers.
fn share_members<'a, A: Answers>(
    matrix: Matrix,
    cost: usize,
    offsets: &[usize],
    options: &Options,
    new_solver: &dyn Fn() -> MemberSolver<'a, A>,
) -> Result<A> {
    let n = matrix.rows();
    let d = matrix.columns();
    require_offsets("offsets", offsets, n, "rows")?;

    let watch = Watch::start(options)?;
    let threads = if offsets.len() > 2 { Some(1) } else { options.threads };
    let per_member = Options { threads, callback: None, ..*options };

    let rows_of = |member: usize| offsets[member]..offsets.get(member + 1).map_or(n, |&end| end);
    let run = |(solve, of_thread): &mut (MemberSolver<A>, Watch), members: Range<usize>| {
        // After a stop, the other members still get a valid ball, from their first iteration.
        let watch = of_thread.part(&per_member);
        let mut part = A::with_room(&offsets[members.start..=members.end], d)?;
        for member in members {
            watch.check_interrupt()?;
            matrix.prefetch(rows_of(member + 1));
            solve(rows_of(member), &watch, &mut part).map_err(|error| error.in_member(member))?;
        }
        Ok(part)
    };

    let tasks = tasks(offsets, d.saturating_mul(cost));
    let (senders, answers): (Vec<_>, Vec<_>) = tasks.iter().map(|_| sync_channel(1)).unzip();
    let mut collector = Collector::new(&answers, offsets, d, cost)?;
    watch.share_and_attend(
        n.saturating_mul(d).saturating_mul(WORK_PER_ENTRY * cost),
        tasks.into_iter().zip(senders),
        || Ok((new_solver(), watch.for_thread())),
        |solver, (members, sender)| {
            let answer: Result<A> = run(solver, members);
            sender.send(Box::new(answer) as Message).expect("the receivers outlive the tasks")
        },
        |is_idle| collector.collect(is_idle, &watch).inspect_err(|_| watch.interrupt()),
    )?;
    Ok(collector.answers)
}

/// The smallest ball around each member; member `k` has the rows `offsets[k]..offsets[k + 1]`.
///
/// A member without points is [`crate::Status::Empty`], with NaN for its centre and `-inf` for its radius and bound.
/// The callback receives the number of members done as `iterations`, and the widest gap since its last call.
///
/// ```
/// use saddleball::{Matrix, Options, min_enclosing_balls};
///
/// let numbers = [0.0, 2.0, 10.0, 11.0, 16.0];
/// let balls = min_enclosing_balls(Matrix::column(&numbers), &[0, 2, 5], None, &Options::default())?;
/// assert_eq!(balls.center, [1.0, 13.0]);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`crate::min_enclosing_ball`], inside [`crate::Error::InMember`]; and if the offsets do not divide the rows.
pub fn min_enclosing_balls(
    points: Matrix,
    offsets: &[usize],
    radii: Option<Matrix>,
    options: &Options,
) -> Result<Balls> {
    radii.map_or(Ok(()), |radii| radii.check_is_column("radii", points.rows(), "points"))?;
    let member =
        |rows: Range<usize>| Local::points(points.part(rows.clone()), radii.map(|radii| radii.part(rows)));
    solve_all(points, 1, offsets, options, |solver: &mut Enclosing, rows, watch| {
        if rows.is_empty() {
            return Ok(solver.without_points(points.columns(), options.method));
        }
        solver.solve(&mut member(rows)?, watch)
    })
}

/// The smallest ellipsoid around each member; see [`min_enclosing_balls`] and [`crate::min_enclosing_ellipsoid`].
///
/// `flat_tol` is as in [`crate::min_enclosing_flat_ellipsoid`].
///
/// ```
/// use saddleball::{Matrix, Options, min_enclosing_ellipsoids};
///
/// let points = [[0.0, 0.0], [4.0, 0.0], [0.0, 3.0], [5.0, 5.0], [7.0, 5.0]];
/// let found = min_enclosing_ellipsoids(Matrix::from_rows(&points), &[0, 3, 5], None, &Options::default())?;
/// assert_eq!(found.dimension, [2, 1]);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`min_enclosing_balls`] and [`crate::min_enclosing_ellipsoid`].
pub fn min_enclosing_ellipsoids(
    points: Matrix,
    offsets: &[usize],
    flat_tol: Option<f64>,
    options: &Options,
) -> Result<Ellipsoids> {
    points.check_shape("points", 0)?;
    flat_tol.map_or(Ok(()), |distance| require_positive("flat_tol", distance))?;
    solve_all(
        points,
        HIGH_COST,
        offsets,
        &own_options(options),
        |last: &mut Option<Ellipsoid>, rows, watch| {
            if rows.is_empty() {
                let nothing = Ball::unsolved(0, f64::NEG_INFINITY, f64::NEG_INFINITY, Method::Exact);
                let empty =
                    Ball { center: vec![f64::NAN; points.columns()], status: Status::Empty, ..nothing };
                return Ok(&*last.insert(Ellipsoid::from_ball(empty, Vec::new(), Vec::new())));
            }
            Ok(last.insert(enclosing::solve(&mut Local::points(points.part(rows), None)?, flat_tol, watch)?))
        },
    )
}

/// The largest ball inside each member's rows of `stacked`; see [`min_enclosing_balls`]. The bounds and `max_radius` of
/// `stacked` hold for every member.
///
/// # Errors
/// As for [`crate::max_inscribed_ball`], inside [`crate::Error::InMember`]; if the offsets do not divide the rows; and if
/// `stacked` has equalities, or asks for `relative`, `basis` or `unique`.
pub fn max_inscribed_balls(stacked: &Polytope, offsets: &[usize], options: &Options) -> Result<Balls> {
    stacked.check()?;
    let is_plain = !(stacked.has_equalities() || stacked.relative || stacked.wants_basis || stacked.unique);
    require(is_plain, "stacked", || "may have only inequalities, bounds and max_radius".into())?;
    let Inequalities { a, b, bounds } = stacked.inequalities;
    solve_all(a, 1, offsets, options, |solver: &mut DenseSolver, rows, watch| {
        let inequalities = Inequalities { a: a.part(rows.clone()), b: b.part(rows), bounds };
        solve_member(solver, &Polytope { inequalities, ..*stacked }, watch)
    })
}

/// The largest circle inside each polygon; see [`crate::max_inscribed_circle`] and [`min_enclosing_balls`].
///
/// The offsets are those of GeoArrow: polygon `k` has the rings `polygons[k]..polygons[k + 1]`.
///
/// ```
/// use saddleball::{Matrix, Options, max_inscribed_circles};
///
/// let triangles = [[0.0, 0.0], [4.0, 0.0], [0.0, 3.0], [0.0, 0.0], [8.0, 0.0], [0.0, 6.0]];
/// let circles = max_inscribed_circles(Matrix::from_rows(&triangles), &[0, 3, 6], &[0, 1, 2], &Options::default())?;
/// assert!((circles.radius[1] - 2.0).abs() < 1e-12);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`crate::max_inscribed_circle`], inside [`crate::Error::InMember`]; and if `polygons` does not divide the
/// rings.
pub fn max_inscribed_circles(
    vertices: Matrix,
    rings: &[usize],
    polygons: &[usize],
    options: &Options,
) -> Result<Balls> {
    let rings = Rings::new(vertices, rings)?;
    let offsets = rings.vertex_offsets(polygons)?;
    solve_all(
        vertices,
        HIGH_COST,
        &offsets,
        &options.without_method(),
        |solver: &mut PolygonSolver, rows, watch| solver.solve(rings, rows, watch),
    )
}

/// The largest circle on the globe inside each polygon; see [`crate::globe::max_inscribed_circle`] and
/// [`crate::max_inscribed_circles`].
///
/// # Errors
/// As for both.
pub fn max_inscribed_circles_on_globe(
    vertices: Matrix,
    rings: &[usize],
    polygons: &[usize],
    options: &Options,
) -> Result<Balls> {
    let offsets = Rings::new(vertices, rings)?.vertex_offsets(polygons)?;
    let shapes = Shapes::polygon(vertices, rings);
    solve_all(
        vertices,
        HIGH_COST,
        &offsets,
        &search_options(options),
        |solver: &mut InscribedSolver, rows, watch| solver.solve(shapes, rows, watch),
    )
}

/// The smallest circle on the globe around each member, which has the vertices `offsets[k]..offsets[k + 1]`; see
/// [`crate::globe::min_enclosing_circle`] and [`crate::min_enclosing_balls`].
///
/// # Errors
/// As for both.
pub fn min_enclosing_circles_on_globe(shapes: Shapes, offsets: &[usize], options: &Options) -> Result<Balls> {
    shapes.check("points")?;
    solve_all(
        shapes.vertices,
        CAP_COST,
        offsets,
        &options.without_method(),
        |solver: &mut CapSolver, rows, watch| solver.solve(shapes, rows, watch),
    )
}
