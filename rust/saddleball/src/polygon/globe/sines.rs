//! The sine and the cosine of an angle together, to an absolute error of two roundings.
//!
//! The standard library's are accurate relative to their size, which a unit vector does not need, and took a fifth of a
//! search's time. These start from the nearest angle of a table, and add the rest by its Taylor series.

use std::sync::LazyLock;

/// A power of two, so that the rest of an angle is exact.
const STEPS_PER_RADIAN: f64 = 16.0;
/// The table has this many steps on each side of zero, which is more than a turn.
const STEPS: usize = 128;

static TABLE: LazyLock<[(f64, f64); 2 * STEPS + 1]> =
    LazyLock::new(|| std::array::from_fn(|k| ((k as f64 - STEPS as f64) / STEPS_PER_RADIAN).sin_cos()));

#[inline(always)]
pub(super) fn sin_cos(angle: f64) -> (f64, f64) {
    // The conversion rounds towards zero, so it gets a number that is positive throughout the table.
    let place = (angle * STEPS_PER_RADIAN + (STEPS as f64 + 1.5)) as i32 - 1;
    let Some(&(sine, cosine)) = TABLE.get(place as usize) else { return angle.sin_cos() };
    let rest = angle - f64::from(place - STEPS as i32) / STEPS_PER_RADIAN;
    let square = rest * rest;
    let sine_of_rest = rest - rest * square * (1.0 / 6.0 - square * (1.0 / 120.0 - square * (1.0 / 5040.0)));
    let versine = square * (0.5 - square * (1.0 / 24.0 - square * (1.0 / 720.0 - square * (1.0 / 40320.0))));
    (sine + (cosine * sine_of_rest - sine * versine), cosine - (sine * sine_of_rest + cosine * versine))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_standard_library_inside_and_outside_the_table() {
        for angle in (-100_000..100_000).map(|k| f64::from(k) * 1.0007e-4) {
            let (sine, cosine) = sin_cos(angle);
            assert!((sine - angle.sin()).abs().max((cosine - angle.cos()).abs()) <= f64::EPSILON, "{angle}");
        }
    }
}
