//! Exact arithmetic as the independent truth for small problems.
//!
//! Every `f64` is a whole multiple of `2^-1100`, so rationals are held as integers over that denominator.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

/// `value * 2^1100`.
pub fn whole(value: f64) -> BigInt {
    let (mantissa, exponent, sign) = num_traits::Float::integer_decode(value);
    (BigInt::from(mantissa) * sign) << (exponent + 1100)
}

pub fn wholes(values: &[f64]) -> Vec<BigInt> {
    values.iter().copied().map(whole).collect()
}

pub fn dot(a: &[BigInt], b: &[BigInt]) -> BigInt {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `numerator / denominator`, rounded.
pub fn ratio(numerator: &BigInt, denominator: &BigInt) -> f64 {
    ((numerator << 400u32) / denominator).to_f64().expect("an integer converts") * 2f64.powi(-400)
}

/// The least `cost . y` over `y >= 0` with `row . y = last entry of row` for every equation, by the simplex
/// method with Bland's rule and Edmonds' integer pivots. It must be bounded; none means infeasible.
pub fn linear_program(cost: &[f64], equations: &[Vec<f64>]) -> Option<f64> {
    let n = cost.len();
    let m = equations.len();
    let mut tableau: Vec<Vec<BigInt>> = equations.iter().map(|row| wholes(row)).collect();
    tableau.push(wholes(&[cost, &[0.0]].concat()));
    let mut shifts = Vec::new();
    for row in &mut tableau {
        let shift = row.iter().filter_map(BigInt::trailing_zeros).min().unwrap_or(0).min(1100);
        row.iter_mut().for_each(|value| *value >>= shift);
        shifts.push(shift);
    }
    // Each equation starts with an artificial variable; the last row is the cost of those.
    tableau.push((0..=n).map(|j| -tableau[..m].iter().map(|row| &row[j]).sum::<BigInt>()).collect());
    let (mut basis, mut denominator): (Vec<usize>, _) = ((n..n + m).collect(), BigInt::from(1));
    for objective in [m + 1, m] {
        while let Some(j) = (0..n).find(|&j| tableau[objective][j].is_negative()) {
            let leftover = (0..m).find(|&i| objective == m && basis[i] >= n && !tableau[i][j].is_zero());
            let by_ratio = |&a: &usize, &b: &usize| {
                (&tableau[a][n] * &tableau[b][j], basis[a]).cmp(&(&tableau[b][n] * &tableau[a][j], basis[b]))
            };
            let i = leftover
                .or((0..m).filter(|&i| tableau[i][j].is_positive()).min_by(by_ratio))
                .expect("bounded");
            let pivot: Vec<BigInt> = tableau[i].iter().map(|value| value * tableau[i][j].signum()).collect();
            for row in &mut tableau {
                let factor = row[j].clone();
                row.iter_mut()
                    .zip(&pivot)
                    .for_each(|(value, term)| *value = (&*value * &pivot[j] - &factor * term) / &denominator);
            }
            denominator = pivot[j].clone();
            basis[i] = j;
            tableau[i] = pivot;
        }
        if objective > m && !tableau[objective][n].is_zero() {
            return None;
        }
    }
    Some(-ratio(&tableau[m][n], &(denominator << (1100 - shifts[m]))))
}
