//! Makes the Python `Ball`. Its usual fields are made when they are first read; see `saddleball._results.lazy`.

use numpy::npyffi::NPY_ORDER::NPY_FORTRANORDER;
use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyString, PyTuple};
use saddleball::{Ball, Combination, Equations};

use crate::results::{Vector, frozen, places, python_status, read_only, read_only_indices};

type Object<'py> = Bound<'py, PyAny>;

/// What makes and fills a `Ball` without its `__init__`, and although it is frozen.
struct Blueprint {
    class: Py<PyAny>,
    /// `object.__new__`, and its arguments.
    new: Py<PyAny>,
    new_arguments: Py<PyTuple>,
    set_attribute: Py<PyAny>,
    /// The class `Combination`, and `tuple.__new__`, which makes one without a call into Python.
    combination: Py<PyAny>,
    new_tuple: Py<PyAny>,
}

impl Blueprint {
    fn get(py: Python<'_>) -> PyResult<&Blueprint> {
        static BLUEPRINT: PyOnceLock<Blueprint> = PyOnceLock::new();
        BLUEPRINT.get_or_try_init(py, || {
            let module = py.import("saddleball._results.ball")?;
            let object = py.get_type::<PyAny>();
            let class = module.getattr("Ball")?;
            Ok(Blueprint {
                new_arguments: PyTuple::new(py, [&class])?.unbind(),
                class: class.unbind(),
                new: object.getattr("__new__")?.unbind(),
                set_attribute: object.getattr("__setattr__")?.unbind(),
                combination: module.getattr("Combination")?.unbind(),
                new_tuple: py.get_type::<PyTuple>().getattr("__new__")?.unbind(),
            })
        })
    }
}

fn set_field<'py>(
    ball: &Object<'py>,
    name: &Bound<'py, PyString>,
    value: impl IntoPyObject<'py>,
) -> PyResult<()> {
    Blueprint::get(ball.py())?.set_attribute.bind(ball.py()).call1((ball, name, value)).map(drop)
}

/// The solver's answer. Each of its getters makes one field of the Python `Ball`.
#[pyclass(frozen)]
struct Solved(Ball);

#[pymethods]
impl Solved {
    #[getter]
    fn center<'py>(&self, py: Python<'py>) -> Vector<'py> {
        read_only(py, &self.0.center)
    }

    #[getter]
    fn radius(&self) -> f64 {
        self.0.radius
    }

    #[getter]
    fn bound(&self) -> f64 {
        self.0.bound
    }

    #[getter]
    fn gap(&self) -> f64 {
        self.0.gap()
    }

    #[getter]
    fn support<'py>(&self, py: Python<'py>) -> Vector<'py, isize> {
        read_only_indices(py, self.0.support.clone())
    }

    #[getter]
    fn weights<'py>(&self, py: Python<'py>) -> Vector<'py> {
        read_only(py, &self.0.weights)
    }

    #[getter]
    fn status<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        python_status(py, self.0.status)
    }

    #[getter]
    fn dimension(&self) -> usize {
        self.0.dimension
    }

    #[getter]
    fn method(&self) -> &'static str {
        self.0.method.name()
    }

    #[getter]
    fn iterations(&self) -> u64 {
        self.0.iterations
    }
}

/// Stands in the class `Ball` for the field with this name, as `functools.cached_property` would. Python asks it only
/// while the ball itself lacks the field.
#[pyclass(frozen)]
pub struct LazyField(Py<PyString>);

#[pymethods]
impl LazyField {
    #[new]
    fn new(name: Py<PyString>) -> Self {
        LazyField(name)
    }

    fn __get__<'py>(field: Bound<'py, Self>, ball: &Object<'py>, _class: &Object) -> PyResult<Object<'py>> {
        if ball.is_none() {
            return Ok(field.into_any());
        }
        let name = field.get().0.bind(ball.py());
        let value = ball.getattr(intern!(ball.py(), "_solved"))?.getattr(name)?;
        set_field(ball, name, &value)?;
        Ok(value)
    }
}

/// Moves the subspace, the ray and the multipliers, as far as `ball` has them, into the `result`.
fn add_rare_fields(result: &Object, ball: &mut Ball, blueprint: &Blueprint) -> PyResult<()> {
    let py = result.py();
    let numbers = |rows| read_only_indices(py, rows);
    let combination = |Combination { rows, multipliers, .. }| {
        blueprint.new_tuple.call1(py, (&blueprint.combination, (numbers(rows), read_only(py, &multipliers))))
    };
    if let Some(Equations { rows, starts, indices, values, .. }) = ball.equations.take() {
        let parts = (numbers(rows), numbers(starts), numbers(indices), read_only(py, &values));
        set_field(result, intern!(py, "_equations"), parts)?;
    }
    if let Some(proof) = ball.proof.take() {
        set_field(result, intern!(py, "proof"), combination(proof)?)?;
    }
    if let Some(ray) = ball.ray.take() {
        set_field(result, intern!(py, "ray"), read_only(py, &ray))?;
    }
    if let Some(basis) = ball.basis.take() {
        let shape = [ball.center.len(), ball.dimension];
        let basis = frozen(basis.into_pyarray(py)).reshape_with_order(shape, NPY_FORTRANORDER)?;
        set_field(result, intern!(py, "basis"), basis)?;
    }
    if !ball.tight.is_empty() {
        set_field(result, intern!(py, "tight"), numbers(std::mem::take(&mut ball.tight)))?;
    }
    if !ball.noise.is_empty() {
        set_field(result, intern!(py, "noise"), places(py, std::mem::take(&mut ball.noise))?)?;
    }
    if !ball.tight_proofs.is_empty() {
        let proofs = ball.tight_proofs.drain(..).map(combination).collect::<PyResult<Vec<_>>>()?;
        set_field(result, intern!(py, "tight_proofs"), PyTuple::new(py, proofs)?)?;
    }
    Ok(())
}

pub fn is_ball(value: &Object) -> bool {
    Blueprint::get(value.py()).is_ok_and(|blueprint| value.get_type().is(&blueprint.class))
}

pub fn python_ball(py: Python<'_>, mut ball: Ball) -> PyResult<Object<'_>> {
    let blueprint = Blueprint::get(py)?;
    let result = blueprint.new.bind(py).call1(blueprint.new_arguments.bind(py))?;
    add_rare_fields(&result, &mut ball, blueprint)?;
    set_field(&result, intern!(py, "_solved"), Solved(ball))?;
    Ok(result)
}
