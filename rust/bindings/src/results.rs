//! Makes the fields of the Python results.

use numpy::npyffi::NPY_ORDER::NPY_FORTRANORDER;
use numpy::{Element, IntoPyArray, PyArray1, PyArray2, PyArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;
use saddleball::{ReducedPolytope, Status};

pub type Vector<'py, T = f64> = Bound<'py, PyArray1<T>>;

fn signed(rows: Vec<usize>) -> Vec<isize> {
    rows.into_iter().map(|row| row as isize).collect()
}

pub fn indices(py: Python<'_>, rows: Vec<usize>) -> Vector<'_, isize> {
    signed(rows).into_pyarray(py)
}

pub fn frozen<T: Element>(array: Vector<'_, T>) -> Vector<'_, T> {
    array.readwrite().make_nonwriteable();
    array
}

/// A copy, which for a few numbers costs less than handing over their memory.
pub fn read_only<'py, T: Element>(py: Python<'py>, values: &[T]) -> Vector<'py, T> {
    frozen(PyArray1::from_slice(py, values))
}

pub fn read_only_indices(py: Python<'_>, rows: Vec<usize>) -> Vector<'_, isize> {
    read_only(py, &signed(rows))
}

/// A read-only table with one row for each entry.
pub fn places<'py, const WIDTH: usize>(
    py: Python<'py>,
    entries: Vec<[usize; WIDTH]>,
) -> PyResult<Bound<'py, PyArray2<isize>>> {
    let shape = [entries.len(), WIDTH];
    frozen(indices(py, entries.into_flattened())).reshape(shape)
}

pub fn python_status(py: Python<'_>, status: Status) -> PyResult<Bound<'_, PyAny>> {
    static STATUSES: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    STATUSES.import(py, "saddleball._results.status", "STATUSES")?.get_item(status.name())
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
    fields.set_item(intern!(py, "rows"), read_only_indices(py, rows))?;
    fields.set_item(intern!(py, "tight"), read_only_indices(py, tight))?;
    fields.set_item(intern!(py, "kept"), read_only_indices(py, kept))?;
    fields.set_item(intern!(py, "dimension"), dimension)?;
    fields.set_item(intern!(py, "origin"), read_only(py, &origin))?;
    fields.set_item(intern!(py, "basis"), basis)?;
    fields.set_item(intern!(py, "A"), a)?;
    fields.set_item(intern!(py, "b"), b)?;
    if status != Status::Optimal {
        fields.set_item("undecided", read_only_indices(py, undecided))?;
    }
    if !noise.is_empty() {
        fields.set_item("noise", places(py, noise)?)?;
    }
    fields.set_item(intern!(py, "status"), python_status(py, status)?)?;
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
