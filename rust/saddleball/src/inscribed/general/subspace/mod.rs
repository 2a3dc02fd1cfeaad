//! The affine subspace in which a ball is sought: its rows, their presolve, and lengths and coordinates in it.

pub(super) mod coordinates;
pub(super) mod hull;
pub(super) mod presolve;
pub(super) mod projector;
