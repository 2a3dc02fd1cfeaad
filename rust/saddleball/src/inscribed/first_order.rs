//! One run of each of the paper's methods on a [`Stage`].

use super::continuation::Stage;
use crate::error::Result;
use crate::saddle::{Columns, SaddlePoint, Shuffled, Steps};
use crate::smooth::Ascent;
use crate::watch::{Random, Watch};

/// Algorithm 1 on (3.1). Here `gamma` holds the run near its start, and `lambda` is the temperature.
pub(super) fn saddle(stage: &Stage, random: &mut Random, watch: &Watch) -> Result<Vec<f64>> {
    let dimension = stage.rows.columns();
    let (d, caution) = (dimension as f64, f64::from(1 << stage.failures));
    let shrink = d.sqrt().recip();
    let columns = Columns::<f32>::rotated_if_uneven(
        stage.rows,
        &vec![0.0; dimension],
        -shrink,
        stage.weights,
        random,
        watch,
    )?;
    let logs: Vec<f64> = stage.heights.iter().map(|height| -height).collect();
    let (mut state, mut order) =
        (SaddlePoint::new(&columns, stage.heights, &logs, [0, dimension - 1])?, Shuffled::new(dimension));
    // The soft minimum has a curvature of about `1 / d` in these units, and `d gamma` is a share of that.
    let steps = Steps::new(dimension, caution, d.recip(), 0.1 * caution / (d * d));
    for _ in 0..(3.0 * steps.lifetime / d) as usize {
        order.run_epoch(&mut state, &steps, random, watch)?;
    }
    Ok(state.x().iter().map(|x| x * shrink).collect())
}

/// Algorithm 4, with `L` doubled and the momentum dropped whenever a step gains less than it promises.
pub(super) fn smooth(stage: &Stage, watch: &Watch) -> Result<Vec<f64>> {
    let (mut state, mut smoothness) = (Ascent::new(stage.rows, stage.heights, 1.0), 1.0);
    for _ in (0..12 << stage.failures).take_while(|_| !watch.expired()) {
        if !state.step(smoothness, watch)? {
            smoothness *= 2.0;
            state.restart();
        }
    }
    Ok(state.best.0)
}
