//! The methods that improve a centre and weights on the working set. None of them gives a status.

pub(crate) mod active_set;
pub(crate) mod dinkelbach;
pub(crate) mod interior_point;
pub(crate) mod projected_gradient;
pub(crate) mod restarts;
mod support;
pub(crate) mod tuned_saddle;
pub(crate) mod tuned_smooth;
