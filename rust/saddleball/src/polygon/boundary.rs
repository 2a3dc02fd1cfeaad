//! A polygon's edges in a strip tree (Ballard, 1981): each node is a run of consecutive edges, which lie within a
//! known distance of its chord.
//!
//! The coordinates are translated and scaled, both exactly, so that the largest is between 1 and 2.

use super::point::Point;
use super::scan::EdgeTable;
use crate::Matrix;
use crate::api::error::{Error, Result, require};
use crate::linalg::rounding::normalizer;
use crate::linalg::{greater, lesser};
use crate::runtime::memory;

/// A polygon with more vertices is measured faster in the tree.
const MOST_SCANNED: usize = 256;
/// Covers the rounding of distances to a chord, which is shorter than 6.
const CHORD_ERROR: f64 = 64.0 * f64::EPSILON;

/// A run's place in [`Boundary::runs`]. An edge has the number of its first vertex.
pub(super) type Index = u32;

#[derive(Clone, Copy)]
pub(super) struct Run {
    pub start: Point,
    pub end: Point,
    /// This is the inverse square of the chord's length, or zero if the chord is a point.
    inverse_square: f64,
    /// No point of the run is farther from the chord. It is zero for an edge.
    pub thickness: f64,
    pub halves: Option<[Index; 2]>,
}

impl Run {
    pub fn edge(start: Point, end: Point) -> Run {
        let square = (end - start).square();
        let inverse_square = if square >= f64::MIN_POSITIVE { square.recip() } else { 0.0 };
        Run { start, end, inverse_square, thickness: 0.0, halves: None }
    }

    pub fn chord(&self) -> Point {
        self.end - self.start
    }

    /// The vector from the nearest point of the chord to `point`.
    pub fn offset(&self, point: Point) -> Point {
        let (chord, from_start) = (self.chord(), point - self.start);
        from_start - chord * lesser(greater(from_start.dot(chord) * self.inverse_square, 0.0), 1.0)
    }

    /// The distance to an edge, and a lower bound on that to any other run.
    pub fn distance(&self, point: Point) -> f64 {
        self.offset(point).length() - self.thickness
    }

    /// The gradient of the distance to an edge, and that distance.
    pub fn slope(&self, point: Point) -> (Point, f64) {
        let offset = self.offset(point);
        let distance = offset.length();
        (offset * distance.recip(), distance)
    }

    /// The share of the way between two points at which it leaves the points within `radius` of the chord.
    pub fn exit(&self, from: Point, to: Point, radius: f64) -> f64 {
        self.interval_within(radius, from, to - from)[1]
    }

    pub fn may_touch(&self, point: Point) -> bool {
        self.offset(point).square() <= self.thickness * self.thickness
    }

    /// The interval of `s` for which `point + s * direction` is within `radius` of the chord. Its ends are in the
    /// wrong order if there is none.
    pub fn interval_within(&self, radius: f64, point: Point, direction: Point) -> [f64; 2] {
        let mut interval = [f64::INFINITY, f64::NEG_INFINITY];
        let mut include = |low: f64, high: f64| {
            if low <= high {
                interval = [lesser(interval[0], low), greater(interval[1], high)];
            }
        };

        // Those points are two discs at the ends of the chord, and a rectangle between them.
        let inverse = direction.square().recip();
        for offset in [self.start - point, self.end - point] {
            let room = radius * radius - offset.cross(direction).powi(2) * inverse;
            if room >= 0.0 {
                let middle = offset.dot(direction) * inverse;
                let half = (room * inverse).sqrt();
                include(middle - half, middle + half);
            }
        }
        // The rectangle is the intersection of a slab across the chord and one along it.
        let slab = |value: f64, rate: f64, low: f64, high: f64| match rate {
            0.0 if low <= value && value <= high => [f64::NEG_INFINITY, f64::INFINITY],
            0.0 => [f64::INFINITY, f64::NEG_INFINITY],
            _ if rate > 0.0 => [(low - value) / rate, (high - value) / rate],
            _ => [(high - value) / rate, (low - value) / rate],
        };
        if self.inverse_square > 0.0 {
            let (chord, offset) = (self.chord(), point - self.start);
            let width = radius * chord.length();
            let across = slab(chord.cross(offset), chord.cross(direction), -width, width);
            let along = slab(chord.dot(offset), chord.dot(direction), 0.0, chord.square());
            include(greater(across[0], along[0]), lesser(across[1], along[1]));
        }
        interval
    }
}

/// The way between two points, all of which is within `reach` of its middle.
#[derive(Clone, Copy)]
struct Segment {
    from: Point,
    to: Point,
    middle: Point,
    reach: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Nearest {
    pub edge: Index,
    pub distance: f64,
}

#[derive(Default)]
pub(super) struct Boundary {
    /// An edge for each vertex, and then the longer runs.
    runs: Vec<Run>,
    /// A run for each ring.
    pub rings: Vec<Index>,
    /// A given point is `origin + point / scale`.
    pub origin: Point,
    pub scale: f64,
    /// The corners of the bounding box.
    pub low: Point,
    pub high: Point,
    /// The largest given coordinate, times `scale`.
    pub magnitude: f64,
    /// Bounds the rounding error of a distance to an edge, apart from a few roundings of the distance itself.
    pub error: f64,
    /// Only a small polygon fills this.
    table: EdgeTable,
    vertices: Vec<[f64; 2]>,
    level: Vec<Index>,
}

impl std::ops::Index<Index> for Boundary {
    type Output = Run;

    fn index(&self, run: Index) -> &Run {
        &self.runs[run as usize]
    }
}

/// A number that can be subtracted exactly from all between `low` and `high`, by Sterbenz's lemma. Where there is
/// none but zero, the numbers are small beside their range already.
fn exact_origin(low: f64, high: f64) -> f64 {
    let is_narrow = high - low <= lesser(low.abs(), high.abs());
    if is_narrow { low + 0.5 * (high - low) } else { 0.0 }
}

impl Boundary {
    /// Reads `vertices`, of which there is at least one. `ring_ends` are in ascending order, and end at their count.
    /// The coordinates are chosen to fit the `others` too.
    pub fn load(
        &mut self,
        vertices: Matrix,
        ring_ends: impl Iterator<Item = usize>,
        others: &[Point],
    ) -> Result<()> {
        let count = vertices.rows();
        require(count <= Index::MAX as usize / 2, "vertices", || "has too many rows for one polygon".into())?;
        memory::resize(&mut self.vertices, count)?;
        vertices.read(0, self.vertices.as_flattened_mut());
        self.choose_coordinates(others)?;

        // Each vertex starts an edge, and the last of a ring closes it.
        self.runs.clear();
        memory::reserve(&mut self.runs, 2 * count)?;
        self.rings.clear();
        let local = |[x, y]: [f64; 2]| (Point { x, y } - self.origin) * self.scale;
        let mut longest: f64 = 0.0;
        for end in ring_ends {
            let ring = &self.vertices[self.runs.len()..end];
            let Some(&first) = ring.first() else { continue };
            for (&from, &to) in ring.iter().zip(ring[1..].iter().chain([&first])) {
                let edge = Run::edge(local(from), local(to));
                longest = greater(longest, edge.chord().square());
                self.runs.push(edge);
            }
            memory::push(&mut self.rings, end as Index)?;
        }
        // The offset from the first vertex, the chord and its multiple are each rounded once.
        self.error = 1.5 * f64::EPSILON * longest.sqrt();

        // Each ring gets its tree, and a small polygon also a table of all edges.
        let mut first = 0;
        for ring in 0..self.rings.len() {
            let end = self.rings[ring];
            self.rings[ring] = self.join(first, end)?;
            first = end;
        }
        let scanned = (0..count as Index).zip(&self.runs).take(if count <= MOST_SCANNED { count } else { 0 });
        let scanned = scanned.filter(|(edge, run)| run.start != run.end || self.rings.contains(edge));
        self.table.fill(scanned.map(|(edge, run)| (edge, [run.start, run.end], run.inverse_square)));
        Ok(())
    }

    /// Checks the vertices, and finds the translation and the scale.
    fn choose_coordinates(&mut self, others: &[Point]) -> Result<()> {
        let entries = self.vertices.as_flattened();
        if let Some(k) = entries.iter().position(|entry| !entry.is_finite()) {
            return Err(Error::NotFinite {
                argument: "polygon",
                row: k / 2,
                column: Some(k % 2),
                value: entries[k],
            });
        }
        let points = self.vertices.iter().map(|&[x, y]| Point { x, y });
        let [low, high] = Point::bounding_box(points.chain(others.iter().copied()));
        self.origin = Point { x: exact_origin(low.x, high.x), y: exact_origin(low.y, high.y) };
        let largest = |a: Point, b: Point| [a.x, a.y, b.x, b.y].map(f64::abs).into_iter().fold(0.0, greater);
        self.scale = normalizer(largest(low - self.origin, high - self.origin));
        (self.low, self.high) = ((low - self.origin) * self.scale, (high - self.origin) * self.scale);
        self.magnitude = (largest(low, high) * self.scale).min(f64::MAX);
        Ok(())
    }

    /// Joins the edges of a ring in pairs, until one run is left. Repeated vertices are left out.
    fn join(&mut self, first: Index, end: Index) -> Result<Index> {
        let mut level = std::mem::take(&mut self.level);
        level.clear();
        memory::reserve(&mut level, (end - first) as usize)?;
        level.extend((first..end).filter(|&edge| self[edge].start != self[edge].end));
        while level.len() > 1 {
            for k in 0..level.len().div_ceil(2) {
                level[k] = match level[2 * k..] {
                    [head, tail, ..] => self.add_run(head, tail),
                    _ => level[2 * k],
                };
            }
            level.truncate(level.len().div_ceil(2));
        }
        let ring = level.first().copied().unwrap_or(first);
        self.level = level;
        Ok(ring)
    }

    fn add_run(&mut self, head: Index, tail: Index) -> Index {
        let run = Run::edge(self[head].start, self[tail].end);
        let bulge = run.distance(self[head].end);
        let mut thickness = bulge + greater(self[head].thickness, self[tail].thickness);

        // Each level adds its bulge, which overstates a winding run. The quarters give a closer bound.
        if let (Some([first, second]), Some([third, fourth])) = (self[head].halves, self[tail].halves)
            && self[first].halves.is_some()
        {
            let bulges = [0.0, run.distance(self[first].end), bulge, run.distance(self[third].end), 0.0];
            let quarters = [first, second, third, fourth];
            let reach = |k: usize| greater(bulges[k], bulges[k + 1]) + self[quarters[k]].thickness;
            thickness = lesser(thickness, (0..4).map(reach).fold(0.0, greater));
        }
        let thickness = thickness + CHORD_ERROR;
        self.runs.push(Run { thickness, halves: Some([head, tail]), ..run });
        (self.runs.len() - 1) as Index
    }

    /// From the given coordinates to the boundary's own.
    pub fn local(&self, given: Point) -> Point {
        (given - self.origin) * self.scale
    }

    /// From the boundary's own coordinates to the given ones, which rounds.
    pub fn given(&self, local: Point) -> Point {
        self.origin + local * self.scale.recip()
    }

    pub fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    pub fn first_edge(&self, run: Index) -> Index {
        self[run].halves.map_or(run, |[head, _]| self.first_edge(head))
    }

    /// The nearest edge among `runs` and the edge `hint`, which saves work if it is near.
    pub fn nearest_among(&self, runs: &[Index], point: Point, hint: Index) -> Nearest {
        let mut nearest = Nearest { edge: hint, distance: self[hint].distance(point) };
        for &run in runs {
            self.approach(run, self[run].offset(point).square(), point, &mut nearest);
        }
        nearest
    }

    pub fn nearest(&self, point: Point, hint: Index) -> Nearest {
        self.scan(point).map_or_else(|| self.nearest_among(&self.rings, point, hint), |(nearest, _)| nearest)
    }

    /// Gives the nearest edge, and whether `point` is inside, if the polygon is small enough to have a table.
    pub fn scan(&self, point: Point) -> Option<(Nearest, bool)> {
        let (edge, distance, is_inside) = (!self.table.is_empty()).then(|| self.table.measure(point))?;
        let is_inside = is_inside.unwrap_or_else(|| self.separates(&self.rings, self.far_point(), point));
        Some((Nearest { edge, distance }, is_inside))
    }

    /// `square` is that of the distance to the run's chord. Comparing squares spares most runs a square root.
    #[inline(always)]
    fn approach(&self, run: Index, square: f64, point: Point, nearest: &mut Nearest) {
        if square < (nearest.distance + self[run].thickness).powi(2) {
            match self[run].halves {
                Some(halves) => self.approach_both(halves, point, nearest),
                None => *nearest = Nearest { edge: run, distance: square.sqrt() },
            }
        }
    }

    /// Searches the nearer half first, which often spares the other.
    fn approach_both(&self, [head, tail]: [Index; 2], point: Point, nearest: &mut Nearest) {
        let mut first = (head, self[head].offset(point).square());
        let mut second = (tail, self[tail].offset(point).square());
        if second.1 < first.1 {
            std::mem::swap(&mut first, &mut second);
        }
        self.approach(first.0, first.1, point, nearest);
        self.approach(second.0, second.1, point, nearest);
    }

    /// The first edge in `runs` that `is_wanted` accepts, together with all runs around it.
    pub fn find_edge(&self, runs: &[Index], is_wanted: &impl Fn(&Run) -> bool) -> Option<Index> {
        runs.iter().filter(|&&run| is_wanted(&self[run])).find_map(|&run| match &self[run].halves {
            Some(halves) => self.find_edge(halves, is_wanted),
            None => Some(run),
        })
    }

    /// Visits all such edges, in ascending order.
    pub fn visit_edges(
        &self,
        runs: &[Index],
        is_wanted: &impl Fn(&Run) -> bool,
        visit: &mut impl FnMut(Index),
    ) {
        for &run in runs.iter().filter(|&&run| is_wanted(&self[run])) {
            match &self[run].halves {
                Some(halves) => self.visit_edges(halves, is_wanted, visit),
                None => visit(run),
            }
        }
    }

    /// Whether the segment between two points crosses an odd number of the edges in `runs`, exactly.
    ///
    /// A run and its chord form a loop. If neither point is in the strip around it, the chord can stand for the run.
    pub fn separates(&self, runs: &[Index], from: Point, to: Point) -> bool {
        let segment =
            Segment { from, to, middle: (from + to) * 0.5, reach: 0.51 * (to - from).length() + CHORD_ERROR };
        runs.iter().fold(false, |is_odd, &run| is_odd != self.is_crossed_oddly(&self[run], &segment))
    }

    fn is_crossed_oddly(&self, run: &Run, segment: &Segment) -> bool {
        let Segment { from, to, middle, reach } = *segment;
        if run.offset(middle).square() > (reach + run.thickness).powi(2) {
            return false;
        }
        match run.halves {
            Some([head, tail]) if run.may_touch(from) || run.may_touch(to) => {
                self.is_crossed_oddly(&self[head], segment) != self.is_crossed_oddly(&self[tail], segment)
            }
            _ => {
                run.start.is_left_of(from, to, -1.0) != run.end.is_left_of(from, to, -1.0)
                    && from.is_left_of(run.start, run.end, 1.0) != to.is_left_of(run.start, run.end, 1.0)
            }
        }
    }

    /// A point that is outside.
    pub fn far_point(&self) -> Point {
        Point { x: 16.0, y: 0.0 }
    }

    /// Whether `point` is inside an odd number of rings.
    pub fn contains(&self, point: Point) -> bool {
        self.scan(point)
            .map_or_else(|| self.separates(&self.rings, self.far_point(), point), |(_, is_inside)| is_inside)
    }
}
