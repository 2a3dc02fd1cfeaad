//! Solves for one direction after another, each from the basis at which the last one ended.

use super::certificate::{self, Bound, Kind, terms};
use super::setting::Setting;
use crate::api::error::Result;
use crate::linalg::{DoubleDouble, Row, sparse_dot};
use crate::lp::{End, Objective, Scalar, Simplex};
use crate::runtime::watch::Watch;
use crate::{Combination, Status};

/// The gap may use this share of `tol`. The rest is left to the rounding of a check.
const TOL_SHARE: f64 = 0.9;
/// Each sweep of [`accepted`] follows rounding through one more row.
const MOST_SWEEPS: usize = 64;

/// Returns `x` once the certificate accepts it.
///
/// A row without a right-hand side is judged against its own terms, so rounding must not stand where all of them should be
/// zero. The variables of such a row are cleared if it is missed, which may show rounding in the next row.
fn accepted(setting: &Setting, mut x: Vec<f64>, kind: Kind) -> Option<Vec<f64>> {
    for _ in 0..MOST_SWEEPS {
        let missed = certificate::missed_rows(setting, &x, kind)?;
        if missed.is_empty() {
            return Some(x);
        }
        if missed.iter().any(|&row| kind.side(setting, row) != 0.0) {
            break;
        }
        missed.iter().flat_map(|&row| setting.constraints.rows.row(row).0).for_each(|&i| x[i] = 0.0);
    }
    None
}

/// What is proven about one direction. Its point is the solver's.
pub(super) struct Answer {
    pub status: Status,
    pub bound: f64,
    pub value: f64,
    pub proof: Combination,
    pub ray: Option<Vec<f64>>,
}

/// The best proofs so far for the direction at hand.
struct Evidence<'a> {
    setting: &'a Setting,
    direction: Row<'a>,
    objective: &'a Objective,
    tol: f64,
    /// The certificate has accepted it. It is empty until it has accepted one.
    point: &'a mut Vec<f64>,
    bound: Option<Bound>,
    ray: Option<Vec<f64>>,
}

impl Evidence<'_> {
    fn value(&self) -> f64 {
        if self.point.is_empty() { f64::NEG_INFINITY } else { sparse_dot(self.direction, self.point) + 0.0 }
    }

    /// Whether value and bound are within the share `tol` of their terms, or within the rounding of the centre's value.
    fn is_closed(&self, tol: f64) -> bool {
        let Some(bound) = self.bound.as_ref().filter(|_| !self.point.is_empty()) else { return false };
        let (columns, values) = self.direction;
        let at_center: f64 =
            columns.iter().zip(values).map(|(&i, value)| (value * self.setting.center[i].high).abs()).sum();
        let allowed = tol.max(f64::EPSILON) * (bound.terms + terms(self.direction, self.point))
            + f64::EPSILON * at_center;
        bound.value - self.value() <= TOL_SHARE * allowed
    }

    fn status(&self) -> Status {
        match &self.ray {
            Some(_) if !self.point.is_empty() => Status::Unbounded,
            _ if self.is_closed(self.tol) => Status::Optimal,
            _ => Status::Inaccurate,
        }
    }

    fn lacks_point(&self) -> bool {
        self.bound.is_some() && !self.is_closed(self.tol)
    }

    fn offer_point(&mut self, point: &[DoubleDouble]) {
        if let Some(point) = accepted(self.setting, DoubleDouble::rounded(point), Kind::Point)
            && (self.point.is_empty() || sparse_dot(self.direction, &point) > self.value())
        {
            *self.point = point;
        }
    }

    /// Runs the simplex method, and has the certificate judge what it ends with.
    fn gather<T: Scalar>(&mut self, simplex: &mut Simplex<T>, watch: &Watch) -> Result<()> {
        match simplex.maximize(self.objective, f64::INFINITY, watch)? {
            End::Stalled => return Ok(()),
            End::ReachesGoal => {
                let ray = accepted(self.setting, simplex.ray(watch)?, Kind::Ray);
                self.ray = ray.filter(|ray| certificate::is_rising(self.direction, ray));
                return Ok(());
            }
            End::Optimal => {}
        }
        let duals = simplex.duals(self.objective, watch)?;
        let near = simplex.rough_point();
        if let Some(bound) = certificate::bound(self.setting, self.direction, &duals, &near, watch)
            && self.bound.as_ref().is_none_or(|earlier| bound.value < earlier.value)
        {
            self.bound = Some(bound);
        }
        // The point of an earlier direction often attains this bound too, to the last digits.
        if self.is_closed(4.0 * f64::EPSILON) {
            return Ok(());
        }
        self.offer_point(&simplex.vertex(watch)?);
        if self.lacks_point() {
            self.offer_point(&simplex.inner_point(watch)?);
        }
        Ok(())
    }
}

#[derive(Clone)]
pub(super) struct Solver<'a> {
    setting: &'a Setting,
    simplex: Simplex<'a, f64>,
    objective: Objective,
    /// The point of the last answer. It is empty if none has been accepted.
    pub point: Vec<f64>,
}

impl<'a> Solver<'a> {
    pub fn new(setting: &'a Setting, watch: &Watch) -> Result<Self> {
        let point =
            accepted(setting, DoubleDouble::rounded(&setting.center), Kind::Point).unwrap_or_default();
        let mut simplex = Simplex::new(&setting.program, watch)?;
        simplex.leave_center(watch)?;
        Ok(Solver { setting, simplex, objective: Objective::default(), point })
    }

    pub fn solve(&mut self, direction: Row, watch: &Watch) -> Result<Answer> {
        let Solver { setting, simplex, objective, point } = self;
        setting.program.read_objective(direction, objective);
        let tol = watch.options.tolerance();
        let mut evidence = Evidence { setting, direction, objective, tol, point, bound: None, ray: None };
        evidence.gather(simplex, watch)?;
        if evidence.status() == Status::Inaccurate {
            let mut precise = simplex.converted::<DoubleDouble>(watch)?;
            // The certificate accepts a point that misses a row by its rounding.
            precise.allow_for_rounded_rows();
            evidence.gather(&mut precise, watch)?;
        }
        let (status, value) = (evidence.status(), evidence.value());
        let Evidence { bound, ray, .. } = evidence;
        let (bound, proof) = match bound.filter(|_| status != Status::Unbounded) {
            // A point may miss a row by its rounding, and so pass the bound by as much.
            Some(bound) => (bound.value.max(value), bound.proof),
            None => (f64::INFINITY, Combination::default()),
        };
        Ok(Answer { status, bound, value, proof, ray: ray.filter(|_| status == Status::Unbounded) })
    }
}
