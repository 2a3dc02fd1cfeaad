//! A copy of a table of few columns, arranged for the scan that follows every pivot.

use super::Table;
use crate::api::error::Result;
use crate::kernels::width::Width;
use crate::kernels::{BLOCK, Strip, farthest_in_blocks, move_in_blocks, to_blocks};
use crate::runtime::memory::Fit;

/// The scans write or update one score per row, in a vector of the length that [`Blocks::copy`] returns.
#[derive(Default)]
pub(crate) struct Blocks(Vec<Strip>);

impl Blocks {
    /// Returns the number of rows, with the copies of the last that fill the last block.
    pub fn copy<W: Width>(&mut self, table: &Table) -> Result<usize> {
        let count = table.rows().div_ceil(BLOCK);
        let d = W::columns(table.columns());
        self.0.fit(count * d)?;
        to_blocks::<W>(table.values(), d, &mut self.0);
        Ok(count * BLOCK)
    }

    /// See [`farthest_in_blocks`].
    #[inline(always)]
    pub fn farthest<W: Width>(&self, center: &[f64], squares: &mut [f64]) -> (usize, f64) {
        farthest_in_blocks::<W>(&self.0, center, squares.as_chunks_mut().0)
    }

    /// See [`move_in_blocks`].
    #[inline(always)]
    pub fn move_along<W: Width>(
        &self,
        edge: &[f64],
        length: f64,
        entered: usize,
        violations: &mut [f64],
    ) -> (usize, f64) {
        move_in_blocks::<W>(&self.0, edge, length, entered, violations.as_chunks_mut().0)
    }
}
