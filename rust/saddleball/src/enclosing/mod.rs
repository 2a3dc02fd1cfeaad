//! The smallest ball around points, or around balls.
//!
//! ```text
//! primal: minimise R              subject to |c - p[j]| + r[j] <= R for all j
//! dual:   maximise the variance   sum(w[j] |p[j] - m|^2),  with m = sum(w[j] p[j]), w >= 0, sum(w) = 1
//! ```
//!
//! The dual is stated for points (`r = 0`). Its optimum is `R^2`, with `c = m`, and the points with a positive
//! weight, the *support*, lie on the sphere.
//!
//! The problem is [`points`], [`working_set`] and [`certificate`]. The [`methods`] only propose a centre and
//! weights, [`choice`] says which one runs, and [`solver`] joins them for the loop in [`crate::engine`].

pub(crate) mod certificate;
mod choice;
mod first_center;
mod methods;
mod points;
mod solver;
mod warm_start;
pub(crate) mod working_set;

pub(crate) use solver::Enclosing;

use crate::api::error::Result;
use crate::rows::{Local, Source};
use crate::runtime::reuse::{Kept, with_solver};
use crate::runtime::watch::Watch;
use crate::{Ball, Matrix, Options};

/// The smallest ball that contains every row of `points`.
///
/// ```
/// use saddleball::{Matrix, Options, Status, min_enclosing_ball};
///
/// let triangle = [0.0, 0.0, 3.0, 0.0, 0.0, 4.0];
/// let ball = min_enclosing_ball(Matrix::new(&triangle, 2)?, &Options::default())?;
/// assert_eq!(ball.status, Status::Optimal);
/// assert!((ball.radius - 2.5).abs() < 1e-12);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// If there are no points, a coordinate is not finite, an option is out of range, or memory runs out.
pub fn min_enclosing_ball(points: Matrix, options: &Options) -> Result<Ball> {
    solve_one(points, None, options)
}

/// The smallest ball that contains the balls with these centres and `radii`, which is one column.
///
/// # Errors
/// As for [`min_enclosing_ball`]; and if a radius is negative, or the method is `Saddle` or `Smooth`.
pub fn min_enclosing_ball_of_balls(centers: Matrix, radii: Matrix, options: &Options) -> Result<Ball> {
    solve_one(centers, Some(radii), options)
}

fn solve_one(points: Matrix, radii: Option<Matrix>, options: &Options) -> Result<Ball> {
    let watch = Watch::start(options)?;
    let mut source = Local::points(points, radii)?;
    thread_local!(static SOLVER: Kept<Enclosing> = const { Kept::new(None) });
    with_solver(&SOLVER, source.shape(), |solver| solver.solve(&mut source, &watch).cloned())
}
