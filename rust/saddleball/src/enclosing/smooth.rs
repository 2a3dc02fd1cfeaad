//! Algorithm 6, tuned: `L` follows the curvature that the mirror steps meet, which for spread weights is about
//! `d` times less than the proven value.

use super::restarts::{Appraisal, Start};
use super::working::Guess;
use crate::error::Result;
use crate::kernels::largest;
use crate::linalg::{add_scaled, blend, dot, least};
use crate::smooth::{Descent, schedule};
use crate::watch::Watch;

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

pub(super) fn run(start: &Start, watch: &Watch) -> Result<Guess> {
    let Start { points, appraisal, target, failures, .. } = *start;
    let proven = largest(&appraisal.squared_distances);
    let mut smoothness = proven / points.columns() as f64;
    let mut state = Descent::new(points, &start.weights);
    let mut best = Guess { center: start.center.to_vec(), weights: start.weights.clone() };
    let (mut radius, mut bound) = (appraisal.radius, 0.0);
    let (mut z_center, mut moved) = (best.center.clone(), best.center.clone());
    points.combine(&state.z, &mut z_center, watch)?;

    // Theorem D.2's count for the target.
    let limit = (32.0 * (points.rows() as f64 + 1.0).ln() / target).sqrt().min(5e3) as u64;
    for k in 0..limit << failures {
        let (mut alpha, tau) = schedule(k, smoothness);
        state.couple(alpha, tau, watch)?;
        let (reach, deviation) =
            ((-2.0 * least(&state.gradient)).sqrt(), (-2.0 * dot(&state.v, &state.gradient)).sqrt());
        if reach < radius {
            (radius, best.center) = (reach, state.center.clone());
        }
        if deviation > bound {
            (bound, best.weights) = (deviation, state.v.clone());
        }
        if k % 8 == 7 {
            let average = Guess { center: state.average_center(), weights: state.v.clone() };
            let reach = Appraisal::of(&average, points, watch)?.radius;
            if reach < radius {
                (radius, best.center) = (reach, average.center);
            }
        }
        if radius - bound <= target * radius || watch.expired() {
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
            (alpha, smoothness) = (0.5 * alpha, 2.0 * smoothness);
            state.mirror_step(-alpha);
        }
        smoothness *= 0.98;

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
