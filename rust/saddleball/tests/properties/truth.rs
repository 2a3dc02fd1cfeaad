//! The exact answer for a polytope of small integers, from linear programs over its multipliers.

use num_bigint::BigInt;
use num_traits::Zero;
use saddleball::Status;

use crate::exact::{dot, linear_program, ratio};

/// Each row is a normal, followed by its right-hand side.
#[derive(Clone, Debug)]
pub struct System {
    pub columns: usize,
    pub inequalities: Vec<Vec<f64>>,
    pub equalities: Vec<Vec<f64>>,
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
}
