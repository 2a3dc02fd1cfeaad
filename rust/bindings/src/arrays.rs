//! Borrows NumPy arrays of any layout and number type as matrices.

use half::f16;
use numpy::{
    Element, PyArrayDescrMethods, PyArrayDyn, PyArrayMethods, PyReadonlyArray1, PyReadonlyArrayDyn,
    PyUntypedArray, PyUntypedArrayMethods,
};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use saddleball::{Matrix, ReadRows};

use crate::call::exception;
use crate::encoded::Encoded;

/// A matrix, or the reader that one can borrow.
pub enum Rows<'a> {
    Direct(Matrix<'a>),
    Converted(Box<dyn ReadRows + 'a>, [usize; 2]),
}

impl Rows<'_> {
    pub fn matrix(&self) -> Matrix<'_> {
        match self {
            Rows::Direct(matrix) => *matrix,
            Rows::Converted(reader, [rows, columns]) => Matrix::from_reader(reader.as_ref(), *rows, *columns),
        }
    }
}

/// The entries of a contiguous array.
pub enum Entries<'py, T: Element> {
    Borrowed(PyReadonlyArrayDyn<'py, T>),
    Copied(Vec<T>),
}

impl<'py, T: Element> Entries<'py, T> {
    fn of(array: &Bound<'py, PyArrayDyn<T>>) -> Option<Self> {
        /// Copying this many entries takes less time than registering a borrow.
        const MOST_COPIED: usize = 512;

        if array.len() <= MOST_COPIED {
            return array.to_vec().ok().map(Entries::Copied);
        }
        array.try_readonly().ok().map(Entries::Borrowed)
    }

    fn as_slice(&self) -> PyResult<&[T]> {
        match self {
            Entries::Borrowed(array) => Ok(array.as_slice()?),
            Entries::Copied(values) => Ok(values),
        }
    }
}

macro_rules! memory {
    ($($variant:ident($type:ty) = $kind:literal),*) => {
        /// The entries of a contiguous, aligned array in the machine's byte order.
        pub enum Memory<'py> {
            $($variant(Entries<'py, $type>),)*
        }

        impl<'py> Memory<'py> {
            fn of(array: &Bound<'py, PyUntypedArray>) -> Option<Self> {
                let dtype = array.dtype();
                let (kind, size) = (dtype.kind(), dtype.itemsize());
                $(if (kind, size) == ($kind, size_of::<$type>()) && array.is_contiguous() && array.is_aligned() {
                    return Entries::of(array.cast::<PyArrayDyn<$type>>().ok()?).map(Memory::$variant);
                })*
                None
            }

            fn matrix(&self, shape: [usize; 2], strides: [isize; 2]) -> PyResult<Matrix<'_>> {
                match self {
                    $(Memory::$variant(array) => Matrix::strided(array.as_slice()?, shape, strides),)*
                }
                .map_err(exception)
            }
        }
    };
}

memory! {
    F64(f64) = b'f', F32(f32) = b'f', F16(f16) = b'f',
    I64(i64) = b'i', I32(i32) = b'i', I16(i16) = b'i', I8(i8) = b'i',
    U64(u64) = b'u', U32(u32) = b'u', U16(u16) = b'u', U8(u8) = b'u'
}

/// Rows as Python's `borrowing.Native` gives them. A shape and strides are as in [`Matrix::strided`].
pub enum Input<'py> {
    Strided(Memory<'py>, [usize; 2], [isize; 2]),
    /// With NumPy's type string.
    Encoded(PyReadonlyArray1<'py, u8>, [usize; 2], [isize; 2], PyBackedStr),
    Sparse(PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, f64>, usize),
    SparseU32(PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, f64>, usize),
}

impl<'py> Input<'py> {
    /// An array that has this shape but for axes with one entry, if it can be borrowed as it is.
    pub fn contiguous(array: &Bound<'py, PyUntypedArray>, shape: [usize; 2]) -> Option<Self> {
        let strides = if array.is_c_contiguous() { [shape[1] as isize, 1] } else { [1, shape[0] as isize] };
        Some(Input::Strided(Memory::of(array)?, shape, strides))
    }

    pub fn rows(&self) -> PyResult<Rows<'_>> {
        Ok(match self {
            Input::Strided(memory, shape, strides) => Rows::Direct(memory.matrix(*shape, *strides)?),
            Input::Encoded(bytes, shape, strides, code) => {
                let reader = Encoded::new(bytes.as_slice()?, *shape, *strides).reader(code);
                Rows::Converted(reader.ok_or_else(unreadable)?, *shape)
            }
            Input::Sparse(starts, indices, values, columns) => {
                let matrix =
                    Matrix::sparse(starts.as_slice()?, indices.as_slice()?, values.as_slice()?, *columns);
                Rows::Direct(matrix.map_err(exception)?)
            }
            Input::SparseU32(starts, indices, values, columns) => {
                let matrix =
                    Matrix::sparse_u32(starts.as_slice()?, indices.as_slice()?, values.as_slice()?, *columns);
                Rows::Direct(matrix.map_err(exception)?)
            }
        })
    }
}

fn unreadable() -> PyErr {
    PyTypeError::new_err("the array cannot be borrowed as rows of numbers")
}

impl<'py> FromPyObject<'_, 'py> for Input<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if let Ok(array) = object.cast::<PyUntypedArray>() {
            let shape = array.shape().try_into().ok();
            return shape.and_then(|shape| Input::contiguous(&array, shape)).ok_or_else(unreadable);
        }
        if let Ok((entries, shape, strides)) = object.extract::<(Bound<PyUntypedArray>, _, _)>() {
            return Ok(Input::Strided(Memory::of(&entries).ok_or_else(unreadable)?, shape, strides));
        }
        if let Ok((starts, indices, values, columns)) = object.extract() {
            return Ok(Input::Sparse(starts, indices, values, columns));
        }
        if let Ok((starts, indices, values, columns)) = object.extract() {
            return Ok(Input::SparseU32(starts, indices, values, columns));
        }
        let (bytes, shape, strides, code) = object.extract()?;
        Ok(Input::Encoded(bytes, shape, strides, code))
    }
}

pub fn optional<'a>(input: &'a Option<Input>) -> PyResult<Option<Rows<'a>>> {
    input.as_ref().map(Input::rows).transpose()
}
