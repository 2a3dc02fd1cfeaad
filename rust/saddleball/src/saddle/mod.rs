//! Algorithm 1, `L1L2SPSolver`, for
//! `max over x, min over y in the simplex of y'(Ax + b) / d + lambda H(y) - gamma |x|^2 / 2`.
//!
//! The printed algorithms and the tuned methods take the same steps, with different [`Steps`].

mod columns;
mod rotation;

pub(crate) use columns::Columns;
pub(crate) use rotation::Rotation;

use columns::Aligned;

use crate::error::Result;
use crate::kernels::{self, Real, Reweighting};
use crate::watch::Watch;

/// Rows in one task of a step.
const TASK: usize = 1 << 14;

/// The parameters of line 2.
#[derive(Clone, Copy)]
pub(crate) struct Steps {
    pub lambda: f64,
    pub gamma: f64,
    pub tau: f64,
    pub sigma: f64,
    /// `1 / (1 - theta)`: the steps in which Theorem 2.2's bound falls by the factor `e`.
    pub lifetime: f64,
}

impl Steps {
    pub fn new(dimension: usize, q: f64, lambda: f64, gamma: f64) -> Steps {
        let (d, ratio) = (dimension as f64, gamma.sqrt() / lambda.sqrt());
        let (tau, sigma) = (d.sqrt() * ratio / (2.0 * q), d.sqrt() / ratio / (2.0 * q));
        Steps { lambda, gamma, tau, sigma, lifetime: d + q / (lambda.sqrt() * (d * gamma).sqrt()) }
    }
}

/// The iterate `(x, y)`, with `Ax + b` kept up to date so that a step costs O(m).
pub(crate) struct SaddlePoint<'a, T> {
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
    sums: Vec<[f64; 3]>,
}

impl<'a, T: Real> SaddlePoint<'a, T> {
    /// Line 3: `x = 0`, and `y` proportional to `exp(logs)`. The first two steps will change the `coming` coordinates.
    pub fn new(columns: &'a Columns<T>, b: &[f64], logs: &[f64], coming: [usize; 2]) -> Result<Self> {
        let m = columns.rows;
        let mut state = SaddlePoint {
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
            self.coming.map(|i| kernels::dot(&self.weights, self.columns.column(i)).wide() / self.total);
    }

    /// Lines 6 and 7. Line 5 runs ahead: `later` is the coordinate of the second step after this one.
    pub fn step(&mut self, steps: &Steps, later: usize, watch: &Watch) -> Result<()> {
        let Steps { lambda, gamma, tau, sigma, lifetime } = *steps;
        let ([i, next], d, theta) = (self.coming, self.columns.dimension as f64, 1.0 - lifetime.recip());

        // Line 6.
        let (now, before) = (self.products[0], self.product_before);
        let moved =
            (self.x[i] + sigma * (now + theta * (now - before))) / (sigma * d * gamma + 1.0) - self.x[i];
        self.x[i] += moved;

        // Line 7, where A(x + d (x_new - x)) + b = values + d moved A_i. The last Z is divided out here.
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
        (self.product_before, self.products) = (self.products[1], [with_next / total, with_later / total]);
        (self.total, self.coming) = (total, [next, later]);
        if !(1e-9..1e9).contains(&total) {
            self.renormalize();
        }
        Ok(())
    }

    /// Adds a constant to `b`, which changes no iterate, so that `Ax + b` has the mean 0 under `y`.
    /// The logarithms then stay near zero, where they have the most digits.
    fn center_values(&mut self) {
        let mean = T::of(kernels::dot(&self.weights, &self.values).wide() / self.total);
        self.values.iter_mut().for_each(|value| *value = *value - mean);
    }

    /// How far the lowest entry of `Ax + b` is below their mean under `y`.
    pub fn shortfall(&self) -> f64 {
        let lowest = self
            .values
            .iter()
            .fold(self.values[0], |least, &value| if value < least { value } else { least });
        kernels::dot(&self.weights, &self.values).wide() / self.total - lowest.wide()
    }

    /// `|A'y - d gamma x|^2`, which is zero at the saddle point.
    pub fn imbalance(&self, gamma: f64) -> f64 {
        let pull = self.columns.dimension as f64 * gamma;
        let mean = |i| kernels::dot(&self.weights, self.columns.column(i)).wide() / self.total;
        self.x.iter().enumerate().map(|(i, x)| (mean(i) - pull * x).powi(2)).sum()
    }

    /// `x`, rotated back.
    pub fn x(&self) -> Vec<f64> {
        let mut x: Vec<T> = self.x.iter().map(|&x| T::of(x)).collect();
        self.columns.rotation.undo(&mut x);
        x.into_iter().map(T::wide).collect()
    }

    pub fn y(&self) -> Vec<f64> {
        let logs: Vec<f64> = self.logs.iter().map(|log| log.wide()).collect();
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
        state: &mut SaddlePoint<T>,
        steps: &Steps,
        random: &mut crate::watch::Random,
        watch: &Watch,
    ) -> Result<()> {
        use rand::seq::SliceRandom;
        self.0.shuffle(random);
        state.center_values();
        self.0.iter().take_while(|_| !watch.expired()).try_for_each(|&i| state.step(steps, i, watch))?;
        state.renormalize();
        Ok(())
    }
}
