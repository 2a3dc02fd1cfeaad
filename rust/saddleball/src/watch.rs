//! The clock of one call: counts work, notices the time limit, and polls for interrupts.

use std::cell::Cell;
use std::time::{Duration, Instant};

use rand::SeedableRng;

use crate::error::{Error, Result};
use crate::{Ball, Options, Progress, Status};

/// A generator whose stream is the same on every platform and in every release of `rand`.
pub(crate) type Random = rand::rngs::Xoshiro256PlusPlus;

const WORK_BETWEEN_CLOCK_READS: usize = 1 << 18;
pub(crate) const TIME_BETWEEN_POLLS: Duration = Duration::from_millis(50);

/// Lives on the caller's thread, the only one on which Python sees signals.
pub(crate) struct Watch<'a> {
    pub options: Options<'a>,
    start: Instant,
    work: Cell<usize>,
    next_read: Cell<usize>,
    next_poll: Cell<Duration>,
    expired: Cell<bool>,
}

impl<'a> Watch<'a> {
    pub fn start(options: &Options<'a>) -> Result<Self> {
        options.check()?;
        Ok(Watch::since(Instant::now(), options))
    }

    /// A watch for part of a call that began at `start`.
    pub fn since(start: Instant, options: &Options<'a>) -> Self {
        Watch {
            options: *options,
            start,
            work: Cell::new(0),
            next_read: Cell::new(WORK_BETWEEN_CLOCK_READS),
            next_poll: Cell::new(start.elapsed() + TIME_BETWEEN_POLLS),
            expired: Cell::new(false),
        }
    }

    pub fn start_time(&self) -> Instant {
        self.start
    }

    pub fn random(&self) -> Random {
        Random::seed_from_u64(self.options.seed)
    }

    /// Multiply-adds so far. Decisions rest on this and never on the time, so that results repeat.
    pub fn work(&self) -> usize {
        self.work.get()
    }

    /// Records `work` multiply-adds.
    #[inline]
    pub fn spend(&self, work: usize) -> Result<()> {
        self.work.set(self.work.get().saturating_add(work));
        if self.work.get() < self.next_read.get() {
            return Ok(());
        }
        self.next_read.set(self.work.get().saturating_add(WORK_BETWEEN_CLOCK_READS));
        self.poll()
    }

    /// Reads the clock.
    #[inline(never)]
    pub fn poll(&self) -> Result<()> {
        let now = self.start.elapsed();
        self.expired.set(self.options.time_limit.is_some_and(|limit| now >= limit));
        if now >= self.next_poll.get() {
            self.next_poll.set(now + TIME_BETWEEN_POLLS);
            if self.options.interrupt.is_some_and(|interrupted| interrupted()) {
                return Err(Error::Interrupted);
            }
        }
        Ok(())
    }

    /// Whether the time limit had passed when the clock was last read.
    pub fn expired(&self) -> bool {
        self.expired.get()
    }

    /// Tells the callback, and returns whether it asks to stop.
    pub fn report(&self, ball: &Ball) -> bool {
        self.options.callback.is_some_and(|callback| {
            let Ball { iterations, radius, bound, .. } = *ball;
            let seconds = self.start.elapsed().as_secs_f64();
            callback(&Progress { iterations, radius, bound, gap: ball.gap(), seconds })
        })
    }

    /// Reports a finished round, and says whether a control ends the call.
    pub fn end_round(&self, ball: &Ball) -> Option<Status> {
        if self.report(ball) {
            Some(Status::Stopped)
        } else if self.options.max_iter.is_some_and(|limit| ball.iterations >= limit) {
            Some(Status::IterationLimit)
        } else if self.options.time_limit.is_some_and(|limit| self.start.elapsed() >= limit) {
            Some(Status::TimeLimit)
        } else {
            None
        }
    }
}
