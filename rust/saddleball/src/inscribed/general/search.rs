//! The passes of one call: which method proposes when, and what becomes of a proposal.

use rand::RngExt;

use super::barrier::Barrier;
use super::certificate::{Certificate, refutes};
use super::constraints::Constraints;
use super::crossover::{Face, Proposal};
use super::hull::Hull;
use super::projector::{Coordinates, Length, Projector};
use super::subspace::Subspace;
use super::{Setting, dense};
use crate::error::{Error, Result};
use crate::inscribed::choice;
use crate::linalg::{Wide, scale};
use crate::rounding::length;
use crate::watch::Watch;
use crate::{Ball, Equations, Method, Polytope, Status};

/// Of the rows that a subspace misses, this many are tried for a proof of emptiness.
const REFUTATIONS: usize = 16;
/// The search for the hull, before a first-order method, ends at a radius of this share of its reach.
const CLEAR_INTERIOR: f64 = 1e-9;
/// The second barrier run has this share of the first one's reach, if no radius is known to go by.
const SHORTER_REACH: f64 = 1e-6;

enum Outcome {
    Ended(Status),
    /// More rows are known to be tight.
    Narrowed(Hull),
}

pub(super) struct Search<'a> {
    polytope: &'a Polytope<'a>,
    constraints: &'a Constraints,
    watch: &'a Watch<'a>,
    certificate: Certificate,
    /// Always valid, so that the call can end at any time.
    ball: Ball,
}

/// The point within the bounds that is nearest to zero.
fn smallest_within_bounds(constraints: &Constraints) -> Vec<f64> {
    let mut point = vec![0.0f64; constraints.columns()];
    for row in (0..constraints.inequalities).filter(|&row| constraints.offsets[row] < 0.0) {
        if let Some((variable, coefficient)) = constraints.as_bound(row) {
            let bound = constraints.offsets[row] / coefficient;
            point[variable] = if bound.abs() > point[variable].abs() { bound } else { point[variable] };
        }
    }
    point
}

impl<'a> Search<'a> {
    pub fn new(
        polytope: &'a Polytope<'a>,
        constraints: &'a Constraints,
        rounds: u64,
        watch: &'a Watch<'a>,
    ) -> Self {
        let method = watch.options.method.or_exact();
        let mut ball = Ball::unsolved(constraints.columns(), f64::NEG_INFINITY, f64::INFINITY, method);
        ball.center = smallest_within_bounds(constraints);
        ball.iterations = rounds;
        Search { polytope, constraints, watch, certificate: Certificate::new(false, 0.0), ball }
    }

    pub fn run(mut self) -> Result<Ball> {
        let mut hull = Hull::new(self.constraints);
        if self.polytope.relative {
            hull.add_equal_bounds(self.constraints);
        }
        self.watch.begin_long_work(&self.ball);
        let outcome = loop {
            match self.pass(hull) {
                Ok(Outcome::Narrowed(narrower)) => hull = narrower,
                other => break other,
            }
        };
        let halt = self.watch.end_long_work();
        self.ball.status = match (outcome, halt) {
            (Ok(Outcome::Ended(status)), _) | (Err(Error::Interrupted), Some(status)) => status,
            (Err(error), _) => return Err(error),
            (Ok(Outcome::Narrowed(_)), _) => unreachable!("the loop goes on after that"),
        };
        self.watch.report(&self.ball);
        Ok(self.ball)
    }

    /// The point of the subspace that is nearest to the smallest point within the bounds.
    fn origin(&self, projector: &Projector, space: &Subspace) -> Result<Vec<Wide>> {
        let mut start = Wide::widened(&smallest_within_bounds(self.constraints));
        let inside = space.point(&start, self.watch);
        (0..start.len()).filter(|&i| space.is_fixed(i)).for_each(|i| start[i] = inside[i]);
        let nearest = projector.nearest_point(&start, self.watch)?;
        Ok(if nearest.iter().all(|value| value.high.is_finite()) { nearest } else { inside })
    }

    fn pass(&mut self, hull: Hull) -> Result<Outcome> {
        let (constraints, watch) = (self.constraints, self.watch);
        let mut space = Subspace::new(hull, constraints, watch)?;
        let is_dense =
            choice::suits_basis(self.polytope, space.dimension, constraints.rows.values.len(), watch)?;
        let mut projector = Projector::new(&space, constraints, !is_dense, watch)?;
        let mut origin = self.origin(&projector, &space)?;
        let missed = space.missed_rows(&origin, constraints);
        if !missed.is_empty() {
            let Some(point) = space.reconcile(&origin, constraints, watch)? else {
                return self.refute(&missed, &origin, &space).map(Outcome::Ended);
            };
            origin = point;
            projector = Projector::new(&space, constraints, !is_dense, watch)?;
        }
        if space.dimension == 0 {
            return self.single_point(&origin, &space).map(Outcome::Ended);
        }

        let in_basis = if is_dense { projector.coordinates(watch)? } else { None };
        let (coordinates, of_walls) = match in_basis {
            Some((coordinates, lengths)) => (Some(coordinates), lengths),
            None if is_dense => (None, Projector::new(&space, constraints, true, watch)?.lengths(watch)?),
            None => (None, projector.lengths(watch)?),
        };
        let mut lengths = vec![Length::default(); constraints.len()];
        space.walls.iter().zip(of_walls).for_each(|(&row, length)| lengths[row] = length);
        let setting =
            Setting { polytope: self.polytope, constraints, space: &space, projector, origin, lengths };
        self.certificate = Certificate::new(self.polytope.relative, self.polytope.cap());
        self.certificate.try_center(&setting.origin, &setting);
        self.describe_space(&space, &setting.origin)?;

        let outcome = self.try_methods(&setting, coordinates.as_ref());
        if let Ok(Outcome::Ended(status)) = outcome {
            self.ball.status = status;
        }
        self.certificate.describe(&mut self.ball, &setting);
        if self.polytope.wants_basis
            && matches!(outcome, Ok(Outcome::Ended(status)) if status != Status::Empty)
        {
            // The answer stands, so only an interrupt ends this.
            watch.end_long_work();
            let basis = match coordinates {
                Some(coordinates) => Some(coordinates.basis),
                None => setting.projector.basis(watch)?,
            };
            self.ball.basis = basis.map(|basis| basis.values().to_vec());
        }
        outcome
    }

    /// Looks for a proof that the rows which the subspace misses leave no point.
    fn refute(&mut self, missed: &[usize], x: &[Wide], space: &Subspace) -> Result<Status> {
        self.describe_space(space, x)?;
        self.ball.center =
            Wide::rounded(x).iter().map(|&value| if value.is_finite() { value } else { 0.0 }).collect();
        for &row in missed.iter().take(REFUTATIONS) {
            let proof = space.refutation(row, x, self.constraints, self.watch)?;
            if refutes(&mut self.ball, row, &proof, x, &space.hull, self.constraints) {
                return Ok(Status::Empty);
            }
        }
        Ok(Status::Inaccurate)
    }

    /// The subspace is one point, which misses no row.
    fn single_point(&mut self, point: &[Wide], space: &Subspace) -> Result<Status> {
        self.describe_space(space, point)?;
        self.ball.radius = 0.0;
        self.ball.bound = 0.0;
        self.ball.basis = self.polytope.wants_basis.then(Vec::new);
        Ok(Status::Optimal)
    }

    /// Starts the ball afresh at `point`, in this subspace.
    fn describe_space(&mut self, space: &Subspace, point: &[Wide]) -> Result<()> {
        let constraints = self.constraints;
        let mut ball = Ball::unsolved(space.dimension, f64::NEG_INFINITY, f64::INFINITY, self.ball.method);
        ball.iterations = self.ball.iterations;
        ball.center = Wide::rounded(point);
        if self.polytope.relative {
            let width = self.polytope.flat_tol.unwrap_or(0.0);
            let members = space
                .hull
                .members
                .iter()
                .map(|member| member.row)
                .filter(|&row| !constraints.is_equality(row));
            let constants =
                space.constants.iter().copied().filter(|&row| constraints.touches(row, point, width));
            ball.tight = members.chain(constants).map(|row| constraints.number(row)).collect();
            ball.tight.sort_unstable();
            ball.tight_proofs =
                space.hull.proofs.iter().map(|proof| constraints.as_given(proof, 1.0)).collect();
        }
        let mut rows: Vec<usize> = space.independent().map(|k| space.hull.members[k].row).collect();
        rows.sort_unstable();
        if !rows.is_empty() {
            let mut random = self.watch.random();
            ball.normal = vec![0.0; constraints.columns()];
            rows.iter().for_each(|&row| {
                constraints.rows.add_row(row, random.random_range(1.0..2.0), &mut ball.normal)
            });
            let shrink = length(&ball.normal).recip();
            scale(&mut ball.normal, shrink);
            let normals = constraints.gather(rows.iter().copied())?;
            ball.equations = Some(Equations {
                rows: rows.iter().map(|&row| constraints.number(row)).collect(),
                starts: normals.starts,
                indices: normals.indices,
                values: normals.values,
            });
        }
        self.ball = ball;
        Ok(())
    }

    fn try_methods(&mut self, setting: &Setting, coordinates: Option<&Coordinates>) -> Result<Outcome> {
        let cap = self.polytope.cap();
        if setting.space.walls.is_empty() {
            let mut ray = vec![Wide::ZERO; self.constraints.columns()];
            ray[setting.space.free_variables()[0]] = 1.0.into();
            let proposal = Proposal { center: setting.origin.clone(), ray: Some(ray), ..Proposal::default() };
            self.ball.iterations += 1;
            return Ok(self.judge(&proposal, setting)?.unwrap_or(Outcome::Ended(Status::Inaccurate)));
        }
        let reach = Barrier::natural_reach(setting);
        if self.ball.method != Method::Exact {
            return self.try_first_order(setting, coordinates, reach);
        }

        let mut outcome = match coordinates {
            Some(coordinates) => self.run_dense(coordinates, setting)?,
            None => None,
        };
        if outcome.is_none() {
            outcome = self.run_barrier(setting, reach, cap)?;
        }
        let is_remote =
            matches!(outcome, Some(Outcome::Ended(Status::Optimal))) && self.certificate.is_remote(setting);
        if outcome.is_none() || is_remote {
            let first = self.certificate.clone();
            let shorter =
                if first.radius() > 0.0 { first.radius().min(reach) } else { SHORTER_REACH * reach };
            self.certificate.forget_center();
            let second = self.run_barrier(setting, shorter, cap);
            let has_settled = matches!(second, Ok(Some(Outcome::Ended(Status::Optimal))));
            if !has_settled
                && (is_remote || self.certificate.radius() < first.radius())
                && (is_remote || !matches!(second, Ok(Some(_))))
            {
                self.certificate = first;
            }
            outcome = if is_remote { second.map(|_| outcome)? } else { second? };
        }
        if outcome.is_none()
            && coordinates.is_none()
            && setting.space.dimension <= choice::MOST_FALLBACK_DIMENSIONS
        {
            if let Some((coordinates, _)) = setting.projector.coordinates(self.watch)? {
                outcome = self.run_dense(&coordinates, setting)?;
            }
        }
        Ok(outcome.unwrap_or(Outcome::Ended(Status::Inaccurate)))
    }

    /// The paper's methods need an interior, so the barrier finds the hull for them. The ball is theirs alone.
    fn try_first_order(
        &mut self,
        setting: &Setting,
        coordinates: Option<&Coordinates>,
        reach: f64,
    ) -> Result<Outcome> {
        if self.polytope.relative {
            let enough = (CLEAR_INTERIOR * reach).max(self.polytope.flat_tol.unwrap_or(0.0));
            let mut barrier = Barrier::new(setting, reach, enough);
            while let Some(proposal) =
                barrier.next_proposal(self.watch)?.filter(|proposal| !proposal.active.is_empty())
            {
                let x = setting.space.point(&proposal.center, self.watch);
                let Some(face) = Face::new(&proposal, setting, self.watch)? else { continue };
                if let Some(hull) = self.narrowed(&face, &x, setting)? {
                    return Ok(Outcome::Narrowed(hull));
                }
            }
        }
        let outcome = coordinates.map(|coordinates| self.run_dense(coordinates, setting)).transpose()?;
        Ok(outcome.flatten().unwrap_or(Outcome::Ended(Status::Inaccurate)))
    }

    fn run_dense(&mut self, coordinates: &Coordinates, setting: &Setting) -> Result<Option<Outcome>> {
        let dense::Run { proposal, rounds, limit } =
            dense::run(coordinates, setting, self.ball.iterations, self.watch)?;
        self.ball.iterations += rounds;
        Ok(match (self.judge(&proposal, setting)?, limit) {
            (Some(Outcome::Ended(status)), _) | (_, Some(status)) => Some(Outcome::Ended(status)),
            (outcome, None) => outcome,
        })
    }

    /// One round, unless it ends in a narrower hull.
    fn run_barrier(&mut self, setting: &Setting, reach: f64, enough: f64) -> Result<Option<Outcome>> {
        let watch = self.watch;
        if self.ball.iterations > 0 && watch.options.max_iter.is_some_and(|most| self.ball.iterations >= most)
        {
            return Ok(Some(Outcome::Ended(Status::IterationLimit)));
        }
        let mut barrier = Barrier::new(setting, reach, enough);
        let outcome = loop {
            let proposal = match barrier.next_proposal(watch) {
                Ok(Some(proposal)) => proposal,
                Ok(None) => break None,
                Err(error) => {
                    self.certificate.try_center(&setting.space.point(barrier.center(), watch), setting);
                    return Err(error);
                }
            };
            let outcome = self.judge(&proposal, setting)?;
            if outcome.is_some() || watch.expired() {
                break outcome.or(Some(Outcome::Ended(Status::TimeLimit)));
            }
        };
        self.ball.iterations += u64::from(!matches!(outcome, Some(Outcome::Narrowed(_))));
        Ok(outcome)
    }

    /// The hull with the rows that `face` shows to be tight, if there are any. `x` lies in the subspace.
    fn narrowed(&self, face: &Face, x: &[Wide], setting: &Setting) -> Result<Option<Hull>> {
        let mut hull = setting.space.hull.clone();
        if hull.add_tight(&face.proof, x, self.constraints, self.watch)? {
            return Ok(Some(hull));
        }
        let Some(flat_tol) = self.polytope.flat_tol.filter(|&width| face.level(x).high.abs() <= width) else {
            return Ok(None);
        };
        let length = |row| setting.length(row).value;
        let mut has_narrowed = hull.add_thin(&face.proof, x, flat_tol, length, self.constraints);
        if !has_narrowed {
            // Many thin slabs share the weight of one proof, which then shows none of them to be thin.
            for part in face.parts(self.watch) {
                has_narrowed |= hull.add_thin(&part?, x, flat_tol, length, self.constraints);
            }
        }
        Ok(has_narrowed.then_some(hull))
    }

    fn judge(&mut self, proposal: &Proposal, setting: &Setting) -> Result<Option<Outcome>> {
        let (space, watch) = (setting.space, self.watch);
        let x = space.point(&proposal.center, watch);
        self.certificate.try_center(&x, setting);
        if let Some(ray) = &proposal.ray {
            self.certificate.try_ray(&space.direction(ray, watch), setting, watch);
        }
        let face = if proposal.active.is_empty() { None } else { Face::new(proposal, setting, watch)? };
        if let Some(face) = &face {
            if self.polytope.relative
                && let Some(hull) = self.narrowed(face, &x, setting)?
            {
                if std::env::var_os("SB_DEBUG").is_some() {
                    eprintln!(
                        "  narrowed to {} members t {:?}",
                        hull.members.len(),
                        watch.start_time().elapsed()
                    );
                }
                return Ok(Some(Outcome::Narrowed(hull)));
            }
            self.certificate.try_proof(&face.proof, &x, setting, watch)?;
            if self.ball.method == Method::Exact {
                self.certificate.try_center(&space.point(&face.center(&x, watch), watch), setting);
            }
        }
        self.certificate.describe(&mut self.ball, setting);
        watch.begin_long_work(&self.ball);
        if std::env::var_os("SB_DEBUG").is_some() {
            eprintln!(
                "  judged: active {} face {:?} radius {:e} bound {:e} t {:?}",
                proposal.active.len(),
                face.as_ref().map(|face| (
                    face.proof.0.len(),
                    space.hull.accepts(&face.proof, self.constraints),
                    face.level(&x).high
                )),
                self.ball.radius,
                self.ball.bound,
                watch.start_time().elapsed()
            );
        }
        Ok(self.certificate.verdict(setting, watch.options.tolerance()).map(Outcome::Ended))
    }
}
