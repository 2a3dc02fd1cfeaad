//! Joins the answers of a batch's tasks in order, and tells the callback. It works on the caller's thread.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use crate::api::error::Result;
use crate::runtime::memory::{reserve_amortized, room};
use crate::runtime::watch::{TIME_BETWEEN_POLLS, Watch};
use crate::{Ball, Balls, Progress};

/// Entries between two calls of the callback: some tens of milliseconds of work.
const ENTRIES_BETWEEN_REPORTS: usize = 1 << 21;

pub(super) struct Collector<'a> {
    pub balls: Balls,
    /// The answer of each task that has not been joined yet.
    waiting: &'a [Receiver<Result<Balls>>],
    offsets: &'a [usize],
    /// Members of which the callback has been told.
    reported: usize,
}

impl<'a> Collector<'a> {
    pub fn new(
        waiting: &'a [Receiver<Result<Balls>>],
        offsets: &'a [usize],
        dimension: usize,
    ) -> Result<Self> {
        Ok(Collector { balls: Balls::with_room(offsets, dimension)?, waiting, offsets, reported: 0 })
    }

    /// Takes the answers that are ready, or waits for all of them.
    pub fn collect(&mut self, waits: bool, watch: &Watch) -> Result<()> {
        let timeout = if waits { TIME_BETWEEN_POLLS } else { Duration::ZERO };
        while let Some(next) = self.waiting.first() {
            match next.recv_timeout(timeout) {
                Ok(part) => {
                    self.balls.append(&part?)?;
                    self.waiting = &self.waiting[1..];
                    self.report_if_due(watch);
                }
                Err(RecvTimeoutError::Timeout) if waits => watch.poll()?,
                Err(_) => break,
            }
        }
        Ok(())
    }

    /// Reports the widest gap among the new members.
    fn report_if_due(&mut self, watch: &Watch) {
        let balls = &self.balls;
        let done = balls.len();
        let entries = (self.offsets[done] - self.offsets[self.reported]).saturating_mul(balls.dimension);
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

impl Balls {
    /// No balls yet, and room for those of the members between `offsets`.
    pub(super) fn with_room(offsets: &[usize], dimension: usize) -> Result<Balls> {
        let members = offsets.len() - 1;
        // An exact proof has at most `d + 1` rows.
        let rows = (offsets[members] - offsets[0]).min(members.saturating_mul(dimension + 1));
        Ok(Balls {
            dimension,
            center: room(members.saturating_mul(dimension))?,
            radius: room(members)?,
            bound: room(members)?,
            gap: room(members)?,
            status: room(members)?,
            method: room(members)?,
            iterations: room(members)?,
            proof_ends: room(members)?,
            support: room(rows)?,
            weights: room(rows)?,
            ..Balls::default()
        })
    }

    pub(super) fn push(&mut self, ball: &Ball) {
        if let Some(ray) = &ball.ray {
            self.ray_members.push(self.len());
            self.rays.extend_from_slice(ray);
        }
        self.center.extend_from_slice(&ball.center);
        self.radius.push(ball.radius);
        self.bound.push(ball.bound);
        self.gap.push(ball.gap());
        self.status.push(ball.status);
        self.method.push(ball.method);
        self.iterations.push(ball.iterations);
        self.support.extend_from_slice(&ball.support);
        self.weights.extend_from_slice(&ball.weights);
        self.proof_ends.push(self.support.len());
    }

    fn append(&mut self, other: &Balls) -> Result<()> {
        reserve_amortized(&mut self.ray_members, other.ray_members.len())?;
        reserve_amortized(&mut self.rays, other.rays.len())?;
        reserve_amortized(&mut self.support, other.support.len())?;
        reserve_amortized(&mut self.weights, other.weights.len())?;
        self.proof_ends.extend(other.proof_ends.iter().map(|end| end + self.support.len()));
        self.ray_members.extend(other.ray_members.iter().map(|member| member + self.radius.len()));
        self.rays.extend_from_slice(&other.rays);
        self.center.extend_from_slice(&other.center);
        self.radius.extend_from_slice(&other.radius);
        self.bound.extend_from_slice(&other.bound);
        self.gap.extend_from_slice(&other.gap);
        self.status.extend_from_slice(&other.status);
        self.method.extend_from_slice(&other.method);
        self.iterations.extend_from_slice(&other.iterations);
        self.support.extend_from_slice(&other.support);
        self.weights.extend_from_slice(&other.weights);
        Ok(())
    }
}
