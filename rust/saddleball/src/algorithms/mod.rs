//! The algorithms of Allen-Zhu, Liao and Yuan, "Optimization Algorithms for Faster Computational Geometry"
//! (arXiv 1412.1001), with the paper's own constants and step counts.
//!
//! A returned ball has passed the same certificate as those of the tuned solvers. Its status is
//! [`Optimal`](crate::Status::Optimal) if that proves a gap of `eps`, else
//! [`IterationLimit`](crate::Status::IterationLimit).

mod enclosing;
mod inscribed;
mod l1l2;
mod pieces;

pub use enclosing::{enclosing_saddle, enclosing_smooth};
pub use inscribed::{inscribed_saddle, inscribed_smooth};
pub use l1l2::l1l2_saddle_point;
pub use pieces::{exp_weights, fwht, simplex_l1_step};

use crate::api::error::{Result, require_positive};
use crate::engine::Outcome;
use crate::runtime::watch::Watch;
use crate::{Ball, Options, Status};

/// The choices that the paper leaves open. Start from `Settings::default()` and chain the setters.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[must_use]
pub struct Settings<'a> {
    options: Options<'a>,
    rotate: bool,
    iterations: Option<u64>,
    coordinates: Option<&'a [usize]>,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Settings { options: Options::default(), rotate: true, iterations: None, coordinates: None }
    }
}

impl<'a> Settings<'a> {
    /// Takes the seed, the threads and the interrupt from `options`.
    pub fn options(self, options: &Options<'a>) -> Self {
        let Options { seed, threads, interrupt, .. } = *options;
        Settings { options: Options { seed, threads, interrupt, ..Options::default() }, ..self }
    }

    /// Whether Algorithm 1 applies Lemma 2.1's rotation; it does by default.
    pub fn rotate(self, rotate: bool) -> Self {
        Settings { rotate, ..self }
    }

    /// Replaces the step count `T` that Algorithms 2 to 6 take from their theorems.
    pub fn iterations(self, iterations: u64) -> Self {
        Settings { iterations: Some(iterations), ..self }
    }

    /// Replaces the random choices in line 5 of [`l1l2_saddle_point`].
    pub fn coordinates(self, coordinates: &'a [usize]) -> Self {
        Settings { coordinates: Some(coordinates), ..self }
    }

    fn watch(&self, eps: f64) -> Result<Watch<'a>> {
        require_positive("eps", eps)?;
        Watch::start(&self.options.tol(eps))
    }

    fn count(&self, proven: f64) -> u64 {
        self.iterations.unwrap_or(proven.ceil().max(1.0) as u64)
    }
}

/// `log m`, kept from zero so that one row divides by nothing.
fn log_rows(rows: usize) -> f64 {
    (rows.max(2) as f64).ln()
}

fn finish(ball: Ball, outcome: Outcome, iterations: u64) -> Ball {
    let status = if let Outcome::Settled(status) = outcome { status } else { Status::IterationLimit };
    Ball { status, iterations, ..ball }
}
