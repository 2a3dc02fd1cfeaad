//! Affinely independent points with positive weights, and the factorisation that gives their circumcentre.
//!
//! Each point `q` is lifted to `(q, 1)`, which turns affine into linear independence. `R'R` is the Gram matrix
//! of the lifted points. It squares the condition number, but the weights stay in `[0, 1]`, so a backward
//! stable solve still leaves all members equally far from the centre, and only that enters the gap.

use crate::error::Result;
use crate::linalg::{Table, add_scaled, dot, rotate_pair};

/// A point this close to the members' hull (squared, and relative to its own size) counts as in it.
const DEPENDENT: f64 = 32.0 * f64::EPSILON;

#[derive(Default)]
pub(super) struct Support {
    /// The caller's name for each member.
    pub members: Vec<usize>,
    pub weights: Vec<f64>,
    /// Upper triangular, in the top left corner.
    factor: Table,
    /// `R^-T` applied to ones, and to half of each member's height.
    ones: Vec<f64>,
    heights: Vec<f64>,
    /// No more points than this can be independent.
    limit: usize,
    column: Vec<f64>,
}

impl Support {
    pub fn clear(&mut self, dimension: usize) {
        self.members.clear();
        [&mut self.weights, &mut self.ones, &mut self.heights].into_iter().for_each(Vec::clear);
        self.limit = dimension + 1;
    }

    fn make_room(&mut self) -> Result<()> {
        let size = self.members.len();
        if size == self.factor.rows() {
            let room = (2 * size).max(32).min(self.limit);
            // An odd number of cache lines per row keeps a column from sharing cache sets.
            let mut larger = Table::zeros(room, if room > 32 { (room.div_ceil(8) | 1) * 8 } else { room })?;
            (0..size).for_each(|i| larger.row_mut(i)[..size].copy_from_slice(&self.factor.row(i)[..size]));
            self.factor = larger;
        }
        Ok(())
    }

    /// `column = R^-1 column`.
    fn solve_upper(&mut self) {
        let size = self.members.len();
        for i in (0..size).rev() {
            let row = &self.factor.row(i)[i..size];
            self.column[i] = (self.column[i] - dot(&row[1..], &self.column[i + 1..])) / row[0];
        }
    }

    /// Adds a point if it is independent; else leaves `R^-T` of its products in `column`.
    /// `product(k)` is its dot product with the point named `k`, and `height` its term in the objective.
    pub fn append(
        &mut self,
        name: usize,
        weight: f64,
        height: f64,
        product: impl Fn(usize) -> f64,
    ) -> Result<bool> {
        let size = self.members.len();
        self.column.clear();
        self.column.extend(self.members.iter().map(|&member| product(member) + 1.0));
        for i in 0..size {
            let (row, (head, rest)) = (&self.factor.row(i)[i..size], self.column[i..].split_at_mut(1));
            head[0] /= row[0];
            add_scaled(rest, -head[0], &row[1..]);
        }
        let own = product(name) + 1.0;
        let left = own - dot(&self.column, &self.column);
        if size == self.limit || left <= DEPENDENT * own {
            return Ok(false);
        }
        self.make_room()?;
        let diagonal = left.sqrt();
        (0..size).for_each(|i| self.factor.row_mut(i)[size] = self.column[i]);
        self.factor.row_mut(size)[size] = diagonal;
        self.ones.push((1.0 - dot(&self.column, &self.ones)) / diagonal);
        self.heights.push((0.5 * height - dot(&self.column, &self.heights)) / diagonal);
        self.members.push(name);
        self.weights.push(weight);
        Ok(true)
    }

    /// Deletes a member's column, and rotates the factor back to a triangle.
    fn remove(&mut self, place: usize) {
        let size = self.members.len();
        (0..=place).for_each(|i| self.factor.row_mut(i).copy_within(place + 1..size, place));
        for i in place..size - 1 {
            let (upper, lower) = self.factor.neighbours_mut(i);
            lower.copy_within(i + 1..size, i);
            let norm = (upper[i] * upper[i] + lower[i] * lower[i]).sqrt();
            let (cos, sin) = (upper[i] / norm, lower[i] / norm);
            rotate_pair(&mut upper[i..size - 1], &mut lower[i..size - 1], cos, sin);
            for side in [&mut self.ones, &mut self.heights] {
                (side[i], side[i + 1]) =
                    (cos * side[i] + sin * side[i + 1], cos * side[i + 1] - sin * side[i]);
            }
        }
        self.members.remove(place);
        self.weights.remove(place);
        self.ones.pop();
        self.heights.pop();
    }

    /// Moves the weights along `-column`, by at most `limit`, and drops the member whose weight runs out.
    /// Returns the length of the move if one did.
    fn advance(&mut self, limit: f64) -> Option<f64> {
        let (mut length, mut blocker) = (limit, None);
        for (place, (&weight, &loss)) in self.weights.iter().zip(&self.column).enumerate() {
            if loss > 0.0 && weight <= length * loss {
                (length, blocker) = (weight / loss, Some(place));
            }
        }
        self.weights
            .iter_mut()
            .zip(&self.column)
            .for_each(|(weight, loss)| *weight = (*weight - length * loss).max(0.0));
        blocker.map(|place| (self.remove(place), length).1)
    }

    /// Moves the weights to those of the circumcentre, dropping members until that lies in their hull.
    /// `spend` is told the work of each move.
    pub fn settle(&mut self, spend: impl Fn(usize) -> Result<()>) -> Result<()> {
        loop {
            // The weights solve `2 R'R w = heights + t ones`, with the `t` that makes their sum 1.
            let share = (1.0 - dot(&self.ones, &self.heights)) / dot(&self.ones, &self.ones);
            self.column.clear();
            self.column.extend(self.heights.iter().zip(&self.ones).map(|(height, one)| height + share * one));
            self.solve_upper();
            self.column.iter_mut().zip(&self.weights).for_each(|(target, weight)| *target = weight - *target);
            spend(2 * self.members.len().pow(2) + 64)?;
            if self.advance(1.0).is_none() {
                return Ok(());
            }
        }
    }

    /// Brings in a point from outside the ball. One in the members' hull takes over weight, which leaves the
    /// centre in place, until a member has none left and makes way.
    pub fn enter(&mut self, name: usize, height: f64, product: impl Fn(usize) -> f64) -> Result<()> {
        let mut weight = 0.0;
        while !self.append(name, weight, height, &product)? {
            self.solve_upper();
            // The entries sum to 1, so one of them is at least `1 / size`, and blocks.
            let Some(taken) = self.advance(2.0 * self.members.len() as f64) else { break };
            weight += taken;
        }
        Ok(())
    }
}
