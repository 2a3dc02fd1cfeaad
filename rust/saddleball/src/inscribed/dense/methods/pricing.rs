//! Keeps the rows' violations up to date through the pivots, and chooses the row that enters next.
//!
//! That is the most violated row, or in a middle range of dimensions the [`SteepestEdge`]. The violations are then
//! estimates from one refresh to the next, and a row is measured before it enters.

use super::basis::Basis;
use super::steepest_edge::SteepestEdge;
use crate::api::error::Result;
use crate::inscribed::dense::region::Region;
use crate::kernels::highest;
use crate::kernels::width::Width;
use crate::linalg::{Blocks, dot};
use crate::runtime::watch::Watch;

/// Beyond this dimension, a copy of the rows would be large, and threads share the products with them instead.
const MOST_STEEPEST_DIMENSIONS: usize = 256;
/// An estimate is *refuted* if the violation is less than this share of it. That is how a run usually ends.
const LEAST_CONFIRMED_SHARE: f64 = 0.5;
/// This many refutations show a shape that single precision cannot follow.
const MOST_REFUTATIONS: u32 = 3;
/// Products with a longer edge could overflow in single precision.
const LONGEST_SINGLE_EDGE: f64 = 1e15;

#[derive(Default)]
pub(super) struct Pricing {
    /// For each row: `a . x + r - slack`; then `-inf` for the rows that fill a block or a panel.
    pub violations: Vec<f64>,
    /// The row to enter next, and the largest violation of any.
    pub worst: (usize, f64),
    /// Only rows of a fixed width are held in blocks.
    blocks: Blocks,
    slopes: Vec<f64>,
    steepest_edge: SteepestEdge,
    /// The steepest edge is chosen while some are left.
    refutations_left: u32,
    are_estimates: bool,
}

impl Pricing {
    /// Begins a run, from the artificial basis or another.
    /// The caller then sets the violations, and calls `accept_violations`.
    #[inline(always)]
    pub fn reset<W: Width>(&mut self, region: &Region, is_artificial: bool) -> Result<()> {
        let (k, d) = region.shape();
        self.refutations_left = 0;
        let mut padded = k;
        if W::IS_FIXED {
            padded = self.blocks.copy::<W>(&region.normals)?;
        } else if d <= MOST_STEEPEST_DIMENSIONS {
            padded = self.steepest_edge.reset(&region.normals, is_artificial)?;
            self.refutations_left = MOST_REFUTATIONS;
        }
        self.violations.resize(padded, 0.0);
        self.violations[k..].fill(f64::NEG_INFINITY);
        Ok(())
    }

    fn takes_steepest(&self) -> bool {
        self.refutations_left > 0
    }

    #[inline(always)]
    pub fn accept_violations(&mut self) {
        self.worst = highest(&self.violations);
        self.are_estimates = false;
    }

    /// A row that `point` violates by more than `allowed`, as the worst seems to be.
    /// None if the violations need a refresh.
    #[inline(always)]
    pub fn entering<W: Width>(&mut self, region: &Region, point: &[f64], allowed: f64) -> Option<usize> {
        if W::IS_FIXED || !self.are_estimates {
            return Some(self.worst.0);
        }
        let (steepest, _) = self.takes_steepest().then_some(self.worst)?;
        let j = if self.violations[steepest] > allowed { steepest } else { highest(&self.violations).0 };
        let d = point.len() - 1;
        let violation = dot(region.normals.row(j), &point[..d]) + (point[d] - region.slacks[j]);
        let estimate = std::mem::replace(&mut self.violations[j], violation);
        let is_confirmed = violation > allowed.max(LEAST_CONFIRMED_SHARE * estimate);
        self.refutations_left -= u32::from(!is_confirmed);
        is_confirmed.then_some(j)
    }

    /// To be called before the row expressed last takes slot `place`.
    #[inline(always)]
    pub fn prepare<W: Width>(&mut self, basis: &Basis<W>, place: usize) {
        if !W::IS_FIXED && self.takes_steepest() {
            self.steepest_edge.prepare(basis, place);
        }
    }

    /// The point has moved along `edge` until row `entered` holds.
    #[inline(always)]
    pub fn update<W: Width>(
        &mut self,
        region: &Region,
        edge: &[f64],
        entered: usize,
        watch: &Watch,
    ) -> Result<()> {
        let d = W::columns(edge.len() - 1);
        let length = self.violations[entered];
        if W::IS_FIXED {
            self.worst = self.blocks.move_along::<W>(edge, length, entered, &mut self.violations);
            return watch.spend(self.violations.len() * d);
        }
        if self.takes_steepest() && dot(edge, edge) < LONGEST_SINGLE_EDGE.powi(2) {
            // That row is not to be chosen for the error of its estimate.
            self.violations[entered] = f64::NEG_INFINITY;
            self.worst = self.steepest_edge.update(edge, length, &mut self.violations);
            self.violations[entered] = 0.0;
            self.are_estimates = true;
            return watch.spend(self.violations.len() * d / 2);
        }
        self.refutations_left = 0;
        self.slopes.resize(region.slacks.len(), 0.0);
        region.normals.times(&edge[..d], &mut self.slopes, watch)?;
        for (violation, slope) in self.violations.iter_mut().zip(&self.slopes) {
            *violation -= length * (slope + edge[d]);
        }
        self.violations[entered] = 0.0;
        self.worst = highest(&self.violations);
        Ok(())
    }
}
