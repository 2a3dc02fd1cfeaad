//! Decides `radius`, `bound` and `optimal` for an enclosing ball, whatever method found it.
//!
//! Under any weights, the best centre has `mean |c - p|^2 >= var(p)` and `|c - p| <= R - r`. Hence
//! `R >= mean(r) + sqrt(var(p) - var(r))`, which for points is their standard deviation.

use super::points::Points;
use super::working::{Guess, WorkingSet};
use crate::engine::{Outcome, Wanted};
use crate::error::{Result, require};
use crate::linalg::positive;
use crate::rounding::{accurate_sum, two_sum};
use crate::rows::{Measure, Query, Scan, Source};
use crate::watch::Watch;
use crate::{Ball, Status};

/// Scales the weights at `places` to the sum 1.
fn normalize_at(places: &[usize], weights: &mut [f64]) {
    let factor = accurate_sum(places.iter().map(|&j| weights[j])).recip();
    places.iter().for_each(|&j| weights[j] *= factor);
}

/// The bound of the guess's weights, rounded down, as a radius of the support and the excess over it.
/// Lists the support, and leaves its squared distances from the weighted mean in the scratch weights.
pub(super) fn proven_bound(working: &mut WorkingSet<impl Points>, watch: &Watch) -> Result<(f64, f64)> {
    let (scale, WorkingSet { points, radii, guess: Guess { weights, .. }, scratch, support, .. }) =
        (working.scale(), working);
    support.clear();
    positive(weights).for_each(|j| support.push(j));
    normalize_at(support, weights);
    points.combine(support.iter().map(|&j| (j, weights[j])), &mut scratch.center);
    points.squared_distances_of(support, &scratch.center, &mut scratch.weights, watch)?;
    let terms = || support.iter().map(|&j| (j, weights[j]));

    // An error in the mean adds its square to the variance. Shifting moved each point, of length below 2, by
    // less than EPSILON, and a standard deviation moves no more than its points.
    let mean_error = 2.0 * f64::EPSILON * (support.len() + 2) as f64;
    let variance =
        (accurate_sum(terms().map(|(j, weight)| weight * scratch.weights[j])) - mean_error.powi(2)).max(0.0);
    let deviation = (variance.sqrt() * (1.0 - points.error()) - f64::EPSILON).max(0.0);
    if radii.is_empty() {
        return Ok((0.0, (deviation / scale).next_down().max(0.0)));
    }
    let mean = |value: &dyn Fn(usize) -> f64| accurate_sum(terms().map(|(j, weight)| weight * value(j)));
    let base = support.iter().map(|&j| radii[j]).fold(0.0, f64::max);
    let excess = mean(&|j| radii[j] - base) * (1.0 + 4.0 * f64::EPSILON);
    let spread = mean(&|j| ((radii[j] - base - excess) * scale).powi(2)).sqrt() * (1.0 + 8.0 * f64::EPSILON);
    let root = ((deviation - spread) * (deviation + spread)).max(0.0).sqrt() * (1.0 - 4.0 * f64::EPSILON);
    Ok((base, excess + root / scale))
}

/// Keeps the guess's proof, or that of the largest ball alone, if it is the best so far.
fn take_proof(working: &mut WorkingSet<impl Points>, best: &mut Ball, watch: &Watch) -> Result<()> {
    let (base, excess) = proven_bound(working, watch)?;
    let bound = if base == 0.0 { excess } else { (base + excess).next_down() };
    let largest = (0..working.radii.len()).max_by(|&a, &b| working.radii[a].total_cmp(&working.radii[b]));
    let (weights, squares, support) =
        (&working.guess.weights, &mut working.scratch.weights, &working.support);
    match largest {
        None if bound > best.bound || best.support.is_empty() => {
            best.set_proof_at(support.iter().copied(), &working.rows, weights)
        }
        Some(j) if working.radii[j] >= bound.max(best.bound) => {
            best.set_proof(&[working.rows[j]], &[1.0]);
            best.bound = working.radii[j];
        }
        Some(_) if bound > best.bound => {
            // These are the weights under which the unit directions to the balls cancel.
            support.iter().for_each(|&j| squares[j] = weights[j] * squares[j].sqrt());
            normalize_at(support, squares);
            best.set_proof_at(support.iter().copied().filter(|&j| squares[j] > 0.0), &working.rows, squares);
        }
        _ => {}
    }
    best.bound = best.bound.max(bound);
    Ok(())
}

/// Tries the working set's guess on all points, and keeps in `best` what is better than before.
pub(crate) fn certify(
    working: &mut WorkingSet<impl Points>,
    best: &mut Ball,
    wanted: Wanted,
    source: &mut dyn Source,
    watch: &Watch,
) -> Result<Outcome> {
    take_proof(working, best, watch)?;

    let (scale, tol) = (working.scale(), watch.options.tolerance());
    let (unit, mut rounded) = (scale.recip(), std::mem::take(&mut working.scratch.center));
    working.center.clone_from(&working.origin);
    let mut displacement = 0.0;
    for ((center, rounded), offset) in working.center.iter_mut().zip(&mut rounded).zip(&working.guess.center)
    {
        let (sum, lost) = two_sum(*center, offset * unit);
        (*center, *rounded) = (sum, offset - lost * scale);
        displacement += (lost * scale).powi(2);
    }
    let (level, displacement) = (working.reach_from(&rounded, watch)?, displacement.sqrt() * unit);
    // What rounding the centre to float64 cost, measured only where it could matter.
    let mut rounding = 0.0;
    if displacement > 1e-3 * tol * level {
        rounded.copy_from_slice(&working.guess.center);
        rounding = (level - working.reach_from(&rounded, watch)?).clamp(0.0, displacement);
    }
    working.scratch.center = rounded;

    // With every point in the working set, its own distances will do.
    let scan = match working.safe_radius(level).filter(|_| wanted.highest == 0) {
        Some(worst) => Scan { worst, ..Scan::default() },
        None => {
            let (query, known) =
                (Query::plain(Measure::Distance, &working.center, level), wanted.known(&working.rows));
            source.scan(&wanted.query(query, &known), watch)?
        }
    };
    require(scan.worst.is_finite(), "points", || "lie too far apart for float64".into())?;
    if scan.worst < best.radius {
        std::mem::swap(&mut best.center, &mut working.center);
        best.radius = scan.worst;
    }
    let is_optimal = best.gap() <= tol || best.radius - best.bound <= tol * best.radius + rounding;
    Ok(if is_optimal { Outcome::Settled(Status::Optimal) } else { Outcome::Open(scan.rows) })
}
