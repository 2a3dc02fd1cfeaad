//! The solvers for arguments that need no conversion. Checking those in Python would be most of a tiny call.
//!
//! Each function returns `None` for anything else, and leaves it, with every complaint about a type, to Python.

use numpy::{PyArray2, PyArrayDescrMethods, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use saddleball::Polytope;

use crate::arrays::Input;
use crate::ball::{is_ball, python_ball};
use crate::call::Controls;
use crate::logging;
use crate::results::reduced_fields;

type Object<'py> = Bound<'py, PyAny>;

fn array<'a, 'py>(value: &'a Object<'py>) -> Option<&'a Bound<'py, PyUntypedArray>> {
    let array = value.cast_exact::<PyUntypedArray>().ok()?;
    let dtype = array.dtype();
    // Wide integers need a look at whether float64 holds them.
    (dtype.kind() == b'f' || dtype.itemsize() < size_of::<f64>()).then_some(array)
}

/// A matrix, or a contour of OpenCV's.
fn matrix<'py>(value: &Object<'py>) -> Option<Input<'py>> {
    let array = array(value)?;
    match *array.shape() {
        [rows, columns] | [rows, 1, columns] => Input::contiguous(array, [rows, columns]),
        _ => None,
    }
}

fn vector<'py>(value: &Object<'py>) -> Option<Input<'py>> {
    let array = array(value)?;
    let [rows] = *array.shape() else { return None };
    Input::contiguous(array, [rows, 1])
}

fn integer(value: &Object) -> Option<u64> {
    value.cast_exact::<PyInt>().ok()?.extract().ok()
}

fn real(value: &Object) -> Option<f64> {
    if value.is_exact_instance_of::<PyInt>() {
        return value.extract::<i32>().ok().map(f64::from);
    }
    value.cast::<PyFloat>().ok().map(PyFloatMethods::value)
}

/// The inner option is Python's `None`.
fn or_none<T>(value: &Object, read: impl Fn(&Object) -> Option<T>) -> Option<Option<T>> {
    if value.is_none() { Some(None) } else { read(value).map(Some) }
}

/// From `(method, tol, seed, threads, max_iter, time_limit, start)`.
fn controls(given: &Bound<PyTuple>) -> Option<Controls> {
    let item = |place| given.get_borrowed_item(place).ok();
    Some(Controls {
        method: item(0)?.cast_exact::<PyString>().ok()?.to_str().ok()?.parse().ok()?,
        tol: or_none(&*item(1)?, real)?,
        seed: integer(&*item(2)?)?,
        threads: or_none(&*item(3)?, |value| integer(value).filter(|&count| count > 0)?.try_into().ok())?,
        max_iter: or_none(&*item(4)?, integer)?,
        time_limit: or_none(&*item(5)?, |value| real(value).filter(|&seconds| seconds >= 0.0))?,
        callback: None,
        start: or_none(&*item(6)?, |ball| is_ball(ball).then(|| ball.extract().ok())?)?,
    })
}

/// The length of a list or a tuple.
fn listed(value: &Object) -> Option<usize> {
    let is_listed = value.is_exact_instance_of::<PyTuple>() || value.is_exact_instance_of::<PyList>();
    is_listed.then(|| value.len().ok())?
}

fn pair(value: &Object) -> Option<[f64; 2]> {
    listed(value).filter(|&len| len == 2)?;
    let low = or_none(&value.get_item(0).ok()?, real)?;
    let high = or_none(&value.get_item(1).ok()?, real)?;
    Some([low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY)])
}

/// The `d` lower bounds, and then the upper ones.
fn sides(bounds: &Object, d: usize) -> Option<Vec<f64>> {
    /// Beyond this many columns, Python's share of the time is nothing, and it can report a lack of memory.
    const MOST_COLUMNS: usize = 1 << 16;

    let mut sides = (d <= MOST_COLUMNS).then(|| vec![0.0; 2 * d])?;
    let mut set = |i: usize, pair: [f64; 2]| [sides[i], sides[d + i]] = pair;
    if let Some(pair) = pair(bounds) {
        (0..d).for_each(|i| set(i, pair));
    } else if listed(bounds) == Some(d) {
        for i in 0..d {
            // Two lists that leave no room as pairs may be the lower and the upper bounds, which Python decides.
            set(i, pair(&bounds.get_item(i).ok()?).filter(|[low, high]| d != 2 || low < high)?);
        }
    } else {
        let table = bounds.cast_exact::<PyArray2<f64>>().ok()?.try_readonly().ok()?;
        let pairs = table.as_slice().ok().filter(|_| table.shape() == [d, 2] && table.is_c_contiguous())?;
        pairs.as_chunks().0.iter().enumerate().for_each(|(i, &pair)| set(i, pair));
    }
    Some(sides)
}

#[pyfunction]
pub fn enclose_directly<'py>(points: &Object<'py>, given: &Bound<PyTuple>) -> PyResult<Option<Object<'py>>> {
    let py = points.py();
    let Some((points, controls)) = matrix(points).zip(controls(given)) else { return Ok(None) };
    let points = points.rows()?;
    let points = points.matrix();
    let entries = points.rows() * points.columns();
    let ball = controls.run_sized(py, entries, |options| saddleball::min_enclosing_ball(points, options))?;
    python_ball(py, ball).map(Some)
}

#[pyfunction]
pub fn inscribe_directly<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    a_eq: &Object<'py>,
    b_eq: &Object<'py>,
    bounds: &Object<'py>,
    unique: bool,
    given: &Bound<PyTuple>,
) -> PyResult<Option<Object<'py>>> {
    let py = a.py();
    let Some(((a, b), controls)) = matrix(a).zip(vector(b)).zip(controls(given)) else { return Ok(None) };
    logging::refresh_level(py)?;
    let a = a.rows()?;
    let b = b.rows()?;
    let d = a.matrix().columns();
    let Some(sides) = or_none(bounds, |bounds| sides(bounds, d)) else { return Ok(None) };
    let equalities = matrix(a_eq).zip(vector(b_eq));
    if equalities.is_none() && !(a_eq.is_none() && b_eq.is_none()) {
        return Ok(None);
    }
    let equalities =
        equalities.as_ref().map(|(a_eq, b_eq)| PyResult::Ok((a_eq.rows()?, b_eq.rows()?))).transpose()?;
    let mut polytope = Polytope::new(a.matrix(), b.matrix()).unique(unique);
    let mut rows = a.matrix().rows();
    if let Some((a_eq, b_eq)) = &equalities {
        polytope = polytope.equalities(a_eq.matrix(), b_eq.matrix());
        rows += a_eq.matrix().rows();
    }
    if let Some(sides) = &sides {
        polytope = polytope.bounds(&sides[..d], &sides[d..]);
        rows += 2 * d;
    }
    let entries = rows.max(1).saturating_mul(d);
    let ball =
        controls.run_sized(py, entries, |options| saddleball::max_inscribed_ball(&polytope, options))?;
    python_ball(py, ball).map(Some)
}

#[pyfunction]
pub fn reduce_directly<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    given: &Bound<PyTuple>,
) -> PyResult<Option<Bound<'py, PyDict>>> {
    let py = a.py();
    let Some(((a, b), controls)) = matrix(a).zip(vector(b)).zip(controls(given)) else { return Ok(None) };
    logging::refresh_level(py)?;
    let a = a.rows()?;
    let b = b.rows()?;
    let polytope = Polytope::new(a.matrix(), b.matrix());
    let reduced = controls.run(py, |options| saddleball::reduce_polytope(&polytope, options))?;
    reduced_fields(py, reduced).map(Some)
}
