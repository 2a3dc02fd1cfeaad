//! The halfspaces that a method sees: unit normals, and slacks at the current centre.
//!
//! The centre becomes the origin after every round, and the slacks are recomputed from the original rows in
//! twice the precision. So each round refines the last, however far away or thin the polytope is.

use super::balance::weighted_sum;
use crate::error::Result;
use crate::kernels::{accelerated, accurate_residual, raise_to_sizes};
use crate::linalg::{self, Table, lesser, orthonormal_span};
use crate::rounding::{OWN_TERMS, length, magnitude, two_sum};
use crate::rows::{Halfspace, Measure, Query, Scan, Source};
use crate::watch::Watch;
use crate::width::Width;

/// `normals . x + r <= slacks`.
#[derive(Default)]
pub(crate) struct Region {
    pub normals: Table,
    pub slacks: Vec<f64>,
    /// The largest entry that each column of the normals has had, by which to tell small from rounding.
    pub column_sizes: Vec<f64>,
    /// The error in the entries of the normals, if they come from a projection.
    pub noise: f64,
}

impl Region {
    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.normals.rows(), self.normals.columns())
    }
}

/// A method's answer, in the coordinates of the region.
#[derive(Default)]
pub(crate) struct Step {
    pub shift: Vec<f64>,
    /// Weights under which the normals nearly cancel; empty for none.
    pub weights: Vec<f64>,
    /// A direction that leads away from every hyperplane of the region.
    pub ray: Option<Vec<f64>>,
}

impl Step {
    /// The answer for a region without rows.
    pub fn unconstrained(dimension: usize) -> Step {
        Step { shift: vec![0.0; dimension], weights: Vec::new(), ray: Some(vec![1.0; dimension]) }
    }
}

#[derive(Default)]
pub(crate) struct WorkingSet {
    /// Each halfspace's row in the input.
    pub rows: Vec<usize>,
    pub region: Region,
    pub center: Vec<f64>,
    /// The rows as given, but for a power of two.
    pub exact: Table,
    pub halfspaces: Vec<Halfspace>,
    /// With many columns and fewer rows: an orthonormal basis of their span, in which the region then lives.
    span: Option<Table>,
    /// A row `0 . x <= b` with a negative `b`, and that `b`.
    pub contradiction: Option<(usize, f64)>,
    /// The error in the entries of the input's unit normals, if they come from a projection.
    input_noise: f64,
    /// Room for the slacks after a move, as its update gives them.
    estimates: Vec<f64>,
}

/// Fills in the unit normal, the halfspace, and the slack at the origin in place of `b`.
/// Returns false, and changes nothing, for a row that does not depend on `x`.
#[inline(always)]
fn take_row(a: &mut [f64], normal: &mut [f64], halfspace: &mut Halfspace, b: &mut f64) -> bool {
    let Some(found) = Halfspace::normalize(a, *b) else { return false };
    let shrink = found.length.recip();
    normal.copy_from_slice(a);
    linalg::scale(normal, shrink);
    (*halfspace, *b) = (found, found.b * shrink);
    true
}

impl WorkingSet {
    pub fn add<W: Width>(&mut self, rows: &[usize], source: &mut dyn Source, watch: &Watch) -> Result<()> {
        let (n, d, known) = (source.shape().0, W::columns(source.shape().1), self.rows.len());
        let Region { normals, slacks, column_sizes, .. } = &mut self.region;
        self.exact.resize(known, d)?;
        // The right-hand sides wait in the places of the slacks.
        source.fetch(rows, &mut self.exact, slacks, watch)?;
        self.rows.extend_from_slice(rows);
        self.halfspaces.resize(self.rows.len(), Halfspace { b: 0.0, length: 0.0 });
        normals.resize(self.rows.len(), d)?;
        column_sizes.resize(d, 0.0);

        let new_rows = self.exact.values_mut()[known * d..].chunks_exact_mut(d);
        let new_normals = normals.values_mut()[known * d..].chunks_exact_mut(d);
        let sides = self.halfspaces[known..].iter_mut().zip(&mut slacks[known..]);
        let mut has_idle_rows = false;
        accelerated(
            #[inline(always)]
            || {
                let d = W::columns(d);
                for ((a, normal), (halfspace, slack)) in new_rows.zip(new_normals).zip(sides) {
                    has_idle_rows |= !take_row(&mut a[..d], &mut normal[..d], halfspace, slack);
                }
            },
        );
        watch.spend(8 * d * rows.len())?;
        if has_idle_rows {
            let keep: Vec<bool> = self.halfspaces.iter().map(|halfspace| halfspace.length > 0.0).collect();
            let false_row = (known..keep.len()).find(|&j| !keep[j] && slacks[j] < 0.0);
            self.contradiction = self.contradiction.or(false_row.map(|j| (self.rows[j], slacks[j])));
            self.retain(&keep);
        }
        let Region { normals, slacks, column_sizes, noise } = &mut self.region;
        if self.center.iter().any(|&x| x != 0.0) {
            (known..slacks.len())
                .for_each(|j| slacks[j] = self.halfspaces[j].slack(self.exact.row(j), &self.center).0);
        }
        raise_to_sizes::<W>(&mut column_sizes[..d], &normals.values()[known * d..]);
        if *noise > 0.0 {
            column_sizes.fill(1.0);
        }
        if n < d && d > 64 && !self.rows.is_empty() {
            let span = orthonormal_span(normals, 8.0 * f64::EPSILON, watch)?;
            let full = std::mem::take(normals);
            normals.cross(full.view(), &span, watch)?;
            *noise = noise.max(16.0 * f64::EPSILON);
            (*column_sizes, self.span) = (vec![1.0; span.rows()], Some(span));
        }
        Ok(())
    }

    pub fn retain(&mut self, keep: &[bool]) {
        self.exact.retain(keep);
        self.region.normals.retain(keep);
        linalg::retain(&mut self.region.slacks, keep);
        linalg::retain(&mut self.rows, keep);
        linalg::retain(&mut self.halfspaces, keep);
    }

    /// Forgets the rows and keeps the memory.
    pub fn clear(&mut self, dimension: usize, input_noise: f64) {
        self.rows.clear();
        self.halfspaces.clear();
        [&mut self.center, &mut self.region.slacks, &mut self.region.column_sizes]
            .into_iter()
            .for_each(Vec::clear);
        self.center.resize(dimension, 0.0);
        self.span = None;
        self.contradiction = None;
        self.input_noise = input_noise;
        self.region.noise = input_noise;
    }

    /// Moves the centre back to the origin.
    pub fn return_to_origin(&mut self) {
        self.center.fill(0.0);
        for (slack, halfspace) in self.region.slacks.iter_mut().zip(&self.halfspaces) {
            *slack = halfspace.b / halfspace.length;
        }
    }

    /// The error that a projection of the input leaves in the slacks at `x`.
    pub fn projection_noise(&self, x: &[f64]) -> f64 {
        if self.input_noise > 0.0 { self.input_noise * magnitude(x) } else { 0.0 }
    }

    /// Whether weights that balance the region also cancel the rows as given. In the rows' span, they may not.
    pub fn cancel_as_given(&self, weights: &mut [f64]) -> bool {
        if self.span.is_none() || self.input_noise > 0.0 {
            return true;
        }
        weights.iter_mut().filter(|weight| **weight < OWN_TERMS).for_each(|weight| *weight = 0.0);
        let mut sum = self.center.clone();
        let mut sizes = self.center.clone();
        let multipliers = linalg::positive(weights).map(|j| (j, weights[j] / self.halfspaces[j].length));
        weighted_sum(&self.exact, multipliers, &mut sum, &mut sizes);
        // Half the tolerance is left to the rounding of these sums.
        sum.iter().zip(&sizes).all(|(sum, size)| sum.abs() <= 0.5 * OWN_TERMS * size)
            && linalg::normalize(weights)
    }

    /// Takes a vector of the region to the coordinates of the input.
    pub fn lift(&self, vector: &mut Vec<f64>, watch: &Watch) -> Result<()> {
        let Some(span) = &self.span else { return Ok(()) };
        let coordinates = std::mem::replace(vector, self.center.clone());
        span.combine(&coordinates, vector, watch)
    }

    /// The slack of halfspace `j` at `x`, and the size of the terms in it.
    #[inline(always)]
    pub fn slack(&self, j: usize, x: &[f64]) -> (f64, f64) {
        self.halfspaces[j].scaled(accurate_residual(self.exact.row(j), x, self.halfspaces[j].b))
    }

    /// A scan, for when the working set holds every row.
    pub fn scan(&self, query: &Query) -> Scan {
        let score = |(j, &halfspace): (usize, &Halfspace)| {
            let halfspace =
                if query.measure == Measure::Slope { Halfspace { b: 0.0, ..halfspace } } else { halfspace };
            let (slack, size) =
                halfspace.scaled(accurate_residual(self.exact.row(j), query.center, halfspace.b));
            -halfspace.round_down(slack, size, query.center.len())
        };
        Scan {
            worst: self.halfspaces.iter().enumerate().map(score).fold(query.level, f64::max),
            ..Scan::default()
        }
    }

    /// Moves the centre. Returns a radius that it safely attains on the working set, and how much of the
    /// method's radius the rounding of the centre to `f64` has cost.
    pub fn move_by(&mut self, shift: &mut Vec<f64>, watch: &Watch) -> Result<(f64, f64)> {
        self.estimates.resize(self.rows.len(), 0.0);
        self.region.normals.times(shift, &mut self.estimates, watch)?;
        for (estimate, slack) in self.estimates.iter_mut().zip(&mut self.region.slacks) {
            *slack -= *estimate;
            *estimate = *slack;
        }
        // A row this far above the lowest cannot be it, and its updated slack is accurate enough.
        let near = linalg::least(&self.estimates) + 1e-4 * (length(shift) + length(&self.center));
        // Where slacks may have been cut off, no estimate counts; nothing is at least NaN.
        let mut near = if near.abs() < 1e290 { (near + 1e-4 * near.abs()).next_up() } else { f64::NAN };
        self.lift(shift, watch)?;
        // From here on, the shift holds what the rounding of the centre loses of it.
        let lost = &mut shift[..];
        if !lost.iter().zip(&self.center).all(|(step, x)| (step + x).abs() < 1e305) {
            lost.fill(0.0);
            near = f64::NAN;
        }
        for (x, step) in self.center.iter_mut().zip(&mut *lost) {
            let (sum, error) = two_sum(*x, *step);
            // A coordinate that cancels to rounding is zero; else it would only shrink, round after round.
            (*x, *step) = if sum.abs() <= 16.0 * f64::EPSILON * x.abs() { (0.0, 0.0) } else { (sum, error) };
        }
        // Only rows this near the lowest can be the lowest before the rounding.
        let (reach, mut safe, mut rounded, mut unrounded) =
            (2.0 * length(lost), f64::INFINITY, f64::INFINITY, f64::INFINITY);
        for j in linalg::below(&self.estimates, near) {
            let (halfspace, (slack, size)) = (self.halfspaces[j], self.slack(j, &self.center));
            self.region.slacks[j] = slack;
            safe = lesser(safe, halfspace.round_down(slack, size, lost.len()));
            if reach > 0.0 && slack <= rounded + reach {
                (rounded, unrounded) = (
                    rounded.min(slack),
                    unrounded
                        .min(slack + accurate_residual(self.exact.row(j), lost, 0.0).0 / halfspace.length),
                );
            }
            watch.spend(4 * lost.len().min(4096))?;
        }
        Ok((safe, (unrounded - rounded).max(0.0)))
    }
}
