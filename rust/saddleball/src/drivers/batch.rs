//! Many problems in one call, shared between threads.

use std::ops::Range;
use std::sync::mpsc::sync_channel;

use super::collector::Collector;
use crate::api::error::{Result, require};
use crate::api::polytope::Inequalities;
use crate::enclosing::{Enclosing, with_points};
use crate::inscribed::{DenseSolver, solve_with};
use crate::kernels::width::with_width;
use crate::rows::Local;
use crate::runtime::watch::Watch;
use crate::{Ball, Balls, Matrix, Options, Polytope};

/// Entries in one task: enough to hide the cost of handing it over.
const TASK: usize = 1 << 14;
/// A member costs about this many multiply-adds for each of its entries.
const WORK_PER_ENTRY: usize = 64;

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

/// Each thread keeps one `Solver`, and so its memory, for all its members.
fn solve_all<Solver: Default + Send>(
    matrix: Matrix,
    offsets: &[usize],
    options: &Options,
    solve: impl for<'a> Fn(&'a mut Solver, Range<usize>, &Watch) -> Result<&'a Ball> + Sync,
) -> Result<Balls> {
    let n = matrix.rows();
    let d = matrix.columns();
    let is_partition = offsets.first() == Some(&0) && offsets.last() == Some(&n) && offsets.is_sorted();
    require(is_partition, "offsets", || format!("must rise from 0 to the number of rows, {n}"))?;

    let watch = Watch::start(options)?;
    let threads = if offsets.len() > 2 { Some(1) } else { options.threads };
    let per_member = Options { threads, callback: None, ..*options };

    let rows_of = |member: usize| offsets[member]..offsets.get(member + 1).map_or(n, |&end| end);
    let run = |(solver, of_thread): &mut (Solver, Watch), members: Range<usize>| {
        // After a stop, the other members still get a valid ball, from their first round.
        let watch = of_thread.part(&per_member);
        let mut part = Balls::with_room(&offsets[members.start..=members.end], d)?;
        for member in members {
            watch.check_interrupt()?;
            matrix.prefetch(rows_of(member + 1));
            part.push(solve(solver, rows_of(member), &watch).map_err(|error| error.in_member(member))?);
        }
        Ok(part)
    };

    let tasks = tasks(offsets, d);
    let (senders, answers): (Vec<_>, Vec<_>) = tasks.iter().map(|_| sync_channel(1)).unzip();
    let mut collector = Collector::new(&answers, offsets, d)?;
    watch.share_and_attend(
        n.saturating_mul(d).saturating_mul(WORK_PER_ENTRY),
        tasks.into_iter().zip(senders),
        || Ok((Solver::default(), watch.for_thread())),
        |solver, (members, sender)| {
            sender.send(run(solver, members)).expect("the receivers outlive the tasks")
        },
        |is_idle| collector.collect(is_idle, &watch).inspect_err(|_| watch.interrupt()),
    )?;
    Ok(collector.balls)
}

/// The smallest ball around each member; member `k` has the rows `offsets[k]..offsets[k + 1]`.
///
/// A member without points is [`crate::Status::Empty`], with NaN for its centre and `-inf` for its radius and bound.
/// The callback is told the number of members done as `iterations`, and the widest gap since its last call.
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
    with_points!(points, P => solve_all(points, offsets, options, |solver: &mut Enclosing<P>, rows, watch| {
        if rows.is_empty() {
            return Ok(solver.without_points(points.columns(), options.method));
        }
        solver.solve(&mut member(rows)?, watch)
    }))
}

/// The largest ball inside each member's `A x <= b`; see [`min_enclosing_balls`].
///
/// # Errors
/// As for [`crate::max_inscribed_ball`], inside [`crate::Error::InMember`]; and if the offsets do not divide the rows.
pub fn max_inscribed_balls(a: Matrix, b: Matrix, offsets: &[usize], options: &Options) -> Result<Balls> {
    max_inscribed_balls_of(&Polytope::new(a, b), offsets, options)
}

/// As [`max_inscribed_balls`], for the rows of `stacked`. Its bounds and `max_radius` hold for every member.
///
/// # Errors
/// As for [`max_inscribed_balls`]; and if `stacked` has equalities, or asks for `relative`, `basis` or `unique`.
pub fn max_inscribed_balls_of(stacked: &Polytope, offsets: &[usize], options: &Options) -> Result<Balls> {
    stacked.check()?;
    let is_plain = !(stacked.has_equalities() || stacked.relative || stacked.wants_basis || stacked.unique);
    require(is_plain, "stacked", || "may have only inequalities, bounds and max_radius".into())?;
    let Inequalities { a, b, bounds } = stacked.inequalities;
    with_width!(a.columns(), W => solve_all(a, offsets, options, |solver: &mut DenseSolver<W>, rows, watch| {
        let inequalities = Inequalities { a: a.part(rows.clone()), b: b.part(rows), bounds };
        solve_with(solver, &Polytope { inequalities, ..*stacked }, watch).map(|(ball, _)| &*ball)
    }))
}
