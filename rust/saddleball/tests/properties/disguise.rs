//! Changes that make a small problem large or awkward, and leave its answer as it is. All are exact in `f64`.

use proptest::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use saddleball::{Error, Matrix};

use crate::truth::System;

#[derive(Clone, Debug)]
pub struct Disguise {
    /// Columns that no row uses, up to this many in all.
    pub columns: usize,
    /// Whether an orthogonal map mixes the columns, which makes the rows dense.
    pub rotates: bool,
    /// Rows that follow from the others.
    pub redundant: usize,
    /// The largest multiple of an equality that is added to other rows.
    pub multiple: f64,
    /// The largest power of two by which a row is scaled.
    pub row_exponent: i32,
    pub loose_bound: Option<f64>,
    pub is_sparse: bool,
    pub seed: u64,
}

/// Large sizes are rare, since they take most of the time.
pub fn disguises() -> impl Strategy<Value = Disguise> {
    let columns = prop_oneof![60 => Just(0), 30 => 0..20usize, 7 => 20..64usize, 3 => 64..=200usize];
    let redundant = prop_oneof![60 => Just(0), 30 => 0..40usize, 9 => 40..600usize, 2 => 600..12_000usize];
    let multiple = prop_oneof![Just(0.0), (0..16).prop_map(|exponent| 2f64.powi(exponent))];
    let row_exponent = prop_oneof![Just(0), 0..200];
    let loose_bound = prop::option::weighted(0.4, (6..=30).prop_map(|exponent| 10f64.powi(exponent)));
    (columns, any::<bool>(), redundant, multiple, row_exponent, loose_bound, any::<bool>(), any::<u64>())
        .prop_map(|(columns, rotates, redundant, multiple, row_exponent, loose_bound, is_sparse, seed)| {
            Disguise { columns, rotates, redundant, multiple, row_exponent, loose_bound, is_sparse, seed }
        })
}

fn add_multiple(row: &mut [f64], multiple: f64, other: &[f64]) {
    row.iter_mut().zip(other).for_each(|(value, term)| *value += multiple * term);
}

impl Disguise {
    pub fn random(&self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.seed)
    }

    /// The Walsh-Hadamard transform of the first `4^k` entries, which is its own inverse.
    pub fn rotate(&self, vector: &mut [f64]) {
        let size = 4usize.pow(vector.len().ilog(4));
        for half in (0..size.ilog2()).map(|level| 1usize << level).filter(|_| self.rotates) {
            let shrink = if half.ilog2() % 2 == 0 { 0.5 } else { 1.0 };
            for i in (0..size).filter(|i| i & half == 0) {
                let first = vector[i];
                let second = vector[i + half];
                vector[i] = (first + second) * shrink;
                vector[i + half] = (first - second) * shrink;
            }
        }
    }

    /// With the idle columns, and rotated.
    pub fn widened(&self, vector: &[f64]) -> Vec<f64> {
        let mut wide = vector.to_vec();
        wide.resize(self.columns.max(vector.len()), 0.0);
        self.rotate(&mut wide);
        wide
    }

    /// The disguised system, and the place that each inequality has in it.
    pub fn polytope(&self, system: &System) -> (System, Vec<usize>) {
        let mut random = self.random();
        let System { columns: d, mut inequalities, mut equalities } = system.clone();
        for _ in 0..self.redundant {
            let mut row = vec![0.0; d + 1];
            for other in system.inequalities.sample(&mut random, 3) {
                add_multiple(&mut row, f64::from(random.random_range(0..8)), other);
            }
            row[d] += f64::from(random.random_range(1..64)) / 16.0;
            inequalities.push(row);
        }
        if self.redundant > 0 && !equalities.is_empty() {
            let mut row = vec![0.0; d + 1];
            equalities
                .iter()
                .for_each(|other| add_multiple(&mut row, f64::from(random.random_range(-3..4)), other));
            equalities.push(row);
        }
        for row in &mut inequalities {
            if let Some(other) = system.equalities.choose(&mut random) {
                add_multiple(row, self.multiple * f64::from(random.random_range(-1..2)), other);
            }
        }
        for row in inequalities.iter_mut().chain(&mut equalities) {
            let factor = 2f64.powi(random.random_range(-self.row_exponent..=self.row_exponent));
            *row = self.widened(&row[..d]).iter().chain([&row[d]]).map(|value| value * factor).collect();
        }
        let mut places: Vec<usize> = (0..inequalities.len()).collect();
        places.shuffle(&mut random);
        let mut shuffled = vec![Vec::new(); places.len()];
        inequalities.into_iter().zip(&places).for_each(|(row, &place)| shuffled[place] = row);
        (System { columns: self.columns.max(d), inequalities: shuffled, equalities }, places)
    }

    /// The points among convex combinations of them, in any order.
    pub fn points(&self, points: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut random = self.random();
        let mut all = points.to_vec();
        for _ in 0..self.redundant {
            let mut mean = vec![0.0; points[0].len()];
            for share in [0.75, 0.125, 0.0625, 0.0625] {
                add_multiple(&mut mean, share, &points[random.random_range(0..points.len())]);
            }
            all.push(mean);
        }
        all.shuffle(&mut random);
        all.iter().map(|point| self.widened(point)).collect()
    }
}

/// Rows in both the dense and the compressed form.
pub struct Stored {
    columns: usize,
    dense: Vec<f64>,
    starts: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<f64>,
}

impl Stored {
    /// The first `columns` entries of each row.
    pub fn new(rows: &[Vec<f64>], columns: usize) -> Stored {
        let mut stored = Stored { columns, dense: vec![], starts: vec![0], indices: vec![], values: vec![] };
        for row in rows {
            stored.dense.extend(&row[..columns]);
            stored.indices.extend((0..columns).filter(|&i| row[i] != 0.0));
            stored.values.extend(row[..columns].iter().filter(|&&value| value != 0.0));
            stored.starts.push(stored.values.len());
        }
        stored
    }

    pub fn matrix(&self, is_sparse: bool) -> Result<Matrix<'_>, Error> {
        if is_sparse {
            Matrix::sparse(&self.starts, &self.indices, &self.values, self.columns)
        } else {
            Matrix::new(&self.dense, self.columns)
        }
    }
}
