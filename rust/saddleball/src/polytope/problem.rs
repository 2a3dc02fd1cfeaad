//! The problem in one subspace, as the methods and the certificate see it.

use std::sync::Arc;

use super::constraints::{Constraints, Multipliers};
use super::coordinates::Coordinates;
use super::hull::{Hull, Member};
use super::noise::Noise;
use super::presolve::Subspace;
use super::projector::{Length, Projector};
use crate::Polytope;
use crate::api::error::Result;
use crate::linalg::{DoubleDouble, Table, positive};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// The caller's settings, as [`Polytope`] describes them.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub relative: bool,
    pub flat_tol: Option<f64>,
    pub max_radius: f64,
}

impl Request {
    pub fn of(polytope: &Polytope) -> Request {
        Request { relative: polytope.relative, flat_tol: polytope.flat_tol, max_radius: polytope.cap() }
    }

    /// The width that counts as none, beside rounding.
    pub fn flat_width(self) -> f64 {
        self.flat_tol.unwrap_or(0.0)
    }
}

pub(crate) struct ReducedProblem {
    pub request: Request,
    pub constraints: Arc<Constraints>,
    pub space: Arc<Subspace>,
    pub projector: Projector,
    /// The point of the subspace that is nearest to the smallest point within the bounds.
    pub origin: Vec<DoubleDouble>,
    /// For each row, its length in the subspace; zero unless it is one of the halfspaces.
    lengths: Vec<Length>,
    /// The coordinates are computed only once they are needed.
    pub coordinates: Option<Coordinates>,
}

pub(crate) enum Presolved {
    Reduced(Box<ReducedProblem>),
    /// The subspace is this one point, which meets every row.
    Point {
        space: Arc<Subspace>,
        point: Vec<DoubleDouble>,
    },
    /// No point was found on all rows of the hull and inside the constant ones. This one has `missed` some.
    Inconsistent {
        space: Arc<Subspace>,
        point: Vec<DoubleDouble>,
        missed: Vec<usize>,
    },
}

impl ReducedProblem {
    /// If it `is_dense`, it gets its coordinates at once, since they also give the lengths.
    pub fn presolve(
        space: Subspace,
        constraints: &Arc<Constraints>,
        request: Request,
        is_dense: bool,
        watch: &Watch,
    ) -> Result<Presolved> {
        let mut space = Arc::new(space);
        let is_whole = space.hull.members.is_empty();
        let for_lengths = !is_dense && !is_whole;
        let mut projector = Projector::new(&space, constraints, for_lengths, watch)?;
        let mut origin = projector.origin(watch)?;
        // Dependent rows may disagree by rounding, which a small move of the subspace can settle.
        let missed = space.missed_rows(&origin, constraints);
        if !missed.is_empty() || request.relative && space.has_rounding_for_zero(&origin, constraints, watch)
        {
            drop(projector);
            match Arc::make_mut(&mut space).reconcile(&origin, constraints, watch)? {
                Some(point) => origin = point,
                None if missed.is_empty() => {}
                None => return Ok(Presolved::Inconsistent { space, point: origin, missed }),
            }
            projector = Projector::new(&space, constraints, for_lengths, watch)?;
        }
        if space.dimension == 0 {
            return Ok(Presolved::Point { space, point: origin });
        }

        // The lengths come from the coordinates if there are any, and else from the projector.
        let in_basis = if is_dense { projector.coordinates(watch)? } else { None };
        let (coordinates, lengths) = match in_basis {
            Some((coordinates, lengths)) => (Some(coordinates), lengths),
            None if is_whole => (None, whole_lengths(&space, constraints)),
            None if is_dense => (None, Projector::new(&space, constraints, true, watch)?.lengths(watch)?),
            None => (None, projector.lengths(watch)?),
        };
        Ok(Presolved::Reduced(ReducedProblem::with_lengths(request, projector, origin, lengths, coordinates)))
    }

    /// The problem of a polytope that has no equalities, and is known to have no tight rows.
    pub fn of_whole_space(polytope: &Polytope, noise: &Noise, watch: &Watch) -> Result<Box<ReducedProblem>> {
        let (constraints, space) = subspace_of(polytope, noise, &[], watch)?;
        let projector = Projector::new(&space, &constraints, false, watch)?;
        let lengths = whole_lengths(&space, &constraints);
        let origin = projector.origin(watch)?;
        Ok(ReducedProblem::with_lengths(Request::of(polytope), projector, origin, lengths, None))
    }

    fn with_lengths(
        request: Request,
        projector: Projector,
        origin: Vec<DoubleDouble>,
        of_halfspaces: Vec<Length>,
        coordinates: Option<Coordinates>,
    ) -> Box<ReducedProblem> {
        let constraints = projector.constraints.clone();
        let space = projector.space.clone();
        let mut lengths = vec![Length::default(); constraints.len()];
        space.halfspaces.iter().zip(of_halfspaces).for_each(|(&row, length)| lengths[row] = length);
        Box::new(ReducedProblem { request, constraints, space, projector, origin, lengths, coordinates })
    }

    pub fn length(&self, row: usize) -> Length {
        self.lengths[row]
    }

    pub fn lengths(&self) -> &[Length] {
        &self.lengths
    }

    /// The multipliers that go with `weights` of the halfspaces and with those of the presolved equalities, if they
    /// have any. The members that fix variables get what cancels those.
    pub fn multipliers_of(&self, weights: &[f64], presolved: &[f64], watch: &Watch) -> Result<Multipliers> {
        let ReducedProblem { constraints, space, .. } = self;
        let mut terms = memory::room(positive(weights).count() + space.hull.members.len())?;
        let term =
            |j: usize| (space.halfspaces[j], (weights[j] / self.length(space.halfspaces[j]).value).into());
        terms.extend(positive(weights).map(term));
        let mut proof = Multipliers(terms);
        if !space.hull.members.is_empty() {
            let normal = constraints.weighted_normal(&proof);
            let of_members =
                space.all_multipliers(&DoubleDouble::widened(presolved), normal, 0.0, constraints, watch);
            let rows = space.hull.members.iter().map(|member| member.row);
            proof.0.extend(rows.zip(of_members).filter(|(_, multiplier)| multiplier.high != 0.0));
        }
        Ok(proof)
    }

    /// The place among the halfspaces of the row with this `number` in the input, if it is one of them.
    pub fn halfspace_place(&self, number: usize) -> Option<usize> {
        self.space.halfspaces.binary_search_by_key(&number, |&row| self.constraints.number(row)).ok()
    }

    /// From `x` to the hyperplane of each halfspace; negative outside.
    pub fn distances(&self, x: &[DoubleDouble]) -> Vec<f64> {
        let distance = |&row: &usize| self.constraints.slack(row, x).value.high / self.length(row).value;
        self.space.halfspaces.iter().map(distance).collect()
    }

    /// Computes the coordinates, unless it has them. It has none afterwards if rounding prevents a basis.
    pub fn find_coordinates(&mut self, watch: &Watch) -> Result<()> {
        if self.coordinates.is_none() {
            self.coordinates = self.projector.coordinates(watch)?.map(|(coordinates, _)| coordinates);
        }
        Ok(())
    }

    /// Orthonormal rows that span the subspace's directions; none if rounding prevents that.
    pub fn basis(&self, watch: &Watch) -> Result<Option<Table>> {
        let Some(Coordinates { basis, .. }) = &self.coordinates else { return self.projector.basis(watch) };
        Table::from_values(basis.rows(), basis.columns(), basis.values()).map(Some)
    }

    /// Writes the coordinates of the normal with this `number` in the input, if it has any.
    pub fn read_normal(&self, number: usize, normal: &mut [f64]) {
        if let Some((coordinates, place)) = self.coordinates.as_ref().zip(self.halfspace_place(number)) {
            normal.copy_from_slice(coordinates.normals.row(place));
        }
    }
}

/// The rows, and the subspace of the equalities and of the inequalities that are known to be `tight`.
pub(crate) fn subspace_of(
    polytope: &Polytope,
    noise: &Noise,
    tight: &[usize],
    watch: &Watch,
) -> Result<(Arc<Constraints>, Arc<Subspace>)> {
    let constraints = Arc::new(Constraints::new(polytope, noise, watch)?);
    let mut hull = Hull::new(&constraints, false);
    for row in
        (0..constraints.inequalities).filter(|&row| tight.binary_search(&constraints.number(row)).is_ok())
    {
        hull.add(Member::exact(row, &constraints));
    }
    let space = Arc::new(Subspace::new(hull, &constraints, watch)?);
    Ok((constraints, space))
}

/// Orthonormal rows that span the directions of that subspace.
pub(crate) fn basis_of_hull(
    polytope: &Polytope,
    noise: &Noise,
    tight: &[usize],
    watch: &Watch,
) -> Result<Option<Table>> {
    let (constraints, space) = subspace_of(polytope, noise, tight, watch)?;
    Projector::new(&space, &constraints, false, watch)?.basis(watch)
}

fn whole_lengths(space: &Subspace, constraints: &Constraints) -> Vec<Length> {
    space.halfspaces.iter().map(|&row| Length::of_row(constraints.rows.row(row).1)).collect()
}
