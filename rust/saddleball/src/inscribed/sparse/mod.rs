//! The sparse interior-point method, for a subspace of any size: its runs, and what it carries from one to the next.

mod barrier;
mod iterate;
mod newton;

pub(crate) use newton::{NewtonSystem, Purpose};

use barrier::Barrier;

use super::subspace::{Certificate, Outcome, judge, tight_rows_of};
use crate::api::error::Result;
use crate::linalg::DoubleDouble;
use crate::polytope::ReducedProblem;
use crate::runtime::watch::Watch;

/// The search for the hull, before a first-order method, ends at a radius of this share of its length scale.
const CLEAR_INTERIOR: f64 = 1e-9;
/// A second run has this share of the first one's length scale, if no radius is known to go by.
const SHORTER_SCALE: f64 = 1e-6;

pub(super) struct History<'a> {
    /// The size of each variable if the units are uneven; else this is empty.
    sizes: &'a [f64],
    /// The point and the length scale at which the last run found tight rows. The next one goes on from there.
    handover: Option<(Vec<DoubleDouble>, f64)>,
    /// The distance from the origin within which the runs in this subspace could not find the optimum.
    searched: f64,
}

impl<'a> History<'a> {
    pub fn new(sizes: &'a [f64]) -> Self {
        History { sizes, handover: None, searched: 0.0 }
    }

    /// A length scale that keeps a run as near the origin as the optimum allows, given the `earlier` result.
    fn nearer_scale(&self, earlier: &Certificate, natural: f64, problem: &ReducedProblem) -> f64 {
        let nearer = earlier.least_scale(problem).max(self.searched);
        let is_new = nearer > 0.0 && (nearer < natural || self.searched > 0.0);
        if is_new { nearer } else { SHORTER_SCALE * natural }
    }
}

/// One run, which is an iteration unless it finds tight rows. After an `earlier` result, it stays nearer to the origin.
pub(super) fn solve(
    problem: &ReducedProblem,
    certificate: &mut Certificate,
    history: &mut History,
    earlier: Option<&Certificate>,
    iterations: &mut u64,
    watch: &Watch,
) -> Result<Outcome> {
    let natural = Barrier::natural_scale(problem);
    let enough = problem.request.max_radius;
    let scale = earlier.map_or(natural, |earlier| history.nearer_scale(earlier, natural, problem));
    let mut barrier = match history.handover.take() {
        Some((x, scale)) => {
            Barrier::resumed(problem, history.sizes, problem.space.point(&x, watch), scale, enough)
        }
        None => Barrier::new(problem, history.sizes, scale, enough),
    };
    let outcome = judge_proposals(&mut barrier, problem, certificate, watch);
    if let Ok(Outcome::Narrowed(_)) = outcome {
        history.handover = Some((barrier.center().to_vec(), barrier.length_scale()));
        history.searched = 0.0;
    } else {
        history.searched = history.searched.max(barrier.searched);
        *iterations += 1;
    }

    // A limit has ended the run, and its last point may still be the best centre.
    if outcome.is_err() {
        certificate.try_as_it_is(&problem.space.point(barrier.center(), watch), problem);
    }
    outcome
}

fn judge_proposals(
    barrier: &mut Barrier,
    problem: &ReducedProblem,
    certificate: &mut Certificate,
    watch: &Watch,
) -> Result<Outcome> {
    while let Some(proposal) = barrier.next_proposal(watch)? {
        let outcome = judge(&proposal, problem, certificate, watch)?;
        if !matches!(outcome, Outcome::Open) || watch.must_stop() {
            return Ok(outcome);
        }
    }
    Ok(Outcome::Open)
}

/// Looks only for tight rows, for a method that needs an interior. The ball is left to that method.
pub(super) fn search_hull(
    problem: &ReducedProblem,
    certificate: &Certificate,
    history: &History,
    watch: &Watch,
) -> Result<Outcome> {
    let scale = Barrier::natural_scale(problem);
    let mut barrier = Barrier::new(
        problem,
        history.sizes,
        scale,
        (CLEAR_INTERIOR * scale).max(problem.request.flat_width()),
    );
    while let Some(proposal) = barrier.next_proposal(watch)?.filter(|proposal| !proposal.active.is_empty()) {
        if let Some(hull) = tight_rows_of(&proposal, problem, certificate, watch)? {
            return Ok(Outcome::Narrowed(hull));
        }
    }
    Ok(Outcome::Open)
}
