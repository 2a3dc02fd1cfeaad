//! Tells whether the parts of a multipolygon overlap. The even-odd rule gives their union only if they do not.
//!
//! Parts that touch at single points do not overlap. Parts that share a piece of an edge do, since that piece is no
//! boundary of their union.

use std::collections::HashSet;

use super::boundary::{Boundary, Index, Run};
use super::point::Point;
use crate::api::error::Result;
use crate::linalg::{greater, lesser};
use crate::runtime::memory;
use crate::runtime::watch::Watch;

/// Comparing two runs costs about this many multiply-adds.
const WORK_PER_PAIR: usize = 10;

#[derive(Clone, Copy)]
struct BoundingBox {
    low: Point,
    high: Point,
}

impl BoundingBox {
    fn around(run: &Run) -> BoundingBox {
        let Run { start, end, thickness, .. } = *run;
        BoundingBox {
            low: Point { x: lesser(start.x, end.x) - thickness, y: lesser(start.y, end.y) - thickness },
            high: Point { x: greater(start.x, end.x) + thickness, y: greater(start.y, end.y) + thickness },
        }
    }

    /// The box that both have in common, if they meet.
    fn intersection(self, other: BoundingBox) -> Option<BoundingBox> {
        let low = Point { x: greater(self.low.x, other.low.x), y: greater(self.low.y, other.low.y) };
        let high = Point { x: lesser(self.high.x, other.high.x), y: lesser(self.high.y, other.high.y) };
        (low.x <= high.x && low.y <= high.y).then_some(BoundingBox { low, high })
    }
}

/// How two edges meet.
#[derive(Debug, PartialEq)]
enum Contact {
    None,
    /// An end of one lies on the other.
    Touch(Point),
    /// They cross, or share more than a point.
    Overlap,
}

fn contact(first: &Run, second: &Run) -> Contact {
    let Some(common) = BoundingBox::around(first).intersection(BoundingBox::around(second)) else {
        return Contact::None;
    };
    let ends = [first.start, first.end, second.start, second.end];
    let sides = [0, 1, 2, 3].map(|k| {
        let line = if k < 2 { second } else { first };
        ends[k].side_of(line.start, line.end)
    });
    if sides == [0; 4] {
        // On one line, the edges share all that their boxes do.
        return if common.low == common.high { Contact::Touch(common.low) } else { Contact::Overlap };
    }
    if sides[0] == sides[1] || sides[2] == sides[3] {
        return Contact::None;
    }
    sides.iter().position(|&side| side == 0).map_or(Contact::Overlap, |k| Contact::Touch(ends[k]))
}

/// A point at which an edge of each of two rings lies.
struct Touch {
    edges: [Index; 2],
    point: Point,
}

/// Whether any edges of two runs overlap. Until then, it collects the points where they touch.
fn edges_overlap(
    boundary: &Boundary,
    runs: [Index; 2],
    touches: &mut Vec<Touch>,
    watch: &Watch,
) -> Result<bool> {
    watch.spend(WORK_PER_PAIR)?;
    let [first, second] = runs.map(|run| &boundary[run]);
    if BoundingBox::around(first).intersection(BoundingBox::around(second)).is_none() {
        return Ok(false);
    }
    if first.is_edge() && second.is_edge() {
        let found = contact(first, second);
        if let Contact::Touch(point) = found {
            memory::push(touches, Touch { edges: runs, point })?;
        }
        return Ok(found == Contact::Overlap);
    }

    // The larger run is divided.
    let size = |run: &Run| run.chord().absolute_sum() + run.thickness;
    let divides_first = second.is_edge() || !first.is_edge() && size(first) >= size(second);
    for &part in boundary.parts(if divides_first { first } else { second }) {
        let pair = if divides_first { [part, runs[1]] } else { [runs[0], part] };
        if edges_overlap(boundary, pair, touches, watch)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Where one ring lies, as seen from another.
enum Side {
    Inside,
    Outside,
    /// It passes through the other at a vertex.
    Both,
}

/// The side of `rings[own]`. The edges of the two rings meet only at the `touches`, so it can change only there.
fn side(boundary: &Boundary, rings: [Index; 2], own: usize, touches: &mut [Touch]) -> Side {
    let is_inside = |point| boundary.separates(&[rings[1 - own]], boundary.far_point(), point);
    let distance = |touch: &Touch| (touch.point - boundary[touch.edges[own]].start).absolute_sum();
    touches.sort_by(|a, b| a.edges[own].cmp(&b.edges[own]).then(distance(a).total_cmp(&distance(b))));

    // The touches cut their edges into pieces, and the middle of each piece shows its side.
    let mut sides = touches.chunk_by(|a, b| a.edges[own] == b.edges[own]).flat_map(|on_edge| {
        let edge = &boundary[on_edge[0].edges[own]];
        let cuts = || on_edge.iter().map(|touch| touch.point);
        let pieces = [edge.start].into_iter().chain(cuts()).zip(cuts().chain([edge.end]));
        pieces.filter(|(from, to)| from != to).map(|(from, to)| is_inside((from + to) * 0.5))
    });
    let first = sides.next().unwrap_or_else(|| is_inside(boundary[rings[own]].start));
    match (first, sides.all(|other| other == first)) {
        (_, false) => Side::Both,
        (true, true) => Side::Inside,
        (false, true) => Side::Outside,
    }
}

/// Whether any two parts overlap. `parts` has the number of the part of each of the boundary's rings.
pub(super) fn parts_overlap(boundary: &Boundary, parts: &[usize], watch: &Watch) -> Result<bool> {
    let mut boxes = memory::room(parts.len())?;
    boxes.extend(boundary.rings.iter().map(|&ring| BoundingBox::around(&boundary[ring])));
    let mut order = memory::counting(parts.len())?.into_owned();
    // A ring that is a single point has no area.
    order.retain(|&ring| boxes[ring].low != boxes[ring].high);
    order.sort_by(|&a, &b| boxes[a].low.x.total_cmp(&boxes[b].low.x));

    // This holds a ring and another part while the ring is inside an odd number of that part's rings.
    let mut nested = HashSet::new();
    let mut touches = Vec::new();
    // A sweep from left to right meets each pair of rings whose boxes may meet.
    for (place, &first) in order.iter().enumerate() {
        for &second in order[place + 1..].iter().take_while(|&&ring| boxes[ring].low.x <= boxes[first].high.x)
        {
            watch.spend(WORK_PER_PAIR)?;
            if parts[first] == parts[second] || boxes[first].intersection(boxes[second]).is_none() {
                continue;
            }
            let rings = [boundary.rings[first], boundary.rings[second]];
            touches.clear();
            if edges_overlap(boundary, rings, &mut touches, watch)? {
                return Ok(true);
            }
            for (own, pair) in [(first, parts[second]), (second, parts[first])].into_iter().enumerate() {
                match side(boundary, rings, own, &mut touches) {
                    Side::Both => return Ok(true),
                    Side::Inside => {
                        if !nested.remove(&pair) {
                            nested.insert(pair);
                        }
                    }
                    Side::Outside => {}
                }
            }
        }
    }
    Ok(!nested.is_empty())
}
