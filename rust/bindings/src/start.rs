//! Reads the Python `Ball` of a warm start.

use numpy::PyReadonlyArray1;
use pyo3::intern;
use pyo3::prelude::*;
use saddleball::Start;

/// A copy of the fields that a [`Start`] borrows.
pub struct Earlier {
    center: Vec<f64>,
    radius: f64,
    support: Vec<usize>,
    weights: Vec<f64>,
}

impl Earlier {
    pub fn start(&self) -> Start<'_> {
        Start::new(&self.center, self.radius, &self.support, &self.weights)
    }
}

impl FromPyObject<'_, '_> for Earlier {
    type Error = PyErr;

    fn extract(ball: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let py = ball.py();
        let floats = |name| -> PyResult<Vec<f64>> {
            Ok(ball.getattr(name)?.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec())
        };
        let support: PyReadonlyArray1<isize> = ball.getattr(intern!(py, "support"))?.extract()?;
        Ok(Earlier {
            center: floats(intern!(py, "center"))?,
            radius: ball.getattr(intern!(py, "radius"))?.extract()?,
            support: support.as_array().iter().map(|&row| row as usize).collect(),
            weights: floats(intern!(py, "weights"))?,
        })
    }
}
