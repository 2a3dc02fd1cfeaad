//! The number of columns as a type, so that one solver compiles to straight code for the lowest dimensions.
//!
//! Tiny problems spend their time on loops of a few turns. With a [`Fixed`] width, the vectors of `d + 1`
//! entries are arrays, and the compiler unrolls every loop over them.

use std::ops::{Deref, DerefMut};

pub(crate) trait Width: Default + Send + Sync + 'static {
    /// `d + 1`, if the compiler knows it.
    const LIFTED: Option<usize>;
    const IS_FIXED: bool = Self::LIFTED.is_some();

    /// Room for `d + 1` entries, and for their square.
    type Vector<T: Copy + Default + Send + Sync>: Buffer<T>;
    type Square: Buffer<f64>;

    /// `d`, as a constant where it is one.
    #[inline(always)]
    fn columns(d: usize) -> usize {
        Self::LIFTED.map_or(d, |lifted| lifted - 1)
    }

    /// How many entries to visit in a vector that uses `len`: all of them if that makes the count a constant.
    #[inline(always)]
    fn padded(len: usize) -> usize {
        Self::LIFTED.unwrap_or(len)
    }
}

pub(crate) trait Buffer<T>: Default + Send + Sync + DerefMut<Target = [T]> {
    /// The vector behind it; none for an array, which always has the right length.
    fn growable(&mut self) -> Option<&mut Vec<T>>;
}

#[derive(Default)]
pub(crate) struct Any;

impl Width for Any {
    const LIFTED: Option<usize> = None;
    type Vector<T: Copy + Default + Send + Sync> = Vec<T>;
    type Square = Vec<f64>;
}

impl<T: Copy + Default + Send + Sync> Buffer<T> for Vec<T> {
    #[inline(always)]
    fn growable(&mut self) -> Option<&mut Vec<T>> {
        Some(self)
    }
}

/// `LIFTED - 1` columns.
#[derive(Default)]
pub(crate) struct Fixed<const LIFTED: usize>;

impl<const N: usize> Width for Fixed<N> {
    const LIFTED: Option<usize> = {
        assert!(N <= MOST_FIXED + 1);
        Some(N)
    };
    type Vector<T: Copy + Default + Send + Sync> = Array<T, 1, N>;
    type Square = Array<f64, N, N>;
}

pub(crate) struct Array<T, const ROWS: usize, const COLUMNS: usize>([[T; COLUMNS]; ROWS]);

impl<T: Copy + Default, const ROWS: usize, const COLUMNS: usize> Default for Array<T, ROWS, COLUMNS> {
    fn default() -> Self {
        Array([[T::default(); COLUMNS]; ROWS])
    }
}

impl<T, const ROWS: usize, const COLUMNS: usize> Deref for Array<T, ROWS, COLUMNS> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.0.as_flattened()
    }
}

impl<T, const ROWS: usize, const COLUMNS: usize> DerefMut for Array<T, ROWS, COLUMNS> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        self.0.as_flattened_mut()
    }
}

impl<T: Copy + Default + Send + Sync, const ROWS: usize, const COLUMNS: usize> Buffer<T>
    for Array<T, ROWS, COLUMNS>
{
    #[inline(always)]
    fn growable(&mut self) -> Option<&mut Vec<T>> {
        None
    }
}

/// The most columns of a [`Fixed`] width; kernels size their arrays by it, and a wider one does not compile.
pub(crate) const MOST_FIXED: usize = 6;

/// Evaluates `$body` with `$W` naming the [`Width`] for `$columns` columns. It is compiled for each, so keep it small.
macro_rules! with_width {
    ($columns:expr, $W:ident => $body:expr) => {
        $crate::kernels::width::with_width!($columns, $W => $body, fixed: 2 3 4 5 6)
    };
    ($columns:expr, $W:ident => $body:expr, fixed: $($d:literal)*) => {
        match $columns {
            $($d => {
                type $W = $crate::kernels::width::Fixed<{ $d + 1 }>;
                $body
            })*
            _ => {
                type $W = $crate::kernels::width::Any;
                $body
            }
        }
    };
}
pub(crate) use with_width;
