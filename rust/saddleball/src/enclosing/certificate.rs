//! Decides `radius`, `bound` and `optimal` for an enclosing ball, whatever method found it.
//!
//! Under any weights, the best centre has `mean |c - p|^2 >= var(p)` and `|c - p| <= R - r`. Hence
//! `R >= mean(r) + sqrt(var(p) - var(r))`, which for points is their standard deviation.

use super::choice;
use super::working_set::WorkingSet;
use crate::api::error::{Result, require};
use crate::engine::{Outcome, SCAN_SHARE, Wanted};
use crate::linalg::rounding::{accurate_sum, two_sum};
use crate::linalg::{at_least, normalize_at, positive, ranked_from_top};
use crate::rows::{Measure, Query, Scan, Source};
use crate::runtime::watch::Watch;
use crate::{Ball, Status};

/// Rounding that moves the centre by less than this share of the tolerance is not worth measuring.
const NEGLIGIBLE_SHARE: f64 = 1e-3;

/// A lower bound `base + excess`. Kept apart, the excess does not lose its digits beside a large radius.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    /// The largest radius in the support; zero for points.
    pub base: f64,
    pub excess: f64,
}

/// The bound of the iterate's weights, rounded down. Lists the support, and leaves its squared distances from the
/// weighted mean in the working set's scores.
pub(super) fn proven_bound(working: &mut WorkingSet, watch: &Watch) -> Result<Bound> {
    let scale = working.scale();
    let WorkingSet { points, radii, iterate, scores: squares, scratch: mean_point, support, .. } = working;
    let weights = &mut iterate.weights;
    support.clear();
    positive(weights).for_each(|j| support.push(j));
    normalize_at(support, weights);
    let terms = || support.iter().map(|&j| (j, weights[j]));
    points.spread(support, weights, mean_point, squares, watch)?;

    // An error in the mean adds its square to the variance. Shifting moved each point, of length below 2, by
    // less than EPSILON, and a standard deviation moves no more than its points.
    let mean_error = 2.0 * f64::EPSILON * (support.len() + 2) as f64;
    let mean_square = accurate_sum(terms().map(|(j, weight)| weight * squares[j]));
    let variance = (mean_square - mean_error.powi(2)).max(0.0);
    let deviation = (variance.sqrt() * (1.0 - points.error()) - f64::EPSILON).max(0.0);
    if radii.is_empty() {
        return Ok(Bound { base: 0.0, excess: (deviation / scale).next_down().max(0.0) });
    }

    // Each factor covers the roundings in its line, towards a lower bound. The mean excess is at most zero.
    let mean = |value: &dyn Fn(usize) -> f64| accurate_sum(terms().map(|(j, weight)| weight * value(j)));
    let base = support.iter().map(|&j| radii[j]).fold(0.0, f64::max);
    let mean_excess = mean(&|j| radii[j] - base) * (1.0 + 4.0 * f64::EPSILON);
    let spread =
        mean(&|j| ((radii[j] - base - mean_excess) * scale).powi(2)).sqrt() * (1.0 + 8.0 * f64::EPSILON);
    let root = ((deviation - spread) * (deviation + spread)).max(0.0).sqrt() * (1.0 - 4.0 * f64::EPSILON);
    Ok(Bound { base, excess: mean_excess + root / scale })
}

/// Keeps the iterate's proof, or that of the largest ball alone, if it is the best so far.
fn take_proof(working: &mut WorkingSet, best: &mut Ball, watch: &Watch) -> Result<()> {
    let Bound { base, excess } = proven_bound(working, watch)?;
    let bound = if base == 0.0 { excess } else { (base + excess).next_down() };
    let WorkingSet { rows, radii, iterate, scores, support, .. } = working;
    let largest_ball = (0..radii.len()).max_by(|&a, &b| radii[a].total_cmp(&radii[b]));
    match largest_ball {
        None if bound > best.bound || best.support.is_empty() => {
            best.set_support(support.iter().copied(), rows, &iterate.weights)
        }
        Some(j) if radii[j] >= bound.max(best.bound) => {
            best.set_support(0..1, &[rows[j]], &[1.0]);
            best.bound = radii[j];
        }
        Some(_) if bound > best.bound => {
            // These are the weights under which the unit directions to the balls cancel.
            support.iter().for_each(|&j| scores[j] = iterate.weights[j] * scores[j].sqrt());
            normalize_at(support, scores);
            best.set_support(support.iter().copied().filter(|&j| scores[j] > 0.0), rows, scores);
        }
        _ => {}
    }
    best.bound = best.bound.max(bound);
    Ok(())
}

/// The iterate's centre, rounded to `f64` in the coordinates of the input.
struct RoundedCenter {
    /// What it attains on the working set.
    radius: f64,
    /// How much of that is due to the rounding.
    cost: f64,
}

/// Leaves that centre in `working.center`.
fn round_center(working: &mut WorkingSet, tol: f64, watch: &Watch) -> Result<RoundedCenter> {
    let scale = working.scale();
    let unit = scale.recip();
    // The rounded centre, in the coordinates of the working set.
    let mut rounded = std::mem::take(&mut working.scratch);
    working.center.clone_from(&working.origin);
    let mut squared_displacement = 0.0;
    for ((center, rounded), offset) in
        working.center.iter_mut().zip(&mut rounded).zip(&working.iterate.center)
    {
        let (sum, lost) = two_sum(*center, offset * unit);
        *center = sum;
        *rounded = offset - lost * scale;
        squared_displacement += (lost * scale).powi(2);
    }
    let radius = working.radius_at(&rounded, watch)?;
    let displacement = squared_displacement.sqrt() * unit;
    let mut cost = 0.0;
    if displacement > NEGLIGIBLE_SHARE * tol * radius {
        rounded.copy_from_slice(&working.iterate.center);
        cost = (radius - working.radius_at(&rounded, watch)?).clamp(0.0, displacement);
    }
    working.scratch = rounded;
    Ok(RoundedCenter { radius, cost })
}

/// Tries the working set's iterate on all points, and keeps in `best` what is better than before.
pub(crate) fn certify(
    working: &mut WorkingSet,
    best: &mut Ball,
    wanted: Wanted,
    source: &mut dyn Source,
    watch: &Watch,
) -> Result<Outcome> {
    let tol = watch.options.tolerance();
    take_proof(working, best, watch)?;
    let rounded = round_center(working, tol, watch)?;

    // With every point in the working set, its own distances will do.
    let scan = match working.safe_radius(rounded.radius).filter(|_| wanted.highest == 0) {
        Some(worst) => Scan { worst, ..Scan::default() },
        None => {
            let precision = SCAN_SHARE * tol * rounded.radius;
            let query =
                Query { precision, ..Query::plain(Measure::Distance, &working.center, rounded.radius) };
            let known = wanted.known(&working.rows);
            source.scan(&wanted.query(query, &known), watch)?
        }
    };
    require(scan.worst.is_finite(), "points", || "lie too far apart for float64".into())?;
    if scan.worst < best.radius {
        std::mem::swap(&mut best.center, &mut working.center);
        best.radius = scan.worst;
    }
    let is_optimal = best.gap() <= tol || best.radius - best.bound <= tol * best.radius + rounded.cost;
    if is_optimal {
        return Ok(Outcome::Settled(Status::Optimal));
    }
    Ok(Outcome::Open(worth_fetching(scan, rounded.radius, source)))
}

/// The rows of `scan` that are outside the `radius`, and as many of the others as are worth their place.
fn worth_fetching(scan: Scan, radius: f64, source: &dyn Source) -> Vec<usize> {
    let outside = scan.scores.iter().filter(|&&score| score >= radius).count();
    let count = choice::most_fetched(source.shape(), outside);
    if count >= scan.rows.len() || source.as_local().is_none() {
        return scan.rows;
    }
    let least = ranked_from_top(scan.scores.iter().copied(), count).unwrap_or(0.0);
    at_least(&scan.scores, least).map(|k| scan.rows[k]).collect()
}
