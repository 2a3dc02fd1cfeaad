//! Many linear objectives over one polytope, each from the basis at which the last one ended.
//!
//! A [`Program`] is the polytope in units that suit the method. The [`simplex`] method pivots on it, with the
//! [`inverse`] of its basis, and a [`solution`] refines the last basis into a point, multipliers or a ray. All of that
//! only proposes: facets and support values judge it on the rows as given.
//!
//! The method runs in `f64`. Where that cannot resolve a program, it goes on from the same basis in double-double
//! arithmetic (precision boosting, as in exact LP solvers). The [`Scalar`] has all that differs between the two.

// Each module uses only those below it in this list.
mod solution;

mod simplex;

mod inverse;

mod lu;

mod program;

mod marked;

mod scalar;

pub(crate) use program::{Objective, Program};
pub(crate) use scalar::Scalar;
pub(crate) use simplex::{End, Simplex};
pub(crate) use solution::Duals;
