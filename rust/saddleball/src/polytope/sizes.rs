//! How large each variable is meant to get. The sizes change with the units as the variables do.
//!
//! The hyperplane of `a . x <= b` crosses the axis of variable `i` at the *intercept* `b / a[i]`. Among the rows that
//! limit the variable in one direction, the nearest intercept counts, so that far rows and noise do not. The size is
//! the larger one of the two directions.

use std::collections::HashSet;

use super::tolerances::{ABSURD, LOOSE, NO_BOUND, TINY};
use crate::Polytope;
use crate::api::error::Result;
use crate::linalg::Row;
use crate::linalg::rounding::magnitude;
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// The columns and values of the entries that are not zero.
pub(super) fn entries((columns, values): Row<'_>) -> impl Iterator<Item = (usize, f64)> + Clone {
    columns.iter().copied().zip(values.iter().copied()).filter(|&(_, value)| value != 0.0)
}

/// What the rows say of one variable. A *bound* is any row with a single entry.
#[derive(Clone, Copy)]
pub(super) struct Variable {
    /// The nearest intercepts of the bounds and of the other rows, downward and upward.
    of_bounds: [f64; 2],
    of_rows: [f64; 2],
    /// The size of a variable that has no intercept.
    assumed_size: f64,
    pub has_bound: bool,
    /// These describe its entries in the other rows: the largest, the largest as a share of its row's, and how many.
    largest_entry: f64,
    pub largest_share: f64,
    pub entry_count: usize,
}

fn farther_finite(intercepts: [f64; 2]) -> Option<f64> {
    intercepts.into_iter().filter(|distance| distance.is_finite()).reduce(f64::max)
}

impl Variable {
    pub const UNSEEN: Variable = Variable {
        of_bounds: [f64::INFINITY; 2],
        of_rows: [f64::INFINITY; 2],
        assumed_size: 0.0,
        has_bound: false,
        largest_entry: 0.0,
        largest_share: 0.0,
        entry_count: 0,
    };

    fn measured_size(&self) -> Option<f64> {
        farther_finite([0, 1].map(|side| self.of_bounds[side].min(self.of_rows[side])))
    }

    pub fn has_size_from_bounds(&self) -> bool {
        farther_finite(self.of_bounds).is_some()
    }

    /// This is zero only for a variable that has no intercept and shares no row.
    pub fn size(&self) -> f64 {
        self.measured_size().unwrap_or(self.assumed_size)
    }

    /// Bounds are often loose, so this size prefers the intercepts of the other rows.
    pub fn typical_size(&self) -> f64 {
        farther_finite(self.of_rows).map_or(self.size(), |size| size.min(self.size()))
    }
}

/// Notes the intercept of an entry. An equality limits its variable in both directions.
fn add_intercept(nearest: &mut [f64; 2], entry: f64, b: f64, is_equality: bool) {
    let distance = (b / entry).abs();
    for (side, nearest) in nearest.iter_mut().enumerate() {
        if distance > 0.0 && (is_equality || side == usize::from(entry > 0.0)) {
            *nearest = nearest.min(distance);
        }
    }
}

pub(super) struct Sizes {
    pub variables: Vec<Variable>,
}

impl Sizes {
    pub fn find(polytope: &Polytope, watch: &Watch) -> Result<Sizes> {
        let mut sizes = Sizes::from_ordinary_entries(polytope, watch)?;
        sizes.forget_shared_loose_bounds();
        sizes.add_tiny_entries(polytope, watch)?;
        sizes.assume_missing_sizes();
        Ok(sizes)
    }

    fn from_ordinary_entries(polytope: &Polytope, watch: &Watch) -> Result<Sizes> {
        let mut variables = memory::filled(polytope.inequalities.dimension(), Variable::UNSEEN)?;
        polytope.each_row(watch, &mut |number, row, b| {
            let is_equality = number >= polytope.first_equality();
            let is_bound = entries(row).nth(1).is_none();
            let largest = magnitude(row.1);
            for (i, entry) in entries(row) {
                let variable = &mut variables[i];
                if !is_bound {
                    variable.largest_entry = variable.largest_entry.max(entry.abs());
                    variable.largest_share = variable.largest_share.max(entry.abs() / largest);
                    variable.entry_count += 1;
                    if entry.abs() > TINY * largest {
                        add_intercept(&mut variable.of_rows, entry, b, is_equality);
                    }
                } else if b / entry.abs() < NO_BOUND {
                    variable.has_bound = true;
                    add_intercept(&mut variable.of_bounds, entry, b, is_equality);
                }
            }
            Ok(())
        })?;
        Ok(Sizes { variables })
    }

    /// People give all variables the same huge bound in place of none. If the rows keep one variable far within a
    /// bound, that number says nothing of the others' sizes either.
    fn forget_shared_loose_bounds(&mut self) {
        let mut loose = HashSet::new();
        for variable in &self.variables {
            let Some(size) = farther_finite(variable.of_rows) else { continue };
            loose.extend(
                variable
                    .of_bounds
                    .iter()
                    .filter(|&&bound| bound > LOOSE * size.max(1.0))
                    .map(|bound| bound.to_bits()),
            );
        }
        let is_loose = |bound: &f64| bound.is_finite() && loose.contains(&bound.to_bits());
        for variable in &mut self.variables {
            variable.has_bound &= !variable.of_bounds.iter().all(is_loose);
            variable.of_bounds =
                variable.of_bounds.map(|bound| if is_loose(&bound) { f64::INFINITY } else { bound });
        }
    }

    /// A tiny entry has an intercept too, unless its variable would have to be absurd to matter in the row.
    fn add_tiny_entries(&mut self, polytope: &Polytope, watch: &Watch) -> Result<()> {
        let mut refined = memory::room(self.variables.len())?;
        refined.extend_from_slice(&self.variables);
        polytope.each_row(watch, &mut |number, row, b| {
            let largest = magnitude(row.1);
            let row_size = self.magnitude(row, b);
            for (i, entry) in entries(row) {
                if entry.abs() <= TINY * largest && ABSURD * entry.abs() >= row_size {
                    add_intercept(&mut refined[i].of_rows, entry, b, number >= polytope.first_equality());
                }
            }
            Ok(())
        })?;
        self.variables = refined;
        Ok(())
    }

    /// A variable without an intercept gets the size at which its largest term is like those of the others.
    fn assume_missing_sizes(&mut self) {
        let largest_terms =
            self.variables.iter().map(|variable| variable.typical_size() * variable.largest_entry);
        let logarithms = largest_terms.filter(|term| term.is_normal()).map(f64::ln);
        let count = logarithms.clone().count().max(1);
        let usual_term = (logarithms.sum::<f64>() / count as f64).exp();
        for variable in self.variables.iter_mut().filter(|variable| variable.entry_count > 0) {
            variable.assumed_size = usual_term / variable.largest_entry;
        }
    }

    /// The magnitude of `row . x <= b` where each variable has its typical size.
    pub fn magnitude(&self, row: Row, b: f64) -> f64 {
        b.abs() + entries(row).map(|(i, entry)| entry.abs() * self.variables[i].typical_size()).sum::<f64>()
    }
}
