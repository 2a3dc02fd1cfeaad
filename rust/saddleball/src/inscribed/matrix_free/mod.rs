//! The matrix-free method, for sparse inequalities whose factor would be too large.
//!
//! It climbs the paper's soft minimum of the distances at falling temperatures; see [`ascent`]. The weights there show
//! how wide the gap is. Whenever that has shrunk enough, an iteration makes them dual feasible, see [`multipliers`], and
//! hands them to the certificate.
//!
//! Cost: products with the near [`rows`], whose number grows about as `1 / sqrt(gap)` and with the polytope's aspect
//! ratio. Nothing has the size `d` by `d`.

mod ascent;
mod multipliers;
mod rows;
mod scaling;

use ascent::{Ascent, Point};
use multipliers::{Level, Repair};
use scaling::Scaling;

use super::subspace::{Certificate, Outcome};
use super::tolerances::OVERSHOOT;
use super::verdict;
use crate::api::error::Result;
use crate::api::progress::relative_gap;
use crate::linalg::rounding::length;
use crate::linalg::{DoubleDouble, positive, ranked};
use crate::polytope::ReducedProblem;
use crate::runtime::watch::Watch;
use crate::{Progress, Status};

/// The temperature falls by at most this factor, and by at least the second. The repair takes every other level.
const COOLING: f64 = 2.8;
const LEAST_COOLING: f64 = 1.3;
/// The first temperature spreads the weight over about this many rows for each dimension.
const FIRST_ROWS: usize = 4;
/// It was too low if the radius grows by more than this many temperatures, and then rises to a part of that growth.
const MOST_FIRST_GAIN: f64 = 16.0;
const RAISED_SHARE: f64 = 0.25;
/// The ascent first aims at this infeasibility. An iteration that proves too little divides it by the second number.
const FIRST_AIM: f64 = 3e-3;
const TIGHTENING: f64 = 4.0;
/// The last temperature aims at the first share of `tol`, and is the last if it reaches the second.
const AIMED_SHARE: f64 = 0.7;
const FINAL_SHARE: f64 = 0.85;
/// So that an early stop finds a bound, there is an iteration at this gap, and whenever it has shrunk by the factor after
/// it. A gap near the final one gets none.
const FIRST_PROVEN_GAP: f64 = 0.1;
const SHRINKAGE_PER_ITERATION: f64 = 10.0;
const NEAR_THE_END: f64 = 3.0;
/// Where the radius is near zero, no relative gap is small. An iteration then comes after this many levels.
const MOST_LEVELS_PER_ITERATION: usize = 8;
/// The method gives up after `MOST_STEPS` at one temperature, or after `MOST_STALLS` iterations in a row that leave
/// more than `STALLED_SHARE` of the gap.
const MOST_STEPS: usize = 20_000;
const MOST_STALLS: u32 = 4;
const STALLED_SHARE: f64 = 0.9;

/// Whether the method should go on after the given work.
pub(super) type Budget<'a> = &'a mut dyn FnMut(u64) -> Result<bool>;

/// Why the ascent at one temperature has ended.
enum End {
    Converged,
    /// The radius is as large as was asked for, or the way so far is a ray.
    FarEnough,
    Crawling,
    /// By a limit, or by the budget.
    Stopped,
}

struct Run<'a> {
    problem: &'a ReducedProblem,
    watch: &'a Watch<'a>,
    scaling: Scaling,
    start: Vec<f64>,
    point: Point,
    temperature: f64,
    aim: f64,
    /// From the hottest on, without the present one.
    levels: Vec<Level>,
}

impl<'a> Run<'a> {
    fn new(problem: &'a ReducedProblem, watch: &'a Watch) -> Result<Run<'a>> {
        let hint = watch.options.start.map(|start| start.center).filter(|x| x.iter().all(|x| x.is_finite()));
        let start = hint.map_or_else(
            || problem.origin.clone(),
            |x| problem.space.point(&DoubleDouble::widened(x), watch),
        );
        let point = Point::new(DoubleDouble::rounded(&start), problem, watch)?;
        let heights =
            point.distances.iter().map(|distance| distance - point.radius).filter(|&height| height > 0.0);
        let spread = ranked(heights.clone(), (FIRST_ROWS * problem.space.dimension).min(heights.count() / 2));
        // Far rows, such as loose bounds, say nothing about the scale.
        let size = if point.radius == 0.0 { f64::INFINITY } else { MOST_FIRST_GAIN * point.radius.abs() };
        let temperature =
            Some(0.5 * spread.unwrap_or(point.radius.abs()).min(size)).filter(|t| t.is_normal());
        Ok(Run {
            problem,
            watch,
            scaling: Scaling::new(problem, watch)?,
            start: point.x.clone(),
            point,
            temperature: temperature.unwrap_or(1.0),
            aim: FIRST_AIM,
            levels: Vec::new(),
        })
    }

    /// The way from the start, if it leads away from every hyperplane.
    fn ray(&self) -> Result<Option<Vec<f64>>> {
        let first = Point::new(self.start.clone(), self.problem, self.watch)?;
        let recedes = self.point.distances.iter().zip(&first.distances).all(|(now, first)| now > first);
        Ok(recedes.then(|| self.point.x.iter().zip(&first.x).map(|(now, first)| now - first).collect()))
    }

    fn climb(&mut self, budget: Budget) -> Result<End> {
        let Run { problem, watch, .. } = *self;
        let mut ascent = Ascent::new(&self.point, self.temperature, problem, watch)?;
        let (first_height, mut steps) = (ascent.height, 0);
        while ascent.infeasibility > self.aim {
            if watch.must_stop() || !budget(watch.work())? {
                return Ok(End::Stopped);
            } else if steps + ascent.steps > MOST_STEPS {
                return Ok(End::Crawling);
            }
            ascent.advance(&mut self.point, self.aim, &mut self.scaling, problem, watch)?;

            // A leap of many temperatures suggests a ray, or else that the first temperature was too low.
            let gain = ascent.height - first_height;
            let has_leapt = gain > MOST_FIRST_GAIN * self.temperature;
            if self.point.radius > problem.request.max_radius * (1.0 + OVERSHOOT)
                || (has_leapt || self.levels.is_empty()) && self.ray()?.is_some()
            {
                return Ok(End::FarEnough);
            }
            if has_leapt && self.levels.is_empty() {
                self.temperature = RAISED_SHARE * gain;
                steps += ascent.steps;
                ascent = Ascent::new(&self.point, self.temperature, problem, watch)?;
            }
        }
        Ok(End::Converged)
    }

    /// What the weights would prove if they were dual feasible, and how many of them count.
    fn estimated_bound(&self) -> (f64, usize) {
        let weights = self.point.soften(self.temperature).0;
        let count = weights.iter().map(|weight| weight * weight).sum::<f64>().recip();
        (positive(&weights).map(|j| weights[j] * self.point.distances[j]).sum(), count as usize)
    }

    /// Goes on along the path of the optima, which is nearly straight in the temperature, if that is an improvement.
    fn cool(&mut self, factor: f64) -> Result<()> {
        let temperature = self.temperature / factor;
        let x = self.point.x.clone();
        if let Some(last) = self.levels.last() {
            let share = (self.temperature - temperature) / (last.temperature - self.temperature);
            let ahead =
                x.iter().zip(&last.x).map(|(now, last)| now + share.min(1.0) * (now - last)).collect();
            let ahead = Point::new(ahead, self.problem, self.watch)?;
            if ahead.soften(temperature).1 > self.point.soften(temperature).1 {
                self.point = ahead;
            }
        }
        self.levels.push(Level { x, temperature: self.temperature });
        self.temperature = temperature;
        Ok(())
    }

    fn offer_center(&self, certificate: &mut Certificate) -> Result<Vec<DoubleDouble>> {
        let x = self.problem.space.point(&DoubleDouble::widened(&self.point.x), self.watch);
        certificate.try_center(&x, self.problem, self.watch)?;
        Ok(x)
    }

    /// Offers the centre, and a ray or multipliers. With few rows that count, those may cancel alone.
    fn prove(&mut self, end: &End, count: usize, certificate: &mut Certificate) -> Result<()> {
        let Run { problem, watch, .. } = *self;
        let x = self.offer_center(certificate)?;
        if matches!(end, End::FarEnough | End::Stopped) {
            if let Some(ray) = self.ray()? {
                certificate.try_ray(
                    &problem.space.direction(&DoubleDouble::widened(&ray), watch),
                    problem,
                    watch,
                )?;
            }
            return Ok(());
        }

        // The repair gets every other level, from the coolest to the hottest. A small support first tries without any.
        let mut hotter: Vec<&Level> = self.levels.iter().skip(1).rev().skip(1).step_by(2).collect();
        hotter.extend(self.levels.first());
        let mut repair = Repair { problem, scaling: &mut self.scaling, watch };
        let is_small = FIRST_ROWS * count < problem.space.dimension && !hotter.is_empty();
        for levels in [&[][..], &hotter].into_iter().skip(usize::from(!is_small)) {
            if let Some(proof) = repair.multipliers(&self.point, self.temperature, levels)? {
                certificate.try_proof(proof, &x, problem, watch)?;
            }
            if levels.is_empty() && certificate.verdict(problem, watch.options.tolerance()).is_some() {
                break;
            }
        }
        Ok(())
    }

    fn run(
        &mut self,
        certificate: &mut Certificate,
        budget: Budget,
        iterations: &mut u64,
    ) -> Result<Outcome> {
        let Run { problem, watch, .. } = *self;
        let tol = watch.options.tolerance().min(FIRST_PROVEN_GAP * NEAR_THE_END);
        let mut next_proof = FIRST_PROVEN_GAP;
        let mut last_level = 0;
        let mut narrowest = f64::INFINITY;
        let mut stalls = 0;
        for done in 0.. {
            // Climb and cool until the estimated gap makes a proof worth its cost.
            let (end, gap) = loop {
                let end = self.climb(budget)?;
                let (bound, count) = self.estimated_bound();
                let gap = relative_gap(self.point.radius, bound);
                watch.publish_estimate(gap);
                let is_due = gap <= FINAL_SHARE * tol
                    || gap <= next_proof && gap > NEAR_THE_END * tol
                    || bound < 0.5 * self.point.radius.min(0.0) && self.point.radius < 0.0
                    || self.levels.len() >= last_level + MOST_LEVELS_PER_ITERATION;
                if is_due || !matches!(end, End::Converged) {
                    *iterations += 1;
                    self.prove(&end, count, certificate)?;
                    break (end, gap);
                }
                self.cool((gap / (AIMED_SHARE * tol)).clamp(LEAST_COOLING, COOLING))?;
            };

            // The proof ends the method if it settles the ball, or if proofs have stopped improving.
            let progress = Progress { iterations: done + 1, ..certificate.progress(problem) };
            watch.report(progress);
            if let Some(status) = certificate.verdict(problem, watch.options.tolerance()) {
                return Ok(if self.holds_in_the_hull(status, certificate) {
                    Outcome::Settled(status)
                } else {
                    Outcome::Open
                });
            }
            let width = progress.bound - progress.radius;
            stalls = if width < STALLED_SHARE * narrowest { 0 } else { stalls + 1 };
            if !matches!(end, End::Converged)
                || stalls >= MOST_STALLS
                || watch.limit_after(done + 1).is_some()
            {
                break;
            }
            narrowest = narrowest.min(width);
            last_level = self.levels.len();
            next_proof = next_proof.min(gap / SHRINKAGE_PER_ITERATION);

            // A proof far weaker than the estimate shows that the ascent has ended too early.
            if progress.gap > gap / AIMED_SHARE {
                self.aim /= TIGHTENING;
            }
            self.cool((gap / (AIMED_SHARE * tol)).clamp(LEAST_COOLING, COOLING))?;
        }
        Ok(Outcome::Open)
    }

    /// The method finds no tight rows. So with `relative`, only a status that rules them out is an answer.
    fn holds_in_the_hull(&self, status: Status, certificate: &Certificate) -> bool {
        let request = self.problem.request;
        match status {
            _ if !request.relative => true,
            Status::Empty => request.flat_tol.is_none(),
            Status::Unbounded => true,
            _ => verdict::rules_out_tight_rows(
                certificate.radius(),
                2.0 * length(&self.point.x),
                request.flat_width(),
            ),
        }
    }
}

pub(super) fn solve(
    problem: &ReducedProblem,
    certificate: &mut Certificate,
    budget: Budget,
    iterations: &mut u64,
    watch: &Watch,
) -> Result<Outcome> {
    let mut run = Run::new(problem, watch)?;
    watch.publish(certificate.progress(problem));
    let outcome = run.run(certificate, budget, iterations);
    if outcome.is_err() {
        certificate.try_as_it_is(&problem.space.point(&DoubleDouble::widened(&run.point.x), watch), problem);
    }
    outcome
}
