//! The ball within the affine subspace of the equalities and of the inequalities that are known to be tight.
//!
//! A method's [`proposals`] either show more rows to be tight, or go to the [`certificate`], which sees the rows
//! themselves.

mod certificate;
mod crossover;
mod in_basis;
mod measures;
mod presolved;
mod proposals;

pub(super) use certificate::Certificate;
pub(super) use crossover::Proposal;
pub(super) use in_basis::solve_in_basis;
pub(super) use presolved::{ball_of, unsolved};
pub(super) use proposals::{Outcome, judge, tight_rows_of, try_free_direction};
