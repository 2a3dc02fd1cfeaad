//! The passes that the simplex method makes in each pivot.

use super::lanes::Lanes;
use super::select::first_at_least;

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
        for (i, &factor) in factors.iter().enumerate() {
            if factor != 0.0 {
                subtract_or_cancel::<I::F64>(sum, -factor, &rows[i * sum.len()..], cancelled);
            }
        }
    }
}

kernel! {
    /// `ratios = rates / slacks`. Returns the first place of the largest ratio, and the largest absolute rate.
    pub(crate) fn divide_rates(rates: &[f64], slacks: &[f64], ratios: &mut [f64]) -> (usize, f64) {
        let (rates, slacks) = (&rates[..ratios.len()], &slacks[..ratios.len()]);
        let (mut top, mut fastest) = (I::F64::splat(0.0), I::F64::splat(0.0));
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
        let (rates, moves) = (&rates[..slacks.len()], &moves[..slacks.len()]);
        each_vector!(I::F64, slacks.len(), |read, write| {
            let left = read!(rates).mul_add(I::F64::splat(-step), read!(slacks));
            write!(left.max(read!(moves).mul(I::F64::splat(share))), slacks);
        });
    }
}
