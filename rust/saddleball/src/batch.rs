//! Many problems in one call, shared between threads.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use crate::enclosing::{Enclosing, with_points};
use crate::error::{Error, Result, require};
use crate::inscribed::Inscribed;
use crate::rows::Local;
use crate::watch::{TIME_BETWEEN_POLLS, Watch};
use crate::width::with_width;
use crate::{Ball, Balls, Matrix, Options, Polytope, Status};

/// Entries in one task.
const TASK: usize = 1 << 14;
/// Entries between two calls of the callback.
const REPORT: usize = 1 << 21;

/// Runs of members with about `TASK` entries each.
fn tasks(offsets: &[usize], columns: usize) -> Vec<Range<usize>> {
    let (mut tasks, mut first) = (Vec::new(), 0);
    for end in 1..offsets.len() {
        if (offsets[end] - offsets[first] + end - first).saturating_mul(columns) >= TASK
            || end + 1 == offsets.len()
        {
            tasks.push(std::mem::replace(&mut first, end)..end);
        }
    }
    tasks
}

/// Room for the balls of the members between `offsets`. An exact proof has at most `d + 1` rows.
fn room(offsets: &[usize], d: usize) -> Result<Balls> {
    let (members, rows) = (offsets.len() - 1, offsets[offsets.len() - 1] - offsets[0]);
    Balls::with_room(d, members, rows.min(members.saturating_mul(d + 1)))
}

/// Joins the tasks' answers in order, and tells the callback. It works on the caller's thread.
struct Collector<'a> {
    balls: Balls,
    /// The answer of each task that has not been joined yet.
    waiting: &'a [Receiver<Result<Balls>>],
    offsets: &'a [usize],
    /// Members of which the callback has been told.
    reported: usize,
    stopped: &'a AtomicBool,
}

impl Collector<'_> {
    /// Takes the answers that are ready, or waits for all of them.
    fn collect(&mut self, waits: bool, watch: &Watch) -> Result<()> {
        while let Some(next) = self.waiting.first() {
            match next.recv_timeout(if waits { TIME_BETWEEN_POLLS } else { Duration::ZERO }) {
                Ok(part) => self.balls.append(&part?),
                Err(RecvTimeoutError::Timeout) if waits => {
                    watch.poll()?;
                    continue;
                }
                Err(_) => break,
            }
            self.waiting = &self.waiting[1..];
            let (balls, done) = (&self.balls, self.balls.len());
            let entries = (self.offsets[done] - self.offsets[self.reported]).saturating_mul(balls.dimension);
            if watch.options.callback.is_none() || entries < REPORT && !self.waiting.is_empty() {
                continue;
            }
            let widest = (self.reported..done).max_by(|&a, &b| balls.gap[a].total_cmp(&balls.gap[b]));
            if let Some(ball) =
                widest.and_then(|member| balls.get(member)).filter(|_| !self.stopped.load(Relaxed))
            {
                self.stopped.store(watch.report(&Ball { iterations: done as u64, ..ball }), Relaxed);
            }
            self.reported = done;
        }
        Ok(())
    }
}

fn solve_all<Solver: Default + Send>(
    matrix: Matrix,
    offsets: &[usize],
    options: &Options,
    solve: impl for<'a> Fn(&'a mut Solver, Range<usize>, &Watch) -> Result<&'a Ball> + Sync,
) -> Result<Balls> {
    let (n, d) = (matrix.rows(), matrix.columns());
    let is_partition = offsets.first() == Some(&0) && offsets.last() == Some(&n) && offsets.is_sorted();
    require(is_partition, "offsets", || format!("must rise from 0 to the number of rows, {n}"))?;

    // Signals are seen on the caller's thread, which passes them on to members on the others.
    let (caller, interrupted, stopped) =
        (std::thread::current().id(), AtomicBool::new(false), AtomicBool::new(false));
    let interrupt = || {
        let is_new = std::thread::current().id() == caller && options.interrupt.is_some_and(|ask| ask());
        interrupted.fetch_or(is_new, Relaxed) || is_new
    };
    let watch = Watch::start(&Options { interrupt: Some(&interrupt), ..*options })?;
    let threads = if offsets.len() > 2 { Some(1) } else { options.threads };
    let (start, each) = (watch.start_time(), Options { threads, callback: None, ..watch.options });

    let rows_of = |member: usize| offsets[member]..offsets.get(member + 1).map_or(n, |&end| end);
    let run = |solver: &mut Solver, members: Range<usize>| {
        // After a stop, the other members still get a valid ball, from their first round.
        let is_stopped = stopped.load(Relaxed);
        let time_limit = if is_stopped { Some(Duration::ZERO) } else { each.time_limit };
        let watch = Watch::since(start, &Options { time_limit, ..each });
        let mut part = room(&offsets[members.start..=members.end], d)?;
        for member in members {
            if interrupted.load(Relaxed) {
                return Err(Error::Interrupted);
            }
            matrix.prefetch(rows_of(member + 1));
            let ball = solve(solver, rows_of(member), &watch).map_err(|error| error.in_member(member))?;
            part.push(
                ball,
                if is_stopped && ball.status == Status::TimeLimit { Status::Stopped } else { ball.status },
            );
        }
        Ok(part)
    };

    let tasks = tasks(offsets, d);
    let (senders, answers): (Vec<_>, Vec<_>) = tasks.iter().map(|_| sync_channel(1)).unzip();
    let mut collector =
        Collector { balls: room(offsets, d)?, waiting: &answers, offsets, reported: 0, stopped: &stopped };
    watch.share_and_attend(
        n.saturating_mul(64 * d),
        tasks.into_iter().zip(senders),
        || Ok(Solver::default()),
        |solver, (members, sender)| {
            sender.send(run(solver, members)).expect("the receivers outlive the tasks")
        },
        |is_idle| collector.collect(is_idle, &watch).inspect_err(|_| interrupted.store(true, Relaxed)),
    )?;
    Ok(collector.balls)
}

/// The smallest ball around each member; member `k` has the rows `offsets[k]..offsets[k + 1]`.
///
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
/// As for [`crate::min_enclosing_ball`], inside [`Error::InMember`]; and if the offsets do not divide the rows.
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
        solver.solve(&mut member(rows)?, watch)
    }))
}

/// The largest ball inside each member's `A x <= b`; see [`min_enclosing_balls`].
///
/// # Errors
/// As for [`crate::max_inscribed_ball`], inside [`Error::InMember`]; and if the offsets do not divide the rows.
pub fn max_inscribed_balls(a: Matrix, b: Matrix, offsets: &[usize], options: &Options) -> Result<Balls> {
    b.check_is_column("b", a.rows(), "A")?;
    with_width!(a.columns(), W => solve_all(a, offsets, options, |solver: &mut Inscribed<W>, rows, watch| {
        let (a, b) = (a.part(rows.clone()), b.part(rows));
        solver.solve_plain(&mut Local::halfspaces(a, b)?, f64::INFINITY, || Polytope::new(a, b), watch)
    }))
}
