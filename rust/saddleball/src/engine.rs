//! Constraint generation: the loop behind every method, for balls and for ellipsoids.
//!
//! An iteration solves the problem on a *working set* of rows, scans all rows at the centre found, and adds the most
//! violated ones. Starting from a random sample, this is Clarkson's scheme ("Las Vegas algorithms for linear and
//! integer programming when the dimension is small", 1995), without its weights.
//!
//! Invariant: after each iteration, the best ball is valid for all rows, so a call can end after any iteration.
//! Cost: a scan reads at most the input once, and the work between two scans is kept near that of one.

use rand::RngExt;

use crate::api::error::Result;
use crate::linalg::Shape;
use crate::rows::{Query, ScanCost, ShapeMeasure, ShapeQuery, Source};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Start, Status};

/// An iteration *stalls* if it finds no new row, and leaves more than this share of the narrowest gap so far.
const STALLED_SHARE: f64 = 0.9;
/// After this many stalls in a row, only rounding is left, and the call gives up.
const MOST_STALLS: u32 = 4;
/// While scans still bring rows, a method aims at this share of the last gap; more digits would be overturned.
const INTERIM_SHARE: f64 = 0.05;
/// The last solve aims at this share of `tol`, which leaves room for the other rows and for rounding.
const FINAL_SHARE: f64 = 0.8;
/// The share of `tol` that the rounding of a scan may use.
pub(crate) const SCAN_SHARE: f64 = 0.01;
/// A looser `tol` counts as this, since a gap near 1 says nothing about the centre.
const LOOSEST_TOL: f64 = 0.5;
/// Under a tighter `tol`, pivoting methods go on to `POLISHED_SHARE` of it. That takes a few pivots, and makes the
/// answer independent of the order of the rows.
const POLISHING_TOL: f64 = 1e-6;
const POLISHED_SHARE: f64 = 1e-3;
/// The sample is a poor guide, so the first iteration may spend only one part in this many of a scan's work.
const FIRST_ITERATION_DIVISOR: u64 = 32;
/// Slow progress means that the answer rests on more rows, so the batches double after this many iterations.
const ITERATIONS_PER_DOUBLING: u64 = 8;
/// After this many iterations, the most violated rows may be near copies. Then one in `RANDOM_DIVISOR` more is random.
const GREEDY_ITERATIONS: u64 = 2;
const RANDOM_DIVISOR: usize = 4;

/// When a method should hand back its answer on the working set.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// The caller's tolerance.
    pub tol: f64,
    /// A gap that is small enough for now, since the next scan will bring other rows anyway.
    interim_gap: f64,
    /// Until the watch has counted this much work, going on is cheaper than another scan.
    free_until: u64,
    /// Whether the working set holds every row.
    pub is_complete: bool,
    /// Iterations in a row that have brought nothing.
    pub stalls: u32,
}

impl Goal {
    /// The goal of a working set that holds every row.
    pub fn to(tol: f64) -> Goal {
        Goal { tol, interim_gap: INTERIM_SHARE, free_until: u64::MAX, is_complete: true, stalls: 0 }
    }

    /// The gap to aim for now.
    pub fn gap(&self, watch: &Watch) -> f64 {
        if watch.work() < self.free_until { self.final_gap() } else { self.interim_gap.max(self.final_gap()) }
    }

    /// The gap that ends the call. Each stall asks for more.
    pub fn final_gap(&self) -> f64 {
        FINAL_SHARE * self.tol.min(LOOSEST_TOL) / f64::from(1 + self.stalls)
    }

    pub fn is_met(&self, gap: f64, watch: &Watch) -> bool {
        gap <= self.gap(watch) || watch.must_stop()
    }

    /// As `is_met`, for a method to which the last digits cost a few pivots.
    pub fn is_polished(&self, gap: f64, watch: &Watch) -> bool {
        let could_polish =
            self.tol < POLISHING_TOL && gap <= self.final_gap() && gap > POLISHED_SHARE * self.tol;
        gap <= self.gap(watch) && !could_polish || watch.must_stop()
    }
}

/// The numbers of rows that join the working set.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    /// The first working set has this many.
    pub first: usize,
    /// Each later iteration adds up to this many.
    pub batch: usize,
}

/// How many rows a scan should name; see [`Query`]. None if the working set holds every row.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wanted {
    pub highest: usize,
    pub random: usize,
}

impl Wanted {
    fn in_iteration(iteration: u64, batch: usize, rows: usize) -> Wanted {
        let growth = 2usize.saturating_pow((iteration / ITERATIONS_PER_DOUBLING) as u32);
        let highest = batch.saturating_mul(growth).min(rows);
        Wanted { highest, random: if iteration > GREEDY_ITERATIONS { highest / RANDOM_DIVISOR } else { 0 } }
    }

    /// The rows that a scan need not name, in ascending order.
    pub fn known(&self, working_set: &[usize]) -> Vec<usize> {
        let mut known = if self.highest == 0 { Vec::new() } else { working_set.to_vec() };
        known.sort_unstable();
        known
    }

    pub fn query<'a>(&self, query: Query<'a>, known: &'a [usize]) -> Query<'a> {
        Query { highest: self.highest, random: self.random, known, ..query }
    }

    pub fn shape_query<'a>(
        &self,
        measure: ShapeMeasure,
        shape: &'a Shape,
        level: f64,
        precision: f64,
        known: &'a [usize],
    ) -> ShapeQuery<'a> {
        ShapeQuery { measure, shape, level, precision, highest: self.highest, random: self.random, known }
    }
}

pub(crate) enum Outcome {
    Settled(Status),
    /// These rows should join the working set.
    Open(Vec<usize>),
}

/// A working set, a method on it, and the certificate of the best ball so far.
pub(crate) trait Problem {
    /// The sizes that suit an input of this many rows.
    fn working_set_sizes(&self, rows: usize) -> Sizes;

    /// The multiply-adds that a scan spends on each entry.
    fn scan_work_per_entry(&self) -> u64 {
        1
    }

    /// Rows that the first working set should have beside its sample, without a warm start.
    fn likely_rows(&mut self, _source: &mut dyn Source, _watch: &Watch) -> Result<Vec<usize>> {
        Ok(Vec::new())
    }

    /// Rows that the first working set should have beside its sample, with a warm start.
    fn seeds(&mut self, _start: &Start, _source: &mut dyn Source, _watch: &Watch) -> Result<Vec<usize>> {
        Ok(Vec::new())
    }

    /// Sets the method's first iterate, once the working set has its first rows, which are sorted.
    fn begin_at(&mut self, _start: &Start, _watch: &Watch) -> Result<()> {
        Ok(())
    }

    /// All rows that the working set lacks, if it should now hold every row, and keep them.
    fn completion(&mut self, _rows: usize) -> Option<Vec<usize>> {
        None
    }

    /// Adds rows to the working set, which may drop others that have stopped mattering.
    fn admit(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()>;

    /// Runs the method on the working set.
    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()>;

    /// Tries the method's answer on all rows, and keeps what is better than before.
    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome>;

    /// The best ball so far. For an ellipsoid, it is the ball of the same volume.
    fn best(&mut self) -> &mut Ball;
}

/// A stratified sample: one random row from each of `count` equal stretches, so that sorted input is covered too.
pub(crate) fn sample(rows: usize, count: usize, watch: &Watch) -> Vec<usize> {
    let mut random = watch.random();
    let edge = |k: usize| (k as u128 * rows as u128 / count as u128) as u64;
    (0..count).map(|k| random.random_range(edge(k)..edge(k + 1)) as usize).collect()
}

/// Adds `seeds` to the first `rows`.
fn add_seeds(rows: &mut Vec<usize>, seeds: Vec<usize>) {
    rows.extend(seeds);
    rows.sort_unstable();
    rows.dedup();
}

pub(crate) fn solve<'a>(
    problem: &'a mut dyn Problem,
    source: &mut dyn Source,
    watch: &Watch,
) -> Result<&'a Ball> {
    let (n, d) = source.shape();
    let ScanCost { size_factor, speedup, least_work } = source.scan_cost();
    let entries = (n as u64).saturating_mul(d as u64);
    let scan_work = (entries.saturating_mul(problem.scan_work_per_entry()) / speedup).max(least_work);
    let sizes = |problem: &dyn Problem| {
        let Sizes { first, batch } = problem.working_set_sizes(n.saturating_mul(size_factor * size_factor));
        Sizes { first: first.saturating_mul(size_factor), batch: batch.saturating_mul(size_factor) }
    };

    // With every row in the working set, there is nothing to sample, rank or screen.
    let Sizes { first, batch } = sizes(problem);
    let is_complete = n <= first.saturating_add(batch);
    let mut new_rows = if is_complete { memory::counting(n)? } else { sample(n, first, watch).into() };
    let mut goal = Goal { is_complete, ..Goal::to(watch.options.tolerance()) };

    // The first working set also takes the rows that a warm start, or else the problem itself, expects to matter.
    let mut start = watch.options.start;
    if let Some(start) = &start {
        start.check(d)?;
        let seeds = problem.seeds(start, source, watch)?;
        if !is_complete && !seeds.is_empty() {
            add_seeds(new_rows.to_mut(), seeds);
            // The first answer may well be the last.
            goal.interim_gap = 0.0;
        }
    } else if !is_complete {
        add_seeds(new_rows.to_mut(), problem.likely_rows(source, watch)?);
    }

    let mut narrowest = f64::INFINITY;
    loop {
        // The method solves the problem on the working set, with about as much work as a scan takes.
        let iteration = problem.best().iterations + 1;
        if !new_rows.is_empty() {
            problem.admit(&new_rows, source, watch)?;
        }
        if let Some(start) = start.take() {
            problem.begin_at(&start, watch)?;
        }
        let free_work =
            if iteration == 1 && !goal.is_complete { scan_work / FIRST_ITERATION_DIVISOR } else { scan_work };
        goal.free_until = watch.work().saturating_add(free_work);
        problem.improve(&goal, watch)?;

        // The certificate scans all rows at the new centre. It settles the problem, or names rows to add.
        let wanted = if goal.is_complete {
            Wanted::default()
        } else {
            Wanted::in_iteration(iteration, sizes(problem).batch, n)
        };
        let outcome = problem.certify(wanted, source, watch)?;
        let ball = problem.best();
        ball.iterations = iteration;
        let limit = watch.end_iteration(ball);
        let ended = match outcome {
            Outcome::Settled(status) => Some(status),
            Outcome::Open(named) => {
                new_rows = named.into();
                let width = (ball.radius - ball.bound).abs();
                let has_advanced = width < STALLED_SHARE * narrowest || !new_rows.is_empty();
                goal.stalls = if has_advanced { 0 } else { goal.stalls + 1 };
                narrowest = narrowest.min(width);
                limit.or((goal.stalls >= MOST_STALLS).then_some(Status::Inaccurate))
            }
        };
        if let Some(status) = ended {
            ball.status = status;
            return Ok(problem.best());
        }

        // The problem may prefer to take all remaining rows at once.
        if !goal.is_complete
            && !new_rows.is_empty()
            && let Some(missing) = problem.completion(n)
        {
            new_rows = missing.into();
            goal.is_complete = true;
        }
        // While rows still join, a rough answer on the working set is enough.
        let ball = problem.best();
        goal.interim_gap = if new_rows.is_empty() { 0.0 } else { INTERIM_SHARE * ball.gap().min(1.0) };
    }
}
