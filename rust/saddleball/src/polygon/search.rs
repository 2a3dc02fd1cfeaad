//! Best-first branch and bound on convex cells.
//!
//! The *level* is slightly above the best radius. The points within the level of one edge form a convex set, which
//! holds no better centre. So a cell loses the corners that are in this set for the edge that is nearest to its
//! centroid. Two such cuts remove the strip between parallel edges, however long it is, and near a maximum they
//! converge quadratically. A cell that loses little is split, along a long edge if there is one.
//!
//! Invariant: each point where the centre may lie is in an open cell, or within the level of an edge.
//!
//! A [`Scene`] says where that is, and measures the distances.

use std::collections::BinaryHeap;

use super::ascent::{Circle, Constraint};
use super::boundary::Index;
use super::convex::{Line, box_corners, centroid, next, point_between};
use super::cover::{Triangles, Witness};
use super::point::Point;
use crate::api::error::Result;
use crate::linalg::{greater, lesser};
use crate::runtime::memory;
use crate::runtime::watch::Watch;
use crate::{Progress, Status};

/// A cell that keeps more than this share of its area is split.
const MOST_KEPT_SHARE: f64 = 0.5;
/// A new corner is this share of the margin below the level, which leaves room for its rounding on both sides.
const INSET: f64 = 0.4;
/// An edge is long if it has this share of the cell's length.
pub(super) const LONG_EDGE: f64 = 0.25;
/// An iteration takes as many steps as there are open cells, and at least this many.
const LEAST_STEPS_PER_ITERATION: usize = 32;
/// A step costs about this many multiply-adds, and this many more for each run of its cell.
const WORK_PER_STEP: usize = 1000;
const WORK_PER_RUN: usize = 100;

#[derive(Default)]
pub(super) struct Cell {
    corners: Vec<Point>,
    area: f64,
    pub centroid: Point,
    /// The edge that is to cut it.
    pub edge: Index,
    pub bound: f64,
    /// Inside a polygon, these runs hold all edges that were within the level of the cell when it was made.
    pub runs: Vec<Index>,
    /// Inside a polygon, this says whether the centroid is inside too.
    pub is_inside: bool,
    /// Inside a polygon, no edge that meets the cell is nearer to the centroid.
    pub clearance: f64,
    /// Among obstacles, a centroid may be on the wrong side of a polygon. This is then that polygon's nearest edge.
    pub fence: Option<Index>,
}

pub(super) enum Finding {
    /// The cell's bound decides whether it needs more work.
    Open,
    /// All of the cell is on the wrong side of this polygon.
    Blocked { polygon: usize },
}

/// What a cut has left of a cell.
#[derive(PartialEq)]
enum Remainder {
    Nothing,
    Corners,
}

/// A side of a cell, from a corner that is within the level of an edge.
pub(super) struct Side {
    pub from: Point,
    pub to: Point,
    /// What [`Scene::measure`] has given for the two.
    pub squares: [f64; 2],
}

/// Where the centre may lie, and the edges that the circle must not cross.
pub(super) trait Scene {
    /// The centre lies between these two corners.
    fn bounding_box(&self) -> [Point; 2];

    /// A bound that needs no search.
    fn highest_bound(&self) -> f64;

    /// Bounds the rounding error of a distance.
    fn error(&self) -> f64;

    /// By how much the level must exceed this radius, for the share `gap` and for rounding.
    fn margin(&self, radius: f64, gap: f64) -> f64;

    /// This point serves as the centre until there is a circle.
    fn first_vertex(&self) -> Point;

    /// Fills in the parent of the first cell, as far as `examine` needs it.
    fn describe_plane(&self, _: &mut Cell) {}

    /// Fills in `cell`, which has its centroid, and improves the best circle if it can.
    fn examine(&self, corners: &[Point], parent: &Cell, cell: &mut Cell, state: &mut State) -> Finding;

    /// Appends the square of a number for each corner. At any weighted mean of the corners, the same mean of those
    /// numbers is at least the distance to the edge. In the plane, they are the corners' own distances.
    fn measure(&self, edge: Index, corners: &[Point], margin: f64, squares: &mut Vec<f64>);

    /// The share of the side that is within `distance` of the edge.
    fn exit(&self, edge: Index, side: &Side, distance: f64) -> f64;

    /// Whether a point that `exit` has given is within `distance`, if the margin does not cover its rounding.
    fn confirms(&self, _edge: Index, _point: Point, _distance: f64) -> bool {
        true
    }

    /// A line that has corners on both sides, and the edge that is to clip both halves.
    fn dividing_line(&self, corners: &[Point], cell: &Cell, level: f64) -> (Line, Index);
}

/// What the caller fixes for one search.
#[derive(Clone, Copy, Default)]
pub(super) struct Goal {
    /// The share of the radius by which the level may exceed it, beside rounding.
    pub gap: f64,
    pub least_level: f64,
}

/// How far the search has come.
#[derive(Default)]
pub(super) struct State {
    pub best: Circle,
    pub level: f64,
    /// By how much the level must exceed the radius.
    pub margin: f64,
    /// Memory for an ascent.
    pub constraints: Vec<Constraint>,
    goal: Goal,
    /// The bits of each open cell's bound, which sort as it does, and the cell's place.
    open: BinaryHeap<(u64, usize)>,
    /// Collects the proof, if one is wanted.
    triangles: Option<Triangles>,
}

impl State {
    pub fn accept(&mut self, circle: Circle, scene: &impl Scene) {
        self.best = circle;
        self.margin = scene.margin(circle.nearest.distance, self.goal.gap);
        self.level = greater(circle.nearest.distance + self.margin, self.goal.least_level);
    }

    /// Whether a circle with this radius would be worth an ascent.
    pub fn is_improvement(&self, radius: f64) -> bool {
        radius > self.level - 0.5 * self.margin
    }

    pub fn open_cells(&self) -> usize {
        self.open.len()
    }

    /// Whether a cell with this bound needs more work. A proof needs the triangles of all cells.
    pub fn is_open(&self, bound: f64) -> bool {
        bound > self.level || self.triangles.is_some()
    }

    fn highest_open_bound(&self) -> Option<f64> {
        self.open.peek().map(|&(bits, _)| f64::from_bits(bits))
    }

    fn record(&mut self, corners: &[Point], witness: Witness) -> Result<()> {
        self.triangles.as_mut().map_or(Ok(()), |triangles| triangles.add(corners, witness))
    }
}

#[derive(Default)]
pub(super) struct Search<S> {
    pub scene: S,
    pub state: State,
    cells: Vec<Cell>,
    unused: Vec<usize>,
    /// The first of the cells that this search has not used yet.
    fresh: usize,
    pieces: [Vec<Point>; 3],
    clipped: Vec<Point>,
    squares: Vec<f64>,
}

impl<S: Scene> Search<S> {
    /// Starts on the scene that has been loaded.
    pub fn start(&mut self, goal: Goal) -> Result<()> {
        self.state.goal = goal;
        // Places break ties between bounds, so they must not depend on earlier polygons.
        self.state.open.clear();
        self.unused.clear();
        self.fresh = 0;
        self.state.accept(Circle { center: self.scene.first_vertex(), ..Circle::default() }, &self.scene);
        if self.scene.highest_bound() <= self.state.level {
            return Ok(());
        }
        // The first cell is the bounding box, and its parent stands for the whole plane.
        let (place, mut plane) = self.unused_cell()?;
        plane.edge = 0;
        plane.bound = f64::INFINITY;
        self.scene.describe_plane(&mut plane);
        self.admit(&box_corners(self.scene.bounding_box()), &plane)?;
        self.release(place, plane);
        Ok(())
    }

    /// Iterates until the search is finished, or until a limit, which it returns. `radii` gives the radius and the
    /// bound for the callback.
    pub fn run(
        &mut self,
        iterations: &mut u64,
        radii: &dyn Fn(&Self) -> [f64; 2],
        watch: &Watch,
    ) -> Result<Option<Status>> {
        loop {
            for _ in 0..self.state.open_cells().max(LEAST_STEPS_PER_ITERATION) {
                if self.is_finished() || *iterations > 0 && watch.must_stop() {
                    break;
                }
                watch.spend(WORK_PER_STEP + WORK_PER_RUN * self.step()?)?;
            }
            *iterations += 1;
            if watch.options.callback.is_some() {
                let [radius, bound] = radii(self);
                watch.report(Progress::new(*iterations, radius, bound));
            }
            match watch.limit_after(*iterations) {
                _ if self.is_finished() => return Ok(None),
                None => {}
                limit => return Ok(limit),
            }
        }
    }

    /// Searches again, and gives the triangles that prove this level, if no circle is larger.
    pub fn cover(&mut self, least_level: f64, watch: &Watch) -> Result<Triangles> {
        self.state.triangles = Some(Triangles::default());
        self.start(Goal { gap: 0.0, least_level })?;
        self.run(&mut 0, &|_| [0.0; 2], watch)?;
        Ok(self.state.triangles.take().unwrap_or_default())
    }

    fn is_finished(&self) -> bool {
        let highest = self.state.highest_open_bound();
        !highest.is_some_and(|bound| self.state.is_open(lesser(bound, self.scene.highest_bound())))
    }

    /// A radius that no circle exceeds.
    pub fn bound(&self) -> f64 {
        let highest = greater(self.state.highest_open_bound().unwrap_or(0.0), self.state.level);
        lesser(highest * (1.0 + 4.0 * f64::EPSILON) + self.scene.error(), self.scene.highest_bound())
    }

    /// Takes a cell out of the pool, with its place there. Reusing cells keeps the memory of their lists.
    fn unused_cell(&mut self) -> Result<(usize, Cell)> {
        let place = self.unused.pop().unwrap_or(self.fresh);
        self.fresh = self.fresh.max(place + 1);
        if place == self.cells.len() {
            memory::push(&mut self.cells, Cell::default())?;
        }
        Ok((place, std::mem::take(&mut self.cells[place])))
    }

    fn release(&mut self, place: usize, cell: Cell) {
        self.cells[place] = cell;
        self.unused.push(place);
    }

    /// Replaces the open cell with the highest bound by smaller ones. Returns the number of runs that it had.
    fn step(&mut self) -> Result<usize> {
        let Some((_, place)) = self.state.open.pop() else { return Ok(0) };
        let cell = std::mem::take(&mut self.cells[place]);
        let mut pieces = std::mem::take(&mut self.pieces);
        let [rest, halves @ ..] = &mut pieces;
        rest.clone_from(&cell.corners);
        if self.clip(rest, cell.edge)? == Remainder::Corners {
            // A cut that has taken much is progress enough. Otherwise the cell is split too.
            if centroid(rest).1 < MOST_KEPT_SHARE * cell.area {
                self.admit(rest, &cell)?;
            } else {
                let (line, edge) = self.scene.dividing_line(rest, &cell, self.state.level);
                self.split(rest, line, halves)?;
                for half in halves {
                    if self.clip(half, edge)? == Remainder::Corners {
                        self.admit(half, &cell)?;
                    }
                }
            }
        }
        self.pieces = pieces;
        let runs = cell.runs.len();
        self.release(place, cell);
        Ok(runs)
    }

    /// Cuts off the corners that are within the level of `edge`.
    fn clip(&mut self, corners: &mut Vec<Point>, edge: Index) -> Result<Remainder> {
        let State { level, margin, .. } = &self.state;
        let count = corners.len();
        // Corners that an earlier cut has made are covered, but not deep.
        let covered = level.powi(2);
        let deep = (level - 1.5 * INSET * margin).powi(2);
        self.squares.clear();
        self.scene.measure(edge, corners, *margin, &mut self.squares);
        let Some(kept) = self.squares.iter().position(|&square| square > covered) else {
            self.state.record(corners, Witness::Edge(edge))?;
            return Ok(Remainder::Nothing);
        };
        if self.squares.iter().all(|&square| square >= deep) {
            return Ok(Remainder::Corners);
        }

        // Walk round the cell, and replace each sequence of covered corners that has a deep one by a chord.
        let mut rest = std::mem::take(&mut self.clipped);
        rest.clear();
        // The walk starts at a corner that stays, so that no sequence of covered ones wraps around.
        let place = |k: usize| if kept + k < count { kept + k } else { kept + k - count };
        let mut first = 0;
        while first < count {
            let end = (first..count).find(|&k| self.squares[place(k)] > covered).unwrap_or(count);
            let start = rest.len();
            let is_cut = (first..end).any(|k| self.squares[place(k)] < deep);
            // The chord runs between two new corners, on the sides by which the sequence is entered and left.
            if is_cut && self.squares[place(first)] < deep {
                rest.extend(self.new_corner(edge, corners, [place(first - 1), place(first)], 1)?);
            }
            rest.extend((first..end).map(|k| corners[place(k)]));
            if is_cut && self.squares[place(end - 1)] < deep {
                rest.extend(self.new_corner(edge, corners, [place(end - 1), place(end)], 0)?);
            }
            // The corners between its ends are the piece that is cut off.
            if is_cut && rest.len() > start + 2 {
                self.state.record(&rest[start..], Witness::Edge(edge))?;
                rest.drain(start + 1..rest.len() - 1);
            }
            rest.extend((end < count).then(|| corners[place(end)]));
            first = end + 1;
        }
        self.clipped = std::mem::replace(corners, rest);
        Ok(Remainder::Corners)
    }

    /// The point between the corners `ends` that is just within the level of `edge`, as the corner `ends[covered]` is.
    fn new_corner(
        &mut self,
        edge: Index,
        corners: &[Point],
        ends: [usize; 2],
        covered: usize,
    ) -> Result<Option<Point>> {
        let (from, to) = (ends[covered], ends[1 - covered]);
        let side =
            Side { from: corners[from], to: corners[to], squares: [self.squares[from], self.squares[to]] };
        let share = lesser(self.scene.exit(edge, &side, self.state.level - INSET * self.state.margin), 1.0);
        let [first, second] = ends.map(|end| corners[end]);
        let corner = point_between(side.from, side.to, share, (first - second).left());
        if !(share > 0.0 && self.scene.confirms(edge, corner, self.state.level)) {
            return Ok(None);
        }
        self.state.record(&[first, second, corner], Witness::SLIVER).map(|()| Some(corner))
    }

    /// Divides a cell into two `halves`. The line must have corners on both sides.
    fn split(
        &mut self,
        corners: &[Point],
        Line { point, normal }: Line,
        halves: &mut [Vec<Point>; 2],
    ) -> Result<()> {
        let count = corners.len();
        let height = |k: usize| (corners[k] - point).dot(normal);
        let compare = |a: &usize, b: &usize| height(*a).total_cmp(&height(*b));
        let ends = [(0..count).min_by(compare), (0..count).max_by(compare)].map(Option::unwrap_or_default);

        // Walk from the lowest corner to the highest, and back. Each way crosses the line once, and notes the last
        // corner before the crossing and the new corner on it.
        let mut crossings = [(0, point); 2];
        for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
            let mut k = ends[side];
            while next(k, count) != ends[1 - side] && sign * height(next(k, count)) < 0.0 {
                k = next(k, count);
            }
            let (from, to) = (corners[k], corners[next(k, count)]);
            let share = lesser(greater(height(k) / (height(k) - height(next(k, count))), 0.0), 1.0);
            crossings[side] = (k, point_between(from, to, share, (from - to).left()));
            self.state.record(&[from, to, crossings[side].1], Witness::SLIVER)?;
        }

        // Each half has the corners from one crossing to the other.
        for (side, half) in halves.iter_mut().enumerate() {
            let (mut k, first) = crossings[side];
            let (end, last) = crossings[1 - side];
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

    /// Makes an open cell of a piece of `parent`, unless it can be closed at once.
    fn admit(&mut self, corners: &[Point], parent: &Cell) -> Result<()> {
        let (place, mut cell) = self.unused_cell()?;
        (cell.centroid, cell.area) = centroid(corners);
        match self.scene.examine(corners, parent, &mut cell, &mut self.state) {
            Finding::Open if self.state.is_open(cell.bound) => {
                cell.corners.clear();
                cell.corners.extend_from_slice(corners);
                self.state.open.push((greater(cell.bound, 0.0).to_bits(), place));
                self.cells[place] = cell;
                return Ok(());
            }
            Finding::Open => {}
            Finding::Blocked { polygon } => self.state.record(corners, Witness::Polygon(polygon))?,
        }
        self.release(place, cell);
        Ok(())
    }
}
