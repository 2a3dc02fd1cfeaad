//! Affinely independent points with positive weights, and the factorisation that gives their circumcentre.
//!
//! Each point `q` is lifted to `(q, 1)`, which turns affine into linear independence. `R'R` is the Gram matrix
//! of the lifted points. It squares the condition number, but the weights stay in `[0, 1]`, so a backward
//! stable solve still leaves all members equally far from the centre, and only that enters the gap.
//!
//! Cost: with `s` members, adding one, removing one (by Givens rotations) and a solve each take `s^2`.
//!
//! Loops may run past the last member (see [`Width::padded`]). There, the factor is finite, and the weights,
//! the inverse diagonal and both right-hand sides are zero.

use crate::api::error::Result;
use crate::kernels::width::Width;
use crate::linalg::{add_scaled, delete, dot, greater, normalize, rotate_pair};
use crate::runtime::memory::Fit;
use crate::runtime::watch::Watch;

/// A point this close to the members' hull (squared, and relative to its own size) counts as in it.
const DEPENDENT: f64 = 32.0 * f64::EPSILON;
/// The first room for members; most supports need no more.
const FIRST_ROOM: usize = 32;
/// Numbers in a cache line.
const LINE: usize = 8;

/// How a point lies to the affine hull of the members.
#[derive(PartialEq, Debug)]
pub(crate) enum Position {
    Independent,
    InHull,
}

#[derive(Default)]
pub(crate) struct Support<W: Width> {
    size: usize,
    /// No more points than this can be independent.
    limit: usize,
    /// Whether a member's *height*, its power at the origin, may be other than its squared length.
    has_radii: bool,
    /// The caller's name for each member.
    members: W::Vector<usize>,
    weights: W::Vector<f64>,
    /// `R`: upper triangular, in the top left corner, with `stride` entries from row to row.
    factor: W::Square,
    stride: usize,
    inverse_diagonal: W::Vector<f64>,
    /// `R^-T` applied to ones, and to half of each member's height.
    ones: W::Vector<f64>,
    heights: W::Vector<f64>,
    column: W::Vector<f64>,
}

impl<W: Width> Support<W> {
    pub fn clear(&mut self, dimension: usize, has_radii: bool) {
        if W::IS_FIXED {
            *self = Support::default();
        }
        self.size = 0;
        self.limit = dimension + 1;
        self.has_radii = has_radii;
    }

    pub fn members(&self) -> &[usize] {
        &self.members[..self.size]
    }

    /// Each member's name and weight.
    pub fn weighted(&self) -> impl Iterator<Item = (usize, f64)> {
        self.members().iter().copied().zip(self.weights.iter().copied())
    }

    /// Gives each member the name that `rename` makes of its place and its name.
    pub fn rename(&mut self, rename: impl Fn(usize, usize) -> usize) {
        self.members[..self.size].iter_mut().enumerate().for_each(|(k, name)| *name = rename(k, *name));
    }

    pub fn normalize(&mut self) {
        normalize(&mut self.weights[..self.size]);
    }

    #[cold]
    fn grow(&mut self) -> Result<()> {
        let room = (2 * self.size).max(FIRST_ROOM).min(self.limit);
        // An odd number of cache lines per row keeps a column from sharing cache sets.
        let stride = if room > FIRST_ROOM { (room.div_ceil(LINE) | 1) * LINE } else { room };
        let mut larger = W::Square::default();
        larger.fit(room.saturating_mul(stride))?;
        for i in 0..self.size {
            larger[i * stride..][..self.size].copy_from_slice(&self.factor[i * self.stride..][..self.size]);
        }
        self.factor = larger;
        self.stride = stride;
        let Support { weights, inverse_diagonal, ones, heights, column, .. } = self;
        [weights, inverse_diagonal, ones, heights, column].into_iter().try_for_each(|v| v.fit(room))?;
        self.members.fit(room)
    }

    /// `column = R^-1 column`.
    #[inline(always)]
    fn solve_upper(&mut self) {
        let span = W::padded(self.size);
        let stride = W::padded(self.stride);
        for i in (0..span).rev() {
            let known = dot(&self.factor[i * stride..][i + 1..span], &self.column[i + 1..span]);
            self.column[i] = (self.column[i] - known) * self.inverse_diagonal[i];
        }
    }

    /// Adds a point if it is independent; else leaves `R^-T` of its products in `column`.
    /// `product(k)` is its dot product with the point named `k`, and `height` its term in the objective.
    #[inline(always)]
    pub fn append(
        &mut self,
        name: usize,
        weight: f64,
        height: f64,
        product: impl Fn(usize) -> f64,
    ) -> Result<Position> {
        let size = self.size;
        let span = W::padded(self.size);
        let stride = W::padded(self.stride);

        // Forward substitution turns the products with the members into the new column of `R`.
        self.column.iter_mut().zip(&self.members[..size]).for_each(|(out, &k)| *out = product(k) + 1.0);
        for i in 0..span {
            let (head, rest) = self.column[i..span].split_at_mut(1);
            head[0] *= self.inverse_diagonal[i];
            add_scaled(rest, -head[0], &self.factor[i * stride..][i + 1..span]);
        }
        let column = &self.column[..span];
        let own = product(name) + 1.0;
        // The remainder is the squared distance from the members' span.
        let remainder = own - dot(column, column);
        if size == self.limit || remainder <= DEPENDENT * own {
            return Ok(Position::InHull);
        }

        // The factor and both right-hand sides grow by one entry.
        let one = 1.0 - dot(column, &self.ones[..span]);
        let height = 0.5 * height - dot(column, &self.heights[..span]);
        if !W::IS_FIXED && size == self.members.len() {
            self.grow()?;
        }
        let stride = W::padded(self.stride);
        let diagonal = remainder.sqrt();
        (0..span).for_each(|i| self.factor[i * stride + size] = self.column[i]);
        self.factor[size * stride + size] = diagonal;
        let inverse = diagonal.recip();
        self.inverse_diagonal[size] = inverse;
        self.ones[size] = one * inverse;
        self.heights[size] = height * inverse;
        self.members[size] = name;
        self.weights[size] = weight;
        self.size = size + 1;
        Ok(Position::Independent)
    }

    /// Deletes a member's column, and rotates the factor back to a triangle.
    fn remove(&mut self, place: usize) {
        let last = self.size - 1;
        let span = W::padded(self.size);
        let stride = W::padded(self.stride);
        for i in 0..span {
            let first = i.saturating_sub(1);
            delete(&mut self.factor[i * stride..][first..span], place.saturating_sub(first));
        }
        // Each later column now has one entry below the diagonal, which a Givens rotation clears.
        for i in 0..span - 1 {
            if i < place || i >= last {
                continue;
            }
            let (upper, lower) = self.factor[i * stride..].split_at_mut(stride);
            let inverse = (upper[i] * upper[i] + lower[i] * lower[i]).sqrt().recip();
            let cos = upper[i] * inverse;
            let sin = lower[i] * inverse;
            rotate_pair(&mut upper[i..span - 1], &mut lower[i..span - 1], cos, sin);
            self.inverse_diagonal[i] = inverse;
            for side in [&mut self.ones, &mut self.heights] {
                (side[i], side[i + 1]) =
                    (cos * side[i] + sin * side[i + 1], cos * side[i + 1] - sin * side[i]);
            }
        }
        delete(&mut self.members[..span], place);
        delete(&mut self.weights[..span], place);
        self.weights[last] = 0.0;
        self.inverse_diagonal[last] = 0.0;
        self.ones[last] = 0.0;
        self.heights[last] = 0.0;
        self.size = last;
    }

    /// The ratio test: moves the weights along `-column`, by at most `limit`, and drops the member whose weight
    /// runs out. Returns the length of the move if one did.
    #[inline(always)]
    fn ratio_test(&mut self, limit: f64) -> Option<f64> {
        let span = W::padded(self.size);
        let weights = &mut self.weights[..span];
        let losses = &self.column[..span];
        let mut length = limit;
        let mut blocker = None;
        for place in 0..span {
            let weight = weights[place];
            let loss = losses[place];
            if weight < length * loss {
                length = weight / loss;
                blocker = Some(place);
            }
        }
        for (weight, loss) in weights.iter_mut().zip(losses) {
            *weight = greater(0.0, *weight - length * loss);
        }
        self.remove(blocker?);
        Some(length)
    }

    /// Wolfe's minor cycle: moves the weights to those of the circumcentre, dropping members until that lies in
    /// their convex hull.
    #[inline(always)]
    pub fn settle(&mut self, watch: &Watch) -> Result<()> {
        // A single point, or the middle of two, needs no solve, and comes out exact.
        while self.size > 2 - usize::from(self.has_radii) {
            let span = W::padded(self.size);
            let ones = &self.ones[..span];
            let heights = &self.heights[..span];
            // The weights solve `2 R'R w = heights + t ones`, with the `t` that makes their sum 1.
            let share = (1.0 - dot(ones, heights)) / dot(ones, ones);
            (0..span).for_each(|i| self.column[i] = heights[i] + share * ones[i]);
            self.solve_upper();
            watch.spend(2 * span * span + 64)?;
            if self.column[..span].iter().all(|&target| target >= 0.0) {
                self.weights[..span].copy_from_slice(&self.column[..span]);
                return Ok(());
            }
            // The circumcentre is outside the convex hull, so the weights move towards it until one runs out.
            (0..span).for_each(|i| self.column[i] = self.weights[i] - self.column[i]);
            if self.ratio_test(1.0).is_none() {
                return Ok(());
            }
        }
        self.weights[..self.size].fill(if self.size == 1 { 1.0 } else { 0.5 });
        Ok(())
    }

    /// Brings in a point from outside the ball. One in the members' hull takes over weight, which leaves the
    /// centre in place, until a member has none left and makes way.
    #[inline(always)]
    pub fn enter(&mut self, name: usize, height: f64, product: impl Fn(usize) -> f64) -> Result<()> {
        let mut weight = 0.0;
        while self.append(name, weight, height, &product)? == Position::InHull {
            self.solve_upper();
            // The entries sum to 1, so one of them is at least `1 / size`, and blocks.
            let Some(taken) = self.ratio_test(2.0 * self.size as f64) else { break };
            weight += taken;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::kernels::width::Any;

    /// The members and their weights, after the `points` have entered in turn.
    fn support_of(points: &[[f64; 2]]) -> Vec<(usize, f64)> {
        let watch = Watch::start(&Options::default()).unwrap();
        let mut support = Support::<Any>::default();
        support.clear(2, false);
        for (j, point) in points.iter().enumerate() {
            support.enter(j, dot(point, point), |other| dot(point, &points[other])).unwrap();
            support.settle(&watch).unwrap();
        }
        support.weighted().map(|(j, weight)| (j, (weight * 1e12).round() / 1e12)).collect()
    }

    #[test]
    fn an_acute_triangle_has_the_weights_of_its_circumcentre() {
        // The circumcentre is (0, 0.75).
        assert_eq!(
            support_of(&[[-1.0, 0.0], [1.0, 0.0], [0.0, 2.0]]),
            [(0, 0.3125), (1, 0.3125), (2, 0.375)]
        );
    }

    #[test]
    fn the_corner_at_an_obtuse_angle_leaves() {
        assert_eq!(support_of(&[[-1.0, 0.0], [0.0, 0.5], [1.0, 0.0]]), [(0, 0.5), (2, 0.5)]);
    }

    #[test]
    fn a_point_in_the_hull_takes_the_place_of_a_member() {
        assert_eq!(support_of(&[[0.0, 0.0], [1.0, 0.0], [3.0, 0.0]]), [(0, 0.5), (2, 0.5)]);
    }
}
