//! Shares linear programs among the threads, so that their number changes nothing.
//!
//! A *task* is a run of programs, each of which starts where the last one ended. A *wave* is some tasks that start from
//! the same basis: the one at which the last task of the wave before has ended.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::setting::Setting;
use super::solver::Solver;
use crate::api::error::Result;
use crate::runtime::watch::Watch;
use crate::{Ball, Progress, Status};

/// The first program of a task has no neighbour to start from, so tasks should not be much shorter than this.
const LONGEST_TASK: usize = 32;
/// More tasks would serve more threads, but what one finds spares programs only in later waves.
pub(super) const MOST_TASKS: usize = 16;
/// A task with fewer multiply-adds is not worth its cold start.
const LEAST_TASK_WORK: usize = 5 << 19;
/// A program takes about this many pivots.
const PIVOTS: usize = 16;

pub(super) struct Waves<'a> {
    start: Solver<'a>,
    pivot_work: usize,
    ball: &'a Ball,
    total: usize,
    /// The programs that have been handed out, which `max_iter` counts; and those that are done or not needed.
    begun: usize,
    done: AtomicUsize,
}

impl<'a> Waves<'a> {
    pub fn new(setting: &'a Setting, ball: &'a Ball, total: usize, watch: &Watch) -> Result<Self> {
        let start = Solver::new(setting, watch)?;
        let pivot_work = setting.program.pivot_work();
        Ok(Waves { start, pivot_work, ball, total, begun: 0, done: 0.into() })
    }

    /// A point of the polytope; empty if none has been accepted.
    pub fn point(&self) -> &[f64] {
        &self.start.point
    }

    fn progress(&self, done: usize) -> Progress {
        let gap = (self.total - done) as f64 / self.total.max(1) as f64;
        Progress { gap, estimated_gap: gap, ..Progress::new(done as u64, self.ball.radius, self.ball.bound) }
    }

    /// Tells the callback how many programs are `open`. Returns the limit that forbids another wave, if any.
    pub fn report(&mut self, open: usize, watch: &Watch) -> Option<Status> {
        self.done = (self.total - open).into();
        watch.report(self.progress(self.total - open));
        watch.limit_after(self.begun as u64)
    }

    /// How many of the `open` programs the next wave takes, if it has at most `tasks` tasks.
    pub fn size(&self, open: usize, tasks: usize, watch: &Watch) -> usize {
        let most = watch.options.max_iter.map_or(usize::MAX, |most| most.max(1) as usize);
        open.min(open.div_ceil(MOST_TASKS).min(LONGEST_TASK) * tasks).min(most.saturating_sub(self.begun))
    }

    /// Runs `work` on the `jobs`, in at most `tasks` tasks. Each task has its own `State`, and those are returned in
    /// order. A limit may leave a task unfinished.
    pub fn run<Job: Sync, State: Default + Send>(
        &mut self,
        jobs: &[Job],
        tasks: usize,
        work: impl Fn(&mut Solver, &Job, &mut State, &Watch) -> Result<()> + Sync,
        watch: &Watch,
    ) -> Result<Vec<State>> {
        // The length of a task depends on the work alone, and not on the threads.
        let shortest = (LEAST_TASK_WORK / (PIVOTS * self.pivot_work).max(1)).clamp(1, LONGEST_TASK);
        let length = jobs.len().div_ceil(tasks).max(shortest);
        self.begun += jobs.len();
        let mut states: Vec<State> = jobs.chunks(length).map(|_| State::default()).collect();
        let last = states.len().saturating_sub(1);

        let run_task = |jobs: &[Job], state: &mut State, watch: &Watch| -> Result<Solver<'a>> {
            let mut solver = self.start.clone();
            for job in jobs.iter().take_while(|_| watch.stop().is_none()) {
                work(&mut solver, job, state, watch)?;
                self.done.fetch_add(1, Relaxed);
            }
            watch.publish(self.progress(self.done.load(Relaxed)));
            Ok(solver)
        };

        // Each thread keeps its first error. Only the last task keeps its solver, from which the next wave starts.
        let threads = watch.unless_stopped(|| {
            watch.share_with(
                jobs.len().saturating_mul(PIVOTS * self.pivot_work),
                jobs.chunks(length).zip(&mut states).enumerate(),
                || Ok((watch.for_thread(), Ok(None))),
                |(watch, outcome): &mut (Watch, Result<Option<Solver>>), (task, (jobs, state))| {
                    if outcome.is_ok() {
                        *outcome =
                            run_task(jobs, state, watch).map(|solver| (task == last).then_some(solver));
                    }
                },
            )
        })?;
        for (_, outcome) in threads.into_iter().flatten() {
            if let Some(solver) = watch.unless_stopped(|| outcome)?.flatten() {
                self.start = solver;
            }
        }
        Ok(states)
    }
}
