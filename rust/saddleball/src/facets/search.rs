//! The rounds that decide the walls.
//!
//! As in Clarkson's method ("More output-sensitive geometric algorithms", 1994), a wall is examined only against
//! the *candidates*, the walls that may be facets, so the work grows with their number. Here, the walls come in rounds,
//! nearest first, and those that no proof drops join the candidates. Last, each candidate is examined against the rest.
//!
//! Invariant: the walls that have not been dropped describe the polytope. A verdict depends only on the round's
//! candidates, so the threads do not change it.

use std::sync::atomic::Ordering::Relaxed;

use super::certificate::{Certificate, Verdict};
use super::controls::{Controls, unless_ended};
use super::copies::distinct_walls;
use super::examiner::{Examiner, Hull};
use super::frame::Frame;
use crate::api::error::Result;
use crate::inscribed::Walls;
use crate::kernels::width::{Width, with_width};
use crate::linalg::dot;
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Options, Status};

/// The first candidates are so many walls, and so many more for each dimension.
const FIRST_WALLS: usize = 64;
const FIRST_PER_DIMENSION: usize = 12;
/// A round examines one wall for every so many that have been. A smaller round lets fewer pass.
const EXAMINED_PER_WALL: usize = 3;
/// The candidates are examined against each other whenever they have grown by this factor.
const GROWTH_BETWEEN_PRUNINGS: usize = 64;
/// Multiply-adds in one task.
const TASK: usize = 1 << 16;
/// Beside its scan, a step takes as long as scanning so many members.
const STEP_AS_MEMBERS: usize = 200;

struct Search<'a> {
    certificate: &'a Certificate<'a>,
    frame: &'a Frame,
    /// The certificate's name for each wall of the frame.
    walls: &'a [usize],
    controls: &'a Controls<'a>,
    /// The options of the work within a round, which poll the controls.
    inner: Options<'a>,
    verdicts: &'a mut [Verdict],
    rounds: u64,
}

fn is_redundant(verdict: Verdict) -> bool {
    matches!(verdict, Verdict::Clear | Verdict::Touching)
}

/// A verdict, and for a touching wall, the certificate's names of those in its proof; none stands for all.
type Finding = (Verdict, Option<Vec<usize>>);

impl Search<'_> {
    /// Examines `walls`, which are the members of the hull if they are `pruned`.
    fn examine_all<W: Width>(
        &self,
        hull: &Hull,
        walls: &[usize],
        pruned: bool,
        is_last: bool,
    ) -> Result<Vec<Finding>> {
        let rank = self.frame.points.columns();
        let work = (hull.members.len() + 4 * rank + STEP_AS_MEMBERS).saturating_mul(rank * (rank + 1));
        let count = TASK.div_ceil(work);
        let mut findings: Vec<Finding> = vec![(Verdict::Undecided, None); walls.len()];
        let examine = |examiner: &mut Examiner<W>, place: usize, watch: &Watch| -> Result<Finding> {
            let j = walls[place];
            if pruned {
                examiner.leave_out(place, true);
            }
            let verdict = examiner.examine(j, watch)?;
            if pruned {
                examiner.leave_out(place, false);
            }
            if verdict == Verdict::Undecided && is_last {
                let others = hull.members.iter().map(|&k| self.walls[k]);
                return Ok((self.certificate.judge_by_ball(self.walls[j], others, watch)?, None));
            }
            let proof = examiner.proof.iter().map(|&(k, _)| k);
            Ok((verdict, (verdict == Verdict::Touching).then(|| proof.collect())))
        };
        let alone = Options { threads: Some(1), ..self.inner };
        let states = Watch::since(self.controls.start, &self.inner).share_with(
            work.saturating_mul(walls.len()),
            findings.chunks_mut(count).enumerate(),
            || Ok((Examiner::<W>::new(hull)?, Watch::since(self.controls.start, &alone), Ok(()))),
            |(examiner, watch, outcome), (task, findings)| {
                if outcome.is_err() || self.controls.has_ended() {
                    return;
                }
                *outcome = findings.iter_mut().zip(task * count..).try_for_each(|(finding, place)| {
                    examine(examiner, place, watch).map(|found| *finding = found)
                });
                let is_decided = |(verdict, _): &&Finding| match verdict {
                    Verdict::Clear => true,
                    Verdict::Touching => !pruned,
                    Verdict::Facet => is_last,
                    Verdict::Undecided => false,
                };
                self.controls.undecided.fetch_sub(findings.iter().filter(is_decided).count(), Relaxed);
            },
        );
        let outcome = states.and_then(|states| states.into_iter().try_for_each(|(.., outcome)| outcome));
        unless_ended(outcome)?;
        Ok(findings)
    }

    /// Returns whether another round may begin.
    fn begin_round(&mut self) -> bool {
        self.rounds += 1;
        self.controls.allow_round(self.rounds - 1)
    }

    /// Drops those of `walls` that follow from the candidates, and adds the others.
    fn sift<W: Width>(&mut self, candidates: &mut Vec<usize>, walls: &[usize]) -> Result<()> {
        let hull = Hull::new(self.certificate, self.frame, self.walls, candidates, false)?;
        let findings = self.examine_all::<W>(&hull, walls, false, false)?;
        for (&j, (verdict, _)) in walls.iter().zip(findings) {
            self.verdicts[j] = verdict;
            candidates.extend((!is_redundant(verdict)).then_some(j));
        }
        Ok(())
    }

    /// Drops the candidates that follow from the others.
    fn prune<W: Width>(&mut self, candidates: &mut Vec<usize>, is_last: bool) -> Result<()> {
        candidates.sort_unstable();
        let hull = Hull::new(self.certificate, self.frame, self.walls, candidates, is_last)?;
        let findings = self.examine_all::<W>(&hull, candidates, true, is_last)?;
        // Two touching walls may prove each other. So they go one at a time, and only while their proofs stand.
        let mut has_gone = vec![false; self.certificate.walls.slacks.len()];
        let mut doubtful = Vec::new();
        let mut has_any_gone = false;
        for (&j, (verdict, proof)) in candidates.iter().zip(findings).rev() {
            let has_fallen = proof.map_or(has_any_gone, |proof| proof.iter().any(|&k| has_gone[k]));
            if verdict == Verdict::Touching && has_fallen {
                doubtful.push(j);
                continue;
            }
            self.verdicts[j] = verdict;
            has_gone[self.walls[j]] = verdict == Verdict::Touching;
            has_any_gone |= verdict == Verdict::Touching;
            self.controls.undecided.fetch_sub(usize::from(verdict == Verdict::Touching), Relaxed);
        }
        candidates.retain(|&j| !is_redundant(self.verdicts[j]));
        if is_last && !doubtful.is_empty() {
            unless_ended(self.decide_in_turn::<W>(candidates, &doubtful))?;
        }
        Ok(())
    }

    /// Each of the `doubtful` candidates against those that are left.
    fn decide_in_turn<W: Width>(&mut self, candidates: &[usize], doubtful: &[usize]) -> Result<()> {
        let hull = Hull::new(self.certificate, self.frame, self.walls, candidates, false)?;
        let mut examiner = Examiner::<W>::new(&hull)?;
        let watch = Watch::since(self.controls.start, &self.inner);
        for &j in doubtful.iter().take_while(|_| !self.controls.has_ended()) {
            let place = candidates.partition_point(|&k| k < j);
            examiner.leave_out(place, true);
            let mut verdict = examiner.examine(j, &watch)?;

            if verdict == Verdict::Undecided {
                let left = candidates.iter().filter(|&&k| !is_redundant(self.verdicts[k]));
                verdict =
                    self.certificate.judge_by_ball(self.walls[j], left.map(|&k| self.walls[k]), &watch)?;
            }
            examiner.leave_out(place, is_redundant(verdict));
            self.verdicts[j] = verdict;
            self.controls.undecided.fetch_sub(usize::from(verdict != Verdict::Undecided), Relaxed);
        }
        Ok(())
    }

    fn run<W: Width>(&mut self) -> Result<()> {
        let points = &self.frame.points;
        let mut order: Vec<(f64, usize)> =
            (0..points.rows()).map(|j| (dot(points.row(j), points.row(j)), j)).collect();

        self.controls.undecided.store(order.len(), Relaxed);
        order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let order: Vec<usize> = order.into_iter().map(|(_, j)| j).collect();

        let mut examined = order.len().min(FIRST_WALLS + FIRST_PER_DIMENSION * points.columns());
        let mut candidates = order[..examined].to_vec();
        let mut after_pruning = examined;
        while examined < order.len() && self.begin_round() {
            let end = order.len().min(examined + examined / EXAMINED_PER_WALL);
            self.sift::<W>(&mut candidates, &order[examined..end])?;
            examined = end;
            if candidates.len() > GROWTH_BETWEEN_PRUNINGS * after_pruning && examined < order.len() {
                self.prune::<W>(&mut candidates, false)?;
                after_pruning = candidates.len();
            }
        }
        if self.begin_round() {
            self.prune::<W>(&mut candidates, true)?;
        }
        Ok(())
    }
}

/// The walls that are kept, in rising order, and the status. The polytope has so many `rows`, and `ball` inside.
pub(super) fn run(walls: &Walls, ball: &Ball, rows: usize, watch: &Watch) -> Result<(Vec<usize>, Status)> {
    if walls.slacks.is_empty() {
        return Ok((Vec::new(), Status::Optimal));
    }
    let certificate = &Certificate::new(walls);
    let mut distinct = distinct_walls(certificate, watch)?;
    let controls = &Controls::new(ball, rows, watch);
    let poll = || controls.poll();
    let Options { seed, threads, .. } = watch.options;
    let inner =
        Options { method: Method::Exact, seed, threads, interrupt: Some(&poll), ..Options::default() };
    let mut verdicts = Vec::new();
    let inner_watch = &Watch::since(controls.start, &inner);
    unless_ended(Frame::new(walls, &distinct, inner_watch).and_then(|mut frame| {
        frame.drop_far_walls(&mut distinct, inner_watch)?;
        verdicts.resize(distinct.len(), Verdict::Undecided);
        let frame = &frame;
        let mut search = Search {
            certificate,
            frame,
            walls: &distinct,
            controls,
            inner,
            verdicts: &mut verdicts,
            rounds: 0,
        };
        with_width!(frame.points.columns(), W => search.run::<W>())
    }))?;
    verdicts.resize(distinct.len(), Verdict::Undecided);
    let status = controls.finish(!verdicts.contains(&Verdict::Undecided))?;
    let kept = distinct.iter().zip(&verdicts).filter(|&(_, &verdict)| !is_redundant(verdict));
    Ok((kept.map(|(&j, _)| j).collect(), status))
}
