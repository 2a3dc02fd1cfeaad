//! Connects the crate's loop with a Python object that reaches blocks of rows elsewhere.

use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use saddleball::remote::{self, Answer, Block, Candidates, Cluster, Question};

use crate::arrays::{Input, Rows, optional};
use crate::call::{Callee, detached};
use crate::results::Vector;

// In Python, candidates and answers are tuples of their fields, which it can pickle as they are.
type Outgoing<'py> = (Vector<'py, usize>, Vector<'py>, Vector<'py>, Vector<'py>);
type Incoming<'py> = (
    PyReadonlyArray1<'py, usize>,
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray1<'py, f64>,
);
type Contradiction = Option<(usize, f64)>;

/// A [`Question`] as a dictionary, which Python can pickle.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct Message {
    measure: usize,
    center: Vec<f64>,
    level: f64,
    precision: f64,
    highest: usize,
    known: Vec<usize>,
    axes: Vec<f64>,
    radii: Vec<f64>,
    flat_tol: f64,
}

fn outgoing(py: Python<'_>, candidates: Candidates) -> Outgoing<'_> {
    let Candidates { rows, scores, values, offsets } = candidates;
    (rows.into_pyarray(py), scores.into_pyarray(py), values.into_pyarray(py), offsets.into_pyarray(py))
}

fn incoming((rows, scores, values, offsets): Incoming) -> PyResult<Candidates> {
    Ok(Candidates {
        rows: rows.to_vec()?,
        scores: scores.to_vec()?,
        values: values.to_vec()?,
        offsets: offsets.to_vec()?,
    })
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
    message: Message,
) -> PyResult<(f64, Outgoing<'py>, Contradiction)> {
    let Message { measure, center, level, precision, highest, known, axes, radii, flat_tol } = message;
    let question = Question { measure, center, level, precision, highest, known, axes, radii, flat_tol };
    let Answer { worst, candidates, contradiction } =
        piece.run(py, |block| remote::answer(block, &question))?;
    Ok((worst, outgoing(py, candidates), contradiction))
}

pub struct PythonCluster<'a> {
    pub blocks: &'a mut Callee,
    pub shape: (usize, usize),
}

impl Cluster for PythonCluster<'_> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn pick(&mut self, rows: &[usize]) -> Option<Candidates> {
        self.blocks.call(|blocks| incoming(blocks.call_method1("pick", (rows,))?.extract()?))
    }

    fn ask(&mut self, question: Question) -> Option<Answer> {
        let Question { measure, center, level, precision, highest, known, axes, radii, flat_tol } = question;
        let message = Message { measure, center, level, precision, highest, known, axes, radii, flat_tol };
        self.blocks.call(|blocks| {
            let (worst, candidates, contradiction) = blocks.call_method1("ask", (message,))?.extract()?;
            Ok(Answer { worst, candidates: incoming(candidates)?, contradiction })
        })
    }
}
