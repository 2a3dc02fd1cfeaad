//! Gram matrices of a table's columns or rows, in single or double precision.
//!
//! Only the upper triangle is kept, in the panels of [`crate::kernels::tiles`]: panel `p` has `p + 1` tiles.

use std::ops::Range;

use super::{Sparse, Table, add_scaled, dot};
use crate::api::error::Result;
use crate::kernels::tiles::{Line, PANEL, Part, add_products, cached_lines, pack_row, pack_transposed};
use crate::kernels::{Real, accelerated, sum_and_least};
use crate::runtime::memory;
use crate::runtime::threads::LEAST_SHARED_WORK;
use crate::runtime::watch::Watch;

/// Terms of each sum that are packed and multiplied at a time; a multiple of `cached_lines`.
const BATCH: usize = 512;
/// Up to this size, threads share a sum by its terms: each then packs what it multiplies, in its own cache. A part
/// has at least `LEAST_TERMS_IN_PART` terms, which pay for adding it to the others.
const MOST_SIZE_IN_PARTS: usize = 320;
const LEAST_TERMS_IN_PART: usize = 96;
const MOST_PARTS: usize = 4;
/// Bytes. A load that crosses such a boundary costs two.
const CACHE_LINE: usize = 64;

const TINY_COLUMNS: usize = 4;
const TINY_ROWS: usize = 128;

/// Whether plain loops are faster than packing the rows into tiles.
pub(super) fn is_tiny(rows: &Table) -> bool {
    (1..=TINY_COLUMNS).contains(&rows.columns()) && rows.rows() <= TINY_ROWS
}

/// Converts multiply-adds on tiles to those of a product with a vector, which wait for memory.
pub(super) fn tile_work<T>(multiply_adds: usize) -> usize {
    multiply_adds / 32 * size_of::<T>()
}

/// Lines that start at a cache line.
#[derive(Default)]
pub(crate) struct Lines<T> {
    values: Vec<T>,
    offset: usize,
    len: usize,
}

impl<T: Real> Lines<T> {
    /// Keeps the memory, and leaves any finite numbers in it.
    pub fn resize(&mut self, len: usize) -> Result<()> {
        let needed = len.saturating_mul(PANEL).saturating_add(CACHE_LINE);
        if needed > self.values.len() {
            self.values = Vec::new();
            memory::resize(&mut self.values, needed)?;
        }
        self.offset = self.values.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE);
        self.len = len;
        Ok(())
    }

    pub fn get(&self) -> &[Line<T>] {
        &self.values[self.offset..].as_chunks().0[..self.len]
    }

    pub fn get_mut(&mut self) -> &mut [Line<T>] {
        &mut self.values[self.offset..].as_chunks_mut().0[..self.len]
    }
}

/// The rows `points[j] - origin`, each followed by a 1 if they are `lifted`.
#[derive(Clone, Copy)]
pub(crate) struct Shifted<'a> {
    pub points: &'a Table,
    pub origin: &'a [f64],
    pub lifted: bool,
}

impl Shifted<'_> {
    /// `out = rows @ x`, for lifted rows.
    pub fn times(&self, x: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        let d = self.origin.len();
        self.points.times(&x[..d], out, watch)?;
        let offset = x[d] - dot(self.origin, &x[..d]);
        out.iter_mut().for_each(|product| *product += offset);
        Ok(())
    }

    /// `out = weights @ rows`, for lifted rows.
    pub fn combine(&self, weights: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        let d = self.origin.len();
        let total = sum_and_least(weights).0;
        self.points.combine(weights, &mut out[..d], watch)?;
        add_scaled(&mut out[..d], -total, self.origin);
        out[d] = total;
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct Gram<T> {
    size: usize,
    lines: Lines<T>,
    /// A batch of the operand: for each stretch of `cached_lines` terms, one panel after another.
    packed: Lines<T>,
    /// For each part of a sum but the first: its own matrix and its own operand.
    parts: Vec<[Lines<T>; 2]>,
}

/// The lines before panel `p`.
fn lines_before(p: usize) -> usize {
    (p.saturating_mul(p + 1) / 2).saturating_mul(PANEL)
}

impl<T: Real> Gram<T> {
    pub fn size(&self) -> usize {
        self.size
    }

    pub(super) fn panel_count(&self) -> usize {
        self.size.div_ceil(PANEL)
    }

    pub(super) fn panel(&self, p: usize) -> &[Line<T>] {
        &self.lines.get()[lines_before(p)..lines_before(p + 1)]
    }

    pub(super) fn panels_mut(&mut self) -> Vec<&mut [Line<T>]> {
        split_panels(self.lines.get_mut())
    }

    pub(super) fn diagonal_mut(&mut self, i: usize) -> &mut T {
        &mut self.lines.get_mut()[lines_before(i / PANEL) + i][i % PANEL]
    }

    fn resize(&mut self, size: usize) -> Result<()> {
        self.size = size;
        self.lines.resize(lines_before(self.panel_count()))
    }

    pub(super) fn square_entries(&mut self) {
        let entries = self.lines.get_mut().as_flattened_mut();
        accelerated(
            #[inline(always)]
            || entries.iter_mut().for_each(|entry| *entry = *entry * *entry),
        );
    }

    pub(super) fn copy_from(&mut self, other: &Gram<T>) -> Result<()> {
        self.resize(other.size)?;
        self.lines.get_mut().copy_from_slice(other.lines.get());
        Ok(())
    }

    /// Becomes a sum of `terms` outer products. `pack(range, out)` writes those terms to the start of each panel
    /// of `cached_lines` lines.
    fn sum(
        &mut self,
        size: usize,
        terms: usize,
        pack: impl Fn(Range<usize>, &mut [Line<T>]) + Sync,
        watch: &Watch,
    ) -> Result<()> {
        self.resize(size)?;
        if size <= MOST_SIZE_IN_PARTS {
            return self.sum_in_parts(terms, pack, watch);
        }
        let depth = cached_lines::<T>();
        let stretch = depth * self.panel_count();
        // Without terms, an empty batch still clears the matrix.
        for first in (0..terms.max(1)).step_by(BATCH) {
            let count = BATCH.min(terms - first);
            let len = |k: usize| depth.min(count - k * depth);
            self.packed.resize(count.div_ceil(depth) * stretch)?;
            watch.share(
                2 * count * size,
                self.packed.get_mut().chunks_mut(stretch).enumerate(),
                |(k, out)| {
                    let start = first + k * depth;
                    pack(start..start + len(k), out);
                },
            )?;

            let packed = self.packed.get();
            let work = tile_work::<T>((size * count / 2).saturating_mul(size));
            let longest_first = split_panels(self.lines.get_mut()).into_iter().rev();
            watch.share(work, longest_first, |panel| {
                if first == 0 {
                    panel.fill([T::of(0.0); PANEL]);
                }
                for (k, stretch) in packed.chunks(stretch).enumerate() {
                    add_to_panel(panel, size, stretch, len(k));
                }
            })?;
        }
        Ok(())
    }

    fn sum_in_parts(
        &mut self,
        terms: usize,
        pack: impl Fn(Range<usize>, &mut [Line<T>]) + Sync,
        watch: &Watch,
    ) -> Result<()> {
        let size = self.size;
        let depth = cached_lines::<T>();
        let work = tile_work::<T>((size * size / 2).saturating_mul(terms));

        // The number of parts depends on the work alone, so the threads do not change the result.
        let count = if work < LEAST_SHARED_WORK {
            1
        } else if terms < 2 * MOST_PARTS * LEAST_TERMS_IN_PART {
            2
        } else {
            MOST_PARTS
        };
        let count = count.min(terms / LEAST_TERMS_IN_PART).max(1);

        // Each part has its own matrix, and its own room for packed terms.
        let stretch = depth * self.panel_count();
        self.packed.resize(stretch)?;
        self.parts.resize_with(self.parts.len().max(count - 1), Default::default);
        let others = &mut self.parts[..count - 1];
        for [lines, packed] in &mut *others {
            lines.resize(self.lines.len)?;
            packed.resize(stretch)?;
        }
        let parts = [[&mut self.lines, &mut self.packed]]
            .into_iter()
            .chain(others.iter_mut().map(|part| part.each_mut()));

        // A part packs as many terms as stay in the cache, and adds their products to its matrix.
        let share = terms.div_ceil(count);
        watch.share(work, parts.enumerate(), |(k, [lines, packed])| {
            lines.get_mut().fill([T::of(0.0); PANEL]);
            let mut panels = split_panels(lines.get_mut());
            let end = terms.min((k + 1) * share);
            for start in (k * share..end).step_by(depth) {
                let len = depth.min(end - start);
                pack(start..start + len, packed.get_mut());
                panels.iter_mut().for_each(|panel| add_to_panel(panel, size, packed.get(), len));
            }
        })?;

        // The first part is this matrix, and takes the sum of the others.
        for [lines, _] in &*others {
            let pairs = self.lines.get_mut().as_flattened_mut().iter_mut().zip(lines.get().as_flattened());
            accelerated(
                #[inline(always)]
                || pairs.for_each(|(sum, &part)| *sum = *sum + part),
            );
        }
        Ok(())
    }

    /// Becomes `sum(weights[j] rows[j] rows[j]')`. Rows without weight are not read.
    pub fn of_columns(&mut self, rows: Shifted, weights: &[f64], watch: &Watch) -> Result<()> {
        let Shifted { points, origin, lifted } = rows;
        if is_tiny(points) && !lifted {
            self.resize(points.columns())?;
            let mut sums = [[0.0; TINY_COLUMNS]; TINY_COLUMNS];
            for j in super::positive(weights) {
                let row: [f64; TINY_COLUMNS] =
                    std::array::from_fn(|i| points.row(j).get(i).map_or(0.0, |entry| entry - origin[i]));
                for (sums, entry) in sums.iter_mut().zip(row) {
                    sums.iter_mut().zip(row).for_each(|(sum, other)| *sum += weights[j] * entry * other);
                }
            }
            for (line, sums) in self.lines.get_mut().iter_mut().zip(sums) {
                line.iter_mut().zip(sums).for_each(|(entry, sum)| *entry = T::of(sum));
            }
            return Ok(());
        }
        let used: Vec<usize> = super::positive(weights).collect();
        let pack = |terms: Range<usize>, out: &mut [Line<T>]| {
            for (k, &j) in used[terms].iter().enumerate() {
                pack_row(points.row(j), origin, weights[j].sqrt(), &mut out[k..], cached_lines::<T>());
            }
        };
        self.sum(points.columns() + usize::from(lifted), used.len(), pack, watch)
    }

    /// As `of_columns`, for sparse rows as they stand.
    pub fn of_sparse_columns(&mut self, rows: &Sparse, weights: &[f64], watch: &Watch) -> Result<()> {
        self.resize(rows.columns)?;
        let lines = self.lines.get_mut();
        lines.fill([T::of(0.0); PANEL]);
        for j in super::positive(weights) {
            let (columns, values) = rows.row(j);
            for (k, (&column, value)) in columns.iter().zip(values).enumerate() {
                let panel = &mut lines[lines_before(column / PANEL)..];
                let factor = weights[j] * value;
                for (&i, other) in columns[..=k].iter().zip(values) {
                    panel[i][column % PANEL] = panel[i][column % PANEL] + T::of(factor * other);
                }
            }
            watch.spend(2 * columns.len() * columns.len())?;
        }
        Ok(())
    }

    /// Becomes the dot products of the rows with each other.
    pub fn of_rows(&mut self, rows: Shifted, watch: &Watch) -> Result<()> {
        let Shifted { points, origin, lifted } = rows;
        let d = points.columns();
        let pack = |terms: Range<usize>, out: &mut [Line<T>]| {
            let origin = &origin[terms.start..terms.end.min(d)];
            for (rows, out) in points.values().chunks(PANEL * d).zip(out.chunks_mut(cached_lines::<T>())) {
                pack_transposed(&rows[terms.start..], d, origin, out);
                if terms.end > d {
                    out[origin.len()] = [T::of(1.0); PANEL];
                }
            }
        };
        self.sum(points.rows(), d + usize::from(lifted), pack, watch)
    }
}

/// Adds the products of the first `len` terms of a packed `stretch` to one panel of a matrix of this `size`.
fn add_to_panel<T: Real>(panel: &mut [Line<T>], size: usize, stretch: &[Line<T>], len: usize) {
    let p = panel.len() / PANEL - 1;
    let columns = PANEL.min(size - p * PANEL);
    let operand = |q: usize| &stretch[q * cached_lines::<T>()..][..len];
    for (q, tile) in panel.chunks_mut(PANEL).enumerate() {
        let part = Part { rows: PANEL.min(size - q * PANEL), columns, is_triangle: q == p };
        add_products(tile, T::of(1.0), operand(q), operand(p), part);
    }
}

fn split_panels<T>(mut lines: &mut [Line<T>]) -> Vec<&mut [Line<T>]> {
    (1..).map_while(|tiles| lines.split_off_mut(..tiles * PANEL)).collect()
}
