//! A polytope as it looks from its centre, in an orthonormal basis of its hull.

use super::rows::Side;
use super::{choice, general, whole_space};
use crate::api::error::Result;
use crate::kernels::accurate_residual;
use crate::linalg::rounding::{length, magnitude, normalizer};
use crate::linalg::{Table, scale};
use crate::rows::FARTHEST;
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Polytope, ReadRows, Status};

/// Entries that are read at a time.
const BLOCK_ENTRIES: usize = 4096;

/// The rows `normals . z <= slacks`, with unit normals. Rows that are constant on the hull are left out.
#[derive(Default)]
pub(crate) struct Walls {
    pub numbers: Vec<usize>,
    pub normals: Table,
    pub slacks: Vec<f64>,
    /// The size of the terms that have cancelled in each slack.
    pub terms: Vec<f64>,
    /// The right-hand sides as given, for unit normals; of no use if those are projected.
    pub sides: Vec<f64>,
    /// The length of each row as given.
    pub lengths: Vec<f64>,
    /// Whether the normals come from a projection, so that their small entries are not accurate.
    pub is_projected: bool,
}

impl Walls {
    pub(super) fn with_room(rows: usize, dimension: usize) -> Result<Walls> {
        let mut normals = Table::zeros(0, dimension)?;
        normals.reserve(rows)?;
        Ok(Walls {
            numbers: memory::room(rows)?,
            normals,
            slacks: memory::room(rows)?,
            terms: memory::room(rows)?,
            sides: memory::room(rows)?,
            lengths: memory::room(rows)?,
            is_projected: false,
        })
    }

    /// Adds a row that has been multiplied by `unit`.
    pub(super) fn push(
        &mut self,
        number: usize,
        normal: &[f64],
        [side, slack, terms]: [f64; 3],
        unit: f64,
    ) -> Result<()> {
        let length = length(normal);
        self.normals.append(1, normal)?;
        scale(self.normals.row_mut(self.numbers.len()), length.recip());
        self.numbers.push(number);
        self.slacks.push((slack / length).min(FARTHEST));
        self.terms.push((terms / length).min(FARTHEST));
        self.sides.push((side / length).min(FARTHEST));
        self.lengths.push(length / unit);
        Ok(())
    }

    fn in_whole_space(polytope: &Polytope, center: &[f64], watch: &Watch) -> Result<Walls> {
        let rows = &polytope.inequalities;
        let mut walls = Walls::with_room(rows.count(), center.len())?;
        let d = center.len();
        let count = BLOCK_ENTRIES.div_ceil(d);
        let mut normals = vec![0.0; count.min(rows.count()) * d];
        let mut sides = vec![0.0; count.min(rows.count())];
        for first in (0..rows.count()).step_by(count) {
            let sides = &mut sides[..count.min(rows.count() - first)];
            let normals = &mut normals[..sides.len() * d];
            Side::Normals(rows).read(first, normals);
            Side::Offsets(rows).read(first, sides);
            for (number, (normal, &b)) in (first..).zip(normals.chunks_exact_mut(d).zip(&*sides)) {
                let size = magnitude(normal);
                if size > 0.0 && b < f64::INFINITY {
                    let unit = normalizer(size);
                    scale(normal, unit);
                    let b = (b * unit).clamp(-FARTHEST, FARTHEST);
                    let (slack, terms) = accurate_residual(normal, center, b);
                    walls.push(number, normal, [b, slack, terms + b.abs()], unit)?;
                }
            }
            watch.spend(8 * normals.len())?;
        }
        Ok(walls)
    }
}

/// The ball in the polytope's hull, with its basis, and the walls in that. There are none if the polytope is empty,
/// or if the call ends before its equalities have a basis.
pub(crate) fn solve_with_walls(polytope: &Polytope, watch: &Watch) -> Result<(Ball, Option<Walls>)> {
    let polytope = &polytope.relative(true).basis(true);
    if !choice::needs_general_form(polytope, watch)? && !watch.options.method.is_first_order() {
        let mut ball = whole_space::solve_in_whole_space(polytope, watch)?;

        if whole_space::has_full_dimension(&ball, polytope) || ball.status.is_limit() {
            if ball.status == Status::Empty {
                return Ok((ball, None));
            }
            ball.tight = whole_space::zero_rows(polytope, watch)?;
            ball.basis = Some(Table::identity(ball.dimension)?.into_values());
            let walls = Walls::in_whole_space(polytope, &ball.center, watch)?;
            return Ok((ball, Some(walls)));
        }
    }
    general::solve_with_walls(polytope, watch)
}
