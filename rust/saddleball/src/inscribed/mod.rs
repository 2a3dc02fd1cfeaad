//! The largest ball inside a polytope.

mod balance;
mod basis;
pub(crate) mod certificate;
mod choice;
mod continuation;
mod first_order;
mod general;
mod interior;
pub(crate) mod polytope;
mod simplex;
mod verdict;
mod whole_space;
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
use crate::{Ball, Matrix, Method, Options, Status};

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
    let watch = Watch::start(options)?;
    polytope.check()?;
    if polytope.has_equalities() || !choice::suits_working_set(polytope, &watch)? {
        return general::solve(polytope, 0, &watch);
    }
    if polytope.relative || polytope.wants_basis {
        return whole_space::solve(polytope, &watch);
    }
    solve_inequalities(polytope, &watch)
}

/// The working-set loop on the inequalities and bounds of `polytope`.
fn solve_inequalities(polytope: &Polytope, watch: &Watch) -> Result<Ball> {
    let rows = &polytope.inequalities;
    let (normals, offsets) = (Side::Normals(rows), Side::Offsets(rows));
    let (a, b) = match rows.bounds {
        None => (rows.a, rows.b),
        Some(_) => (
            Matrix::from_reader(&normals, rows.count(), rows.dimension()),
            Matrix::from_reader(&offsets, rows.count(), 1),
        ),
    };
    let mut source = Local::halfspaces(a, b)?;
    with_width!(a.columns(), W => {
        Inscribed::<W>::default().solve_plain(&mut source, polytope.cap(), || *polytope, watch).cloned()
    })
}

/// The working-set loop alone, on rows from anywhere.
pub(crate) fn solve(source: &mut dyn Source, max_radius: f64, watch: &Watch) -> Result<Ball> {
    with_width!(source.shape().1, W => Inscribed::<W>::default().solve(source, 0.0, max_radius, watch).cloned())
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
    /// Solves `polytope`, whose rows `source` holds. What the working-set methods cannot settle goes on to the
    /// general form, with its double-double arithmetic.
    pub fn solve_plain<'a>(
        &mut self,
        source: &mut dyn Source,
        max_radius: f64,
        polytope: impl FnOnce() -> Polytope<'a>,
        watch: &Watch,
    ) -> Result<&Ball> {
        let &Ball { status, method, iterations, .. } = self.solve(source, 0.0, max_radius, watch)?;
        let (rows, columns) = source.shape();
        let is_small = rows.saturating_mul(columns) <= choice::MOST_FALLBACK_ENTRIES;
        if status == Status::Inaccurate && method == Method::Exact && is_small {
            let ball = general::solve_again(&polytope(), iterations, watch)?;
            let best = &mut self.certificate.best;
            if ball.status.is_settled() {
                // With no equalities, the weights are the whole proof.
                *best = Ball { proof: None, ..ball };
            } else {
                best.status = ball.status;
            }
        }
        Ok(&self.certificate.best)
    }

    /// Where the method ended, even if that is no point of the polytope.
    fn last_center(&self) -> &[f64] {
        &self.working.center
    }

    /// `noise` is the error in the entries of the unit normals, if they come from a projection.
    fn solve(
        &mut self,
        source: &mut dyn Source,
        noise: f64,
        max_radius: f64,
        watch: &Watch,
    ) -> Result<&Ball> {
        let (d, method) = (source.shape().1, watch.options.method.or_exact());
        self.working.clear(d, noise);
        self.simplex.clear(max_radius);
        self.certificate.reset(d, method, max_radius);
        self.continuation.clear();
        (self.interior, self.bound_at_drop) =
            (method == Method::Exact && d >= choice::INTERIOR_DIMENSION, f64::INFINITY);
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
        if std::mem::take(&mut self.certificate.has_started_again) {
            let sizes = self.working.region.slacks.iter().map(|slack| slack.abs()).filter(|&size| size > 0.0);
            let nearest = sizes.reduce(f64::min).unwrap_or(1.0);
            let Ball { radius, bound, .. } = self.certificate.best;
            self.simplex
                .start_again_below(2.0 * if radius > 0.0 { bound.min(2.0 * radius) } else { nearest });
            self.interior = false;
        }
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
                    (*step, self.interior) = interior::improve(region, goal, watch)?;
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
