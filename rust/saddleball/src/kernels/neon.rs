//! NEON registers, in pairs.
//!
//! The 32 registers of 128 bits make 16 pairs, which is what AVX2 has. So the kernels' blocks fit here as they do
//! there, and the two halves of a pair keep several pipelines busy.
//!
//! Every `unsafe` block here calls NEON instructions, which all aarch64 processors have. Blocks that touch memory say
//! why they stay in bounds.

use std::arch::aarch64::*;
use std::arch::asm;

use half::f16;

use super::lanes::{Isa, Lanes};

pub struct Neon;

/// The lower lanes, and then the upper ones.
#[derive(Clone, Copy)]
pub struct Pair<V>(V, V);

/// Evaluates `$body` for the lower halves of some pairs, and then for the upper ones.
macro_rules! each_half {
    ($($name:ident = $pair:expr),+ => $body:expr) => {{
        let lower = { $(let $name = $pair.0;)+ $body };
        let upper = { $(let $name = $pair.1;)+ $body };
        Pair(lower, upper)
    }};
}

macro_rules! register {
    (
        $vector:ty, $scalar:ty, $half:literal,
        [$set:ident, $load:ident, $store:ident, $lane:ident],
        [$add:ident, $sub:ident, $mul:ident, $div:ident, $fma:ident, $neg:ident],
        [$greater:ident, $at_least:ident, $select:ident],
        bits($low:ident, $high:ident) = $bits:expr,
        exponent($v:ident) = $exponent:expr,
        swap($distance:ident) = $swap:expr,
        pick($other:ident) = $pick:expr,
    ) => {
        impl Lanes<$scalar> for Pair<$vector> {
            const LEN: usize = 2 * $half;

            #[inline(always)]
            fn splat(value: $scalar) -> Self {
                // SAFETY: see the module's note.
                unsafe { Pair($set(value), $set(value)) }
            }
            #[inline(always)]
            fn load(from: &[$scalar]) -> Self {
                let from = from[..Self::LEN].as_ptr();
                // SAFETY: the slicing checks the length.
                unsafe { Pair($load(from), $load(from.add($half))) }
            }
            #[inline(always)]
            fn load_some(from: &[$scalar]) -> Self {
                // NEON has no masked loads.
                Self::load(&<[$scalar; 2 * $half]>::load_some(from))
            }
            #[inline(always)]
            fn store(self, to: &mut [$scalar]) {
                let to = to[..Self::LEN].as_mut_ptr();
                // SAFETY: the slicing checks the length.
                unsafe {
                    $store(to, self.0);
                    $store(to.add($half), self.1);
                }
            }
            #[inline(always)]
            fn store_some(self, to: &mut [$scalar]) {
                let mut lanes = [0.0; 2 * $half];
                self.store(&mut lanes);
                lanes.store_some(to);
            }
            register!(@arithmetic add = $add);
            register!(@arithmetic sub = $sub);
            register!(@arithmetic mul = $mul);
            register!(@arithmetic div = $div);
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                // SAFETY: see the module's note.
                unsafe { each_half!(a = self, b = factor, c = term => $fma(c, a, b)) }
            }
            #[inline(always)]
            fn product_error(self, factor: Self, product: Self) -> Self {
                // SAFETY: see the module's note.
                unsafe { each_half!(a = self, b = factor, c = product => $fma($neg(c), a, b)) }
            }
            // NEON's own maximum and minimum do not give `other` for a NaN, so these two compare and select.
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                // SAFETY: see the module's note.
                unsafe { each_half!(a = self, b = other => $select($greater(a, b), a, b)) }
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                // SAFETY: see the module's note.
                unsafe { each_half!(a = self, b = other => $select($greater(b, a), a, b)) }
            }
            #[inline(always)]
            fn unless_below(self, test: Self, limit: Self) -> Self {
                // SAFETY: see the module's note.
                unsafe { each_half!(a = self, b = test, c = limit => $select($greater(c, b), $set(0.0), a)) }
            }
            #[inline(always)]
            fn at_least(self, floor: Self) -> u32 {
                // SAFETY: see the module's note. The masks are read from arrays of their own length.
                unsafe {
                    let Pair($low, $high) = each_half!(a = self, b = floor => $at_least(a, b));
                    $bits
                }
            }
            #[inline(always)]
            fn low_bits_as_exponent(self) -> Self {
                // SAFETY: see the module's note.
                unsafe { each_half!($v = self => $exponent) }
            }
            #[inline(always)]
            fn swap(self, $distance: usize) -> Self {
                if $distance == $half {
                    return Pair(self.1, self.0);
                }
                // SAFETY: see the module's note.
                unsafe { each_half!($v = self => $swap) }
            }
            #[inline(always)]
            fn pick(self, other: Self, $distance: usize) -> Self {
                if $distance == $half {
                    return Pair(self.0, other.1);
                }
                // SAFETY: see the module's note. A mask is read from an array of its own length.
                unsafe { each_half!($v = self, $other = other => $pick) }
            }
            #[inline(always)]
            fn first(self) -> $scalar {
                // SAFETY: see the module's note.
                unsafe { $lane::<0>(self.0) }
            }
        }
    };
    (@arithmetic $name:ident = $intrinsic:ident) => {
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            // SAFETY: see the module's note.
            unsafe { each_half!(a = self, b = other => $intrinsic(a, b)) }
        }
    };
}

register! {
    float32x4_t, f32, 4,
    [vdupq_n_f32, vld1q_f32, vst1q_f32, vgetq_lane_f32],
    [vaddq_f32, vsubq_f32, vmulq_f32, vdivq_f32, vfmaq_f32, vnegq_f32],
    [vcgtq_f32, vcgeq_f32, vbslq_f32],
    bits(low, high) = {
        let lanes = vuzp1q_u16(vreinterpretq_u16_u32(low), vreinterpretq_u16_u32(high));
        vaddvq_u16(vandq_u16(lanes, vld1q_u16([1, 2, 4, 8, 16, 32, 64, 128].as_ptr()))).into()
    },
    exponent(v) = vreinterpretq_f32_u32(vshlq_n_u32::<23>(vreinterpretq_u32_f32(v))),
    swap(distance) = if distance == 1 { vrev64q_f32(v) } else { vextq_f32::<2>(v, v) },
    pick(other) = match distance {
        1 => vbslq_f32(vld1q_u32([0, !0, 0, !0].as_ptr()), other, v),
        _ => vcombine_f32(vget_low_f32(v), vget_high_f32(other)),
    },
}

register! {
    float64x2_t, f64, 2,
    [vdupq_n_f64, vld1q_f64, vst1q_f64, vgetq_lane_f64],
    [vaddq_f64, vsubq_f64, vmulq_f64, vdivq_f64, vfmaq_f64, vnegq_f64],
    [vcgtq_f64, vcgeq_f64, vbslq_f64],
    bits(low, high) = {
        let lanes = vuzp1q_u32(vreinterpretq_u32_u64(low), vreinterpretq_u32_u64(high));
        vaddvq_u32(vandq_u32(lanes, vld1q_u32([1, 2, 4, 8].as_ptr())))
    },
    exponent(v) = vreinterpretq_f64_u64(vshlq_n_u64::<52>(vreinterpretq_u64_f64(v))),
    swap(distance) = vextq_f64::<1>(v, v),
    pick(other) = vcombine_f64(vget_low_f64(v), vget_high_f64(other)),
}

#[inline(always)]
fn widened(lanes: float32x4_t) -> Pair<float64x2_t> {
    // SAFETY: see the module's note.
    unsafe { Pair(vcvt_f64_f32(vget_low_f32(lanes)), vcvt_high_f64_f32(lanes)) }
}

impl Isa for Neon {
    type F32 = Pair<float32x4_t>;
    type F64 = Pair<float64x2_t>;

    #[inline(always)]
    fn widen(from: &[f32]) -> Self::F64 {
        // SAFETY: the slicing checks the length.
        widened(unsafe { vld1q_f32(from[..4].as_ptr()) })
    }
    #[inline(always)]
    fn widen_some(from: &[f32]) -> Self::F64 {
        widened(Self::F32::load_some(from).0)
    }
    #[inline(always)]
    fn widen_half(from: &[f16]) -> Self::F64 {
        let lanes: float32x4_t;
        // SAFETY: the slicing checks the length. The instruction, whose intrinsic the oldest supported Rust lacks,
        // touches nothing but its two registers.
        unsafe {
            let halves = vld1_u16(from[..4].as_ptr().cast());
            asm!("fcvtl {:v}.4s, {:v}.4h", lateout(vreg) lanes, in(vreg) halves, options(pure, nomem, nostack));
        }
        widened(lanes)
    }
    #[inline(always)]
    fn prefetch<T>(address: *const T) {
        // SAFETY: a prefetch never faults, whatever the address.
        unsafe { asm!("prfm pldl2keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags)) }
    }
}
