//! What a basis stands for: a point, multipliers, or a ray, in the given variables.
//!
//! Each solves a system with the basis, by iterative refinement with residuals in double-double arithmetic. A
//! certificate compares each sum with its own terms, so an entry that should be zero must be exactly that. Entries that
//! are zero up to the refinement are always cleared. Those that are zero only up to the rounding of the data are
//! cleared where their sign is in the way. One more solve, with randomly changed data, tells which those are.

use rand::RngExt;

use super::marked::Marked;
use super::program::Objective;
use super::scalar::Scalar;
use super::simplex::{Member, Simplex};
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::linalg::{DoubleDouble, greater};
use crate::runtime::watch::{Random, Watch};

/// Each step of refinement gains what the basis leaves of the digits, so a sound one needs two.
const MOST_REFINEMENTS: usize = 5;
/// Multiply-adds in `f64` that take as long as one in double-double arithmetic.
const ENTRY_COST: usize = 16;

/// A solution of a system with the basis, in the program's variables.
pub(crate) struct Refined {
    pub point: Vec<DoubleDouble>,
    /// The size of the terms in each row of the basis.
    sizes: Vec<f64>,
}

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
    /// Corrects `x` until each row of the basis has the value that `target` gives it. A row without one keeps its value.
    fn refine(
        &mut self,
        mut x: Vec<DoubleDouble>,
        target: impl Fn(usize, Member) -> Option<DoubleDouble>,
        watch: &Watch,
    ) -> Result<Refined> {
        let mut sizes = vec![0.0; x.len()];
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
                        sizes[position] = terms + side.high.abs();
                        let residual = side - value;
                        // The slacks at the centre are about 1, which sets the scale for a row without terms.
                        worst = greater(worst, residual.high.abs() / (1.0 + sizes[position]));
                        self.input.set(position, T::narrowed(residual));
                    }
                },
            );
            watch.spend(work + self.inverse.solve(&mut self.input, &mut correction))?;
            correction.entries().for_each(|(i, entry)| x[i] += entry.widened());
            if worst <= T::LAST_CORRECTION {
                break;
            }
        }
        Ok(Refined { point: x, sizes })
    }

    /// Clears the entries that a change of the data could make zero.
    pub fn clear_rounding(&mut self, Refined { point: x, sizes }: &mut Refined, watch: &Watch) -> Result<()> {
        let (mut random, mut effect) = (watch.random(), Marked::zeros(x.len())?);
        sizes
            .iter()
            .enumerate()
            .for_each(|(position, &size)| self.input.set(position, change(size, &mut random)));
        watch.spend(self.inverse.solve(&mut self.input, &mut effect))?;
        for (entry, effect) in x.iter_mut().zip(&effect.values) {
            if entry.high.abs() <= T::DATA_CHANGE * effect.size() + T::REFINED_ZERO {
                *entry = DoubleDouble::ZERO;
            }
        }
        Ok(())
    }

    /// The point at which each active halfspace has the slack that `slack` gives it.
    fn placed(&mut self, slack: impl Fn(usize) -> f64, watch: &Watch) -> Result<Refined> {
        let program = self.program;
        let start =
            program.center.iter().zip(&self.offset).map(|(&center, offset)| center + offset.widened());
        let target = |_, member| match member {
            Member::Active(j) => Some(program.sides[j] - slack(j).into()),
            Member::Equality(j) => Some(program.sides[j]),
            Member::Released(_) | Member::Axis(_) => None,
        };
        self.refine(start.collect(), target, watch)
    }

    /// The point that lies on the active halfspaces themselves.
    pub fn vertex(&mut self, watch: &Watch) -> Result<Refined> {
        let mut vertex = self.placed(|_| 0.0, watch)?;
        for (x, center) in vertex.point.iter_mut().zip(&self.program.center) {
            if x.size() <= T::REFINED_ZERO * (1.0 + center.size()) {
                *x = DoubleDouble::ZERO;
            }
        }
        Ok(vertex)
    }

    /// The method's own point, free of the rounding of all steps so far.
    pub(super) fn refined_point(&mut self, watch: &Watch) -> Result<Vec<DoubleDouble>> {
        let moves = self.moves.clone();
        Ok(self.placed(|j| moves[j], watch)?.point)
    }

    /// That point in the given variables. It is strictly inside the halfspaces.
    pub fn inner_point(&mut self, watch: &Watch) -> Result<Vec<DoubleDouble>> {
        Ok(self.program.given_point(&self.refined_point(watch)?))
    }

    /// The point as the steps have left it.
    pub fn rough_point(&self) -> Vec<f64> {
        let point: Vec<f64> = self
            .program
            .center
            .iter()
            .zip(&self.offset)
            .map(|(center, offset)| center.high + offset.rounded())
            .collect();
        DoubleDouble::rounded(&self.program.given_point(&DoubleDouble::widened(&point)))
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
        let mut ray =
            self.refine(edge, |position, _| Some((sign * f64::from(position == own)).into()), watch)?;
        self.clear_rounding(&mut ray, watch)?;
        Ok(self.program.given_direction(&ray.point))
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

    /// After [`super::End::Optimal`]. A multiplier that is left with the wrong sign is dropped, so these cancel only if
    /// the basis is indeed optimal.
    pub fn duals(&mut self, objective: &Objective, watch: &Watch) -> Result<Duals> {
        let n = self.basis.len();
        let (mut y, mut correction) = (vec![DoubleDouble::ZERO; n], Marked::zeros(n)?);
        let (mut columns, mut largest) = (Vec::new(), 0.0);
        for _ in 0..MOST_REFINEMENTS {
            columns = self.dual_residual(objective, &y, watch)?;
            for (i, (residual, _)) in columns.iter().enumerate().filter(|(_, column)| column.0.high != 0.0) {
                self.input.set(i, T::narrowed(*residual));
            }
            watch.spend(self.inverse.solve_transposed(&mut self.input, &mut correction))?;
            let mut last = 0.0;
            for (position, entry) in correction.entries() {
                y[position] += entry.widened();
                (largest, last) = (greater(largest, y[position].size()), greater(last, entry.size()));
            }
            if last <= T::LAST_CORRECTION * largest {
                break;
            }
        }
        y.iter_mut().filter(|y| y.size() <= T::REFINED_ZERO * largest).for_each(|y| *y = DoubleDouble::ZERO);

        let is_allowed = |member: Member, y: DoubleDouble| match member {
            Member::Equality(_) => true,
            Member::Active(_) => y.high >= 0.0,
            Member::Released(_) | Member::Axis(_) => y.high == 0.0,
        };
        if !self.basis.iter().zip(&y).all(|(&member, &y)| is_allowed(member, y)) {
            let mut random = watch.random();
            columns
                .iter()
                .enumerate()
                .for_each(|(i, &(_, size))| self.input.set(i, change(size, &mut random)));
            watch.spend(self.inverse.solve_transposed(&mut self.input, &mut correction))?;
            for (position, effect) in correction.entries() {
                if y[position].size() <= T::DATA_CHANGE * effect.size() {
                    y[position] = DoubleDouble::ZERO;
                }
            }
        }

        let program = self.program;
        let equalities = vec![DoubleDouble::ZERO; program.rows.rows() - program.halfspaces()];
        let mut duals = Duals { halfspaces: Vec::new(), equalities };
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
