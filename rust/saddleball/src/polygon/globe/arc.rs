//! An edge on the unit sphere that is straight in longitude and latitude. Places are in radians here.
//!
//! `X(p)` is the unit vector of the place `p`, and a distance is the length of a chord. All partial derivatives of `X`
//! have a length of at most 1. Those by the longitude alone have that of the cosine of the latitude.

use std::f64::consts::FRAC_PI_2;

use super::sines::sin_cos;
use crate::linalg::{greater, lesser};
use crate::polygon::point::Point;

pub(super) type Vector = [f64; 3];

/// Newton's method needs one or two from the nearest point of the chord.
const MOST_NEWTON_STEPS: usize = 8;

fn dot(a: &Vector, b: &Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn difference(a: &Vector, b: &Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub(super) fn squared_distance(a: &Vector, b: &Vector) -> f64 {
    let offset = difference(a, b);
    dot(&offset, &offset)
}

pub(super) fn radians(degrees: Point) -> Point {
    Point { x: degrees.x.to_radians(), y: degrees.y.to_radians() }
}

pub(super) fn angle_of(chord: f64) -> f64 {
    2.0 * (0.5 * chord).clamp(0.0, 1.0).asin()
}

pub(super) fn chord_of(angle: f64) -> f64 {
    2.0 * lesser(0.5 * angle, FRAC_PI_2).sin()
}

/// At least the cosine of each latitude between the two.
pub(super) fn greatest_cosine(first: f64, second: f64) -> f64 {
    let least = if first * second > 0.0 { lesser(first.abs(), second.abs()) } else { 0.0 };
    // Both are upper bounds. The first is tight at a pole, and the second at the equator.
    let square = least * least;
    lesser((FRAC_PI_2 - least).abs() + f64::EPSILON, 1.0 - square * (0.5 - square / 24.0))
}

/// Bounds the second derivative of `X` along `step`, where the cosine of the latitude is at most `cosine`.
pub(super) fn curvature(step: Point, cosine: f64) -> f64 {
    cosine * step.x * step.x + 2.0 * (step.x * step.y).abs() + step.y * step.y
}

/// The sines and cosines of a place.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    longitude: (f64, f64),
    latitude: (f64, f64),
}

impl Frame {
    #[inline(always)]
    pub fn at(place: Point) -> Frame {
        Frame { longitude: sin_cos(place.x), latitude: sin_cos(place.y) }
    }

    pub fn up(&self) -> Vector {
        let (sin_x, cos_x) = self.longitude;
        let (sin_y, cos_y) = self.latitude;
        [cos_y * cos_x, cos_y * sin_x, sin_y]
    }

    /// The components of a vector towards the east and the north.
    pub fn tangential(&self, vector: &Vector) -> Point {
        let (sin_x, cos_x) = self.longitude;
        let (sin_y, cos_y) = self.latitude;
        let outward = cos_x * vector[0] + sin_x * vector[1];
        Point { x: cos_x * vector[1] - sin_x * vector[0], y: cos_y * vector[2] - sin_y * outward }
    }

    /// The first and the second derivative of `target . X` along `step`.
    fn derivatives(&self, target: &Vector, step: Point) -> (f64, f64) {
        let (sin_y, cos_y) = self.latitude;
        // The difference keeps the digits that a nearby target shares with this place.
        let Point { x: east, y: north } = self.tangential(&difference(target, &self.up()));
        let up = dot(target, &self.up());
        let first = east * cos_y * step.x + north * step.y;
        let second = (north * sin_y - up * cos_y) * cos_y * step.x * step.x
            - 2.0 * east * sin_y * step.x * step.y
            - up * step.y * step.y;
        (first, second)
    }
}

/// A point of an arc, and its squared distance from a target.
#[derive(Clone, Copy)]
pub(super) struct Foot {
    /// Of the way from the arc's start to its end.
    pub share: f64,
    pub square: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Extreme {
    Nearest,
    Farthest,
}

#[derive(Clone, Copy)]
pub(super) struct Arc {
    start: Point,
    step: Point,
    pub ends: [Vector; 2],
    /// No point of the arc is farther from its chord.
    pub sagitta: f64,
    /// This is the inverse square of the chord's length.
    inverse_square: f64,
}

impl Arc {
    /// From its ends in degrees, and their unit vectors.
    pub fn new(from: Point, to: Point, ends: [Vector; 2]) -> Arc {
        let inverse_square = (squared_distance(&ends[0], &ends[1]) + f64::MIN_POSITIVE).recip();
        let mut arc =
            Arc { start: radians(from), step: radians(to - from), ends, sagitta: 0.0, inverse_square };
        arc.sagitta = 0.125 * curvature(arc.step, arc.greatest_cosine());
        arc
    }

    pub fn greatest_cosine(&self) -> f64 {
        greatest_cosine(self.start.y, self.start.y + self.step.y)
    }

    pub fn place(&self, share: f64) -> Point {
        self.start + self.step * share
    }

    pub fn vector(&self, share: f64) -> Vector {
        match share {
            0.0 => self.ends[0],
            1.0 => self.ends[1],
            _ => Frame::at(self.place(share)).up(),
        }
    }

    /// The nearest point of the chord. The arc's point with the same share is within the sagitta of it.
    #[inline(always)]
    pub fn foot_on_chord(&self, target: &Vector) -> Foot {
        let chord = difference(&self.ends[1], &self.ends[0]);
        let offset = difference(target, &self.ends[0]);
        let share = lesser(greater(dot(&offset, &chord) * self.inverse_square, 0.0), 1.0);
        let rest = [offset[0] - share * chord[0], offset[1] - share * chord[1], offset[2] - share * chord[2]];
        Foot { share, square: dot(&rest, &rest) }
    }

    /// The point that is nearest to `target`, to within `slack`.
    pub fn foot(&self, target: &Vector, slack: f64) -> Foot {
        let chord = difference(&self.ends[1], &self.ends[0]);
        let offset = difference(target, &self.ends[0]);
        let length_square = dot(&chord, &chord);
        let along = dot(&offset, &chord);
        let ends = [dot(&offset, &offset), squared_distance(target, &self.ends[1])];
        let nearer = usize::from(ends[1] < ends[0]);
        let mut best = Foot { share: nearer as f64, square: ends[nearer] };

        // The tangent at an end is within four sagittas of the chord, so the arc may lead away from there for certain.
        let beyond = greater(-along, along - length_square);
        if beyond >= 0.0 && beyond * beyond >= 16.0 * self.sagitta * self.sagitta * best.square {
            return best;
        }
        let mut share = lesser(greater(along * self.inverse_square, 0.0), 1.0);
        for _ in 0..MOST_NEWTON_STEPS {
            let frame = Frame::at(self.place(share));
            let square = squared_distance(target, &frame.up());
            if square < best.square {
                best = Foot { share, square };
            }
            // The squared distance is `2 - 2 target . X`. Where it is not convex, the step goes halfway downhill.
            let (first, second) = frame.derivatives(target, self.step);
            let downhill = if first > 0.0 { 1.0 } else { 0.0 };
            let next = if second < 0.0 { share - first / second } else { 0.5 * (share + downhill) };
            let next = lesser(greater(next, 0.0), 1.0);
            let gain = first * (next - share);
            if gain * gain <= slack * slack * square {
                break;
            }
            share = next;
        }
        best
    }

    /// The nearest or the farthest point, if its squared distance beats `known`. No point beats both by more than
    /// `accuracy`: bisection goes on until a parabola rules that out.
    pub fn extreme(&self, target: &Vector, extreme: Extreme, known: f64, accuracy: f64) -> Option<Foot> {
        // This bounds the second derivative of the squared distance. From a pole, all of a parallel is equally far.
        let off_axis = (target[0] * target[0] + target[1] * target[1]).sqrt();
        let northward = self.step.y * self.step.y;
        let bend = 2.0 * (northward + off_axis * (8.0 * self.sagitta - northward));
        let sign = match extreme {
            Extreme::Nearest => 1.0,
            Extreme::Farthest => -1.0,
        };
        let mut bisection = Bisection { arc: self, target, sign, accuracy, least: sign * known, found: None };
        let ends = [0.0, 1.0].map(|share| bisection.visit(share));
        bisection.search([0.0, 1.0], ends, bend);
        bisection.found
    }
}

/// Minimises `sign` times the squared distance along an arc.
struct Bisection<'a> {
    arc: &'a Arc,
    target: &'a Vector,
    sign: f64,
    accuracy: f64,
    least: f64,
    found: Option<Foot>,
}

impl Bisection<'_> {
    fn visit(&mut self, share: f64) -> f64 {
        let square = squared_distance(self.target, &self.arc.vector(share));
        if self.sign * square < self.least {
            (self.least, self.found) = (self.sign * square, Some(Foot { share, square }));
        }
        self.sign * square
    }

    /// `bend` bounds the second derivative, with the interval as the unit of length.
    fn search(&mut self, shares: [f64; 2], values: [f64; 2], bend: f64) {
        // The function lies above the parabola through its ends that has this second derivative.
        let fall = greater(0.5 * bend - (values[1] - values[0]).abs(), 0.0);
        let room = lesser(values[0], values[1]) - self.least + self.accuracy;
        if fall * fall <= 2.0 * bend * room {
            return;
        }
        let middle = 0.5 * (shares[0] + shares[1]);
        let value = self.visit(middle);
        let mut halves =
            [([shares[0], middle], [values[0], value]), ([middle, shares[1]], [value, values[1]])];
        if values[1] < values[0] {
            halves.swap(0, 1);
        }
        halves.into_iter().for_each(|(shares, values)| self.search(shares, values, 0.25 * bend));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn vector(x: f64, y: f64) -> Vector {
        Frame::at(radians(Point { x, y })).up()
    }

    fn parallel() -> Arc {
        Arc::new(Point { x: 0.0, y: 60.0 }, Point { x: 2.0, y: 60.0 }, [vector(0.0, 60.0), vector(2.0, 60.0)])
    }

    #[test]
    fn the_nearest_point_of_a_parallel_is_on_the_same_meridian() {
        let target = vector(0.5, 59.0);
        let expected = chord_of(1f64.to_radians());
        let by_newton = parallel().foot(&target, 1e-15);
        let by_bisection = parallel().extreme(&target, Extreme::Nearest, 4.0, 1e-18).unwrap();
        for foot in [by_newton, by_bisection] {
            assert!((foot.square.sqrt() - expected).abs() < 1e-14 && (foot.share - 0.25).abs() < 1e-6);
        }
    }

    #[test]
    fn its_farthest_point_may_be_across_the_pole() {
        let foot = parallel().extreme(&vector(181.5, 80.0), Extreme::Farthest, 0.0, 1e-16).unwrap();
        assert!((angle_of(foot.square.sqrt()).to_degrees() - 40.0).abs() < 1e-12);
    }
}
