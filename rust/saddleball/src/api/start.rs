//! A hint from an earlier answer.

use super::ball::Ball;
use super::error::{Result, require};

/// What a warm start takes from an earlier ball. `&ball` converts to it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Start<'a> {
    pub(crate) center: &'a [f64],
    pub(crate) radius: f64,
    pub(crate) support: &'a [usize],
    pub(crate) weights: &'a [f64],
}

impl<'a> Start<'a> {
    /// A start with the fields of a [`Ball`].
    pub fn new(center: &'a [f64], radius: f64, support: &'a [usize], weights: &'a [f64]) -> Self {
        Start { center, radius, support, weights }
    }

    pub(crate) fn check(&self, columns: usize) -> Result<()> {
        require(self.center.len() == columns, "start", || {
            format!("has {} columns, but the input has {columns}", self.center.len())
        })
    }

    /// The rows of the support that are below `rows`, with their weights.
    pub(crate) fn weighted(&self, rows: usize) -> impl Iterator<Item = (usize, f64)> + Clone + use<'a> {
        let pairs = self.support.iter().copied().zip(self.weights.iter().copied());
        pairs.filter(move |&(row, weight)| row < rows && weight > 0.0 && weight.is_finite())
    }
}

impl<'a> From<&'a Ball> for Start<'a> {
    fn from(ball: &'a Ball) -> Self {
        Start::new(&ball.center, ball.radius, &ball.support, &ball.weights)
    }
}
