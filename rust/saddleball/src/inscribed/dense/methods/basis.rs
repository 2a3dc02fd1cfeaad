//! A basis of the linear program `max r` subject to `a . x + r <= slack`, with its explicit inverse.
//!
//! It holds `d + 1` equations. At first these are artificial: a pin `x[i] = 0` for each coordinate and a cap
//! on `r`. Real rows replace them as needed, so pins remain along lines that the polytope contains, and the
//! cap remains if balls of any size fit.
//!
//! Cost: expressing a row in the basis, and an exchange, each take `d^2`; a rebuild takes `d^3`.

use crate::api::error::Result;
use crate::inscribed::dense::region::Region;
use crate::kernels::rank_one_update;
use crate::kernels::width::Width;
use crate::linalg::rounding::magnitude;
use crate::linalg::{SHORT, add_scaled, dot, scale, times};
use crate::runtime::memory::Fit;
use crate::runtime::watch::Watch;

/// A column of smaller entries counts as empty, so that the inverse of its unit can still be squared.
const LEAST_UNIT: f64 = 1e-150;
/// With no larger pivot, a basis is singular at any scale that the units allow.
const LEAST_PIVOT: f64 = 1e-100;
/// A task of an update has about this many entries.
const TASK: usize = 1 << 16;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Slot {
    /// Slot `i` pins coordinate `i`.
    #[default]
    Pin,
    Cap,
    Row(usize),
}

/// Whether some rows can serve as a first basis.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum WarmStart {
    Accepted,
    /// The rows depend on each other, or are not dual feasible.
    Rejected,
}

#[derive(Default)]
pub(crate) struct Basis<W: Width> {
    pub slots: W::Vector<Slot>,
    /// Row `i` is the move of `(x, r)` that raises equation `i` by 1 and keeps the others.
    edges: W::Square,
    /// The unit of each coordinate of `(x, r)`; pins are scaled by it, so a column's scale does not matter.
    units: W::Vector<f64>,
    /// The row that is being brought in, as `(a, 1)`, and its coefficients in the basis.
    lifted: W::Vector<f64>,
    pub coefficients: W::Vector<f64>,
    scratch: W::Vector<f64>,
}

impl<W: Width> Basis<W> {
    /// The artificial basis.
    pub fn reset(&mut self, region: &Region) -> Result<()> {
        let d = W::columns(region.normals.columns());
        let Basis { slots, edges, units, lifted, coefficients, scratch } = self;
        [&mut *units, lifted, coefficients, scratch].into_iter().try_for_each(|vector| vector.fit(d + 1))?;
        slots.fit(d + 1)?;
        edges.fit((d + 1).saturating_mul(d + 1))?;
        edges.fill(0.0);
        for (i, &size) in region.column_sizes[..d].iter().enumerate() {
            slots[i] = Slot::Pin;
            units[i] = if size > LEAST_UNIT { size } else { 1.0 };
            edges[i * (d + 2)] = units[i].recip();
        }
        slots[d] = Slot::Cap;
        units[d] = 1.0;
        edges[d * (d + 2)] = 1.0;
        Ok(())
    }

    /// The dimension `d`.
    #[inline(always)]
    pub fn columns(&self) -> usize {
        self.slots.len() - 1
    }

    #[inline(always)]
    pub fn edge(&self, i: usize) -> &[f64] {
        &self.edges[i * self.slots.len()..][..self.slots.len()]
    }

    /// All edges, one after another.
    pub fn edges(&self) -> &[f64] {
        &self.edges
    }

    /// The slots that hold a row, and those rows.
    pub fn rows(&self) -> impl Iterator<Item = (usize, usize)> {
        self.slots
            .iter()
            .enumerate()
            .filter_map(|(i, &slot)| if let Slot::Row(j) = slot { Some((i, j)) } else { None })
    }

    pub fn is_capped(&self) -> bool {
        self.slots.last() == Some(&Slot::Cap)
    }

    /// The size of a vector `(x, r)`: no row's product with it has larger terms, all together.
    #[inline(always)]
    pub fn size(&self, vector: &[f64]) -> f64 {
        vector.iter().zip(&*self.units).map(|(value, unit)| (value * unit).abs()).sum()
    }

    /// Finds the coefficients of row `j`, or of the objective.
    #[inline(always)]
    pub fn express(&mut self, region: &Region, j: Option<usize>, watch: &Watch) -> Result<()> {
        let d = self.columns();
        match j {
            Some(j) => self.lifted[..d].copy_from_slice(region.normals.row_of::<W>(j)),
            None => self.lifted.fill(0.0),
        }
        self.lifted[d] = 1.0;
        times(&self.edges, &self.lifted, &mut self.coefficients, watch)
    }

    /// One step of iterative refinement on the coefficients. Returns the size of the correction.
    pub fn refine(&mut self, region: &Region) -> f64 {
        let d = self.columns();
        let residual = &mut self.scratch;
        residual.copy_from_slice(&self.lifted);
        for (i, (&slot, &coefficient)) in self.slots.iter().zip(&*self.coefficients).enumerate() {
            match slot {
                Slot::Row(j) => {
                    add_scaled(&mut residual[..d], -coefficient, region.normals.row_of::<W>(j));
                    residual[d] -= coefficient;
                }
                _ => residual[i] -= coefficient * self.units[i],
            }
        }
        let mut change = 0.0;
        for i in 0..d + 1 {
            let correction = dot(self.edge(i), &self.scratch);
            self.coefficients[i] += correction;
            change += correction.abs();
        }
        change
    }

    /// Puts row `j`, which was expressed last, in slot `place`.
    #[inline(always)]
    pub fn exchange(&mut self, place: usize, j: usize, watch: &Watch) -> Result<()> {
        let Basis { slots, edges, coefficients, scratch: edge, .. } = self;
        let n = slots.len();
        edge.copy_from_slice(&edges[place * n..][..n]);
        scale(edge, coefficients[place].recip());
        if W::IS_FIXED || n < SHORT {
            for i in 0..n {
                add_scaled(&mut edges[i * n..][..n], -coefficients[i], edge);
            }
        } else {
            let rows = TASK / n + 1;
            let tasks = edges.chunks_mut(rows * n).zip(coefficients.chunks(rows));
            watch.share(n * n, tasks, |(edges, factors)| rank_one_update(edges, factors, edge))?;
        }
        edges[place * n..][..n].copy_from_slice(edge);
        slots[place] = Slot::Row(j);
        Ok(())
    }

    /// Computes the inverse afresh, by Gauss-Jordan elimination with partial pivoting.
    #[cold]
    pub fn rebuild(&mut self, region: &Region, watch: &Watch) -> Result<()> {
        let (mut vacant, rows): (Vec<usize>, Vec<usize>) = self.rows().unzip();
        self.reset(region)?;
        for j in rows {
            self.express(region, Some(j), watch)?;
            let size = |k: &usize| self.coefficients[vacant[*k]].abs();
            let largest = (0..vacant.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
            match largest.filter(|k| size(k) > LEAST_PIVOT) {
                Some(k) => self.exchange(vacant.remove(k), j, watch)?,
                None => return self.reset(region),
            }
        }
        Ok(())
    }

    /// Brings `rows` into the artificial basis.
    #[inline(always)]
    pub fn adopt(&mut self, region: &Region, rows: &[usize], watch: &Watch) -> Result<WarmStart> {
        /// A smaller pivot, beside its terms, shows rows that have become dependent.
        const LEAST_RELATIVE_PIVOT: f64 = 1e-9;
        /// The rounding of a weight.
        const ADOPTED_WEIGHT_ERROR: f64 = 1e-13;

        let d = self.columns();
        for (k, &j) in rows.iter().enumerate() {
            self.express(region, Some(j), watch)?;
            // Each row replaces the pin that gives the largest pivot, and the last row replaces the cap.
            let mut place = d;
            let mut largest = 0.0;
            for i in (0..d).filter(|&i| self.slots[i] == Slot::Pin && k + 1 < rows.len()) {
                if self.coefficients[i].abs() > largest {
                    place = i;
                    largest = self.coefficients[i].abs();
                }
            }
            let is_sound =
                self.coefficients[place].abs() > LEAST_RELATIVE_PIVOT * self.size(self.edge(place));
            if !is_sound || matches!(self.slots[place], Slot::Row(_)) {
                return Ok(WarmStart::Rejected);
            }
            self.exchange(place, j, watch)?;
        }

        // The objective's coefficients in the basis are the weights.
        self.express(region, None, watch)?;
        let is_feasible = |(&slot, &weight): (&Slot, &f64)| match slot {
            Slot::Row(_) => weight >= -ADOPTED_WEIGHT_ERROR,
            Slot::Pin | Slot::Cap => weight.abs() <= ADOPTED_WEIGHT_ERROR,
        };
        let is_dual_feasible = self.slots.iter().zip(&*self.coefficients).all(is_feasible);
        Ok(if is_dual_feasible { WarmStart::Accepted } else { WarmStart::Rejected })
    }

    /// Moves `point` to where all equations hold. Returns the largest error that it had.
    pub fn correct(&mut self, region: &Region, cap: f64, point: &mut W::Vector<f64>) -> f64 {
        let d = self.columns();
        for (i, (residual, &slot)) in self.scratch.iter_mut().zip(&*self.slots).enumerate() {
            *residual = match slot {
                Slot::Pin => -point[i] * self.units[i],
                Slot::Cap => cap - point[d],
                Slot::Row(j) => region.slacks[j] - point[d] - dot(region.normals.row_of::<W>(j), &point[..d]),
            };
        }
        (0..d + 1).for_each(|i| add_scaled(point, self.scratch[i], self.edge(i)));
        magnitude(&self.scratch)
    }
}
