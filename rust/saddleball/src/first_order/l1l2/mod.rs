//! Algorithm 1, `L1L2SPSolver`, for
//! `max over x, min over y in the simplex of y'(Ax + b) / d + lambda H(y) - gamma |x|^2 / 2`.
//!
//! The printed algorithms and the tuned methods take the same steps, with different [`StepSizes`].
//!
//! Invariant: `values` is `Ax + b`, up to a constant, and `y` is `exp(logs) / total`. Cost: a step makes one pass
//! over the `m` rows, in which it reads three columns.

mod columns;
mod rotation;

pub(crate) use columns::Columns;
pub(crate) use rotation::Rotation;

use columns::Aligned;
use rand::seq::SliceRandom;

use crate::api::error::Result;
use crate::kernels::{self, Real, Reweighting};
use crate::runtime::watch::{Random, Watch};

/// A task of a step has this many rows.
const TASK: usize = 1 << 14;
/// While the weights sum to a number in this range, even `f32` holds all that matter.
const SAFE_TOTALS: std::ops::Range<f64> = 1e-9..1e9;

/// The parameters of line 2.
#[derive(Clone, Copy)]
pub(crate) struct StepSizes {
    pub lambda: f64,
    pub gamma: f64,
    pub tau: f64,
    pub sigma: f64,
    /// `1 / (1 - theta)`: the steps in which Theorem 2.2's bound falls by the factor `e`.
    pub lifetime: f64,
}

impl StepSizes {
    pub fn new(dimension: usize, q: f64, lambda: f64, gamma: f64) -> StepSizes {
        let d = dimension as f64;
        let ratio = gamma.sqrt() / lambda.sqrt();
        let tau = d.sqrt() * ratio / (2.0 * q);
        let sigma = d.sqrt() / ratio / (2.0 * q);
        StepSizes { lambda, gamma, tau, sigma, lifetime: d + q / (lambda.sqrt() * (d * gamma).sqrt()) }
    }
}

/// The iterate `(x, y)`, with `Ax + b` kept up to date so that a step costs O(m).
pub(crate) struct L1L2Solver<'a, T> {
    columns: &'a Columns<T>,
    x: Vec<f64>,
    /// `Ax + b`.
    values: Aligned<T>,
    /// `log y`, before the division by `total`.
    logs: Aligned<T>,
    total: f64,
    /// `y` times `total`, as of the last call of `renormalize`; the steps do without.
    weights: Aligned<T>,
    /// The coordinates of the next two steps, and their columns' products with `y`.
    coming: [usize; 2],
    products: [f64; 2],
    /// The next column's product with the `y` before.
    product_before: f64,
    /// For each task of a step: the sum of the new weights, and their products with the two coming columns.
    sums: Vec<[f64; 3]>,
}

impl<'a, T: Real> L1L2Solver<'a, T> {
    /// Line 3: `x = 0`, and `y` proportional to `exp(logs)`. The first two steps will change the `coming` coordinates.
    pub fn new(columns: &'a Columns<T>, b: &[f64], logs: &[f64], coming: [usize; 2]) -> Result<Self> {
        let m = columns.rows;
        let mut state = L1L2Solver {
            columns,
            x: vec![0.0; columns.dimension],
            values: Aligned::zeros(m)?,
            logs: Aligned::zeros(m)?,
            weights: Aligned::zeros(m)?,
            total: 1.0,
            coming,
            products: [0.0; 2],
            product_before: 0.0,
            sums: vec![[0.0; 3]; m.div_ceil(TASK)],
        };
        state.values.iter_mut().zip(b).for_each(|(value, &b)| *value = T::of(b));
        state.logs.iter_mut().zip(logs).for_each(|(log, &given)| *log = T::of(given));
        state.renormalize();
        state.product_before = state.products[0];
        Ok(state)
    }

    /// The stable way to the weights, which also serves when a step has moved all logarithms far from zero.
    fn renormalize(&mut self) {
        let top = kernels::largest(&self.logs);
        self.logs.iter_mut().for_each(|log| *log = *log - top);
        self.total = kernels::exp_shifted(&self.logs, T::of(0.0), &mut self.weights);
        self.products =
            self.coming.map(|i| kernels::dot(&self.weights, self.columns.column(i)).to_f64() / self.total);
    }

    /// Lines 6 and 7, for the coordinate `i` with the column `A_i`. In plain form:
    ///
    /// ```text
    /// y_bar    = y + theta (y - y_before)
    /// x_new[i] = (x[i] + sigma A_i . y_bar) / (1 + sigma d gamma)
    /// x_bar    = x + d (x_new - x)
    /// y_new[j] = exp((log y[j] - tau (A x_bar + b)[j] / d) / (1 + lambda tau)) / Z
    /// ```
    ///
    /// The fused step computes the same in one pass over the rows, and never stores `y`. That pass also sums the
    /// products of `y_new` with the next two columns, which are the `A_i . y` and `A_i . y_before` of later steps.
    /// So line 5 runs ahead: `later` is the coordinate of the second step after this one.
    pub fn step(&mut self, steps: &StepSizes, later: usize, watch: &Watch) -> Result<()> {
        let StepSizes { lambda, gamma, tau, sigma, lifetime } = *steps;
        let [i, next] = self.coming;
        let d = self.columns.dimension as f64;
        let theta = 1.0 - lifetime.recip();

        // Line 6.
        let now = self.products[0];
        let before = self.product_before;
        let extrapolated = now + theta * (now - before);
        let moved = (self.x[i] + sigma * extrapolated) / (sigma * d * gamma + 1.0) - self.x[i];
        self.x[i] += moved;

        // Line 7, where A x_bar + b = values + d moved A_i. The last Z is divided out here.
        let keep = (1.0 + lambda * tau).recip();
        let rate = keep * tau / d;
        let shift = -keep * self.total.ln();
        let update = Reweighting { keep, by_value: -rate, by_column: -rate * d * moved, shift, moved };
        let state = self.logs.chunks_mut(TASK).zip(self.values.chunks_mut(TASK));
        let tasks = state.zip(&mut self.sums).enumerate();
        watch.share(4 * self.columns.rows + 256, tasks, |(task, ((logs, values), sums))| {
            let columns = [i, next, later].map(|i| &self.columns.column(i)[task * TASK..][..logs.len()]);
            *sums = kernels::reweight([logs, values], columns, &update);
        })?;

        let [total, with_next, with_later] =
            [0, 1, 2].map(|k| self.sums.iter().map(|sums| sums[k]).sum::<f64>());
        self.product_before = self.products[1];
        self.products = [with_next / total, with_later / total];
        self.total = total;
        self.coming = [next, later];
        if !SAFE_TOTALS.contains(&total) {
            self.renormalize();
        }
        Ok(())
    }

    /// Adds a constant to `b`, which changes no iterate, so that `Ax + b` has the mean 0 under `y`.
    /// The logarithms then stay near zero, where they have the most digits.
    fn center_values(&mut self) {
        let mean = T::of(kernels::dot(&self.weights, &self.values).to_f64() / self.total);
        self.values.iter_mut().for_each(|value| *value = *value - mean);
    }

    /// How far the lowest entry of `Ax + b` is below their mean under `y`.
    pub fn shortfall(&self) -> f64 {
        let lowest = self
            .values
            .iter()
            .fold(self.values[0], |least, &value| if value < least { value } else { least });
        kernels::dot(&self.weights, &self.values).to_f64() / self.total - lowest.to_f64()
    }

    /// `|A'y - d gamma x|^2`, which is zero at the saddle point.
    pub fn imbalance(&self, gamma: f64) -> f64 {
        let pull = self.columns.dimension as f64 * gamma;
        let mean = |i| kernels::dot(&self.weights, self.columns.column(i)).to_f64() / self.total;
        self.x.iter().enumerate().map(|(i, x)| (mean(i) - pull * x).powi(2)).sum()
    }

    /// `x`, rotated back.
    pub fn x(&self) -> Vec<f64> {
        let mut x: Vec<T> = self.x.iter().map(|&x| T::of(x)).collect();
        self.columns.rotation.undo(&mut x);
        x.into_iter().map(T::to_f64).collect()
    }

    pub fn y(&self) -> Vec<f64> {
        let logs: Vec<f64> = self.logs.iter().map(|log| log.to_f64()).collect();
        let mut y = vec![0.0; logs.len()];
        kernels::softmax(&logs, &mut y);
        y
    }
}

/// Coordinates in a fresh random order for each epoch of `d` steps, so that none is left out.
pub(crate) struct Shuffled(Vec<usize>);

impl Shuffled {
    pub fn new(dimension: usize) -> Shuffled {
        Shuffled((0..dimension).collect())
    }

    /// Leaves the weights ready for `shortfall` and `imbalance`.
    pub fn run_epoch<T: Real>(
        &mut self,
        state: &mut L1L2Solver<T>,
        steps: &StepSizes,
        random: &mut Random,
        watch: &Watch,
    ) -> Result<()> {
        self.0.shuffle(random);
        state.center_values();
        self.0.iter().take_while(|_| !watch.must_stop()).try_for_each(|&i| state.step(steps, i, watch))?;
        state.renormalize();
        Ok(())
    }
}
