//! Decides `radius`, `bound` and the status of an inscribed ball, whatever method found it.

use super::normals::Normals;
use super::working::{Step, WorkingSet};
use crate::engine::{Outcome, Wanted};
use crate::error::Result;
use crate::linalg::{add_scaled, positive, scale};
use crate::rounding::{accurate_sum, length};
use crate::rows::{Measure, Query, Scan, Source};
use crate::watch::Watch;
use crate::{Ball, Method, Status};

/// The relative error of the data that `flat` forgives.
const DATA_ROUNDING: f64 = 2.0 * f64::EPSILON;

/// What weights prove, as seen from a point. Their mean slack is the same everywhere, because the normals
/// cancel; near the centre, what is left of the normals matters least.
struct Proof {
    bound: f64,
    /// How far rounding, of the data and of the weights, can have moved the bound.
    noise: f64,
}

impl Proof {
    fn new(working: &WorkingSet<impl Normals>, weights: &[f64], x: &[f64]) -> Proof {
        let mut noise = working.projection_noise(x);
        if weights.is_empty() {
            return Proof { bound: f64::INFINITY, noise };
        }
        let bound = accurate_sum(positive(weights).map(|j| {
            let (weight, (slack, size)) = (weights[j], working.slack(j, x));
            noise += weight * (DATA_ROUNDING * size + 1e-10 * slack.abs());
            if working.halfspaces[j].is_cut_off() { f64::INFINITY } else { weight * slack }
        }));
        Proof { bound: if bound.is_nan() { f64::INFINITY } else { bound }, noise }
    }
}

pub(crate) struct Certificate {
    pub best: Ball,
    /// The weights of the best proof, on the working set; empty for none.
    pub weights: Vec<f64>,
    /// Room for the weights of the next proof.
    trial: Vec<f64>,
    /// Balls larger than this are of no interest.
    max_radius: f64,
}

impl Certificate {
    pub fn new(dimension: usize, method: Method, max_radius: f64) -> Self {
        Certificate {
            best: Ball::unsolved(dimension, f64::NEG_INFINITY, f64::INFINITY, method),
            weights: Vec::new(),
            trial: Vec::new(),
            max_radius,
        }
    }

    /// As `new`, and keeps the memory.
    pub fn reset(&mut self, dimension: usize, method: Method, max_radius: f64) {
        self.best.reset(dimension, f64::NEG_INFINITY, f64::INFINITY, method);
        self.weights.clear();
        self.max_radius = max_radius;
    }

    /// Uses up a method's step, tries it on all rows, and keeps what is better than before.
    pub fn certify(
        &mut self,
        working: &mut WorkingSet<impl Normals>,
        step: &mut Step,
        wanted: Wanted,
        source: &mut dyn Source,
        watch: &Watch,
    ) -> Result<Outcome> {
        let tol = watch.options.tolerance();
        let (safe, rounding) = working.move_by(&mut step.shift, watch)?;
        let known = wanted.known(&working.rows);
        let query = Query {
            precision: 0.01 * tol * safe.abs(),
            ..Query::plain(Measure::Overshoot, &working.center, -safe)
        };
        let mut scan = if wanted.highest == 0 {
            Scan { worst: -safe, ..Scan::default() }
        } else {
            source.scan(&wanted.query(query, &known), watch)?
        };
        if let Some((row, b)) = scan.contradiction.or(working.contradiction) {
            (self.best.support, self.best.weights, self.best.bound) = (vec![row], vec![1.0], b);
            return Ok(self.conclude(Status::Empty));
        }
        // The latest centre wins ties within rounding: it is the one that the proof was found for.
        let attained = -scan.worst;
        if attained + rounding >= self.best.radius
            || self.best.radius <= 0.0 && attained > 4.0 * self.best.radius
            || self.best.center.is_empty()
        {
            self.best.center.clone_from(&working.center);
            self.best.radius = attained;
        }

        let mut proof = Proof::new(working, &self.weights, &self.best.center);
        if !step.weights.is_empty()
            && working.region.balance_near(&step.weights, 0.1 * tol * safe.abs(), &mut self.trial, watch)?
        {
            let new = Proof::new(working, &self.trial, &self.best.center);
            if new.bound <= proof.bound {
                proof = new;
                std::mem::swap(&mut self.weights, &mut self.trial);
            }
        }
        self.best.set_proof(&working.rows, &self.weights);
        self.best.bound =
            proof.bound.max(if self.best.radius > 0.0 { self.best.radius } else { f64::NEG_INFINITY });

        if let Some(mut ray) = step.ray.take().filter(|_| proof.bound == f64::INFINITY) {
            working.lift(&mut ray, watch)?;
            match self.follow(working, ray, wanted, &known, source, watch)? {
                Outcome::Open(rows) => scan.rows.extend(rows),
                settled => return Ok(settled),
            }
            scan.rows.sort_unstable();
            scan.rows.dedup();
        }
        if self.best.radius >= self.max_radius {
            return Ok(self.capped());
        }
        Ok(self
            .verdict(working, &proof, rounding, tol)
            .map_or(Outcome::Open(scan.rows), |status| self.conclude(status)))
    }

    fn verdict(
        &self,
        working: &WorkingSet<impl Normals>,
        proof: &Proof,
        rounding: f64,
        tol: f64,
    ) -> Option<Status> {
        let Ball { radius, bound, ref center, .. } = self.best;
        let noise = working.projection_noise(center);
        if radius > 0.0 && bound > noise {
            return (self.best.gap() <= tol || bound - radius <= tol * radius + rounding)
                .then_some(Status::Optimal);
        }
        let offsets =
            working.halfspaces.iter().zip(&self.weights).map(|(side, weight)| weight * side.b / side.length);
        if bound < -proof.noise && offsets.clone().sum::<f64>() < 0.0 {
            return Some(Status::Empty);
        }
        // A far centre inflates the noise. Right-hand sides that do not cancel show an interior all the same.
        let has_interior = offsets.clone().sum::<f64>() > 1e-6 * offsets.map(f64::abs).sum::<f64>() + noise;
        let touches = -radius <= proof.noise + 4.0 * DATA_ROUNDING * length(center) + 2.0 * f64::MIN_POSITIVE;
        (bound <= proof.noise && touches && !has_interior).then_some(Status::Flat)
    }

    /// Proves the polytope unbounded if `ray` leads away from every hyperplane; else names some that it meets.
    fn follow(
        &mut self,
        working: &WorkingSet<impl Normals>,
        mut ray: Vec<f64>,
        wanted: Wanted,
        known: &[usize],
        source: &mut dyn Source,
        watch: &Watch,
    ) -> Result<Outcome> {
        let size = length(&ray);
        scale(&mut ray, crate::rounding::normalizer(size));
        let slope = |j| -working.exact.residual(j, &ray, 0.0).0 / working.halfspaces[j].length;
        let level = 0.5 * (0..working.rows.len()).map(slope).fold(-1.0, f64::max).min(-f64::MIN_POSITIVE);
        let mut ask = |query: Query| {
            if wanted.highest == 0 { Ok(working.scan(&query)) } else { source.scan(&query, watch) }
        };
        let scan = ask(wanted.query(Query::plain(Measure::Slope, &ray, level), known))?;
        if scan.worst >= 0.0 || !size.is_finite() {
            return Ok(Outcome::Open(scan.rows));
        }
        // Walk until the centre is inside, or holds the largest ball of interest. Rounding may ask for more.
        let needed = if self.max_radius.is_finite() { self.max_radius } else { 0.0 };
        let mut stride = 1.0;
        while self.best.radius < needed {
            let mut center = self.best.center.clone();
            let lack = (needed - self.best.radius).max(f64::EPSILON * length(&center));
            add_scaled(&mut center, stride * (1.0 + 1e-9) * lack / -scan.worst, &ray);
            if !length(&center).is_finite() {
                return Ok(Outcome::Open(Vec::new()));
            }
            let radius = -ask(Query::plain(Measure::Overshoot, &center, -needed))?.worst;
            if radius > self.best.radius {
                (self.best.center, self.best.radius) = (center, radius);
            }
            stride = 2.0 * f64::powi(stride, 2);
        }
        Ok(if self.max_radius.is_finite() { self.capped() } else { self.conclude(Status::Unbounded) })
    }

    fn capped(&mut self) -> Outcome {
        (self.best.radius, self.best.bound) = (self.max_radius, self.max_radius);
        self.best.set_proof(&[], &[]);
        Outcome::Settled(Status::Optimal)
    }

    fn conclude(&mut self, status: Status) -> Outcome {
        let best = &mut self.best;
        match status {
            Status::Flat => (best.radius, best.bound) = (0.0, 0.0),
            Status::Unbounded => best.radius = f64::INFINITY,
            Status::Empty => (best.radius, best.center) = (f64::NEG_INFINITY, vec![f64::NAN; best.dimension]),
            _ => {}
        }
        Outcome::Settled(status)
    }
}
