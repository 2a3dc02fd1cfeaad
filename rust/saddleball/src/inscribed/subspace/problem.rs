//! The problem in one subspace, as the methods and the certificate see it.

use std::sync::Arc;

use rand::RngExt;

use super::constraints::{Constraints, Multipliers};
use super::coordinates::Coordinates;
use super::hull::Hull;
use super::presolve::Subspace;
use super::projector::{Length, Projector};
use crate::api::error::Result;
use crate::inscribed::noise::Noise;
use crate::inscribed::verdict::{self, Bound, Evidence};
use crate::linalg::rounding::length;
use crate::linalg::{DoubleDouble, Table, positive, scale};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Equations, Polytope};

/// Of the rows that a subspace misses, this many are tried for a proof of emptiness.
const REFUTATIONS: usize = 16;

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
    /// Only where they have been needed.
    pub coordinates: Option<Coordinates>,
}

pub(crate) enum Presolved {
    Reduced(Box<ReducedProblem>),
    /// The subspace is one point, or has none, so no method can add to this ball.
    Decided(Box<Ball>),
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
        let missed = space.missed_rows(&origin, constraints);
        if !missed.is_empty() || request.relative && space.has_rounding_for_zero(&origin, constraints, watch)
        {
            drop(projector);
            match Arc::make_mut(&mut space).reconcile(&origin, constraints, watch)? {
                Some(point) => origin = point,
                None if missed.is_empty() => {}
                None => {
                    let ball = unsolved(&space, constraints, request, &origin, watch)?;
                    return refuted(ball, &missed, &origin, &space, constraints, watch);
                }
            }
            projector = Projector::new(&space, constraints, for_lengths, watch)?;
        }
        if space.dimension == 0 {
            let mut ball =
                Ball { radius: 0.0, bound: 0.0, ..unsolved(&space, constraints, request, &origin, watch)? };
            settle(&mut ball, Evidence { is_single_point: true, ..Evidence::NONE });
            return Ok(Presolved::Decided(Box::new(ball)));
        }

        let in_basis = if is_dense { projector.coordinates(watch)? } else { None };
        let (coordinates, lengths) = match in_basis {
            Some((coordinates, lengths)) => (Some(coordinates), lengths),
            None if is_whole => (None, whole_lengths(&space, constraints)),
            None if is_dense => (None, Projector::new(&space, constraints, true, watch)?.lengths(watch)?),
            None => (None, projector.lengths(watch)?),
        };
        Ok(Presolved::Reduced(ReducedProblem::with_lengths(request, projector, origin, lengths, coordinates)))
    }

    /// For a polytope without equalities.
    pub fn of_whole_space(
        polytope: &Polytope,
        noise: Option<&Noise>,
        watch: &Watch,
    ) -> Result<Box<ReducedProblem>> {
        let constraints = Arc::new(Constraints::new(polytope, noise, watch)?);
        let space = Arc::new(Subspace::new(Hull::new(&constraints, false), &constraints, watch)?);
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
        let (constraints, space) = (projector.constraints.clone(), projector.space.clone());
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
    pub fn multipliers_of(&self, weights: &[f64], presolved: &[f64]) -> Result<Multipliers> {
        let ReducedProblem { constraints, space, .. } = self;
        let mut terms = memory::room(positive(weights).count() + space.hull.members.len())?;
        let term =
            |j: usize| (space.halfspaces[j], (weights[j] / self.length(space.halfspaces[j]).value).into());
        terms.extend(positive(weights).map(term));
        let mut proof = Multipliers(terms);
        if !space.hull.members.is_empty() {
            let normal = constraints.weighted_normal(&proof).into_iter().map(|(sum, _)| sum).collect();
            let of_members = space.all_multipliers(&DoubleDouble::widened(presolved), normal, constraints);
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

    /// A ball at the origin, of which only the subspace is known.
    pub fn unsolved(&self, watch: &Watch) -> Result<Ball> {
        unsolved(&self.space, &self.constraints, self.request, &self.origin, watch)
    }
}

fn whole_lengths(space: &Subspace, constraints: &Constraints) -> Vec<Length> {
    space.halfspaces.iter().map(|&row| Length::of_row(constraints.rows.row(row).1)).collect()
}

fn unsolved(
    space: &Subspace,
    constraints: &Constraints,
    request: Request,
    point: &[DoubleDouble],
    watch: &Watch,
) -> Result<Ball> {
    let method = watch.options.method.or_exact();
    let mut ball = Ball::unsolved(space.dimension, f64::NEG_INFINITY, f64::INFINITY, method);
    ball.center = point.iter().map(|value| if value.high.is_finite() { value.high } else { 0.0 }).collect();
    if request.relative {
        let members =
            space.hull.members.iter().map(|member| member.row).filter(|&row| !constraints.is_equality(row));
        let is_tight = |&row: &usize| constraints.touches(row, point, request.flat_width());
        let constants = space.constants.iter().copied().filter(is_tight);
        ball.tight = members.chain(constants).map(|row| constraints.number(row)).collect();
        ball.tight.sort_unstable();
        ball.tight_proofs = space.hull.proofs.iter().map(|proof| constraints.as_given(proof, 1.0)).collect();
    }
    let mut rows: Vec<usize> = space.independent().map(|k| space.hull.members[k].row).collect();
    rows.sort_unstable();
    if !rows.is_empty() {
        let mut random = watch.random();
        ball.normal = vec![0.0; constraints.columns()];
        rows.iter()
            .for_each(|&row| constraints.rows.add_row(row, random.random_range(1.0..2.0), &mut ball.normal));
        let shrink = length(&ball.normal).recip();
        scale(&mut ball.normal, shrink);
        let normals = constraints.gather(rows.iter().copied())?;
        ball.equations = Some(Equations {
            rows: rows.iter().map(|&row| constraints.number(row)).collect(),
            starts: normals.starts,
            indices: normals.indices,
            values: normals.values,
        });
    }
    Ok(ball)
}

/// Returns whether the evidence, which needs no tolerance, gives the ball a status.
fn settle(ball: &mut Ball, evidence: Evidence) -> bool {
    evidence.status(0.0, f64::INFINITY).map(|status| verdict::settle(ball, status, f64::INFINITY)).is_some()
}

/// Looks for a Farkas certificate: multipliers that cancel one of the rows that `x` has `missed` against the hull.
fn refuted(
    mut ball: Ball,
    missed: &[usize],
    x: &[DoubleDouble],
    space: &Subspace,
    constraints: &Constraints,
    watch: &Watch,
) -> Result<Presolved> {
    for &row in missed.iter().take(REFUTATIONS) {
        let proof: Multipliers = space.refutation(row, x, constraints, watch)?;
        let sum = constraints.weighted_slack(proof.iter(), x);
        let total = if constraints.norm(row) > 0.0 { constraints.norm(row) } else { 1.0 };
        let bound =
            Bound { value: sum.value.high / total, error: constraints.data_error * sum.magnitude / total };
        let evidence =
            Evidence { bound, sides_are_negative: constraints.sides_are_negative(&proof), ..Evidence::NONE };
        if space.hull.accepts(&proof, constraints) && settle(&mut ball, evidence) {
            ball.bound = bound.value;
            ball.proof = Some(constraints.as_given(&proof, total.recip()));
            if !constraints.is_equality(row) {
                ball.set_support(0..1, &[constraints.number(row)], &[1.0]);
            }
            break;
        }
    }
    Ok(Presolved::Decided(Box::new(ball)))
}
