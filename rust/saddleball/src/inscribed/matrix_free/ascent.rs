//! Climbs the soft minimum of the distances at one temperature, by nonlinear conjugate gradients.
//!
//! At the temperature `T`, it is `-T log(sum(exp(-distance[j] / T)))`. Its gradient is minus the sum of the normals
//! under the softmax weights, so those weights are dual feasible where it is highest.
//!
//! Cost: a step takes two products with the working set. The search along a line takes none.

use super::rows::{WorkingSet, distances};
use super::scaling::{FLOOR, Scaling};
use crate::api::error::Result;
use crate::kernels::softmax;
use crate::linalg::rounding::magnitude;
use crate::linalg::{add_scaled, dot, greater, least, lesser};
use crate::polytope::ReducedProblem;
use crate::runtime::watch::Watch;

/// The working set has the rows within this many temperatures of the nearest. That is twice as far as any weight
/// counts, since the centre goes on moving.
const CUTOFF_TEMPERATURES: f64 = 24.0;
/// All rows are checked after this many steps. The working set grows if those outside it have this much weight.
const STEPS_BETWEEN_CHECKS: usize = 32;
const MOST_WEIGHT_OUTSIDE: f64 = 1e-5;
/// A search along a line ends at this share of its first slope, or after this many trials.
const FLAT_SLOPE: f64 = 0.1;
const MOST_TRIALS: usize = 10;
/// Its first trial changes no distance by more than this many temperatures. The limit doubles with each trial.
const FIRST_STRIDE: f64 = 4.0;

/// A point, measured on all rows.
pub(super) struct Point {
    pub x: Vec<f64>,
    pub distances: Vec<f64>,
    pub radius: f64,
}

impl Point {
    pub fn new(x: Vec<f64>, problem: &ReducedProblem, watch: &Watch) -> Result<Point> {
        let distances = distances(problem, &x, watch)?;
        let is_sound = x.iter().all(|value| value.is_finite());
        Ok(Point { radius: if is_sound { least(&distances) } else { f64::NEG_INFINITY }, x, distances })
    }

    /// The weights of all rows, and the soft minimum.
    pub fn soften(&self, temperature: f64) -> (Vec<f64>, f64) {
        let logs = logs_of(self.distances.iter().copied(), self.radius, temperature);
        let mut weights = vec![0.0; logs.len()];
        let soft_minimum = self.radius - temperature * softmax(&logs, &mut weights);
        (weights, soft_minimum)
    }
}

fn logs_of(distances: impl Iterator<Item = f64>, radius: f64, temperature: f64) -> Vec<f64> {
    let per_distance = temperature.recip();
    distances.map(|distance| greater(-f64::MAX, (radius - distance) * per_distance)).collect()
}

pub(super) struct Ascent {
    temperature: f64,
    rows: WorkingSet,
    /// The soft minimum on all rows at the last check.
    pub height: f64,
    /// The length of the gradient in the metric of the scaling. It is about the share by which the terms in each
    /// column fail to cancel.
    pub infeasibility: f64,
    pub steps: usize,
    direction: Vec<f64>,
    /// The last gradient, and its product with its scaled self; zero for a fresh start.
    gradient: Vec<f64>,
    square: f64,
}

impl Ascent {
    pub fn new(point: &Point, temperature: f64, problem: &ReducedProblem, watch: &Watch) -> Result<Ascent> {
        let cutoff = point.radius + CUTOFF_TEMPERATURES * temperature;
        Ok(Ascent {
            temperature,
            rows: WorkingSet::new(problem, &|j| point.distances[j] <= cutoff, watch)?,
            height: point.soften(temperature).1,
            infeasibility: f64::INFINITY,
            steps: 0,
            direction: vec![0.0; point.x.len()],
            gradient: vec![0.0; point.x.len()],
            square: 0.0,
        })
    }

    /// Takes some steps from `point`, fewer once the infeasibility is at most `aim`, and checks all rows.
    pub fn advance(
        &mut self,
        point: &mut Point,
        aim: f64,
        scaling: &mut Scaling,
        problem: &ReducedProblem,
        watch: &Watch,
    ) -> Result<()> {
        let next = Point::new(self.climb(point, aim, scaling, watch)?, problem, watch)?;
        let (weights, height) = next.soften(self.temperature);

        // If rows outside the working set have gained weight, it grows, and the directions start afresh.
        if 1.0 - self.rows.places.iter().map(|&j| weights[j]).sum::<f64>() > MOST_WEIGHT_OUTSIDE {
            let cutoff = least(&self.rows.gather(&next.distances)) + CUTOFF_TEMPERATURES * self.temperature;
            let mut is_member: Vec<bool> =
                next.distances.iter().map(|&distance| distance <= cutoff).collect();
            self.rows.places.iter().for_each(|&j| is_member[j] = true);
            self.rows = WorkingSet::new(problem, &|j| is_member[j], watch)?;
            self.square = 0.0;
            self.infeasibility = f64::INFINITY;
        }
        // The steps are taken back if they have crossed rows that they did not see.
        if height >= self.height || self.infeasibility.is_finite() && next.radius.is_finite() {
            (*point, self.height) = (next, height);
        }
        Ok(())
    }

    fn climb(&mut self, point: &Point, aim: f64, scaling: &mut Scaling, watch: &Watch) -> Result<Vec<f64>> {
        let distances = self.rows.places.iter().map(|&j| point.distances[j]);
        let mut line = Line::new(logs_of(distances, point.radius, self.temperature));
        scaling.update(&mut self.rows, &line.weights, FLOOR, watch)?;
        let mut x = point.x.clone();
        let (mut gradient, mut scaled) = (x.clone(), x.clone());
        for _ in 0..STEPS_BETWEEN_CHECKS {
            self.steps += 1;
            self.rows.combine(&line.weights, &mut gradient, watch)?;
            scaling.apply(&mut gradient, &mut scaled, watch)?;
            let square = dot(&gradient, &scaled);
            self.infeasibility = square.abs().sqrt();
            if self.infeasibility <= aim || watch.must_stop() {
                break;
            }

            // Polak and Ribiere's rule says how much of the last direction to keep.
            let kept = if self.square > 0.0 {
                greater(0.0, (square - dot(&scaled, &self.gradient)) / self.square)
            } else {
                0.0
            };
            self.direction
                .iter_mut()
                .zip(&scaled)
                .for_each(|(along, scaled)| *along = kept * *along - scaled);
            std::mem::swap(&mut self.gradient, &mut gradient);
            self.square = square;

            self.rows.times(&self.direction, &mut line.slopes, watch)?;
            let (step, end) = line.search();
            add_scaled(&mut x, step * self.temperature, &self.direction);
            watch.spend(32 * line.slopes.len() + 8 * x.len())?;
            // Conjugate directions need exact line searches, so a rough one starts them afresh.
            if end == SearchEnd::Unfinished {
                self.square = 0.0;
                break;
            }
        }
        Ok(x)
    }
}

#[derive(PartialEq)]
enum SearchEnd {
    AtTheTop,
    Unfinished,
}

/// The weights along a line, on which their logarithms change at the rates `slopes`.
struct Line {
    logs: Vec<f64>,
    weights: Vec<f64>,
    slopes: Vec<f64>,
}

impl Line {
    fn new(logs: Vec<f64>) -> Line {
        let mut weights = logs.clone();
        softmax(&logs, &mut weights);
        Line { slopes: vec![0.0; logs.len()], logs, weights }
    }

    /// Moves to where the weighted mean of the slopes is zero, by Newton's method within a bracket. Returns the step.
    fn search(&mut self) -> (f64, SearchEnd) {
        let (first, mut variance) = mean_and_variance(&self.slopes, &self.weights);
        let mut stride = FIRST_STRIDE / magnitude(&self.slopes);
        let mut step = 0.0;
        let mut mean = first;
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..MOST_TRIALS {
            // The mean rises along the line, and the variance is its derivative.
            if mean < 0.0 {
                low = step;
            } else {
                high = step;
            }
            let newton = step - lesser(stride, mean.abs() / variance).copysign(mean);
            let next = if low < newton && newton < high { newton } else { 0.5 * (low + high) };
            if !next.is_finite() {
                break;
            }
            add_scaled(&mut self.logs, next - step, &self.slopes);
            softmax(&self.logs, &mut self.weights);
            (mean, variance) = mean_and_variance(&self.slopes, &self.weights);
            step = next;
            stride *= 2.0;
            if mean.abs() <= FLAT_SLOPE * first.abs() {
                return (step, SearchEnd::AtTheTop);
            }
        }
        (step, SearchEnd::Unfinished)
    }
}

fn mean_and_variance(values: &[f64], weights: &[f64]) -> (f64, f64) {
    const LANES: usize = 8;
    let mean = dot(values, weights);
    let (whole, rest) = values.as_chunks::<LANES>();
    let (shares, other_shares) = weights.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (values, weights) in whole.iter().zip(shares) {
        (0..LANES).for_each(|k| sums[k] += weights[k] * (values[k] - mean).powi(2));
    }
    let last = rest.iter().zip(other_shares).map(|(value, weight)| weight * (value - mean).powi(2));
    (mean, last.chain(sums).sum())
}
