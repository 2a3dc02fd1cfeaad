//! What a centre, a ray or some multipliers are worth, measured on the rows as given.

use super::constraints::Multipliers;
use super::setting::Setting;
use crate::linalg::DoubleDouble;
use crate::linalg::rounding::{OWN_TERMS, length, magnitude};

/// The relative error of the data that `flat` forgives, and that `empty` must exceed. Equalities that were
/// computed, as most are, carry a few roundings more than typed rows.
pub(crate) const DATA_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The share of its largest entry that a computed vector may be off by.
const VECTOR_NOISE: f64 = 1e-14;

/// What multipliers prove, as seen from a point of the subspace.
#[derive(Clone, Copy)]
pub(crate) struct Value {
    pub bound: f64,
    pub noise: f64,
    /// The walls' multipliers times their lengths, summed. Dividing by it gives distances.
    pub total: f64,
}

impl Value {
    pub fn new(proof: &Multipliers, x: &[DoubleDouble], setting: &Setting) -> Value {
        let walls = setting.space.hull.walls_of(proof);
        let sum = setting.constraints.weighted_slack(walls.clone(), x).value.high;
        let safe_length =
            |row| if sum > 0.0 { setting.length(row).lower() } else { setting.length(row).upper() };
        let total = walls.map(|(row, multiplier)| multiplier * safe_length(row)).sum::<DoubleDouble>().high;
        let terms = setting.constraints.weighted_slack(proof.iter(), x).terms;
        let bound = (sum + 4.0 * f64::EPSILON * sum.abs()) / total;
        Value {
            bound: if bound.is_nan() { f64::INFINITY } else { bound },
            noise: DATA_ROUNDING * terms / total,
            total,
        }
    }
}

/// A number that the distance from `x` to the nearest wall is not below.
pub(crate) fn attained(x: &[DoubleDouble], setting: &Setting) -> f64 {
    let mut least = f64::INFINITY;
    for &row in &setting.space.walls {
        let slack = setting.constraints.slack(row, x);
        let length = setting.length(row);
        let terms = setting.constraints.rows.row(row).0.len() as f64 + 2.0;
        let error =
            2.0 * f64::EPSILON * slack.value.high.abs() + terms * terms * DoubleDouble::EPSILON * slack.terms;
        // Without terms there is no rounding.
        let is_exact =
            slack.terms == 0.0 && setting.constraints.rows.row(row).0.iter().all(|&i| x[i].high == 0.0);
        let safe = if is_exact { 0.0 } else { slack.value.high - error - f64::MIN_POSITIVE };
        let distance = safe / if safe >= 0.0 { length.upper() } else { length.lower() };
        if distance.is_nan() || slack.value.high < 0.0 && setting.constraints.is_cut_off(row) {
            return f64::NEG_INFINITY;
        }
        least = least.min(distance);
    }
    least
}

pub(crate) fn distance(x: &[DoubleDouble]) -> f64 {
    length(&DoubleDouble::rounded(x))
}

pub(crate) fn rounded_to_f64(x: &[DoubleDouble]) -> Vec<DoubleDouble> {
    DoubleDouble::widened(&DoubleDouble::rounded(x))
}

/// `x`, with zeros for the entries that are within the rounding of `computed`.
pub(crate) fn without_noise(x: &[DoubleDouble], computed: &[DoubleDouble]) -> Vec<DoubleDouble> {
    let noise = VECTOR_NOISE * magnitude(&DoubleDouble::rounded(computed));
    x.iter().map(|&value| if value.high.abs() < noise { DoubleDouble::ZERO } else { value }).collect()
}

/// Whether `ray` leads away from every wall, and follows all other rows up to their own terms.
pub(crate) fn is_ray(ray: &[DoubleDouble], setting: &Setting) -> bool {
    let Setting { constraints, space, .. } = *setting;
    let leaves = |&row: &usize| {
        let (slope, terms) = DoubleDouble::dot(constraints.rows.row(row), ray);
        slope.high < -f64::EPSILON * terms
    };
    let follows = |row: usize| {
        let (slope, terms) = DoubleDouble::dot(constraints.rows.row(row), ray);
        slope.high.abs() <= OWN_TERMS * terms
    };
    let mut others =
        space.hull.members.iter().map(|member| member.row).chain(space.constants.iter().copied());
    ray.iter().any(|value| value.high != 0.0) && space.walls.iter().all(leaves) && others.all(follows)
}
