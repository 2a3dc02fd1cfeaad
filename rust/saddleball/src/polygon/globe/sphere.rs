//! Obstacles on the unit sphere. The search's plane is the map of longitude and latitude, a distance is the length of
//! a chord, and a radius is an angle.
//!
//! The distance to an edge is not convex on the map, but nearly so. Let each corner `p` of a cell have a point `q` of
//! the edge. Then a mean of the corners has the same mean of those points, which lies on the edge too. The vector
//! `X(p) - X(q)` differs from its own mean only by its second derivative, and the length of a vector is convex.

use std::cell::RefCell;
use std::f64::consts::{PI, TAU};

use super::arc::{
    Arc, Extreme, Foot, Frame, Vector, angle_of, chord_of, curvature, greatest_cosine, radians,
    squared_distance,
};
use crate::api::error::Result;
use crate::linalg::{greater, lesser};
use crate::polygon::boundary::{Boundary, Index, Nearest};
use crate::polygon::empty::ground::Ground;
use crate::polygon::empty::tree::BoxTree;
use crate::polygon::outline::Surface;
use crate::polygon::point::Point;
use crate::polygon::seams::Edge;
use crate::polygon::search::Side;
use crate::runtime::memory;

/// Bounds the rounding error of a chord between two places, whose longitudes may be a whole turn.
pub(super) const CHORD_ERROR: f64 = 16.0 * f64::EPSILON;
/// The gap between two chords that counts as rounding: six micrometres on the Earth. It covers the slivers that the
/// search leaves on a map of the whole globe.
pub(super) const ROUNDING_GAP: f64 = 4096.0 * f64::EPSILON;

/// A chord may stand for its arc in a cut if the corners' distances differ by this many times the error.
const EXCESSES_IN_CELL: f64 = 30.0;

/// The arcs of some edges. An edge that starts where the last one ended needs only one new unit vector.
pub(super) fn arcs_of(edges: &[Edge]) -> impl ExactSizeIterator<Item = Arc> {
    let mut last = (Point { x: f64::NAN, y: f64::NAN }, [0.0; 3]);
    edges.iter().map(move |edge| {
        let ends = [edge.from, edge.to].map(|place| {
            if place != last.0 {
                last = (place, Frame::at(radians(place)).up());
            }
            last.1
        });
        Arc::new(edge.from, edge.to, ends)
    })
}

/// The sizes of the bounding box around some points, as they come.
struct Spread([Point; 2]);

impl Spread {
    fn new() -> Spread {
        Spread(Point::bounding_box(std::iter::empty()))
    }

    fn add(&mut self, point: Point) {
        self.0 = point.widening(self.0);
    }

    fn size(&self) -> Point {
        self.0[1] - self.0[0]
    }
}

#[derive(Default)]
pub(in crate::polygon) struct Sphere {
    arcs: Vec<Arc>,
    tree: BoxTree<3>,
    /// A point of the search's plane is at `origin + unit * point`, in radians.
    origin: Point,
    unit: f64,
    /// Memory for `nearest`: edges, and lower bounds on their distances.
    candidates: RefCell<Vec<(Index, f64)>>,
}

/// How well the distances from an arc's chord stand for those from the arc.
#[derive(PartialEq)]
enum Accuracy {
    EnoughToCut,
    TooRough,
}

impl Sphere {
    fn place(&self, point: Point) -> Point {
        self.origin + point * self.unit
    }

    #[inline(always)]
    fn vector(&self, point: Point) -> Vector {
        Frame::at(self.place(point)).up()
    }

    /// As `measure`, without Newton's method.
    fn measure_from_chord(&self, arc: &Arc, corners: &[Point], squares: &mut Vec<f64>) -> Accuracy {
        let (mut least, mut greatest) = (f64::INFINITY, 0.0);
        for &corner in corners {
            let distance = arc.foot_on_chord(&self.vector(corner)).square.sqrt();
            (least, greatest) = (lesser(least, distance), greater(greatest, distance));
            squares.push(distance);
        }
        // The distance to the chord is convex in space, so only the cell's own curvature counts.
        let [low, high] = Point::bounding_box(corners.iter().copied()).map(|corner| self.place(corner));
        let excess = arc.sagitta + 0.125 * curvature(high - low, greatest_cosine(low.y, high.y));
        squares.iter_mut().for_each(|square| *square = (*square + excess).powi(2));
        if EXCESSES_IN_CELL * excess <= greatest - least { Accuracy::EnoughToCut } else { Accuracy::TooRough }
    }

    fn foot(&self, edge: Index, target: &Vector, slack: f64) -> Foot {
        self.arcs[edge as usize].foot(target, slack)
    }
}

impl Ground for Sphere {
    const SURFACE: Surface = Surface::Globe;

    fn load(&mut self, edges: &[Edge], frame: &Boundary) -> Result<()> {
        (self.origin, self.unit) = (radians(frame.origin), frame.scale.recip().to_radians());
        self.arcs.clear();
        memory::reserve(&mut self.arcs, edges.len())?;
        self.arcs.extend(arcs_of(edges));
        self.tree.build(self.arcs.iter().map(|&Arc { ends: [from, to], sagitta, .. }| {
            [
                std::array::from_fn(|k| lesser(from[k], to[k]) - sagitta),
                std::array::from_fn(|k| greater(from[k], to[k]) + sagitta),
            ]
        }))
    }

    fn diameter(&self) -> f64 {
        2.0
    }

    fn stretch(&self, corners: &[Point]) -> Point {
        let [south, north] = Point::bounding_box(corners.iter().copied()).map(|corner| self.place(corner).y);
        Point { x: self.unit * greatest_cosine(south, north), y: self.unit }
    }

    fn error(&self) -> f64 {
        CHORD_ERROR
    }

    fn rounding_gap(&self) -> f64 {
        ROUNDING_GAP
    }

    fn widened(&self, distance: f64, share: f64) -> f64 {
        chord_of(angle_of(distance) * (1.0 + share))
    }

    fn radius_of(&self, distance: f64) -> f64 {
        angle_of(distance)
    }

    fn distance_of(&self, radius: f64) -> f64 {
        chord_of(radius)
    }

    fn nearest(&self, point: Point, hint: Index, slack: f64) -> Nearest {
        let target = self.vector(point);
        let to_chord = |edge: Index| {
            let arc = &self.arcs[edge as usize];
            (arc.foot_on_chord(&target).square.sqrt(), arc.sagitta)
        };
        // The chords rule out most arcs, and only the others need Newton's method.
        let (distance, sagitta) = to_chord(hint);
        let mut reach = distance + sagitta;
        let mut candidates = self.candidates.borrow_mut();
        candidates.clear();
        candidates.push((hint, distance - sagitta));
        self.tree.visit(&target, reach, &mut |edge| {
            let (distance, sagitta) = to_chord(edge);
            reach = lesser(reach, distance + sagitta);
            if edge != hint && distance - sagitta <= reach {
                candidates.push((edge, distance - sagitta));
            }
            reach
        });
        let mut nearest = Nearest { edge: hint, distance: f64::INFINITY };
        for &(edge, least) in candidates.iter().rev() {
            if least <= lesser(reach, nearest.distance) {
                let distance = self.foot(edge, &target, slack).square.sqrt();
                if distance < nearest.distance {
                    nearest = Nearest { edge, distance };
                }
            }
        }
        nearest
    }

    /// A step is in radians towards the east and the north.
    fn slope(&self, edge: Index, point: Point, slack: f64) -> (Point, f64) {
        let frame = Frame::at(self.place(point));
        let target = frame.up();
        let foot = self.foot(edge, &target, slack);
        let other = self.arcs[edge as usize].vector(foot.share);
        let distance = foot.square.sqrt();
        (frame.tangential(&std::array::from_fn(|k| target[k] - other[k])) * distance.recip(), distance)
    }

    fn moved(&self, point: Point, step: Point) -> Point {
        point + Point { x: step.x / self.place(point).y.cos(), y: step.y } * self.unit.recip()
    }

    fn measure(&self, edge: Index, corners: &[Point], slack: f64, squares: &mut Vec<f64>) {
        let arc = &self.arcs[edge as usize];
        if self.measure_from_chord(arc, corners, squares) == Accuracy::EnoughToCut {
            return;
        }
        squares.clear();
        let mut cell = Spread::new();
        let mut feet = Spread::new();
        let mut offsets = Spread::new();
        for &corner in corners {
            let place = self.place(corner);
            let foot = self.foot(edge, &Frame::at(place).up(), slack);
            squares.push(foot.square);
            cell.add(place);
            feet.add(arc.place(foot.share));
            offsets.add(place - arc.place(foot.share));
        }

        // The second derivative is at most that of both terms. Where the feet follow the corners, most of it cancels.
        let cosine = greatest_cosine(cell.0[0].y, cell.0[1].y);
        let of_cell = curvature(cell.size(), cosine);
        let of_feet = curvature(feet.size(), arc.greatest_cosine());
        let [cell_size, feet_size, offsets_size] =
            [&cell, &feet, &offsets].map(|own| own.size().absolute_sum());
        let Point { x: east, y: north } = offsets.0[0];
        let turns = ((east.abs() + PI) / TAU) as u32;
        let longest_offset = (east.abs() - TAU * f64::from(turns)).abs() + north.abs() + offsets_size;
        let of_difference = longest_offset * cell_size * cell_size + offsets_size * (cell_size + feet_size);
        let excess = 0.125 * lesser(of_cell + of_feet, of_difference);
        squares.iter_mut().for_each(|square| *square = (square.sqrt() + excess).powi(2));

        // Near a pole, or opposite the edge, the feet of a tiny cell lie far apart. One of them may serve all better.
        if excess > lesser(of_cell, cosine * cell.size().x + cell.size().y) {
            let shared = arc.vector(self.foot(edge, &self.vector(corners[0]), slack).share);
            let distance = |&corner: &Point| squared_distance(&self.vector(corner), &shared).sqrt();
            let others: Vec<f64> =
                corners.iter().map(|corner| (distance(corner) + 0.125 * of_cell).powi(2)).collect();
            if others.iter().sum::<f64>() < squares.iter().sum() {
                *squares = others;
            }
        }
    }

    fn exit(&self, _: Index, side: &Side, distance: f64) -> f64 {
        let [from, to] = side.squares.map(f64::sqrt);
        if to <= distance { 1.0 } else { (distance - from) / (to - from) }
    }

    fn clearances(&self, point: Point, reach: f64, slack: f64, visit: &mut dyn FnMut(Index, f64)) {
        let target = self.vector(point);
        let (known, accuracy) = (reach * reach, 2.0 * reach * slack);
        self.tree.visit(&target, reach, &mut |edge| {
            if let Some(foot) = self.arcs[edge as usize].extreme(&target, Extreme::Nearest, known, accuracy) {
                visit(edge, greater(foot.square - accuracy, 0.0).sqrt() - CHORD_ERROR);
            }
            reach
        });
    }
}
