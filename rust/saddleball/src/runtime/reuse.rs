//! Keeps a small solver's memory for the thread's next call. Allocation would take a third of a tiny call.

use std::cell::Cell;
use std::thread::LocalKey;

/// After an input with more entries, the memory is given back.
const MOST_KEPT_ENTRIES: usize = 1 << 14;

/// Empty while its solver is in use, so a call from a callback makes its own.
pub(crate) type Kept<S> = Cell<Option<Box<S>>>;

/// Runs `solve` on an input of this `shape`. It must not depend on what the solver did before.
#[inline(always)]
pub(crate) fn with_solver<S: Default, T>(
    kept: &'static LocalKey<Kept<S>>,
    (rows, columns): (usize, usize),
    solve: impl FnOnce(&mut S) -> T,
) -> T {
    let is_small = rows.max(columns).saturating_mul(columns) <= MOST_KEPT_ENTRIES;
    let earlier = if is_small { kept.try_with(Cell::take).ok().flatten() } else { None };
    let mut solver = earlier.unwrap_or_default();
    let result = solve(&mut solver);
    if is_small {
        // A thread that is ending keeps nothing.
        kept.try_with(|kept| kept.set(Some(solver))).ok();
    }
    result
}
