//! The controls of one call: the clock, the callback, interrupts, and the one flag by which all of them stop it.
//!
//! Each stage and each thread has a [`Watch`] of its own, with its own options and count of work. All watches of a
//! call share its flag, so a stop that one of them sees is final for all.

use std::any::Any;
use std::cell::Cell;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::ThreadId;
use std::time::{Duration, Instant};

use rand::SeedableRng;

use super::memory;
use crate::api::error::{Error, Result};
use crate::kernels::is_address_space_limited;
use crate::{Ball, Options, Progress, Status};

/// A generator whose stream is the same on every platform and in every release of `rand`.
pub(crate) type Random = rand::rngs::Xoshiro256PlusPlus;

/// What threads send each other. With one type for all, the channel is compiled once.
pub(crate) type Message = Box<dyn Any + Send>;

/// Multiply-adds: enough to hide the cost of reading the clock, and far less than a millisecond.
const WORK_BETWEEN_CLOCK_READS: u64 = 1 << 18;
/// Too short for a person to notice, and long beside taking Python's interpreter lock.
const TIME_BETWEEN_POLLS: Duration = Duration::from_millis(50);
/// Work that can be abandoned may go on for this long after a stop, to finish a step.
const GRACE: Duration = Duration::from_millis(50);

/// What all stages and threads of a call share.
struct Call {
    start: Instant,
    /// The only thread on which Python sees signals, and so the one that runs the callback.
    caller: ThreadId,
    /// The strongest [`Stop`] so far, or zero.
    stop: AtomicU8,
    /// When the callback asked to stop.
    stopped_at: OnceLock<Duration>,
    is_memory_limited: OnceLock<bool>,
    /// The bytes that must then stay free for vectors that are allocated plainly.
    headroom: AtomicUsize,
    polling: Mutex<Polling>,
}

/// Why a call must end, from the weakest reason to the strongest.
#[derive(Clone, Copy)]
enum Stop {
    TimeLimit = 1,
    Callback,
    Interrupt,
}

impl Call {
    fn request(&self, stop: Stop) {
        self.stop.fetch_max(stop as u8, Relaxed);
    }

    /// Whether `stop`, or a stronger one, has been requested.
    #[inline]
    fn has(&self, stop: Stop) -> bool {
        self.stop.load(Relaxed) >= stop as u8
    }
}

struct Polling {
    next: Duration,
    /// What the callback receives at each poll. Without it, the callback only hears of finished iterations.
    published: Option<Progress>,
}

enum CallRef<'a> {
    Own(Call),
    Shared(&'a Call),
}

/// How the iterations of a stage count for the caller.
#[derive(Clone, Copy)]
pub(crate) enum Iterations {
    /// They follow `earlier` ones. A bound holds for the caller only once the radius is above `least_radius`.
    Counted { earlier: u64, least_radius: f64 },
    /// They solve an auxiliary problem, so neither the callback nor `max_iter` sees them.
    Auxiliary,
}

pub(crate) struct Watch<'a> {
    pub options: Options<'a>,
    call: CallRef<'a>,
    iterations: Iterations,
    /// What an earlier method has proven, on its own. Its iterations count too.
    before: Option<&'a Progress>,
    work: Cell<u64>,
    next_read: Cell<u64>,
    has_seen_stop: Cell<bool>,
    may_abandon: Cell<bool>,
}

impl<'a> Watch<'a> {
    pub fn start(options: &Options<'a>) -> Result<Self> {
        options.check()?;
        let call = Call {
            start: Instant::now(),
            caller: std::thread::current().id(),
            stop: 0.into(),
            stopped_at: OnceLock::new(),
            is_memory_limited: OnceLock::new(),
            headroom: 0.into(),
            polling: Mutex::new(Polling { next: TIME_BETWEEN_POLLS, published: None }),
        };
        let iterations = Iterations::Counted { earlier: 0, least_radius: f64::NEG_INFINITY };
        Ok(Watch::new(CallRef::Own(call), options, iterations))
    }

    fn new(call: CallRef<'a>, options: &Options<'a>, iterations: Iterations) -> Self {
        Watch {
            options: *options,
            call,
            iterations,
            before: None,
            work: Cell::new(0),
            next_read: Cell::new(WORK_BETWEEN_CLOCK_READS),
            has_seen_stop: Cell::new(false),
            may_abandon: Cell::new(false),
        }
    }

    /// A watch for a stage or a thread of this call, under other options.
    pub fn part<'b>(&'b self, options: &Options<'b>) -> Watch<'b> {
        Watch { before: self.before, ..Watch::new(CallRef::Shared(self.call()), options, self.iterations) }
    }

    /// For a method that starts afresh after another. The callback hears of the earlier ball until there is a better.
    pub fn after(self, before: &'a Progress) -> Self {
        Watch { before: Some(before), ..self }
    }

    fn iterations_before(&self) -> u64 {
        self.before.map_or(0, |before| before.iterations)
    }

    /// A watch for an auxiliary problem of this call, with the default tolerance and no warm start.
    pub fn auxiliary(&self) -> Watch<'_> {
        let options = Options { tol: None, start: None, ..self.options };
        Watch {
            iterations: Iterations::Auxiliary,
            may_abandon: self.may_abandon.clone(),
            ..self.part(&options)
        }
    }

    /// A watch for one thread's share of this work.
    pub fn for_thread(&self) -> Watch<'_> {
        let options = Options { threads: Some(1), ..self.options };
        Watch { may_abandon: self.may_abandon.clone(), ..self.part(&options) }
    }

    /// Counts the iterations in this way, unless they are auxiliary already.
    pub fn counting(self, iterations: Iterations) -> Self {
        if matches!(self.iterations, Iterations::Auxiliary) { self } else { Watch { iterations, ..self } }
    }

    fn call(&self) -> &Call {
        match &self.call {
            CallRef::Own(call) => call,
            CallRef::Shared(call) => call,
        }
    }

    fn polling(&self) -> MutexGuard<'_, Polling> {
        self.call().polling.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn elapsed(&self) -> Duration {
        self.call().start.elapsed()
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

    /// Reads the clock, and attends to the controls that are due.
    #[inline(never)]
    pub fn poll(&self) -> Result<()> {
        let call = self.call();
        let now = self.elapsed();
        if now >= TIME_BETWEEN_POLLS && std::thread::current().id() == call.caller {
            self.attend_to_caller(now);
        }
        self.check_interrupt()?;
        if *call.is_memory_limited.get_or_init(is_address_space_limited) {
            memory::ensure_headroom(call.headroom.load(Relaxed))?;
        }
        let end = self.options.time_limit.into_iter().chain(call.stopped_at.get().copied()).min();
        if self.options.time_limit.is_some_and(|limit| now >= limit) {
            call.request(Stop::TimeLimit);
        }
        self.has_seen_stop.set(call.has(Stop::TimeLimit));
        let must_abandon = self.may_abandon.get() && end.is_some_and(|end| now >= end.saturating_add(GRACE));
        if must_abandon { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// From now on, each poll fails unless a few vectors of `len` numbers fit, so that code may make them plainly.
    pub fn keep_room_for_vectors(&self, len: usize) -> Result<()> {
        self.call().headroom.fetch_max(len.saturating_mul(size_of::<memory::FewNumbers>()), Relaxed);
        memory::ensure_room_for_vectors(len)
    }

    fn attend_to_caller(&self, now: Duration) {
        let mut polling = self.polling();
        if now < polling.next {
            return;
        }
        polling.next = now + TIME_BETWEEN_POLLS;
        let published = polling.published;
        drop(polling);
        if self.options.interrupt.is_some_and(|interrupted| interrupted()) {
            self.interrupt();
        } else if let Some(progress) = published {
            self.call_back(progress);
        }
    }

    /// Makes every thread of the call give up with an error.
    pub fn interrupt(&self) {
        self.call().request(Stop::Interrupt);
    }

    #[inline]
    pub fn check_interrupt(&self) -> Result<()> {
        if self.call().has(Stop::Interrupt) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Whether the time limit or the callback had asked for the end at the last poll. A method then returns what it
    /// has.
    pub fn must_stop(&self) -> bool {
        self.has_seen_stop.get()
    }

    /// The limit that has ended the call by now, if any: the time limit or the callback.
    pub fn stop(&self) -> Option<Status> {
        if self.call().has(Stop::Callback) {
            return Some(Status::Stopped);
        }
        self.options.time_limit.filter(|&limit| self.elapsed() >= limit).map(|_| Status::TimeLimit)
    }

    /// The limit that forbids another iteration after `iterations` of this stage, if any.
    pub fn limit_after(&self, iterations: u64) -> Option<Status> {
        let is_used_up = matches!(self.iterations, Iterations::Counted { earlier, .. }
            if self.options.max_iter.is_some_and(|most| self.iterations_before() + earlier + iterations >= most.max(1)));
        match self.stop() {
            Some(Status::TimeLimit) | None if is_used_up => Some(Status::IterationLimit),
            stop => stop,
        }
    }

    /// Runs `work` that has no intermediate result to return. It gives none if a stop abandons it.
    pub fn unless_stopped<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let before = self.may_abandon.replace(true);
        let outcome = work();
        self.may_abandon.set(before);
        match outcome {
            Err(Error::Interrupted) if self.stop().is_some() => {
                self.has_seen_stop.set(true);
                self.check_interrupt().map(|()| None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Runs a task that cannot poll on a thread of its own, and polls meanwhile. If the call is abandoned, the
    /// thread runs to its end alone.
    pub fn wait_for<T: Send + 'static>(
        &self,
        task: impl FnOnce() -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        Ok(self.wait_for_any(Box::new(|| Box::new(task())))?.and_then(|answer| *answer.downcast().ok()?))
    }

    fn wait_for_any(&self, task: Box<dyn FnOnce() -> Message + Send>) -> Result<Option<Message>> {
        let (sender, receiver) = sync_channel(1);
        if std::thread::Builder::new().spawn(move || drop(sender.send(task()))).is_err() {
            return Ok(None);
        }
        self.receive(&receiver)
    }

    /// Polls until the message comes. There is none if its sender has gone.
    pub fn receive(&self, receiver: &Receiver<Message>) -> Result<Option<Message>> {
        loop {
            match receiver.recv_timeout(TIME_BETWEEN_POLLS) {
                Err(RecvTimeoutError::Timeout) => self.poll()?,
                outcome => return Ok(outcome.ok()),
            }
        }
    }

    /// Once the callback has asked to stop, it is not called again.
    fn call_back(&self, progress: Progress) {
        let Some(callback) = self.options.callback.filter(|_| !self.call().has(Stop::Callback)) else {
            return;
        };
        if callback(&Progress { seconds: self.elapsed().as_secs_f64(), ..progress }) {
            self.call().stopped_at.get_or_init(|| self.elapsed());
            self.call().request(Stop::Callback);
            self.has_seen_stop.set(true);
        }
    }

    /// What the callback should hear of a stage's `progress`, if anything.
    fn for_caller(&self, progress: Progress) -> Option<Progress> {
        let (Iterations::Counted { earlier, least_radius }, Some(_)) =
            (self.iterations, self.options.callback)
        else {
            return None;
        };
        let better = self.before.filter(|before| before.gap < progress.gap).unwrap_or(&progress);
        let progress =
            Progress { iterations: self.iterations_before() + earlier + progress.iterations, ..*better };
        let has_bound = progress.radius > least_radius || least_radius == f64::NEG_INFINITY;
        Some(if has_bound {
            progress
        } else {
            Progress { bound: f64::INFINITY, gap: f64::INFINITY, ..progress }
        })
    }

    /// From now on, the callback receives `progress` about every 50 ms.
    pub fn publish(&self, progress: Progress) {
        if let Some(progress) = self.for_caller(progress) {
            self.polling().published = Some(progress);
        }
    }

    /// Adds the method's own estimate of the gap to what was published.
    pub fn publish_estimate(&self, estimated_gap: f64) {
        if self.options.callback.is_some() && !matches!(self.iterations, Iterations::Auxiliary) {
            self.polling().published.iter_mut().for_each(|progress| progress.estimated_gap = estimated_gap);
        }
    }

    /// Tells the callback now.
    pub fn report(&self, progress: Progress) {
        if let Some(progress) = self.for_caller(progress) {
            self.polling().published.iter_mut().for_each(|published| *published = progress);
            self.call_back(progress);
        }
    }

    /// Reports a finished iteration, and gives the limit that forbids another.
    #[inline]
    pub fn end_iteration(&self, ball: &Ball) -> Option<Status> {
        if self.options.callback.is_some() {
            self.report(ball.progress());
        }
        self.limit_after(ball.iterations)
    }
}
