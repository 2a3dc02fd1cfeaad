//! What a basis stands for: a point, multipliers, or a ray, in the given variables.
//!
//! Each solves a system with the basis, by iterative refinement with residuals in double-double arithmetic. A
//! certificate compares each sum with its own terms, so an entry that should be zero must be exactly that. Entries that
//! are zero up to the refinement are always cleared. Multipliers that are zero only up to the rounding of the data are
//! cleared where their sign is in the way. One more solve, with randomly changed data, tells which those are.

use rand::RngExt;

use super::marked::Marked;
use super::program::Objective;
use super::scalar::Scalar;
use super::simplex::{Member, Simplex};
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::linalg::{DoubleDouble, greater};
use crate::polytope::tolerances::CANCELLED;
use crate::runtime::watch::{Random, Watch};

/// Each step of refinement gains what the basis leaves of the digits, so a sound one needs two.
const MOST_REFINEMENTS: usize = 5;
/// Multiply-adds in `f64` that take as long as one in double-double arithmetic.
const ENTRY_COST: usize = 16;

/// Multipliers under which the program's rows, as they were given, add up to an objective in the variables that move.
pub(crate) struct Duals {
    /// The places of some halfspaces, and their positive multipliers.
    pub halfspaces: Vec<(usize, DoubleDouble)>,
    /// One for each presolved equality.
    pub equalities: Vec<DoubleDouble>,
}

impl Duals {
    /// Their relative error, after refinement.
    pub const ERROR: f64 = <f64 as Scalar>::REFINED_ZERO;
}

/// A random change of a datum of this size.
fn change<T: Scalar>(size: f64, random: &mut Random) -> T {
    (size * random.random_range(1.0..2.0) * if random.random() { 1.0 } else { -1.0 }).into()
}

impl<T: Scalar> Simplex<'_, T> {
    /// Corrects `x` until each row of the basis has the value that `target` gives it, as far as the precision `U` needs.
    /// A row without a target keeps its value.
    fn refine<U: Scalar>(
        &mut self,
        mut x: Vec<DoubleDouble>,
        target: impl Fn(usize, Member) -> Option<DoubleDouble>,
        watch: &Watch,
    ) -> Result<Vec<DoubleDouble>> {
        let mut correction = Marked::zeros(x.len())?;
        for _ in 0..MOST_REFINEMENTS {
            let (mut worst, mut work) = (0.0, 0);
            accelerated(
                #[inline(always)]
                || {
                    for (position, &member) in self.basis.iter().enumerate() {
                        let Some(side) = target(position, member) else { continue };
                        let (value, terms) = match member {
                            Member::Axis(i) => (x[i], x[i].high.abs()),
                            Member::Equality(j) | Member::Active(j) | Member::Released(j) => {
                                work += ENTRY_COST * self.program.rows.row(j).0.len();
                                DoubleDouble::dot(self.program.rows.row(j), &x)
                            }
                        };
                        let residual = side - value;
                        // The slacks at the centre are about 1, which sets the scale for a row without terms.
                        worst = greater(worst, residual.high.abs() / (1.0 + terms + side.high.abs()));
                        self.input.set(position, T::narrowed(residual));
                    }
                },
            );
            watch.spend(work + self.inverse.solve(&mut self.input, &mut correction))?;
            correction.entries().for_each(|(i, entry)| x[i] += entry.widened());
            if worst <= U::LAST_CORRECTION {
                break;
            }
        }
        Ok(x)
    }

    /// The point at which each active halfspace has the slack that `slack` gives it.
    fn placed<U: Scalar>(
        &mut self,
        slack: impl Fn(usize) -> f64,
        watch: &Watch,
    ) -> Result<Vec<DoubleDouble>> {
        let program = self.program;
        let start =
            program.center.iter().zip(&self.offset).map(|(&center, offset)| center + offset.widened());
        let target = |_, member| match member {
            Member::Active(j) => Some(program.sides[j] - slack(j).into()),
            Member::Equality(j) => Some(program.sides[j]),
            Member::Released(_) | Member::Axis(_) => None,
        };
        self.refine::<U>(start.collect(), target, watch)
    }

    /// The point that lies on the active halfspaces themselves.
    pub fn vertex(&mut self, watch: &Watch) -> Result<Vec<DoubleDouble>> {
        let mut vertex = self.placed::<T>(|_| 0.0, watch)?;
        for (x, center) in vertex.iter_mut().zip(&self.program.center) {
            if x.size() <= T::REFINED_ZERO * (1.0 + center.size()) {
                *x = DoubleDouble::ZERO;
            }
        }
        Ok(self.program.given_point(&vertex))
    }

    /// The method's own point, in the program's variables, free of the rounding of all steps so far.
    pub(super) fn refined_point(&mut self, watch: &Watch) -> Result<Vec<DoubleDouble>> {
        let moves = self.moves.clone();
        self.placed::<DoubleDouble>(|j| moves[j], watch)
    }

    /// That point in the given variables. It is strictly inside the halfspaces.
    pub fn inner_point(&mut self, watch: &Watch) -> Result<Vec<DoubleDouble>> {
        Ok(self.program.given_point(&self.refined_point(watch)?))
    }

    /// The point as the steps have left it.
    pub fn rough_point(&self) -> Vec<f64> {
        self.program.rounded_point(|place| self.program.center[place].high + self.offset[place].rounded())
    }

    /// After [`super::End::ReachesGoal`]: the point on that edge where the objective has the value `goal`, or where the
    /// edge is blocked. It is not refined.
    pub fn point_towards(&self, goal: f64) -> Vec<DoubleDouble> {
        let step = self.step_to(goal);
        let moved = self
            .offset
            .iter()
            .zip(&self.edge.values)
            .map(|(&offset, &entry)| (offset + step * entry).widened());
        let point: Vec<DoubleDouble> =
            self.program.center.iter().zip(moved).map(|(&center, moved)| center + moved).collect();
        self.program.given_point(&point)
    }

    /// After [`super::End::ReachesGoal`]: that edge.
    pub fn ray(&mut self, watch: &Watch) -> Result<Vec<f64>> {
        let edge: Vec<DoubleDouble> = self.edge.values.iter().map(|entry| entry.widened()).collect();
        let (own, sign) = (self.next.position, self.next.sign);
        let ray =
            self.refine::<T>(edge, |position, _| Some((sign * f64::from(position == own)).into()), watch)?;
        Ok(self.program.given_direction(&ray))
    }

    /// What the multipliers `y` leave of the `objective` in each column, and the size of the terms there.
    fn dual_residual(
        &self,
        objective: &Objective,
        y: &[DoubleDouble],
        watch: &Watch,
    ) -> Result<Vec<(DoubleDouble, f64)>> {
        let mut columns = vec![(DoubleDouble::ZERO, 0.0); y.len()];
        let (places, values) = objective.row();
        places.iter().zip(values).for_each(|(&i, &value)| columns[i] = (value.into(), value.abs()));
        let mut work = y.len();
        accelerated(
            #[inline(always)]
            || {
                for (&member, &multiplier) in self.basis.iter().zip(y).filter(|(_, y)| y.high != 0.0) {
                    let axis = if let Member::Axis(i) = member { [i] } else { [0] };
                    let (places, values) =
                        member.row().map_or((&axis[..], &[1.0][..]), |j| self.program.rows.row(j));
                    for (&i, &value) in places.iter().zip(values) {
                        let term = multiplier * value;
                        columns[i] = (columns[i].0 - term, columns[i].1 + term.size());
                    }
                    work += ENTRY_COST * places.len();
                }
            },
        );
        watch.spend(work).map(|()| columns)
    }

    /// Adds to `y` the multipliers that cancel what is left in the `columns`. Returns the largest of its corrections.
    fn correct_multipliers(
        &mut self,
        y: &mut [DoubleDouble],
        columns: impl Iterator<Item = (usize, DoubleDouble)>,
        correction: &mut Marked<T>,
        watch: &Watch,
    ) -> Result<f64> {
        columns
            .filter(|(_, left)| left.high != 0.0)
            .for_each(|(i, left)| self.input.set(i, T::narrowed(left)));
        watch.spend(self.inverse.solve_transposed(&mut self.input, correction))?;
        correction.entries().for_each(|(position, entry)| y[position] += entry.widened());
        Ok(correction.entries().map(|(_, entry)| entry.size()).fold(0.0, greater))
    }

    /// The multiplier of each member, and the size of the terms in each column.
    fn refined_multipliers(
        &mut self,
        objective: &Objective,
        watch: &Watch,
    ) -> Result<(Vec<DoubleDouble>, Vec<f64>)> {
        let n = self.basis.len();
        // The reduced costs are the multipliers, with the rounding of all pivots so far.
        let mut y: Vec<DoubleDouble> = self.costs.values[..n].iter().map(|cost| cost.widened()).collect();
        let mut largest = y.iter().map(|y| y.size()).fold(0.0, greater);
        let mut columns = Vec::new();
        let mut correction = Marked::zeros(n)?;
        for _ in 0..MOST_REFINEMENTS {
            columns = self.dual_residual(objective, &y, watch)?;
            let residuals = columns.iter().map(|column| column.0).enumerate();
            let last = self.correct_multipliers(&mut y, residuals, &mut correction, watch)?;
            largest = greater(largest, last);
            if last <= T::LAST_CORRECTION * largest {
                break;
            }
        }

        // Tiny entries of the data make multipliers that are as small as the rounding of the largest. Clearing those
        // leaves some columns uncancelled, which are then solved for at their own scale.
        let mut floor = T::REFINED_ZERO * largest;
        for _ in 0..MOST_REFINEMENTS {
            let tiny = y.iter_mut().filter(|y| y.high != 0.0 && y.size() <= floor);
            if tiny.map(|y| *y = DoubleDouble::ZERO).count() == 0 {
                break;
            }
            columns = self.dual_residual(objective, &y, watch)?;
            let open = columns.iter().enumerate().filter(|(_, (left, size))| left.size() > CANCELLED * size);
            let residuals = open.map(|(i, column)| (i, column.0));
            floor = T::REFINED_ZERO * self.correct_multipliers(&mut y, residuals, &mut correction, watch)?;
        }
        Ok((y, columns.into_iter().map(|(_, size)| size).collect()))
    }

    /// After [`super::End::Optimal`]. A multiplier that is left with the wrong sign is dropped, so these cancel only if
    /// the basis is indeed optimal.
    pub fn duals(&mut self, objective: &Objective, watch: &Watch) -> Result<Duals> {
        let (mut y, sizes) = self.refined_multipliers(objective, watch)?;
        let is_allowed = |member: Member, y: DoubleDouble| match member {
            Member::Equality(_) => true,
            Member::Active(_) => y.high >= 0.0,
            Member::Released(_) | Member::Axis(_) => y.high == 0.0,
        };

        // A wrong sign may be rounding. A random change of the data shows which multipliers are no larger than its
        // effect.
        if !self.basis.iter().zip(&y).all(|(&member, &y)| is_allowed(member, y)) {
            let mut random = watch.random();
            let mut effects = Marked::zeros(y.len())?;
            sizes.iter().enumerate().for_each(|(i, &size)| self.input.set(i, change(size, &mut random)));
            watch.spend(self.inverse.solve_transposed(&mut self.input, &mut effects))?;
            for (position, effect) in effects.entries() {
                if y[position].size() <= T::DATA_CHANGE * effect.size() {
                    y[position] = DoubleDouble::ZERO;
                }
            }
        }

        let program = self.program;

        // The others go back to the units of the rows as given.
        let equalities = vec![DoubleDouble::ZERO; program.rows.rows() - program.halfspaces()];
        let mut duals = Duals { halfspaces: Vec::with_capacity(y.len() - equalities.len()), equalities };
        for (&member, &y) in
            self.basis.iter().zip(&y).filter(|&(&member, &y)| y.high != 0.0 && is_allowed(member, y))
        {
            let as_given = |j: usize| y * (program.scales[j] / objective.scale);
            match member {
                Member::Equality(j) => duals.equalities[j - program.halfspaces()] = as_given(j),
                Member::Active(j) => duals.halfspaces.push((j, as_given(j))),
                Member::Released(_) | Member::Axis(_) => {}
            }
        }
        Ok(duals)
    }
}
