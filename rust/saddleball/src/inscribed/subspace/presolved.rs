//! What the presolve alone says of the ball: its subspace, and the answer if that is one point or has none.

use crate::api::error::Result;
use crate::inscribed::verdict::{self, Bound, Evidence};
use crate::linalg::DoubleDouble;
use crate::polytope::{Constraints, Multipliers, Presolved, ReducedProblem, Request, Subspace};
use crate::runtime::watch::Watch;
use crate::{Ball, Equations};

/// Of the rows that a subspace misses, this many are tried for a proof of emptiness.
const REFUTATIONS: usize = 16;

/// The ball that the presolve leaves. A method can add to it only if the problem is reduced.
pub(crate) fn ball_of(
    presolved: &Presolved,
    constraints: &Constraints,
    request: Request,
    watch: &Watch,
) -> Result<Ball> {
    match presolved {
        Presolved::Reduced(problem) => unsolved(problem, watch),
        Presolved::Point { space, point } => {
            let mut ball = unsolved_at(space, constraints, request, point, watch)?;
            (ball.radius, ball.bound) = (0.0, 0.0);
            let evidence = Evidence { is_single_point: true, ..Evidence::NONE };
            if let Some(status) = evidence.status(0.0, f64::INFINITY) {
                verdict::settle(&mut ball, status, f64::INFINITY);
            }
            Ok(ball)
        }
        Presolved::Inconsistent { space, point, missed } => {
            let ball = unsolved_at(space, constraints, request, point, watch)?;
            refuted(ball, missed, point, space, constraints, watch)
        }
    }
}

pub(crate) fn unsolved(problem: &ReducedProblem, watch: &Watch) -> Result<Ball> {
    unsolved_at(&problem.space, &problem.constraints, problem.request, &problem.origin, watch)
}

/// A ball at `point`, of which only the subspace is known.
fn unsolved_at(
    space: &Subspace,
    constraints: &Constraints,
    request: Request,
    point: &[DoubleDouble],
    watch: &Watch,
) -> Result<Ball> {
    let method = watch.options.method.or_exact();
    let mut ball = Ball::unsolved(space.dimension, f64::NEG_INFINITY, f64::INFINITY, method);
    ball.center = point.iter().map(|value| if value.high.is_finite() { value.high } else { 0.0 }).collect();
    if request.relative {
        let members =
            space.hull.members.iter().map(|member| member.row).filter(|&row| !constraints.is_equality(row));
        let is_tight = |&row: &usize| constraints.touches(row, point, request.flat_width());
        let constants = space.constants.iter().copied().filter(is_tight);
        ball.tight = members.chain(constants).map(|row| constraints.number(row)).collect();
        ball.tight.sort_unstable();
        ball.tight_proofs = space.hull.proofs.iter().map(|proof| constraints.as_given(proof, 1.0)).collect();
    }
    // The independent rows describe the subspace.
    let mut rows: Vec<usize> = space.independent().map(|k| space.hull.members[k].row).collect();
    rows.sort_unstable();
    if !rows.is_empty() {
        let normals = constraints.gather(rows.iter().copied())?;
        ball.equations = Some(Equations {
            rows: rows.iter().map(|&row| constraints.number(row)).collect(),
            starts: normals.starts,
            indices: normals.indices,
            values: normals.values,
        });
    }
    Ok(ball)
}

/// Looks for a Farkas certificate: multipliers that cancel one of the rows that `x` has `missed` against the hull.
fn refuted(
    mut ball: Ball,
    missed: &[usize],
    x: &[DoubleDouble],
    space: &Subspace,
    constraints: &Constraints,
    watch: &Watch,
) -> Result<Ball> {
    for &row in missed.iter().take(REFUTATIONS) {
        let proof: Multipliers = space.refutation(row, x, constraints, watch)?;
        let sum = constraints.weighted_slack(proof.iter(), x);
        let total = if constraints.norm(row) > 0.0 { constraints.norm(row) } else { 1.0 };
        let bound =
            Bound { value: sum.value.high / total, error: constraints.data_error * sum.magnitude / total };
        let evidence =
            Evidence { bound, sides_are_negative: constraints.sides_are_negative(&proof), ..Evidence::NONE };
        if space.hull.accepts(&proof, constraints)
            && let Some(status) = evidence.status(0.0, f64::INFINITY)
        {
            verdict::settle(&mut ball, status, f64::INFINITY);
            ball.bound = bound.value;
            ball.proof = Some(constraints.as_given(&proof, total.recip()));
            if !constraints.is_equality(row) {
                ball.set_support(0..1, &[constraints.number(row)], &[1.0]);
            }
            break;
        }
    }
    Ok(ball)
}
