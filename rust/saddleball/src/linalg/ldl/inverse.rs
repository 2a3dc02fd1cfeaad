//! The entries of a matrix's inverse `Z` where its factor has entries, at about twice the factor's cost.
//!
//! They follow from `Z = D^-1 L^-1 + (I - L') Z`, from the last column to the first (Takahashi, Fagan and Chen).

use super::factor::Factor;
use super::panels::{Panel, Panels, WIDEST};
use super::scalar::{Block, Scalar, dot, subtract_scaled};
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

pub(crate) struct SelectedInverse<'a, T> {
    panels: &'a Panels,
    values: Vec<T>,
}

impl<'a, T: Scalar> SelectedInverse<'a, T> {
    pub fn new(panels: &'a Panels, factor: &Factor<T>, watch: &Watch) -> Result<Self> {
        let mut inverse = SelectedInverse { panels, values: memory::filled(panels.entries, T::default())? };
        accelerated(
            #[inline(always)]
            || {
                for panel in panels.list.iter().rev() {
                    let columns = &factor.values[panel.entries()];
                    inverse.start_panel(panel, columns, watch)?;
                    inverse.finish_panel(panel, columns);
                }
                Ok(())
            },
        )?;
        Ok(inverse)
    }

    /// Writes `-Z L` over the rows below the panel's own columns, where `Z` is known.
    #[inline(always)]
    fn start_panel(&mut self, panel: &Panel, columns: &[T], watch: &Watch) -> Result<()> {
        let width = panel.width();
        let height = panel.height();
        let below = height - width;

        // Gather the known square of `Z` from the later panels.
        let mut known = memory::filled(below * below, T::default())?;
        for link in self.panels.links(panel) {
            let places = self.panels.places(link);
            let target = &self.panels.list[link.target];
            for (k, j) in link.rows.clone().enumerate() {
                let column = &self.values[target.offset + places[k] as usize * target.height()..];
                for (i, &place) in (j..).zip(&places[k..]) {
                    known[j * below + i] = column[place as usize];
                    known[i * below + j] = column[place as usize];
                }
            }
            watch.spend(8 * places.len() * link.rows.len())?;
        }

        // Multiply it by the panel's rows of `L`, in blocks that the dense product can take.
        let mut product = vec![T::default(); below * width];
        let mut transposed = Vec::new();
        for first in (0..below).step_by(WIDEST) {
            let depth = WIDEST.min(below - first);
            transposed.clear();
            for row in width + first..width + first + depth {
                transposed.extend((0..width).map(|k| columns[k * height + row]));
            }
            let left = Block { values: &known[first * below..], rows: below, stride: below };
            T::product(left, Block { values: &transposed, rows: width, stride: width }, depth, &mut product);
            for (column, terms) in
                self.values[panel.entries()].chunks_exact_mut(height).zip(product.chunks_exact(below))
            {
                column[width..].iter_mut().zip(terms).for_each(|(sum, &term)| *sum -= term);
            }
            watch.spend(T::COST * product.len() * depth / 4)?;
        }
        Ok(())
    }

    /// Adds the terms of the panel's own columns. Its square is kept whole, not only below the diagonal.
    #[inline(always)]
    fn finish_panel(&mut self, panel: &Panel, columns: &[T]) {
        let width = panel.width();
        let height = panel.height();
        for (j, factor) in columns.chunks_exact(height).enumerate().rev() {
            let (own, later) = self.values[panel.entries()][j * height..].split_at_mut(height);
            for (k, other) in (j + 1..).zip(later.chunks_exact_mut(height)) {
                subtract_scaled(&mut own[width..], factor[k], &other[width..]);
                own[k] = -dot(&other[j + 1..], &factor[j + 1..]);
                other[j] = own[k];
            }
            own[j] = T::from(1.0) / factor[j] + -dot(&own[j + 1..], &factor[j + 1..]);
        }
    }

    /// `v' Z v`, and the size of its terms. The factor must have an entry for each pair of places in `v`.
    pub fn quadratic_form(&self, places: &[usize], vector: &[T]) -> (T, f64) {
        let mut form = T::default();
        let mut size = 0.0;
        for (k, (&column, &own)) in places.iter().zip(vector).enumerate() {
            for (&row, &other) in places[k..].iter().zip(&vector[k..]) {
                let copies = if row == column { 1.0 } else { 2.0 };
                let term = self.values[self.panels.locate(row, column)] * own * other * copies;
                form += term;
                size += term.rounded().abs();
            }
        }
        (form, size)
    }
}
