//! The smallest spherical cap around some directions.
//!
//! If their unit vectors lie in an open hemisphere, the smallest ball around those meets the sphere in that cap. Its
//! centre is on the axis, and its radius is the sine of the angle. Otherwise its centre is the origin.

use std::f64::consts::PI;

use crate::api::error::Result;
use crate::api::matrix::Storage;
use crate::enclosing::Enclosing;
use crate::kernels::width::Any;
use crate::linalg::nearest::{Nearest, SOLVED};
use crate::linalg::rounding::{BACKWARD_ERROR, length, scan_error};
use crate::linalg::{Table, add_scaled, dot, normalize, scale, sort_by_key};
use crate::rows::{Local, Source, UnitRows};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Cap, Matrix, Options, Status, min_enclosing_ball};

/// The ball's gap is magnified by the tangent of the angle, and only a tiny one shows whether its centre is the origin.
const BALL_TOL: f64 = BACKWARD_ERROR;
/// Rounding is magnified likewise. Beyond this factor, it no longer counts as an excuse for the gap.
const MOST_MAGNIFICATION: f64 = 1e6;
/// A ball's radius is of second order in its centre, so a centre this near the origin may stand for the origin.
const UNRESOLVED_HEIGHT: f64 = 1e-5;
/// The weights that cancel are found with two square matrices of the dimension. This size takes 256 MB.
const MOST_BALANCED_DIMENSIONS: usize = 4096;
/// Unit vectors are read this many entries at a time.
const FETCHED_ENTRIES: usize = 1 << 18;

/// Visits some of the `units`, whose `rows` are in ascending order, with their places among those.
fn each_unit(
    rows: &[usize],
    units: &mut dyn Source,
    watch: &Watch,
    mut visit: impl FnMut(usize, &[f64]) -> Result<()>,
) -> Result<()> {
    let d = units.shape().1;
    let count = FETCHED_ENTRIES.div_ceil(d);
    let mut table = Table::default();
    for first in (0..rows.len()).step_by(count) {
        table.resize(0, d)?;
        units.fetch(&rows[first..rows.len().min(first + count)], &mut table, &mut Vec::new(), watch)?;
        (0..table.rows()).try_for_each(|k| visit(first + k, table.row(k)))?;
    }
    Ok(())
}

/// Whether the ball's support cancels under its weights.
fn cancels(ball: &Ball, units: &mut dyn Source, watch: &Watch) -> Result<bool> {
    let mut mean = vec![0.0; ball.center.len()];
    each_unit(&ball.support, units, watch, |place, unit| {
        add_scaled(&mut mean, ball.weights[place], unit);
        Ok(())
    })?;
    Ok(!ball.support.is_empty() && length(&mean) <= 0.5 * BACKWARD_ERROR)
}

/// Weights under which the unit vectors cancel, by non-negative least squares; none if it finds none.
///
/// With a height of 1 appended to each, they cancel if their cone holds the vector that has only its height.
fn cancelling_weights(
    likely: &[usize],
    units: &mut dyn Source,
    watch: &Watch,
) -> Result<Option<Vec<(usize, f64)>>> {
    let (rows, d) = units.shape();
    let mut nearest = Nearest::<Any>::new(d + 1, rows)?;
    nearest.restart(&vec![0.0; d], 1.0);
    let mut distance = 1.0;
    let mut candidates = likely.to_vec();
    let mut has_all_rows = false;
    while distance > SOLVED {
        // A sweep brings in each candidate that leans towards the residual as it then is.
        each_unit(&candidates, units, watch, |place, unit| {
            let lean = dot(unit, &nearest.residual[..d]) + nearest.residual[d];
            if lean > SOLVED * length(&nearest.residual) {
                nearest.enter(candidates[place], unit, 1.0);
                watch.spend(d * nearest.size())?;
            }
            watch.spend(d)
        })?;
        let before = std::mem::replace(&mut distance, length(&nearest.residual));
        if distance >= before && has_all_rows {
            return Ok(None);
        } else if distance >= before {
            (candidates, has_all_rows) = (memory::counting(rows)?.into_owned(), true);
        }
    }
    Ok(Some(nearest.weighted().collect()))
}

/// Whether the unit vectors cancel. If so, `ball` has weights that show it.
fn balance(ball: &mut Ball, units: &mut dyn Source, watch: &Watch) -> Result<bool> {
    if cancels(ball, units, watch)? {
        return Ok(true);
    }

    // A centre this near the origin may still be the origin. Then a search for weights that cancel decides.
    let is_in_doubt = length(&ball.center) <= UNRESOLVED_HEIGHT
        && ball.center.len() <= MOST_BALANCED_DIMENSIONS
        && !ball.status.is_limit();
    if !is_in_doubt {
        return Ok(false);
    }
    match watch.unless_stopped(|| cancelling_weights(&ball.support, units, watch))? {
        Some(Some(mut terms)) => {
            sort_by_key(&mut terms, |&(row, _)| row as u64);
            let (support, mut weights): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
            normalize(&mut weights);
            let balanced = Ball { support, weights, ..ball.clone() };
            if cancels(&balanced, units, watch)? {
                *ball = balanced;
                return Ok(true);
            }
        }
        Some(None) => {}
        None => ball.status = watch.stop().unwrap_or(ball.status),
    }
    Ok(false)
}

/// The cap in which `ball` meets the sphere. A computed unit vector may be off by `error`.
fn cap_of(ball: Ball, is_balanced: bool, error: f64, tol: f64) -> Cap {
    let Ball { center: mut axis, radius, bound, support, weights, status, iterations, .. } = ball;
    if is_balanced {
        axis.fill(f64::NAN);
        let (angle, bound) = (f64::INFINITY, f64::INFINITY);
        return Cap { axis, angle, bound, support, weights, status: Status::Unbounded, iterations };
    }
    let height = length(&axis);
    if height.is_normal() {
        scale(&mut axis, height.recip());
    } else {
        axis[0] = 1.0;
    }
    // By the law of cosines, for a unit vector on the ball's surface.
    let chord = (((radius + error).powi(2) - (1.0 - height - error).max(0.0).powi(2)) / height).sqrt();
    let angle = (2.0 * (0.5 * chord).min(1.0).asin() * (1.0 + error) + error).min(PI.next_up());
    let bound = (bound - error).clamp(0.0, 1.0).asin() * (1.0 - error);
    let rounding = 8.0 * error * height.recip().min(MOST_MAGNIFICATION);
    let status = match status {
        _ if angle < 0.5 * PI && angle - bound <= tol * angle + rounding => Status::Optimal,
        limit if limit.is_limit() => limit,
        _ => Status::Inaccurate,
    };
    Cap { axis, angle, bound, support, weights, status, iterations }
}

/// The smallest spherical cap that contains the direction of every row of `points`.
///
/// The callback receives the sines of the angle and of its bound. The options' method and start are ignored.
///
/// ```
/// use saddleball::{Matrix, Options, min_enclosing_cap};
///
/// let cap = min_enclosing_cap(Matrix::from_rows(&[[5.0, 0.0], [0.0, 2.0]]), &Options::default())?;
/// assert!((cap.angle.to_degrees() - 45.0).abs() < 1e-9);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`min_enclosing_ball`]; and if a row has only zeros.
pub fn min_enclosing_cap(points: Matrix, options: &Options) -> Result<Cap> {
    let options = options.without_method();
    let watch = Watch::start(&options)?;
    let units = UnitRows::new(points, |row| row, &watch)?;
    let for_ball = &options_for_ball(&watch);
    let ball = match points.storage {
        Storage::Sparse { starts, indices, values } => {
            // Sparse rows stay sparse, in a copy of their values.
            let mut copy = memory::room(values.len())?;
            copy.extend_from_slice(values);
            (0..points.rows).for_each(|row| units.normalize(row, &mut copy[starts[row]..starts[row + 1]]));
            min_enclosing_ball(
                Matrix { storage: Storage::Sparse { starts, indices, values: &copy }, ..points },
                for_ball,
            )?
        }
        _ => min_enclosing_ball(units.as_matrix(), for_ball)?,
    };
    finish(ball, &mut Local::points(units.as_matrix(), None)?, &watch)
}

/// The smallest cap around `units` that live elsewhere.
pub(crate) fn solve_remote(units: &mut dyn Source, options: &Options) -> Result<Cap> {
    let watch = Watch::start(&options.without_method())?;
    let ball = Enclosing::default().solve(units, &Watch::start(&options_for_ball(&watch))?)?.clone();
    finish(ball, units, &watch)
}

fn options_for_ball<'a>(watch: &Watch<'a>) -> Options<'a> {
    let time_limit = watch.options.time_limit.map(|limit| limit.saturating_sub(watch.elapsed()));
    Options { tol: Some(watch.options.tolerance().min(BALL_TOL)), time_limit, ..watch.options }
}

/// The cap of the smallest `ball` around the `units`.
fn finish(mut ball: Ball, units: &mut dyn Source, watch: &Watch) -> Result<Cap> {
    let is_balanced = balance(&mut ball, units, watch)?;
    Ok(cap_of(ball, is_balanced, scan_error(units.shape().1), watch.options.tolerance()))
}
