//! The search among obstacles: the centre must lie in a region, and outside the obstacles' polygons.
//!
//! On which side a centroid lies matters most if it is far from all edges. Otherwise the nearest edge cuts its cell.

use super::ground::Ground;
use super::hull::convex_hull;
use crate::Matrix;
use crate::api::error::Result;
use crate::linalg::{greater, lesser};
use crate::polygon::ascent::{Circle, Terrain, ascend};
use crate::polygon::boundary::{Boundary, Index, Nearest, Run};
use crate::polygon::convex::{Line, PROJECTION_ERROR, Rectangle, box_corners, extent, is_apart};
use crate::polygon::outline::{Outline, Polygons, Surface};
use crate::polygon::point::Point;
use crate::polygon::seams::Edge;
use crate::polygon::search::{Cell, Finding, LONG_EDGE, Scene, Side, State};

/// A cell is split this far beside a long edge, so that its part with the centroid is certainly apart from that edge.
const SLIVER: f64 = 2.0 * PROJECTION_ERROR;
/// The margin is at least this many slivers, so that the best circle at a sliver's edge closes it.
const SLIVERS_IN_MARGIN: f64 = 4.0;
/// Distances are computed to this share of the margin.
const SLACK: f64 = 1.0 / 16.0;
/// The number of the region among the polygons. Those of the obstacles follow.
const REGION: usize = 0;

/// Where the centre may lie.
#[derive(Clone, Copy)]
pub(in crate::polygon) enum Region<'a> {
    /// In the polygon whose edges are the obstacles.
    Interior,
    /// In the obstacles' convex hull, or anywhere on the globe.
    Default,
    /// In the only one of these polygons.
    Within(&'a Polygons),
}

#[derive(Default)]
pub(in crate::polygon) struct Among<G> {
    pub obstacles: Outline,
    pub ground: G,
    /// The region, and then the obstacles' polygons.
    pub polygons: Polygons,
    /// Their rings, in coordinates that fit the obstacles too.
    pub rings: Boundary,
    region_box: [Point; 2],
    /// Whether the region's edges are obstacles, so that the best centre is on none of them.
    is_interior: bool,
}

impl<G: Ground> Among<G> {
    /// Prepares the search among the obstacles that have been loaded.
    pub fn prepare(&mut self, region: Region) -> Result<()> {
        self.is_interior = matches!(region, Region::Interior);
        self.polygons.clear();
        match region {
            Region::Interior => copy_polygon(&self.obstacles.polygons, 0, 0.0, &mut self.polygons)?,
            Region::Within(polygon) => copy_polygon(polygon, 0, 0.0, &mut self.polygons)?,
            Region::Default => {
                let corners = match G::SURFACE {
                    Surface::Plane => convex_hull(ends_of(&self.obstacles.edges))?,
                    Surface::Globe => {
                        box_corners([Point { x: -180.0, y: -90.0 }, Point { x: 180.0, y: 90.0 }]).into()
                    }
                };
                self.polygons.add_ring(corners.into_iter())?;
                self.polygons.end_polygon()?;
            }
        }
        // The obstacles' polygons follow the region, and all of them share one frame of coordinates.
        let [low, high] = self.polygons.bounding_box(REGION);
        if !self.is_interior {
            // A pole inside a polygon gives it an edge, even if it covers the globe.
            self.obstacles.edges.append(&mut self.obstacles.poles);
            self.add_obstacles(low.x, high.x)?;
        }
        let reach = match G::SURFACE {
            Surface::Plane => Point::bounding_box(ends_of(&self.obstacles.edges)),
            Surface::Globe => [low, high],
        };
        let vertices = Matrix::from_rows(&self.polygons.vertices);
        self.rings.load(vertices, self.polygons.ring_ends.iter().copied(), &reach)?;
        // A region that is a point, or a line along an axis, still needs cells with an area.
        let [low, high] = [low, high].map(|corner| self.rings.local(corner));
        let padding = |size: f64| if size == 0.0 { 0.25 * SLIVER } else { 0.0 };
        let padding = Point { x: padding(high.x - low.x), y: padding(high.y - low.y) };
        self.region_box = [low - padding, high + padding];
        self.ground.load(&self.obstacles.edges, &self.rings)
    }

    /// Adds the obstacles' polygons. On the globe, each comes as often as it meets the longitudes of the region.
    fn add_obstacles(&mut self, west: f64, east: f64) -> Result<()> {
        let given = &self.obstacles.polygons;
        for polygon in 0..given.ends.len() {
            if G::SURFACE == Surface::Plane {
                copy_polygon(given, polygon, 0.0, &mut self.polygons)?;
                continue;
            }
            let [low, high] = given.bounding_box(polygon);
            for shift in [-720.0, -360.0, 0.0, 360.0, 720.0] {
                if low.x + shift <= east && high.x + shift >= west {
                    copy_polygon(given, polygon, shift, &mut self.polygons)?;
                }
            }
        }
        Ok(())
    }

    fn rings_of(&self, polygon: usize) -> &[Index] {
        &self.rings.rings[self.polygons.ring_numbers(polygon)]
    }

    fn contains(&self, polygon: usize, point: Point) -> bool {
        // A small polygon without others has a faster test.
        if self.polygons.ends.len() == 1
            && let Some((_, is_inside)) = self.rings.scan(point)
        {
            return is_inside;
        }
        let is_in_ring = |&ring: &Index| {
            self.rings[ring].may_touch(point) && self.rings.separates(&[ring], self.rings.far_point(), point)
        };
        self.rings_of(polygon).iter().fold(false, |is_odd, ring| is_odd != is_in_ring(ring))
    }

    fn obstacle_around(&self, point: Point) -> Option<usize> {
        (REGION + 1..self.polygons.ends.len()).find(|&polygon| self.contains(polygon, point))
    }

    /// The polygon that forbids a centre at this point, if any.
    pub fn blocker(&self, point: Point) -> Option<usize> {
        self.obstacle_around(point).or_else(|| (!self.contains(REGION, point)).then_some(REGION))
    }

    fn may_meet(&self, polygon: usize, corners: &[Point]) -> bool {
        let may_meet = |run: &Run| !is_apart(corners, run, PROJECTION_ERROR);
        self.rings.find_edge(self.rings_of(polygon), &may_meet).is_some()
    }

    pub fn walk(&self, margin: f64) -> Walk<'_, G> {
        Walk { scene: self, slack: SLACK * margin }
    }

    /// Offers the point of the region's edge `fence` that is nearest to `center`.
    fn try_boundary(&self, fence: Index, center: Point, hint: Index, state: &mut State) {
        let center = center - self.rings[fence].offset(center);
        let nearest = self.walk(state.margin).nearest(center, hint);
        if nearest.distance > state.best.nearest.distance && self.obstacle_around(center).is_none() {
            state.accept(Circle { center, nearest, ridge: None }, self);
        }
    }
}

fn ends_of(edges: &[Edge]) -> impl Iterator<Item = Point> + Clone {
    edges.iter().flat_map(|edge| [edge.from, edge.to].into_iter().take(1 + usize::from(edge.from != edge.to)))
}

fn copy_polygon(from: &Polygons, polygon: usize, shift: f64, to: &mut Polygons) -> Result<()> {
    for ring in from.ring_numbers(polygon) {
        to.add_ring(from.ring(ring).map(|place| Point { x: place.x + shift, ..place }))?;
    }
    to.end_polygon()
}

impl<G: Ground> Scene for Among<G> {
    fn bounding_box(&self) -> [Point; 2] {
        self.region_box
    }

    fn highest_bound(&self) -> f64 {
        self.ground.diameter()
    }

    fn error(&self) -> f64 {
        self.ground.error()
    }

    fn margin(&self, radius: f64, gap: f64) -> f64 {
        let slivers = SLIVERS_IN_MARGIN * SLIVER * self.ground.stretch(&self.region_box).y;
        greater(self.ground.widened(radius, gap) - radius, 0.0) + slivers + 2.0 * self.ground.error()
    }

    fn first_vertex(&self) -> Point {
        self.rings[0].start
    }

    fn examine(&self, corners: &[Point], parent: &Cell, cell: &mut Cell, state: &mut State) -> Finding {
        let center = cell.centroid;
        let walk = self.walk(state.margin);
        let nearest = walk.nearest(center, parent.edge);
        let stretch = self.ground.stretch(corners);
        let squares = corners.iter().map(|&corner| (corner - center).stretched(stretch).square());
        let radius = squares.fold(0.0, greater).sqrt() + self.ground.error();
        cell.edge = nearest.edge;
        cell.fence = None;
        // The bound also orders the cells, so it is not cut off at the ground's diameter, where all would tie.
        cell.bound = lesser(parent.bound, nearest.distance + radius);
        // If the centroid is on the wrong side of the obstacles' edges, the way to any allowed centre leads across one.
        let room = radius + walk.slack - nearest.distance;
        if !state.is_improvement(nearest.distance) {
            if self.is_interior && cell.bound > state.level && !self.contains(REGION, center) {
                cell.bound = lesser(cell.bound, room);
            }
            return Finding::Open;
        }

        // The centroid is far from all edges. If a centre may lie there, an ascent improves the best circle.
        let Some(polygon) = self.blocker(center) else {
            let circle = ascend(&walk, Circle { center, nearest, ridge: None }, &mut state.constraints);
            state.accept(circle, self);
            return Finding::Open;
        };
        // It is on the wrong side of a polygon. That closes the cell, unless an edge of the polygon meets it.
        if polygon != REGION || self.is_interior {
            if room < 0.0 {
                return Finding::Blocked { polygon };
            }
            cell.bound = lesser(cell.bound, room);
        }
        if !state.is_open(cell.bound) {
            return Finding::Open;
        } else if !self.may_meet(polygon, corners) {
            return Finding::Blocked { polygon };
        }
        let rings = self.rings_of(polygon);
        let fence = self.rings.nearest_among(rings, center, self.rings.first_edge(rings[0])).edge;
        cell.fence = Some(fence);
        if polygon == REGION && !self.is_interior {
            self.try_boundary(fence, center, nearest.edge, state);
        }
        Finding::Open
    }

    fn measure(&self, edge: Index, corners: &[Point], margin: f64, squares: &mut Vec<f64>) {
        self.ground.measure(edge, corners, SLACK * margin, squares);
    }

    fn exit(&self, edge: Index, side: &Side, distance: f64) -> f64 {
        self.ground.exit(edge, side, distance)
    }

    /// The line is just beside a long edge, on the side of the centroid, or else across the middle of the cell.
    fn dividing_line(&self, corners: &[Point], cell: &Cell, level: f64) -> (Line, Index) {
        let stretch = self.ground.stretch(corners);
        let around = Rectangle::around_stretched(corners, stretch);
        let run = cell.fence.map(|fence| self.rings[fence]).unwrap_or_else(|| {
            let Edge { from, to, .. } = self.obstacles.edges[cell.edge as usize];
            Run::edge(self.rings.local(from), self.rings.local(to))
        });
        if run.chord().stretched(stretch).length() > 2.0 * LONG_EDGE * around.half_length {
            let normal = run.chord().left().unit();
            let outward = normal * (cell.centroid - run.start).dot(normal).signum();
            let point = run.start + outward * SLIVER;
            let [low, high] = extent(corners, point, normal);
            // An obstacle's edge cuts off a strip within its level anyway, unless the ground's curvature hides that.
            let has_strip = (self.is_interior || cell.fence.is_none()) && level > around.half_length.powi(2);
            if lesser(-low, high) > if has_strip { level / stretch.y } else { 0.5 * SLIVER } {
                return (Line { point, normal }, cell.edge);
            }
        }
        let point = Point { x: around.center.x / stretch.x, y: around.center.y / stretch.y };
        (Line { point, normal: around.axis.stretched(stretch) }, cell.edge)
    }
}

/// The scene, with the accuracy of its distances fixed.
pub(in crate::polygon) struct Walk<'a, G> {
    scene: &'a Among<G>,
    pub slack: f64,
}

impl<G: Ground> Terrain for Walk<'_, G> {
    fn least_gain(&self) -> f64 {
        self.slack
    }

    fn nearest(&self, point: Point, hint: Index) -> Nearest {
        self.scene.ground.nearest(point, hint, self.slack)
    }

    fn slope(&self, edge: Index, point: Point) -> (Point, f64) {
        self.scene.ground.slope(edge, point, self.slack)
    }

    fn moved(&self, point: Point, step: Point) -> Point {
        self.scene.ground.moved(point, step)
    }

    fn allows(&self, center: Point, _: f64) -> bool {
        self.scene.blocker(center).is_none()
    }
}
