//! Best-first branch and bound on convex cells.
//!
//! The *level* is slightly above the best radius. The points within the level of one edge form a convex set, which
//! holds no better centre. So a cell loses the corners that are in this set for the edge that is nearest to its
//! centroid. Two such cuts remove the strip between parallel edges, however long it is, and near a maximum they
//! converge quadratically. A cell that loses little is split, along a long edge if there is one.
//!
//! Invariant: each point inside the polygon is in an open cell, or within the level of an edge.

use std::collections::BinaryHeap;

use super::ascent::{Circle, Constraint, ascend};
use super::boundary::{Boundary, Index, Nearest, Run};
use super::convex::{Rectangle, centroid, divides, extent, is_apart, next, point_between};
use super::cover::Triangles;
use super::point::Point;
use crate::api::error::Result;
use crate::linalg::{greater, lesser};
use crate::runtime::memory;

/// A cell that keeps more than this share of its area is split.
const MOST_KEPT_SHARE: f64 = 0.5;
/// A new corner is this share of the margin below the level, which leaves room for its rounding on both sides.
const INSET: f64 = 0.4;
/// An edge is long if it has this share of the cell's length.
const LONG_EDGE: f64 = 0.25;
/// A cell lists the halves of a run whose thickness is above this share of the cell's half width.
const THICK_RUN: f64 = 0.5;
/// With so many open cells, even a small polygon is worth a list of runs for each.
const MANY_CELLS: usize = 48;
/// Far more than cells can grow by the rounding of their corners.
const MOST_DRIFT: f64 = 1e-12;
/// Bounds the error of a corner's distance from a run along some direction, at coordinates below 2.
const PROJECTION_ERROR: f64 = 16.0 * f64::EPSILON;

#[derive(Default)]
struct Cell {
    corners: Vec<Point>,
    /// They hold all edges that were within the level of the cell when it was made.
    runs: Vec<Index>,
    centroid: Point,
    area: f64,
    is_inside: bool,
    /// No edge that meets the cell is nearer to the centroid.
    clearance: f64,
    /// The edge that is to cut it.
    edge: Index,
    bound: f64,
}

/// What the caller fixes for one search.
#[derive(Clone, Copy, Default)]
pub(super) struct Goal {
    /// The share of the radius by which the level may exceed it, beside rounding.
    pub gap: f64,
    pub least_level: f64,
}

#[derive(Default)]
pub(super) struct Search {
    pub boundary: Boundary,
    pub best: Circle,
    /// Collects the proof, if one is wanted.
    pub triangles: Option<Triangles>,
    goal: Goal,
    level: f64,
    /// By how much the level must exceed the radius.
    margin: f64,
    cells: Vec<Cell>,
    unused: Vec<usize>,
    /// The first of the cells that this search has not used yet.
    fresh: usize,
    /// The bits of each open cell's bound, which sort as it does, and the cell's place.
    open: BinaryHeap<(u64, usize)>,
    constraints: Vec<Constraint>,
    pieces: [Vec<Point>; 3],
    clipped: Vec<Point>,
    squares: Vec<f64>,
}

impl Search {
    pub fn box_corners(&self) -> [Point; 4] {
        let Boundary { low, high, .. } = self.boundary;
        [low, Point { x: high.x, y: low.y }, high, Point { x: low.x, y: high.y }]
    }

    /// Half the width of the bounding box, rounded up.
    fn box_bound(&self) -> f64 {
        let size = self.boundary.high - self.boundary.low;
        0.5 * lesser(size.x, size.y) * (1.0 + f64::EPSILON)
    }

    /// Starts on the boundary that has been loaded.
    pub fn start(&mut self, goal: Goal) -> Result<()> {
        self.goal = goal;
        // Places break ties between bounds, so they must not depend on earlier polygons.
        self.open.clear();
        self.unused.clear();
        self.fresh = 0;
        self.accept(Circle { center: self.boundary[0].start, ..Circle::default() });
        if self.box_bound() <= self.level {
            return Ok(());
        }
        let mut plane = self.unused_cell()?;
        plane.1.runs.clone_from(&self.boundary.rings);
        (plane.1.centroid, plane.1.is_inside) = (self.boundary.far_point(), false);
        (plane.1.clearance, plane.1.edge, plane.1.bound) = (0.0, 0, self.box_bound());
        self.admit(&self.box_corners(), &plane.1)?;
        self.release(plane);
        Ok(())
    }

    fn accept(&mut self, circle: Circle) {
        /// Covers the moves of new corners, at coordinates below 2.
        const CORNER_ERROR: f64 = 5.0 * f64::EPSILON;

        let Boundary { low, high, error, .. } = self.boundary;
        let largest = greater(greater(-low.x, high.x), greater(-low.y, high.y));
        self.best = circle;
        self.margin = self.goal.gap * circle.nearest.distance + CORNER_ERROR * largest + error;
        self.level = greater(circle.nearest.distance + self.margin, self.goal.least_level);
    }

    pub fn open_cells(&self) -> usize {
        self.open.len()
    }

    /// No circle in the polygon is larger.
    pub fn bound(&self) -> f64 {
        let highest = self.open.peek().map_or(0.0, |&(bits, _)| f64::from_bits(bits));
        let computed = greater(highest, self.level) * (1.0 + 4.0 * f64::EPSILON) + self.boundary.error;
        lesser(computed, self.box_bound())
    }

    /// Whether a cell with this bound needs more work. A proof needs the triangles of all cells.
    fn is_open(&self, bound: f64) -> bool {
        bound > self.level || self.triangles.is_some()
    }

    pub fn is_finished(&self) -> bool {
        !self.open.peek().is_some_and(|&(bits, _)| self.is_open(f64::from_bits(bits)))
    }

    fn unused_cell(&mut self) -> Result<(usize, Cell)> {
        let place = self.unused.pop().unwrap_or(self.fresh);
        self.fresh = self.fresh.max(place + 1);
        if place == self.cells.len() {
            memory::push(&mut self.cells, Cell::default())?;
        }
        Ok((place, std::mem::take(&mut self.cells[place])))
    }

    fn release(&mut self, (place, cell): (usize, Cell)) {
        self.cells[place] = cell;
        self.unused.push(place);
    }

    fn record(&mut self, corners: &[Point], edge: Option<Index>) -> Result<()> {
        self.triangles.as_mut().map_or(Ok(()), |triangles| triangles.add(corners, edge))
    }

    /// Replaces the open cell with the highest bound by smaller ones. Returns the number of runs that it had.
    pub fn step(&mut self) -> Result<usize> {
        let Some((_, place)) = self.open.pop() else { return Ok(0) };
        let cell = std::mem::take(&mut self.cells[place]);
        let mut pieces = std::mem::take(&mut self.pieces);
        let [rest, halves @ ..] = &mut pieces;
        rest.clone_from(&cell.corners);
        if self.clip(rest, cell.edge)? {
            if centroid(rest).1 < MOST_KEPT_SHARE * cell.area {
                self.admit(rest, &cell)?;
            } else {
                let (line, edge) = self.dividing_line(rest, &cell);
                self.split(rest, line, halves)?;
                for half in halves {
                    if self.clip(half, edge)? {
                        self.admit(half, &cell)?;
                    }
                }
            }
        }
        self.pieces = pieces;
        let runs = cell.runs.len();
        self.release((place, cell));
        Ok(runs)
    }

    /// Cuts off the corners that are within the level of `edge`. Returns whether anything is left.
    fn clip(&mut self, corners: &mut Vec<Point>, edge: Index) -> Result<bool> {
        let (run, count) = (self.boundary[edge], corners.len());
        // Corners that an earlier cut has made are covered, but not deep.
        let (covered, deep) = (self.level.powi(2), (self.level - 1.5 * INSET * self.margin).powi(2));
        self.squares.clear();
        self.squares.extend(corners.iter().map(|&corner| run.offset(corner).square()));
        let Some(kept) = self.squares.iter().position(|&square| square > covered) else {
            return self.record(corners, Some(edge)).map(|()| false);
        };
        if self.squares.iter().all(|&square| square >= deep) {
            return Ok(true);
        }
        let mut rest = std::mem::take(&mut self.clipped);
        rest.clear();
        // From a corner that stays, so that no sequence of covered ones wraps around.
        let place = |k: usize| if kept + k < count { kept + k } else { kept + k - count };
        let mut first = 0;
        while first < count {
            let end = (first..count).find(|&k| self.squares[place(k)] > covered).unwrap_or(count);
            let (start, is_cut) = (rest.len(), (first..end).any(|k| self.squares[place(k)] < deep));
            if is_cut && self.squares[place(first)] < deep {
                rest.extend(self.new_corner(&run, [corners[place(first - 1)], corners[place(first)]], 1)?);
            }
            rest.extend((first..end).map(|k| corners[place(k)]));
            if is_cut && self.squares[place(end - 1)] < deep {
                rest.extend(self.new_corner(&run, [corners[place(end - 1)], corners[place(end)]], 0)?);
            }
            if is_cut && rest.len() > start + 2 {
                self.record(&rest[start..], Some(edge))?;
                rest.drain(start + 1..rest.len() - 1);
            }
            rest.extend((end < count).then(|| corners[place(end)]));
            first = end + 1;
        }
        self.clipped = std::mem::replace(corners, rest);
        Ok(true)
    }

    /// The point of a cell's `side` that is just within the level of `edge`, as the corner `side[covered]` is.
    fn new_corner(&mut self, edge: &Run, side: [Point; 2], covered: usize) -> Result<Option<Point>> {
        let (from, to) = (side[covered], side[1 - covered]);
        let share = lesser(edge.interval_within(self.level - INSET * self.margin, from, to - from)[1], 1.0);
        let corner = point_between(from, to, share, (side[0] - side[1]).left());
        if !(share > 0.0 && edge.offset(corner).square() <= self.level.powi(2)) {
            return Ok(None);
        }
        self.record(&[side[0], side[1], corner], None).map(|()| Some(corner))
    }

    /// Of the listed edges that span the cell, the nearest to its centroid.
    fn dividing_edge(&self, corners: &[Point], cell: &Cell) -> Option<Index> {
        let (mut found, mut least) = (None, f64::INFINITY);
        for &index in [cell.edge].iter().chain(&cell.runs) {
            let run = &self.boundary[index];
            let square = run.offset(cell.centroid).square();
            if square < least && run.halves.is_none() && divides(corners, run, self.level) {
                (found, least) = (Some(index), square);
            }
        }
        found
    }

    /// A point and a normal, and the edge that is to clip both halves.
    ///
    /// The line is along a long edge, across one of its ends, or else across the middle of the cell. Edges that span
    /// the cell come first, so that no line cuts through many of them, as in Paterson and Yao's partitions (1990).
    fn dividing_line(&self, corners: &[Point], cell: &Cell) -> ((Point, Point), Index) {
        let (run, around) = (&self.boundary[cell.edge], Rectangle::around(corners));
        let length = run.chord().length();
        if length > greater(2.0 * LONG_EDGE * around.half_length, self.level) {
            if let Some(edge) = self.dividing_edge(corners, cell) {
                return ((self.boundary[edge].start, self.boundary[edge].chord().left()), edge);
            }
            let along = run.chord() * length.recip();
            let lines = [(run.start, along.left(), 1.0), (run.start, along, 0.25), (run.end, along, 0.25)];
            for (point, normal, share) in lines {
                let [low, high] = extent(corners, point, normal);
                if lesser(-low, high) > share * self.level {
                    return ((point, normal), cell.edge);
                }
            }
        }
        ((around.center, around.axis), cell.edge)
    }

    /// The line must have corners on both sides.
    fn split(
        &mut self,
        corners: &[Point],
        (point, normal): (Point, Point),
        halves: &mut [Vec<Point>; 2],
    ) -> Result<()> {
        let count = corners.len();
        let height = |k: usize| (corners[k] - point).dot(normal);
        let compare = |a: &usize, b: &usize| height(*a).total_cmp(&height(*b));
        let ends = [(0..count).min_by(compare), (0..count).max_by(compare)].map(Option::unwrap_or_default);
        // The last corner before each crossing, and the new corner on it.
        let mut crossings = [(0, point); 2];
        for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
            let mut k = ends[side];
            while next(k, count) != ends[1 - side] && sign * height(next(k, count)) < 0.0 {
                k = next(k, count);
            }
            let (from, to) = (corners[k], corners[next(k, count)]);
            let share = lesser(greater(height(k) / (height(k) - height(next(k, count))), 0.0), 1.0);
            crossings[side] = (k, point_between(from, to, share, (from - to).left()));
            self.record(&[from, to, crossings[side].1], None)?;
        }
        for (side, half) in halves.iter_mut().enumerate() {
            let ((mut k, first), (end, last)) = (crossings[side], crossings[1 - side]);
            half.clear();
            half.push(first);
            while k != end {
                k = next(k, count);
                half.push(corners[k]);
            }
            half.push(last);
        }
        Ok(())
    }

    /// Lists those of `runs`, or of their parts, that may be within the level of the rectangle.
    fn gather(&self, runs: &[Index], around: &Rectangle, list: &mut Vec<Index>) {
        for &index in runs {
            let run = &self.boundary[index];
            if around.is_near(run, self.level + MOST_DRIFT) {
                match &run.halves {
                    Some(halves) if run.thickness > THICK_RUN * greater(around.half_width, self.level) => {
                        self.gather(halves, around, list);
                    }
                    _ => list.push(index),
                }
            }
        }
    }

    /// Makes an open cell of a piece of `parent`, unless it can be closed at once.
    fn admit(&mut self, corners: &[Point], parent: &Cell) -> Result<()> {
        let (place, mut cell) = self.unused_cell()?;
        if self.examine(corners, parent, &mut cell)? && self.is_open(cell.bound) {
            cell.corners.clear();
            cell.corners.extend_from_slice(corners);
            self.open.push((greater(cell.bound, 0.0).to_bits(), place));
            self.cells[place] = cell;
        } else {
            self.release((place, cell));
        }
        Ok(())
    }

    /// Gives the cell its runs, and finds on which side its centroid is. Returns the nearest of its edges.
    fn locate(&self, corners: &[Point], parent: &Cell, cell: &mut Cell) -> Nearest {
        cell.runs.clear();
        if self.open.len() < MANY_CELLS
            && let Some((nearest, is_inside)) = self.boundary.scan(cell.centroid)
        {
            cell.runs.extend_from_slice(&parent.runs);
            cell.is_inside = is_inside;
            return nearest;
        }
        let may_cross = 1.01 * (cell.centroid - parent.centroid).length() + MOST_DRIFT >= parent.clearance;
        let crosses = may_cross && self.boundary.separates(&parent.runs, parent.centroid, cell.centroid);
        cell.is_inside = parent.is_inside != crosses;
        self.gather(&parent.runs, &Rectangle::around(corners), &mut cell.runs);
        self.boundary.nearest_among(&cell.runs, cell.centroid, parent.edge)
    }

    /// Fills in `cell`, and improves the best circle if its centroid is better. Returns false if it is outside.
    fn examine(&mut self, corners: &[Point], parent: &Cell, cell: &mut Cell) -> Result<bool> {
        (cell.centroid, cell.area) = centroid(corners);
        let center = cell.centroid;
        let mut nearest = self.locate(corners, parent, cell);
        let is_better = |nearest: Nearest| nearest.distance > self.level - 0.5 * self.margin;
        let is_far = is_better(nearest);
        if cell.is_inside && is_far {
            // The list may lack the nearest edge, since the level was lower when it was made.
            nearest = self.boundary.nearest(center, nearest.edge);
            if is_better(nearest) {
                let start = Circle { center, nearest, ridge: None };
                let circle = ascend(&self.boundary, start, &mut self.constraints);
                self.accept(circle);
            }
        }
        (cell.clearance, cell.edge) = (nearest.distance, nearest.edge);

        let farthest = |square: &dyn Fn(Point) -> f64| {
            corners.iter().map(|&corner| square(corner)).fold(0.0, greater).sqrt()
        };
        let radius = farthest(&|corner| (corner - center).square()) * (1.0 + 4.0 * f64::EPSILON);
        let by_centroid = radius + if cell.is_inside { nearest.distance } else { -nearest.distance };
        cell.bound = lesser(parent.bound, by_centroid + PROJECTION_ERROR);
        if !cell.is_inside && self.is_open(cell.bound) {
            let may_meet = |run: &_| !is_apart(corners, run, PROJECTION_ERROR);
            if !may_meet(&self.boundary[cell.edge]) {
                let Some(edge) = self.boundary.find_edge(&cell.runs, &may_meet, &mut |_| true) else {
                    return self.record(corners, None).map(|()| false);
                };
                cell.edge = if is_far { edge } else { cell.edge };
            }
        }
        let run = &self.boundary[cell.edge];
        cell.bound = lesser(cell.bound, farthest(&|corner| run.offset(corner).square()));
        Ok(true)
    }
}
