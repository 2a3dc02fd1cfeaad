//! A polytope within the affine subspace of its equalities and of the inequalities that are known to be tight.
//!
//! [`presolve`] and [`projector`] turn the [`constraints`] into a [`ReducedProblem`]. A method's [`proposals`] either
//! show more rows of the [`hull`] to be tight, or go to the [`certificate`], which sees the rows themselves.

mod certificate;
mod constraints;
mod coordinates;
mod crossover;
mod hull;
mod in_basis;
mod measures;
mod presolve;
mod problem;
mod projector;
mod proposals;

pub(super) use certificate::Certificate;
pub(super) use constraints::Constraints;
pub(crate) use constraints::Multipliers;
pub(super) use crossover::Proposal;
pub(super) use hull::{Hull, Member, eliminate};
pub(super) use in_basis::solve_in_basis;
pub(super) use presolve::Subspace;
pub(crate) use problem::ReducedProblem;
pub(super) use problem::{Presolved, Request};
pub(crate) use projector::Projector;
pub(super) use proposals::{Outcome, judge, tight_rows_of, try_free_direction};
