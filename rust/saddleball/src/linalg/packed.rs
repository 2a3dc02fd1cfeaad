//! A matrix that is packed once, and then multiplies many vectors, a panel of them at a time.

use super::gram::Lines;
use crate::api::error::Result;
use crate::kernels::tiles::{Line, PANEL, Part, add_products};

/// The kernel works on blocks of up to this many lines, and may reach that far beyond the last.
const BLOCK_LINES: usize = 6;

pub(crate) struct Packed {
    /// For each panel of outputs, a line for each input.
    lines: Lines<f64>,
    inputs: usize,
    outputs: usize,
}

impl Packed {
    /// `entry(i, k)` is the factor of input `i` in output `k`.
    pub fn new(inputs: usize, outputs: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Packed> {
        let mut lines = Lines::default();
        lines.resize(outputs.div_ceil(PANEL).saturating_mul(inputs))?;
        for (place, line) in lines.get_mut().iter_mut().enumerate() {
            let first = place / inputs * PANEL;
            for (k, value) in (first..).zip(line) {
                *value = if k < outputs { entry(place % inputs, k) } else { 0.0 };
            }
        }
        Ok(Packed { lines, inputs, outputs })
    }

    /// Adds the products to `out`, which has whole tiles. Line `i` holds entry `i` of each vector.
    pub fn add_products(&self, vectors: &[Line<f64>], out: &mut [Line<f64>]) {
        for (p, panel) in self.lines.get().chunks(self.inputs.max(1)).enumerate() {
            let part = Part { rows: PANEL.min(self.outputs - p * PANEL), columns: PANEL, is_triangle: false };
            add_products(&mut out[p * PANEL..][..PANEL], 1.0, panel, &vectors[..self.inputs], part);
        }
    }

    /// As `add_products`, from zero.
    pub fn products(&self, vectors: &[Line<f64>], out: &mut [Line<f64>]) {
        let reached = out.len().min(self.outputs + BLOCK_LINES);
        out[..reached].fill([0.0; PANEL]);
        self.add_products(vectors, out);
    }
}
