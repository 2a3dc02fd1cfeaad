//! Remembers scores between scans, so that rows which cannot matter are not read again.
//!
//! A score rises by at most the length of the centre's path since it was computed. So each group of rows
//! keeps its highest score minus the path's length at the time, rounded up to an `f32`.

use crate::api::error::Result;
use crate::kernels::{accelerated, greater};
use crate::linalg::rounding::{length, normalizer, scan_error};
use crate::runtime::memory;

/// Keys stay within the range of `f32`, and are moved by the least number so that none is subnormal.
const LARGEST_KEY: f64 = 1e38;
const LEAST_KEY: f64 = 1e-37;
/// After a path this many times the level, the keys would have too few digits left for the scores.
const LONGEST_PATH: f64 = 1e3;

#[derive(Default)]
pub(super) struct Screen {
    pub keys: Vec<f32>,
    /// A violated zero row has no score, so it is not read again either.
    pub contradiction: Option<(usize, f64)>,
    center: Vec<f64>,
    frame: Frame,
}

/// Converts scores to keys for one scan.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    path: f64,
    /// A power of two that brings scores into the range of `f32`.
    unit: f64,
}

impl Frame {
    /// More than the rounding of the conversion and of the sums before it.
    const MARGIN: f64 = 2.0 * f32::EPSILON as f64;

    #[inline(always)]
    fn key(&self, score: f64) -> f32 {
        let key = greater((score - self.path) * self.unit, -LARGEST_KEY);
        (key + key.abs() * Self::MARGIN + LEAST_KEY) as f32
    }

    /// Gives the groups at `places`, which are sorted, the keys of their `scores`.
    pub fn renew(&self, keys: &mut [f32], places: &[usize], scores: &[f64]) {
        const CHUNK: usize = 64;
        for (places, scores) in places.chunks(CHUNK).zip(scores.chunks(CHUNK)) {
            let mut renewed = [0.0; CHUNK];
            accelerated(
                #[inline(always)]
                || {
                    for (key, &score) in renewed.iter_mut().zip(&scores[..places.len()]) {
                        *key = self.key(score);
                    }
                },
            );
            places.iter().zip(renewed).for_each(|(&place, key)| keys[place] = key);
        }
    }

    /// Keys below this belong to scores that are still at most `level`.
    pub fn limit(&self, level: f64) -> f32 {
        let key = ((level - self.path) * self.unit).clamp(f64::NEG_INFINITY, LARGEST_KEY);
        (key - key.abs() * Self::MARGIN - LEAST_KEY) as f32
    }
}

impl Screen {
    /// Moves to the centre of the next scan.
    pub fn advance(&mut self, center: &[f64], level: f64, groups: usize) -> Result<Frame> {
        // The path grows by the step from the last centre, rounded up.
        if !self.keys.is_empty() {
            self.center.iter_mut().zip(center).for_each(|(old, new)| *old -= new);
            let step = length(&self.center) * (1.0 + scan_error(center.len()));
            self.frame.path = (self.frame.path + step).next_up();
        }

        // Infinite keys make the scan read every row.
        if self.keys.is_empty()
            || !self.frame.path.is_finite()
            || self.frame.path > LONGEST_PATH * level.abs()
        {
            self.keys = memory::filled(groups, f32::INFINITY)?;
            self.frame = Frame { path: 0.0, unit: normalizer(level) };
        }
        center.clone_into(&mut self.center);
        Ok(self.frame)
    }
}
