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
//! are a Farkas certificate, and the polytope is empty. A recession direction that leads away from every *wall*, the
//! hyperplane of an inequality, is a *ray*, and proves that balls of any size fit.
//!
//! The problem is [`rows`], [`working_set`], [`certificate`] and [`verdict`]. The [`methods`] only propose,
//! [`choice`] says which one runs, and [`solver`] joins them for the loop in [`crate::engine`]. Equalities, hidden
//! equalities and large sparse rows go to [`general`], which ends in the same verdict.

pub(crate) mod certificate;
mod choice;
mod general;
mod methods;
mod middle;
mod multipliers;
mod plain;
pub(crate) mod region;
mod rows;
mod solver;
mod verdict;
mod walls;
mod warm_start;
mod whole_space;
pub(crate) mod working_set;

pub(crate) use general::{EQUALITY_TERMS, GivenRows, HullOfBall, Projector};
pub(crate) use plain::{solve_with, with_source};
pub(crate) use solver::Inscribed;
pub(crate) use walls::{Walls, solve_with_walls};

use crate::api::error::Result;
use crate::runtime::watch::Watch;
use crate::{Ball, Options, Polytope};

/// The largest ball inside `polytope`; its centre is the Chebyshev centre.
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
    solve(polytope, &Watch::start(options)?)
}

pub(crate) fn solve(polytope: &Polytope, watch: &Watch) -> Result<Ball> {
    polytope.check()?;
    watch.options.start.map_or(Ok(()), |start| start.check(polytope.inequalities.dimension()))?;
    if polytope.unique {
        choice::require_exact_for_unique(watch.options.method)?;
    }
    if choice::needs_general_form(polytope, watch)? {
        return general::solve(polytope, 0, watch);
    }
    let ball = if polytope.relative || polytope.wants_basis {
        whole_space::solve(&polytope.unique(false), watch)?
    } else {
        plain::solve(&polytope.unique(false), watch)?
    };
    if polytope.unique && middle::may_tie(&ball, polytope, watch)? {
        return general::solve(polytope, ball.iterations, watch);
    }
    Ok(ball)
}
