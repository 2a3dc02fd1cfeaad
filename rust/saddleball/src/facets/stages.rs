//! Decides the halfspaces in stages, from the cheapest. Each stage takes what those before it left undecided.

use super::certificate::{Certificate, Verdict};
use super::copies::drop_copies;
use super::frame::Frame;
use super::search::Search;
use super::simplex::Simplex;
use super::{quickhull, rounds};
use crate::Status;
use crate::api::error::Result;
use crate::polytope::ReducedProblem;

/// The simplex method decides so many halfspaces in a round.
const HALFSPACES_PER_ROUND: usize = 64;
/// Halfspaces are sparse if they have at most this share of entries, and at most so many are there for each dimension.
const SPARSE_SHARE: f64 = 0.25;
const MOST_SPARSE_HALFSPACES: usize = 30;
/// With at most so many halfspaces for each dimension, most are facets, and the simplex method needs no frame.
const FEW_HALFSPACES: usize = 2;
/// In a frame, a halfspace takes about so many passes over all halfspaces, and a redundant one this share of the
/// dimension more.
const PASSES_PER_HALFSPACE: u64 = 10;
const PASSES_PER_DIMENSION: f64 = 0.25;

/// Returns whether the halfspaces have a hull.
fn decide_by_hull(search: &mut Search) -> Result<bool> {
    let found = quickhull::verdicts(search.certificate.halfspaces, &search.live, search.watch)?;
    search.live.iter().zip(found.iter().flatten()).for_each(|(&j, &verdict)| search.verdicts[j] = verdict);
    Ok(found.is_some())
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

/// Decides the undecided halfspaces from the last on, so that the first of any copies stays. If it `may_yield`, it
/// ends once it has taken more work than the rounds in a frame would have. Returns whether it has.
fn decide_by_simplex(search: &mut Search, may_yield: bool) -> Result<bool> {
    let Search { polytope, noise, watch, .. } = *search;
    let whole_space;
    let problem = match search.certificate.given {
        Some(problem) => problem,
        None => {
            whole_space = ReducedProblem::of_whole_space(polytope, noise, watch)?;
            &whole_space
        }
    };
    let certificate = Certificate { given: Some(problem), ..search.certificate.clone() };
    let members = search.claimed.unwrap_or(&search.live).to_vec();
    let mut simplex = Simplex::new(&certificate, problem, &members, &search.center, watch)?;
    let mut undecided = search.live.clone();
    undecided.retain(|&j| search.verdicts[j] == Verdict::Undecided);
    let (start, d) = (watch.work(), search.center.len() as u64);
    // The first program is much the longest.
    let mut passes = PASSES_PER_HALFSPACE * d;
    for (count, &j) in undecided.iter().rev().enumerate() {
        if count % HALFSPACES_PER_ROUND == 0 && !search.begin_round() {
            break;
        }
        search.verdicts[j] = simplex.decide(j, watch)?;
        search.tally.decide(usize::from(search.verdicts[j] != Verdict::Undecided), watch);
        let more = if search.verdicts[j].is_redundant() { PASSES_PER_DIMENSION * d as f64 } else { 0.0 };
        passes += PASSES_PER_HALFSPACE + more as u64;
        if may_yield && watch.work() - start > passes.saturating_mul(members.len() as u64 * d) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The simplex method suits sparse halfspaces as long as its edges stay sparse, unless a frame has made the polytope
/// round. Else it takes what the rounds leave.
fn decide_by_optimization(search: &mut Search) -> Result<()> {
    let mut framed = None;
    if is_sparse(search) {
        if search.live.len() > FEW_HALFSPACES * search.center.len() {
            framed = Some(frame(search)?);
        }
        let is_round = framed.as_ref().is_some_and(|(frame, _)| frame.outer_radius.is_finite());
        if !(is_round || decide_by_simplex(search, true)? && search.should_continue()) {
            return Ok(());
        }
    }
    let (frame, halfspaces) = framed.map_or_else(|| frame(search), Ok)?;
    rounds::decide(search, &frame, &halfspaces)?;
    if search.should_continue() {
        decide_by_simplex(search, false)?;
    }
    Ok(())
}

fn run_stages(search: &mut Search) -> Result<()> {
    let has_hull = search.watch.stop().is_none() && decide_by_hull(search)?;
    if !search.drop_redundant() {
        return Ok(());
    }
    let count = search.live.len();
    drop_copies(search.certificate, &mut search.live, search.watch)?;
    if has_hull && search.live.len() < count {
        decide_by_hull(search)?;
    }
    if search.should_continue() { decide_by_optimization(search) } else { Ok(()) }
}

/// Returns the halfspaces that are kept, in ascending order, and the status.
pub(super) fn run(mut search: Search) -> Result<(Vec<usize>, Status)> {
    let watch = search.watch;
    watch.unless_stopped(|| run_stages(&mut search))?;
    let status = match search.drop_redundant() {
        true => search.limit().unwrap_or(Status::Inaccurate),
        false => Status::Optimal,
    };
    watch.report(search.tally.progress());
    Ok((search.live, status))
}

/// Has the certificate judge each halfspace against the halfspaces that are `kept`, with no shortcut.
pub(super) fn prove<'a>(mut search: Search<'a>, kept: &'a [usize]) -> Result<()> {
    search.claimed = Some(kept);
    decide_by_optimization(&mut search)
}
