//! Joins the answers of a batch's tasks in order, and tells the callback. It works on the caller's thread.

use std::sync::mpsc::Receiver;

use super::answers::Answers;
use crate::Progress;
use crate::api::error::Result;
use crate::runtime::watch::{Message, Watch};

/// Entries between two calls of the callback: some tens of milliseconds of work.
const ENTRIES_BETWEEN_REPORTS: usize = 1 << 21;

pub(super) struct Collector<'a, A> {
    pub answers: A,
    /// The `Result<A>` of each task that has not been joined yet.
    waiting: &'a [Receiver<Message>],
    offsets: &'a [usize],
    /// Members of which the callback has been told.
    reported: usize,
    /// What a row costs, in entries of a ball.
    row_cost: usize,
}

impl<'a, A: Answers> Collector<'a, A> {
    pub fn new(
        waiting: &'a [Receiver<Message>],
        offsets: &'a [usize],
        dimension: usize,
        cost: usize,
    ) -> Result<Self> {
        Ok(Collector {
            answers: A::with_room(offsets, dimension)?,
            waiting,
            offsets,
            reported: 0,
            row_cost: dimension.saturating_mul(cost),
        })
    }

    /// Takes the answers that are ready, or waits for all of them.
    pub fn collect(&mut self, waits: bool, watch: &Watch) -> Result<()> {
        while let Some(next) = self.waiting.first() {
            let message = if waits { watch.receive(next)? } else { next.try_recv().ok() };
            let Some(Ok(part)) = message.map(|message| message.downcast::<Result<A>>()) else { break };
            self.answers.append(&(*part)?)?;
            self.waiting = &self.waiting[1..];
            self.report_if_due(watch);
        }
        Ok(())
    }

    /// Reports the widest gap among the new members.
    fn report_if_due(&mut self, watch: &Watch) {
        let balls = self.answers.balls();
        let done = balls.len();
        let entries = (self.offsets[done] - self.offsets[self.reported]).saturating_mul(self.row_cost);
        let is_due = entries >= ENTRIES_BETWEEN_REPORTS || self.waiting.is_empty();
        if !is_due || watch.options.callback.is_none() {
            return;
        }
        let widest = (self.reported..done).max_by(|&a, &b| balls.gap[a].total_cmp(&balls.gap[b]));
        if let Some(k) = widest {
            watch.report(Progress::new(done as u64, balls.radius[k], balls.bound[k]));
        }
        self.reported = done;
    }
}
