//! The working-set loop behind every method of both problems: solve on a few rows, scan all of them, take
//! the worst, and solve again.

use rand::RngExt;

use crate::error::Result;
use crate::rows::{Query, Source};
use crate::watch::Watch;
use crate::{Ball, Status};

/// Rounds in a row that neither find a new row nor narrow the gap before the call gives up.
const PATIENCE: u32 = 4;

/// When a method should hand back its answer on the working set.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// The caller's tolerance.
    pub tol: f64,
    /// A gap that is small enough for now, since the next scan will bring other rows anyway.
    pub enough: f64,
    /// Until the watch has counted this much work, going on is cheaper than another scan.
    pub free_until: usize,
    /// Whether the working set holds every row.
    pub complete: bool,
    /// Rounds in a row that have brought nothing.
    pub stalls: u32,
}

impl Goal {
    /// The gap to aim for now.
    pub fn gap(&self, watch: &Watch) -> f64 {
        if watch.work() < self.free_until { self.last_gap() } else { self.enough.max(self.last_gap()) }
    }

    /// The gap that ends the call, with room for the rows outside the working set and for rounding.
    pub fn last_gap(&self) -> f64 {
        0.8 * self.tol.min(0.5) / f64::from(1 + self.stalls)
    }

    pub fn is_met(&self, gap: f64, watch: &Watch) -> bool {
        gap <= self.gap(watch) || watch.expired()
    }

    /// As `is_met`, for a method to which the last digits cost a few pivots. Under a tight tolerance it takes
    /// three more, which makes the answer independent of the order of the rows.
    pub fn is_polished(&self, gap: f64, watch: &Watch) -> bool {
        let could_polish = self.tol < 1e-6 && gap <= self.last_gap() && gap > 1e-3 * self.tol;
        gap <= self.gap(watch) && !could_polish || watch.expired()
    }
}

/// How many rows a scan should name; see [`Query`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Wanted {
    pub highest: usize,
    pub random: usize,
}

impl Wanted {
    /// The rows that a scan need not name, in rising order.
    pub fn known(&self, working_set: &[usize]) -> Vec<usize> {
        let mut known = if self.highest == 0 { Vec::new() } else { working_set.to_vec() };
        known.sort_unstable();
        known
    }

    pub fn query<'a>(&self, query: Query<'a>, known: &'a [usize]) -> Query<'a> {
        Query { highest: self.highest, random: self.random, known, ..query }
    }
}

pub(crate) enum Outcome {
    Settled(Status),
    /// These rows should join the working set.
    Open(Vec<usize>),
}

/// A working set, a method on it, and the certificate of the best ball so far.
pub(crate) trait Problem {
    /// The sizes of the first working set and of later additions, for an input of this many rows.
    fn appetite(&self, rows: usize) -> (usize, usize);

    /// Adds rows to the working set, which may drop others that have stopped mattering.
    fn admit(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()>;

    /// Runs the method on the working set.
    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()>;

    /// Tries the method's answer on all rows, and keeps what is better than before.
    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome>;

    fn best(&mut self) -> &mut Ball;
}

/// One random row from each of `count` equal stretches, so that sorted input is covered too.
fn sample(rows: usize, count: usize, watch: &Watch) -> Vec<usize> {
    let mut random = watch.random();
    let edge = |k: usize| (k as u128 * rows as u128 / count as u128) as u64;
    (0..count).map(|k| random.random_range(edge(k)..edge(k + 1)) as usize).collect()
}

pub(crate) fn solve<'a, P: Problem>(
    problem: &'a mut P,
    source: &mut dyn Source,
    watch: &Watch,
) -> Result<&'a Ball> {
    let (n, d) = source.shape();
    // A scan of far rows costs more than any solve, so it pays to take more rows and to solve them fully.
    let (generosity, least_work) = if source.is_far() { (4, 1 << 36) } else { (1, 1 << 20) };
    let appetite = |problem: &P| {
        let (first, batch) = problem.appetite(n.saturating_mul(generosity * generosity));
        (first.saturating_mul(generosity), batch.saturating_mul(generosity))
    };
    let (first, batch) = appetite(problem);
    // The direct path: with every row in the working set, there is nothing to sample, rank or screen.
    let complete = n <= first.saturating_add(batch);
    let mut rows = if complete { crate::memory::counting(n)? } else { sample(n, first, watch).into() };
    let scan_work = n.saturating_mul(d).max(least_work);
    let mut goal = Goal { tol: watch.options.tolerance(), enough: 0.05, free_until: 0, complete, stalls: 0 };
    let mut narrowest = f64::INFINITY;
    loop {
        let round = problem.best().iterations + 1;
        if !rows.is_empty() {
            problem.admit(&rows, source, watch)?;
        }
        goal.free_until =
            watch.work().saturating_add(if round == 1 && !complete { scan_work / 32 } else { scan_work });
        problem.improve(&goal, watch)?;

        let mut wanted = Wanted::default();
        if !complete {
            // Slow progress means that the answer rests on more rows than the working set has seen.
            wanted.highest = appetite(problem).1.saturating_mul(1 << (round / 8).min(30)).min(n);
            wanted.random = if round > 2 { wanted.highest / 4 } else { 0 };
        }
        let outcome = problem.certify(wanted, source, watch)?;
        let ball = problem.best();
        ball.iterations = round;
        let limit = watch.end_round(ball);
        let ended = match outcome {
            Outcome::Settled(status) => Some(status),
            Outcome::Open(named) => {
                rows = named.into();
                let width = (ball.radius - ball.bound).abs();
                goal.stalls = if width < 0.9 * narrowest || !rows.is_empty() { 0 } else { goal.stalls + 1 };
                narrowest = narrowest.min(width);
                limit.or((goal.stalls >= PATIENCE).then_some(Status::Inaccurate))
            }
        };
        if let Some(status) = ended {
            ball.status = status;
            return Ok(problem.best());
        }
        goal.enough = if rows.is_empty() { 0.0 } else { 0.05 * ball.gap().min(1.0) };
    }
}
