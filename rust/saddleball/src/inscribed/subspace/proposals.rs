//! What becomes of a method's proposal: it is made exact, and then shows tight rows or goes to the certificate.

use super::certificate::{Certificate, Trial};
use super::crossover::{Face, Proposal};
use crate::Status;
use crate::api::error::Result;
use crate::linalg::{DoubleDouble, least};
use crate::polytope::{Change, Hull, Multipliers, ReducedProblem, without_noise};
use crate::runtime::watch::Watch;

/// A step that finishes a centre may cost this share of the tolerance.
const SPARE_SHARE: f64 = 0.01;

/// How a stage has ended.
pub(crate) enum Outcome {
    Settled(Status),
    Open,
    /// More rows are known to be tight.
    Narrowed(Hull),
}

/// Offers a ray of a subspace without halfspaces, in which any direction is one.
pub(crate) fn try_free_direction(
    problem: &ReducedProblem,
    certificate: &mut Certificate,
    iterations: &mut u64,
    watch: &Watch,
) -> Result<Outcome> {
    let mut ray = vec![DoubleDouble::ZERO; problem.constraints.columns()];
    ray[problem.space.free_variables()[0]] = 1.0.into();
    *iterations += 1;
    let proposal = Proposal { center: problem.origin.clone(), ray: Some(ray), ..Proposal::default() };
    judge(&proposal, problem, certificate, watch)
}

/// The point of the subspace that stands for the proposed centre. A method that keeps the equalities as rows may
/// miss them by its error.
fn into_subspace(proposal: &Proposal, problem: &ReducedProblem, watch: &Watch) -> Result<Vec<DoubleDouble>> {
    let ReducedProblem { constraints, space, .. } = problem;
    let center = &proposal.center;
    let x = space.point(center, watch);
    if proposal.equality_multipliers.as_ref().is_none_or(Vec::is_empty) {
        return Ok(x);
    }
    let distances = problem.distances(center);
    let radius = least(&distances);
    let spare = SPARE_SHARE * watch.options.tolerance() * radius;
    if !(radius > 0.0 && least(&problem.distances(&x)) < radius - spare) {
        return Ok(x);
    }
    // The correction has cost some of the radius, so it should fall on the variables that are far from their limits.
    let room = |(&row, distance): (&usize, f64)| (distance - radius + spare) * problem.length(row).value;
    let rooms = space.halfspaces.iter().zip(distances).map(room);
    Ok(space
        .with_narrow_variables_free(rooms, constraints, watch)?
        .map_or(x, |space| space.point(center, watch)))
}

pub(crate) fn judge(
    proposal: &Proposal,
    problem: &ReducedProblem,
    certificate: &mut Certificate,
    watch: &Watch,
) -> Result<Outcome> {
    let (space, tol) = (&problem.space, watch.options.tolerance());
    let x = into_subspace(proposal, problem, watch)?;
    certificate.try_center(&x, problem, watch)?;
    watch.poll()?;
    if let Some(multipliers) = &proposal.separating {
        certificate.try_separation(multipliers, problem, watch)?;
    }
    if let Some(ray) = &proposal.ray {
        // Noise where zeros belong can be all of a row's magnitude; but a badly scaled ray needs its small entries.
        for ray in [ray, &without_noise(ray, ray)] {
            if certificate.try_ray(&space.direction(ray, watch), problem, watch)? == Trial::Accepted {
                break;
            }
        }
    }
    if !proposal.active.is_empty() {
        let guess = proposal.multipliers(problem, watch)?;
        // The dense methods mostly need no crossover, which on their rows costs more than they do.
        let is_finished = proposal.equality_multipliers.is_none() && {
            let used = guess.iter().filter(|&&(_, multiplier)| multiplier.high != 0.0);
            let proof = Multipliers(used.map(|&(member, multiplier)| (member.row, multiplier)).collect());
            certificate.try_final_proof(proof, problem, tol) == Trial::Accepted
        };
        if !is_finished && let Some(face) = Face::new(guess, problem, watch)? {
            watch.poll()?;
            if let Some(hull) = narrowed(&face, &x, problem, certificate, watch)? {
                return Ok(Outcome::Narrowed(hull));
            }
            certificate.try_proof(face.proof.clone(), &x, problem, watch)?;
            watch.poll()?;
            // A first-order method's centre stays its own.
            if !watch.options.method.is_first_order() {
                certificate.try_center(&space.point(&face.center(&x, watch), watch), problem, watch)?;
            }
        }
    }
    watch.publish(certificate.progress(problem));
    Ok(certificate.verdict(problem, tol).map_or(Outcome::Open, Outcome::Settled))
}

/// The hull with the rows that `proposal` shows to be tight, if there are any. Its centre is not judged.
pub(crate) fn tight_rows_of(
    proposal: &Proposal,
    problem: &ReducedProblem,
    certificate: &Certificate,
    watch: &Watch,
) -> Result<Option<Hull>> {
    let Some(face) = Face::new(proposal.multipliers(problem, watch)?, problem, watch)? else {
        return Ok(None);
    };
    narrowed(&face, &problem.space.point(&proposal.center, watch), problem, certificate, watch)
}

/// With `relative`, the hull with the rows that `face` shows to be tight, if there are any. `x` lies in the subspace.
fn narrowed(
    face: &Face,
    x: &[DoubleDouble],
    problem: &ReducedProblem,
    certificate: &Certificate,
    watch: &Watch,
) -> Result<Option<Hull>> {
    let ReducedProblem { request, constraints, space, origin, .. } = problem;
    if !request.relative {
        return Ok(None);
    }
    let mut hull = space.hull.clone();
    let length = |row| problem.length(row).value;
    let witness = if certificate.is_witness(x, &face.proof, problem) { x } else { origin };
    if hull.add_tight(&face.proof, witness, request.flat_width(), length, constraints, watch)?
        == Change::Narrowed
    {
        return Ok(Some(hull));
    }
    let Some(flat_tol) = request.flat_tol.filter(|&width| face.level(x).high.abs() <= width) else {
        return Ok(None);
    };
    let x = &space.point(&face.center(witness, watch), watch);
    let mut has_narrowed = hull.add_thin(&face.proof, x, flat_tol, length, constraints) == Change::Narrowed;
    if !has_narrowed {
        // Many thin slabs share the weight of one proof, which then shows none of them to be thin.
        for part in face.parts(watch) {
            has_narrowed |= hull.add_thin(&part?, x, flat_tol, length, constraints) == Change::Narrowed;
        }
    }
    Ok(has_narrowed.then_some(hull))
}
