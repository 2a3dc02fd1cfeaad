//! Distances from a dense centre to sparse rows, each at the cost of the row's own entries.

use std::sync::OnceLock;

use super::{Row, sort_by_key};
use crate::linalg::rounding::two_sum;

/// Below this share of the centre's square, a squared distance may be lost in the rounding of that square.
const LEAST_ACCURATE_SHARE: f64 = 1e-4;

/// A sum, and what its roundings have lost.
#[derive(Clone, Copy, Default)]
struct Compensated {
    sum: f64,
    lost: f64,
}

impl Compensated {
    fn plus(self, term: f64) -> Compensated {
        let (sum, lost) = two_sum(self.sum, term);
        Compensated { sum, lost: self.lost + lost }
    }

    fn distance_to(self, other: Compensated) -> f64 {
        ((self.sum - other.sum) + (self.lost - other.lost)).abs()
    }
}

pub(crate) struct SparseCenter<'a> {
    center: &'a [f64],
    scale: f64,
    /// `|scale * center|^2`, from which a row's own columns are taken out again.
    total: Compensated,
    /// The columns in ascending order of size, each with the sum of the squares up to it. Only offsets such as time
    /// stamps need it.
    by_size: OnceLock<Vec<(usize, Compensated)>>,
}

impl<'a> SparseCenter<'a> {
    /// The relative error of a distance; no sum loses digits, whatever its length.
    pub const ERROR: f64 = 8.0 * f64::EPSILON;

    pub fn new(center: &'a [f64], scale: f64) -> Self {
        let squares = center.iter().filter(|&&c| c != 0.0).map(|c| (c * scale).powi(2));
        let total = squares.fold(Compensated::default(), Compensated::plus);
        SparseCenter { center, scale, total, by_size: OnceLock::new() }
    }

    fn square(&self, column: usize) -> f64 {
        (self.center[column] * self.scale).powi(2)
    }

    /// `|scale * (row - center)|^2`.
    pub fn squared_distance(&self, (columns, values): Row) -> f64 {
        let mut own = Compensated::default();
        let mut covered = Compensated::default();
        for (&i, value) in columns.iter().zip(values) {
            own = own.plus(((value - self.center[i]) * self.scale).powi(2));
            covered = covered.plus(self.square(i));
        }
        let own = own.sum + own.lost;
        let square = own + self.total.distance_to(covered);
        if square < LEAST_ACCURATE_SHARE * self.total.sum {
            own + self.squares_outside(columns)
        } else {
            square
        }
    }

    /// The sum over all other columns. It starts from the largest of them, so that nothing larger cancels.
    #[cold]
    fn squares_outside(&self, columns: &[usize]) -> f64 {
        let order = |column: usize| (self.square(column).to_bits(), column);
        let by_size = self.by_size.get_or_init(|| {
            let mut used: Vec<usize> = (0..self.center.len()).filter(|&i| self.center[i] != 0.0).collect();
            sort_by_key(&mut used, |&i| order(i).0);
            let mut sum = Compensated::default();
            let with_sum = |i: usize| {
                sum = sum.plus(self.square(i));
                (i, sum)
            };
            used.into_iter().map(with_sum).collect()
        });
        let Some(&(largest, total)) = by_size.iter().rfind(|(i, _)| columns.binary_search(i).is_err()) else {
            return 0.0;
        };
        let smaller = columns.iter().filter(|&&i| order(i) < order(largest));
        total.distance_to(smaller.map(|&i| self.square(i)).fold(Compensated::default(), Compensated::plus))
    }
}
