//! Measures a proposed ellipsoid and weights, or a ray, on the rows as given.
//!
//! In the coordinates in which the ellipsoid is the unit ball, the rows are `r[j] . u <= 1`. Any other ellipsoid
//! `c + F u` inside, with a symmetric `F`, has `|F r[j]| <= 1 - r[j] . c`. If the rows cancel under the weights, that
//! sums to `trace(F W) <= 1`, with `W = sum(w[j] r[j] r[j]' / |r[j]|)`. By the inequality of means, its mean radius
//! is then at most `det(k W)^(-1 / k)`, in `k` dimensions.

use super::working_set::{GivenRows, PolarRows};
use crate::Status;
use crate::api::error::Result;
use crate::api::progress::relative_gap;
use crate::ellipsoid::volume::Moments;
use crate::ellipsoid::{Best, Candidate, PRECISION_SHARE};
use crate::engine::{Outcome, Wanted};
use crate::linalg::rounding::{BACKWARD_ERROR, length, scan_error};
use crate::linalg::{
    Cholesky, Factorization, Row, Shape, Table, dot, normalize, positive, scale, sparse_dot,
};
use crate::polytope::Noise;
use crate::polytope::proof::{is_zero, meets_row};
use crate::polytope::tolerances::EQUALITY_ERROR;
use crate::rows::{FARTHEST, ShapeMeasure, Source};
use crate::runtime::watch::Watch;

pub(super) struct Certificate {
    pub best: Best,
    /// What defines the subspace, if there is one.
    pub equations: GivenRows,
}

/// A bound, with the places and the weights of its rows.
struct Proof {
    bound: f64,
    places: Vec<usize>,
    weights: Vec<f64>,
    /// This estimates the relative error of the ellipsoid's extents towards these rows in plain arithmetic.
    noise: f64,
}

/// Changes `weights` as little as it can, so that `rows` cancel under them. It gives none unless they stay positive.
fn balanced(rows: &Table, mut weights: Vec<f64>, watch: &Watch) -> Result<Option<Vec<f64>>> {
    let mut factor = Cholesky::<f64>::default();
    if weights.is_empty() || factor.of_table(rows, &weights, 0.0, watch)? == Factorization::Breakdown {
        return Ok(None);
    }
    let mut shift = vec![0.0; rows.columns()];
    rows.combine(&weights, &mut shift, watch)?;
    factor.solve(&mut shift);
    weights.iter_mut().enumerate().for_each(|(j, weight)| *weight *= 1.0 - dot(rows.row(j), &shift));
    let is_positive = weights.iter().all(|&weight| weight > 0.0) && normalize(&mut weights);
    Ok(is_positive.then_some(weights))
}

/// The most by which the mean radius can grow, if `weights` prove that.
fn most_growth(
    PolarRows { mut rows, errors }: PolarRows,
    weights: &[f64],
    watch: &Watch,
) -> Result<Option<f64>> {
    let k = rows.columns() as f64;
    let mut sum = vec![0.0; rows.columns()];
    rows.combine_accurately(weights.iter().map(|&weight| (weight, 0.0)).enumerate(), &mut sum);
    // The rows' errors are far above that of the sum.
    let uncancelled = length(&sum) + 2.0 * dot(weights, &errors);
    // Scale the rows so that their moment matrix is `k W`, which is the identity at the optimum.
    let mut squared_error = 0.0;
    for (j, (weight, error)) in weights.iter().zip(&errors).enumerate() {
        let size = length(rows.row(j));
        let factor = (k / size).sqrt();
        scale(rows.row_mut(j), factor);
        squared_error += weight * (2.0 * factor * (error + scan_error(rows.columns()) * size)).powi(2);
    }
    let Some(moments) = Moments::of(&rows, weights, squared_error.sqrt(), watch)? else { return Ok(None) };
    // What does not cancel adds `uncancelled |c|` to the trace, and no point is farther out than `2 / room`.
    let room = moments.least_eigenvalue / k - uncancelled;
    Ok((room > 0.0).then(|| (-moments.log_determinant / k).exp() * (1.0 + 2.0 * uncancelled / room)))
}

/// The bound that `weights` on the working set prove, as seen from `shape`; or none.
fn prove(shape: &Shape, set: &GivenRows, weights: &[f64], watch: &Watch) -> Result<Option<Proof>> {
    let places: Vec<usize> = positive(weights).collect();
    // A halfspace that was moved in to keep its slack finite proves nothing.
    if places.iter().any(|&j| set.sides[j] >= FARTHEST) {
        return Ok(None);
    }
    // An error in the rows counts about eight times for each dimension.
    let precision = PRECISION_SHARE * watch.options.tolerance() / (8 * shape.dimension()) as f64;
    let Some(polar) = PolarRows::new(set, &places, shape, precision, watch)? else { return Ok(None) };
    let own_weights = places.iter().map(|&j| weights[j]).collect();
    let Some(own_weights) = balanced(&polar.rows, own_weights, watch)? else { return Ok(None) };
    let Some(growth) = most_growth(polar, &own_weights, watch)? else { return Ok(None) };

    let sizes = sizes(shape);
    let noise_of = |&j: &usize| {
        let slack = set.sides[j] - sparse_dot(set.normals.row(j), &shape.center);
        2.0 * f64::EPSILON * terms(set.normals.row(j), &sizes) / slack.abs()
    };
    let mut weights = vec![0.0; weights.len()];
    places.iter().zip(own_weights).for_each(|(&j, weight)| weights[j] = weight);
    let bound = shape.mean_radius() * growth * (1.0 + Shape::MEAN_ERROR);
    Ok(Some(Proof { bound, noise: places.iter().map(noise_of).fold(0.0, f64::max), places, weights }))
}

/// The largest absolute value that each coordinate has in `shape`.
fn sizes(shape: &Shape) -> Vec<f64> {
    shape.extents().iter().zip(&shape.center).map(|(extent, center)| extent + center.abs()).collect()
}

/// The magnitude of a row's product with a vector whose entries have these `sizes`.
fn terms((columns, values): Row, sizes: &[f64]) -> f64 {
    columns.iter().zip(values).map(|(&i, value)| (value * sizes[i]).abs()).sum()
}

impl Certificate {
    /// Whether all of `shape` meets each equation, up to the terms that the equation has on it.
    fn is_in_subspace(&self, shape: &Shape) -> bool {
        let GivenRows { normals, sides, .. } = &self.equations;
        if sides.is_empty() {
            return true;
        }
        let (extents, sizes) = (shape.extents(), sizes(shape));
        let mut image = shape.radii.clone();
        normals.iter().zip(sides).all(|(normal, side)| {
            shape.image(normal, &extents, 0.0, &mut image);
            let miss = (side - sparse_dot(normal, &shape.center)).abs() + length(&image);
            // Half of the allowance is left to the rounding of the check.
            miss <= 0.5 * EQUALITY_ERROR * (side.abs() + terms(normal, &sizes))
        })
    }

    /// Shrinks the candidate until it is inside all rows, and keeps it with its proof if it is the best so far.
    pub fn try_ellipsoid(
        &mut self,
        candidate: Candidate,
        set: &GivenRows,
        weights: &[f64],
        wanted: Wanted,
        source: &mut dyn Source,
        watch: &Watch,
    ) -> Result<Outcome> {
        let Candidate { mut shape, rounding } = candidate;
        let tol = watch.options.tolerance();

        // The scan finds the share of the ellipsoid that fits, negated. No share does if the centre is outside.
        let known = wanted.known(&set.numbers);
        let query = wanted.shape_query(ShapeMeasure::Extent, &shape, -1.0, PRECISION_SHARE * tol, &known);
        let scan = source.scan_shape(&query, watch)?;
        if scan.worst >= 0.0 {
            return Ok(Outcome::Open(scan.rows));
        }

        let proof = prove(&shape, set, weights, watch)?;
        let (bound, noise) = proof.as_ref().map_or((f64::INFINITY, 0.0), |proof| (proof.bound, proof.noise));
        let share = -scan.worst * (1.0 - 8.0 * f64::EPSILON);
        let spare =
            Best::spare_share(noise, relative_gap(shape.mean_radius() * share, bound), tol + rounding);
        scale(&mut shape.radii, share / (1.0 + spare));

        // An ellipsoid and its proof are kept or dropped together.
        let radius = shape.mean_radius();
        let gap = relative_gap(radius, bound);
        let is_better = self.best.should_be_replaced(radius > self.best.summary.radius, gap, tol);
        let is_taken = is_better && shape.is_proper() && self.is_in_subspace(&shape);
        if is_taken {
            self.best.shape = shape;
            let summary = &mut self.best.summary;
            summary.radius = radius;
            summary.bound = bound;
            summary.clear_support();
            if let Some(Proof { places, weights, .. }) = proof {
                summary.set_support(places.into_iter(), &set.numbers, &weights);
            }
        }
        let allowed = if is_taken { tol + rounding } else { tol };
        Ok(if self.best.summary.gap() <= allowed {
            Outcome::Settled(Status::Optimal)
        } else {
            Outcome::Open(scan.rows)
        })
    }

    /// A ray proves the polytope unbounded if it follows the equations, and leads towards no halfspace, each up to its
    /// terms.
    pub fn try_ray(
        &mut self,
        ray: Vec<f64>,
        set: &GivenRows,
        wanted: Wanted,
        noise: &Noise,
        source: &mut dyn Source,
        watch: &Watch,
    ) -> Result<Outcome> {
        let direction = Shape { axes: Table::zeros(ray.len(), 0)?, center: ray, ..Shape::default() };
        let known = wanted.known(&set.numbers);
        let query = wanted.shape_query(ShapeMeasure::Recession, &direction, BACKWARD_ERROR, 0.0, &known);
        let scan = source.scan_shape(&query, watch)?;
        let ray = direction.center;
        let is_followed = |normal| is_zero(sparse_dot(normal, &ray), terms(normal, &ray), EQUALITY_ERROR);
        let mut is_blocked = scan.worst > BACKWARD_ERROR;
        if is_blocked && scan.rows.is_empty() && !noise.is_empty() {
            // Only rows of the working set are in the way, and they may not be without their noise.
            is_blocked = !set.normals_without(noise)?.iter().all(|normal| meets_row(normal, 0.0, &ray));
        }
        if is_blocked || !self.equations.normals.iter().all(is_followed) {
            return Ok(Outcome::Open(scan.rows));
        }
        self.best.summary.ray = Some(ray);
        self.best.summary.radius = f64::INFINITY;
        self.best.shape.radii.fill(f64::INFINITY);
        Ok(Outcome::Settled(Status::Unbounded))
    }
}
