//! The solvers for ellipsoids. Python makes its `Ellipsoid` from the fields.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use saddleball::{Ellipsoid, Polytope};

use crate::arrays::Input;
use crate::ball::python_ball;
use crate::call::Controls;
use crate::results::indices;
use crate::solvers::{PolytopeParts, columns, with_polytope};

pub fn fields(py: Python<'_>, found: Ellipsoid) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    for (name, value) in [("radius", found.radius), ("bound", found.bound), ("gap", found.gap())] {
        fields.set_item(name, value)?;
    }
    let Ellipsoid { center, axes, radii, weights, .. } = found;
    for (name, values) in [("center", center), ("axes", axes), ("radii", radii), ("weights", weights)] {
        fields.set_item(name, values.into_pyarray(py))?;
    }
    fields.set_item("support", indices(py, found.support))?;
    fields.set_item("tight", indices(py, found.tight))?;
    fields.set_item("status", found.status.name())?;
    fields.set_item("dimension", found.dimension)?;
    fields.set_item("iterations", found.iterations)?;
    fields.set_item("ray", found.ray.map(|ray| ray.into_pyarray(py)))?;
    fields.set_item("ball", found.ball.map(|ball| python_ball(py, ball)).transpose()?)?;
    Ok(fields)
}

#[pyfunction]
pub fn enclose_ellipsoid<'py>(
    py: Python<'py>,
    points: Input,
    flat_tol: Option<f64>,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let points = points.rows()?;
    let points = points.matrix();
    let solve = |options: &saddleball::Options| match flat_tol {
        None => saddleball::min_enclosing_ellipsoid(points, options),
        Some(distance) => saddleball::min_enclosing_flat_ellipsoid(points, distance, options),
    };
    fields(py, controls.run(py, solve)?)
}

#[pyfunction]
pub fn inscribe_ellipsoid<'py>(
    py: Python<'py>,
    a: Input,
    b: Input,
    parts: PolytopeParts,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let solve = |polytope: &Polytope| {
        controls.run(py, |options| saddleball::max_inscribed_ellipsoid(polytope, options))
    };
    fields(py, with_polytope(py, a, b, parts, solve)?)
}

#[pyfunction]
pub fn enclose_ellipsoids<'py>(
    py: Python<'py>,
    points: Input,
    offsets: PyReadonlyArray1<usize>,
    flat_tol: Option<f64>,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let points = points.rows()?;
    let (points, offsets) = (points.matrix(), offsets.as_slice()?);
    let found = controls
        .run(py, |options| saddleball::min_enclosing_ellipsoids(points, offsets, flat_tol, options))?;
    let all = columns(py, found.balls)?;
    all.set_item("axes", found.axes.into_pyarray(py))?;
    all.set_item("radii", found.radii.into_pyarray(py))?;
    all.set_item("dimension", indices(py, found.dimension))?;
    Ok(all)
}
