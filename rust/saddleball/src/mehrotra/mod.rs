//! Mehrotra's predictor-corrector step ("On the implementation of a primal-dual interior point method", 1992), as
//! the interior-point methods of all problems share it.
//!
//! Each row has a *slack*, by which its constraint holds, and a *weight*, its multiplier. Both stay positive while
//! their products go to zero together.

mod barrier;
mod normal_equations;

pub(crate) use barrier::barrier_step;
pub(crate) use normal_equations::NormalEquations;

use crate::api::error::Result;
use crate::kernels::steepest_fall;
use crate::linalg::{add_scaled, dot, normalize};

/// The share of the way to the boundary that a step goes: at least, and at most.
pub(crate) const STEP_SHARE: f64 = 0.995;
const LAST_STEP_SHARE: f64 = 0.99999;
/// A direction that allows no longer step than this is noise.
const FAILED_STEP: f64 = 1e-3;
/// The centring target is at least this share of `mu`, so that no product falls to rounding in one step.
const LEAST_CENTRING: f64 = 1e-6;
/// Single precision serves while no pivot is below this share of its diagonal entry. It then leaves a direction a
/// few digits, and the next step corrects the rest, since residuals are in double precision.
pub(crate) const LEAST_SINGLE_PIVOT: f64 = 2e-5;

/// The ratio test: the `share` of the longest step that keeps `values` positive, and at most 1.
pub(crate) fn step_length(values: &[f64], changes: &[f64], share: f64) -> f64 {
    (share / steepest_fall(values, changes)).min(1.0)
}

/// The mean product to aim at, if the predictor would take it from `mu` to `predicted`.
pub(crate) fn centring_target(mu: f64, predicted: f64) -> f64 {
    mu * (predicted / mu).powi(3).clamp(LEAST_CENTRING, 1.0)
}

/// A change of the problem's own variables, of the slacks and of the weights.
pub(crate) struct Direction {
    pub point: Vec<f64>,
    pub slacks: Vec<f64>,
    pub weights: Vec<f64>,
}

/// A direction, and how far the primal and the dual variables may follow it.
pub(crate) struct Step {
    pub direction: Direction,
    pub primal: f64,
    pub dual: f64,
}

pub(crate) struct Pairs {
    pub slacks: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Pairs {
    /// With equal products, and weights that sum to 1.
    pub fn centred(slacks: Vec<f64>) -> Pairs {
        let mut weights: Vec<f64> = slacks.iter().map(|slack| slack.recip()).collect();
        normalize(&mut weights);
        Pairs { slacks, weights }
    }

    pub fn duality_gap(&self) -> f64 {
        dot(&self.weights, &self.slacks)
    }

    fn limit(&self, direction: Direction, share: f64) -> Step {
        let primal = step_length(&self.slacks, &direction.slacks, share);
        let dual = step_length(&self.weights, &direction.weights, share);
        Step { direction, primal, dual }
    }

    /// The predictor shows how much to centre, and its products are the second-order correction.
    ///
    /// `newton(products)` is the Newton direction towards `weights * slacks = products`. Returns none if rounding
    /// leaves no step to take.
    pub fn next_step(&self, newton: impl Fn(Vec<f64>) -> Result<Direction>) -> Result<Option<Step>> {
        let count = self.slacks.len();
        let Step { direction: predictor, primal, dual } = self.limit(newton(vec![0.0; count])?, 1.0);
        let mut slacks = self.slacks.clone();
        add_scaled(&mut slacks, primal, &predictor.slacks);
        let predicted = dot(&slacks, &self.weights) + dual * dot(&slacks, &predictor.weights);
        let target = centring_target(self.duality_gap() / count as f64, predicted.max(0.0) / count as f64);
        let products: Vec<f64> = predictor
            .slacks
            .iter()
            .zip(&predictor.weights)
            .map(|(slack, weight)| target - slack * weight)
            .collect();

        // The more of the gap the predictor removes, the nearer the optimum is, and the less room a step must leave.
        let share = (1.0 - predicted / self.duality_gap()).clamp(STEP_SHARE, LAST_STEP_SHARE);
        let step = self.limit(newton(products)?, share);
        let is_finite = dot(&step.direction.slacks, &step.direction.weights).is_finite();
        Ok((is_finite && step.primal.max(step.dual) > FAILED_STEP).then_some(step))
    }

    pub fn take(&mut self, step: &Step) {
        add_scaled(&mut self.slacks, step.primal, &step.direction.slacks);
        add_scaled(&mut self.weights, step.dual, &step.direction.weights);
    }
}
