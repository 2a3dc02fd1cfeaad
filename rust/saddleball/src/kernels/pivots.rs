//! The passes that the simplex method makes in each pivot.

use super::lanes::Lanes;
use super::select::first_at_least;

/// The sums of rows up to this length stay in registers, where one step need not wait for the last one's store.
const SHORT_ROW: usize = 32;

#[inline(always)]
fn absolute<V: Lanes<f64>>(value: V) -> V {
    value.max(V::splat(0.0).sub(value))
}

/// `values -= factor * terms`. A difference below the share `cancelled` of its term becomes zero.
#[inline(always)]
fn subtract_or_cancel<V: Lanes<f64>>(values: &mut [f64], factor: f64, terms: &[f64], cancelled: f64) {
    let terms = &terms[..values.len()];
    each_vector!(V, values.len(), |read, write| {
        let term = read!(terms).mul(V::splat(factor));
        let difference = read!(values).sub(term);
        write!(
            difference.unless_below(absolute(difference), absolute(term).mul(V::splat(cancelled))),
            values
        );
    });
}

kernel! {
    /// `rows[i] -= factors[i] * terms` for every `i`. What cancels to the share `cancelled` becomes zero.
    pub(crate) fn subtract_outer(rows: &mut [f64], factors: &[f64], terms: &[f64], cancelled: f64) {
        for (i, &factor) in factors.iter().enumerate() {
            if factor != 0.0 {
                subtract_or_cancel::<I::F64>(&mut rows[i * terms.len()..][..terms.len()], factor, terms, cancelled);
            }
        }
    }
}

kernel! {
    /// `sum += factors @ rows`. What cancels to the share `cancelled` becomes zero.
    pub(crate) fn add_rows_or_cancel(sum: &mut [f64], factors: &[f64], rows: &[f64], cancelled: f64) {
        let width = sum.len();
        if width > SHORT_ROW {
            for (i, &factor) in factors.iter().enumerate().filter(|&(_, &factor)| factor != 0.0) {
                subtract_or_cancel::<I::F64>(sum, -factor, &rows[i * width..], cancelled);
            }
            return;
        }
        each_vector!(I::F64, width, |read, write| {
            let (mut total, mut largest) = (read!(sum), I::F64::splat(0.0));
            for (row, &factor) in rows.chunks_exact(width).zip(factors) {
                let term = read!(row).mul(I::F64::splat(factor));
                (total, largest) = (total.add(term), absolute(term).max(largest));
            }
            write!(total.unless_below(absolute(total), largest.mul(I::F64::splat(cancelled))), sum);
        });
    }
}

kernel! {
    /// `ratios = rates / slacks`. Returns the first place of the largest ratio, and the largest absolute rate.
    pub(crate) fn divide_rates(rates: &[f64], slacks: &[f64], ratios: &mut [f64]) -> (usize, f64) {
        let rates = &rates[..ratios.len()];
        let slacks = &slacks[..ratios.len()];
        let mut top = I::F64::splat(0.0);
        let mut fastest = I::F64::splat(0.0);
        each_vector!(I::F64, ratios.len(), |read, write| {
            let ratio = read!(rates).div(read!(slacks));
            top = ratio.max(top);
            fastest = absolute(read!(rates)).max(fastest);
            write!(ratio, ratios);
        });
        (first_at_least::<I::F64>(ratios, top.largest()), fastest.largest())
    }
}

kernel! {
    /// `slacks = max(slacks - step * rates, share * moves)`.
    pub(crate) fn use_up(slacks: &mut [f64], step: f64, rates: &[f64], share: f64, moves: &[f64]) {
        let rates = &rates[..slacks.len()];
        let moves = &moves[..slacks.len()];
        each_vector!(I::F64, slacks.len(), |read, write| {
            let left = read!(rates).mul_add(I::F64::splat(-step), read!(slacks));
            write!(left.max(read!(moves).mul(I::F64::splat(share))), slacks);
        });
    }
}

kernel! {
    /// Makes `squares` the squared length of each column of `rows`, which have as many entries.
    pub(crate) fn column_squares(squares: &mut [f64], rows: &[f64]) {
        const ROWS_AT_A_TIME: usize = 16;

        let width = squares.len();
        squares.fill(0.0);
        for block in rows.chunks(ROWS_AT_A_TIME * width.max(1)) {
            each_vector!(I::F64, width, |read, write| {
                let mut sum = read!(squares);
                for row in block.chunks_exact(width) {
                    sum = read!(row).mul_add(read!(row), sum);
                }
                write!(sum, squares);
            });
        }
    }
}

kernel! {
    /// `rates = edge @ columns`, where each of the `columns` is as long as `rates`.
    pub(crate) fn rates_along(rates: &mut [f64], edge: &[f64], columns: &[f64]) {
        const COLUMNS_AT_A_TIME: usize = 16;
        const REGISTERS: usize = 4;

        // The sums of a stretch stay in registers while a group of columns is added, so few of them are stored.
        let (length, stretch) = (rates.len(), REGISTERS * I::F64::LEN);
        let whole = length - length % stretch;
        rates[if edge.is_empty() { 0 } else { whole }..].fill(0.0);
        for (group, factors) in edge.chunks(COLUMNS_AT_A_TIME).enumerate() {
            let columns = &columns[group * COLUMNS_AT_A_TIME * length..];
            for at in (0..whole).step_by(stretch) {
                let out = &mut rates[at..][..stretch];
                let mut sums = [I::F64::splat(0.0); REGISTERS];
                if group > 0 {
                    for (k, sum) in sums.iter_mut().enumerate() {
                        *sum = I::F64::load(&out[k * I::F64::LEN..]);
                    }
                }
                for (i, &factor) in factors.iter().enumerate() {
                    let entries = &columns[i * length + at..][..stretch];
                    for (k, sum) in sums.iter_mut().enumerate() {
                        *sum = I::F64::load(&entries[k * I::F64::LEN..]).mul_add(I::F64::splat(factor), *sum);
                    }
                }
                for (k, sum) in sums.into_iter().enumerate() {
                    sum.store(&mut out[k * I::F64::LEN..]);
                }
            }
            let rest = &mut rates[whole..];
            each_vector!(I::F64, rest.len(), |read, write| {
                let mut sum = read!(rest);
                for (i, &factor) in factors.iter().enumerate() {
                    sum = read!(columns[i * length + whole..]).mul_add(I::F64::splat(factor), sum);
                }
                write!(sum, rest);
            });
        }
    }
}
