//! Many problems in one call, shared between threads.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crate::enclosing::{self, Enclosing};
use crate::error::{Error, Result, require};
use crate::inscribed::Inscribed;
use crate::rows::Local;
use crate::watch::Watch;
use crate::{Ball, Matrix, Method, Options, Status, memory};

/// Entries in one task, and tasks between two calls of the callback.
const TASK: usize = 1 << 13;
const WAVE: usize = 256;

/// The answers for a batch, field by field. See [`Ball`] for their meaning.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Balls {
    /// The number of columns.
    pub dimension: usize,
    /// The centres, one after another.
    pub center: Vec<f64>,
    /// Each member's radius.
    pub radius: Vec<f64>,
    /// Each member's bound.
    pub bound: Vec<f64>,
    /// Each member's gap.
    pub gap: Vec<f64>,
    /// Each member's status.
    pub status: Vec<Status>,
    /// Each member's method.
    pub method: Vec<Method>,
    /// Each member's rounds.
    pub iterations: Vec<u64>,
    /// Where each member's part of `support` and `weights` ends.
    pub proof_ends: Vec<usize>,
    /// The rows of the proofs, counted within their members.
    pub support: Vec<usize>,
    /// The weights of the proofs.
    pub weights: Vec<f64>,
}

impl Balls {
    /// The number of members.
    pub fn len(&self) -> usize {
        self.radius.len()
    }

    /// Whether there are no members.
    pub fn is_empty(&self) -> bool {
        self.radius.is_empty()
    }

    /// One member's ball.
    pub fn get(&self, member: usize) -> Option<Ball> {
        let (d, end) = (self.dimension, *self.proof_ends.get(member)?);
        let proof = member.checked_sub(1).map_or(0, |before| self.proof_ends[before])..end;
        Some(Ball {
            center: self.center[member * d..][..d].to_vec(),
            support: self.support[proof.clone()].to_vec(),
            weights: self.weights[proof].to_vec(),
            status: self.status[member],
            iterations: self.iterations[member],
            ..Ball::unsolved(d, self.radius[member], self.bound[member], self.method[member])
        })
    }

    fn push(&mut self, ball: &Ball) {
        self.center.extend_from_slice(&ball.center);
        self.radius.push(ball.radius);
        self.bound.push(ball.bound);
        self.gap.push(ball.gap());
        self.status.push(ball.status);
        self.method.push(ball.method);
        self.iterations.push(ball.iterations);
        self.support.extend_from_slice(&ball.support);
        self.weights.extend_from_slice(&ball.weights);
        self.proof_ends.push(self.support.len());
    }

    fn append(&mut self, other: &Balls) -> Result<()> {
        fn join<T: Copy>(all: &mut Vec<T>, more: &[T]) -> Result<()> {
            if all.capacity() - all.len() < more.len() {
                memory::reserve(all, more.len().max(all.len()))?;
            }
            all.extend_from_slice(more);
            Ok(())
        }
        join(
            &mut self.proof_ends,
            &other.proof_ends.iter().map(|end| end + self.support.len()).collect::<Vec<_>>(),
        )?;
        join(&mut self.center, &other.center)?;
        join(&mut self.radius, &other.radius)?;
        join(&mut self.bound, &other.bound)?;
        join(&mut self.gap, &other.gap)?;
        join(&mut self.status, &other.status)?;
        join(&mut self.method, &other.method)?;
        join(&mut self.iterations, &other.iterations)?;
        join(&mut self.support, &other.support)?;
        join(&mut self.weights, &other.weights)
    }
}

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

fn solve_all<Solver: Default + Send>(
    matrix: Matrix,
    offsets: &[usize],
    options: &Options,
    solve: impl Fn(&mut Solver, Range<usize>, &Watch) -> Result<Ball> + Sync,
) -> Result<Balls> {
    let d = matrix.columns();
    let is_partition =
        offsets.first() == Some(&0) && offsets.last() == Some(&matrix.rows()) && offsets.is_sorted();
    require(is_partition, "offsets", || {
        format!("must rise from 0 to the number of rows, {}", matrix.rows())
    })?;

    // Signals are seen on the caller's thread, which passes them on to members on the others.
    let (caller, interrupted) = (std::thread::current().id(), AtomicBool::new(false));
    let interrupt = || {
        let is_new = std::thread::current().id() == caller && options.interrupt.is_some_and(|ask| ask());
        interrupted.fetch_or(is_new, Relaxed) || is_new
    };
    let watch = Watch::start(&Options { interrupt: Some(&interrupt), ..*options })?;
    let threads = if offsets.len() > 2 { Some(1) } else { options.threads };
    let mut each = Options { threads, callback: None, interrupt: Some(&interrupt), ..*options };
    let (start, mut balls, mut stopped) =
        (watch.start_time(), Balls { dimension: d, ..Balls::default() }, false);

    for wave in tasks(offsets, d).chunks(WAVE) {
        let mut parts = vec![Ok(Balls::default()); wave.len()];
        let rows = offsets[wave[wave.len() - 1].end] - offsets[wave[0].start];
        let run = |solver: &mut Solver, members: &Range<usize>| {
            let (mut part, watch) = (Balls::default(), Watch::since(start, &each));
            for member in members.clone().take_while(|_| !interrupted.load(Relaxed)) {
                let mut ball = solve(solver, offsets[member]..offsets[member + 1], &watch)
                    .map_err(|error| error.in_member(member))?;
                ball.status =
                    if stopped && ball.status == Status::TimeLimit { Status::Stopped } else { ball.status };
                part.push(&ball);
            }
            Ok(part)
        };
        let jobs = wave.iter().zip(&mut parts);
        watch.share_with(
            rows.saturating_mul(64 * d),
            jobs,
            || Ok(Solver::default()),
            |solver, (members, part)| *part = run(solver, members),
        )?;
        parts.into_iter().try_for_each(|part| balls.append(&part?))?;
        if interrupted.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        let widest = (wave[0].start..balls.len()).max_by(|&a, &b| balls.gap[a].total_cmp(&balls.gap[b]));
        if !stopped
            && widest
                .and_then(|member| balls.get(member))
                .is_some_and(|ball| watch.report(&Ball { iterations: balls.len() as u64, ..ball }))
        {
            // The other members still get a valid ball, from their first round.
            (stopped, each.time_limit) = (true, Some(Duration::ZERO));
        }
    }
    Ok(balls)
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
    solve_all(points, offsets, options, |solver: &mut Enclosing, rows, watch| {
        enclosing::solve_local(solver, points.part(rows.clone()), radii.map(|radii| radii.part(rows)), watch)
    })
}

/// The largest ball inside each member's `A x <= b`; see [`min_enclosing_balls`].
///
/// # Errors
/// As for [`crate::max_inscribed_ball`], inside [`Error::InMember`]; and if the offsets do not divide the rows.
pub fn max_inscribed_balls(a: Matrix, b: Matrix, offsets: &[usize], options: &Options) -> Result<Balls> {
    b.check_is_column("b", a.rows(), "A")?;
    solve_all(a, offsets, options, |solver: &mut Inscribed, rows, watch| {
        solver.solve(&mut Local::halfspaces(a.part(rows.clone()), b.part(rows))?, None, f64::INFINITY, watch)
    })
}
