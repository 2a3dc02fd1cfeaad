//! Shares tasks between the caller's thread and a private pool.
//!
//! Callers cut their work into tasks by its shape alone, so the thread count never changes a result.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::time::{Duration, Instant};

use rayon_core::{ThreadPool, ThreadPoolBuilder, Yield};

use crate::api::error::Result;
use crate::runtime::watch::Watch;

/// Below this many multiply-adds, waking a thread costs more than it saves.
pub(crate) const LEAST_SHARED_WORK: usize = 1 << 18;
/// A thread stays awake for this long when it runs out of work. Waking it would take a good part of that, and the
/// shared steps of a solver mostly follow each other sooner.
const STAY_AWAKE: Duration = Duration::from_micros(300);

/// Keeps a thread of the pool looking for jobs after its present one.
fn keep_awake() {
    thread_local!(static IS_KEPT: Cell<bool> = const { Cell::new(false) });
    if IS_KEPT.get() {
        return;
    }
    rayon_core::spawn(|| {
        if IS_KEPT.replace(true) {
            return;
        }
        let mut last_job = Instant::now();
        while last_job.elapsed() < STAY_AWAKE {
            match rayon_core::yield_now() {
                Some(Yield::Executed) => last_job = Instant::now(),
                _ => std::thread::yield_now(),
            }
        }
        IS_KEPT.set(false);
    });
}

/// Returns once no thread is `working`, or when it is time to sleep.
fn await_briefly(working: &AtomicUsize) {
    let start = Instant::now();
    while working.load(Relaxed) > 0 && start.elapsed() < STAY_AWAKE {
        std::thread::yield_now();
    }
}

struct Pool {
    threads: ThreadPool,
    /// Threads that no call has claimed.
    idle: AtomicUsize,
}

/// A claim on some of the pool's threads. A call that queued for busy ones could wait as long as another lasts.
struct Helpers {
    pool: Arc<Pool>,
    count: usize,
}

impl Helpers {
    fn claim(most: usize) -> Option<Helpers> {
        let pool = super::memory::has_room_for_threads().then(pool)??;
        let idle = pool.idle.fetch_update(Relaxed, Relaxed, |idle| Some(idle.saturating_sub(most))).ok()?;
        (idle > 0).then(|| Helpers { pool, count: idle.min(most) })
    }
}

impl Drop for Helpers {
    fn drop(&mut self) {
        self.pool.idle.fetch_add(self.count, Relaxed);
    }
}

/// The pool and the process that made it: a forked child inherits the pool but not its threads.
static POOL: RwLock<Option<(u32, Option<Arc<Pool>>)>> = RwLock::new(None);

/// Never waits for the lock, which may have been held across a fork. Without a pool, the caller works alone.
fn pool() -> Option<Arc<Pool>> {
    let process = std::process::id();
    if let Some((owner, pool)) = &*POOL.try_read().ok()?
        && *owner == process
    {
        return pool.clone();
    }
    let helpers = std::thread::available_parallelism().map_or(0, |cores| cores.get() - 1);
    let builder = ThreadPoolBuilder::new().num_threads(helpers).thread_name(|k| format!("saddleball-{k}"));
    let threads = if helpers > 0 { builder.build().ok() } else { None };
    let pool = threads.map(|threads| Arc::new(Pool { threads, idle: helpers.into() }));
    // Dropping the parent's pool would signal threads that do not exist here.
    std::mem::forget(POOL.try_write().ok()?.replace((process, pool.clone())));
    pool
}

/// A panic in another thread ends the call anyway.
fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps `body` from being compiled once for the caller alone, and again for all threads.
#[inline(never)]
fn run_task<Task>(body: &impl Fn(Task), task: Task) {
    body(task);
}

impl Watch<'_> {
    /// As `share_with`. The caller's thread also runs `attend(false)` after each of its tasks, and `attend(true)`
    /// once none is left to start. An error from it ends the work.
    pub(crate) fn share_and_attend<Task, State: Send>(
        &self,
        work: usize,
        tasks: impl Iterator<Item = Task> + Send,
        new_state: impl Fn() -> Result<State>,
        body: impl Fn(&mut State, Task) + Sync,
        mut attend: impl FnMut(bool) -> Result<()>,
    ) -> Result<Vec<State>> {
        let helpers = self.helpers(work, tasks.size_hint().1);
        let mut states = Vec::new();
        for _ in 0..=helpers.as_ref().map_or(0, |helpers| helpers.count) {
            states.push(Mutex::new(new_state()?));
        }
        let queue = Mutex::new(tasks);
        let step = |thread: usize| {
            let task = lock(&queue).next();
            task.map(|task| body(&mut lock(&states[thread]), task)).is_some()
        };
        self.run_steps(work, helpers, &step, &mut attend)?;
        Ok(states
            .into_iter()
            .map(|state| state.into_inner().unwrap_or_else(PoisonError::into_inner))
            .collect())
    }

    fn helpers(&self, work: usize, tasks: Option<usize>) -> Option<Helpers> {
        let most = self.options.threads.unwrap_or(usize::MAX).min(tasks.unwrap_or(usize::MAX));
        if work < LEAST_SHARED_WORK || most < 2 { None } else { Helpers::claim(most - 1) }
    }

    /// Each thread calls `step` with its own number, the caller's with 0, until that returns false. This part is not
    /// generic, so that it is compiled once.
    fn run_steps(
        &self,
        work: usize,
        helpers: Option<Helpers>,
        step: &(dyn Fn(usize) -> bool + Sync),
        attend: &mut dyn FnMut(bool) -> Result<()>,
    ) -> Result<()> {
        let abandoned = &AtomicBool::new(false);
        let mut lead = || {
            while step(0) {
                let outcome =
                    attend(false).and_then(|()| if work < LEAST_SHARED_WORK { Ok(()) } else { self.poll() });
                outcome.inspect_err(|_| abandoned.store(true, Relaxed))?;
            }
            attend(true)?;
            self.spend(work)
        };
        let Some(helpers) = helpers else { return lead() };
        let working = &AtomicUsize::new(helpers.count);
        helpers.pool.threads.in_place_scope(|scope| {
            for thread in 1..=helpers.count {
                scope.spawn(move |_| {
                    while !abandoned.load(Relaxed) && step(thread) {}
                    keep_awake();
                    working.fetch_sub(1, Relaxed);
                });
            }
            lead().inspect(|()| await_briefly(working))
        })
    }

    /// Runs `body` on every task, of `work` multiply-adds in all, and returns the state of each thread.
    pub(crate) fn share_with<Task, State: Send>(
        &self,
        work: usize,
        tasks: impl Iterator<Item = Task> + Send,
        new_state: impl Fn() -> Result<State>,
        body: impl Fn(&mut State, Task) + Sync,
    ) -> Result<Vec<State>> {
        self.share_and_attend(work, tasks, new_state, body, |_| Ok(()))
    }

    /// Runs `body` on every task, of `work` multiply-adds in all.
    pub(crate) fn share<Task>(
        &self,
        work: usize,
        tasks: impl Iterator<Item = Task> + Send,
        body: impl Fn(Task) + Sync,
    ) -> Result<()> {
        let body = |task| run_task(&body, task);
        if work < LEAST_SHARED_WORK {
            tasks.for_each(body);
            return self.spend(work);
        }
        let helpers = self.helpers(work, tasks.size_hint().1);
        let queue = Mutex::new(tasks);
        let step = |_| {
            let task = lock(&queue).next();
            task.map(body).is_some()
        };
        self.run_steps(work, helpers, &step, &mut |_| Ok(()))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;
    use std::time::Duration;

    use super::*;
    use crate::Options;

    #[test]
    fn a_call_does_not_wait_for_threads_that_another_holds() {
        let share = |body: &(dyn Fn(usize) + Sync)| {
            Watch::start(&Options::default()).unwrap().share(LEAST_SHARED_WORK, 0..1000, body).unwrap();
        };
        let gate = RwLock::new(());
        let (started, has_started) = channel();
        let (done, is_done) = channel();
        std::thread::scope(|scope| {
            let closed = gate.write().unwrap();
            scope.spawn(|| share(&|_| drop((started.send(()), gate.read()))));
            // Each of the first call's threads is now held up in a task, unless other tests have some.
            while has_started.recv_timeout(Duration::from_millis(200)).is_ok() {}
            scope.spawn(|| {
                share(&drop);
                done.send(())
            });
            let outcome = is_done.recv_timeout(Duration::from_secs(60));
            drop(closed);
            assert!(outcome.is_ok());
        });
    }
}
