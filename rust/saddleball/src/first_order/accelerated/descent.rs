//! Algorithm 6's steps: accelerated descent on (D.1), minus half the variance of the points under weights.
//!
//! Invariant: `v`, `w` and `z` stay in the simplex. Cost: a step reads the points twice.

use crate::api::error::Result;
use crate::kernels::{simplex_step, softmax};
use crate::linalg::{Table, add_scaled, blend, scale};
use crate::runtime::watch::Watch;

/// Weights this small change no sum, and their rows need not be read.
const NEGLIGIBLE_WEIGHT: f64 = 1e-40;

pub(crate) struct Descent<'a> {
    points: &'a Table,
    pub v: Vec<f64>,
    pub w: Vec<f64>,
    pub z: Vec<f64>,
    pub log_z: Vec<f64>,
    /// `A v`.
    pub center: Vec<f64>,
    /// `-|a_i - A v|^2 / 2`: the gradient at `v` up to a constant, which the simplex ignores.
    pub gradient: Vec<f64>,
    /// The sums of `alpha A v` and of `alpha`.
    center_sum: Vec<f64>,
    alpha_sum: f64,
}

impl<'a> Descent<'a> {
    /// Lines 2 and 4, from any positive weights.
    pub fn new(points: &'a Table, start: &[f64]) -> Self {
        let [v, w, z, gradient] = [(); 4].map(|()| start.to_vec());
        let log_z = start.iter().map(|weight| weight.ln()).collect();
        let center = vec![0.0; points.columns()];
        Descent { points, v, w, z, log_z, center_sum: center.clone(), alpha_sum: 0.0, center, gradient }
    }

    /// Line 7, the gradient there, and line 10.
    pub fn couple(&mut self, alpha: f64, tau: f64, watch: &Watch) -> Result<()> {
        blend(&mut self.v, tau, &self.z, &self.w);
        self.points.combine(&self.v, &mut self.center, watch)?;
        self.points.squared_distances(&self.center, &mut self.gradient, watch)?;
        scale(&mut self.gradient, -0.5);
        add_scaled(&mut self.center_sum, alpha, &self.center);
        self.alpha_sum += alpha;
        Ok(())
    }

    /// Line 8, by Lemma E.2.
    pub fn gradient_step(&mut self, smoothness: f64) {
        simplex_step(&self.v, &self.gradient, smoothness, &mut self.w);
    }

    /// Line 9, by Fact E.1. A negative `alpha` takes part of a step back.
    pub fn mirror_step(&mut self, alpha: f64) {
        add_scaled(&mut self.log_z, -alpha, &self.gradient);
        let total = softmax(&self.log_z, &mut self.z);
        self.log_z.iter_mut().for_each(|log| *log -= total);

        self.z.iter_mut().filter(|weight| **weight < NEGLIGIBLE_WEIGHT).for_each(|weight| *weight = 0.0);
    }

    /// Lines 12 and 13.
    pub fn average_center(&self) -> Vec<f64> {
        self.center_sum.iter().map(|sum| sum / self.alpha_sum).collect()
    }
}
