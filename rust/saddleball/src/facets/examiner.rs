//! Examines one halfspace against a set of others, by the distance of its polar point from their hull.
//!
//! Each point gets a constant as one more entry, which turns the hull into a cone. The residual of the nearest point
//! is a direction. Either the halfspace's point is the farthest along it, and the halfspace is a facet; or the farthest
//! joins in, until no residual is left and the weights are multipliers.

use super::certificate::{Certificate, Rivals, Verdict};
use super::frame::{Frame, is_clear};
use crate::api::error::Result;
use crate::kernels::tiles::{Line, PANEL, pack_transposed};
use crate::kernels::width::{Any, Width, with_width};
use crate::kernels::{accelerated, extreme_in_panels};
use crate::linalg::nearest::{Entry, Nearest, ORIGIN, SOLVED};
use crate::linalg::rounding::length;
use crate::linalg::{Lines, Table, add_scaled, dot, largest_above};
use crate::runtime::watch::Watch;

/// Single precision tells scores apart to this share of the longest point, which is 1.
const SCORE_ERROR: f64 = 2e-6;
/// Only rounding takes more steps than `STEPS_PER_DIMENSION` for each dimension, plus `SPARE_STEPS`.
const STEPS_PER_DIMENSION: usize = 10;
const SPARE_STEPS: usize = 50;
/// [`Frame::support_bound`] is seldom this many times less than what the outer radius gives, and costs as much as a few
/// steps.
const HOPEFUL_SUPPORT_BOUND: f64 = 50.0;
const STEPS_PER_SUPPORT_BOUND: usize = 8;
/// A multiplier below this share of the largest may stand where a zero belongs.
const NOISE_SHARE: f64 = 1e-11;
/// A scan of more entries than this does not fit in the cache, so it should serve several steps (multiple pricing).
const COSTLY_SCAN: usize = 1 << 17;
/// Such a scan lists one member in `MEMBERS_PER_LISTED`. They enter while they gain `LISTED_GAIN` of what the best did.
const MEMBERS_PER_LISTED: usize = 24;
const LISTED_GAIN: f64 = 0.7;

/// Halfspaces that others are examined against. Here, a halfspace is named by its place in the frame.
pub(super) struct Hull<'a> {
    pub certificate: &'a Certificate<'a>,
    pub frame: &'a Frame,
    /// The certificate's name for each halfspace of the frame.
    pub halfspaces: &'a [usize],
    pub members: &'a [usize],
    panels: Lines<f32>,
    rivals: Rivals,
    /// Whether a halfspace that seems to be a facet needs a proof of that.
    proves_facets: bool,
    height: f64,
}

impl<'a> Hull<'a> {
    pub fn new(
        certificate: &'a Certificate,
        frame: &'a Frame,
        halfspaces: &'a [usize],
        members: &'a [usize],
        proves_facets: bool,
    ) -> Result<Self> {
        let rank = frame.points.columns();
        let mut panels = Lines::default();
        panels.resize(members.len().div_ceil(PANEL) * rank)?;
        let mut some = Table::default();
        let origin = vec![0.0; rank];
        for (members, panel) in members.chunks(PANEL).zip(panels.get_mut().chunks_mut(rank)) {
            some.gather(&frame.points, members)?;
            pack_transposed(some.values(), rank, &origin, panel);
        }
        let named: Vec<usize> = members.iter().map(|&k| halfspaces[k]).collect();
        let rivals = certificate.rivals(&named)?;
        // The constant entry is the root of the points' mean squared length.
        let height = (rank as f64 / frame.points.rows() as f64).sqrt();
        Ok(Hull { certificate, frame, halfspaces, members, panels, rivals, proves_facets, height })
    }
}

/// One thread's memory, whatever its width.
pub(super) trait Examiner: Send {
    /// The verdict on halfspace `j`. If it is a member, that is the one at the place `own`.
    fn examine(&mut self, j: usize, own: Option<usize>, watch: &Watch) -> Result<Verdict>;

    /// The multipliers of the last redundant halfspace, by the certificate's names.
    fn proof(&self) -> &[(usize, f64)];
}

pub(super) fn examiner<'a>(hull: &'a Hull<'a>) -> Result<Box<dyn Examiner + 'a>> {
    // In fewer dimensions, Quickhull has decided nearly all.
    Ok(with_width!(hull.frame.points.columns(), W => Box::new(Solver::<W>::new(hull)?), fixed: 4 5 6))
}

struct Solver<'a, W: Width> {
    hull: &'a Hull<'a>,
    nearest: Nearest<W>,
    /// For each member: zero, or `-inf` if it is left out.
    offsets: Vec<Line<f32>>,
    scores: Vec<Line<f32>>,
    direction: Vec<f32>,
    /// The places of the members that had high scores in the last scan, and the gain that one of them needs to enter.
    shortlist: Vec<usize>,
    least_gain: f64,
    proof: Vec<(usize, f64)>,
    room: Vec<f64>,
    slopes: Vec<f64>,
    zeros: Vec<f64>,
}

impl<W: Width> Examiner for Solver<'_, W> {
    fn examine(&mut self, j: usize, own: Option<usize>, watch: &Watch) -> Result<Verdict> {
        own.inspect(|&place| self.offsets.as_flattened_mut()[place] = f32::NEG_INFINITY);
        let verdict = accelerated(
            #[inline(always)]
            || self.run(j, watch),
        );
        own.inspect(|&place| self.offsets.as_flattened_mut()[place] = 0.0);
        verdict
    }

    fn proof(&self) -> &[(usize, f64)] {
        &self.proof
    }
}

impl<'a, W: Width> Solver<'a, W> {
    fn new(hull: &'a Hull<'a>) -> Result<Self> {
        let rank = hull.frame.points.columns();
        let mut offsets = vec![[0.0; PANEL]; hull.members.len().div_ceil(PANEL)];
        offsets.as_flattened_mut()[hull.members.len()..].fill(f32::NEG_INFINITY);
        Ok(Solver {
            hull,
            nearest: Nearest::new(rank + 1, rank + 1)?,
            scores: offsets.clone(),
            offsets,
            direction: vec![0.0; rank],
            shortlist: Vec::new(),
            least_gain: 0.0,
            proof: Vec::new(),
            room: vec![0.0; 2 * hull.frame.axes.rows()],
            slopes: Vec::new(),
            zeros: vec![0.0; rank],
        })
    }

    #[inline(always)]
    fn run(&mut self, j: usize, watch: &Watch) -> Result<Verdict> {
        let Hull { frame, members, height, .. } = *self.hull;
        let rank = W::columns(frame.points.columns());
        let target = frame.points.row_of::<W>(j);
        self.nearest.restart(target, height);
        // With the origin as a member, the other weights stay low, and show a halfspace to be clear of the polytope.
        self.nearest.enter(ORIGIN, &self.zeros[..rank], height);
        let uses_shortlist = !W::IS_FIXED && members.len() * rank > COSTLY_SCAN;
        self.shortlist.clear();
        for step in 0..SPARE_STEPS + STEPS_PER_DIMENSION * rank {
            let distance = dot(&self.nearest.residual[..rank], &self.nearest.residual[..rank]).sqrt();
            if distance * frame.outer_radius < HOPEFUL_SUPPORT_BOUND && self.is_deep_inside(step, watch)? {
                return Ok(Verdict::StronglyRedundant);
            }
            let rise = self.nearest.residual[rank];
            if distance + rise.abs() <= SOLVED * height || self.nearest.size() > rank {
                break;
            }
            if uses_shortlist && self.enter_from_shortlist(distance, watch)? == Entry::Made {
                continue;
            }

            // Find the member that is farthest along the residual, in single precision.
            let residual = &self.nearest.residual[..rank];
            let shrink = distance.max(f64::MIN_POSITIVE).recip();
            self.direction
                .iter_mut()
                .zip(residual)
                .for_each(|(entry, value)| *entry = (value * shrink) as f32);
            let (place, score) =
                extreme_in_panels(self.hull.panels.get(), &self.direction, &self.offsets, &mut self.scores);
            watch.spend((members.len() / 2 + 4 * self.nearest.size()) * rank)?;
            // If the halfspace's own point is farther still, the residual shows it to be a facet.
            if dot(target, residual) * shrink > f64::from(score).max(0.0) + SCORE_ERROR {
                return self.judge_direction(j, f64::from(score).max(0.0) * distance, watch);
            }
            if uses_shortlist {
                self.renew_shortlist(f64::from(score) + rise * shrink * height);
            }
            // A gain within the error of the scores may hide a real one.
            let is_doubtful = f64::from(score).max(0.0) + rise * shrink * height < SCORE_ERROR;
            let entering = if is_doubtful {
                self.farthest_exactly().map(|(_, k)| k)
            } else {
                (score > 0.0).then(|| members[place])
            };
            let entry = match entering {
                Some(k) => self.nearest.enter(k, frame.points.row_of::<W>(k), height),
                None => self.nearest.enter(ORIGIN, &self.zeros[..rank], height),
            };
            if entry == Entry::Refused || watch.must_stop() {
                break;
            }
        }

        // No residual is left, so the weights should prove the halfspace redundant.
        match self.judge_multipliers::<W>(j, 0.0, watch)? {
            Verdict::Undecided => self.judge_carefully(j, watch),
            redundant => Ok(redundant),
        }
    }

    /// Lists the high members of the last scan, whose best has this `gain` for a residual of length 1.
    fn renew_shortlist(&mut self, gain: f64) {
        self.slopes.clear();
        self.slopes.extend(self.scores.as_flattened().iter().map(|&score| f64::from(score)));
        largest_above(&self.slopes, 0.0, self.hull.members.len() / MEMBERS_PER_LISTED, &mut self.shortlist);
        self.least_gain = (LISTED_GAIN * gain).max(SCORE_ERROR);
    }

    /// Lets the best listed member enter, if it gains enough. The residual has the length `distance`.
    fn enter_from_shortlist(&mut self, distance: f64, watch: &Watch) -> Result<Entry> {
        let Hull { frame, members, height, .. } = *self.hull;
        let (residual, rise) = self.nearest.residual.split_at(frame.points.columns());
        watch.spend((self.shortlist.len() + 4 * self.nearest.size()) * residual.len())?;
        let listed = self.shortlist.iter().map(|&place| members[place]);
        let best = listed.map(|k| (dot(frame.points.row(k), residual), k)).max_by(|a, b| a.0.total_cmp(&b.0));
        let gains = |score: f64| score > 0.0 && score + rise[0] * height > self.least_gain * distance;
        let entering = best.filter(|&(score, _)| gains(score));
        Ok(entering.map_or(Entry::Refused, |(_, k)| self.nearest.enter(k, frame.points.row(k), height)))
    }

    /// Judges a halfspace that is on the boundary of the hull, or whose weights are inaccurate.
    #[cold]
    fn judge_carefully(&mut self, j: usize, watch: &Watch) -> Result<Verdict> {
        let next = self.farthest_exactly().map_or(0.0, |(score, _)| score);
        if self.judge_direction(j, next, watch)? == Verdict::Facet {
            return Ok(Verdict::Facet);
        }
        self.refine(j, watch)?;
        for floor in [0.0, NOISE_SHARE] {
            match self.judge_multipliers::<Any>(j, floor, watch)? {
                Verdict::Undecided => {}
                redundant => return Ok(redundant),
            }
        }
        Ok(Verdict::Undecided)
    }

    /// One step of iterative refinement of the weights in `proof`, against the normals themselves.
    fn refine(&mut self, j: usize, watch: &Watch) -> Result<()> {
        let Hull { certificate, frame, halfspaces, .. } = *self.hull;
        let missed = &mut self.room[..frame.axes.rows()];
        let rank = frame.axes.columns();
        missed.fill(0.0);
        for (k, multiplier) in self.proof.iter().copied().chain([(halfspaces[j], -1.0)]) {
            certificate.halfspaces.normals.entries(k).for_each(|(i, entry)| missed[i] -= multiplier * entry);
        }
        let mut error = vec![0.0; rank + 1];
        frame.axes.combine(missed, &mut error[..rank], watch)?;
        error.iter_mut().for_each(|entry| *entry /= frame.slacks[j]);
        if self.nearest.weighted().all(|(k, _)| k != ORIGIN) {
            self.nearest.free_heights(&self.zeros);
        }
        self.nearest.correct(&error);
        Ok(())
    }

    /// Whether the weights and the residual leave the halfspace beyond the polytope by more than rounding.
    fn is_deep_inside(&mut self, step: usize, watch: &Watch) -> Result<bool> {
        let frame = self.hull.frame;
        let residual = &self.nearest.residual[..frame.points.columns()];
        let total: f64 =
            self.nearest.weighted().filter(|&(k, _)| k != ORIGIN).map(|(_, weight)| weight).sum();
        let is_due = step % STEPS_PER_SUPPORT_BOUND == STEPS_PER_SUPPORT_BOUND - 1;
        Ok(is_clear(total + length(residual) * frame.outer_radius)
            || is_due
                && is_clear(total)
                && is_clear(total + frame.support_bound(residual, &mut self.slopes, watch)?))
    }

    /// The largest product of a member with the residual, and that member; none for the origin.
    #[cold]
    fn farthest_exactly(&self) -> Option<(f64, usize)> {
        let Hull { frame, members, .. } = *self.hull;
        let residual = &self.nearest.residual[..frame.points.columns()];
        let present = members.iter().zip(self.offsets.as_flattened()).filter(|(_, offset)| **offset == 0.0);
        let scored = present.map(|(&k, _)| (dot(frame.points.row(k), residual), k));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(score, _)| score > 0.0)
    }

    /// Judges the point along the residual that is beyond halfspace `j`, and before the member with the product `next`.
    #[inline(never)]
    fn judge_direction(&mut self, j: usize, next: f64, watch: &Watch) -> Result<Verdict> {
        let Hull { certificate, frame, halfspaces, ref rivals, .. } = *self.hull;
        if !self.hull.proves_facets {
            return Ok(Verdict::Undecided);
        }
        let direction = &mut self.room[..frame.axes.rows()];
        let residual = &self.nearest.residual[..W::columns(frame.axes.columns())];
        frame.axes.times(residual, direction, watch)?;
        // Only the direction from the certificate's origin matters, so the frame's origin is scaled instead of
        // the residual.
        add_scaled(direction, 0.5 * (dot(frame.points.row_of::<W>(j), residual) + next), &frame.origin);
        certificate.judge_direction(halfspaces[j], direction, rivals, &mut self.slopes, watch)
    }

    /// Judges the weights above the share `floor` of the largest.
    #[inline(always)]
    fn judge_multipliers<V: Width>(&mut self, j: usize, floor: f64, watch: &Watch) -> Result<Verdict> {
        let Hull { certificate, frame, halfspaces, .. } = *self.hull;
        let weighted = || self.nearest.weighted().filter(|&(k, _)| k != ORIGIN);
        let least = floor * weighted().map(|(_, weight)| weight).fold(0.0, f64::max);
        let multiplier =
            |(k, weight): (usize, f64)| (halfspaces[k], weight * (frame.slacks[j] / frame.slacks[k]));
        self.proof.clear();
        self.proof.extend(weighted().filter(|&(_, weight)| weight > least).map(multiplier));
        if V::IS_FIXED && frame.axes.rows() == frame.axes.columns() {
            certificate.judge_multipliers::<V>(halfspaces[j], &self.proof, &mut self.room, watch)
        } else {
            judge_in_any_width(certificate, halfspaces[j], &self.proof, &mut self.room, watch)
        }
    }
}

/// One copy for all examiners.
#[inline(never)]
fn judge_in_any_width(
    certificate: &Certificate,
    j: usize,
    proof: &[(usize, f64)],
    room: &mut [f64],
    watch: &Watch,
) -> Result<Verdict> {
    accelerated(
        #[inline(always)]
        || certificate.judge_multipliers::<Any>(j, proof, room, watch),
    )
}
