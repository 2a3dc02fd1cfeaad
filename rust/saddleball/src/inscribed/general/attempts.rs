//! Within one pass: which method proposes when, and what becomes of a proposal.

use super::constraints::Multipliers;
use super::measures::without_noise;
use super::methods::barrier::Barrier;
use super::methods::crossover::{Face, Proposal};
use super::methods::in_basis;
use super::search::{Outcome, Search};
use super::setting::Setting;
use super::subspace::coordinates::Coordinates;
use super::subspace::hull::{Hull, Member};
use crate::api::error::Result;
use crate::inscribed::choice;
use crate::linalg::DoubleDouble;
use crate::{Method, Status};

/// The search for the hull, before a first-order method, ends at a radius of this share of its reach.
const CLEAR_INTERIOR: f64 = 1e-9;
/// The second barrier run has this share of the first one's reach, if no radius is known to go by.
const SHORTER_REACH: f64 = 1e-6;

impl Search<'_> {
    pub(crate) fn try_methods(
        &mut self,
        setting: &Setting,
        coordinates: Option<&Coordinates>,
    ) -> Result<Outcome> {
        if setting.space.walls.is_empty() {
            let mut ray = vec![DoubleDouble::ZERO; self.constraints.columns()];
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
            Some(coordinates) => self.run_in_basis(coordinates, setting)?,
            None => None,
        };
        if outcome.is_none() {
            outcome = self.run_afresh(setting, reach)?;
        }
        match outcome {
            None => outcome = self.run_nearer(setting, reach)?,
            Some(Outcome::Ended(status @ (Status::Optimal | Status::Flat | Status::Unbounded)))
                if self.certificate.is_needlessly_far(setting) =>
            {
                return self.seek_nearer(status, setting, reach);
            }
            _ => {}
        }
        let may_fall_back = coordinates.is_none() && choice::falls_back_to_basis(setting.space.dimension);
        if outcome.is_none()
            && may_fall_back
            && let Some((coordinates, _)) = setting.projector.coordinates(self.watch)?
        {
            outcome = self.run_in_basis(&coordinates, setting)?;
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
            let enough = (CLEAR_INTERIOR * reach).max(self.polytope.flat_width());
            let mut barrier = Barrier::new(setting, reach, enough);
            while let Some(proposal) =
                barrier.next_proposal(self.watch)?.filter(|proposal| !proposal.active.is_empty())
            {
                let x = setting.space.point(&proposal.center, self.watch);
                let Some(face) = Face::new(proposal.multipliers(setting, self.watch)?, setting, self.watch)?
                else {
                    continue;
                };
                if let Some(hull) = self.narrowed(&face, &x, setting)? {
                    return Ok(Outcome::Narrowed(hull));
                }
            }
        }
        let outcome = coordinates.map(|coordinates| self.run_in_basis(coordinates, setting)).transpose()?;
        Ok(outcome.flatten().unwrap_or(Outcome::Ended(Status::Inaccurate)))
    }

    fn run_in_basis(&mut self, coordinates: &Coordinates, setting: &Setting) -> Result<Option<Outcome>> {
        let in_basis::Run { proposal, rounds, limit } =
            in_basis::run(coordinates, setting, self.ball.iterations, self.watch)?;
        self.ball.iterations += rounds;
        Ok(match (self.judge(&proposal, setting)?, limit) {
            (Some(Outcome::Ended(status)), _) | (_, Some(status)) => Some(Outcome::Ended(status)),
            (outcome, None) => outcome,
        })
    }

    /// Looks for a nearer centre than the far one that has `status`, which stands if none is found.
    fn seek_nearer(&mut self, status: Status, setting: &Setting, reach: f64) -> Result<Outcome> {
        let far = self.certificate.clone();
        Ok(match self.run_nearer(setting, reach)? {
            Some(Outcome::Ended(nearer)) if nearer.is_settled() => Outcome::Ended(nearer),
            Some(narrowed @ Outcome::Narrowed(_)) => narrowed,
            _ => {
                self.certificate = far;
                Outcome::Ended(status)
            }
        })
    }

    /// The barrier again, with a reach that keeps it as near the origin as the optimum allows.
    fn run_nearer(&mut self, setting: &Setting, reach: f64) -> Result<Option<Outcome>> {
        let nearer = self.certificate.nearer_reach(setting);
        let is_new = nearer > 0.0 && (nearer < reach || self.certificate.outgrown > 0.0);
        self.run_afresh(setting, if is_new { nearer } else { SHORTER_REACH * reach })
    }

    /// The barrier, without the centres so far, which may be far. They return if it finds no better one.
    fn run_afresh(&mut self, setting: &Setting, reach: f64) -> Result<Option<Outcome>> {
        let first = self.certificate.clone();
        self.certificate.forget_center(setting);
        let outcome = self.run_barrier(setting, reach, self.polytope.cap());
        let is_settled = matches!(outcome, Ok(Some(Outcome::Ended(status))) if status.is_settled());
        if !is_settled && self.certificate.radius() < first.radius() {
            self.certificate = first;
        }
        outcome
    }

    /// One round, unless it ends in a narrower hull.
    fn run_barrier(&mut self, setting: &Setting, reach: f64, enough: f64) -> Result<Option<Outcome>> {
        let watch = self.watch;
        if self.ball.iterations > 0 && watch.options.max_iter.is_some_and(|most| self.ball.iterations >= most)
        {
            return Ok(Some(Outcome::Ended(Status::IterationLimit)));
        }
        let mut barrier = match self.handover.take() {
            Some((x, reach)) => Barrier::resumed(setting, setting.space.point(&x, watch), reach, enough),
            None => Barrier::new(setting, reach, enough),
        };
        let outcome = loop {
            let proposal = match barrier.next_proposal(watch) {
                Ok(Some(proposal)) => proposal,
                Ok(None) => break None,
                Err(error) => {
                    self.certificate.try_center(&setting.space.point(barrier.center(), watch), setting);
                    return Err(error);
                }
            };
            self.certificate.outgrown = self.certificate.outgrown.max(barrier.outgrown);
            let outcome = self.judge(&proposal, setting)?;
            if outcome.is_some() || watch.expired() {
                break outcome.or(Some(Outcome::Ended(Status::TimeLimit)));
            }
        };
        if matches!(outcome, Some(Outcome::Narrowed(_))) {
            self.handover = Some((barrier.center().to_vec(), barrier.reach()));
        } else {
            self.ball.iterations += 1;
        }
        Ok(outcome)
    }

    /// The hull with the rows that `face` shows to be tight, if there are any. `x` lies in the subspace.
    fn narrowed(&self, face: &Face, x: &[DoubleDouble], setting: &Setting) -> Result<Option<Hull>> {
        let mut hull = setting.space.hull.clone();
        let length = |row| setting.length(row).value;
        let witness = if self.certificate.is_witness(x, &face.proof, setting) { x } else { &setting.origin };
        if hull.add_tight(
            &face.proof,
            witness,
            self.polytope.flat_width(),
            length,
            self.constraints,
            self.watch,
        )? {
            return Ok(Some(hull));
        }
        let Some(flat_tol) = self.polytope.flat_tol.filter(|&width| face.level(x).high.abs() <= width) else {
            return Ok(None);
        };
        let x = &setting.space.point(&face.center(witness, self.watch), self.watch);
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
        let space = setting.space;
        let watch = self.watch;
        let x = space.point(&proposal.center, watch);
        self.certificate.try_center(&x, setting);
        watch.poll()?;
        if let Some(ray) = &proposal.ray {
            // Noise where zeros belong can be all of a row's own terms; but a badly scaled ray needs its small entries.
            for ray in [ray, &without_noise(ray, ray)] {
                if self.certificate.try_ray(&space.direction(ray, watch), setting, watch) {
                    break;
                }
            }
        }
        if !proposal.active.is_empty() {
            let guess = proposal.multipliers(setting, watch)?;
            // The working-set methods mostly need no crossover, which on their dense rows costs more than they do.
            let is_finished =
                proposal.equality_multipliers.is_none() && self.finishes(&guess, &x, setting)?;
            if !is_finished && let Some(hull) = self.cross_over(guess, &x, setting)? {
                return Ok(Some(Outcome::Narrowed(hull)));
            }
        }
        watch.poll()?;
        self.certificate.describe(&mut self.ball, setting);
        watch.begin_long_work(&self.ball);
        Ok(self.certificate.verdict(setting, watch.options.tolerance()).map(Outcome::Ended))
    }

    /// Whether the multipliers, as they are, close the gap of a ball that is too large for any wall to be tight.
    fn finishes(
        &mut self,
        guess: &[(Member, DoubleDouble)],
        x: &[DoubleDouble],
        setting: &Setting,
    ) -> Result<bool> {
        let used = guess.iter().filter(|&&(_, multiplier)| multiplier.high != 0.0);
        let proof = Multipliers(used.map(|&(member, multiplier)| (member.row, multiplier)).collect());
        if self.certificate.radius() <= self.polytope.flat_width() {
            return Ok(false);
        }
        let mut trial = self.certificate.clone();
        trial.try_proof(&proof, x, setting, self.watch)?;
        let finishes = trial.is_closed_and_wide(setting, self.watch.options.tolerance());
        if finishes {
            self.certificate = trial;
        }
        Ok(finishes)
    }

    /// Tries the exact multipliers and centre of the guess's face. Returns a narrower hull if they show one.
    fn cross_over(
        &mut self,
        guess: Vec<(Member, DoubleDouble)>,
        x: &[DoubleDouble],
        setting: &Setting,
    ) -> Result<Option<Hull>> {
        let watch = self.watch;
        let Some(face) = Face::new(guess, setting, watch)? else { return Ok(None) };
        watch.poll()?;
        if self.polytope.relative
            && let Some(hull) = self.narrowed(&face, x, setting)?
        {
            return Ok(Some(hull));
        }
        self.certificate.try_proof(&face.proof, x, setting, watch)?;
        watch.poll()?;
        if self.ball.method == Method::Exact {
            let center = setting.space.point(&face.center(x, watch), watch);
            watch.poll()?;
            self.certificate.try_center(&center, setting);
        }
        Ok(None)
    }
}
