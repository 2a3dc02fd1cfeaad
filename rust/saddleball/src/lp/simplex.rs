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
use super::marked::Marked;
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
/// A pivot is computed twice, along its edge and in its tableau row. If the two differ by more than this many times
/// what counts as cancelled, the inverse has lost its accuracy.
const DISAGREEMENT: f64 = 1e5;
/// An explicit inverse is computed anew after so many pivots for each variable, or after a pivot that has cancelled by
/// more than this factor.
const PIVOTS_PER_INVERSION: usize = 64;
const MOST_CANCELLATION: f64 = 1e4;
/// Only rounding takes more pivots than so many for each row and variable.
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

/// The edge that is about to be walked. Its entries are in [`Simplex::edge`].
#[derive(Clone, Copy, Default)]
pub(super) struct Move<T> {
    pub position: usize,
    /// 1 if the member in that position rises, and -1 if it falls.
    pub sign: f64,
    /// The objective's rise along it, which is positive.
    slope: T,
    /// The halfspace that blocks it, and the step to that.
    blocker: Option<(usize, T)>,
}

#[derive(Clone)]
pub(crate) struct Simplex<'a, T> {
    pub(super) program: &'a Program,
    pub(super) basis: Vec<Member>,
    pub(super) inverse: BasisInverse<T>,
    pivots_since_inversion: usize,
    /// The point, less the centre.
    pub(super) offset: Vec<T>,
    /// The objective's value at the offset.
    value: T,
    /// For each halfspace: how far it is moved inward, its slack after that move, and whether it counts.
    pub(super) moves: Vec<f64>,
    slacks: Vec<T>,
    counts: Vec<bool>,
    /// For each edge: the objective's slope along it (the reduced cost), and an estimate of how fast it changes any
    /// slack (Harris's Devex weight).
    costs: Vec<T>,
    weights: Vec<f64>,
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

/// `row . x`, and the size of its terms.
#[inline(always)]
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

fn invert<T: Scalar>(
    program: &Program,
    basis: &[Member],
    watch: &Watch,
) -> Result<(BasisInverse<T>, Vec<Replaced>)> {
    let mut matrix = Sparse::new(program.size());
    for &member in basis {
        match member {
            Member::Equality(row) | Member::Active(row) | Member::Released(row) => {
                matrix.push(program.rows.row(row))?
            }
            Member::Axis(i) => matrix.push((&[i], &[1.0]))?,
        }
    }
    (basis.len()..program.size()).try_for_each(|_| matrix.push((&[], &[])))?;
    BasisInverse::new(&matrix, program.suits_explicit_inverse(), watch)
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
        let offset = self.refined_offset(watch)?;
        let basis = self.basis.iter().map(|member| member.released()).collect();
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
        let (inverse, replaced) = invert(program, &basis, watch)?;
        basis.resize(n, Member::Axis(0));
        replaced.iter().for_each(|&Replaced { row, variable }| basis[row] = Member::Axis(variable));

        if !offset.iter().all(|entry| entry.high.is_finite()) {
            offset.fill(DoubleDouble::ZERO);
        }
        let rises: Vec<DoubleDouble> = match offset.iter().any(|entry| entry.high != 0.0) {
            true => (0..m).map(|j| DoubleDouble::dot(program.rows.row(j), &offset).0).collect(),
            false => vec![DoubleDouble::ZERO; m],
        };
        // The slacks at the centre are rounded, so the exact ones are taken where that matters.
        let at_center = |j: usize| match T::PERTURBATION < f64::EPSILON {
            true => program.sides[j] - DoubleDouble::dot(program.rows.row(j), &program.center).0,
            false => program.slacks[j].into(),
        };
        let excess = |j: usize| (rises[j] - at_center(j)).high / program.slacks[j];
        let farthest = (0..m).filter(|&j| counts[j]).map(excess).fold(-1.0, greater) + 4.0 * T::PERTURBATION;
        let one = DoubleDouble::from(1.0);
        let share = one / (one + (2.0 * farthest.max(0.0)).into());

        let mut random = watch.random();
        let moves: Vec<f64> = program
            .slacks
            .iter()
            .map(|slack| T::PERTURBATION * slack * random.random_range(1.0..2.0))
            .collect();
        let slack = |j: usize| match counts[j] {
            true => T::narrowed(at_center(j) - rises[j] * share - moves[j].into()),
            false => OUT_OF_REACH.into(),
        };
        watch.spend(16 * program.rows.values.len())?;
        Ok(Simplex {
            program,
            basis,
            inverse,
            pivots_since_inversion: 0,
            offset: offset.iter().map(|&entry| T::narrowed(entry * share)).collect(),
            value: T::default(),
            slacks: (0..m).map(slack).collect(),
            moves,
            counts,
            costs: filled(n)?,
            weights: vec![1.0; n],
            next: Move::default(),
            edge: Marked::zeros(n)?,
            rates: filled(m)?,
            ratios: filled(m)?,
            tableau_row: Marked::zeros(n)?,
            input: Marked::zeros(n)?,
        })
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
            if self.find_edge(position, objective, watch)?.is_none() {
                continue;
            }
            self.find_rates(watch)?;
            let Some(accuracy) = self.ratio_test(goal, watch)? else { return Ok(End::ReachesGoal) };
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

    #[inline(always)]
    fn needs_inversion(&self) -> bool {
        self.inverse.is_worn() || self.pivots_since_inversion > PIVOTS_PER_INVERSION * self.basis.len()
    }

    #[inline(never)]
    fn invert_again(&mut self, watch: &Watch) -> Result<()> {
        let (inverse, replaced) = invert(self.program, &self.basis, watch)?;
        (self.inverse, self.pivots_since_inversion) = (inverse, 0);
        for Replaced { row: position, variable } in replaced {
            if let Member::Active(j) = std::mem::replace(&mut self.basis[position], Member::Axis(variable)) {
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
        self.costs.copy_from_slice(&self.tableau_row.values);
        Ok(())
    }

    /// The position of the edge along which the objective rises fastest, unless that rise may be rounding.
    #[inline(always)]
    fn price(&self) -> Option<usize> {
        let (mut best, mut highest, mut fastest) = (None, 0.0, 0.0);
        let first = self.program.rows.rows() - self.program.halfspaces();
        let edges = self.costs.iter().zip(&self.weights).zip(&self.basis).enumerate().skip(first);
        for (position, ((cost, weight), member)) in edges.filter(|(_, ((cost, _), _))| cost.size() != 0.0) {
            let gain = (cost.size() / weight).clamp(f64::MIN_POSITIVE, f64::MAX);
            fastest = greater(fastest, gain);
            if gain > highest && (cost.rounded() < 0.0 || !matches!(member, Member::Active(_))) {
                (best, highest) = (Some(position), gain);
            }
        }
        best.filter(|_| highest >= T::CANCELLED * fastest)
    }

    /// Makes the edge in `position` the next move. If its cost turns out to be rounding, there is none.
    #[inline(always)]
    fn find_edge(&mut self, position: usize, objective: Row, watch: &Watch) -> Result<Option<()>> {
        let sign = self.costs[position].rounded().signum();
        self.input.set(position, sign.into());
        watch.spend(self.inverse.solve(&mut self.input, &mut self.edge))?;
        let (slope, terms) = product(objective, &self.edge.values);
        let is_rising = slope.rounded() > T::CANCELLED * terms;
        self.costs[position] = if is_rising { slope * sign } else { T::default() };
        self.next = Move { position, sign, slope, blocker: None };
        Ok(is_rising.then_some(()))
    }

    #[inline(always)]
    fn find_rates(&mut self, watch: &Watch) -> Result<()> {
        self.rates.fill(T::default());
        let mut work = 6 * self.rates.len();
        match &self.program.columns {
            Columns::Dense(table) => {
                T::add_rows(&mut self.rates, &self.edge.values, table.values());
                work += table.values().len();
            }
            Columns::Sparse(columns) => self.edge.entries().for_each(|(i, entry)| {
                columns.entries(i).for_each(|(j, value)| self.rates[j] = self.rates[j].minus(-entry * value));
                work += 8 * columns.row(i).0.len();
            }),
        }
        self.weights[self.next.position] = T::magnitude(&self.rates, &mut self.ratios);
        for ((ratio, &rate), &slack) in self.ratios.iter_mut().zip(&self.rates).zip(&self.slacks) {
            *ratio = rate / slack;
        }
        watch.spend(work)
    }

    /// Finds the halfspace that blocks the next move, and its tableau row. There is none if the goal comes first.
    #[inline(always)]
    fn ratio_test(&mut self, goal: f64, watch: &Watch) -> Result<Option<Accuracy>> {
        let Move { position, sign, slope, .. } = self.next;
        let fastest = self.weights[position];
        while let Some(j) = T::highest(&self.ratios) {
            let row = self.program.rows.row(j);
            let (rate, terms) = product(row, &self.edge.values);
            let can_block = self.slacks[j].size() < 0.5 * OUT_OF_REACH;
            if !can_block {
                break;
            }
            if rate.rounded() > T::CANCELLED * greater(terms, fastest) {
                let step = self.slacks[j] / self.rates[j];
                self.next.blocker = Some((j, step));
                if (self.value + step * slope).rounded() >= goal {
                    return Ok(None);
                }
                self.compute_tableau_row(row, watch)?;
                let difference = self.tableau_row.values[position] * sign - rate;
                let is_fresh = self.pivots_since_inversion == 0;
                if difference.size() <= DISAGREEMENT * T::CANCELLED * rate.size() {
                    let is_explicit = matches!(self.inverse, BasisInverse::Explicit(_));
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
        self.edge.entries().for_each(|(i, entry)| self.offset[i] = self.offset[i] + step * entry);
        self.value = self.value + step * slope;
        if let Member::Active(j) = self.basis[position] {
            (self.basis[position], self.slacks[j]) = (Member::Released(j), T::default());
        }
        for ((slack, &rate), shift) in self.slacks.iter_mut().zip(&self.rates).zip(&self.moves) {
            let (left, least) = (*slack - step * rate, LEAST_SLACK * shift);
            *slack = if left.rounded() > least { left } else { least.into() };
        }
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
        let (cost, weight) = (self.costs[position] / pivot, self.weights[position] / pivot.size());
        self.tableau_row.entries().for_each(|(other, slope)| {
            self.costs[other] = self.costs[other].minus(cost * slope);
            self.weights[other] = greater(self.weights[other], weight * slope.size());
        });
        (self.costs[position], self.weights[position]) = (cost, weight);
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
