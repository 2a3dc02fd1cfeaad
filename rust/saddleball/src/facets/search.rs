//! The rounds that decide the walls.
//!
//! As in Clarkson's method ("More output-sensitive geometric algorithms", 1994), a wall is examined only against
//! the *candidates*, the walls that may be facets, so the work grows with their number. Here, the walls come in rounds,
//! nearest first, and those that no proof drops join the candidates. Last, each candidate is examined against the rest.
//!
//! Invariant: the walls that have not been dropped describe the polytope. A verdict depends only on the round's
//! candidates, so the threads do not change it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::certificate::{Certificate, Verdict};
use super::copies::distinct_walls;
use super::examiner::{Examiner, Hull};
use super::frame::Frame;
use super::halfspaces::Halfspaces;
use crate::api::error::Result;
use crate::kernels::width::{Width, with_width};
use crate::linalg::dot;
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Options, Progress, Status};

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

/// What the callback is told.
struct Tally<'a> {
    ball: &'a Ball,
    rows: usize,
    undecided: AtomicUsize,
}

impl Tally<'_> {
    fn progress(&self) -> Progress {
        let undecided = self.undecided.load(Relaxed);
        let gap = undecided as f64 / self.rows.max(1) as f64;
        let decided = Progress::new((self.rows - undecided) as u64, self.ball.radius, self.ball.bound);
        Progress { gap, estimated_gap: gap, ..decided }
    }

    fn decide(&self, count: usize, watch: &Watch) {
        self.undecided.fetch_sub(count, Relaxed);
        watch.publish(self.progress());
    }
}

struct Search<'a> {
    certificate: &'a Certificate<'a>,
    frame: &'a Frame,
    /// The certificate's name for each wall of the frame.
    walls: &'a [usize],
    tally: &'a Tally<'a>,
    watch: &'a Watch<'a>,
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
        let Search { certificate, walls: names, tally, .. } = *self;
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
                let others = hull.members.iter().map(|&k| names[k]);
                return Ok((certificate.judge_by_ball(names[j], others, watch)?, None));
            }
            let proof = examiner.proof.iter().map(|&(k, _)| k);
            Ok((verdict, (verdict == Verdict::Touching).then(|| proof.collect())))
        };
        let states = self.watch.share_with(
            work.saturating_mul(walls.len()),
            findings.chunks_mut(count).enumerate(),
            || Ok((Examiner::<W>::new(hull)?, self.watch.for_thread(), Ok(()))),
            |(examiner, watch, outcome), (task, findings)| {
                if outcome.is_err() || watch.stop().is_some() {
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
                tally.decide(findings.iter().filter(is_decided).count(), watch);
            },
        );
        let outcome = states.and_then(|states| states.into_iter().try_for_each(|(.., outcome)| outcome));
        // The findings so far hold, also if a stop has abandoned the others.
        self.watch.unless_stopped(|| outcome)?;
        Ok(findings)
    }

    /// Returns whether another round may begin.
    fn begin_round(&mut self) -> bool {
        self.watch.report(self.tally.progress());
        let may_begin = self.watch.limit_after(self.rounds).is_none();
        self.rounds += u64::from(may_begin);
        may_begin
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
            self.tally.decide(usize::from(verdict == Verdict::Touching), self.watch);
        }
        candidates.retain(|&j| !is_redundant(self.verdicts[j]));
        if is_last && !doubtful.is_empty() {
            self.decide_in_turn::<W>(candidates, &doubtful)?;
        }
        Ok(())
    }

    /// Each of the `doubtful` candidates against those that are left.
    fn decide_in_turn<W: Width>(&mut self, candidates: &[usize], doubtful: &[usize]) -> Result<()> {
        let hull = Hull::new(self.certificate, self.frame, self.walls, candidates, false)?;
        let mut examiner = Examiner::<W>::new(&hull)?;
        let watch = self.watch;
        for &j in doubtful.iter().take_while(|_| watch.stop().is_none()) {
            let place = candidates.partition_point(|&k| k < j);
            examiner.leave_out(place, true);
            let mut verdict = examiner.examine(j, watch)?;

            if verdict == Verdict::Undecided {
                let left = candidates.iter().filter(|&&k| !is_redundant(self.verdicts[k]));
                verdict =
                    self.certificate.judge_by_ball(self.walls[j], left.map(|&k| self.walls[k]), watch)?;
            }
            examiner.leave_out(place, is_redundant(verdict));
            self.verdicts[j] = verdict;
            self.tally.decide(usize::from(verdict != Verdict::Undecided), watch);
        }
        Ok(())
    }

    fn run<W: Width>(&mut self) -> Result<()> {
        let points = &self.frame.points;
        let mut order: Vec<(f64, usize)> =
            (0..points.rows()).map(|j| (dot(points.row(j), points.row(j)), j)).collect();

        self.tally.undecided.store(order.len(), Relaxed);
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

/// The walls that are kept, in ascending order, and the status. The polytope has so many `rows`, and `ball` inside.
pub(super) fn run(
    walls: &Halfspaces,
    ball: &Ball,
    rows: usize,
    watch: &Watch,
) -> Result<(Vec<usize>, Status)> {
    if walls.slacks.is_empty() {
        return Ok((Vec::new(), Status::Optimal));
    }
    watch.keep_room_for_vectors(walls.slacks.len())?;
    let certificate = &Certificate::new(walls);
    let mut distinct = distinct_walls(certificate, watch)?;
    let tally = &Tally { ball, rows, undecided: rows.into() };
    let watch = &watch.part(&Options { method: Method::Exact, ..watch.options });
    let (mut verdicts, mut rounds) = (Vec::new(), 0);
    watch.unless_stopped(|| {
        let mut frame = Frame::new(walls, &distinct, watch)?;
        frame.drop_far_walls(&mut distinct, watch)?;
        verdicts.resize(distinct.len(), Verdict::Undecided);
        let (frame, verdicts) = (&frame, &mut verdicts);
        let mut search = Search { certificate, frame, walls: &distinct, tally, watch, verdicts, rounds };
        let outcome = with_width!(frame.points.columns(), W => search.run::<W>());
        rounds = search.rounds;
        outcome
    })?;
    verdicts.resize(distinct.len(), Verdict::Undecided);
    let status = match verdicts.contains(&Verdict::Undecided) {
        true => watch.limit_after(rounds).unwrap_or(Status::Inaccurate),
        false => Status::Optimal,
    };
    watch.report(tally.progress());
    let kept = distinct.iter().zip(&verdicts).filter(|&(_, &verdict)| !is_redundant(verdict));
    Ok((kept.map(|(&j, _)| j).collect(), status))
}
