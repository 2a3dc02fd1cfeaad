//! Measures a centre on the polygon as given, and gives the status.

use super::boundary::{Boundary, Index, Run};
use super::point::Point;
use crate::linalg::{DoubleDouble, greater, lesser};
use crate::{Ball, Status};

/// A gap up to this share of the largest coordinate is the rounding of the centre, and of the search's cells.
const ROUNDING_GAP: f64 = 16.0 * f64::EPSILON;
/// A polygon whose circles are smaller than this share of its largest coordinate has no area but for rounding.
const FLAT_RADIUS: f64 = 32.0 * f64::EPSILON;
/// If most vertices are smaller than the largest by this factor, that one is a stray, and its rounding excuses nothing.
const STRAY: f64 = 1e10;
/// Distances that differ by less than this share are equal, whatever the tolerance is.
const TIE: f64 = 1e-9;

/// The radius up to which the polygon is flat.
pub(super) fn flat_radius(boundary: &Boundary) -> f64 {
    FLAT_RADIUS * boundary.magnitude
}

/// The size of the coordinates whose rounding may excuse a gap, times the scale.
fn excusing_magnitude(boundary: &Boundary, center: Point, radius: f64) -> f64 {
    let size = |point: Point| {
        let Point { x, y } = boundary.given(point) * boundary.scale;
        greater(x.abs(), y.abs())
    };
    let edges =
        (0..boundary.vertex_count() as Index).map(|edge| &boundary[edge]).filter(|run| run.start != run.end);
    let small = edges.clone().filter(|run| STRAY * size(run.start) < boundary.magnitude).count();
    if 2 * small > edges.count() { size(center) + radius } else { boundary.magnitude }
}

/// By how much a centre's radius may fall short of `radius` and still tie with it.
pub(super) fn tie_slack(boundary: &Boundary, radius: f64, tol: f64) -> f64 {
    0.25 * (lesser(tol, TIE) * radius + ROUNDING_GAP * boundary.magnitude)
}

/// A lower bound on the distance to an edge, to a few roundings of that distance however long the edge is.
pub(super) fn accurate_distance(edge: &Run, point: Point) -> f64 {
    let difference = |a: f64, b: f64| DoubleDouble::from(a) - DoubleDouble::from(b);
    let from = |origin: Point, to: Point| [difference(to.x, origin.x), difference(to.y, origin.y)];
    let [x, y] = from(edge.start, edge.end);
    let length = edge.chord().length();
    let along = |[u, v]: [DoubleDouble; 2]| (x * u + y * v).high;
    let offset = from(edge.start, point);
    // The nearest point is the start, the end, or the foot of the perpendicular.
    let distance = if length < f64::EPSILON.powi(2) || along(offset) <= 0.0 {
        (point - edge.start).length()
    } else if along(from(edge.end, point)) >= 0.0 {
        (point - edge.end).length()
    } else {
        (x * offset[1] - y * offset[0]).high.abs() / length
    };
    distance * (1.0 - 4.0 * f64::EPSILON) - 32.0 * DoubleDouble::EPSILON
}

/// The weights of greatest entropy under which the unit vectors cancel, or nearly so, by damped Newton steps.
pub(super) fn balance(normals: &[Point], weights: &mut Vec<f64>) {
    const MOST_STEPS: usize = 30;
    const BALANCED: f64 = 1e-13;
    /// Two opposite vectors leave the Hessian singular.
    const RIDGE: f64 = 1e-9;

    weights.resize(normals.len(), (normals.len() as f64).recip());
    for _ in 0..MOST_STEPS {
        let terms = || normals.iter().zip(weights.iter());
        let mean = terms().fold(Point::default(), |sum, (&normal, &weight)| sum + normal * weight);
        if mean.absolute_sum() <= BALANCED || normals.len() < 3 {
            break;
        }
        // The weights are exponential in a dual point, whose Hessian is their covariance.
        let [xx, xy, yy] = terms().fold([RIDGE, 0.0, RIDGE], |[xx, xy, yy], (&normal, weight)| {
            let Point { x, y } = normal - mean;
            [xx + weight * x * x, xy + weight * x * y, yy + weight * y * y]
        });
        let step = Point { x: xy * mean.y - yy * mean.x, y: xy * mean.x - xx * mean.y }
            * (xx * yy - xy * xy).recip();
        let largest = normals.iter().map(|&normal| (normal - mean).dot(step).abs()).fold(1.0, greater);
        weights
            .iter_mut()
            .zip(normals)
            .for_each(|(weight, &normal)| *weight *= ((normal - mean).dot(step) / largest).exp());
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
    }
}

/// Makes `ball` the circle around `center`, once that is rounded to the given coordinates. `bound` holds for all
/// circles. The status is `Inaccurate` if they leave a gap.
pub(super) fn certify(
    boundary: &Boundary,
    center: Point,
    hint: Index,
    bound: f64,
    tol: f64,
    ball: &mut Ball,
) {
    let Boundary { scale, magnitude, error, .. } = *boundary;
    let given = boundary.given(center);
    let center = boundary.local(given);
    let nearest = boundary.nearest(center, hint).distance;

    // The edges that touch are the support, and their accurate distances give the radius.
    ball.clear_support();
    let mut radius = 0.0;
    let mut normals = Vec::new();
    if nearest > flat_radius(boundary) && boundary.contains(center) {
        radius = f64::INFINITY;
        let touching = nearest * (1.0 + TIE) + ROUNDING_GAP * magnitude + 2.0 * error;
        boundary.visit_edges(&boundary.rings, &|run| run.distance(center) <= touching, &mut |edge| {
            radius = lesser(radius, accurate_distance(&boundary[edge], center));
            normals.push(boundary[edge].offset(center).unit());
            ball.support.push(edge as usize);
        });
        balance(&normals, &mut ball.weights);
    }

    // Go back to the given coordinates.
    ball.center.clear();
    ball.center.extend([given.x, given.y]);
    // Only a subnormal quotient is rounded, and then it must be to the safe side.
    ball.radius = radius / scale;
    ball.bound = bound / scale;
    if ball.radius * scale > radius {
        ball.radius = ball.radius.next_down();
    }
    if ball.bound * scale < bound {
        ball.bound = ball.bound.next_up();
    }

    let gap = (ball.bound - ball.radius) * scale;
    let magnitude = || excusing_magnitude(boundary, center, radius);
    ball.status = if radius == 0.0 && bound <= 2.0 * FLAT_RADIUS * magnitude() {
        Status::Flat
    } else if radius > 0.0 && (gap <= tol * radius || gap <= tol * radius + ROUNDING_GAP * magnitude()) {
        Status::Optimal
    } else {
        Status::Inaccurate
    };
}
