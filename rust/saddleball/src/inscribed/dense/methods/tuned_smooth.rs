//! `method="smooth"` for polytopes: one run of the paper's Algorithm 4, for a [`Stage`].
//!
//! `L` is doubled, and the momentum dropped, whenever a step gains less than it promises.
//!
//! Invariant: it returns the highest point seen. Cost: a step reads the working set three times.

use super::continuation::Stage;
use crate::api::error::Result;
use crate::first_order::accelerated::{Ascent, Gain};
use crate::runtime::watch::Watch;

/// A stage is well conditioned only near its start, so runs are short. Each failed one doubles this.
const STEPS: usize = 12;

pub(crate) fn run(stage: &Stage, watch: &Watch) -> Result<Vec<f64>> {
    let mut state = Ascent::new(stage.rows, stage.heights, 1.0);
    let mut smoothness = 1.0;
    for _ in (0..STEPS << stage.failures).take_while(|_| !watch.must_stop()) {
        if state.step(smoothness, watch)? == Gain::TooLittle {
            smoothness *= 2.0;
            state.restart();
        }
    }
    Ok(state.best)
}
