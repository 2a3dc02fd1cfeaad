//! The solutions of `E x = f`, as `x = origin + Z z`, where `z` are the changes of the free variables.

use rand::RngExt;

use super::echelon::{Echelon, Entry};
use crate::error::Result;
use crate::linalg::{
    Row, Sparse, SparseCholesky, Table, add_scaled, orthonormal_span, scale, sparse_residual,
};
use crate::rounding::{length, magnitude, normalizer};
use crate::watch::Watch;

/// An equality holds if it is missed by at most this share of its terms.
const CONSISTENT: f64 = 1e-11;

/// Equalities, each scaled by a power of two so that its largest entry is near 1.
#[derive(Clone)]
pub(super) struct Equalities {
    rows: Sparse,
    offsets: Vec<f64>,
}

impl Equalities {
    pub fn new(columns: usize) -> Self {
        Equalities { rows: Sparse::new(columns), offsets: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.offsets.len()
    }

    pub fn push(&mut self, row: Row, offset: f64) -> Result<()> {
        let unit = normalizer(magnitude(row.1));
        self.rows.push(row)?;
        scale(self.rows.row_mut(self.offsets.len()), unit);
        self.offsets.push(offset * unit);
        Ok(())
    }

    /// The most by which `x` misses an equality beyond rounding, as a distance.
    pub fn violation(&self, x: &[f64]) -> Option<f64> {
        let floor = 1e-2 * magnitude(x);
        let miss = |j: usize| {
            let (row, offset) = (self.rows.row(j), self.offsets[j]);
            let ((residual, size), norm) = (sparse_residual(row, x, offset), length(row.1));
            let holds = residual.abs() <= CONSISTENT * (size + offset.abs() + floor * norm);
            (!holds).then_some(residual.abs() / if norm > 0.0 { norm } else { 1.0 })
        };
        (0..self.len()).filter_map(miss).reduce(f64::max)
    }
}

/// Adds up sparse rows, and forgets the entries that cancel.
pub(super) struct Sums {
    /// Each column's sum, and its largest term.
    slots: Vec<(Entry, f64)>,
    touched: Vec<usize>,
}

impl Sums {
    pub fn new(columns: usize) -> Sums {
        Sums { slots: vec![Default::default(); columns], touched: Vec::new() }
    }

    fn add(&mut self, factor: Entry, row: &[Entry]) {
        for term in row.iter().map(|&entry| factor.times(entry)).filter(|term| term.value != 0.0) {
            let (sum, largest) = &mut self.slots[term.column];
            if *largest == 0.0 {
                self.touched.push(term.column);
            }
            *sum = Entry { value: sum.value + term.value, size: sum.size.max(term.size), ..term };
            *largest = largest.max(term.value.abs());
        }
    }

    fn take(&mut self) -> Vec<Entry> {
        self.touched.sort_unstable();
        let sums = self.touched.drain(..).map(|column| std::mem::take(&mut self.slots[column]));
        sums.filter(|(sum, largest)| sum.survives(*largest)).map(|(sum, _)| sum).collect()
    }
}

fn push_entries(matrix: &mut Sparse, entries: &[Entry]) -> Result<()> {
    let (columns, values): (Vec<_>, Vec<_>) = entries.iter().map(|entry| (entry.column, entry.value)).unzip();
    matrix.push((&columns, &values))
}

pub(super) struct Subspace {
    pub equalities: Equalities,
    echelon: Echelon,
    /// The rows of `Z`.
    directions: Vec<Vec<Entry>>,
    pub dimension: usize,
    pub origin: Vec<f64>,
}

impl Subspace {
    /// The origin shares its free variables with `near`.
    pub fn new(equalities: Equalities, near: Vec<f64>, watch: &Watch) -> Result<Subspace> {
        let (d, echelon) = (equalities.rows.columns, Echelon::new(&equalities.rows, watch)?);
        let mut is_free = vec![true; d];
        echelon.pivots.iter().for_each(|(_, pivot)| is_free[pivot.column] = false);
        let (mut directions, dimension) = (vec![Vec::new(); d], d - echelon.pivots.len());
        (0..d)
            .filter(|&i| is_free[i])
            .enumerate()
            .for_each(|(k, i)| directions[i].push(Entry::exact(k, 1.0)));
        for &(j, pivot) in &echelon.pivots {
            let free = echelon.rows[j].iter().filter(|entry| entry.column != pivot.column);
            let renumbered = free.map(|&entry| Entry { column: directions[entry.column][0].column, ..entry });
            directions[pivot.column] =
                renumbered.map(|entry| pivot.minus_reciprocal().times(entry)).collect();
        }
        let mut subspace = Subspace { equalities, echelon, directions, dimension, origin: Vec::new() };
        subspace.origin = subspace.repaired(near);
        Ok(subspace)
    }

    /// `x` with the variables that are not free solved for, to rounding, by iterative refinement.
    pub fn repaired(&self, mut x: Vec<f64>) -> Vec<f64> {
        let Equalities { rows, offsets } = &self.equalities;
        for _ in 0..3 {
            let residuals =
                offsets.iter().enumerate().map(|(j, &offset)| sparse_residual(rows.row(j), &x, offset).0);
            let change = self.echelon.correction(residuals.collect(), x.len());
            add_scaled(&mut x, 1.0, &change);
        }
        x
    }

    /// Appends `row Z` to `matrix`.
    pub fn restrict(
        &self,
        (columns, values): Row,
        sums: &mut Sums,
        matrix: &mut Sparse,
        watch: &Watch,
    ) -> Result<()> {
        for (&i, &value) in columns.iter().zip(values) {
            sums.add(Entry::exact(i, value), &self.directions[i]);
            watch.spend(8 * self.directions[i].len())?;
        }
        push_entries(matrix, &sums.take())
    }

    /// `Z z`.
    pub fn displacement(&self, z: &[f64]) -> Vec<f64> {
        self.directions
            .iter()
            .map(|row| row.iter().map(|entry| entry.value * z[entry.column]).sum())
            .collect()
    }

    /// The length of each row's projection into the subspace, from `row Z`: the root of `u' (Z'Z)^-1 u`.
    pub fn projected_lengths(&self, restricted: &Sparse, watch: &Watch) -> Result<Vec<f64>> {
        if self.echelon.pivots.is_empty() {
            return Ok((0..restricted.rows()).map(|j| length(restricted.row(j).1)).collect());
        }
        let (mut directions, mut gram) = (Sparse::new(self.dimension), SparseCholesky::by_columns());
        self.directions.iter().try_for_each(|row| push_entries(&mut directions, row))?;
        gram.compute(&directions, &vec![1.0; directions.rows()], false, 0.0, watch)?;
        let (distinct, classes) = restricted.distinct_up_to_sign()?;
        let squares = gram.inverse_form(&distinct, watch)?;
        Ok(classes.into_iter().map(|class| squares[class].sqrt()).collect())
    }

    /// Orthonormal rows that span the subspace's directions.
    pub fn basis(&self, watch: &Watch) -> Result<Table> {
        let mut spanning = Table::zeros(self.dimension, self.directions.len())?;
        for (i, row) in self.directions.iter().enumerate() {
            row.iter().for_each(|entry| spanning.row_mut(entry.column)[i] = entry.value);
        }
        for k in 0..self.dimension {
            let shrink = length(spanning.row(k)).recip();
            scale(spanning.row_mut(k), shrink);
        }
        if self.echelon.pivots.is_empty() { Ok(spanning) } else { orthonormal_span(&spanning, 0.0, watch) }
    }

    /// A random unit vector among those orthogonal to the subspace; empty if there are none.
    pub fn normal(&self, watch: &Watch) -> Vec<f64> {
        if self.echelon.pivots.is_empty() {
            return Vec::new();
        }
        let (mut normal, mut random) = (vec![0.0; self.directions.len()], watch.random());
        self.echelon
            .pivots
            .iter()
            .for_each(|&(j, _)| self.equalities.rows.add_row(j, random.random_range(1.0..2.0), &mut normal));
        let shrink = length(&normal).recip();
        scale(&mut normal, shrink);
        normal
    }
}
