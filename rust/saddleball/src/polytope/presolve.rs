//! The affine subspace of a [`Hull`]'s members, and the presolve that it allows.
//!
//! One elimination gives the independent rows, the variables that they fix, and the inequalities that are constant
//! on the subspace. The other inequalities are its *halfspaces*. The methods see only those and moving variables.

use std::cell::LazyCell;
use std::sync::Arc;

use rand::RngExt;

use super::constraints::{Constraints, Multipliers};
use super::hull::{Hull, eliminate, meeting_point, solved};
use crate::api::error::Result;
use crate::linalg::rounding::normalizer;
use crate::linalg::{
    ARITHMETIC_NOISE, DoubleDouble, Elimination, Priority, Row, Sparse, Traced, TracedSum, retain,
};
use crate::runtime::memory;
use crate::runtime::watch::{Random, Watch};

/// Up to this much work in all, every row that a probe finds constant is confirmed entry by entry.
const CHEAP_CONFIRMATION: usize = 1 << 24;
/// While the widths of the variables differ by less than this factor, any free variables leave half of the digits.
const HARMLESS_SPREAD: f64 = 1e8;
/// Widths count as no farther apart than this, so that products of them cannot underflow.
const MOST_SPREAD: f64 = 1e60;

/// A random direction of the subspace. Almost surely, only constant rows are orthogonal to it.
struct Probe<'a> {
    elimination: &'a Elimination,
    /// In this copy of the direction, only what cancels exactly is zero.
    exact: Vec<Traced>,
    /// In this one, so is all that cancels to the rounding of the data.
    rounded: Vec<Traced>,
    /// Whether it is cheap to confirm every constant row entry by entry.
    confirms_all: bool,
    random: Random,
}

impl<'a> Probe<'a> {
    fn new(
        elimination: &'a Elimination,
        members: usize,
        constraints: &Constraints,
        watch: &Watch,
    ) -> Probe<'a> {
        let mut random = watch.random();
        let mut draw =
            || Traced::exact(random.random_range(1.0..2.0) * if random.random() { 1.0 } else { -1.0 });
        let mut exact: Vec<Traced> = (0..constraints.columns()).map(|_| draw()).collect();
        let mut rounded = exact.clone();
        let zeros = vec![Traced::default(); members];
        elimination.solve(&zeros, &mut exact, ARITHMETIC_NOISE);
        elimination.solve(&zeros, &mut rounded, elimination.noise);
        let confirms_all =
            elimination.substitution_work().saturating_mul(constraints.len()) <= CHEAP_CONFIRMATION;
        Probe { elimination, exact, rounded, confirms_all, random }
    }

    /// Whether the row is orthogonal to the subspace, up to rounding. Its small entries may have the larger relative
    /// `error`, which is computed only if it matters.
    fn is_constant(&mut self, row: Row, error: impl FnOnce() -> f64, watch: &Watch) -> Result<bool> {
        let mut slope = |direction: &[Traced], noise: f64| {
            let mut sum = TracedSum::default();
            for (&i, &value) in row.0.iter().zip(row.1) {
                sum.add(Traced::datum(value, &mut self.random) * direction[i]);
            }
            sum.total(noise)
        };
        watch.spend(32 * row.0.len())?;
        if !slope(&self.rounded, self.elimination.noise).is_zero() {
            return Ok(false);
        }
        // The rounding of large entries may have hidden a small one.
        let is_sure = !self.confirms_all && slope(&self.exact, ARITHMETIC_NOISE).is_zero();
        Ok(is_sure || self.elimination.spans(row, error().max(self.elimination.noise), watch)?)
    }
}

#[derive(Clone)]
pub(crate) struct Subspace {
    pub hull: Hull,
    elimination: Arc<Elimination>,
    pub dimension: usize,
    is_fixed: Vec<bool>,
    /// A point that gives the fixed variables their values. Solving for them would leave the rounding of the others.
    anchor: Vec<DoubleDouble>,
    pub halfspaces: Vec<usize>,
    pub constants: Vec<usize>,
    /// The places among the hull's members of rows that stay independent without the fixed variables.
    pub presolved: Vec<usize>,
}

impl Subspace {
    pub fn new(mut hull: Hull, constraints: &Constraints, watch: &Watch) -> Result<Subspace> {
        hull.members.iter_mut().for_each(|member| member.offset = member.given_offset(constraints));
        let elimination = eliminate(&hull.members, constraints, watch)?;

        // A variable is fixed if its axis is orthogonal to the subspace.
        let mut probe = Probe::new(&elimination, hull.members.len(), constraints, watch);
        let is_fixed = (0..constraints.columns())
            .map(|i| probe.is_constant((&[i], &[1.0]), || 0.0, watch))
            .collect::<Result<Vec<bool>>>()?;

        // Each other inequality is either constant on the subspace, or one of its halfspaces.
        let zeros = vec![DoubleDouble::ZERO; constraints.columns()];
        let offsets = || hull.members.iter().map(|member| member.offset);
        let point = LazyCell::new(|| solved(&elimination, offsets(), &zeros, ARITHMETIC_NOISE, watch));
        let mut halfspaces = Vec::new();
        let mut constants = Vec::new();
        for row in (0..constraints.inequalities).filter(|&row| !hull.contains(row)) {
            let entries = constraints.rows.row(row);
            let moving = entries.0.iter().filter(|&&i| !is_fixed[i]).take(2).count();
            // Only a row that is violated needs a proof, and that allows no such error.
            let error =
                || if constraints.admits(row, &point) { constraints.small_entry_error() } else { 0.0 };
            let is_constant = moving == 0
                || moving > 1 && !hull.members.is_empty() && probe.is_constant(entries, error, watch)?;
            if is_constant { constants.push(row) } else { halfspaces.push(row) }
        }

        // The methods see only independent equalities, without the fixed variables.
        let presolved = (0..hull.members.len()).filter(|&k| elimination.is_independent(k)).collect();
        let dimension = constraints.columns() - elimination.rank();
        let anchor = if is_fixed.contains(&true) { point.to_vec() } else { zeros.clone() };
        let elimination = Arc::new(elimination);
        let mut subspace =
            Subspace { hull, elimination, dimension, is_fixed, anchor, halfspaces, constants, presolved };
        if subspace.is_fixed.contains(&true) {
            subspace.drop_fixing_rows(constraints, watch)?;
        }
        Ok(subspace)
    }

    /// Each fixed variable makes one of the presolved rows dependent. Only small entries may be left of that row, so
    /// the known rank decides which error they have.
    fn drop_fixing_rows(&mut self, constraints: &Constraints, watch: &Watch) -> Result<()> {
        let rows = self.presolved_equalities(constraints)?;
        let fixed = self.is_fixed.iter().filter(|&&is_fixed| is_fixed).count();
        let eliminate = |error| Elimination::new(&rows, &vec![Priority::Normal; rows.rows()], error, watch);
        let mut elimination = eliminate(constraints.normal_error())?;
        if elimination.rank() + fixed > rows.rows() {
            elimination = eliminate(constraints.small_entry_error())?;
        }
        let keep: Vec<bool> = (0..rows.rows()).map(|k| elimination.is_independent(k)).collect();
        retain(&mut self.presolved, &keep);
        Ok(())
    }

    pub fn is_fixed(&self, variable: usize) -> bool {
        self.is_fixed[variable]
    }

    /// The places among the hull's members of independent rows that span them all.
    pub fn independent(&self) -> impl Iterator<Item = usize> {
        (0..self.hull.members.len()).filter(|&k| self.elimination.is_independent(k))
    }

    /// Variables that parametrise the subspace.
    pub fn free_variables(&self) -> Vec<usize> {
        self.elimination.free_columns()
    }

    /// Gives the same subspace, in which the equalities solve for the variables that have the most room. Otherwise a narrow
    /// variable may be a difference of wide ones, and get lost in their errors. `rooms` tells how far the slack of each
    /// halfspace may fall. It gives none if the choice does not matter.
    pub fn with_narrow_variables_free(
        &self,
        rooms: impl Iterator<Item = f64>,
        constraints: &Constraints,
        watch: &Watch,
    ) -> Result<Option<Subspace>> {
        let mut steepest = vec![0.0f64; constraints.columns()];
        for (&row, room) in self.halfspaces.iter().zip(rooms) {
            for (i, value) in constraints.rows.entries(row).filter(|&(i, _)| !self.is_fixed[i]) {
                steepest[i] = steepest[i].max(value.abs() / room);
            }
        }
        // The widths are powers of two, relative to the widest. A variable that no halfspace limits is as wide.
        let least = steepest.iter().copied().filter(|&rate| rate > 0.0).fold(f64::INFINITY, f64::min);
        let widths: Vec<f64> =
            steepest.iter().map(|rate| normalizer((rate / least).clamp(1.0, MOST_SPREAD))).collect();
        if self.hull.members.is_empty() || widths.iter().all(|width| width * HARMLESS_SPREAD > 1.0) {
            return Ok(None);
        }

        // In these units, the elimination pivots on the widest variables.
        let mut rows = Sparse::new(constraints.columns());
        for (k, member) in self.hull.members.iter().enumerate() {
            let entries = constraints.rows.entries(member.row).filter(|_| self.elimination.is_independent(k));
            rows.push_entries(entries.map(|(i, value)| (i, value * widths[i])))?;
        }
        let priorities = vec![Priority::Normal; rows.rows()];
        let mut elimination = Elimination::new(&rows, &priorities, constraints.normal_error(), watch)?;
        elimination.undo_column_units(&widths);
        let has_same_rank = elimination.rank() == self.elimination.rank();
        Ok(has_same_rank.then(|| Subspace { elimination: Arc::new(elimination), ..self.clone() }))
    }

    /// Copies some rows without their entries for fixed variables.
    pub fn restricted(&self, rows: impl Iterator<Item = usize>, constraints: &Constraints) -> Result<Sparse> {
        let mut matrix = Sparse::new(constraints.columns());
        for row in rows {
            matrix.push_entries(constraints.rows.entries(row).filter(|&(i, _)| !self.is_fixed[i]))?;
        }
        Ok(matrix)
    }

    pub fn presolved_rows(&self) -> impl Iterator<Item = usize> {
        self.presolved.iter().map(|&k| self.hull.members[k].row)
    }

    pub fn presolved_equalities(&self, constraints: &Constraints) -> Result<Sparse> {
        self.restricted(self.presolved_rows(), constraints)
    }

    /// By how much `x` falls short of each presolved equality.
    pub fn residuals(
        &self,
        x: &[DoubleDouble],
        constraints: &Constraints,
    ) -> impl Iterator<Item = DoubleDouble> {
        self.presolved.iter().map(|&k| {
            let member = self.hull.members[k];
            member.offset - DoubleDouble::from(constraints.offsets[member.row])
                + constraints.slack(member.row, x).value
        })
    }

    /// The point of the subspace that has the free variables of `x`.
    pub fn point(&self, x: &[DoubleDouble], watch: &Watch) -> Vec<DoubleDouble> {
        let offsets = self.hull.members.iter().map(|member| member.offset);
        let mut point = solved(&self.elimination, offsets, x, ARITHMETIC_NOISE, watch);
        (0..point.len()).filter(|&i| self.is_fixed[i]).for_each(|i| point[i] = self.anchor[i]);
        point
    }

    /// The direction of the subspace that has the free variables of `vector`.
    pub fn direction(&self, vector: &[DoubleDouble], watch: &Watch) -> Vec<DoubleDouble> {
        solved(
            &self.elimination,
            self.hull.members.iter().map(|_| DoubleDouble::ZERO),
            vector,
            self.elimination.noise,
            watch,
        )
    }

    /// The point of the subspace whose free variables are those of `x` plus `steps`.
    pub fn moved(&self, x: &[DoubleDouble], steps: &[f64], watch: &Watch) -> Vec<DoubleDouble> {
        let mut x = x.to_vec();
        self.free_variables().into_iter().zip(steps).for_each(|(i, &step)| x[i] += step.into());
        if self.hull.members.is_empty() { x } else { self.point(&x, watch) }
    }

    /// Lists, for each variable, the free variables that move it and their rates. Those are named by their places.
    pub fn free_directions(&self, watch: &Watch) -> Result<Vec<Vec<(usize, DoubleDouble)>>> {
        let mut rates = memory::filled(self.is_fixed.len(), Vec::new())?;
        let mut axis = vec![DoubleDouble::ZERO; rates.len()];
        for (place, free) in self.free_variables().into_iter().enumerate() {
            axis[free] = 1.0.into();
            let direction = self.direction(&axis, watch);
            axis[free] = DoubleDouble::ZERO;
            for (i, &rate) in
                direction.iter().enumerate().filter(|&(i, x)| x.high != 0.0 && !self.is_fixed[i])
            {
                memory::push(&mut rates[i], (place, rate))?;
            }
            watch.spend(self.elimination.substitution_work())?;
        }
        Ok(rates)
    }

    /// The multipliers of the members that cancel what `proof` leaves of its normals, if any do. The multipliers
    /// of `proof` have the relative `error`, so an entry that has cancelled to that needs none.
    pub fn cancelling(
        &self,
        proof: &Multipliers,
        error: f64,
        constraints: &Constraints,
        watch: &Watch,
    ) -> Result<Vec<DoubleDouble>> {
        if self.hull.members.is_empty() {
            return Ok(Vec::new());
        }
        let mut random = watch.random();
        let traced = |(sum, terms): (DoubleDouble, f64)| match terms {
            0.0 => TracedSum::default(),
            _ => Traced::with_sensitivity(-sum, terms * error / self.elimination.noise, &mut random).into(),
        };
        let parts =
            self.elimination.express(constraints.weighted_normal(proof).into_iter().map(traced).collect());
        watch.spend(self.elimination.substitution_work())?;
        Ok(parts.iter().map(|part| part.value).collect())
    }

    /// The members that `x` is not on, and the constant rows that it is outside, beyond the backward error.
    pub fn missed_rows(&self, x: &[DoubleDouble], constraints: &Constraints) -> Vec<usize> {
        let members =
            self.hull.members.iter().filter(|member| !constraints.touches(member.row, x, member.width));
        // Thin rows fix the subspace only to their width.
        let width = self.hull.members.iter().map(|member| member.width).fold(0.0, f64::max);
        let is_missed = |&row: &usize| !constraints.admits(row, x) && !constraints.touches(row, x, width);
        let constants = self.constants.iter().copied().filter(is_missed);
        members.map(|member| member.row).chain(constants).collect()
    }

    /// Whether `x` has the rounding of the data where a fixed variable is zero, or where a constant row is tight.
    pub fn has_rounding_for_zero(
        &self,
        x: &[DoubleDouble],
        constraints: &Constraints,
        watch: &Watch,
    ) -> bool {
        let mut fixed = (0..x.len()).filter(|&i| self.is_fixed[i] && x[i].high != 0.0).peekable();
        let mut slack_rows =
            self.constants.iter().filter(|&&row| !constraints.touches(row, x, 0.0)).peekable();
        (fixed.peek().is_some() || slack_rows.peek().is_some()) && {
            let offsets = self.hull.members.iter().map(|member| member.offset);
            let rounded = solved(&self.elimination, offsets, x, constraints.noise_of_sides(), watch);
            fixed.any(|i| rounded[i].high == 0.0)
                || slack_rows.any(|&row| constraints.touches(row, &rounded, 0.0))
        }
    }

    /// Where dependent rows disagree by rounding, moves the subspace so that the rows of largest magnitude bear
    /// it. Returns a point near `x` that misses no row, if it finds one.
    pub fn reconcile(
        &mut self,
        x: &[DoubleDouble],
        constraints: &Constraints,
        watch: &Watch,
    ) -> Result<Option<Vec<DoubleDouble>>> {
        let point = meeting_point(self.hull.members.clone(), &self.constants, x, constraints, watch)?;
        if let Some(point) = &point {
            self.anchor.clone_from(point);
            for member in &mut self.hull.members {
                let (product, terms) = DoubleDouble::dot(constraints.rows.row(member.row), point);
                if (product - member.offset).high.abs() > ARITHMETIC_NOISE * terms {
                    member.offset = product;
                }
            }
        }
        Ok(point)
    }

    /// Multipliers that cancel a dependent or constant row against the members, with the sign under which their
    /// right-hand sides sum to less than zero if the row misses `x`.
    pub fn refutation(
        &self,
        row: usize,
        x: &[DoubleDouble],
        constraints: &Constraints,
        watch: &Watch,
    ) -> Result<Multipliers> {
        let sign = -constraints.slack(row, x).value.high.signum();
        let parts = self.elimination.express_row(constraints.rows.row(row), watch)?;
        let mut proof = Multipliers::of(self.hull.members.iter().map(|member| member.row), &parts);
        proof.0.iter_mut().for_each(|(_, multiplier)| *multiplier = *multiplier * -sign);
        proof.0.push((row, sign.into()));
        Ok(proof)
    }

    /// Postsolve: the multipliers of all members, from those of the presolved equalities. They also cancel the
    /// fixed variables' entries of `normal`, which is the constraints' weighted sum with the sizes of its terms. What
    /// cancels to the relative `error` of the given multipliers needs none.
    pub fn all_multipliers(
        &self,
        presolved: &[DoubleDouble],
        mut normal: Vec<(DoubleDouble, f64)>,
        error: f64,
        constraints: &Constraints,
        watch: &Watch,
    ) -> Vec<DoubleDouble> {
        let terms = self.presolved_rows().zip(presolved.iter().copied());
        constraints.add_normals(terms.filter(|(_, multiplier)| multiplier.high != 0.0), &mut normal);
        let mut random = watch.random();
        let left = |((sum, terms), &is_fixed): ((DoubleDouble, f64), &bool)| match is_fixed && terms > 0.0 {
            true => {
                Traced::with_sensitivity(-sum, terms * error / self.elimination.noise, &mut random).into()
            }
            false => TracedSum::default(),
        };
        let parts = self.elimination.express(normal.into_iter().zip(&self.is_fixed).map(left).collect());
        let mut multipliers: Vec<DoubleDouble> = parts.iter().map(|part| part.value).collect();
        for (&k, &multiplier) in self.presolved.iter().zip(presolved) {
            let sum = multipliers[k] + multiplier;
            multipliers[k] =
                if sum.high.abs() > error * multiplier.high.abs() { sum } else { DoubleDouble::ZERO };
        }
        multipliers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::polytope::Noise;
    use crate::{Matrix, Options, Polytope};

    /// Each row is a normal in three variables, and then its right-hand side.
    fn presolved(
        inequalities: &[[f64; 4]],
        equalities: &[[f64; 4]],
        check: impl Fn(&Subspace, &Constraints, &Watch),
    ) {
        let split = |rows: &[[f64; 4]]| -> (Vec<[f64; 3]>, Vec<f64>) {
            rows.iter().map(|&[x, y, z, side]| ([x, y, z], side)).unzip()
        };
        let (a, b) = split(inequalities);
        let (a_eq, b_eq) = split(equalities);
        let polytope = Polytope::from_slice(Matrix::from_rows(&a), &b)
            .equalities_from_slice(Matrix::from_rows(&a_eq), &b_eq);
        let watch = Watch::start(&Options::default()).unwrap();
        let constraints = Constraints::new(&polytope, &Noise::default(), &watch).unwrap();
        let space = Subspace::new(Hull::new(&constraints, true), &constraints, &watch).unwrap();
        check(&space, &constraints, &watch);
    }

    fn point_near_zero(space: &Subspace, watch: &Watch) -> Vec<DoubleDouble> {
        space.point(&[DoubleDouble::ZERO; 3], watch)
    }

    #[test]
    fn a_dependent_equality_takes_no_dimension() {
        let equalities = [[1.0, 1.0, 0.0, 2.0], [0.0, 1.0, 1.0, 3.0], [1.0, 2.0, 1.0, 5.0]];
        presolved(&[], &equalities, |space, constraints, watch| {
            assert_eq!((space.dimension, space.independent().count()), (1, 2));
            assert!(space.missed_rows(&point_near_zero(space, watch), constraints).is_empty());
        });
    }

    #[test]
    fn two_equalities_together_fix_a_variable() {
        presolved(&[], &[[1.0, 1.0, 1.0, 6.0], [1.0, 1.0, -1.0, 2.0]], |space, _, watch| {
            assert_eq!([0, 1, 2].map(|i| space.is_fixed(i)), [false, false, true]);
            assert_eq!(point_near_zero(space, watch)[2].high, 2.0);
            // Without the fixed variable, both say that x + y = 4.
            assert_eq!(space.presolved.len(), 1);
        });
    }

    #[test]
    fn equal_bounds_join_the_hull() {
        let bounds =
            [[2.0, 0.0, 0.0, 6.0], [-1.0, 0.0, 0.0, -3.0], [1.0, 0.0, 0.0, 9.0], [0.0, 1.0, 0.0, 1.0]];
        presolved(&bounds, &[], |space, constraints, _| {
            assert_eq!([0, 1, 2, 3].map(|row| space.hull.contains(row)), [true, true, false, false]);
            assert_eq!(
                (space.dimension, &space.constants[..], &space.halfspaces[..]),
                (2, &[2][..], &[3][..])
            );
            assert!(constraints.cancel(&space.hull.proofs[0]));
        });
    }

    #[test]
    fn a_constant_row_that_is_violated_has_a_farkas_certificate() {
        // On x + y = 1, the row 3 x + 3 y <= 2 fails everywhere.
        presolved(&[[3.0, 3.0, 0.0, 2.0]], &[[1.0, 1.0, 0.0, 1.0]], |space, constraints, watch| {
            let point = point_near_zero(space, watch);
            assert_eq!(space.missed_rows(&point, constraints), [0]);
            let proof = space.refutation(0, &point, constraints, watch).unwrap();
            let multipliers = constraints.as_given(&proof, 1.0).multipliers;
            assert_eq!(multipliers[1] / multipliers[0], -3.0);
            assert!(multipliers[0] > 0.0 && constraints.sides_are_negative(&proof));
        });
    }

    #[test]
    fn a_direction_follows_the_equalities() {
        presolved(&[], &[[1.0, -2.0, 0.0, 5.0], [0.0, 1.0, -4.0, 7.0]], |space, _, watch| {
            let direction = DoubleDouble::rounded(&space.direction(&DoubleDouble::widened(&[1.0; 3]), watch));
            assert_eq!([direction[0] / direction[2], direction[1] / direction[2]], [8.0, 4.0]);
        });
    }
}
