#![doc = include_str!("../README.md")]
#![deny(unsafe_code, missing_docs, clippy::undocumented_unsafe_blocks)]

// Each module uses only those below it in this list.

// Entry points for several problems.
pub mod algorithms;
pub mod globe;

mod drivers;

// What builds on the balls: caps, ellipsoids, redundant rows and support values.
mod cap;
mod ellipsoid;
mod facets;
mod support;

// The simplex method for many objectives over one polytope.
mod lp;

// Circles in polygons, among obstacles and on the globe.
mod polygon;

// The two balls, and the loop and the steps that they share.
mod enclosing;
mod inscribed;

// The polytope itself: its noise and units, its affine hull, and the tests of a proof.
mod polytope;

mod engine;
mod first_order;
mod mehrotra;

// Where rows live.
mod rows;

// Arithmetic with error bounds.
mod linalg;

// Time, threads and memory.
mod runtime;

// What callers hold.
mod api;

// SIMD.
mod kernels;

pub use api::ball::{Ball, Combination, Equations};
pub use api::balls::Balls;
pub use api::cap::Cap;
pub use api::ellipsoid::Ellipsoid;
pub use api::ellipsoids::Ellipsoids;
pub use api::error::Error;
pub use api::matrix::{Float, Matrix, Number, ReadRows};
pub use api::method::Method;
pub use api::options::Options;
pub use api::polytope::Polytope;
pub use api::progress::Progress;
pub use api::reduced::ReducedPolytope;
pub use api::rounded::RoundedPolytope;
pub use api::shapes::{PathKind, Shapes};
pub use api::start::Start;
pub use api::status::Status;
pub use api::support::{BoundingBox, SupportValues};
pub use cap::min_enclosing_cap;
pub use drivers::batch::{
    max_inscribed_balls, max_inscribed_circles, min_enclosing_balls, min_enclosing_ellipsoids,
};
#[doc(hidden)]
pub use drivers::{membership, remote};
pub use ellipsoid::{
    max_inscribed_ellipsoid, min_enclosing_ellipsoid, min_enclosing_flat_ellipsoid, round_polytope,
};
pub use enclosing::{min_enclosing_ball, min_enclosing_ball_of_balls};
#[doc(hidden)]
pub use facets::{Proof, prove_facets};
pub use facets::{reduce_polytope, simplify_polytope};
pub use inscribed::max_inscribed_ball;
#[doc(hidden)]
pub use polygon::{
    CircleProblem, CircleProof, Cover, Polygons, Surface, cover_polygons, overlapping_polygons, prove_circle,
};
pub use polygon::{max_empty_circle, max_inscribed_circle};
#[doc(hidden)]
pub use runtime::memory::room;
pub use support::{bounding_box, support_values};

/// The instruction set that the kernels use: `"avx512"`, `"avx2"`, `"neon"` or `"portable"`.
///
/// It is the widest that the processor has, unless the environment variable `SADDLEBALL_SIMD` names a narrower.
pub fn instruction_set() -> &'static str {
    kernels::Path::current().name()
}
