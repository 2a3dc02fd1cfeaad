//! A tiny polytope with a few independent equalities, such as a facet in explicit MPC.
//!
//! The presolve for any subspace would take several times as long as the solve. Here, the dense methods run in an
//! orthonormal basis, and their answer is measured on the rows as given, in `f64` with error bounds. That settles only
//! a ball with a clear interior, in a well-conditioned subspace. All else is left to the presolve.

use super::solver::DenseSolver;
use crate::api::error::Result;
use crate::inscribed::tolerances::CLEAR_OF_NOISE;
use crate::inscribed::verdict::{self, Bound, Evidence};
use crate::kernels::accurate_residual;
use crate::linalg::rounding::{PROJECTION_NOISE, SAFE_SQUARES, length, magnitude, normalizer, scan_error};
use crate::linalg::{Table, add_scaled, dot, normalize, orthonormal_span};
use crate::polytope::is_minute;
use crate::polytope::proof::{is_zero, normals_cancel};
use crate::polytope::tolerances::{BACKWARD_ERROR, PLAIN_SUM_ERROR};
use crate::rows::Local;
use crate::runtime::watch::Watch;
use crate::{Ball, Combination, Equations, Matrix, Polytope, Status};

/// An equality keeps at least this share of its length beside those before it, and all together the square of that.
const LEAST_PIVOT: f64 = 0.1;
/// An inequality keeps at least this share of its length in the subspace, unless it is a copy of an equality.
const LEAST_LENGTH: f64 = 1e-4;

/// Whether a row with this squared length needs neither scaling nor a survey.
fn is_ordinary(square: f64) -> bool {
    SAFE_SQUARES.contains(&square) && !is_minute(square.sqrt())
}

/// Rows as given, one after another.
struct Rows {
    normals: Vec<f64>,
    sides: Vec<f64>,
    d: usize,
}

impl Rows {
    fn new(count: usize, d: usize, read: impl FnOnce(&mut [f64], &mut [f64])) -> Rows {
        let mut rows = Rows { normals: vec![0.0; count * d], sides: vec![0.0; count], d };
        read(&mut rows.normals, &mut rows.sides);
        rows
    }

    fn row(&self, j: usize) -> &[f64] {
        &self.normals[j * self.d..][..self.d]
    }

    /// The slack, and the row's magnitude.
    fn slack(&self, j: usize, x: &[f64]) -> (f64, f64) {
        let (slack, size) = accurate_residual(self.row(j), x, self.sides[j]);
        (slack, size + self.sides[j].abs())
    }
}

struct Space {
    equalities: Rows,
    /// Orthonormal rows: first those that span the equalities, then the subspace's directions.
    axes: Table,
    /// Its point that is nearest to zero.
    origin: Vec<f64>,
    /// A bound on the norm of the pseudoinverse of the equalities' unit normals.
    condition: f64,
}

impl Space {
    fn new(equalities: Rows, watch: &Watch) -> Result<Option<Space>> {
        let (count, d) = (equalities.sides.len(), equalities.d);
        let mut rows = Table::zeros(count + d, d)?;
        for k in 0..count {
            let square = dot(equalities.row(k), equalities.row(k));
            if !is_ordinary(square) || !equalities.sides[k].is_finite() {
                return Ok(None);
            }
            add_scaled(rows.row_mut(k), square.sqrt().recip(), equalities.row(k));
        }
        (0..d).for_each(|i| rows.row_mut(count + i)[i] = 1.0);
        let axes = orthonormal_span(&rows, LEAST_PIVOT, watch)?;
        let (mut origin, mut volume) = (vec![0.0; d], 1.0);
        for k in 0..count.min(axes.rows()) {
            let pivot = dot(axes.row(k), rows.row(k));
            // The span skips an equality with a smaller pivot, and the axis in its place is not that one's.
            volume *= if pivot.abs() > LEAST_PIVOT { pivot.abs() } else { 0.0 };
            let step = equalities.slack(k, &origin).0 / dot(axes.row(k), equalities.row(k));
            add_scaled(&mut origin, step, axes.row(k));
        }
        let is_sound = axes.rows() == d && volume >= LEAST_PIVOT.powi(2);
        Ok(is_sound.then(|| Space { equalities, axes, origin, condition: 2.0 / volume }))
    }

    fn directions(&self) -> impl Iterator<Item = &[f64]> {
        self.axes.values().chunks_exact(self.equalities.d).skip(self.equalities.sides.len())
    }

    /// Whether an equality, or its opposite, is the inequality's own normal with a right-hand side that is no larger.
    fn implies(&self, normal: &[f64], side: f64) -> bool {
        let implies = |k: usize, sign: f64| {
            self.equalities.row(k).iter().zip(normal).all(|(own, other)| sign * own == *other)
                && sign * self.equalities.sides[k] <= side
        };
        (0..self.equalities.sides.len()).any(|k| implies(k, 1.0) || implies(k, -1.0))
    }

    /// Gives `ball` the fields that describe the subspace.
    fn describe(&self, ball: &mut Ball, first_equality: usize) {
        let Rows { sides, d, .. } = &self.equalities;
        let mut equations = Equations { starts: vec![0], ..Equations::default() };
        for k in 0..sides.len() {
            let row = self.equalities.row(k);
            let unit = normalizer(magnitude(self.equalities.row(k)));
            equations.indices.extend((0..*d).filter(|&i| row[i] != 0.0));
            equations.values.extend(row.iter().filter(|&&value| value != 0.0).map(|value| value * unit));
            equations.starts.push(equations.values.len());
            equations.rows.push(first_equality + k);
        }
        (ball.dimension, ball.equations) = (d - sides.len(), Some(equations));
    }
}

#[derive(PartialEq)]
pub(crate) enum Outcome {
    Settled,
    NeedsPresolve,
}

/// An inequality that is not constant in the subspace.
struct Halfspace {
    number: usize,
    /// Of its normal in the subspace, and in the whole space.
    length: f64,
    norm: f64,
}

/// Returns whether it has proven the solver's best ball optimal.
pub(crate) fn solve(polytope: &Polytope, solver: &mut DenseSolver, watch: &Watch) -> Result<Outcome> {
    let (given, Some((a_eq, b_eq))) = (&polytope.inequalities, polytope.equalities) else {
        return Ok(Outcome::NeedsPresolve);
    };
    let m = given.count();
    let d = given.dimension();
    let dimension = given.dimension() - a_eq.rows();
    let equalities = Rows::new(a_eq.rows(), d, |normals, sides| {
        a_eq.read(0, normals);
        b_eq.read(0, sides);
    });
    let Some(space) = Space::new(equalities, watch)? else { return Ok(Outcome::NeedsPresolve) };
    let rows = Rows::new(m, d, |normals, sides| {
        given.read_normals(0, normals);
        given.read_offsets(0, sides);
    });

    // Each inequality is written in a basis of the subspace. One that is nearly constant there needs the presolve.
    let mut halfspaces = Vec::with_capacity(m);
    let mut normals = Vec::with_capacity(m * dimension);
    let mut slacks = Vec::with_capacity(m);
    for (number, (row, &side)) in rows.normals.chunks_exact(d).zip(&rows.sides).enumerate() {
        let start = normals.len();
        let square = dot(row, row);
        let slack = side - dot(row, &space.origin);
        normals.extend(space.directions().map(|direction| dot(direction, row)));
        let length = dot(&normals[start..], &normals[start..]).sqrt();
        if !is_ordinary(square) {
            return Ok(Outcome::NeedsPresolve);
        } else if slack.is_finite() && length > LEAST_LENGTH * square.sqrt() {
            halfspaces.push(Halfspace { number, length, norm: square.sqrt() });
            slacks.push(slack);
        } else if side == f64::INFINITY || space.implies(row, side) {
            normals.truncate(start);
        } else {
            return Ok(Outcome::NeedsPresolve);
        }
    }

    // The dense methods solve in that basis, and their centre is then judged in the given coordinates.
    let mut source = Local::halfspaces(Matrix::new(&normals, dimension)?, Matrix::column(&slacks))?;
    let found = solver.solve(&mut source, PROJECTION_NOISE, f64::INFINITY, &watch.auxiliary())?;
    if found.status != Status::Optimal {
        return Ok(Outcome::NeedsPresolve);
    }
    let in_basis = std::mem::replace(&mut found.center, space.origin.clone());
    space.directions().zip(in_basis).for_each(|(axis, z)| add_scaled(&mut found.center, z, axis));
    let is_settled = certify(found, &rows, &halfspaces, &space, polytope.first_equality(), watch);
    Ok(if is_settled { Outcome::Settled } else { Outcome::NeedsPresolve })
}

/// Measures the centre and the weights in `best`, whose support counts the `halfspaces`. Returns whether they settle
/// it.
fn certify(
    best: &mut Ball,
    rows: &Rows,
    halfspaces: &[Halfspace],
    space: &Space,
    first_equality: usize,
    watch: &Watch,
) -> bool {
    let (x, equalities) = (&best.center, &space.equalities);
    let squared_error = ((rows.d + 4) as f64 * f64::EPSILON).powi(2);
    let length_error = space.condition * scan_error(rows.d);
    // Rounding has moved the centre off the subspace, which must not enlarge the ball.
    let miss = |k: usize| equalities.slack(k, x).0.abs() / length(equalities.row(k));
    let distance = space.condition * (0..equalities.sides.len()).map(miss).sum::<f64>();
    let attained = |side: &Halfspace| {
        let (slack, size) = rows.slack(side.number, x);
        let safe = slack * (1.0 - 4.0 * f64::EPSILON) - squared_error * size - distance * side.norm;
        safe / (side.length + length_error * side.norm)
    };
    let radius = halfspaces.iter().map(attained).fold(f64::INFINITY, f64::min);

    let mut proof = Combination::default();
    let (mut sum, mut sizes) = (vec![0.0; rows.d], vec![0.0; rows.d]);
    let (mut value, mut total) = (0.0, 0.0);
    let mut add = |sum: &mut [f64], (rows, j): (&Rows, usize), number: usize, multiplier: f64| {
        add_scaled(sum, multiplier, rows.row(j));
        sizes.iter_mut().zip(rows.row(j)).for_each(|(size, entry)| *size += (multiplier * entry).abs());
        value += multiplier * rows.slack(j, x).0;
        proof.rows.push(number);
        proof.multipliers.push(multiplier);
    };
    for (place, weight) in best.support.iter_mut().zip(&best.weights) {
        let Halfspace { number, length, norm } = halfspaces[*place];
        add(&mut sum, (rows, number), number, weight / length);
        (*place, total) = (number, total + weight * (1.0 - length_error * norm / length));
    }
    // The equalities are triangular in the axes.
    let mut is_in_space = true;
    for k in (0..equalities.sides.len()).rev() {
        let multiplier = -dot(space.axes.row(k), &sum) / dot(space.axes.row(k), equalities.row(k));
        add(&mut sum, (equalities, k), first_equality + k, multiplier);
        let (slack, size) = equalities.slack(k, x);
        is_in_space &= is_zero(slack, size, BACKWARD_ERROR);
    }
    proof.rows[best.support.len()..].reverse();
    proof.multipliers[best.support.len()..].reverse();
    let do_cancel = normals_cancel(sum.into_iter().zip(sizes), PLAIN_SUM_ERROR);
    let bound = Bound { value: value * (1.0 + scan_error(rows.d)) / total, error: 0.0 };
    let status =
        Evidence { radius, bound, ..Evidence::NONE }.status(watch.options.tolerance(), f64::INFINITY);
    // Only here can neither noise nor the rounding of the data decide anything, and is the centre not too far out.
    let least = length(&space.origin) + radius;
    let is_clear = radius > CLEAR_OF_NOISE * length(x)
        && (best.support.len() + equalities.sides.len() > rows.d
            || !verdict::is_too_far(length(x), least, rows.d));
    let Some(status) =
        status.filter(|_| is_in_space && do_cancel && is_clear && normalize(&mut best.weights))
    else {
        return false;
    };
    best.radius = radius;
    best.bound = verdict::reported_bound(bound.value, radius);
    best.proof = Some(proof);
    best.iterations = 1;
    space.describe(best, first_equality);
    verdict::settle(best, status, f64::INFINITY);
    true
}
