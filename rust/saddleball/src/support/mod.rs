//! Support values and bounding boxes: many linear objectives over one polytope, each with a proof.
//!
//! The [`setting`] finds the affine hull and an inner point, once. A [`solver`] then takes one direction after another
//! through the simplex method, and the [`certificate`] judges its points, multipliers and rays on the rows as given. The
//! [`waves`] share the directions among the threads.

// Each module uses only those below it in this list.
mod bounding_box;
mod values;

mod waves;

mod tour;

mod solver;

mod certificate;

mod setting;

pub use bounding_box::bounding_box;
pub use values::support_values;
