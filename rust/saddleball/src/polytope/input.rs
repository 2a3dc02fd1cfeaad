//! The rows of a [`Polytope`]: their checks, and the bounds as rows that are never stored.

use crate::api::error::{Error, Result, require, require_entries, require_positive};
use crate::api::polytope::Inequalities;
use crate::linalg::Row;
use crate::rows::Local;
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Matrix, Polytope, ReadRows};

/// Up to this many columns, dense methods are faster than sparse ones on any rows.
const ALWAYS_DENSE: usize = 100;
/// Rows are sparse if at most one entry in this many is stored.
const SPARSE: usize = 10;

pub(crate) fn is_sparse(entries: usize, rows: usize, columns: usize) -> bool {
    entries < rows.saturating_mul(columns) / SPARSE
}

impl Polytope<'_> {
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

    /// The point within the bounds that is nearest to zero.
    pub(crate) fn nearest_to_zero(&self) -> Vec<f64> {
        let d = self.inequalities.dimension();
        let nearest = |[lower, upper]: [&[f64]; 2]| (0..d).map(|i| lower[i].max(upper[i].min(0.0))).collect();
        self.inequalities.bounds.map_or_else(|| vec![0.0; d], nearest)
    }

    /// Whether the inequalities are too sparse for dense methods to be the faster ones.
    pub(crate) fn has_sparse_rows(&self) -> bool {
        let d = self.inequalities.dimension();
        d > ALWAYS_DENSE && {
            let (rows, entries) = self.inequalities.stored();
            is_sparse(entries, rows, d)
        }
    }

    /// Visits the inequalities with a finite right-hand side, and then the equalities, with their numbers in a proof.
    pub(crate) fn each_row(
        &self,
        watch: &Watch,
        visit: &mut dyn FnMut(usize, Row, f64) -> Result<()>,
    ) -> Result<()> {
        self.inequalities.each_row(watch, visit)?;
        let Some((a_eq, b_eq)) = self.equalities else { return Ok(()) };
        a_eq.check_finite("A_eq", watch)?;
        let mut offsets = memory::filled(b_eq.rows(), 0.0)?;
        b_eq.read(0, &mut offsets);
        require_entries("b_eq", &offsets, f64::is_finite)?;
        a_eq.each_row(watch, |j, row| visit(self.first_equality() + j, row, offsets[j]))
    }
}

impl Inequalities<'_> {
    pub fn count(&self) -> usize {
        self.a.rows() + self.bounds.map_or(0, |_| 2 * self.dimension())
    }

    /// The variable, the sign and the right-hand side of row `j`, which is a bound.
    fn bound(&self, j: usize) -> (usize, f64, f64) {
        let side = (j - self.a.rows()) / self.dimension();
        let i = (j - self.a.rows()) % self.dimension();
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
        visit: &mut dyn FnMut(usize, Row, f64) -> Result<()>,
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

    /// Lends the rows, with the bounds after them, to `work`.
    #[inline]
    pub fn with_source<T>(&self, work: impl FnOnce(&mut Local) -> Result<T>) -> Result<T> {
        let normals = Side::Normals(self);
        let offsets = Side::Offsets(self);
        work(&mut match self.bounds {
            None => Local::halfspaces(self.a, self.b)?,
            Some(_) => Local::halfspaces(
                Matrix::from_reader(&normals, self.count(), self.dimension()),
                Matrix::from_reader(&offsets, self.count(), 1),
            )?,
        })
    }

    /// Fills `normals` with whole rows, from row `first` on.
    pub fn read_normals(&self, first: usize, normals: &mut [f64]) {
        Side::Normals(self).read(first, normals);
    }

    /// Fills `offsets` with right-hand sides, from row `first` on.
    pub fn read_offsets(&self, first: usize, offsets: &mut [f64]) {
        Side::Offsets(self).read(first, offsets);
    }

    /// The rows `0 <= 0`, which are tight on any polytope.
    pub fn zero_rows(&self, watch: &Watch) -> Result<Vec<usize>> {
        let mut sides = memory::filled(self.b.rows(), 0.0)?;
        self.b.read(0, &mut sides);
        let mut found = Vec::new();
        for j in (0..sides.len()).filter(|&j| sides[j] == 0.0) {
            self.a.part(j..j + 1).each_row(watch, |_, (_, values)| {
                found.extend(values.iter().all(|&value| value == 0.0).then_some(j));
                Ok(())
            })?;
        }
        Ok(found)
    }

    /// The number of rows, with the finite bounds, and of the entries that they store.
    pub fn stored(&self) -> (usize, usize) {
        let bounds = self.bounds.into_iter().flatten().flatten().filter(|bound| bound.is_finite()).count();
        (self.a.rows() + bounds, self.a.stored_entries().saturating_add(bounds))
    }
}

/// One side of the inequalities, for the dense scans.
enum Side<'a> {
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
            match self {
                Side::Normals(_) => out[i] = sign,
                Side::Offsets(_) => out[0] = b,
            }
        }
    }
}
