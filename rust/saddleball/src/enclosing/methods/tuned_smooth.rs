//! `method="smooth"` for points: one run of the paper's Algorithm 6, tuned.
//!
//! It maximises the variance over the simplex. `L` follows, by backtracking, the curvature that the mirror steps
//! meet, which for spread weights is about `d` times less than the proven value.
//!
//! Invariant: it returns the best centre and the best weights seen. Cost: a step reads the working set four times.

use super::restarts::{Evaluation, Restart};
use crate::api::error::Result;
use crate::enclosing::working_set::Iterate;
use crate::first_order::accelerated::{Descent, schedule};
use crate::kernels::largest;
use crate::linalg::{add_scaled, blend, dot, least};
use crate::runtime::watch::Watch;

/// Caps Theorem D.2's count at tight targets, so that a run that has stalled is restarted.
const MOST_STEPS: f64 = 5e3;
/// The average centre costs two more passes, so it is tried once in this many steps.
const AVERAGE_INTERVAL: u64 = 8;
/// After each step, `L` falls by this factor, so that it follows the curvature down too.
const SMOOTHNESS_DECAY: f64 = 0.98;

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

pub(crate) fn run(start: &Restart, watch: &Watch) -> Result<Iterate> {
    let Restart { points, evaluation, target, failures, .. } = *start;
    let proven = largest(&evaluation.squared_distances);
    let mut smoothness = proven / points.columns() as f64;
    let mut state = Descent::new(points, &start.weights);
    let mut best = Iterate { center: start.center.to_vec(), weights: start.weights.clone() };
    let mut radius = evaluation.radius;
    let mut bound = 0.0;
    let mut z_center = best.center.clone();
    let mut moved = best.center.clone();
    points.combine(&state.z, &mut z_center, watch)?;

    // Theorem D.2's count for the target.
    let limit = (32.0 * (points.rows() as f64 + 1.0).ln() / target).sqrt().min(MOST_STEPS) as u64;
    for k in 0..limit << failures {
        let (mut alpha, tau) = schedule(k, smoothness);
        state.couple(alpha, tau, watch)?;
        let attained = (-2.0 * least(&state.gradient)).sqrt();
        let deviation = (-2.0 * dot(&state.v, &state.gradient)).sqrt();
        if attained < radius {
            radius = attained;
            best.center = state.center.clone();
        }
        if deviation > bound {
            bound = deviation;
            best.weights = state.v.clone();
        }
        if (k + 1) % AVERAGE_INTERVAL == 0 {
            let average = Iterate { center: state.average_center(), weights: state.v.clone() };
            let attained = Evaluation::of(&average, points, watch)?.radius;
            if attained < radius {
                radius = attained;
                best.center = average.center;
            }
        }
        if radius - bound <= target * radius || watch.must_stop() {
            break;
        }

        // Shorten the mirror step until the divergence that it spends covers the curvature that it meets.
        let logs = state.log_z.clone();
        state.mirror_step(alpha);
        loop {
            points.combine(&state.z, &mut moved, watch)?;
            let divergence = dot(&state.z, &state.log_z) - dot(&state.z, &logs);
            if squared_distance(&moved, &z_center) <= 2.0 * smoothness * divergence || smoothness >= proven {
                break;
            }
            alpha *= 0.5;
            smoothness *= 2.0;
            state.mirror_step(-alpha);
        }
        smoothness *= SMOOTHNESS_DECAY;

        // The analysis needs only that `w` is as good as the mirror step's image, so take the better of two.
        let mut image = state.w.clone();
        blend(&mut image, tau, &state.z, &state.w);
        add_scaled(&mut z_center, -1.0, &moved);
        let at_image = dot(&image, &state.gradient) + 0.5 * tau * tau * dot(&z_center, &z_center);
        z_center.copy_from_slice(&moved);
        state.gradient_step(proven);
        points.combine(&state.w, &mut moved, watch)?;
        if at_image < dot(&state.w, &state.gradient) + 0.5 * squared_distance(&moved, &state.center) {
            state.w = image;
        }
    }
    Ok(best)
}
