//! Passes the caller's limits, callback and interrupts on to all threads of the search.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread::ThreadId;
use std::time::Instant;

use crate::api::error::{Error, Result};
use crate::runtime::watch::Watch;
use crate::{Ball, Options, Progress, Status};

pub(super) struct Controls<'a> {
    options: Options<'a>,
    pub start: Instant,
    caller: ThreadId,
    ball: &'a Ball,
    rows: usize,
    pub undecided: AtomicUsize,
    limit: OnceLock<Status>,
    is_interrupted: AtomicBool,
}

impl<'a> Controls<'a> {
    /// For a polytope of so many `rows`, with `ball` inside.
    pub fn new(ball: &'a Ball, rows: usize, watch: &Watch<'a>) -> Self {
        Controls {
            options: watch.options,
            start: watch.start_time(),
            caller: std::thread::current().id(),
            ball,
            rows,
            undecided: rows.into(),
            limit: OnceLock::new(),
            is_interrupted: false.into(),
        }
    }

    pub fn has_ended(&self) -> bool {
        if self.options.time_limit.is_some_and(|limit| self.start.elapsed() >= limit) {
            self.limit.get_or_init(|| Status::TimeLimit);
        }
        self.limit.get().is_some() || self.is_interrupted.load(Relaxed)
    }

    /// Tells the callback.
    fn report(&self) {
        let Some(callback) = self.options.callback else { return };
        let undecided = self.undecided.load(Relaxed);
        let iterations = (self.rows - undecided) as u64;
        let gap = undecided as f64 / self.rows.max(1) as f64;
        let Ball { radius, bound, .. } = *self.ball;
        let seconds = self.start.elapsed().as_secs_f64();
        if callback(&Progress { iterations, radius, bound, gap, seconds, estimated_gap: gap }) {
            self.limit.get_or_init(|| Status::Stopped);
        }
    }

    /// Returns whether the search has ended. Only the caller's thread sees signals, and runs the callback.
    pub fn poll(&self) -> bool {
        if !self.has_ended() && std::thread::current().id() == self.caller {
            if self.options.interrupt.is_some_and(|interrupted| interrupted()) {
                self.is_interrupted.store(true, Relaxed);
            } else {
                self.report();
            }
        }
        self.has_ended()
    }

    /// Whether another round may begin after so many.
    pub fn allow_round(&self, rounds: u64) -> bool {
        if self.options.max_iter.is_some_and(|most| rounds >= most.max(1)) {
            self.limit.get_or_init(|| Status::IterationLimit);
        } else if !self.has_ended() {
            self.report();
        }
        !self.has_ended()
    }

    /// Gives the last report, and the status.
    pub fn finish(&self, is_decided: bool) -> Result<Status> {
        if self.is_interrupted.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        let limit = self.limit.get().copied();
        if limit != Some(Status::Stopped) {
            self.report();
        }
        Ok(if is_decided { Status::Optimal } else { limit.unwrap_or(Status::Inaccurate) })
    }
}

/// The controls end work by an interrupt, and tell their reason themselves.
pub(super) fn unless_ended(outcome: Result<()>) -> Result<()> {
    if matches!(outcome, Err(Error::Interrupted)) { Ok(()) } else { outcome }
}
