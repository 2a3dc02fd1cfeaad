//! An active-set method for points in at most three dimensions, which need a support of at most nine.
//!
//! It maximises `log det M - sum(weights)`, with `M = sum(weights[j] rows[j] rows[j]')`. Damped Newton steps act on
//! the active rows, and a row leaves when its weight reaches zero. Then the row with the highest variance joins.
//!
//! Cost: a scan of the rows for each one that joins. The Newton steps work on the stack.

use crate::api::error::Result;
use crate::linalg::{Table, pivoted_gram_schmidt};
use crate::runtime::watch::Watch;

/// The products `rows[j] rows[j]'` of four columns span ten dimensions, and one more row may have just joined.
const MOST_ACTIVE: usize = 11;
/// Nearly cospherical points take the most steps, as in the simplex method.
const MOST_STEPS: usize = 400;
/// With dependent products, the objective is linear in some direction. This makes the step along it long but finite.
const RIDGE: f64 = 1e-13;
/// The next row joins once the active ones are solved to this share of the last excess.
const INTERIM_SHARE: f64 = 0.1;

/// The vectors here are so short that a test for the kernels would cost more than the product.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sum = 0.0;
    for (a, b) in a.iter().zip(b) {
        sum += a * b;
    }
    sum
}

/// Replaces the lower triangle of the first `size` rows by its Cholesky factor, with the inverses on its diagonal.
#[inline(always)]
fn factor<const N: usize>(matrix: &mut [[f64; N]; N], size: usize) {
    for i in 0..size {
        for j in 0..=i {
            let rest = matrix[i][j] - dot(&matrix[i][..j], &matrix[j]);
            matrix[i][j] =
                if j < i { rest * matrix[j][j] } else { rest.max(RIDGE * matrix[i][i]).sqrt().recip() };
        }
    }
}

/// Forward substitution with the first `size` rows of a result of [`factor`].
#[inline(always)]
fn forward<const N: usize>(factor: &[[f64; N]; N], mut x: [f64; N], size: usize) -> [f64; N] {
    for i in 0..size {
        x[i] = (x[i] - dot(&factor[i][..i], &x)) * factor[i][i];
    }
    x
}

#[derive(PartialEq)]
enum NewtonStep {
    Taken,
    /// The active rows are solved to the accuracy that was asked for.
    NotNeeded,
}

struct ActiveSet<'a, const N: usize> {
    rows: &'a [[f64; N]],
    /// Each active row's place and weight.
    members: Vec<(usize, f64)>,
}

impl<'a, const N: usize> ActiveSet<'a, N> {
    /// Starts from a large simplex, whose weights are all 1.
    fn new(rows: &'a Table, watch: &Watch) -> Result<Self> {
        let corners = pivoted_gram_schmidt(&mut rows.values().to_vec(), N, 0.0, watch)?.places;
        let mut members = Vec::with_capacity(MOST_ACTIVE);
        members.extend(corners.into_iter().map(|place| (place, 1.0)));
        Ok(ActiveSet { rows: rows.values().as_chunks().0, members })
    }

    /// The Cholesky factor of `M`.
    fn moments_factor(&self) -> [[f64; N]; N] {
        let mut moments = [[0.0; N]; N];
        for &(j, weight) in &self.members {
            for (sums, entry) in moments.iter_mut().zip(self.rows[j]) {
                sums.iter_mut().zip(self.rows[j]).for_each(|(sum, other)| *sum += weight * entry * other);
            }
        }
        factor(&mut moments, N);
        moments
    }

    /// Takes a step, unless all active variances are within `accuracy` of 1.
    fn newton_step(&mut self, moments: &[[f64; N]; N], accuracy: f64) -> NewtonStep {
        // The gradient is each active row's variance, minus 1.
        let count = self.members.len();
        let (mut white, mut gradient) = ([[0.0; N]; MOST_ACTIVE], [0.0; MOST_ACTIVE]);
        for (k, &(j, _)) in self.members.iter().enumerate() {
            white[k] = forward(moments, self.rows[j], N);
            gradient[k] = dot(&white[k], &white[k]) - 1.0;
        }
        if gradient.iter().all(|slope| slope.abs() <= accuracy) {
            return NewtonStep::NotNeeded;
        }

        // The Hessian has the squared products of the white rows.
        let mut hessian = [[0.0; MOST_ACTIVE]; MOST_ACTIVE];
        for (k, row) in hessian[..count].iter_mut().enumerate() {
            (0..=k).for_each(|l| row[l] = dot(&white[k], &white[l]).powi(2));
        }
        factor(&mut hessian, count);
        let mut change = forward(&hessian, gradient, count);
        // The objective is self-concordant, so a step of `1 / (1 + decrement)` always gains.
        let mut step = (1.0 + dot(&change, &change).sqrt()).recip();
        // Back substitution completes the solve.
        for k in (0..count).rev() {
            change[k] *= hessian[k][k];
            (0..k).for_each(|l| change[l] -= hessian[k][l] * change[k]);
        }

        // The ratio test ends the step where the first weight reaches zero, and that row leaves.
        let mut leaving = None;
        for (k, &(_, weight)) in self.members.iter().enumerate() {
            if weight + step * change[k] <= 0.0 {
                (step, leaving) = (-weight / change[k], Some(k));
            }
        }
        self.members.iter_mut().zip(change).for_each(|((_, weight), change)| *weight += step * change);
        if let Some(k) = leaving {
            self.members.swap_remove(k);
        }
        NewtonStep::Taken
    }

    fn all_weights(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.rows.len()];
        self.members.iter().for_each(|&(j, weight)| weights[j] = weight.max(0.0));
        weights
    }

    /// Returns weights under which no variance is more than `aim` above 1, if it finds them.
    fn run(mut self, aim: f64) -> Option<Vec<f64>> {
        let mut accuracy = 1.0;
        for _ in 0..MOST_STEPS {
            let moments = self.moments_factor();
            // A full set is solved to the end, since a row must leave before another can join.
            let needed = if self.members.len() < MOST_ACTIVE { accuracy } else { aim };
            if self.newton_step(&moments, needed) == NewtonStep::Taken {
                continue;
            }

            // Pricing finds the row with the highest variance.
            let (mut highest, mut variance) = (0, 0.0);
            for (j, &row) in self.rows.iter().enumerate() {
                let white = forward(&moments, row, N);
                if dot(&white, &white) > variance {
                    (highest, variance) = (j, dot(&white, &white));
                }
            }
            if variance <= 1.0 + aim && accuracy <= aim {
                return Some(self.all_weights());
            }
            accuracy = (INTERIM_SHARE * (variance - 1.0).min(1.0)).max(aim);
            if variance > 1.0 + aim && self.members.iter().all(|&(j, _)| j != highest) {
                if self.members.len() == MOST_ACTIVE {
                    break;
                }
                // It joins with the weight that is best if the others stay as they are.
                self.members.push((highest, 1.0 - variance.recip()));
            }
        }
        None
    }
}

/// Finds weights with an excess of about `aim` for the white `rows` of points. It gives none if they have too many
/// columns, or if the steps run out.
pub(super) fn solve(rows: &Table, aim: f64, watch: &Watch) -> Result<Option<Vec<f64>>> {
    Ok(match rows.columns() {
        2 => ActiveSet::<2>::new(rows, watch)?.run(aim),
        3 => ActiveSet::<3>::new(rows, watch)?.run(aim),
        4 => ActiveSet::<4>::new(rows, watch)?.run(aim),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    fn assert_weights<const N: usize>(rows: &[[f64; N]], expected: &[f64]) {
        let rows = Table::from_values(rows.len(), N, rows.as_flattened()).unwrap();
        let weights = solve(&rows, 1e-12, &Watch::start(&Options::default()).unwrap()).unwrap().unwrap();
        assert!(weights.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{weights:?}");
    }

    #[test]
    fn only_the_ends_of_an_interval_have_weight() {
        assert_weights(&[[1.0, 0.5], [1.0, -1.0], [1.0, 0.0], [1.0, 1.0]], &[0.0, 1.0, 0.0, 1.0]);
    }

    #[test]
    fn the_fourth_corner_of_a_square_joins_and_gets_an_equal_share() {
        let rows = [[1.0, 1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 0.0, 0.5], [1.0, 1.0, -1.0], [1.0, -1.0, -1.0]];
        assert_weights(&rows, &[0.75, 0.75, 0.0, 0.75, 0.75]);
    }
}
