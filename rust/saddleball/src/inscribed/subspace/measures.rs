//! What a centre, a ray or some multipliers are worth, measured on the rows themselves.

use crate::inscribed::verdict::Bound;
use crate::linalg::DoubleDouble;
use crate::linalg::rounding::length;
use crate::polytope::proof::is_zero;
use crate::polytope::tolerances::BACKWARD_ERROR;
use crate::polytope::{Multipliers, ReducedProblem};

/// What multipliers prove, as seen from a point of the subspace.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub bound: Bound,
    /// The weighted magnitude of their rows, as a distance.
    pub magnitude: f64,
    /// The halfspaces' multipliers times their lengths, summed. Dividing by it gives distances.
    pub total: f64,
}

impl Value {
    pub fn new(proof: &Multipliers, x: &[DoubleDouble], problem: &ReducedProblem) -> Value {
        let halfspaces = problem.space.hull.halfspaces_of(proof);
        let sum = problem.constraints.weighted_slack(halfspaces.clone(), x).value.high;
        let safe_length =
            |row| if sum > 0.0 { problem.length(row).lower() } else { problem.length(row).upper() };
        let total =
            halfspaces.map(|(row, multiplier)| multiplier * safe_length(row)).sum::<DoubleDouble>().high;
        let magnitude = problem.constraints.weighted_slack(proof.iter(), x).magnitude / total;
        let value = (sum + 4.0 * f64::EPSILON * sum.abs()) / total;
        let value = if value.is_nan() { f64::INFINITY } else { value };
        let mut error = problem.constraints.data_error * magnitude;
        if problem.constraints.is_computed && value.abs() <= BACKWARD_ERROR * magnitude {
            // What the normals leave uncancelled shows how large their error is.
            let left = problem.constraints.weighted_normal(proof);
            error += left.iter().zip(x).map(|((sum, _), x)| (sum.high * x.high).abs()).sum::<f64>() / total;
        }
        Value { bound: Bound { value, error }, magnitude, total }
    }
}

/// A number that the distance from `x` to the nearest hyperplane is not below, on the rows with or without their noise.
pub(super) fn attained(x: &[DoubleDouble], problem: &ReducedProblem, with_noise: bool) -> f64 {
    let constraints = &problem.constraints;
    let mut least = f64::INFINITY;
    for &row in &problem.space.halfspaces {
        let slack = constraints.slack(row, x);
        let length = problem.length(row);
        let columns = constraints.rows.row(row).0;
        let terms = columns.len() as f64 + 2.0;
        let error = 2.0 * f64::EPSILON * slack.value.high.abs()
            + terms * terms * DoubleDouble::EPSILON * slack.magnitude;
        let is_exact = slack.magnitude == 0.0 && columns.iter().all(|&i| x[i].high == 0.0);
        let noise = if with_noise { constraints.noise_terms(row, x) } else { 0.0 };
        let safe = if is_exact { 0.0 } else { slack.value.high - error - f64::MIN_POSITIVE } - noise;
        let distance = safe / if safe >= 0.0 { length.upper() } else { length.lower() };
        if distance.is_nan() || slack.value.high < 0.0 && constraints.is_cut_off(row) {
            return f64::NEG_INFINITY;
        }
        least = least.min(distance);
    }
    least
}

/// The most by which noise, and this `share` of its magnitude, move a hyperplane that is within `radius` of `x`.
pub(super) fn most_shift(x: &[DoubleDouble], radius: f64, share: f64, problem: &ReducedProblem) -> f64 {
    let shift = |&row: &usize| {
        let slack = problem.constraints.slack(row, x);
        let length = problem.length(row).value;
        let noise = problem.constraints.noise_terms(row, x);
        (slack.value.high - noise <= radius * length).then(|| (share * slack.magnitude + noise) / length)
    };
    problem.space.halfspaces.iter().filter_map(shift).fold(0.0, f64::max)
}

pub(super) fn distance(x: &[DoubleDouble]) -> f64 {
    length(&DoubleDouble::rounded(x))
}

pub(super) fn rounded_to_f64(x: &[DoubleDouble]) -> Vec<DoubleDouble> {
    DoubleDouble::widened(&DoubleDouble::rounded(x))
}

/// `x`, with another split into high and low parts wherever its rounding would bring a bound nearer than `radius`.
/// Those coordinates then round away from the bound.
pub(super) fn rounding_inward(
    x: &[DoubleDouble],
    radius: f64,
    problem: &ReducedProblem,
) -> Vec<DoubleDouble> {
    let (constraints, mut x) = (&problem.constraints, x.to_vec());
    for &row in &problem.space.halfspaces {
        let Some((i, coefficient)) = constraints.as_bound(row) else { continue };
        let DoubleDouble { high, low } = x[i];
        let needed = radius * problem.length(row).upper();
        let slack =
            (DoubleDouble::from(constraints.offsets[row]) - DoubleDouble::from(high) * coefficient).high;
        if coefficient * low < 0.0 && slack < needed * (1.0 - BACKWARD_ERROR) {
            let inward = if low > 0.0 { high.next_up() } else { high.next_down() };
            x[i] = DoubleDouble { high: inward, low: (high - inward) + low };
        }
    }
    x
}

/// Whether `ray` leads away from every hyperplane, and is parallel to all other rows up to the backward error.
pub(super) fn is_ray(ray: &[DoubleDouble], problem: &ReducedProblem) -> bool {
    let ReducedProblem { constraints, space, .. } = problem;
    let leaves = |&row: &usize| {
        let (slope, magnitude) = DoubleDouble::dot(constraints.rows.row(row), ray);
        slope.high < -f64::EPSILON * magnitude - constraints.noise_terms(row, ray)
    };
    let is_parallel = |row: usize| {
        let (slope, magnitude) = DoubleDouble::dot(constraints.rows.row(row), ray);
        is_zero(slope.high, magnitude, BACKWARD_ERROR)
    };
    let mut others =
        space.hull.members.iter().map(|member| member.row).chain(space.constants.iter().copied());
    ray.iter().any(|value| value.high != 0.0)
        && space.halfspaces.iter().all(leaves)
        && others.all(is_parallel)
}

/// What any non-negative multipliers of the halfspaces show: a centre with the radius `r` is at least
/// `r * per_radius - offset` from the origin of the subspace.
#[derive(Clone, Copy)]
pub(super) struct Separation {
    per_radius: f64,
    offset: f64,
}

impl Separation {
    /// `normal_length` bounds the length of their weighted normal in the subspace.
    pub fn new(multipliers: &[f64], normal_length: f64, problem: &ReducedProblem) -> Separation {
        let terms = || problem.space.halfspaces.iter().zip(multipliers);
        let total: f64 = terms().map(|(&row, y)| y * problem.length(row).lower()).sum();
        let slack =
            problem.constraints.weighted_slack(terms().map(|(&row, &y)| (row, y.into())), &problem.origin);
        Separation { per_radius: total / normal_length, offset: slack.value.high / normal_length }
    }

    pub fn least_distance(self, radius: f64) -> f64 {
        radius * self.per_radius - self.offset
    }
}
