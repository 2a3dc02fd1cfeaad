//! Allocations whose size depends on the input: they fail with an error instead of aborting.

use std::borrow::Cow;
use std::fs::read_to_string;
use std::path::Path;

use bytemuck::Zeroable;

use crate::api::error::{Error, Result};
use crate::kernels::width::Buffer;
use crate::kernels::{is_address_space_limited, prefer_huge_pages};

/// Requests from this size on are checked against the free memory; beside them, asking the system costs nothing.
const LARGE: usize = 1 << 24;

/// Bytes from which a vector gets huge pages: it then holds at least one.
const HUGE: usize = 1 << 22;

/// Small allocations abort the process if they fail. So under a limit on the address space, this many bytes must
/// stay free, which is more than small allocations take between two checks.
const HEADROOM: usize = 1 << 22;
/// Allocations from this size on are followed by such a check, as each poll of the watch is.
const CHECKED: usize = 1 << 18;

/// The number after `key` at the start of a line.
fn field(report: &str, key: &str) -> Option<usize> {
    report.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// What the control group in `folder` may still use, in either version of the interface. The kernel gives up
/// inactive cached files before it kills a process, so they count as free.
fn free_in_group(folder: &Path) -> Option<usize> {
    let read = |name: &str| read_to_string(folder.join(name)).ok();
    let number = |name: &str| read(name)?.trim().parse::<usize>().ok();
    let limit = number("memory.max").or_else(|| number("memory.limit_in_bytes"))?;
    let used = number("memory.current").or_else(|| number("memory.usage_in_bytes"))?;
    let report = read("memory.stat").unwrap_or_default();
    let cached = field(&report, "total_inactive_file ").or_else(|| field(&report, "inactive_file "));
    Some(limit.saturating_sub(used.saturating_sub(cached.unwrap_or(0))))
}

/// The least that the process's control groups, and those above them, may still use.
fn free_in_groups(memberships: &str, root: &Path) -> Option<usize> {
    let mounts = memberships.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let limits_memory = controllers.is_empty() || controllers.split(',').any(|name| name == "memory");
        limits_memory.then(|| (root.join(controllers), Path::new(path)))
    });
    mounts
        .flat_map(|(mount, path)| path.ancestors().filter_map(move |group| free_in_group(&mount.join(group))))
        .min()
}

/// Linux grants more than it has and kills the process later, so ask what it has, and what a container allows.
fn free_bytes() -> Option<usize> {
    let report = read_to_string("/proc/meminfo").ok()?;
    let on_machine = (field(&report, "MemAvailable:")? + field(&report, "SwapFree:")?).saturating_mul(1024);
    let memberships = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let in_container = free_in_groups(&memberships, Path::new("/sys/fs/cgroup"));
    Some(on_machine.min(in_container.unwrap_or(usize::MAX)))
}

fn is_too_large(bytes: usize) -> bool {
    bytes >= LARGE && free_bytes().is_some_and(|free| bytes > free)
}

/// Fails unless [`HEADROOM`] and `more` bytes could be allocated.
pub(crate) fn ensure_headroom(more: usize) -> Result<()> {
    let bytes = HEADROOM.saturating_add(more);
    let mut probe = Vec::<u8>::new();
    let outcome = probe.try_reserve_exact(bytes);
    // An allocation that is never used may be optimised away.
    std::hint::black_box(&probe);
    outcome.map_err(|_| Error::OutOfMemory { bytes })
}

/// Whether several threads may work. Near a limit on the address space, a large allocation or a check on one thread may
/// hold the last pages just when another makes a small one.
pub(super) fn has_room_for_threads() -> bool {
    const AMPLE: usize = 1 << 28;

    !is_address_space_limited() || ensure_headroom(AMPLE).is_ok()
}

fn ensure_headroom_after(bytes: usize) -> Result<()> {
    if bytes >= CHECKED && is_address_space_limited() { ensure_headroom(0) } else { Ok(()) }
}

/// Makes room for `more` elements.
#[inline]
pub(crate) fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    if vector.capacity() - vector.len() >= more { Ok(()) } else { grow(vector, more) }
}

/// As `reserve`, for a vector that grows again and again.
#[inline]
pub(crate) fn reserve_amortized<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    if vector.capacity() - vector.len() >= more { Ok(()) } else { grow(vector, more.max(vector.len())) }
}

#[inline]
pub(crate) fn push<T>(vector: &mut Vec<T>, value: T) -> Result<()> {
    reserve_amortized(vector, if vector.capacity() == 0 { 8 } else { 1 })?;
    vector.push(value);
    Ok(())
}

#[cold]
fn grow<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    let bytes = more.saturating_mul(size_of::<T>());
    if is_too_large(bytes) || vector.try_reserve_exact(more).is_err() {
        return Err(Error::OutOfMemory { bytes });
    }
    if bytes >= HUGE {
        prefer_huge_pages(vector);
    }
    ensure_headroom_after(bytes)
}

/// Keeps the first entries, and adds zeros up to `len`.
#[inline]
pub(crate) fn resize<T: Zeroable + Copy>(vector: &mut Vec<T>, len: usize) -> Result<()> {
    if len > vector.capacity() && len >= HUGE / size_of::<T>() && vector.len() <= len / 2 {
        return move_to_new_pages(vector, len);
    }
    reserve(vector, len.saturating_sub(vector.len()))?;
    vector.resize(len, T::zeroed());
    Ok(())
}

/// The system clears new pages when they are first touched, so the threads that fill them share that work.
#[cold]
fn move_to_new_pages<T: Zeroable + Copy>(vector: &mut Vec<T>, len: usize) -> Result<()> {
    let bytes = len.saturating_mul(size_of::<T>());
    let new = if is_too_large(bytes) { None } else { bytemuck::try_zeroed_vec(len).ok() };
    let mut new = new.ok_or(Error::OutOfMemory { bytes })?;
    prefer_huge_pages(&mut new);
    new[..vector.len()].copy_from_slice(vector);
    *vector = new;
    ensure_headroom_after(bytes)
}

/// An empty vector with room for `len` elements.
#[inline]
pub fn room<T>(len: usize) -> Result<Vec<T>> {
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

pub(crate) trait Fit<T: Copy + Default>: Buffer<T> {
    /// Keeps the first entries, and adds default ones up to `len`. An array must have that length already.
    #[inline(always)]
    fn fit(&mut self, len: usize) -> Result<()> {
        if let Some(vector) = self.growable() {
            reserve(vector, len.saturating_sub(vector.len()))?;
            vector.resize(len, T::default());
        }
        debug_assert_eq!(len, self.len());
        Ok(())
    }
}

impl<T: Copy + Default, B: Buffer<T>> Fit<T> for B {}

/// Fails unless `len` elements fit, so that code may then allocate that much plainly.
pub(crate) fn ensure_room<T>(len: usize) -> Result<()> {
    let bytes = len.saturating_mul(size_of::<T>());
    let may_fail = bytes >= LARGE || bytes >= CHECKED && is_address_space_limited();
    if may_fail { reserve(&mut Vec::<T>::new(), len) } else { Ok(()) }
}

/// Fails unless a few vectors of `len` numbers fit, so that code may then make such vectors plainly.
pub(crate) fn ensure_room_for_vectors(len: usize) -> Result<()> {
    ensure_room::<FewNumbers>(len)
}

/// One entry of each of a few vectors.
pub(crate) type FewNumbers = [f64; 16];

/// The numbers `0..len`.
pub(crate) fn counting(len: usize) -> Result<Cow<'static, [usize]>> {
    static FIRST: [usize; 512] = {
        let mut numbers = [0; 512];
        let mut k = 0;
        while k < numbers.len() {
            numbers[k] = k;
            k += 1;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_counts() {
        let root = std::env::temp_dir().join(format!("saddleball-groups-{}", std::process::id()));
        let files = [
            ("outer/memory.max", "1000\n"),
            ("outer/memory.current", "700\n"),
            ("outer/memory.stat", "active_file 50\ninactive_file 100\n"),
            ("outer/inner/memory.max", "max\n"),
            ("outer/inner/memory.current", "600\n"),
            ("memory/memory.limit_in_bytes", "5000\n"),
            ("memory/memory.usage_in_bytes", "2000\n"),
        ];
        for (name, text) in files {
            std::fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            std::fs::write(root.join(name), text).unwrap();
        }
        assert_eq!(free_in_groups("0::/outer/inner\n", &root), Some(400));
        assert_eq!(free_in_groups("5:cpu:/outer\n4:memory:/not/mounted/here\n", &root), Some(3000));
        assert_eq!(free_in_groups("0::/\n", &root), None);
        std::fs::remove_dir_all(root).unwrap();
    }
}
