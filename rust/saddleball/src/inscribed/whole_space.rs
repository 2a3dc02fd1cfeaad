//! `relative` and `basis` without equalities. Most such polytopes have an interior, and then need no copy of the rows.

use super::{general, plain};
use crate::api::error::Result;
use crate::linalg::Table;
use crate::linalg::rounding::{OWN_TERMS, length};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Options, Polytope, Progress, Status};

pub(super) fn solve(polytope: &Polytope, watch: &Watch) -> Result<Ball> {
    let mut ball = if !polytope.relative {
        plain::solve(&polytope.basis(false), watch)?
    } else if watch.options.method.or_exact() == Method::Exact {
        let mut ball = solve_in_whole_space(polytope, watch)?;
        if !has_full_dimension(&ball, polytope) {
            if !ball.status.is_limit() {
                return general::solve(polytope, ball.iterations, watch);
            }
            ball.withdraw_bound();
        }
        ball.tight = if ball.status == Status::Empty { Vec::new() } else { zero_rows(polytope, watch)? };
        ball
    } else {
        // The first-order methods need the hull before they start.
        return general::solve(polytope, 0, watch);
    };
    if polytope.wants_basis && ball.status != Status::Empty {
        ball.basis = Some(Table::identity(ball.dimension)?.into_values());
    }
    Ok(ball)
}

pub(super) fn solve_in_whole_space(polytope: &Polytope, watch: &Watch) -> Result<Ball> {
    let callback = watch.options.callback;
    let flat_tol = polytope.flat_width();
    let report =
        |progress: &Progress| callback.is_some_and(|callback| callback(&progress.in_open_hull(flat_tol)));
    let options = Options { callback: callback.and(Some(&report)), ..watch.options };
    plain::solve(&polytope.relative(false).basis(false), &watch.with_options(&options))
}

/// Whether the ball rules out that any row is tight, up to its own terms or `flat_tol`.
pub(super) fn has_full_dimension(ball: &Ball, polytope: &Polytope) -> bool {
    if ball.status == Status::Empty {
        return polytope.flat_tol.is_none();
    }
    ball.radius > polytope.flat_width().max(4.0 * OWN_TERMS * length(&ball.center))
}

/// The rows `0 <= 0`, which are tight on any polytope.
pub(super) fn zero_rows(polytope: &Polytope, watch: &Watch) -> Result<Vec<usize>> {
    let a = polytope.inequalities.a;
    let b = polytope.inequalities.b;
    let mut sides = memory::filled(b.rows(), 0.0)?;
    b.read(0, &mut sides);
    let mut row = vec![0.0; a.columns()];
    let mut found = Vec::new();
    for j in (0..sides.len()).filter(|&j| sides[j] == 0.0) {
        a.read(j, &mut row);
        watch.spend(row.len())?;
        found.extend(row.iter().all(|&value| value == 0.0).then_some(j));
    }
    Ok(found)
}
