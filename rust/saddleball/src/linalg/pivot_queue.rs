//! The order in which an elimination takes its rows: by priority, then the shortest, then the first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::sorted_places;

/// When a row is pivoted. Of rows that depend on each other, the last is the one found dependent.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Priority {
    Early,
    Normal,
    /// After all others. The row is dependent if they leave no entry of it above `negligible`.
    Late {
        negligible: f64,
    },
}

impl Priority {
    fn rank(self) -> u8 {
        match self {
            Priority::Early => 0,
            Priority::Normal => 1,
            Priority::Late { .. } => 2,
        }
    }
}

/// A row's priority, length and number. It is stale once the row has another length.
type Ticket = Reverse<(u8, usize, usize)>;

pub(super) struct Queue<'a> {
    priorities: &'a [Priority],
    /// The first tickets, with the next one last, and those that were issued since.
    first: Vec<Ticket>,
    later: BinaryHeap<Ticket>,
    /// Longer rows that have changed. They need no ticket while rows of one entry, such as bounds, come first.
    changed: Vec<usize>,
    is_changed: Vec<bool>,
    last_rank: u8,
}

impl<'a> Queue<'a> {
    pub fn new(priorities: &'a [Priority], lengths: &[usize]) -> Queue<'a> {
        let order = sorted_places(lengths.len(), &|row| {
            u64::from(priorities[row].rank()) << 62 | lengths[row] as u64
        });
        let first =
            order.into_iter().rev().map(|row| Reverse((priorities[row].rank(), lengths[row], row))).collect();
        let is_changed = vec![false; lengths.len()];
        Queue { priorities, first, later: BinaryHeap::new(), changed: Vec::new(), is_changed, last_rank: 0 }
    }

    fn issue(&mut self, row: usize, length: usize) {
        self.later.push(Reverse((self.priorities[row].rank(), length, row)));
    }

    pub fn update(&mut self, row: usize, length: usize) {
        if length <= 1 {
            self.issue(row, length);
        } else if !std::mem::replace(&mut self.is_changed[row], true) {
            self.changed.push(row);
        }
    }

    /// The next row, and the length on its ticket.
    pub fn pop(&mut self, lengths: &[usize]) -> Option<(usize, usize)> {
        let next = self.first.last().max(self.later.peek());
        if !next.is_some_and(|&Reverse((rank, length, _))| length <= 1 && rank == self.last_rank) {
            while let Some(row) = self.changed.pop() {
                self.is_changed[row] = false;
                self.issue(row, lengths[row]);
            }
        }
        let ticket = if self.first.last() > self.later.peek() { self.first.pop() } else { self.later.pop() };
        let Reverse((rank, length, row)) = ticket?;
        self.last_rank = rank;
        Some((row, length))
    }
}
