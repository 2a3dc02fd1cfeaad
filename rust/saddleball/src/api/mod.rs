//! What callers hold: the input, the options, the results and the errors. No solving happens here.

pub(crate) mod ball;
pub(crate) mod balls;
pub(crate) mod cap;
pub(crate) mod ellipsoid;
pub(crate) mod ellipsoids;
pub(crate) mod error;
pub(crate) mod matrix;
pub(crate) mod method;
#[cfg(feature = "ndarray")]
mod ndarray;
#[cfg(feature = "serde")]
mod non_finite;
pub(crate) mod options;
pub(crate) mod polytope;
pub(crate) mod progress;
pub(crate) mod reduced;
pub(crate) mod rounded;
pub(crate) mod shapes;
pub(crate) mod start;
pub(crate) mod status;
pub(crate) mod support;
