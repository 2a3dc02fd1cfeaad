//! Decides the walls in stages, from the cheapest. Each stage takes what those before it left undecided.
//!
//! Invariant: the walls that have not been dropped describe the polytope, so the search can end anywhere.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::certificate::{Certificate, Verdict};
use super::copies::drop_copies;
use super::frame::Frame;
use super::simplex::Simplex;
use super::{quickhull, rounds};
use crate::api::error::Result;
use crate::inscribed::{Noise, ReducedProblem};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Polytope, Progress, Status};

/// The simplex method decides so many walls in a round.
const WALLS_PER_ROUND: usize = 64;
/// Walls are sparse if they have at most this share of entries, and at most so many are there for each dimension.
const SPARSE_SHARE: f64 = 0.25;
const MOST_SPARSE_WALLS: usize = 30;
/// With at most so many walls for each dimension, most are facets, and the simplex method needs no frame.
const FEW_WALLS: usize = 2;
/// In a frame, a wall takes about so many passes over all walls, and a redundant one this share of the dimension more.
const PASSES_PER_WALL: u64 = 10;
const PASSES_PER_DIMENSION: f64 = 0.25;

/// What the callback is told.
pub(super) struct Tally<'a> {
    ball: &'a Ball,
    rows: usize,
    undecided: AtomicUsize,
}

impl Tally<'_> {
    fn progress(&self) -> Progress {
        let undecided = self.undecided.load(Relaxed);
        let gap = undecided as f64 / self.rows.max(1) as f64;
        let decided = Progress::new((self.rows - undecided) as u64, self.ball.radius, self.ball.bound);
        Progress { gap, estimated_gap: gap, ..decided }
    }

    pub fn decide(&self, count: usize, watch: &Watch) {
        self.undecided.fetch_sub(count, Relaxed);
        watch.publish(self.progress());
    }
}

pub(super) struct Search<'a> {
    pub certificate: &'a Certificate<'a>,
    /// The walls that have not been dropped, in ascending order.
    pub live: Vec<usize>,
    /// For each wall. Only those of the live walls count.
    pub verdicts: Vec<Verdict>,
    /// If it proves a result: the walls that this has kept, in ascending order.
    pub claimed: Option<&'a [usize]>,
    pub tally: Tally<'a>,
    pub watch: &'a Watch<'a>,
    polytope: &'a Polytope<'a>,
    /// Where the simplex method starts, from the centre of the walls.
    center: Vec<f64>,
    rounds: u64,
}

impl<'a> Search<'a> {
    /// The polytope has `ball` inside.
    pub fn new(
        certificate: &'a Certificate,
        polytope: &'a Polytope,
        ball: &'a Ball,
        watch: &'a Watch,
    ) -> Result<Self> {
        let (count, rows) = (certificate.walls.len(), polytope.inequalities.count());
        watch.keep_room_for_vectors(count)?;
        Ok(Search {
            certificate,
            live: memory::counting(count)?.into_owned(),
            verdicts: memory::filled(count, Verdict::Undecided)?,
            claimed: None,
            tally: Tally { ball, rows, undecided: rows.into() },
            watch,
            polytope,
            center: vec![0.0; certificate.walls.normals.columns()],
            rounds: 0,
        })
    }

    /// Returns whether another round may begin.
    pub fn begin_round(&mut self) -> bool {
        self.watch.report(self.tally.progress());
        let may_begin = self.watch.limit_after(self.rounds).is_none();
        self.rounds += u64::from(may_begin);
        may_begin
    }

    /// Drops the redundant walls. Returns whether any of the others is undecided.
    pub fn take_stock(&mut self) -> bool {
        self.live.retain(|&j| !self.verdicts[j].is_redundant());
        let undecided = self.live.iter().filter(|&&j| self.verdicts[j] == Verdict::Undecided).count();
        self.tally.undecided.fetch_min(undecided, Relaxed);
        undecided > 0
    }

    /// Returns whether the walls have a hull.
    fn decide_by_hull(&mut self) -> Result<bool> {
        let found = quickhull::verdicts(self.certificate.walls, &self.live, self.watch)?;
        self.live.iter().zip(found.iter().flatten()).for_each(|(&j, &verdict)| self.verdicts[j] = verdict);
        Ok(found.is_some())
    }

    fn is_sparse(&self) -> bool {
        let normals = &self.certificate.walls.normals;
        let (m, d) = (self.live.len(), normals.columns());
        let share_of_entries = || match self.certificate.given {
            Some(ReducedProblem { constraints: given, .. }) => {
                given.rows.values.len() as f64 / given.len() as f64 / given.columns() as f64
            }
            None => {
                self.live.iter().map(|&j| normals.entries(j).count()).sum::<usize>() as f64 / (m * d) as f64
            }
        };
        m <= MOST_SPARSE_WALLS * d && share_of_entries() <= SPARSE_SHARE
    }

    /// A frame, and the walls that it is for. It drops those that are far outside, unless each needs a proof.
    fn frame(&mut self) -> Result<(Frame, Vec<usize>)> {
        let mut frame = Frame::new(self.certificate.walls, &self.live, self.watch)?;
        if self.claimed.is_none() {
            frame.drop_far_walls(&mut self.live, self.watch)?;
            self.take_stock();
        }
        // Without an outer radius, rounding may have closed the polytope, and its centre would be far out.
        if frame.outer_radius.is_finite() {
            self.center = frame.center();
        }
        if self.claimed.is_some() {
            frame.outer_radius = f64::INFINITY;
        }
        Ok((frame, self.live.clone()))
    }

    /// Decides the undecided walls from the last on, so that the first of any copies stays. If it `may_yield`, it
    /// ends once it has taken more work than the rounds in a frame would have. Returns whether it has.
    fn decide_by_simplex(&mut self, may_yield: bool) -> Result<bool> {
        let Search { polytope, watch, .. } = *self;
        let whole_space;
        let problem = match self.certificate.given {
            Some(problem) => problem,
            None => {
                let noise = Noise::find(polytope, watch)?;
                whole_space = ReducedProblem::of_whole_space(polytope, noise.as_ref(), watch)?;
                &whole_space
            }
        };
        let certificate = Certificate { given: Some(problem), ..self.certificate.clone() };
        let members = self.claimed.unwrap_or(&self.live).to_vec();
        let mut simplex = Simplex::new(&certificate, problem, &members, &self.center, watch)?;
        let mut undecided = self.live.clone();
        undecided.retain(|&j| self.verdicts[j] == Verdict::Undecided);
        let (start, d) = (watch.work(), self.center.len() as u64);
        // The first program is much the longest.
        let mut passes = PASSES_PER_WALL * d;
        for (count, &j) in undecided.iter().rev().enumerate() {
            if count % WALLS_PER_ROUND == 0 && !self.begin_round() {
                break;
            }
            self.verdicts[j] = simplex.decide(j, watch)?;
            self.tally.decide(usize::from(self.verdicts[j] != Verdict::Undecided), watch);
            let more = if self.verdicts[j].is_redundant() { PASSES_PER_DIMENSION * d as f64 } else { 0.0 };
            passes += PASSES_PER_WALL + more as u64;
            if may_yield && watch.work() - start > passes.saturating_mul(members.len() as u64 * d) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether any wall is undecided, and no limit forbids another stage.
    fn goes_on(&mut self) -> bool {
        self.take_stock() && self.watch.limit_after(self.rounds).is_none()
    }

    /// The simplex method suits sparse walls as long as its edges stay sparse. Else it takes what the rounds leave.
    fn decide_by_optimization(&mut self) -> Result<()> {
        let mut framed = None;
        if self.is_sparse() {
            if self.live.len() > FEW_WALLS * self.center.len() {
                framed = Some(self.frame()?);
            }
            if !(self.decide_by_simplex(true)? && self.goes_on()) {
                return Ok(());
            }
        }
        let (frame, walls) = framed.map_or_else(|| self.frame(), Ok)?;
        rounds::decide(self, &frame, &walls)?;
        if self.goes_on() {
            self.decide_by_simplex(false)?;
        }
        Ok(())
    }

    fn run_stages(&mut self) -> Result<()> {
        let has_hull = self.watch.stop().is_none() && self.decide_by_hull()?;
        if !self.take_stock() {
            return Ok(());
        }
        let count = self.live.len();
        drop_copies(self.certificate, &mut self.live, self.watch)?;
        if has_hull && self.live.len() < count {
            self.decide_by_hull()?;
        }
        if self.goes_on() { self.decide_by_optimization() } else { Ok(()) }
    }

    /// Returns the walls that are kept, in ascending order, and the status.
    pub fn run(mut self) -> Result<(Vec<usize>, Status)> {
        let watch = self.watch;
        watch.unless_stopped(|| self.run_stages())?;
        let status = match self.take_stock() {
            true => watch.limit_after(self.rounds).unwrap_or(Status::Inaccurate),
            false => Status::Optimal,
        };
        watch.report(self.tally.progress());
        Ok((self.live, status))
    }

    /// Has the certificate judge each wall against the walls that are `kept`, with no shortcut.
    pub fn prove(mut self, kept: &'a [usize]) -> Result<()> {
        self.claimed = Some(kept);
        self.decide_by_optimization()
    }
}
