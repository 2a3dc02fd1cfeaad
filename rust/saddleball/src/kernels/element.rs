//! The number types that input may have, and how each is read as `f64`.

use half::f16;

use super::lanes::{Isa, Lanes};

/// The most lanes of `f64` in a register.
const MOST_LANES: usize = 8;
pub(super) const LANE_NUMBERS: [f64; MOST_LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

/// The loads behind [`crate::Number`].
pub trait Element: Copy + Default + Send + Sync + 'static {
    fn to_f64(self) -> f64;
    fn numbers(values: &[Self]) -> Numbers<'_>;

    /// Reads `from[..F64::LEN]`. The compiler turns this loop into one conversion.
    #[inline(always)]
    fn load_wide<I: Isa>(from: &[Self]) -> I::F64 {
        let mut lanes = [0.0; MOST_LANES];
        for (lane, value) in lanes.iter_mut().zip(&from[..I::F64::LEN]) {
            *lane = value.to_f64();
        }
        I::F64::load(&lanes)
    }

    /// Reads up to `F64::LEN` numbers; the other lanes are zero.
    #[inline(always)]
    fn load_some_wide<I: Isa>(from: &[Self]) -> I::F64 {
        I::F64::load(&std::array::from_fn::<_, MOST_LANES, _>(|k| {
            from.get(k).map_or(0.0, |value| value.to_f64())
        }))
    }
}

/// A slice of any of the types.
#[derive(Clone, Copy)]
pub enum Numbers<'a> {
    F64(&'a [f64]),
    F32(&'a [f32]),
    F16(&'a [f16]),
    I64(&'a [i64]),
    I32(&'a [i32]),
    I16(&'a [i16]),
    I8(&'a [i8]),
    U64(&'a [u64]),
    U32(&'a [u32]),
    U16(&'a [u16]),
    U8(&'a [u8]),
}

/// Evaluates `$body` with `$values` bound to the slice inside [`Numbers`].
macro_rules! with_numbers {
    ($numbers:expr, $values:ident => $body:expr) => {
        with_numbers!($numbers, $values => $body, F64 F32 F16 I64 I32 I16 I8 U64 U32 U16 U8)
    };
    ($numbers:expr, $values:ident => $body:expr, $($variant:ident)*) => {
        match $numbers {
            $($crate::kernels::Numbers::$variant($values) => $body,)*
        }
    };
}
pub(crate) use with_numbers;

macro_rules! integers {
    ($($variant:ident($type:ty)),*) => {$(
        impl Element for $type {
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self as f64
            }
            fn numbers(values: &[Self]) -> Numbers<'_> {
                Numbers::$variant(values)
            }
        }
    )*};
}

integers!(I64(i64), I32(i32), I16(i16), I8(i8), U64(u64), U32(u32), U16(u16), U8(u8));

impl Element for f16 {
    #[inline(always)]
    fn to_f64(self) -> f64 {
        // The fields move to those of an `f32`, and a product corrects the exponent's bias, also of subnormal numbers.
        const REBIAS: f32 = (1u128 << (127 - 15)) as f32;
        const EXPONENT: u32 = 0x7f80_0000;
        let bits = u32::from(self.to_bits());
        let size = (f32::from_bits((bits & 0x7fff) << 13) * REBIAS).to_bits();
        let size = if self.is_finite() { size } else { size | EXPONENT };
        f32::from_bits(size | (bits & 0x8000) << 16).into()
    }
    fn numbers(values: &[Self]) -> Numbers<'_> {
        Numbers::F16(values)
    }
    #[inline(always)]
    fn load_wide<I: Isa>(from: &[Self]) -> I::F64 {
        I::widen_half(from)
    }
}

impl Element for f32 {
    #[inline(always)]
    fn to_f64(self) -> f64 {
        f64::from(self)
    }
    fn numbers(values: &[Self]) -> Numbers<'_> {
        Numbers::F32(values)
    }
    #[inline(always)]
    fn load_wide<I: Isa>(from: &[Self]) -> I::F64 {
        I::widen(from)
    }
    #[inline(always)]
    fn load_some_wide<I: Isa>(from: &[Self]) -> I::F64 {
        I::widen_some(from)
    }
}

impl Element for f64 {
    #[inline(always)]
    fn to_f64(self) -> f64 {
        self
    }
    fn numbers(values: &[Self]) -> Numbers<'_> {
        Numbers::F64(values)
    }
    #[inline(always)]
    fn load_wide<I: Isa>(from: &[Self]) -> I::F64 {
        I::F64::load(from)
    }
    #[inline(always)]
    fn load_some_wide<I: Isa>(from: &[Self]) -> I::F64 {
        I::F64::load_some(from)
    }
}
