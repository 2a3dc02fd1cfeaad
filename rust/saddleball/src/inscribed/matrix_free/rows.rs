//! The halfspaces with unit normals: all of them as given, and a compact copy of those that have weight.

use std::ops::Range;

use crate::api::error::Result;
use crate::inscribed::choice::ENTRY_WORK;
use crate::kernels::EvenRows;
use crate::linalg::{add_scaled, sparse_dot};
use crate::polytope::ReducedProblem;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Entries in one task, and rows in one task of a pass over all.
const TASK: usize = 1 << 13;
const ROWS_IN_TASK: usize = 1 << 11;
/// Threads share a sum of rows in parts, each of which has a vector of its own. A part has at least this many entries
/// for each number in that vector, which pay for adding it to the others.
const ENTRIES_PER_COLUMN: usize = 4;
const MOST_PARTS: usize = 64;

/// From `x` to the hyperplane of each halfspace; negative outside.
pub(super) fn distances(problem: &ReducedProblem, x: &[f64], watch: &Watch) -> Result<Vec<f64>> {
    let ReducedProblem { constraints, space, .. } = problem;
    let mut distances = memory::filled(space.halfspaces.len(), 0.0)?;
    let rows = &constraints.rows;
    let offsets = &constraints.offsets;
    let lengths = problem.lengths();
    let tasks = distances.chunks_mut(ROWS_IN_TASK).zip(space.halfspaces.chunks(ROWS_IN_TASK));
    watch.share(ENTRY_WORK * rows.values.len(), tasks, |(distances, numbers)| {
        for (distance, &row) in distances.iter_mut().zip(numbers) {
            *distance = (offsets[row] - sparse_dot(rows.row(row), x)) / lengths[row].value;
        }
    })?;
    Ok(distances)
}

/// Consecutive rows of one length.
struct Run {
    rows: Range<usize>,
    entries: Range<usize>,
}

/// Some halfspaces, in order of their numbers of entries. The entries are in single precision, which only moves the
/// problem by far less than a first-order method resolves.
pub(super) struct WorkingSet {
    /// Their places among all halfspaces.
    pub places: Vec<usize>,
    runs: Vec<Run>,
    indices: Vec<u32>,
    values: Vec<f32>,
    columns: usize,
    /// The sums of all parts but the first.
    partial_sums: Vec<f64>,
}

impl WorkingSet {
    pub fn new(
        problem: &ReducedProblem,
        is_member: &dyn Fn(usize) -> bool,
        watch: &Watch,
    ) -> Result<WorkingSet> {
        let ReducedProblem { constraints, space, .. } = problem;
        let row = |place: usize| constraints.rows.row(space.halfspaces[place]);

        // The kernels take runs of rows with the same number of entries, so the rows are sorted by that.
        let mut places: Vec<usize> = (0..space.halfspaces.len()).filter(|&place| is_member(place)).collect();
        if !places.is_sorted_by_key(|&place| row(place).0.len()) {
            places = sorted_by_length(&places, |place| row(place).0.len(), constraints.columns());
        }

        // Copy the rows as unit normals in single precision, and cut them into runs.
        let entries: usize = places.iter().map(|&place| row(place).0.len()).sum();
        let mut indices = memory::room(entries)?;
        let mut values = memory::room(entries)?;
        let mut runs: Vec<Run> = Vec::new();
        for (k, &place) in places.iter().enumerate() {
            let ((columns, given), start) = (row(place), indices.len());
            let shrink = problem.length(space.halfspaces[place]).value.recip();
            indices.extend(columns.iter().map(|&i| i as u32));
            values.extend(given.iter().map(|value| (value * shrink) as f32));
            match runs.last_mut() {
                Some(run)
                    if run.entries.len() == run.rows.len() * columns.len() && run.entries.len() < TASK =>
                {
                    (run.rows.end, run.entries.end) = (k + 1, indices.len());
                }
                _ => runs.push(Run { rows: k..k + 1, entries: start..indices.len() }),
            }
            watch.spend(2 * ENTRY_WORK * columns.len())?;
        }

        // The number of partial sums depends on the rows alone, so the threads do not change the result.
        let columns = constraints.columns();
        let parts = 1 << (entries / (ENTRIES_PER_COLUMN * columns)).clamp(1, MOST_PARTS).ilog2();
        let partial_sums = memory::filled((parts - 1) * columns, 0.0)?;
        Ok(WorkingSet { places, runs, indices, values, columns, partial_sums })
    }

    /// The numbers of `all` that belong to its rows.
    pub fn gather(&self, all: &[f64]) -> Vec<f64> {
        self.places.iter().map(|&place| all[place]).collect()
    }

    fn rows(&self, run: &Run) -> EvenRows<'_> {
        let indices = &self.indices[run.entries.clone()];
        let values = &self.values[run.entries.clone()];
        EvenRows { length: run.entries.len() / run.rows.len(), indices, values }
    }

    /// `out = normals @ x`.
    pub fn times(&self, x: &[f64], mut out: &mut [f64], watch: &Watch) -> Result<()> {
        let tasks =
            self.runs.iter().map(|run| (run, out.split_off_mut(..run.rows.len()).unwrap_or_default()));
        watch.share(ENTRY_WORK * self.values.len(), tasks, |(run, out)| self.rows(run).times(x, out))
    }

    /// `out` becomes the sum of what `add` adds for each run, given its rows and their `weights`.
    pub fn sum(
        &mut self,
        weights: &[f64],
        add: impl Fn(EvenRows, &[f64], &mut [f64]) + Sync,
        out: &mut [f64],
        watch: &Watch,
    ) -> Result<()> {
        let mut partial_sums = std::mem::take(&mut self.partial_sums);
        let share = self.values.len().div_ceil(1 + partial_sums.len() / self.columns);
        let first_run = |part: usize| self.runs.partition_point(|run| run.entries.start < part * share);
        let sums = [&mut *out].into_iter().chain(partial_sums.chunks_mut(self.columns));
        let outcome = watch.share(ENTRY_WORK * self.values.len(), sums.enumerate(), |(part, sum)| {
            sum.fill(0.0);
            for run in &self.runs[first_run(part)..first_run(part + 1)] {
                add(self.rows(run), &weights[run.rows.clone()], sum);
            }
        });
        partial_sums.chunks(self.columns).for_each(|sum| add_scaled(out, 1.0, sum));
        self.partial_sums = partial_sums;
        outcome
    }

    /// `out = weights @ normals`.
    pub fn combine(&mut self, weights: &[f64], out: &mut [f64], watch: &Watch) -> Result<()> {
        self.sum(weights, |rows, weights, sum| rows.add_to(weights, sum), out, watch)
    }
}

/// A stable counting sort.
fn sorted_by_length(places: &[usize], length: impl Fn(usize) -> usize, longest: usize) -> Vec<usize> {
    let mut starts = vec![0; longest + 2];
    places.iter().for_each(|&place| starts[length(place) + 1] += 1);
    (0..=longest).for_each(|k| starts[k + 1] += starts[k]);
    let mut sorted = vec![0; places.len()];
    for &place in places {
        sorted[starts[length(place)]] = place;
        starts[length(place)] += 1;
    }
    sorted
}
