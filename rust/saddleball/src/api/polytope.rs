//! A polytope as the caller states it.

use super::matrix::{Float, Matrix};

/// The points `x` with `A x <= b`, and whatever else the setters add.
///
/// Rows may have any length, and the origin need not be inside. Lower bounds count as rows `m .. m + d` of the
/// proof, and upper bounds as rows `m + d .. m + 2 d`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[must_use]
pub struct Polytope<'a> {
    pub(crate) inequalities: Inequalities<'a>,
    pub(crate) equalities: Option<(Matrix<'a>, Matrix<'a>)>,
    pub(crate) relative: bool,
    pub(crate) flat_tol: Option<f64>,
    pub(crate) wants_basis: bool,
    pub(crate) unique: bool,
    pub(crate) max_radius: Option<f64>,
}

impl<'a> Polytope<'a> {
    /// `b` is one column; `+inf` in it switches a row off. `a` may have no rows.
    pub fn new(a: Matrix<'a>, b: Matrix<'a>) -> Self {
        let inequalities = Inequalities { a, b, bounds: None };
        Polytope {
            inequalities,
            equalities: None,
            relative: false,
            flat_tol: None,
            wants_basis: false,
            unique: false,
            max_radius: None,
        }
    }

    /// As [`new`](Self::new), with `b` as a slice.
    pub fn from_slice<T: Float>(a: Matrix<'a>, b: &'a [T]) -> Self {
        Polytope::new(a, b.into())
    }

    /// Adds `A_eq x = b_eq`. The ball lies in that subspace, and distances are measured in it.
    pub fn equalities(self, a_eq: Matrix<'a>, b_eq: Matrix<'a>) -> Self {
        Polytope { equalities: Some((a_eq, b_eq)), ..self }
    }

    /// As [`equalities`](Self::equalities), with `b_eq` as a slice.
    pub fn equalities_from_slice<T: Float>(self, a_eq: Matrix<'a>, b_eq: &'a [T]) -> Self {
        self.equalities(a_eq, b_eq.into())
    }

    /// Adds `lower <= x <= upper`, with one entry for each variable; an infinity means no bound.
    pub fn bounds(self, lower: &'a [f64], upper: &'a [f64]) -> Self {
        Polytope { inequalities: Inequalities { bounds: Some([lower, upper]), ..self.inequalities }, ..self }
    }

    /// Finds the inequalities that are tight everywhere, and the largest ball in the polytope's own affine hull.
    pub fn relative(self, relative: bool) -> Self {
        Polytope { relative, ..self }
    }

    /// With [`relative`](Self::relative): a row is tight if no point is farther than this from its hyperplane.
    /// By default, a row is tight only up to a backward error of `1e-12`.
    pub fn flat_tol(self, distance: f64) -> Self {
        Polytope { flat_tol: Some(distance), ..self }
    }

    /// Asks for [`Ball::basis`](crate::Ball::basis).
    pub fn basis(self, wanted: bool) -> Self {
        Polytope { wants_basis: wanted, ..self }
    }

    /// Of all the centres that tie, asks for the middle one: the Chebyshev centre of that set within its own affine
    /// hull, and so on until one point is left, or a set that holds balls of any size. It needs the exact method.
    /// Each of those solves is an iteration.
    pub fn unique(self, unique: bool) -> Self {
        Polytope { unique, ..self }
    }

    /// Asks for no ball larger than this, which gives an unbounded polytope an optimum.
    pub fn max_radius(self, radius: f64) -> Self {
        Polytope { max_radius: Some(radius), ..self }
    }

    pub(crate) fn cap(&self) -> f64 {
        self.max_radius.unwrap_or(f64::INFINITY)
    }

    /// The width that counts as none, beside rounding.
    pub(crate) fn flat_width(&self) -> f64 {
        self.flat_tol.unwrap_or(0.0)
    }

    /// Whether every variable has two finite bounds.
    pub(crate) fn is_boxed(&self) -> bool {
        self.inequalities
            .bounds
            .is_some_and(|sides| sides.into_iter().flatten().all(|bound| bound.is_finite()))
    }

    pub(crate) fn has_equalities(&self) -> bool {
        self.equalities.is_some_and(|(a_eq, _)| a_eq.rows() > 0)
    }

    /// The number that proofs give the first equality.
    pub(crate) fn first_equality(&self) -> usize {
        self.inequalities.a.rows() + 2 * self.inequalities.dimension()
    }
}

/// The rows of `A`, then the lower and the upper bounds, which are never stored as rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inequalities<'a> {
    pub a: Matrix<'a>,
    pub b: Matrix<'a>,
    pub bounds: Option<[&'a [f64]; 2]>,
}

impl Inequalities<'_> {
    pub fn dimension(&self) -> usize {
        self.a.columns()
    }
}
