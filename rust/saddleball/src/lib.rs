//! The smallest ball around points and the largest ball inside a polytope, in any dimension, each with a
//! certificate.
//!
//! Start at [`min_enclosing_ball`] and [`max_inscribed_ball`]. [`algorithms`] holds the algorithms of
//! Allen-Zhu, Liao and Yuan as printed.

#![deny(unsafe_code, missing_docs, clippy::undocumented_unsafe_blocks)]

pub mod algorithms;
mod ball;
mod balls;
mod batch;
mod enclosing;
mod engine;
mod error;
mod inscribed;
mod kernels;
mod linalg;
mod memory;
mod options;
#[doc(hidden)]
pub mod remote;
mod rounding;
mod rows;
mod saddle;
mod smooth;
mod threads;
mod watch;
mod width;

pub use ball::{Ball, Combination, Equations, Status};
pub use balls::Balls;
pub use batch::{max_inscribed_balls, min_enclosing_balls};
pub use enclosing::{min_enclosing_ball, min_enclosing_ball_of_balls};
pub use error::Error;
pub use inscribed::max_inscribed_ball;
pub use inscribed::polytope::Polytope;
pub use options::{Method, Options, Progress};
pub use rows::{Float, Matrix, ReadRows};

/// The instruction set that the kernels use: `"avx512"`, `"avx2"` or `"portable"`.
///
/// It is the widest that the processor has, unless the environment variable `SADDLEBALL_SIMD` names a narrower.
pub fn instruction_set() -> &'static str {
    kernels::Path::current().name()
}
