//! What a kernel may ask of a vector register, so that each kernel is written once.

use half::f16;

/// A register of `LEN` numbers.
///
/// Invariant: a type that needs processor features is named only behind a check for them (see `kernel!`).
pub trait Lanes<T: Copy>: Copy {
    const LEN: usize;

    fn splat(value: T) -> Self;
    /// Reads `from[..LEN]`.
    fn load(from: &[T]) -> Self;
    /// Reads up to `LEN` numbers; the other lanes are zero.
    fn load_some(from: &[T]) -> Self;
    /// Writes `to[..LEN]`.
    fn store(self, to: &mut [T]);
    /// Writes up to `LEN` numbers.
    fn store_some(self, to: &mut [T]);
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    /// `self * factor + term`, fused where the processor can.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// `self * factor - product` with one rounding, on every path.
    fn product_error(self, factor: Self, product: Self) -> Self;
    /// Gives `other` where either is NaN.
    fn max(self, other: Self) -> Self;
    /// Gives `other` where either is NaN.
    fn min(self, other: Self) -> Self;
    /// `self`, or zero where `test < limit`.
    fn unless_below(self, test: Self, limit: Self) -> Self;
    /// Bit `i` tells whether lane `i` is at least that of `floor`; never for NaN.
    fn at_least(self, floor: Self) -> u32;
    /// Shifts the low bits of each lane into its exponent field.
    fn low_bits_as_exponent(self) -> Self;
    /// Lane `i` takes the value of lane `i ^ distance`; `distance` is a power of two below `LEN`.
    fn swap(self, distance: usize) -> Self;
    /// Lane `i` comes from `other` where `i & distance` is set.
    fn pick(self, other: Self, distance: usize) -> Self;
    fn first(self) -> T;

    /// Adds the lanes that are `distance` apart, in two registers at once: those of `self` land where
    /// `i & distance` is clear, and those of `other` where it is set.
    #[inline(always)]
    fn fold(self, other: Self, distance: usize) -> Self {
        self.pick(other, distance).add(other.pick(self, distance).swap(distance))
    }

    #[inline(always)]
    fn sum(mut self) -> T {
        for distance in [8, 4, 2, 1] {
            if distance < Self::LEN {
                self = self.add(self.swap(distance));
            }
        }
        self.first()
    }

    #[inline(always)]
    fn largest(mut self) -> T {
        for distance in [8, 4, 2, 1] {
            if distance < Self::LEN {
                self = self.max(self.swap(distance));
            }
        }
        self.first()
    }
}

/// The registers of one instruction set.
pub trait Isa {
    type F32: Lanes<f32>;
    type F64: Lanes<f64>;

    /// Reads `from[..F64::LEN]` as `f64`.
    fn widen(from: &[f32]) -> Self::F64;
    /// Reads up to `F64::LEN` numbers as `f64`; the other lanes are zero.
    fn widen_some(from: &[f32]) -> Self::F64;
    /// Reads `from[..F64::LEN]` as `f64`.
    fn widen_half(from: &[f16]) -> Self::F64;
    /// Asks for the cache line at `address`, which need not be valid.
    fn prefetch<T>(_address: *const T) {}
}
