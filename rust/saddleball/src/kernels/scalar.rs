//! Comparisons that compile to one instruction.

/// `other` if it is greater. One instruction, where `f64::max` takes five to deal with a NaN in `value`.
#[inline(always)]
pub(crate) fn greater(value: f64, other: f64) -> f64 {
    if other > value { other } else { value }
}

/// `other` if it is less; see [`greater`].
#[inline(always)]
pub(crate) fn lesser(value: f64, other: f64) -> f64 {
    if other < value { other } else { value }
}
