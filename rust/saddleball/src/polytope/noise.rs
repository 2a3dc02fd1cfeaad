//! Tells the tiny entries that are rounding noise from those that are a choice of units.
//!
//! An entry is noise only if it is tiny in two ways. It is tiny beside the largest entry of its row, which is all that
//! `verify` relies on. And its term is negligible where the variables have their sizes, which no change of units can
//! bring about. `docs/polytopes.md` states the rule.

use super::sizes::{Sizes, Variable, entries};
use super::tolerances::{ABSURD, NEGLIGIBLE_TERM, TINY, UNUSED_SHARES};
use crate::Polytope;
use crate::api::error::Result;
use crate::linalg::Row;
use crate::linalg::rounding::magnitude;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Whether a variable has nothing but entries of the size that rounding leaves, and no bound that gives it a size. It
/// is then either unused, or in units that make it absurd.
pub(super) fn may_be_unused(variable: &Variable) -> bool {
    !variable.has_size_from_bounds()
        && UNUSED_SHARES.contains(&variable.largest_share)
        && variable.size() >= ABSURD
}

/// The entries that count as zero.
#[derive(Clone, Default)]
pub(crate) struct Noise {
    /// Each has its row, numbered as in a proof, and its column. They are in ascending order.
    pub entries: Vec<[usize; 2]>,
}

impl Noise {
    /// Applies the rule. All entries of a variable count as noise if `is_unused` says so.
    pub(super) fn find(
        polytope: &Polytope,
        sizes: &Sizes,
        is_unused: impl Fn(&Variable) -> bool,
        watch: &Watch,
    ) -> Result<Noise> {
        let mut found = Vec::new();
        polytope.each_row(watch, &mut |number, row, b| {
            let largest = magnitude(row.1);
            let row_size = sizes.magnitude(row, b);
            for (i, entry) in entries(row).filter(|(_, entry)| entry.abs() <= TINY * largest) {
                let variable = &sizes.variables[i];
                if entry.abs() * variable.size() <= NEGLIGIBLE_TERM * row_size || is_unused(variable) {
                    memory::push(&mut found, [number, i])?;
                }
            }
            Ok(())
        })?;
        Ok(Noise { entries: found })
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The entries of the row with this `number`.
    pub fn in_row(&self, number: usize) -> &[[usize; 2]] {
        let later = &self.entries[self.entries.partition_point(|&[row, _]| row < number)..];
        &later[..later.partition_point(|&[row, _]| row == number)]
    }

    /// The entries of `row`, which has this `number`, that are noise; or else those that are data.
    fn select<'a>(
        &'a self,
        number: usize,
        row: Row<'a>,
        wants_noise: bool,
    ) -> impl Iterator<Item = (usize, f64)> {
        let own = self.in_row(number);
        entries(row).filter(move |&(i, _)| own.binary_search(&[number, i]).is_ok() == wants_noise)
    }

    pub fn data_of<'a>(&'a self, number: usize, row: Row<'a>) -> impl Iterator<Item = (usize, f64)> {
        self.select(number, row, false)
    }

    pub fn noise_of<'a>(&'a self, number: usize, row: Row<'a>) -> impl Iterator<Item = (usize, f64)> {
        self.select(number, row, true)
    }

    /// The same entries under other numbers of their rows. A row that gets none is left out.
    pub fn renumbered(&self, new_number: impl Fn(usize) -> Option<usize>) -> Noise {
        let mut entries: Vec<[usize; 2]> =
            self.entries.iter().filter_map(|&[row, column]| Some([new_number(row)?, column])).collect();
        entries.sort_unstable();
        Noise { entries }
    }

    /// Adds these entries to those that a result names.
    pub fn name_in(&self, named: &mut Vec<[usize; 2]>) -> Result<()> {
        if !self.is_empty() {
            memory::reserve(named, self.entries.len())?;
            named.extend_from_slice(&self.entries);
            named.sort_unstable();
            named.dedup();
        }
        Ok(())
    }
}
