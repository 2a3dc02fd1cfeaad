//! Algorithms 2, 4 and 5, and the searches for `beta` in Lemma C.2.

use super::l1l2::Prepared;
use super::{Settings, finish, log_rows};
use crate::api::error::{Error, Result, require, require_positive};
use crate::engine::Wanted;
use crate::first_order::accelerated::{Ascent, soft_minimum};
use crate::inscribed::dense::certificate::Certificate;
use crate::inscribed::dense::region::Proposal;
use crate::inscribed::dense::working_set::WorkingSet;
use crate::kernels::largest;
use crate::linalg::rounding::normalizer;
use crate::linalg::{Table, least, scale};
use crate::rows::Local;
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Ball, Matrix, Method};

/// The `c` in `beta / c <= r_opt <= beta`, as Lemma C.3 leaves it.
const C: f64 = 8.0;
/// Scaled right-hand sides and `beta` stay within this factor of 1, so that their squares are normal numbers.
const RANGE: f64 = 1e100;

/// Unit rows, and right-hand sides scaled so that `B = max b` is near 1.
struct Instance<'a> {
    rows: &'a Table,
    b: Vec<f64>,
    alpha: f64,
    log_m: f64,
    /// Steps so far.
    iterations: u64,
    watch: &'a Watch<'a>,
}

impl Instance<'_> {
    fn slacks(&self, x: &[f64]) -> Result<Vec<f64>> {
        let mut slacks = self.b.clone();
        self.rows.slacks(&self.b, x, &mut slacks, self.watch)?;
        Ok(slacks)
    }

    /// Lines 1 to 10 of Algorithm 5: halves `beta`, from `B`, while the oracle's value is at most `beta / 4`.
    fn search(&mut self, mut oracle: impl FnMut(&mut Self, f64) -> Result<f64>) -> Result<f64> {
        let mut beta = largest(&self.b);
        while beta > RANGE.recip() {
            if oracle(self, beta)? > beta / 4.0 {
                return Ok(beta);
            }
            beta /= 2.0;
        }
        Err(Error::invalid(
            "b",
            "leaves no interior that the search for beta could find; is alpha too small?",
        ))
    }

    /// Algorithm 4: `w*` and `f_mu(w*)`.
    fn convex_solver(&mut self, mu: f64, count: u64) -> Result<(Vec<f64>, f64)> {
        let mut state = Ascent::new(self.rows, &self.b, mu); // Line 2.
        for _ in 0..count {
            state.step(mu.recip(), self.watch)?; // Lines 1 and 4 to 9.
        }
        self.iterations += count;
        Ok((state.best, state.best_value))
    }

    /// Algorithm 2, with an error of `eps * radius`.
    fn saddle_solver(
        &mut self,
        matrix: &mut Prepared,
        eps: f64,
        beta: f64,
        radius: f64,
        settings: &Settings,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let d = self.rows.columns() as f64;
        // Line 1. Lemma 3.3 bounds the norm, and Claim 3.6 the distance.
        let steps = matrix
            .steps(eps * radius / (4.0 * d * self.log_m), eps / (2.0 * d * 4.0 * self.alpha.powi(2) * beta));
        let count = settings.count(matrix.proven_count(&steps, 2.0 * self.alpha * beta, eps * radius / 2.0));
        self.iterations = self.iterations.saturating_add(count);
        matrix.run(&self.b, &steps, count, None, self.watch) // Line 2.
    }
}

/// Checks the paper's assumptions, runs `algorithm` with the given `beta`, and certifies its centre and weights.
fn solve(
    a: Matrix,
    b: Matrix,
    alpha: f64,
    beta: Option<f64>,
    method: Method,
    watch: &Watch,
    algorithm: impl FnOnce(&mut Instance, Option<f64>) -> Result<(Vec<f64>, Vec<f64>)>,
) -> Result<Ball> {
    require(alpha >= 1.0 && alpha.is_finite(), "alpha", || {
        format!("must be finite and at least 1, not {alpha}")
    })?;
    beta.map_or(Ok(()), |beta| require_positive("beta", beta))?;

    // The paper works on all rows, scaled to length 1, with the origin inside.
    let mut source = Local::halfspaces(a, b)?;
    let mut working = WorkingSet::default();
    working.clear(a.columns(), 0.0);
    working.add(&memory::counting(a.rows())?, &mut source, watch)?;
    let m = working.rows.len();
    let d = a.columns();
    let slacks = &working.region.slacks;
    require(m > d, "A", || format!("has {m} constraints, too few to bound a polytope in {d} dimensions"))?;
    let outside = working
        .contradiction
        .map(|(row, _)| row)
        .or(slacks.iter().position(|&b| b < 0.0).map(|j| working.rows[j]));
    if let Some(row) = outside {
        return Err(Error::invalid("b", format!("is negative at row {row}, but the origin must be inside")));
    }

    // The algorithm runs in a unit in which the radius is about 1.
    let unit = normalizer(beta.unwrap_or(largest(slacks)));
    let b = slacks.iter().map(|b| (b * unit).min(RANGE)).collect();
    let mut instance =
        Instance { rows: &working.region.normals, b, alpha, log_m: log_rows(m), iterations: 0, watch };
    let (mut shift, weights) = algorithm(&mut instance, beta.map(|beta| beta * unit))?;
    scale(&mut shift, unit.recip());
    let iterations = instance.iterations;

    // Its answer gets the same certificate as that of any other method.
    let mut certificate = Certificate::new(d, method, f64::INFINITY);
    let outcome = certificate.certify(
        &mut working,
        &mut Proposal { shift, weights, ray: None },
        Wanted::default(),
        &mut source,
        watch,
    )?;
    Ok(finish(certificate.best, outcome, iterations))
}

/// Algorithm 2, `MaxIBSPSolver`: at least `1 - 3 eps` of the largest radius, with probability 2/3 (Theorem 3.7).
///
/// The polytope `A x <= b` must be bounded and hold the origin, and `alpha` must bound its aspect ratio.
/// `beta / 8 <= radius <= beta`; without it, Lemma C.2 (2) searches for one.
///
/// # Errors
/// If shapes disagree, an entry is not finite, the origin is outside, or a parameter is out of range.
pub fn inscribed_saddle(
    a: Matrix,
    b: Matrix,
    eps: f64,
    alpha: f64,
    beta: Option<f64>,
    settings: &Settings,
) -> Result<Ball> {
    let watch = settings.watch(eps)?;
    solve(a, b, alpha, beta, Method::Saddle, &watch, |instance, beta| {
        let mut matrix = Prepared::new(instance.rows, -1.0, settings, &watch)?;
        // An error of `3 eps beta = beta / 4` gives the two cases of Lemma C.3.
        let oracle = |instance: &mut Instance, beta: f64| {
            let (x, _) = instance.saddle_solver(&mut matrix, 1.0 / 12.0, beta, beta, &Settings::default())?;
            Ok(least(&instance.slacks(&x)?))
        };
        let beta = beta.map_or_else(|| instance.search(oracle), Ok)?;
        instance.saddle_solver(&mut matrix, eps, beta, beta / C, settings)
    })
}

/// Algorithm 4, `MaxIBConvexSolver`, or without `beta` Algorithm 5: at least `1 - eps` of the largest radius
/// (Theorems B.3 and C.4). The assumptions are those of [`inscribed_saddle`].
///
/// # Errors
/// As for [`inscribed_saddle`].
pub fn inscribed_smooth(
    a: Matrix,
    b: Matrix,
    eps: f64,
    alpha: f64,
    beta: Option<f64>,
    settings: &Settings,
) -> Result<Ball> {
    let watch = settings.watch(eps)?;
    solve(a, b, alpha, beta, Method::Smooth, &watch, |instance, beta| {
        let log_m = instance.log_m;
        let short_count = (16.0 * alpha * log_m.sqrt()).ceil() as u64; // Line 1.
        let oracle = |instance: &mut Instance, beta: f64| {
            Ok(instance.convex_solver(beta / (8.0 * log_m), short_count)?.1)
        };
        let beta = beta.map_or_else(|| instance.search(oracle), Ok)?;
        // Lines 11 and 12, which are Theorem B.3 with `c = 8`.
        let mu = eps * beta / (2.0 * C * log_m);
        let (center, _) =
            instance.convex_solver(mu, settings.count(4.0 * C * alpha * (2.0 * log_m).sqrt() / eps))?;
        let mut weights = instance.b.clone();
        soft_minimum(&mut instance.slacks(&center)?, mu, &mut weights);
        Ok((center, weights))
    })
}
