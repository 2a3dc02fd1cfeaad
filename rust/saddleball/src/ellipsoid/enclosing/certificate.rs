//! Measures a proposed ellipsoid and weights on the points as given.
//!
//! Under any weights, let `C` be the covariance of the points. An ellipsoid around them has a mean squared gauge of at
//! most 1, so by the inequality of means its mean radius is at least `det(k C)^(1 / (2 k))`, in `k` dimensions.

use super::working_set::WorkingSet;
use crate::Status;
use crate::api::error::Result;
use crate::api::progress::relative_gap;
use crate::ellipsoid::volume::Moments;
use crate::ellipsoid::{Best, Candidate, PRECISION_SHARE};
use crate::engine::{Outcome, Wanted};
use crate::linalg::rounding::length;
use crate::linalg::{Shape, Table, normalize, positive, scale};
use crate::rows::{Gauge, ShapeMeasure, Source};
use crate::runtime::watch::Watch;

/// An ellipsoid too thin for its rounded axes to hold anything for certain is thickened to this aspect ratio.
const ROUNDED_ASPECT: f64 = 1e13;

/// The bound that `weights` on `support` prove. `gauge` only lends coordinates in which they are well conditioned.
fn bound(support: &Table, weights: &[f64], shape: &Shape, gauge: &Gauge, watch: &Watch) -> Result<f64> {
    let k = shape.dimension();
    if k == 0 {
        return Ok(0.0);
    }
    // In these coordinates, the covariance of the optimal weights is the identity.
    let root = (k as f64).sqrt();
    let mut rows = Table::zeros(support.rows(), k + 1)?;
    let work = 4 * support.values().len().saturating_mul(k);
    watch.share(work, rows.values_mut().chunks_mut(k + 1).enumerate(), |(j, row)| {
        row[0] = 1.0;
        shape.along_axes(support.row(j), &mut row[1..]);
        row[1..].iter_mut().zip(&shape.radii).for_each(|(entry, radius)| *entry *= root / radius);
    })?;
    let longest = (0..rows.rows()).map(|j| length(rows.row(j))).fold(0.0, f64::max);
    let error = longest * (4.0 * f64::EPSILON + 2.0 * shape.sum_error().powi(2) * gauge.condition);
    Ok(Moments::of(&rows, weights, error, watch)?.map_or(0.0, |moments| {
        shape.mean_radius() * (moments.log_determinant / (2 * k) as f64).exp() * (1.0 - Shape::MEAN_ERROR)
    }))
}

/// Keeps in `best` the better radius and the better bound.
pub(super) fn certify(
    best: &mut Best,
    candidate: Candidate,
    set: &WorkingSet,
    wanted: Wanted,
    source: &mut dyn Source,
    watch: &Watch,
) -> Result<Outcome> {
    let Candidate { mut shape, rounding } = candidate;
    let tol = watch.options.tolerance();

    // Radii of different dimensions cannot be compared, so the best starts again when the hull changes.
    if shape.dimension() != best.shape.dimension() || best.shape.center.is_empty() {
        let iterations = best.summary.iterations;
        let everything = Shape { radii: vec![f64::INFINITY; shape.dimension()], ..shape.clone() };
        *best = Best::new(everything, f64::INFINITY, 0.0);
        best.summary.iterations = iterations;
    }

    // The scan finds the point that is farthest out.
    let mut gauge = Gauge::new(&shape, watch)?;
    if !gauge.careful_error().is_finite() {
        let least = shape.radii[0] / ROUNDED_ASPECT;
        shape.radii.iter_mut().for_each(|radius| *radius = radius.max(least));
        gauge = Gauge::new(&shape, watch)?;
    }
    let known = wanted.known(&set.numbers);
    let query = wanted.shape_query(ShapeMeasure::Gauge, &shape, 1.0, PRECISION_SHARE * tol, &known);
    let scan = source.scan_shape(&query, watch)?;

    // The points with weight prove a bound.
    let mut weights = set.weights.clone();
    normalize(&mut weights);
    let places: Vec<usize> = positive(&weights).collect();
    let mut support = Table::default();
    support.gather(&set.points, &places)?;
    let own_weights: Vec<f64> = places.iter().map(|&j| weights[j]).collect();
    let bound = bound(&support, &own_weights, &shape, &gauge, watch)?;

    // A flat ellipsoid's bound is that of the points' projections into its own hull, so it holds for no other.
    let is_flat = shape.dimension() < shape.center.len();
    let best_bound = if is_flat { bound } else { bound.max(best.summary.bound) };

    // Grow the ellipsoid until it holds all points, and keep what is better than before.
    let growth = scan.worst.sqrt() * (1.0 + 4.0 * f64::EPSILON);
    let gap = relative_gap(shape.mean_radius() * growth, best_bound);
    let spare = Best::spare_share(2.0 * f64::EPSILON * gauge.condition, gap, tol + rounding);
    scale(&mut shape.radii, growth * (1.0 + spare));
    let radius = shape.mean_radius();
    let holds_all = if shape.dimension() == 0 { scan.worst <= 1.0 } else { shape.is_proper() };
    let is_taken =
        holds_all && best.should_be_replaced(radius < best.summary.radius, relative_gap(radius, bound), tol);
    if is_taken {
        best.summary.radius = radius;
        best.shape = shape;
    }
    let takes_bound = if is_flat { is_taken } else { bound > best.summary.bound };
    if takes_bound {
        best.summary.bound = bound;
        best.summary.set_support(places.into_iter(), &set.numbers, &weights);
    }
    let allowed = if is_taken { tol + rounding } else { tol };
    Ok(if best.summary.gap() <= allowed {
        Outcome::Settled(Status::Optimal)
    } else {
        Outcome::Open(scan.rows)
    })
}
