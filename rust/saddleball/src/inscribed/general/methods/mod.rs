//! The methods that propose in a subspace, and the crossover that makes a proposal exact. None gives a status.

pub(super) mod barrier;
pub(super) mod crossover;
pub(super) mod in_basis;
mod iterate;
mod newton;
