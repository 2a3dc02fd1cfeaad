//! The rows of a polytope that are facets.
//!
//! Seen from an inner point, wall `j` is `p[j] . z <= 1`, with the *polar point* `p[j]`. It is redundant exactly if
//! that point lies in the convex hull of the others and the origin.
//!
//! [`copies`] and [`frame`] are the cheap tests. [`examiner`] proposes, for one wall, either multipliers of other
//! walls or a direction in which it is the first, and [`certificate`] judges those. [`search`] runs the rounds.

mod certificate;
mod controls;
mod copies;
mod examiner;
mod frame;
mod nearest;
mod search;
mod short_proofs;

use crate::api::error::Result;
use crate::inscribed::{Walls, solve_with_walls};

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
    polytope.check()?;
    options.start.map_or(Ok(()), |start| start.check(polytope.inequalities.dimension()))?;
    let polytope = Polytope { max_radius: None, unique: false, ..*polytope };
    let (ball, walls) = inner_point(&polytope, &watch)?;
    let Some(walls) = walls.filter(|_| ball.basis.is_some()) else {
        return undecided(ball, &polytope, &watch);
    };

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

    Ok(ReducedPolytope {
        rows: kept.iter().map(|&j| walls.numbers[j]).collect(),
        tight: ball.tight,
        dimension: ball.dimension,
        origin: ball.center,
        basis: ball.basis,
        a,
        b: kept.iter().map(|&j| walls.slacks[j] * walls.lengths[j]).collect(),
        status: if status == Status::Optimal || ball.status.is_limit() { ball.status } else { status },
    })
}

/// The Chebyshev centre; if balls of any size fit, the centre of one at the scale of the walls.
fn inner_point(polytope: &Polytope, watch: &Watch) -> Result<(Ball, Option<Walls>)> {
    let callback = watch.options.callback;
    let report = |progress: &Progress| {
        let undecided = Progress { iterations: 0, gap: 1.0, estimated_gap: 1.0, ..*progress };
        callback.is_some_and(|callback| callback(&undecided))
    };
    let options = Options { callback: callback.and(Some(&report)), max_iter: None, ..watch.options };
    let watch = watch.with_options(&options);
    let (ball, walls) = solve_with_walls(polytope, &watch)?;
    let Some(Walls { slacks, terms, .. }) = walls.as_ref().filter(|_| ball.status == Status::Unbounded)
    else {
        return Ok((ball, walls));
    };
    // Enough to clear the rounding of the walls at hand. A larger ball would lie needlessly far from the facets.
    let at_hand = terms.iter().zip(slacks).filter(|&(terms, slack)| *slack <= CLEARANCE * terms);
    let largest_at_hand = at_hand.map(|(&terms, _)| terms).fold(0.0, f64::max);
    let nearest = terms.iter().copied().filter(|&size| size > 0.0).reduce(f64::min).unwrap_or(1.0);
    let scale = nearest.max(CLEARANCE * largest_at_hand);
    solve_with_walls(&polytope.max_radius(scale.max(2.0 * polytope.flat_width())), &watch)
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
        rows,
        tight: ball.tight,
        dimension: ball.dimension,
        origin: ball.center,
        basis: None,
        a: Vec::new(),
        b: Vec::new(),
        status: if keeps_status { ball.status } else { Status::Inaccurate },
    })
}
