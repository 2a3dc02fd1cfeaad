//! What the operating system is asked about memory.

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

/// Whether the process has a limit such as `ulimit -v`, under which even a small allocation may fail.
#[cfg(target_os = "linux")]
pub(crate) fn is_address_space_limited() -> bool {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().any(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: the call only writes to `limit`, which is valid.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur != libc::RLIM_INFINITY
    })
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn is_address_space_limited() -> bool {
    false
}
