//! Judges a point, a ray or multipliers on the rows as given.
//!
//! If the rows add up to a direction under multipliers that are not negative, the same sum of their right-hand sides
//! bounds its value. Equalities, and rows that are tight everywhere, may have multipliers of either sign.

use super::setting::Setting;
use crate::Combination;
use crate::kernels::accelerated;
use crate::linalg::{ARITHMETIC_NOISE, DoubleDouble, Row, below, sparse_dot};
use crate::lp::Duals;
use crate::polytope::Multipliers;
use crate::polytope::proof::{is_feasible, is_zero, normals_cancel};
use crate::polytope::tolerances::{EQUALITY_ERROR, PLAIN_SUM_ERROR};
use crate::rows::FARTHEST;
use crate::runtime::watch::Watch;

/// What multipliers prove.
pub(super) struct Bound {
    pub value: f64,
    /// The size of the terms in it.
    pub terms: f64,
    pub proof: Combination,
}

/// `|row| . |x|`.
pub(super) fn terms((columns, values): Row, x: &[f64]) -> f64 {
    columns.iter().zip(values).map(|(&i, value)| (value * x[i]).abs()).sum()
}

/// What a vector stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Point,
    /// For a ray, all right-hand sides count as zero.
    Ray,
}

impl Kind {
    pub fn side(self, setting: &Setting, row: usize) -> f64 {
        if self == Kind::Point { setting.constraints.offsets[row] } else { 0.0 }
    }
}

/// The rows that `x` misses by more than the backward error. There is no verdict if `x` is out of range.
pub(super) fn missed_rows(setting: &Setting, x: &[f64], kind: Kind) -> Option<Vec<usize>> {
    let constraints = &setting.constraints;
    let mut slacks = vec![0.0; constraints.len()];
    constraints.rows.times(x, &mut slacks);
    slacks.iter_mut().enumerate().for_each(|(row, slack)| *slack = kind.side(setting, row) - *slack);

    // Of the inequalities, only those with a negative slack need their terms.
    let magnitude = |row: usize| kind.side(setting, row).abs() + terms(constraints.rows.row(row), x);
    let crossed = below(&slacks[..constraints.inequalities], 0.0)
        .filter(|&row| !is_feasible(slacks[row], magnitude(row), PLAIN_SUM_ERROR));
    let unmet_equalities = (constraints.inequalities..constraints.len())
        .filter(|&row| !is_zero(slacks[row], magnitude(row), 0.5 * EQUALITY_ERROR));
    let missed = crossed.chain(unmet_equalities).collect();
    x.iter().all(|entry| entry.abs() < FARTHEST).then_some(missed)
}

/// Whether the value of `direction` rises along `ray` by more than that of a row may.
pub(super) fn is_rising(direction: Row, ray: &[f64]) -> bool {
    sparse_dot(direction, ray) > PLAIN_SUM_ERROR * terms(direction, ray)
}

/// The bound that the `duals` prove for `direction`, if they do. What they leave of it counts at the point `near`.
pub(super) fn bound(
    setting: &Setting,
    direction: Row,
    duals: &Duals,
    near: &[f64],
    watch: &Watch,
) -> Option<Bound> {
    accelerated(
        #[inline(always)]
        || judge_duals(setting, direction, duals, near, watch),
    )
}

#[inline(always)]
fn judge_duals(
    setting: &Setting,
    direction: Row,
    duals: &Duals,
    near: &[f64],
    watch: &Watch,
) -> Option<Bound> {
    let Setting { constraints, space, .. } = setting;
    let mut proof = Multipliers(duals.halfspaces.iter().map(|&(j, y)| (space.halfspaces[j], y)).collect());
    let mut columns = vec![(DoubleDouble::ZERO, 0.0); constraints.columns()];
    direction.0.iter().zip(direction.1).for_each(|(&i, &entry)| columns[i] = ((-entry).into(), entry.abs()));
    constraints.add_normals(proof.iter(), &mut columns);

    // The rows of the hull cancel what is left, also in the columns of the fixed variables.
    let of_halfspaces = proof.0.len();
    if !space.hull.members.is_empty() {
        let of_members =
            space.all_multipliers(&duals.equalities, columns.clone(), Duals::ERROR, constraints, watch);
        let members = space.hull.members.iter().map(|member| member.row).zip(of_members);
        proof.0.extend(members.filter(|(_, multiplier)| multiplier.high != 0.0));
        constraints.add_normals(proof.iter().skip(of_halfspaces), &mut columns);
    }
    let is_usable = |(row, y): (usize, DoubleDouble)| {
        !constraints.is_cut_off(row) && (y.high * constraints.unit(row)).is_normal()
    };
    if !(proof.iter().all(is_usable)
        && normals_cancel(columns.iter().map(|&(sum, size)| (sum.high, size)), PLAIN_SUM_ERROR))
    {
        return None;
    }

    let sides = proof.iter().map(|(row, y)| y * constraints.offsets[row]);
    let terms: f64 = sides.clone().map(|side| side.high.abs()).sum();
    let noise = |size: f64| ARITHMETIC_NOISE * size;
    let left_over =
        columns.iter().zip(near).map(|(&(sum, size), x)| (sum.high.abs() - noise(size)).max(0.0) * x.abs());
    let sum = sides.sum::<DoubleDouble>() + left_over.sum::<f64>().into();
    let value = match sum {
        _ if sum.high.abs() <= noise(terms) => 0.0,
        _ if sum.low > noise(terms) => sum.high.next_up(),
        _ => sum.high,
    };
    terms.is_finite().then(|| Bound { value, terms, proof: constraints.as_given(&proof, 1.0) })
}
