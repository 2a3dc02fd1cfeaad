//! Polytopes of inequalities and bounds alone, on which the working-set loop runs directly.

use super::rows::Side;
use super::solver::Inscribed;
use super::{choice, general};
use crate::api::error::Result;
use crate::kernels::width::{Width, with_width};
use crate::rows::Local;
use crate::runtime::reuse::{Kept, with_solver};
use crate::runtime::watch::Watch;
use crate::{Ball, Matrix, Polytope};

pub(super) fn solve(polytope: &Polytope, watch: &Watch) -> Result<Ball> {
    let rows = &polytope.inequalities;
    with_width!(rows.dimension(), W => {
        thread_local!(static SOLVER: Kept<Inscribed<W>> = const { Kept::new(None) });
        with_solver(&SOLVER, (rows.count(), rows.dimension()), |solver| solve_with(solver, polytope, watch).cloned())
    })
}

/// Lends the inequalities, with the bounds as rows after them, to `work`.
#[inline]
pub(crate) fn with_source<T>(polytope: &Polytope, work: impl FnOnce(&mut Local) -> Result<T>) -> Result<T> {
    let rows = &polytope.inequalities;
    let normals = Side::Normals(rows);
    let offsets = Side::Offsets(rows);
    work(&mut match rows.bounds {
        None => Local::halfspaces(rows.a, rows.b)?,
        Some(_) => Local::halfspaces(
            Matrix::from_reader(&normals, rows.count(), rows.dimension()),
            Matrix::from_reader(&offsets, rows.count(), 1),
        )?,
    })
}

/// What the working-set methods cannot settle goes on to the general form, with its double-double arithmetic.
#[inline]
pub(crate) fn solve_with<'a, W: Width>(
    solver: &'a mut Inscribed<W>,
    polytope: &Polytope,
    watch: &Watch,
) -> Result<&'a Ball> {
    let rows = &polytope.inequalities;

    solver.bound_rows = rows.count() - rows.a.rows();
    let ball = with_source(polytope, |source| solver.solve(source, 0.0, polytope.cap(), watch))?;
    if choice::falls_back_to_general(ball, (rows.count(), rows.dimension())) {
        let second = general::solve_again(polytope, ball.iterations, watch)?;
        if second.status.is_settled() {
            // With no equalities, the weights are the whole proof.
            *ball = Ball { proof: None, ..second };
        } else {
            ball.status = second.status;
        }
    }
    Ok(ball)
}
