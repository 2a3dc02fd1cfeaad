//! Non-negative least squares (Lawson and Hanson, "Solving Least Squares Problems", 1974): the point nearest to a
//! target in the cone of some vectors, which the caller brings in one at a time.
//!
//! Invariant: the members' weights are positive, and the residual is orthogonal to the members.
//!
//! Cost: with `s` members of `n` entries, bringing one in or dropping one takes `s n`.

use super::{add_scaled, delete, dot, rotate_pair, scale};
use crate::api::error::Result;
use crate::kernels::width::Width;
use crate::runtime::memory::Fit;

/// A name for the vector that has only its height.
pub(crate) const ORIGIN: usize = usize::MAX;
/// A residual this short, beside the height, is rounding.
pub(crate) const SOLVED: f64 = 1e-13;
/// A vector that keeps less than this share of its squared length is orthogonalised a second time.
const REORTHOGONALIZED: f64 = 1e-2;
/// One that keeps less than this lies in the members' span.
const DEPENDENT: f64 = 1e-26;

/// What came of offering a member.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Entry {
    Made,
    /// It depends on the others, or would gain nothing. Nothing has changed.
    Refused,
}

#[derive(Default)]
pub(crate) struct Nearest<W: Width> {
    size: usize,
    names: W::Vector<usize>,
    weights: W::Vector<f64>,
    /// The members are `Q R`. Each column of either is stored as a row.
    orthogonal: W::Square,
    triangle: W::Square,
    inverse_diagonal: W::Vector<f64>,
    /// The target's products with `Q`, and the rest of it.
    parts: W::Vector<f64>,
    pub residual: W::Vector<f64>,
    solution: W::Vector<f64>,
}

impl<W: Width> Nearest<W> {
    /// Makes room for `members` vectors. A fixed width has room for as many as there are `entries`.
    pub fn new(entries: usize, members: usize) -> Result<Self> {
        let mut nearest = Self::default();
        let Nearest {
            names, weights, orthogonal, triangle, inverse_diagonal, parts, residual, solution, ..
        } = &mut nearest;
        names.fit(entries)?;
        [weights, inverse_diagonal, parts, residual, solution]
            .into_iter()
            .try_for_each(|vector| vector.fit(entries))?;
        [orthogonal, triangle]
            .into_iter()
            .try_for_each(|square| square.fit(entries.saturating_mul(members.min(entries))))?;
        Ok(nearest)
    }

    /// Drops all members, and takes `(point, height)` as the target.
    #[inline(always)]
    pub fn restart(&mut self, point: &[f64], height: f64) {
        let n = self.residual.len();
        self.residual[..n - 1].copy_from_slice(point);
        self.residual[n - 1] = height;
        self.size = 0;
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn weighted(&self) -> impl Iterator<Item = (usize, f64)> {
        self.names[..self.size].iter().copied().zip(self.weights.iter().copied())
    }

    /// `solution = R^-1 solution`.
    #[inline(always)]
    fn solve(&mut self) {
        let n = self.residual.len();
        for k in (0..self.size).rev() {
            let column = &self.triangle[k * n..][..k];
            let value = self.solution[k] * self.inverse_diagonal[k];
            self.solution[k] = value;
            add_scaled(&mut self.solution[..k], -value, column);
        }
    }

    /// Adds to the weights those of the projection of `error`.
    pub fn correct(&mut self, error: &[f64]) {
        let n = self.residual.len();
        (0..self.size).for_each(|k| self.solution[k] = dot(&self.orthogonal[k * n..][..n], error));
        self.solve();
        add_scaled(&mut self.weights[..self.size], 1.0, &self.solution);
    }

    /// Brings in `(point, height)`, and moves to the nearest point of the larger cone.
    #[inline(always)]
    pub fn enter(&mut self, name: usize, point: &[f64], height: f64) -> Entry {
        let entry = self.append(name, point, height, 0.0);
        if entry == Entry::Made {
            self.settle();
        }
        entry
    }

    /// Lets [`Self::correct`] ignore the heights, by a last member whose weight may take any sign.
    pub fn free_heights(&mut self, zeros: &[f64]) {
        self.append(ORIGIN, zeros, 1.0, f64::NEG_INFINITY);
    }

    /// Adds an independent member without weight, if its product with the residual is above `least_gain`.
    #[inline(always)]
    fn append(&mut self, name: usize, point: &[f64], height: f64, least_gain: f64) -> Entry {
        let n = self.residual.len();
        let size = self.size;
        if size * n == self.orthogonal.len() {
            return Entry::Refused;
        }
        let (earlier, rest) = self.orthogonal.split_at_mut(size * n);
        let new = &mut rest[..n];
        new[..n - 1].copy_from_slice(point);
        new[n - 1] = height;
        let column = &mut self.triangle[size * n..][..n];
        column.fill(0.0);

        // Gram-Schmidt takes the earlier members out of the new one, twice if that has cancelled.
        let whole = dot(new, new);
        let mut square = whole;
        for _ in 0..2 {
            for (other, entry) in earlier.chunks_exact(n).zip(&mut *column) {
                let part = dot(new, other);
                add_scaled(new, -part, other);
                *entry += part;
            }
            square = dot(new, new);
            if square > REORTHOGONALIZED * whole {
                break;
            }
        }
        let gain = dot(new, &self.residual);
        if !(square > DEPENDENT * whole && gain > least_gain) {
            return Entry::Refused;
        }

        // The new direction takes its part out of the residual.
        add_scaled(&mut self.residual, -gain * square.recip(), new);
        column[size] = square.sqrt();
        // The root and the quotient are computed side by side.
        let shrink = column[size] * square.recip();
        scale(new, shrink);
        self.inverse_diagonal[size] = shrink;
        self.parts[size] = gain * shrink;
        self.names[size] = name;
        self.weights[size] = 0.0;
        self.size += 1;
        Entry::Made
    }

    /// Moves the weights to those of the projection, dropping members until all of those are positive.
    #[inline(always)]
    fn settle(&mut self) {
        loop {
            self.solution.copy_from_slice(&self.parts);
            self.solve();
            // The ratio test finds the first weight that runs out on the way to the projection.
            let mut share = 1.0;
            let mut blocker = None;
            for k in (0..self.size).filter(|&k| self.solution[k] < 0.0) {
                let step_to_zero = self.weights[k] / (self.weights[k] - self.solution[k]);
                if step_to_zero <= share {
                    share = step_to_zero;
                    blocker = Some(k);
                }
            }
            let Some(place) = blocker else { return self.weights.copy_from_slice(&self.solution) };
            for (weight, target) in self.weights[..self.size].iter_mut().zip(&*self.solution) {
                *weight = (*weight + share * (target - *weight)).max(0.0);
            }
            self.remove(place);
        }
    }

    /// Deletes a member's column, and rotates the factor back to a triangle.
    fn remove(&mut self, place: usize) {
        let n = self.residual.len();
        let last = self.size - 1;
        for k in place..last {
            self.triangle.copy_within((k + 1) * n..(k + 1) * n + k + 2, k * n);
        }
        for k in place..last {
            let upper = self.triangle[k * n + k];
            let lower = self.triangle[k * n + k + 1];
            let shrink = (upper * upper + lower * lower).sqrt().recip();
            self.inverse_diagonal[k] = shrink;
            let cos = upper * shrink;
            let sin = lower * shrink;
            let rotate = |pair: &mut [f64]| {
                (pair[0], pair[1]) = (cos * pair[0] + sin * pair[1], cos * pair[1] - sin * pair[0])
            };
            (k..last).for_each(|later| rotate(&mut self.triangle[later * n + k..]));
            rotate(&mut self.parts[k..]);
            let (first, second) = self.orthogonal[k * n..].split_at_mut(n);
            rotate_pair(first, &mut second[..n], cos, sin);
        }
        // The last direction has left the span, so its part returns to the residual.
        add_scaled(&mut self.residual, self.parts[last], &self.orthogonal[last * n..][..n]);
        delete(&mut self.names[..self.size], place);
        delete(&mut self.weights[..self.size], place);
        self.size = last;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::width::Any;

    /// In the plane: the members with their weights, and the residual, once the `vectors` have been offered in turn.
    fn nearest_to(target: [f64; 2], vectors: &[[f64; 2]]) -> (Vec<(usize, f64)>, Vec<f64>) {
        let mut nearest = Nearest::<Any>::new(2, 2).unwrap();
        nearest.restart(&target[..1], target[1]);
        for (name, vector) in vectors.iter().enumerate() {
            nearest.enter(name, &vector[..1], vector[1]);
        }
        let rounded = |value: f64| (value * 1e12).round() / 1e12;
        let weighted = nearest.weighted().map(|(name, weight)| (name, rounded(weight))).collect();
        (weighted, nearest.residual.iter().copied().map(rounded).collect())
    }

    #[test]
    fn a_target_in_the_cone_leaves_no_residual() {
        assert_eq!(
            nearest_to([3.0, 1.0], &[[1.0, 0.0], [1.0, 1.0]]),
            (vec![(0, 2.0), (1, 1.0)], vec![0.0, 0.0])
        );
    }

    #[test]
    fn a_vector_that_leads_away_from_the_target_stays_out() {
        assert_eq!(nearest_to([3.0, -1.0], &[[1.0, 0.0], [0.0, 1.0]]), (vec![(0, 3.0)], vec![0.0, -1.0]));
    }

    #[test]
    fn a_member_leaves_when_its_weight_would_turn_negative() {
        assert_eq!(nearest_to([1.0, 3.0], &[[1.0, 0.0], [1.0, 1.0]]), (vec![(1, 2.0)], vec![-1.0, 1.0]));
    }
}
