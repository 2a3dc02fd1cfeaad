//! Scans of a matrix where it lies: of any number type, by rows or by columns, and with gaps.
//!
//! The sums have the error bound of those in [`super::scan`].

use super::element::Element;
use super::lanes::{Isa, Lanes};
use super::scan::{DISTANCE, DOT_AND_LENGTH, PREFETCH_DISTANCE, accumulate, beyond, long_rows};

/// Rows or columns that are read side by side. Distant streams draw more from memory than one.
const STREAMS: usize = 4;
/// From this many bytes on, a row is best prefetched from within, and not during the row before it.
const LONG_ROW: usize = 8 * PREFETCH_DISTANCE;
/// Below this many entries, a row may not fill a register.
const SHORT_ROW: usize = 8;

/// Entry `(j, i)` is at `first + j * row_stride + i * column_stride`.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub first: usize,
    pub row_stride: isize,
    pub column_stride: isize,
}

impl Layout {
    pub fn packed(columns: usize) -> Layout {
        Layout { first: 0, row_stride: columns as isize, column_stride: 1 }
    }

    #[inline(always)]
    fn place(self, j: usize, i: usize) -> usize {
        self.first.wrapping_add_signed(j as isize * self.row_stride + i as isize * self.column_stride)
    }

    /// The layout of the rows from `j` on.
    pub fn skip(self, j: usize) -> Layout {
        Layout { first: self.place(j, 0), ..self }
    }
}

/// Which rows a scan reads.
#[derive(Clone, Copy)]
pub(crate) enum Selection<'a> {
    /// These rows; the entries of each must be adjacent, and at least [`SHORT_ROW`].
    Listed(&'a [usize]),
    /// The first rows, a multiple of [`super::BLOCK`]; the entries of each column must be adjacent.
    Leading,
}

#[inline(always)]
fn listed_rows<I: Isa, T: Element, const KIND: u8>(
    (values, layout): (&[T], Layout),
    rows: &[usize],
    x: &[f64],
    scale: f64,
    [out, lengths]: [&mut [f64]; 2],
) {
    let d = x.len();
    let bytes = d * size_of::<T>();
    let ahead = (PREFETCH_DISTANCE / 2).div_ceil(bytes);
    let share = rows.len().div_ceil(STREAMS);
    for k in 0..share {
        // The last row is read again by the streams that have ended.
        let place = |s: usize| (s * share + k).min(rows.len() - 1);
        let mut streams = [&values[..0]; STREAMS];
        let mut upcoming = [values.as_ptr(); STREAMS];
        for s in 0..STREAMS {
            streams[s] = &values[layout.place(rows[place(s)], 0)..][..d];
            upcoming[s] = match rows.get(s * share + k + ahead) {
                Some(&j) if bytes < LONG_ROW => values.as_ptr().wrapping_add(layout.place(j, 0)),
                _ => beyond(streams[s]),
            };
        }
        let totals = long_rows::<I, T, KIND, STREAMS, true>(streams, upcoming, x, scale);
        for s in 0..STREAMS {
            [out[place(s)], lengths[place(s)]] = totals[s];
        }
    }
}

/// Adds the terms of the `N` columns from `first` on, and asks for the next ones.
#[inline(always)]
fn add_columns<I: Isa, T: Element, const KIND: u8, const N: usize>(
    (values, layout): (&[T], Layout),
    first: usize,
    x: &[f64],
    scale: f64,
    [out, lengths]: [&mut [f64]; 2],
) {
    let step = I::F64::LEN;
    let n = out.len();
    let lengths = &mut lengths[..n];
    let zero = I::F64::splat(0.0);
    let mut columns = [&values[..0]; N];
    let mut factors = [[zero; 2]; N];
    for s in 0..N {
        // The last column stands in for those beyond it, with a scale of zero.
        let i = (first + s).min(x.len() - 1);
        columns[s] = &values[layout.place(0, i)..][..n];
        factors[s] = [I::F64::splat(x[i]), I::F64::splat(if i == first + s { scale } else { 0.0 })];
    }
    // After the last columns, the first ones go on with later rows.
    let to_next = if first + N < x.len() { N as isize * layout.column_stride } else { n as isize };
    // The processor follows a long stretch by itself, and what came so early would leave the cache again.
    let prefetches = n * size_of::<T>() < LONG_ROW;
    let mut at = 0;
    while at + step <= n {
        let mut sums = [zero; 2];
        for s in 0..N {
            let entries = &columns[s][at..at + step];
            if prefetches {
                I::prefetch(entries.as_ptr().wrapping_offset(to_next));
            }
            let [x, scale] = factors[s];
            let entries = T::load_wide::<I>(entries);
            accumulate::<_, KIND>(
                &mut sums,
                if KIND == DISTANCE { entries } else { entries.mul(scale) },
                x,
                scale,
            );
        }
        sums[0].add(Lanes::load(&out[at..at + step])).store(&mut out[at..at + step]);
        if KIND == DOT_AND_LENGTH {
            sums[1].add(Lanes::load(&lengths[at..at + step])).store(&mut lengths[at..at + step]);
        }
        at += step;
    }
}

#[inline(always)]
fn selected_rows<I: Isa, T: Element, const KIND: u8>(
    matrix: (&[T], Layout),
    selection: Selection,
    x: &[f64],
    scale: f64,
    [out, lengths]: [&mut [f64]; 2],
) {
    if let Selection::Listed(rows) = selection {
        return listed_rows::<I, T, KIND>(matrix, rows, x, scale, [out, lengths]);
    }
    out.fill(0.0);
    lengths.fill(0.0);
    for group in 0..x.len().div_ceil(STREAMS) {
        let first = group * STREAMS;
        if x.len() - first > 2 {
            add_columns::<I, T, KIND, STREAMS>(matrix, first, x, scale, [out, lengths]);
        } else {
            add_columns::<I, T, KIND, 2>(matrix, first, x, scale, [out, lengths]);
        }
    }
}

kernel! {
    /// As [`super::squared_distances`]. The second output is scratch.
    pub(crate) fn strided_distances<T: Element>(
        matrix: (&[T], Layout),
        selection: Selection,
        center: &[f64],
        scale: f64,
        outputs: [&mut [f64]; 2],
    ) {
        selected_rows::<I, T, DISTANCE>(matrix, selection, center, scale, outputs);
    }
}

kernel! {
    /// As [`super::dots_and_squares`].
    pub(crate) fn strided_dots_and_squares<T: Element>(
        matrix: (&[T], Layout),
        selection: Selection,
        x: &[f64],
        outputs: [&mut [f64]; 2],
    ) {
        selected_rows::<I, T, DOT_AND_LENGTH>(matrix, selection, x, 1.0, outputs);
    }
}

kernel! {
    /// `out` must be at least [`SHORT_ROW`] long.
    fn convert_adjacent<T: Element>(from: &[T], out: &mut [f64]) {
        let (from, step) = (&from[..out.len()], I::F64::LEN);
        for (from, out) in from.chunks_exact(step).zip(out.chunks_exact_mut(step)) {
            T::load_wide::<I>(from).store(out);
        }
        // The last register overlaps the one before it.
        T::load_wide::<I>(&from[from.len() - step..]).store(&mut out[from.len() - step..]);
    }
}

/// Fills `out` with the first rows, one after another.
#[inline(never)]
pub(crate) fn convert<T: Element>(values: &[T], layout: Layout, columns: usize, out: &mut [f64]) {
    if out.is_empty() {
        return;
    }
    let rows = out.len() / columns;
    let Layout { row_stride, column_stride, .. } = layout;
    let adjacent = if row_stride == columns as isize { out.len() } else { columns };
    if column_stride == 1 && adjacent >= SHORT_ROW {
        for (j, out) in out.chunks_exact_mut(adjacent).enumerate() {
            convert_adjacent(&values[layout.place(j, 0)..], out);
        }
    } else if rows >= SHORT_ROW && (columns < SHORT_ROW || row_stride.abs() < column_stride.abs()) {
        for i in 0..columns {
            for (j, row) in out.chunks_exact_mut(columns).enumerate() {
                row[i] = values[layout.place(j, i)].to_f64();
            }
        }
    } else {
        for (j, row) in out.chunks_exact_mut(columns).enumerate() {
            for (i, out) in row.iter_mut().enumerate() {
                *out = values[layout.place(j, i)].to_f64();
            }
        }
    }
}
