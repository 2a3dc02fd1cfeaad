//! Rational arithmetic as the independent truth for small problems.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

pub type Exact = BigRational;

pub fn exact(value: f64) -> Exact {
    Exact::from_float(value).expect("a finite number")
}

pub fn exact_rows(values: &[f64], d: usize) -> Vec<Vec<Exact>> {
    values.chunks(d).map(|row| row.iter().copied().map(exact).collect()).collect()
}

pub fn dot(a: &[Exact], b: &[Exact]) -> Exact {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `value * 2^1100`.
pub fn whole(value: f64) -> BigInt {
    let (mantissa, exponent, sign) = num_traits::Float::integer_decode(value);
    (BigInt::from(mantissa) * sign) << (exponent + 1100)
}

pub fn approximate(value: &Exact) -> f64 {
    value.to_f64().expect("a ratio converts")
}

/// `min cost . y` subject to `equations @ y = target` and `y >= 0`, by the simplex method with Bland's rule.
/// The problem must be bounded; none means that it is infeasible.
pub fn linear_program(cost: &[Exact], equations: Vec<Vec<Exact>>, target: &[Exact]) -> Option<Exact> {
    let (n, m) = (cost.len(), target.len());
    let mut tableau = equations;
    for (row, value) in tableau.iter_mut().zip(target) {
        row.push(value.clone());
    }
    // The first `m` rows start with artificial variables; the last two are the cost and their sum.
    let artificial = (0..=n).map(|j| -tableau.iter().map(|row| &row[j]).sum::<Exact>()).collect();
    tableau.extend([cost.iter().cloned().chain([Exact::zero()]).collect(), artificial]);
    let mut basis: Vec<usize> = (n..n + m).collect();
    for objective in [m + 1, m] {
        while let Some(j) = (0..n).find(|&j| tableau[objective][j].is_negative()) {
            let leftover = (0..m).find(|&i| objective == m && basis[i] >= n && !tableau[i][j].is_zero());
            let blocking = (0..m).filter(|&i| tableau[i][j].is_positive());
            let i = leftover
                .or(blocking.min_by_key(|&i| (&tableau[i][n] / &tableau[i][j], basis[i])))
                .expect("bounded");
            let factor = Exact::one() / &tableau[i][j];
            let pivot: Vec<Exact> = tableau[i].iter().map(|value| value * &factor).collect();
            for row in tableau.iter_mut().filter(|row| !row[j].is_zero()) {
                let factor = row[j].clone();
                row.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= &factor * pivot);
            }
            (tableau[i], basis[i]) = (pivot, j);
        }
        if objective > m && !tableau[objective][n].is_zero() {
            return None;
        }
    }
    Some(-tableau[m][n].clone())
}
