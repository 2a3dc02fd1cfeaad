//! `method="saddle"` for polytopes: one run of the paper's Algorithm 1 on (3.1), for a [`Stage`].
//!
//! Here `lambda` is the temperature, and `gamma` holds the run near its start, as a proximal term. Most of the
//! progress is due to the stage's whitening; see [`super::continuation`].
//!
//! Invariant: the move is only a direction, which the caller scales. Cost: one transposed copy of the working set in
//! `f32`, and about a dozen passes over it.

use super::continuation::Stage;
use crate::api::error::Result;
use crate::first_order::l1l2::{Columns, L1L2Solver, Shuffled, StepSizes};
use crate::runtime::watch::{Random, Watch};

/// The soft minimum has a curvature of about `1 / d` in these units, and `d gamma` is this share of that.
const PROXIMAL_SHARE: f64 = 0.1;
/// A run lasts this many of Theorem 2.2's lifetimes, which leaves about a twentieth of its bound.
const LIFETIMES: f64 = 3.0;

pub(crate) fn run(stage: &Stage, random: &mut Random, watch: &Watch) -> Result<Vec<f64>> {
    let dimension = stage.rows.columns();
    let d = dimension as f64;
    // Each failed run doubles `q` and `gamma`.
    let caution = f64::from(1 << stage.failures);
    let shrink = d.sqrt().recip();
    let (columns, _) = Columns::<f32>::rotated_if_uneven(
        stage.rows,
        &vec![0.0; dimension],
        -shrink,
        stage.weights,
        random,
        watch,
    )?;
    let logs: Vec<f64> = stage.heights.iter().map(|height| -height).collect();
    let mut state = L1L2Solver::new(&columns, stage.heights, &logs, [0, dimension - 1])?;
    let mut order = Shuffled::new(dimension);

    let steps = StepSizes::new(dimension, caution, d.recip(), PROXIMAL_SHARE * caution / (d * d));
    for _ in 0..(LIFETIMES * steps.lifetime / d) as usize {
        order.run_epoch(&mut state, &steps, random, watch)?;
    }
    Ok(state.x().iter().map(|x| x * shrink).collect())
}
