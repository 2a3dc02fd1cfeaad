//! A supernodal `L D L'` of a sparse quasi-definite matrix, in `f64` or in double-double.
//!
//! faer supplies the ordering, the symbolic factorisation and the dense products. The numeric loop is here because
//! it must hear interrupts, judge each pivot against the magnitude of its terms, and lend its panels to a selected
//! inversion.

mod factor;
mod inverse;
mod ordering;
mod panels;
mod scalar;

pub(super) use factor::Factor;
pub(super) use inverse::SelectedInverse;
pub(super) use ordering::{factor_work, minimum_degree, supernodes};
pub(super) use panels::Panels;
pub(super) use scalar::Scalar;
