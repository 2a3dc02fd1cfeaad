//! Decides dense halfspaces by Clarkson's method, on all threads.
//!
//! In that method ("More output-sensitive geometric algorithms", 1994), a halfspace is examined only against
//! the *candidates*, the halfspaces that may be facets, so the work grows with their number. Here, the halfspaces come
//! in batches, nearest first, and those that no proof drops join the candidates. Last, each candidate is examined
//! against the rest.
//!
//! A verdict depends only on the candidates before its batch, so the threads do not change it.

use super::certificate::Verdict;
use super::examiner::{Examiner, Hull, examiner};
use super::frame::Frame;
use super::search::Search;
use crate::api::error::Result;
use crate::linalg::{ascending, dot, sort_by_key};
use crate::runtime::watch::Watch;

/// The first candidates are `FIRST_HALFSPACES`, and `FIRST_PER_DIMENSION` more for each dimension.
const FIRST_HALFSPACES: usize = 64;
const FIRST_PER_DIMENSION: usize = 12;
/// A batch is smaller than all earlier ones together by this factor. A smaller batch lets fewer halfspaces pass.
const EXAMINED_PER_HALFSPACE: usize = 3;
/// The candidates are examined against each other whenever they have grown by this factor.
const GROWTH_BETWEEN_PRUNINGS: usize = 64;
/// A task has about this many multiply-adds.
const TASK: usize = 1 << 16;
/// Beside its scan, a step takes as long as scanning this many members.
const STEP_AS_MEMBERS: usize = 200;

/// Here, a halfspace is named by its place in the frame.
struct Clarkson<'a, 'b> {
    search: &'b mut Search<'a>,
    frame: &'b Frame,
    /// The search's name for each halfspace of the frame.
    halfspaces: &'b [usize],
}

/// A verdict, and for a weakly redundant halfspace, the search's names of those in its proof.
type Finding = (Verdict, Vec<usize>);

impl Clarkson<'_, '_> {
    fn verdict(&self, j: usize) -> Verdict {
        self.search.verdicts[self.halfspaces[j]]
    }

    /// Examines `halfspaces` against the other `members`, which must be in ascending order if any of them are among
    /// those.
    fn examine_all(&self, halfspaces: &[usize], members: &[usize], role: Role) -> Result<Vec<Finding>> {
        let Search { certificate, ref tally, watch, .. } = *self.search;
        let hull = &Hull::new(certificate, self.frame, self.halfspaces, members, role == Role::LastPruning)?;
        let rank = self.frame.points.columns();
        let work = (members.len() + 4 * rank + STEP_AS_MEMBERS).saturating_mul(rank * (rank + 1));
        let count = TASK.div_ceil(work.max(1));
        let mut findings: Vec<Finding> = vec![(Verdict::Undecided, Vec::new()); halfspaces.len()];
        let examine = |examiner: &mut dyn Examiner, j: usize, watch: &Watch| -> Result<Finding> {
            let own = (role != Role::Sifting).then(|| members.partition_point(|&k| k < j));
            let verdict = examiner.examine(j, own, watch)?;
            let is_needed = verdict == Verdict::WeaklyRedundant && own.is_some();
            Ok((verdict, examiner.proof().iter().take_while(|_| is_needed).map(|&(k, _)| k).collect()))
        };
        let states = watch.share_with(
            work.saturating_mul(halfspaces.len()),
            findings.chunks_mut(count).zip(halfspaces.chunks(count)),
            || Ok((examiner(hull)?, watch.for_thread(), Ok(()))),
            |(examiner, watch, outcome), (findings, halfspaces)| {
                if outcome.is_err() || watch.stop().is_some() {
                    return;
                }
                *outcome = findings.iter_mut().zip(halfspaces).try_for_each(|(finding, &j)| {
                    examine(&mut **examiner, j, watch).map(|found| *finding = found)
                });
                let is_decided = |(verdict, _): &&Finding| match verdict {
                    Verdict::StronglyRedundant | Verdict::Facet => true,
                    Verdict::WeaklyRedundant => role == Role::Sifting,
                    Verdict::Undecided => false,
                };
                tally.decide(findings.iter().filter(is_decided).count(), watch);
            },
        );
        let outcome = states.and_then(|states| states.into_iter().try_for_each(|(.., outcome)| outcome));
        // The findings so far hold, also if a stop has abandoned the others.
        watch.unless_stopped(|| outcome)?;
        Ok(findings)
    }

    /// Drops those of `halfspaces` that follow from the candidates.
    fn sift(&mut self, candidates: &[usize], halfspaces: &[usize]) -> Result<()> {
        for (&j, (verdict, _)) in
            halfspaces.iter().zip(self.examine_all(halfspaces, candidates, Role::Sifting)?)
        {
            self.search.verdicts[self.halfspaces[j]] = verdict;
        }
        Ok(())
    }

    /// Drops the candidates that follow from the others.
    fn prune(&mut self, candidates: &mut Vec<usize>, role: Role) -> Result<()> {
        candidates.sort_unstable();
        let mut undecided = candidates.clone();
        undecided.retain(|&j| self.verdict(j) == Verdict::Undecided);
        let findings = self.examine_all(&undecided, candidates, role)?;
        // Two weakly redundant halfspaces may prove each other. So they go one at a time, and only while their proofs stand.
        let Search { verdicts, tally, watch, .. } = &mut *self.search;
        for (&j, (verdict, proof)) in undecided.iter().zip(findings).rev() {
            if proof.iter().all(|&k| verdicts[k] != Verdict::WeaklyRedundant) {
                verdicts[self.halfspaces[j]] = verdict;
                tally.decide(usize::from(verdict == Verdict::WeaklyRedundant), watch);
            }
        }
        candidates.retain(|&j| !self.verdict(j).is_redundant());
        Ok(())
    }

    /// Judges each halfspace against those that are `kept`. It names those as the search does.
    fn prove(&mut self, kept: &[usize]) -> Result<()> {
        let kept: &[usize] =
            &kept.iter().filter_map(|j| self.halfspaces.binary_search(j).ok()).collect::<Vec<_>>();
        let is_due = |j: &usize| self.verdict(*j) == Verdict::Undecided && kept.binary_search(j).is_err();
        let dropped: Vec<usize> = (0..self.halfspaces.len()).filter(is_due).collect();
        self.sift(kept, &dropped)?;
        self.prune(&mut kept.to_vec(), Role::LastPruning)?;
        // A facet that cuts off very little has multipliers too, but its proof must be a point.
        for &j in kept {
            if self.verdict(j).is_redundant() {
                self.search.verdicts[self.halfspaces[j]] = Verdict::Undecided;
            }
        }
        Ok(())
    }

    fn run(&mut self) -> Result<()> {
        let points = &self.frame.points;
        let (mut candidates, mut order): (Vec<usize>, Vec<usize>) = (0..points.rows())
            .filter(|&j| !self.verdict(j).is_redundant())
            .partition(|&j| self.verdict(j) == Verdict::Facet);
        sort_by_key(&mut order, |&j| !ascending(dot(points.row(j), points.row(j))));

        let mut examined = order.len().min(FIRST_HALFSPACES + FIRST_PER_DIMENSION * points.columns());
        candidates.extend(&order[..examined]);
        let mut after_pruning = candidates.len();
        while examined < order.len() && self.search.begin_iteration().is_none() {
            let halfspaces = &order[examined..order.len().min(examined + examined / EXAMINED_PER_HALFSPACE)];
            self.sift(&candidates, halfspaces)?;
            candidates.extend(halfspaces.iter().filter(|&&j| !self.verdict(j).is_redundant()));
            examined += halfspaces.len();
            if candidates.len() > GROWTH_BETWEEN_PRUNINGS * after_pruning && examined < order.len() {
                self.prune(&mut candidates, Role::Pruning)?;
                after_pruning = candidates.len();
            }
        }
        if self.search.begin_iteration().is_none() {
            self.prune(&mut candidates, Role::LastPruning)?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The halfspaces are not candidates.
    Sifting,
    Pruning,
    /// No other halfspaces are left, so a halfspace can be proven a facet.
    LastPruning,
}

/// Decides the undecided ones among the `halfspaces` of `frame`, as far as `f64` can.
pub(super) fn decide(search: &mut Search, frame: &Frame, halfspaces: &[usize]) -> Result<()> {
    let claimed = search.claimed;
    let mut method = Clarkson { search, frame, halfspaces };
    match claimed {
        None => method.run(),
        Some(kept) => method.prove(kept),
    }
}
