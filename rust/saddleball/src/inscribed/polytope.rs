//! A polytope as the caller states it.

use crate::error::{Error, Result, require, require_entries, require_positive};
use crate::linalg::Row;
use crate::rows::Local;
use crate::watch::Watch;
use crate::{Matrix, ReadRows};

/// The points `x` with `A x <= b`, and whatever else the setters add.
///
/// Rows may have any length, and the origin need not be inside. Lower bounds count as rows `m .. m + d` of the
/// proof, and upper bounds as rows `m + d .. m + 2 d`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[must_use]
pub struct Polytope<'a> {
    pub(crate) inequalities: Inequalities<'a>,
    equalities: Option<(Matrix<'a>, Matrix<'a>)>,
    pub(crate) relative: bool,
    pub(crate) flat_tol: Option<f64>,
    pub(crate) wants_basis: bool,
    max_radius: Option<f64>,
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
            max_radius: None,
        }
    }

    /// Adds `A_eq x = b_eq`. The ball lies in that subspace, and distances are measured in it.
    pub fn equalities(self, a_eq: Matrix<'a>, b_eq: Matrix<'a>) -> Self {
        Polytope { equalities: Some((a_eq, b_eq)), ..self }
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
    /// By default, a row is tight only up to `1e-12` of its own terms.
    pub fn flat_tol(self, distance: f64) -> Self {
        Polytope { flat_tol: Some(distance), ..self }
    }

    /// Asks for [`Ball::basis`](crate::Ball::basis).
    pub fn basis(self, wanted: bool) -> Self {
        Polytope { wants_basis: wanted, ..self }
    }

    /// Asks for no ball larger than this, which gives an unbounded polytope an optimum.
    pub fn max_radius(self, radius: f64) -> Self {
        Polytope { max_radius: Some(radius), ..self }
    }

    pub(crate) fn cap(&self) -> f64 {
        self.max_radius.unwrap_or(f64::INFINITY)
    }

    pub(crate) fn has_equalities(&self) -> bool {
        self.equalities.is_some_and(|(a_eq, _)| a_eq.rows() > 0)
    }

    /// The number that proofs give the first equality.
    pub(crate) fn first_equality(&self) -> usize {
        self.inequalities.a.rows() + 2 * self.inequalities.dimension()
    }

    /// Checks all but the entries of the matrices.
    pub(crate) fn check(&self) -> Result<()> {
        let Inequalities { a, b, bounds } = self.inequalities;
        a.check_shape("A", 0)?;
        b.check_is_column("b", a.rows(), "A")?;
        if let Some((a_eq, b_eq)) = self.equalities {
            require(a_eq.columns() == a.columns(), "A_eq", || {
                format!("has {} columns, but A has {}", a_eq.columns(), a.columns())
            })?;
            b_eq.check_is_column("b_eq", a_eq.rows(), "A_eq")?;
        }
        for (column, side) in bounds.into_iter().flatten().enumerate() {
            require(side.len() == a.columns(), "bounds", || {
                format!("has {} pairs for {} variables", side.len(), a.columns())
            })?;
            let impossible = if column == 0 { f64::INFINITY } else { f64::NEG_INFINITY };
            if let Some(row) = side.iter().position(|&value| value.is_nan() || value == impossible) {
                return Err(Error::NotFinite {
                    argument: "bounds",
                    row,
                    column: Some(column),
                    value: side[row],
                });
            }
        }
        self.flat_tol.map_or(Ok(()), |distance| require_positive("flat_tol", distance))?;
        require(self.cap() > 0.0, "max_radius", || format!("must be positive, not {}", self.cap()))
    }

    pub(crate) fn each_equality(
        &self,
        watch: &Watch,
        mut visit: impl FnMut(usize, Row, f64) -> Result<()>,
    ) -> Result<()> {
        let Some((a_eq, b_eq)) = self.equalities else { return Ok(()) };
        a_eq.check("A_eq", false, f64::is_finite, watch)?;
        let mut offsets = crate::memory::filled(b_eq.rows(), 0.0)?;
        b_eq.read(0, &mut offsets);
        require_entries("b_eq", &offsets, f64::is_finite)?;
        a_eq.each_row(watch, |j, row| visit(j, row, offsets[j]))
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

    pub fn count(&self) -> usize {
        self.a.rows() + self.bounds.map_or(0, |_| 2 * self.dimension())
    }

    /// The variable, the sign and the right-hand side of row `j`, which is a bound.
    fn bound(&self, j: usize) -> (usize, f64, f64) {
        let (side, i) = ((j - self.a.rows()) / self.dimension(), (j - self.a.rows()) % self.dimension());
        let sign = [-1.0, 1.0][side];
        (i, sign, self.bounds.map_or(f64::INFINITY, |bounds| sign * bounds[side][i]))
    }

    pub fn check_values(&self, watch: &Watch) -> Result<()> {
        Local::halfspaces(self.a, self.b)?.check_values(watch)
    }

    /// Visits the rows with a finite right-hand side, in order.
    pub fn each_row(
        &self,
        watch: &Watch,
        mut visit: impl FnMut(usize, Row, f64) -> Result<()>,
    ) -> Result<()> {
        self.a.each_row(watch, |j, row| {
            let mut b = [0.0];
            self.b.read(j, &mut b);
            if b[0] == f64::INFINITY { Ok(()) } else { visit(j, row, b[0]) }
        })?;
        let bounds = (self.a.rows()..self.count()).map(|j| (j, self.bound(j)));
        bounds
            .filter(|(_, (.., b))| b.is_finite())
            .try_for_each(|(j, (i, sign, b))| visit(j, (&[i], &[sign]), b))
    }

    /// The number of rows, with the finite bounds, and of the entries that they store.
    pub fn stored(&self) -> (usize, usize) {
        let bounds = self.bounds.into_iter().flatten().flatten().filter(|bound| bound.is_finite()).count();
        (self.a.rows() + bounds, self.a.stored_entries().saturating_add(bounds))
    }
}

/// One side of the inequalities, for the dense scans.
pub(crate) enum Side<'a> {
    Normals(&'a Inequalities<'a>),
    Offsets(&'a Inequalities<'a>),
}

impl ReadRows for Side<'_> {
    fn read(&self, first: usize, out: &mut [f64]) {
        let (rows, given) = match *self {
            Side::Normals(rows) => (rows, rows.a),
            Side::Offsets(rows) => (rows, rows.b),
        };
        let count = given.rows().saturating_sub(first).min(out.len() / given.columns());
        let (head, tail) = out.split_at_mut(count * given.columns());
        if count > 0 {
            given.read(first, head);
        }
        tail.fill(0.0);
        for (out, (i, sign, b)) in
            tail.chunks_mut(given.columns()).zip((first + count..rows.count()).map(|j| rows.bound(j)))
        {
            if matches!(self, Side::Normals(_)) { out[i] = sign } else { out[0] = b }
        }
    }
}
