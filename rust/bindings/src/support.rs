//! Support values and bounding boxes.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use saddleball::{Polytope, Status};

use crate::arrays::Input;
use crate::ball::python_ball;
use crate::call::Controls;
use crate::results::{indices, places};
use crate::solvers::{PolytopeParts, coded, with_polytope};

#[pyfunction]
pub fn support_values<'py>(
    py: Python<'py>,
    directions: Input,
    a: Input,
    b: Input,
    parts: PolytopeParts,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let directions = directions.rows()?;
    let directions = directions.matrix();
    let solve = |polytope: &Polytope| {
        controls.run(py, |options| saddleball::support_values(directions, polytope, options))
    };
    let found = with_polytope(py, a, b, parts, solve)?;
    let mut offsets = vec![0];
    let mut rows = Vec::new();
    let mut multipliers = Vec::new();
    for proof in found.proofs {
        rows.extend(proof.rows);
        multipliers.extend(proof.multipliers);
        offsets.push(rows.len());
    }
    let fields = PyDict::new(py);
    for (name, values) in [
        ("bound", found.bound),
        ("value", found.value),
        ("points", found.points),
        ("rays", found.rays),
        ("multipliers", multipliers),
    ] {
        fields.set_item(name, values.into_pyarray(py))?;
    }
    fields.set_item("proof_offsets", indices(py, offsets))?;
    fields.set_item("proof_rows", indices(py, rows))?;
    fields.set_item("status", coded(py, found.status, Status::name))?;
    fields.set_item("ball", python_ball(py, found.ball)?)?;
    Ok(fields)
}

#[pyfunction]
pub fn bounding_box<'py>(
    py: Python<'py>,
    a: Input,
    b: Input,
    parts: PolytopeParts,
    variables: Vec<usize>,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let solve = |polytope: &Polytope| {
        controls.run(py, |options| saddleball::bounding_box(polytope, Some(&variables), options))
    };
    let found = with_polytope(py, a, b, parts, solve)?;
    let fields = PyDict::new(py);
    fields.set_item("variables", indices(py, found.variables))?;
    fields.set_item("lower", found.lower.into_pyarray(py))?;
    fields.set_item("upper", found.upper.into_pyarray(py))?;
    fields.set_item("fixed", found.fixed.into_pyarray(py))?;
    fields.set_item("status", found.status.name())?;
    fields.set_item("noise", places(py, found.noise)?)?;
    Ok(fields)
}
