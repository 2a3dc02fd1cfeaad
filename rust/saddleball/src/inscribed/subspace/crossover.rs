//! From a method's approximate answer to an exact one, on the constraints that it takes to be active.
//!
//! One elimination of those constraints and the equalities gives both sides of the optimum: the multipliers of the rows
//! that it finds dependent decide all others, and the centre follows from putting each hyperplane at the distance that
//! the multipliers prove. If those multipliers are no proof, they are found again by columns. A wrong guess only
//! gives a weak proof or a poor centre, which the certificate sees.

use crate::api::error::Result;
use crate::linalg::rounding::normalizer;
use crate::linalg::{ARITHMETIC_NOISE, DoubleDouble, Elimination, Priority, Sparse, retain, sort_by_key};
use crate::polytope::{Constraints, Member, Multipliers, ReducedProblem, eliminate, solved};
use crate::runtime::watch::Watch;

/// Eliminations for one guess. Each leaves out the constraints whose multipliers turned negative in the last.
const ATTEMPTS: usize = 8;
/// A multiplier below this share of the largest is scaled as if it had that size.
const LEAST_SHARE: f64 = 1e-60;

/// What a method offers. None of it is trusted.
#[derive(Default)]
pub(crate) struct Proposal {
    pub center: Vec<DoubleDouble>,
    /// The rows of the active constraints, with their multipliers.
    pub active: Vec<(usize, f64)>,
    /// Those of the presolved equalities, if the method has them.
    pub equality_multipliers: Option<Vec<DoubleDouble>>,
    pub ray: Option<Vec<DoubleDouble>>,
    /// A multiplier for each halfspace, which may show that no optimal centre is near the origin.
    pub separating: Option<Vec<f64>>,
}

pub(crate) struct Face<'a> {
    problem: &'a ReducedProblem,
    /// The subspace's independent rows, then the active constraints.
    members: Vec<Member>,
    elimination: Elimination,
    pub proof: Multipliers,
}

impl Proposal {
    /// The subspace's independent rows with their multipliers, then the active constraints with theirs.
    pub fn multipliers(
        &self,
        problem: &ReducedProblem,
        watch: &Watch,
    ) -> Result<Vec<(Member, DoubleDouble)>> {
        let ReducedProblem { constraints, space, .. } = problem;
        let terms = self.active.iter().map(|&(row, multiplier)| (row, multiplier.into()));
        let normal = constraints.weighted_normal(&Multipliers(terms.collect()));
        let presolved = match &self.equality_multipliers {
            Some(multipliers) => multipliers.clone(),
            None => problem
                .projector
                .multipliers(&normal.iter().map(|&(sum, _)| sum).collect::<Vec<_>>(), watch)?,
        };
        let of_members = space.all_multipliers(&presolved, normal, 0.0, constraints, watch);
        let with_multiplier = |k: usize| {
            let Member { row, offset, .. } = space.hull.members[k];
            (Member { offset, ..Member::exact(row, constraints) }, of_members[k])
        };
        let halfspaces =
            self.active.iter().map(|&(row, multiplier)| (Member::exact(row, constraints), multiplier.into()));
        Ok(space.independent().map(with_multiplier).chain(halfspaces).collect())
    }
}

/// Multipliers near the guess under which its rows cancel. Each column is corrected through one of its largest terms,
/// so the changes are small beside the multipliers themselves, over however many decades those range.
fn least_changed(
    guess: &[(Member, DoubleDouble)],
    constraints: &Constraints,
    watch: &Watch,
) -> Result<Vec<DoubleDouble>> {
    // In units of the multipliers themselves, the largest entry of a column is its largest term.
    let sizes = guess.iter().map(|(_, multiplier)| multiplier.high.abs());
    let least = LEAST_SHARE * sizes.clone().fold(0.0, f64::max);
    let units: Vec<f64> = sizes.map(|size| normalizer(size.max(least)).recip()).collect();
    let mut terms = Sparse::new(constraints.columns());
    for ((member, _), unit) in guess.iter().zip(&units) {
        terms.push_entries(constraints.rows.entries(member.row).map(|(i, value)| (i, value * unit)))?;
    }
    let by_column = Elimination::new(
        &terms.transposed()?,
        &vec![Priority::Normal; terms.columns],
        constraints.normal_error(),
        watch,
    )?;
    let start: Vec<DoubleDouble> =
        guess.iter().zip(&units).map(|(&(_, multiplier), unit)| multiplier * unit.recip()).collect();
    let corrected =
        solved(&by_column, (0..terms.columns).map(|_| DoubleDouble::ZERO), &start, by_column.noise, watch);
    Ok(corrected.iter().zip(&units).map(|(&value, &unit)| value * unit).collect())
}

impl<'a> Face<'a> {
    /// `guess` is what [`Proposal::multipliers`] gave. There is no face if no constraints of it cancel under positive multipliers.
    pub fn new(
        mut guess: Vec<(Member, DoubleDouble)>,
        problem: &'a ReducedProblem,
        watch: &Watch,
    ) -> Result<Option<Face<'a>>> {
        let ReducedProblem { constraints, space, .. } = problem;
        let equalities = space.independent().count();
        // The heavy constraints are pivoted first, so they take the corrections. Like ones keep their order.
        sort_by_key(&mut guess[equalities..], |(_, multiplier)| normalizer(multiplier.high).to_bits());
        let members: Vec<Member> = guess.iter().map(|&(member, _)| member).collect();
        let elimination = eliminate(&members, constraints, watch)?;

        // The first attempt keeps the guess for the dependent rows, and solves for the others.
        let mut multipliers: Vec<DoubleDouble> =
            elimination.dependency(|k| guess[k].1.high).iter().map(|part| part.value).collect();
        for attempt in 0..=ATTEMPTS {
            let terms = guess.iter().map(|(member, _)| member.row).zip(multipliers.iter().copied());
            let mut proof = Multipliers(terms.filter(|(_, multiplier)| multiplier.high != 0.0).collect());
            sort_by_key(&mut proof.0, |&(row, _)| row as u64);
            if space.hull.accepts(&proof, constraints) {
                let has_halfspaces = space.hull.halfspaces_of(&proof).next().is_some();
                return Ok(has_halfspaces.then_some(Face { problem, members, elimination, proof }));
            }

            // Later ones change the guess as little as they can, without the constraints that came out negative.
            if attempt > 0 {
                let keep: Vec<bool> =
                    (0..guess.len()).map(|k| k < equalities || multipliers[k].high >= 0.0).collect();
                if attempt == ATTEMPTS || !keep.contains(&false) {
                    break;
                }
                retain(&mut guess, &keep);
            }
            multipliers = least_changed(&guess, constraints, watch)?;
        }
        Ok(None)
    }

    /// The distance that the proof gives its constraints on average, anywhere in the subspace.
    pub fn level(&self, x: &[DoubleDouble]) -> DoubleDouble {
        let halfspaces = self.problem.space.hull.halfspaces_of(&self.proof);
        let total: DoubleDouble =
            halfspaces.clone().map(|(row, multiplier)| multiplier * self.problem.length(row).value).sum();
        self.problem.constraints.weighted_slack(halfspaces, x).value / total
    }

    /// The point near `x` that has every active hyperplane at that distance, if they allow it.
    pub fn center(&self, x: &[DoubleDouble], watch: &Watch) -> Vec<DoubleDouble> {
        let level = self.level(x);
        let sides =
            self.members.iter().map(|member| member.offset - level * self.problem.length(member.row).value);
        solved(&self.elimination, sides, x, ARITHMETIC_NOISE, watch)
    }

    /// The dependencies that the proof is a sum of, each with one dependent row.
    pub fn parts(&self, watch: &Watch) -> impl Iterator<Item = Result<Multipliers>> {
        let work = self.elimination.substitution_work();
        (0..self.members.len()).filter(|&k| !self.elimination.is_independent(k)).map(move |dependent| {
            let multipliers = self.elimination.dependency(|k| f64::from(k == dependent));
            watch.spend(work)?;
            Ok(Multipliers::of(self.members.iter().map(|member| member.row), &multipliers))
        })
    }
}
