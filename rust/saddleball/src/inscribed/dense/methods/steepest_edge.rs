//! Steepest-edge pricing (Forrest and Goldfarb, "Steepest-edge simplex algorithms for linear programming", 1992).
//!
//! The row to enter is the one whose violation is largest beside the *norm* of its coefficients in the basis, which
//! about halves the pivots. Only slots that have been exchanged in this run count, so a run starts at no cost.
//!
//! It only advises, so it works in single precision.

use super::basis::Basis;
use crate::api::error::Result;
use crate::kernels::tiles::{Line, PANEL, pack_transposed};
use crate::kernels::width::Width;
use crate::kernels::{Exchange, add_rows, exchange_in_panels, move_and_rate};
use crate::linalg::{Lines, Table, dot};

#[derive(Default)]
pub(super) struct SteepestEdge {
    panels: Lines<f32>,
    /// These have a number for each row.
    slopes: Vec<Line<f32>>,
    squared_norms: Vec<Line<f32>>,
    merits: Vec<f64>,
    /// For each slot: 1 if it counts towards the norms, else 0.
    is_counted: Vec<f64>,
    /// What the counted coefficients of a row lose for each unit of its slope, and that as a move of `(x, r)`.
    losses: Vec<f64>,
    lost_move: Vec<f64>,
    /// See [`Exchange`].
    edge: Vec<f32>,
    coupling: Vec<f32>,
    growth: f32,
}

fn refill<T: Clone>(values: &mut Vec<T>, len: usize, value: T) {
    values.clear();
    values.resize(len, value);
}

impl SteepestEdge {
    /// Returns the number of rows, with those that fill the last panel.
    pub fn reset(&mut self, normals: &Table, is_artificial: bool) -> Result<usize> {
        let d = normals.columns();
        let count = normals.rows().div_ceil(PANEL);
        for vector in [&mut self.is_counted, &mut self.losses, &mut self.lost_move] {
            refill(vector, d + 1, 0.0);
        }
        self.panels.resize(count * d)?;
        let origin = &self.losses[..d];
        for (rows, panel) in normals.values().chunks(PANEL * d).zip(self.panels.get_mut().chunks_mut(d)) {
            pack_transposed(rows, d, origin, panel);
        }
        self.slopes.resize(count, [0.0; PANEL]);
        // In the artificial basis, every row has the coefficient 1 in the cap's slot, so that can count at once.
        self.is_counted[d] = f64::from(is_artificial);
        refill(&mut self.squared_norms, count, [1.0 + f32::from(is_artificial); PANEL]);
        refill(&mut self.merits, count * PANEL, 0.0);
        Ok(count * PANEL)
    }

    /// To be called before the row expressed last takes slot `place`.
    #[inline(always)]
    pub fn prepare<W: Width>(&mut self, basis: &Basis<W>, place: usize) {
        for (loss, (coefficient, is_counted)) in
            self.losses.iter_mut().zip(basis.coefficients.iter().zip(&self.is_counted))
        {
            *loss = coefficient * is_counted;
        }
        // A row's slope becomes its coefficient in that slot.
        let was_counted = std::mem::replace(&mut self.is_counted[place], 1.0);
        self.losses[place] -= was_counted;
        self.growth = (dot(&self.losses, &self.losses) + 1.0 - was_counted) as f32;
        self.lost_move.fill(0.0);
        add_rows(&mut self.lost_move, &self.losses, basis.edges());
        self.coupling.clear();
        self.coupling.extend(self.lost_move.iter().map(|value| (-2.0 * value) as f32));
    }

    /// The point has moved by `-length * edge`. Returns the steepest row, and the largest violation of any.
    #[inline(always)]
    pub fn update(&mut self, edge: &[f64], length: f64, violations: &mut [f64]) -> (usize, f64) {
        self.edge.clear();
        self.edge.extend(edge.iter().map(|&value| value as f32));
        let exchange = Exchange { edge: &self.edge, coupling: &self.coupling, growth: self.growth };
        exchange_in_panels(self.panels.get(), exchange, &mut self.slopes, &mut self.squared_norms);
        move_and_rate(
            violations,
            length,
            self.slopes.as_flattened(),
            self.squared_norms.as_flattened(),
            &mut self.merits,
        )
    }
}
