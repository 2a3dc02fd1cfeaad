//! An orthonormal basis of a subspace, and the constraints in its coordinates.

use rand::RngExt;

use super::projector::{Length, Projector};
use crate::api::error::Result;
use crate::linalg::rounding::{length, scan_error};
use crate::linalg::{Table, add_scaled, orthonormal_span, scale, sparse_dot};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// This many rows are multiplied with a basis at a time.
const BLOCK: usize = 256;
/// An entry of a sparse row takes as long as this many in a matrix product.
const SPARSE_COST: usize = 64;
/// A basis is projected and orthonormalised at most this often. The last pass must leave the basis as it is.
const BASIS_PASSES: usize = 4;
/// With more equalities than this for each dimension, projecting the axes is cheaper than orthonormalising all.
const MOST_EQUALITIES_PER_AXIS: usize = 4;
/// Beyond this many, one for each dimension is the limit, since the cost of orthonormalising grows with the square.
const FEW_EQUALITIES: usize = 500;
/// A unit vector whose projection is shorter by no more than this was in the subspace before.
const UNCHANGED: f64 = 1e-11;
/// A projection changes the products of orthonormal rows by the square of their move, which below this is rounding.
const STILL_ORTHONORMAL: f64 = 1e-8;

pub(crate) struct Coordinates {
    pub basis: Table,
    pub normals: Table,
}

impl Projector {
    /// Makes `axes` orthogonal to the equalities and to each other, by dense products in `f64`. It gives none if a refined
    /// projection shows that the equalities are too nearly dependent for that.
    fn plain_basis(&self, axes: &Table, watch: &Watch) -> Result<Option<Table>> {
        let equalities = self.space.presolved_equalities(&self.constraints)?;
        let count = equalities.rows();
        let d = equalities.columns;
        if count > (MOST_EQUALITIES_PER_AXIS * axes.rows()).min(FEW_EQUALITIES.max(axes.rows())) {
            return Ok(None);
        }
        let mut rows = Table::zeros(count, d)?;
        (0..count).for_each(|k| equalities.add_row(k, length(equalities.row(k).1).recip(), rows.row_mut(k)));
        rows.append(axes.rows(), axes.values())?;
        let mut basis = orthonormal_span(&rows, 0.0, watch)?;
        if basis.rows() < rows.rows() {
            return Ok(None);
        }
        basis.retain(&(0..rows.rows()).map(|k| k >= count).collect::<Vec<_>>());

        // A random combination of the basis must be its own projection.
        let mut random = watch.random();
        let weights: Vec<f64> = (0..basis.rows()).map(|_| random.random_range(-1.0..1.0)).collect();
        let mut probe = vec![0.0; d];
        basis.combine(&weights, &mut probe, watch)?;
        let (projection, _) = self.project(probe.iter().copied().enumerate(), watch)?;
        add_scaled(&mut probe, -1.0, &projection);
        Ok((length(&probe) <= 0.5 * scan_error(d) * length(&weights)).then_some(basis))
    }

    /// Replaces each row by its projection, of length 1. Returns the shortest projection and the longest move.
    fn project_rows(&self, rows: &mut Table, watch: &Watch) -> Result<(f64, f64)> {
        let project = |row: &mut [f64], watch: &Watch| {
            let (projection, _) = self.project(row.iter().copied().enumerate(), watch)?;
            add_scaled(row, -1.0, &projection);
            let moved = length(row);
            row.copy_from_slice(&projection);
            scale(row, length(&projection).recip());
            Ok((length(&projection), moved))
        };
        let worse = |a: (f64, f64), b: (f64, f64)| (a.0.min(b.0), a.1.max(b.1));
        let (count, d) = (rows.rows(), rows.columns());
        let mut tasks = rows.values_mut().chunks_mut(d);
        // The first row shows what each costs.
        let before = watch.work();
        let Some(first) = tasks.next() else { return Ok((1.0, 0.0)) };
        let of_first = project(first, watch)?;
        let work = usize::try_from(watch.work() - before).unwrap_or(usize::MAX).saturating_mul(count);
        let new_state = || Ok((watch.for_thread(), Ok(of_first)));
        let states =
            watch.share_with(work, tasks, new_state, |(watch, worst): &mut (Watch, Result<_>), row| {
                *worst = worst.clone().and_then(|worst| Ok(worse(worst, project(row, watch)?)));
            })?;
        states.into_iter().try_fold(of_first, |all, (_, worst)| Ok(worse(all, worst?)))
    }

    /// Orthonormal rows that span the subspace's directions; none if rounding keeps them from it.
    pub fn basis(&self, watch: &Watch) -> Result<Option<Table>> {
        let dimension = self.space.dimension;
        let d = self.constraints.columns();
        let mut basis = Table::zeros(dimension, d)?;
        for (k, variable) in self.space.free_variables().into_iter().enumerate() {
            basis.row_mut(k)[variable] = 1.0;
        }
        if self.space.presolved.is_empty() {
            return Ok(Some(basis));
        }
        if let Some(basis) = self.plain_basis(&basis, watch)? {
            return Ok(Some(basis));
        }
        // Making nearly dependent rows orthogonal magnifies their parts outside the subspace.
        for _ in 0..BASIS_PASSES {
            let (shortest, longest_move) = self.project_rows(&mut basis, watch)?;
            if longest_move < STILL_ORTHONORMAL {
                return Ok(Some(basis));
            }
            basis = orthonormal_span(&basis, 0.0, watch)?;
            if basis.rows() < dimension {
                break;
            } else if shortest > 1.0 - UNCHANGED {
                return Ok(Some(basis));
            }
        }
        Ok(None)
    }

    /// The constraints in an orthonormal basis, and their lengths. Short ones cancel there, and are projected first.
    pub fn coordinates(&self, watch: &Watch) -> Result<Option<(Coordinates, Vec<Length>)>> {
        let Some(basis) = self.basis(watch)? else { return Ok(None) };
        let constraints = &self.constraints;
        let d = self.constraints.columns();
        let mut normals = Table::zeros(0, basis.rows())?;
        normals.reserve(self.space.halfspaces.len())?;

        // Sparse rows are multiplied one at a time, and dense ones in blocks.
        let mut block = Table::default();
        let mut product = Table::default();
        for rows in self.space.halfspaces.chunks(BLOCK) {
            let entries: usize = rows.iter().map(|&row| constraints.rows.row(row).0.len()).sum();
            if entries * SPARSE_COST < rows.len() * d {
                for &row in rows {
                    let products: Vec<f64> = (0..basis.rows())
                        .map(|k| sparse_dot(constraints.rows.row(row), basis.row(k)))
                        .collect();
                    normals.append(1, &products)?;
                }
                watch.spend(SPARSE_COST * entries * basis.rows())?;
                continue;
            }
            block.resize(0, d)?;
            block.resize(rows.len(), d)?;
            rows.iter()
                .enumerate()
                .for_each(|(k, &row)| constraints.rows.add_row(row, 1.0, block.row_mut(k)));
            product.cross(block.view(), &basis, watch)?;
            normals.append(rows.len(), product.values())?;
        }

        // A short length has cancelled in that product, so its row is projected first.
        let mut lengths = memory::room(normals.rows())?;
        for (k, &row) in self.space.halfspaces.iter().enumerate() {
            let error = 2.0 * scan_error(d) * constraints.norm(row);
            let mut found = Length { value: length(normals.row(k)), error };
            if self.is_doubtful(found) {
                let projection;
                (projection, found) = self.measure(constraints.rows.row(row), watch)?;
                basis.times(&projection, normals.row_mut(k), watch)?;
            }
            lengths.push(found);
        }
        Ok(Some((Coordinates { basis, normals }, lengths)))
    }
}
