//! Decides the halfspaces in stages, from the cheapest. Each stage takes what those before it left undecided.

use super::certificate::{Certificate, Verdict};
use super::copies::drop_copies;
use super::frame::Frame;
use super::programs::{Members, Programs, Question};
use super::quickhull::Pass;
use super::search::{Claim, Search};
use super::{clarkson, quickhull};
use crate::Status;
use crate::api::error::Result;
use crate::polytope::ReducedProblem;

/// The simplex method decides this many halfspaces in an iteration.
const HALFSPACES_PER_ITERATION: usize = 64;
/// Halfspaces are sparse if at most `SPARSE_SHARE` of their entries are not zero, and there are at most
/// `MOST_SPARSE_HALFSPACES` for each dimension.
const SPARSE_SHARE: f64 = 0.25;
const MOST_SPARSE_HALFSPACES: usize = 30;
/// With at most this many halfspaces for each dimension, a frame costs more than all programs of the simplex method.
const FEW_HALFSPACES: usize = 6;
/// The cuts may use this share of `cut_tol`. The rest is left to the rounding of a check.
const THINNING_SHARE: f64 = 1.0 - 1e-6;
/// In a frame, a halfspace takes about this many passes over all halfspaces, and a redundant one this share of the
/// dimension more.
const PASSES_PER_HALFSPACE: u64 = 10;
const PASSES_PER_DIMENSION: f64 = 0.25;
/// A multiply-add of the simplex method follows indices, and takes as long as this many in the dense passes of a frame.
const SPARSE_WORK_COST: u64 = 8;

/// What the stages have made of the halfspaces. Both lists are in ascending order.
pub(super) struct Outcome {
    pub kept: Vec<usize>,
    pub undecided: Vec<usize>,
    pub status: Status,
}

/// Returns those halfspaces that bear on the hull's undecided vertices, unless there is no hull.
fn decide_by_hull(search: &mut Search, pass: Pass) -> Result<Option<Vec<usize>>> {
    let found = quickhull::solve(search.certificate.halfspaces, &search.live, pass, search.watch)?;
    let Some(found) = found else { return Ok(None) };
    search.live.iter().zip(found.verdicts).for_each(|(&j, verdict)| search.verdicts[j] = verdict);
    let near = search.live.iter().zip(found.is_near_doubt).filter(|&(_, is_near)| is_near);
    Ok(Some(near.map(|(&j, _)| j).collect()))
}

/// Has the certificate record the point that the hull of the `kept` halfspaces gives for each of its facets.
fn prove_by_hull(search: &mut Search, kept: &[usize]) -> Result<()> {
    let Search { certificate, watch, .. } = *search;
    let found = quickhull::solve(certificate.halfspaces, kept, Pass::Proving, watch)?;
    let Some((found, problem)) = found.zip(certificate.given) else { return Ok(()) };
    let offsets = found.points.chunks(search.center.len());
    for ((&j, offset), _) in
        kept.iter().zip(offsets).zip(found.verdicts).filter(|(_, verdict)| *verdict == Verdict::Facet)
    {
        // The hull leaves no doubt about the other halfspaces.
        let point = problem.space.moved(&certificate.halfspaces.center, offset, watch);
        search.verdicts[j] = certificate.judge_point(j, &point, std::iter::empty(), watch)?;
    }
    Ok(())
}

fn is_sparse(search: &Search) -> bool {
    let normals = &search.certificate.halfspaces.normals;
    let (m, d) = (search.live.len(), normals.columns());
    let share_of_entries = || match search.certificate.given {
        Some(ReducedProblem { constraints: given, .. }) => {
            given.rows.values.len() as f64 / given.len() as f64 / given.columns() as f64
        }
        None => {
            search.live.iter().map(|&j| normals.entries(j).count()).sum::<usize>() as f64 / (m * d) as f64
        }
    };
    m <= MOST_SPARSE_HALFSPACES * d && share_of_entries() <= SPARSE_SHARE
}

/// A frame, and the halfspaces that it is for. It drops those that are far outside, unless each needs a proof.
fn frame(search: &mut Search) -> Result<(Frame, Vec<usize>)> {
    let mut frame = Frame::new(search.certificate.halfspaces, &search.live, search.watch)?;
    if search.claimed.is_none() {
        frame.drop_far_halfspaces(&mut search.live, search.watch)?;
        search.drop_redundant();
    }
    // Without an outer radius, rounding may have closed the polytope, and its centre would be far out.
    if frame.outer_radius.is_finite() {
        search.center = frame.center();
    }
    if search.claimed.is_some() {
        frame.outer_radius = f64::INFINITY;
    }
    Ok((frame, search.live.clone()))
}

/// Why the programs run.
#[derive(Clone, Copy, PartialEq)]
enum Purpose<'a> {
    /// They decide the undecided ones among these halfspaces, on which no others should bear.
    Among(&'a [usize]),
    /// They end once they have taken more work than Clarkson's method in a frame would have.
    WhileCheap,
    ToTheEnd,
    /// They drop the facets that cut off at most this share of their slacks.
    Thinning(f64),
}

/// How the programs have ended.
#[derive(PartialEq)]
enum Ending {
    Finished,
    TooCostly,
}

/// Decides the undecided halfspaces from the last on, so that the first of any copies stays.
fn decide_by_programs(search: &mut Search, purpose: Purpose) -> Result<Ending> {
    let Search { polytope, noise, watch, .. } = *search;

    // The simplex method works on the rows as given, so it needs them as a problem even without a subspace.
    let whole_space;
    let problem = match search.certificate.given {
        Some(problem) => problem,
        None => {
            whole_space = ReducedProblem::of_whole_space(polytope, noise, watch)?;
            &whole_space
        }
    };
    let mut certificate = Certificate { given: Some(problem), ..search.certificate.clone() };
    if let Purpose::Thinning(cut_tol) = purpose {
        certificate.cut_tol = THINNING_SHARE * cut_tol;
    }
    let claimed = search.claimed;
    let question = |j: usize| match (purpose, claimed) {
        (Purpose::Thinning(_), _) => Question::CutsLittle,
        (_, None) => Question::FacetOrRedundant,
        (_, Some(kept)) if kept.binary_search(&j).is_ok() => Question::ProveFacet,
        (_, Some(_)) => Question::ProveRedundant,
    };

    // Choose the halfspaces that make up the programs. The bystanders only check what those find.
    let mut undecided = search.undecided();
    let mut halfspaces = claimed.unwrap_or(&search.live).to_vec();
    let mut bystanders = Vec::new();
    if let Purpose::Among(chosen) = purpose {
        undecided.retain(|j| chosen.binary_search(j).is_ok());
        (halfspaces, bystanders) = halfspaces.iter().partition(|j| chosen.binary_search(j).is_ok());
    }
    let Some(mut members) = Members::new(&certificate, problem, &halfspaces, &search.center, watch)? else {
        return Ok(Ending::Finished);
    };
    members.bystanders = bystanders;
    let mut programs = Programs::new(&members, watch)?;
    let (start, d) = (watch.work(), search.center.len() as u64);
    // The first program is much the longest.
    let mut passes = PASSES_PER_HALFSPACE * d;
    for (count, &j) in undecided.iter().rev().enumerate() {
        if count % HALFSPACES_PER_ITERATION == 0 && search.begin_iteration().is_some() {
            break;
        }
        search.verdicts[j] = programs.decide(j, question(j), watch)?;
        search.tally.decide(usize::from(search.verdicts[j] != Verdict::Undecided), watch);

        // Give way to the frame once the programs have cost more than it would have for the same halfspaces.
        let more = if search.verdicts[j].is_redundant() { PASSES_PER_DIMENSION * d as f64 } else { 0.0 };
        passes += PASSES_PER_HALFSPACE + more as u64;
        let cost_of_programs = SPARSE_WORK_COST * (watch.work() - start);
        let cost_of_frame = passes.saturating_mul(halfspaces.len() as u64 * d);
        if purpose == Purpose::WhileCheap && cost_of_programs > cost_of_frame {
            return Ok(Ending::TooCostly);
        }
    }
    Ok(Ending::Finished)
}

/// The simplex method suits sparse halfspaces as long as its edges stay sparse, unless a frame has made the polytope
/// round. Else it takes what Clarkson's method leaves.
fn decide_by_optimization(search: &mut Search) -> Result<()> {
    let mut framed = None;
    if is_sparse(search) {
        if search.live.len() > FEW_HALFSPACES * search.center.len() {
            framed = Some(frame(search)?);
        }
        let is_round = framed.as_ref().is_some_and(|(frame, _)| frame.outer_radius.is_finite());
        if !is_round {
            let ending = decide_by_programs(search, Purpose::WhileCheap)?;
            if ending == Ending::Finished || !search.should_continue() {
                return Ok(());
            }
        }
    }
    let (frame, halfspaces) = framed.map_or_else(|| frame(search), Ok)?;
    clarkson::decide(search, &frame, &halfspaces)?;
    if search.should_continue() {
        decide_by_programs(search, Purpose::ToTheEnd)?;
    }
    Ok(())
}

fn find_facets(search: &mut Search) -> Result<()> {
    let has_hull = search.watch.stop().is_none() && decide_by_hull(search, Pass::Strict)?.is_some();
    if search.drop_redundant() == 0 {
        return Ok(());
    }
    drop_copies(search.certificate, &mut search.live, search.watch)?;
    if has_hull
        && let Some(near_doubt) = decide_by_hull(search, Pass::Settling)?
        && search.should_continue()
    {
        decide_by_programs(search, Purpose::Among(&near_doubt))?;
    }
    if search.should_continue() { decide_by_optimization(search) } else { Ok(()) }
}

fn run_stages(search: &mut Search, cut_tol: f64) -> Result<()> {
    find_facets(search)?;
    let is_unfinished = search.drop_redundant() > 0;
    if cut_tol > 0.0 && !is_unfinished && !search.live.is_empty() {
        search.reopen();
        decide_by_programs(search, Purpose::Thinning(cut_tol))?;
    }
    Ok(())
}

pub(super) fn run(mut search: Search, cut_tol: f64) -> Result<Outcome> {
    let watch = search.watch;
    watch.unless_stopped(|| run_stages(&mut search, cut_tol))?;
    let status = match search.drop_redundant() {
        0 => Status::Optimal,
        _ => search.limit().unwrap_or(Status::Inaccurate),
    };
    watch.report(search.tally.progress());
    Ok(Outcome { undecided: search.undecided(), kept: search.live, status })
}

/// Has the certificate judge each halfspace against those that the `claim` keeps, with no shortcut.
pub(super) fn prove<'a>(mut search: Search<'a>, claim: Claim<'a>) -> Result<()> {
    search.claimed = Some(claim.kept);
    prove_by_hull(&mut search, claim.kept)?;
    // Nothing is claimed of these, so they need no proof.
    claim.undecided.iter().for_each(|&j| search.verdicts[j] = Verdict::Facet);
    if search.should_continue() { decide_by_optimization(&mut search) } else { Ok(()) }
}
