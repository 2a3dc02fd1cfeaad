//! Makes `A z <= b` from the rows as given and the rounded coordinates, and proves its two radii.
//!
//! With `r[j] = A[j] / b[j]` of length at most 1 and weights `w` of sum 1, let `g = sum(w r)` and `M = sum(w r r')`.
//! Each point `z` has `sum(w (1 - r . z) (|z| + r . z)) >= 0`, so `|z| <= (1 + |g|) / (min(eig(M)) - |g|)`.

use super::LiveHalfspaces;
use crate::api::error::Result;
use crate::ellipsoid::method::Design;
use crate::facets::Normals;
use crate::kernels::largest;
use crate::linalg::rounding::{length, normalizer, scan_error};
use crate::linalg::{Cholesky, DoubleDouble, Factorization, Shifted, Table, scale};
use crate::runtime::watch::Watch;
use crate::{RoundedPolytope, Status};

/// The share of each radius that is left to the rounding of the coordinates.
const MARGIN: f64 = 0.01;
/// Each balancing leaves of `g` the share by which the coordinates are not white.
const BALANCINGS: usize = 6;
/// A task has this many rows.
const TASK_ROWS: usize = 16;

/// Row `i` of the product is the sum of some `rows` under `factors(i)`. It is accurate even if they cancel, as they
/// do for a thin variable among long ones.
fn accurate_product<I: Iterator<Item = (usize, (f64, f64))>>(
    count: usize,
    factors: impl Fn(usize) -> I + Sync,
    rows: &Table,
    watch: &Watch,
) -> Result<Table> {
    let k = rows.columns();
    let mut product = Table::zeros(count, k)?;
    let work = (0..count).map(|i| factors(i).count()).sum::<usize>().saturating_mul(8 * k);
    watch.share(work, product.values_mut().chunks_mut(TASK_ROWS * k).enumerate(), |(task, out)| {
        out.chunks_mut(k)
            .zip(task * TASK_ROWS..)
            .for_each(|(out, i)| rows.combine_accurately(factors(i), out));
    })?;
    Ok(product)
}

/// Changes the weights until the rows `a / b` balance. `eigenvalue` is about each of those of `M`, and the result is
/// about the least afterwards.
fn balance(weights: &mut [f64], a: &Table, b: &[f64], eigenvalue: f64, watch: &Watch) -> Result<f64> {
    let (before, mut rates) = (weights.to_vec(), weights.to_vec());
    for _ in 0..BALANCINGS {
        a.times(&imbalance(weights, a, b, watch)?, &mut rates, watch)?;
        (0..weights.len()).for_each(|j| weights[j] *= (1.0 - rates[j] / b[j] / eigenvalue).clamp(0.0, 2.0));
    }
    scale(weights, weights.iter().sum::<f64>().recip());
    Ok(eigenvalue * weights.iter().zip(&before).map(|(after, before)| after / before).fold(1.0, f64::min))
}

/// Computes `g`.
fn imbalance(weights: &[f64], a: &Table, b: &[f64], watch: &Watch) -> Result<Vec<f64>> {
    let mut sum = vec![0.0; a.columns()];
    a.combine(&weights.iter().zip(b).map(|(weight, b)| weight / b).collect::<Vec<_>>(), &mut sum, watch)?;
    Ok(sum)
}

/// The outer radius, if no eigenvalue of `M` is below this one; else infinity.
fn outer_radius(weights: &[f64], a: &Table, b: &[f64], eigenvalue: f64, watch: &Watch) -> Result<f64> {
    // The trace of `M` is at most 1, so this bounds the rounding of `M`, of its factor and of `g`.
    let error = (a.rows() + a.columns() + 8) as f64 * f64::EPSILON;
    let weights_of_squares: Vec<f64> = weights.iter().zip(b).map(|(weight, b)| weight / (b * b)).collect();
    let rows = Shifted { points: a, origin: &vec![0.0; a.columns()], lifted: false };
    let shift = vec![-eigenvalue; a.columns()];
    // The eigenvalues are above a number exactly if `M` minus that number has a Cholesky factor.
    let outcome = Cholesky::<f64>::default().of_columns(rows, &weights_of_squares, 0.0, &shift, watch)?;
    let imbalance = length(&imbalance(weights, a, b, watch)?) + 2.0 * error;
    Ok(if outcome == Factorization::Complete && eigenvalue > imbalance {
        (1.0 + imbalance) / (eigenvalue - imbalance)
    } else {
        f64::INFINITY
    })
}

/// Fills `rounded` from a white `design`, whose frame starts at `center`, unless its unit ball leaves the polytope.
pub(super) fn describe(
    rounded: &mut RoundedPolytope,
    halfspaces: LiveHalfspaces,
    center: &[DoubleDouble],
    design: Design,
    watch: &Watch,
) -> Result<()> {
    let Design { frame: Some(mut frame), mut weights, variances, rows, .. } = design else { return Ok(()) };
    drop(rows);
    let LiveHalfspaces { all, live, .. } = halfspaces;
    let k = rounded.dimension;

    // Shrink the axes until the unit ball fits, and express them in the variables as given.
    let shrink = (1.0 - MARGIN) / largest(&variances).sqrt();
    scale(frame.axes.values_mut(), shrink);
    let origin = DoubleDouble::rounded(&halfspaces.moved(center, &frame.origin, watch));
    let transform = match (&all.normals, frame.axes) {
        (Normals::Given(..), axes) => axes,
        (Normals::Substituted { directions, .. }, axes) => {
            let rates = |i: usize| directions[i].iter().map(|&(free, rate)| (free, (rate.high, rate.low)));
            accurate_product(directions.len(), rates, &axes, watch)?
        }
    };

    // Compute the new rows, and check the inner radius. Until the end, each row has the unit that brings its slack
    // near 1.
    let widened = DoubleDouble::widened(&origin);
    let mut b: Vec<f64> = live.iter().map(|&j| halfspaces.slack(j, &widened)).collect();
    let units: Vec<f64> = b.iter().copied().map(normalizer).collect();
    b.iter_mut().zip(&units).for_each(|(b, unit)| *b *= unit);
    let entries = |place: usize| {
        let (columns, values) = halfspaces.given(live[place]);
        let unit = units[place];
        columns.iter().zip(values).map(move |(&i, value)| (i, (value * unit, 0.0)))
    };
    let mut a = accurate_product(live.len(), entries, &transform, watch)?;
    if !b.iter().enumerate().all(|(place, &b)| length(a.row(place)) * (1.0 + scan_error(k)) <= b) {
        return Ok(());
    }

    // Prove the outer radius.
    scale(&mut weights, (k as f64).recip());
    let eigenvalue = balance(&mut weights, &a, &b, shrink * shrink / k as f64, watch)?;
    rounded.outer_radius = outer_radius(&weights, &a, &b, (1.0 - MARGIN) * eigenvalue, watch)?;

    // Give the rows their own units back, unless they overflow in those.
    for (place, (&j, unit)) in live.iter().zip(units).enumerate() {
        a.row_mut(place)
            .iter_mut()
            .chain([&mut b[place]])
            .for_each(|entry| *entry = *entry / unit / all.units[j]);
    }
    if !a.values().iter().chain(&b).all(|entry| entry.is_finite()) {
        rounded.outer_radius = f64::INFINITY;
        return Ok(());
    }
    rounded.a = a.into_values();
    rounded.b = b;
    rounded.weights = weights;
    rounded.origin = origin;
    rounded.transform = Some(transform.into_values());
    rounded.rows = live.iter().map(|&j| all.numbers[j]).collect();
    if rounded.outer_radius <= 2.0 * k as f64 {
        rounded.status = Status::Optimal;
    }
    Ok(())
}
