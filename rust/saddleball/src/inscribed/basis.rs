//! A basis of the linear program `max r` subject to `a . x + r <= slack`, with its explicit inverse.
//!
//! It holds `d + 1` equations. At first these are artificial: a pin `x[i] = 0` for each coordinate and a cap
//! on `r`. Real rows replace them as needed, so pins remain along lines that the polytope contains, and the
//! cap remains if balls of any size fit.

use super::working::Region;
use crate::error::Result;
use crate::kernels::rank_one_update;
use crate::linalg::{SHORT, Table, add_scaled, dot, scale, unrolled};
use crate::watch::Watch;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slot {
    /// Slot `i` pins coordinate `i`.
    Pin,
    Cap,
    Row(usize),
}

#[derive(Default)]
pub(super) struct Basis {
    pub slots: Vec<Slot>,
    /// Row `i` is the move of `(x, r)` that raises equation `i` by 1 and keeps the others.
    pub edges: Table,
    /// The unit of each coordinate of `(x, r)`; pins are scaled by it, so a column's scale does not matter.
    units: Vec<f64>,
    /// The row that is being brought in, as `(a, 1)`, and its coefficients in the basis.
    lifted: Vec<f64>,
    pub coefficients: Vec<f64>,
    scratch: Vec<f64>,
}

impl Basis {
    /// The artificial basis.
    pub fn reset(&mut self, region: &Region) -> Result<()> {
        let n = region.normals.columns() + 1;
        self.units.clear();
        self.units.extend(
            region.column_sizes.iter().map(|&size| if size > 1e-150 { size } else { 1.0 }).chain([1.0]),
        );
        self.slots.clear();
        self.slots.extend((1..n).map(|_| Slot::Pin).chain([Slot::Cap]));
        self.edges.resize(0, n)?;
        self.edges.resize(n, n)?;
        (0..n).for_each(|i| self.edges.row_mut(i)[i] = self.units[i].recip());
        [&mut self.lifted, &mut self.coefficients, &mut self.scratch]
            .into_iter()
            .for_each(|vector| vector.resize(n, 0.0));
        Ok(())
    }

    pub fn is_capped(&self) -> bool {
        self.slots.last() == Some(&Slot::Cap)
    }

    /// The size of a vector `(x, r)`: no row's product with it has larger terms, all together.
    pub fn size(&self, vector: &[f64]) -> f64 {
        vector.iter().zip(&self.units).map(|(value, unit)| (value * unit).abs()).sum()
    }

    /// Finds the coefficients of row `j`, or of the objective.
    pub fn express(&mut self, region: &Region, j: Option<usize>, watch: &Watch) -> Result<()> {
        let d = region.normals.columns();
        match j {
            Some(j) => self.lifted[..d].copy_from_slice(region.normals.row(j)),
            None => self.lifted.fill(0.0),
        }
        self.lifted[d] = 1.0;
        self.edges.times(&self.lifted, &mut self.coefficients, watch)
    }

    /// One step of iterative refinement on the coefficients. Returns the size of the correction.
    pub fn refine(&mut self, region: &Region) -> f64 {
        let (d, residual) = (region.normals.columns(), &mut self.scratch);
        residual.copy_from_slice(&self.lifted);
        for (i, (&slot, &coefficient)) in self.slots.iter().zip(&self.coefficients).enumerate() {
            match slot {
                Slot::Row(j) => {
                    add_scaled(&mut residual[..d], -coefficient, region.normals.row(j));
                    residual[d] -= coefficient;
                }
                _ => residual[i] -= coefficient * self.units[i],
            }
        }
        let mut change = 0.0;
        for (i, coefficient) in self.coefficients.iter_mut().enumerate() {
            let correction = dot(self.edges.row(i), residual);
            (*coefficient, change) = (*coefficient + correction, change + correction.abs());
        }
        change
    }

    /// Puts row `j`, which was expressed last, in slot `place`.
    pub fn exchange(&mut self, place: usize, j: usize, watch: &Watch) -> Result<()> {
        let (n, pivot) = (self.slots.len(), std::mem::take(&mut self.coefficients[place]));
        scale(self.edges.row_mut(place), pivot.recip());
        self.scratch.copy_from_slice(self.edges.row(place));
        if n < SHORT {
            let (edges, factors) = (self.edges.values_mut(), self.coefficients.iter());
            unrolled!(n => edges.chunks_exact_mut(n).zip(factors).for_each(|(edge, factor)| add_scaled(edge, -factor, &self.scratch[..n])));
        } else {
            let rows = (1 << 16) / n + 1;
            let tasks = self.edges.values_mut().chunks_mut(rows * n).zip(self.coefficients.chunks(rows));
            watch.share(n * n, tasks, |(edges, factors)| rank_one_update(edges, factors, &self.scratch))?;
        }
        (self.coefficients[place], self.slots[place]) = (pivot, Slot::Row(j));
        Ok(())
    }

    /// Computes the inverse afresh, by Gauss-Jordan elimination with partial pivoting.
    pub fn rebuild(&mut self, region: &Region, watch: &Watch) -> Result<()> {
        let wanted = self.slots.clone();
        self.reset(region)?;
        for &slot in &wanted {
            let Slot::Row(j) = slot else { continue };
            self.express(region, Some(j), watch)?;
            let vacant = (0..wanted.len())
                .filter(|&i| matches!((wanted[i], self.slots[i]), (Slot::Row(_), Slot::Pin | Slot::Cap)));
            let size = |i: &usize| self.coefficients[*i].abs();
            match vacant.max_by(|a, b| size(a).total_cmp(&size(b))).filter(|i| size(i) > 1e-100) {
                Some(place) => self.exchange(place, j, watch)?,
                None => return self.reset(region),
            }
        }
        Ok(())
    }

    /// Moves `point` to where all equations hold. Returns the largest error that it had.
    pub fn correct(&mut self, region: &Region, cap: f64, point: &mut [f64]) -> f64 {
        let d = region.normals.columns();
        for (i, (residual, &slot)) in self.scratch.iter_mut().zip(&self.slots).enumerate() {
            *residual = match slot {
                Slot::Pin => -point[i] * self.units[i],
                Slot::Cap => cap - point[d],
                Slot::Row(j) => region.slacks[j] - point[d] - dot(region.normals.row(j), &point[..d]),
            };
        }
        self.scratch
            .iter()
            .enumerate()
            .for_each(|(i, &residual)| add_scaled(point, residual, self.edges.row(i)));
        crate::rounding::magnitude(&self.scratch)
    }
}
