//! Measures the centres, weights and rays of the dense methods on all rows, and keeps the best for the verdict.

use super::multipliers::Weights;
use super::region::Proposal;
use super::working_set::{Moved, WorkingSet};
use crate::api::error::Result;
use crate::engine::{Outcome, SCAN_SHARE, Wanted};
use crate::inscribed::choice;
use crate::inscribed::tolerances::{CLEAR_OF_NOISE, OVERSHOOT};
use crate::inscribed::verdict::{self, Bound, Evidence, inflates_magnitudes, is_too_far};
use crate::kernels::accurate_residual;
use crate::linalg::rounding::{accurate_sum, length, normalizer};
use crate::linalg::{add_scaled, positive, scale};
use crate::polytope::proof::{is_zero, missed_row};
use crate::polytope::tolerances::{BACKWARD_ERROR, DATA_ERROR};
use crate::rows::{Measure, Query, Scan, Source};
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Status};

/// The relative error of a weight that the bound's noise allows for.
const WEIGHT_ERROR: f64 = 1e-10;
/// The share of the tolerance that making the weights feasible may use.
const FEASIBILITY_SHARE: f64 = 0.1;
/// Outside the polytope, the latest centre is kept unless it is this many times farther out than the best.
const OUTSIDE_RATIO: f64 = 4.0;

/// An iteration that leaves a wider relative gap is not the last.
const INTERIM_GAP: f64 = 1e-6;

/// What dual feasible weights prove, as seen from `x`. Their mean slack is the same everywhere, because the normals
/// cancel; near the centre, what is left of the normals matters least.
fn bound_of(working: &WorkingSet, weights: &[f64], x: &[f64]) -> Bound {
    let mut error = working.projection_noise(x);
    if weights.is_empty() {
        return Bound { error, ..Bound::NONE };
    }
    let value = accurate_sum(positive(weights).map(|j| {
        let weight = weights[j];
        let (slack, magnitude) = working.slack(j, x);
        error += weight * (DATA_ERROR * magnitude + WEIGHT_ERROR * slack.abs());
        if working.halfspaces[j].is_cut_off() { f64::INFINITY } else { weight * slack }
    }));
    Bound { value: if value.is_nan() { f64::INFINITY } else { value }, error }
}

/// Whether `x` meets every row, up to the backward error. A row that it misses joins `rows`.
fn meets_all_rows(
    x: &[f64],
    working: &WorkingSet,
    rows: &mut Vec<usize>,
    source: &mut dyn Source,
    watch: &Watch,
) -> Result<bool> {
    let missed = missed_row(x, source, watch)?;
    if let Some(row) = missed.filter(|row| !working.rows.contains(row))
        && let Err(place) = rows.binary_search(&row)
    {
        rows.insert(place, row);
    }
    Ok(missed.is_none())
}

pub(crate) struct Certificate {
    pub best: Ball,
    /// The weights of the best proof, on the working set; empty for none.
    pub weights: Vec<f64>,
    /// Room for the weights of the next proof.
    trial: Vec<f64>,
    /// Balls larger than this are of no interest.
    pub max_radius: f64,
    /// Whether a centre that is too far out should send the method back to the origin, and whether one just has.
    pub may_start_again: bool,
    pub has_started_again: bool,
    /// That far ball. It is the answer if the call ends before a nearer one is as large.
    pub set_aside: Option<Ball>,
    /// Whether the best centre is that far one.
    is_provisional: bool,
    /// Whether a ray was followed that leaves some hyperplane at an angle which tiny entries could decide.
    pub has_shallow_ray: bool,
    /// Whether the last bound was zero up to its error.
    pub may_be_flat: bool,
}

impl Certificate {
    pub fn new(dimension: usize, method: Method, max_radius: f64) -> Self {
        Certificate {
            best: Ball::unsolved(dimension, f64::NEG_INFINITY, f64::INFINITY, method),
            weights: Vec::new(),
            trial: Vec::new(),
            max_radius,
            may_start_again: false,
            has_started_again: false,
            set_aside: None,
            is_provisional: false,
            has_shallow_ray: false,
            may_be_flat: false,
        }
    }

    /// As `new`, and keeps the memory.
    pub fn reset(&mut self, dimension: usize, method: Method, max_radius: f64) {
        self.best.reset(dimension, f64::NEG_INFINITY, f64::INFINITY, method);
        self.weights.clear();
        self.max_radius = max_radius;
        self.may_start_again = method == Method::Exact;
        self.has_started_again = false;
        self.set_aside = None;
        self.is_provisional = false;
        self.has_shallow_ray = false;
        self.may_be_flat = false;
    }

    /// Uses up a method's proposal, tries it on all rows, and keeps what is better than before.
    pub fn certify(
        &mut self,
        working: &mut WorkingSet,
        proposal: &mut Proposal,
        wanted: Wanted,
        source: &mut dyn Source,
        watch: &Watch,
    ) -> Result<Outcome> {
        let tol = watch.options.tolerance();

        // Move the centre, and measure its distance from all rows.
        let Moved { radius, rounding } = working.move_by(&mut proposal.shift, watch)?;
        let known = wanted.known(&working.rows);
        let mut scan = if wanted.highest == 0 {
            Scan { worst: -radius, ..Scan::default() }
        } else {
            let precision = SCAN_SHARE * tol * radius.abs();
            let query = Query { precision, ..Query::plain(Measure::Violation, &working.center, -radius) };
            source.scan(&wanted.query(query, &known), watch)?
        };
        if let Some((row, b)) = scan.contradiction.or(working.contradiction) {
            // A zero row is its own Farkas certificate.
            self.best.set_support(0..1, &[row], &[1.0]);
            self.best.bound = b;
            let evidence = Evidence {
                bound: Bound { value: b, error: 0.0 },
                sides_are_negative: true,
                ..Evidence::NONE
            };
            return Ok(self.conclude(&evidence, tol).unwrap_or(Outcome::Open(Vec::new())));
        }
        self.try_center(&working.center, -scan.worst, rounding);
        let proof =
            self.try_weights(working, &proposal.weights, FEASIBILITY_SHARE * tol * radius.abs(), watch)?;

        // A ray matters only while no weights prove a bound.
        if let Some(mut ray) = proposal.ray.take().filter(|_| proof.value == f64::INFINITY) {
            working.lift(&mut ray, watch)?;
            match self.follow(working, ray, wanted, &known, source, watch)? {
                Outcome::Open(rows) => scan.rows.extend(rows),
                settled => return Ok(settled),
            }
            scan.rows.sort_unstable();
            scan.rows.dedup();
        }
        self.judge(working, proof, rounding, scan.rows, source, watch)
    }

    /// The latest centre wins ties within `rounding`: it is the one that the proof was found for.
    #[inline]
    fn try_center(&mut self, center: &[f64], attained: f64, rounding: f64) {
        let best = &mut self.best;
        let is_as_good = attained + rounding >= best.radius;
        let is_as_far_out = best.radius <= 0.0 && attained > OUTSIDE_RATIO * best.radius;
        if is_as_good || is_as_far_out || best.center.is_empty() || self.is_provisional {
            center.clone_into(&mut best.center);
            best.radius = attained;
            self.is_provisional = false;
        }
    }

    /// Makes `weights` dual feasible, at a cost of at most `spare` in the bound. Returns the best proof so far.
    #[inline]
    fn try_weights(
        &mut self,
        working: &WorkingSet,
        weights: &[f64],
        spare: f64,
        watch: &Watch,
    ) -> Result<Bound> {
        let mut proof = bound_of(working, &self.weights, &self.best.center);
        let make_feasible = || working.region.dual_feasible_near(weights, spare, &mut self.trial, watch);
        if !weights.is_empty()
            && watch.unless_stopped(make_feasible)? == Some(Weights::Feasible)
            && working.cancel_as_given(&mut self.trial)
        {
            let new = bound_of(working, &self.trial, &self.best.center);
            if new.value <= proof.value {
                proof = new;
                std::mem::swap(&mut self.weights, &mut self.trial);
            }
        }
        self.best.set_support(positive(&self.weights), &working.rows, &self.weights);
        self.best.bound = verdict::reported_bound(proof.value, self.best.radius);
        Ok(proof)
    }

    /// Gathers the evidence for the verdict. If that settles nothing, `rows` should join the working set.
    #[inline]
    fn judge(
        &mut self,
        working: &mut WorkingSet,
        proof: Bound,
        rounding: f64,
        mut rows: Vec<usize>,
        source: &mut dyn Source,
        watch: &Watch,
    ) -> Result<Outcome> {
        let Ball { radius, bound, .. } = self.best;

        // Where many centres tie, one that is much farther out than it need be has lost digits. The method then starts
        // again from the origin, once.
        let least = self.least_distance(working, proof);
        let is_beyond = |rule: fn(f64, f64, usize) -> bool| {
            least.is_some_and(|least| rule(length(&self.best.center), least, self.best.center.len()))
        };
        let is_far = is_beyond(is_too_far);
        let is_inflated = is_beyond(inflates_magnitudes);
        // While rows still join, the many that have weight say nothing about whether other centres tie.
        let is_interim = !rows.is_empty()
            && bound - radius > INTERIM_GAP.max(watch.options.tolerance()) * bound.abs()
            && radius < self.max_radius
            && self.best.support.len() > self.best.center.len() + 1;
        let tol = watch.options.tolerance();
        let is_harmless = radius > 0.0
            && bound - radius <= tol * radius
            && f64::EPSILON * length(&self.best.center) <= tol * radius;
        let stays = is_harmless && choice::is_costly_to_start_again(self.best.dimension);
        if is_far && !is_interim && !stays && least != Some(0.0) && std::mem::take(&mut self.may_start_again)
        {
            return Ok(self.start_again(working, rows));
        }

        // A bound that may be zero suggests a flat polytope, which also needs a point on the rows of the proof.
        let mut evidence = Evidence {
            radius,
            bound: Bound { value: bound, ..proof },
            rounding: if is_far { 0.0 } else { rounding },
            sides_are_negative: radius <= 0.0 && self.sides(working).sum::<f64>() < 0.0,
            ..Evidence::NONE
        };
        self.may_be_flat = evidence.bound.may_be_zero();
        if self.may_be_flat && least == Some(0.0) {
            evidence.touches = self.origin_touches(working, &mut rows, source, watch)?;
        } else if self.may_be_flat && !is_inflated {
            evidence.touches = self.touches(working, proof, &mut rows, source, watch)?;
        }
        Ok(self.conclude(&evidence, watch.options.tolerance()).unwrap_or(Outcome::Open(rows)))
    }

    /// The proof's weighted right-hand sides, for unit normals.
    fn sides(&self, working: &WorkingSet) -> impl Iterator<Item = f64> {
        positive(&self.weights)
            .map(|j| self.weights[j] * working.halfspaces[j].b / working.halfspaces[j].length)
    }

    /// If the centre may be one of many: a distance from the origin that all of them have.
    #[inline]
    fn least_distance(&self, working: &WorkingSet, proof: Bound) -> Option<f64> {
        let Ball { radius, ref center, ref support, .. } = self.best;
        let is_capped = radius >= self.max_radius;
        let is_vertex = radius > proof.error && support.len() == center.len() + 1;
        if !is_capped && (support.is_empty() || is_vertex || proof.is_negative()) {
            return None;
        }
        // An optimal centre is at least the radius from every hyperplane, and exactly that far from those of the proof.
        let radius = radius.clamp(0.0, self.max_radius);
        let to_touch = if is_capped { 0.0 } else { self.sides(working).map(f64::abs).sum::<f64>() };
        let to_enter = working.halfspaces.iter().map(|side| radius - side.b / side.length);
        Some(to_enter.fold(to_touch.max(radius), f64::max))
    }

    /// Keeps the far centre valid until the next, but lets any other replace it.
    fn start_again(&mut self, working: &mut WorkingSet, rows: Vec<usize>) -> Outcome {
        working.return_to_origin();
        self.set_aside = Some(self.best.clone());
        self.has_started_again = true;
        self.is_provisional = true;
        Outcome::Open(rows)
    }

    /// Whether the centre meets every row, and lies on those of the proof, up to the backward error.
    fn touches(
        &self,
        working: &WorkingSet,
        proof: Bound,
        rows: &mut Vec<usize>,
        source: &mut dyn Source,
        watch: &Watch,
    ) -> Result<bool> {
        let Ball { radius, ref center, .. } = self.best;
        let is_near = -radius <= proof.error + 4.0 * DATA_ERROR * length(center) + 2.0 * f64::MIN_POSITIVE;
        if !is_near || working.projection_noise(center) > 0.0 {
            return Ok(is_near);
        }
        let is_on_row = |j: usize| {
            let (slack, size) = working.slack(j, center);
            is_zero(slack, size, BACKWARD_ERROR)
        };
        if !positive(&self.weights).all(is_on_row) {
            return Ok(false);
        }
        meets_all_rows(center, working, rows, source, watch)
    }

    /// As `touches`, for the origin, which lies on the proof's rows. If it is a point, it becomes the centre.
    fn origin_touches(
        &mut self,
        working: &WorkingSet,
        rows: &mut Vec<usize>,
        source: &mut dyn Source,
        watch: &Watch,
    ) -> Result<bool> {
        let touches = meets_all_rows(&vec![0.0; self.best.center.len()], working, rows, source, watch)?;
        if touches {
            self.best.center.fill(0.0);
        }
        Ok(touches)
    }

    /// Proves the polytope unbounded if `ray` leads away from every hyperplane; else names some that it meets.
    fn follow(
        &mut self,
        working: &WorkingSet,
        mut ray: Vec<f64>,
        wanted: Wanted,
        known: &[usize],
        source: &mut dyn Source,
        watch: &Watch,
    ) -> Result<Outcome> {
        // The scan finds the hyperplane that the ray leaves most slowly.
        let size = length(&ray);
        scale(&mut ray, normalizer(size));
        let slope = |j| -accurate_residual(working.exact.row(j), &ray, 0.0).0 / working.halfspaces[j].length;
        let level = 0.5 * (0..working.rows.len()).map(slope).fold(-1.0, f64::max).min(-f64::MIN_POSITIVE);
        let mut ask = |query: Query| {
            if wanted.highest == 0 { Ok(working.scan(&query)) } else { source.scan(&query, watch) }
        };
        let scan = ask(wanted.query(Query::plain(Measure::Slope, &ray, level), known))?;
        if scan.worst >= 0.0 || !size.is_finite() {
            return Ok(Outcome::Open(scan.rows));
        }
        self.has_shallow_ray |= scan.worst > -CLEAR_OF_NOISE;
        // Walk until the centre is inside, or holds the largest ball of interest. Rounding may ask for more.
        let needed = if self.max_radius.is_finite() { self.max_radius } else { 0.0 };
        if self.best.method != Method::Exact {
            // These methods have run far along the ray before they name it.
            self.best.center.fill(0.0);
            self.best.radius = -ask(Query::plain(Measure::Violation, &self.best.center, -needed))?.worst;
        }
        let mut stride = 1.0;
        while self.best.radius < needed {
            let mut center = self.best.center.clone();
            let lack = (needed - self.best.radius).max(f64::EPSILON * length(&center));
            add_scaled(&mut center, stride * (1.0 + OVERSHOOT) * lack / -scan.worst, &ray);
            if !length(&center).is_finite() {
                return Ok(Outcome::Open(Vec::new()));
            }
            let radius = -ask(Query::plain(Measure::Violation, &center, -needed))?.worst;
            if radius > self.best.radius {
                self.best.center = center;
                self.best.radius = radius;
            }
            stride = 2.0 * f64::powi(stride, 2);
        }
        let evidence = Evidence { radius: self.best.radius, has_ray: true, ..Evidence::NONE };
        let outcome = self.conclude(&evidence, 0.0);
        self.best.ray = (self.best.status == Status::Unbounded).then_some(ray);
        Ok(outcome.unwrap_or(Outcome::Open(Vec::new())))
    }

    /// Settles the best ball, if the evidence is enough for that.
    #[inline]
    fn conclude(&mut self, evidence: &Evidence, tol: f64) -> Option<Outcome> {
        let status = evidence.status(tol, self.max_radius)?;
        self.best.center.resize(self.best.dimension, 0.0);
        verdict::settle(&mut self.best, status, self.max_radius);
        Some(Outcome::Settled(status))
    }
}
