//! The orthonormal Walsh-Hadamard transform, in natural order.

use super::lanes::{Isa, Lanes};
use super::real::Real;
use super::scan::beyond;

/// Bytes that are transformed completely before any wider butterfly, so that they stay in the first cache.
const TILE_BYTES: usize = 16 << 10;

/// The butterflies between those of `R` registers that are `HALF` apart.
#[inline(always)]
fn butterflies<T: Real, V: Lanes<T>, const R: usize, const HALF: usize>(v: &mut [V; R]) {
    for pair in 0..if HALF < R { R / 2 } else { 0 } {
        let i = pair / HALF * 2 * HALF + pair % HALF;
        (v[i], v[i + HALF]) = (v[i].add(v[i + HALF]), v[i].sub(v[i + HALF]));
    }
}

/// All butterflies between `R` registers. A loop over the stages is not unrolled for NEON, and keeps them in memory.
#[inline(always)]
fn across<T: Real, V: Lanes<T>, const R: usize>(v: &mut [V; R]) {
    butterflies::<T, V, R, 1>(v);
    butterflies::<T, V, R, 2>(v);
    butterflies::<T, V, R, 4>(v);
}

/// The scaling and all butterflies that span less than `R` registers.
#[inline(always)]
fn first_pass<I: Isa, T: Real, V: Lanes<T>, const R: usize>(x: &mut [T], signs: &[V; 4], scale: V) {
    for block in x.chunks_exact_mut(R * V::LEN) {
        let mut v = [scale; R];
        for (k, v) in v.iter_mut().enumerate() {
            I::prefetch(beyond(&block[k * V::LEN..]));
            *v = V::load(&block[k * V::LEN..]).mul(scale);
            for (stage, &sign) in signs.iter().enumerate() {
                if 1 << stage < V::LEN {
                    *v = v.mul_add(sign, v.swap(1 << stage));
                }
            }
        }
        across(&mut v);
        for (k, v) in v.iter().enumerate() {
            v.store(&mut block[k * V::LEN..]);
        }
    }
}

/// Merges each `R` neighbouring transforms of length `span`.
#[inline(always)]
fn merge<T: Real, V: Lanes<T>, const R: usize>(x: &mut [T], span: usize) {
    for block in x.chunks_exact_mut(R * span) {
        for at in 0..span / V::LEN {
            let mut v = [V::splat(T::of(0.0)); R];
            for (k, v) in v.iter_mut().enumerate() {
                let start = k * span + at * V::LEN;
                // SAFETY: `k < R` and `(at + 1) * LEN <= span`, so the range lies in the block.
                *v = V::load(unsafe { block.get_unchecked(start..start + V::LEN) });
            }
            across(&mut v);
            for (k, v) in v.iter().enumerate() {
                let start = k * span + at * V::LEN;
                // SAFETY: the same range as above.
                v.store(unsafe { block.get_unchecked_mut(start..start + V::LEN) });
            }
        }
    }
}

kernel! {
    /// Turns transforms of length `span` into transforms of length `goal`.
    fn merge_up<T: Real>(x: &mut [T], span: usize, goal: usize) {
        let mut span = span;
        while span < goal {
            let radix = if goal / span == 16 { 4 } else { (goal / span).min(8) };
            match radix {
                2 => merge::<T, T::Vector<I>, 2>(x, span),
                4 => merge::<T, T::Vector<I>, 4>(x, span),
                _ => merge::<T, T::Vector<I>, 8>(x, span),
            }
            span *= radix;
        }
    }
}

#[inline(never)]
fn shorter_than_a_register<T: Real>(x: &mut [T], len: usize, scale: T) {
    for value in x.iter_mut() {
        *value = *value * scale;
    }
    for stage in 0..len.ilog2() {
        for pair in x.chunks_exact_mut(2 << stage) {
            let (low, high) = pair.split_at_mut(1 << stage);
            for (a, b) in low.iter_mut().zip(high) {
                (*a, *b) = (*a + *b, *a - *b);
            }
        }
    }
}

kernel! {
    /// Transforms each `len` consecutive numbers in place; `len` is a power of two.
    pub(crate) fn fwht_rows<T: Real>(x: &mut [T], len: usize) {
        let lanes = T::Vector::<I>::LEN;
        let scale = T::of((len as f64).sqrt().recip());
        if len < lanes {
            return shorter_than_a_register(x, len, scale);
        }
        let scale = T::Vector::<I>::splat(scale);

        // The butterflies within a register need a pattern of signs for each stage.
        let mut signs = [scale; 4];
        for (stage, sign) in signs.iter_mut().enumerate() {
            let mut pattern = [T::of(1.0); 16];
            for (lane, value) in pattern.iter_mut().enumerate() {
                *value = if lane >> stage & 1 == 1 { -*value } else { *value };
            }
            *sign = Lanes::load(&pattern);
        }

        // The early stages run tile by tile, while a tile is in the cache. The later ones then join the tiles.
        let tile_len = len.min(TILE_BYTES / size_of::<T>());
        for row in x.chunks_exact_mut(len) {
            for tile in row.chunks_exact_mut(tile_len) {
                match len / lanes {
                    1 => first_pass::<I, T, _, 1>(tile, &signs, scale),
                    2 => first_pass::<I, T, _, 2>(tile, &signs, scale),
                    4 => first_pass::<I, T, _, 4>(tile, &signs, scale),
                    _ => first_pass::<I, T, _, 8>(tile, &signs, scale),
                }
                if tile_len > 8 * lanes {
                    merge_up(tile, 8 * lanes, tile_len);
                }
            }
            if len > tile_len {
                merge_up(row, tile_len, len);
            }
        }
    }
}
