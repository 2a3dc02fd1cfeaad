//! Products with sparse rows that are stored in half the usual bytes.

/// Rows that all have `length` entries, one after another. The loop over a row then ends where the processor expects.
#[derive(Clone, Copy)]
pub(crate) struct EvenRows<'a> {
    pub length: usize,
    pub indices: &'a [u32],
    pub values: &'a [f32],
}

impl<'a> EvenRows<'a> {
    #[inline(always)]
    fn iter(self) -> impl Iterator<Item = (&'a [u32], &'a [f32])> {
        self.indices.chunks_exact(self.length).zip(self.values.chunks_exact(self.length))
    }

    /// `out = rows @ x`.
    pub fn times(self, x: &[f64], out: &mut [f64]) {
        self.iter().zip(out).for_each(|(row, out)| *out = dot(row, x));
    }

    /// `sum += weights @ rows`.
    pub fn add_to(self, weights: &[f64], sum: &mut [f64]) {
        self.iter().zip(weights).for_each(|(row, &weight)| add(row, weight, sum));
    }

    /// As `add_to`, with the squares of the entries.
    pub fn add_squares_to(self, weights: &[f64], sum: &mut [f64]) {
        for ((indices, values), weight) in self.iter().zip(weights) {
            indices.iter().zip(values).for_each(|(&i, &a)| sum[i as usize] += weight * f64::from(a).powi(2));
        }
    }

    /// `sum += (weights * (rows @ x)) @ rows`, reading each row once.
    pub fn add_normal_product_to(self, weights: &[f64], x: &[f64], sum: &mut [f64]) {
        self.iter().zip(weights).for_each(|(row, &weight)| add(row, weight * dot(row, x), sum));
    }
}

/// In two sums, so that an addition need not wait for the last.
#[inline(always)]
fn dot((indices, values): (&[u32], &[f32]), x: &[f64]) -> f64 {
    let (pairs, last) = indices.as_chunks::<2>();
    let (factors, last_factor) = values.as_chunks::<2>();
    let mut sums =
        [last.first().zip(last_factor.first()).map_or(0.0, |(&i, &a)| f64::from(a) * x[i as usize]), 0.0];
    for (pair, factor) in pairs.iter().zip(factors) {
        sums = [0, 1].map(|k| sums[k] + f64::from(factor[k]) * x[pair[k] as usize]);
    }
    sums[0] + sums[1]
}

#[inline(always)]
fn add((indices, values): (&[u32], &[f32]), weight: f64, sum: &mut [f64]) {
    indices.iter().zip(values).for_each(|(&i, &a)| sum[i as usize] += weight * f64::from(a));
}
