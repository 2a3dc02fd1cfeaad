//! A polytope as every solver sees it, whatever is sought in it.
//!
//! The [`survey`] of the [`input`] finds the [`sizes`] of the variables, and from those the entries that are
//! [`noise`]. What does not depend on the units can be solved on a [`rescaled`] copy.
//!
//! The [`constraints`] are a copy of the rows without their noise. The equalities, and the inequalities that are
//! known to be tight, are the [`hull`]. The [`presolve`] finds its subspace, the [`projector`] measures lengths in
//! that, and together they make a [`ReducedProblem`].
//!
//! Every certificate judges with the tests in [`proof`] and the numbers in [`tolerances`].

// Each module uses only those below it in this list.
mod problem;

mod coordinates;
mod projector;

mod presolve;

mod hull;

mod constraints;

mod rescaled;

mod survey;

mod noise;

mod sizes;

mod remote;

mod input;
pub(crate) mod proof;

pub(crate) mod tolerances;

pub(crate) use constraints::{Constraints, Entries, Multipliers};
pub(crate) use coordinates::Coordinates;
pub(crate) use hull::{Change, Hull, Member, eliminate, meeting_point, solved};
pub(crate) use input::is_sparse;
pub(crate) use noise::Noise;
pub(crate) use presolve::Subspace;
pub(crate) use problem::{Presolved, ReducedProblem, Request, basis_of_hull, subspace_of};
pub(crate) use projector::{Projector, without_noise};
pub(crate) use remote::{Excerpt, RemotePolytope};
pub(crate) use rescaled::Rescaled;
pub(crate) use survey::{Survey, has_tiny_entries, is_minute};
