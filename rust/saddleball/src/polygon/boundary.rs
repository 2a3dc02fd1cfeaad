//! A polygon's edges in a strip tree (Ballard, 1981): each node is a run of consecutive edges, which lie within a
//! known distance of its chord.
//!
//! The coordinates are translated and scaled, both exactly, so that the largest is between 1 and 2.

use super::point::Point;
use super::scan::EdgeTable;
use crate::Matrix;
use crate::api::error::{Error, Result, require};
use crate::kernels::sum_and_least;
use crate::linalg::rounding::normalizer;
use crate::linalg::{greater, lesser};
use crate::runtime::memory;

/// A polygon with more vertices is measured faster in the tree.
const MOST_SCANNED: usize = 256;
/// The shortest runs have up to this many edges, and a longer one has up to this many runs. Halving would take longer
/// to build, and give thicker runs.
const MOST_EDGES: usize = 8;
const MOST_RUNS: usize = 4;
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
    /// Where its parts start and end in [`Boundary::parts`]. An edge has none.
    parts: [Index; 2],
}

impl Run {
    pub fn edge(start: Point, end: Point) -> Run {
        let square = (end - start).square();
        let inverse_square = if square >= f64::MIN_POSITIVE { square.recip() } else { 0.0 };
        Run { start, end, inverse_square, thickness: 0.0, parts: [0; 2] }
    }

    pub fn is_edge(&self) -> bool {
        self.parts[0] == self.parts[1]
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
    /// The parts of all runs, one after another.
    parts: Vec<Index>,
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
        memory::reserve(&mut self.runs, count + count / 2)?;
        self.parts.clear();
        self.rings.clear();
        let local = |[x, y]: [f64; 2]| (Point { x, y } - self.origin) * self.scale;
        let mut longest: f64 = 0.0;
        for end in ring_ends {
            let ring = &self.vertices[self.runs.len()..end];
            let (Some(&first), Some(&last)) = (ring.first(), ring.last()) else { continue };
            let mut edge = |from, to| {
                let edge = Run::edge(local(from), local(to));
                longest = greater(longest, edge.chord().square());
                edge
            };
            self.runs.extend(ring.windows(2).map(|ends| edge(ends[0], ends[1])));
            self.runs.push(edge(last, first));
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
        // One sum shows that all is well, unless it overflows.
        if !sum_and_least(entries).0.is_finite()
            && let Some(k) = entries.iter().position(|entry| !entry.is_finite())
        {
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

    /// Joins the edges of a ring level by level, until one run is left. Repeated vertices are left out.
    fn join(&mut self, first: Index, end: Index) -> Result<Index> {
        // There are fewer new runs than edges, and each is listed once.
        let count = (end - first) as usize;
        memory::reserve_amortized(&mut self.parts, 2 * count)?;

        // The edges are listed without a branch: one that has no length is overwritten by the next.
        let mut next = self.parts.len();
        self.parts.resize(next + count, 0);
        let mut listed = next;
        for (edge, run) in (first..end).zip(&self.runs[first as usize..]) {
            self.parts[listed] = edge;
            listed += usize::from(run.start != run.end);
        }
        self.parts.truncate(listed);

        // The runs of each level are listed after those of the last one, which are their parts.
        let mut most = MOST_EDGES;
        while self.parts.len() - next > 1 {
            let level_end = self.parts.len();
            memory::reserve_amortized(&mut self.runs, (level_end - next).div_ceil(most))?;
            while next < level_end {
                // The last two runs of a level share what is left, so that none has a single part.
                let left = level_end - next;
                let taken = if left == most + 1 { left / 2 } else { left.min(most) };
                self.parts.push(self.runs.len() as Index);
                self.runs.push(self.run_of([next as Index, (next + taken) as Index]));
                next += taken;
            }
            most = MOST_RUNS;
        }
        Ok(self.parts.get(next).copied().unwrap_or(first))
    }

    /// The run that has these `parts`, which are all edges, or all longer runs.
    fn run_of(&self, parts: [Index; 2]) -> Run {
        let listed = &self.parts[parts[0] as usize..parts[1] as usize];
        let run = Run::edge(self[listed[0]].start, self[listed[listed.len() - 1]].end);
        let squares = listed.iter().map(|&part| run.offset(self[part].end).square());

        // No point of a part's chord is farther from the run's than both of its ends.
        let mut thickness = 0.0;
        if self[listed[0]].is_edge() {
            thickness = squares.fold(0.0, greater).sqrt();
        } else {
            let mut at_start = 0.0;
            for (at_end, &part) in squares.map(f64::sqrt).zip(listed) {
                thickness = greater(thickness, greater(at_start, at_end) + self[part].thickness);
                at_start = at_end;
            }
        }
        Run { thickness: thickness + CHORD_ERROR, parts, ..run }
    }

    /// The shorter runs that make up this one, in their order. An edge has none.
    pub fn parts(&self, run: &Run) -> &[Index] {
        &self.parts[run.parts[0] as usize..run.parts[1] as usize]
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
        self.parts(&self[run]).first().map_or(run, |&part| self.first_edge(part))
    }

    /// The nearest edge among `runs` and the edge `hint`, which saves work if it is near.
    pub fn nearest_among(&self, runs: &[Index], point: Point, hint: Index) -> Nearest {
        let mut nearest = Nearest { edge: hint, distance: self[hint].distance(point) };
        runs.chunks(MOST_EDGES).for_each(|some| self.approach(some, point, &mut nearest));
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

    /// Improves `nearest` with up to [`MOST_EDGES`] runs. The one with the nearest chord comes first, since it often
    /// spares the others. Comparing squares spares most runs a square root.
    fn approach(&self, runs: &[Index], point: Point, nearest: &mut Nearest) {
        let mut squares = [f64::INFINITY; MOST_EDGES];
        let mut first = 0;
        let mut least = f64::INFINITY;
        for (k, (square, &run)) in squares.iter_mut().zip(runs).enumerate() {
            *square = self[run].offset(point).square();
            first = std::hint::select_unpredictable(*square < least, k, first);
            least = lesser(least, *square);
        }
        squares[first] = f64::INFINITY;
        self.enter(runs[first], least, point, nearest);
        for (&square, &run) in squares.iter().zip(runs) {
            self.enter(run, square, point, nearest);
        }
    }

    /// Searches a run if it may have a nearer edge. `square` is that of the distance to its chord.
    #[inline(always)]
    fn enter(&self, index: Index, square: f64, point: Point, nearest: &mut Nearest) {
        let run = &self[index];
        if square < (nearest.distance + run.thickness).powi(2) {
            match self.parts(run) {
                [] => *nearest = Nearest { edge: index, distance: square.sqrt() },
                edges if self[edges[0]].is_edge() => self.compare_edges(edges, point, nearest),
                parts => self.approach(parts, point, nearest),
            }
        }
    }

    /// Improves `nearest` with the edges of a shortest run. Only the nearest of them can count, so one branch serves all.
    #[inline(always)]
    fn compare_edges(&self, edges: &[Index], point: Point, nearest: &mut Nearest) {
        let mut best = 0;
        let mut least = f64::INFINITY;
        for &edge in edges {
            let square = self[edge].offset(point).square();
            best = std::hint::select_unpredictable(square < least, edge, best);
            least = lesser(least, square);
        }
        if least < nearest.distance.powi(2) {
            *nearest = Nearest { edge: best, distance: least.sqrt() };
        }
    }

    /// The first edge in `runs` that `is_wanted` accepts, together with all runs around it.
    pub fn find_edge(&self, runs: &[Index], is_wanted: &impl Fn(&Run) -> bool) -> Option<Index> {
        runs.iter().filter(|&&run| is_wanted(&self[run])).find_map(|&run| match self.parts(&self[run]) {
            [] => Some(run),
            parts => self.find_edge(parts, is_wanted),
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
            match self.parts(&self[run]) {
                [] => visit(run),
                parts => self.visit_edges(parts, is_wanted, visit),
            }
        }
    }

    /// Whether the segment between two points crosses an odd number of the edges in `runs`, exactly.
    ///
    /// A run and its chord form a loop. If neither point is in the strip around it, the chord can stand for the run.
    pub fn separates(&self, runs: &[Index], from: Point, to: Point) -> bool {
        let segment =
            Segment { from, to, middle: (from + to) * 0.5, reach: 0.51 * (to - from).length() + CHORD_ERROR };
        self.is_crossed_oddly(runs, &segment)
    }

    fn is_crossed_oddly(&self, runs: &[Index], segment: &Segment) -> bool {
        let Segment { from, to, middle, reach } = *segment;
        let mut is_odd = false;
        for run in runs.iter().map(|&run| &self[run]) {
            if run.offset(middle).square() > (reach + run.thickness).powi(2) {
                continue;
            }
            is_odd ^= if !run.is_edge() && (run.may_touch(from) || run.may_touch(to)) {
                self.is_crossed_oddly(self.parts(run), segment)
            } else {
                run.start.is_left_of(from, to, -1.0) != run.end.is_left_of(from, to, -1.0)
                    && from.is_left_of(run.start, run.end, 1.0) != to.is_left_of(run.start, run.end, 1.0)
            };
        }
        is_odd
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
