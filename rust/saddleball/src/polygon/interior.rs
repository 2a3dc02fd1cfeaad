//! The search inside a polygon of the plane, whose own edges are the obstacles.
//!
//! Each cell lists the runs of edges near it, and inherits from its parent on which side of them it lies.

use super::ascent::{Circle, Terrain, ascend};
use super::boundary::{Boundary, Index, Nearest};
use super::convex::{Line, PROJECTION_ERROR, Rectangle, divides, extent, is_apart};
use super::point::Point;
use super::search::{Cell, Finding, LONG_EDGE, Scene, Side, State};
use crate::linalg::{greater, lesser};

/// With this many open cells, even a small polygon is worth a list of runs for each.
const MANY_CELLS: usize = 48;
/// Far more than cells can grow by the rounding of their corners.
const MOST_DRIFT: f64 = 1e-12;
/// Covers the moves of new corners, at coordinates below 2.
const CORNER_ERROR: f64 = 5.0 * f64::EPSILON;

#[derive(Default)]
pub(super) struct Interior {
    pub boundary: Boundary,
}

impl Interior {
    /// Of the listed edges that span the cell, the nearest to its centroid.
    fn dividing_edge(&self, corners: &[Point], cell: &Cell, level: f64) -> Option<Index> {
        let (mut found, mut least) = (None, f64::INFINITY);
        for &index in [cell.edge].iter().chain(&cell.runs) {
            let run = &self.boundary[index];
            let square = run.offset(cell.centroid).square();
            if square < least && run.is_edge() && divides(corners, run, level) {
                (found, least) = (Some(index), square);
            }
        }
        found
    }

    /// Lists those of `runs`, or of their parts, that may be within the level of the rectangle.
    fn gather(&self, runs: &[Index], around: &Rectangle, level: f64, list: &mut Vec<Index>) {
        for &index in runs {
            let run = &self.boundary[index];
            if around.is_near(run, level + MOST_DRIFT) {
                if run.thickness > greater(around.half_width, level) {
                    self.gather(self.boundary.parts(run), around, level, list);
                } else {
                    list.push(index);
                }
            }
        }
    }

    /// Gives the cell its runs, and finds on which side its centroid is. No edge is nearer to that than `clearance`.
    fn locate(&self, corners: &[Point], parent: &Cell, cell: &mut Cell, clearance: f64, level: f64) {
        // The centroid is on its parent's side, unless the way between the two crosses the boundary. It cannot do that
        // within the clearance of either end.
        let way = (cell.centroid - parent.centroid).length();
        let may_cross = 1.01 * way + MOST_DRIFT >= parent.clearance + clearance;
        let crosses = may_cross && self.boundary.separates(&parent.runs, parent.centroid, cell.centroid);
        cell.is_inside = parent.is_inside != crosses;
        cell.runs.clear();
        self.gather(&parent.runs, &Rectangle::around(corners), level, &mut cell.runs);
    }

    /// The distance to one edge is convex, so its highest value in a cell is at a corner.
    fn bound_by_edge(&self, corners: &[Point], edge: Index) -> f64 {
        corners.iter().map(|&corner| self.boundary[edge].offset(corner).square()).fold(0.0, greater).sqrt()
    }
}

impl Scene for Interior {
    fn bounding_box(&self) -> [Point; 2] {
        [self.boundary.low, self.boundary.high]
    }

    /// Half the width of the bounding box, rounded up.
    fn highest_bound(&self) -> f64 {
        let size = self.boundary.high - self.boundary.low;
        0.5 * lesser(size.x, size.y) * (1.0 + f64::EPSILON)
    }

    fn error(&self) -> f64 {
        self.boundary.error
    }

    fn margin(&self, radius: f64, gap: f64) -> f64 {
        let Boundary { low, high, error, .. } = self.boundary;
        let largest = greater(greater(-low.x, high.x), greater(-low.y, high.y));
        gap * radius + CORNER_ERROR * largest + error
    }

    fn first_vertex(&self) -> Point {
        self.boundary[0].start
    }

    fn describe_plane(&self, plane: &mut Cell) {
        plane.bound = self.highest_bound();
        plane.runs.clone_from(&self.boundary.rings);
        plane.centroid = self.boundary.far_point();
        plane.is_inside = false;
        plane.clearance = 0.0;
    }

    fn examine(&self, corners: &[Point], parent: &Cell, cell: &mut Cell, state: &mut State) -> Finding {
        let center = cell.centroid;
        let scanned = if state.open_cells() < MANY_CELLS { self.boundary.scan(center) } else { None };
        let mut nearest = match scanned {
            Some((nearest, _)) => nearest,
            None => self.boundary.nearest_among(&parent.runs, center, parent.edge),
        };

        // Many cells lie within the level of that edge, on whichever side they are.
        let first_edge = nearest.edge;
        cell.bound = self.bound_by_edge(corners, first_edge);
        if !state.is_open(cell.bound) {
            return Finding::Open;
        }
        if let Some((_, is_inside)) = scanned {
            cell.runs.clone_from(&parent.runs);
            cell.is_inside = is_inside;
        } else {
            self.locate(corners, parent, cell, nearest.distance, state.level);
        }

        let is_far = state.is_improvement(nearest.distance);
        if cell.is_inside && is_far {
            // The list may lack the nearest edge, since the level was lower when it was made.
            nearest = self.boundary.nearest(center, nearest.edge);
            if state.is_improvement(nearest.distance) {
                let start = Circle { center, nearest, ridge: None };
                let circle = ascend(self, start, &mut state.constraints);
                state.accept(circle, self);
            }
        }
        cell.clearance = nearest.distance;
        cell.edge = nearest.edge;

        // The signed distance to the boundary changes no faster than the point moves, which gives another bound.
        let farthest = corners.iter().map(|&corner| (corner - center).square()).fold(0.0, greater);
        let radius = farthest.sqrt() * (1.0 + 4.0 * f64::EPSILON);
        let by_centroid = radius + if cell.is_inside { nearest.distance } else { -nearest.distance };
        cell.bound = lesser(lesser(cell.bound, parent.bound), by_centroid + PROJECTION_ERROR);

        // A cell whose centroid is outside lies wholly outside, unless an edge meets it.
        if !cell.is_inside && state.is_open(cell.bound) {
            let may_meet = |run: &_| !is_apart(corners, run, PROJECTION_ERROR);
            if !may_meet(&self.boundary[cell.edge]) {
                let Some(edge) = self.boundary.find_edge(&cell.runs, &may_meet) else {
                    return Finding::Blocked { polygon: 0 };
                };
                cell.edge = if is_far { edge } else { cell.edge };
            }
        }
        if cell.edge != first_edge {
            cell.bound = lesser(cell.bound, self.bound_by_edge(corners, cell.edge));
        }
        Finding::Open
    }

    fn measure(&self, edge: Index, corners: &[Point], _: f64, squares: &mut Vec<f64>) {
        let run = &self.boundary[edge];
        squares.extend(corners.iter().map(|&corner| run.offset(corner).square()));
    }

    fn exit(&self, edge: Index, side: &Side, distance: f64) -> f64 {
        self.boundary[edge].exit(side.from, side.to, distance)
    }

    fn confirms(&self, edge: Index, point: Point, distance: f64) -> bool {
        self.boundary[edge].offset(point).square() <= distance * distance
    }

    /// The line is along a long edge, across one of its ends, or else across the middle of the cell. Edges that span
    /// the cell come first, so that no line cuts through many of them, as in Paterson and Yao's partitions (1990).
    fn dividing_line(&self, corners: &[Point], cell: &Cell, level: f64) -> (Line, Index) {
        let run = &self.boundary[cell.edge];
        let around = Rectangle::around(corners);
        let length = run.chord().length();
        if length > greater(2.0 * LONG_EDGE * around.half_length, level) {
            if let Some(edge) = self.dividing_edge(corners, cell, level) {
                let spanning = &self.boundary[edge];
                return (Line { point: spanning.start, normal: spanning.chord().left() }, edge);
            }
            let along = run.chord() * length.recip();
            let lines = [(run.start, along.left(), 1.0), (run.start, along, 0.25), (run.end, along, 0.25)];
            for (point, normal, share) in lines {
                let [low, high] = extent(corners, point, normal);
                if lesser(-low, high) > share * level {
                    return (Line { point, normal }, cell.edge);
                }
            }
        }
        (Line { point: around.center, normal: around.axis }, cell.edge)
    }
}

impl Terrain for Interior {
    fn least_gain(&self) -> f64 {
        f64::EPSILON
    }

    fn nearest(&self, point: Point, hint: Index) -> Nearest {
        self.boundary.nearest(point, hint)
    }

    fn slope(&self, edge: Index, point: Point) -> (Point, f64) {
        self.boundary[edge].slope(point)
    }

    fn moved(&self, point: Point, step: Point) -> Point {
        point + step
    }

    fn allows(&self, center: Point, overlap: f64) -> bool {
        overlap > 4.0 * self.boundary.error || self.boundary.contains(center)
    }
}
