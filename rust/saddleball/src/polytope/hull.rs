//! The rows that hold with equality on the whole polytope, as far as they are known, with their proofs.
//!
//! If normals cancel under positive multipliers, the weighted sum of their slacks is the same at all points. If
//! that sum is zero, each of those inequalities is tight everywhere. Finding them proof by proof is facial reduction.

use super::constraints::{Constraints, Multipliers};
use super::proof::is_zero;
use super::tolerances::BACKWARD_ERROR;
use crate::api::error::Result;
use crate::linalg::{DoubleDouble, Elimination, Priority, Traced};
use crate::runtime::watch::Watch;

/// The search for a point on some rows takes at most this many eliminations. Each puts the rows that the last one missed first.
const MEETING_ATTEMPTS: usize = 4;
/// A tight constraint's multiplier times its length is at least this many times the remainder of its proof.
const SIGNIFICANT: f64 = 1e3;
/// Thin rows whose proof leaves less than this share of them uncancelled are nearly dependent.
const NEARLY_DEPENDENT: f64 = 1e-3;
/// This factor covers the growth of that remainder in an elimination.
const REMAINDER_GROWTH: f64 = 8.0;

/// A row that is treated as an equality.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub row: usize,
    /// The right-hand side. It differs from the given one by rounding, or by at most `width`.
    pub offset: DoubleDouble,
    /// A point may miss the row by this distance: the caller's `flat_tol` for an inequality, and else zero.
    pub width: f64,
    pub priority: Priority,
}

impl Member {
    pub fn exact(row: usize, constraints: &Constraints) -> Member {
        Member { row, offset: constraints.offsets[row].into(), width: 0.0, priority: Priority::Normal }
    }

    /// The right-hand side as given. A move by rounding suits only points near the one that it was made for, so it is
    /// undone. A thin row stays moved.
    pub fn given_offset(&self, constraints: &Constraints) -> DoubleDouble {
        let is_thin = matches!(self.priority, Priority::Late { .. });
        if is_thin { self.offset } else { constraints.offsets[self.row].into() }
    }
}

pub(crate) fn eliminate(members: &[Member], constraints: &Constraints, watch: &Watch) -> Result<Elimination> {
    let priorities: Vec<Priority> = members.iter().map(|member| member.priority).collect();
    Elimination::new(
        &constraints.gather(members.iter().map(|member| member.row))?,
        &priorities,
        constraints.normal_error(),
        watch,
    )
}

/// Solves for the pivots' variables, and keeps the other entries of `x`. Sums within `noise` of their sensitivity are zero.
pub(crate) fn solved(
    elimination: &Elimination,
    sides: impl Iterator<Item = DoubleDouble>,
    x: &[DoubleDouble],
    noise: f64,
    watch: &Watch,
) -> Vec<DoubleDouble> {
    let mut random = watch.random();
    let sides: Vec<Traced> = sides.map(|side| Traced::datum(side, &mut random)).collect();
    let mut x: Vec<Traced> = x.iter().map(|&value| Traced::exact(value)).collect();
    elimination.solve(&sides, &mut x, noise);
    x.iter().map(|entry| entry.value).collect()
}

/// A point near `x` that lies on all `members` and inside the `others`, up to the backward error.
pub(crate) fn meeting_point(
    mut members: Vec<Member>,
    others: &[usize],
    x: &[DoubleDouble],
    constraints: &Constraints,
    watch: &Watch,
) -> Result<Option<Vec<DoubleDouble>>> {
    let required = members.len();
    members.iter_mut().for_each(|member| member.offset = member.given_offset(constraints));
    for _ in 0..MEETING_ATTEMPTS {
        let elimination = eliminate(&members, constraints, watch)?;
        let offsets = members.iter().map(|member| member.offset);
        let point = solved(&elimination, offsets, x, constraints.noise_of_sides(), watch);

        // Rounding falls on the rows that are eliminated last, so a missed row goes first in the next attempt.
        let mut is_met = true;
        let mut has_changed = false;
        for member in &mut members[..required] {
            if !constraints.touches(member.row, &point, member.width) {
                is_met = false;
                has_changed |= std::mem::replace(&mut member.priority, Priority::Early) != Priority::Early;
            }
        }
        // A violated inequality becomes an equation.
        for &row in others.iter().filter(|&&row| !constraints.admits(row, &point)) {
            members.push(Member { priority: Priority::Early, ..Member::exact(row, constraints) });
            is_met = false;
            has_changed = true;
        }
        if is_met || !has_changed {
            return Ok(is_met.then_some(point));
        }
    }
    Ok(None)
}

/// What an attempt to find more tight rows has done to a hull.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Change {
    Narrowed,
    Unchanged,
}

#[derive(Clone)]
pub(crate) struct Hull {
    /// The equalities, then the tight inequalities.
    pub members: Vec<Member>,
    is_member: Vec<bool>,
    /// Each may give any sign to the rows that those before it have shown to be tight.
    pub proofs: Vec<Multipliers>,
}

impl Hull {
    /// It starts with the equalities. If it is `relative`, it also has the bounds that fix a variable.
    pub fn new(constraints: &Constraints, relative: bool) -> Hull {
        let equalities = constraints.inequalities..constraints.len();
        let mut hull = Hull {
            members: equalities.map(|row| Member::exact(row, constraints)).collect(),
            is_member: (0..constraints.len()).map(|row| constraints.is_equality(row)).collect(),
            proofs: Vec::new(),
        };
        if relative {
            hull.add_equal_bounds(constraints);
        }
        hull
    }

    pub fn contains(&self, row: usize) -> bool {
        self.is_member[row]
    }

    pub(super) fn add(&mut self, member: Member) {
        if !std::mem::replace(&mut self.is_member[member.row], true) {
            self.members.push(member);
        }
    }

    /// Takes in the pairs of bounds that leave a variable one value.
    fn add_equal_bounds(&mut self, constraints: &Constraints) {
        // Find, for each variable, the row of its tightest lower and upper bound.
        let mut tightest: Vec<[Option<(usize, f64)>; 2]> = vec![[None; 2]; constraints.columns()];
        for row in (0..constraints.inequalities).filter(|&row| !constraints.is_cut_off(row)) {
            let Some((variable, coefficient)) = constraints.as_bound(row) else { continue };
            let side = &mut tightest[variable][usize::from(coefficient > 0.0)];
            let offset = constraints.offsets[row] / coefficient.abs();
            if side.is_none_or(|(_, other)| offset < other) {
                *side = Some((row, offset));
            }
        }
        // One proof serves all pairs, since each pair cancels by itself.
        let mut proof = Multipliers::default();
        for sides in tightest {
            let [Some(lower), Some(upper)] = sides else { continue };
            for (row, _) in [lower, upper].into_iter().filter(|_| lower.1 == -upper.1) {
                proof.0.push((row, constraints.norm(row).recip().into()));
                self.add(Member::exact(row, constraints));
            }
        }
        if !proof.0.is_empty() {
            self.proofs.push(proof);
        }
    }

    /// The terms of a proof that belong to inequalities which are not members.
    pub fn halfspaces_of(&self, proof: &Multipliers) -> impl Iterator<Item = (usize, DoubleDouble)> + Clone {
        proof.iter().filter(|&(row, _)| !self.contains(row))
    }

    /// Whether the multipliers are dual feasible: the normals cancel, and only members have negative ones.
    pub fn accepts(&self, proof: &Multipliers, constraints: &Constraints) -> bool {
        self.halfspaces_of(proof).all(|(_, multiplier)| multiplier.high > 0.0) && constraints.cancel(proof)
    }

    /// The members, and the other rows of `proof` as equalities.
    pub fn members_with(&self, proof: &Multipliers, constraints: &Constraints) -> Vec<Member> {
        let halfspaces = self.halfspaces_of(proof).map(|(row, _)| Member::exact(row, constraints));
        self.members.iter().copied().chain(halfspaces).collect()
    }

    /// Takes in the constraints of `proof` if a point near `x` lies on all of them.
    /// `length(row)` is a constraint's length in the present subspace.
    pub fn add_tight(
        &mut self,
        proof: &Multipliers,
        x: &[DoubleDouble],
        flat_tol: f64,
        length: impl Fn(usize) -> f64,
        constraints: &Constraints,
        watch: &Watch,
    ) -> Result<Change> {
        // The weighted slack is the same at all points, and it limits the slack of each of these rows.
        let width = constraints.weighted_slack(self.halfspaces_of(proof), x).value.high;
        let may_be_tight =
            is_zero(width, constraints.weighted_slack(proof.iter(), x).magnitude, BACKWARD_ERROR);
        if !may_be_tight || !self.accepts(proof, constraints) {
            return Ok(Change::Unchanged);
        }
        // A weight no larger than what the normals leave uncancelled says nothing about its constraint.
        let least = SIGNIFICANT * constraints.remainder(proof);
        let significant = Multipliers(
            self.halfspaces_of(proof)
                .filter(|&(row, multiplier)| multiplier.high * length(row) > least)
                .collect(),
        );
        let members = self.members_with(&significant, constraints);
        if significant.0.is_empty() || meeting_point(members.clone(), &[], x, constraints, watch)?.is_none() {
            return Ok(Change::Unchanged);
        }
        members.into_iter().for_each(|member| self.add(Member { width: flat_tol, ..member }));
        self.proofs.push(proof.clone());
        Ok(Change::Narrowed)
    }

    /// Takes in the constraints of `proof` that it keeps within `flat_tol` of every point, and moves them to `x`.
    pub fn add_thin(
        &mut self,
        proof: &Multipliers,
        x: &[DoubleDouble],
        flat_tol: f64,
        length: impl Fn(usize) -> f64,
        constraints: &Constraints,
    ) -> Change {
        let width = constraints.weighted_slack(self.halfspaces_of(proof), x).value.high.abs();
        let is_thin = |&(row, multiplier): &(usize, DoubleDouble)| {
            width <= flat_tol * multiplier.high * length(row) && constraints.touches(row, x, flat_tol)
        };
        let (thin, others): (Vec<_>, Vec<_>) = self.halfspaces_of(proof).partition(is_thin);
        if thin.is_empty() || !self.accepts(proof, constraints) {
            return Change::Unchanged;
        }
        // Nearly parallel thin rows stand for one equality, not for the place where they cross.
        let uncancelled: f64 =
            others.iter().map(|&(row, multiplier)| multiplier.high * constraints.norm(row)).sum();
        for (row, multiplier) in thin {
            let remainder = uncancelled / multiplier.high;
            let negligible = if remainder <= NEARLY_DEPENDENT { REMAINDER_GROWTH * remainder } else { 0.0 };
            let offset = DoubleDouble::dot(constraints.rows.row(row), x).0;
            self.add(Member { row, offset, width: flat_tol, priority: Priority::Late { negligible } });
        }
        self.proofs.push(proof.clone());
        Change::Narrowed
    }
}
