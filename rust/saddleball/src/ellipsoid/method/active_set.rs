//! An active-set method for points in at most three dimensions, which need a support of at most nine.
//!
//! It maximises `log det M - sum(weights)`, with `M = sum(weights[j] rows[j] rows[j]')`. Damped Newton steps act on
//! the active rows, and a row leaves when its weight reaches zero. Then the row with the highest variance joins.
//!
//! Cost: a scan of the rows for each one that joins. All other work is on the stack.

use super::design::Design;

/// The products `rows[j] rows[j]'` of four columns span ten dimensions, and one more row may have just joined.
const MOST_ACTIVE: usize = 11;
/// Nearly cospherical points take the most, as in the simplex method.
const MOST_STEPS: usize = 400;
/// With dependent products, the objective is linear in some direction. This makes the step along it long but finite.
const RIDGE: f64 = 1e-13;
/// The next row joins once the active ones are solved to this share of the last excess.
const INTERIM_SHARE: f64 = 0.1;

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

#[inline(always)]
fn forward<const N: usize>(factor: &[[f64; N]; N], mut x: [f64; N], size: usize) -> [f64; N] {
    for i in 0..size {
        x[i] = (x[i] - dot(&factor[i][..i], &x)) * factor[i][i];
    }
    x
}

struct ActiveSet<'a, const N: usize> {
    rows: &'a [[f64; N]],
    /// Each active row's place and weight.
    members: Vec<(usize, f64)>,
}

impl<'a, const N: usize> ActiveSet<'a, N> {
    /// Starts from a large simplex, by Gram-Schmidt with the longest row as each pivot. Its weights are all 1.
    fn new(rows: &'a [[f64; N]], squares: &mut [f64]) -> Self {
        let (mut members, mut directions) = (Vec::with_capacity(MOST_ACTIVE), [[0.0; N]; N]);
        for k in 0..N {
            let longest =
                (0..rows.len()).fold(0, |best, j| if squares[j] > squares[best] { j } else { best });
            let mut rest = rows[longest];
            for earlier in &directions[..k] {
                let part = dot(&rest, earlier);
                (0..N).for_each(|i| rest[i] -= part * earlier[i]);
            }
            let inverse = dot(&rest, &rest).sqrt().recip();
            directions[k] = std::array::from_fn(|i| rest[i] * inverse);
            squares
                .iter_mut()
                .zip(rows)
                .for_each(|(square, row)| *square -= dot(row, &directions[k]).powi(2));
            members.push((longest, 1.0));
        }
        ActiveSet { rows, members }
    }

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

    /// Takes a step, unless all active variances are within `accuracy` of 1. Returns whether it has.
    fn newton_step(&mut self, moments: &[[f64; N]; N], accuracy: f64) -> bool {
        let count = self.members.len();
        let (mut white, mut gradient) = ([[0.0; N]; MOST_ACTIVE], [0.0; MOST_ACTIVE]);
        for (k, &(j, _)) in self.members.iter().enumerate() {
            white[k] = forward(moments, self.rows[j], N);
            gradient[k] = dot(&white[k], &white[k]) - 1.0;
        }
        if gradient.iter().all(|slope| slope.abs() <= accuracy) {
            return false;
        }
        let mut hessian = [[0.0; MOST_ACTIVE]; MOST_ACTIVE];
        for (k, row) in hessian[..count].iter_mut().enumerate() {
            (0..=k).for_each(|l| row[l] = dot(&white[k], &white[l]).powi(2));
        }
        factor(&mut hessian, count);
        let mut change = forward(&hessian, gradient, count);
        // The objective is self-concordant, so a step of `1 / (1 + decrement)` always gains.
        let mut step = (1.0 + dot(&change, &change).sqrt()).recip();
        for k in (0..count).rev() {
            change[k] *= hessian[k][k];
            (0..k).for_each(|l| change[l] -= hessian[k][l] * change[k]);
        }
        let mut leaving = None;
        for (k, &(_, weight)) in self.members.iter().enumerate() {
            if weight + step * change[k] <= 0.0 {
                (step, leaving) = (-weight / change[k], Some(k));
            }
        }
        self.members.iter_mut().zip(change).for_each(|((_, weight), change)| *weight += step * change);
        leaving.map(|k| self.members.swap_remove(k));
        true
    }

    /// Until no variance is more than `aim` above 1. Returns whether it has arrived.
    fn run(&mut self, aim: f64) -> bool {
        let mut accuracy = 1.0;
        for _ in 0..MOST_STEPS {
            let moments = self.moments_factor();
            if self.newton_step(&moments, if self.members.len() < MOST_ACTIVE { accuracy } else { aim }) {
                continue;
            }
            let (mut highest, mut variance) = (0, 0.0);
            for (j, &row) in self.rows.iter().enumerate() {
                let white = forward(&moments, row, N);
                if dot(&white, &white) > variance {
                    (highest, variance) = (j, dot(&white, &white));
                }
            }
            if variance <= 1.0 + aim && accuracy <= aim {
                return true;
            }
            accuracy = (INTERIM_SHARE * (variance - 1.0).min(1.0)).max(aim);
            if variance > 1.0 + aim && self.members.iter().all(|&(j, _)| j != highest) {
                if self.members.len() == MOST_ACTIVE {
                    break;
                }
                // The best weight for it alone.
                self.members.push((highest, 1.0 - variance.recip()));
            }
        }
        false
    }
}

fn solve<const N: usize>(design: &mut Design, aim: f64) -> bool {
    let mut set = ActiveSet::<N>::new(design.rows.values().as_chunks().0, &mut design.variances.clone());
    let has_arrived = set.run(aim);
    if has_arrived {
        design.weights.fill(0.0);
        set.members.into_iter().for_each(|(j, weight)| design.weights[j] = weight.max(0.0));
    }
    has_arrived
}

/// For a white design of points. Returns whether it has weights with an excess of about `aim`; the rows then need
/// whitening.
pub(super) fn run(design: &mut Design, aim: f64) -> bool {
    match design.rows.columns() {
        2 => solve::<2>(design, aim),
        3 => solve::<3>(design, aim),
        4 => solve::<4>(design, aim),
        _ => false,
    }
}
