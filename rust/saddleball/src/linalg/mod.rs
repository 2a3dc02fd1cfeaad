//! Linear algebra with its error bounds, in pieces small enough to share between threads and to interrupt.

mod blocks;
mod cholesky;
mod double_double;
mod elimination;
mod gram;
mod jacobi;
mod kkt;
mod ldl;
pub(crate) mod nearest;
mod packed;
mod pivot_queue;
mod places;
pub(crate) mod rounding;
mod shape;
mod sorting;
mod span;
mod sparse;
mod sparse_center;
mod table;
mod traced;
mod vector;
mod weights;

pub(crate) use blocks::Blocks;
pub(crate) use cholesky::{Cholesky, Factorization, Products};
pub(crate) use double_double::DoubleDouble;
pub(crate) use elimination::Elimination;
pub(crate) use gram::{Gram, Lines, Shifted};
pub(crate) use kkt::{Kkt, Widening};
pub(crate) use packed::Packed;
pub(crate) use pivot_queue::Priority;
pub(crate) use places::{
    at_least, below, delete, largest_above, least, places_once_retained, positive, ranked, ranked_from_top,
    retain,
};
pub(crate) use shape::Shape;
pub(crate) use sorting::{ascending, sort_by_key, sorted_places};
pub(crate) use span::{Pivoted, orthonormal_span, pivoted_gram_schmidt};
pub(crate) use sparse::{Row, Sparse, sparse_dot};
pub(crate) use sparse_center::SparseCenter;
pub(crate) use table::{Table, times};
pub(crate) use traced::{ARITHMETIC_NOISE, Traced, TracedSum};
pub(crate) use vector::{SHORT, add_scaled, blend, dot, rotate_pair, scale};
pub(crate) use weights::{normalize, normalize_at};

pub(crate) use crate::kernels::{greater, lesser};
