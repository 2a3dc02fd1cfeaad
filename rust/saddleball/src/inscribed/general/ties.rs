//! The middle of the centres that tie.
//!
//! They form a polytope: the walls move in by the radius, and those of the proof become equalities. Its Chebyshev
//! centre within its own hull is found as any other, and so on. Each level has fewer dimensions than the last.
//!
//! Every level is stated around the centre of the one before, so its right-hand sides are small and not negative.

use super::constraints::Constraints;
use super::search::{Extra, Search};
use super::setting::Setting;
use crate::api::error::Result;
use crate::inscribed::middle::LEAST_WEIGHT;
use crate::linalg::rounding::OWN_TERMS;
use crate::linalg::{DoubleDouble, Sparse};
use crate::runtime::watch::Watch;
use crate::{Ball, Options, Polytope, Progress, Status};

/// Each level's gap becomes an error in the walls of the next, so no looser one will do.
pub(super) const LEVEL_TOL: f64 = 1e-9;
/// The rounding of a slack, beside its terms.
const SLACK_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The moves `z` from a centre to the others: `equalities z = 0` and `walls z <= slacks`.
pub(crate) struct Ties {
    walls: Sparse,
    slacks: Vec<f64>,
    equalities: Sparse,
}

impl Ties {
    /// Of the settled `ball`, whose centre is `center` before its rounding.
    pub fn new(ball: &Ball, center: &[DoubleDouble], setting: &Setting) -> Result<Ties> {
        let Setting { constraints, space, .. } = *setting;
        let weight =
            |row| ball.support.binary_search(&constraints.number(row)).map_or(0.0, |k| ball.weights[k]);
        let (mut touching, others): (Vec<usize>, Vec<usize>) =
            space.walls.iter().partition(|&&row| weight(row) >= LEAST_WEIGHT);
        // The normals cancel, so one row follows from the rest. With it, rounding might take a dimension too many.
        if let Some(heaviest) =
            (0..touching.len()).max_by(|&a, &b| weight(touching[a]).total_cmp(&weight(touching[b])))
        {
            touching.remove(heaviest);
        }
        let uncertainty = (ball.bound - ball.radius).max(OWN_TERMS * ball.radius);
        let slack = |&row: &usize| {
            let slack = constraints.slack(row, center);
            let length = setting.length(row).value;
            let left = slack.value.high - ball.radius * length;
            let is_touching = left <= 2.0 * uncertainty * length + SLACK_ROUNDING * slack.terms;
            if is_touching { 0.0 } else { left }
        };
        let members = space.independent().map(|k| space.hull.members[k].row);
        Ok(Ties {
            walls: constraints.gather(others.iter().copied())?,
            slacks: others.iter().map(slack).collect(),
            equalities: constraints.gather(members.chain(touching))?,
        })
    }

    /// Their Chebyshev centre, and the ties of that.
    fn solve(&self, watch: &Watch) -> Result<(Ball, Option<Ties>)> {
        let zeros = vec![0.0; self.equalities.rows()];
        let polytope = Polytope::from_slice(self.walls.as_matrix()?, &self.slacks)
            .equalities_from_slice(self.equalities.as_matrix()?, &zeros)
            .relative(true);
        let constraints = Constraints::new(&polytope, watch)?;
        let found = Search::new(&polytope, &constraints, 0, watch).run_for(Extra::Ties)?;
        Ok((found.ball, found.ties))
    }

    /// Moves `center` to the middle. Returns `Optimal`, or the status that ended the search before.
    pub fn move_to_middle(
        self,
        center: &mut [DoubleDouble],
        reported: &Ball,
        watch: &Watch,
    ) -> Result<Status> {
        // The levels' radii would mean nothing to the caller.
        let callback = watch.options.callback;
        let progress = watch.progress(reported);
        let report = |level: &Progress| {
            callback.is_some_and(|callback| callback(&Progress { seconds: level.seconds, ..progress }))
        };
        let options = Options {
            tol: Some(LEVEL_TOL),
            max_iter: None,
            start: None,
            callback: Some(&report),
            ..watch.options
        };
        let mut ties = self;
        loop {
            let (ball, next) = ties.solve(&watch.with_options(&options))?;
            // Points of the polytope are ties, even if the level is not settled.
            if ball.radius >= 0.0 {
                center.iter_mut().zip(&ball.center).for_each(|(x, &step)| *x += step.into());
            }
            match (ball.status, next) {
                (Status::Optimal, Some(next)) => ties = next,
                (Status::Optimal | Status::Unbounded, _) => return Ok(Status::Optimal),
                (Status::Flat | Status::Empty, _) => return Ok(Status::Inaccurate),
                (status, _) => return Ok(status),
            }
        }
    }
}
