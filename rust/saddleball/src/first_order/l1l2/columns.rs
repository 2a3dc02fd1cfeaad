//! The matrix of Algorithm 1: shifted, scaled, perhaps rotated, and stored by columns, since a step reads one.

use std::ops::Range;

use super::Rotation;
use crate::api::error::Result;
use crate::kernels::{Real, accelerated, largest, weighted_squares};
use crate::linalg::Table;
use crate::runtime::memory;
use crate::runtime::watch::{Random, Watch};

/// Rows that are transposed at a time; also the multiple to which columns are padded.
const TILE: usize = 16;
/// A task of the transposition has about this many entries.
const TASK: usize = 1 << 15;
/// Rotating pays once one coordinate holds this many times its share of the variance.
const UNEVEN: f64 = 3.0;
/// A lighter weight adds nothing to a mean, and its products in `f32` could be subnormal, which is slow.
const LEAST_WEIGHT: f64 = 1e-20;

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

fn shift_and_scale<T: Real>(point: &[f64], origin: &[f64], scale: f64, out: &mut [T]) {
    accelerated(
        #[inline(always)]
        || {
            for ((out, p), o) in out.iter_mut().zip(point).zip(origin) {
                *out = T::of(scale * (p - o));
            }
        },
    );
}

/// Writes the rows of `tile` to the `columns`, from place `first` on.
fn transpose<T: Real>(tile: &[T], columns: &mut [&mut [T]], first: usize) {
    let d = columns.len();
    let rows: [&[T]; TILE] = std::array::from_fn(|k| &tile[k * d..][..d]);
    for (i, column) in columns.iter_mut().enumerate() {
        for (out, row) in column[first..first + TILE].iter_mut().zip(&rows) {
            *out = row[i];
        }
    }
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
        let values = Aligned::zeros(stride * dimension)?;
        let mut columns = Columns { values, stride, rows, dimension, rotation };
        columns.fill(table, origin, scale, watch)?;
        Ok(columns)
    }

    fn fill(&mut self, table: &Table, origin: &[f64], scale: f64, watch: &Watch) -> Result<()> {
        let d = self.dimension;
        let count = (TASK / d).max(1).next_multiple_of(TILE);
        let mut columns: Vec<_> =
            self.values.chunks_exact_mut(self.stride).map(|column| column.chunks_mut(count)).collect();
        // A task gets its stretch of every column.
        let tasks = (0..self.rows).step_by(count).map(|first| {
            let stretches: Vec<_> = columns.iter_mut().filter_map(Iterator::next).collect();
            (first..self.rows.min(first + count), stretches)
        });
        let new_tile = || memory::filled(TILE * d, T::of(0.0));
        let copy = |tile: &mut Vec<T>, (rows, mut stretches): (Range<usize>, Vec<&mut [T]>)| {
            for first in rows.clone().step_by(TILE) {
                for (j, row) in (first..rows.end).zip(tile.chunks_mut(d)) {
                    shift_and_scale(table.row(j), origin, scale, row);
                    self.rotation.apply(row);
                }
                transpose(tile, &mut stretches, first - rows.start);
            }
        };
        watch.share_with(4 * self.rows * d, tasks, new_tile, copy).map(drop)
    }

    /// As `new`, rotated only if the variance under `weights` sits in a few coordinates.
    ///
    /// Also returns `q` with the largest entry replaced by the largest root mean square of a column under `weights`.
    /// It is this that limits the steps while the weights stay near these.
    pub fn rotated_if_uneven(
        table: &Table,
        origin: &[f64],
        scale: f64,
        weights: &[f64],
        random: &mut Random,
        watch: &Watch,
    ) -> Result<(Self, f64)> {
        let d = table.columns();
        let mut columns = Columns::new(table, origin, scale, Rotation::identity(), watch)?;
        let narrow = |&weight: &f64| T::of(if weight < LEAST_WEIGHT { 0.0 } else { weight });
        let weights: Vec<T> = weights.iter().map(narrow).collect();
        let mut mean_squares = columns.mean_squares(&weights);
        if largest(&mean_squares) * d as f64 > UNEVEN * mean_squares.iter().sum::<f64>() {
            columns.rotation = Rotation::random(d, random);
            columns.fill(table, origin, scale, watch)?;
            mean_squares = columns.mean_squares(&weights);
        }
        Ok((columns, (d as f64 * largest(&mean_squares)).sqrt()))
    }

    fn mean_squares(&self, weights: &[T]) -> Vec<f64> {
        (0..self.dimension).map(|i| weighted_squares(self.column(i), weights).to_f64()).collect()
    }

    pub fn column(&self, i: usize) -> &[T] {
        &self.values[i * self.stride..][..self.rows]
    }

    /// The paper's `q = sqrt(d) max |A[j, i]|`.
    pub fn q(&self) -> f64 {
        let most = |i| self.column(i).iter().fold(0.0, |most: f64, value| most.max(value.to_f64().abs()));
        (self.dimension as f64).sqrt() * (0..self.dimension).map(most).fold(0.0, f64::max)
    }
}
