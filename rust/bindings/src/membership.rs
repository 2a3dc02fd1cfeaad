//! `Ball.contains`.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use saddleball::membership::Shape;

use crate::arrays::{Input, Rows, optional};
use crate::call::Controls;
use crate::results::Vector;

#[pyfunction]
pub fn contains<'py>(
    py: Python<'py>,
    points: Input,
    center: PyReadonlyArray1<f64>,
    radius: f64,
    equations: Option<Input>,
    normal: Option<PyReadonlyArray1<f64>>,
) -> PyResult<Vector<'py, bool>> {
    let points = points.rows()?;
    let points = points.matrix();
    let equations = optional(&equations)?;
    let shape = Shape {
        center: center.as_slice()?,
        radius,
        equations: equations.as_ref().map(Rows::matrix),
        normal: normal.as_ref().map(|normal| normal.as_slice()).transpose()?,
    };
    let inside = Controls::default().run(py, |options| shape.contains_each(points, options))?;
    Ok(inside.into_pyarray(py))
}
