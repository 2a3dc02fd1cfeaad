//! What a pivot of the dual simplex method does to the violations and norms of all rows.

use super::lanes::Lanes;
use super::select::first_at_least;
use super::tiles::{LINE_REGISTERS, Line, PANEL};

/// A row's slope is `(a, 1) . edge`, and its squared norm rises by `slope * ((a, 1) . coupling + growth * slope)`.
#[derive(Clone, Copy)]
pub(crate) struct Exchange<'a> {
    pub edge: &'a [f32],
    pub coupling: &'a [f32],
    pub growth: f32,
}

kernel! {
    /// Writes the slopes, and updates the squared norms. Each panel holds [`PANEL`] rows `a`, one column in a line.
    pub(crate) fn exchange_in_panels(
        panels: &[Line<f32>],
        exchange: Exchange,
        slopes: &mut [Line<f32>],
        norms: &mut [Line<f32>],
    ) {
        let Exchange { edge, coupling, growth } = exchange;
        let d = edge.len() - 1;
        let step = I::F32::LEN;
        for ((panel, slopes), norms) in panels.chunks_exact(d).zip(slopes).zip(norms) {
            let mut sums = [[I::F32::splat(edge[d]), I::F32::splat(coupling[d])]; LINE_REGISTERS];
            let sums = &mut sums[..PANEL / step];
            for (line, (&along, &across)) in panel.iter().zip(edge.iter().zip(coupling)) {
                for (k, [slope, product]) in sums.iter_mut().enumerate() {
                    let entries = I::F32::load(&line[k * step..]);
                    *slope = entries.mul_add(I::F32::splat(along), *slope);
                    *product = entries.mul_add(I::F32::splat(across), *product);
                }
            }
            for (k, &[slope, product]) in sums.iter().enumerate() {
                let norms = &mut norms[k * step..];
                let rate = slope.mul_add(I::F32::splat(growth), product);
                slope.mul_add(rate, Lanes::load(norms)).max(I::F32::splat(1.0)).store(norms);
                slope.store(&mut slopes[k * step..]);
            }
        }
    }
}

kernel! {
    /// `violations -= length * slopes`, and `merits = max(violations, 0)^2 / norms`, on whole registers.
    /// Returns the place of the largest merit, and the largest violation or zero.
    pub(crate) fn move_and_rate(
        violations: &mut [f64],
        length: f64,
        slopes: &[f32],
        norms: &[f32],
        merits: &mut [f64],
    ) -> (usize, f64) {
        let step = I::F64::LEN;
        let zero = I::F64::splat(0.0);
        let mut worst = zero;
        let mut best = zero;
        let given = slopes.chunks_exact(step).zip(norms.chunks_exact(step));
        let written = violations.chunks_exact_mut(step).zip(merits.chunks_exact_mut(step));
        for ((slopes, norms), (violations, merits)) in given.zip(written) {
            let moved = I::widen(slopes).mul_add(I::F64::splat(-length), Lanes::load(violations));
            moved.store(violations);
            let excess = moved.max(zero);
            let merit = excess.mul(excess).div(I::widen(norms));
            merit.store(merits);
            worst = excess.max(worst);
            best = merit.max(best);
        }
        (first_at_least::<I::F64>(merits, best.largest()), worst.largest())
    }
}
