//! Allocations whose size depends on the input: they fail with an error instead of aborting.

use std::borrow::Cow;

use crate::error::{Error, Result};

/// Requests from this size on are checked against the free memory.
const LARGE: usize = 1 << 28;

/// Linux grants more than it has and kills the process later, so ask what it has.
fn free_bytes() -> Option<usize> {
    let report = std::fs::read_to_string("/proc/meminfo").ok()?;
    let kilobytes = |key: &str| -> Option<usize> {
        report.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
    };
    Some((kilobytes("MemAvailable:")? + kilobytes("SwapFree:")?).saturating_mul(1024))
}

/// Makes room for `more` elements.
#[inline]
pub(crate) fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    if vector.capacity() - vector.len() >= more { Ok(()) } else { grow(vector, more) }
}

#[cold]
fn grow<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    let bytes = more.saturating_mul(size_of::<T>());
    let too_large = bytes >= LARGE && free_bytes().is_some_and(|free| bytes > free);
    if too_large || vector.try_reserve_exact(more).is_err() {
        return Err(Error::OutOfMemory { bytes });
    }
    Ok(())
}

/// An empty vector with room for `len` elements.
#[inline]
pub(crate) fn room<T>(len: usize) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, len)?;
    Ok(vector)
}

#[inline]
pub(crate) fn filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>> {
    let mut vector = room(len)?;
    vector.resize(len, value);
    Ok(vector)
}

/// Fails unless a few vectors of `len` numbers fit, so that code may then make such vectors plainly.
pub(crate) fn ensure_room_for_vectors(len: usize) -> Result<()> {
    if len < 1 << 14 { Ok(()) } else { reserve(&mut Vec::<[f64; 16]>::new(), len) }
}

/// The numbers `0..len`.
pub(crate) fn counting(len: usize) -> Result<Cow<'static, [usize]>> {
    static FIRST: [usize; 512] = {
        let (mut numbers, mut k) = ([0; 512], 0);
        while k < numbers.len() {
            (numbers[k], k) = (k, k + 1);
        }
        numbers
    };
    if let Some(numbers) = FIRST.get(..len) {
        return Ok(Cow::Borrowed(numbers));
    }
    let mut numbers = room(len)?;
    numbers.extend(0..len);
    Ok(Cow::Owned(numbers))
}
