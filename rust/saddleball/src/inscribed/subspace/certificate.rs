//! Keeps the best of the centres, multipliers and rays that were proposed, and gathers the evidence for the verdict.

use super::measures::{
    Separation, Value, attained, distance, is_ray, most_shift, rounded_to_f64, rounding_inward,
};
use crate::api::error::Result;
use crate::inscribed::tolerances::{OVERSHOOT, TIE_ERROR, UNCANCELLED};
use crate::inscribed::verdict::{self, Bound, Evidence};
use crate::linalg::rounding::{length, magnitude, normalizer};
use crate::linalg::{DoubleDouble, normalize, positive};
use crate::polytope::tolerances::BACKWARD_ERROR;
use crate::polytope::{Multipliers, ReducedProblem, meeting_point};
use crate::runtime::watch::Watch;
use crate::{Ball, Progress, Status};

/// Steps along a ray, each twice the last, before its rounding is taken to have won.
const RAY_STEPS: usize = 8;

/// A point that meets every row, and lies on the hyperplanes of the proof, up to the backward error.
struct Touching {
    point: Vec<DoubleDouble>,
    /// The proof's value there, which is zero up to its error.
    value: Value,
}

/// What has become of a point that was offered as a centre.
#[derive(PartialEq)]
pub(crate) enum Offer {
    /// It was compared with the best, and kept if it is better.
    Judged,
    /// It might be an improvement, but misses a row of the subspace.
    OffSubspace,
}

/// What has become of a ray, or of multipliers that were to end the search.
#[derive(PartialEq)]
pub(crate) enum Trial {
    Accepted,
    Rejected,
}

pub(crate) struct Certificate {
    /// The best centre before its rounding to `f64`; empty while none lies in the subspace.
    center: Vec<DoubleDouble>,
    /// What it attains both before and after that rounding, on the rows with and without their noise.
    radius: f64,
    /// The most that any centre attained before its rounding, and that centre's distance from the origin.
    unrounded_radius: f64,
    unrounded_distance: f64,
    /// The nearest point of the polytope so far, which is the centre that `unbounded` reports.
    inner: Option<Vec<DoubleDouble>>,
    proof: Option<Multipliers>,
    touching: Option<Touching>,
    ray: Option<Vec<f64>>,
    separations: Vec<Separation>,
    /// Whether the centre is the middle one. That was asked for, so it never counts as too far.
    is_middle: bool,
}

impl Certificate {
    const NONE: Certificate = Certificate {
        center: Vec::new(),
        radius: f64::NEG_INFINITY,
        unrounded_radius: f64::NEG_INFINITY,
        unrounded_distance: 0.0,
        inner: None,
        proof: None,
        touching: None,
        ray: None,
        separations: Vec::new(),
        is_middle: false,
    };

    /// A certificate with the origin as its centre.
    pub fn new(problem: &ReducedProblem) -> Certificate {
        let mut certificate = Certificate::NONE;
        certificate.try_as_it_is(&problem.origin, problem);
        certificate
    }

    /// A certificate with the same proofs, and the origin as its only centre.
    pub fn without_centers(&self, problem: &ReducedProblem) -> Certificate {
        let proof = self.proof.clone();
        let separations = self.separations.clone();
        let mut fresh = Certificate { proof, separations, ..Certificate::NONE };
        if self.center == problem.origin {
            let Certificate { radius, unrounded_radius, unrounded_distance, .. } = *self;
            let (center, inner) = (self.center.clone(), self.inner.clone());
            return Certificate { center, radius, unrounded_radius, unrounded_distance, inner, ..fresh };
        }
        fresh.try_as_it_is(&problem.origin, problem);
        fresh
    }

    /// A certificate with the centre and the weights that the dense methods have proven in the whole space.
    pub fn of_ball(ball: &Ball, problem: &ReducedProblem) -> Certificate {
        let multiplier = |(&number, weight): (&usize, &f64)| {
            let row = problem.space.halfspaces[problem.halfspace_place(number)?];
            Some((row, (weight / problem.length(row).value).into()))
        };
        let terms: Vec<_> = ball.support.iter().zip(&ball.weights).filter_map(multiplier).collect();
        let proof = (!terms.is_empty()).then_some(Multipliers(terms));
        Certificate { center: DoubleDouble::widened(&ball.center), proof, ..Certificate::NONE }
    }

    /// A certificate with the same proof, which has given `status`, and the `middle` of the centres that tie as the only one.
    pub fn moved_to(
        &self,
        middle: &[DoubleDouble],
        status: Status,
        problem: &ReducedProblem,
        watch: &Watch,
    ) -> Result<Certificate> {
        let x = &problem.space.point(middle, watch);
        let mut moved = Certificate { proof: self.proof.clone(), is_middle: true, ..Certificate::NONE };
        moved.try_center(x, problem, watch)?;
        if let (Some(proof), Status::Flat) = (&self.proof, status) {
            moved.touching = moved.find_touching(proof, &[x], problem, watch)?;
        }
        Ok(moved)
    }

    pub fn radius(&self) -> f64 {
        self.radius
    }

    pub fn unrounded_center(&self) -> &[DoubleDouble] {
        self.touching.as_ref().map_or(&self.center, |touching| &touching.point)
    }

    /// Tries a point that `Subspace::point` gave. Where a row's variables are all about zero, the error of other rows
    /// can be all of its magnitude. The point is then solved for again, with that row first.
    pub fn try_center(&mut self, x: &[DoubleDouble], problem: &ReducedProblem, watch: &Watch) -> Result<()> {
        let ReducedProblem { constraints, space, .. } = problem;
        if self.try_as_it_is(x, problem) == Offer::OffSubspace
            && let Some(point) =
                meeting_point(space.hull.members.clone(), &space.constants, x, constraints, watch)?
        {
            self.try_as_it_is(&point, problem);
        }
        Ok(())
    }

    /// Tries `x` without solving for it again.
    pub fn try_as_it_is(&mut self, x: &[DoubleDouble], problem: &ReducedProblem) -> Offer {
        let unrounded = attained(x, problem, false).min(problem.request.max_radius);
        let is_nearer = |other: &[DoubleDouble]| distance(x) < distance(other);
        let may_be_inner = unrounded >= 0.0 && self.inner.as_deref().is_none_or(is_nearer);
        if unrounded < self.radius && !may_be_inner || !x.iter().all(|value| value.high.is_finite()) {
            return Offer::Judged;
        }

        // The caller gets the centre in `f64`. If plain rounding costs too much, it is rounded away from the near rows.
        let safe_radius = |x: &[DoubleDouble]| unrounded.min(attained(&rounded_to_f64(x), problem, true));
        let inward;
        let (mut x, mut radius) = (x, safe_radius(x));
        if unrounded > 0.0 && radius < unrounded * (1.0 - BACKWARD_ERROR) {
            inward = rounding_inward(x, unrounded, problem);
            let gained = safe_radius(&inward);
            if gained > radius {
                (x, radius) = (&inward, gained);
            }
        }
        if !problem.space.missed_rows(&rounded_to_f64(x), &problem.constraints).is_empty() {
            return Offer::OffSubspace;
        }

        // Among centres that tie, the one that is nearer to the origin wins.
        if radius > self.radius || self.center.is_empty() || radius == self.radius && is_nearer(&self.center)
        {
            self.center = x.to_vec();
            self.radius = radius;
        }
        if may_be_inner && radius >= 0.0 {
            self.inner = Some(x.to_vec());
        }
        if unrounded > self.unrounded_radius {
            self.unrounded_radius = unrounded;
            self.unrounded_distance = distance(x);
        }
        Offer::Judged
    }

    fn best_value(&self, problem: &ReducedProblem) -> Option<Value> {
        if let Some(touching) = &self.touching {
            return Some(touching.value);
        }
        let proof = self.proof.as_ref().filter(|_| !self.center.is_empty())?;
        Some(Value::new(proof, &self.center, problem))
    }

    /// Tries multipliers, as seen from the point `x` of the subspace.
    pub fn try_proof(
        &mut self,
        proof: Multipliers,
        x: &[DoubleDouble],
        problem: &ReducedProblem,
        watch: &Watch,
    ) -> Result<()> {
        if self.touching.is_some() || !problem.space.hull.accepts(&proof, &problem.constraints) {
            return Ok(());
        }
        let bound = Value::new(&proof, x, problem).bound;
        // A bound of zero proves the polytope flat only together with a point on its rows.
        if bound.may_be_zero() && !problem.request.relative {
            self.touching = self.find_touching(&proof, &[&problem.origin, x], problem, watch)?;
        }
        if self.touching.is_some()
            || self.best_value(problem).is_none_or(|best| bound.value <= best.bound.value)
        {
            self.proof = Some(proof);
        }
        Ok(())
    }

    /// Takes the multipliers only if they close the gap of a ball that rules out tight rows.
    pub fn try_final_proof(&mut self, proof: Multipliers, problem: &ReducedProblem, tol: f64) -> Trial {
        if !(self.radius > 0.0 && problem.space.hull.accepts(&proof, &problem.constraints)) {
            return Trial::Rejected;
        }
        let value = Value::new(&proof, &self.center, problem);
        let closes_gap = value.bound.value - self.radius <= tol * self.radius;
        if !(closes_gap && self.rules_out_tight_rows(value, problem)) {
            return Trial::Rejected;
        }
        self.proof = Some(proof);
        Trial::Accepted
    }

    fn rules_out_tight_rows(&self, value: Value, problem: &ReducedProblem) -> bool {
        verdict::rules_out_tight_rows(self.radius, value.magnitude, problem.request.flat_width())
    }

    /// Tries one multiplier for each halfspace, as a proof that the optimal centres are far from the origin.
    pub fn try_separation(
        &mut self,
        multipliers: &[f64],
        problem: &ReducedProblem,
        watch: &Watch,
    ) -> Result<()> {
        let mut normal = vec![DoubleDouble::ZERO; problem.constraints.columns()];
        for (&row, &multiplier) in problem.space.halfspaces.iter().zip(multipliers) {
            DoubleDouble::add_row(&mut normal, multiplier.into(), problem.constraints.rows.row(row));
        }
        let (projection, error) = problem.projector.project(normal.into_iter().enumerate(), watch)?;
        let normal_length = length(&projection) + error;
        if normal_length.is_normal() && multipliers.iter().all(|&multiplier| multiplier >= 0.0) {
            self.separations.push(Separation::new(multipliers, normal_length, problem));
        }
        Ok(())
    }

    /// Seeks a point on the hyperplanes of `proof`, near each of the `starts` in turn.
    fn find_touching(
        &self,
        proof: &Multipliers,
        starts: &[&[DoubleDouble]],
        problem: &ReducedProblem,
        watch: &Watch,
    ) -> Result<Option<Touching>> {
        let ReducedProblem { constraints, space, .. } = problem;
        let others = [&space.halfspaces[..], &space.constants].concat();
        let members = space.hull.members_with(proof, constraints);
        for start in starts {
            let Some(point) = meeting_point(members.clone(), &others, start, constraints, watch)? else {
                continue;
            };
            // The point may miss the equalities by their tolerance, but a value holds only in the subspace itself.
            let inside = &space.point(&point, watch);
            let mut value = Value::new(proof, inside, problem);
            // A dependent equality holds there only up to the error of the others, however small its own terms are.
            let equalities = proof.iter().filter(|&(row, _)| space.hull.contains(row));
            value.bound.error +=
                constraints.weighted_slack(equalities, inside).value.high.abs() / value.total;
            if value.bound.may_be_zero() && self.is_witness(&point, proof, problem) {
                return Ok(Some(Touching { point, value }));
            }
        }
        Ok(None)
    }

    /// Tries a direction that `Subspace::direction` gave. If it is a ray, walks along it until the centre is
    /// inside, or holds the largest ball of interest.
    pub fn try_ray(
        &mut self,
        direction: &[DoubleDouble],
        problem: &ReducedProblem,
        watch: &Watch,
    ) -> Result<Trial> {
        let ReducedProblem { constraints, space, request, .. } = problem;
        let unit = normalizer(magnitude(&DoubleDouble::rounded(direction)));
        let direction: Vec<DoubleDouble> = direction.iter().map(|&value| value * unit).collect();
        if self.center.is_empty()
            || !is_ray(&direction, problem)
            || !is_ray(&rounded_to_f64(&direction), problem)
        {
            return Ok(Trial::Rejected);
        }
        self.ray = Some(DoubleDouble::rounded(&direction));
        let needed = if request.max_radius.is_finite() { request.max_radius } else { 0.0 };
        for attempt in 0..RAY_STEPS {
            if self.radius >= needed {
                break;
            }
            // The step takes the centre far enough from every row, and each attempt doubles it.
            let to_leave = |&row: &usize| {
                let slack = constraints.slack(row, &self.center);
                let rounding = 4.0 * (f64::EPSILON * slack.magnitude + f64::MIN_POSITIVE)
                    + 2.0 * constraints.noise_terms(row, &self.center);
                (needed * problem.length(row).upper() - slack.value.high + rounding)
                    / -DoubleDouble::dot(constraints.rows.row(row), &direction).0.high
            };
            let step = space.halfspaces.iter().map(to_leave).fold(0.0, f64::max)
                * (f64::from(1 << attempt) + OVERSHOOT);
            let moved: Vec<DoubleDouble> =
                self.center.iter().zip(&direction).map(|(&x, &along)| x + along * step).collect();
            self.try_center(&space.point(&moved, watch), problem, watch)?;
        }
        Ok(Trial::Accepted)
    }

    /// A distance from zero that single rows show every centre with this radius to have.
    fn least_distance(radius: f64, proof: Option<&Multipliers>, problem: &ReducedProblem) -> f64 {
        // It is at least the radius from every hyperplane, and exactly that far from those of a proof.
        let slack = |row: usize| problem.constraints.slack(row, &problem.origin).value.high;
        let to_enter =
            problem.space.halfspaces.iter().map(|&row| radius - slack(row) / problem.length(row).value);
        let terms = || proof.into_iter().flat_map(|proof| problem.space.hull.halfspaces_of(proof));
        let total: f64 = terms().map(|(row, multiplier)| multiplier.high * problem.length(row).value).sum();
        let to_touch: f64 = terms().map(|(row, multiplier)| multiplier.high * slack(row).abs() / total).sum();
        to_enter.fold(to_touch.max(radius), f64::max) + distance(&problem.origin)
    }

    /// As `least_distance`, by combinations of rows.
    fn separated_distance(&self, radius: f64) -> f64 {
        let proven = self.separations.iter().map(|separation| separation.least_distance(radius));
        if self.is_middle { f64::INFINITY } else { proven.fold(0.0, f64::max) }
    }

    /// The least scale at which a search for a nearer centre can succeed; zero if the origin gives none.
    pub fn least_scale(&self, problem: &ReducedProblem) -> f64 {
        let is_unbounded = self.ray.is_some() && problem.request.max_radius.is_infinite();
        if self.radius > 0.0 && !is_unbounded {
            self.radius
        } else {
            Certificate::least_distance(0.0, None, problem)
        }
    }

    /// Whether the magnitudes at `x` are small enough to show that the rows of `proof` are tight.
    pub fn is_witness(&self, x: &[DoubleDouble], proof: &Multipliers, problem: &ReducedProblem) -> bool {
        let weighted = |(row, multiplier): (usize, DoubleDouble)| {
            (multiplier * problem.constraints.slack(row, &problem.origin).value).high
        };
        let slacks = problem.space.hull.halfspaces_of(proof).map(weighted);
        // That all points are far shows nothing for rows whose slacks at the origin do not cancel.
        let do_cancel = slacks.clone().sum::<f64>().abs() <= UNCANCELLED * slacks.map(f64::abs).sum::<f64>();
        let separated = if do_cancel { self.separated_distance(0.0) } else { 0.0 };
        let least = Certificate::least_distance(0.0, Some(proof), problem).max(separated);
        !verdict::inflates_magnitudes(distance(x), least, x.len())
    }

    /// Whether the centre is far beyond where the nearest optimal one may be.
    pub fn is_too_far(&self, problem: &ReducedProblem) -> bool {
        let max_radius = problem.request.max_radius;
        let (reported, radius) = match (&self.touching, &self.inner) {
            (Some(Touching { point, .. }), _) => (distance(point), 0.0),
            (_, Some(point)) if self.ray.is_some() && max_radius.is_infinite() => (distance(point), 0.0),
            _ if self.radius == max_radius => (distance(&self.center), self.radius),
            _ => (distance(&self.center).max(self.unrounded_distance), self.radius.max(0.0)),
        };
        let proof = self.proof.as_ref().filter(|_| self.radius < max_radius);
        let least = Certificate::least_distance(radius, proof, problem).max(self.separated_distance(radius));
        verdict::is_too_far(reported, least, self.center.len())
    }

    fn bound(&self, problem: &ReducedProblem) -> Bound {
        self.best_value(problem).map_or(Bound::NONE, |value| value.bound)
    }

    pub fn progress(&self, problem: &ReducedProblem) -> Progress {
        Progress::new(0, self.radius, verdict::reported_bound(self.bound(problem).value, self.radius))
    }

    /// What rounding has cost of the radius, as far as the centre itself shows that. For the middle centre, it is the
    /// error of the data, within which centres tie.
    fn cost_of_rounding(&self, bound: Bound, problem: &ReducedProblem) -> f64 {
        let most = |share| most_shift(&rounded_to_f64(&self.center), bound.value, share, problem);
        if self.is_middle {
            most(TIE_ERROR)
        } else {
            most(f64::EPSILON).min(self.unrounded_radius - self.radius)
        }
    }

    /// The status that what has been tried proves, if any.
    pub fn verdict(&self, problem: &ReducedProblem, tol: f64) -> Option<Status> {
        let bound = self.bound(problem);
        let has_gap = self.radius > 0.0 && bound.value - self.radius > tol * self.radius;
        let counts_rounding = has_gap && !self.is_too_far(problem);
        let evidence = Evidence {
            radius: self.radius,
            bound,
            rounding: if counts_rounding { self.cost_of_rounding(bound, problem) } else { 0.0 },
            sides_are_negative: self
                .proof
                .as_ref()
                .is_some_and(|proof| problem.constraints.sides_are_negative(proof)),
            touches: self.touching.is_some(),
            has_ray: self.ray.is_some(),
            is_single_point: false,
        };
        evidence.status(tol, problem.request.max_radius)
    }

    /// Writes what is proven into `ball`, with the status that [`Certificate::verdict`] gave, if any.
    pub fn describe(&self, ball: &mut Ball, settled: Option<Status>, problem: &ReducedProblem) {
        let ReducedProblem { constraints, space, request, .. } = problem;
        let center = match (settled, &self.touching, &self.inner) {
            (Some(Status::Flat), Some(Touching { point, .. }), _)
            | (Some(Status::Unbounded), _, Some(point)) => point,
            _ => &self.center,
        };
        if !center.is_empty() {
            ball.center = DoubleDouble::rounded(center);
        }
        ball.radius = self.radius;
        // Until an interior is known, a smaller hull may hold a larger ball.
        let holds = |&value: &Value| {
            settled.is_some() || !request.relative || self.rules_out_tight_rows(value, problem)
        };
        let value = self.best_value(problem).filter(|value| value.bound.value.is_finite() && holds(value));
        if let Some((proof, value)) =
            self.proof.as_ref().zip(value).filter(|_| settled != Some(Status::Unbounded))
        {
            let weight = |(row, y): (usize, DoubleDouble)| {
                (constraints.number(row), y.high * problem.length(row).value)
            };
            let (rows, mut weights): (Vec<usize>, Vec<f64>) =
                space.hull.halfspaces_of(proof).map(weight).unzip();
            normalize(&mut weights);
            ball.bound = verdict::reported_bound(value.bound.value, ball.radius);
            ball.set_support(positive(&weights), &rows, &weights);
            ball.proof = Some(constraints.as_given(proof, value.total.recip()));
        }
        ball.ray = self.ray.clone().filter(|_| settled == Some(Status::Unbounded));
        if let Some(status) = settled {
            verdict::settle(ball, status, request.max_radius);
        }
    }
}
