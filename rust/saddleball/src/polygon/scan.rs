//! Measures a point against all edges of a small polygon at once, which is faster than descending a tree.

use super::point::Point;
use crate::kernels::accelerated;
use crate::linalg::{greater, lesser};

const LANES: usize = 4;
type Lanes = [f64; LANES];

/// Bounds the rounding of a cross product of two differences, at coordinates below 2.
const SIDE_ERROR: f64 = 64.0 * f64::EPSILON;

#[inline(always)]
fn each(value: impl Fn(usize) -> f64) -> Lanes {
    let mut lanes = [0.0; LANES];
    lanes.iter_mut().enumerate().for_each(|(k, lane)| *lane = value(k));
    lanes
}

/// Some edges, field by field.
#[derive(Clone, Copy, Default)]
struct Block {
    start: [Lanes; 2],
    end: [Lanes; 2],
    inverse_square: Lanes,
    number: Lanes,
}

#[derive(Default)]
pub(super) struct EdgeTable(Vec<Block>);

impl EdgeTable {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes each edge's number, its ends, and the inverse of its squared length.
    pub fn fill(&mut self, edges: impl Iterator<Item = (u32, [Point; 2], f64)>) {
        self.0.clear();
        for (k, (number, [start, end], inverse_square)) in edges.enumerate() {
            if k % LANES == 0 {
                // Spare lanes hold a point that is too far to be the nearest.
                let far = [[1e100; LANES]; 2];
                self.0.push(Block { start: far, end: far, ..Block::default() });
            }
            let (block, lane) = (&mut self.0[k / LANES], k % LANES);
            (block.start[0][lane], block.start[1][lane], block.end[0][lane], block.end[1][lane]) =
                (start.x, start.y, end.x, end.y);
            (block.inverse_square[lane], block.number[lane]) = (inverse_square, number.into());
        }
    }

    /// The nearest edge, its distance, and whether a ray to the right crosses an odd number, unless that is in doubt.
    pub fn measure(&self, point: Point) -> (u32, f64, Option<bool>) {
        accelerated(
            #[inline(always)]
            || {
                // Each lane keeps its least squared distance with that edge's number, its count of crossings, and the
                // narrowest margin by which it has decided one.
                let mut least = [f64::INFINITY; LANES];
                let mut numbers = [0.0; LANES];
                let mut crossings = [0.0; LANES];
                let mut margins = [f64::INFINITY; LANES];
                for Block { start, end, inverse_square, number } in &self.0 {
                    let chord_x = each(|k| end[0][k] - start[0][k]);
                    let chord_y = each(|k| end[1][k] - start[1][k]);
                    let x = each(|k| point.x - start[0][k]);
                    let y = each(|k| point.y - start[1][k]);
                    let share = each(|k| {
                        lesser(greater((x[k] * chord_x[k] + y[k] * chord_y[k]) * inverse_square[k], 0.0), 1.0)
                    });
                    let square = each(|k| {
                        (x[k] - chord_x[k] * share[k]).powi(2) + (y[k] - chord_y[k] * share[k]).powi(2)
                    });
                    // The numbers rise, so this selects without a branch.
                    let nearer = each(|k| if square[k] < least[k] { 1.0 } else { 0.0 });
                    numbers = each(|k| greater(numbers[k], nearer[k] * number[k]));
                    least = each(|k| lesser(least[k], square[k]));

                    // The rise is 1 for an edge that passes the ray upwards, and -1 for one that passes it downwards.
                    let is_above = |height: f64| if height > point.y { 1.0 } else { 0.0 };
                    let rise = each(|k| is_above(end[1][k]) - is_above(start[1][k]));
                    let left = each(|k| chord_x[k] * y[k]);
                    let right = each(|k| chord_y[k] * x[k]);
                    let side = each(|k| (left[k] - right[k]) * rise[k]);
                    crossings = each(|k| crossings[k] + if side[k] > 0.0 { 1.0 } else { 0.0 });
                    margins = each(|k| lesser(margins[k], side[k].abs() + (1.0 - rise[k].abs())));
                }

                // Combine the lanes.
                let square = least.into_iter().fold(f64::INFINITY, lesser);
                let edge =
                    (0..LANES).map(|k| if least[k] == square { numbers[k] } else { 0.0 }).fold(0.0, greater);
                let is_odd = crossings.into_iter().sum::<f64>() as u32 % 2 == 1;
                let is_clear = margins.into_iter().fold(f64::INFINITY, lesser) > SIDE_ERROR;
                (edge as u32, square.sqrt(), is_clear.then_some(is_odd))
            },
        )
    }
}
