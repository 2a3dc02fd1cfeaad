//! The problem as one pass sees it.

use super::constraints::Constraints;
use super::subspace::presolve::Subspace;
use super::subspace::projector::{Length, Projector};
use crate::Polytope;
use crate::linalg::DoubleDouble;

pub(crate) struct Setting<'a> {
    pub polytope: &'a Polytope<'a>,
    pub constraints: &'a Constraints,
    pub space: &'a Subspace,
    pub projector: Projector<'a>,
    /// The point of the subspace that is nearest to the smallest point within the bounds.
    pub origin: Vec<DoubleDouble>,
    /// For each row, its length in the subspace; zero unless it is a wall.
    pub lengths: Vec<Length>,
}

impl Setting<'_> {
    pub fn length(&self, row: usize) -> Length {
        self.lengths[row]
    }

    /// The place among the walls of the row with this `number` in the input, if it is a wall.
    pub fn wall_place(&self, number: usize) -> Option<usize> {
        self.space.walls.binary_search_by_key(&number, |&row| self.constraints.number(row)).ok()
    }

    /// From `x` to each wall; negative outside.
    pub fn distances(&self, x: &[DoubleDouble]) -> Vec<f64> {
        let distance = |&row: &usize| self.constraints.slack(row, x).value.high / self.length(row).value;
        self.space.walls.iter().map(distance).collect()
    }
}
