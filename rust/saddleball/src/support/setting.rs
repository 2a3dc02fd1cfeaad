//! What all directions share: the rows, their affine hull, and a point inside.

use std::sync::Arc;

use crate::api::error::Result;
use crate::inscribed::{Solved, inner_ball};
use crate::linalg::DoubleDouble;
use crate::lp::Program;
use crate::polytope::tolerances::BACKWARD_ERROR;
use crate::polytope::{Constraints, Noise, Subspace, Survey, subspace_of};
use crate::runtime::watch::Watch;
use crate::{Ball, Method, Options, Polytope, Status};

pub(super) struct Setting {
    pub constraints: Arc<Constraints>,
    pub space: Arc<Subspace>,
    pub center: Vec<DoubleDouble>,
    pub program: Program,
    /// Whether the centre is so far inside that no further row can be tight everywhere.
    pub has_whole_hull: bool,
}

impl Setting {
    /// The ball that proves the hull, and the setting unless the polytope is empty or no inner point was found.
    pub fn new(polytope: &Polytope, survey: &Survey, watch: &Watch) -> Result<(Ball, Option<Setting>)> {
        let for_ball = watch.part(&Options { method: Method::Auto, tol: None, start: None, ..watch.options });
        let mut solved = inner_ball(polytope, survey, &for_ball)?;
        solved.name_noise(survey)?;
        let Solved { ball, subspace } = solved;
        let lacks_hull = subspace.is_none() && ball.status != Status::Optimal && polytope.has_equalities();
        if !matches!(ball.status, Status::Optimal | Status::Inaccurate) || lacks_hull {
            return Ok((ball, None));
        }
        let setting = watch.unless_stopped(|| {
            let (constraints, space) = match subspace {
                Some(problem) => (problem.constraints, problem.space),
                None => {
                    let defining = ball.equations.as_ref().map_or(&[][..], |equations| &equations.rows);
                    subspace_of(polytope, &Noise { entries: ball.noise.clone() }, defining, watch)?
                }
            };
            Setting::around(&ball, constraints, space, watch)
        })?;
        Ok((ball, setting.flatten()))
    }

    fn around(
        ball: &Ball,
        constraints: Arc<Constraints>,
        space: Arc<Subspace>,
        watch: &Watch,
    ) -> Result<Option<Setting>> {
        let rounded = DoubleDouble::widened(&ball.center);
        // A single point has been moved to where all rows meet, up to their rounding.
        let center = if space.dimension == 0 { rounded } else { space.moved(&rounded, &[], watch) };
        let is_inside = |&row: &usize| {
            let slack = constraints.slack(row, &center);
            slack.value.high > BACKWARD_ERROR * slack.magnitude
        };
        let has_whole_hull = ball.status == Status::Optimal || space.halfspaces.iter().all(is_inside);
        let program = Program::new(&constraints, &space, &space.halfspaces, &center, watch)?;
        Ok(program.map(|program| Setting { constraints, space, center, program, has_whole_hull }))
    }
}

/// The status of every direction when there is no setting.
pub(super) fn status_without_setting(ball: &Ball, watch: &Watch) -> Status {
    if ball.status == Status::Empty || ball.status.is_limit() {
        ball.status
    } else {
        watch.stop().unwrap_or(Status::Inaccurate)
    }
}
