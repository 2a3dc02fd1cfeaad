//! The two types of float that the kernels compute in.

use std::fmt::Debug;
use std::ops::{Add, Mul, Neg, Sub};

use bytemuck::Zeroable;

use super::element::Element;
use super::lanes::{Isa, Lanes};

/// The arithmetic behind [`crate::Float`].
pub trait Real:
    Element
    + Zeroable
    + Debug
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    type Vector<I: Isa>: Lanes<Self>;

    /// The distance from 1 to the next number.
    const SPACING: f64;
    /// `exp` is a normal number for arguments up to this size.
    const EXP_RANGE: f64;
    /// The degree at which the Taylor series of `exp` on `[-ln 2 / 2, ln 2 / 2]` reaches full precision.
    const EXP_DEGREE: usize;
    /// Adding this rounds a small number to an integer `k`, and leaves `k + bias` in the low bits.
    const ROUNDER: f64;

    fn of(value: f64) -> Self;
    fn slice(values: &[Self]) -> Floats<'_>;
}

/// A slice of either width.
#[derive(Clone, Copy)]
pub enum Floats<'a> {
    F32(&'a [f32]),
    F64(&'a [f64]),
}

impl Real for f32 {
    type Vector<I: Isa> = I::F32;
    const SPACING: f64 = f32::EPSILON as f64;
    const EXP_RANGE: f64 = 87.0;
    const EXP_DEGREE: usize = 6;
    const ROUNDER: f64 = 1.5 * (1u64 << 23) as f64 + 127.0;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }
    fn slice(values: &[Self]) -> Floats<'_> {
        Floats::F32(values)
    }
}

impl Real for f64 {
    type Vector<I: Isa> = I::F64;
    const SPACING: f64 = f64::EPSILON;
    const EXP_RANGE: f64 = 708.0;
    const EXP_DEGREE: usize = 12;
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64 + 1023.0;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
    fn slice(values: &[Self]) -> Floats<'_> {
        Floats::F64(values)
    }
}
