//! The solvers for rows that live on a cluster or on a device.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use saddleball::remote::{self, Arithmetic, Elsewhere};
use saddleball::{Error, Options};

use crate::arrays::Input;
use crate::ball::python_ball;
use crate::call::{Callee, Controls};
use crate::cluster::PythonCluster;
use crate::device::{self, PythonDevice};
use crate::ellipsoids;
use crate::results::cap_fields;
use crate::solvers::{PolytopeParts, with_polytope};

/// A Python object that reaches the rows. That of a device has an `arithmetic`.
pub struct RemoteRows {
    object: Callee,
    shape: (usize, usize),
    arithmetic: Option<Arithmetic>,
}

impl FromPyObject<'_, '_> for RemoteRows {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(RemoteRows {
            shape: object.getattr("shape")?.extract()?,
            arithmetic: object.getattr_opt("arithmetic")?.as_ref().map(device::arithmetic).transpose()?,
            object: Callee::new(object.to_owned().unbind()),
        })
    }
}

impl RemoteRows {
    fn run<T: Send>(
        mut self,
        py: Python,
        controls: &Controls,
        solve: impl FnOnce(Elsewhere, &Options) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let (rows, shape) = (&mut self.object, self.shape);
        let found = controls.run(py, |options| match self.arithmetic {
            Some(arithmetic) => {
                solve(Elsewhere::Device(&mut PythonDevice { rows, shape, arithmetic }), options)
            }
            None => solve(Elsewhere::Cluster(&mut PythonCluster { blocks: rows, shape }), options),
        });
        self.object.raise_or(found)
    }
}

#[pyfunction]
pub fn enclose_remote(py: Python<'_>, points: RemoteRows, controls: Controls) -> PyResult<Bound<'_, PyAny>> {
    python_ball(py, points.run(py, &controls, remote::min_enclosing_ball)?)
}

#[pyfunction]
pub fn enclose_remote_cap(
    py: Python<'_>,
    points: RemoteRows,
    controls: Controls,
) -> PyResult<Bound<'_, PyDict>> {
    let RemoteRows { mut object, shape, arithmetic } = points;
    let arithmetic = arithmetic.ok_or_else(|| PyTypeError::new_err("a cap takes no rows on a cluster"))?;
    let mut device = PythonDevice { rows: &mut object, shape, arithmetic };
    let found = controls.run(py, |options| remote::min_enclosing_cap(&mut device, options));
    cap_fields(py, object.raise_or(found)?)
}

#[pyfunction]
pub fn enclose_remote_ellipsoid(
    py: Python<'_>,
    points: RemoteRows,
    flat_tol: Option<f64>,
    controls: Controls,
) -> PyResult<Bound<'_, PyDict>> {
    let solve =
        |points: Elsewhere, options: &Options| remote::min_enclosing_ellipsoid(points, flat_tol, options);
    ellipsoids::fields(py, points.run(py, &controls, solve)?)
}

/// The polytope of `a`, `b` and `parts` has no rows, and gives the bounds and the options.
#[pyfunction]
pub fn inscribe_remote<'py>(
    py: Python<'py>,
    rows: RemoteRows,
    a: Input,
    b: Input,
    parts: PolytopeParts,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let ball = with_polytope(py, a, b, parts, |frame| {
        rows.run(py, &controls, |rows, options| remote::max_inscribed_ball(rows, frame, options))
    });
    python_ball(py, ball?)
}

/// As `inscribe_remote`.
#[pyfunction]
pub fn inscribe_remote_ellipsoid<'py>(
    py: Python<'py>,
    rows: RemoteRows,
    a: Input,
    b: Input,
    parts: PolytopeParts,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let found = with_polytope(py, a, b, parts, |frame| {
        rows.run(py, &controls, |rows, options| remote::max_inscribed_ellipsoid(rows, frame, options))
    });
    ellipsoids::fields(py, found?)
}
