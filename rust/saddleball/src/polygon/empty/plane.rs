//! Obstacles in the plane. A distance is a length in the search's coordinates.

use super::ground::Ground;
use super::tree::BoxTree;
use crate::api::error::Result;
use crate::linalg::greater;
use crate::polygon::boundary::{Boundary, Index, Nearest, Run};
use crate::polygon::certificate::accurate_distance;
use crate::polygon::outline::Surface;
use crate::polygon::point::Point;
use crate::polygon::seams::Edge;
use crate::polygon::search::Side;
use crate::runtime::memory;

/// As a share of the largest coordinate. It covers the rounding of the centre, and the slivers that the search leaves
/// along the region's edges.
const ROUNDING_GAP: f64 = 512.0 * f64::EPSILON;
/// Bounds the rounding error of a distance, at coordinates below 2.
const DISTANCE_ERROR: f64 = 16.0 * f64::EPSILON;

#[derive(Default)]
pub(in crate::polygon) struct Plane {
    edges: Vec<Run>,
    tree: BoxTree<2>,
    scale: f64,
    magnitude: f64,
    diameter: f64,
}

impl Ground for Plane {
    const SURFACE: Surface = Surface::Plane;

    fn load(&mut self, edges: &[Edge], frame: &Boundary) -> Result<()> {
        (self.scale, self.magnitude) = (frame.scale, frame.magnitude);
        self.diameter = (frame.high - frame.low).length() * (1.0 + 4.0 * f64::EPSILON);
        self.edges.clear();
        memory::reserve(&mut self.edges, edges.len())?;
        self.edges.extend(edges.iter().map(|edge| Run::edge(frame.local(edge.from), frame.local(edge.to))));
        let bounds =
            |run: &Run| Point::bounding_box([run.start, run.end].into_iter()).map(|Point { x, y }| [x, y]);
        self.tree.build(self.edges.iter().map(bounds))
    }

    fn diameter(&self) -> f64 {
        self.diameter
    }

    fn stretch(&self, _: &[Point]) -> Point {
        Point { x: 1.0, y: 1.0 }
    }

    fn error(&self) -> f64 {
        DISTANCE_ERROR
    }

    fn rounding_gap(&self) -> f64 {
        ROUNDING_GAP * self.magnitude
    }

    fn widened(&self, distance: f64, share: f64) -> f64 {
        distance * (1.0 + share)
    }

    fn radius_of(&self, distance: f64) -> f64 {
        distance / self.scale
    }

    fn distance_of(&self, radius: f64) -> f64 {
        radius * self.scale
    }

    fn nearest(&self, point: Point, hint: Index, _: f64) -> Nearest {
        let distance_to = |edge: Index| self.edges[edge as usize].distance(point);
        let mut nearest = Nearest { edge: hint, distance: distance_to(hint) };
        self.tree.visit(&[point.x, point.y], nearest.distance, &mut |edge| {
            let distance = distance_to(edge);
            if distance < nearest.distance {
                nearest = Nearest { edge, distance };
            }
            nearest.distance
        });
        nearest
    }

    fn slope(&self, edge: Index, point: Point, _: f64) -> (Point, f64) {
        self.edges[edge as usize].slope(point)
    }

    fn moved(&self, point: Point, step: Point) -> Point {
        point + step
    }

    fn measure(&self, edge: Index, corners: &[Point], _: f64, squares: &mut Vec<f64>) {
        squares.extend(corners.iter().map(|&corner| self.edges[edge as usize].offset(corner).square()));
    }

    fn exit(&self, edge: Index, side: &Side, distance: f64) -> f64 {
        self.edges[edge as usize].exit(side.from, side.to, distance)
    }

    fn clearances(&self, point: Point, reach: f64, _: f64, visit: &mut dyn FnMut(Index, f64)) {
        self.tree.visit(&[point.x, point.y], reach, &mut |edge| {
            visit(edge, greater(accurate_distance(&self.edges[edge as usize], point), 0.0));
            reach
        });
    }
}
