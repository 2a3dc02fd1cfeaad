//! A sparse primal-dual interior-point method, with Mehrotra's predictor and corrector, for
//!
//! `max r` subject to `a[j] . x + length[j] r <= b[j]` and `E x = f`.
//!
//! Since `r` is free, any point of the subspace is a strictly feasible start, and the iterates stay feasible. The
//! barrier has a proximal term, `mu |x - origin|^2 / (2 reach^2)`. It vanishes with `mu`, so the optimum stays; but
//! free variables get a diagonal, and of many optimal centres the path ends at one within about `reach` of the
//! origin in each coordinate. If the optimum pulls much farther, the method starts again with a longer reach.
//!
//! It does not run to full accuracy. Once the predictor tells the active walls from the others, it proposes them.
//! A step costs one factorisation and three refined solves.

use super::Setting;
use super::crossover::Proposal;
use super::newton::{NewtonSystem, Solution};
use crate::error::Result;
use crate::kernels::accelerated;
use crate::linalg::{Wide, dot, least};
use crate::rounding::length;
use crate::watch::Watch;

const MOST_STEPS: usize = 400;
/// The share of the way to the boundary that a step goes.
const STEP_SHARE: f64 = 0.995;
/// A step shorter than this has stalled, and this many in a row end the method.
const SHORT_STEP: f64 = 1e-3;
const PATIENCE: usize = 4;
/// Walls farther than this many reaches are moved in to there, so that their multipliers cannot underflow.
const HORIZON: f64 = 1e80;
/// The walls alone push `x` out to `sqrt(walls)` reaches. This many times as far, the optimum is pulling.
const PULL: f64 = 3.0;
/// The first factor by which the reach grows then. After two restarts, each factor is the square of the last.
const GROWTH: f64 = 30.0;
/// A wall is undecided while the predictor takes between this share of its slack and one minus it.
const DECIDED: f64 = 0.25;
/// Walls are proposed again, unchanged or not all decided, after the duality gap has fallen by this factor.
const PROPOSAL_INTERVAL: f64 = 1e-3;
/// Below this duality gap, relative to the reach, double-double has no digits left.
const LEAST_GAP: f64 = 1e-28;
/// A wall nearer to the origin than this share of the origin's size passes through it.
const THROUGH_ORIGIN: f64 = 1e-9;

struct Direction {
    x: Vec<Wide>,
    equality_multipliers: Vec<Wide>,
    radius: Wide,
    slacks: Vec<f64>,
    multipliers: Vec<f64>,
    /// Whether `x` moves away from every wall.
    recedes: bool,
}

/// What the iterate misses its equations by.
struct Residuals {
    /// Of `A' y + E' lambda = 0`, then of `E x = f`.
    sides: Vec<Wide>,
    walls: Vec<f64>,
}

/// The ratio test: the longest step, up to `limit`, that keeps `values` positive.
fn max_step(values: &[f64], changes: &[f64], limit: f64) -> f64 {
    let shorten = |step: f64, (value, change): (&f64, &f64)| {
        if value + step * change < 0.0 { -value / change } else { step }
    };
    values.iter().zip(changes).fold(limit, shorten)
}

pub(super) struct Barrier<'a> {
    setting: &'a Setting<'a>,
    system: Option<NewtonSystem>,
    lengths: Vec<f64>,
    reach: f64,
    restarts: i32,
    /// A radius at which to propose the centre at once.
    enough: f64,
    x: Vec<Wide>,
    radius: Wide,
    slacks: Vec<f64>,
    multipliers: Vec<f64>,
    equality_multipliers: Vec<Wide>,
    steps: usize,
    stalls: usize,
    /// The active walls and the duality gap of the last proposal.
    proposed: (Vec<usize>, f64),
}

impl<'a> Barrier<'a> {
    /// The distance at which the polytope begins to differ from a cone at the origin.
    pub fn natural_reach(setting: &Setting) -> f64 {
        let size = length(&Wide::rounded(&setting.origin));
        let distances = setting.distances(&setting.origin);
        let positive = distances.iter().copied().filter(|&distance| distance > THROUGH_ORIGIN * size);
        let violation = -least(&distances);
        let nearest = positive.reduce(f64::min).unwrap_or(size);
        let reach = if violation > THROUGH_ORIGIN * size { violation } else { nearest };
        if reach.is_normal() { reach } else { 1.0 }
    }

    pub fn new(setting: &'a Setting<'a>, reach: f64, enough: f64) -> Barrier<'a> {
        let mut barrier = Barrier {
            setting,
            system: None,
            lengths: setting.space.walls.iter().map(|&row| setting.length(row).value).collect(),
            reach,
            restarts: 0,
            enough,
            x: setting.origin.clone(),
            radius: Wide::ZERO,
            slacks: Vec::new(),
            multipliers: Vec::new(),
            equality_multipliers: Vec::new(),
            steps: 0,
            stalls: 0,
            proposed: Default::default(),
        };
        barrier.start();
        barrier
    }

    pub fn center(&self) -> &[Wide] {
        &self.x
    }

    /// Lowers the radius until every slack is at least the reach, and makes all products `y s` equal.
    fn start(&mut self) {
        let distances = self.setting.distances(&self.x);
        let lowest = least(&distances);
        self.radius = Wide::from(lowest) - self.reach.into();
        let heights =
            distances.iter().map(|distance| (distance - lowest + self.reach).min(HORIZON * self.reach));
        let mu = heights.clone().map(f64::recip).sum::<f64>().recip();
        self.slacks = heights.zip(&self.lengths).map(|(height, length)| height * length).collect();
        self.multipliers = self.slacks.iter().map(|slack| mu / slack).collect();
        self.equality_multipliers = vec![Wide::ZERO; self.setting.space.presolved.len()];
        self.proposed = (Vec::new(), f64::INFINITY);
        self.stalls = 0;
    }

    fn displacement(&self) -> Vec<Wide> {
        self.x.iter().zip(&self.setting.origin).map(|(&x, &origin)| x - origin).collect()
    }

    fn extend_reach_if_pulled(&mut self) {
        let distance = length(&Wide::rounded(&self.displacement()));
        if distance > PULL * self.reach * (self.slacks.len() as f64).sqrt() {
            let farthest = self.setting.distances(&self.setting.origin).into_iter().fold(0.0, f64::max);
            let growth = GROWTH.powi(1 << (self.restarts - 1).clamp(0, 5));
            self.reach = (growth * self.reach).min(farthest.max(GROWTH * self.reach));
            self.restarts += 1;
            self.start();
        }
    }

    fn residuals(&self, system: &NewtonSystem) -> Residuals {
        let Setting { constraints, space, .. } = *self.setting;
        let mut sides = system.combine(&self.multipliers, &self.equality_multipliers);
        sides.iter_mut().for_each(|side| *side = -*side);
        sides.extend(space.residuals(&self.x, constraints));
        let mut walls = Vec::with_capacity(self.slacks.len());
        accelerated(
            #[inline(always)]
            || {
                for ((&row, &length), &slack) in space.walls.iter().zip(&self.lengths).zip(&self.slacks) {
                    let product = Wide::dot(constraints.rows.row(row), &self.x).0;
                    let measured =
                        (Wide::from(constraints.offsets[row]) - product - self.radius * length).high;
                    walls.push(if slack > 0.1 * HORIZON * self.reach * length {
                        0.0
                    } else {
                        measured - slack
                    });
                }
            },
        );
        Residuals { sides, walls }
    }

    /// The Newton step towards `y s = products`, where the proximal term has the weight `target`.
    /// `growth` is the solution for a unit change of the radius.
    fn direction(
        &self,
        system: &mut NewtonSystem,
        (residuals, growth): (&Residuals, &Solution),
        target: f64,
        products: impl Fn(usize) -> f64,
        watch: &Watch,
    ) -> Result<Direction> {
        let count = self.slacks.len();
        let mut sides = residuals.sides.clone();
        let pull = target / self.reach / self.reach;
        for ((side, &x), &origin) in sides.iter_mut().zip(&self.x).zip(&self.setting.origin) {
            *side -= Wide::from(pull * (x - origin).high);
        }
        let walls: Vec<f64> = (0..count)
            .map(|j| residuals.walls[j] + self.slacks[j] - products(j) / self.multipliers[j])
            .collect();
        let mut step = system.solve(sides, &walls, watch)?;

        Ok(accelerated(
            #[inline(always)]
            || {
                // The radius changes so that the multipliers times the lengths sum to 1.
                let mut lack = Wide::from(1.0);
                let mut rate = Wide::ZERO;
                for j in 0..count {
                    lack -= (step.multipliers[j] + self.multipliers[j].into()) * self.lengths[j];
                    rate += growth.multipliers[j] * self.lengths[j];
                }
                let radius = lack / rate;
                add_scaled(&mut step.x, radius, &growth.x);
                add_scaled(&mut step.equality_multipliers, radius, &growth.equality_multipliers);
                add_scaled(&mut step.slopes, radius, &growth.slopes);
                add_scaled(&mut step.multipliers, radius, &growth.multipliers);
                let mut slacks = residuals.walls.clone();
                for (j, slack) in slacks.iter_mut().enumerate() {
                    *slack -= (step.slopes[j] + radius * self.lengths[j]).high;
                }
                Direction {
                    recedes: step.slopes.iter().all(|slope| slope.high < 0.0),
                    multipliers: Wide::rounded(&step.multipliers),
                    x: step.x,
                    equality_multipliers: step.equality_multipliers,
                    radius,
                    slacks,
                }
            },
        ))
    }

    /// The primal and the dual step length.
    fn step_lengths(&self, direction: &Direction, share: f64) -> (f64, f64) {
        let length = |values, changes| share * max_step(values, changes, share.recip());
        (length(&self.slacks, &direction.slacks), length(&self.multipliers, &direction.multipliers))
    }

    /// The predictor and the corrected direction.
    fn directions(&self, system: &mut NewtonSystem, mu: f64, watch: &Watch) -> Result<[Direction; 2]> {
        let residuals = self.residuals(system);
        let against_lengths: Vec<f64> = self.lengths.iter().map(|length| -length).collect();
        let growth = system.solve(vec![Wide::ZERO; residuals.sides.len()], &against_lengths, watch)?;
        let predictor = self.direction(system, (&residuals, &growth), 0.0, |_| 0.0, watch)?;
        let (primal, dual) = self.step_lengths(&predictor, 1.0);
        let product = |j: usize| {
            (self.slacks[j] + primal * predictor.slacks[j])
                * (self.multipliers[j] + dual * predictor.multipliers[j])
        };
        let predicted = (0..self.slacks.len()).map(product).sum::<f64>() / self.slacks.len() as f64;
        let target = mu * (predicted / mu).powi(3).clamp(1e-6, 1.0);
        let products = |j: usize| target - primal * dual * predictor.slacks[j] * predictor.multipliers[j];
        let corrected = self.direction(system, (&residuals, &growth), target, products, watch)?;
        Ok([predictor, corrected])
    }

    /// Takes a step. Returns the share of each slack that the predictor would have removed, and any ray that it saw.
    fn step(&mut self, watch: &Watch) -> Result<(Vec<f64>, Option<Vec<Wide>>)> {
        let mu = dot(&self.slacks, &self.multipliers) / self.slacks.len() as f64;
        let scaling: Vec<f64> = self.multipliers.iter().zip(&self.slacks).map(|(y, s)| y / s).collect();
        let curvature = mu / self.reach / self.reach;
        let mut system = match self.system.take() {
            Some(mut system) => system.refactor(scaling, curvature, watch).map(|()| system)?,
            None => NewtonSystem::new(self.setting, scaling, curvature, watch)?,
        };
        let [predictor, direction] = self.directions(&mut system, mu, watch)?;
        let shares =
            predictor.slacks.iter().zip(&self.slacks).map(|(change, slack)| -change / slack).collect();
        let (mut primal, dual) = self.step_lengths(&direction, STEP_SHARE);
        let is_finite = direction.slacks.iter().chain(&direction.multipliers).sum::<f64>().is_finite();
        if !is_finite || primal.min(dual) < SHORT_STEP {
            self.stalls += usize::from(!system.widen(watch)?);
        } else {
            self.stalls = 0;
        }
        self.system = Some(system);
        if std::env::var_os("SB_DEBUG").is_some() {
            eprintln!(
                "step {} t {:.3} reach {:.1e} r {:.9e} gap {:.1e} steps {primal:.3} {dual:.3} |x| {:.1e}",
                self.steps,
                watch.start_time().elapsed().as_secs_f64(),
                self.reach,
                self.radius.high,
                mu * self.slacks.len() as f64,
                length(&Wide::rounded(&self.x))
            );
        }
        if !is_finite {
            return Ok((shares, None));
        }
        // Far beyond the radius that is enough, the centre would only be farther away.
        let lack = self.enough - self.radius.high;
        if lack > 0.0 && primal * direction.radius.high > lack + self.enough {
            primal = (lack + self.enough) / direction.radius.high;
        }
        accelerated(
            #[inline(always)]
            || {
                add_scaled(&mut self.x, primal.into(), &direction.x);
                add_scaled(&mut self.equality_multipliers, dual.into(), &direction.equality_multipliers);
            },
        );
        self.radius += direction.radius * primal;
        crate::linalg::add_scaled(&mut self.slacks, primal, &direction.slacks);
        crate::linalg::add_scaled(&mut self.multipliers, dual, &direction.multipliers);
        Ok((shares, [direction, predictor].into_iter().find(|step| step.recedes).map(|step| step.x)))
    }

    /// The way from the origin, if it leads away from every wall.
    fn receding_displacement(&self) -> Option<Vec<Wide>> {
        let displacement = self.displacement();
        let normals = &self.system.as_ref()?.normals;
        normals.iter().all(|row| Wide::dot(row, &displacement).0.high < 0.0).then_some(displacement)
    }

    /// Steps until there is something to propose; none once the method has ended.
    pub fn next_proposal(&mut self, watch: &Watch) -> Result<Option<Proposal>> {
        while self.steps < MOST_STEPS && self.stalls < PATIENCE {
            self.extend_reach_if_pulled();
            let (shares, ray) = self.step(watch)?;
            self.steps += 1;
            let gap = dot(&self.slacks, &self.multipliers);
            let relative_gap = gap / self.radius.high.abs();
            if gap < LEAST_GAP * self.reach || relative_gap < LEAST_GAP.sqrt() {
                self.stalls = PATIENCE;
            }
            watch.estimate(relative_gap.min(gap / self.reach));
            watch.poll()?;
            let ray = ray.or_else(|| self.receding_displacement());
            if ray.is_some() || self.radius.high > self.enough || watch.expired() {
                return Ok(Some(Proposal { center: self.x.clone(), ray, ..Proposal::default() }));
            }

            let active: Vec<usize> = (0..shares.len()).filter(|&j| shares[j] > 0.5).collect();
            let undecided = shares.iter().filter(|&&share| (share - 0.5).abs() < 0.5 - DECIDED).count();
            let has_advanced = gap < PROPOSAL_INTERVAL * self.proposed.1;
            let is_clear = undecided == 0 && (has_advanced || active != self.proposed.0);
            let is_near = relative_gap < watch.options.tolerance() || has_advanced && gap < 1e-9 * self.reach;
            if std::env::var_os("SB_DEBUG").is_some() {
                eprintln!("     active {} undecided {undecided} of {}", active.len(), shares.len());
            }
            if !active.is_empty() && (is_clear || is_near)
                || self.stalls >= PATIENCE
                || self.steps == MOST_STEPS
            {
                let proposal = Proposal {
                    center: self.x.clone(),
                    active: active
                        .iter()
                        .map(|&j| (self.setting.space.walls[j], self.multipliers[j]))
                        .collect(),
                    equality_multipliers: Some(self.equality_multipliers.clone()),
                    ray: None,
                };
                self.proposed = (active, gap);
                return Ok(Some(proposal));
            }
        }
        Ok(None)
    }
}

/// `sum += factor * terms`.
#[inline(always)]
fn add_scaled(sum: &mut [Wide], factor: Wide, terms: &[Wide]) {
    for (sum, &term) in sum.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}
