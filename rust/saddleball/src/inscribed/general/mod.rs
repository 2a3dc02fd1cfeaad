//! Polytopes in general form: with equalities, with a hull to find, or large and sparse.
//!
//! Each pass sets up the subspace of the rows that are known to be tight, and lets the methods propose centres,
//! multipliers and rays. A proposal either shows more rows to be tight, which starts the next pass, or goes to the
//! certificate. That sees the rows as given, and alone ends the call with a settled status.
//!
//! The problem is [`constraints`], [`subspace`], [`measures`] and [`certificate`]. [`search`] runs the passes, and
//! [`attempts`] the [`methods`] within one.

mod attempts;
mod certificate;
mod constraints;
mod extras;
mod hull_of_ball;
mod measures;
mod methods;
mod search;
mod setting;
mod subspace;
mod ties;

use constraints::Constraints;
pub(crate) use constraints::EQUALITY_TERMS;
pub(crate) use hull_of_ball::{GivenRows, HullOfBall};
use search::{Extra, Found, Search};
pub(crate) use subspace::projector::Projector;

use super::Walls;
use super::multipliers::cancellation_error;
use crate::api::error::Result;

use crate::runtime::watch::Watch;
use crate::{Ball, Options, Polytope, Status};

/// For what the working-set methods could not settle in `rounds`. Its proofs cancel as closely as theirs must.
pub(crate) fn solve_again(polytope: &Polytope, rounds: u64, watch: &Watch) -> Result<Ball> {
    let mut constraints = Constraints::new(polytope, watch)?;
    constraints.uncancelled = cancellation_error(constraints.columns());
    Search::new(polytope, &constraints, rounds, watch).run()
}

/// `rounds` is the number that the call has already made.
pub(crate) fn solve(polytope: &Polytope, rounds: u64, watch: &Watch) -> Result<Ball> {
    if !polytope.unique {
        return Ok(solve_for(Extra::Nothing, polytope, rounds, watch)?.ball);
    }
    let tol = Some(watch.options.tolerance().min(ties::LEVEL_TOL));
    let watch = watch.with_options(&Options { tol, ..watch.options });
    Ok(solve_for(Extra::Middle, polytope, rounds, &watch)?.ball)
}

/// With the walls in the coordinates of the ball's basis, if it has one.
pub(super) fn solve_with_walls(polytope: &Polytope, watch: &Watch) -> Result<(Ball, Option<Walls>)> {
    let Found { ball, walls, .. } = solve_for(Extra::Walls, polytope, 0, watch)?;
    Ok((ball, walls))
}

fn solve_for(wanted: Extra, polytope: &Polytope, rounds: u64, watch: &Watch) -> Result<Found> {
    let constraints = Constraints::new(polytope, watch)?;
    let found = Search::new(polytope, &constraints, rounds, watch).run_for(wanted)?;
    let ball = &found.ball;
    if ball.status != Status::Empty || ball.tight_proofs.is_empty() {
        return Ok(found);
    }
    // Rows are tight only up to a tolerance, so a proof of emptiness must not rest on them.
    let mut direct = Search::new(&polytope.relative(false), &constraints, ball.iterations, watch).run()?;
    if direct.status == Status::Flat || !direct.status.is_settled() {
        direct.withdraw_bound();
    }
    Ok(Found { ball: direct, ties: None, walls: None })
}
