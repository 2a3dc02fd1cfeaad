//! The iterate of the sparse interior-point method, and Mehrotra's step with Gondzio's correctors
//! ("Multiple centrality corrections in a primal-dual method for linear programming", 1996).
//!
//! Since `r` is free, any point of the subspace is a strictly feasible start, and the iterates stay feasible.
//! A step costs one factorisation, and three to five solves.

use super::newton::{NewtonSystem, Solution};
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::linalg::rounding::{length, magnitude};
use crate::linalg::{self, DoubleDouble, dot, least};
use crate::mehrotra::{STEP_SHARE, centring_target, step_length};
use crate::polytope::ReducedProblem;
use crate::runtime::watch::Watch;

/// While a step is shorter than `GOOD_STEP`, up to `CORRECTORS` correctors each aim `STEP_GAIN` farther, and at products
/// within the factor `SPREAD` of their mean. One is kept if it gains `LEAST_GAIN`.
const CORRECTORS: usize = 2;
const GOOD_STEP: f64 = 0.7;
const STEP_GAIN: f64 = 0.3;
const LEAST_GAIN: f64 = 0.1 * STEP_GAIN;
const SPREAD: f64 = 10.0;
/// A step is refined, at most `REFINEMENTS` times, while its error in the equalities can move the radius by this share of the gap.
const REFINEMENTS: usize = 2;
const MOST_DRIFT: f64 = 0.1;
/// Constraints farther than this many length scales are moved in to there, so that their multipliers cannot underflow.
const HORIZON: f64 = 1e80;
/// No step brings such a constraint nearer than this.
const NEAR_HORIZON: f64 = 0.1 * HORIZON;

struct Direction {
    x: Vec<DoubleDouble>,
    equality_multipliers: Vec<DoubleDouble>,
    radius: DoubleDouble,
    slacks: Vec<f64>,
    multipliers: Vec<f64>,
    /// Whether `x` moves away from every hyperplane.
    recedes: bool,
}

/// What the iterate misses its equations by.
struct Residuals {
    /// These belong to `A' y + E' lambda = 0`, and then to `E x = f`.
    sides: Vec<DoubleDouble>,
    /// These belong to `a . x + length r + slack = b`.
    slack_residuals: Vec<f64>,
}

pub(crate) struct Iterate<'a> {
    problem: &'a ReducedProblem,
    lengths: Vec<f64>,
    pub length_scale: f64,
    /// The size of each variable if the units are uneven; else this is empty.
    pub sizes: &'a [f64],
    pub x: Vec<DoubleDouble>,
    pub radius: DoubleDouble,
    slacks: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub equality_multipliers: Vec<DoubleDouble>,
}

/// What a step showed.
pub(crate) struct Step {
    /// The shorter of the primal and the dual step length; zero if rounding left no step.
    pub length: f64,
    /// The share of each slack that the predictor would have removed.
    pub shares: Vec<f64>,
    /// A direction that leads away from every hyperplane.
    pub ray: Option<Vec<DoubleDouble>>,
}

impl<'a> Iterate<'a> {
    /// Lowers the radius until every slack at `x` is at least `clearance`, and makes all products `y s` equal.
    pub fn new(
        problem: &'a ReducedProblem,
        sizes: &'a [f64],
        x: Vec<DoubleDouble>,
        length_scale: f64,
        clearance: f64,
    ) -> Iterate<'a> {
        let lengths: Vec<f64> =
            problem.space.halfspaces.iter().map(|&row| problem.length(row).value).collect();
        let distances = problem.distances(&x);
        let lowest = least(&distances);
        // With less clearance than its size, a large variable could not get away from a row that it starts at.
        let clearance = clearance.max(magnitude(sizes));
        let heights =
            distances.iter().map(|distance| (distance - lowest + clearance).min(HORIZON * length_scale));
        let mu = heights.clone().map(f64::recip).sum::<f64>().recip();
        let slacks: Vec<f64> = heights.zip(&lengths).map(|(height, length)| height * length).collect();
        Iterate {
            problem,
            lengths,
            length_scale,
            sizes,
            x,
            radius: DoubleDouble::from(lowest) - clearance.into(),
            multipliers: slacks.iter().map(|slack| mu / slack).collect(),
            slacks,
            equality_multipliers: vec![DoubleDouble::ZERO; problem.space.presolved.len()],
        }
    }

    pub fn duality_gap(&self) -> f64 {
        dot(&self.slacks, &self.multipliers)
    }

    fn mu(&self) -> f64 {
        self.duality_gap() / self.slacks.len() as f64
    }

    /// The proximal term keeps variable `i` within about this distance of the origin.
    fn reach(&self, i: usize) -> f64 {
        self.sizes.get(i).map_or(self.length_scale, |size| size.max(self.length_scale))
    }

    /// The distance from the origin, as the proximal term measures it.
    pub fn proximal_distance(&self) -> f64 {
        let shrunk = |(i, step): (usize, DoubleDouble)| step.high * (self.length_scale / self.reach(i));
        length(&self.displacement().into_iter().enumerate().map(shrunk).collect::<Vec<_>>())
    }

    /// What the constraints and the proximal term put on the diagonal of the Newton system.
    pub fn scaling(&self) -> (Vec<f64>, Vec<f64>) {
        let of_halfspaces = self.multipliers.iter().zip(&self.slacks).map(|(y, s)| y / s).collect();
        let mu = self.mu();
        (of_halfspaces, (0..self.x.len()).map(|i| mu / self.reach(i) / self.reach(i)).collect())
    }

    pub fn displacement(&self) -> Vec<DoubleDouble> {
        self.x.iter().zip(&self.problem.origin).map(|(&x, &origin)| x - origin).collect()
    }

    fn residuals(&self, system: &NewtonSystem) -> Residuals {
        let ReducedProblem { constraints, space, .. } = self.problem;
        let mut sides = system.combine(&self.multipliers, &self.equality_multipliers);
        sides.iter_mut().for_each(|side| *side = -*side);
        sides.extend(space.residuals(&self.x, constraints));
        let mut slack_residuals = Vec::with_capacity(self.slacks.len());
        accelerated(
            #[inline(always)]
            || {
                for ((&row, &length), &slack) in space.halfspaces.iter().zip(&self.lengths).zip(&self.slacks)
                {
                    let product = DoubleDouble::dot(constraints.rows.row(row), &self.x).0;
                    let measured =
                        (DoubleDouble::from(constraints.offsets[row]) - product - self.radius * length).high;
                    let was_moved_in = slack > NEAR_HORIZON * self.length_scale * length;
                    slack_residuals.push(if was_moved_in { 0.0 } else { measured - slack });
                }
            },
        );
        Residuals { sides, slack_residuals }
    }

    /// The Newton step towards `y s = products`, where the proximal term has the weight `target`.
    /// `growth` is the solution for a unit change of the radius.
    fn direction(
        &self,
        system: &mut NewtonSystem,
        residuals: &Residuals,
        growth: &Solution,
        target: f64,
        products: impl Fn(usize) -> f64,
        watch: &Watch,
    ) -> Result<Direction> {
        let count = self.slacks.len();
        let mut sides = residuals.sides.clone();
        for (i, (side, (&x, &origin))) in
            sides.iter_mut().zip(self.x.iter().zip(&self.problem.origin)).enumerate()
        {
            let pull = target / self.reach(i) / self.reach(i);
            *side -= DoubleDouble::from(pull * (x - origin).high);
        }
        let slack_residuals: Vec<f64> = (0..count)
            .map(|j| residuals.slack_residuals[j] + self.slacks[j] - products(j) / self.multipliers[j])
            .collect();
        let step = system.solve(sides, &slack_residuals, watch)?;
        Ok(self.with_radius(step, growth, 1.0, &self.multipliers, residuals.slack_residuals.clone()))
    }

    /// Adds to `step` the change of the radius under which it and the `multipliers`, times the lengths, sum to `total`.
    /// `slacks` is the change of the slacks if nothing moves.
    fn with_radius(
        &self,
        mut step: Solution,
        growth: &Solution,
        total: f64,
        multipliers: &[f64],
        mut slacks: Vec<f64>,
    ) -> Direction {
        accelerated(
            #[inline(always)]
            || {
                // The sum lacks something, and a unit change of the radius changes it at some rate.
                let mut lack = DoubleDouble::from(total);
                let mut rate = DoubleDouble::ZERO;
                for (j, &length) in self.lengths.iter().enumerate() {
                    lack -= (step.multipliers[j] + multipliers[j].into()) * length;
                    rate += growth.multipliers[j] * length;
                }
                let radius = lack / rate;
                add_scaled(&mut step.x, radius, &growth.x);
                add_scaled(&mut step.equality_multipliers, radius, &growth.equality_multipliers);
                add_scaled(&mut step.slopes, radius, &growth.slopes);
                add_scaled(&mut step.multipliers, radius, &growth.multipliers);
                for (j, slack) in slacks.iter_mut().enumerate() {
                    *slack -= (step.slopes[j] + radius * self.lengths[j]).high;
                }
                Direction {
                    recedes: step.slopes.iter().all(|slope| slope.high < 0.0),
                    multipliers: DoubleDouble::rounded(&step.multipliers),
                    x: step.x,
                    equality_multipliers: step.equality_multipliers,
                    radius,
                    slacks,
                }
            },
        )
    }

    /// Iterative refinement of the whole step. Its two solves are far longer than their sum, so the sum may miss the
    /// equalities by so much that the radius changes by more than the duality gap.
    fn refine(
        &self,
        direction: &mut Direction,
        system: &mut NewtonSystem,
        residuals: &Residuals,
        growth: &Solution,
        watch: &Watch,
    ) -> Result<()> {
        let ReducedProblem { constraints, space, .. } = self.problem;
        let (columns, zeros) = (self.x.len(), vec![0.0; self.slacks.len()]);
        for _ in 0..REFINEMENTS {
            let mut sides = vec![DoubleDouble::ZERO; columns];
            let miss = |(row, &side)| side - DoubleDouble::dot(constraints.rows.row(row), &direction.x).0;
            sides.extend(space.presolved_rows().zip(&residuals.sides[columns..]).map(miss));
            let effects = sides[columns..].iter().zip(&self.equality_multipliers);
            let effect: f64 = effects.map(|(miss, multiplier)| (miss.high * multiplier.high).abs()).sum();
            if effect <= MOST_DRIFT * self.duality_gap() {
                break;
            }
            let change =
                self.with_radius(system.solve(sides, &zeros, watch)?, growth, 0.0, &zeros, zeros.clone());
            add_scaled(&mut direction.x, 1.0.into(), &change.x);
            add_scaled(&mut direction.equality_multipliers, 1.0.into(), &change.equality_multipliers);
            direction.radius += change.radius;
            linalg::add_scaled(&mut direction.slacks, 1.0, &change.slacks);
            linalg::add_scaled(&mut direction.multipliers, 1.0, &change.multipliers);
        }
        Ok(())
    }

    /// The primal and the dual step length.
    fn step_lengths(&self, direction: &Direction, share: f64) -> (f64, f64) {
        (
            step_length(&self.slacks, &direction.slacks, share),
            step_length(&self.multipliers, &direction.multipliers, share),
        )
    }

    /// Each `y s` after a step with these lengths.
    fn products_after(&self, direction: &Direction, primal: f64, dual: f64) -> impl Iterator<Item = f64> {
        (0..self.slacks.len()).map(move |j| {
            (self.slacks[j] + primal * direction.slacks[j])
                * (self.multipliers[j] + dual * direction.multipliers[j])
        })
    }

    /// The predictor and the corrected direction.
    fn directions(&self, system: &mut NewtonSystem, mu: f64, watch: &Watch) -> Result<[Direction; 2]> {
        let residuals = self.residuals(system);
        // The radius is no unknown of the system, so one solve finds how all else responds to it.
        let against_lengths: Vec<f64> = self.lengths.iter().map(|length| -length).collect();
        let growth =
            system.solve(vec![DoubleDouble::ZERO; residuals.sides.len()], &against_lengths, watch)?;

        // Mehrotra's predictor shows how much to centre, and its products are the second-order correction.
        let predictor = self.direction(system, &residuals, &growth, 0.0, |_| 0.0, watch)?;
        let (primal, dual) = self.step_lengths(&predictor, 1.0);
        let predicted = self.products_after(&predictor, primal, dual).sum::<f64>() / self.slacks.len() as f64;
        let target = centring_target(mu, predicted);
        let products = |j: usize| target - primal * dual * predictor.slacks[j] * predictor.multipliers[j];
        let mut products: Vec<f64> = (0..self.slacks.len()).map(products).collect();
        let mut corrected = self.direction(system, &residuals, &growth, target, |j| products[j], watch)?;

        // Gondzio's correctors lengthen a short step.
        for _ in 0..CORRECTORS {
            let (primal, dual) = self.step_lengths(&corrected, 1.0);
            if primal.min(dual) > GOOD_STEP {
                break;
            }
            let [far_primal, far_dual] = [primal, dual].map(|length| (length + STEP_GAIN).min(1.0));
            // Pull into a range the products that would block the longer step.
            let mean = target.max(mu * (1.0 - far_primal.min(far_dual)));
            for (product, reached) in
                products.iter_mut().zip(self.products_after(&corrected, far_primal, far_dual))
            {
                *product += (reached.max(mean / SPREAD).min(mean * SPREAD) - reached).max(-mean * SPREAD);
            }
            let trial = self.direction(system, &residuals, &growth, target, |j| products[j], watch)?;
            let (new_primal, new_dual) = self.step_lengths(&trial, 1.0);
            if new_primal + new_dual < primal + dual + LEAST_GAIN {
                break;
            }
            corrected = trial;
        }
        self.refine(&mut corrected, system, &residuals, &growth, watch)?;
        Ok([predictor, corrected])
    }

    /// Takes a step, with a `system` that has this iterate's scaling. It aims at no more than twice `enough`.
    pub fn step(&mut self, system: &mut NewtonSystem, enough: f64, watch: &Watch) -> Result<Step> {
        let [predictor, direction] = self.directions(system, self.mu(), watch)?;
        let shares =
            predictor.slacks.iter().zip(&self.slacks).map(|(change, slack)| -change / slack).collect();
        let is_finite = direction.slacks.iter().chain(&direction.multipliers).sum::<f64>().is_finite();
        if !is_finite {
            return Ok(Step { length: 0.0, shares, ray: None });
        }
        let (mut primal, dual) = self.step_lengths(&direction, STEP_SHARE);
        let length = primal.min(dual);
        // Far beyond the radius that is enough, the centre would only be farther away.
        let lack = enough - self.radius.high;
        if lack > 0.0 && primal * direction.radius.high > lack + enough {
            primal = (lack + enough) / direction.radius.high;
        }
        accelerated(
            #[inline(always)]
            || {
                add_scaled(&mut self.x, primal.into(), &direction.x);
                add_scaled(&mut self.equality_multipliers, dual.into(), &direction.equality_multipliers);
            },
        );
        self.radius += direction.radius * primal;
        linalg::add_scaled(&mut self.slacks, primal, &direction.slacks);
        linalg::add_scaled(&mut self.multipliers, dual, &direction.multipliers);
        let ray = [direction, predictor].into_iter().find(|step| step.recedes).map(|step| step.x);
        Ok(Step { length, shares, ray })
    }
}

/// `sum += factor * terms`.
#[inline(always)]
fn add_scaled(sum: &mut [DoubleDouble], factor: DoubleDouble, terms: &[DoubleDouble]) {
    for (sum, &term) in sum.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}
