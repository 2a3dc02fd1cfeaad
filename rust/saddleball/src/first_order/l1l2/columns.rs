//! The matrix of Algorithm 1: shifted, scaled, perhaps rotated, and stored by columns, since a step reads one.

use super::Rotation;
use crate::api::error::Result;
use crate::kernels::{Real, dot, largest};
use crate::linalg::Table;
use crate::runtime::memory;
use crate::runtime::watch::{Random, Watch};

/// Rows that are transposed at a time; also the multiple to which columns are padded.
const TILE: usize = 16;
/// Rotating pays once one coordinate holds this many times its share of the variance.
const UNEVEN: f64 = 3.0;

/// Numbers whose first lies on a cache line, so that no vector load straddles two.
pub(super) struct Aligned<T> {
    values: Vec<T>,
    start: usize,
}

impl<T: Real> Aligned<T> {
    pub fn zeros(len: usize) -> Result<Self> {
        let mut values = memory::filled(len.saturating_add(TILE), T::of(0.0))?;
        let start = values.as_ptr().align_offset(64).min(TILE);
        values.truncate(start + len);
        Ok(Aligned { values, start })
    }
}

impl<T> std::ops::Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.values[self.start..]
    }
}

impl<T> std::ops::DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[self.start..]
    }
}

pub(crate) struct Columns<T> {
    values: Aligned<T>,
    stride: usize,
    pub rows: usize,
    pub dimension: usize,
    pub rotation: Rotation<T>,
}

impl<T: Real> Columns<T> {
    /// Row `j` becomes `rotation(scale * (table[j] - origin))`.
    pub fn new(
        table: &Table,
        origin: &[f64],
        scale: f64,
        rotation: Rotation<T>,
        watch: &Watch,
    ) -> Result<Self> {
        let rows = table.rows();
        let dimension = table.columns();
        // An odd number of tiles keeps the columns from sharing cache sets.
        let stride = (rows.div_ceil(TILE) | 1) * TILE;
        let mut values = Aligned::zeros(stride * dimension)?;
        let mut tile = memory::filled(TILE * dimension, T::of(0.0))?;
        for first in (0..rows).step_by(TILE) {
            for (j, row) in (first..rows).zip(tile.chunks_mut(dimension)) {
                row.iter_mut()
                    .zip(table.row(j))
                    .zip(origin)
                    .for_each(|((out, p), o)| *out = T::of(scale * (p - o)));
                rotation.apply(row);
            }
            for (i, column) in values.chunks_exact_mut(stride).enumerate() {
                for (k, out) in column[first..first + TILE].iter_mut().enumerate() {
                    *out = tile[k * dimension + i];
                }
            }
            watch.spend(4 * TILE * dimension)?;
        }
        Ok(Columns { values, stride, rows, dimension, rotation })
    }

    /// As `new`, rotated only if the variance under `weights` sits in a few coordinates.
    pub fn rotated_if_uneven(
        table: &Table,
        origin: &[f64],
        scale: f64,
        weights: &[f64],
        random: &mut Random,
        watch: &Watch,
    ) -> Result<Self> {
        let d = table.columns();
        let mut variances = vec![0.0; d];
        for (j, weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            variances
                .iter_mut()
                .zip(table.row(j))
                .zip(origin)
                .for_each(|((sum, p), o)| *sum += weight * (p - o) * (p - o));
            watch.spend(d)?;
        }
        let is_uneven = largest(&variances) * d as f64 > UNEVEN * variances.iter().sum::<f64>();
        let rotation = if is_uneven { Rotation::random(d, random) } else { Rotation::identity() };
        Columns::new(table, origin, scale, rotation, watch)
    }

    pub fn column(&self, i: usize) -> &[T] {
        &self.values[i * self.stride..][..self.rows]
    }

    /// The paper's `q = sqrt(d) max |A[j, i]|`.
    pub fn q(&self) -> f64 {
        let most = |i| self.column(i).iter().fold(0.0, |most: f64, value| most.max(value.to_f64().abs()));
        (self.dimension as f64).sqrt() * (0..self.dimension).map(most).fold(0.0, f64::max)
    }

    /// `q` with the largest entry replaced by the largest root mean square of a column under `weights`.
    /// It is this that limits the steps while the weights stay near these.
    pub fn typical_q(&self, weights: &[f64]) -> f64 {
        let weights: Vec<T> = weights.iter().map(|&weight| T::of(weight)).collect();
        let mut weighted = weights.clone();
        let mean_square = |i| {
            let column = self.column(i);
            weighted.iter_mut().zip(column).zip(&weights).for_each(|((out, &a), &weight)| *out = a * weight);
            dot(&weighted, column).to_f64()
        };
        (self.dimension as f64 * (0..self.dimension).map(mean_square).fold(0.0, f64::max)).sqrt()
    }
}
