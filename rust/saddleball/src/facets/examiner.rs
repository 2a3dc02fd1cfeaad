//! Examines one wall against a set of others, by the distance of its polar point from their hull.
//!
//! Each point gets a constant as one more entry, which turns the hull into a cone. The residual of the nearest point
//! is a direction. Either the wall's point is the farthest along it, and the wall is a facet; or the farthest joins
//! in, until no residual is left and the weights are multipliers.

use super::certificate::{Certificate, Rivals, Verdict};
use super::frame::Frame;
use super::nearest::Nearest;
use crate::api::error::Result;
use crate::kernels::tiles::{Line, PANEL, pack_transposed};
use crate::kernels::width::{Any, Width};
use crate::kernels::{accelerated, extreme_in_panels};
use crate::linalg::{Lines, Table, dot};
use crate::runtime::watch::Watch;

/// The name of the polar origin among the members.
const ORIGIN: usize = usize::MAX;
/// A residual this short, beside the height, is rounding.
const SOLVED: f64 = 1e-13;
/// Single precision tells scores apart to this share of the longest point, which is 1.
const SCORE_ERROR: f64 = 2e-6;
/// Only rounding takes more steps than so many for each dimension, and so many more.
const STEPS_PER_DIMENSION: usize = 10;
const SPARE_STEPS: usize = 50;
/// A multiplier below this share of the largest may stand where a zero belongs.
const NOISE_SHARE: f64 = 1e-11;

/// Walls that others are examined against. Here, a wall is named by its place in the frame.
pub(super) struct Hull<'a> {
    pub certificate: &'a Certificate<'a>,
    pub frame: &'a Frame,
    /// The certificate's name for each wall of the frame.
    pub walls: &'a [usize],
    pub members: &'a [usize],
    panels: Lines<f32>,
    /// None if a wall that seems to be a facet needs no proof yet.
    rivals: Option<Rivals>,
    height: f64,
}

impl<'a> Hull<'a> {
    pub fn new(
        certificate: &'a Certificate,
        frame: &'a Frame,
        walls: &'a [usize],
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
        let named: Vec<usize> = members.iter().map(|&k| walls[k]).collect();
        let rivals = proves_facets.then(|| certificate.rivals(&named)).transpose()?;
        // The points' mean squared length.
        let height = (rank as f64 / frame.points.rows() as f64).sqrt();
        Ok(Hull { certificate, frame, walls, members, panels, rivals, height })
    }
}

/// One thread's memory.
pub(super) struct Examiner<'a, W: Width> {
    hull: &'a Hull<'a>,
    nearest: Nearest<W>,
    /// For each member: zero, or `-inf` if it is left out.
    offsets: Vec<Line<f32>>,
    scores: Vec<Line<f32>>,
    direction: Vec<f32>,
    /// The multipliers of the last redundant wall, by the certificate's names.
    pub proof: Vec<(usize, f64)>,
    room: Vec<f64>,
    slopes: Vec<f64>,
    zeros: Vec<f64>,
}

impl<'a, W: Width> Examiner<'a, W> {
    pub fn new(hull: &'a Hull<'a>) -> Result<Self> {
        let rank = hull.frame.points.columns();
        let mut offsets = vec![[0.0; PANEL]; hull.members.len().div_ceil(PANEL)];
        offsets.as_flattened_mut()[hull.members.len()..].fill(f32::NEG_INFINITY);
        Ok(Examiner {
            hull,
            nearest: Nearest::new(rank + 1)?,
            scores: offsets.clone(),
            offsets,
            direction: vec![0.0; rank],
            proof: Vec::new(),
            room: vec![0.0; 2 * hull.frame.axes.rows()],
            slopes: Vec::new(),
            zeros: vec![0.0; rank],
        })
    }

    /// Whether the member at `place` is left out of the hull.
    pub fn leave_out(&mut self, place: usize, is_left_out: bool) {
        self.offsets.as_flattened_mut()[place] = if is_left_out { f32::NEG_INFINITY } else { 0.0 };
    }

    /// The verdict on wall `j`, which is no member or is left out.
    pub fn examine(&mut self, j: usize, watch: &Watch) -> Result<Verdict> {
        accelerated(
            #[inline(always)]
            || self.run(j, watch),
        )
    }

    #[inline(always)]
    fn run(&mut self, j: usize, watch: &Watch) -> Result<Verdict> {
        let Hull { frame, members, height, .. } = *self.hull;
        let rank = W::columns(frame.points.columns());
        let target = frame.points.row_of::<W>(j);
        self.nearest.clear();
        self.nearest.residual[..rank].copy_from_slice(target);
        self.nearest.residual[rank] = height;
        for _ in 0..SPARE_STEPS + STEPS_PER_DIMENSION * rank {
            let (residual, rise) = (&self.nearest.residual[..rank], self.nearest.residual[rank]);
            let distance = dot(residual, residual).sqrt();
            if distance * frame.outer_radius < 1.0 && self.is_deep_inside(distance) {
                return Ok(Verdict::Clear);
            }
            if distance + rise.abs() <= SOLVED * height || self.nearest.size() > rank {
                break;
            }
            let shrink = distance.max(f64::MIN_POSITIVE).recip();
            self.direction
                .iter_mut()
                .zip(residual)
                .for_each(|(entry, value)| *entry = (value * shrink) as f32);
            let (place, score) =
                extreme_in_panels(self.hull.panels.get(), &self.direction, &self.offsets, &mut self.scores);
            watch.spend((members.len() / 2 + 4 * self.nearest.size()) * rank)?;
            if dot(target, residual) * shrink > f64::from(score).max(0.0) + SCORE_ERROR {
                return self.judge_direction(j, watch);
            }
            // A gain within the error of the scores may hide a real one.
            let is_doubtful = f64::from(score).max(0.0) + rise * shrink * height < SCORE_ERROR;
            let entering =
                if is_doubtful { self.farthest_exactly() } else { (score > 0.0).then(|| members[place]) };
            let has_entered = match entering {
                Some(k) => self.nearest.enter(k, frame.points.row_of::<W>(k), height),
                None => self.nearest.enter(ORIGIN, &self.zeros[..rank], height),
            };
            if !has_entered || watch.expired() {
                break;
            }
        }
        match self.judge_weights(j, watch)? {
            Verdict::Undecided => self.judge_direction(j, watch),
            redundant => Ok(redundant),
        }
    }

    /// Whether the weights, and a residual of this length, leave the wall beyond the polytope by more than rounding.
    #[inline(always)]
    fn is_deep_inside(&self, distance: f64) -> bool {
        let total: f64 =
            self.nearest.weighted().filter(|&(k, _)| k != ORIGIN).map(|(_, weight)| weight).sum();
        self.hull.frame.is_deep_inside(total, distance)
    }

    /// The member that is farthest along the residual; none for the origin.
    #[cold]
    fn farthest_exactly(&self) -> Option<usize> {
        let Hull { frame, members, .. } = *self.hull;
        let residual = &self.nearest.residual[..frame.points.columns()];
        let present = members.iter().zip(self.offsets.as_flattened()).filter(|(_, offset)| **offset == 0.0);
        let scored = present.map(|(&k, _)| (dot(frame.points.row(k), residual), k));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(score, _)| score > 0.0).map(|(_, k)| k)
    }

    #[inline(always)]
    fn judge_direction(&mut self, j: usize, watch: &Watch) -> Result<Verdict> {
        let Hull { certificate, frame, walls, ref rivals, .. } = *self.hull;
        let Some(rivals) = rivals else { return Ok(Verdict::Undecided) };
        let direction = &mut self.room[..frame.axes.rows()];
        frame.axes.times(&self.nearest.residual[..W::columns(frame.axes.columns())], direction, watch)?;
        let is_facet =
            certificate.is_met_first::<Any>(walls[j], direction, rivals, &mut self.slopes, watch)?;
        Ok(if is_facet { Verdict::Facet } else { Verdict::Undecided })
    }

    /// Judges the weights above the share `floor` of the largest.
    #[inline(always)]
    fn judge_multipliers(&mut self, j: usize, floor: f64) -> Verdict {
        let Hull { certificate, frame, walls, .. } = *self.hull;
        let weighted = || self.nearest.weighted().filter(|&(k, _)| k != ORIGIN);
        let least = floor * weighted().map(|(_, weight)| weight).fold(0.0, f64::max);
        let multiplier = |(k, weight): (usize, f64)| (walls[k], weight * (frame.slacks[j] / frame.slacks[k]));
        self.proof.clear();
        self.proof.extend(weighted().filter(|&(_, weight)| weight > least).map(multiplier));
        if frame.axes.rows() == frame.axes.columns() {
            certificate.judge_multipliers::<W>(walls[j], &self.proof, &mut self.room)
        } else {
            certificate.judge_multipliers::<Any>(walls[j], &self.proof, &mut self.room)
        }
    }

    /// As they are; then refined against the normals themselves; then without those that may be noise.
    #[inline(always)]
    fn judge_weights(&mut self, j: usize, watch: &Watch) -> Result<Verdict> {
        let verdict = self.judge_multipliers(j, 0.0);
        if verdict == Verdict::Undecided { self.judge_refined(j, watch) } else { Ok(verdict) }
    }

    #[cold]
    fn judge_refined(&mut self, j: usize, watch: &Watch) -> Result<Verdict> {
        let frame = self.hull.frame;
        let rank = frame.axes.columns();
        let mut error = vec![0.0; rank + 1];
        frame.axes.combine(&self.room[..frame.axes.rows()], &mut error[..rank], watch)?;
        error.iter_mut().for_each(|entry| *entry /= frame.slacks[j]);
        self.nearest.correct(&error);
        Ok(match self.judge_multipliers(j, 0.0) {
            Verdict::Undecided => self.judge_multipliers(j, NOISE_SHARE),
            redundant => redundant,
        })
    }
}
