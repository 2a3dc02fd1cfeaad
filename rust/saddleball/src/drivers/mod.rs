//! Entry points that serve both problems: batches, rows in other processes, and membership.

mod answers;
pub(crate) mod batch;
mod collector;
pub mod membership;
pub mod remote;
