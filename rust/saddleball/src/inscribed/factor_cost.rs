//! Predicts the work of factoring the Newton system of sparse inequalities, without doing it.
//!
//! The analysis of all rows can itself cost more than the matrix-free method. But further rows only add to a factor,
//! so a sample gives a lower bound. The sample grows only until it answers the question that is asked.

use crate::Matrix;
use crate::api::error::{Error, Result};
use crate::linalg::{Kkt, Sparse};
use crate::runtime::watch::Watch;

/// The first sample has about this many entries in each column. Each further one is larger by the factor after it.
const FIRST_ENTRIES: usize = 2;
const GROWTH: usize = 3;

pub(super) struct FactorCost<'a> {
    rows: Matrix<'a>,
    /// The next sample takes one row in this many. It is zero once all have been analysed.
    stride: usize,
    /// The multiply-adds for the largest sample so far.
    least: f64,
}

impl<'a> FactorCost<'a> {
    pub fn new(rows: Matrix<'a>) -> Self {
        FactorCost {
            rows,
            stride: (rows.stored_entries() / (FIRST_ENTRIES * rows.columns())).max(1),
            least: 0.0,
        }
    }

    /// The multiply-adds if the factor is dense.
    pub fn most(&self) -> f64 {
        (self.rows.rows().min(self.rows.columns()) as f64).powi(3) / 6.0
    }

    /// Whether one factorisation takes more multiply-adds than `work`.
    pub fn exceeds(&mut self, work: f64, watch: &Watch) -> Result<bool> {
        while self.least <= work && work < self.most() && self.stride > 0 {
            let mut sample = Sparse::new(self.rows.columns());
            // A row with one entry only adds to the diagonal.
            self.rows.each_row(watch, |j, row| {
                if j % self.stride == 0 && row.0.len() > 1 { sample.push(row) } else { Ok(()) }
            })?;
            self.least = match Kkt::factor_work(sample, watch) {
                Err(Error::OutOfMemory { .. }) => f64::INFINITY,
                work => self.least.max(work?),
            };
            self.stride = if self.stride == 1 { 0 } else { (self.stride / GROWTH).max(1) };
        }
        Ok(self.least > work && work < self.most())
    }
}
