//! Connects the crate's loop with a Python object that reaches blocks of rows elsewhere.

use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use saddleball::remote::{self, Answer, Block, Candidates, Cluster, Question};

use crate::arrays::{Input, Rows, optional};
use crate::call::{Controls, detached};
use crate::ellipsoids;
use crate::results::{Vector, python_ball};

type Outgoing<'py> = (Vector<'py, usize>, Vector<'py>, Vector<'py>, Vector<'py>);
type Incoming<'py> = (
    PyReadonlyArray1<'py, usize>,
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray1<'py, f64>,
);
type Contradiction = Option<(usize, f64)>;

fn outgoing(py: Python<'_>, (rows, scores, values, offsets): Candidates) -> Outgoing<'_> {
    (rows.into_pyarray(py), scores.into_pyarray(py), values.into_pyarray(py), offsets.into_pyarray(py))
}

fn incoming((rows, scores, values, offsets): Incoming) -> PyResult<Candidates> {
    Ok((rows.to_vec()?, scores.to_vec()?, values.to_vec()?, offsets.to_vec()?))
}

/// Some consecutive rows, on a worker.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Piece<'py> {
    rows: Input<'py>,
    /// Their right-hand sides or radii.
    offsets: Option<Input<'py>>,
    are_constraints: bool,
    /// The number of the first.
    first: usize,
}

impl Piece<'_> {
    fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(Block) -> Result<T, saddleball::Error> + Send,
    ) -> PyResult<T> {
        let rows = self.rows.rows()?;
        let offsets = optional(&self.offsets)?;
        let Piece { are_constraints, first, .. } = *self;
        let rows = rows.matrix();
        let offsets = offsets.as_ref().map(Rows::matrix);
        detached(py, || work(Block::new(rows, offsets, are_constraints, first)?))
    }
}

#[pyfunction]
pub fn pick_block<'py>(py: Python<'py>, piece: Piece, rows: Vec<usize>) -> PyResult<Outgoing<'py>> {
    Ok(outgoing(py, piece.run(py, |block| remote::pick(block, &rows))?))
}

#[pyfunction]
pub fn answer_block<'py>(
    py: Python<'py>,
    piece: Piece,
    question: Question,
) -> PyResult<(f64, Outgoing<'py>, Contradiction)> {
    let (worst, candidates, contradiction) = piece.run(py, |block| remote::answer(block, &question))?;
    Ok((worst, outgoing(py, candidates), contradiction))
}

struct PythonCluster {
    blocks: Py<PyAny>,
    shape: (usize, usize),
    raised: Option<PyErr>,
}

impl PythonCluster {
    fn call<T>(&mut self, work: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Option<T> {
        Python::attach(|py| work(self.blocks.bind(py))).map_err(|error| self.raised = Some(error)).ok()
    }
}

impl Cluster for PythonCluster {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn pick(&mut self, rows: &[usize]) -> Option<Candidates> {
        self.call(|blocks| incoming(blocks.call_method1("pick", (rows,))?.extract()?))
    }

    fn ask(&mut self, question: Question) -> Option<Answer> {
        self.call(|blocks| {
            let (worst, candidates, contradiction) = blocks.call_method1("ask", (question,))?.extract()?;
            Ok((worst, incoming(candidates)?, contradiction))
        })
    }
}

/// Inscribes if there is a `max_radius`, and else encloses.
#[pyfunction]
pub fn solve_remote<'py>(
    py: Python<'py>,
    blocks: Py<PyAny>,
    shape: (usize, usize),
    max_radius: Option<f64>,
    controls: Controls,
) -> PyResult<Bound<'py, PyAny>> {
    let mut cluster = PythonCluster { blocks, shape, raised: None };
    let ball = controls.run(py, |options| match max_radius {
        None => remote::min_enclosing_ball(&mut cluster, options),
        Some(radius) => remote::max_inscribed_ball(&mut cluster, radius, options),
    });
    python_ball(py, cluster.raised.map_or(ball, Err)?)
}

#[pyfunction]
pub fn solve_remote_ellipsoid<'py>(
    py: Python<'py>,
    blocks: Py<PyAny>,
    shape: (usize, usize),
    are_constraints: bool,
    flat_tol: Option<f64>,
    controls: Controls,
) -> PyResult<Bound<'py, PyDict>> {
    let mut cluster = PythonCluster { blocks, shape, raised: None };
    let found = controls.run(py, |options| match are_constraints {
        true => remote::max_inscribed_ellipsoid(&mut cluster, options),
        false => remote::min_enclosing_ellipsoid(&mut cluster, flat_tol, options),
    });
    ellipsoids::fields(py, cluster.raised.map_or(found, Err)?)
}
