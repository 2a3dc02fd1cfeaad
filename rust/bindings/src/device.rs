//! Connects the crate's loop with a Python object that scores the rows on a device.

use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use saddleball::Error;
use saddleball::remote::{Arithmetic, Device, Formula, Visitor};

use crate::arrays::{Input, Rows, optional};
use crate::call::Callee;

/// From Python's `Arithmetic`.
pub fn arithmetic(given: &Bound<PyAny>) -> PyResult<Arithmetic> {
    let (is_double, has_double_rows) = given.extract()?;
    Ok(Arithmetic { is_double, has_double_rows })
}

/// The name of the Python class that evaluates a formula, and its fields.
pub type Described<'py> = (&'static str, Bound<'py, PyDict>);

pub fn described<'py>(py: Python<'py>, formula: &Formula) -> PyResult<Described<'py>> {
    let fields = PyDict::new(py);
    macro_rules! describe {
        ($($name:ident { $($array:ident),*; $($number:ident),* }),*) => {
            match formula {
                $(Formula::$name { $($array,)* $($number,)* } => {
                    $(fields.set_item(stringify!($array), $array.to_pyarray(py))?;)*
                    $(fields.set_item(stringify!($number), $number)?;)*
                    stringify!($name)
                })*
            }
        };
    }
    let name = describe! {
        Distance { center; scale },
        Violation { center; lost, least_square },
        Slope { center; lost, least_square },
        Gauge { center, inwards; },
        FlatGauge { center, inwards, outwards, allowances; weight },
        Extent { center, spans, errors; lost, least_square },
        Recession { center; least_square }
    };
    Ok((name, fields))
}

pub struct PythonDevice<'a> {
    pub rows: &'a mut Callee,
    pub shape: (usize, usize),
    pub arithmetic: Arithmetic,
}

impl Device for PythonDevice<'_> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn arithmetic(&self) -> Arithmetic {
        self.arithmetic
    }

    fn lend(&mut self, rows: &[usize], visit: &mut Visitor) -> Result<(), Error> {
        let lent = self.rows.call(|own| {
            let numbers = rows.to_vec().into_pyarray(own.py());
            let (copy, offsets): (Input, Option<Input>) = own.call_method1("copy", (numbers,))?.extract()?;
            Ok(visit(copy.rows()?.matrix(), optional(&offsets)?.as_ref().map(Rows::matrix)))
        });
        lent.ok_or(Error::Interrupted)?
    }

    fn rank(&mut self, formula: &Formula, count: usize) -> Result<Vec<(usize, f64)>, Error> {
        let ranked = self.rows.call(|own| {
            let (rows, scores): (PyReadonlyArray1<usize>, PyReadonlyArray1<f64>) =
                own.call_method1("rank", (described(own.py(), formula)?, count))?.extract()?;
            Ok(rows.to_vec()?.into_iter().zip(scores.to_vec()?).collect())
        });
        ranked.ok_or(Error::Interrupted)
    }

    fn rows_above(&mut self, limit: f64) -> Result<Vec<usize>, Error> {
        let found = self.rows.call(|own| {
            let rows: PyReadonlyArray1<usize> = own.call_method1("rows_above", (limit,))?.extract()?;
            Ok(rows.to_vec()?)
        });
        found.ok_or(Error::Interrupted)
    }
}
