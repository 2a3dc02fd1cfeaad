//! The state that the stages share: which halfspaces are left, and what is known of each.
//!
//! Invariant: the halfspaces that have not been dropped describe the polytope, so the search can end anywhere.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::certificate::{Certificate, Verdict};
use crate::api::error::Result;
use crate::polytope::Noise;
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Polytope, Progress, Status};

/// What the callback receives.
pub(super) struct Tally<'a> {
    ball: &'a Ball,
    rows: usize,
    undecided: AtomicUsize,
}

impl Tally<'_> {
    pub fn progress(&self) -> Progress {
        let undecided = self.undecided.load(Relaxed).min(self.rows);
        let gap = undecided as f64 / self.rows.max(1) as f64;
        let decided = Progress::new((self.rows - undecided) as u64, self.ball.radius, self.ball.bound);
        Progress { gap, estimated_gap: gap, ..decided }
    }

    pub fn decide(&self, count: usize, watch: &Watch) {
        self.undecided.fetch_sub(count, Relaxed);
        watch.publish(self.progress());
    }
}

/// What a result says of its rows, when it is to be proven. Both lists are in ascending order.
#[derive(Clone, Copy)]
pub(super) struct Claim<'a> {
    pub kept: &'a [usize],
    pub undecided: &'a [usize],
    pub cut_tol: f64,
}

pub(super) struct Search<'a> {
    pub certificate: &'a Certificate<'a>,
    /// The halfspaces that have not been dropped, in ascending order.
    pub live: Vec<usize>,
    /// Each halfspace has a verdict, but only those of the live ones count.
    pub verdicts: Vec<Verdict>,
    /// A search that proves a result has the halfspaces that the result has kept, in ascending order.
    pub claimed: Option<&'a [usize]>,
    pub tally: Tally<'a>,
    pub watch: &'a Watch<'a>,
    pub polytope: &'a Polytope<'a>,
    pub noise: &'a Noise,
    /// Where the simplex method starts, from the centre of the halfspaces.
    pub center: Vec<f64>,
    iterations: u64,
}

impl<'a> Search<'a> {
    /// The polytope has `ball` inside.
    pub fn new(
        certificate: &'a Certificate,
        polytope: &'a Polytope,
        noise: &'a Noise,
        ball: &'a Ball,
        watch: &'a Watch,
    ) -> Result<Self> {
        let count = certificate.halfspaces.len();
        let rows = polytope.inequalities.count();
        watch.keep_room_for_vectors(count)?;
        Ok(Search {
            certificate,
            live: memory::counting(count)?.into_owned(),
            verdicts: memory::filled(count, Verdict::Undecided)?,
            claimed: None,
            tally: Tally { ball, rows, undecided: rows.into() },
            watch,
            polytope,
            noise,
            center: vec![0.0; certificate.halfspaces.normals.columns()],
            iterations: 0,
        })
    }

    /// Reports the progress, and counts a new iteration unless a limit forbids it. Returns that limit.
    pub fn begin_iteration(&mut self) -> Option<Status> {
        self.watch.report(self.tally.progress());
        let limit = self.limit();
        self.iterations += u64::from(limit.is_none());
        limit
    }

    /// Drops the redundant halfspaces. Returns how many of the others are undecided.
    pub fn drop_redundant(&mut self) -> usize {
        self.live.retain(|&j| !self.verdicts[j].is_redundant());
        let undecided = self.live.iter().filter(|&&j| self.verdicts[j] == Verdict::Undecided).count();
        self.tally.undecided.fetch_min(undecided, Relaxed);
        undecided
    }

    /// The facets become undecided again, for another question about them.
    pub fn reopen(&mut self) {
        self.live.iter().for_each(|&j| self.verdicts[j] = Verdict::Undecided);
        self.tally.undecided.store(self.live.len(), Relaxed);
    }

    pub fn undecided(&self) -> Vec<usize> {
        self.live.iter().copied().filter(|&j| self.verdicts[j] == Verdict::Undecided).collect()
    }

    /// Whether any halfspace is undecided, and no limit forbids another stage.
    pub fn should_continue(&mut self) -> bool {
        self.drop_redundant() > 0 && self.limit().is_none()
    }

    /// The limit that forbids another iteration, if any.
    pub fn limit(&self) -> Option<Status> {
        self.watch.limit_after(self.iterations)
    }
}
