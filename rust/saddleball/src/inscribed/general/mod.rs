//! Polytopes in general form: with equalities, with a hull to find, or large and sparse.
//!
//! Each pass sets up the subspace of the rows that are known to be tight, and lets the methods propose centres,
//! multipliers and rays. A proposal either shows more rows to be tight, which starts the next pass, or goes to the
//! certificate. That sees the rows as given, and alone ends the call with a settled status.

mod barrier;
mod certificate;
mod constraints;
mod coordinates;
mod crossover;
mod dense;
mod hull;
mod iterate;
mod measures;
mod methods;
mod newton;
mod projector;
mod search;
mod subspace;

use constraints::Constraints;
use projector::{Length, Projector};
use search::Search;
use subspace::Subspace;

use super::balance::cancellation_error;
use crate::error::Result;
use crate::linalg::Wide;
use crate::watch::Watch;
use crate::{Ball, Polytope, Status};

/// The problem as one pass sees it.
struct Setting<'a> {
    polytope: &'a Polytope<'a>,
    constraints: &'a Constraints,
    space: &'a Subspace,
    projector: Projector<'a>,
    /// The point of the subspace that is nearest to the smallest point within the bounds.
    origin: Vec<Wide>,
    /// For each row, its length in the subspace; zero unless it is a wall.
    lengths: Vec<Length>,
}

impl Setting<'_> {
    fn length(&self, row: usize) -> Length {
        self.lengths[row]
    }

    /// From `x` to each wall; negative outside.
    fn distances(&self, x: &[Wide]) -> Vec<f64> {
        let distance = |&row: &usize| self.constraints.slack(row, x).value.high / self.length(row).value;
        self.space.walls.iter().map(distance).collect()
    }
}

/// For what the working-set methods could not settle in `rounds`. Its proofs cancel as closely as theirs must.
pub(super) fn solve_again(polytope: &Polytope, rounds: u64, watch: &Watch) -> Result<Ball> {
    let mut constraints = Constraints::new(polytope, watch)?;
    constraints.uncancelled = cancellation_error(constraints.columns());
    Search::new(polytope, &constraints, rounds, watch).run()
}

/// `rounds` is the number that the call has already made.
pub(super) fn solve(polytope: &Polytope, rounds: u64, watch: &Watch) -> Result<Ball> {
    let constraints = Constraints::new(polytope, watch)?;
    let ball = Search::new(polytope, &constraints, rounds, watch).run()?;
    if ball.status != Status::Empty || ball.tight_proofs.is_empty() {
        return Ok(ball);
    }
    // Rows are tight only up to a tolerance, so a proof of emptiness must not rest on them.
    let mut direct = Search::new(&polytope.relative(false), &constraints, ball.iterations, watch).run()?;
    if direct.status == Status::Flat || !direct.status.is_settled() {
        direct.withdraw_bound();
    }
    Ok(direct)
}
