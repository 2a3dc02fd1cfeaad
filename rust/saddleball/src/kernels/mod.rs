//! The vectorised loops: the only home of SIMD and `unsafe`.
//!
//! Kernel bodies avoid closures, which would be compiled without the processor features of their caller.

#![allow(unsafe_code)]

/// Defines a function whose body is compiled once per instruction set, named `I`, and chosen at run time.
macro_rules! kernel {
    (
        $(#[$doc:meta])*
        $visibility:vis fn $name:ident$(<$t:ident: $bound:ident>)?($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)? $body:block
    ) => {
        $(#[$doc])*
        #[inline]
        $visibility fn $name$(<$t: $bound>)?($($argument: $type),*) $(-> $result)? {
            #[inline(always)]
            #[allow(clippy::extra_unused_type_parameters)]
            fn body<I: super::lanes::Isa, $($t: $bound)?>($($argument: $type),*) $(-> $result)? $body

            #[inline(never)]
            fn portable$(<$t: $bound>)?($($argument: $type),*) $(-> $result)? {
                body::<super::portable::Portable, $($t)?>($($argument),*)
            }
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,fma,f16c")]
            fn avx2$(<$t: $bound>)?($($argument: $type),*) $(-> $result)? {
                body::<super::x86::Avx2, $($t)?>($($argument),*)
            }
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,fma,f16c,avx512f,avx512vl,avx512dq")]
            fn avx512$(<$t: $bound>)?($($argument: $type),*) $(-> $result)? {
                body::<super::x86::Avx512, $($t)?>($($argument),*)
            }
            #[cfg(target_arch = "aarch64")]
            #[inline(never)]
            fn neon$(<$t: $bound>)?($($argument: $type),*) $(-> $result)? {
                body::<super::neon::Neon, $($t)?>($($argument),*)
            }

            match super::Path::current() {
                // SAFETY: `Path::current` gives only paths whose features this processor has.
                #[cfg(target_arch = "x86_64")]
                super::Path::Avx512 => unsafe { avx512$(::<$t>)?($($argument),*) },
                // SAFETY: as above.
                #[cfg(target_arch = "x86_64")]
                super::Path::Avx2 => unsafe { avx2$(::<$t>)?($($argument),*) },
                #[cfg(target_arch = "aarch64")]
                super::Path::Neon => neon$(::<$t>)?($($argument),*),
                super::Path::Portable => portable$(::<$t>)?($($argument),*),
            }
        }
    };
}

/// Runs `$body` on each stretch of up to `$lanes` of `0..$len`, with `$read!(slice)` and
/// `$write!(register, slice)` bound to that stretch. Lanes past the end read as zero.
macro_rules! each_vector {
    ($vector:ty, $len:expr, |$read:ident, $write:ident| $body:block) => {{
        let len = $len;
        let mut at = 0;
        while at + <$vector>::LEN <= len {
            macro_rules! $read { ($from:expr) => { <$vector>::load(&$from[at..at + <$vector>::LEN]) }; }
            #[allow(unused_macros)]
            macro_rules! $write { ($v:expr, $to:expr) => { $v.store(&mut $to[at..at + <$vector>::LEN]) }; }
            $body
            at += <$vector>::LEN;
        }
        if at < len {
            macro_rules! $read { ($from:expr) => { <$vector>::load_some(&$from[at..len]) }; }
            #[allow(unused_macros)]
            macro_rules! $write { ($v:expr, $to:expr) => { $v.store_some(&mut $to[at..len]) }; }
            $body
        }
    }};
}

mod blocks;
mod element;
mod exp;
mod extreme;
mod fwht;
mod gauges;
mod lanes;
mod pages;
mod path;
mod pivots;
mod portable;
mod products;
mod real;
mod scalar;
mod scan;
mod select;
mod simplex_step;
mod sparse;
mod steepest;
mod strided;
#[cfg(test)]
mod tests;
pub(crate) mod tiles;
mod vector;
pub(crate) mod width;

#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use blocks::{BLOCK, Strip, farthest_in_blocks, move_in_blocks, to_blocks};
pub(crate) use element::{Element, Numbers, with_numbers};
pub(crate) use exp::{Reweighting, exp_shifted, reweight, softmax};
pub(crate) use extreme::extreme_in_panels;
pub(crate) use fwht::fwht_rows;
pub(crate) use gauges::{MAP_PADDING, squared_gauges};
pub(crate) use pages::{is_address_space_limited, prefer_huge_pages};
pub(crate) use path::{Path, accelerated};
pub(crate) use pivots::{
    add_rows_or_cancel, column_squares, divide_rates, rates_along, subtract_outer, use_up,
};
pub(crate) use products::{LEFT_ROWS, add_listed_products};
pub(crate) use real::{Floats, Real};
pub(crate) use scalar::{greater, lesser};
pub(crate) use scan::{dots, dots_and_squares, group_maxima, products_to_violations, squared_distances};
pub(crate) use select::{at_least, highest, largest, steepest_fall};
pub(crate) use simplex_step::simplex_step;
pub(crate) use sparse::EvenRows;
pub(crate) use steepest::{Exchange, exchange_in_panels, move_and_rate};
pub(crate) use strided::{Layout, Selection, convert, strided_distances, strided_dots_and_squares};
pub(crate) use vector::{
    accurate_residual, add_rows, add_scaled, add_scaled_accurately, dot, prefetch, raise_to_sizes,
    rank_one_update, rotate_pair, scale, subtract_from_rows, sum_and_least, weighted_squares,
};
