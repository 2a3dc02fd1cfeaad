//! The smallest spherical cap around some directions.
//!
//! If their unit vectors lie in an open hemisphere, the smallest ball around those meets the sphere in that cap. Its
//! centre is on the axis, and its radius is the sine of the angle. Otherwise its centre is the origin.

use std::f64::consts::PI;

use crate::api::error::{Result, require};
use crate::api::matrix::Storage;
use crate::kernels::width::Any;
use crate::linalg::nearest::{Nearest, SOLVED};
use crate::linalg::rounding::{BACKWARD_ERROR, length, magnitude, normalizer, scan_error};
use crate::linalg::{add_scaled, dot, normalize, scale, sort_by_key};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Cap, Matrix, Options, ReadRows, Status, min_enclosing_ball};

/// The ball's gap is magnified by the tangent of the angle, and only a tiny one shows whether its centre is the origin.
const BALL_TOL: f64 = BACKWARD_ERROR;
/// Rounding is magnified likewise. Beyond this factor, it no longer counts as an excuse for the gap.
const MOST_MAGNIFICATION: f64 = 1e6;
/// A ball's radius is of second order in its centre, so a centre this near the origin may stand for the origin.
const UNRESOLVED_HEIGHT: f64 = 1e-5;
/// The weights that cancel are found with two square matrices of the dimension. This size takes 256 MB.
const MOST_BALANCED_DIMENSIONS: usize = 4096;

/// The rows divided by their lengths.
struct UnitRows<'a> {
    rows: Matrix<'a>,
    /// For each row, two factors: its inverse length may be beyond the range of `f64`.
    factors: Vec<[f64; 2]>,
}

impl<'a> UnitRows<'a> {
    fn new(rows: Matrix<'a>, watch: &Watch) -> Result<Self> {
        rows.check_shape("points", 1)?;
        let mut factors = memory::room(rows.rows())?;
        rows.each_row(watch, |row, (_, values)| {
            let (mut power, mut size) = (1.0, length(values));
            if !(size.is_normal() && size.recip().is_normal()) {
                power = normalizer(magnitude(values));
                size = length(&values.iter().map(|value| value * power).collect::<Vec<_>>());
            }
            if !size.is_finite() {
                rows.check("points", false, f64::is_finite, watch)?;
            }
            require(size > 0.0, "points", || format!("has only zeros in row {row}, which is no direction"))?;
            factors.push([power, size.recip()]);
            Ok(())
        })?;
        Ok(UnitRows { rows, factors })
    }

    fn normalize(&self, row: usize, values: &mut [f64]) {
        let [power, factor] = self.factors[row];
        values.iter_mut().for_each(|value| *value = *value * power * factor);
    }

    fn enclose(&self, options: &Options) -> Result<Ball> {
        let Matrix { storage, rows, columns } = self.rows;
        let Storage::Sparse { starts, indices, values } = storage else {
            return min_enclosing_ball(Matrix::from_reader(self, rows, columns), options);
        };
        let mut units = memory::room(values.len())?;
        units.extend_from_slice(values);
        (0..rows).for_each(|row| self.normalize(row, &mut units[starts[row]..starts[row + 1]]));
        min_enclosing_ball(
            Matrix { storage: Storage::Sparse { starts, indices, values: &units }, rows, columns },
            options,
        )
    }

    /// The length of the mean of the ball's support under its weights.
    fn mean_length(&self, ball: &Ball) -> f64 {
        let (mut sum, mut unit) = (vec![0.0; self.rows.columns()], vec![0.0; self.rows.columns()]);
        for (&row, &weight) in ball.support.iter().zip(&ball.weights) {
            self.read(row, &mut unit);
            add_scaled(&mut sum, weight, &unit);
        }
        length(&sum)
    }

    /// Weights under which the unit vectors cancel, by non-negative least squares; none if it finds none.
    ///
    /// With a height of 1 appended to each, they cancel if their cone holds the vector that has only its height.
    fn cancelling_weights(&self, likely: &[usize], watch: &Watch) -> Result<Option<Vec<(usize, f64)>>> {
        let (rows, d) = (self.rows.rows(), self.rows.columns());
        let mut nearest = Nearest::<Any>::new(d + 1, rows)?;
        let mut unit = vec![0.0; d];
        nearest.restart(&unit, 1.0);
        let mut distance = 1.0;
        let mut candidates = likely.to_vec();
        let mut has_all_rows = false;
        while distance > SOLVED {
            // A sweep brings in each candidate that leans towards the residual as it then is.
            for &row in &candidates {
                self.read(row, &mut unit);
                if dot(&unit, &nearest.residual[..d]) + nearest.residual[d]
                    > SOLVED * length(&nearest.residual)
                {
                    nearest.enter(row, &unit, 1.0);
                    watch.spend(d * nearest.size())?;
                }
                watch.spend(d)?;
            }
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
    fn balance(&self, ball: &mut Ball, watch: &Watch) -> Result<bool> {
        let cancels =
            |ball: &Ball| !ball.support.is_empty() && self.mean_length(ball) <= 0.5 * BACKWARD_ERROR;
        let is_in_doubt = !cancels(ball)
            && length(&ball.center) <= UNRESOLVED_HEIGHT
            && self.rows.columns() <= MOST_BALANCED_DIMENSIONS
            && !ball.status.is_limit();
        if is_in_doubt {
            match watch.unless_stopped(|| self.cancelling_weights(&ball.support, watch))? {
                Some(Some(mut terms)) => {
                    sort_by_key(&mut terms, |&(row, _)| row as u64);
                    let (support, mut weights): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
                    normalize(&mut weights);
                    let balanced = Ball { support, weights, ..ball.clone() };
                    if cancels(&balanced) {
                        *ball = balanced;
                    }
                }
                Some(None) => {}
                None => ball.status = watch.stop().unwrap_or(ball.status),
            }
        }
        Ok(cancels(ball))
    }
}

impl ReadRows for UnitRows<'_> {
    fn read(&self, first: usize, out: &mut [f64]) {
        self.rows.read(first, out);
        out.chunks_mut(self.rows.columns())
            .zip(first..)
            .for_each(|(values, row)| self.normalize(row, values));
    }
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
    let units = UnitRows::new(points, &watch)?;
    let time_limit = options.time_limit.map(|limit| limit.saturating_sub(watch.elapsed()));
    let tol = options.tolerance();
    let mut ball = units.enclose(&Options { tol: Some(tol.min(BALL_TOL)), time_limit, ..options })?;
    let is_balanced = units.balance(&mut ball, &watch)?;
    Ok(cap_of(ball, is_balanced, scan_error(points.columns()), tol))
}
