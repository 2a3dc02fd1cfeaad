//! Runs a solver without the GIL, and carries callbacks, signals and errors across.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::time::Duration;

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use saddleball::{Error, Method, Options, Progress};

use crate::logging::check_handlers;
use crate::start::Earlier;

/// The controls, already checked by the Python layer.
#[derive(Default)]
pub struct Controls {
    pub method: Method,
    pub tol: Option<f64>,
    pub seed: u64,
    pub threads: Option<usize>,
    pub max_iter: Option<u64>,
    pub time_limit: Option<f64>,
    pub callback: Option<Py<PyAny>>,
    pub start: Option<Earlier>,
}

/// They come as a tuple, which costs a tiny call less than named attributes would.
impl FromPyObject<'_, '_> for Controls {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (method, tol, seed, threads, max_iter, time_limit, callback, start) = object.extract()?;
        let method = PyBackedStr::as_str(&method).parse().map_err(exception)?;
        Ok(Controls { method, tol, seed, threads, max_iter, time_limit, callback, start })
    }
}

impl Controls {
    pub fn seeded(seed: u64) -> Controls {
        Controls { seed, ..Controls::default() }
    }

    fn options(&self) -> Options<'_> {
        let options = Options::default().method(self.method).seed(self.seed);
        let options = self.tol.map_or(options, |tol| options.tol(tol));
        let options = self.threads.map_or(options, |threads| options.threads(threads));
        let options = self.max_iter.map_or(options, |iterations| options.max_iter(iterations));
        let options = self.start.as_ref().map_or(options, |earlier| options.start(earlier.start()));
        let time_limit = self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        time_limit.map_or(options, |limit| options.time_limit(limit))
    }

    /// As `run`, for an input with this many entries. A tiny one takes less time than handing over the GIL may.
    pub fn run_sized<T: Send>(
        &self,
        py: Python,
        entries: usize,
        solve: impl FnOnce(&Options) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        const MOST_TINY_ENTRIES: usize = 256;
        if entries > MOST_TINY_ENTRIES || self.callback.is_some() || self.method != Method::Auto {
            return self.run(py, solve);
        }
        raise(catch_unwind(AssertUnwindSafe(|| solve(&self.options()))))
    }

    /// An exception from a signal handler or from the callback ends the call, and is raised in its place.
    pub fn run<T: Send>(
        &self,
        py: Python,
        solve: impl FnOnce(&Options) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let raised = OnceLock::new();
        let ends = |answer: PyResult<bool>| answer.map_err(|error| raised.set(error)).unwrap_or(true);
        let interrupt = || {
            Python::try_attach(|py| ends(py.check_signals().and(check_handlers()).map(|()| false)))
                .unwrap_or(true)
        };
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

/// A Python object that a solver calls. An exception abandons the solver, and is raised in place of its error.
pub struct Callee {
    object: Py<PyAny>,
    raised: Option<PyErr>,
}

impl Callee {
    pub fn new(object: Py<PyAny>) -> Callee {
        Callee { object, raised: None }
    }

    pub fn call<T>(&mut self, work: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Option<T> {
        Python::attach(|py| work(self.object.bind(py))).map_err(|error| self.raised = Some(error)).ok()
    }

    pub fn raise_or<T>(self, outcome: PyResult<T>) -> PyResult<T> {
        self.raised.map_or(outcome, Err)
    }
}

/// Runs `work` without the GIL, and turns its error or panic into an exception.
pub fn detached<T: Send>(py: Python, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    raise(py.detach(|| catch_unwind(AssertUnwindSafe(work))))
}

fn raise<T>(outcome: std::thread::Result<Result<T, Error>>) -> PyResult<T> {
    check_handlers()?;
    match outcome {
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
