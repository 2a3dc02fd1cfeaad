//! The convex hull of points in the plane, by Andrew's monotone chain. All its decisions are exact.

use crate::api::error::Result;
use crate::linalg::greater;
use crate::linalg::rounding::normalizer;
use crate::polygon::point::Point;
use crate::runtime::memory;

/// Whether the point is strictly inside the convex polygon, whose corners are counterclockwise.
fn is_inside(point: Point, corners: &[Point; 4]) -> bool {
    (0..4).all(|k| point.side_of(corners[k], corners[(k + 1) % 4]) > 0)
}

/// The corners, counterclockwise from the least. There must be a point.
pub(super) fn convex_hull(points: impl Iterator<Item = Point> + Clone) -> Result<Vec<Point>> {
    // A power of two keeps the products in range.
    let scale = normalizer(points.clone().map(|Point { x, y }| greater(x.abs(), y.abs())).fold(0.0, greater));
    let hull = hull_of_scaled(points.map(|point| point * scale))?;
    Ok(hull.into_iter().map(|corner| corner * scale.recip()).collect())
}

fn hull_of_scaled(points: impl Iterator<Item = Point> + Clone) -> Result<Vec<Point>> {
    // Most points lie between the extremes along the diagonals, and need no sorting.
    let extremes = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(x, y)| {
        let height = |point: &Point| point.dot(Point { x, y });
        points.clone().max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or_default()
    });
    let mut sorted = Vec::new();
    for point in points.filter(|&point| !is_inside(point, &extremes)) {
        // Adding zero turns -0.0 into 0.0, which would otherwise be sorted apart.
        memory::push(&mut sorted, point + Point::default())?;
    }
    sorted.sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    sorted.dedup();
    if sorted.len() == 1 {
        return Ok(sorted);
    }

    let mut hull: Vec<Point> = memory::room(sorted.len() + 2)?;
    // The lower chain runs from left to right, and the upper one back.
    for _ in 0..2 {
        let first = hull.len();
        for &point in &sorted {
            while matches!(hull[first..], [.., from, to] if point.side_of(from, to) <= 0) {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        sorted.reverse();
    }
    Ok(hull)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hull_of(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
        let hull = convex_hull(points.iter().map(|&(x, y)| Point { x, y })).unwrap();
        hull.into_iter().map(|Point { x, y }| (x, y)).collect()
    }

    #[test]
    fn inner_and_collinear_points_are_left_out() {
        let points = [(1.0, 1.0), (0.0, 0.0), (4.0, 0.0), (2.0, 0.0), (0.0, 4.0), (2.0, 2.0), (0.0, 0.0)];
        assert_eq!(hull_of(&points), [(0.0, 0.0), (4.0, 0.0), (0.0, 4.0)]);
        assert_eq!(hull_of(&[(1.0, 1.0), (3.0, 3.0), (2.0, 2.0)]), [(1.0, 1.0), (3.0, 3.0)]);
        assert_eq!(hull_of(&[(1.0, 1.0), (1.0, 1.0)]), [(1.0, 1.0)]);
    }
}
