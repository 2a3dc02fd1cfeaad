//! Large sparse polytopes: every row is in the working set, and the interior-point method solves it.

use super::certificate::Certificate;
use super::working::{Region, Step, WorkingSet};
use super::{Projection, interior};
use crate::engine::{self, Goal, Outcome, Problem, Wanted};
use crate::error::Result;
use crate::linalg::{Sparse, scale};
use crate::rows::{Halfspace, Local, Source};
use crate::watch::Watch;
use crate::{Ball, Matrix, Method};

struct Whole {
    working: WorkingSet<Sparse>,
    certificate: Certificate,
    step: Step,
}

/// The largest `r` with `rows @ x + r * lengths <= offsets`.
pub(crate) fn solve(
    rows: &Sparse,
    offsets: &[f64],
    lengths: &[f64],
    projection: Option<Projection>,
    max_radius: f64,
    watch: &Watch,
) -> Result<Ball> {
    let (d, mut normals, mut working) = (rows.columns, rows.clone(), WorkingSet::default());
    working.clear(d, projection);
    (0..rows.rows()).for_each(|j| scale(normals.row_mut(j), lengths[j].recip()));
    let slacks = offsets.iter().zip(lengths).map(|(b, length)| b / length).collect();
    working.region = Region { normals, slacks, ..working.region };
    working.halfspaces = offsets.iter().zip(lengths).map(|(&b, &length)| Halfspace { b, length }).collect();
    (working.rows, working.exact) = ((0..rows.rows()).collect(), rows.clone());
    let mut problem =
        Whole { working, certificate: Certificate::new(d, Method::Exact, max_radius), step: Step::default() };
    let matrix = Matrix::sparse(&rows.starts, &rows.indices, &rows.values, d)?;
    engine::solve(&mut problem, &mut Local::halfspaces(matrix, Matrix::column(offsets))?, watch).cloned()
}

impl Problem for Whole {
    fn appetite(&self, rows: usize) -> (usize, usize) {
        (rows, 0)
    }

    /// They are all there from the start.
    fn admit(&mut self, _: &[usize], _: &mut dyn Source, _: &Watch) -> Result<()> {
        Ok(())
    }

    fn improve(&mut self, goal: &Goal, watch: &Watch) -> Result<()> {
        let (region, d) = (&self.working.region, self.working.center.len());
        self.step = if region.slacks.is_empty() {
            Step::unconstrained(d)
        } else {
            interior::improve(region, 0.0, goal, watch)?.0
        };
        Ok(())
    }

    fn certify(&mut self, wanted: Wanted, source: &mut dyn Source, watch: &Watch) -> Result<Outcome> {
        self.certificate.certify(&mut self.working, &mut self.step, wanted, source, watch)
    }

    fn best(&mut self) -> &mut Ball {
        &mut self.certificate.best
    }
}
