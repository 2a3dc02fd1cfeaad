//! The support values of a polytope in given directions.

use super::setting::{Setting, status_without_setting};
use super::solver::{Answer, Solver};
use super::tour::tour;
use super::waves::{MOST_TASKS, Waves};
use crate::api::error::{Result, require};
use crate::inscribed::in_its_hull;
use crate::linalg::{Sparse, sparse_dot};
use crate::polytope::{Rescaled, Survey};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Combination, Matrix, Options, Polytope, Status, SupportValues};

/// For each row of `directions`, the greatest `direction . x` over `polytope`: a point, and multipliers that bound it.
///
/// It finds the affine hull once, and ignores the settings that only shape a ball. Value and bound are within `tol` of
/// the size of their terms. `max_iter` counts directions. The callback receives the number that are done as
/// `iterations`, and the share of the others as `gap`.
///
/// ```
/// use saddleball::{Matrix, Options, Polytope, Status, support_values};
///
/// // x <= 1 and y <= 2.
/// let corner = Polytope::from_slice(Matrix::from_rows(&[[1.0, 0.0], [0.0, 1.0]]), &[1.0, 2.0]);
/// let found = support_values(Matrix::from_rows(&[[1.0, 1.0], [-1.0, 0.0]]), &corner, &Options::default())?;
/// assert_eq!(found.bound, [3.0, f64::INFINITY]);
/// assert_eq!(found.status, [Status::Optimal, Status::Unbounded]);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`crate::max_inscribed_ball`]; and if the directions have another number of columns, or are not finite.
pub fn support_values(directions: Matrix, polytope: &Polytope, options: &Options) -> Result<SupportValues> {
    let watch = &Watch::start(&options.without_method())?;
    let polytope = &Polytope { flat_tol: None, ..in_its_hull(polytope)? };
    let d = polytope.inequalities.dimension();
    require(directions.columns() == d, "directions", || {
        format!("has {} columns, but the polytope has {d} variables", directions.columns())
    })?;
    directions.check_finite("directions", watch)?;
    let mut rows = Sparse::new(d);
    directions.each_row(watch, |_, row| rows.push(row))?;

    // In uneven units, the programs run on a rescaled copy, and their answers are converted back.
    let survey = Survey::of(polytope, watch)?;
    let Some(rescaled) = Rescaled::new(polytope, &survey, watch)? else {
        return solve(&rows, polytope, &survey, watch);
    };
    rescaled.convert_rows(&mut rows);
    let mut found = solve(&rows, &rescaled.polytope()?, &rescaled.survey, watch)?;
    rescaled.restore_ball(&mut found.ball);
    found
        .points
        .chunks_mut(d)
        .chain(found.rays.chunks_mut(d))
        .for_each(|vector| rescaled.restore_vector(vector));
    found.proofs.iter_mut().for_each(|proof| rescaled.restore_multipliers(proof));
    Ok(found)
}

impl SupportValues {
    fn push(&mut self, answer: Answer, point: &[f64]) -> Result<()> {
        let Answer { status, bound, value, proof, ray } = answer;
        self.status.push(status);
        self.bound.push(bound);
        self.value.push(value);
        self.proofs.push(proof);
        self.points.extend_from_slice(point);
        self.points.resize(self.status.len() * self.ball.center.len(), f64::NAN);
        memory::reserve_amortized(&mut self.rays, ray.as_ref().map_or(0, Vec::len))?;
        self.rays.extend(ray.into_iter().flatten());
        Ok(())
    }

    /// For a direction that no program has solved. The `point` may be empty.
    fn push_unsolved(&mut self, directions: &Sparse, status: Status, point: &[f64]) -> Result<()> {
        let value = if point.is_empty() {
            f64::NEG_INFINITY
        } else {
            sparse_dot(directions.row(self.status.len()), point)
        };
        let bound = if status == Status::Empty { f64::NEG_INFINITY } else { f64::INFINITY };
        self.push(Answer { status, bound, value, proof: Combination::default(), ray: None }, point)
    }
}

fn solve(directions: &Sparse, polytope: &Polytope, survey: &Survey, watch: &Watch) -> Result<SupportValues> {
    let count = directions.rows();
    let points = memory::room(count.saturating_mul(directions.columns))?;
    let (ball, setting) = Setting::new(polytope, survey, watch)?;
    let mut found = SupportValues {
        bound: memory::room(count)?,
        value: memory::room(count)?,
        points,
        status: memory::room(count)?,
        proofs: memory::room(count)?,
        rays: Vec::new(),
        ball: ball.clone(),
    };
    let Some(setting) = setting else {
        let status = status_without_setting(&ball, watch);
        (0..count).try_for_each(|_| found.push_unsolved(directions, status, &[]))?;
        return Ok(found);
    };

    let mut waves = Waves::new(&setting, &ball, count, watch)?;
    let solve_one =
        |solver: &mut Solver, &k: &usize, answers: &mut Vec<(usize, Answer, Vec<f64>)>, watch: &Watch| {
            let answer = solver.solve(directions.row(k), watch)?;
            answers.push((k, answer, solver.point.clone()));
            Ok(())
        };
    let mut limit = waves.report(count, watch);
    while found.status.len() < count && limit.is_none() {
        // A wave takes the next directions, in an order that keeps neighbours together.
        let first = found.status.len();
        let chosen = (first..first + waves.size(count - first, MOST_TASKS, watch)).collect();
        let Some(order) = watch.unless_stopped(|| tour(directions, chosen, &setting.program, watch))? else {
            limit = watch.stop();
            break;
        };
        let tasks = waves.run(&order, MOST_TASKS, solve_one, watch)?;

        // The result has them in their given order.
        let mut answers: Vec<_> = tasks.into_iter().flatten().collect();
        answers.sort_unstable_by_key(|&(k, ..)| k);
        for (k, answer, point) in answers {
            // A limit may have cut an earlier task short.
            while found.status.len() < k {
                found.push_unsolved(directions, watch.stop().unwrap_or(Status::Inaccurate), waves.point())?;
            }
            found.push(answer, &point)?;
        }
        limit = waves.report(count - found.status.len(), watch);
    }
    while found.status.len() < count {
        found.push_unsolved(directions, limit.unwrap_or(Status::Inaccurate), waves.point())?;
    }
    Ok(found)
}
