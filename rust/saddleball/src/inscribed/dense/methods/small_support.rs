//! Solves a region whose radius a few rows decide, as two opposite facets do in most boxes.
//!
//! For a trial radius, the nearest centre to the origin is a least-distance problem. Its active set grows from empty,
//! by non-negative least squares on the rows `(a, radius - slack)` (Lawson and Hanson, 1974, chapter 23). If there is
//! no such centre, the active rows cancel, and their mean slack is the next trial radius.
//!
//! Cost: one product with the rows for each row that enters. It gives up after a few, so it costs other regions little.

use crate::api::error::Result;
use crate::engine::Goal;
use crate::inscribed::dense::region::{Proposal, Region};
use crate::kernels::highest;
use crate::kernels::width::Any;
use crate::linalg::nearest::{Nearest, SOLVED};
use crate::linalg::rounding::length;
use crate::linalg::{below, dot, normalize, ranked};
use crate::runtime::watch::Watch;

/// Rows must cancel within so many steps, and one more for every so many dimensions.
const FIRST_STEPS: (usize, usize) = (3, 16);
/// After that, a trial radius gets so many in the same way, unless more rows than that cut into its first ball.
const LATER_STEPS: (usize, usize) = (4, 4);
const MOST_TRIALS: usize = 4;
/// The first trial radius exceeds the distance of the near rows by this share.
const FIRST_EXCESS: f64 = 0.5;
/// A row may stay violated by this share of the gap that ends the call, or of the second number.
const VIOLATION_SHARE: f64 = 1e-3;
const LOOSEST_GAP: f64 = 1e-9;

enum Trial {
    Center(Vec<f64>),
    /// The weights of rows that cancel.
    Refuted(Vec<f64>),
}

fn try_radius(
    region: &Region,
    (radius, allowed): (f64, f64),
    steps: usize,
    nearest: &mut Nearest<Any>,
    watch: &Watch,
) -> Result<Option<Trial>> {
    let (k, d) = region.shape();
    let mut x = vec![0.0; d];
    let mut violations: Vec<f64> = region.slacks.iter().map(|slack| radius - slack).collect();
    let unit = highest(&violations).1;
    nearest.restart(&x, 1.0);
    for step in 0..=steps {
        let (j, violation) = highest(&violations);
        if violation <= allowed + 4.0 * f64::EPSILON * length(&x) {
            return Ok(Some(Trial::Center(x)));
        } else if step == steps
            || !nearest.enter(j, region.normals.row(j), (radius - region.slacks[j]) / unit)
        {
            break;
        } else if length(&nearest.residual) <= SOLVED {
            let mut weights = vec![0.0; k];
            nearest
                .weighted()
                .filter(|&(_, weight)| weight > SOLVED)
                .for_each(|(j, weight)| weights[j] = weight);
            return Ok(normalize(&mut weights).then_some(Trial::Refuted(weights)));
        }
        let stretch = unit / nearest.residual[d];
        x.iter_mut().zip(&nearest.residual).for_each(|(x, along)| *x = stretch * along);
        region.normals.times(&x, &mut violations, watch)?;
        violations.iter_mut().zip(&region.slacks).for_each(|(product, slack)| *product += radius - slack);
    }
    Ok(None)
}

/// None unless the optimum has shown within a few steps.
pub(crate) fn solve(region: &Region, goal: &Goal, watch: &Watch) -> Result<Option<Proposal>> {
    let (k, d) = region.shape();
    let [mut steps, later_steps] =
        [FIRST_STEPS, LATER_STEPS].map(|(least, dimensions)| least + d / dimensions);
    let near = ranked(region.slacks.iter().copied(), steps.min(k - 1)).unwrap_or(0.0);
    let (mut radius, mut weights) = (near + FIRST_EXCESS * near.abs(), Vec::new());
    let mut nearest = Nearest::new(d + 1)?;
    for _ in 0..MOST_TRIALS {
        let allowed = VIOLATION_SHARE * goal.final_gap().min(LOOSEST_GAP) * radius.abs();
        match try_radius(region, (radius, allowed), steps, &mut nearest, watch)? {
            Some(Trial::Center(shift)) if !weights.is_empty() && length(&shift).is_finite() => {
                return Ok(Some(Proposal { shift, weights, ray: None }));
            }
            Some(Trial::Refuted(proof)) => {
                (radius, weights, steps) = (dot(&proof, &region.slacks), proof, later_steps)
            }
            _ => break,
        }
        if below(&region.slacks, radius - allowed).count() > steps {
            break;
        }
    }
    Ok(None)
}
