//! The exact method for a large support: the interior-point method of [`crate::mehrotra`].
//!
//! It minimises `R^2` subject to `slack[j] = R^2 - |c - p[j]|^2 >= 0`. With `R^2 - |c|^2` as a variable, the slacks are
//! linear. The Newton system is solved for the centre ([`primal`]) or for the weights ([`dual`]).
//!
//! Invariant: the weights are positive, so they always prove a bound.
//!
//! Cost: 3 to 15 steps, each a Cholesky factor in the smaller of the two sizes, whatever the support.

mod dual;
mod primal;

use crate::api::error::Result;
use crate::enclosing::choice::Form;
use crate::enclosing::working_set::Iterate;
use crate::engine::Goal;
use crate::kernels::largest;
use crate::linalg::{Table, dot, normalize, ranked};
use crate::mehrotra::Pairs;
use crate::runtime::watch::Watch;

/// Several times what a regular problem takes; the active-set method gets the others.
const MOST_STEPS: usize = 60;
/// Below this relative duality gap, steps change nothing.
const UNRESOLVED_GAP: f64 = 0.1 * f64::EPSILON;

/// How the steps have ended.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum End {
    /// The aim or a limit has been reached.
    Finished,
    /// Rounding has ended the steps first.
    Stalled,
}

#[derive(PartialEq)]
enum Step {
    Taken,
    /// Rounding leaves no step to take, and the path is as it was.
    Impossible,
}

trait Newton {
    fn step(&mut self, path: &mut Path, watch: &Watch) -> Result<Step>;

    /// Brings the path's centre and its squares up to date.
    fn measure(&mut self, path: &mut Path, watch: &Watch) -> Result<()>;
}

struct Path<'a> {
    points: &'a Table,
    center: &'a mut [f64],
    /// The squared distances from the centre, when they were last measured, and the largest of them.
    squares: Vec<f64>,
    top: f64,
    pairs: Pairs,
    /// The relative gap to reach.
    aim: f64,
}

impl Path<'_> {
    fn measure(&mut self, watch: &Watch) -> Result<()> {
        self.points.squared_distances(self.center, &mut self.squares, watch)?;
        self.top = largest(&self.squares);
        Ok(())
    }

    /// The first slacks have the scale on which the farthest points differ. On nearly cospherical points, that is
    /// most of the way to the aim.
    fn first_slacks(&self) -> Vec<f64> {
        let rank = (2 * self.center.len()).min(self.squares.len() / 2);
        let spread = ranked(self.squares.iter().map(|square| self.top - square), rank).unwrap_or(0.0);
        let clearance = spread.max(self.aim.max(f64::EPSILON) * self.top);
        self.squares.iter().map(|square| self.top - square + clearance).collect()
    }

    /// The relative gap that the pairs would leave if they were feasible.
    fn estimated_gap(&self) -> f64 {
        0.5 * self.pairs.duality_gap() / self.top
    }

    /// Normalises `weights`, and says whether they reach the aim with the centre as it was last measured.
    fn reaches_aim(&self, weights: &mut [f64], watch: &Watch) -> Result<bool> {
        if !normalize(weights) {
            return Ok(false);
        }
        let mut mean = self.center.to_vec();
        self.points.combine(weights, &mut mean, watch)?;
        let offset: f64 = mean.iter().zip(&*self.center).map(|(mean, center)| (mean - center).powi(2)).sum();
        let variance = dot(weights, &self.squares) - offset;
        Ok(0.5 * (self.top - variance) <= self.aim * self.top)
    }

    /// Tries to end here. If the aim is reached even without the lightest points, they lose their weight.
    fn finish(&mut self, watch: &Watch) -> Result<End> {
        // Taking a weight away gains its product with the slack, and costs about its square times `R^2`.
        let Pairs { slacks, weights } = &self.pairs;
        let is_worth = |(&weight, slack): (&f64, &f64)| if weight * self.top > *slack { weight } else { 0.0 };
        let pruned = weights.iter().zip(slacks).map(is_worth).collect();
        for mut weights in [pruned, weights.clone()] {
            if self.reaches_aim(&mut weights, watch)? {
                self.pairs.weights = weights;
                return Ok(End::Finished);
            }
        }
        Ok(End::Stalled)
    }

    /// Follows the central path until the measured gap reaches the aim.
    fn follow(&mut self, mut newton: impl Newton, watch: &Watch) -> Result<End> {
        for _ in 0..MOST_STEPS {
            // Measuring reads all points, so it waits until the estimate promises success.
            if self.estimated_gap() <= self.aim.max(UNRESOLVED_GAP) || watch.must_stop() {
                newton.measure(self, watch)?;
                if self.finish(watch)? == End::Finished || watch.must_stop() {
                    return Ok(End::Finished);
                }
            }
            if self.estimated_gap() < UNRESOLVED_GAP.powi(2) || newton.step(self, watch)? == Step::Impossible
            {
                break;
            }
        }
        newton.measure(self, watch)?;
        self.finish(watch)
    }
}

/// Improves `iterate` until the goal is met.
pub(crate) fn improve(
    points: &Table,
    form: Form,
    iterate: &mut Iterate,
    goal: &Goal,
    watch: &Watch,
) -> Result<End> {
    let mut path = Path {
        points,
        center: &mut iterate.center,
        squares: vec![0.0; points.rows()],
        top: 0.0,
        pairs: Pairs::centred(Vec::new()),
        aim: if goal.is_complete { goal.final_gap() } else { goal.gap(watch) },
    };
    let end = match form {
        Form::Primal(start) => primal::solve(&mut path, start, watch)?,
        Form::Dual => dual::solve(&mut path, watch)?,
    };
    iterate.weights = path.pairs.weights;
    Ok(end)
}
