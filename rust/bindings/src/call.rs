//! Runs a solver without the GIL, and carries callbacks, signals and errors across.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::time::Duration;

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyDict;
use saddleball::{Ball, Combination, Equations, Error, Method, Options, Progress};

/// The controls, already checked by the Python layer.
#[derive(Default)]
pub struct Controls {
    method: Method,
    tol: Option<f64>,
    seed: u64,
    threads: Option<usize>,
    max_iter: Option<u64>,
    time_limit: Option<f64>,
    callback: Option<Py<PyAny>>,
}

/// They come as a tuple, which costs a tiny call less than named attributes would.
impl FromPyObject<'_, '_> for Controls {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (method, tol, seed, threads, max_iter, time_limit, callback) = object.extract()?;
        let method = PyBackedStr::as_str(&method).parse().map_err(exception)?;
        Ok(Controls { method, tol, seed, threads, max_iter, time_limit, callback })
    }
}

impl Controls {
    pub fn seeded(seed: u64) -> Controls {
        Controls { seed, ..Controls::default() }
    }

    fn options<'a>(&self) -> Options<'a> {
        let options = Options::default().method(self.method).seed(self.seed);
        let options = self.tol.map_or(options, |tol| options.tol(tol));
        let options = self.threads.map_or(options, |threads| options.threads(threads));
        let options = self.max_iter.map_or(options, |rounds| options.max_iter(rounds));
        let time_limit = self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        time_limit.map_or(options, |limit| options.time_limit(limit))
    }

    /// An exception from a signal handler or from the callback ends the call, and is raised in its place.
    pub fn run<T: Send>(
        &self,
        py: Python,
        solve: impl FnOnce(&Options) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let raised = OnceLock::new();
        let ends = |answer: PyResult<bool>| answer.map_err(|error| raised.set(error)).unwrap_or(true);
        let interrupt = || Python::try_attach(|py| ends(py.check_signals().map(|()| false))).unwrap_or(true);
        let callback = |progress: &Progress| {
            let Progress { iterations, radius, bound, gap, seconds, estimated_gap, .. } = *progress;
            let numbers = (iterations, radius, bound, gap, seconds, estimated_gap);
            self.callback.as_ref().is_some_and(|function| {
                Python::attach(|py| ends(function.call1(py, numbers).and_then(|answer| answer.is_truthy(py))))
            })
        };
        let outcome = detached(py, || {
            let options = self.options().interrupt(&interrupt);
            solve(&if self.callback.is_some() { options.callback(&callback) } else { options })
        });
        raised.into_inner().map_or(outcome, Err)
    }
}

/// Runs `work` without the GIL, and turns its error or panic into an exception.
pub fn detached<T: Send>(py: Python, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    match py.detach(|| catch_unwind(AssertUnwindSafe(work))) {
        Ok(outcome) => outcome.map_err(exception),
        Err(panic) => {
            let message =
                panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(PyRuntimeError::new_err(format!("a bug in saddleball: {}", message.unwrap_or("no message"))))
        }
    }
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

pub type Vector<'py, T = f64> = Bound<'py, PyArray1<T>>;

/// The fields of the Python `Ball`, in its order. The last holds those that most balls lack, by name.
pub type Fields<'py> = (
    Vector<'py>,
    f64,
    f64,
    f64,
    Vector<'py, isize>,
    Vector<'py>,
    &'static str,
    usize,
    &'static str,
    u64,
    Option<Bound<'py, PyDict>>,
);

pub fn indices(py: Python<'_>, rows: Vec<usize>) -> Vector<'_, isize> {
    rows.into_iter().map(|row| row as isize).collect::<Vec<_>>().into_pyarray(py)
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

pub fn fields(py: Python<'_>, mut ball: Ball) -> PyResult<Fields<'_>> {
    let gap = ball.gap();
    let rare = rare_fields(py, &mut ball)?;
    Ok((
        ball.center.into_pyarray(py),
        ball.radius,
        ball.bound,
        gap,
        indices(py, ball.support),
        ball.weights.into_pyarray(py),
        ball.status.name(),
        ball.dimension,
        ball.method.name(),
        ball.iterations,
        rare,
    ))
}
