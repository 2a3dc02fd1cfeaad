//! A polytope whose inequalities live in other processes or on a device, while its bounds are here.

use crate::api::error::Result;
use crate::linalg::Table;
use crate::rows::{Local, Query, Scan, ScanCost, ShapeQuery, Source};
use crate::runtime::watch::Watch;
use crate::{Matrix, Polytope};

/// As a [`Source`], it has the rows of the bounds after the others, as any polytope does.
pub(crate) struct RemotePolytope<'a> {
    inequalities: &'a mut dyn Source,
    /// This polytope has no rows but its bounds. It also has the `max_radius`.
    pub frame: &'a Polytope<'a>,
}

impl<'a> RemotePolytope<'a> {
    pub fn new(inequalities: &'a mut dyn Source, frame: &'a Polytope<'a>) -> Result<Self> {
        frame.check()?;
        Ok(RemotePolytope { inequalities, frame })
    }

    fn first_bound(&self) -> usize {
        self.inequalities.shape().0
    }

    /// Those of some ascending `rows` that are inequalities, and the bounds among them, numbered from zero.
    fn split<'b>(&self, rows: &'b [usize]) -> (&'b [usize], Vec<usize>) {
        let (inequalities, bounds) = rows.split_at(rows.partition_point(|&row| row < self.first_bound()));
        (inequalities, bounds.iter().map(|row| row - self.first_bound()).collect())
    }

    /// Runs `scan` on the inequalities and on the bounds, each with its own part of the `known` rows.
    fn scan_both(
        &mut self,
        known: &[usize],
        highest: usize,
        scan: impl Fn(&mut dyn Source, &[usize]) -> Result<Scan>,
    ) -> Result<Scan> {
        let (inequalities, bounds) = self.split(known);
        let mut found = scan(self.inequalities, inequalities)?;
        if self.frame.inequalities.count() > 0 {
            let of_bounds = self.frame.inequalities.with_source(|source| scan(source, &bounds))?;
            // Bounds are few and cheap, so they take no place from the other rows.
            found.merge(of_bounds.renumbered(|row| self.first_bound() + row), 2 * highest);
        }
        Ok(found)
    }
}

impl Source for RemotePolytope<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.first_bound() + self.frame.inequalities.count(), self.frame.inequalities.dimension())
    }

    fn scan_cost(&self) -> ScanCost {
        self.inequalities.scan_cost()
    }

    fn fetch(
        &mut self,
        rows: &[usize],
        table: &mut Table,
        offsets: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<()> {
        let (inequalities, bounds) = self.split(rows);
        self.inequalities.fetch(inequalities, table, offsets, watch)?;
        self.frame.inequalities.with_source(|source: &mut Local| source.fetch(&bounds, table, offsets, watch))
    }

    fn scan(&mut self, query: &Query, watch: &Watch) -> Result<Scan> {
        self.scan_both(query.known, query.highest, |part, known| part.scan(&Query { known, ..*query }, watch))
    }

    fn scan_shape(&mut self, query: &ShapeQuery, watch: &Watch) -> Result<Scan> {
        self.scan_both(query.known, query.highest, |part, known| {
            part.scan_shape(&ShapeQuery { known, ..*query }, watch)
        })
    }
}

/// A copy of some inequalities of a [`RemotePolytope`], with all of its bounds.
pub(crate) struct Excerpt<'a> {
    /// These are the inequalities' numbers in their source, in ascending order.
    numbers: &'a [usize],
    first_bound: usize,
    normals: Table,
    sides: Vec<f64>,
    frame: &'a Polytope<'a>,
}

impl<'a> Excerpt<'a> {
    /// `source` is the polytope that has this `frame`. The `rows` are in ascending order, and may include bounds.
    pub fn fetch(
        rows: &'a [usize],
        source: &mut dyn Source,
        frame: &'a Polytope,
        watch: &Watch,
    ) -> Result<Self> {
        let (count, d) = source.shape();
        let first_bound = count - frame.inequalities.count();
        let numbers = &rows[..rows.partition_point(|&row| row < first_bound)];
        let mut normals = Table::zeros(0, d)?;
        let mut sides = Vec::new();
        source.fetch(numbers, &mut normals, &mut sides, watch)?;
        Ok(Excerpt { numbers, first_bound, normals, sides, frame })
    }

    /// The number that a row of the copy has in the source.
    pub fn number(&self, row: usize) -> usize {
        self.numbers.get(row).copied().unwrap_or_else(|| self.first_bound + row - self.numbers.len())
    }

    /// Lends the rows to `work` as a polytope. An error names a row by its number in the source.
    pub fn lend<T>(&self, work: impl FnOnce(&Polytope) -> Result<T>) -> Result<T> {
        let mut copy = *self.frame;
        copy.inequalities.a = Matrix::new(self.normals.values(), self.normals.columns())?;
        copy.inequalities.b = Matrix::column(&self.sides);
        work(&copy).map_err(|error| error.renumbered(|row| self.number(row)))
    }
}
