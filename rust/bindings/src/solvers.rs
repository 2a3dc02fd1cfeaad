//! The solvers, for one problem and for batches.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use saddleball::{Balls, Method, Polytope, Status};

use crate::arrays::{Input, Rows, optional};
use crate::ball::python_ball;
use crate::call::Controls;
use crate::logging;
use crate::results::{Vector, indices, places};

#[pyfunction]
pub fn enclose<'py>(
    py: Python<'py>,
    points: Input,
    radii: Option<Input>,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let points = points.rows()?;
    let radii = optional(&radii)?;
    let points = points.matrix();
    let radii = radii.as_ref().map(Rows::matrix);
    let ball = controls.run(py, |options| match radii {
        None => saddleball::min_enclosing_ball(points, options),
        Some(radii) => saddleball::min_enclosing_ball_of_balls(points, radii, options),
    })?;
    python_ball(py, ball)
}

/// What a polytope may have beside `A` and `b`.
#[derive(FromPyObject)]
pub struct PolytopeParts<'py> {
    a_eq: Option<Input<'py>>,
    b_eq: Option<Input<'py>>,
    bounds: Option<(PyReadonlyArray1<'py, f64>, PyReadonlyArray1<'py, f64>)>,
    relative: bool,
    basis: bool,
    unique: bool,
    flat_tol: Option<f64>,
    max_radius: Option<f64>,
}

/// Lends the polytope to `solve`.
pub fn with_polytope<T>(
    py: Python,
    a: Input,
    b: Input,
    parts: PolytopeParts,
    solve: impl FnOnce(&Polytope) -> PyResult<T>,
) -> PyResult<T> {
    logging::refresh_level(py)?;
    let a = a.rows()?;
    let b = b.rows()?;
    let a_eq = optional(&parts.a_eq)?;
    let b_eq = optional(&parts.b_eq)?;
    let mut polytope = Polytope::new(a.matrix(), b.matrix())
        .relative(parts.relative)
        .basis(parts.basis)
        .unique(parts.unique);
    if let (Some(a_eq), Some(b_eq)) = (&a_eq, &b_eq) {
        polytope = polytope.equalities(a_eq.matrix(), b_eq.matrix());
    }
    if let Some((lower, upper)) = &parts.bounds {
        polytope = polytope.bounds(lower.as_slice()?, upper.as_slice()?);
    }
    polytope = parts.flat_tol.map_or(polytope, |distance| polytope.flat_tol(distance));
    solve(&parts.max_radius.map_or(polytope, |radius| polytope.max_radius(radius)))
}

#[pyfunction]
pub fn inscribe<'py>(
    py: Python<'py>,
    a: Input,
    b: Input,
    parts: PolytopeParts,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let solve =
        |polytope: &Polytope| controls.run(py, |options| saddleball::max_inscribed_ball(polytope, options));
    python_ball(py, with_polytope(py, a, b, parts, solve)?)
}

/// The distinct names, and each member's place among them.
pub fn coded<T: PartialEq + Copy>(
    py: Python<'_>,
    values: Vec<T>,
    name: fn(T) -> &'static str,
) -> (Vec<&'static str>, Vector<'_, u8>) {
    let mut distinct = Vec::new();
    let code = |value| {
        let place = distinct.iter().take_while(|&&other| other != value).count();
        if place == distinct.len() {
            distinct.push(value);
        }
        place as u8
    };
    let codes: Vec<u8> = values.into_iter().map(code).collect();
    (distinct.into_iter().map(name).collect(), codes.into_pyarray(py))
}

pub fn columns(py: Python<'_>, balls: Balls) -> PyResult<Bound<'_, PyDict>> {
    let all = PyDict::new(py);
    let Balls { center, radius, bound, gap, weights, rays, .. } = balls;
    for (name, values) in [
        ("center", center),
        ("radius", radius),
        ("bound", bound),
        ("gap", gap),
        ("weights", weights),
        ("rays", rays),
    ] {
        all.set_item(name, values.into_pyarray(py))?;
    }
    all.set_item("support", indices(py, balls.support))?;
    all.set_item("ray_members", indices(py, balls.ray_members))?;
    all.set_item("noise", (!balls.noise.is_empty()).then(|| places(py, balls.noise)).transpose()?)?;
    all.set_item("proof_ends", indices(py, balls.proof_ends))?;
    all.set_item(
        "iterations",
        indices(py, balls.iterations.into_iter().map(|count| count as usize).collect()),
    )?;
    all.set_item("status", coded(py, balls.status, Status::name))?;
    all.set_item("method", coded(py, balls.method, Method::name))?;
    Ok(all)
}

#[pyfunction]
pub fn enclose_batch<'py>(
    py: Python<'py>,
    points: Input,
    radii: Option<Input>,
    offsets: PyReadonlyArray1<usize>,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let points = points.rows()?;
    let radii = optional(&radii)?;
    let offsets = offsets.as_slice()?;
    let points = points.matrix();
    let radii = radii.as_ref().map(Rows::matrix);
    columns(py, controls.run(py, |options| saddleball::min_enclosing_balls(points, offsets, radii, options))?)
}

#[pyfunction]
pub fn inscribe_batch<'py>(
    py: Python<'py>,
    a: Input,
    b: Input,
    offsets: PyReadonlyArray1<usize>,
    parts: PolytopeParts,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let offsets = offsets.as_slice()?;
    let solve = |stacked: &Polytope| {
        controls.run(py, |options| saddleball::max_inscribed_balls(stacked, offsets, options))
    };
    columns(py, with_polytope(py, a, b, parts, solve)?)
}
