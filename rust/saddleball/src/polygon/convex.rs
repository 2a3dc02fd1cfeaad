//! Convex polygons, as lists of corners in counterclockwise order.
//!
//! Rounding may leave a list slightly concave. It stands for the points that it winds around, all of which are in its
//! convex hull. A new corner is always moved to the outer side, so the pieces of a list cover all that it did.

use super::boundary::Run;
use super::point::Point;
use crate::linalg::{greater, lesser};

/// Bounds the error of a corner's distance from a run along some direction, at coordinates below 2.
pub(super) const PROJECTION_ERROR: f64 = 16.0 * f64::EPSILON;

pub(super) struct Line {
    pub point: Point,
    pub normal: Point,
}

pub(super) fn box_corners([low, high]: [Point; 2]) -> [Point; 4] {
    [low, Point { x: high.x, y: low.y }, high, Point { x: low.x, y: high.y }]
}

pub(super) fn next(place: usize, count: usize) -> usize {
    if place + 1 == count { 0 } else { place + 1 }
}

/// The point `from + share * (to - from)`, moved by its rounding error to the side of `outward`.
pub(super) fn point_between(from: Point, to: Point, share: f64, outward: Point) -> Point {
    let coordinate = |from: f64, to: f64, outward: f64| {
        let step = share * (to - from);
        let error = 1.01 * f64::EPSILON * (step.abs() + (from + step).abs()) + f64::MIN_POSITIVE;
        from + step + if outward == 0.0 { 0.0 } else { error.copysign(outward) }
    };
    Point { x: coordinate(from.x, to.x, outward.x), y: coordinate(from.y, to.y, outward.y) }
}

/// The centroid, and twice the area.
pub(super) fn centroid(corners: &[Point]) -> (Point, f64) {
    let (mut sum, mut area) = (Point::default(), 0.0);
    for pair in corners[1..].windows(2) {
        let first = pair[0] - corners[0];
        let second = pair[1] - corners[0];
        let weight = first.cross(second).abs() + f64::MIN_POSITIVE.sqrt();
        sum = sum + (first + second) * weight;
        area += weight;
    }
    (corners[0] + sum * (3.0 * area).recip(), area)
}

/// The least and the greatest of `(corner - origin) . direction`.
pub(super) fn extent(corners: &[Point], origin: Point, direction: Point) -> [f64; 2] {
    corners.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &corner| {
        let value = (corner - origin).dot(direction);
        [lesser(low, value), greater(high, value)]
    })
}

/// A rectangle around a convex polygon, along its longest side.
pub(super) struct Rectangle {
    pub center: Point,
    /// The unit vector along the rectangle's longer sides.
    pub axis: Point,
    pub half_length: f64,
    pub half_width: f64,
}

impl Rectangle {
    pub fn around(corners: &[Point]) -> Rectangle {
        let mut side = Point { x: f64::EPSILON.powi(2), y: 0.0 };
        let mut last = corners[corners.len() - 1];
        for &corner in corners {
            side = if (corner - last).square() > side.square() { corner - last } else { side };
            last = corner;
        }
        let axis = side.unit();
        let along = extent(corners, corners[0], axis);
        let across = extent(corners, corners[0], axis.left());
        let middle = axis * (along[0] + along[1]) + axis.left() * (across[0] + across[1]);
        let length = along[1] - along[0];
        let width = across[1] - across[0];
        Rectangle {
            center: corners[0] + middle * 0.5,
            axis: if length >= width { axis } else { axis.left() },
            half_length: 0.5 * greater(length, width),
            half_width: 0.5 * lesser(length, width),
        }
    }

    /// The rectangle around the corners once they are stretched by these factors.
    pub fn around_stretched(corners: &[Point], factors: Point) -> Rectangle {
        Rectangle::around(&corners.iter().map(|corner| corner.stretched(factors)).collect::<Vec<_>>())
    }

    /// False only if the run is farther away than `distance`.
    pub fn is_near(&self, run: &Run, distance: f64) -> bool {
        let in_own_axes = |vector: Point| Point { x: self.axis.dot(vector), y: self.axis.cross(vector) };
        let half = in_own_axes(run.chord() * 0.5);
        let middle = in_own_axes(run.start - self.center) + half;
        let gaps = Point {
            x: greater(middle.x.abs() - half.x.abs() - self.half_length, 0.0),
            y: greater(middle.y.abs() - half.y.abs() - self.half_width, 0.0),
        };
        let across =
            half.cross(middle).abs() - self.half_length * half.y.abs() - self.half_width * half.x.abs();
        let square = (distance + run.thickness).powi(2);
        (gaps.square() <= square) & (across * across.abs() <= square * half.square())
    }
}

/// Whether a line certainly separates the run from the corners. `error` bounds that of a distance along a direction.
pub(super) fn is_apart(corners: &[Point], run: &Run, error: f64) -> bool {
    let chord = run.chord();
    let is_apart_along = |direction: Point| {
        let [low, high] = extent(corners, run.start, direction);
        let end = chord.dot(direction);
        let room = (run.thickness + error) * direction.absolute_sum();
        low > greater(end, 0.0) + room || high < lesser(end, 0.0) - room
    };
    let count = corners.len();
    is_apart_along(chord.left())
        || (0..count).any(|k| is_apart_along((corners[next(k, count)] - corners[k]).left()))
}

/// Whether the edge goes from side to side, and has corners beyond `distance` on its left and on its right.
pub(super) fn divides(corners: &[Point], edge: &Run, distance: f64) -> bool {
    let (chord, count) = (edge.chord(), corners.len());
    let [low, high] = extent(corners, edge.start, chord.left());
    // The ends of each side that the edge's line crosses are on different sides of it, and so are the edge's own.
    let is_crossed_within = |k: usize| {
        let from = corners[k] - edge.start;
        let to = corners[next(k, count)] - edge.start;
        chord.cross(from) * chord.cross(to) > 0.0
            || (to - from).cross(from) * (to - from).cross(from - chord) <= 0.0
    };
    lesser(-low, high) > distance * chord.absolute_sum() && (0..count).all(is_crossed_within)
}
