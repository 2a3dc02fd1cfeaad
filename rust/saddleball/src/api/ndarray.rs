//! Borrows `ndarray`'s arrays and views as matrices, in any layout and without a copy.

use ndarray::{ArrayBase, Data, Ix1, Ix2, s};

use super::matrix::{Float, Matrix, ReadRows};
use crate::kernels::Element;

impl<S: Data<Elem: Float> + Sync> ReadRows for ArrayBase<S, Ix2> {
    fn read(&self, first: usize, out: &mut [f64]) {
        let rows = self.slice(s![first.., ..]);
        out.iter_mut().zip(rows).for_each(|(out, value)| *out = value.to_f64());
    }
}

impl<S: Data<Elem: Float> + Sync> ReadRows for ArrayBase<S, Ix1> {
    fn read(&self, first: usize, out: &mut [f64]) {
        let entries = self.slice(s![first..]);
        out.iter_mut().zip(entries).for_each(|(out, value)| *out = value.to_f64());
    }
}

/// One point or constraint in each row. Contiguous arrays, by rows or by columns, are the fastest.
impl<'a, S: Data<Elem: Float> + Sync> From<&'a ArrayBase<S, Ix2>> for Matrix<'a> {
    fn from(array: &'a ArrayBase<S, Ix2>) -> Self {
        let shape = [array.nrows(), array.ncols()];
        let strides = [array.strides()[0], array.strides()[1]];
        let in_place =
            array.as_slice_memory_order().and_then(|values| Matrix::strided(values, shape, strides).ok());
        in_place.unwrap_or_else(|| Matrix::from_reader(array, array.nrows(), array.ncols()))
    }
}

/// A single column.
impl<'a, S: Data<Elem: Float> + Sync> From<&'a ArrayBase<S, Ix1>> for Matrix<'a> {
    fn from(array: &'a ArrayBase<S, Ix1>) -> Self {
        array.as_slice().map_or_else(|| Matrix::from_reader(array, array.len(), 1), Matrix::column)
    }
}
