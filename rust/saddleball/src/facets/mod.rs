//! The rows of a polytope that are facets.
//!
//! Seen from an inner point, halfspace `j` is `p[j] . z <= 1`, with the *polar point* `p[j]`. It is redundant exactly
//! if that point lies in the convex hull of the others and the origin.
//!
//! [`stages`] runs, in turn, [`quickhull`] in two and three dimensions, [`copies`], [`clarkson`] for dense halfspaces,
//! and [`programs`] for sparse ones and for all that is left. The last three propose either multipliers of other
//! halfspaces or a point beyond this one alone, and [`certificate`] judges those.

mod certificate;
mod clarkson;
mod copies;
mod cuts;
mod examiner;
mod frame;
mod halfspaces;
mod programs;
mod quickhull;
mod search;
mod stages;
mod units;

use std::sync::PoisonError;

pub(crate) use certificate::Certificate;
pub use certificate::Proof;
use certificate::Record;
pub(crate) use copies::drop_copies;
pub(crate) use halfspaces::{Halfspaces, Normals};
use search::{Claim, Search};
use stages::Outcome;

use crate::api::error::{Result, require};
use crate::inscribed::{Solved, in_its_hull, inner_ball};
use crate::linalg::rounding::BACKWARD_ERROR;
use crate::linalg::{DoubleDouble, Table};
use crate::polytope::{Noise, ReducedProblem, Rescaled, Survey};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Options, Polytope, ReducedPolytope, Status};

/// The facets of `polytope`, and the polytope as a full-dimensional `a z <= b`.
///
/// It always finds the affine hull, as [`Polytope::relative`] does, and ignores the settings that only shape
/// a ball. A row is dropped only with a proof, so after a limit the result still describes the polytope.
/// Each iteration decides a batch of rows. The callback receives the number of rows decided as `iterations`, and the share
/// of the others as `gap`.
///
/// ```
/// use saddleball::{Matrix, Options, Polytope, reduce_polytope};
///
/// // x >= 0, y >= 0, x <= 5 and x + y <= 1.
/// let (a, b) = ([-1.0, 0.0, 0.0, -1.0, 1.0, 0.0, 1.0, 1.0], [0.0, 0.0, 5.0, 1.0]);
/// let reduced = reduce_polytope(&Polytope::from_slice(Matrix::new(&a, 2)?, &b), &Options::default())?;
/// assert_eq!(reduced.rows, [0, 1, 3]);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`crate::max_inscribed_ball`].
pub fn reduce_polytope(polytope: &Polytope, options: &Options) -> Result<ReducedPolytope> {
    reduce(polytope, 0.0, options)
}

/// As [`reduce_polytope`], but it also drops facets that cut off less than the share `cut_tol` of their slack at the
/// centre. No point of the result violates a dropped row by more.
///
/// ```
/// use saddleball::{Matrix, Options, Polytope, simplify_polytope};
///
/// // A square, and a row that just cuts off one corner.
/// let a = [[1.0, 1.0], [1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]];
/// let square = Polytope::from_slice(Matrix::from_rows(&a), &[1.9999, 1.0, 1.0, 1.0, 1.0]);
/// assert_eq!(simplify_polytope(&square, 1e-3, &Options::default())?.rows, [1, 2, 3, 4]);
/// # Ok::<(), saddleball::Error>(())
/// ```
///
/// # Errors
/// As for [`reduce_polytope`]; and if `cut_tol` is negative or not finite.
pub fn simplify_polytope(polytope: &Polytope, cut_tol: f64, options: &Options) -> Result<ReducedPolytope> {
    require((0.0..f64::INFINITY).contains(&cut_tol), "cut_tol", || {
        format!("must be finite and at least 0, not {cut_tol}")
    })?;
    reduce(polytope, cut_tol, options)
}

fn reduce(polytope: &Polytope, cut_tol: f64, options: &Options) -> Result<ReducedPolytope> {
    let watch = &Watch::start(options)?;
    let polytope = &in_its_hull(polytope)?;
    let survey = Survey::of(polytope, watch)?;
    let Some(rescaled) = Rescaled::new(polytope, &survey, watch)? else {
        return reduce_in_these_units(polytope, cut_tol, &survey, watch);
    };
    let mut reduced = reduce_in_these_units(&rescaled.polytope()?, cut_tol, &rescaled.survey, watch)?;
    units::restore(&mut reduced, polytope, &rescaled, watch)?;
    Ok(reduced)
}

fn reduce_in_these_units(
    polytope: &Polytope,
    cut_tol: f64,
    survey: &Survey,
    watch: &Watch,
) -> Result<ReducedPolytope> {
    let (mut solved, halfspaces) = inner_point(polytope, survey, watch)?;
    solved.name_noise(survey)?;
    let Some(halfspaces) = halfspaces else { return all_undecided(solved.ball, polytope, watch) };
    let Some(basis) = find_basis(&mut solved, watch)? else {
        return all_undecided(solved.ball, polytope, watch);
    };

    // The stages need a point that is strictly inside. Without one, every row stays undecided.
    let Solved { ball, subspace } = solved;
    let Outcome { kept, undecided, mut status } = if is_inside(&ball, &halfspaces) {
        let certificate = Certificate::new(&halfspaces, subspace.as_deref());
        let watch = watch.part(&Options { method: Method::Exact, ..watch.options });
        stages::run(Search::new(&certificate, polytope, &survey.noise, &ball, &watch)?, cut_tol)?
    } else {
        let all = memory::counting(halfspaces.len())?.into_owned();
        Outcome { kept: all.clone(), undecided: all, status: Status::Inaccurate }
    };
    // The facets need no more of the ball than that it rules out further tight rows.
    let has_interior = ball.radius > polytope.flat_width()
        && halfspaces
            .slacks
            .iter()
            .zip(&halfspaces.terms)
            .all(|(&slack, terms)| slack > BACKWARD_ERROR * terms);
    if ball.status.is_limit() || status == Status::Optimal && !has_interior {
        status = ball.status;
    }

    // The kept rows go into the result in the coordinates of the basis, and in their given units.
    let coordinates = subspace.as_ref().and_then(|problem| problem.coordinates.as_ref());
    let mut a = memory::room(kept.len().saturating_mul(ball.dimension))?;
    for &j in &kept {
        let normal =
            coordinates.map_or(halfspaces.normals.row(j).1, |coordinates| coordinates.normals.row(j));
        a.extend(normal.iter().map(|entry| entry / halfspaces.units[j]));
    }

    // In a subspace, the halfspaces were measured from a point exactly on the hull, of which the origin is a rounding.
    let origin = DoubleDouble::widened(&ball.center);
    let slack = |j: usize| match &subspace {
        Some(problem) => problem.constraints.slack(problem.space.halfspaces[j], &origin).value.high,
        None => halfspaces.slacks[j],
    };
    let b = kept.iter().map(|&j| slack(j) / halfspaces.units[j]).collect();

    let rows: Vec<usize> = kept.iter().map(|&j| halfspaces.numbers[j]).collect();
    Ok(ReducedPolytope {
        kept: union(&rows, &ball.tight),
        undecided: undecided.iter().map(|&j| halfspaces.numbers[j]).collect(),
        rows,
        tight: ball.tight,
        dimension: ball.dimension,
        origin: ball.center,
        basis: Some(basis.into_values()),
        a,
        b,
        status,
        noise: ball.noise,
    })
}

/// What a second opinion on some `rows` of a polytope needs: the ball that proves its affine hull, and for each
/// inequality that is not constant there, its number and any proof that was found against those rows. The `undecided`
/// ones among them get none, and the other rows may cut off the share `cut_tol` of their slacks.
///
/// # Errors
/// As for [`reduce_polytope`].
pub fn prove_facets(
    polytope: &Polytope,
    rows: &[usize],
    undecided: &[usize],
    cut_tol: f64,
    options: &Options,
) -> Result<(Ball, Vec<(usize, Proof)>)> {
    let claim = Claim { kept: rows, undecided, cut_tol };
    let watch = &Watch::start(options)?;
    let polytope = &in_its_hull(polytope)?;
    let survey = Survey::of(polytope, watch)?;
    let Some(rescaled) = Rescaled::new(polytope, &survey, watch)? else {
        return prove_in_these_units(polytope, &survey, claim, watch);
    };
    let (mut ball, mut proofs) = prove_in_these_units(&rescaled.polytope()?, &rescaled.survey, claim, watch)?;
    rescaled.restore_ball(&mut ball);
    for (_, proof) in &mut proofs {
        match proof {
            Proof::Multipliers(multipliers) => rescaled.restore_multipliers(multipliers),
            Proof::Point(point, rest) => {
                [point, rest].into_iter().for_each(|part| rescaled.restore_vector(part))
            }
        }
    }
    Ok((ball, proofs))
}

fn prove_in_these_units(
    polytope: &Polytope,
    survey: &Survey,
    claim: Claim,
    watch: &Watch,
) -> Result<(Ball, Vec<(usize, Proof)>)> {
    let (Solved { ball, subspace }, halfspaces) = inner_point(polytope, survey, watch)?;
    let Some(halfspaces) =
        halfspaces.filter(|halfspaces| is_inside(&ball, halfspaces) && halfspaces.len() > 0)
    else {
        return Ok((ball, Vec::new()));
    };
    let problem = match subspace {
        Some(problem) => problem,
        None => ReducedProblem::of_whole_space(polytope, &survey.noise, watch)?,
    };
    let record = Record::new(memory::filled(halfspaces.len(), None)?);
    let certificate = Certificate::new(&halfspaces, Some(&problem)).recording(&record, claim.cut_tol);

    // The claim names rows of the input, and the stages name places among the halfspaces.
    let [kept, undecided] = [claim.kept, claim.undecided].map(|rows| {
        let places: Vec<usize> =
            rows.iter().filter_map(|row| halfspaces.numbers.binary_search(row).ok()).collect();
        union(&places, &[])
    });
    let claim = Claim { kept: &kept, undecided: &undecided, ..claim };
    stages::prove(Search::new(&certificate, polytope, &survey.noise, &ball, watch)?, claim)?;
    let proofs = record.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok((
        ball,
        halfspaces.numbers.iter().zip(proofs).filter_map(|(&row, proof)| Some((row, proof?))).collect(),
    ))
}

/// Whether the centre of `ball` is strictly inside the `halfspaces`.
pub(crate) fn is_inside(ball: &Ball, halfspaces: &Halfspaces) -> bool {
    matches!(ball.status, Status::Optimal | Status::Inaccurate)
        && halfspaces.slacks.iter().all(|&slack| slack > 0.0)
}

/// The halfspaces in the ball's space. None if the polytope is empty, or if a limit came first.
pub(crate) fn around(
    solved: &Solved,
    polytope: &Polytope,
    noise: &Noise,
    watch: &Watch,
) -> Result<Option<Halfspaces>> {
    let Solved { ball, subspace } = solved;
    match subspace {
        _ if ball.status == Status::Empty => Ok(None),
        _ if ball.dimension == 0 => Halfspaces::of_point(&ball.center).map(Some),
        None if polytope.has_equalities() || ball.equations.is_some() => Ok(None),
        None => Halfspaces::in_whole_space(polytope, noise, &ball.center, watch).map(Some),
        Some(_) if ball.status.is_limit() || watch.stop() == Some(Status::Stopped) => Ok(None),
        Some(problem) => watch.unless_stopped(|| Halfspaces::in_subspace(problem, &ball.center, watch)),
    }
}

/// An orthonormal basis of the ball's space. It leaves the halfspaces' coordinates in that with the subspace.
fn find_basis(solved: &mut Solved, watch: &Watch) -> Result<Option<Table>> {
    let Some(problem) = &mut solved.subspace else { return Table::identity(solved.ball.dimension).map(Some) };
    let found = watch.unless_stopped(|| {
        problem.find_coordinates(watch)?;
        if problem.coordinates.is_some() { problem.basis(watch) } else { Ok(None) }
    })?;
    Ok(found.flatten())
}

/// The ball that proves the hull, and the halfspaces around its centre.
fn inner_point(polytope: &Polytope, survey: &Survey, watch: &Watch) -> Result<(Solved, Option<Halfspaces>)> {
    let solved = inner_ball(polytope, survey, watch)?;
    let halfspaces = around(&solved, polytope, &survey.noise, watch)?;
    Ok((solved, halfspaces))
}

/// For an empty polytope, or one whose hull has no basis yet.
fn all_undecided(ball: Ball, polytope: &Polytope, watch: &Watch) -> Result<ReducedPolytope> {
    let mut rows = Vec::new();
    if ball.status != Status::Empty {
        polytope.inequalities.each_row(watch, &mut |number, _, _| {
            rows.extend(ball.tight.binary_search(&number).is_err().then_some(number));
            Ok(())
        })?;
    }
    let keeps_status = ball.status == Status::Empty || !ball.status.is_settled();
    Ok(ReducedPolytope {
        kept: union(if ball.status == Status::Empty { &ball.support } else { &rows }, &ball.tight),
        undecided: rows.clone(),
        rows,
        tight: ball.tight,
        dimension: ball.dimension,
        origin: ball.center,
        basis: None,
        a: Vec::new(),
        b: Vec::new(),
        status: if keeps_status { ball.status } else { watch.stop().unwrap_or(Status::Inaccurate) },
        noise: ball.noise,
    })
}

fn union(first: &[usize], second: &[usize]) -> Vec<usize> {
    let mut all = [first, second].concat();
    all.sort_unstable();
    all.dedup();
    all
}
