//! Decides `radius`, `bound` and `optimal` for an enclosing ball, whatever method found it.

use super::working::WorkingSet;
use crate::engine::{Outcome, Wanted};
use crate::error::{Result, require};
use crate::kernels::{largest, squared_distances};
use crate::linalg::normalize;
use crate::rounding::{accurate_sum, scan_error, two_sum};
use crate::rows::{Measure, Query, Source};
use crate::watch::Watch;
use crate::{Ball, Status};

/// The standard deviation of the points under the weights, rounded down: no enclosing ball is smaller.
fn proven_bound(working: &WorkingSet, watch: &Watch) -> Result<f64> {
    let (points, weights) = (&working.points, &working.guess.weights);
    let mut mean = working.guess.center.clone();
    points.combine(weights, &mut mean, watch)?;
    let variance =
        accurate_sum(weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0).map(|(j, weight)| {
            let mut square = [0.0];
            squared_distances(points.row(j), &mean, 1.0, &mut square);
            weight * square[0]
        }));
    // An error in the mean adds its square to the variance. Shifting moved each point, of length below 2, by
    // less than EPSILON, and a standard deviation moves no more than its points.
    let mean_error = 2.0 * f64::EPSILON * (weights.len() + 2) as f64;
    let deviation =
        (variance - mean_error.powi(2)).max(0.0).sqrt() * (1.0 - scan_error(mean.len())) - f64::EPSILON;
    Ok((deviation / working.scale()).next_down().max(0.0))
}

/// Tries the working set's guess on all points, and keeps in `best` what is better than before.
pub(crate) fn certify(
    working: &mut WorkingSet,
    best: &mut Ball,
    wanted: Wanted,
    source: &mut dyn Source,
    watch: &Watch,
) -> Result<Outcome> {
    normalize(&mut working.guess.weights);
    let bound = proven_bound(working, watch)?;
    if bound > best.bound || best.support.is_empty() {
        best.bound = bound;
        best.set_proof(&working.rows, &working.guess.weights);
    }

    let (scale, tol, mut squares) =
        (working.scale(), watch.options.tolerance(), working.guess.weights.clone());
    let mut reach_from = |center: &[f64]| -> Result<f64> {
        working.points.squared_distances(center, &mut squares, watch)?;
        Ok(largest(&squares).sqrt() / scale)
    };
    let (mut center, mut rounded) = (working.origin.clone(), working.guess.center.clone());
    let mut displacement = 0.0;
    for (center, offset) in center.iter_mut().zip(&mut rounded) {
        let (sum, lost) = two_sum(*center, *offset / scale);
        (*center, *offset) = (sum, *offset - lost * scale);
        displacement += (lost * scale).powi(2);
    }
    let level = reach_from(&rounded)?;
    // What rounding the centre to float64 cost, measured only where it could matter.
    let displacement = displacement.sqrt() / scale;
    let rounding = if displacement > 1e-3 * tol * level {
        (level - reach_from(&working.guess.center)?).clamp(0.0, displacement)
    } else {
        0.0
    };

    let known = wanted.known(&working.rows);
    let scan = source.scan(&wanted.query(Query::plain(Measure::Distance, &center, level), &known), watch)?;
    require(scan.worst.is_finite(), "points", || "lie too far apart for float64".into())?;
    if scan.worst < best.radius {
        (best.center, best.radius) = (center, scan.worst);
    }
    let is_optimal = best.gap() <= tol || best.radius - best.bound <= tol * best.radius + rounding;
    Ok(if is_optimal { Outcome::Settled(Status::Optimal) } else { Outcome::Open(scan.rows) })
}
