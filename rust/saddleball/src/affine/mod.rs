//! Inscribed balls in a subspace, and in large sparse polytopes.
//!
//! The equalities are eliminated, the inequalities are restricted to what is left, and the ordinary solvers
//! run there. The radius is then measured again on the rows as given.

mod echelon;
mod hidden;
mod hull;
mod restriction;
mod subspace;

use hull::Hull;
use restriction::{NOISE, Restriction, Rows, each_scaled};
use subspace::Subspace;

use crate::error::Result;
use crate::inscribed::polytope::Inequalities;
use crate::inscribed::{self, Projection};
use crate::linalg::sparse_residual;
use crate::rounding::{length, magnitude};
use crate::rows::Local;
use crate::watch::Watch;
use crate::{Ball, Matrix, Polytope, Status};

/// Up to this dimension, the dense solvers take over what the sparse one could not settle.
const DENSE_FALLBACK: usize = 1500;

/// Solves in the subspace's coordinates. Returns that ball, and the rows' projected lengths.
fn solve_restricted(
    restriction: &Restriction,
    subspace: &Subspace,
    max_radius: f64,
    watch: &Watch,
) -> Result<(Ball, Vec<f64>)> {
    let (lengths, slacks) = (restriction.lengths(subspace, watch)?, &restriction.slacks);
    let is_projected = subspace.dimension < subspace.origin.len();
    let projection =
        is_projected.then(|| Projection { noise: NOISE, offset_noise: NOISE * magnitude(&subspace.origin) });
    let ball = match &restriction.rows {
        Rows::Sparse(rows) => {
            inscribed::sparse::solve(rows, slacks, &lengths, projection, max_radius, watch)?
        }
        Rows::Dense(rows, _) => {
            let mut source =
                Local::halfspaces(Matrix::new(rows.values(), rows.columns())?, Matrix::column(slacks))?;
            inscribed::solve(&mut source, projection, max_radius, watch)?
        }
    };
    Ok((ball, lengths))
}

/// The radius that `center` attains on the rows as given, and how far rounding the centre can move that.
fn attained(
    inequalities: &Inequalities,
    numbers: &[usize],
    lengths: &[f64],
    center: &[f64],
    watch: &Watch,
) -> Result<(f64, f64)> {
    let (mut radius, mut shortest, mut place) = (f64::INFINITY, 1.0, 0);
    each_scaled(inequalities, watch, |number, row, b, norm| {
        if numbers.get(place) == Some(&number) {
            let (residual, size) = sparse_residual(row, center, b);
            let error = (row.0.len() as f64 + 4.0).powi(2) * f64::EPSILON.powi(2) * (size + b.abs());
            // A projection loses the more digits the less of the row it leaves.
            let doubt = (NOISE + 4.0 * f64::EPSILON / lengths[place]).min(1e-11);
            let slack = (residual - doubt * residual.abs() - error) / (norm * lengths[place]);
            if slack < radius {
                (radius, shortest) = (slack, lengths[place]);
            }
            place += 1;
        }
        Ok(())
    })?;
    Ok((radius, 4.0 * f64::EPSILON * length(center) / shortest))
}

fn solve_in_hull(
    hull: &mut Hull,
    inequalities: &Inequalities,
    max_radius: f64,
    watch: &Watch,
) -> Result<Ball> {
    let tol = watch.options.tolerance();
    let (mut iterations, mut refined) = (0, false);
    loop {
        let Hull { subspace, restriction, .. } = &*hull;
        // Aim a little past the cap, so that it is still attained after the way back.
        let (mut ball, lengths) = solve_restricted(restriction, subspace, max_radius * (1.0 + 1e-9), watch)?;
        (ball.iterations, iterations) = (iterations + ball.iterations, iterations + ball.iterations);
        let is_sparse = matches!(restriction.rows, Rows::Sparse(_));
        if ball.status == Status::Inaccurate && is_sparse && subspace.dimension <= DENSE_FALLBACK {
            hull.restriction = Restriction::new(inequalities, subspace, true, watch)?;
            continue;
        }
        ball.support.iter_mut().for_each(|row| *row = restriction.numbers[*row]);
        if ball.status == Status::Empty {
            return Ok(Ball { center: vec![f64::NAN; subspace.origin.len()], ..ball });
        }
        ball.center = restriction.point(subspace, &ball.center, watch)?;
        if matches!(ball.status, Status::Flat | Status::Unbounded) {
            return Ok(ball);
        }
        let (radius, rounding) = attained(inequalities, &restriction.numbers, &lengths, &ball.center, watch)?;
        if radius >= max_radius {
            ball.set_proof(&[], &[]);
            return Ok(Ball { radius: max_radius, bound: max_radius, status: Status::Optimal, ..ball });
        }
        (ball.radius, ball.bound) = (radius, ball.bound.max(radius).min(max_radius));
        let rounding =
            if refined { rounding } else { rounding.min(4.0 * f64::EPSILON * length(&ball.center)) };
        if ball.status != Status::Optimal || radius > 0.0 && ball.bound - radius <= tol * radius + rounding {
            return Ok(ball);
        } else if refined {
            return Ok(Ball { status: Status::Inaccurate, ..ball });
        }
        // The way from the origin was long enough to lose digits, so solve again from its end.
        hull.subspace.origin = ball.center;
        hull.restriction = Restriction::new(inequalities, &hull.subspace, !is_sparse, watch)?;
        refined = true;
    }
}

pub(crate) fn solve(polytope: &Polytope, watch: &Watch) -> Result<Ball> {
    let (inequalities, method) = (&polytope.inequalities, watch.options.method.or_exact());
    inequalities.check_values(watch)?;
    let mut hull = Hull::find(polytope, watch)?;
    let (d, dimension) = (hull.subspace.origin.len(), hull.subspace.dimension);
    let mut ball = Ball::unsolved(dimension, 0.0, 0.0, method);
    if let Some((row, bound)) = hull.contradiction {
        (ball.center, ball.radius, ball.bound, ball.status) =
            (vec![f64::NAN; d], f64::NEG_INFINITY, bound, Status::Empty);
        ball.set_proof(row.as_slice(), &[1.0][..row.as_slice().len()]);
        return Ok(ball);
    } else if dimension == 0 {
        (ball.center, ball.status) = (hull.subspace.origin.clone(), Status::Optimal);
    } else {
        ball = solve_in_hull(&mut hull, inequalities, polytope.cap(), watch)?;
    }
    // The search has failed, or has run out of time, if it left no interior.
    if polytope.relative && ball.status == Status::Flat {
        ball.status = if watch.expired() { Status::TimeLimit } else { Status::Inaccurate };
    }
    if ball.status != Status::Empty {
        (ball.tight, ball.normal) = (hull.tight, hull.subspace.normal(watch));
        ball.basis =
            if polytope.wants_basis { Some(hull.subspace.basis(watch)?.values().to_vec()) } else { None };
    }
    Ok(ball)
}
