//! Newton steps in the space of the weights, for about as many points as dimensions, or fewer.
//!
//! The centre is the weighted mean. With the points' Gram matrix `G`, and `residual = R^2 - squares - slacks`:
//!
//! ```text
//! (2 G + diag(slacks / weights)) change + t = products / weights - slacks - residual,    sum(change) = 0
//! ```
//!
//! `G` is formed once, and the steps read nothing else. It is that of the points with a 1 appended, which makes it
//! regular and moves only `t`.

use super::{End, Newton, Path, Step};
use crate::api::error::Result;
use crate::kernels::{Real, sum_and_least};
use crate::linalg::{Cholesky, Factorization, Gram, Shifted, add_scaled, scale};
use crate::mehrotra::{Direction, LEAST_SINGLE_PIVOT, Pairs};
use crate::runtime::watch::Watch;

/// The residual is measured on the points whenever the gap has fallen by this factor, before the errors of the
/// steps between can matter.
const FALL_BETWEEN_MEASUREMENTS: f64 = 1e-3;

struct Dual<T> {
    gram: Gram<T>,
    factor: Cholesky<T>,
    least_pivot: f64,
    residual: Vec<f64>,
    measured_at: f64,
}

impl<T: Real> Dual<T> {
    fn new(path: &Path, least_pivot: f64, watch: &Watch) -> Result<Self> {
        let mut gram = Gram::default();
        gram.of_rows(Shifted { points: path.points, origin: path.center, lifted: true }, watch)?;
        let mut dual =
            Dual { gram, factor: Cholesky::default(), least_pivot, residual: Vec::new(), measured_at: 0.0 };
        dual.renew_residual(path);
        Ok(dual)
    }

    fn renew_residual(&mut self, path: &Path) {
        let Pairs { slacks, weights } = &path.pairs;
        let squared_radius: f64 = (0..slacks.len()).map(|j| weights[j] * (path.squares[j] + slacks[j])).sum();
        self.residual =
            path.squares.iter().zip(slacks).map(|(square, slack)| squared_radius - square - slack).collect();
        self.measured_at = path.estimated_gap();
    }

    /// `of_ones` is the solution for a right-hand side of ones.
    fn direction(&self, pairs: &Pairs, of_ones: &[f64], products: Vec<f64>) -> Direction {
        let mut slacks = products;
        for ((change, slack), weight) in slacks.iter_mut().zip(&pairs.slacks).zip(&pairs.weights) {
            *change = *change / weight - slack;
        }
        let mut weights: Vec<f64> =
            slacks.iter().zip(&self.residual).map(|(slack, residual)| 0.5 * (slack - residual)).collect();
        self.factor.solve(&mut weights);
        let excess = sum_and_least(&weights).0 / sum_and_least(of_ones).0;
        add_scaled(&mut weights, -excess, of_ones);
        for (j, change) in slacks.iter_mut().enumerate() {
            *change -= pairs.slacks[j] / pairs.weights[j] * weights[j];
        }
        Direction { point: Vec::new(), slacks, weights }
    }
}

impl Path<'_> {
    fn move_to_mean(&mut self, watch: &Watch) -> Result<()> {
        self.points.combine(&self.pairs.weights, self.center, watch)?;
        self.measure(watch)
    }
}

impl<T: Real> Newton for Dual<T> {
    fn step(&mut self, path: &mut Path, watch: &Watch) -> Result<Step> {
        if path.estimated_gap() < FALL_BETWEEN_MEASUREMENTS * self.measured_at {
            self.measure(path, watch)?;
        }
        let pairs = &mut path.pairs;
        let diagonal: Vec<f64> =
            pairs.slacks.iter().zip(&pairs.weights).map(|(slack, weight)| 0.5 * slack / weight).collect();
        if self.factor.of_gram(&self.gram, T::SPACING, &diagonal, watch)? == Factorization::Breakdown
            || self.factor.least_pivot() < self.least_pivot
        {
            return Ok(Step::Impossible);
        }
        let mut of_ones = vec![1.0; diagonal.len()];
        self.factor.solve(&mut of_ones);
        let Some(mut step) = pairs.next_step(|products| Ok(self.direction(pairs, &of_ones, products)))?
        else {
            return Ok(Step::Impossible);
        };
        // The slacks are a function of the weights, so both go equally far.
        step.primal = step.primal.min(step.dual);
        step.dual = step.primal;
        pairs.take(&step);
        scale(&mut self.residual, 1.0 - step.primal);
        Ok(Step::Taken)
    }

    fn measure(&mut self, path: &mut Path, watch: &Watch) -> Result<()> {
        path.move_to_mean(watch)?;
        self.renew_residual(path);
        Ok(())
    }
}

pub(super) fn solve(path: &mut Path, watch: &Watch) -> Result<End> {
    path.pairs = Pairs::centred(vec![1.0; path.squares.len()]);
    path.move_to_mean(watch)?;
    path.pairs.slacks = path.first_slacks();
    // Single precision serves while its pivots keep some digits, and double precision goes on from there.
    match path.follow(Dual::<f32>::new(path, LEAST_SINGLE_PIVOT, watch)?, watch)? {
        End::Finished => Ok(End::Finished),
        End::Stalled => path.follow(Dual::<f64>::new(path, f64::NEG_INFINITY, watch)?, watch),
    }
}
