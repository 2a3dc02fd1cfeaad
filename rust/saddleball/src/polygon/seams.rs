//! The edges of a polygon in longitude and latitude that are no boundary on the globe.
//!
//! A map cuts the globe open along a meridian and at the poles. A polygon that reaches across such a cut has edges
//! along it. They are *seams* wherever the polygon continues on the other side.

use super::boundary::Index;
use super::point::Point;
use crate::linalg::{greater, lesser};

/// In degrees. Public layers have their seams up to this far from the cut, such as at 179.99995 and at -89.9989.
pub(super) const SEAM_WIDTH: f64 = 0.002;
/// A seam is also no farther from the cut than this share of its length and of its ring's size. So the walls of a house
/// on the date line stay walls.
const SEAM_SHARE: f64 = 0.1;

/// A vertex, and the number of the given edge that starts there.
#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub place: Point,
    pub source: Index,
}

/// The straight line between two places, which is a part of the given edge `source`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Edge {
    pub from: Point,
    pub to: Point,
    pub source: Index,
}

pub(super) fn edges_of(ring: &[Vertex]) -> impl Iterator<Item = Edge> {
    let ends = ring.iter().skip(1).chain(ring.first());
    ring.iter().zip(ends).map(|(from, to)| Edge { from: from.place, to: to.place, source: from.source })
}

/// A side of the map.
#[derive(Clone, Copy, PartialEq)]
enum Cut {
    Meridian(f64),
    Pole(f64),
}

impl Cut {
    fn nearest(self, place: Point) -> Point {
        match self {
            Cut::Meridian(x) => Point { x, ..place },
            Cut::Pole(y) => Point { y, ..place },
        }
    }

    /// The distance of the edge's farther end.
    fn distance(self, edge: &Edge) -> f64 {
        let distance = |place: Point| (place - self.nearest(place)).absolute_sum();
        greater(distance(edge.from), distance(edge.to))
    }

    /// The vector's extent along the cut, with its sign, and across it.
    fn components(self, vector: Point) -> (f64, f64) {
        match self {
            Cut::Meridian(_) => (vector.y, vector.x),
            Cut::Pole(_) => (vector.x, vector.y),
        }
    }
}

/// For each edge of the ring, the cut that it runs along, if any.
fn cuts_along(ring: &[Vertex], cuts: &[Cut]) -> Vec<Option<Cut>> {
    let [low, high] = Point::bounding_box(ring.iter().map(|vertex| vertex.place));
    let is_near = |cut: Cut, edge: &Edge| {
        cut.distance(edge) <= lesser(SEAM_WIDTH, SEAM_SHARE * cut.components(high - low).1)
    };
    let runs_along = |cut: Cut, edge: &Edge| {
        is_near(cut, edge) && cut.distance(edge) <= SEAM_SHARE * cut.components(edge.to - edge.from).0.abs()
    };
    let mut found: Vec<_> =
        edges_of(ring).map(|edge| cuts.iter().copied().find(|&cut| runs_along(cut, &edge))).collect();
    // A short step between two seams, as from 180 to 179.99995, belongs to them.
    for (k, edge) in edges_of(ring).enumerate() {
        let before = found[(k + ring.len() - 1) % ring.len()];
        let after = found[(k + 1) % ring.len()];
        if found[k].is_none() && after.is_some() {
            found[k] = before.filter(|&cut| is_near(cut, &edge));
        }
    }
    found
}

/// The ranges of latitude that some edges cover: their southern and their northern ends, each in ascending order.
struct Spans([Vec<f64>; 2]);

impl Spans {
    fn of(edges: impl Iterator<Item = Edge>) -> Spans {
        let ends = edges.map(|Edge { from, to, .. }| (lesser(from.y, to.y), greater(from.y, to.y)));
        let (mut souths, mut norths): (Vec<f64>, Vec<f64>) = ends.unzip();
        souths.sort_by(f64::total_cmp);
        norths.sort_by(f64::total_cmp);
        Spans([souths, norths])
    }

    /// Whether one of them reaches into the edge's own range, by more than a graze at its ends.
    fn overlap(&self, edge: &Edge) -> bool {
        const GRAZE: f64 = 0.01;

        let ([souths, norths], Edge { from, to, .. }) = (&self.0, edge);
        let graze = GRAZE * (to.y - from.y).abs();
        let south = lesser(from.y, to.y) + graze;
        let north = greater(from.y, to.y) - graze;
        souths.partition_point(|&end| end <= north) > norths.partition_point(|&end| end < south)
    }
}

/// The ring with its seams exactly on the cuts. Its other edges stay where they are, and short ones join the two.
fn snapped(ring: &[Vertex], cuts: &[Option<Cut>]) -> Vec<Vertex> {
    let mut moved = Vec::with_capacity(ring.len());
    for (k, &vertex) in ring.iter().enumerate() {
        let at = |place| Vertex { place, ..vertex };
        match (cuts[(k + ring.len() - 1) % ring.len()], cuts[k]) {
            (None, None) => moved.push(vertex),
            (None, Some(after)) => moved.extend([vertex, at(after.nearest(vertex.place))]),
            (Some(before), None) => moved.extend([at(before.nearest(vertex.place)), vertex]),
            (Some(before), Some(after)) => moved.push(at(after.nearest(before.nearest(vertex.place)))),
        }
    }
    moved.dedup_by_key(|vertex| vertex.place);
    moved
}

/// Of the edges on the map's western and eastern side, the parts beyond which the polygon does not continue.
fn unmatched_parts(sides: &[Vec<Edge>; 2]) -> Vec<Edge> {
    let mut ends = Vec::new();
    for (side, edges) in sides.iter().enumerate() {
        for edge in edges {
            ends.push((lesser(edge.from.y, edge.to.y), side, 1, edge));
            ends.push((greater(edge.from.y, edge.to.y), side, -1, edge));
        }
    }
    ends.sort_by(|a, b| a.0.total_cmp(&b.0));
    // A sweep to the north counts the edges on each side. The polygon is beside a side that has an odd number.
    let (mut counts, mut parts) = ([0; 2], Vec::new());
    for pair in ends.windows(2) {
        let ((south, side, change, edge), north) = (pair[0], pair[1].0);
        counts[side] += change;
        let continues = counts.iter().all(|count| count % 2 == 1);
        if south < north && counts != [0; 2] && !continues {
            let [from, to] = [south, north].map(|y| Point { y, ..edge.from });
            parts.push(Edge { from, to, source: edge.source });
        }
    }
    parts
}

/// A polygon as it lies on the globe.
pub(super) struct Sewn {
    /// These rings fill the map right up to the cuts.
    pub rings: Vec<Vec<Vertex>>,
    /// The edges that are no seams.
    pub boundary: Vec<Edge>,
    /// The poles that are inside.
    pub poles: Vec<Vertex>,
}

/// Finds the seams of a polygon that reaches from the longitude `west` once around the globe to `east`.
pub(super) fn sew(mut rings: Vec<Vec<Vertex>>, west: f64, east: f64) -> Sewn {
    for ring in &mut rings {
        ring.dedup_by_key(|vertex| vertex.place);
        if ring.len() > 1 && ring[0].place == ring[ring.len() - 1].place {
            ring.pop();
        }
    }
    let all_edges = || rings.iter().flat_map(|ring| edges_of(ring));
    let mut cuts = vec![Cut::Meridian(west), Cut::Meridian(east)];
    let mut poles = Vec::new();
    // A pole is inside if the edges along it go all the way round.
    for pole in [Cut::Pole(-90.0), Cut::Pole(90.0)] {
        let near = || all_edges().filter(|edge| pole.distance(edge) <= SEAM_WIDTH);
        let turn: f64 = near().map(|edge| edge.to.x - edge.from.x).sum();
        if let Some(edge) = near().next().filter(|_| (turn.abs() - 360.0).abs() <= 4.0 * SEAM_WIDTH) {
            cuts.push(pole);
            poles.push(Vertex { place: pole.nearest(edge.from), source: edge.source });
        }
    }

    // Find the edges along each cut, and move them exactly onto it.
    let sides = [Cut::Meridian(west), Cut::Meridian(west + 360.0)];
    let mut along: Vec<_> = rings.iter().map(|ring| cuts_along(ring, &cuts)).collect();
    let spans = [cuts[0], cuts[1]].map(|side| {
        let edges = all_edges().zip(along.iter().flatten());
        Spans::of(edges.filter(|(_, cut)| **cut == Some(side)).map(|(edge, _)| edge))
    });
    for (edge, cut) in all_edges().zip(along.iter_mut().flatten()) {
        // An edge moves only if the other side has one too. The eastern ones close the gap to the western ones.
        if let Some(side) = cuts[..2].iter().position(|&side| *cut == Some(side)) {
            *cut = spans[1 - side].overlap(&edge).then_some(sides[side]);
        }
    }
    let rings: Vec<_> = rings.iter().zip(&along).map(|(ring, cuts)| snapped(ring, cuts)).collect();

    // An edge on a pole is no boundary. One on a side is a boundary only where the other side has none.
    let mut boundary = Vec::new();
    let mut on_sides = [Vec::new(), Vec::new()];
    for edge in rings.iter().flat_map(|ring| edges_of(ring)) {
        if cuts[2..].iter().any(|pole| pole.distance(&edge) == 0.0) {
            continue;
        }
        match sides.iter().position(|side| side.distance(&edge) == 0.0) {
            Some(side) => on_sides[side].push(edge),
            None => boundary.push(edge),
        }
    }
    boundary.extend(unmatched_parts(&on_sides));
    Sewn { rings, boundary, poles }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rectangle(west: f64, south: f64, east: f64, north: f64) -> Vec<Vertex> {
        let corners = [(west, south), (east, south), (east, north), (west, north)];
        corners
            .into_iter()
            .zip(0..)
            .map(|((x, y), source)| Vertex { place: Point { x, y }, source })
            .collect()
    }

    fn on_the_date_line(sewn: &Sewn) -> Vec<[f64; 2]> {
        let edges = sewn.boundary.iter().filter(|edge| edge.from.x == edge.to.x && edge.to.x.abs() == 180.0);
        edges.map(|edge| [edge.from.y, edge.to.y]).collect()
    }

    #[test]
    fn a_polar_cap_keeps_only_its_parallel() {
        let sewn = sew(vec![rectangle(-180.0, -89.9989, 179.99995, -70.0)], -180.0, 179.99995);
        assert_eq!(sewn.poles.len(), 1);
        assert!(sewn.boundary.iter().all(|edge| edge.from.y == -70.0 && edge.to.y == -70.0));
    }

    #[test]
    fn a_side_is_a_boundary_where_the_other_is_shorter() {
        let parts = vec![rectangle(170.0, 0.0, 180.0, 5.0), rectangle(-180.0, 1.0, -170.0, 3.0)];
        assert_eq!(on_the_date_line(&sew(parts, -180.0, 180.0)), [[0.0, 1.0], [3.0, 5.0]]);
    }

    #[test]
    fn an_edge_near_the_date_line_stays_if_nothing_is_beyond_it() {
        let parts = vec![rectangle(170.0, 0.0, 179.999, 1.0), rectangle(-180.0, 1.0, 180.0, 3.0)];
        assert!(
            sew(parts, -180.0, 180.0)
                .boundary
                .iter()
                .any(|edge| edge.from.x == 179.999 && edge.to.x == 179.999)
        );
    }

    #[test]
    fn the_walls_of_a_house_on_the_date_line_stay() {
        let parts = vec![rectangle(179.9999, 0.0, 180.0, 0.1), rectangle(-180.0, 0.0, -179.9999, 0.1)];
        let sewn = sew(parts, -180.0, 180.0);
        assert_eq!((sewn.boundary.len(), on_the_date_line(&sewn).len()), (6, 0));
    }
}
