//! The primal simplex method, for a polytope that is given by its rows.
//!
//! The basis has as many rows as there are variables. They are the equalities, the halfspaces that the point lies on,
//! and *released* ones that only complete it. A pivot walks along one edge, until another halfspace blocks the way.
//!
//! Every halfspace is moved inward by a small random share of its slack. So no vertex is degenerate, every step has a
//! length, and each point on the way is strictly inside the true halfspaces.
//!
//! Cost: a pivot takes two solves with the basis, the entries of the columns that the edge moves, and a few passes over
//! the slacks.

use rand::RngExt;

use super::inverse::BasisInverse;
use super::lu::Replaced;
use super::marked::{Marked, PADDING};
use super::program::{Columns, Objective, Program};
use super::scalar::Scalar;
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::linalg::{DoubleDouble, Row, Sparse, greater};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// The slack of a halfspace that cannot block: one that the point lies on, or one that does not count.
const OUT_OF_REACH: f64 = 1e150;
/// Rounding may use up a slack. It keeps this share of the perturbation, so that the next step has a length too.
const LEAST_SLACK: f64 = 1e-3;
/// After a new start, a halfspace may be moved by up to this many times the usual perturbation.
const MOST_PERTURBATIONS: f64 = 4.0;
/// A pivot is computed twice, along its edge and in its tableau row. If the two differ by more than this many times
/// what counts as cancelled, the inverse has lost its accuracy.
const DISAGREEMENT: f64 = 1e5;
/// An explicit inverse is computed anew after this many pivots for each variable, or after a pivot that has cancelled by
/// more than this factor.
const PIVOTS_PER_INVERSION: usize = 64;
const MOST_CANCELLATION: f64 = 1e4;
/// Only rounding takes more pivots than this many for each row and variable.
const PIVOTS_PER_SIZE: usize = 8;

/// What stands in a position of the basis.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Member {
    Equality(usize),
    /// The point lies on this halfspace, and may only leave it inwards.
    Active(usize),
    /// The point may move either way along the edge of this halfspace.
    Released(usize),
    /// So it may along the axis of this variable.
    Axis(usize),
}

/// How a run of pivots has ended.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum End {
    Optimal,
    /// An edge leads to the goal, and has not been walked. With an infinite goal, nothing blocks it.
    ReachesGoal,
    /// Rounding has kept the pivots from ending.
    Stalled,
}

/// How the objective changes along an edge.
#[derive(PartialEq)]
enum Slope {
    Rising,
    /// The reduced cost that made it a candidate was only rounding.
    Level,
}

/// The edge that is about to be walked. Its entries are in [`Simplex::edge`].
#[derive(Clone, Copy, Default)]
pub(super) struct Move<T> {
    pub position: usize,
    /// 1 if the member in that position rises, and -1 if it falls.
    pub sign: f64,
    /// The objective's rise along it, which is positive.
    slope: T,
    /// The highest rate at which it changes a slack.
    fastest: f64,
    /// The halfspace that blocks it, and the step to that.
    blocker: Option<(usize, T)>,
}

#[derive(Clone)]
pub(crate) struct Simplex<'a, T> {
    pub(super) program: &'a Program,
    pub(super) basis: Vec<Member>,
    pub(super) inverse: BasisInverse<T>,
    pivots_since_inversion: usize,
    /// A halfspace is parallel to an edge, and cannot block it, if its rate is below this share of the rate's terms.
    parallel: f64,
    /// The point, less the centre.
    pub(super) offset: Vec<T>,
    /// The objective's value at the offset.
    value: T,
    /// For each halfspace: how far it is moved inward, its slack after that move, and whether it counts.
    pub(super) moves: Vec<f64>,
    slacks: Vec<T>,
    counts: Vec<bool>,
    /// The objective's slope along each edge: its reduced cost.
    pub(super) costs: Marked<T>,
    squared_lengths: Vec<f64>,
    pub(super) next: Move<T>,
    pub(super) edge: Marked<T>,
    /// How fast the edge uses up each slack, and the same as a share of the slack.
    rates: Vec<T>,
    ratios: Vec<T>,
    tableau_row: Marked<T>,
    /// The input of a solve. It is zero between solves.
    pub(super) input: Marked<T>,
}

fn filled<T: Scalar>(len: usize) -> Result<Vec<T>> {
    let mut values = memory::room(len)?;
    values.resize(len, T::default());
    Ok(values)
}

/// `row . x`, and the size of its terms. Within the loop of pivots, these sums would be kept in memory.
#[inline(never)]
fn product<T: Scalar>((columns, values): Row, x: &[T]) -> (T, f64) {
    let terms = columns.iter().zip(values).map(|(&i, &value)| x[i] * value);
    terms.fold((T::default(), 0.0), |(sum, size), term| (sum + term, size + term.size()))
}

impl Member {
    /// The program's row, unless it is an axis.
    pub fn row(self) -> Option<usize> {
        match self {
            Member::Equality(row) | Member::Active(row) | Member::Released(row) => Some(row),
            Member::Axis(_) => None,
        }
    }

    fn released(self) -> Member {
        if let Member::Active(row) = self { Member::Released(row) } else { self }
    }
}

/// Inverts a `basis` that has all equalities. Axes complete it, and take the place of halfspaces that depend on the
/// other members. Those halfspaces are returned.
fn invert<T: Scalar>(
    program: &Program,
    basis: &mut Vec<Member>,
    watch: &Watch,
) -> Result<(BasisInverse<T>, Vec<Member>)> {
    let n = program.size();
    let mut matrix = Sparse::new(n);
    for &member in basis.iter() {
        match member {
            Member::Equality(row) | Member::Active(row) | Member::Released(row) => {
                matrix.push(program.rows.row(row))?
            }
            Member::Axis(i) => matrix.push((&[i], &[1.0]))?,
        }
    }
    (basis.len()..n).try_for_each(|_| matrix.push((&[], &[])))?;
    let (mut inverse, replaced) = BasisInverse::<T>::new(&matrix, program.suits_explicit_inverse(), watch)?;
    basis.resize(n, Member::Axis(0));
    let mut dropped: Vec<Member> = replaced
        .iter()
        .map(|&Replaced { row, variable }| std::mem::replace(&mut basis[row], Member::Axis(variable)))
        .collect();

    // An equality must stay, so it takes the position of the member on which it depends most.
    for member in &mut dropped {
        let Member::Equality(j) = *member else { continue };
        let mut row = Marked::zeros(n)?;
        let mut tableau_row = Marked::zeros(n)?;
        program.rows.entries(j).for_each(|(i, value)| row.set(i, value.into()));
        watch.spend(inverse.solve_transposed(&mut row, &mut tableau_row))?;
        let others =
            tableau_row.entries().filter(|&(position, _)| !matches!(basis[position], Member::Equality(_)));
        if let Some((position, _)) = others.max_by(|a, b| a.1.size().total_cmp(&b.1.size())) {
            inverse.exchange(position, &tableau_row);
            std::mem::swap(member, &mut basis[position]);
        }
    }
    Ok((inverse, dropped))
}

/// Moves `offset` back onto the equalities, while the other members of the `basis` keep their values.
///
/// An inverse that has lost its accuracy leaves a point beside them. If the basis is nearly singular, the way back is
/// long, so it must be taken before the slacks are computed.
fn meet_equalities<T: Scalar>(
    program: &Program,
    basis: &[Member],
    inverse: &mut BasisInverse<T>,
    offset: &mut [DoubleDouble],
    watch: &Watch,
) -> Result<()> {
    let mut residuals = Marked::zeros(offset.len())?;
    let mut correction = Marked::zeros(offset.len())?;
    for (position, &member) in basis.iter().enumerate() {
        if let Member::Equality(j) = member {
            residuals.set(position, -T::narrowed(DoubleDouble::dot(program.rows.row(j), offset).0));
        }
    }
    watch.spend(inverse.solve(&mut residuals, &mut correction))?;
    correction.entries().for_each(|(i, entry)| offset[i] += entry.widened());
    Ok(())
}

impl<'a, T: Scalar> Simplex<'a, T> {
    /// It starts at the centre.
    pub fn new(program: &'a Program, watch: &Watch) -> Result<Self> {
        let equalities = (program.halfspaces()..program.rows.rows()).map(Member::Equality).collect();
        let counts = vec![true; program.halfspaces()];
        Simplex::at(program, equalities, counts, vec![DoubleDouble::ZERO; program.size()], watch)
    }

    /// A method in another precision, which starts at about the same point and with the same basis.
    pub fn converted<U: Scalar>(&mut self, watch: &Watch) -> Result<Simplex<'a, U>> {
        let point = self.refined_point(watch)?;
        let offset = point.into_iter().zip(&self.program.center).map(|(x, &center)| x - center).collect();
        // A finer perturbation leaves the point short of the active halfspaces.
        let is_finer = U::IS_FINEST && !T::IS_FINEST;
        let basis =
            self.basis.iter().map(|&member| if is_finer { member.released() } else { member }).collect();
        Simplex::at(self.program, basis, self.counts.clone(), offset, watch)
    }

    /// It starts on the way from the centre to `offset`, inside the halfspaces that count. Axes complete the `basis`.
    fn at(
        program: &'a Program,
        mut basis: Vec<Member>,
        counts: Vec<bool>,
        mut offset: Vec<DoubleDouble>,
        watch: &Watch,
    ) -> Result<Self> {
        let (m, n) = (program.halfspaces(), program.size());
        let (mut inverse, _) = invert(program, &mut basis, watch)?;

        // A plain solve would add as much rounding as it removes.
        if T::IS_FINEST {
            meet_equalities(program, &basis, &mut inverse, &mut offset, watch)?;
        }
        if !offset.iter().all(|entry| entry.high.is_finite()) {
            offset.fill(DoubleDouble::ZERO);
        }
        let rises: Vec<DoubleDouble> = match offset.iter().any(|entry| entry.high != 0.0) {
            true => (0..m).map(|j| DoubleDouble::dot(program.rows.row(j), &offset).0).collect(),
            false => vec![DoubleDouble::ZERO; m],
        };
        // The slacks at the centre are rounded, so the exact ones are taken where that matters.
        let at_center = |j: usize| match T::IS_FINEST {
            true => program.sides[j] - DoubleDouble::dot(program.rows.row(j), &program.center).0,
            false => program.slacks[j].into(),
        };
        let excess = |j: usize| (rises[j] - at_center(j)).high / program.slacks[j];
        let farthest = (0..m).filter(|&j| counts[j]).map(excess).fold(-1.0, greater) + 2.0 * T::PERTURBATION;
        let one = DoubleDouble::from(1.0);
        let share = one / (one + (1.1 * farthest.max(0.0)).into());

        let mut random = watch.random();
        let mut moves: Vec<f64> = program
            .slacks
            .iter()
            .map(|slack| T::PERTURBATION * slack * random.random_range(1.0..2.0))
            .collect();
        let true_slack = |j: usize| at_center(j) - rises[j] * share;
        let slack = |j: usize| match counts[j] {
            true => T::narrowed(true_slack(j) - moves[j].into()),
            false => OUT_OF_REACH.into(),
        };
        let mut slacks: Vec<T> = (0..m).map(slack).collect();
        for member in &mut basis {
            let Member::Active(j) = *member else { continue };
            // A halfspace stays active if it can move to the point without leaving the range of the perturbation.
            if true_slack(j).high <= MOST_PERTURBATIONS * moves[j] {
                (moves[j], slacks[j]) = (true_slack(j).high, OUT_OF_REACH.into());
            } else {
                *member = member.released();
            }
        }
        watch.spend(16 * program.rows.values.len())?;
        Ok(Simplex {
            program,
            basis,
            inverse,
            pivots_since_inversion: 0,
            parallel: T::CANCELLED,
            offset: offset.iter().map(|&entry| T::narrowed(entry * share)).collect(),
            value: T::default(),
            slacks,
            moves,
            counts,
            costs: Marked::zeros(n)?,
            squared_lengths: vec![1.0; n.next_multiple_of(PADDING)],
            next: Move::default(),
            edge: Marked::zeros(n)?,
            rates: filled(program.padded_halfspaces())?,
            ratios: filled(m)?,
            tableau_row: Marked::zeros(n)?,
            input: Marked::zeros(n)?,
        })
    }

    /// Lets the point cross the halfspaces that are parallel to its edge up to the rounding of the data. A pivot on one
    /// would make the basis nearly singular, which takes the digits that small multipliers need.
    pub fn allow_for_rounded_rows(&mut self) {
        self.parallel = greater(self.parallel, <f64 as Scalar>::DATA_CHANGE);
    }

    /// Moves the free variables by a random step that leaves half of every slack. They keep their values in a vertex
    /// until a pivot needs them, and the centre's values often tie with each other up to rounding.
    pub fn leave_center(&mut self, watch: &Watch) -> Result<()> {
        if self.basis.is_empty() {
            return Ok(());
        }
        let mut random = watch.random();
        for (position, _) in self.basis.iter().enumerate().filter(|(_, member)| member.row().is_none()) {
            self.input.set(position, random.random_range(-1.0..1.0).into());
        }
        watch.spend(self.inverse.solve(&mut self.input, &mut self.edge))?;
        self.find_rates(watch)?;
        self.walk((0.25 / self.next.fastest.max(1.0)).into());
        Ok(())
    }

    /// The value of the last objective, counted from the centre.
    fn value(&self) -> f64 {
        self.value.rounded()
    }

    pub fn counts(&self, j: usize) -> bool {
        self.counts[j]
    }

    /// From now on, the point may cross halfspace `j`.
    pub fn ignore(&mut self, j: usize) {
        (self.counts[j], self.slacks[j]) = (false, OUT_OF_REACH.into());
        self.basis
            .iter_mut()
            .filter(|member| **member == Member::Active(j))
            .for_each(|member| *member = member.released());
    }

    /// Lets halfspace `j` count again, which may take the point back inside it.
    pub fn restore(&mut self, j: usize, watch: &Watch) -> Result<()> {
        let (mut inwards, at_center) = self.program.halfspace(j);
        inwards.negate();
        let on_halfspace = self.moves[j] - at_center;
        let goal = on_halfspace + LEAST_SLACK * self.moves[j];
        self.value = product(inwards.row(), &self.offset).0;
        if self.value() < on_halfspace - 0.5 * self.moves[j] {
            if self.maximize(&inwards, goal, watch)? != End::ReachesGoal {
                self.counts[j] = true;
                *self = self.converted(watch)?;
                return Ok(());
            }
            self.walk(self.step_to(goal));
        }
        self.counts[j] = true;
        self.slacks[j] = greater(LEAST_SLACK * self.moves[j], self.value() - on_halfspace).into();
        Ok(())
    }

    /// Pivots until the objective is at its maximum, or can reach the `goal`. Its values count from the centre.
    pub fn maximize(&mut self, objective: &Objective, goal: f64, watch: &Watch) -> Result<End> {
        accelerated(
            #[inline(always)]
            || self.pivot_until(objective.row(), goal, watch),
        )
    }

    #[inline(always)]
    fn pivot_until(&mut self, objective: Row, goal: f64, watch: &Watch) -> Result<End> {
        self.value = product(objective, &self.offset).0;
        self.compute_costs(objective, watch)?;
        for _ in 0..=PIVOTS_PER_SIZE * (self.slacks.len() + self.basis.len()) {
            let Some(position) = self.price() else { return Ok(End::Optimal) };
            if self.find_edge(position, objective, watch)? == Slope::Level {
                continue;
            }
            let accuracy = self.ratio_test(goal, watch)?;
            if self.is_level_and_endless() {
                self.costs.set(position, T::default());
                continue;
            }
            let Some(accuracy) = accuracy else { return Ok(End::ReachesGoal) };
            if accuracy != Accuracy::Lost {
                self.pivot(watch)?;
            }
            if accuracy != Accuracy::Sound || self.needs_inversion() {
                self.invert_again(watch)?;
                self.compute_costs(objective, watch)?;
            }
        }
        Ok(End::Stalled)
    }

    /// Whether both the slope of the next move and the rate of any halfspace that blocks it may be the rounding of a zero.
    /// Walking it would lose all digits of the point, and gain nothing.
    #[inline(always)]
    fn is_level_and_endless(&self) -> bool {
        let rounding = T::CANCELLED * greater(self.next.fastest, 1.0);
        self.next.slope.size() <= rounding
            && self.next.blocker.is_none_or(|(_, step)| step.size() * rounding >= 1.0)
    }

    #[inline(always)]
    fn needs_inversion(&self) -> bool {
        self.inverse.is_worn() || self.pivots_since_inversion > PIVOTS_PER_INVERSION * self.basis.len()
    }

    #[inline(never)]
    fn invert_again(&mut self, watch: &Watch) -> Result<()> {
        let (inverse, dropped) = invert(self.program, &mut self.basis, watch)?;
        (self.inverse, self.pivots_since_inversion) = (inverse, 0);
        for member in dropped {
            if let Member::Active(j) = member {
                self.slacks[j] = (LEAST_SLACK * self.moves[j]).into();
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn compute_tableau_row(&mut self, (columns, values): Row, watch: &Watch) -> Result<()> {
        columns.iter().zip(values).for_each(|(&i, &value)| self.input.set(i, value.into()));
        watch.spend(self.inverse.solve_transposed(&mut self.input, &mut self.tableau_row))
    }

    #[inline(always)]
    fn compute_costs(&mut self, objective: Row, watch: &Watch) -> Result<()> {
        self.compute_tableau_row(objective, watch)?;
        std::mem::swap(&mut self.costs, &mut self.tableau_row);
        Ok(())
    }

    /// The position of the edge along which the objective rises fastest, if it rises along any.
    ///
    /// An explicit inverse shows the length of each edge, which gives steepest-edge pricing. With factors, all lengths
    /// count as 1, which is Dantzig's rule.
    #[inline(always)]
    fn price(&mut self) -> Option<usize> {
        if let BasisInverse::Explicit { matrix, .. } = &self.inverse {
            T::column_squares(&mut self.squared_lengths, matrix);
        }
        let (mut best, mut highest) = (0, 0.0);
        for (position, cost) in self.costs.entries() {
            let slope = match self.basis[position] {
                Member::Equality(_) => 0.0,
                Member::Active(_) => -cost.rounded(),
                Member::Released(_) | Member::Axis(_) => cost.size(),
            };
            // A slope whose square underflows still counts. No branch depends on the signs, which nothing could predict.
            let square = greater(f64::MIN_POSITIVE, slope * slope / self.squared_lengths[position]);
            let gain = square.copysign(slope - f64::MIN_POSITIVE);
            best = std::hint::select_unpredictable(gain > highest, position, best);
            highest = greater(highest, gain);
        }
        (highest > 0.0).then_some(best)
    }

    /// Makes the edge in `position` the next move.
    #[inline(always)]
    fn find_edge(&mut self, position: usize, objective: Row, watch: &Watch) -> Result<Slope> {
        let sign = self.costs.values[position].rounded().signum();
        self.input.set(position, sign.into());
        watch.spend(self.inverse.solve(&mut self.input, &mut self.edge))?;
        let (slope, terms) = product(objective, &self.edge.values);
        let is_rising = slope.rounded() > T::CANCELLED * terms;
        self.costs.set(position, if is_rising { slope * sign } else { T::default() });
        self.next = Move { position, sign, slope, fastest: 0.0, blocker: None };
        Ok(if is_rising { Slope::Rising } else { Slope::Level })
    }

    /// Returns the halfspace whose slack the next move uses up first, if it uses up any.
    #[inline(always)]
    fn find_rates(&mut self, watch: &Watch) -> Result<Option<usize>> {
        let mut work = 6 * self.rates.len();
        match &self.program.columns {
            Columns::Dense { values, start } => {
                T::rates_along(&mut self.rates, &self.edge.values[..self.basis.len()], &values[*start..]);
                work += values.len();
            }
            Columns::Sparse(columns) => {
                self.rates.fill(T::default());
                for (i, entry) in self.edge.entries() {
                    for (j, value) in columns.entries(i) {
                        self.rates[j] = self.rates[j].minus(-entry * value);
                    }
                    work += 8 * columns.row(i).0.len();
                }
            }
        }
        let (first, fastest) = T::divide_rates(&self.rates, &self.slacks, &mut self.ratios);
        self.next.fastest = fastest;
        watch.spend(work).map(|()| first)
    }

    /// Finds the halfspace that blocks the next move, and its tableau row. There is none if the goal comes first.
    #[inline(always)]
    fn ratio_test(&mut self, goal: f64, watch: &Watch) -> Result<Option<Accuracy>> {
        let mut nearest = self.find_rates(watch)?;
        let Move { position, sign, slope, fastest, .. } = self.next;
        while let Some(j) = nearest {
            let row = self.program.rows.row(j);
            let (rate, terms) = product(row, &self.edge.values);
            let can_block = self.slacks[j].size() < 0.5 * OUT_OF_REACH;
            if !can_block {
                break;
            }
            if rate.rounded() > greater(self.parallel * terms, T::CANCELLED * fastest) {
                let step = self.slacks[j] / self.rates[j];
                self.next.blocker = Some((j, step));
                if (self.value + step * slope).rounded() >= goal {
                    return Ok(None);
                }
                self.compute_tableau_row(row, watch)?;
                let difference = self.tableau_row.values[position] * sign - rate;
                let is_fresh = self.pivots_since_inversion == 0;
                if difference.size() <= DISAGREEMENT * T::CANCELLED * rate.size() {
                    let is_explicit = matches!(self.inverse, BasisInverse::Explicit { .. });
                    let has_cancelled = is_explicit && terms > MOST_CANCELLATION * rate.size();
                    return Ok(Some(if has_cancelled { Accuracy::Fading } else { Accuracy::Sound }));
                } else if !is_fresh {
                    return Ok(Some(Accuracy::Lost));
                } else if difference.size() <= 0.5 * rate.size() {
                    return Ok(Some(Accuracy::Fading));
                }
            }
            // The rate is the rounding of a zero.
            (self.rates[j], self.ratios[j]) = (T::default(), T::default());
            nearest = T::highest(&self.ratios);
        }
        self.next.blocker = None;
        Ok(None)
    }

    /// The step along the next move at which the objective has the value `goal`, or at which a halfspace blocks it.
    pub(super) fn step_to(&self, goal: f64) -> T {
        let step = (T::from(goal) - self.value) / self.next.slope;
        match self.next.blocker {
            Some((_, blocked)) if blocked.rounded() < step.rounded() => blocked,
            _ if step.rounded() > 0.0 => step,
            _ => T::default(),
        }
    }

    /// Takes a step along the next move, which releases its member.
    #[inline(always)]
    fn walk(&mut self, step: T) {
        let Move { position, slope, .. } = self.next;
        for (i, entry) in self.edge.entries() {
            self.offset[i] = self.offset[i] + step * entry;
        }
        self.value = self.value + step * slope;
        if let Member::Active(j) = self.basis[position] {
            (self.basis[position], self.slacks[j]) = (Member::Released(j), T::default());
        }
        T::use_up(&mut self.slacks, step, &self.rates, LEAST_SLACK, &self.moves);
    }

    /// Walks to the halfspace that blocks the next move, which takes the position of that edge.
    #[inline(always)]
    fn pivot(&mut self, watch: &Watch) -> Result<()> {
        let Move { position, blocker: Some((j, step)), .. } = self.next else { return Ok(()) };
        let is_in_basis = self.basis[position].row() == Some(j);
        self.walk(step);
        (self.basis[position], self.slacks[j]) = (Member::Active(j), OUT_OF_REACH.into());
        if is_in_basis {
            return Ok(());
        }
        let pivot = self.tableau_row.values[position];
        let cost = self.costs.values[position] / pivot;
        if matches!(self.inverse, BasisInverse::Explicit { .. }) {
            T::subtract_outer(self.costs.mark_all(), &[cost], &self.tableau_row.values);
        } else {
            for (other, slope) in self.tableau_row.entries() {
                self.costs.subtract(other, cost * slope);
            }
        }
        self.costs.set(position, cost);
        self.pivots_since_inversion += 1;
        watch.spend(self.inverse.exchange(position, &self.tableau_row))
    }
}

/// What a pivot has shown of the inverse.
#[derive(Clone, Copy, PartialEq)]
enum Accuracy {
    Sound,
    /// The pivot can be made, but the inverse should then be computed anew.
    Fading,
    /// The inverse must be computed anew first.
    Lost,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::polytope::{Noise, ReducedProblem, subspace_of};
    use crate::{Matrix, Options, Polytope};

    /// `x >= 0`, `y >= 0`, `x + y <= 4` and `x <= 3`, or only the first `count` of those; seen from `(1, 1)`.
    fn with_program(count: usize, check: impl Fn(&Program, &Watch)) {
        let a = [[-1.0, 0.0], [0.0, -1.0], [1.0, 1.0], [1.0, 0.0]];
        let b = [0.0, 0.0, 4.0, 3.0];
        let polytope = Polytope::from_slice(Matrix::from_rows(&a[..count]), &b[..count]);
        let watch = Watch::start(&Options::default()).unwrap();
        let ReducedProblem { constraints, space, .. } =
            *ReducedProblem::of_whole_space(&polytope, &Noise::default(), &watch).unwrap();
        let program = Program::new(&constraints, &space, &space.halfspaces, &[1.0.into(); 2], &watch);
        check(&program.unwrap().unwrap(), &watch);
    }

    fn maximized<T: Scalar>(simplex: &mut Simplex<T>, direction: [f64; 2], watch: &Watch) -> End {
        let mut objective = Objective::default();
        simplex.program.read_objective((&[0, 1], &direction), &mut objective);
        simplex.maximize(&objective, f64::INFINITY, watch).unwrap()
    }

    #[test]
    fn each_objective_starts_at_the_last_vertex() {
        with_program(4, |program, watch| {
            let mut simplex = Simplex::<f64>::new(program, watch).unwrap();
            for (direction, vertex) in
                [([2.0, 1.0], [3.0, 1.0]), ([-1.0, 1.0], [0.0, 4.0]), ([1.0, -1.0], [3.0, 0.0])]
            {
                assert_eq!(maximized(&mut simplex, direction, watch), End::Optimal);
                assert_eq!(DoubleDouble::rounded(&simplex.vertex(watch).unwrap()), vertex);
            }
        });
    }

    #[test]
    fn an_ignored_halfspace_holds_again_once_it_is_restored() {
        with_program(4, |program, watch| {
            let mut simplex = Simplex::<f64>::new(program, watch).unwrap();
            simplex.ignore(3);
            maximized(&mut simplex, [2.0, 1.0], watch);
            assert_eq!(DoubleDouble::rounded(&simplex.vertex(watch).unwrap()), [4.0, 0.0]);
            simplex.restore(3, watch).unwrap();
            assert!(simplex.rough_point()[0] < 3.0);
        });
    }

    #[test]
    fn an_edge_without_an_end_is_a_ray() {
        with_program(2, |program, watch| {
            let mut simplex = Simplex::<f64>::new(program, watch).unwrap();
            assert_eq!(maximized(&mut simplex, [-1.0, 1.0], watch), End::ReachesGoal);
            let ray = simplex.ray(watch).unwrap();
            assert!(ray[0] == 0.0 && ray[1] > 0.0);
        });
    }

    #[test]
    fn only_the_finer_precision_sees_a_slope_at_the_level_of_rounding() {
        with_program(2, |program, watch| {
            let mut simplex = Simplex::<f64>::new(program, watch).unwrap();
            assert_eq!(maximized(&mut simplex, [-1.0, 1e-17], watch), End::Optimal);
            let mut precise = simplex.converted::<DoubleDouble>(watch).unwrap();
            assert_eq!(maximized(&mut precise, [-1.0, 1e-17], watch), End::ReachesGoal);
        });
    }

    #[test]
    fn an_equality_keeps_its_place_in_a_singular_basis() {
        // The plane x + y + z = 3 depends on the two halfspaces that come before it in the elimination.
        let (a, b) = ([[1.0, 1.0, 0.0], [0.0, 0.0, 1.0]], [2.5, 1.5]);
        let polytope = Polytope::from_slice(Matrix::from_rows(&a), &b)
            .equalities_from_slice(Matrix::from_rows(&[[1.0; 3]]), &[3.0]);
        let watch = &Watch::start(&Options::default()).unwrap();
        let (constraints, space) = subspace_of(&polytope, &Noise::default(), &[], watch).unwrap();
        let program = Program::new(&constraints, &space, &space.halfspaces, &[1.0.into(); 3], watch);
        let mut basis = vec![Member::Active(0), Member::Active(1), Member::Equality(2)];
        let (_, dropped) = invert::<f64>(&program.unwrap().unwrap(), &mut basis, watch).unwrap();
        assert!(basis.contains(&Member::Equality(2)) && matches!(dropped[..], [Member::Active(_)]));
    }
}
