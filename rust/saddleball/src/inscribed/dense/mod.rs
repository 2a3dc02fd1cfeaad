//! Inequalities that are read in place, by constraint generation.
//!
//! The [`methods`] propose on a [`working_set`], and the [`certificate`] measures each proposal on all rows.
//! [`solver`] joins them for the loop in [`crate::engine`].

mod solver;

pub(crate) mod certificate;
pub(super) mod few_equalities;
mod methods;
mod multipliers;
pub(crate) mod region;
mod warm_start;
pub(crate) mod working_set;

pub(crate) use solver::{Caveats, DenseSolver};
