//! The steps of the paper's algorithms, which the printed ([`crate::algorithms`]) and the tuned methods share.
//!
//! The paper's saddle-point method is in three kinds of place:
//!
//! | module | holds |
//! |---|---|
//! | [`l1l2`] | one step of Algorithm 1, for any step sizes |
//! | [`crate::algorithms`] | Algorithms 1 to 3 as printed, with the theorems' step sizes and counts |
//! | each problem's `methods::tuned_saddle` | what `Method::Saddle` runs |

pub(crate) mod accelerated;
pub(crate) mod l1l2;
