//! Rows that this process can read, and the checks of their values.

use super::screen::Screen;
use crate::Matrix;
use crate::api::error::Result;
use crate::runtime::watch::Watch;

pub(crate) struct Local<'a> {
    pub(super) matrix: Matrix<'a>,
    /// The right-hand sides of constraints, or the radii of balls.
    pub(super) offsets: Option<Matrix<'a>>,
    pub(super) are_constraints: bool,
    pub(super) screen: Screen,
}

impl<'a> Local<'a> {
    pub fn points(points: Matrix<'a>, radii: Option<Matrix<'a>>) -> Result<Self> {
        points.check_shape("points", 1)?;
        radii.map_or(Ok(()), |radii| radii.check_is_column("radii", points.rows(), "points"))?;
        Ok(Local { matrix: points, offsets: radii, are_constraints: false, screen: Screen::default() })
    }

    pub fn halfspaces(a: Matrix<'a>, b: Matrix<'a>) -> Result<Self> {
        a.check_shape("A", 0)?;
        b.check_is_column("b", a.rows(), "A")?;
        Ok(Local { matrix: a, offsets: Some(b), are_constraints: true, screen: Screen::default() })
    }

    pub fn is_sparse(&self) -> bool {
        self.matrix.is_sparse()
    }

    pub(super) fn allows_offset(&self, value: f64) -> bool {
        if self.are_constraints { value > f64::NEG_INFINITY } else { (0.0..f64::INFINITY).contains(&value) }
    }

    /// Names the first bad value. Scans only notice that there is one, at no cost.
    pub fn check_values(&self, watch: &Watch) -> Result<()> {
        let (rows, offsets) = if self.are_constraints { ("A", "b") } else { ("points", "radii") };
        self.matrix.check_finite(rows, watch)?;
        self.offsets
            .map_or(Ok(()), |column| column.check_vector(offsets, |value| self.allows_offset(value), watch))
    }
}
