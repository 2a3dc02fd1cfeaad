//! The space in which a ball was found, for work that goes on from the ball.

use super::constraints::Constraints;
use super::subspace::hull::{Hull, Member};
use super::subspace::presolve::Subspace;
use super::subspace::projector::Projector;
use crate::api::error::Result;
use crate::linalg::{DoubleDouble, Sparse};
use crate::runtime::watch::Watch;
use crate::{Ball, Polytope};

/// Some rows as they were given, each scaled by a power of two.
#[derive(Default)]
pub(crate) struct GivenRows {
    pub numbers: Vec<usize>,
    pub normals: Sparse,
    pub sides: Vec<f64>,
}

pub(crate) struct HullOfBall {
    constraints: Constraints,
    space: Subspace,
}

impl HullOfBall {
    /// None if rounding makes the elimination end with another dimension than it did for the ball.
    pub fn new(polytope: &Polytope, ball: &Ball, watch: &Watch) -> Result<Option<HullOfBall>> {
        let constraints = Constraints::new(polytope, watch)?;
        let defining = ball.equations.as_ref().map_or(&[][..], |equations| &equations.rows);
        let rows =
            (0..constraints.len()).filter(|&row| defining.binary_search(&constraints.number(row)).is_ok());
        let mut hull = Hull::new(&constraints);
        rows.for_each(|row| hull.add(Member::exact(row, &constraints)));
        let space = Subspace::new(hull, &constraints, watch)?;
        Ok((space.dimension == ball.dimension).then_some(HullOfBall { constraints, space }))
    }

    pub fn projector(&self, watch: &Watch) -> Result<Projector<'_>> {
        Projector::new(&self.space, &self.constraints, false, watch)
    }

    fn given(&self, rows: Vec<usize>) -> Result<GivenRows> {
        Ok(GivenRows {
            numbers: rows.iter().map(|&row| self.constraints.number(row)).collect(),
            normals: self.constraints.gather(rows.iter().copied())?,
            sides: rows.iter().map(|&row| self.constraints.offsets[row]).collect(),
        })
    }

    /// The inequalities that are neither constant on the space nor tight.
    pub fn walls(&self, ball: &Ball) -> Result<GivenRows> {
        let is_loose = |&row: &usize| ball.tight.binary_search(&self.constraints.number(row)).is_err();
        self.given(self.space.walls.iter().copied().filter(is_loose).collect())
    }

    /// All equalities, and the tight rows that define the space. Those are moved to pass through the ball's centre.
    pub fn equations(&self, ball: &Ball) -> Result<GivenRows> {
        let constraints = &self.constraints;
        let is_equation = |&row: &usize| constraints.is_equality(row) || self.space.hull.contains(row);
        let mut equations = self.given((0..constraints.len()).filter(is_equation).collect())?;
        let tight = equations.numbers.len() - (constraints.len() - constraints.inequalities);
        let center = DoubleDouble::widened(&ball.center);
        for (k, side) in equations.sides[..tight].iter_mut().enumerate() {
            *side = DoubleDouble::dot(equations.normals.row(k), &center).0.high;
        }
        Ok(equations)
    }
}
