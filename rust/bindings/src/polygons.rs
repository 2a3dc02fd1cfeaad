//! Circles in polygons, and caps: the problems of maps.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::Input;
use crate::call::Controls;
use crate::results::{indices, python_ball};
use crate::solvers::columns;

type Offsets<'py> = PyReadonlyArray1<'py, usize>;

#[pyfunction]
pub fn inscribe_circle<'py>(
    py: Python<'py>,
    vertices: Input,
    rings: Offsets,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let vertices = vertices.rows()?;
    let (vertices, rings) = (vertices.matrix(), rings.as_slice()?);
    python_ball(py, controls.run(py, |options| saddleball::max_inscribed_circle(vertices, rings, options))?)
}

#[pyfunction]
pub fn inscribe_circles<'py>(
    py: Python<'py>,
    vertices: Input,
    rings: Offsets,
    polygons: Offsets,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let vertices = vertices.rows()?;
    let (vertices, rings, polygons) = (vertices.matrix(), rings.as_slice()?, polygons.as_slice()?);
    columns(
        py,
        controls.run(py, |options| saddleball::max_inscribed_circles(vertices, rings, polygons, options))?,
    )
}

#[pyfunction]
pub fn cover_polygons<'py>(
    py: Python<'py>,
    vertices: Input,
    rings: Offsets,
    polygons: Offsets,
    bounds: PyReadonlyArray1<f64>,
) -> PyResult<Bound<'py, PyDict>> {
    let vertices = vertices.rows()?;
    let (vertices, offsets, bounds) =
        (vertices.matrix(), (rings.as_slice()?, polygons.as_slice()?), bounds.as_slice()?);
    let cover = Controls::default()
        .run(py, |options| saddleball::cover_polygons(vertices, offsets, bounds, options))?;
    let fields = PyDict::new(py);
    fields.set_item("frames", cover.frames.into_flattened().into_pyarray(py))?;
    fields.set_item("points", cover.points.into_flattened().into_pyarray(py))?;
    fields.set_item("starts", indices(py, cover.starts))?;
    fields.set_item("triangles", cover.triangles.into_flattened().into_pyarray(py))?;
    Ok(fields)
}

#[pyfunction]
pub fn overlapping_polygons(
    py: Python,
    vertices: Input,
    rings: Offsets,
    polygons: Offsets,
    parts: Offsets,
) -> PyResult<Vec<usize>> {
    let vertices = vertices.rows()?;
    let vertices = vertices.matrix();
    let (rings, polygons, parts) = (rings.as_slice()?, polygons.as_slice()?, parts.as_slice()?);
    Controls::default()
        .run(py, |options| saddleball::overlapping_polygons(vertices, rings, polygons, parts, options))
}

#[pyfunction]
pub fn enclose_cap<'py>(py: Python<'py>, points: Input, controls: Controls) -> PyResult<Bound<'py, PyDict>> {
    let points = points.rows()?;
    let points = points.matrix();
    let cap = controls.run(py, |options| saddleball::min_enclosing_cap(points, options))?;
    let fields = PyDict::new(py);
    for (name, value) in [("angle", cap.angle), ("bound", cap.bound), ("gap", cap.gap())] {
        fields.set_item(name, value)?;
    }
    fields.set_item("axis", cap.axis.into_pyarray(py))?;
    fields.set_item("support", indices(py, cap.support))?;
    fields.set_item("weights", cap.weights.into_pyarray(py))?;
    fields.set_item("status", cap.status.name())?;
    fields.set_item("iterations", cap.iterations)?;
    Ok(fields)
}
