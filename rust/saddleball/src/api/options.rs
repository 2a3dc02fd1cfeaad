//! The controls that every solver takes.

use std::fmt;
use std::time::Duration;

use super::method::Method;
use super::progress::Progress;
use super::start::Start;
use crate::api::error::{Result, require, require_positive};

/// The default gap: above what rounding leaves on well-posed input, and below what most data can tell.
const DEFAULT_TOL: f64 = 1e-9;
/// The default gap of the first-order methods, whose cost grows with a power of its inverse.
const FIRST_ORDER_TOL: f64 = 1e-3;

/// The controls of a call. Start from `Options::default()` and chain the setters.
///
/// ```
/// use saddleball::{Method, Options};
///
/// let options = Options::default().method(Method::Saddle).tol(1e-4).threads(1);
/// ```
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
#[must_use]
pub struct Options<'a> {
    pub(crate) method: Method,
    pub(crate) tol: Option<f64>,
    pub(crate) seed: u64,
    pub(crate) threads: Option<usize>,
    pub(crate) max_iter: Option<u64>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) start: Option<Start<'a>>,
    pub(crate) callback: Option<&'a (dyn Fn(&Progress) -> bool + Sync)>,
    pub(crate) interrupt: Option<&'a (dyn Fn() -> bool + Sync)>,
}

impl<'a> Options<'a> {
    /// The method; [`Method::Auto`] by default.
    pub fn method(self, method: Method) -> Self {
        Options { method, ..self }
    }

    /// The relative gap at which to stop: by default `1e-9`, or `1e-3` for the saddle and smooth methods.
    /// Ellipsoids have [a default of their own](crate::Ellipsoid::DEFAULT_TOL).
    pub fn tol(self, tol: f64) -> Self {
        Options { tol: Some(tol), ..self }
    }

    /// The seed of all random choices; 0 by default. The thread count never changes a result.
    pub fn seed(self, seed: u64) -> Self {
        Options { seed, ..self }
    }

    /// The most threads to use; by default, all cores that the process may use.
    pub fn threads(self, threads: usize) -> Self {
        Options { threads: Some(threads), ..self }
    }

    /// Ends after this many iterations with the best ball so far. The first one always runs.
    pub fn max_iter(self, iterations: u64) -> Self {
        Options { max_iter: Some(iterations), ..self }
    }

    /// Ends after this time, and the scan that makes the best ball so far valid.
    pub fn time_limit(self, limit: Duration) -> Self {
        Options { time_limit: Some(limit), ..self }
    }

    /// Starts from an earlier answer to a similar problem. It is only a hint: rows may have been added, moved or
    /// removed, and the result is as good as without it. Another number of columns is an error.
    ///
    /// ```
    /// use saddleball::{Matrix, Options, min_enclosing_ball};
    ///
    /// let numbers = [0.0, 2.0, 1.0, 6.0];
    /// let earlier = min_enclosing_ball(Matrix::column(&numbers[..3]), &Options::default())?;
    /// let ball = min_enclosing_ball(Matrix::column(&numbers), &Options::default().start(&earlier))?;
    /// assert_eq!(ball.center, [3.0]);
    /// # Ok::<(), saddleball::Error>(())
    /// ```
    pub fn start(self, earlier: impl Into<Start<'a>>) -> Self {
        Options { start: Some(earlier.into()), ..self }
    }

    /// Called on the caller's thread after each iteration, and about every 50 ms within the long ones of polytopes
    /// and of ellipsoids. Returning `true` ends the call with the best ball so far, and it is not called again.
    pub fn callback(self, callback: &'a (dyn Fn(&Progress) -> bool + Sync)) -> Self {
        Options { callback: Some(callback), ..self }
    }

    /// Called on the caller's thread about every 50 ms. Returning `true` gives [`crate::Error::Interrupted`].
    pub fn interrupt(self, interrupt: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Options { interrupt: Some(interrupt), ..self }
    }

    /// The relative gap at which a search for a ball stops under these options.
    pub fn tolerance(&self) -> f64 {
        self.tol.unwrap_or(if self.method.is_first_order() { FIRST_ORDER_TOL } else { DEFAULT_TOL })
    }

    /// For a problem that has only one method, and takes no warm start.
    pub(crate) fn without_method(&self) -> Self {
        Options { method: Method::Auto, start: None, ..*self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        require_positive("tol", self.tolerance())?;
        require(self.threads != Some(0), "threads", || "must be at least 1".into())
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Options")
            .field("method", &self.method)
            .field("tol", &self.tolerance())
            .field("seed", &self.seed)
            .field("threads", &self.threads)
            .field("max_iter", &self.max_iter)
            .field("time_limit", &self.time_limit)
            .finish_non_exhaustive()
    }
}
