//! Keeps the best of the centres, multipliers and rays that were proposed, and draws the verdict from them.

use super::constraints::{Constraints, Multipliers};
use super::measures::{DATA_ROUNDING, Value, attained, distance, is_ray, rounded_to_f64};
use super::setting::Setting;
use super::subspace::hull::{Hull, meeting_point};
use crate::api::error::Result;
use crate::inscribed::verdict::{Evidence, OVERSHOOT, UNCANCELLED, inflates_terms, is_needlessly_far};
use crate::linalg::rounding::{OWN_TERMS, magnitude, normalizer};
use crate::linalg::{DoubleDouble, normalize, positive};
use crate::runtime::watch::Watch;
use crate::{Ball, Status};

/// Steps along a ray, each twice the last, before its rounding is taken to have won.
const RAY_STEPS: usize = 8;

/// A point that meets every row, and lies on the proof's walls, up to each row's own terms.
#[derive(Clone)]
struct Touching {
    point: Vec<DoubleDouble>,
    /// The proof's value there, which is zero up to its noise.
    value: Value,
}

#[derive(Clone)]
pub(crate) struct Certificate {
    /// The best centre before its rounding to `f64`; empty while none lies in the subspace.
    center: Vec<DoubleDouble>,
    /// What it attains both before and after that rounding.
    radius: f64,
    /// The most that any centre attained before its rounding, and that centre's distance from the origin.
    unrounded_radius: f64,
    unrounded_distance: f64,
    /// A distance from the origin within which the barrier could not find the optimum.
    pub outgrown: f64,
    /// The nearest point of the polytope so far, which is the centre that `unbounded` reports.
    inner: Option<Vec<DoubleDouble>>,
    proof: Option<Multipliers>,

    touching: Option<Touching>,
    ray: Option<Vec<f64>>,
    /// Whether the ball is sought in the polytope's own affine hull, which may be smaller than the subspace.
    is_relative: bool,
    max_radius: f64,
}

impl Certificate {
    pub fn new(is_relative: bool, max_radius: f64) -> Certificate {
        Certificate {
            center: Vec::new(),
            radius: f64::NEG_INFINITY,
            unrounded_radius: f64::NEG_INFINITY,
            unrounded_distance: 0.0,
            outgrown: 0.0,
            inner: None,
            proof: None,
            touching: None,
            ray: None,
            is_relative,
            max_radius,
        }
    }

    pub fn radius(&self) -> f64 {
        self.radius
    }

    pub fn unrounded_center(&self) -> &[DoubleDouble] {
        self.touching.as_ref().map_or(&self.center, |touching| &touching.point)
    }

    /// With the same proof, and `x` as the only centre. That was asked for, so it is not needlessly far.
    pub fn moved_to(&self, x: &[DoubleDouble], setting: &Setting, watch: &Watch) -> Result<Certificate> {
        let fresh = Certificate::new(self.is_relative, self.max_radius);
        let mut moved = Certificate { proof: self.proof.clone(), outgrown: distance(x), ..fresh };
        moved.try_center(x, setting);
        if let (Some(proof), Some(_)) = (&self.proof, &self.touching) {
            moved.touching = moved.find_touching(proof, &[x], setting, watch)?;
        }
        Ok(moved)
    }

    /// Keeps the proof, and goes back to the origin to look for a nearer centre.
    pub fn forget_center(&mut self, setting: &Setting) {
        if self.center != setting.origin || self.touching.is_some() {
            let fresh = Certificate::new(self.is_relative, self.max_radius);
            *self = Certificate { proof: self.proof.take(), outgrown: self.outgrown, ..fresh };
            self.try_center(&setting.origin, setting);
        }
    }

    /// Tries a point that `Subspace::point` gave.
    pub fn try_center(&mut self, x: &[DoubleDouble], setting: &Setting) {
        let unrounded = attained(x, setting).min(self.max_radius);
        let is_nearer = |other: &[DoubleDouble]| distance(x) < distance(other);
        let may_be_inner = unrounded >= 0.0 && self.inner.as_deref().is_none_or(is_nearer);
        if unrounded < self.radius && !may_be_inner || !x.iter().all(|value| value.high.is_finite()) {
            return;
        }
        let rounded = rounded_to_f64(x);
        let radius = unrounded.min(attained(&rounded, setting));
        if !setting.space.missed_rows(&rounded, setting.constraints).is_empty() {
            return;
        }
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
    }

    fn best_value(&self, setting: &Setting) -> Option<Value> {
        if let Some(touching) = &self.touching {
            return Some(touching.value);
        }
        self.proof
            .as_ref()
            .filter(|_| !self.center.is_empty())
            .map(|proof| Value::new(proof, &self.center, setting))
    }

    /// Tries multipliers, as seen from the point `x` of the subspace.
    pub fn try_proof(
        &mut self,
        proof: &Multipliers,
        x: &[DoubleDouble],
        setting: &Setting,
        watch: &Watch,
    ) -> Result<()> {
        if self.touching.is_some() || !setting.space.hull.accepts(proof, setting.constraints) {
            return Ok(());
        }
        let Value { bound, noise, .. } = Value::new(proof, x, setting);
        if bound.abs() <= noise && !self.is_relative {
            self.touching = self.find_touching(proof, &[&setting.origin, x], setting, watch)?;
        }
        if self.touching.is_some() || self.best_value(setting).is_none_or(|best| bound <= best.bound) {
            self.proof = Some(proof.clone());
        }
        Ok(())
    }

    /// Looks near each of the `starts` in turn.
    fn find_touching(
        &self,
        proof: &Multipliers,
        starts: &[&[DoubleDouble]],
        setting: &Setting,
        watch: &Watch,
    ) -> Result<Option<Touching>> {
        let Setting { constraints, space, .. } = *setting;
        let others = [&space.walls[..], &space.constants].concat();
        let members = space.hull.members_with(proof, constraints);
        for start in starts {
            let Some(point) = meeting_point(members.clone(), &others, start, constraints, watch)? else {
                continue;
            };
            // The point may miss the equalities by their tolerance, but a value holds only in the subspace itself.
            let value = Value::new(proof, &space.point(&point, watch), setting);
            if value.bound.abs() <= value.noise && self.is_witness(&point, proof, setting) {
                return Ok(Some(Touching { point, value }));
            }
        }
        Ok(None)
    }

    /// Tries a direction that `Subspace::direction` gave. If it is a ray, walks along it until the centre is
    /// inside, or holds the largest ball of interest. Returns whether it is.
    pub fn try_ray(&mut self, direction: &[DoubleDouble], setting: &Setting, watch: &Watch) -> bool {
        let Setting { constraints, space, .. } = *setting;
        let unit = normalizer(magnitude(&DoubleDouble::rounded(direction)));
        let direction: Vec<DoubleDouble> = direction.iter().map(|&value| value * unit).collect();
        if self.center.is_empty()
            || !is_ray(&direction, setting)
            || !is_ray(&rounded_to_f64(&direction), setting)
        {
            return false;
        }
        self.ray = Some(DoubleDouble::rounded(&direction));
        let needed = if self.max_radius.is_finite() { self.max_radius } else { 0.0 };
        for attempt in 0..RAY_STEPS {
            if self.radius >= needed {
                break;
            }
            let to_leave = |&row: &usize| {
                let slack = constraints.slack(row, &self.center);
                let lack = needed * setting.length(row).upper() - slack.value.high
                    + 4.0 * f64::EPSILON * slack.terms;
                (lack + 4.0 * f64::MIN_POSITIVE)
                    / -DoubleDouble::dot(constraints.rows.row(row), &direction).0.high
            };
            let step =
                space.walls.iter().map(to_leave).fold(0.0, f64::max) * (f64::from(1 << attempt) + OVERSHOOT);
            let moved: Vec<DoubleDouble> =
                self.center.iter().zip(&direction).map(|(&x, &along)| x + along * step).collect();
            self.try_center(&space.point(&moved, watch), setting);
        }
        true
    }

    /// A distance from zero that every centre with this radius has, as far as is known.
    fn least_distance(&self, radius: f64, proof: Option<&Multipliers>, setting: &Setting) -> f64 {
        // It is at least the radius from every wall, and exactly that far from those of a proof.
        let slack = |row: usize| setting.constraints.slack(row, &setting.origin).value.high;
        let to_enter = setting.space.walls.iter().map(|&row| radius - slack(row) / setting.length(row).value);
        let walls = || proof.into_iter().flat_map(|proof| setting.space.hull.walls_of(proof));
        let total: f64 = walls().map(|(row, multiplier)| multiplier.high * setting.length(row).value).sum();
        let to_touch: f64 = walls().map(|(row, multiplier)| multiplier.high * slack(row).abs() / total).sum();
        let from_origin = to_enter.fold(to_touch.max(radius), f64::max);
        from_origin + distance(&setting.origin)
    }

    /// The scale at which to look for a nearer centre; zero if the origin gives none.
    pub fn nearer_reach(&self, setting: &Setting) -> f64 {
        let least = self.least_distance(0.0, None, setting).max(self.outgrown);
        let radius = if self.ray.is_some() && self.max_radius.is_infinite() { 0.0 } else { self.radius };
        if radius > 0.0 { radius.max(self.outgrown) } else { least }
    }

    /// Whether the terms at `x` are small enough to show that the walls of `proof` are tight.
    pub fn is_witness(&self, x: &[DoubleDouble], proof: &Multipliers, setting: &Setting) -> bool {
        let least = self.least_distance(0.0, Some(proof), setting);
        // That the barrier had to go far shows nothing for walls whose slacks at the origin do not cancel.
        let weighted = |(row, multiplier): (usize, DoubleDouble)| {
            (multiplier * setting.constraints.slack(row, &setting.origin).value).high
        };
        let slacks = setting.space.hull.walls_of(proof).map(weighted);
        let do_cancel = slacks.clone().sum::<f64>().abs() <= UNCANCELLED * slacks.map(f64::abs).sum::<f64>();
        !inflates_terms(distance(x), if do_cancel { least.max(self.outgrown) } else { least }, x.len())
    }

    /// Whether the centre is far beyond where the nearest optimal one may be.
    pub fn is_needlessly_far(&self, setting: &Setting) -> bool {
        let proof = self.proof.as_ref().filter(|_| self.radius < self.max_radius);
        let (reported, radius) = match (&self.touching, &self.inner) {
            (Some(Touching { point, .. }), _) => (distance(point), 0.0),
            (_, Some(point)) if self.ray.is_some() && self.max_radius.is_infinite() => (distance(point), 0.0),
            _ if self.radius == self.max_radius => (distance(&self.center), self.radius),
            _ => (distance(&self.center).max(self.unrounded_distance), self.radius.max(0.0)),
        };
        let least = self.least_distance(radius, proof, setting).max(self.outgrown);
        is_needlessly_far(reported, least, self.center.len())
    }

    /// Whether the gap is within `tol`, and the radius beyond what any wall's own terms could take for none.
    pub fn is_closed_and_wide(&self, setting: &Setting, tol: f64) -> bool {
        self.best_value(setting).is_some_and(|Value { bound, noise, .. }| {
            bound - self.radius <= tol * self.radius && self.radius > noise * (OWN_TERMS / DATA_ROUNDING)
        })
    }

    /// The status that what has been tried proves, if any.
    pub fn verdict(&self, setting: &Setting, tol: f64) -> Option<Status> {
        let value =
            self.best_value(setting).unwrap_or(Value { bound: f64::INFINITY, noise: 0.0, total: 1.0 });
        let rounding = (self.unrounded_radius - self.radius).max(0.0);
        let needs_excuse = self.radius > 0.0 && value.bound - self.radius > tol * self.radius;

        let evidence = Evidence {
            radius: self.radius,
            bound: value.bound,
            noise: value.noise,
            rounding: if needs_excuse && !self.is_needlessly_far(setting) { rounding } else { 0.0 },
            sides_are_negative: self
                .proof
                .as_ref()
                .is_some_and(|proof| sides_are_negative(proof, setting.constraints)),
            touches: self.touching.is_some(),
            has_ray: self.ray.is_some(),
        };
        evidence.status(tol, self.max_radius)
    }

    /// Writes what is proven into `ball`, which already has its status.
    pub fn describe(&self, ball: &mut Ball, setting: &Setting) {
        let Setting { constraints, space, .. } = *setting;
        if !self.center.is_empty() {
            ball.center = DoubleDouble::rounded(&self.center);
        }
        ball.radius = self.radius;
        ball.bound = f64::INFINITY;
        ball.clear_support();
        ball.proof = None;
        let value = self.best_value(setting).filter(|value| value.bound.is_finite());
        // Until an interior is known, a smaller hull may hold a larger ball.
        let flat_tol = setting.polytope.flat_width();
        let hull_is_known =
            !self.is_relative || value.is_some_and(|value| self.radius > value.noise.max(flat_tol));
        let is_settled = matches!(ball.status, Status::Optimal | Status::Empty);
        if ball.radius == self.max_radius && ball.status == Status::Optimal {
            ball.bound = self.max_radius;
        } else if let (Some(proof), Some(value), true) = (&self.proof, value, hull_is_known || is_settled) {
            ball.bound = value.bound.max(if ball.radius > 0.0 { ball.radius } else { f64::NEG_INFINITY });
            let (rows, mut weights): (Vec<usize>, Vec<f64>) = space
                .hull
                .walls_of(proof)
                .map(|(row, multiplier)| {
                    (constraints.number(row), multiplier.high * setting.length(row).value)
                })
                .unzip();
            normalize(&mut weights);
            ball.set_support(positive(&weights), &rows, &weights);
            ball.proof = Some(constraints.as_given(proof, value.total.recip()));
        }
        match (ball.status, &self.touching, &self.inner) {
            (Status::Flat, Some(Touching { point, .. }), _) | (Status::Unbounded, _, Some(point)) => {
                ball.center = DoubleDouble::rounded(point)
            }
            _ => {}
        }
        ball.ray = self.ray.clone().filter(|_| ball.status == Status::Unbounded);
        ball.apply_status();
    }
}

/// Whether the weighted right-hand sides sum to less than zero, also once the multipliers are rounded to `f64`.
fn sides_are_negative(proof: &Multipliers, constraints: &Constraints) -> bool {
    let terms = proof.iter().map(|(row, multiplier)| multiplier * constraints.offsets[row]);
    let size: f64 = terms.clone().map(|term| term.high.abs()).sum();
    terms.sum::<DoubleDouble>().high < -f64::EPSILON * size
}

/// Judges a subspace that misses `row`, from multipliers that cancel it against the members. If they are a
/// Farkas certificate, makes `ball` the empty one and returns true.
pub(crate) fn refutes(
    ball: &mut Ball,
    row: usize,
    proof: &Multipliers,
    x: &[DoubleDouble],
    hull: &Hull,
    constraints: &Constraints,
) -> bool {
    let sum = constraints.weighted_slack(proof.iter(), x);
    let total = if constraints.norm(row) > 0.0 { constraints.norm(row) } else { 1.0 };
    let evidence = Evidence {
        bound: sum.value.high / total,
        noise: DATA_ROUNDING * sum.terms / total,
        sides_are_negative: sides_are_negative(proof, constraints),
        ..Evidence::NONE
    };
    if !hull.accepts(proof, constraints) || evidence.status(0.0, f64::INFINITY) != Some(Status::Empty) {
        return false;
    }
    ball.status = Status::Empty;
    ball.bound = evidence.bound;
    ball.proof = Some(constraints.as_given(proof, total.recip()));
    if !constraints.is_equality(row) {
        ball.set_support(0..1, &[constraints.number(row)], &[1.0]);
    }
    ball.apply_status();
    true
}
