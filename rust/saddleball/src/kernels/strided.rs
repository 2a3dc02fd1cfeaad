//! Scans of a matrix where it lies: of any number type, by rows or by columns, and with gaps.
//!
//! The sums have the error bound of those in [`super::scan`].

use super::element::Element;
use super::lanes::{Isa, Lanes};
use super::scan::{
    DISTANCE, DOT_AND_LENGTH, PREFETCH_DISTANCE, accumulate, beyond, long_rows, products_to_violations,
};

/// Rows or columns that are read side by side. Distant streams draw more from memory than one.
const STREAMS: usize = 4;
/// From this many bytes on, a row is best prefetched from within, and not during the row before it.
const LONG_ROW: usize = 8 * PREFETCH_DISTANCE;
/// Below this many entries, a row is not worth a loop of its own.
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
    /// These rows; the entries of each must be adjacent.
    Listed(&'a [usize]),
    /// The first rows; the entries of each column must be adjacent.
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
    let share = rows.len() / STREAMS;
    for k in 0..share {
        let mut streams = [&values[..0]; STREAMS];
        let mut upcoming = [values.as_ptr(); STREAMS];
        for s in 0..STREAMS {
            streams[s] = &values[layout.place(rows[s * share + k], 0)..][..d];
            upcoming[s] = match rows.get(s * share + k + ahead) {
                Some(&j) if bytes < LONG_ROW => values.as_ptr().wrapping_add(layout.place(j, 0)),
                _ => beyond(streams[s]),
            };
        }
        let totals = long_rows::<I, T, KIND, STREAMS>(streams, upcoming, x, scale);
        for s in 0..STREAMS {
            [out[s * share + k], lengths[s * share + k]] = totals[s];
        }
    }
    for k in STREAMS * share..rows.len() {
        let row = &values[layout.place(rows[k], 0)..][..d];
        [[out[k], lengths[k]]] = long_rows::<I, T, KIND, 1>([row], [beyond(row)], x, scale);
    }
}

/// Adds the terms of the first `N` columns, and asks for the next `N`.
#[inline(always)]
fn add_columns<I: Isa, T: Element, const KIND: u8, const N: usize>(
    (values, layout): (&[T], Layout),
    x: &[f64],
    scale: f64,
    [out, lengths]: [&mut [f64]; 2],
) {
    let step = I::F64::LEN;
    let n = out.len();
    let lengths = &mut lengths[..n];
    let zero = I::F64::splat(0.0);
    let scale = I::F64::splat(scale);
    let mut columns = [&values[..0]; N];
    let mut parts = [zero; N];
    for i in 0..N {
        columns[i] = &values[layout.place(0, i)..][..n];
        parts[i] = I::F64::splat(x[i]);
    }
    // After the last columns, the first ones go on with later rows.
    let to_next = if x.len() > N { N as isize * layout.column_stride } else { n as isize };
    let mut at = 0;
    while at + step <= n {
        let mut sums = [zero; 2];
        for i in 0..N {
            let entries = &columns[i][at..at + step];
            I::prefetch(entries.as_ptr().wrapping_offset(to_next));
            accumulate::<_, KIND>(&mut sums, T::load_wide::<I>(entries), parts[i], scale);
        }
        sums[0].add(Lanes::load(&out[at..at + step])).store(&mut out[at..at + step]);
        if KIND == DOT_AND_LENGTH {
            sums[1].add(Lanes::load(&lengths[at..at + step])).store(&mut lengths[at..at + step]);
        }
        at += step;
    }
    if at < n {
        let mut sums = [zero; 2];
        for i in 0..N {
            accumulate::<_, KIND>(&mut sums, T::load_some_wide::<I>(&columns[i][at..]), parts[i], scale);
        }
        sums[0].add(Lanes::load_some(&out[at..])).store_some(&mut out[at..]);
        sums[1].add(Lanes::load_some(&lengths[at..])).store_some(&mut lengths[at..]);
    }
}

#[inline(always)]
fn selected_rows<I: Isa, T: Element, const KIND: u8>(
    (values, layout): (&[T], Layout),
    selection: Selection,
    x: &[f64],
    scale: f64,
    [out, lengths]: [&mut [f64]; 2],
) {
    if let Selection::Listed(rows) = selection {
        return listed_rows::<I, T, KIND>((values, layout), rows, x, scale, [out, lengths]);
    }
    out.fill(0.0);
    lengths.fill(0.0);
    let mut i = 0;
    while i < x.len() {
        let rest = (values, Layout { first: layout.place(0, i), ..layout });
        if i + STREAMS <= x.len() {
            add_columns::<I, T, KIND, STREAMS>(rest, &x[i..], scale, [out, lengths]);
            i += STREAMS;
        } else {
            add_columns::<I, T, KIND, 1>(rest, &x[i..], scale, [out, lengths]);
            i += 1;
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
    /// As [`super::violations`], with one entry of `b` for each selected row. The second output is scratch.
    pub(crate) fn strided_violations<T: Element>(
        matrix: (&[T], Layout),
        selection: Selection,
        b: &[f64],
        x: &[f64],
        outputs: [&mut [f64]; 2],
    ) {
        let [out, squares] = outputs;
        selected_rows::<I, T, DOT_AND_LENGTH>(matrix, selection, x, 1.0, [out, squares]);
        products_to_violations(out, b, squares);
    }
}

#[inline(always)]
fn convert_adjacent<I: Isa, T: Element>(from: &[T], out: &mut [f64]) {
    let from = from[..out.len()].chunks_exact(I::F64::LEN);
    let rest = from.remainder();
    let mut vectors = out.chunks_exact_mut(I::F64::LEN);
    for (from, out) in from.zip(&mut vectors) {
        T::load_wide::<I>(from).store(out);
    }
    T::load_some_wide::<I>(rest).store_some(vectors.into_remainder());
}

kernel! {
    /// Fills `out` with the first rows, one after another.
    pub(crate) fn convert<T: Element>(values: &[T], layout: Layout, columns: usize, out: &mut [f64]) {
        if out.is_empty() {
            return;
        }
        let rows = out.len() / columns;
        let Layout { first, row_stride, column_stride } = layout;
        if column_stride == 1 && row_stride == columns as isize {
            convert_adjacent::<I, T>(&values[first..], out);
        } else if column_stride == 1 && columns >= SHORT_ROW {
            for (j, out) in out.chunks_exact_mut(columns).enumerate() {
                convert_adjacent::<I, T>(&values[layout.place(j, 0)..], out);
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
}
