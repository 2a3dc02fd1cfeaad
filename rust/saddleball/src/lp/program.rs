//! A polytope as the simplex method sees it: without its fixed variables, and in the units of an inner point.
//!
//! Each halfspace is scaled so that its slack at that point, the *centre*, is about 1, and each variable so that it can
//! move about as far. The factors are powers of two. So the copy is exact, and does not depend on the given units.

use super::marked::PADDING;
use crate::api::error::Result;
use crate::linalg::rounding::{magnitude, normalizer};
use crate::linalg::{DoubleDouble, Row, Sparse, greater, scale};
use crate::polytope::{Constraints, Subspace};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Rows are dense if they store more than one entry in this many.
const DENSE: usize = 4;
/// Up to this many variables, the explicit inverse of any basis is faster than its factors.
const FEW_VARIABLES: usize = 48;

/// The halfspaces by columns, which gives their rates along an edge.
pub(super) enum Columns {
    /// The first column begins at `start`, and each on a cache line.
    Dense {
        values: Vec<f64>,
        start: usize,
    },
    Sparse(Sparse),
}

/// A linear function of the program's variables.
#[derive(Clone, Default)]
pub(crate) struct Objective {
    columns: Vec<usize>,
    values: Vec<f64>,
    /// The power of two by which the given function was multiplied.
    pub(super) scale: f64,
}

impl Objective {
    pub fn row(&self) -> Row<'_> {
        (&self.columns, &self.values)
    }

    /// A value of the given function, in the objective's own unit.
    pub fn scaled(&self, value: f64) -> f64 {
        value * self.scale
    }

    pub(super) fn negate(&mut self) {
        scale(&mut self.values, -1.0);
    }
}

pub(crate) struct Program {
    /// The halfspaces, and then the independent equalities.
    pub(super) rows: Sparse,
    pub(super) columns: Columns,
    pub(super) sides: Vec<DoubleDouble>,
    /// The power of two by which each row was multiplied.
    pub(super) scales: Vec<f64>,
    pub(super) center: Vec<DoubleDouble>,
    /// The slacks of the halfspaces at the centre.
    pub(super) slacks: Vec<f64>,
    /// For each given variable that moves: its place among the program's, and its value when that one is 1.
    variables: Vec<Option<(usize, f64)>>,
    given_center: Vec<DoubleDouble>,
}

/// For each variable, a power of two near the move that uses up a slack. The halfspaces are scaled already.
fn units_of(rows: &Sparse, halfspaces: usize) -> Vec<f64> {
    let mut steepest = vec![0.0; rows.columns];
    for (i, entry) in (0..halfspaces).flat_map(|j| rows.entries(j)) {
        steepest[i] = greater(steepest[i], entry.abs());
    }
    // A variable that no halfspace limits moves as far as its equalities take it, in a few sweeps over those.
    const SWEEPS: usize = 4;
    for _ in 0..SWEEPS {
        let known = steepest.clone();
        for j in halfspaces..rows.rows() {
            let terms =
                rows.entries(j).filter(|&(i, _)| known[i] > 0.0).map(|(i, entry)| entry.abs() / known[i]);
            let largest = terms.fold(0.0, greater);
            for (i, entry) in rows.entries(j).filter(|&(i, _)| known[i] == 0.0 && largest > 0.0) {
                steepest[i] = greater(steepest[i], entry.abs() / largest);
            }
        }
    }
    steepest.into_iter().map(normalizer).collect()
}

impl Program {
    /// Its halfspaces are these rows of the `constraints`, in this order. The `center` lies in the subspace. There is no
    /// program unless it is strictly inside them.
    pub fn new(
        constraints: &Constraints,
        space: &Subspace,
        halfspaces: &[usize],
        center: &[DoubleDouble],
        watch: &Watch,
    ) -> Result<Option<Program>> {
        let moving: Vec<usize> = (0..center.len()).filter(|&i| !space.is_fixed(i)).collect();
        let mut variables = vec![None; center.len()];
        moving.iter().enumerate().for_each(|(place, &i)| variables[i] = Some((place, 1.0)));

        // The terms of the fixed variables move to the right-hand sides.
        let equalities = space.presolved.iter().take(moving.len()).map(|&k| &space.hull.members[k]);
        let given = halfspaces.iter().map(|&row| (row, constraints.offsets[row].into()));
        let mut rows = Sparse::new(moving.len());
        let mut sides = memory::room(halfspaces.len() + moving.len())?;
        for (row, side) in given.chain(equalities.map(|member| (member.row, member.offset))) {
            let entries = || constraints.rows.entries(row);
            rows.push_entries(entries().filter_map(|(i, entry)| Some((variables[i]?.0, entry))))?;
            let fixed = entries().filter(|&(i, _)| variables[i].is_none());
            sides.push(fixed.fold(side, |side: DoubleDouble, (i, entry)| side - center[i] * entry));
        }
        watch.spend(32 * rows.values.len())?;

        let mut slacks: Vec<f64> =
            halfspaces.iter().map(|&row| constraints.slack(row, center).value.high).collect();
        if !slacks.iter().all(|&slack| slack >= f64::MIN_POSITIVE) {
            return Ok(None);
        }

        // Scale by powers of two: the halfspaces to slacks of about 1, then the columns, and then the equalities.
        let mut scales: Vec<f64> = slacks.iter().map(|&slack| normalizer(slack)).collect();
        for (j, &factor) in scales.iter().enumerate() {
            scale(&mut rows.values[rows.starts[j]..rows.starts[j + 1]], factor);
            slacks[j] *= factor;
        }
        let units = units_of(&rows, halfspaces.len());
        rows.values.iter_mut().zip(&rows.indices).for_each(|(entry, &i)| *entry *= units[i]);
        for j in halfspaces.len()..rows.rows() {
            let entries = &mut rows.values[rows.starts[j]..rows.starts[j + 1]];
            scales.push(normalizer(magnitude(entries)));
            scale(entries, scales[j]);
        }
        sides.iter_mut().zip(&scales).for_each(|(side, &factor)| *side = *side * factor);
        variables.iter_mut().flatten().for_each(|(place, unit)| *unit = units[*place]);

        Ok(Some(Program {
            columns: Columns::of(&rows, halfspaces.len())?,
            center: moving.iter().zip(&units).map(|(&i, unit)| center[i] * unit.recip()).collect(),
            given_center: center.to_vec(),
            rows,
            sides,
            scales,
            slacks,
            variables,
        }))
    }

    /// The number of its variables.
    pub fn size(&self) -> usize {
        self.rows.columns
    }

    pub fn halfspaces(&self) -> usize {
        self.slacks.len()
    }

    /// The length of a column of the halfspaces.
    pub(super) fn padded_halfspaces(&self) -> usize {
        self.halfspaces().next_multiple_of(PADDING)
    }

    /// About the multiply-adds of one pivot.
    pub fn pivot_work(&self) -> usize {
        self.rows.values.len() + 8 * (self.rows.rows() + self.size())
    }

    pub(super) fn suits_explicit_inverse(&self) -> bool {
        self.size() <= FEW_VARIABLES || DENSE * self.rows.values.len() > self.rows.rows() * self.size()
    }

    /// Makes `objective` a function of the given variables, without its constant part.
    pub fn read_objective(&self, (columns, values): Row, objective: &mut Objective) {
        objective.columns.clear();
        objective.values.clear();
        for (&i, &value) in columns.iter().zip(values).filter(|(_, value)| **value != 0.0) {
            if let Some((place, unit)) = self.variables[i] {
                objective.columns.push(place);
                objective.values.push(value * unit);
            }
        }
        objective.scale = normalizer(magnitude(&objective.values));
        scale(&mut objective.values, objective.scale);
    }

    /// The normal of halfspace `j`, and the value, counted from the centre, at which a point reaches it.
    pub(super) fn halfspace(&self, j: usize) -> (Objective, f64) {
        let (columns, values) = self.rows.row(j);
        (
            Objective { columns: columns.to_vec(), values: values.to_vec(), scale: self.scales[j] },
            self.slacks[j],
        )
    }

    /// A point of the program in the given variables.
    pub(super) fn given_point(&self, point: &[DoubleDouble]) -> Vec<DoubleDouble> {
        let pairs = self.variables.iter().zip(&self.given_center);
        pairs.map(|(variable, &fixed)| variable.map_or(fixed, |(place, unit)| point[place] * unit)).collect()
    }

    /// As `given_point`, in plain precision. `entry` gives each of the program's variables.
    pub(super) fn rounded_point(&self, entry: impl Fn(usize) -> f64) -> Vec<f64> {
        let pairs = self.variables.iter().zip(&self.given_center);
        pairs
            .map(|(variable, fixed)| variable.map_or(fixed.high, |(place, unit)| entry(place) * unit))
            .collect()
    }

    /// A direction of the program in the given variables.
    pub(super) fn given_direction(&self, direction: &[DoubleDouble]) -> Vec<f64> {
        self.variables
            .iter()
            .map(|variable| variable.map_or(0.0, |(place, unit)| direction[place].high * unit))
            .collect()
    }
}

impl Columns {
    fn of(rows: &Sparse, halfspaces: usize) -> Result<Columns> {
        if DENSE * rows.starts[halfspaces] > halfspaces * rows.columns {
            let length = halfspaces.next_multiple_of(PADDING);
            let mut values: Vec<f64> = memory::filled(rows.columns * length + PADDING, 0.0)?;
            let start = values.as_ptr().align_offset(PADDING * size_of::<f64>()).min(PADDING);
            for j in 0..halfspaces {
                rows.entries(j).for_each(|(i, entry)| values[start + i * length + j] = entry);
            }
            return Ok(Columns::Dense { values, start });
        }
        let mut normals = Sparse::new(rows.columns);
        rows.iter().take(halfspaces).try_for_each(|row| normals.push(row))?;
        normals.transposed().map(Columns::Sparse)
    }
}
