//! Decides one halfspace at a time, by a linear program: how far beyond it do the other halfspaces let a point go?
//!
//! The program ends as soon as an edge leads clearly beyond the halfspace, since a point there proves a facet. At an
//! optimum, the multipliers prove the halfspace redundant if it cuts off no more than the tolerance, and else the vertex
//! is beyond it. Double-double arithmetic resolves cuts far below that tolerance, so one of the two proofs holds.

use super::certificate::{Certificate, Verdict};
use super::cuts::{Cuts, Fate};
use crate::api::error::Result;
use crate::linalg::DoubleDouble;
use crate::lp::{End, Objective, Program, Scalar, Simplex};
use crate::polytope::ReducedProblem;
use crate::runtime::watch::Watch;

/// A point that is beyond a halfspace by this share of its terms ends the program early.
const CLEARLY_BEYOND: f64 = 1e-9;

/// What is asked about a halfspace.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Question {
    /// Either proof will do.
    FacetOrRedundant,
    /// It is a facet, and stays one unless it cuts off little.
    CutsLittle,
    ProveFacet,
    ProveRedundant,
}

/// The halfspaces that bound the programs.
pub(super) struct Members<'a> {
    certificate: &'a Certificate<'a>,
    problem: &'a ReducedProblem,
    /// In ascending order. The program names each by its place among them.
    halfspaces: &'a [usize],
    /// Facets that should not bear on the programs. The points are judged against them too.
    pub bystanders: Vec<usize>,
    /// A point well inside them.
    center: Vec<DoubleDouble>,
    program: Program,
}

impl<'a> Members<'a> {
    /// Their centre is `offset` from that of all halfspaces, unless rounding leaves that outside.
    pub fn new(
        certificate: &'a Certificate,
        problem: &'a ReducedProblem,
        halfspaces: &'a [usize],
        offset: &[f64],
        watch: &Watch,
    ) -> Result<Option<Self>> {
        let ReducedProblem { constraints, space, .. } = problem;
        let rows: Vec<usize> = halfspaces.iter().map(|&j| space.halfspaces[j]).collect();
        let usual = &certificate.halfspaces.center;
        for center in [space.moved(usual, offset, watch), usual.clone()] {
            if let Some(program) = Program::new(constraints, space, &rows, &center, watch)? {
                return Ok(Some(Members {
                    certificate,
                    problem,
                    halfspaces,
                    bystanders: Vec::new(),
                    center,
                    program,
                }));
            }
        }
        Ok(None)
    }

    fn slack(&self, j: usize, point: &[DoubleDouble]) -> DoubleDouble {
        self.problem.constraints.slack(self.problem.space.halfspaces[j], point).value
    }

    /// Judges a `point` that should be beyond halfspace `j` and inside the others. It is drawn halfway back to the
    /// halfspace, on the line to the centre, which gives it room at the others.
    fn judge_point<T: Scalar>(
        &self,
        j: usize,
        mut point: Vec<DoubleDouble>,
        simplex: &Simplex<T>,
        watch: &Watch,
    ) -> Result<Verdict> {
        let beyond = -self.slack(j, &point);
        let at_center = self.slack(j, &self.center);
        if beyond.high <= 0.0 {
            return Ok(Verdict::Undecided);
        }
        let share = (at_center + beyond * 0.5) / (at_center + beyond);
        point.iter_mut().zip(&self.center).for_each(|(x, &center)| *x = center + (*x - center) * share);
        let point = self.problem.space.moved(&point, &[], watch);
        let others = self.halfspaces.iter().enumerate().filter(|&(place, _)| simplex.counts(place));
        let others = others.map(|(_, k)| k).chain(&self.bystanders);
        self.certificate.judge_point(j, &point, others.copied(), watch)
    }

    /// Judges the multipliers of an optimal basis. A halfspace stays if dropping it would let earlier `cuts` grow too deep.
    fn judge_multipliers<T: Scalar>(
        &self,
        j: usize,
        objective: &Objective,
        simplex: &mut Simplex<T>,
        cuts: Option<&mut Cuts>,
        watch: &Watch,
    ) -> Result<Verdict> {
        let ReducedProblem { constraints, space, .. } = self.problem;
        let duals = simplex.duals(objective, watch)?;
        let proof: Vec<_> = duals.halfspaces.iter().map(|&(place, y)| (self.halfspaces[place], y)).collect();
        let of_members =
            self.certificate.multipliers_of_hull(j, &proof, &duals.equalities, self.problem, watch);
        let verdict = self.certificate.judge_in_hull(j, &proof, &of_members, self.problem);
        let Some(cuts) = cuts.filter(|_| verdict == Verdict::WeaklyRedundant) else { return Ok(verdict) };

        // Each slack counts in units of that at the centre of all halfspaces.
        let slack =
            |k: usize| constraints.slack(space.halfspaces[k], &self.certificate.halfspaces.center).value;
        let own = slack(j);
        let weights: Vec<(usize, DoubleDouble)> =
            proof.iter().map(|&(k, y)| (k, y * slack(k) / own)).collect();
        let depth = (weights.iter().map(|&(_, weight)| weight).sum::<DoubleDouble>() - 1.0.into()).high;
        let weights = weights.into_iter().map(|(k, weight)| (k, weight.high)).collect();
        let fate = cuts.try_to_drop(j, depth, self.certificate.deepest_cut(j), weights);
        Ok(if fate == Fate::Dropped { verdict } else { Verdict::Undecided })
    }

    fn solve<T: Scalar>(
        &self,
        j: usize,
        question: Question,
        simplex: &mut Simplex<T>,
        cuts: &mut Cuts,
        watch: &Watch,
    ) -> Result<Verdict> {
        let halfspaces = self.certificate.halfspaces;
        let mut objective = Objective::default();
        self.program.read_objective(
            self.problem.constraints.rows.row(self.problem.space.halfspaces[j]),
            &mut objective,
        );
        let allowed = if question == Question::ProveFacet { 0.0 } else { self.certificate.deepest_cut(j) };
        let margin = (allowed + CLEARLY_BEYOND) * halfspaces.slacks[j] + CLEARLY_BEYOND * halfspaces.terms[j];
        let beyond = objective.scaled(self.slack(j, &self.center).high + margin);
        let goal = if question == Question::ProveRedundant { f64::INFINITY } else { beyond };

        let end = simplex.maximize(&objective, goal, watch)?;
        if end == End::Optimal && question != Question::ProveFacet {
            let cuts = (question != Question::ProveRedundant).then_some(cuts);
            let verdict = self.judge_multipliers(j, &objective, simplex, cuts, watch)?;
            if verdict.is_redundant() {
                return Ok(verdict);
            }
        }
        match (question, end) {
            (Question::ProveRedundant, _) | (_, End::Stalled) => Ok(Verdict::Undecided),
            (Question::CutsLittle, _) => Ok(Verdict::Facet),
            (_, End::ReachesGoal) => self.judge_point(j, simplex.point_towards(2.0 * beyond), simplex, watch),
            (_, End::Optimal) => {
                let vertex = simplex.vertex(watch)?;
                // So shallow a cut should be dropped, and finer multipliers may prove that it can be.
                let is_shallow =
                    allowed > 0.0 && -self.slack(j, &vertex).high <= allowed * halfspaces.slacks[j];
                if is_shallow && !T::IS_FINEST {
                    return Ok(Verdict::Undecided);
                }
                match self.judge_point(j, vertex, simplex, watch)? {
                    Verdict::Undecided => self.judge_point(j, simplex.inner_point(watch)?, simplex, watch),
                    facet => Ok(facet),
                }
            }
        }
    }
}

/// The programs of one stage, each of which starts where the last one ended.
pub(super) struct Programs<'a> {
    members: &'a Members<'a>,
    simplex: Simplex<'a, f64>,
    cuts: Cuts,
}

impl<'a> Programs<'a> {
    pub fn new(members: &'a Members<'a>, watch: &Watch) -> Result<Self> {
        Ok(Programs { members, simplex: Simplex::new(&members.program, watch)?, cuts: Cuts::default() })
    }

    /// The verdict on halfspace `j`, against the other members. If it is a redundant member, it is dropped.
    pub fn decide(&mut self, j: usize, question: Question, watch: &Watch) -> Result<Verdict> {
        let own = self.members.halfspaces.binary_search(&j).ok();
        own.inspect(|&place| self.simplex.ignore(place));
        let mut verdict = self.members.solve(j, question, &mut self.simplex, &mut self.cuts, watch)?;
        if verdict == Verdict::Undecided {
            let mut precise = self.simplex.converted::<DoubleDouble>(watch)?;
            verdict = self.members.solve(j, question, &mut precise, &mut self.cuts, watch)?;
            self.simplex = precise.converted(watch)?;
        }
        if let Some(place) = own.filter(|_| !verdict.is_redundant()) {
            self.simplex.restore(place, watch)?;
        }
        Ok(verdict)
    }
}
