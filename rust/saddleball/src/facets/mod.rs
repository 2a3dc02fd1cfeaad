//! The rows of a polytope that are facets.
//!
//! Seen from an inner point, wall `j` is `p[j] . z <= 1`, with the *polar point* `p[j]`. It is redundant exactly if
//! that point lies in the convex hull of the others and the origin.
//!
//! [`copies`] and [`frame`] are the cheap tests. [`examiner`] proposes, for one wall, either multipliers of other
//! walls or a direction in which it is the first, and [`certificate`] judges those. [`search`] runs the rounds.

mod certificate;
mod copies;
mod examiner;
mod frame;
mod halfspaces;
mod nearest;
mod search;
mod short_proofs;

use halfspaces::Halfspaces;

use crate::api::error::Result;
use crate::api::polytope::Purpose;
use crate::inscribed::{self, Solved};
use crate::linalg::Table;
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Options, Polytope, Progress, ReducedPolytope, Status};

/// The inner point of a polytope without a largest ball is this share of their terms from the walls.
const CLEARANCE: f64 = 1e-3;

/// The facets of `polytope`, and the polytope as a full-dimensional `a z <= b`.
///
/// It always finds the affine hull, as [`Polytope::relative`] does, and passes over the settings that only shape
/// a ball. A row is dropped only with a proof, so after a limit the result still describes the polytope.
/// `max_iter` counts rounds of rows. The callback is told the number of rows decided as `iterations`, and the share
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
    let watch = Watch::start(options)?;
    let polytope = Polytope {
        max_radius: None,
        unique: false,
        relative: true,
        wants_basis: false,
        purpose: Purpose::Facets,
        ..*polytope
    };
    let (ball, found) = inner_point(&polytope, &watch)?;
    let Some((basis, walls)) = found else { return undecided(ball, &polytope, &watch) };

    let is_inside = walls.slacks.iter().all(|&slack| slack > 0.0);
    let (kept, status) = match ball.status {
        Status::Optimal | Status::Inaccurate if is_inside => {
            search::run(&walls, &ball, polytope.inequalities.count(), &watch)?
        }
        _ => (memory::counting(walls.slacks.len())?.into_owned(), Status::Inaccurate),
    };
    let mut a = memory::room(kept.len().saturating_mul(ball.dimension))?;
    for &j in &kept {
        a.extend(walls.normals.row(j).iter().map(|entry| entry * walls.lengths[j]));
    }

    let rows: Vec<usize> = kept.iter().map(|&j| walls.numbers[j]).collect();
    Ok(ReducedPolytope {
        kept: union(&rows, &ball.tight),
        rows,
        tight: ball.tight,
        dimension: ball.dimension,
        origin: ball.center,
        basis: Some(basis.into_values()),
        a,
        b: kept.iter().map(|&j| walls.slacks[j] * walls.lengths[j]).collect(),
        status: if status == Status::Optimal || ball.status.is_limit() { ball.status } else { status },
    })
}

/// The basis of the ball's space, and the halfspaces in it. None if the polytope is empty, or if a limit came first.
fn around(solved: &mut Solved, polytope: &Polytope, watch: &Watch) -> Result<Option<(Table, Halfspaces)>> {
    let Solved { ball, subspace } = solved;
    match subspace {
        _ if ball.status == Status::Empty => Ok(None),
        _ if ball.dimension == 0 => Ok(Some((Table::default(), Halfspaces::default()))),
        None if polytope.has_equalities() || ball.equations.is_some() => Ok(None),
        None => Ok(Some((
            Table::identity(ball.dimension)?,
            Halfspaces::in_whole_space(polytope, &ball.center, watch)?,
        ))),
        Some(_) if ball.status.is_limit() || watch.stop() == Some(Status::Stopped) => Ok(None),
        Some(problem) => {
            let found = watch.unless_stopped(|| {
                problem.find_coordinates(watch)?;
                let Some(coordinates) = &problem.coordinates else { return Ok(None) };
                let halfspaces = Halfspaces::in_subspace(problem, coordinates, &ball.center, watch)?;
                Ok(problem.basis(watch)?.map(|basis| (basis, halfspaces)))
            })?;
            Ok(found.flatten())
        }
    }
}

/// The Chebyshev centre; if balls of any size fit, the centre of one at the scale of the walls.
fn inner_point(polytope: &Polytope, watch: &Watch) -> Result<(Ball, Option<(Table, Halfspaces)>)> {
    let undecided =
        |radius, bound| Progress { gap: 1.0, estimated_gap: 1.0, ..Progress::new(0, radius, bound) };
    watch.publish(undecided(f64::NEG_INFINITY, f64::INFINITY));
    let mut auxiliary = watch.auxiliary();
    auxiliary.options = watch.options;
    let mut solved = inscribed::solve(polytope, &auxiliary)?;
    watch.report(undecided(solved.ball.radius, solved.ball.bound));
    let found = around(&mut solved, polytope, watch)?;
    let Some((_, Halfspaces { slacks, terms, .. })) =
        found.as_ref().filter(|_| solved.ball.status == Status::Unbounded)
    else {
        return Ok((solved.ball, found));
    };
    // Enough to clear the rounding of the walls at hand. A larger ball would lie needlessly far from the facets.
    let at_hand = terms.iter().zip(slacks).filter(|&(terms, slack)| *slack <= CLEARANCE * terms);
    let largest_at_hand = at_hand.map(|(&terms, _)| terms).fold(0.0, f64::max);
    let nearest = terms.iter().copied().filter(|&size| size > 0.0).reduce(f64::min).unwrap_or(1.0);
    let scale = nearest.max(CLEARANCE * largest_at_hand);
    let mut solved =
        solved.again(&polytope.max_radius(scale.max(2.0 * polytope.flat_width())), &auxiliary)?;
    let found = around(&mut solved, polytope, watch)?;
    Ok((solved.ball, found))
}

/// For an empty polytope, or one whose hull has no basis yet.
fn undecided(ball: Ball, polytope: &Polytope, watch: &Watch) -> Result<ReducedPolytope> {
    let mut rows = Vec::new();
    if ball.status != Status::Empty {
        polytope.inequalities.each_row(watch, |number, _, _| {
            rows.extend(ball.tight.binary_search(&number).is_err().then_some(number));
            Ok(())
        })?;
    }
    let keeps_status = ball.status == Status::Empty || !ball.status.is_settled();
    Ok(ReducedPolytope {
        kept: union(if ball.status == Status::Empty { &ball.support } else { &rows }, &ball.tight),
        rows,
        tight: ball.tight,
        dimension: ball.dimension,
        origin: ball.center,
        basis: None,
        a: Vec::new(),
        b: Vec::new(),
        status: if keeps_status { ball.status } else { watch.stop().unwrap_or(Status::Inaccurate) },
    })
}

fn union(first: &[usize], second: &[usize]) -> Vec<usize> {
    let mut all = [first, second].concat();
    all.sort_unstable();
    all.dedup();
    all
}
