//! The largest ball inside a polytope.
//!
//! With the rows `a[j]` scaled to length 1, it is a linear program:
//!
//! ```text
//! primal: maximise r               subject to a[j] . x + r <= b[j] for all j
//! dual:   minimise sum(w[j] b[j])  subject to sum(w[j] a[j]) = 0, w >= 0, sum(w) = 1
//! ```
//!
//! The dual multipliers `w` are the *weights*. Any that are dual feasible prove a bound; with a negative value they
//! are a Farkas certificate, and the polytope is empty. A recession direction that leads away from every hyperplane
//! is a *ray*, and proves that balls of any size fit.
//!
//! Start at [`stages`], which lists all that can run. Their methods only propose, and a certificate measures each proposal
//! on the input. [`dense`] measures in `f64` while it streams the rows, and [`subspace`] in double-double on a copy.
//! Both take their rules from [`verdict`] and their numbers from [`tolerances`].

// Each module uses only those below it in this list.
mod interior;

mod solve;

mod stages;

mod driver;

mod middle;

mod matrix_free;
mod sparse;

mod subspace;

pub(crate) mod dense;

mod choice;
mod factor_cost;
mod verdict;

mod tolerances;

pub(crate) use dense::DenseSolver;
pub(crate) use interior::{in_its_hull, inner_ball};
pub(crate) use solve::{Solved, solve_member, solve_remote, solve_with_subspace};
pub(crate) use sparse::{NewtonSystem, Purpose};

use crate::api::error::Result;
use crate::runtime::watch::Watch;
use crate::{Ball, Options, Polytope};

/// The largest ball inside `polytope`; its centre is the Chebyshev centre.
///
/// Each stage that runs is reported to the [`log`] crate at the debug level, with the reason why it runs.
///
/// ```
/// use saddleball::{Matrix, Options, Polytope, max_inscribed_ball};
///
/// // The triangle x >= 0, y >= 0, 3 x + 4 y <= 12.
/// let (a, b) = ([-1.0, 0.0, 0.0, -1.0, 3.0, 4.0], [0.0, 0.0, 12.0]);
/// let triangle = Polytope::from_slice(Matrix::new(&a, 2)?, &b);
/// let ball = max_inscribed_ball(&triangle, &Options::default())?;
/// assert!((ball.radius - 1.0).abs() < 1e-12);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// If shapes disagree, an entry is not finite, an option is out of range, or memory runs out.
pub fn max_inscribed_ball(polytope: &Polytope, options: &Options) -> Result<Ball> {
    solve::solve(polytope, &Watch::start(options)?)
}
