//! The largest ball inside a polytope.

mod balance;
mod basis;
pub(crate) mod certificate;
mod continuation;
mod first_order;
mod interior;
mod normals;
mod simplex;
pub(crate) mod working;

use certificate::Certificate;
use continuation::Continuation;
use simplex::Simplex;
use working::{Step, WorkingSet};

use crate::engine::{self, Goal, Outcome, Problem, Wanted};
use crate::error::Result;
use crate::linalg::{self, ranked};
use crate::rows::{Local, Source};
use crate::watch::{Random, Watch};
use crate::{Ball, Matrix, Method, Options};

/// From this dimension on, the interior-point method is faster than the simplex method.
const INTERIOR_DIMENSION: usize = 64;

/// The points `x` with `A x <= b`. Rows may have any length, and the origin need not be inside.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Polytope<'a> {
    a: Matrix<'a>,
    b: Matrix<'a>,
    max_radius: Option<f64>,
}

impl<'a> Polytope<'a> {
    /// `b` is one column; `+inf` in it switches a row off.
    pub fn new(a: Matrix<'a>, b: Matrix<'a>) -> Self {
        Polytope { a, b, max_radius: None }
    }

    /// Asks for no ball larger than this, which gives an unbounded polytope an optimum.
    #[must_use]
    pub fn max_radius(self, radius: f64) -> Self {
        Polytope { max_radius: Some(radius), ..self }
    }
}

/// The largest ball inside `polytope`; its centre is the Chebyshev centre.
///
/// # Errors
/// If shapes disagree, an entry is not finite, an option is out of range, or memory runs out.
pub fn max_inscribed_ball(polytope: &Polytope, options: &Options) -> Result<Ball> {
    let watch = Watch::start(options)?;
    let mut source = Local::halfspaces(polytope.a, polytope.b)?;
    let max_radius = polytope.max_radius.unwrap_or(f64::INFINITY);
    engine::solve(&mut Inscribed::new(polytope.a.columns(), max_radius, &watch), &mut source, &watch)
}

struct Inscribed {
    working: WorkingSet,
    certificate: Certificate,
    step: Step,
    /// Whether the exact method is still the interior-point one.
    interior: bool,
    simplex: Simplex,
    continuation: Continuation,
    random: Random,
    /// The bound when rows were last dropped. Dropping only after it has fallen rules out cycles.
    bound_at_drop: f64,
}

impl Inscribed {
    fn new(dimension: usize, max_radius: f64, watch: &Watch) -> Self {
        let method = if watch.options.method == Method::Auto { Method::Exact } else { watch.options.method };
        Inscribed {
            working: WorkingSet::default(),
            certificate: Certificate::new(dimension, method, max_radius),
            step: Step::default(),
            interior: method == Method::Exact && dimension >= INTERIOR_DIMENSION,
            simplex: Simplex::default(),
            continuation: Continuation::default(),
            random: watch.random(),
            bound_at_drop: f64::INFINITY,
        }
    }

    /// Keeps the rows of the proof and of the basis, and the `count` nearest.
    fn drop_far_rows(&mut self, count: usize) {
        let (slacks, weights) = (&self.working.region.slacks, &mut self.certificate.weights);
        let cut = ranked(slacks.iter().copied(), count).unwrap_or(f64::INFINITY);
        let mut keep: Vec<bool> =
            slacks.iter().zip(&*weights).map(|(&slack, &weight)| slack < cut || weight > 0.0).collect();
        self.simplex.protect(&mut keep);
        self.simplex.retain(&keep);
        linalg::retain(weights, &keep);
        self.working.retain(&keep);
    }
}

impl Problem for Inscribed {
    fn appetite(&self, rows: usize) -> (usize, usize) {
        let n = self.certificate.best.dimension + 1;
        if self.interior {
            // Its rounds start cold, and far rows cost it little: so few rounds, on many rows.
            return (7 * n, 5 * n);
        }
        // A pivot reads the working set, and a round takes about `3 n` pivots. Spend a part of a scan on them.
        let affordable = (rows / (16 * n)).min(2048);
        ((64 + 4 * n).max(affordable), (64 + 2 * n).max(affordable / 2))
    }

    fn admit(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        let (bound, spare) = (self.certificate.best.bound, rows.len() + self.certificate.best.dimension);
        if bound < self.bound_at_drop - 1e-9 * bound.abs() && self.working.rows.len() > spare {
            self.bound_at_drop = bound;
            self.drop_far_rows(spare);
        }
        self.working.add(rows, source, watch)?;
        if !self.certificate.weights.is_empty() {
            self.certificate.weights.resize(self.working.rows.len(), 0.0);
        }
        Ok(())
    }

    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        let region = &self.working.region;
        if self.working.rows.is_empty() {
            let origin = vec![0.0; self.certificate.best.dimension];
            self.working.center.clone_from(&origin);
            self.step = Step { shift: origin.clone(), weights: Vec::new(), ray: Some(origin) };
            return Ok(());
        }
        self.step = match self.certificate.best.method {
            Method::Saddle => self
                .continuation
                .improve(region, goal, watch, |stage| first_order::saddle(&stage, &mut self.random, watch))?,
            Method::Smooth => {
                self.continuation.improve(region, goal, watch, |stage| first_order::smooth(&stage, watch))?
            }
            _ => {
                let step = if self.interior && goal.stalls == 0 {
                    interior::improve(region, goal, watch)?
                } else {
                    None
                };
                self.interior = step.is_some();
                step.map_or_else(|| self.simplex.improve(region, goal, watch), Ok)?
            }
        };
        Ok(())
    }

    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome> {
        self.certificate.certify(&mut self.working, std::mem::take(&mut self.step), wanted, source, watch)
    }

    fn best(&mut self) -> &mut Ball {
        &mut self.certificate.best
    }
}
