//! The methods that propose a centre, dual multipliers or a ray for the working set. None of them gives a status.

mod basis;
pub(super) mod continuation;
pub(super) mod interior_point;
mod pricing;
mod steepest_edge;
mod vertex;

pub(super) mod simplex;
pub(super) mod small_support;
pub(super) mod tuned_saddle;
pub(super) mod tuned_smooth;

pub(crate) use basis::WarmStart;
