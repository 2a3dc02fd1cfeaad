//! Makes the Python results. It skips their frozen classes' `__init__`, which would be most of a tiny call.

use numpy::npyffi::NPY_ORDER::NPY_FORTRANORDER;
use numpy::{Element, IntoPyArray, PyArray1, PyArray2, PyArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyTuple};
use saddleball::{Ball, Combination, Equations, Method, ReducedPolytope, Status};

pub type Vector<'py, T = f64> = Bound<'py, PyArray1<T>>;

/// What `saddleball._results.ball` lends.
struct Blueprint {
    class: Py<PyAny>,
    new: Py<PyAny>,
    /// Sets `__dict__`, which the frozen class itself refuses.
    set_fields: Py<PyAny>,
    /// The fields of an optimal ball after one iteration of the exact method.
    /// Copying them is faster than filling a new dictionary.
    usual_fields: Py<PyDict>,
    statuses: Py<PyAny>,
    /// The class `Combination`, and `tuple.__new__`, which makes one without a call into Python.
    combination: Py<PyAny>,
    new_tuple: Py<PyAny>,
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
                statuses: py.import("saddleball._results.status")?.getattr("STATUSES")?.unbind(),
                combination: module.getattr("Combination")?.unbind(),
                new_tuple: py.get_type::<PyTuple>().getattr("__new__")?.unbind(),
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

/// A read-only table with one row for each entry.
pub fn places<'py, const WIDTH: usize>(
    py: Python<'py>,
    entries: Vec<[usize; WIDTH]>,
) -> PyResult<Bound<'py, PyArray2<isize>>> {
    let shape = [entries.len(), WIDTH];
    frozen(indices(py, entries.into_flattened())).reshape(shape)
}

/// Moves the subspace, the ray and the multipliers, as far as `ball` has them, into its `fields`.
fn add_rare_fields(fields: &Bound<PyDict>, ball: &mut Ball, blueprint: &Blueprint) -> PyResult<()> {
    let py = fields.py();
    let numbers = |rows| read_only(py, &signed(rows));
    let combination = |Combination { rows, multipliers, .. }| {
        blueprint.new_tuple.call1(py, (&blueprint.combination, (numbers(rows), read_only(py, &multipliers))))
    };
    if let Some(Equations { rows, starts, indices, values, .. }) = ball.equations.take() {
        let parts = (numbers(rows), numbers(starts), numbers(indices), read_only(py, &values));
        fields.set_item(intern!(py, "_equations"), parts)?;
    }
    if let Some(proof) = ball.proof.take() {
        fields.set_item(intern!(py, "proof"), combination(proof)?)?;
    }
    if let Some(ray) = &ball.ray {
        fields.set_item("ray", read_only(py, ray))?;
    }
    if let Some(basis) = ball.basis.take() {
        let shape = [ball.center.len(), ball.dimension];
        fields
            .set_item("basis", frozen(basis.into_pyarray(py)).reshape_with_order(shape, NPY_FORTRANORDER)?)?;
    }
    if !ball.tight.is_empty() {
        fields.set_item("tight", numbers(std::mem::take(&mut ball.tight)))?;
    }
    if !ball.noise.is_empty() {
        fields.set_item("noise", places(py, std::mem::take(&mut ball.noise))?)?;
    }
    if !ball.tight_proofs.is_empty() {
        let proofs = ball.tight_proofs.drain(..).map(combination).collect::<PyResult<Vec<_>>>()?;
        fields.set_item("tight_proofs", PyTuple::new(py, proofs)?)?;
    }
    Ok(())
}

pub fn is_ball(value: &Bound<PyAny>) -> bool {
    Blueprint::get(value.py()).is_ok_and(|blueprint| value.get_type().is(&blueprint.class))
}

pub fn python_ball(py: Python<'_>, mut ball: Ball) -> PyResult<Bound<'_, PyAny>> {
    let blueprint = Blueprint::get(py)?;
    let fields = blueprint.usual_fields.bind(py).copy()?;
    add_rare_fields(&fields, &mut ball, blueprint)?;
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
    Ok(result)
}

/// The fields of the Python `ReducedPolytope`.
pub fn reduced_fields(py: Python<'_>, reduced: ReducedPolytope) -> PyResult<Bound<'_, PyDict>> {
    let ReducedPolytope {
        rows, tight, kept, dimension, origin, basis, a, b, status, noise, undecided, ..
    } = reduced;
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
    if status != Status::Optimal {
        fields.set_item("undecided", read_only(py, &signed(undecided)))?;
    }
    if !noise.is_empty() {
        fields.set_item("noise", places(py, noise)?)?;
    }
    fields.set_item(intern!(py, "status"), Blueprint::get(py)?.statuses.bind(py).get_item(status.name())?)?;
    Ok(fields)
}

pub fn cap_fields(py: Python<'_>, cap: saddleball::Cap) -> PyResult<Bound<'_, PyDict>> {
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
