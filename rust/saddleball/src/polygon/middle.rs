//! The midpoint of the centres that tie between two parallel sides, each of which may have many edges.

use super::ascent::Circle;
use super::boundary::{Boundary, Index};
use super::point::Point;
use crate::linalg::{greater, lesser};

/// The direction of one short edge is too noisy to follow far. Each line gives a longer baseline for the next.
const MOST_LINES: usize = 40;
/// The baseline is this share of the last segment, and a segment that has grown by less than the rest is complete.
const BASELINE: f64 = 0.9;

/// The interval of `s` around zero on which `point + s * direction` stays `radius` away from all edges.
fn free_interval(boundary: &Boundary, radius: f64, point: Point, direction: Point) -> [f64; 2] {
    let mut free = [f64::NEG_INFINITY, f64::INFINITY];
    for edge in 0..boundary.vertex_count() as Index {
        match boundary[edge].interval_within(radius, point, direction) {
            [low, high] if low > high => {}
            [low, _] if low > 0.0 => free[1] = lesser(free[1], low),
            [_, high] if high < 0.0 => free[0] = greater(free[0], high),
            _ => return [0.0, 0.0],
        }
    }
    free
}

/// Of the centres near `circle` that lose less radius than `slack`, the middle one.
pub(super) fn middle(boundary: &Boundary, circle: &Circle, slack: f64) -> Option<Point> {
    let mut point = circle.center;
    let mut direction = circle.ridge?;
    let radius = circle.nearest.distance;
    // From halfway to each side, that side is the nearest.
    let between_sides = |point: Point, across: Point| {
        let room =
            |side: f64| boundary.nearest(point + across * (side * radius), circle.nearest.edge).distance;
        point + across * (0.5 * (room(0.5) - room(-0.5)))
    };
    let (mut found, mut longest) = (None, 0.0);
    for _ in 0..MOST_LINES {
        // Find how far the ties reach along the present line.
        let [low, high] = free_interval(boundary, radius - slack, point, direction);
        let length = high - low;
        if !(length > longest && length.is_finite()) {
            break;
        }
        let center = point + direction * (0.5 * (low + high));
        found = Some((center, direction));
        if BASELINE * length < std::mem::replace(&mut longest, length) {
            break;
        }
        // The next line runs through two points near the ends, each moved to midway between the sides.
        let [first, last] = [-0.5, 0.5]
            .map(|side| between_sides(center + direction * (side * BASELINE * length), direction.left()));
        (point, direction) = ((first + last) * 0.5, (last - first).unit());
    }
    found.map(|(center, direction)| between_sides(center, direction.left()))
}
