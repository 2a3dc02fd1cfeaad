//! Algorithm 4's steps: accelerated ascent on `f_mu`, the soft minimum of the slacks `b - A x`.
//!
//! Invariant: `best` is the highest point so far. Cost: a step reads the rows three times.

use super::schedule;
use crate::api::error::Result;
use crate::kernels::softmax;
use crate::linalg::{Table, add_scaled, blend, dot, least};
use crate::runtime::watch::Watch;

/// (B.2): writes `p`, and returns `f_mu`. Overwrites the slacks.
pub(crate) fn soft_minimum(slacks: &mut [f64], mu: f64, p: &mut [f64]) -> f64 {
    let lowest = least(slacks);
    slacks.iter_mut().for_each(|slack| *slack = (lowest - *slack) / mu);
    lowest + mu * ((slacks.len() as f64).ln() - softmax(slacks, p))
}

/// How a step compares with what the constant of smoothness promises.
#[derive(PartialEq)]
pub(crate) enum Gain {
    AsPromised,
    TooLittle,
}

pub(crate) struct Ascent<'a> {
    rows: &'a Table,
    b: &'a [f64],
    mu: f64,
    k: u64,
    w: Vec<f64>,
    z: Vec<f64>,
    slacks: Vec<f64>,
    p: Vec<f64>,
    /// `w*`.
    pub best: Vec<f64>,
    /// `f_mu(w*)`.
    pub best_value: f64,
}

impl<'a> Ascent<'a> {
    /// Line 2.
    pub fn new(rows: &'a Table, b: &'a [f64], mu: f64) -> Self {
        let origin = vec![0.0; rows.columns()];
        let mut slacks = b.to_vec();
        let mut p = b.to_vec();
        let value = soft_minimum(&mut slacks, mu, &mut p);
        Ascent {
            rows,
            b,
            mu,
            k: 0,
            w: origin.clone(),
            z: origin.clone(),
            slacks,
            p,
            best: origin,
            best_value: value,
        }
    }

    /// `f_mu(x)`; leaves `p(x)` in `self.p`.
    fn evaluate(&mut self, x: &[f64], watch: &Watch) -> Result<f64> {
        self.rows.slacks(self.b, x, &mut self.slacks, watch)?;
        Ok(soft_minimum(&mut self.slacks, self.mu, &mut self.p))
    }

    /// Takes the step of lines 4 to 9.
    pub fn step(&mut self, smoothness: f64, watch: &Watch) -> Result<Gain> {
        let (alpha, tau) = schedule(self.k, smoothness); // Line 4.
        let mut v = self.w.clone();
        let mut downhill = self.w.clone();
        blend(&mut v, tau, &self.z, &self.w); // Line 5.
        let at_v = self.evaluate(&v, watch)?; // Line 6.
        self.rows.combine(&self.p, &mut downhill, watch)?; // The paper's A is minus these rows.
        let mut w = v;
        add_scaled(&mut w, -smoothness.recip(), &downhill); // Line 7.
        add_scaled(&mut self.z, -alpha, &downhill); // Line 8.
        let at_w = self.evaluate(&w, watch)?;
        if at_w > self.best_value {
            self.best.clone_from(&w); // Line 9.
            self.best_value = at_w;
        }
        self.w = w;
        self.k += 1;
        let promised = at_v + dot(&downhill, &downhill) / (2.0 * smoothness);
        Ok(if at_w >= promised { Gain::AsPromised } else { Gain::TooLittle })
    }

    /// Forgets the momentum, and goes on from `w*`.
    pub fn restart(&mut self) {
        self.w = self.best.clone();
        self.z = self.best.clone();
        self.k = 0;
    }
}
