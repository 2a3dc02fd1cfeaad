//! Algorithm 1 as printed, with the step sizes and the step count of Theorem 2.2.

use rand::RngExt;

use super::{Settings, log_rows};
use crate::Matrix;
use crate::api::error::{Result, require, require_entries, require_positive};
use crate::first_order::l1l2::{Columns, L1L2Solver, Rotation, StepSizes};
use crate::linalg::Table;
use crate::linalg::rounding::length;
use crate::runtime::watch::{Random, Watch};

/// Line 1: the matrix, rotated if asked, and its `q`.
pub(super) struct Prepared {
    columns: Columns<f64>,
    q: f64,
    random: Random,
}

impl Prepared {
    /// The matrix is `scale * rows`.
    pub fn new(rows: &Table, scale: f64, settings: &Settings, watch: &Watch) -> Result<Prepared> {
        let m = rows.rows();
        let d = rows.columns();
        let mut random = watch.random();
        let longest = (0..m).map(|j| length(rows.row(j))).fold(0.0, f64::max) * scale.abs();
        // Lemma 2.1: by Hoeffding's inequality, a draw stays below this with probability 0.95.
        let promised = 2.0 * longest * (40.0 * (m * d) as f64).ln().sqrt();
        loop {
            let rotation =
                if settings.rotate { Rotation::random(d, &mut random) } else { Rotation::identity() };
            let columns = Columns::new(rows, &vec![0.0; d], scale, rotation, watch)?;
            let q = columns.q();
            require(q.is_finite(), "A", || "is too large for float64".into())?;
            if q <= promised || !settings.rotate {
                return Ok(Prepared { columns, q: if q > 0.0 { q } else { 1.0 }, random });
            }
        }
    }

    /// Line 2.
    pub fn steps(&self, lambda: f64, gamma: f64) -> StepSizes {
        StepSizes::new(self.columns.dimension, self.q, lambda, gamma)
    }

    /// The `T` at which Theorem 2.2 gives `E |x - x°| <= distance`, if `|x°| <= norm_bound`.
    pub fn proven_count(&self, steps: &StepSizes, norm_bound: f64, distance: f64) -> f64 {
        let StepSizes { lambda, gamma, tau, sigma, lifetime } = *steps;
        let pull = self.columns.dimension as f64 * gamma;
        let start = (1.0 / tau + 2.0 * lambda) * log_rows(self.columns.rows)
            + (0.5 / sigma + pull) * norm_bound * norm_bound;
        lifetime * (start / (0.25 / sigma + pull) / (distance * distance)).ln()
    }

    /// Lines 3 to 9.
    pub fn run(
        &mut self,
        b: &[f64],
        steps: &StepSizes,
        count: u64,
        given: Option<&[usize]>,
        watch: &Watch,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let d = self.columns.dimension;
        let mut pick = |t: u64| match given {
            Some(coordinates) => coordinates.get(t as usize).copied().unwrap_or(0),
            None => self.random.random_range(0..d as u64) as usize, // Line 5.
        };
        let mut state = L1L2Solver::new(&self.columns, b, &vec![0.0; b.len()], [pick(0), pick(1)])?; // Line 3.
        for t in 0..count {
            state.step(steps, pick(t + 2), watch)?; // Lines 6 and 7.
        }
        Ok((state.x(), state.y()))
    }
}

/// Algorithm 1: the `(x, y)` after `iterations` steps on problem (2.1),
/// `max over x, min over y in the simplex of y'(Ax + b) / d + lambda H(y) - gamma |x|^2 / 2`.
///
/// # Errors
/// If shapes disagree, an entry is not finite, `lambda` or `gamma` is not positive, or a given coordinate is
/// missing or out of range.
pub fn l1l2_saddle_point(
    a: Matrix,
    b: &[f64],
    lambda: f64,
    gamma: f64,
    iterations: u64,
    settings: &Settings,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let watch = Watch::start(&settings.options)?;
    require_positive("lambda", lambda)?;
    require_positive("gamma", gamma)?;
    require(b.len() == a.rows(), "b", || {
        format!("must have one entry for each of the {} rows of A, not {}", a.rows(), b.len())
    })?;
    require_entries("b", b, f64::is_finite)?;
    if let Some(given) = settings.coordinates {
        require(given.len() as u64 >= iterations, "coordinates", || {
            format!("has {} entries for {iterations} steps", given.len())
        })?;
        require(given.iter().all(|&i| i < a.columns()), "coordinates", || {
            format!("must be below {}", a.columns())
        })?;
    }
    let mut prepared = Prepared::new(&a.to_table("A", &watch)?, 1.0, settings, &watch)?;
    let (x, y) = prepared.run(b, &prepared.steps(lambda, gamma), iterations, settings.coordinates, &watch)?;
    require(x.iter().chain(&y).all(|value| value.is_finite()), "lambda", || {
        "and gamma make the steps overflow".into()
    })?;
    Ok((x, y))
}
