//! The clock of one call: counts work, notices the time limit, and polls for interrupts.

use std::cell::Cell;
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use rand::SeedableRng;

use crate::api::error::{Error, Result};
use crate::{Ball, Options, Progress, Status};

/// A generator whose stream is the same on every platform and in every release of `rand`.
pub(crate) type Random = rand::rngs::Xoshiro256PlusPlus;

/// Multiply-adds: enough to hide the cost of reading the clock, and far less than a millisecond.
const WORK_BETWEEN_CLOCK_READS: u64 = 1 << 18;
/// Too short for a person to notice, and long beside taking Python's interpreter lock.
pub(crate) const TIME_BETWEEN_POLLS: Duration = Duration::from_millis(50);
/// Long work may overrun the time limit by this much to finish a step.
const GRACE: Duration = Duration::from_millis(50);

/// Lives on the caller's thread, the only one on which Python sees signals.
pub(crate) struct Watch<'a> {
    pub options: Options<'a>,
    start: Instant,
    work: Cell<u64>,
    next_read: Cell<u64>,
    next_poll: Cell<Duration>,
    next_estimate: Cell<Duration>,
    expired: Cell<bool>,
    /// During long work: what the callback is told at each poll.
    running_progress: Cell<Option<Progress>>,
    /// The control that abandoned long work.
    halt: Cell<Option<Status>>,
    /// Whether the callback has asked to stop within a round.
    is_stopped: Cell<bool>,
}

impl<'a> Watch<'a> {
    pub fn start(options: &Options<'a>) -> Result<Self> {
        options.check()?;
        Ok(Watch::new(Instant::now(), Duration::ZERO, options))
    }

    /// A watch for part of a call that began at `start`.
    pub fn since(start: Instant, options: &Options<'a>) -> Self {
        Watch::new(start, start.elapsed(), options)
    }

    /// A watch for part of this call, under other options.
    pub fn with_options<'b>(&self, options: &Options<'b>) -> Watch<'b> {
        Watch::since(self.start, options)
    }

    fn new(start: Instant, elapsed: Duration, options: &Options<'a>) -> Self {
        Watch {
            options: *options,
            start,
            work: Cell::new(0),
            next_read: Cell::new(WORK_BETWEEN_CLOCK_READS),
            next_poll: Cell::new(elapsed + TIME_BETWEEN_POLLS),
            next_estimate: Cell::new(elapsed + TIME_BETWEEN_POLLS),
            expired: Cell::new(false),
            running_progress: Cell::new(None),
            halt: Cell::new(None),
            is_stopped: Cell::new(false),
        }
    }

    pub fn start_time(&self) -> Instant {
        self.start
    }

    pub fn random(&self) -> Random {
        Random::seed_from_u64(self.options.seed)
    }

    /// Multiply-adds so far. Decisions rest on this and never on the time, so that results repeat.
    pub fn work(&self) -> u64 {
        self.work.get()
    }

    /// Records `work` multiply-adds.
    #[inline]
    pub fn spend(&self, work: usize) -> Result<()> {
        self.work.set(self.work.get().saturating_add(work as u64));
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
        let is_due = now >= self.next_poll.get();
        if is_due {
            self.next_poll.set(now + TIME_BETWEEN_POLLS);
            if self.options.interrupt.is_some_and(|interrupted| interrupted()) {
                return Err(Error::Interrupted);
            }
        }
        let Some(progress) = self.running_progress.get() else { return Ok(()) };
        let progress = Progress { seconds: now.as_secs_f64(), ..progress };
        if is_due && self.options.callback.is_some_and(|callback| callback(&progress)) {
            self.is_stopped.set(true);
            self.halt.set(Some(Status::Stopped));
        } else if self.options.time_limit.is_some_and(|limit| now >= limit.saturating_add(GRACE)) {
            self.halt.set(Some(Status::TimeLimit));
        }
        self.halt.get().map_or(Ok(()), |_| Err(Error::Interrupted))
    }

    /// For work whose rounds are too long to wait for; `ball` is the best so far. From now on, each poll reports
    /// to the callback, and the time limit or the callback abandons the work with [`Error::Interrupted`].
    pub fn begin_long_work(&self, ball: &Ball) {
        let estimate = self.running_progress.get().map_or(f64::INFINITY, |progress| progress.estimated_gap);
        self.running_progress.set(Some(self.progress(ball)));
        self.estimate(estimate.min(ball.gap()));
    }

    /// Runs `work` as long work, and gives the control that abandoned it in place of its result.
    pub fn long_work<T>(
        &self,
        ball: &Ball,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<std::result::Result<T, Status>> {
        self.begin_long_work(ball);
        match (work(), self.end_long_work()) {
            (Err(Error::Interrupted), Some(status)) => Ok(Err(status)),
            (outcome, _) => outcome.map(Ok),
        }
    }

    /// Notes the method's own estimate of the gap.
    pub fn estimate(&self, estimated_gap: f64) {
        self.running_progress
            .set(self.running_progress.get().map(|progress| Progress { estimated_gap, ..progress }));
    }

    /// Returns the control that abandoned the work, if one did.
    pub fn end_long_work(&self) -> Option<Status> {
        self.running_progress.set(None);
        self.halt.take()
    }

    /// Runs a task that cannot poll on a thread of its own, and polls meanwhile. If the call is abandoned, the
    /// thread runs to its end alone.
    pub fn wait_for<T: Send + 'static>(
        &self,
        task: impl FnOnce() -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let (sender, receiver) = sync_channel(1);
        if std::thread::Builder::new().spawn(move || drop(sender.send(task()))).is_err() {
            return Ok(None);
        }
        loop {
            match receiver.recv_timeout(TIME_BETWEEN_POLLS) {
                Err(RecvTimeoutError::Timeout) => self.poll()?,
                outcome => return Ok(outcome.ok().flatten()),
            }
        }
    }

    /// Whether the time limit had passed when the clock was last read.
    pub fn expired(&self) -> bool {
        self.expired.get()
    }

    /// Tells the callback, and returns whether it asks to stop.
    pub fn report(&self, ball: &Ball) -> bool {
        self.options.callback.is_some_and(|callback| callback(&self.progress(ball)))
    }

    /// Tells the callback between the steps of a long round, if the last report is some time ago.
    pub fn report_estimate(&self, ball: &Ball, estimated_gap: f64) {
        let Some(callback) = self.options.callback.filter(|_| !self.is_stopped.get()) else { return };
        let now = self.start.elapsed();
        if now >= self.next_estimate.get() {
            self.next_estimate.set(now + TIME_BETWEEN_POLLS);
            self.is_stopped.set(callback(&Progress { estimated_gap, ..self.progress(ball) }));
        }
    }

    /// Whether the time limit or the callback has asked to end the present round.
    pub fn has_ended(&self) -> bool {
        self.is_stopped.get() || self.expired()
    }

    pub fn progress(&self, ball: &Ball) -> Progress {
        let Ball { iterations, radius, bound, .. } = *ball;
        let seconds = self.start.elapsed().as_secs_f64();
        Progress { iterations, radius, bound, gap: ball.gap(), seconds, estimated_gap: ball.gap() }
    }

    /// Reports a finished round, and says whether a control ends the call.
    pub fn end_round(&self, ball: &Ball) -> Option<Status> {
        if self.report(ball) || self.is_stopped.get() {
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
