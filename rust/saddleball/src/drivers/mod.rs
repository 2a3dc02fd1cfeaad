//! Entry points that serve several problems: batches, rows in other processes, and membership.

mod answers;
pub(crate) mod batch;
mod collector;
pub mod membership;
pub mod remote;
