//! The paper's algorithms as printed.

use numpy::{Element, IntoPyArray, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use saddleball::Float;
use saddleball::algorithms::{self as printed, Settings};

use crate::arrays::Input;
use crate::ball::python_ball;
use crate::call::{Controls, detached};
use crate::results::Vector;

/// What the paper leaves open.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Choices {
    seed: u64,
    rotate: bool,
    iterations: Option<u64>,
}

impl Choices {
    fn run<T: Send>(
        &self,
        py: Python,
        solve: impl FnOnce(Settings) -> Result<T, saddleball::Error> + Send,
    ) -> PyResult<T> {
        Controls::seeded(self.seed).run(py, |options| {
            let settings = Settings::default().options(options).rotate(self.rotate);
            solve(self.iterations.map_or(settings, |count| settings.iterations(count)))
        })
    }
}

#[pyfunction]
pub fn l1l2_saddle_point<'py>(
    py: Python<'py>,
    a: Input,
    b: PyReadonlyArray1<f64>,
    regularization: (f64, f64),
    choices: Choices,
    coordinates: Option<PyReadonlyArray1<usize>>,
) -> PyResult<(Vector<'py>, Vector<'py>)> {
    let a = a.rows()?;
    let b = b.as_slice()?;
    let (lambda, gamma) = regularization;
    let a = a.matrix();
    let coordinates = coordinates.as_ref().map(|given| given.as_slice()).transpose()?;
    let (x, y) = choices.run(py, |settings| {
        let settings = coordinates.map_or(settings, |given| settings.coordinates(given));
        printed::l1l2_saddle_point(a, b, lambda, gamma, choices.iterations.unwrap_or(0), &settings)
    })?;
    Ok((x.into_pyarray(py), y.into_pyarray(py)))
}

#[pyfunction]
pub fn printed_enclosing<'py>(
    py: Python<'py>,
    saddle: bool,
    points: Input,
    eps: f64,
    choices: Choices,
) -> PyResult<Bound<'py, PyAny>> {
    let points = points.rows()?;
    let points = points.matrix();
    let algorithm = if saddle { printed::enclosing_saddle } else { printed::enclosing_smooth };
    python_ball(py, choices.run(py, |settings| algorithm(points, eps, &settings))?)
}

#[pyfunction]
pub fn printed_inscribed<'py>(
    py: Python<'py>,
    saddle: bool,
    a: Input,
    b: Input,
    parameters: (f64, f64, Option<f64>),
    choices: Choices,
) -> PyResult<Bound<'py, PyAny>> {
    let a = a.rows()?;
    let b = b.rows()?;
    let (eps, alpha, beta) = parameters;
    let a = a.matrix();
    let b = b.matrix();
    let algorithm = if saddle { printed::inscribed_saddle } else { printed::inscribed_smooth };
    python_ball(py, choices.run(py, |settings| algorithm(a, b, eps, alpha, beta, &settings))?)
}

/// A contiguous vector to write to. The inputs of the same call have its type.
#[derive(FromPyObject)]
pub enum Output<'py> {
    F64(PyReadwriteArray1<'py, f64>),
    F32(PyReadwriteArray1<'py, f32>),
}

macro_rules! either_width {
    ($output:ident => $body:expr) => {
        match $output {
            Output::F64(mut $output) => {
                let $output = $output.as_slice_mut()?;
                $body
            }
            Output::F32(mut $output) => {
                let $output = $output.as_slice_mut()?;
                $body
            }
        }
    };
}

fn like<'py, T: Element + Float>(_: &[T], input: &Bound<'py, PyAny>) -> PyResult<PyReadonlyArray1<'py, T>> {
    input.extract()
}

#[pyfunction]
pub fn fwht(py: Python, values: Output, length: usize) -> PyResult<()> {
    either_width!(values => detached(py, || printed::fwht(values, length)))
}

#[pyfunction]
pub fn exp_weights(py: Python, logs: &Bound<PyAny>, weights: Output) -> PyResult<f64> {
    either_width!(weights => {
        let logs = like(weights, logs)?;
        let logs = logs.as_slice()?;
        detached(py, || printed::exp_weights(logs, weights))
    })
}

#[pyfunction]
pub fn simplex_l1_step(
    py: Python,
    v: &Bound<PyAny>,
    xi: &Bound<PyAny>,
    smoothness: f64,
    z: Output,
) -> PyResult<()> {
    either_width!(z => {
        let v = like(z, v)?;
        let xi = like(z, xi)?;
        let v = v.as_slice()?;
        let xi = xi.as_slice()?;
        detached(py, || printed::simplex_l1_step(v, xi, smoothness, z))
    })
}
