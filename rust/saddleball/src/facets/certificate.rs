//! Judges the proofs that a wall is redundant, or a facet. It sees only the walls, and no frame.

use super::halfspaces::Halfspaces;
use crate::api::error::Result;
use crate::inscribed::DenseSolver;
use crate::inscribed::tolerances::DATA_ERROR;
use crate::kernels::raise_to_sizes;
use crate::kernels::width::{Any, Width};
use crate::linalg::rounding::{BACKWARD_ERROR, PROJECTION_NOISE, length, scan_error};
use crate::linalg::{Table, dot, scale};
use crate::rows::Local;
use crate::runtime::watch::Watch;
use crate::{Matrix, Status};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Facet,
    /// It has no point in common with the polytope, so any number of such walls may be dropped together.
    Clear,
    /// It is redundant while the walls of its proof are kept.
    Touching,
    Undecided,
}

pub(super) struct Certificate<'a> {
    pub walls: &'a Halfspaces,
    /// The largest entry of each column of the normals.
    column_sizes: Vec<f64>,
    noise: f64,
}

impl<'a> Certificate<'a> {
    pub fn new(walls: &'a Halfspaces) -> Self {
        let mut column_sizes = vec![0.0; walls.normals.columns()];
        raise_to_sizes::<Any>(&mut column_sizes, walls.normals.values());
        Certificate { walls, column_sizes, noise: if walls.is_projected { PROJECTION_NOISE } else { 0.0 } }
    }

    /// How far wall `j` may be moved.
    #[inline]
    fn tolerance(&self, j: usize) -> f64 {
        BACKWARD_ERROR * self.walls.slacks[j] + DATA_ERROR * self.walls.terms[j]
    }

    /// The right-hand side of wall `j` as given, moved by its tolerance in the direction of `sign`.
    #[inline]
    fn moved_side(&self, j: usize, sign: f64) -> f64 {
        let side = self.walls.sides[j];
        side + sign * BACKWARD_ERROR * side.abs()
    }

    /// Judges `normals[j] = sum(multiplier normals[k])` with `sum(multiplier slacks[k]) <= slacks[j]`.
    /// Leaves what the normals miss in the first half of `room`, which has two entries for each column.
    #[inline(always)]
    pub fn judge_multipliers<W: Width>(&self, j: usize, proof: &[(usize, f64)], room: &mut [f64]) -> Verdict {
        let Halfspaces { normals, slacks, .. } = self.walls;
        let d = W::columns(normals.columns());
        let (residual, sizes) = room[..2 * d].split_at_mut(d);
        residual.copy_from_slice(normals.row_of::<W>(j));
        sizes.iter_mut().zip(&*residual).for_each(|(size, entry)| *size = entry.abs());
        let mut margin = slacks[j];
        let mut tolerance = self.tolerance(j);
        let mut total = 1.0;
        let mut margin_as_given = self.moved_side(j, 1.0);
        for &(k, multiplier) in proof {
            for ((residual, size), entry) in residual.iter_mut().zip(&mut *sizes).zip(normals.row_of::<W>(k))
            {
                *residual -= multiplier * entry;
                *size += (multiplier * entry).abs();
            }
            margin -= multiplier * slacks[k];
            tolerance += multiplier * self.tolerance(k);
            total += multiplier;
            margin_as_given -= multiplier * self.moved_side(k, -1.0);
        }
        let cancels = residual
            .iter()
            .zip(&*sizes)
            .all(|(left, size)| left.abs() <= BACKWARD_ERROR * size + self.noise * total);
        let is_proof =
            cancels && tolerance.is_finite() && proof.iter().all(|&(_, multiplier)| multiplier >= 0.0);
        // A far origin inflates the slacks, and would hide a cut that the right-hand sides show.
        let holds_as_given = self.walls.is_projected || margin_as_given >= 0.0;
        if is_proof && margin > tolerance {
            Verdict::Clear
        } else if is_proof && margin >= -tolerance && holds_as_given {
            Verdict::Touching
        } else {
            Verdict::Undecided
        }
    }

    /// Whether a walk along `direction` meets wall `j` before any of the `others`, beyond all doubt.
    #[inline(always)]
    pub fn is_met_first(
        &self,
        j: usize,
        direction: &[f64],
        others: &Rivals,
        slopes: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<bool> {
        let size: f64 =
            direction.iter().zip(&self.column_sizes).map(|(entry, size)| (entry * size).abs()).sum();
        let error = scan_error(direction.len()) * size + self.noise * length(direction);
        let own_slope = dot(self.walls.normals.row(j), direction) - error;
        let rate = own_slope / (self.walls.slacks[j] + self.tolerance(j));
        slopes.resize(others.walls.len(), 0.0);
        others.normals.times(direction, slopes, watch)?;
        let is_reached =
            |(slope, least_slack): (&f64, &f64)| usize::from(slope + error >= rate * least_slack);
        let reached: usize = slopes.iter().zip(&others.least_slacks).map(is_reached).sum();
        // The wall itself is among them.
        Ok(rate > 0.0 && rate.is_finite() && reached == 1)
    }

    pub fn rivals(&self, walls: &[usize]) -> Result<Rivals> {
        let mut normals = Table::default();
        normals.gather(&self.walls.normals, walls)?;
        let least_slacks = walls.iter().map(|&k| self.walls.slacks[k] - self.tolerance(k)).collect();
        Ok(Rivals { walls: walls.to_vec(), normals, least_slacks })
    }

    /// The last resort: wall `j` is a facet exactly if a ball fits beyond it, within the other `walls`.
    pub fn judge_by_ball(
        &self,
        j: usize,
        walls: impl Iterator<Item = usize>,
        watch: &Watch,
    ) -> Result<Verdict> {
        let places: Vec<usize> = [j].into_iter().chain(walls.filter(|&k| k != j)).collect();
        let mut normals = Table::default();
        normals.gather(&self.walls.normals, &places)?;
        scale(normals.row_mut(0), -1.0);
        let moved = |k: usize, sign: f64| {
            if self.walls.is_projected {
                self.walls.slacks[k] + sign * self.tolerance(k)
            } else {
                self.walls.sides[k] + sign * self.tolerance(k).min(BACKWARD_ERROR * self.walls.sides[k].abs())
            }
        };
        let mut sides: Vec<f64> = places.iter().map(|&k| moved(k, -1.0)).collect();
        sides[0] = -moved(j, 1.0);
        let mut source =
            Local::halfspaces(Matrix::new(normals.values(), normals.columns())?, Matrix::column(&sides))?;
        let mut solver = DenseSolver::<Any>::default();
        let watch = &watch.auxiliary();
        let ball = solver.solve(&mut source, self.noise, self.walls.slacks[j], watch)?;
        // Moving the walls in could also empty a polytope that is thinner than their tolerance.
        let rests_on_wall = ball.support.first() == Some(&0);
        Ok(match ball.status {
            _ if ball.radius > 0.0 => Verdict::Facet,
            Status::Empty | Status::Flat if rests_on_wall => Verdict::Touching,
            _ => Verdict::Undecided,
        })
    }
}

/// Some walls, gathered for [`Certificate::is_met_first`].
pub(super) struct Rivals {
    pub walls: Vec<usize>,
    pub normals: Table,
    least_slacks: Vec<f64>,
}
