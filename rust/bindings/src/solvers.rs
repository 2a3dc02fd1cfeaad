//! The solvers for one problem.

use pyo3::prelude::*;
use saddleball::Polytope;

use crate::arrays::Input;
use crate::call::{Controls, Fields, fields};

#[pyfunction]
pub fn enclose<'py>(py: Python<'py>, points: Input, controls: Controls) -> PyResult<Fields<'py>> {
    let points = points.rows();
    let points = points.matrix();
    Ok(fields(py, controls.run(py, |options| saddleball::min_enclosing_ball(points, options))?))
}

#[pyfunction]
pub fn inscribe<'py>(py: Python<'py>, a: Input, b: Input, controls: Controls) -> PyResult<Fields<'py>> {
    let (a, b) = (a.rows(), b.rows());
    let polytope = Polytope::new(a.matrix(), b.matrix());
    Ok(fields(py, controls.run(py, |options| saddleball::max_inscribed_ball(&polytope, options))?))
}
