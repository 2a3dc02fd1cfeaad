//! The barrier in the variables as given. The variances are leverage scores, which a selected inversion of the
//! sparse factor gives.

use super::LiveHalfspaces;
use super::weights::{Barrier, Measurements};
use crate::api::error::Result;
use crate::inscribed::{NewtonSystem, Purpose};
use crate::linalg::{DoubleDouble, Widening};
use crate::polytope::ReducedProblem;
use crate::runtime::watch::Watch;

/// A copy of another halfspace keeps this weight, since the system has a row for it.
const WEIGHT_OF_COPY: f64 = 1e-20;
/// A variable without bounds needs some curvature: this share of the least that any halfspace gives.
const CURVATURE_SHARE: f64 = 1e-6;
/// With a larger error in any variance, the factor turns to double-double.
const VARIANCE_ERROR: f64 = 0.01;

pub(super) struct SparseBarrier<'a> {
    halfspaces: LiveHalfspaces<'a>,
    problem: &'a ReducedProblem,
    system: Option<NewtonSystem>,
    pub center: Vec<DoubleDouble>,
    pub weights: Vec<f64>,
    /// The Newton step. Narrow variables may be differences of wide ones, so it keeps all of its digits.
    direction: Vec<DoubleDouble>,
}

impl<'a> SparseBarrier<'a> {
    pub fn new(halfspaces: LiveHalfspaces<'a>, problem: &'a ReducedProblem, weights: Vec<f64>) -> Self {
        SparseBarrier {
            halfspaces,
            problem,
            system: None,
            center: halfspaces.all.center.clone(),
            weights,
            direction: Vec::new(),
        }
    }
}

impl Barrier for SparseBarrier<'_> {
    fn factor(&mut self, watch: &Watch) -> Result<Option<Measurements>> {
        let (live, space) = (self.halfspaces.live, &self.problem.space);

        // A halfspace adds its normal times `weight / slack` to the gradient, and that over the slack to the Hessian.
        let slacks: Vec<f64> =
            (0..self.halfspaces.all.len()).map(|j| self.halfspaces.slack(j, &self.center)).collect();
        let mut pulls: Vec<f64> = slacks.iter().map(|slack| WEIGHT_OF_COPY / slack).collect();
        live.iter().zip(&self.weights).for_each(|(&j, weight)| pulls[j] = weight / slacks[j]);
        let scaling: Vec<f64> = pulls.iter().zip(&slacks).map(|(pull, slack)| pull / slack).collect();
        let curvature = CURVATURE_SHARE * live.iter().map(|&j| scaling[j]).fold(f64::INFINITY, f64::min);
        if !scaling.iter().chain([&curvature]).all(|value| value.is_normal()) {
            return Ok(None);
        }
        let curvatures = vec![curvature; self.center.len()];
        let system = match &mut self.system {
            Some(system) => system.refactor(scaling, &curvatures, watch).map(|()| system)?,
            none => none.insert(NewtonSystem::new(
                self.problem,
                scaling,
                &curvatures,
                Purpose::SolvesAndForms,
                watch,
            )?),
        };

        // The variances come from the inverse of the Hessian, which is widened if they are not accurate.
        let variances = loop {
            let forms = system.inverse_forms(watch)?;
            let of_halfspace = |&j: &usize| (forms[j].0 / slacks[j].powi(2), forms[j].1 / slacks[j].powi(2));
            let is_sound = |(variance, error): (f64, f64)| error <= VARIANCE_ERROR * variance.max(1.0);
            // A row that has no variance keeps its weight, and waits for the dense iterations.
            if live.iter().map(of_halfspace).all(is_sound) || system.widen(watch)? == Widening::AlreadyWide {
                let variance = |form: (f64, f64)| if is_sound(form) { form.0.max(0.0) } else { 1.0 };
                break live.iter().map(of_halfspace).map(variance).collect();
            }
        };

        // The Newton step follows minus the gradient, within the equalities.
        let mut sides: Vec<DoubleDouble> =
            system.combine(&pulls, &[]).into_iter().map(|entry| -entry).collect();
        sides.resize(sides.len() + space.presolved.len(), DoubleDouble::ZERO);
        let solution = system.solve(sides, &vec![0.0; slacks.len()], watch)?;
        let rates: Vec<f64> = live.iter().map(|&j| -solution.slopes[j].high / slacks[j]).collect();
        self.direction = solution.x;
        Ok(rates.iter().all(|rate| rate.is_finite()).then_some(Measurements { variances, rates }))
    }

    /// An inaccurate step that would leave the polytope is not taken.
    fn step(&mut self, length: f64, _: &[f64], watch: &Watch) -> Result<()> {
        let moved: Vec<_> =
            self.center.iter().zip(&self.direction).map(|(&x, &step)| x + step * length).collect();
        let center = self.problem.space.point(&moved, watch);
        if (0..self.halfspaces.all.len()).all(|j| self.halfspaces.slack(j, &center) > 0.0) {
            self.center = center;
        }
        Ok(())
    }

    fn weights(&mut self) -> &mut [f64] {
        &mut self.weights
    }
}
