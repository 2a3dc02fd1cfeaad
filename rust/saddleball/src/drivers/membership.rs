//! Whether points lie in a ball or an ellipsoid, and so in its subspace.
//!
//! [`Shape`] is the seam for the Python package's balls, and is not part of the stable interface.

use crate::api::error::{Result, require};
use crate::linalg::rounding::{BACKWARD_ERROR, accurate_sum, magnitude};
use crate::linalg::{self, Row, Table, dot};
use crate::rows::points_inside;
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Ellipsoid, Equations, Matrix, Options};

fn require_length<T>(point: &[T], d: usize) -> Result<()> {
    require(point.len() == d, "point", || format!("must have {d} entries, not {}", point.len()))
}

fn require_columns(points: &Matrix, d: usize) -> Result<()> {
    require(points.columns() == d, "points", || format!("must have {d} columns, not {}", points.columns()))
}

impl Ball {
    /// Whether `point` is in the ball, and so in its subspace, up to rounding.
    ///
    /// ```
    /// use saddleball::{Matrix, Options, min_enclosing_ball};
    ///
    /// let ball = min_enclosing_ball(Matrix::from_rows(&[[0.0, 0.0], [2.0, 0.0]]), &Options::default())?;
    /// assert!(ball.contains(&[1.0, 0.9])? && !ball.contains(&[1.0, 1.1])?);
    /// # Ok::<(), saddleball::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `point` has another length than the centre.
    pub fn contains<T: crate::Float>(&self, point: &[T]) -> Result<bool> {
        let d = self.center.len();
        require_length(point, d)?;
        let equations = self
            .equations
            .as_ref()
            .map(|Equations { starts, indices, values, .. }| Matrix::sparse(starts, indices, values, d));
        let shape = Shape {
            center: &self.center,
            radius: self.radius,
            equations: equations.transpose()?,
            normal: None,
        };
        let mut point: Vec<f64> = point.iter().map(|value| value.to_f64()).collect();
        Ok(shape.contains(&mut point))
    }
}

impl Ellipsoid {
    /// As [`Ball::contains`].
    ///
    /// # Errors
    /// If `point` has another length than the centre.
    pub fn contains<T: crate::Float>(&self, point: &[T]) -> Result<bool> {
        let d = self.center.len();
        require_length(point, d)?;
        require(self.axes.len() == self.radii.len() * d, "axes", || {
            "must have one row for each radius".into()
        })?;
        if let Some(ball) = self.ball.as_ref().filter(|_| !self.radius.is_finite()) {
            return Ball { radius: self.radius, ..ball.clone() }.contains(point);
        }
        let axes = Table::from_values(self.radii.len(), d, &self.axes)?.transposed()?;
        let point = Matrix::new(point, d)?;
        Ok(ellipsoid_contains_each(
            &self.center,
            axes.values(),
            (&self.radii, 0.0),
            point,
            &Options::default(),
        )?[0])
    }
}

/// Whether each row of `points` is in the ellipsoid whose `axes` are the columns of a row-major matrix.
pub fn ellipsoid_contains_each(
    center: &[f64],
    axes: &[f64],
    (radii, flat_tol): (&[f64], f64),
    points: Matrix,
    options: &Options,
) -> Result<Vec<bool>> {
    let d = center.len();
    require_columns(&points, d)?;
    require(axes.len() == d * radii.len(), "axes", || "must have one column for each radius".into())?;
    let shape = linalg::Shape {
        center: center.to_vec(),
        axes: Table::from_values(d, radii.len(), axes)?,
        radii: radii.to_vec(),
        flat_tol,
    };
    if shape.is_proper() {
        return points_inside(points, &shape, &Watch::start(options)?);
    }
    // All radii are infinite, or none is positive.
    let radius = radii.first().copied().unwrap_or(0.0);
    Shape { center, radius, equations: None, normal: None }.contains_each(points, options)
}

/// What membership needs of a ball.
pub struct Shape<'a> {
    /// The centre.
    pub center: &'a [f64],
    /// The radius.
    pub radius: f64,
    /// The normals of its subspace, as sparse rows.
    pub equations: Option<Matrix<'a>>,
    /// For a ball that was stored without those: one unit vector that is orthogonal to the subspace.
    pub normal: Option<&'a [f64]>,
}

impl Shape<'_> {
    /// Whether each row of `points` is inside.
    pub fn contains_each(&self, points: Matrix, options: &Options) -> Result<Vec<bool>> {
        let d = self.center.len();
        require_columns(&points, d)?;
        let watch = Watch::start(options)?;
        let mut inside = memory::room(points.rows())?;
        let mut point = vec![0.0; d];
        points.each_row(&watch, |_, (columns, values)| {
            point.fill(0.0);
            columns.iter().zip(values).for_each(|(&i, &value)| point[i] = value);
            inside.push(self.contains(&mut point));
            Ok(())
        })?;
        Ok(inside)
    }

    /// Overwrites `point` with its offset from the centre.
    fn contains(&self, point: &mut [f64]) -> bool {
        point.iter_mut().zip(self.center).for_each(|(x, center)| *x -= center);
        self.is_within_radius(point) && self.is_in_subspace(point)
    }

    fn is_within_radius(&self, offset: &[f64]) -> bool {
        if self.radius > 0.0 && self.radius.is_finite() {
            accurate_sum(offset.iter().map(|x| (x / self.radius).powi(2))) <= 1.0
        } else {
            offset.iter().all(|x| x.abs() <= self.radius)
        }
    }

    /// Each equation may be missed by the rounding of the centre and of the offset.
    fn is_in_subspace(&self, offset: &[f64]) -> bool {
        let Some(equations) = self.equations else {
            let is_orthogonal = |normal| {
                dot(offset, normal).abs() <= BACKWARD_ERROR * (magnitude(offset) + magnitude(self.center))
            };
            return self.normal.is_none_or(is_orthogonal);
        };
        let size = magnitude(offset);
        let is_met = |(columns, values): Row| {
            let entries = || columns.iter().zip(values);
            let residual: f64 = entries().map(|(&i, value)| value * offset[i]).sum();
            let terms: f64 = entries().map(|(&i, value)| value.abs() * (self.center[i].abs() + size)).sum();
            residual.abs() <= BACKWARD_ERROR * terms
        };
        (0..equations.rows()).filter_map(|j| equations.sparse_row(j)).all(is_met)
    }
}
