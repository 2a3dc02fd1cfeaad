//! Measures points against a ball or an ellipsoid: whether they are inside, and their scaled distances.
//!
//! [`BallView`] and [`EllipsoidView`] serve the Python package's results, and are not part of the stable interface.

use crate::api::error::{Result, require};
use crate::linalg::rounding::{BACKWARD_ERROR, accurate_sum, length, magnitude};
use crate::linalg::{Row, Shape, Table, dot};
use crate::rows::{Arithmetic, Formula, for_gauges, point_gauges, points_inside};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Ellipsoid, Equations, Float, Matrix, Options};

/// A point is in a ball's subspace if it misses each equation by at most this share of its terms.
pub const SUBSPACE_ERROR: f64 = BACKWARD_ERROR;

fn as_row<T: Float>(point: &[T], d: usize) -> Result<Matrix<'_>> {
    require(point.len() == d, "point", || format!("must have {d} entries, not {}", point.len()))?;
    Matrix::new(point, d)
}

fn require_columns(points: &Matrix, d: usize) -> Result<()> {
    require(points.columns() == d, "points", || format!("must have {d} columns, not {}", points.columns()))
}

impl Ball {
    fn view(&self) -> Result<BallView<'_>> {
        let d = self.center.len();
        let equations = self
            .equations
            .as_ref()
            .map(|Equations { starts, indices, values, .. }| Matrix::sparse(starts, indices, values, d));
        Ok(BallView {
            center: &self.center,
            radius: self.radius,
            equations: equations.transpose()?,
            normal: None,
        })
    }

    /// Whether `point` is in the ball, and so in its subspace, up to rounding.
    ///
    /// ```
    /// use saddleball::{Matrix, Options, min_enclosing_ball};
    ///
    /// let ball = min_enclosing_ball(Matrix::from_rows(&[[0.0, 0.0], [2.0, 0.0]]), &Options::default())?;
    /// assert!(ball.contains(&[1.0, 0.9])? && !ball.contains(&[1.0, 1.1])?);
    /// let others = Matrix::from_rows(&[[1.0, 0.0], [4.0, 4.0]]);
    /// assert_eq!(ball.contains_each(others)?, [true, false]);
    /// assert!((ball.scaled_distances(others)?[1] - 5.0).abs() < 1e-12);
    /// # Ok::<(), saddleball::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `point` has another length than the centre.
    pub fn contains<T: Float>(&self, point: &[T]) -> Result<bool> {
        Ok(self.contains_each(as_row(point, self.center.len())?)?[0])
    }

    /// [`contains`](Self::contains) for each row.
    ///
    /// # Errors
    /// If the rows have another length than the centre, or memory runs out.
    pub fn contains_each(&self, points: Matrix) -> Result<Vec<bool>> {
        self.view()?.contains_each(points, &Options::default())
    }

    /// Each row's distance from the centre, divided by the radius; infinite for a point off the ball's subspace.
    ///
    /// # Errors
    /// As for [`contains_each`](Self::contains_each).
    pub fn scaled_distances(&self, points: Matrix) -> Result<Vec<f64>> {
        self.view()?.scaled_distances(points, &Options::default())
    }
}

impl Ellipsoid {
    /// One that is empty or unbounded is measured as its ball, which knows the subspace.
    fn measure<T>(
        &self,
        as_ball: impl FnOnce(BallView) -> Result<T>,
        as_ellipsoid: impl FnOnce(EllipsoidView) -> Result<T>,
    ) -> Result<T> {
        let d = self.center.len();
        require(self.axes.len() == self.radii.len() * d, "axes", || {
            "must have one row for each radius".into()
        })?;
        if let Some(ball) = self.ball.as_ref().filter(|_| !self.radius.is_finite()) {
            return as_ball(BallView { radius: self.radius, ..ball.view()? });
        }
        let axes = Table::from_values(self.radii.len(), d, &self.axes)?.transposed()?;
        as_ellipsoid(EllipsoidView {
            center: &self.center,
            axes: axes.values(),
            radii: &self.radii,
            flat_tol: 0.0,
        })
    }

    /// As [`Ball::contains`].
    ///
    /// # Errors
    /// If `point` has another length than the centre.
    pub fn contains<T: Float>(&self, point: &[T]) -> Result<bool> {
        Ok(self.contains_each(as_row(point, self.center.len())?)?[0])
    }

    /// [`contains`](Self::contains) for each row.
    ///
    /// # Errors
    /// As for [`Ball::contains_each`].
    pub fn contains_each(&self, points: Matrix) -> Result<Vec<bool>> {
        let options = &Options::default();
        self.measure(|ball| ball.contains_each(points, options), |own| own.contains_each(points, options))
    }

    /// For each row, the factor by which the ellipsoid must grow to reach it; infinite for a point off its subspace.
    ///
    /// # Errors
    /// As for [`Ball::contains_each`].
    pub fn scaled_distances(&self, points: Matrix) -> Result<Vec<f64>> {
        let options = &Options::default();
        self.measure(
            |ball| ball.scaled_distances(points, options),
            |own| own.scaled_distances(points, options),
        )
    }
}

/// What measuring needs of an ellipsoid.
pub struct EllipsoidView<'a> {
    /// The centre.
    pub center: &'a [f64],
    /// The columns of a row-major matrix.
    pub axes: &'a [f64],
    /// One for each axis.
    pub radii: &'a [f64],
    /// The distance from its subspace that counts as none.
    pub flat_tol: f64,
}

impl EllipsoidView<'_> {
    /// None if all radii are infinite, or none is positive.
    fn shape(&self) -> Result<Option<Shape>> {
        let EllipsoidView { center, axes, radii, flat_tol } = *self;
        require(axes.len() == center.len() * radii.len(), "axes", || {
            "must have one column for each radius".into()
        })?;
        let axes = Table::from_values(center.len(), radii.len(), axes)?;
        Ok(Some(Shape { center: center.to_vec(), axes, radii: radii.to_vec(), flat_tol })
            .filter(Shape::is_proper))
    }

    fn ball(&self) -> BallView<'_> {
        BallView {
            center: self.center,
            radius: self.radii.first().copied().unwrap_or(0.0),
            equations: None,
            normal: None,
        }
    }

    /// The formula by which a device finds the squared gauges, and their relative error; none if it cannot.
    pub fn formula(&self, arithmetic: Arithmetic) -> Result<Option<(Formula, f64)>> {
        let watch = Watch::start(&Options::default())?;
        self.shape()?.map_or(Ok(None), |shape| for_gauges(&shape, 1.0, arithmetic, &watch))
    }

    /// As [`Ellipsoid::contains_each`].
    pub fn contains_each(&self, points: Matrix, options: &Options) -> Result<Vec<bool>> {
        require_columns(&points, self.center.len())?;
        match self.shape()? {
            Some(shape) => points_inside(points, &shape, &Watch::start(options)?),
            None => self.ball().contains_each(points, options),
        }
    }

    /// As [`Ellipsoid::scaled_distances`].
    pub fn scaled_distances(&self, points: Matrix, options: &Options) -> Result<Vec<f64>> {
        require_columns(&points, self.center.len())?;
        match self.shape()? {
            Some(shape) => point_gauges(points, &shape, &Watch::start(options)?),
            None => self.ball().scaled_distances(points, options),
        }
    }
}

/// What measuring needs of a ball.
pub struct BallView<'a> {
    /// The centre.
    pub center: &'a [f64],
    /// The radius.
    pub radius: f64,
    /// The normals of its subspace, as sparse rows.
    pub equations: Option<Matrix<'a>>,
    /// For a ball that was stored without those: one unit vector that is orthogonal to the subspace.
    pub normal: Option<&'a [f64]>,
}

impl BallView<'_> {
    /// What `measure` gives for each row's offset from the centre.
    fn each<T>(&self, points: Matrix, options: &Options, measure: impl Fn(&[f64]) -> T) -> Result<Vec<T>> {
        require_columns(&points, self.center.len())?;
        let mut values = memory::room(points.rows())?;
        let mut offset = self.center.to_vec();
        points.each_row(&Watch::start(options)?, |_, (columns, entries)| {
            offset.iter_mut().zip(self.center).for_each(|(offset, center)| *offset = -center);
            columns.iter().zip(entries).for_each(|(&i, entry)| offset[i] += entry);
            values.push(measure(&offset));
            Ok(())
        })?;
        Ok(values)
    }

    /// As [`Ball::contains_each`].
    pub fn contains_each(&self, points: Matrix, options: &Options) -> Result<Vec<bool>> {
        self.each(points, options, |offset| self.is_within_radius(offset) && self.is_in_subspace(offset))
    }

    /// As [`Ball::scaled_distances`].
    pub fn scaled_distances(&self, points: Matrix, options: &Options) -> Result<Vec<f64>> {
        self.each(points, options, |offset| match length(offset) {
            _ if self.radius < 0.0 || !self.is_in_subspace(offset) => f64::INFINITY,
            0.0 => 0.0,
            distance => distance / self.radius,
        })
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
                dot(offset, normal).abs() <= SUBSPACE_ERROR * (magnitude(offset) + magnitude(self.center))
            };
            return self.normal.is_none_or(is_orthogonal);
        };
        let size = magnitude(offset);
        let is_met = |(columns, values): Row| {
            let entries = || columns.iter().zip(values);
            let residual: f64 = entries().map(|(&i, value)| value * offset[i]).sum();
            let terms: f64 = entries().map(|(&i, value)| value.abs() * (self.center[i].abs() + size)).sum();
            residual.abs() <= SUBSPACE_ERROR * terms
        };
        (0..equations.rows()).all(|j| equations.sparse_row(j, &mut Vec::new()).is_none_or(is_met))
    }
}
