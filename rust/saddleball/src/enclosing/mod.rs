//! The smallest ball around points.

mod active_set;
pub(crate) mod certificate;
mod restarts;
mod saddle;
mod smooth;
mod support;
pub(crate) mod working;

use active_set::ActiveSet;
use working::WorkingSet;

use crate::engine::{self, Goal, Outcome, Problem, Wanted};
use crate::error::Result;
use crate::linalg::ranked;
use crate::rows::{Local, Source};
use crate::watch::{Random, Watch};
use crate::{Ball, Matrix, Method, Options};

/// Below this gap, `auto` hands the saddle method's weights to the exact one.
const HANDOVER_GAP: f64 = 5e-5;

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
    let watch = Watch::start(options)?;
    let mut source = Local::points(points)?;
    engine::solve(&mut Enclosing::new(points.columns(), &watch), &mut source, &watch)
}

struct Enclosing {
    working: WorkingSet,
    best: Ball,
    active_set: ActiveSet,
    random: Random,
    /// Whether `auto` may still turn to the saddle method; it does so at most once.
    may_switch: bool,
    /// The bound when rows were last dropped. Dropping only after it has risen rules out cycles.
    bound_at_drop: f64,
}

impl Enclosing {
    fn new(dimension: usize, watch: &Watch) -> Self {
        let method = if watch.options.method == Method::Auto { Method::Exact } else { watch.options.method };
        Enclosing {
            working: WorkingSet::default(),
            best: Ball::unsolved(dimension, f64::INFINITY, 0.0, method),
            active_set: ActiveSet::default(),
            random: watch.random(),
            bound_at_drop: 0.0,
            may_switch: watch.options.method == Method::Auto,
        }
    }

    /// Keeps the points that have weight, and the `spare` farthest.
    fn drop_inner_points(&mut self, spare: usize, watch: &Watch) -> Result<()> {
        let guess = &self.working.guess;
        let mut squares = guess.weights.clone();
        self.working.points.squared_distances(&guess.center, &mut squares, watch)?;
        let idle = squares.iter().zip(&guess.weights).filter(|(_, weight)| **weight == 0.0);
        let cut = -ranked(idle.map(|(square, _)| -square), spare).unwrap_or(0.0);
        let keep: Vec<bool> = squares
            .iter()
            .zip(&guess.weights)
            .map(|(&square, &weight)| weight > 0.0 || square > cut)
            .collect();
        self.working.retain(&keep);
        Ok(())
    }
}

impl Problem for Enclosing {
    fn appetite(&self, rows: usize) -> (usize, usize) {
        let d = self.best.dimension;
        let touching = self.best.support.len().min(d + 1);
        // A row of the working set costs about ten times what it costs a scan, so this many are a small part of one.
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
        let WorkingSet { points, guess, .. } = &mut self.working;
        let saddle = |start: restarts::Start| saddle::run(&start, &mut self.random, watch);
        if self.may_switch {
            // A large support shows nearly cospherical points. There, the saddle method is faster to a loose gap.
            let d = points.columns();
            let most = if goal.tol >= HANDOVER_GAP { 24 + 2048 / d } else { (d / 2).max(160) };
            if self.active_set.improve(points, guess, goal, most, watch)? {
                return Ok(());
            }
            (self.best.method, self.may_switch) = (Method::Saddle, false);
        }
        if watch.options.method == Method::Auto && self.best.method == Method::Saddle {
            if goal.stalls == 0 && (goal.tol >= HANDOVER_GAP || self.best.gap() > 3.0 * HANDOVER_GAP) {
                return restarts::improve(
                    points,
                    guess,
                    &Goal { tol: goal.tol.max(HANDOVER_GAP), ..*goal },
                    watch,
                    saddle,
                );
            }
            self.best.method = Method::Exact;
        }
        match self.best.method {
            Method::Saddle => restarts::improve(points, guess, goal, watch, saddle),
            Method::Smooth => {
                restarts::improve(points, guess, goal, watch, |start| smooth::run(&start, watch))
            }
            _ => self.active_set.improve(points, guess, goal, usize::MAX, watch).map(drop),
        }
    }

    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome> {
        certificate::certify(&mut self.working, &mut self.best, wanted, source, watch)
    }

    fn best(&mut self) -> &mut Ball {
        &mut self.best
    }
}
