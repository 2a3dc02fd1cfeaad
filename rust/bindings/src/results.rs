//! Makes the Python results. It skips their frozen classes' `__init__`, which would be most of a tiny call.

use numpy::npyffi::NPY_ORDER::NPY_FORTRANORDER;
use numpy::{Element, IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;
use saddleball::{Ball, Combination, Equations, Method, ReducedPolytope, Status};

pub type Vector<'py, T = f64> = Bound<'py, PyArray1<T>>;

/// What `saddleball._results.ball` lends.
struct Blueprint {
    class: Py<PyAny>,
    new: Py<PyAny>,
    /// Sets `__dict__`, which the frozen class itself refuses.
    set_fields: Py<PyAny>,
    /// The fields of an optimal ball after one round of the exact method.
    /// Copying them is faster than filling a new dictionary.
    usual_fields: Py<PyDict>,
    statuses: Py<PyAny>,
    add_rare_fields: Py<PyAny>,
}

impl Blueprint {
    fn get(py: Python<'_>) -> PyResult<&Blueprint> {
        static BLUEPRINT: PyOnceLock<Blueprint> = PyOnceLock::new();
        BLUEPRINT.get_or_try_init(py, || {
            let module = py.import("saddleball._results.ball")?;
            let class = module.getattr("Ball")?;
            Ok(Blueprint {
                new: class.getattr("__new__")?.unbind(),
                set_fields: class.getattr("__dict__")?.get_item("__dict__")?.getattr("__set__")?.unbind(),
                class: class.unbind(),
                usual_fields: module.getattr("USUAL_FIELDS")?.extract()?,
                statuses: module.getattr("STATUSES")?.unbind(),
                add_rare_fields: module.getattr("add_rare_fields")?.unbind(),
            })
        })
    }
}

fn signed(rows: Vec<usize>) -> Vec<isize> {
    rows.into_iter().map(|row| row as isize).collect()
}

pub fn indices(py: Python<'_>, rows: Vec<usize>) -> Vector<'_, isize> {
    signed(rows).into_pyarray(py)
}

fn frozen<T: Element>(array: Vector<'_, T>) -> Vector<'_, T> {
    array.readwrite().make_nonwriteable();
    array
}

/// A copy, which for a few numbers costs less than handing over their memory.
fn read_only<'py, T: Element>(py: Python<'py>, values: &[T]) -> Vector<'py, T> {
    frozen(PyArray1::from_slice(py, values))
}

fn combination(py: Python<'_>, combination: Combination) -> (Vector<'_, isize>, Vector<'_>) {
    (indices(py, combination.rows), combination.multipliers.into_pyarray(py))
}

/// Moves the subspace, the ray and the multipliers out of `ball`, if it has any.
fn rare_fields<'py>(py: Python<'py>, ball: &mut Ball) -> PyResult<Option<Bound<'py, PyDict>>> {
    let lies_in_whole_space = ball.equations.is_none() && ball.tight.is_empty() && ball.basis.is_none();
    if lies_in_whole_space && ball.ray.is_none() && ball.proof.is_none() {
        return Ok(None);
    }
    let equations =
        ball.equations.take().map(|Equations { rows, starts, indices: columns, values, .. }| {
            (indices(py, rows), indices(py, starts), indices(py, columns), values.into_pyarray(py))
        });
    let tight_proofs: Vec<_> = ball.tight_proofs.drain(..).map(|proof| combination(py, proof)).collect();
    let rare = PyDict::new(py);
    rare.set_item("tight", indices(py, std::mem::take(&mut ball.tight)))?;
    rare.set_item("basis", ball.basis.take().map(|basis| basis.into_pyarray(py)))?;
    rare.set_item("ray", ball.ray.take().map(|ray| ray.into_pyarray(py)))?;
    rare.set_item("proof", ball.proof.take().map(|proof| combination(py, proof)))?;
    rare.set_item("tight_proofs", tight_proofs)?;
    rare.set_item("equations", equations)?;
    Ok(Some(rare))
}

pub fn is_ball(value: &Bound<PyAny>) -> bool {
    Blueprint::get(value.py()).is_ok_and(|blueprint| value.get_type().is(&blueprint.class))
}

pub fn python_ball(py: Python<'_>, mut ball: Ball) -> PyResult<Bound<'_, PyAny>> {
    let blueprint = Blueprint::get(py)?;
    let rare = rare_fields(py, &mut ball)?;
    let fields = blueprint.usual_fields.bind(py).copy()?;
    fields.set_item(intern!(py, "radius"), ball.radius)?;
    fields.set_item(intern!(py, "bound"), ball.bound)?;
    fields.set_item(intern!(py, "gap"), ball.gap())?;
    fields.set_item(intern!(py, "dimension"), ball.dimension)?;
    fields.set_item(intern!(py, "center"), read_only(py, &ball.center))?;
    fields.set_item(intern!(py, "support"), read_only(py, &signed(ball.support)))?;
    fields.set_item(intern!(py, "weights"), read_only(py, &ball.weights))?;
    if (ball.status, ball.method, ball.iterations) != (Status::Optimal, Method::Exact, 1) {
        fields.set_item(intern!(py, "status"), blueprint.statuses.bind(py).get_item(ball.status.name())?)?;
        fields.set_item(intern!(py, "method"), ball.method.name())?;
        fields.set_item(intern!(py, "iterations"), ball.iterations)?;
    }
    let result = blueprint.new.bind(py).call1((&blueprint.class,))?;
    blueprint.set_fields.bind(py).call1((&result, fields))?;
    if let Some(rare) = rare {
        blueprint.add_rare_fields.call1(py, (&result, rare))?;
    }
    Ok(result)
}

/// The fields of the Python `ReducedPolytope`.
pub fn reduced_fields(py: Python<'_>, reduced: ReducedPolytope) -> PyResult<Bound<'_, PyDict>> {
    let ReducedPolytope { rows, tight, kept, dimension, origin, basis, a, b, status, .. } = reduced;
    let (basis, a, b) = match basis {
        Some(basis) => (
            Some(
                frozen(basis.into_pyarray(py))
                    .reshape_with_order([origin.len(), dimension], NPY_FORTRANORDER)?,
            ),
            Some(frozen(a.into_pyarray(py)).reshape([rows.len(), dimension])?),
            Some(read_only(py, &b)),
        ),
        None => (None, None, None),
    };
    let fields = PyDict::new(py);
    fields.set_item(intern!(py, "rows"), read_only(py, &signed(rows)))?;
    fields.set_item(intern!(py, "tight"), read_only(py, &signed(tight)))?;
    fields.set_item(intern!(py, "kept"), read_only(py, &signed(kept)))?;
    fields.set_item(intern!(py, "dimension"), dimension)?;
    fields.set_item(intern!(py, "origin"), read_only(py, &origin))?;
    fields.set_item(intern!(py, "basis"), basis)?;
    fields.set_item(intern!(py, "A"), a)?;
    fields.set_item(intern!(py, "b"), b)?;
    fields.set_item(intern!(py, "status"), Blueprint::get(py)?.statuses.bind(py).get_item(status.name())?)?;
    Ok(fields)
}
