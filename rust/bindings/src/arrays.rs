//! Borrows NumPy arrays of any layout and number type as matrices.

use numpy::ndarray::{ArrayView2, ArrayView3, s};
use numpy::{
    Element, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArray3,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use saddleball::{Float, Matrix, ReadRows};

/// Reading by columns pays from this many rows on, and for rows shorter than this.
const SHORT_RUN: usize = 8;

/// Rows of a native number type, at any strides.
struct Strided<'a, T, F> {
    view: ArrayView2<'a, T>,
    convert: F,
}

impl<T: Copy + Sync, F: Fn(T) -> f64 + Sync> ReadRows for Strided<'_, T, F> {
    fn read(&self, first: usize, out: &mut [f64]) {
        let Strided { view, convert } = self;
        let d = view.ncols();
        if let Some(all) = view.as_slice() {
            return out.iter_mut().zip(&all[first * d..]).for_each(|(out, &value)| *out = convert(value));
        }
        let block = view.slice(s![first..first + out.len() / d, ..]);
        // Follow the order of memory.
        let is_by_columns = view.strides()[0].unsigned_abs() < view.strides()[1].unsigned_abs();
        if block.nrows() >= SHORT_RUN && (d < SHORT_RUN || is_by_columns) {
            for (i, column) in block.columns().into_iter().enumerate() {
                (0..column.len()).for_each(|j| out[j * d + i] = convert(column[j]));
            }
        } else {
            for (row, out) in block.rows().into_iter().zip(out.chunks_exact_mut(d)) {
                out.iter_mut().enumerate().for_each(|(i, out)| *out = convert(row[i]));
            }
        }
    }
}

/// Rows as raw bytes, for half precision and for numbers that are unaligned or in the other byte order.
struct Encoded<'a> {
    bytes: ArrayView3<'a, u8>,
    big_endian: bool,
    kind: u8,
}

impl ReadRows for Encoded<'_> {
    fn read(&self, first: usize, out: &mut [f64]) {
        let (_, d, size) = self.bytes.dim();
        for (k, out) in out.chunks_exact_mut(d).enumerate() {
            for (i, out) in out.iter_mut().enumerate() {
                let byte = |place| {
                    self.bytes[[first + k, i, if self.big_endian { place } else { size - 1 - place }]]
                };
                let bits = (0..size).fold(0, |bits, place| bits << 8 | u64::from(byte(place)));
                *out = match (self.kind, size) {
                    (b'f', 2) => half::f16::from_bits(bits as u16).to_f64(),
                    (b'f', 4) => f32::from_bits(bits as u32).into(),
                    (b'f', _) => f64::from_bits(bits),
                    (b'i', _) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
                    _ => bits as f64,
                };
            }
        }
    }
}

/// A matrix, or the reader that one can borrow.
pub enum Rows<'a> {
    Direct(Matrix<'a>),
    Converted(Box<dyn ReadRows + 'a>, usize, usize),
}

impl Rows<'_> {
    pub fn matrix(&self) -> Matrix<'_> {
        match self {
            Rows::Direct(matrix) => *matrix,
            Rows::Converted(reader, rows, columns) => Matrix::from_reader(reader.as_ref(), *rows, *columns),
        }
    }
}

fn converted<'a, T: Element + Copy>(
    array: &'a PyReadonlyArray2<T>,
    convert: impl Fn(T) -> f64 + Sync + 'a,
) -> Rows<'a> {
    let view = array.as_array();
    Rows::Converted(Box::new(Strided { view, convert }), view.nrows(), view.ncols())
}

fn floats<'a, T: Element + Float + Into<f64>>(array: &'a PyReadonlyArray2<T>) -> Rows<'a> {
    let values = array.as_slice().ok().filter(|_| array.is_c_contiguous());
    match values.and_then(|values| Matrix::new(values, array.shape()[1]).ok()) {
        Some(matrix) => Rows::Direct(matrix),
        None => converted(array, T::into),
    }
}

pub fn optional<'a>(input: &'a Option<Input>) -> PyResult<Option<Rows<'a>>> {
    input.as_ref().map(Input::rows).transpose()
}

macro_rules! input {
    (floats: $($float:ident($float_type:ty)),*; integers: $($integer:ident($integer_type:ty)),*) => {
        /// A two-dimensional array, a pair of its bytes and its type string, or the parts of a CSR matrix.
        pub enum Input<'py> {
            $($float(PyReadonlyArray2<'py, $float_type>),)*
            $($integer(PyReadonlyArray2<'py, $integer_type>),)*
            Encoded(PyReadonlyArray3<'py, u8>, String),
            Sparse(PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, f64>, usize),
        }

        impl<'py> FromPyObject<'_, 'py> for Input<'py> {
            type Error = PyErr;

            fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
                $(if let Ok(array) = object.cast::<PyArray2<$float_type>>() {
                    return Ok(Input::$float(array.try_readonly()?));
                })*
                $(if let Ok(array) = object.cast::<PyArray2<$integer_type>>() {
                    return Ok(Input::$integer(array.try_readonly()?));
                })*
                if let Ok((bytes, code)) = object.extract() {
                    return Ok(Input::Encoded(bytes, code));
                }
                let (starts, indices, values, columns) = object.extract()?;
                Ok(Input::Sparse(starts, indices, values, columns))
            }
        }

        impl Input<'_> {
            pub fn rows(&self) -> PyResult<Rows<'_>> {
                Ok(match self {
                    $(Input::$float(array) => floats(array),)*
                    $(Input::$integer(array) => converted(array, |value| value as f64),)*
                    Input::Encoded(bytes, code) => {
                        let bytes = bytes.as_array();
                        let kind = code.bytes().nth(1).unwrap_or(b'u');
                        let reader = Encoded { bytes, big_endian: code.starts_with('>'), kind };
                        Rows::Converted(Box::new(reader), bytes.dim().0, bytes.dim().1)
                    }
                    Input::Sparse(starts, indices, values, columns) => {
                        let matrix = Matrix::sparse(starts.as_slice()?, indices.as_slice()?, values.as_slice()?, *columns);
                        Rows::Direct(matrix.map_err(crate::call::exception)?)
                    }
                })
            }
        }
    };
}

input! {
    floats: F64(f64), F32(f32);
    integers: I64(i64), U8(u8), I32(i32), I16(i16), I8(i8), U64(u64), U32(u32), U16(u16)
}
