//! Newton steps in the space of the centre, for many more points than dimensions.
//!
//! Seen from the centre, the rows are `p - c`, and the unknowns are twice the centre's move and the change of the
//! squared radius. The objective has the curvature 1/2 in the former.

use super::{End, Newton, Path, Step};
use crate::api::error::Result;
use crate::enclosing::choice::Center;
use crate::linalg::{Factorization, Shifted, add_scaled};
use crate::mehrotra::{NormalEquations, Pairs};
use crate::runtime::watch::Watch;

const CURVATURE: f64 = 0.5;
/// A sphere is fitted to about this many points for each dimension; more would hardly change it.
const FITTED_PER_DIMENSION: usize = 2;
/// The weight of each of them, times `R^2`, beside the curvature. It only holds the centre in their affine hull.
const FIT_WEIGHT: f64 = 1e6;
/// The factor may be in single precision, so the fit is corrected while that shrinks its errors by this factor.
const FIT_PROGRESS: f64 = 0.1;

impl Path<'_> {
    fn rows(&self) -> Shifted<'_> {
        Shifted { points: self.points, origin: self.center, lifted: true }
    }

    /// Moves to the centre of the least-squares sphere, if that needs a smaller radius. For points that lie on a
    /// sphere but for rounding, it is nearly the answer.
    fn try_fitted_sphere(&mut self, watch: &Watch) -> Result<()> {
        // The fit uses evenly spaced points, with equal weights.
        let d = self.center.len();
        let count = self.squares.len();
        let fitted = count.min(FITTED_PER_DIMENSION * (d + 1));
        let mut scaling = vec![0.0; count];
        (0..fitted).for_each(|k| {
            scaling[(k as u64 * count as u64 / fitted as u64) as usize] = FIT_WEIGHT / self.top
        });
        let mut equations = NormalEquations::new(vec![CURVATURE; d]);
        if equations.factor(self.rows(), scaling.clone(), watch)? == Factorization::Breakdown {
            return Ok(());
        }

        // Each solve with the same factor corrects the centre.
        let given_center = self.center.to_vec();
        let given_top = self.top;
        let mut last_error = f64::INFINITY;
        loop {
            let terms: Vec<f64> = scaling
                .iter()
                .zip(&self.squares)
                .map(|(weight, square)| weight * (square - self.top))
                .collect();
            let error = -terms.iter().sum::<f64>();
            if !(error > 0.0 && error < FIT_PROGRESS * last_error) {
                break;
            }
            last_error = error;
            let change = equations.solve(self.rows(), &terms, 0.0, watch)?;
            add_scaled(self.center, 0.5, &change[..d]);
            self.measure(watch)?;
        }
        if !(0.0..given_top).contains(&self.top) {
            self.center.copy_from_slice(&given_center);
            self.measure(watch)?;
        }
        Ok(())
    }
}

impl Newton for NormalEquations {
    fn step(&mut self, path: &mut Path, watch: &Watch) -> Result<Step> {
        let Some(step) = self.next_step(path.rows(), &path.pairs, watch)? else {
            return Ok(Step::Impossible);
        };
        add_scaled(path.center, 0.5 * step.primal, &step.direction.point[..path.center.len()]);
        path.pairs.take(&step);
        Ok(Step::Taken)
    }

    fn measure(&mut self, path: &mut Path, watch: &Watch) -> Result<()> {
        path.measure(watch)
    }
}

pub(super) fn solve(path: &mut Path, start: Center, watch: &Watch) -> Result<End> {
    path.measure(watch)?;
    if start == Center::FromOtherMethod {
        path.try_fitted_sphere(watch)?;
    }
    path.pairs = Pairs::centred(path.first_slacks());
    path.follow(NormalEquations::new(vec![CURVATURE; path.center.len()]), watch)
}
