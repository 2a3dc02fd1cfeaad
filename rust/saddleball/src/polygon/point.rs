//! Points and vectors of the plane.

use std::ops::{Add, Mul, Sub};

use crate::linalg::{greater, lesser};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub fn dot(self, other: Point) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Positive if `other` points to the left of this vector.
    pub fn cross(self, other: Point) -> f64 {
        self.x * other.y - self.y * other.x
    }

    pub fn square(self) -> f64 {
        self.dot(self)
    }

    pub fn length(self) -> f64 {
        self.square().sqrt()
    }

    pub fn unit(self) -> Point {
        self * self.length().recip()
    }

    /// Rotated counterclockwise by a right angle.
    pub fn left(self) -> Point {
        Point { x: -self.y, y: self.x }
    }

    /// At least the length, without a square root.
    pub fn absolute_sum(self) -> f64 {
        self.x.abs() + self.y.abs()
    }

    /// The point with each coordinate multiplied by its own factor.
    pub fn stretched(self, factors: Point) -> Point {
        Point { x: self.x * factors.x, y: self.y * factors.y }
    }

    /// The lowest and the highest corner of the box that holds this point and another box.
    pub fn widening(self, [low, high]: [Point; 2]) -> [Point; 2] {
        [
            Point { x: lesser(low.x, self.x), y: lesser(low.y, self.y) },
            Point { x: greater(high.x, self.x), y: greater(high.y, self.y) },
        ]
    }

    /// The lowest and the highest corner of the box around the points.
    pub fn bounding_box(points: impl Iterator<Item = Point>) -> [Point; 2] {
        let nothing = [f64::INFINITY, f64::NEG_INFINITY].map(|end| Point { x: end, y: end });
        points.fold(nothing, |corners, point| point.widening(corners))
    }

    /// Twice the signed area of its triangle with `from` and `to`. The sign is exact.
    #[inline(always)]
    fn area_with(self, from: Point, to: Point) -> f64 {
        let plain = |Point { x, y }| robust::Coord { x, y };
        robust::orient2d(plain(from), plain(to), plain(self))
    }

    /// 1 if it is left of the line from `from` to `to`, -1 if it is right of it, and 0 if it is on it; exactly.
    pub fn side_of(self, from: Point, to: Point) -> i8 {
        let area = self.area_with(from, to);
        i8::from(area > 0.0) - i8::from(area < 0.0)
    }

    /// Whether it is left of the line from `from` to `to`, exactly. A point on the line counts as moved by
    /// `shift * (e, e^2)` for an infinitesimal `e`, so that no case is degenerate.
    #[inline(always)]
    pub fn is_left_of(self, from: Point, to: Point, shift: f64) -> bool {
        let area = self.area_with(from, to);
        if area != 0.0 {
            return area > 0.0;
        }
        shift * (if from.y != to.y { from.y - to.y } else { to.x - from.x }) > 0.0
    }
}

impl Add for Point {
    type Output = Point;

    fn add(self, other: Point) -> Point {
        Point { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Point {
    type Output = Point;

    fn sub(self, other: Point) -> Point {
        Point { x: self.x - other.x, y: self.y - other.y }
    }
}

impl Mul<f64> for Point {
    type Output = Point;

    fn mul(self, factor: f64) -> Point {
        Point { x: self.x * factor, y: self.y * factor }
    }
}
