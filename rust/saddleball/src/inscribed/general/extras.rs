//! What a call may want beside the ball, once its last pass has ended: the middle centre, a basis, the walls in it.

use super::search::{Extra, Search};
use super::setting::Setting;
use super::subspace::coordinates::Coordinates;
use super::ties::Ties;
use crate::Status;
use crate::api::error::Result;
use crate::inscribed::Walls;
use crate::inscribed::middle::{LEAST_WEIGHT, span_clearly};
use crate::linalg::{DoubleDouble, Table};

impl Search<'_> {
    pub fn add_extras(&mut self, setting: &Setting, mut coordinates: Option<Coordinates>) -> Result<()> {
        let watch = self.watch;
        if self.wanted != Extra::Walls {
            // The answer stands, so no limit takes it away.
            watch.end_long_work();
        }
        if matches!(self.wanted, Extra::Ties | Extra::Middle)
            && self.may_tie(setting, coordinates.as_ref())?
        {
            let mut center = self.certificate.unrounded_center().to_vec();
            let ties = Ties::new(&self.ball, &center, setting)?;
            if self.wanted == Extra::Ties {
                self.ties = Some(ties);
            } else {
                let status = ties.move_to_middle(&mut center, &self.ball, watch)?;
                self.take_middle(&center, status, setting)?;
            }
        }
        if self.wanted == Extra::Walls {
            if self.ball.status.is_limit() {
                return Ok(());
            }
            if coordinates.is_none() {
                coordinates = setting.projector.coordinates(watch)?.map(|(coordinates, _)| coordinates);
            }
            self.walls = coordinates.as_ref().map(|found| self.walls_in(found, setting)).transpose()?;
        }
        if self.polytope.wants_basis {
            let basis = match coordinates {
                Some(coordinates) => Some(coordinates.basis),
                None => setting.projector.basis(watch)?,
            };
            self.ball.basis = basis.map(Table::into_values);
        }
        Ok(())
    }

    fn may_tie(&self, setting: &Setting, coordinates: Option<&Coordinates>) -> Result<bool> {
        let ball = &self.ball;
        if !matches!(ball.status, Status::Optimal | Status::Flat) {
            return Ok(false);
        }
        let Some(coordinates) = coordinates.filter(|_| ball.support.len() > ball.dimension) else {
            return Ok(true);
        };

        let heavy = ball.support.iter().zip(&ball.weights).filter(|&(_, &weight)| weight >= LEAST_WEIGHT);
        let places: Vec<usize> = heavy.filter_map(|(&number, _)| setting.wall_place(number)).collect();
        let mut rows = Table::default();
        rows.gather(&coordinates.walls, &places)?;
        Ok(!span_clearly(&mut rows, self.watch)?)
    }

    /// The certificate judges the middle as it does any centre. The first centre stays if that is not inside.
    fn take_middle(&mut self, center: &[DoubleDouble], searched: Status, setting: &Setting) -> Result<()> {
        let center = setting.space.point(center, self.watch);
        let middle = self.certificate.moved_to(&center, setting, self.watch)?;
        let verdict = middle.verdict(setting, self.watch.options.tolerance());
        let has_held = verdict == Some(self.ball.status);
        if has_held || middle.radius() > 0.0 {
            middle.describe(&mut self.ball, setting);
        }
        if searched != Status::Optimal {
            self.ball.status = searched;
        } else if !has_held {
            self.ball.status = Status::Inaccurate;
        }
        Ok(())
    }

    fn walls_in(&self, coordinates: &Coordinates, setting: &Setting) -> Result<Walls> {
        let constraints = self.constraints;
        // Rounded, the centre would be off the subspace, which thin walls notice.
        let unrounded = self.certificate.unrounded_center();
        let is_reported = DoubleDouble::rounded(unrounded) == self.ball.center;
        let center = if is_reported { unrounded.to_vec() } else { DoubleDouble::widened(&self.ball.center) };
        let mut walls = Walls::with_room(coordinates.walls.rows(), coordinates.walls.columns())?;
        walls.is_projected = !setting.space.presolved.is_empty();
        for (k, &row) in setting.space.walls.iter().enumerate() {
            let slack = constraints.slack(row, &center);
            let normal = coordinates.walls.row(k);
            walls.push(
                constraints.number(row),
                normal,
                [constraints.offsets[row], slack.value.high, slack.terms],
                constraints.unit(row),
            )?;
            self.watch.spend(4 * normal.len())?;
        }
        Ok(walls)
    }
}
