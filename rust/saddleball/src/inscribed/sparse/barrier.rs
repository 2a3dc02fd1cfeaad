//! A sparse primal-dual interior-point method for
//!
//! `max r` subject to `a[j] . x + length[j] r <= b[j]` and `E x = f`.
//!
//! The barrier has a proximal term, `mu |x - origin|^2 / (2 length_scale^2)`. It vanishes with `mu`, so the optimum
//! stays; but free variables get a diagonal, and of many optimal centres the path ends at one within about
//! `length_scale` of the origin in each coordinate. If the optimum pulls much farther, the method starts again with a
//! longer length scale. In uneven units, a variable that is larger than the length scale has its own size instead.
//!
//! It does not run to full accuracy. Once the predictor tells the active constraints from the others, it proposes them.
//!
//! Invariant: the iterates are strictly primal feasible. Cost: a step is one sparse factorisation, mostly of
//! `E D E'` for a diagonal `D`, and a few solves with it.

use super::iterate::{Iterate, Step};
use super::newton::{NewtonSystem, Purpose};
use crate::api::error::Result;
use crate::inscribed::subspace::Proposal;
use crate::linalg::rounding::length;
use crate::linalg::{DoubleDouble, Widening, least};
use crate::polytope::ReducedProblem;
use crate::runtime::watch::Watch;

/// This is far more than a run with all its restarts takes; it only rules out a hang.
const MOST_STEPS: usize = 400;
/// A step shorter than this has stalled, and this many in a row end the method.
const SHORT_STEP: f64 = 1e-3;
const PATIENCE: usize = 5;
/// The `m` constraints alone push `x` out to `sqrt(m)` length scales. This many times as far, the optimum is pulling.
const PULL: f64 = 3.0;
/// The first factor by which the length scale grows then. After two restarts, each factor is the square of the last.
const GROWTH: f64 = 30.0;
/// A constraint is undecided while the predictor takes between this share of its slack and one minus it.
const DECIDED: f64 = 0.25;
/// Constraints are proposed again, unchanged or not all decided, after the duality gap has fallen by this factor.
const PROPOSAL_INTERVAL: f64 = 1e-3;
/// Above this relative gap, and its square relative to the length scale, the predictor only seems to have decided.
const EARLY_GAP: f64 = 0.03;
/// Below this duality gap, relative to the length scale, constraints are proposed even if some are undecided.
const SMALL_GAP: f64 = 1e-9;
/// Below this duality gap, relative to the length scale, double-double has no digits left.
const EXHAUSTED_GAP: f64 = 1e-28;
/// A hyperplane nearer to the origin than this share of the origin's size passes through it.
const THROUGH_ORIGIN: f64 = 1e-9;

pub(crate) struct Barrier<'a> {
    problem: &'a ReducedProblem,
    iterate: Iterate<'a>,
    system: Option<NewtonSystem>,
    /// A radius at which to propose the centre at once.
    enough: f64,
    /// The distance from the origin at which the length scale last had to grow.
    pub searched: f64,
    /// The multipliers at that point, until they are proposed.
    separating: Option<Vec<f64>>,
    restarts: i32,
    steps: usize,
    stalls: usize,
    /// The active constraints and the duality gap of the last proposal.
    proposed: Vec<usize>,
    proposed_gap: f64,
}

impl<'a> Barrier<'a> {
    /// The distance at which the polytope begins to differ from a cone at the origin.
    pub fn natural_scale(problem: &ReducedProblem) -> f64 {
        let size = length(&DoubleDouble::rounded(&problem.origin));
        let distances = problem.distances(&problem.origin);
        let positive = distances.iter().copied().filter(|&distance| distance > THROUGH_ORIGIN * size);
        let violation = -least(&distances);
        let nearest = positive.reduce(f64::min).unwrap_or(size);
        let length_scale = if violation > THROUGH_ORIGIN * size { violation } else { nearest };
        if length_scale.is_normal() { length_scale } else { 1.0 }
    }

    pub fn new(problem: &'a ReducedProblem, sizes: &'a [f64], length_scale: f64, enough: f64) -> Barrier<'a> {
        Barrier::starting(
            problem,
            Iterate::new(problem, sizes, problem.origin.clone(), length_scale, length_scale),
            enough,
        )
    }

    /// Goes on from where a run in a larger subspace ended. If no tight constraint is left, that is the analytic
    /// centre, and so lies on the central path at the radius zero.
    pub fn resumed(
        problem: &'a ReducedProblem,
        sizes: &'a [f64],
        x: Vec<DoubleDouble>,
        length_scale: f64,
        enough: f64,
    ) -> Barrier<'a> {
        let lowest = least(&problem.distances(&x));
        let clearance = if lowest > SMALL_GAP * length_scale { lowest } else { length_scale };
        Barrier::starting(problem, Iterate::new(problem, sizes, x, length_scale, clearance), enough)
    }

    fn starting(problem: &'a ReducedProblem, iterate: Iterate<'a>, enough: f64) -> Barrier<'a> {
        Barrier {
            problem,
            iterate,
            system: None,
            enough,
            searched: 0.0,
            separating: None,
            restarts: 0,
            steps: 0,
            stalls: 0,
            proposed: Vec::new(),
            proposed_gap: f64::INFINITY,
        }
    }

    pub fn center(&self) -> &[DoubleDouble] {
        &self.iterate.x
    }

    pub fn length_scale(&self) -> f64 {
        self.iterate.length_scale
    }

    /// Starts again with a longer length scale, if the optimum pulls the iterate far beyond the present one.
    fn extend_scale_if_pulled(&mut self) {
        let Barrier { problem, iterate: Iterate { length_scale, sizes, .. }, .. } = *self;
        let distance = self.iterate.proximal_distance();
        if distance > PULL * length_scale * (problem.space.halfspaces.len() as f64).sqrt() {
            let farthest = problem.distances(&problem.origin).into_iter().fold(0.0, f64::max);
            let growth = GROWTH.powi(1 << (self.restarts - 1).clamp(0, 5));
            let longer = (growth * length_scale).min(farthest.max(GROWTH * length_scale));
            self.separating = Some(std::mem::take(&mut self.iterate.multipliers));
            self.iterate = Iterate::new(problem, sizes, std::mem::take(&mut self.iterate.x), longer, longer);
            self.searched = distance;
            self.restarts += 1;
            self.stalls = 0;
            self.proposed.clear();
            self.proposed_gap = f64::INFINITY;
        }
    }

    fn step(&mut self, watch: &Watch) -> Result<Step> {
        let (scaling, curvatures) = self.iterate.scaling();
        let mut system = match self.system.take() {
            Some(mut system) => system.refactor(scaling, &curvatures, watch).map(|()| system)?,
            None => NewtonSystem::new(self.problem, scaling, &curvatures, Purpose::Solves, watch)?,
        };
        let mut step = self.iterate.step(&mut system, self.enough, watch)?;
        self.steps += 1;

        // A short step counts as a stall only once more precision cannot help.
        if step.length >= SHORT_STEP {
            self.stalls = 0;
        } else if system.widen(watch)? == Widening::AlreadyWide {
            self.stalls += 1;
        }

        // The whole way from the origin may be a ray, although no single step is.
        let displacement = self.iterate.displacement();
        if step.ray.is_none()
            && system.normals.iter().all(|row| DoubleDouble::dot(row, &displacement).0.high < 0.0)
        {
            step.ray = Some(displacement);
        }
        self.system = Some(system);
        Ok(step)
    }

    fn has_ended(&self) -> bool {
        self.steps >= MOST_STEPS || self.stalls >= PATIENCE
    }

    /// Steps until there is something to propose; none once the method has ended.
    pub fn next_proposal(&mut self, watch: &Watch) -> Result<Option<Proposal>> {
        while !self.has_ended() {
            self.extend_scale_if_pulled();
            let Step { shares, ray, length } = self.step(watch)?;
            if length == 0.0 && !self.has_ended() {
                continue;
            }

            // A gap at the limit of the arithmetic ends the method, after one last proposal.
            let Iterate { length_scale, radius, ref x, .. } = self.iterate;
            let gap = self.iterate.duality_gap();
            let relative_gap = gap / radius.high.abs();
            if gap < EXHAUSTED_GAP * length_scale || relative_gap < EXHAUSTED_GAP.sqrt() {
                self.stalls = PATIENCE;
            }
            watch.publish_estimate(relative_gap.min(gap / length_scale));
            watch.poll()?;
            // From outside, the walk along a ray can be much longer than it need be.
            let ray = ray.filter(|_| radius.high > 0.0);
            if ray.is_some() || radius.high > self.enough || watch.must_stop() {
                return Ok(Some(Proposal {
                    center: x.clone(),
                    ray,
                    separating: self.separating.take(),
                    ..Proposal::default()
                }));
            }
            if let Some(proposal) = self.propose_active(&shares, gap, watch.options.tolerance()) {
                return Ok(Some(proposal));
            }
        }
        Ok(None)
    }

    /// The active constraints, if a crossover on them is worth its cost. The predictor would remove these `shares` of
    /// the slacks, and mostly all of an active constraint's (Tapia's indicator).
    fn propose_active(&mut self, shares: &[f64], gap: f64, tol: f64) -> Option<Proposal> {
        let Iterate { length_scale, radius, ref x, ref multipliers, .. } = self.iterate;
        let relative_gap = gap / radius.high.abs();
        // Once the gap is closed, a constraint too many costs the proof nothing, while one too few may leave none.
        // The centre needs the active constraints alone, so the two kinds take turns.
        let is_closed = radius.high > 0.0 && relative_gap < tol;
        let takes_all = is_closed && self.proposed.len() < shares.len();
        let active: Vec<usize> = (0..shares.len()).filter(|&j| takes_all || shares[j] > 0.5).collect();
        let is_decided = shares.iter().all(|&share| (share - 0.5).abs() >= 0.5 - DECIDED);
        let has_advanced = gap < PROPOSAL_INTERVAL * self.proposed_gap;
        let is_early = relative_gap > EARLY_GAP && gap > EARLY_GAP * EARLY_GAP * length_scale;
        let is_clear = is_decided && !is_early && (has_advanced || active != self.proposed);
        let is_near = relative_gap < tol || has_advanced && gap < SMALL_GAP * length_scale;
        if !active.is_empty() && (is_clear || is_near) || self.has_ended() {
            let proposal = Proposal {
                center: x.clone(),
                active: active.iter().map(|&j| (self.problem.space.halfspaces[j], multipliers[j])).collect(),
                equality_multipliers: Some(self.iterate.equality_multipliers.clone()),
                ray: None,
                separating: self.separating.take(),
            };
            self.proposed = active;
            self.proposed_gap = gap;
            return Some(proposal);
        }
        None
    }
}
