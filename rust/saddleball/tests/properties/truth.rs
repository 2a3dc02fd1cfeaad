//! The exact answer for a polytope of small integers, from linear programs over its multipliers.

use num_bigint::BigInt;
use num_traits::Zero;
use proptest::prelude::*;
use saddleball::Status;

use crate::exact::{dot, linear_program, ratio};

/// Each row is a normal, followed by its right-hand side.
#[derive(Clone, Debug)]
pub struct System {
    pub columns: usize,
    pub inequalities: Vec<Vec<f64>>,
    pub equalities: Vec<Vec<f64>>,
}

pub fn rows(width: usize, count: std::ops::Range<usize>, span: i32) -> impl Strategy<Value = Vec<Vec<f64>>> {
    prop::collection::vec(prop::collection::vec((-span..=span).prop_map(f64::from), width), count)
}

/// Most random systems are empty, so half of them are made to hold a point, with many rows through it.
pub fn systems() -> impl Strategy<Value = System> {
    (1..6usize, 1..4i32).prop_flat_map(|(d, span)| {
        let equalities = prop_oneof![Just(Vec::new()), rows(d + 1, 1..d.min(3) + 1, span)];
        let parts = (rows(d + 1, 0..12, span), equalities, rows(d, 0..2, 2));
        parts.prop_map(move |(mut inequalities, mut equalities, points)| {
            for point in &points {
                let product = |row: &[f64]| row.iter().zip(point).map(|(a, x)| a * x).sum::<f64>();
                inequalities.iter_mut().for_each(|row| row[d] = product(row) + row[d].max(0.0));
                equalities.iter_mut().for_each(|row| row[d] = product(row));
            }
            System { columns: d, inequalities, equalities }
        })
    })
}

#[derive(Debug)]
pub struct Truth {
    pub status: Status,
    pub radius: f64,
    pub dimension: usize,
    /// For each inequality: whether it is tight everywhere, if that was asked, and its length in the ball's space.
    pub is_tight: Vec<bool>,
    pub lengths: Vec<f64>,
}

/// An orthogonal basis in integers, by Gram and Schmidt.
#[derive(Default)]
struct Span(Vec<Vec<BigInt>>);

impl Span {
    /// The part of `normal` that is orthogonal to the span, as numerators and their denominator.
    fn remainder(&self, normal: &[f64]) -> (Vec<BigInt>, BigInt) {
        let mut left: Vec<BigInt> = normal.iter().map(|&value| BigInt::from(value as i64)).collect();
        let mut denominator = BigInt::from(1);
        for axis in &self.0 {
            let along = dot(&left, axis);
            let square = dot(axis, axis);
            left = left.iter().zip(axis).map(|(value, part)| value * &square - part * &along).collect();
            denominator *= square;
        }
        (left, denominator)
    }

    fn add(&mut self, normal: &[f64]) {
        let (left, _) = self.remainder(normal);
        if !left.iter().all(Zero::is_zero) {
            self.0.push(left);
        }
    }

    fn length_outside(&self, normal: &[f64]) -> f64 {
        let (left, denominator) = self.remainder(normal);
        ratio(&dot(&left, &left), &denominator.pow(2)).sqrt()
    }
}

impl System {
    /// The least weighted sum of right-hand sides over multipliers that cancel the normals, and that sum to 1 when
    /// inequality `j` counts `share(j)` times, and each half of an equality `other` times.
    fn least_sum(&self, share: impl Fn(usize) -> f64, other: f64) -> Option<f64> {
        let opposites: Vec<Vec<f64>> =
            self.equalities.iter().map(|row| row.iter().map(|x| -x).collect()).collect();
        let rows = || self.inequalities.iter().chain(&self.equalities).chain(&opposites);
        let mut equations: Vec<Vec<f64>> =
            (0..self.columns).map(|i| rows().map(|row| row[i]).chain([0.0]).collect()).collect();
        let shares = (0..rows().count()).map(|j| if j < self.inequalities.len() { share(j) } else { other });
        equations.push(shares.chain([1.0]).collect());
        linear_program(&rows().map(|row| row[self.columns]).collect::<Vec<_>>(), &equations)
    }

    /// The answer when there are `idle` more variables, which no row uses.
    pub fn truth(&self, relative: bool, idle: usize) -> Truth {
        let count = self.inequalities.len();
        let d = self.columns;
        let least = self.least_sum(|_| 1.0, 1.0);
        if least.is_some_and(|sum| sum < 0.0) {
            let radius = f64::NEG_INFINITY;
            return Truth { status: Status::Empty, radius, dimension: 0, is_tight: vec![], lengths: vec![] };
        }
        let has_no_slack = |row: usize| self.least_sum(|j| f64::from(j == row), 0.0) == Some(0.0);
        let is_tight: Vec<bool> =
            (0..count).map(|row| relative && least == Some(0.0) && has_no_slack(row)).collect();
        let mut span = Span::default();
        let tight_rows = (0..count).filter(|&j| is_tight[j]).map(|j| &self.inequalities[j]);
        self.equalities.iter().chain(tight_rows).for_each(|row| span.add(&row[..d]));
        let dimension = d + idle - span.0.len();
        let lengths: Vec<f64> = self.inequalities.iter().map(|row| span.length_outside(&row[..d])).collect();
        let (status, radius) = match self.least_sum(|j| lengths[j], 0.0) {
            None if dimension == 0 => (Status::Optimal, 0.0),
            None => (Status::Unbounded, f64::INFINITY),
            Some(0.0) => (Status::Flat, 0.0),
            Some(radius) => (Status::Optimal, radius),
        };
        Truth { status, radius, dimension, is_tight, lengths }
    }

    /// The inequalities that are facets. They are tried from the last to the first, so the first of several copies
    /// stays.
    pub fn facets(&self, truth: &Truth) -> Vec<usize> {
        let d = self.columns;
        let mut kept: Vec<usize> = (0..self.inequalities.len()).collect();
        for j in (0..self.inequalities.len()).rev().filter(|&j| !truth.is_tight[j]) {
            let opposites: Vec<Vec<f64>> =
                self.equalities.iter().map(|row| row.iter().map(|x| -x).collect()).collect();
            let others = kept.iter().filter(|&&k| k != j).map(|&k| &self.inequalities[k]);
            let zero_row = vec![0.0; d + 1];
            let rows: Vec<&Vec<f64>> =
                others.chain(&self.equalities).chain(&opposites).chain([&zero_row]).collect();
            let column = |i: usize| rows.iter().map(|row| row[i]).collect::<Vec<_>>();
            let signed = |mut sum: Vec<f64>| {
                if sum[rows.len()] < 0.0 {
                    sum.iter_mut().for_each(|x| *x = -*x);
                }
                sum
            };
            let sums: Vec<Vec<f64>> =
                (0..d).map(|i| signed([column(i), vec![self.inequalities[j][i]]].concat())).collect();
            if linear_program(&column(d), &sums).is_some_and(|highest| highest <= self.inequalities[j][d]) {
                kept.retain(|&k| k != j);
            }
        }
        kept.retain(|&j| !truth.is_tight[j]);
        kept
    }
}
