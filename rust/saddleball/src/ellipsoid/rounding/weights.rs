//! Finds weights under which no row has a large variance at the weighted analytic centre.
//!
//! The weights sum to the dimension, and that times the largest variance is the outer radius. Each iteration factors the
//! barrier's Hessian once, takes a Newton step toward the centre, and, if that was near, reweights the rows.

use crate::Progress;
use crate::Status;
use crate::api::error::Result;
use crate::ellipsoid::method::{Design, Whitening};
use crate::kernels::largest;
use crate::linalg::rounding::magnitude;
use crate::mehrotra::barrier_step;
use crate::runtime::watch::Watch;

/// The aim for the largest variance, and for the largest share by which a Newton step would change a slack. With
/// the certificate's margins, they give an outer radius below twice the dimension.
const MOST_VARIANCE: f64 = 1.8;
const CENTRED: f64 = 0.03;
/// The variances mean something once the Newton step changes no slack by more than this share.
const NEAR_CENTRE: f64 = 0.3;
/// This share of the weight is spread evenly, which keeps the centre away from every halfspace.
const EVEN_SHARE: f64 = 0.2;
/// A reweighting that has raised the largest variance shortens all later ones by this factor.
const DAMPING: f64 = 0.8;
/// Only rounding takes more iterations.
const MOST_ITERATIONS: usize = 400;

/// What one factor of the barrier's Hessian shows, for each halfspace.
pub(super) struct Measurements {
    pub variances: Vec<f64>,
    /// The Newton step raises each slack by this share.
    pub rates: Vec<f64>,
}

/// How the barrier stands when the iterations end.
#[derive(PartialEq)]
pub(super) enum End {
    Factored,
    /// The Hessian has no accurate factor.
    Singular,
}

/// The weighted logarithmic barrier of the halfspaces, at a point.
pub(super) trait Barrier {
    /// Factors the Hessian. It gives nothing if the factor is not accurate.
    fn factor(&mut self, watch: &Watch) -> Result<Option<Measurements>>;

    /// Takes this multiple of the Newton step.
    fn step(&mut self, length: f64, rates: &[f64], watch: &Watch) -> Result<()>;

    fn weights(&mut self) -> &mut [f64];
}

impl Barrier for Design {
    fn factor(&mut self, watch: &Watch) -> Result<Option<Measurements>> {
        if self.whiten(watch)? == Whitening::Singular {
            return Ok(None);
        }
        let mut rates = vec![0.0; self.rows.rows()];
        self.rows.times(&self.imbalance, &mut rates, watch)?;
        Ok(Some(Measurements { variances: self.variances.clone(), rates }))
    }

    fn step(&mut self, length: f64, rates: &[f64], watch: &Watch) -> Result<()> {
        self.move_center(&self.imbalance.clone(), rates, -length, |_, _| {}, watch)
    }

    fn weights(&mut self) -> &mut [f64] {
        &mut self.weights
    }
}

pub(super) struct Iteration<'a> {
    dimension: f64,
    iterations: u64,
    watch: &'a Watch<'a>,
}

impl<'a> Iteration<'a> {
    pub fn new(dimension: usize, watch: &'a Watch) -> Self {
        Iteration { dimension: dimension as f64, iterations: 0, watch }
    }

    pub fn limit(&self) -> Option<Status> {
        self.watch.limit_after(self.iterations)
    }

    /// Iterates until the variances and the centre meet their aims, or a limit ends the call.
    pub fn run(&mut self, barrier: &mut impl Barrier) -> Result<End> {
        let mut share = 1.0;
        let mut last_variance = f64::INFINITY;
        for iteration in 0.. {
            let Some(Measurements { variances, rates }) = barrier.factor(self.watch)? else {
                return Ok(End::Singular);
            };
            let variance = largest(&variances);
            let change = magnitude(&rates);
            if self.limit().is_none() {
                self.iterations += 1;
                let gap = (1.0 - MOST_VARIANCE / variance).max(0.0);
                let progress = Progress::new(self.iterations, 1.0, variance * self.dimension);
                self.watch.report(Progress { gap, estimated_gap: gap, ..progress });
            }
            if variance <= MOST_VARIANCE && change <= CENTRED
                || iteration == MOST_ITERATIONS
                || self.limit().is_some()
            {
                break;
            }

            // Move towards the centre. Near it, also move weight to the rows with a large variance.
            let length = barrier_step(&rates, barrier.weights());
            if length.is_finite() {
                barrier.step(length, &rates, self.watch)?;
            }
            if change <= NEAR_CENTRE && variance > MOST_VARIANCE {
                share *= if variance > last_variance { DAMPING } else { 1.0 };
                last_variance = variance;
                self.reweight(barrier.weights(), &variances, share);
            }
        }
        Ok(End::Factored)
    }

    /// Moves the weights by `share` toward their next values. Without the square root, or without the even share,
    /// they and the centre oscillate.
    fn reweight(&self, weights: &mut [f64], variances: &[f64], share: f64) {
        let total: f64 =
            weights.iter().zip(variances).map(|(weight, variance)| weight * variance.sqrt()).sum();
        let factor = (1.0 - EVEN_SHARE) * self.dimension / total;
        let even = EVEN_SHARE * self.dimension / weights.len() as f64;
        for (weight, variance) in weights.iter_mut().zip(variances) {
            *weight += share * (factor * *weight * variance.sqrt() + even - *weight);
        }
    }
}
