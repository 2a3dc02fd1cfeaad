//! The subspace that the ball lives in: that of the equalities, or the polytope's own affine hull.

use super::hidden::{self, Finding};
use super::restriction::{Restriction, Rows, each_scaled};
use super::subspace::{Equalities, Subspace};
use crate::Polytope;
use crate::error::Result;
use crate::inscribed::normals::Normals;
use crate::inscribed::working::Region;
use crate::linalg::{ranked, sparse_dot};
use crate::rounding::{length, magnitude};
use crate::watch::Watch;

/// By default, a slack counts as none below this share of the polytope's coordinates.
const FLAT: f64 = 1e-12;

pub(super) struct Hull {
    pub subspace: Subspace,
    pub restriction: Restriction,
    /// With `relative`: the inequalities that are tight everywhere, in rising order.
    pub tight: Vec<usize>,
    /// A false row that is constant on the subspace, or none if the equalities disagree; and by how much.
    pub contradiction: Option<(Option<usize>, f64)>,
}

/// The slack that counts as none.
struct Tolerance {
    given: Option<f64>,
    /// The median distance of the hyperplanes from the origin, without those through it or at `1e20` or more.
    typical: f64,
}

impl Tolerance {
    fn at(&self, size: f64) -> f64 {
        self.given.unwrap_or(FLAT * size.clamp(1e-6 * self.typical, self.typical))
    }
}

/// Lends the rows to the search.
fn search_in<N: Normals>(
    rows: &mut N,
    slacks: &[f64],
    tolerance: impl Fn(&[f64]) -> f64,
    watch: &Watch,
) -> Result<Finding> {
    let region = Region { normals: std::mem::take(rows), slacks: slacks.to_vec(), ..Region::default() };
    let finding = hidden::search(&region, tolerance, watch);
    *rows = region.normals;
    finding
}

impl Hull {
    fn new(polytope: &Polytope, equalities: Equalities, near: Vec<f64>, watch: &Watch) -> Result<Hull> {
        let subspace = Subspace::new(equalities, near, watch)?;
        let dense = !polytope.inequalities.suit_sparse_solver(subspace.dimension, watch)?;
        let restriction = Restriction::new(&polytope.inequalities, &subspace, dense, watch)?;
        Ok(Hull { subspace, restriction, tight: Vec::new(), contradiction: None })
    }

    pub fn find(polytope: &Polytope, watch: &Watch) -> Result<Hull> {
        let (d, mut distances) = (polytope.inequalities.dimension(), Vec::new());
        let mut given = Equalities::new(d);
        polytope.each_equality(watch, |row, offset| {
            distances.push(offset.abs() / length(row.1));
            given.push(row, offset)
        })?;
        let mut hull = Hull::new(polytope, given.clone(), vec![0.0; d], watch)?;
        let false_row = hull.restriction.constants.iter().find(|constant| constant.slack < -constant.noise);
        let disagreement = given.violation(&hull.subspace.origin).map(|miss| (None, -miss));
        hull.contradiction = disagreement.or(false_row.map(|constant| (Some(constant.row), constant.slack)));
        if hull.contradiction.is_some() || !polytope.relative {
            return Ok(hull);
        }

        each_scaled(&polytope.inequalities, watch, |_, _, b, norm| {
            distances.push(b.abs() / norm);
            Ok(())
        })?;
        distances.retain(|distance| distance.is_normal());
        let finite = distances.iter().filter(|&&distance| distance < 1e20).count();
        let typical = ranked(distances.iter().copied(), finite.saturating_sub(1) / 2).unwrap_or(1.0);
        let tolerance = Tolerance { given: polytope.flat_tol, typical };
        while hull.narrow(polytope, &given, &tolerance, watch)? {}

        let none = tolerance.at(magnitude(&hull.subspace.origin));
        let constants = hull
            .restriction
            .constants
            .iter()
            .filter(|constant| constant.noise > 0.0 || constant.slack == 0.0);
        hull.tight.extend(constants.filter(|constant| constant.slack <= none).map(|constant| constant.row));
        hull.tight.sort_unstable();
        hull.tight.dedup();
        Ok(hull)
    }

    /// Searches once, and turns what is tight into equalities. Returns whether to search again.
    fn narrow(
        &mut self,
        polytope: &Polytope,
        given: &Equalities,
        tolerance: &Tolerance,
        watch: &Watch,
    ) -> Result<bool> {
        let Hull { subspace, restriction, tight, .. } = self;
        if restriction.slacks.is_empty() {
            return Ok(false);
        }
        let size = magnitude(&subspace.origin);
        let none = |z: &[f64]| tolerance.at(size.max(magnitude(z)));
        let finding = match &mut restriction.rows {
            Rows::Dense(rows, _) => search_in(rows, &restriction.slacks, none, watch)?,
            Rows::Sparse(rows) => search_in(rows, &restriction.slacks, none, watch)?,
        };
        if finding.tight.is_empty() {
            return Ok(false);
        }
        let (point, before) = (restriction.point(subspace, &finding.point, watch)?, subspace.dimension);
        let mut tight = std::mem::take(tight);
        tight.extend(finding.tight.iter().map(|&j| restriction.numbers[j]));
        tight.sort_unstable();

        // The walls of a thin slab disagree by its width. Then they are moved to the point between them.
        for through_point in [false, true] {
            let mut equalities = given.clone();
            polytope.inequalities.each_row(watch, |number, row, b| match tight.binary_search(&number) {
                Ok(_) => equalities.push(row, if through_point { sparse_dot(row, &point) } else { b }),
                Err(_) => Ok(()),
            })?;
            *self = Hull::new(polytope, equalities, point.clone(), watch)?;
            if self.subspace.equalities.violation(&self.subspace.origin).is_none() {
                break;
            }
        }
        self.tight = tight;
        Ok(!finding.is_complete && self.subspace.dimension < before)
    }
}
