//! A dense dual simplex method (Lemke, 1954) for `max r` subject to `a . x + r <= slack`.
//!
//! Each pivot brings in a violated row, and a ratio test with Harris's tolerance finds the one that leaves.
//!
//! Invariant: the weights of the basis are dual feasible, so they always prove a bound. A pivot either lowers the
//! bound, or removes a pin for good, or lowers a second, generic objective that breaks the ties (Wolfe, "A technique
//! for resolving degeneracy in linear programming", 1963). So no basis comes back.
//!
//! Cost: with `m` rows in the working set, a pivot takes `m d + d^2`, and an iteration about `2 d` pivots.

use super::basis::{Basis, Slot, WarmStart};
use super::pricing::Pricing;
use crate::api::error::Result;
use crate::engine::Goal;
use crate::inscribed::dense::region::{Proposal, Region};
use crate::kernels::accelerated;
use crate::kernels::width::{Width, with_width};
use crate::linalg::rounding::magnitude;
use crate::linalg::{add_scaled, greater, lesser, places_once_retained, ranked};
use crate::rows::FARTHEST;
use crate::runtime::memory::Fit;
use crate::runtime::watch::Watch;

/// Weights below this are ties at zero.
const ZERO_WEIGHT: f64 = 8.0 * f64::EPSILON;
/// A coefficient below this, relative to the terms in it, is refined before it is trusted as a pivot.
const DOUBTFUL: f64 = 1e-8;
/// A refined coefficient below this is rounding.
const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// The other coefficients magnify that rounding, but never by more than this after a refinement.
const MOST_MAGNIFICATION: f64 = 1e3;
/// The inverse is rebuilt once a refinement changes the point or the weights by this share.
const MOST_DRIFT: f64 = 1e-9;
/// Updates keep the absolute error of the largest point that they have passed through. So the point is refreshed
/// when it has shrunk by this factor, and in any case after `d + PIVOTS_PER_REFRESH` pivots.
const MOST_SHRINKAGE: f64 = 1e4;
const PIVOTS_PER_REFRESH: usize = 50;
/// A row may stay violated by this share of the tolerance, or of `LOOSEST_TOL`, times the radius.
const VIOLATION_SHARE: f64 = 1e-3;
const LOOSEST_TOL: f64 = 1e-3;
/// Only rounding can use up `SPARE_PIVOTS`, and `PIVOTS_PER_ROW` more for each row and column. The next iteration then
/// starts from a fresh origin.
const SPARE_PIVOTS: usize = 200;
const PIVOTS_PER_ROW: usize = 20;
/// After this many stalled iterations, a basis has lost its way to rounding.
const MOST_STALLS: u32 = 2;
/// This many rows show the scale of the slacks well enough.
const SCALE_SAMPLE: usize = 12;
/// The first cap is this many times the distance of the near hyperplanes. Too low a cap is soon raised, but one at the
/// scale of far constraints can lead to a centre too far out to round. So constraints count as near only within
/// `NEAR_RATIO` times the nearest's distance.
const CAP_RATIO: f64 = 4.0;
const NEAR_RATIO: f64 = 1e6;
/// Keeps the first cap below the slacks that were cut off.
const LARGEST_NEAREST: f64 = 1e284;
/// The factor by which the cap rises is squared each time, but grows by at most this.
const MOST_GROWTH: f64 = 1e4;

/// `2^32` divided by the golden ratio.
const GOLDEN_STEP: u32 = 0x9e37_79b9;

/// The method, whatever its width.
pub(crate) trait Simplex: Send {
    /// Forgets the basis and keeps the memory.
    fn clear(&mut self, max_radius: f64);

    /// As `clear`. With a cap this low, far constraints never enter the basis unless the radius needs them.
    fn start_again_below(&mut self, cap: f64);

    /// Marks the rows of the basis as kept, and gives them the places that they have once the others are gone.
    fn retain(&mut self, keep: &mut [bool]);

    /// Takes `rows` as the basis of the next run, if they are dual feasible.
    fn start_from(&mut self, region: &Region, rows: &[usize], watch: &Watch) -> Result<WarmStart>;

    /// Returns the number of pivots, which is at most `most_pivots`.
    fn improve(
        &mut self,
        region: &Region,
        goal: &Goal,
        most_pivots: usize,
        proposal: &mut Proposal,
        watch: &Watch,
    ) -> Result<usize>;
}

pub(crate) fn for_dimension(dimension: usize) -> Box<dyn Simplex> {
    with_width!(dimension, W => Box::new(Solver::<W>::default()))
}

/// How far a pivot can be trusted.
#[derive(Clone, Copy, PartialEq)]
enum Pivot {
    Sound,
    /// It is nearly rounding, or none was found, so the basis needs a refresh.
    Doubtful,
}

#[derive(Default)]
struct Solver<W: Width> {
    basis: Basis<W>,
    has_basis: bool,
    cap: f64,
    /// The centre and the radius, `(x, r)`.
    point: W::Vector<f64>,
    /// For each slot: its weight, and its weight in the objective that breaks ties.
    weights: W::Vector<f64>,
    tie_weights: W::Vector<f64>,
    /// Whether they are still as drawn. Then they serve any basis.
    has_fresh_ties: bool,
    pricing: Pricing,
    /// The state of the sequence that gives the weights of the second objective.
    draws: u32,
    /// The first cap, if the caller knows the scale of the radius.
    first_cap: Option<f64>,
    /// A cap at which to stop, since the caller wants no ball that large.
    last_cap: f64,
}

impl<W: Width> Simplex for Solver<W> {
    fn clear(&mut self, max_radius: f64) {
        self.basis.slots.fill(Slot::Pin);
        self.has_basis = false;
        self.draws = 0;
        self.first_cap = None;
        self.last_cap = 2.0 * max_radius;
    }

    fn start_again_below(&mut self, cap: f64) {
        self.clear(0.5 * self.last_cap);
        self.first_cap = Some(cap);
    }

    fn retain(&mut self, keep: &mut [bool]) {
        self.basis.rows().for_each(|(_, j)| keep[j] = true);
        let places = places_once_retained(keep);
        for slot in self.basis.slots.iter_mut() {
            if let Slot::Row(j) = slot {
                *j = places[*j];
            }
        }
    }

    fn start_from(&mut self, region: &Region, rows: &[usize], watch: &Watch) -> Result<WarmStart> {
        self.size_vectors(region)?;
        // It matters only if rounding sends the basis back to the artificial one.
        self.cap = magnitude(&region.slacks).clamp(f64::MIN_POSITIVE, FARTHEST).min(self.last_cap);
        let start = accelerated(
            #[inline(always)]
            || self.basis.adopt(region, rows, watch),
        )?;
        self.has_basis = start == WarmStart::Accepted;
        Ok(start)
    }

    fn improve(
        &mut self,
        region: &Region,
        goal: &Goal,
        most_pivots: usize,
        proposal: &mut Proposal,
        watch: &Watch,
    ) -> Result<usize> {
        accelerated(
            #[inline(always)]
            || self.run(region, goal, most_pivots, proposal, watch),
        )
    }
}

impl<W: Width> Solver<W> {
    /// Draws new weights for the second objective: positive numbers in general position, from the golden-ratio sequence.
    #[inline(always)]
    fn renew_ties(&mut self) {
        if std::mem::replace(&mut self.has_fresh_ties, true) {
            return;
        }
        for tie in self.tie_weights.iter_mut() {
            self.draws = self.draws.wrapping_add(GOLDEN_STEP);
            *tie = 1.0 + (f64::from(self.draws) * f64::from(u32::MAX).recip()).powi(2);
        }
    }

    #[inline(always)]
    fn size_vectors(&mut self, region: &Region) -> Result<()> {
        self.basis.reset(region)?;
        let d = self.basis.columns();
        for vector in [&mut self.point, &mut self.weights, &mut self.tie_weights] {
            vector.fit(d + 1)?;
            vector.fill(0.0);
        }
        self.has_fresh_ties = false;
        self.renew_ties();
        Ok(())
    }

    /// Starts from the artificial basis, with a cap somewhat above the nearest hyperplanes.
    #[inline(always)]
    fn start(&mut self, region: &Region) -> Result<()> {
        self.size_vectors(region)?;
        let d = self.basis.columns();
        let stride = 1 + region.slacks.len() / SCALE_SAMPLE;
        let sizes = region.slacks.iter().map(|slack| slack.abs()).filter(|&size| size > 0.0);
        let near = ranked(sizes.clone().step_by(stride), (region.slacks.len() / 4).min(d) / stride);
        let cap =
            near.map_or(1.0, |near| CAP_RATIO * near.min(NEAR_RATIO * sizes.fold(LARGEST_NEAREST, lesser)));
        let cap = self.first_cap.unwrap_or(cap).min(self.last_cap);
        self.pricing
            .violations
            .iter_mut()
            .zip(&region.slacks)
            .for_each(|(violation, slack)| *violation = cap - slack);
        self.pricing.accept_violations();
        self.cap = cap;
        self.point[d] = cap;
        self.weights[d] = 1.0;
        self.has_basis = true;
        Ok(())
    }

    /// Recomputes the point, the weights and the violations from the basis.
    fn refresh(&mut self, region: &Region, watch: &Watch) -> Result<()> {
        // A second correction shows the error of the inverse. If that is too large, the inverse is rebuilt once.
        for attempt in 0..2 {
            self.point.fill(0.0);
            let size = self.basis.correct(region, self.cap, &mut self.point);
            let error = self.basis.correct(region, self.cap, &mut self.point);
            self.basis.express(region, None, watch)?;
            let drift = self.basis.refine(region);
            if drift < MOST_DRIFT && error <= MOST_DRIFT * size {
                break;
            } else if attempt == 0 {
                self.basis.rebuild(region, watch)?;
                self.renew_ties();
            } else {
                self.basis.correct(region, self.cap, &mut self.point);
                self.basis.refine(region);
            }
        }

        // The weights are the objective's coefficients, without their rounding.
        let d = self.basis.columns();
        for (i, weight) in self.weights.iter_mut().enumerate() {
            let coefficient = self.basis.coefficients[i];
            *weight = if self.basis.slots[i] == Slot::Pin || coefficient <= ZERO_WEIGHT {
                0.0
            } else {
                coefficient
            };
        }
        let radius = self.point[d];
        let violations = &mut self.pricing.violations[..region.slacks.len()];
        region.normals.times(&self.point[..d], violations, watch)?;
        violations.iter_mut().zip(&region.slacks).for_each(|(violation, slack)| *violation += radius - slack);
        self.basis.rows().for_each(|(_, j)| violations[j] = 0.0);
        self.pricing.accept_violations();
        Ok(())
    }

    /// The slot that the row expressed last should take: a pin if it can, else the one whose weight runs out first.
    #[inline(always)]
    fn ratio_test(&self) -> Option<usize> {
        let slots = &*self.basis.slots;
        let coefficients = &*self.basis.coefficients;
        let n = slots.len();
        // A pin has no weight to lose, so the one with the largest coefficient leaves first.
        let mut pin = n;
        let mut steepest = 0.0;
        for i in 0..n {
            if slots[i] == Slot::Pin && coefficients[i].abs() > steepest {
                pin = i;
                steepest = coefficients[i].abs();
            }
        }
        if pin < n {
            return Some(pin);
        }
        // A slot that loses no weight gets an infinite ratio, which spares a branch that nothing could predict.
        let per_loss = |i: usize| greater(0.0, coefficients[i]).recip();
        let limit = (0..n).map(|i| (self.weights[i] + ZERO_WEIGHT) * per_loss(i)).fold(f64::INFINITY, lesser);
        // Of the slots that run out within that limit, the second objective takes the first.
        let mut first = n;
        let mut least_ratio = f64::INFINITY;
        for (i, coefficient) in coefficients.iter().enumerate() {
            let is_tied = self.weights[i] <= limit * coefficient;
            let ratio = if is_tied { self.tie_weights[i] * per_loss(i) } else { f64::INFINITY };
            first = std::hint::select_unpredictable(ratio < least_ratio, i, first);
            least_ratio = lesser(least_ratio, ratio);
        }
        (first < n).then_some(first)
    }

    /// As `ratio_test`, but never on a coefficient that is only rounding.
    #[inline(always)]
    fn leaving_slot(&mut self, region: &Region) -> Option<(usize, Pivot)> {
        let mut is_refined = false;
        loop {
            let place = self.ratio_test()?;
            let coefficients = &self.basis.coefficients;
            let pivot = coefficients[place].abs();
            let terms = self.basis.size(self.basis.edge(place));
            let magnification =
                || coefficients.iter().map(|value| value.abs()).sum::<f64>().min(MOST_MAGNIFICATION);
            // A small pivot is refined once. If it is still only rounding, it counts as zero, and the test is repeated.
            if pivot > DOUBTFUL * terms {
                return Some((place, Pivot::Sound));
            } else if !is_refined {
                self.basis.refine(region);
                is_refined = true;
            } else if pivot > (ROUNDING + region.noise) * terms * magnification() {
                return Some((place, Pivot::Doubtful));
            } else {
                self.basis.coefficients[place] = 0.0;
            }
        }
    }

    /// The dual step: the entering row takes over the weight of slot `place`.
    #[inline(always)]
    fn update_weights(&mut self, place: usize) {
        let coefficients = &*self.basis.coefficients;
        let inverse = coefficients[place].recip();
        if self.basis.slots[place] == Slot::Pin {
            self.renew_ties();
        } else if self.weights[place] <= ZERO_WEIGHT {
            // A degenerate pivot: only the second objective moves.
            let step = self.tie_weights[place] * inverse;
            self.tie_weights
                .iter_mut()
                .zip(coefficients)
                .for_each(|(tie, coefficient)| *tie = (*tie - step * coefficient).abs());
            self.tie_weights[place] = step;
            self.weights[place] = 0.0;
            self.has_fresh_ties = false;
        } else {
            let step = self.weights[place] * inverse;
            self.weights
                .iter_mut()
                .zip(coefficients)
                .for_each(|(weight, coefficient)| *weight = greater(0.0, *weight - step * coefficient));
            self.weights[place] = step;
            self.renew_ties();
        }
    }

    /// Brings in row `j`.
    #[inline(always)]
    fn pivot(&mut self, region: &Region, j: usize, watch: &Watch) -> Result<Pivot> {
        self.basis.express(region, Some(j), watch)?;
        let Some((place, pivot)) = self.leaving_slot(region) else { return Ok(Pivot::Doubtful) };
        self.update_weights(place);
        self.pricing.prepare(&self.basis, place);
        self.basis.exchange(place, j, watch)?;

        // The primal step goes along the new row's edge until that row holds.
        let edge = self.basis.edge(place);
        add_scaled(&mut self.point, -self.pricing.violations[j], edge);
        self.pricing.update::<W>(region, edge, j, watch)?;
        Ok(pivot)
    }

    /// The cap's edge, if it leads away from every hyperplane.
    fn ray(&self, region: &Region, watch: &Watch) -> Result<Option<Vec<f64>>> {
        let d = self.basis.columns();
        let ray = &self.basis.edge(d)[..d];
        Ok(region.recedes_along(ray, watch)?.then(|| ray.to_vec()))
    }

    /// Multiplies the cap by `growth`, within the range in which it can matter.
    fn raise_cap(&mut self, growth: f64) {
        let beyond_all = 2.0 * FARTHEST;
        let highest = if self.cap < self.last_cap { self.last_cap.min(beyond_all) } else { beyond_all };
        self.cap = (self.cap.max(f64::EPSILON * magnitude(&self.point)) * growth).min(highest);
    }

    #[inline(always)]
    fn run(
        &mut self,
        region: &Region,
        goal: &Goal,
        most_pivots: usize,
        proposal: &mut Proposal,
        watch: &Watch,
    ) -> Result<usize> {
        let k = region.normals.rows();
        let d = W::columns(region.normals.columns());
        let resumes = self.has_basis && goal.stalls < MOST_STALLS;
        self.pricing.reset::<W>(region, !resumes)?;
        if resumes {
            self.refresh(region, watch)?
        } else {
            self.start(region)?
        }
        let refresh_interval = PIVOTS_PER_REFRESH + d;
        let mut since_refresh = 0;
        let mut pivots = 0;

        let mut largest_size = 0.0;
        let mut growth = 2.0f64;
        proposal.ray = None;
        for _ in 0..SPARE_PIVOTS + PIVOTS_PER_ROW * (k + d) {
            // A row may stay violated by a small share of the radius, or by the rounding of the point.
            let radius = self.point[d].abs();
            let size = self.basis.size(&self.point);
            largest_size = greater(largest_size, size);
            let allowed =
                greater(VIOLATION_SHARE * lesser(LOOSEST_TOL, goal.tol) * radius, 2.0 * ROUNDING * size);
            let (_, violation) = self.pricing.worst;
            let is_capped = self.basis.is_capped();
            let gap = violation / greater(0.0, radius - violation);
            let is_met =
                watch.must_stop() || pivots == most_pivots || !is_capped && goal.is_polished(gap, watch);
            let goes_on = violation > allowed && !is_met;
            let is_stale = largest_size > MOST_SHRINKAGE * size || since_refresh > refresh_interval;
            if since_refresh > 0 && (is_stale || !goes_on) {
                // Only fresh values may end the run, since the updates gather rounding.
                self.refresh(region, watch)?;
                since_refresh = 0;
                largest_size = 0.0;
            } else if goes_on {
                let pivot = match self.pricing.entering::<W>(region, &self.point, allowed) {
                    Some(j) => self.pivot(region, j, watch)?,
                    None => Pivot::Doubtful,
                };
                pivots += 1;
                since_refresh += if pivot == Pivot::Doubtful { refresh_interval + 1 } else { 1 };
            } else if is_met || !is_capped || self.cap >= self.last_cap && goal.stalls == 0 {
                break;
            } else {
                // No row is violated, but the cap binds. Either a ray shows that it always would, or it must rise.
                proposal.ray = self.ray(region, watch)?;
                if proposal.ray.is_some() || self.cap > FARTHEST {
                    break;
                }
                growth *= growth.min(MOST_GROWTH);
                self.raise_cap(growth);
                self.refresh(region, watch)?;
            }
        }

        // The weights prove a bound only once the cap has left the basis.
        self.point[..d].clone_into(&mut proposal.shift);
        proposal.weights.clear();
        if !self.basis.is_capped() {
            proposal.weights.resize(k, 0.0);
            self.basis.rows().for_each(|(i, j)| proposal.weights[j] = self.weights[i]);
        }
        Ok(pivots)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::linalg::Table;

    /// The sides of the triangle with the corners (0, 0), (4, 0) and (0, 3), and then the redundant `x <= 5`. Its
    /// incircle has the centre (1, 1) and the radius 1.
    const NORMALS: [[f64; 2]; 4] = [[-1.0, 0.0], [0.0, -1.0], [0.6, 0.8], [1.0, 0.0]];
    const SLACKS: [f64; 4] = [0.0, 0.0, 2.4, 5.0];

    fn first_rows(count: usize) -> Region {
        let normals = Table::from_values(count, 2, NORMALS[..count].as_flattened()).unwrap();
        Region { normals, slacks: SLACKS[..count].to_vec(), column_sizes: vec![1.0; 2], noise: 0.0 }
    }

    /// The proposal, and the number of pivots after a start from the rows of `basis`, if that is accepted.
    fn solved(region: &Region, basis: &[usize]) -> (Proposal, usize) {
        let watch = &Watch::start(&Options::default()).unwrap();
        let mut simplex = for_dimension(2);
        let mut proposal = Proposal::default();
        simplex.clear(f64::INFINITY);
        simplex.start_from(region, basis, watch).unwrap();
        let pivots = simplex.improve(region, &Goal::to(1e-9), usize::MAX, &mut proposal, watch).unwrap();
        (proposal, pivots)
    }

    fn is_near(found: &[f64], expected: &[f64]) -> bool {
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-14)
    }

    #[test]
    fn the_weights_of_a_triangle_are_the_shares_of_its_sides() {
        let (proposal, _) = solved(&first_rows(4), &[]);
        assert!(is_near(&proposal.shift, &[1.0, 1.0]));
        assert!(is_near(&proposal.weights, &[3.0 / 12.0, 4.0 / 12.0, 5.0 / 12.0, 0.0]));
    }

    #[test]
    fn a_start_from_the_optimal_basis_takes_no_pivot() {
        let (proposal, pivots) = solved(&first_rows(4), &[0, 1, 2]);
        assert!(pivots == 0 && is_near(&proposal.shift, &[1.0, 1.0]));
    }

    #[test]
    fn a_basis_that_is_not_dual_feasible_is_not_taken() {
        let (proposal, pivots) = solved(&first_rows(4), &[1, 2, 3]);
        assert!(pivots >= 3 && is_near(&proposal.shift, &[1.0, 1.0]));
    }

    #[test]
    fn a_quadrant_has_a_ray() {
        let (proposal, _) = solved(&first_rows(2), &[]);
        assert!(is_near(&proposal.ray.unwrap(), &[1.0, 1.0]) && proposal.weights.is_empty());
    }
}
