//! Dot products, updates and reductions on single vectors.

use super::element::Element;
use super::lanes::Lanes;
use super::real::Real;
use super::{BLOCK, greater};
use crate::kernels::width::{MOST_FIXED, Width};

/// Bytes. Beyond a page, the processor's own prefetcher has taken over.
const PAGE: usize = 4096;
const CACHE_LINE: usize = 64;

kernel! {
    pub(crate) fn dot<T: Real>(a: &[T], b: &[T]) -> T {
        let step = T::Vector::<I>::LEN;
        let mut sums = [T::Vector::<I>::splat(T::of(0.0)); 4];
        let b = b[..a.len()].chunks_exact(4 * step);
        let a = a.chunks_exact(4 * step);
        let a_rest = a.remainder();
        let b_rest = b.remainder();
        for (a, b) in a.zip(b) {
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = T::Vector::<I>::load(&a[k * step..]).mul_add(Lanes::load(&b[k * step..]), *sum);
            }
        }
        each_vector!(T::Vector<I>, a_rest.len(), |read, write| {
            sums[0] = read!(a_rest).mul_add(read!(b_rest), sums[0]);
        });
        sums[0].add(sums[1]).add(sums[2].add(sums[3])).sum()
    }
}

kernel! {
    /// `sum(weights[j] values[j]^2)`.
    pub(crate) fn weighted_squares<T: Real>(values: &[T], weights: &[T]) -> T {
        let weights = &weights[..values.len()];
        let mut sum = T::Vector::<I>::splat(T::of(0.0));
        each_vector!(T::Vector<I>, values.len(), |read, write| {
            let value = read!(values);
            sum = sum.add(value.mul(value).mul(read!(weights)));
        });
        sum.sum()
    }
}

#[inline(always)]
fn add_scaled_with<V: Lanes<f64>>(sum: &mut [f64], factor: f64, term: &[f64]) {
    let factor = V::splat(factor);
    let term = &term[..sum.len()];
    let Some(last) = sum.len().checked_sub(V::LEN) else {
        return V::load_some(term).mul_add(factor, V::load_some(sum)).store_some(sum);
    };
    // The last register overlaps the one before it, since a partial store is slow.
    let end = V::load(&term[last..]).mul_add(factor, V::load(&sum[last..]));
    for (sum, term) in sum.chunks_exact_mut(V::LEN).zip(term.chunks_exact(V::LEN)) {
        V::load(term).mul_add(factor, V::load(sum)).store(sum);
    }
    end.store(&mut sum[last..]);
}

kernel! {
    /// `sum += factor * term`.
    pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
        add_scaled_with::<I::F64>(sum, factor, term);
    }
}

kernel! {
    /// `values *= factor`.
    pub(crate) fn scale(values: &mut [f64], factor: f64) {
        let factor = I::F64::splat(factor);
        each_vector!(I::F64, values.len(), |read, write| {
            write!(read!(values).mul(factor), values);
        });
    }
}

kernel! {
    /// `sum += weights @ rows`, reading only the rows with a weight.
    pub(crate) fn add_rows(sum: &mut [f64], weights: &[f64], rows: &[f64]) {
        let d = sum.len();

        // Rows are added four at a time, which loads and stores the sum a quarter as often.
        let mut held = [(I::F64::splat(0.0), &rows[..0]); 4];
        let mut count = 0;
        for (j, &weight) in weights.iter().enumerate() {
            if weight == 0.0 {
                continue;
            }
            held[count] = (I::F64::splat(weight), &rows[j * d..][..d]);
            count = (count + 1) % 4;
            if count == 0 {
                let [(wa, a), (wb, b), (wc, c), (we, e)] = held;
                let a = &a[..d];
                let b = &b[..d];
                let c = &c[..d];
                let e = &e[..d];
                each_vector!(I::F64, d, |read, write| {
                    let half = read!(a).mul_add(wa, read!(b).mul_add(wb, read!(sum)));
                    write!(read!(c).mul_add(wc, read!(e).mul_add(we, half)), sum);
                });
            }
        }
        for &(weight, row) in &held[..count] {
            add_scaled_with::<I::F64>(sum, weight.first(), row);
        }
    }
}

kernel! {
    /// `rows[i] -= factors[i] * pivot` for every `i`.
    pub(crate) fn rank_one_update(rows: &mut [f64], factors: &[f64], pivot: &[f64]) {
        for (i, &factor) in factors.iter().enumerate() {
            if factor != 0.0 {
                add_scaled_with::<I::F64>(&mut rows[i * pivot.len()..][..pivot.len()], -factor, pivot);
            }
        }
    }
}

kernel! {
    /// A Givens rotation: `(a, b) = (cos a + sin b, cos b - sin a)`.
    pub(crate) fn rotate_pair(a: &mut [f64], b: &mut [f64], cos: f64, sin: f64) {
        let b = &mut b[..a.len()];
        let minus_sin = I::F64::splat(-sin);
        let cos = I::F64::splat(cos);
        let sin = I::F64::splat(sin);
        each_vector!(I::F64, a.len(), |read, write| {
            let x = read!(a);
            let y = read!(b);
            write!(x.mul_add(cos, y.mul(sin)), a);
            write!(y.mul_add(cos, x.mul(minus_sin)), b);
        });
    }
}

kernel! {
    /// The sum of the values, and the least of them and zero.
    pub(crate) fn sum_and_least<T: Element>(values: &[T]) -> (f64, f64) {
        let zero = I::F64::splat(0.0);
        // Four sums, so that none waits for another.
        let (mut sums, mut least) = ([zero; 4], [zero; 4]);
        let blocks = values.chunks_exact(4 * I::F64::LEN);
        for part in blocks.remainder().chunks(I::F64::LEN) {
            let vector = T::load_some_wide::<I>(part);
            (sums[0], least[0]) = (sums[0].add(vector), least[0].min(vector));
        }
        for block in blocks {
            for k in 0..4 {
                let vector = T::load_wide::<I>(&block[k * I::F64::LEN..]);
                (sums[k], least[k]) = (sums[k].add(vector), least[k].min(vector));
            }
        }
        let least = least[0].min(least[1]).min(least[2].min(least[3]));
        (sums[0].add(sums[1]).add(sums[2].add(sums[3])).sum(), -zero.sub(least).largest())
    }
}

/// Knuth's sum: `a + b` rounded, and exactly what the rounding lost.
#[inline(always)]
fn two_sum<V: Lanes<f64>>(a: V, b: V) -> (V, V) {
    let sum = a.add(b);
    let from_b = sum.sub(a);
    (sum, a.sub(sum.sub(from_b)).add(b.sub(from_b)))
}

kernel! {
    /// `b - a . x` as if in twice the precision (Ogita, Rump and Oishi's Dot2), and `|a| . |x|`.
    ///
    /// Barring underflow, the error is at most `u |result| + ((d + 4) u)^2 (|b| + |a| . |x|)`.
    pub(crate) fn accurate_residual(a: &[f64], x: &[f64], b: f64) -> (f64, f64) {
        let zero = I::F64::splat(0.0);
        let x = &x[..a.len()];
        let mut high = zero;
        let mut low = zero;
        let mut size = zero;
        each_vector!(I::F64, a.len(), |read, write| {
            let a = read!(a);
            let x = read!(x);
            let product = a.mul(x);
            let (sum, lost) = two_sum(high, product);
            high = sum;
            low = low.add(lost.add(a.product_error(x, product)));
            size = size.add(product.max(zero.sub(product)));
        });
        for distance in [4, 2, 1] {
            if distance < I::F64::LEN.min(a.len()) {
                let (sum, lost) = two_sum(high, high.swap(distance));
                high = sum;
                low = low.add(low.swap(distance)).add(lost);
            }
        }
        let (sum, lost) = two_sum(I::F64::splat(b), zero.sub(high));
        (sum.add(lost.sub(low)).first(), size.sum())
    }
}

kernel! {
    /// `high + low += factor * term`, with the rounding of both the product and the sum kept in `low`.
    pub(crate) fn add_scaled_accurately(high: &mut [f64], low: &mut [f64], factor: f64, term: &[f64]) {
        let factor = I::F64::splat(factor);
        let low = &mut low[..high.len()];
        let term = &term[..high.len()];
        each_vector!(I::F64, high.len(), |read, write| {
            let product = factor.mul(read!(term));
            let (sum, lost) = two_sum(read!(high), product);
            write!(sum, high);
            write!(read!(low).add(lost.add(factor.product_error(read!(term), product))), low);
        });
    }
}

kernel! {
    /// `rows[j] -= point` for every `j`.
    pub(crate) fn subtract_from_rows<W: Width>(rows: &mut [f64], point: &[f64]) {
        let d = W::columns(point.len());
        let step = I::F64::LEN;
        let mut rest = rows;
        if W::IS_FIXED {
            // A register's worth of short rows fills `d` registers, always in the same pattern.
            let mut pattern = [0.0; BLOCK * MOST_FIXED];
            for (k, value) in pattern[..step * d].iter_mut().enumerate() {
                *value = point[..d][k % d];
            }
            while let Some(some) = rest.split_off_mut(..step * d) {
                for at in 0..d {
                    let values = &mut some[at * step..];
                    let pattern = &pattern[at * step..];
                    I::F64::load(values).sub(Lanes::load(pattern)).store(values);
                }
            }
        }
        for row in rest.chunks_exact_mut(d) {
            add_scaled_with::<I::F64>(row, -1.0, point);
        }
    }
}

kernel! {
    /// Asks for the start of `values` to be brought into the cache.
    pub(crate) fn prefetch<T: Real>(values: &[T]) {
        for line in 0..size_of_val(values).min(PAGE).div_ceil(CACHE_LINE) {
            I::prefetch(values.as_ptr().wrapping_byte_add(CACHE_LINE * line));
        }
    }
}

kernel! {
    /// Raises each of `sizes` to the largest absolute value in its column of `rows`.
    pub(crate) fn raise_to_sizes<W: Width>(sizes: &mut [f64], rows: &[f64]) {
        let d = W::columns(sizes.len());
        let step = I::F64::LEN;
        if W::IS_FIXED || d < step {
            for row in rows.chunks_exact(d) {
                for (size, value) in sizes[..d].iter_mut().zip(row) {
                    *size = greater(*size, value.abs());
                }
            }
            return;
        }
        for some in rows.chunks(BLOCK * d) {
            // The last register overlaps the one before it.
            for start in (0..d).step_by(step) {
                let at = start.min(d - step);
                let mut size = I::F64::load(&sizes[at..]);
                for row in some.chunks_exact(d) {
                    let values = I::F64::load(&row[at..]);
                    size = values.max(I::F64::splat(0.0).sub(values)).max(size);
                }
                size.store(&mut sizes[at..]);
            }
        }
    }
}
