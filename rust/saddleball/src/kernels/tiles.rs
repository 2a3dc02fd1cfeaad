//! Products, Cholesky steps and triangular solves on square tiles, in either precision.
//!
//! A matrix is cut into *panels* of [`PANEL`] columns, and a panel is stored one [`Line`] after another. A *tile*
//! is [`PANEL`] lines. In this form a factor is its own packed operand, so nothing is copied between its steps.

use super::lanes::{Isa, Lanes};
use super::real::Real;

pub(crate) const PANEL: usize = 32;

/// One row of a panel.
pub(crate) type Line<T> = [T; PANEL];
/// The most registers in a line.
pub(super) const LINE_REGISTERS: usize = 8;

/// This many lines of two operands stay in the first-level cache together.
pub(crate) const fn cached_lines<T>() -> usize {
    (16 << 10) / size_of::<Line<T>>()
}

/// The part of a tile that is needed. A kernel may write any finite number to the rest.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub rows: usize,
    pub columns: usize,
    /// Whether only the entries on and above the diagonal are needed.
    pub is_triangle: bool,
}

/// The block of `ROWS` rows and `REGISTERS` registers that starts at `(row, column)`; its sums stay in registers.
#[inline(always)]
fn add_block<T: Real, V: Lanes<T>, const ROWS: usize, const REGISTERS: usize>(
    out: &mut [Line<T>],
    sign: T,
    [left, right]: [&[Line<T>]; 2],
    (row, column): (usize, usize),
) {
    assert!(row <= PANEL - ROWS && column <= PANEL - REGISTERS * V::LEN);
    let zero = V::splat(T::of(0.0));
    let mut sums = [[zero; REGISTERS]; ROWS];
    for (left, right) in left.iter().zip(right) {
        let mut terms = [zero; REGISTERS];
        for k in 0..REGISTERS {
            terms[k] = V::load(&right[column + k * V::LEN..]);
        }
        for i in 0..ROWS {
            let factor = V::splat(left[row + i]);
            for k in 0..REGISTERS {
                sums[i][k] = factor.mul_add(terms[k], sums[i][k]);
            }
        }
    }
    for (sums, line) in sums.iter().zip(&mut out[row..row + ROWS]) {
        for (k, sum) in sums.iter().enumerate() {
            let entries = &mut line[column + k * V::LEN..];
            sum.mul_add(V::splat(sign), V::load(entries)).store(entries);
        }
    }
}

/// Blocks of six rows and two registers fill the sixteen registers of AVX2. Two of four rows complete the tile.
#[inline(always)]
fn add_strip<T: Real, V: Lanes<T>, const REGISTERS: usize>(
    out: &mut [Line<T>],
    sign: T,
    operands: [&[Line<T>]; 2],
    rows: usize,
    column: usize,
) {
    let mut row = 0;
    while row < rows {
        if row < 8 {
            add_block::<T, V, 4, REGISTERS>(out, sign, operands, (row, column));
            row += 4;
        } else {
            add_block::<T, V, 6, REGISTERS>(out, sign, operands, (row, column));
            row += 6;
        }
    }
}

kernel! {
    /// `tile += sign * left' right`.
    pub(crate) fn add_products<T: Real>(
        tile: &mut [Line<T>],
        sign: T,
        left: &[Line<T>],
        right: &[Line<T>],
        part: Part,
    ) {
        let step = T::Vector::<I>::LEN;
        for (left, right) in left.chunks(cached_lines::<T>()).zip(right.chunks(cached_lines::<T>())) {
            for column in (0..part.columns).step_by(2 * step) {
                let rows = if part.is_triangle { part.rows.min(column + 2 * step) } else { part.rows };
                if part.columns - column > step {
                    add_strip::<T, T::Vector<I>, 2>(tile, sign, [left, right], rows, column);
                } else {
                    add_strip::<T, T::Vector<I>, 1>(tile, sign, [left, right], rows, column);
                }
            }
        }
    }
}

/// `line -= sum(factors[k][i] * earlier[k])`.
#[inline(always)]
fn eliminate<T: Real, V: Lanes<T>>(line: &mut Line<T>, earlier: &[Line<T>], factors: &[Line<T>], i: usize) {
    assert!(i < PANEL);
    let mut sums = [V::splat(T::of(0.0)); LINE_REGISTERS];
    let sums = &mut sums[..PANEL / V::LEN];
    for (earlier, factors) in earlier.iter().zip(factors) {
        let factor = V::splat(factors[i]);
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum = factor.mul_add(V::load(&earlier[k * V::LEN..]), *sum);
        }
    }
    for (k, &sum) in sums.iter().enumerate() {
        V::load(&line[k * V::LEN..]).sub(sum).store(&mut line[k * V::LEN..]);
    }
}

kernel! {
    /// Replaces a symmetric tile by its upper Cholesky factor, with zeros on and below the diagonal.
    ///
    /// `diagonal` holds the entries of the whole matrix before any elimination, and gets the inverses of the
    /// factor's. A pivot of at most `rounding` times its entry is replaced by that entry. Returns the least
    /// ratio of a pivot to its entry.
    pub(crate) fn factor_tile<T: Real>(tile: &mut [Line<T>], diagonal: &mut [f64], rounding: f64) -> f64 {
        let mut least_ratio = 1f64;
        for (i, entry) in diagonal.iter_mut().enumerate() {
            let (earlier, rest) = tile.split_at_mut(i);
            let line = &mut rest[0];
            eliminate::<T, T::Vector<I>>(line, earlier, earlier, i);
            let mut pivot = line[i].to_f64();
            let original = if *entry == 0.0 { 1.0 } else { *entry };
            least_ratio = least_ratio.min(pivot / original);
            if pivot <= rounding * original {
                pivot = original;
            }
            *entry = pivot.sqrt().recip();
            let inverse = T::of(*entry);
            for (j, value) in line.iter_mut().enumerate() {
                *value = if j > i { *value * inverse } else { T::of(0.0) };
            }
        }
        least_ratio
    }
}

kernel! {
    /// `tile = R^-T tile`, for a `factor` and an `inverse_diagonal` from [`factor_tile`].
    pub(crate) fn solve_tile<T: Real>(tile: &mut [Line<T>], factor: &[Line<T>], inverse_diagonal: &[f64]) {
        for (i, &inverse) in inverse_diagonal.iter().enumerate() {
            let (earlier, rest) = tile.split_at_mut(i);
            eliminate::<T, T::Vector<I>>(&mut rest[0], earlier, factor, i);
            for value in &mut rest[0] {
                *value = *value * T::of(inverse);
            }
        }
    }
}

/// `x -= sum(factors[k] * lines[k])`.
#[inline(always)]
fn subtract_lines<I: Isa, T: Real>(x: &mut Line<f64>, factors: &[f64], lines: &[Line<T>]) {
    let step = I::F64::LEN;
    let mut sums = [I::F64::splat(0.0); LINE_REGISTERS];
    let sums = &mut sums[..PANEL / step];
    for (line, &factor) in lines.iter().zip(factors) {
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum = I::F64::splat(factor).mul_add(T::load_wide::<I>(&line[k * step..]), *sum);
        }
    }
    for (k, &sum) in sums.iter().enumerate() {
        I::F64::load(&x[k * step..]).sub(sum).store(&mut x[k * step..]);
    }
}

kernel! {
    /// One panel's part of `x = R^-T x`: `known` is solved already, and `x` comes next.
    pub(crate) fn forward_panel<T: Real>(
        panel: &[Line<T>],
        inverse_diagonal: &[f64],
        known: &[f64],
        x: &mut Line<f64>,
    ) {
        let (above, tile) = panel.split_at(known.len());
        subtract_lines::<I, T>(x, known, above);
        let mut rest = *x;
        for (i, inverse) in inverse_diagonal.iter().enumerate() {
            x[i] = rest[i] * inverse;
            subtract_lines::<I, T>(&mut rest, &x[i..=i], &tile[i..=i]);
        }
    }
}

#[inline(always)]
fn line_dot<I: Isa, T: Real>(line: &Line<T>, x: &Line<f64>) -> f64 {
    let step = I::F64::LEN;
    let mut sums = [I::F64::splat(0.0); 2];
    for k in 0..PANEL / step {
        sums[k % 2] = T::load_wide::<I>(&line[k * step..]).mul_add(Lanes::load(&x[k * step..]), sums[k % 2]);
    }
    sums[0].add(sums[1]).sum()
}

kernel! {
    /// One panel's part of `x = R^-1 x`: solves for `x`, and takes it out of the `earlier` entries.
    pub(crate) fn backward_panel<T: Real>(
        panel: &[Line<T>],
        inverse_diagonal: &[f64],
        earlier: &mut [f64],
        x: &mut Line<f64>,
    ) {
        let (above, tile) = panel.split_at(earlier.len());
        x[inverse_diagonal.len()..].fill(0.0);
        for (i, inverse) in inverse_diagonal.iter().enumerate().rev() {
            let solved = x[i] * inverse;
            x[i] = solved;
            for (entry, line) in x[..i].iter_mut().zip(tile) {
                *entry -= solved * line[i].to_f64();
            }
        }
        for (entry, line) in earlier.iter_mut().zip(above) {
            *entry -= line_dot::<I, T>(line, x);
        }
    }
}

kernel! {
    /// Writes `factor * (row - origin, 1)` to every `stride`-th line, as far as there are lines, and then zeros.
    pub(crate) fn pack_row<T: Real>(row: &[f64], origin: &[f64], factor: f64, lines: &mut [Line<T>], stride: usize) {
        let (whole, rest) = row.as_chunks::<PANEL>();
        let (whole_origin, rest_origin) = origin.as_chunks::<PANEL>();
        let mut lines = lines.iter_mut().step_by(stride);
        for ((values, origin), line) in whole.iter().zip(whole_origin).zip(&mut lines) {
            let mut packed = [T::of(0.0); PANEL];
            for j in 0..PANEL {
                packed[j] = T::of(factor * (values[j] - origin[j]));
            }
            *line = packed;
        }
        if let Some(line) = lines.next() {
            *line = [T::of(0.0); PANEL];
            for ((entry, value), origin) in line.iter_mut().zip(rest).zip(rest_origin) {
                *entry = T::of(factor * (value - origin));
            }
            line[rest.len()] = T::of(factor);
        }
    }
}

kernel! {
    /// `lines[k][i] = rows[i * stride + k] - origin[k]`, for up to [`PANEL`] rows; zero beyond them.
    pub(crate) fn pack_transposed<T: Real>(rows: &[f64], stride: usize, origin: &[f64], lines: &mut [Line<T>]) {
        let lines = &mut lines[..origin.len()];
        if rows.len().div_ceil(stride) < PANEL {
            lines.fill([T::of(0.0); PANEL]);
        }
        for (row, i) in rows.chunks(stride).zip(0..PANEL) {
            for ((line, value), origin) in lines.iter_mut().zip(row).zip(origin) {
                line[i] = T::of(value - origin);
            }
        }
    }
}
