//! The largest ball inside a polytope.

mod balance;
mod basis;
pub(crate) mod certificate;
mod continuation;
mod first_order;
pub(crate) mod interior;
pub(crate) mod normals;
pub(crate) mod polytope;
mod simplex;
pub(crate) mod sparse;
pub(crate) mod working;

use certificate::Certificate;
use continuation::Continuation;
use polytope::{Polytope, Side};
use simplex::Simplex;
use working::{Step, WorkingSet};

use crate::engine::{self, Goal, Outcome, Problem, Wanted};
use crate::error::Result;
use crate::linalg::{self, ranked};
use crate::rows::{Local, Source};
use crate::watch::Watch;
use crate::width::{Width, with_width};
use crate::{Ball, Matrix, Method, Options};

/// From this dimension on, the interior-point method is faster than the simplex method.
const INTERIOR_DIMENSION: usize = 64;

/// The largest ball inside `polytope`; its centre is the Chebyshev centre.
///
/// ```
/// use saddleball::{Matrix, Options, Polytope, max_inscribed_ball};
///
/// // The triangle x >= 0, y >= 0, 3 x + 4 y <= 12.
/// let (a, b) = ([-1.0, 0.0, 0.0, -1.0, 3.0, 4.0], [0.0, 0.0, 12.0]);
/// let triangle = Polytope::new(Matrix::new(&a, 2)?, Matrix::column(&b));
/// let ball = max_inscribed_ball(&triangle, &Options::default())?;
/// assert!((ball.radius - 1.0).abs() < 1e-12);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// If shapes disagree, an entry is not finite, an option is out of range, or memory runs out.
pub fn max_inscribed_ball(polytope: &Polytope, options: &Options) -> Result<Ball> {
    let (watch, rows) = (Watch::start(options)?, &polytope.inequalities);
    polytope.check()?;
    if polytope.has_subspace() || rows.suit_sparse_solver(rows.dimension(), &watch)? {
        return crate::affine::solve(polytope, &watch);
    }
    let (normals, offsets) = (Side::Normals(rows), Side::Offsets(rows));
    let (a, b) = match rows.bounds {
        None => (rows.a, rows.b),
        Some(_) => (
            Matrix::from_reader(&normals, rows.count(), rows.dimension()),
            Matrix::from_reader(&offsets, rows.count(), 1),
        ),
    };
    solve(&mut Local::halfspaces(a, b)?, None, polytope.cap(), &watch)
}

pub(crate) fn solve(
    source: &mut dyn Source,
    projection: Option<Projection>,
    max_radius: f64,
    watch: &Watch,
) -> Result<Ball> {
    with_width!(source.shape().1, W => Inscribed::<W>::default().solve(source, projection, max_radius, watch).cloned())
}

/// The errors that rows have from being projected into a subspace.
#[derive(Clone, Copy)]
pub(crate) struct Projection {
    /// In the entries of the unit normals.
    pub noise: f64,
    /// In the slacks at the origin.
    pub offset_noise: f64,
}

/// Keeps its memory from one problem to the next.
pub(crate) struct Inscribed<W: Width> {
    working: WorkingSet,
    certificate: Certificate,
    step: Step,
    /// Whether the exact method is still the interior-point one.
    interior: bool,
    simplex: Simplex<W>,
    continuation: Continuation,
    /// The bound when rows were last dropped. Dropping only after it has fallen rules out cycles.
    bound_at_drop: f64,
}

impl<W: Width> Default for Inscribed<W> {
    fn default() -> Self {
        let ((working, step, simplex, continuation), certificate) =
            (Default::default(), Certificate::new(0, Method::Exact, 0.0));
        Inscribed { working, certificate, step, interior: false, simplex, continuation, bound_at_drop: 0.0 }
    }
}

impl<W: Width> Inscribed<W> {
    pub fn solve(
        &mut self,
        source: &mut dyn Source,
        projection: Option<Projection>,
        max_radius: f64,
        watch: &Watch,
    ) -> Result<&Ball> {
        let (d, method) = (source.shape().1, watch.options.method.or_exact());
        self.working.clear(d, projection);
        self.simplex.clear();
        self.certificate.reset(d, method, max_radius);
        self.continuation.clear();
        (self.interior, self.bound_at_drop) =
            (method == Method::Exact && d >= INTERIOR_DIMENSION, f64::INFINITY);
        engine::solve(self, source, watch)
    }

    /// Keeps the rows of the proof and of the basis, and the `count` nearest.
    fn drop_far_rows(&mut self, count: usize) {
        let (slacks, weights) = (&self.working.region.slacks, &mut self.certificate.weights);
        let cut = ranked(slacks.iter().copied(), count).unwrap_or(f64::INFINITY);
        let mut keep: Vec<bool> =
            slacks.iter().zip(&*weights).map(|(&slack, &weight)| slack < cut || weight > 0.0).collect();
        self.simplex.retain(&mut keep);
        linalg::retain(weights, &keep);
        self.working.retain(&keep);
    }
}

impl<W: Width> Problem for Inscribed<W> {
    fn appetite(&self, rows: usize) -> (usize, usize) {
        let n = W::columns(self.certificate.best.dimension) + 1;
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
        self.working.add::<W>(rows, source, watch)?;
        if !self.certificate.weights.is_empty() {
            self.certificate.weights.resize(self.working.rows.len(), 0.0);
        }
        Ok(())
    }

    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        let Inscribed { working: WorkingSet { region, .. }, continuation, step, .. } = self;
        match self.certificate.best.method {
            _ if region.slacks.is_empty() => *step = Step::unconstrained(self.certificate.best.dimension),
            Method::Saddle => {
                let mut random = watch.random();
                *step = continuation
                    .improve(region, goal, watch, |stage| first_order::saddle(&stage, &mut random, watch))?;
            }
            Method::Smooth => {
                *step =
                    continuation.improve(region, goal, watch, |stage| first_order::smooth(&stage, watch))?;
            }
            _ => {
                self.interior &= goal.stalls == 0;
                if self.interior {
                    (*step, self.interior) = interior::improve(region, interior::FAINT, goal, watch)?;
                }
                if !self.interior {
                    self.simplex.improve(region, goal, step, watch)?;
                }
            }
        }
        Ok(())
    }

    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome> {
        self.certificate.certify(&mut self.working, &mut self.step, wanted, source, watch)
    }

    fn best(&mut self) -> &mut Ball {
        &mut self.certificate.best
    }
}
