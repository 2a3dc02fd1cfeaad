//! The affine hull of a polytope and a point well inside it, from which facets and support values start.

use super::solve::{Solved, solve_with_subspace};
use crate::api::error::Result;
use crate::linalg::DoubleDouble;
use crate::polytope::{ReducedProblem, Survey};
use crate::rows::FARTHEST;
use crate::runtime::watch::Watch;
use crate::{Options, Polytope, Progress, Status};

/// The inner point of a polytope without a largest ball is this share of their terms from the halfspaces.
const CLEARANCE: f64 = 1e-3;

/// The checked polytope, with the affine hull, and without the settings that only shape a ball.
pub(crate) fn in_its_hull<'a>(polytope: &Polytope<'a>) -> Result<Polytope<'a>> {
    let polytope =
        Polytope { max_radius: None, unique: false, relative: true, wants_basis: false, ..*polytope };
    polytope.check().map(|()| polytope)
}

/// A radius at which a ball clears the rounding of the halfspaces that are near `center`. A larger one would lie
/// too far from them.
fn modest_radius(problem: &ReducedProblem, center: &[f64], watch: &Watch) -> f64 {
    let center = problem.space.point(&DoubleDouble::widened(center), watch);
    let mut nearest = f64::INFINITY;
    let mut largest_at_hand = 0.0f64;
    for &row in &problem.space.halfspaces {
        let slack = problem.constraints.slack(row, &center);
        let terms = slack.magnitude.min(FARTHEST) / problem.length(row).value;
        if terms > 0.0 {
            nearest = nearest.min(terms);
        }
        if slack.value.high <= CLEARANCE * slack.magnitude {
            largest_at_hand = largest_at_hand.max(terms);
        }
    }
    let nearest = if nearest.is_finite() { nearest } else { 1.0 };
    nearest.max(CLEARANCE * largest_at_hand).min(FARTHEST)
}

/// The Chebyshev ball; if balls of any size fit, one at the scale of the halfspaces. The callback hears that all of the
/// caller's work is still to do.
pub(crate) fn inner_ball(polytope: &Polytope, survey: &Survey, watch: &Watch) -> Result<Solved> {
    let untouched =
        |radius, bound| Progress { gap: 1.0, estimated_gap: 1.0, ..Progress::new(0, radius, bound) };
    watch.publish(untouched(f64::NEG_INFINITY, f64::INFINITY));
    // A rougher ball could leave the hull unsettled, or its centre next to a halfspace.
    let usual_tol = Options { tol: None, ..watch.options }.tolerance();
    let mut auxiliary = watch.auxiliary();
    auxiliary.options = Options { tol: Some(watch.options.tolerance().min(usual_tol)), ..watch.options };
    let solved = solve_with_subspace(polytope, Some(survey), &auxiliary)?;
    watch.report(untouched(solved.ball.radius, solved.ball.bound));
    if solved.ball.status != Status::Unbounded {
        return Ok(solved);
    }
    let radius = match &solved.subspace {
        Some(problem) => modest_radius(problem, &solved.ball.center, watch),
        None => modest_radius(
            &*ReducedProblem::of_whole_space(polytope, &survey.noise, watch)?,
            &solved.ball.center,
            watch,
        ),
    };
    solved.again(&polytope.max_radius(radius.max(2.0 * polytope.flat_width())), survey, &auxiliary)
}

impl Solved {
    /// Adds the survey's noise to the ball's, unless the ball's own subspace has settled which entries count as zero.
    pub fn name_noise(&mut self, survey: &Survey) -> Result<()> {
        if self.subspace.is_none() { survey.noise.name_in(&mut self.ball.noise) } else { Ok(()) }
    }
}
