//! AVX2 and AVX-512 registers.
//!
//! Every `unsafe` block here calls intrinsics of its type's instruction set. That is sound because
//! `kernel!` names `Avx2` and `Avx512` only after detecting the features. Blocks that touch memory say why
//! they stay in bounds.

use std::arch::x86_64::*;

use half::f16;

use super::lanes::{Isa, Lanes};

pub struct Avx2;
pub struct Avx512;

macro_rules! register {
    (
        $vector:ty, $scalar:ty, $len:literal,
        [$set:ident, $load:ident, $store:ident, $first:ident],
        [$add:ident, $sub:ident, $mul:ident, $div:ident],
        [$fmadd:ident, $fmsub:ident, $max:ident, $min:ident],
        load_some($from:ident, $count:ident) = $load_some:expr,
        store_some($v:ident, $to:ident) = $store_some:expr,
        unless_below($test:ident, $limit:ident) = $unless_below:expr,
        at_least = $at_least:expr,
        exponent = $exponent:expr,
        swap($distance:ident) = $swap:expr,
        pick($other:ident) = $pick:expr,
    ) => {
        impl Lanes<$scalar> for $vector {
            const LEN: usize = $len;

            #[inline(always)]
            fn splat(value: $scalar) -> Self {
                // SAFETY: see the module's note.
                unsafe { $set(value) }
            }
            #[inline(always)]
            fn load(from: &[$scalar]) -> Self {
                // SAFETY: the slicing checks the length.
                unsafe { $load(from[..$len].as_ptr()) }
            }
            #[inline(always)]
            fn load_some(from: &[$scalar]) -> Self {
                let ($from, $count) = (from.as_ptr(), from.len().min($len));
                // SAFETY: the mask leaves out the lanes beyond the slice.
                unsafe { $load_some }
            }
            #[inline(always)]
            fn store(self, to: &mut [$scalar]) {
                // SAFETY: the slicing checks the length.
                unsafe { $store(to[..$len].as_mut_ptr(), self) }
            }
            #[inline(always)]
            fn store_some(self, to: &mut [$scalar]) {
                let $v = self;
                let $count = to.len().min($len);
                let $to = to.as_mut_ptr();
                // SAFETY: the mask leaves out the lanes beyond the slice.
                unsafe { $store_some }
            }
            register!(@arithmetic add(other) = $add);
            register!(@arithmetic sub(other) = $sub);
            register!(@arithmetic mul(other) = $mul);
            register!(@arithmetic div(other) = $div);
            register!(@arithmetic mul_add(factor, term) = $fmadd);
            register!(@arithmetic product_error(factor, product) = $fmsub);
            register!(@arithmetic max(other) = $max);
            register!(@arithmetic min(other) = $min);
            #[inline(always)]
            fn unless_below(self, $test: Self, $limit: Self) -> Self {
                let $v = self;
                // SAFETY: see the module's note.
                unsafe { $unless_below }
            }
            #[inline(always)]
            fn at_least(self, $limit: Self) -> u32 {
                let $v = self;
                // SAFETY: see the module's note.
                unsafe { $at_least }
            }
            #[inline(always)]
            fn low_bits_as_exponent(self) -> Self {
                let $v = self;
                // SAFETY: see the module's note.
                unsafe { $exponent }
            }
            #[inline(always)]
            fn swap(self, $distance: usize) -> Self {
                let $v = self;
                // SAFETY: see the module's note.
                unsafe { $swap }
            }
            #[inline(always)]
            fn pick(self, $other: Self, $distance: usize) -> Self {
                let $v = self;
                // SAFETY: see the module's note.
                unsafe { $pick }
            }
            #[inline(always)]
            fn first(self) -> $scalar {
                // SAFETY: see the module's note.
                unsafe { $first(self) }
            }
        }
    };
    (@arithmetic $name:ident($($argument:ident),*) = $intrinsic:ident) => {
        #[inline(always)]
        fn $name(self, $($argument: Self),*) -> Self {
            // SAFETY: see the module's note.
            unsafe { $intrinsic(self, $($argument),*) }
        }
    };
}

#[inline(always)]
fn low_bits(count: usize) -> u32 {
    (1 << count) - 1
}

#[inline(always)]
fn lanes_with_bit(distance: usize) -> u16 {
    [0xaaaa, 0xcccc, 0xf0f0, 0xff00][distance.ilog2() as usize]
}

/// The first `count` 32-bit lanes set.
#[inline(always)]
fn low_lanes(count: usize) -> __m256i {
    // SAFETY: see the module's note.
    unsafe { _mm256_cmpgt_epi32(_mm256_set1_epi32(count as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)) }
}

register! {
    __m512, f32, 16,
    [_mm512_set1_ps, _mm512_loadu_ps, _mm512_storeu_ps, _mm512_cvtss_f32],
    [_mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps, _mm512_div_ps],
    [_mm512_fmadd_ps, _mm512_fmsub_ps, _mm512_max_ps, _mm512_min_ps],
    load_some(from, count) = _mm512_maskz_loadu_ps(low_bits(count) as u16, from),
    store_some(v, to) = _mm512_mask_storeu_ps(to, low_bits(count) as u16, v),
    unless_below(test, limit) = _mm512_maskz_mov_ps(_mm512_cmp_ps_mask::<_CMP_NLT_UQ>(test, limit), v),
    at_least = _mm512_cmp_ps_mask::<_CMP_GE_OQ>(v, limit).into(),
    exponent = _mm512_castsi512_ps(_mm512_slli_epi32::<23>(_mm512_castps_si512(v))),
    swap(distance) = match distance {
        1 => _mm512_permute_ps::<0b10_11_00_01>(v),
        2 => _mm512_permute_ps::<0b01_00_11_10>(v),
        4 => _mm512_shuffle_f32x4::<0b10_11_00_01>(v, v),
        _ => _mm512_shuffle_f32x4::<0b01_00_11_10>(v, v),
    },
    pick(other) = _mm512_mask_blend_ps(lanes_with_bit(distance), v, other),
}

register! {
    __m512d, f64, 8,
    [_mm512_set1_pd, _mm512_loadu_pd, _mm512_storeu_pd, _mm512_cvtsd_f64],
    [_mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd, _mm512_div_pd],
    [_mm512_fmadd_pd, _mm512_fmsub_pd, _mm512_max_pd, _mm512_min_pd],
    load_some(from, count) = _mm512_maskz_loadu_pd(low_bits(count) as u8, from),
    store_some(v, to) = _mm512_mask_storeu_pd(to, low_bits(count) as u8, v),
    unless_below(test, limit) = _mm512_maskz_mov_pd(_mm512_cmp_pd_mask::<_CMP_NLT_UQ>(test, limit), v),
    at_least = _mm512_cmp_pd_mask::<_CMP_GE_OQ>(v, limit).into(),
    exponent = _mm512_castsi512_pd(_mm512_slli_epi64::<52>(_mm512_castpd_si512(v))),
    swap(distance) = match distance {
        1 => _mm512_permute_pd::<0b0101_0101>(v),
        2 => _mm512_shuffle_f64x2::<0b10_11_00_01>(v, v),
        _ => _mm512_shuffle_f64x2::<0b01_00_11_10>(v, v),
    },
    pick(other) = _mm512_mask_blend_pd(lanes_with_bit(distance) as u8, v, other),
}

register! {
    __m256, f32, 8,
    [_mm256_set1_ps, _mm256_loadu_ps, _mm256_storeu_ps, _mm256_cvtss_f32],
    [_mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps, _mm256_div_ps],
    [_mm256_fmadd_ps, _mm256_fmsub_ps, _mm256_max_ps, _mm256_min_ps],
    load_some(from, count) = _mm256_maskload_ps(from, low_lanes(count)),
    store_some(v, to) = _mm256_maskstore_ps(to, low_lanes(count), v),
    unless_below(test, limit) = _mm256_and_ps(_mm256_cmp_ps::<_CMP_NLT_UQ>(test, limit), v),
    at_least = _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_GE_OQ>(v, limit)) as u32,
    exponent = _mm256_castsi256_ps(_mm256_slli_epi32::<23>(_mm256_castps_si256(v))),
    swap(distance) = match distance {
        1 => _mm256_permute_ps::<0b10_11_00_01>(v),
        2 => _mm256_permute_ps::<0b01_00_11_10>(v),
        _ => _mm256_permute2f128_ps::<1>(v, v),
    },
    pick(other) = match distance {
        1 => _mm256_blend_ps::<0xaa>(v, other),
        2 => _mm256_blend_ps::<0xcc>(v, other),
        _ => _mm256_blend_ps::<0xf0>(v, other),
    },
}

register! {
    __m256d, f64, 4,
    [_mm256_set1_pd, _mm256_loadu_pd, _mm256_storeu_pd, _mm256_cvtsd_f64],
    [_mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_div_pd],
    [_mm256_fmadd_pd, _mm256_fmsub_pd, _mm256_max_pd, _mm256_min_pd],
    load_some(from, count) = _mm256_maskload_pd(from, low_lanes(2 * count)),
    store_some(v, to) = _mm256_maskstore_pd(to, low_lanes(2 * count), v),
    unless_below(test, limit) = _mm256_and_pd(_mm256_cmp_pd::<_CMP_NLT_UQ>(test, limit), v),
    at_least = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_GE_OQ>(v, limit)) as u32,
    exponent = _mm256_castsi256_pd(_mm256_slli_epi64::<52>(_mm256_castpd_si256(v))),
    swap(distance) = match distance {
        1 => _mm256_permute_pd::<0b0101>(v),
        _ => _mm256_permute2f128_pd::<1>(v, v),
    },
    pick(other) = if distance == 1 { _mm256_blend_pd::<0xa>(v, other) } else { _mm256_blend_pd::<0xc>(v, other) },
}

macro_rules! instruction_set {
    (
        $isa:ty, $f32:ty, $f64:ty,
        widen($from:ident) = $widen:expr,
        widen_some($lanes:ident) = $widen_some:expr,
        widen_half = $widen_half:expr,
    ) => {
        impl Isa for $isa {
            type F32 = $f32;
            type F64 = $f64;

            #[inline(always)]
            fn widen(from: &[f32]) -> $f64 {
                let $from = from[..<$f64>::LEN].as_ptr();
                // SAFETY: the slicing checks the length.
                unsafe { $widen }
            }
            #[inline(always)]
            fn widen_some(from: &[f32]) -> $f64 {
                let $lanes = <$f32>::load_some(from);
                // SAFETY: see the module's note.
                unsafe { $widen_some }
            }
            #[inline(always)]
            fn widen_half(from: &[f16]) -> $f64 {
                let $from = from[..<$f64>::LEN].as_ptr();
                // SAFETY: the slicing checks the length.
                unsafe { $widen_half }
            }
            #[inline(always)]
            fn prefetch<T>(address: *const T) {
                // SAFETY: a prefetch never faults, whatever the address.
                unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
            }
        }
    };
}

instruction_set! {
    Avx512, __m512, __m512d,
    widen(from) = _mm512_cvtps_pd(_mm256_loadu_ps(from)),
    widen_some(lanes) = _mm512_cvtps_pd(_mm512_castps512_ps256(lanes)),
    widen_half = _mm512_cvtps_pd(_mm256_cvtph_ps(_mm_loadu_si128(from.cast()))),
}

instruction_set! {
    Avx2, __m256, __m256d,
    widen(from) = _mm256_cvtps_pd(_mm_loadu_ps(from)),
    widen_some(lanes) = _mm256_cvtps_pd(_mm256_castps256_ps128(lanes)),
    widen_half = _mm256_cvtps_pd(_mm_cvtph_ps(_mm_loadu_si64(from.cast()))),
}
