//! Entry points that serve both problems: batches, rows in other processes, and membership in a ball.

pub(crate) mod batch;
mod collector;
pub mod membership;
pub mod remote;
