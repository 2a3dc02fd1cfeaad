//! The rows of a [`Polytope`]: their checks, and the bounds as rows that are never stored.

use crate::api::error::{Error, Result, require, require_entries, require_positive};
use crate::api::polytope::Inequalities;
use crate::linalg::Row;
use crate::rows::Local;
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Polytope, ReadRows};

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

    pub(crate) fn each_equality(
        &self,
        watch: &Watch,
        mut visit: impl FnMut(usize, Row, f64) -> Result<()>,
    ) -> Result<()> {
        let Some((a_eq, b_eq)) = self.equalities else { return Ok(()) };
        a_eq.check("A_eq", false, f64::is_finite, watch)?;
        let mut offsets = memory::filled(b_eq.rows(), 0.0)?;
        b_eq.read(0, &mut offsets);
        require_entries("b_eq", &offsets, f64::is_finite)?;
        a_eq.each_row(watch, |j, row| visit(j, row, offsets[j]))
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
            match self {
                Side::Normals(_) => out[i] = sign,
                Side::Offsets(_) => out[0] = b,
            }
        }
    }
}
