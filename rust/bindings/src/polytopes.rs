//! The calls that give a polytope back, and the proofs of facets.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use saddleball::{Polytope, Proof, RoundedPolytope};

use crate::arrays::Input;
use crate::ball::python_ball;
use crate::call::Controls;
use crate::results::{indices, reduced_fields};
use crate::solvers::{PolytopeParts, with_polytope};

#[pyfunction]
pub fn reduce<'py>(
    py: Python<'py>,
    a: Input,
    b: Input,
    parts: PolytopeParts,
    cut_tol: f64,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let solve = |polytope: &Polytope| {
        controls.run(py, |options| saddleball::simplify_polytope(polytope, cut_tol, options))
    };
    reduced_fields(py, with_polytope(py, a, b, parts, solve)?)
}

#[pyfunction]
pub fn prove_facets<'py>(
    py: Python<'py>,
    a: Input,
    b: Input,
    parts: PolytopeParts,
    rows: Vec<usize>,
    undecided: Vec<usize>,
    cut_tol: f64,
) -> PyResult<Bound<'py, PyDict>> {
    let prove = |polytope: &Polytope| {
        Controls::default()
            .run(py, |options| saddleball::prove_facets(polytope, &rows, &undecided, cut_tol, options))
    };
    let (ball, proofs) = with_polytope(py, a, b, parts, prove)?;
    let mut redundant = vec![];
    let mut starts = vec![0];
    let mut terms = vec![];
    let mut multipliers = vec![];
    let mut facets = vec![];
    let mut points = vec![];
    let mut rests = vec![];
    for (row, proof) in proofs {
        match proof {
            Proof::Multipliers(combination) => {
                redundant.push(row);
                terms.extend(combination.rows);
                multipliers.extend(combination.multipliers);
                starts.push(terms.len());
            }
            Proof::Point(point, rest) => {
                facets.push(row);
                points.extend(point);
                rests.extend(rest);
            }
        }
    }
    let fields = PyDict::new(py);
    fields.set_item("ball", python_ball(py, ball)?)?;
    for (name, numbers) in
        [("redundant", redundant), ("starts", starts), ("terms", terms), ("facets", facets)]
    {
        fields.set_item(name, indices(py, numbers))?;
    }
    for (name, values) in [("multipliers", multipliers), ("points", points), ("rests", rests)] {
        fields.set_item(name, values.into_pyarray(py))?;
    }
    Ok(fields)
}

#[pyfunction]
pub fn round<'py>(
    py: Python<'py>,
    a: Input,
    b: Input,
    parts: PolytopeParts,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let solve =
        |polytope: &Polytope| controls.run(py, |options| saddleball::round_polytope(polytope, options));
    let rounded = with_polytope(py, a, b, parts, solve)?;
    let RoundedPolytope { a, b, origin, transform, weights, ray, .. } = rounded;
    let fields = PyDict::new(py);
    for (name, values) in [("A", a), ("b", b), ("weights", weights)] {
        fields.set_item(name, transform.is_some().then(|| values.into_pyarray(py)))?;
    }
    for (name, values) in [("origin", Some(origin)), ("transform", transform), ("ray", ray)] {
        fields.set_item(name, values.map(|values| values.into_pyarray(py)))?;
    }
    fields.set_item("rows", indices(py, rounded.rows))?;
    fields.set_item("tight", indices(py, rounded.tight))?;
    fields.set_item("outer_radius", rounded.outer_radius)?;
    fields.set_item("dimension", rounded.dimension)?;
    fields.set_item("status", rounded.status.name())?;
    fields.set_item("ball", python_ball(py, rounded.ball)?)?;
    Ok(fields)
}
