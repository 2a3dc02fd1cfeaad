//! The smallest ball around points, or around balls.

mod active_set;
pub(crate) mod certificate;
mod dense;
mod points;
mod projected;
mod radii;
mod restarts;
mod saddle;
mod smooth;
mod sparse;
mod support;
pub(crate) mod working;

use active_set::{ActiveSet, Task};
pub(crate) use dense::Dense;
pub(crate) use points::Points;
use working::WorkingSet;

use crate::engine::{self, Goal, Outcome, Problem, Wanted};
use crate::error::{Result, require};
use crate::linalg::ranked;
use crate::rows::{Local, Source};
use crate::watch::Watch;
use crate::width::Width;
use crate::{Ball, Matrix, Method, Options};

/// Below this gap, `auto` hands the saddle method's weights to the exact one.
const HANDOVER_GAP: f64 = 5e-5;
/// Up to this dimension, the working set holds sparse points as dense rows.
pub(crate) const MOST_DENSE_COLUMNS: usize = 1024;
/// Above this many sparse points, a support is no longer factored.
const MOST_FACTORED: usize = 400;

/// The smallest ball that contains every row of `points`.
///
/// ```
/// use saddleball::{Matrix, Options, Status, min_enclosing_ball};
///
/// let triangle = [0.0, 0.0, 3.0, 0.0, 0.0, 4.0];
/// let ball = min_enclosing_ball(Matrix::new(&triangle, 2)?, &Options::default())?;
/// assert_eq!(ball.status, Status::Optimal);
/// assert!((ball.radius - 2.5).abs() < 1e-12);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// If there are no points, a coordinate is not finite, an option is out of range, or memory runs out.
pub fn min_enclosing_ball(points: Matrix, options: &Options) -> Result<Ball> {
    solve_one(points, None, options)
}

/// The smallest ball that contains the balls with these centres and `radii`, which is one column.
///
/// # Errors
/// As for [`min_enclosing_ball`]; and if a radius is negative, or the method is `Saddle` or `Smooth`.
pub fn min_enclosing_ball_of_balls(centers: Matrix, radii: Matrix, options: &Options) -> Result<Ball> {
    solve_one(centers, Some(radii), options)
}

/// Evaluates `$body` with `$P` naming the kind of [`Points`] that suits the matrix.
macro_rules! with_points {
    ($matrix:expr, $P:ident => $body:expr) => {
        if $matrix.is_sparse() && $matrix.columns() > $crate::enclosing::MOST_DENSE_COLUMNS {
            type $P = $crate::linalg::Sparse;
            $body
        } else {
            $crate::width::with_width!($matrix.columns(), W => {
                type $P = $crate::enclosing::Dense<W>;
                $body
            })
        }
    };
}
pub(crate) use with_points;

fn solve_one(points: Matrix, radii: Option<Matrix>, options: &Options) -> Result<Ball> {
    let (watch, mut source) = (Watch::start(options)?, Local::points(points, radii)?);
    with_points!(points, P => Enclosing::<P>::default().solve(&mut source, &watch).cloned())
}

/// Keeps its memory from one problem to the next.
pub(crate) struct Enclosing<P: Points> {
    working: WorkingSet<P>,
    best: Ball,
    active_set: ActiveSet<P::Width>,
    /// Whether the support has outgrown the active-set solver. That happens at most once.
    has_outgrown: bool,
    /// The bound when rows were last dropped. Dropping only after it has risen rules out cycles.
    bound_at_drop: f64,
}

impl<P: Points> Default for Enclosing<P> {
    fn default() -> Self {
        let (working, active_set) = Default::default();
        Enclosing {
            working,
            best: Ball::unsolved(0, 0.0, 0.0, Method::Exact),
            active_set,
            has_outgrown: false,
            bound_at_drop: 0.0,
        }
    }
}

impl<P: Points> Enclosing<P> {
    pub fn solve(&mut self, source: &mut dyn Source, watch: &Watch) -> Result<&Ball> {
        self.working.clear();
        self.best.reset(source.shape().1, f64::INFINITY, 0.0, watch.options.method.or_exact());
        (self.has_outgrown, self.bound_at_drop) = (false, 0.0);
        engine::solve(self, source, watch)
    }

    /// Keeps the points that have weight, and the `spare` farthest.
    fn drop_inner_points(&mut self, spare: usize, watch: &Watch) -> Result<()> {
        self.working.reach_from(&self.working.guess.center.clone(), watch)?;
        let points = || self.working.scratch.weights.iter().zip(&self.working.guess.weights);
        let idle = points().filter(|(_, weight)| **weight == 0.0);
        let cut = -ranked(idle.map(|(reach, _)| -reach), spare).unwrap_or(0.0);
        let keep: Vec<bool> = points().map(|(&reach, &weight)| weight > 0.0 || reach > cut).collect();
        self.working.retain(&keep);
        Ok(())
    }
}

impl<P: Points> Problem for Enclosing<P> {
    fn appetite(&self, rows: usize) -> (usize, usize) {
        let d = P::Width::columns(self.best.dimension);
        let touching = self.best.support.len().min(d + 1);
        // A row of the working set costs about ten times what it costs a scan, so these are a small part of one.
        let affordable = (rows / 96).min(1024);
        ((1024 / d).max(128).max(affordable), (64 + 2 * d).min(256).max(affordable).max(3 * touching))
    }

    fn admit(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        if self.best.bound > self.bound_at_drop && self.working.rows.len() > rows.len() / 2 {
            self.bound_at_drop = self.best.bound;
            self.drop_inner_points(rows.len() / 2, watch)?;
        }
        self.working.add(rows, source, watch)
    }

    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        let (asked, d) = (watch.options.method, self.best.dimension);
        let takes_first_order = self.working.radii.is_empty() && self.working.points.as_dense().is_some();
        require(takes_first_order || asked.or_exact() == Method::Exact, "method", || {
            let input =
                if self.working.radii.is_empty() { "sparse points in so many dimensions" } else { "radii" };
            format!("'{asked}' does not take {input}; use 'exact' or 'auto'")
        })?;
        if !self.working.radii.is_empty() {
            return radii::improve(&mut self.active_set, &mut self.working, goal, watch);
        }

        let WorkingSet { points, guess, .. } = &mut self.working;
        let mut exact = |guess: &mut _, most| {
            self.active_set.improve(Task { points, discounts: &[], goal, most }, guess, watch)
        };
        let Some(table) = points.as_dense() else {
            self.has_outgrown = self.has_outgrown || !exact(guess, MOST_FACTORED)?;
            return if self.has_outgrown { projected::improve(points, guess, goal, watch) } else { Ok(()) };
        };
        if asked == Method::Auto && !self.has_outgrown {
            // A large support shows nearly cospherical points. There, the saddle method is faster to a loose gap.
            if exact(guess, if goal.tol >= HANDOVER_GAP { 28 + 768 / d } else { (d / 2).max(160) })? {
                return Ok(());
            }
            (self.best.method, self.has_outgrown) = (Method::Saddle, true);
        }
        let mut goal = *goal;
        if asked == Method::Auto && self.best.method == Method::Saddle {
            let is_ahead =
                goal.stalls == 0 && (goal.tol >= HANDOVER_GAP || self.best.gap() > 3.0 * HANDOVER_GAP);
            (self.best.method, goal.tol) =
                (if is_ahead { Method::Saddle } else { Method::Exact }, goal.tol.max(HANDOVER_GAP));
        }
        match self.best.method {
            Method::Saddle => {
                let mut random = watch.random();
                restarts::improve(table, guess, &goal, watch, |start| saddle::run(&start, &mut random, watch))
            }
            Method::Smooth => {
                restarts::improve(table, guess, &goal, watch, |start| smooth::run(&start, watch))
            }
            _ => exact(guess, usize::MAX).map(drop),
        }
    }

    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome> {
        certificate::certify(&mut self.working, &mut self.best, wanted, source, watch)
    }

    fn best(&mut self) -> &mut Ball {
        &mut self.best
    }
}
