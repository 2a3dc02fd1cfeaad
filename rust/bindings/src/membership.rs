//! `contains` and `scaled_distance`, of balls and of ellipsoids.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use saddleball::membership::{BallView, EllipsoidView};

use crate::arrays::{Input, Rows, optional};
use crate::call::{Controls, detached};
use crate::device::{self, Described, described};

/// The scaled distances if `scaled`, and else whether each point is inside.
#[pyfunction]
pub fn measure_in_ball<'py>(
    py: Python<'py>,
    points: Input,
    center: PyReadonlyArray1<f64>,
    radius: f64,
    equations: Option<Input>,
    normal: Option<PyReadonlyArray1<f64>>,
    scaled: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let points = points.rows()?;
    let equations = optional(&equations)?;
    let (points, controls) = (points.matrix(), Controls::default());
    let ball = BallView {
        center: center.as_slice()?,
        radius,
        equations: equations.as_ref().map(Rows::matrix),
        normal: normal.as_ref().map(|normal| normal.as_slice()).transpose()?,
    };
    Ok(match scaled {
        true => {
            controls.run(py, |options| ball.scaled_distances(points, options))?.into_pyarray(py).into_any()
        }
        false => controls.run(py, |options| ball.contains_each(points, options))?.into_pyarray(py).into_any(),
    })
}

/// As `measure_in_ball`, for the centre, the axes and the radii in `parts`.
#[pyfunction]
pub fn measure_in_ellipsoid<'py>(
    py: Python<'py>,
    points: Input,
    parts: [PyReadonlyArray1<f64>; 3],
    flat_tol: f64,
    scaled: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let points = points.rows()?;
    let (points, controls) = (points.matrix(), Controls::default());
    let [center, axes, radii] = parts.each_ref().map(|part| part.as_slice());
    let shape = EllipsoidView { center: center?, axes: axes?, radii: radii?, flat_tol };
    Ok(match scaled {
        true => {
            controls.run(py, |options| shape.scaled_distances(points, options))?.into_pyarray(py).into_any()
        }
        false => {
            controls.run(py, |options| shape.contains_each(points, options))?.into_pyarray(py).into_any()
        }
    })
}

/// The formula by which a device finds the squared gauges in that ellipsoid, and their relative error.
#[pyfunction]
pub fn formula_of_ellipsoid<'py>(
    py: Python<'py>,
    parts: [PyReadonlyArray1<f64>; 3],
    flat_tol: f64,
    arithmetic: &Bound<PyAny>,
) -> PyResult<Option<(Described<'py>, f64)>> {
    let [center, axes, radii] = parts.each_ref().map(|part| part.as_slice());
    let shape = EllipsoidView { center: center?, axes: axes?, radii: radii?, flat_tol };
    let arithmetic = device::arithmetic(arithmetic)?;
    let found = detached(py, || shape.formula(arithmetic))?;
    found.map(|(formula, error)| Ok((described(py, &formula)?, error))).transpose()
}
