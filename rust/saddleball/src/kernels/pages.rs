//! Advice to the operating system.

/// Asks Linux to back the vector's room with huge pages. Else first touching it costs more than filling it.
#[cfg(target_os = "linux")]
pub(crate) fn prefer_huge_pages<T>(vector: &mut Vec<T>) {
    /// A multiple of every size of page.
    const ALIGNMENT: usize = 1 << 16;

    let start = vector.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(ALIGNMENT);
    let bytes = (vector.capacity() * size_of::<T>()).saturating_sub(skipped) / ALIGNMENT * ALIGNMENT;
    // SAFETY: the range lies in the vector's allocation, and this advice changes no content. It may be refused.
    unsafe { libc::madvise(start.wrapping_add(skipped).cast(), bytes, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn prefer_huge_pages<T>(_vector: &mut Vec<T>) {}
