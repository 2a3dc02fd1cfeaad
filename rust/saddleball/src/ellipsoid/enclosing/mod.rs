//! The smallest ellipsoid around points, as a problem for the loop in [`crate::engine`].
//!
//! Invariant: from the first iteration on, the working set spans the affine hull of all points.

mod certificate;
mod hull;
mod working_set;

use working_set::WorkingSet;

use super::method::{Controls, Design, optimize};
use super::{Best, Candidate, MOST_DIMENSION, require_practical, run_iterations, working_set_sizes};
use crate::api::error::{Result, require_positive};
use crate::engine::{Goal, Outcome, Problem, Sizes, Wanted};
use crate::linalg::{Shape, Table};
use crate::rows::Source;
use crate::runtime::watch::Watch;
use crate::{Ball, Ellipsoid};

/// Only the first iterations drop points, so the loop cannot cycle. Later ones bring few.
const ITERATIONS_THAT_DROP: u64 = 3;

/// Whether no point of a sample is farther out than normal ones would be (Laurent and Massart, 2000). Its covariance
/// then varies less than its outermost points do, and so ranks the other points better than its own ellipsoid would.
fn has_light_tails(sample: &Design) -> bool {
    let k = sample.columns() - 1.0;
    let log_count = (sample.rows.rows() as f64).ln();
    sample.excess() * sample.columns() < 2.0 * ((k * log_count).sqrt() + log_count)
}

struct Enclosing {
    /// The points can span at most this dimension.
    dimension: usize,
    flat_tol: Option<f64>,
    set: WorkingSet,
    proposal: Candidate,
    best: Best,
}

impl Problem for Enclosing {
    fn working_set_sizes(&self, _rows: usize) -> Sizes {
        working_set_sizes(self.dimension, self.best.summary.support.len())
    }

    fn scan_work_per_entry(&self) -> u64 {
        self.dimension as u64 / 4 + 1
    }

    fn admit(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        let is_first = self.set.numbers.is_empty();
        self.set.add(rows, source, watch)?;
        if is_first {
            self.set.complete_hull(source, watch)?;
            self.flat_tol.map_or(Ok(()), |distance| self.set.flatten(distance, source, watch))?;
        }
        Ok(())
    }

    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        let mut design = self.set.design(watch)?;
        let is_sample = !goal.is_complete && self.best.summary.iterations == 0;
        if design.rows.columns() == 1 {
            // All points are the same, so one of them has all the weight.
            design.weights[1..].fill(0.0);
        } else if !(is_sample && has_light_tails(&design)) {
            let controls = Controls { goal, best: &self.best.summary, watch };
            optimize(&mut design, &controls)?;
        }
        // If the method has lost the span of the points, equal weights still give a valid ellipsoid.
        if !design.excess().is_finite() {
            self.set.weights.clear();
            design = self.set.design(watch)?;
        }
        self.proposal = self.set.shape(&design, watch)?;
        self.set.keep(design, !goal.is_complete && self.best.summary.iterations < ITERATIONS_THAT_DROP);
        Ok(())
    }

    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome> {
        let proposal = std::mem::take(&mut self.proposal);
        certificate::certify(&mut self.best, proposal, &self.set, wanted, source, watch)
    }

    fn best(&mut self) -> &mut Ball {
        &mut self.best.summary
    }
}

pub(crate) fn solve(source: &mut dyn Source, flat_tol: Option<f64>, watch: &Watch) -> Result<Ellipsoid> {
    flat_tol.map_or(Ok(()), |distance| require_positive("flat_tol", distance))?;
    let (n, d) = source.shape();
    let dimension = d.min(n - 1);
    require_practical("points", dimension)?;
    let best = Best::new(Shape::default(), f64::INFINITY, 0.0);
    let mut problem =
        Enclosing { dimension, flat_tol, set: WorkingSet::default(), proposal: Default::default(), best };
    // A ball has an axis for each column, so with very many of those it cannot stand in for the first ellipsoid.
    run_iterations(&mut problem, if d <= MOST_DIMENSION { dimension } else { 0 }, source, watch)?;
    let mut best = problem.best;
    if best.summary.iterations == 0 {
        // A limit has ended the first iteration, so the smallest ball stands in.
        let ball = crate::enclosing::Enclosing::default().solve(source, &watch.auxiliary())?.clone();
        let radii = vec![ball.radius; d];
        best.shape = Shape { center: ball.center, axes: Table::identity(d)?, radii, flat_tol: 0.0 };
        best.summary.radius = ball.radius;
    }
    best.into_ellipsoid()
}
