//! Lemma 2.1: a random rotation that spreads every row over all coordinates.
//!
//! The lemma pads `d` to a power of two. Here the transform is applied to the first and then to the last
//! `2^floor(log2 d)` coordinates instead. The two blocks overlap and cover everything, so no step is spent
//! on a dummy coordinate.

use rand::RngExt;

use crate::kernels::{Real, fwht_rows};
use crate::runtime::watch::Random;

pub(crate) struct Rotation<T> {
    /// Where each block starts, and its diagonal `D`.
    blocks: Vec<(usize, Vec<T>)>,
}

fn flip<T: Real>(block: &mut [T], signs: &[T]) {
    block.iter_mut().zip(signs).for_each(|(value, &sign)| *value = *value * sign);
}

impl<T: Real> Rotation<T> {
    pub fn identity() -> Self {
        Rotation { blocks: Vec::new() }
    }

    pub fn random(dimension: usize, random: &mut Random) -> Self {
        let len = 1 << dimension.ilog2();
        let mut starts = vec![0, dimension - len];
        starts.dedup();
        let mut signs = || (0..len).map(|_| T::of(if random.random() { 1.0 } else { -1.0 })).collect();
        Rotation { blocks: starts.into_iter().map(|start| (start, signs())).collect() }
    }

    /// `row = H D row`.
    pub fn apply(&self, row: &mut [T]) {
        for (start, signs) in &self.blocks {
            let block = &mut row[*start..][..signs.len()];
            flip(block, signs);
            fwht_rows(block, signs.len());
        }
    }

    /// The inverse of `apply`.
    pub fn undo(&self, row: &mut [T]) {
        for (start, signs) in self.blocks.iter().rev() {
            let block = &mut row[*start..][..signs.len()];
            fwht_rows(block, signs.len());
            flip(block, signs);
        }
    }
}
