//! The numeric factorisation, panel by panel, and the solves with it.

use super::panels::{Panel, Panels};
use super::scalar::{Block, Scalar, accumulate, dot, subtract_scaled};
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::linalg::lesser;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// A pivot within this many roundings of its terms has no digit left.
const LOST_PIVOT: f64 = 16.0;

/// Columns of a panel that take the updates of all those before them in one dense product.
const STRIP: usize = 6;

/// `L` below the diagonal and `D` on it.
#[derive(Default)]
pub(crate) struct Factor<T> {
    pub(super) values: Vec<T>,
    /// For each pivot, the sum of the sizes of its terms.
    pub sizes: Vec<f64>,
    /// The least share of its terms that a pivot kept.
    pub least_share: f64,
    /// The pivots that were only rounding, and were replaced by small ones.
    pub lost: Vec<usize>,
}

impl<T: Scalar> Factor<T> {
    /// `add_column(j, column)` adds column `j` of the matrix, from the diagonal down, to a dense column of zeros.
    /// It returns the size of the diagonal's terms, and its work. Pivot `j` must have the sign `signs[j]`.
    pub fn compute(
        &mut self,
        panels: &Panels,
        signs: &[f64],
        mut add_column: impl FnMut(usize, &mut [T]) -> (f64, usize),
        watch: &Watch,
    ) -> Result<()> {
        self.values.clear();
        memory::reserve(&mut self.values, panels.entries)?;
        self.sizes.clear();
        self.lost.clear();
        self.least_share = 1.0;

        // Scatter the matrix into the panels.
        let mut column = vec![T::default(); panels.size()];
        for panel in &panels.list {
            for j in panel.columns.clone() {
                let (size, work) = add_column(j, &mut column);
                self.sizes.push(size);
                self.values.extend(panels.rows(panel).iter().map(|&row| std::mem::take(&mut column[row])));
                watch.spend(T::COST * (work + panel.height()))?;
            }
        }

        // The method is right-looking: each panel is factored, and then updates all later ones.
        let mut scaled = Vec::new();
        let mut update = Vec::new();
        accelerated(
            #[inline(always)]
            || {
                for panel in &panels.list {
                    self.factor_panel(panels, panel, signs, &mut scaled, &mut update);
                    self.update_later(panels, panel, &scaled, &mut update, watch)?;
                }
                Ok(())
            },
        )
    }

    /// Pivot `j`, or a small one if it is lost. The small one leaves half of the digits to a solve, and lets
    /// iterative refinement recover every direction that the rest of the matrix determines.
    #[inline(always)]
    fn guarded(&mut self, j: usize, pivot: T, sign: f64) -> T {
        let size = self.sizes[j];
        let share = sign * pivot.rounded() / size;
        if share > LOST_PIVOT * T::EPSILON {
            self.least_share = lesser(self.least_share, share);
            return pivot;
        }
        self.least_share = 0.0;
        self.lost.push(j);
        T::from(sign * if size > 0.0 { size * T::EPSILON.sqrt() } else { 1.0 })
    }

    /// Factors a panel that has all its updates. Leaves `L D` in `scaled`.
    #[inline(always)]
    fn factor_panel(
        &mut self,
        panels: &Panels,
        panel: &Panel,
        signs: &[f64],
        scaled: &mut Vec<T>,
        update: &mut Vec<T>,
    ) {
        let height = panel.height();
        scaled.clear();
        for (k, j) in panel.columns.clone().enumerate() {
            let (done, rest) = self.values[panel.entries()].split_at_mut(k * height);

            // At the start of a strip, one dense product brings in all earlier columns of the panel.
            if k > 0 && k % STRIP == 0 {
                let left = Block { values: &done[k..], rows: height - k, stride: height };
                let right =
                    Block { values: &scaled[k..], rows: STRIP.min(panel.width() - k), stride: height };
                update.resize(update.len().max(left.rows * right.rows), T::default());
                let update = &mut update[..left.rows * right.rows];
                T::product(left, right, k, update);
                for (column, changes) in rest.chunks_exact_mut(height).zip(update.chunks_exact(left.rows)) {
                    column[k..].iter_mut().zip(changes).for_each(|(value, &change)| *value -= change);
                }
            }

            // The earlier columns of the same strip come one by one.
            for earlier in k - k % STRIP..k {
                let diagonal = earlier * height + k;
                subtract_scaled(&mut rest[k..height], scaled[diagonal], &done[diagonal..]);
            }

            // Divide by the pivot, and add to the later pivots' sizes what this column will take from them.
            let pivot = rest[k];
            scaled.extend_from_slice(&rest[..height]);
            let pivot = self.guarded(j, pivot, signs[j]);
            let inverse = T::from(1.0) / pivot;
            let column = &mut self.values[panel.offset + k * height..][k..height];
            column[0] = pivot;
            for (value, &row) in column[1..].iter_mut().zip(&panels.rows(panel)[k + 1..]) {
                let entry = *value;
                *value = entry * inverse;
                self.sizes[row] += (entry.rounded() * value.rounded()).abs();
            }
        }
    }

    /// Subtracts the panel's `L D L'` from the later panels.
    #[inline(always)]
    fn update_later(
        &mut self,
        panels: &Panels,
        panel: &Panel,
        scaled: &[T],
        update: &mut Vec<T>,
        watch: &Watch,
    ) -> Result<()> {
        let width = panel.width();
        let stride = panel.height();
        for link in panels.links(panel) {
            let places = panels.places(link);
            let first = width + link.rows.start;
            let left = Block { values: &self.values[panel.entries()][first..], rows: places.len(), stride };
            let right = Block { values: &scaled[first..], rows: link.rows.len(), stride };
            update.resize(update.len().max(left.rows * right.rows), T::default());
            let update = &mut update[..left.rows * right.rows];
            T::product(left, right, width, update);

            let target = &panels.list[link.target];
            for (k, changes) in update.chunks_exact(places.len()).enumerate() {
                let column = &mut self.values[target.offset + places[k] as usize * target.height()..];
                for (&place, &change) in places[k..].iter().zip(&changes[k..]) {
                    column[place as usize] -= change;
                }
            }
            watch.spend(T::COST * update.len() * (1 + width / 4))?;
        }
        Ok(())
    }

    /// Solves with the matrix, in place.
    #[inline(always)]
    pub fn solve(&self, panels: &Panels, x: &mut [T]) {
        let mut local = Vec::with_capacity(x.len());

        // Forward substitution with `L`, and division by `D`.
        for panel in &panels.list {
            let rows = panels.rows(panel);
            local.clear();
            local.extend(rows.iter().map(|&row| x[row]));
            for (k, column) in self.values[panel.entries()].chunks_exact(rows.len()).enumerate() {
                let value = local[k].settled();
                accumulate(&mut local[k + 1..], -value, &column[k + 1..]);
                local[k] = value / column[k];
            }
            rows.iter().zip(&local).for_each(|(&row, &value)| x[row] = value);
        }

        // Back substitution with `L'`.
        for panel in panels.list.iter().rev() {
            let rows = panels.rows(panel);
            local.clear();
            local.extend(rows.iter().map(|&row| x[row]));
            for (k, column) in self.values[panel.entries()].chunks_exact(rows.len()).enumerate().rev() {
                let later = dot(&column[k + 1..], &local[k + 1..]);
                local[k] -= later;
            }
            x[panel.columns.clone()].copy_from_slice(&local[..panel.width()]);
        }
    }
}
