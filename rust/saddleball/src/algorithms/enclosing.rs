//! Algorithms 3 and 6.

use super::l1l2::Prepared;
use super::{Settings, finish, log_rows};
use crate::api::error::Result;
use crate::enclosing::certificate::certify;
use crate::enclosing::working_set::{Iterate, WorkingSet};
use crate::engine::Wanted;
use crate::first_order::accelerated::{Descent, schedule};
use crate::linalg::{Table, dot, scale};
use crate::rows::Local;
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Matrix, Method};

/// Runs `algorithm` on the points with `a_1 = 0` (section 4.1) and on `max |a_i|^2`, and certifies its answer.
fn solve(
    points: Matrix,
    method: Method,
    watch: &Watch,
    algorithm: impl FnOnce(&Table, f64) -> Result<(Iterate, u64)>,
) -> Result<Ball> {
    let mut source = Local::points(points, None)?;
    let mut working = WorkingSet::default();
    working.add(&memory::counting(points.rows())?, &mut source, watch)?;
    let table = &working.points.table;
    let longest = (0..table.rows()).map(|i| dot(table.row(i), table.row(i))).fold(0.0, f64::max);
    let mut iterations = 0;
    if longest > 0.0 {
        (working.iterate, iterations) = algorithm(table, longest)?;
    }
    let mut ball = Ball::unsolved(points.columns(), f64::INFINITY, 0.0, method);
    let outcome = certify(&mut working, &mut ball, Wanted::default(), &mut source, watch)?;
    Ok(finish(ball, outcome, iterations))
}

/// Algorithm 3, `MinEBSPSolver`: within `1 + 3 eps` of the smallest radius, with probability 2/3 (Theorem 4.5).
///
/// # Errors
/// If there are no points, a coordinate is not finite, or `eps` is not positive.
pub fn enclosing_saddle(points: Matrix, eps: f64, settings: &Settings) -> Result<Ball> {
    let watch = settings.watch(eps)?;
    solve(points, Method::Saddle, &watch, |points, longest| {
        let n = points.rows();
        let d = points.columns() as f64;
        // Line 1, scaled to `max |a_i| = 1`.
        let mut prepared = Prepared::new(points, longest.sqrt().recip(), settings, &watch)?;
        let b: Vec<f64> = (0..n).map(|i| -0.5 * dot(points.row(i), points.row(i)) / longest).collect();
        // Line 2. By Claim 4.4 with `|y°| <= 1`, and Fact 4.1, a distance of `eps / 16` costs at most `eps OPT`.
        let steps = prepared.steps(eps / (8.0 * d * log_rows(n)), 1.0 / d);
        let count = settings.count(prepared.proven_count(&steps, 1.0, eps / 16.0));
        // Line 3.
        let (mut center, weights) = prepared.run(&b, &steps, count, None, &watch)?;
        scale(&mut center, longest.sqrt());
        Ok((Iterate { center, weights }, count))
    })
}

/// Algorithm 6, `MinEBConvexSolver`: within `1 + eps` of the smallest radius (Theorem D.2).
///
/// # Errors
/// If there are no points, a coordinate is not finite, or `eps` is not positive.
pub fn enclosing_smooth(points: Matrix, eps: f64, settings: &Settings) -> Result<Ball> {
    let watch = settings.watch(eps)?;
    solve(points, Method::Smooth, &watch, |points, smoothness| {
        let n = points.rows();
        let count = settings.count((32.0 * log_rows(n) / eps).sqrt()).max(1);
        let mut state = Descent::new(points, &vec![1.0 / n as f64; n]); // Lines 2 to 4.
        for k in 0..count {
            let (alpha, tau) = schedule(k, smoothness); // Line 6.
            state.couple(alpha, tau, &watch)?; // Lines 7 and 10.
            state.gradient_step(smoothness); // Line 8.
            state.mirror_step(alpha); // Line 9.
        }
        Ok((Iterate { center: state.average_center(), weights: state.w }, count)) // Lines 12 and 13.
    })
}
