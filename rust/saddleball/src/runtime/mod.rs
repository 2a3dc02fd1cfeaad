//! What a call may use: its time and its interrupts, threads, and memory.

pub(crate) mod memory;
pub(crate) mod reuse;
pub(crate) mod threads;
pub(crate) mod watch;
