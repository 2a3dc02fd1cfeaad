//! Registers as plain arrays: the path for every processor, and the reference for the others.

use half::f16;

use super::element::Element;
use super::lanes::{Isa, Lanes};

/// `std::array::from_fn`, written out, which leaves the compiler far less to inline and unroll.
macro_rules! each_lane {
    (4, $i:ident => $value:expr) => { each_lane!([0 1 2 3], $i => $value) };
    (8, $i:ident => $value:expr) => { each_lane!([0 1 2 3 4 5 6 7], $i => $value) };
    ([$($lane:literal)*], $i:ident => $value:expr) => { [$({ let $i: usize = $lane; $value }),*] };
}

pub struct Portable;

impl Isa for Portable {
    type F32 = [f32; 8];
    type F64 = [f64; 4];

    #[inline(always)]
    fn widen(from: &[f32]) -> [f64; 4] {
        let from = &from[..4];
        each_lane!(4, i => f64::from(from[i]))
    }
    #[inline(always)]
    fn widen_some(from: &[f32]) -> [f64; 4] {
        each_lane!(4, i => if i < from.len() { f64::from(from[i]) } else { 0.0 })
    }
    #[inline(always)]
    fn widen_half(from: &[f16]) -> [f64; 4] {
        let from = &from[..4];
        each_lane!(4, i => Element::to_f64(from[i]))
    }
}

macro_rules! array_lanes {
    ($scalar:ident, $len:tt) => {
        impl Lanes<$scalar> for [$scalar; $len] {
            const LEN: usize = $len;

            #[inline(always)]
            fn splat(value: $scalar) -> Self {
                [value; $len]
            }
            #[inline(always)]
            fn load(from: &[$scalar]) -> Self {
                let from = &from[..$len];
                each_lane!($len, i => from[i])
            }
            #[inline(always)]
            fn load_some(from: &[$scalar]) -> Self {
                each_lane!($len, i => if i < from.len() { from[i] } else { 0.0 })
            }
            #[inline(always)]
            fn store(self, to: &mut [$scalar]) {
                to[..$len].copy_from_slice(&self);
            }
            #[inline(always)]
            fn store_some(self, to: &mut [$scalar]) {
                to.iter_mut().zip(self).for_each(|(slot, value)| *slot = value);
            }
            #[inline(always)]
            fn add(self, other: Self) -> Self {
                each_lane!($len, i => self[i] + other[i])
            }
            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                each_lane!($len, i => self[i] - other[i])
            }
            #[inline(always)]
            fn mul(self, other: Self) -> Self {
                each_lane!($len, i => self[i] * other[i])
            }
            #[inline(always)]
            fn div(self, other: Self) -> Self {
                each_lane!($len, i => self[i] / other[i])
            }
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                each_lane!($len, i => self[i] * factor[i] + term[i])
            }
            #[inline(always)]
            fn product_error(self, factor: Self, product: Self) -> Self {
                each_lane!($len, i => self[i].mul_add(factor[i], -product[i]))
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                each_lane!($len, i => if self[i] > other[i] { self[i] } else { other[i] })
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                each_lane!($len, i => if self[i] < other[i] { self[i] } else { other[i] })
            }
            #[inline(always)]
            fn unless_below(self, test: Self, limit: Self) -> Self {
                each_lane!($len, i => if test[i] < limit[i] { 0.0 } else { self[i] })
            }
            #[inline(always)]
            fn at_least(self, floor: Self) -> u32 {
                (0..$len).fold(0, |bits, i| bits | u32::from(self[i] >= floor[i]) << i)
            }
            #[inline(always)]
            fn low_bits_as_exponent(self) -> Self {
                each_lane!($len, i => $scalar::from_bits(self[i].to_bits() << ($scalar::MANTISSA_DIGITS - 1)))
            }
            #[inline(always)]
            fn swap(self, distance: usize) -> Self {
                each_lane!($len, i => self[(i ^ distance) % $len])
            }
            #[inline(always)]
            fn pick(self, other: Self, distance: usize) -> Self {
                each_lane!($len, i => if i & distance == 0 { self[i] } else { other[i] })
            }
            #[inline(always)]
            fn first(self) -> $scalar {
                self[0]
            }
        }
    };
}

array_lanes!(f32, 8);
array_lanes!(f64, 4);
