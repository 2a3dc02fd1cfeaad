//! The point that is farthest along a direction, in single precision.

use super::lanes::Lanes;
use super::tiles::{LINE_REGISTERS, Line, PANEL};

kernel! {
    /// The first place of the largest `offsets[j] + points[j] . direction`, and that value; `(0, -inf)` for none.
    /// Each panel holds [`PANEL`] points, one column in a line. `scores` is room for a number for each.
    pub(crate) fn extreme_in_panels(
        panels: &[Line<f32>],
        direction: &[f32],
        offsets: &[Line<f32>],
        scores: &mut [Line<f32>],
    ) -> (usize, f32) {
        let step = I::F32::LEN;
        let lowest = I::F32::splat(f32::NEG_INFINITY);

        // The first pass stores all scores, and finds the largest.
        let mut top = lowest;
        for ((panel, offsets), scores) in panels.chunks_exact(direction.len()).zip(offsets).zip(&mut *scores) {
            let mut sums = [lowest; LINE_REGISTERS];
            let sums = &mut sums[..PANEL / step];
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = I::F32::load(&offsets[k * step..]);
            }
            for (line, &entry) in panel.iter().zip(direction) {
                for (k, sum) in sums.iter_mut().enumerate() {
                    *sum = I::F32::load(&line[k * step..]).mul_add(I::F32::splat(entry), *sum);
                }
            }
            let mut highest = lowest;
            for (k, sum) in sums.iter().enumerate() {
                sum.store(&mut scores[k * step..]);
                highest = sum.max(highest);
            }
            top = highest.max(top);
        }

        // The second finds its first place.
        let top = top.largest();
        for (p, line) in scores.iter().enumerate() {
            let mut bits = 0;
            for k in 0..PANEL / step {
                bits |= I::F32::load(&line[k * step..]).at_least(I::F32::splat(top)) << (k * step);
            }
            if bits != 0 {
                return (p * PANEL + bits.trailing_zeros() as usize, top);
            }
        }
        (0, f32::NEG_INFINITY)
    }
}
