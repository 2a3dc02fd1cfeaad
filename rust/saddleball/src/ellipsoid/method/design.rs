//! Weighted rows, in coordinates in which their ellipsoid is the unit ball.
//!
//! Invariant: after [`Design::whiten`], `sum(weights[j] rows[j] rows[j]') = I`. A row's squared length is then its
//! *variance*, and their weighted sum is the number `n` of columns. At the optimum the weights sum to `n`, no
//! variance is above 1, and the rows with weight have exactly that (Kiefer and Wolfowitz, 1960).
//!
//! Cost: whitening `m` rows takes `m n^2` multiply-adds.

use super::Controls;
use crate::api::error::Result;
use crate::kernels::{largest, sum_and_least};
use crate::linalg::rounding::magnitude;
use crate::linalg::{Cholesky, Factorization, Table, add_scaled, dot, least, scale};
use crate::mehrotra::barrier_step;
use crate::runtime::watch::Watch;

/// Keeps a whitening from magnifying rounding beyond what the next can correct.
const RIDGE: f64 = 1e-13;
/// With no smaller pivot, one whitening is enough, and it needs no ridge.
const SOUND_PIVOT: f64 = 1e-3;
/// Each whitening takes about six decades off the condition number.
const MOST_WHITENINGS: usize = 5;
/// A Newton step towards the analytic centre gains at most three decades.
const MOST_CENTRING_STEPS: usize = 200;
/// Below a Newton decrement of 1, the polytope is bounded.
const CENTRED: f64 = 0.8;

/// What came of [`Design::whiten`].
#[derive(Clone, Copy, PartialEq)]
pub(in crate::ellipsoid) enum Whitening {
    White,
    /// The rows with weight do not span their space, and the variances are not finite.
    Singular,
}

/// What came of [`Design::find_analytic_center`].
#[derive(PartialEq)]
pub(in crate::ellipsoid) enum Centring {
    /// The analytic centre exists, which proves the polytope bounded.
    Arrived,
    GaveUp,
}

/// What came of [`Design::balance`].
#[derive(PartialEq)]
pub(super) enum Balancing {
    Ordinary,
    /// No halfspace has come nearer, so the step follows a ray.
    Receding,
}

/// Where a polytope's rows are seen from: the point `y` of the design is `origin + axes @ y` in its first coordinates.
#[derive(Clone)]
pub(in crate::ellipsoid) struct Frame {
    pub origin: Vec<f64>,
    pub axes: Table,
}

#[derive(Clone)]
pub(in crate::ellipsoid) struct Design {
    pub rows: Table,
    pub weights: Vec<f64>,
    pub variances: Vec<f64>,
    /// Points have no frame, since their centre is part of the rows.
    pub frame: Option<Frame>,
    /// With a frame: the weighted sum of the rows, which is zero at the right centre.
    pub imbalance: Vec<f64>,
}

impl Design {
    /// The design of rows `(1, p)`. If there are fewer `weights` than rows, the others have none; if none at all, all are equal.
    pub fn of_points(rows: Table, weights: &[f64]) -> Design {
        let (m, n) = (rows.rows(), rows.columns());
        let mut weights = weights.to_vec();
        weights.resize(m, if weights.is_empty() { n as f64 / m as f64 } else { 0.0 });
        Design { rows, weights, variances: vec![0.0; m], frame: None, imbalance: vec![0.0; n] }
    }

    /// The design of the polytope `rows @ y <= 1`.
    pub fn of_polytope(rows: Table, weights: &[f64]) -> Result<Design> {
        let frame = Frame { origin: vec![0.0; rows.columns()], axes: Table::identity(rows.columns())? };
        Ok(Design { frame: Some(frame), ..Design::of_points(rows, weights) })
    }

    pub fn columns(&self) -> f64 {
        self.rows.columns() as f64
    }

    /// Changes the coordinates so that the invariant holds, and updates the variances and the imbalance.
    pub fn whiten(&mut self, watch: &Watch) -> Result<Whitening> {
        let mut factor = Cholesky::default();
        for _ in 0..MOST_WHITENINGS {
            // Factor the moment matrix, with a ridge if it is nearly singular.
            let mut outcome = factor.of_table(&self.rows, &self.weights, 0.0, watch)?;
            let is_sound = outcome == Factorization::Complete && factor.least_pivot() > SOUND_PIVOT;
            if factor.least_pivot() <= RIDGE {
                outcome = factor.of_table(&self.rows, &self.weights, RIDGE, watch)?;
            }
            if outcome == Factorization::Breakdown {
                break;
            }
            factor.whiten(&mut self.rows, watch)?;
            if let Some(frame) = &mut self.frame {
                factor.whiten(&mut frame.axes, watch)?;
            }
            // After an ill-conditioned factor, the rows are only nearer to white, and need another pass.
            if is_sound {
                self.rows.squared_distances(&vec![0.0; self.rows.columns()], &mut self.variances, watch)?;
                if self.frame.is_some() {
                    self.rows.combine(&self.weights, &mut self.imbalance, watch)?;
                }
                let is_finite = sum_and_least(&self.variances).0.is_finite();
                return Ok(if is_finite { Whitening::White } else { Whitening::Singular });
            }
        }
        self.variances.fill(f64::INFINITY);
        Ok(Whitening::Singular)
    }

    /// Scales the weights to the sum `n`. The rows need whitening afterwards.
    pub fn normalize_weights(&mut self) {
        let factor = self.columns() / sum_and_least(&self.weights).0;
        scale(&mut self.weights, factor);
    }

    /// What the variances would be multiplied by if the weights had the sum `n`.
    pub fn variance_unit(&self) -> f64 {
        sum_and_least(&self.weights).0 / self.columns()
    }

    /// By how much the highest variance is above its optimum.
    pub fn excess(&self) -> f64 {
        largest(&self.variances) * self.variance_unit() - 1.0
    }

    /// Estimates the gap that the certificate would find on these rows.
    pub fn estimated_gap(&self) -> f64 {
        let n = self.columns();
        if self.frame.is_none() {
            return 0.5 * self.excess() * n / (n - 1.0);
        }
        // Balancing takes `rows[j] . imbalance` of each weight away, which must leave it positive.
        let imbalance = dot(&self.imbalance, &self.imbalance);
        if imbalance * largest(&self.variances) < 0.5 {
            0.5 * self.excess() + imbalance / n
        } else {
            f64::INFINITY
        }
    }

    /// Moves the centre by `step * direction`, whose products with the rows are `rates`. Calls `rescale` with each
    /// row's place and the factor of its slack. The rows need whitening afterwards.
    pub fn move_center(
        &mut self,
        direction: &[f64],
        rates: &[f64],
        step: f64,
        mut rescale: impl FnMut(usize, f64),
        watch: &Watch,
    ) -> Result<()> {
        let Some(frame) = &mut self.frame else { return Ok(()) };
        let mut shift = direction.to_vec();
        frame.axes.times(direction, &mut shift, watch)?;
        add_scaled(&mut frame.origin, step, &shift);
        for (j, rate) in rates.iter().enumerate() {
            let slack = 1.0 - step * rate;
            scale(self.rows.row_mut(j), slack.recip());
            rescale(j, slack);
        }
        Ok(())
    }

    /// Takes a Newton step towards the centre at which the rows balance under the present weights.
    pub(super) fn balance(&mut self, watch: &Watch) -> Result<Balancing> {
        let direction = self.imbalance.clone();
        let mut rates = vec![0.0; self.rows.rows()];
        self.rows.times(&direction, &mut rates, watch)?;
        let step = barrier_step(&rates, &self.weights);
        if step.is_finite() {
            self.move_center(&direction, &rates, -step, |_, _| {}, watch)?;
        }
        Ok(if least(&rates) < 0.0 { Balancing::Ordinary } else { Balancing::Receding })
    }

    /// With equal weights, moves to the analytic centre. It gives up once an axis has grown by more than `most_growth`.
    pub fn find_analytic_center(&mut self, most_growth: f64, controls: &Controls) -> Result<Centring> {
        for _ in 0..MOST_CENTRING_STEPS {
            let whitening = self.whiten(controls.watch)?;
            let growth = self.frame.as_ref().map_or(0.0, |frame| magnitude(frame.axes.values()));
            if whitening == Whitening::Singular || growth > most_growth || controls.must_end(f64::INFINITY) {
                break;
            }
            if dot(&self.imbalance, &self.imbalance) < CENTRED * CENTRED * self.weights[0] {
                return Ok(Centring::Arrived);
            }
            if self.balance(controls.watch)? == Balancing::Receding {
                self.whiten(controls.watch)?;
                break;
            }
        }
        Ok(Centring::GaveUp)
    }
}
