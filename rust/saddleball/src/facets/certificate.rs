//! Judges the proofs that a halfspace is redundant, or a facet, on the rows as given.
//!
//! A halfspace is redundant if it is a sum of others, with multipliers that are not negative, plus any multiples of the
//! equalities and tight rows. It is a facet if a point of the hull is beyond it, and strictly inside the others.

use std::sync::{Mutex, PoisonError};

use super::halfspaces::{Halfspaces, Normals};
use crate::Combination;
use crate::api::error::Result;
use crate::kernels::accelerated;
use crate::kernels::width::Width;
use crate::linalg::rounding::{BACKWARD_ERROR, scan_error};
use crate::linalg::{ARITHMETIC_NOISE, DoubleDouble, Table, greater, sparse_dot};
use crate::lp::Duals;
use crate::polytope::proof::{is_feasible, normals_cancel};
use crate::polytope::tolerances::{CANCELLED, DATA_ERROR, NEGLIGIBLE_CUT};
use crate::polytope::{Multipliers, ReducedProblem};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// A halfspace is measured on the rows as given if a point has come this share of the way to it.
const NEARLY_REACHED: f64 = 0.9;
/// A halfspace is clear if it stays so while all stages let the polytope grow, each by the tolerance.
pub(super) const CLEAR_TOLERANCES: f64 = BACKWARD_ERROR / NEGLIGIBLE_CUT;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Facet,
    /// It is *clear* of the polytope: its hyperplane has no point in common with it. So any number of such halfspaces may be dropped together.
    StronglyRedundant,
    /// It is redundant while the halfspaces of its proof are kept.
    WeaklyRedundant,
    Undecided,
}

impl Verdict {
    pub fn is_redundant(self) -> bool {
        matches!(self, Verdict::StronglyRedundant | Verdict::WeaklyRedundant)
    }
}

/// A proof that the certificate has accepted.
#[derive(Clone, Debug)]
pub enum Proof {
    /// They cancel. That of the redundant row is negative.
    Multipliers(Combination),
    /// The sum of these two vectors is beyond the facet, and inside the other rows.
    Point(Vec<f64>, Vec<f64>),
}

/// Where the proofs are kept, one for each halfspace.
pub(super) type Record = Mutex<Vec<Option<Proof>>>;

#[derive(Clone)]
pub(crate) struct Certificate<'a> {
    pub halfspaces: &'a Halfspaces,
    /// The largest entry of each column of the normals.
    pub(super) column_sizes: Vec<f64>,
    /// The problem from which `halfspaces` come. Without it, they must be the given rows themselves.
    pub(super) given: Option<&'a ReducedProblem>,
    pub(super) record: Option<&'a Record>,
    /// A redundant halfspace may cut off this share of its slack, beside rounding.
    pub(super) cut_tol: f64,
    /// Rounding is this many times what one stage allows. Proofs of a whole result may have that of all stages.
    pub(super) stages: f64,
}

/// What multipliers leave of the slacks at the centre, and of the right-hand sides. Both count, since a far centre
/// inflates the rounding of the slacks, and a far origin that of the right-hand sides.
struct Balance {
    /// By how much the slack of the halfspace exceeds the weighted sum of the others.
    margin: f64,
    /// How much of that may be rounding.
    tolerance: f64,
    /// By how much the weighted sum of the right-hand sides exceeds that of the halfspace.
    excess: f64,
    /// The size of the terms in that.
    terms: f64,
}

/// The multipliers of some halfspaces and `-1` for halfspace `j`, for the rows of `problem`.
fn of_rows(j: usize, proof: &[(usize, DoubleDouble)], problem: &ReducedProblem) -> Multipliers {
    let terms = proof.iter().copied().chain([(j, (-1.0).into())]);
    Multipliers(terms.map(|(k, multiplier)| (problem.space.halfspaces[k], multiplier)).collect())
}

impl<'a> Certificate<'a> {
    pub fn new(halfspaces: &'a Halfspaces, given: Option<&'a ReducedProblem>) -> Self {
        let mut column_sizes = vec![0.0; halfspaces.normals.columns()];
        for (columns, values) in (0..halfspaces.len()).map(|j| halfspaces.normals.row(j)) {
            for (&i, value) in columns.iter().zip(values) {
                column_sizes[i] = greater(column_sizes[i], value.abs());
            }
        }
        Certificate { halfspaces, column_sizes, given, record: None, cut_tol: 0.0, stages: 1.0 }
    }

    /// For the proofs of a result, which go into `record`.
    pub(super) fn recording(self, record: &'a Record, cut_tol: f64) -> Self {
        // A check of these proofs takes the backward error, and needs some room for its own rounding.
        Certificate { record: Some(record), cut_tol, stages: 0.9 * CLEAR_TOLERANCES, ..self }
    }

    /// The share of its slack that halfspace `j` may cut off once it is dropped.
    pub(super) fn deepest_cut(&self, j: usize) -> f64 {
        self.cut_tol + 2.0 * self.halfspaces.tolerance(j) / self.halfspaces.slacks[j]
    }

    /// On multipliers for halfspace `j` whose normals cancel.
    #[inline(always)]
    fn verdict(&self, j: usize, Balance { margin, tolerance, excess, terms }: Balance) -> Verdict {
        let cut = self.cut_tol * self.halfspaces.slacks[j];
        match tolerance.is_finite() && is_feasible(cut - excess, terms, self.stages * NEGLIGIBLE_CUT) {
            true if margin > CLEAR_TOLERANCES * tolerance => Verdict::StronglyRedundant,
            true if margin + cut >= -self.stages * tolerance => Verdict::WeaklyRedundant,
            _ => Verdict::Undecided,
        }
    }

    fn keep(&self, j: usize, proof: impl FnOnce() -> Proof) {
        if let Some(record) = self.record {
            record.lock().unwrap_or_else(PoisonError::into_inner)[j] = Some(proof());
        }
    }

    /// By how much the slack of halfspace `j` exceeds the weighted sum of others, and how much of that may be rounding.
    #[inline(always)]
    fn margin(&self, j: usize, proof: impl Iterator<Item = (usize, f64)>) -> (f64, f64) {
        let halfspaces = self.halfspaces;
        proof.fold((halfspaces.slacks[j], halfspaces.tolerance(j)), |(margin, tolerance), (k, multiplier)| {
            let tolerance = if multiplier >= 0.0 { tolerance } else { f64::NAN };
            (margin - multiplier * halfspaces.slacks[k], tolerance + multiplier * halfspaces.tolerance(k))
        })
    }

    /// Judges `normals[j] = sum(multiplier normals[k])` with `sum(multiplier slacks[k]) <= slacks[j]`.
    /// `room` has two entries for each column.
    #[inline(always)]
    pub(super) fn judge_multipliers<W: Width>(
        &self,
        j: usize,
        proof: &[(usize, f64)],
        room: &mut [f64],
        watch: &Watch,
    ) -> Result<Verdict> {
        // In a subspace, the equalities must supply their own multipliers, unless the margin is clear without them.
        let (None, Normals::Given(normals, _)) = (self.given, &self.halfspaces.normals) else {
            let is_clear = self.record.is_none() && self.is_clear_in_free_variables(j, proof, room);
            if is_clear {
                return Ok(Verdict::StronglyRedundant);
            }
            let proof: Vec<_> = proof.iter().map(|&(k, multiplier)| (k, multiplier.into())).collect();
            return self.complete_and_judge(j, &proof, watch);
        };

        // Subtract the combination from the row, and sum the sizes of the terms beside it.
        let sides = &self.halfspaces.sides;
        let d = W::columns(normals.columns());
        let (residual, sizes) = room[..2 * d].split_at_mut(d);
        residual.copy_from_slice(normals.row_of::<W>(j));
        sizes.iter_mut().zip(&*residual).for_each(|(size, entry)| *size = entry.abs());
        let (mut excess, mut terms) = (-sides[j], sides[j].abs());
        for &(k, multiplier) in proof {
            for ((residual, size), entry) in residual.iter_mut().zip(&mut *sizes).zip(normals.row_of::<W>(k))
            {
                *residual -= multiplier * entry;
                *size += (multiplier * entry).abs();
            }
            excess += multiplier * sides[k];
            terms += multiplier * sides[k].abs();
        }
        let cancels = normals_cancel(residual.iter().copied().zip(sizes.iter().copied()), BACKWARD_ERROR);
        let (margin, tolerance) = self.margin(j, proof.iter().copied());
        Ok(if cancels {
            self.verdict(j, Balance { margin, tolerance, excess, terms })
        } else {
            Verdict::Undecided
        })
    }

    /// The halfspaces are the given rows after an accurate substitution. So for a halfspace with room to spare, it is
    /// enough that they cancel.
    fn is_clear_in_free_variables(&self, j: usize, proof: &[(usize, f64)], room: &mut [f64]) -> bool {
        let (margin, tolerance) = self.margin(j, proof.iter().copied());
        room.fill(0.0);
        let (sums, _) = room.as_chunks_mut::<2>();
        for (k, multiplier) in proof.iter().copied().chain([(j, -1.0)]) {
            for (i, entry) in self.halfspaces.normals.entries(k) {
                sums[i] = [sums[i][0] + multiplier * entry, sums[i][1] + (multiplier * entry).abs()];
            }
        }
        margin > CLEAR_TOLERANCES * tolerance
            && normals_cancel(sums.iter().map(|&[sum, size]| (sum, size)), CANCELLED)
    }

    /// Finds the multipliers of the hull's members that go with those of the halfspaces, and judges all.
    fn complete_and_judge(
        &self,
        j: usize,
        proof: &[(usize, DoubleDouble)],
        watch: &Watch,
    ) -> Result<Verdict> {
        let Some(problem @ ReducedProblem { constraints, space, .. }) = self.given else {
            return Ok(Verdict::Undecided);
        };
        let of_members = space.cancelling(&of_rows(j, proof, problem), CANCELLED, constraints, watch)?;
        Ok(self.judge_in_hull(j, proof, &of_members, problem))
    }

    /// The multipliers of all of the hull's members, from those of the `presolved` equalities.
    pub(super) fn multipliers_of_hull(
        &self,
        j: usize,
        proof: &[(usize, DoubleDouble)],
        presolved: &[DoubleDouble],
        problem: &ReducedProblem,
        watch: &Watch,
    ) -> Vec<DoubleDouble> {
        let ReducedProblem { constraints, space, .. } = problem;
        if space.hull.members.is_empty() {
            return Vec::new();
        }
        let normal = constraints.weighted_normal(&of_rows(j, proof, problem));
        space.all_multipliers(presolved, normal, Duals::ERROR, constraints, watch)
    }

    /// As `judge_multipliers`, with one more multiplier for each member of the hull.
    pub(super) fn judge_in_hull(
        &self,
        j: usize,
        proof: &[(usize, DoubleDouble)],
        of_members: &[DoubleDouble],
        problem: &ReducedProblem,
    ) -> Verdict {
        let ReducedProblem { constraints, space, .. } = problem;
        let (margin, mut tolerance) =
            self.margin(j, proof.iter().map(|&(k, multiplier)| (k, multiplier.high)));
        let mut all = of_rows(j, proof, problem);
        let mut sides: Vec<DoubleDouble> = all.iter().map(|(row, y)| y * constraints.offsets[row]).collect();
        for (member, &multiplier) in space.hull.members.iter().zip(of_members).filter(|(_, y)| y.high != 0.0)
        {
            let terms = constraints.slack(member.row, &self.halfspaces.center).magnitude;
            tolerance += DATA_ERROR * multiplier.high.abs() * terms;
            sides.push(multiplier * member.given_offset(constraints));
            all.0.push((member.row, multiplier));
        }
        let terms: f64 = sides.iter().map(|side| side.high.abs()).sum();
        let excess = sides.into_iter().sum::<DoubleDouble>().high;
        let cancels = constraints.cancel_within(&all, BACKWARD_ERROR)
            && !proof.iter().any(|&(k, _)| constraints.is_cut_off(space.halfspaces[k]));
        if !cancels {
            return Verdict::Undecided;
        }
        // A check decides for itself whether they leave the row too deep a cut.
        self.keep(j, || Proof::Multipliers(constraints.as_given(&all, 1.0)));
        self.verdict(j, Balance { margin, tolerance, excess, terms })
    }

    /// Whether `point`, which lies in the hull, is beyond halfspace `j` and strictly inside the `others`.
    pub(super) fn judge_point(
        &self,
        j: usize,
        point: &[DoubleDouble],
        others: impl Iterator<Item = usize>,
        watch: &Watch,
    ) -> Result<Verdict> {
        let Some(ReducedProblem { constraints, space, .. }) = self.given else {
            return Ok(Verdict::Undecided);
        };
        let mut work = 0;
        let mut has_slack_of_sign = |k: usize, sign: f64| {
            work += 16 * constraints.rows.row(space.halfspaces[k]).0.len();
            let slack = constraints.slack(space.halfspaces[k], point);
            sign * slack.value.high > ARITHMETIC_NOISE * slack.magnitude
        };
        let is_facet = has_slack_of_sign(j, -1.0)
            && !constraints.is_cut_off(space.halfspaces[j])
            && others.filter(|&k| k != j).all(|k| has_slack_of_sign(k, 1.0));
        watch.spend(work)?;
        if !is_facet {
            return Ok(Verdict::Undecided);
        }
        self.keep(j, || Proof::Point(DoubleDouble::rounded(point), point.iter().map(|x| x.low).collect()));
        Ok(Verdict::Facet)
    }

    /// Judges a walk from the centre along `direction`, which should meet halfspace `j` before any other of the
    /// `rivals`.
    pub(super) fn judge_direction(
        &self,
        j: usize,
        direction: &mut [f64],
        rivals: &Rivals,
        slopes: &mut Vec<f64>,
        watch: &Watch,
    ) -> Result<Verdict> {
        let size: f64 =
            direction.iter().zip(&self.column_sizes).map(|(entry, size)| (entry * size).abs()).sum();
        let error = scan_error(direction.len()) * size;
        let own_slope = sparse_dot(self.halfspaces.normals.row(j), direction) - error;
        let rate = own_slope / (self.halfspaces.slacks[j] + self.halfspaces.tolerance(j));
        slopes.resize(rivals.halfspaces.len(), 0.0);
        rivals.normals.times(direction, slopes, watch)?;
        let is_reached =
            |(slope, least_slack): (&f64, &f64)| usize::from(slope + error >= rate * least_slack);
        let reached: usize = accelerated(
            #[inline(always)]
            || slopes.iter().zip(&rivals.least_slacks).map(is_reached).sum(),
        );
        // The halfspace itself is among them.
        if !(rate > 0.0 && rate.is_finite() && reached == 1) {
            return Ok(Verdict::Undecided);
        }
        let Some(problem) = self.given else { return Ok(Verdict::Facet) };
        let rates =
            rivals.halfspaces.iter().zip(&*slopes).map(|(&k, slope)| (k, slope / self.halfspaces.slacks[k]));
        let next_rate = rates.clone().filter(|&(k, _)| k != j).map(|(_, rate)| rate).fold(0.0, greater);
        direction.iter_mut().for_each(|entry| *entry /= 0.5 * (rate + next_rate));
        let point = problem.space.moved(&self.halfspaces.center, direction, watch);
        // The slopes leave no doubt about the others.
        let near = rates.filter(|&(_, other)| other > NEARLY_REACHED * rate).map(|(k, _)| k);
        self.judge_point(j, &point, near, watch)
    }

    pub(super) fn rivals(&self, halfspaces: &[usize]) -> Result<Rivals> {
        let mut least_slacks = memory::room(halfspaces.len())?;
        least_slacks
            .extend(halfspaces.iter().map(|&k| self.halfspaces.slacks[k] - self.halfspaces.tolerance(k)));
        Ok(Rivals {
            halfspaces: halfspaces.to_vec(),
            normals: self.halfspaces.normals.gather(halfspaces)?,
            least_slacks,
        })
    }
}

/// Some halfspaces, gathered for [`Certificate::judge_direction`].
pub(super) struct Rivals {
    halfspaces: Vec<usize>,
    normals: Table,
    least_slacks: Vec<f64>,
}
