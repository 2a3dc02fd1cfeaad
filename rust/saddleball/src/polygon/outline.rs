//! Reads some shapes into the edges that a circle must avoid or hold, and the rings that tell inside from outside.

use std::ops::Range;

use super::boundary::Index;
use super::point::Point;
use super::seams::{Edge, SEAM_WIDTH, Vertex, edges_of, sew};
use crate::api::error::{Error, Result, require};
use crate::api::shapes::{PathKind, Shapes};
use crate::runtime::memory;

/// In degrees of longitude plus latitude. A piece of an edge that is no longer is close enough to its chord that
/// Newton's method finds its nearest point from there.
const LONGEST_PIECE: f64 = 3.0;

/// What the coordinates mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Surface {
    /// They are Cartesian.
    Plane,
    /// They are longitude and latitude, in degrees.
    Globe,
}

/// Some polygons, stored one after another.
#[derive(Clone, Debug, Default)]
pub struct Polygons {
    /// The vertices of all rings.
    pub vertices: Vec<[f64; 2]>,
    /// Where each ring ends among the vertices. No ring is empty.
    pub ring_ends: Vec<usize>,
    /// Where each polygon ends among the rings.
    pub ends: Vec<usize>,
}

impl Polygons {
    pub(super) fn clear(&mut self) {
        self.vertices.clear();
        self.ring_ends.clear();
        self.ends.clear();
    }

    pub(super) fn add_ring(&mut self, ring: impl ExactSizeIterator<Item = Point>) -> Result<()> {
        memory::reserve_amortized(&mut self.vertices, ring.len())?;
        self.vertices.extend(ring.map(|Point { x, y }| [x, y]));
        memory::push(&mut self.ring_ends, self.vertices.len())
    }

    pub(super) fn end_polygon(&mut self) -> Result<()> {
        memory::push(&mut self.ends, self.ring_ends.len())
    }

    pub(super) fn ring_numbers(&self, polygon: usize) -> Range<usize> {
        polygon.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[polygon]
    }

    pub(super) fn ring(&self, ring: usize) -> impl ExactSizeIterator<Item = Point> {
        let start = ring.checked_sub(1).map_or(0, |before| self.ring_ends[before]);
        self.vertices[start..self.ring_ends[ring]].iter().map(|&[x, y]| Point { x, y })
    }

    pub(super) fn bounding_box(&self, polygon: usize) -> [Point; 2] {
        Point::bounding_box(self.ring_numbers(polygon).flat_map(|ring| self.ring(ring)))
    }
}

#[derive(Default)]
pub(super) struct Outline {
    /// A point is an edge without length. On the globe, seams are left out, and long edges are in pieces.
    pub edges: Vec<Edge>,
    pub polygons: Polygons,
    /// On the globe: the poles that are inside a polygon, as edges without length.
    pub poles: Vec<Edge>,
    given: Vec<[f64; 2]>,
    /// The vertices of the polygon that is being read, and where its rings end.
    vertices: Vec<Vertex>,
    ring_ends: Vec<usize>,
}

/// Refuses an edge that may go either way round the globe.
fn require_one_reading(edge: &Edge, argument: &'static str) -> Result<()> {
    let jump = (edge.to.x - edge.from.x).abs();
    let is_along_a_pole = edge.from.y.abs().min(edge.to.y.abs()) >= 90.0 - SEAM_WIDTH;
    // A whole turn is the side of a belt.
    let is_clear = jump <= 180.0 || (jump - 360.0).abs() <= 2.0 * SEAM_WIDTH || is_along_a_pole;
    require(is_clear, argument, || {
        format!(
            "has an edge from the longitude {} to {} in row {}, which may go either way round the globe; \
             split it at the date line, or add a vertex between its ends",
            edge.from.x, edge.to.x, edge.source
        )
    })
}

impl Outline {
    /// Reads the shapes that have these `rows`. Errors name the `argument`.
    pub fn load(
        &mut self,
        shapes: Shapes,
        rows: Range<usize>,
        surface: Surface,
        argument: &'static str,
    ) -> Result<()> {
        require(rows.len() <= Index::MAX as usize / 4, argument, || "has too many vertices".into())?;
        memory::resize(&mut self.given, rows.len())?;
        shapes.vertices.part(rows.clone()).read(0, self.given.as_flattened_mut());
        self.check_coordinates(surface, argument)?;
        self.edges.clear();
        self.polygons.clear();
        self.poles.clear();
        self.vertices.clear();
        self.ring_ends.clear();
        memory::reserve(&mut self.edges, rows.len())?;

        // A line gives its edges at once. Rings wait until their polygon is complete.
        for (kind, path) in shapes.paths_in(rows) {
            if kind != PathKind::Hole {
                self.end_polygon(surface, argument)?;
            }
            if kind == PathKind::Line {
                for row in path.start..(path.end - 1).max(path.start + 1) {
                    let [from, to] = [row, (row + 1).min(path.end - 1)].map(|row| self.vertex(row).place);
                    self.add_edge(Edge { from, to, source: row as Index }, surface, argument)?;
                }
            } else {
                memory::reserve_amortized(&mut self.vertices, path.len())?;
                path.for_each(|row| self.vertices.push(self.vertex(row)));
                memory::push(&mut self.ring_ends, self.vertices.len())?;
            }
        }
        self.end_polygon(surface, argument)
    }

    fn vertex(&self, row: usize) -> Vertex {
        let [x, y] = self.given[row];
        Vertex { place: Point { x, y }, source: row as Index }
    }

    fn check_coordinates(&mut self, surface: Surface, argument: &'static str) -> Result<()> {
        for (row, place) in self.given.iter_mut().enumerate() {
            if let Some(column) = place.iter().position(|entry| !entry.is_finite()) {
                return Err(Error::NotFinite { argument, row, column: Some(column), value: place[column] });
            }
            if surface == Surface::Globe {
                let [longitude, latitude] = *place;
                let fits = longitude.abs() <= 360.0 + SEAM_WIDTH && latitude.abs() <= 90.0 + SEAM_WIDTH;
                require(fits, argument, || {
                    format!("has the longitude {longitude} and latitude {latitude} in row {row}")
                })?;
                place[1] = latitude.clamp(-90.0, 90.0);
            }
        }
        Ok(())
    }

    fn add_edge(&mut self, edge: Edge, surface: Surface, argument: &'static str) -> Result<()> {
        let step = edge.to - edge.from;
        if surface == Surface::Plane || step.absolute_sum() <= LONGEST_PIECE {
            return memory::push(&mut self.edges, edge);
        }
        require_one_reading(&edge, argument)?;
        let count = (step.absolute_sum() / LONGEST_PIECE).ceil() as u32;
        let end =
            |k: u32| if k == count { edge.to } else { edge.from + step * (f64::from(k) / f64::from(count)) };
        (0..count)
            .try_for_each(|k| memory::push(&mut self.edges, Edge { from: end(k), to: end(k + 1), ..edge }))
    }

    /// Adds the polygon whose rings have been read, if there is one.
    fn end_polygon(&mut self, surface: Surface, argument: &'static str) -> Result<()> {
        if self.ring_ends.is_empty() {
            return Ok(());
        }
        let mut vertices = std::mem::take(&mut self.vertices);
        let mut ends = std::mem::take(&mut self.ring_ends);
        let rings = [0].iter().chain(&ends).zip(&ends).map(|(&start, &end)| &vertices[start..end]);
        let [Point { x: west, .. }, Point { x: east, .. }] =
            Point::bounding_box(vertices.iter().map(|vertex| vertex.place));
        // Only a polygon that reaches round the globe can have seams.
        if surface == Surface::Plane || east - west < 360.0 - 2.0 * SEAM_WIDTH {
            for ring in rings {
                self.polygons.add_ring(ring.iter().map(|vertex| vertex.place))?;
                // A repeated vertex is no edge, unless the ring has no other.
                let is_point = ring.iter().all(|vertex| vertex.place == ring[0].place);
                for edge in edges_of(ring).filter(|edge| is_point || edge.from != edge.to) {
                    self.add_edge(edge, surface, argument)?;
                }
            }
        } else {
            require(east - west <= 360.0 + 2.0 * SEAM_WIDTH, argument, || {
                format!("has a polygon that reaches more than once round the globe, from {west} to {east}")
            })?;
            let sewn = sew(rings.map(<[Vertex]>::to_vec).collect(), west, east);
            for ring in &sewn.rings {
                self.polygons.add_ring(ring.iter().map(|vertex| vertex.place))?;
            }
            sewn.boundary.into_iter().try_for_each(|edge| self.add_edge(edge, surface, argument))?;
            let points =
                sewn.poles.iter().map(|pole| Edge { from: pole.place, to: pole.place, source: pole.source });
            self.poles.extend(points);
        }
        vertices.clear();
        ends.clear();
        (self.vertices, self.ring_ends) = (vertices, ends);
        self.polygons.end_polygon()
    }
}
