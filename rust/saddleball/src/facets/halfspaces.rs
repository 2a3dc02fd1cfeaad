//! A polytope as it looks from its centre, in an orthonormal basis of its hull.

use crate::Polytope;
use crate::api::error::Result;
use crate::inscribed::{Coordinates, Noise, ReducedProblem};
use crate::kernels::accurate_residual;
use crate::linalg::rounding::{length, magnitude, normalizer};
use crate::linalg::{DoubleDouble, Table, scale};
use crate::rows::FARTHEST;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Entries that are read at a time.
const BLOCK_ENTRIES: usize = 4096;

/// The rows `normals . z <= slacks`, with unit normals. Rows that are constant on the hull are left out.
#[derive(Default)]
pub(super) struct Halfspaces {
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

impl Halfspaces {
    fn with_room(rows: usize, dimension: usize) -> Result<Halfspaces> {
        let mut normals = Table::zeros(0, dimension)?;
        normals.reserve(rows)?;
        Ok(Halfspaces {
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
    fn push(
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

    pub fn in_whole_space(polytope: &Polytope, center: &[f64], watch: &Watch) -> Result<Halfspaces> {
        let rows = &polytope.inequalities;
        let mut walls = Halfspaces::with_room(rows.count(), center.len())?;
        let d = center.len();
        let (noise, columns) = (Noise::find(polytope, watch)?, memory::counting(d)?);
        let count = BLOCK_ENTRIES.div_ceil(d);
        let mut normals = vec![0.0; count.min(rows.count()) * d];
        let mut sides = vec![0.0; count.min(rows.count())];
        for first in (0..rows.count()).step_by(count) {
            let sides = &mut sides[..count.min(rows.count() - first)];
            let normals = &mut normals[..sides.len() * d];
            rows.read_normals(first, normals);
            rows.read_offsets(first, sides);
            for (number, (normal, &b)) in (first..).zip(normals.chunks_exact_mut(d).zip(&*sides)) {
                let size = magnitude(normal);
                if size > 0.0 && b < f64::INFINITY {
                    if let Some(is_noise) = noise.as_ref().map(|noise| noise.test((&columns, normal), b)) {
                        (0..d).for_each(|i| normal[i] *= f64::from(!is_noise(i, normal[i])));
                    }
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

    pub fn in_subspace(
        problem: &ReducedProblem,
        normals: &Coordinates,
        center: &[f64],
        watch: &Watch,
    ) -> Result<Halfspaces> {
        let (ReducedProblem { constraints, space, .. }, normals) = (problem, &normals.normals);
        // Rounded, the centre is off the subspace, which thin halfspaces notice.
        let center = space.point(&DoubleDouble::widened(center), watch);
        let mut walls = Halfspaces::with_room(normals.rows(), normals.columns())?;
        walls.is_projected = space.dimension < center.len();
        for (k, &row) in space.halfspaces.iter().enumerate() {
            let slack = constraints.slack(row, &center);
            let sides = [constraints.offsets[row], slack.value.high, slack.magnitude];
            walls.push(constraints.number(row), normals.row(k), sides, constraints.unit(row))?;
            watch.spend(4 * normals.columns())?;
        }
        Ok(walls)
    }
}
